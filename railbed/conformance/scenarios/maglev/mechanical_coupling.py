"""Coupling and uncoupling in the turnback tracks."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, most
from railbed.conformance.scenarios.fao.common.lines import placed, runs_on
from railbed.conformance.scenarios.fao.common.run import says
from railbed.conformance.scenarios.maglev.common.run import PAIR, Run, maglev

# A unit, and the couplers between two.
_HEAD_TO_HEAD_M = 49.1


def _in_turnback_track(run: Run, t: float) -> bool:
    return all(
        run.role(run.at(t, "PositionReport", one).envelope.min_rear.segment) == "turnback" for one in PAIR
    )


def _check_coupling(run: Run, bench: Bench, met_s: float) -> None:
    bench["10.19.1"].true("The trains couple in a terminus's turnback track", _in_turnback_track(run, met_s))
    ready_s = run.when("DriverlessStatus", says("coupling", "READY"))
    waiting, coming = bench["10.19.2"], bench["10.19.3"]
    waiting.true(
        "The first train is told to be coupled to",
        "RECEIVE" in run.states("TrainOrders", "formation", until=ready_s),
    )
    waiting.at_most(
        "The first train stands off the coupling mark by",
        abs(run.truth(ready_s).head_m - run.layout.mark_m(turns_back=True, direction=1)),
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
    braked_s = run.when("TrainReport", "receiving")
    entered_s = run.when(
        "MovementAuthority", lambda one: run.role(one.protection.segment) == "turnback", train="T2"
    )
    bench["10.19.3 6.2.9 8.2.3"].within_s(
        "From the first train standing braked until the second's authority enters its turnback track",
        entered_s - braked_s,
        30,
    )
    bench["10.19.4"].between(
        "Top speed over the last 5 s, with couplers for 5 km/h",
        run.top_kmh(met_s - 5, met_s, "T2"),
        1,
        5,
        "km/h",
    )
    bench["10.19.4"].between("Gap between the coupled bodies", run.gap_m(met_s + 0.5), 0.5, 1.5, "m")
    for train, which, roles in (
        ("T1", "first", ["LEADING", "TRAILING"]),
        ("T2", "second", ["TRAILING", "LEADING"]),
    ):
        bench["6.2.9 10.19.5"].equal(
            f"What the {which} train reports from the coupling until it has changed ends",
            run.states("DriverlessStatus", "coupling", met_s + 1, train=train),
            ["TESTING", *roles],
        )
    bench["10.19.5"].true(
        "The dispatcher's screen shows one coupled train",
        run.ground.shown("ats", "pair/T2+T1", "step") == "mechanical",
    )
    bench["10.19.5"].true("The two ATPs exchange authenticated messages", run.authenticated("T2.t2t"))


def _check_service(run: Run, bench: Bench) -> None:
    bench["10.19.6"].true(
        "Both units are given one trip number", len({run.last("AtsCommand", one).trip for one in PAIR}) == 1
    )
    call = first(
        run.line.events("stopped", train="T2", direction="down"), "the coupled train call at a platform"
    )
    bench["10.19.6"].at_most(
        "The coupled train's first call is off its mark by", abs(call["error_m"]), 0.3, "m"
    )
    bench["10.10 6.1.4"].equal(
        "Directions in which one ATP has worked the train",
        run.states("PositionReport", lambda report: "up" if report.direction > 0 else "down", 5, train="T2"),
        ["up", "down"],
    )
    bench["10.10"].equal(
        "The coupled train's modes through the change of ends", run.modes(6, train="T2"), ["FAM"]
    )


@scenario(
    "MAG 10.19.1 10.19.2 10.19.3 10.19.4 10.19.5 10.19.6",
    "MAG 10.20.1 10.20.2 10.20.3 10.20.4 6.2.9 10.10 6.1.4 8.2.3",
)
@runs_on(maglev, (0, 220), {**placed(220, 70), "fleet.dwell": 8, "signalling.crossover_kmh": 60}, trains=2)
async def couplers_meet_and_part(run: Run, bench: Bench) -> None:
    """Two trains are coupled in one turnback track, run to the other as one, and are uncoupled there."""
    line = run.line
    line.operate("couple", "T2", to="T1")
    met_s = (await line.until("coupled", train="T2", within=150))["t"]
    await line.until("departed", train="T2", direction="down", within=90)
    _check_coupling(run, bench, met_s)
    _check_service(run, bench)

    asked_s = run.now
    line.operate("uncouple", "T2")
    parted_s = (await line.until("uncoupled", train="T2", within=120))["t"]
    await line.until("started", train="T2", within=60)
    await line.sleep(2)
    bench["10.20.1"].true(
        "The trains uncouple in a terminus's turnback track", _in_turnback_track(run, parted_s)
    )
    bench["10.20.2"].at_least(
        "After the order to uncouple, the train runs on to that place for",
        run.moved_m(asked_s, parted_s, "T2"),
        300,
        "m",
    )
    bench["10.20.2"].at_most(
        "The train stands off the uncoupling mark by",
        abs(run.truth(parted_s, "T2").head_m - run.layout.mark_m(turns_back=True, direction=-1)),
        0.5,
        "m",
    )
    told_s = run.when("DriverlessOutputs", "uncouple", train="T2")
    bench["10.20.3"].within_s("From the command to the vehicle until the couplers part", parted_s - told_s, 1)
    for t, when, cars in ((asked_s, "while coupled", 6), (run.now, "afterwards", 3)):
        bench["10.20.3"].equal(
            f"Cars that the leading unit counts {when}", run.at(t, "TcmsReport", "T2").cars, cars
        )
    first_s, second_s = (run.moved_s(parted_s, one) for one in PAIR)
    bench["10.20.4"].between("The second train leaves after the first by", second_s - first_s, 2, 50, "s")
    bench["10.20.4"].true(
        "Each of the parted trains is given a service of its own",
        len({run.last("AtsCommand", one).service for one in PAIR}) == 2,
    )
    bench["6.2.9"].equal(
        "Emergency brakes, other than those that hold a train to be coupled",
        [cause for cause in run.emergency_brakes(*PAIR) if cause != "coupling"],
        [],
    )
    apart_m = (
        abs(run.truth(t, "T1").head_m - run.truth(t, "T2").head_m)
        for t in range(round(asked_s), round(parted_s))
    )
    bench["6.2.9"].at_most(
        "Change of the gap while coupled", most(abs(one - _HEAD_TO_HEAD_M) for one in apart_m), 0.5, "m"
    )
