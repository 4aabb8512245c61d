"""Forming and parting a virtually coupled pair on the line: at a platform, and on the move."""

from typing import Any

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, first_s, least, most
from railbed.conformance.scenarios.fao.common.lines import placed, runs_on
from railbed.conformance.scenarios.fao.common.run import says
from railbed.conformance.scenarios.maglev.common import pairs
from railbed.conformance.scenarios.maglev.common.run import ALL_DOORS, PAIR, Run, maglev
from railbed.conformance.scenarios.maglev.common.worst_case import Follower, check_curve

_UNIT_M = 48


def _doors_opened_s(run: Run, train: str, since: float = 0.0) -> float:
    return run.when("VehicleInputs", lambda frame: not frame.volts.doors_closed, since, train)


def _parts_on_the_move(orders: Any) -> bool:
    return orders.pair.step.name == "PART" and not orders.pair.stop


def _stopped_s(run: Run, train: str, station: str) -> float:
    return first_s(float(one["t"]) for one in run.line.events("stopped", train=train, station=station))


def _check_call(run: Run, bench: Bench) -> None:
    called = first(run.line.capture.stream(link="T2.t2t"), "a packet between the trains")
    named_s = run.when("PartnerPermit", lambda permit: permit.leader == 1, train="T2")
    bench["8.7.4"].equal("The first packet between the trains comes from", called.src, "T2.atp")
    bench["8.7.4"].within_s(
        "From the STC naming the leader until the follower calls it", called.t - named_s, 1
    )
    bench["8.7.4"].true("Every message between the trains is authenticated", run.authenticated("T2.t2t"))


@scenario("MAG 10.5.5 10.5.6 8.7.4 5.4", timing=True)
@runs_on(
    maglev,
    (0, 300, 550, 800),
    {
        **placed(260, 100),
        "trains.T2.cars": 2,
        "trains.T2.length_m": 32,
        "trains.T2.mass_t": 36,
        "maglev.pairs": [{"leader": "T1", "follower": "T2", "form_at": "S2", "part_at": "S3"}],
    },
    trains=2,
)
async def pair_at_platforms(run: Run, bench: Bench) -> None:
    """By the plan, a two-car train joins a three-car one at a platform, and parts from it at the next. At
    first a door of the follower does not lock.
    """
    line, forming, parting = run.line, bench["10.5.5"], bench["10.5.6"]
    formed_s = await run.ordered("RUN", 70)
    await line.sleep(2.5)
    _check_call(run, bench)
    pairs.check_planned_order(run, forming)
    pairs.check_prepared(run, forming)
    first_in_s, both_in_s = (_stopped_s(run, train, "S2") for train in PAIR)
    forming.at_least(
        "As the follower runs in, its authority reaches past the leader's tail by",
        least(run.past_tail_m(first_in_s, both_in_s - 1)),
        _UNIT_M,
        "m",
    )
    check_curve(run, forming, "Running in behind the leader", first_in_s, Follower())
    forming.between("Gap between the units on their marks", run.gap_m(formed_s), 24.5, 25.5, "m")
    forming.true(
        "The platform doors are open beside both units, and no others",
        run.platform_now("S2") == 0b1111 << 6 | ALL_DOORS,
    )
    for train, unit in pairs.UNITS.items():
        opened_s = _doors_opened_s(run, train)
        forming.within_s(f"From both units standing until {unit}'s doors open", opened_s - both_in_s, 4)
        forming.within_s(
            f"From {unit}'s doors opening until the leader is ready", run.said_s("T1", "READY") - opened_s, 2
        )
    pairs.check_confirmed(run, forming)

    with line.fault("train_door T2 mode=lock_lost"):
        await line.sleep(16)
    forming.at_most(
        "The leader's movement while a door of the follower is unlocked", run.moved_m(formed_s), 0, "m"
    )
    await run.ordered("NONE", 80)
    await line.sleep(2.5)
    forming.within_s(
        "Once its door locks, the follower leaves after the leader by",
        run.moved_s(formed_s, "T2") - run.moved_s(formed_s),
        4,
    )
    arrived_s = _stopped_s(run, "T2", "S3")
    forming.true(
        "The two run under one trip number",
        len({run.at(arrived_s - 5, "AtsCommand", train).trip for train in PAIR}) == 1,
    )
    parting.at_least(
        "The plan's order to part comes before the stop by", arrived_s - run.ordered_s("T2", "PART"), 5, "s"
    )
    parting_s = run.said_s("T1", "PARTING")
    parting.within_s(
        "From both units standing at the named platform until parting begins", parting_s - arrived_s, 5
    )
    parting.at_least(
        "Before parting begins, the doors of both units have been open for",
        parting_s - most(_doors_opened_s(run, train, arrived_s - 5) for train in PAIR),
        0,
        "s",
    )
    parting.true("The platform doors have opened before parting begins", any(run.platform_doors("S3")))
    pairs.check_parting_at_rest(run, parting)
    parting.between(
        "The second train then has an authority of its own, which ends behind the first's tail by",
        -most(run.past_tail_m(run.now - 1)),
        0,
        25,
        "m",
    )
    errors_m = [abs(stop["error_m"]) for stop in line.events("stopped")]
    mixed = bench["5.4"]
    mixed.equal("Stops that a 48 m and a 32 m train made, joining and parting", len(errors_m), 4)
    mixed.at_most("The worst stop of the two trains is off its mark by", most(errors_m), 0.3, "m")
    mixed.equal("The two trains' emergency brakes", run.emergency_brakes(*PAIR), [])


