"""Coupling and uncoupling in the turnback tracks."""

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios.common.series import first, most
from railbed.conformance.scenarios.fao.common.run import Checks
from railbed.conformance.scenarios.maglev.common.run import PAIR, Run, checking, mag, maglev, placed

# A unit, and the couplers between two.
_HEAD_TO_HEAD_M = 49.1


def _in_turnback_track(run: Run, t: float) -> bool:
    return all(
        run.role(run.at(t, "PositionReport", one).envelope.min_rear.segment) == "turnback" for one in PAIR
    )


def _mark_m(run: Run, direction: int) -> float:
    stops = (stop for stop in run.layout["stops"] if stop["turns_back"] and stop["direction"] == direction)
    return float(first(stops, "a turnback track")["mark_m"])


def _check_coupling(run: Run, check: Checks, met_s: float) -> None:
    check["10.19.1"].true("The trains couple in a terminus's turnback track", _in_turnback_track(run, met_s))
    ready_s = run.when("DriverlessStatus", lambda status: status.coupling.name == "READY")
    waiting, coming = check["10.19.2"], check["10.19.3"]
    waiting.true(
        "The first train is told to be coupled to",
        "RECEIVE" in run.states("TrainOrders", "formation", until=ready_s),
    )
    waiting.at_most(
        "The first train stands off the coupling mark by",
        abs(run.truth(ready_s).head_m - _mark_m(run, 1)),
        0.5,
        "m",
    )
    waiting.equal(
        "Cause of the emergency brake that it holds until they meet",
        run.brakes(ready_s, met_s - 1),
        ["coupling"],
    )
    coming.true(
        "The second train is told to couple",
        "APPROACH" in run.states("TrainOrders", "formation", until=met_s, train="T2"),
    )
    braked_s = run.when("TrainReport", lambda report: report.receiving)
    entered_s = run.when(
        "MovementAuthority", lambda one: run.role(one.protection.segment) == "turnback", train="T2"
    )
    check["10.19.3 6.2.9 8.2.3"].between(
        "From the first train standing braked until the second's authority enters its turnback track",
        entered_s - braked_s,
        0,
        30,
        "s",
    )
    check["10.19.4"].between(
        "Top speed over the last 5 s, with couplers for 5 km/h",
        run.top_kmh(met_s - 5, met_s, "T2"),
        1,
        5,
        "km/h",
    )
    check["10.19.4"].between("Gap between the coupled bodies", run.gap_m(met_s + 0.5), 0.5, 1.5, "m")
    for train, which, roles in (
        ("T1", "first", ["LEADING", "TRAILING"]),
        ("T2", "second", ["TRAILING", "LEADING"]),
    ):
        check["6.2.9 10.19.5"].equal(
            f"What the {which} train reports from the coupling until it has changed ends",
            run.states("DriverlessStatus", "coupling", met_s + 1, train=train),
            ["TESTING", *roles],
        )
    check["10.19.5"].true(
        "The dispatcher's screen shows one coupled train",
        run.screens.shown("ats", "pair/T2+T1", "step") == "mechanical",
    )
    check["10.19.5"].true("The two ATPs exchange authenticated messages", run.authenticated("T2.t2t"))


def _check_service(run: Run, check: Checks) -> None:
    check["10.19.6"].true(
        "Both units are given one trip number", len({run.last("AtsCommand", one).trip for one in PAIR}) == 1
    )
    call = first(
        run.line.events("stopped", train="T2", direction="down"), "the coupled train call at a platform"
    )
    check["10.19.6"].at_most(
        "The coupled train's first call is off its mark by", abs(call["error_m"]), 0.3, "m"
    )
    check["10.10 6.1.4"].equal(
        "Directions in which one ATP has worked the train",
        run.states("PositionReport", lambda report: "up" if report.direction > 0 else "down", 5, train="T2"),
        ["up", "down"],
    )
    check["10.10"].equal(
        "The coupled train's modes through the change of ends", run.modes(6, train="T2"), ["FAM"]
    )


@mag(
    "10.19.1 10.19.2 10.19.3 10.19.4 10.19.5 10.19.6 10.20.1 10.20.2 10.20.3 10.20.4 6.2.9 10.10 6.1.4 8.2.3"
)
async def couplers_meet_and_part(bench: Bench) -> None:
    """Two trains are coupled in one turnback track, run to the other as one, and are uncoupled there."""
    settings = {**placed(220, 70), "fleet.dwell": 8, "signalling.crossover_kmh": 60}
    with checking(bench) as check:
        async with maglev(bench, (0, 220), settings, trains=2) as run:
            line = run.line
            line.operate("couple", "T2", to="T1")
            met_s = (await line.until("coupled", train="T2", within=150))["t"]
            await line.until("departed", train="T2", direction="down", within=90)
            _check_coupling(run, check, met_s)
            _check_service(run, check)

            asked_s = run.now
            line.operate("uncouple", "T2")
            parted_s = (await line.until("uncoupled", train="T2", within=120))["t"]
            await line.until("started", train="T2", within=60)
            await line.sleep(2)
            check["10.20.1"].true(
                "The trains uncouple in a terminus's turnback track", _in_turnback_track(run, parted_s)
            )
            check["10.20.2"].at_least(
                "After the order to uncouple, the train runs on to that place for",
                run.moved_m(asked_s, parted_s, "T2"),
                300,
                "m",
            )
            check["10.20.2"].at_most(
                "The train stands off the uncoupling mark by",
                abs(run.truth(parted_s, "T2").head_m - _mark_m(run, -1)),
                0.5,
                "m",
            )
            told_s = run.when("DriverlessOutputs", lambda outputs: outputs.uncouple, train="T2")
            check["10.20.3"].between(
                "From the command to the vehicle until the couplers part", parted_s - told_s, 0, 1, "s"
            )
            for t, when, cars in ((asked_s, "while coupled", 6), (run.now, "afterwards", 3)):
                check["10.20.3"].equal(
                    f"Cars that the leading unit counts {when}", run.at(t, "TcmsReport", "T2").cars, cars
                )
            first_s, second_s = (run.moved_s(parted_s, one) for one in PAIR)
            check["10.20.4"].between(
                "The second train leaves after the first by", second_s - first_s, 2, 50, "s"
            )
            check["10.20.4"].true(
                "Each of the parted trains is given a service of its own",
                len({run.last("AtsCommand", one).service for one in PAIR}) == 2,
            )
            check["6.2.9"].equal(
                "Emergency brakes, other than those that hold a train to be coupled",
                [cause for cause in run.emergency_brakes(*PAIR) if cause != "coupling"],
                [],
            )
            apart_m = (
                abs(run.truth(t, "T1").head_m - run.truth(t, "T2").head_m)
                for t in range(round(asked_s), round(parted_s))
            )
            check["6.2.9"].at_most(
                "Change of the gap while coupled",
                most(abs(one - _HEAD_TO_HEAD_M) for one in apart_m),
                0.5,
                "m",
            )