def _check_forming_on_the_move(run: Run, bench: Bench, asked_s: float, formed_s: float) -> None:
    ordered_s = most(run.ordered_s(train, "FORM") for train in PAIR)
    bench["10.7.2"].within_s(
        "From the dispatcher's act until both units have the order to form", ordered_s - asked_s, 3
    )
    bench["10.7.4"].at_least(
        "From the order until they are formed, each unit runs on for",
        least(run.moved_m(ordered_s, formed_s, train) for train in PAIR),
        100,
        "m",
    )
    pairs.check_prepared(run, bench["10.7.5"])
    ready_s, closing = run.said_s("T2", "READY"), bench["10.7.6"]
    closing.at_least("Gap at the order", run.gap_m(ordered_s), 240, "m")
    closing.between("Gap when the follower is ready, with 180 m set", run.gap_m(ready_s), 160, 180, "m")
    told_s = [run.told_ats_s(train, "READY") for train in PAIR]
    closing.at_least("From then until the first unit tells the ATS", least(told_s) - ready_s, -0.3, "s")
    closing.at_most("From then until both have", most(told_s) - ready_s, 2.5, "s")
    bench["10.7.1"].at_least(
        "Speed of the slower unit as they form between two stations",
        3.6 * least(run.truth(formed_s, train).speed_mps for train in PAIR),
        30,
        "km/h",
    )
    one_train = bench["10.7.7"]
    pairs.check_confirmed(run, one_train)
    one_train.true(
        "The ATS gives both units one service",
        len({run.last("AtsCommand", one).service for one in PAIR}) == 1,
    )
    one_train.true(
        "Both cabs show the pair as coupled",
        all(run.last("MaglevOutputs", train).pair.name == "COUPLED" for train in PAIR),
    )
    one_train.between("The leader's top speed since, with 80 km/h set", run.top_kmh(formed_s), 75, 82, "km/h")
    one_train.at_most("Gap at that speed", run.gap_m(run.now - 1), 180, "m")


def _check_authorities(run: Run, bench: Bench, formed_s: float) -> None:
    clause, claimed_s = bench["10.7.3"], run.when("FollowingClaim", "leader", train="T2")
    clause.at_most(
        "Until the follower keeps its own distance, its authority reaches past the leader's tail by",
        most(run.past_tail_m(0, claimed_s)),
        0,
        "m",
    )
    clause.at_least(
        "Once the pair is formed, the follower's authority reaches past the leader's tail by",
        least(run.past_tail_m(formed_s)),
        _UNIT_M,
        "m",
    )
    bench["9.3"].between(
        "Under moving block, a train's authority ends behind the tail of the one ahead by at most",
        -least(run.past_tail_m(0, claimed_s)),
        0,
        25,
        "m",
    )


def _check_parting_on_the_move(run: Run, bench: Bench) -> None:
    may_s = run.when("UnitReport", "may_part", train="T2")
    ahead_mps, behind_mps = (run.truth(may_s, train).speed_mps for train in PAIR)
    dropping = bench["10.8.2"]
    dropping.at_least(
        "When the follower says that it may part, it is slower than the leader by",
        3.6 * (ahead_mps - behind_mps),
        10,
        "km/h",
    )
    dropping.at_least(
        "When the follower may part, the gap exceeds its braking distance by",
        run.gap_m(may_s) - behind_mps**2 / (2 * Follower().guaranteed_brake_mps2),
        20,
        "m",
    )
    dropping.equal("Emergency brakes of either unit", run.emergency_brakes(*PAIR), [])
    for train, unit in pairs.UNITS.items():
        bench["10.8.3"].within_s(
            f"From then until {unit} tells the ATS that it is ready to part",
            run.told_ats_s(train, "READY_TO_PART") - may_s,
            16,
        )
    bench["10.8.3"].at_most(
        "Once the follower is ready to part, its authority reaches past the leader's tail by",
        most(run.past_tail_m(run.told_ats_s("T2", "READY_TO_PART"))),
        0,
        "m",
    )
    pairs.check_parted(run, bench["10.8.4"])


@scenario(
    "MAG 10.7.1 10.7.2 10.7.3 10.7.4 10.7.5 10.7.6 10.7.7 10.8.2 10.8.3 10.8.4 11.1.1 8.2.2 9.3", timing=True
)
@runs_on(
    maglev,
    (0, 3600),
    {**placed(400, 100), "signalling.boundaries_m": [1200], "maglev.forming_gap_m": 180},
    trains=2,
)
async def pair_on_the_move(run: Run, bench: Bench) -> None:
    """A train catches another up between stations. They cross from one STC to the next as one, and part."""
    line = run.line
    await line.until("started", train="T2", within=15)
    asked_s = run.now
    formed_s = await run.join(70)
    left_s = await run.wait(
        "RegistrationResponse",
        says("result", "DEREGISTERED"),
        70,
        "T2",
        what="the first STC to deregister the follower",
    )
    await line.sleep(1)
    bench["8.2.2"].at_least(
        "The STC deregisters a train whose tail has left its area by",
        run.truth(left_s, "T2").tail_m - 1200,
        0,
        "m",
    )
    _check_forming_on_the_move(run, bench, asked_s, formed_s)
    _check_authorities(run, bench, formed_s)
    bench["11.1.1"].true(
        "Every message between the two STCs is authenticated", run.authenticated("stc1~stc2")
    )
    crossed_s = first_s(sample.t for sample in run.samples("T2") if sample.head_m > 1200)
    bench["11.1.1"].at_least("The follower's speed over their boundary", run.kmh(crossed_s, "T2"), 50, "km/h")
    line.operate("part", "T1")
    await run.ordered("NONE", 70)
    await line.sleep(2.5)
    _check_parting_on_the_move(run, bench)


@scenario("MAG 10.7.2 10.8.1 10.8.2 10.8.3 10.8.4")
async def pairs_on_the_move_by_the_plan(bench: Bench) -> None:
    """The plan has a pair form once its leader has left a station. In a second run, it has one part there."""
    stations, pair = (0, 300, 2200), {"leader": "T1", "follower": "T2"}
    settings = {**placed(280, 100), "maglev.pairs": [pair | {"form_after": "S2"}], "fleet.dwell": 25}
    async with maglev(bench, stations, settings, trains=2) as run:
        left_s = (await run.line.until("departed", train="T1", within=60))["t"]
        await run.line.sleep(6)
        bench["10.7.2"].between(
            "From the leader leaving the planned station until both units have the order to form",
            most(run.ordered_s(train, "FORM") for train in PAIR) - left_s,
            -1,
            5,
            "s",
        )
        bench["10.7.2"].between(
            "Until then the follower is a train like any other, and waits before the platform by",
            run.platform("S2")["low_m"] - run.truth(left_s, "T2").head_m,
            0,
            60,
            "m",
        )
    settings = {**placed(280, 130), "maglev.pairs": [pair | {"form_at": "S2", "part_after": "S2"}]}
    async with maglev(bench, stations, settings, trains=2) as run:
        await run.wait("MaglevOrders", _parts_on_the_move, 120, "T2", what="the order to part on the move")
        await run.ordered("NONE", 50)
        await run.line.sleep(2.5)
        for train, unit in pairs.UNITS.items():
            bench["10.8.1"].at_least(
                f"Speed of {unit} as it gets the plan's order to part, between two stations",
                run.kmh(run.when("MaglevOrders", _parts_on_the_move, train=train), train),
                50,
                "km/h",
            )
        _check_parting_on_the_move(run, bench)
