"""Where an authority ends behind a standing train or at points, on both tracks and across a boundary."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.moment import COMMAND_S, ROUTE_S, Moment, after
from railbed.conformance.scenarios.common.places import find
from railbed.conformance.scenarios.common.wayside import (
    MARGIN_M,
    TRAIN_M,
    Watch,
    Way,
    standing,
    unmanned,
    ways,
)

# The radio's timeout, and the time for the news to spread.
_SILENT_S = 9.0


def _worst_tail_m(watch: Watch, moment: Moment, way: Way, train: str, zone: str = "zc1") -> float:
    """As the train reports it, with the distance that it says it may roll back."""
    report = moment.said("PositionReport", f"{train}.atp", zone)
    return float(watch.chainage_m(report.envelope.min_rear) - way.sign * report.rollback_cm / 100)


@scenario("ATP 7.4.1 7.7.7 7.9.2 7.7.6")
async def standing_train_ahead(bench: Bench) -> None:
    """On each track a train stands behind another, whose tail is 2 m past a section's boundary. The one ahead
    loses its integrity, and then its radio.
    """
    with (
        bench.clause("ATP 7.4.1") as bounds,
        bench.clause("ATP 7.7.7") as rollback,
        bench.clause("ATP 7.9.2") as parted,
        bench.clause("ATP 7.7.6") as silent,
    ):
        for way in ways(1048):
            # Sections of 150 m begin at 25 m.
            settings = {"signalling.section_m": 150, **way.start("T1", 160), **way.start("T2", 627 + TRAIN_M)}
            async with bench.launch((0, 1048), trains=2, settings=settings) as line:
                watch = await standing(line, "T1", "T2")
                usual = await after(watch, 2)
                room_m = usual.room_m(_worst_tail_m(watch, usual, way, "T2"))
                rollback.between(
                    f"{way.name}: the authority ends short of where the tail ahead may roll back to by",
                    room_m,
                    -0.02,
                    MARGIN_M,
                    "m",
                )
                given = usual.authority()
                bounds.equal(
                    f"{way.name}: the authority's obstacle is its end, in m", given.obstacle_m, given.end_m
                )
                bounds.at_least(
                    f"{way.name}: the authority of the train in front ends past its head by",
                    -usual.room_m(line.train("T2").head_m, "T2"),
                    TRAIN_M,
                    "m",
                )
                clear_m = way.at(475)
                with line.fault("wire T2 line=complete"):
                    lost = await after(watch, 2)
                parted.between(
                    f"{way.name}: behind a parted train, the authority leaves a clear section and a further",
                    lost.room_m(clear_m),
                    0,
                    MARGIN_M,
                    "m",
                )
                parted.between(
                    f"{way.name}: with the parted train mended, the authority ends behind its tail by",
                    (await after(watch)).room_m(line.train("T2").tail_m),
                    0,
                    15,
                    "m",
                )
                line.fault("cut T2.radio")
                early = await after(watch, 4)
                silent.between(
                    f"{way.name}: 4 s into its silence, the authority ends behind the train's tail by",
                    early.room_m(line.train("T2").tail_m),
                    0,
                    15,
                    "m",
                )
                late = await after(watch, 20)
                silent.between(
                    f"{way.name}: behind a silent train, the authority leaves a clear section and a further",
                    late.room_m(clear_m),
                    0,
                    MARGIN_M,
                    "m",
                )
                silent.true(
                    f"{way.name}: the silent train's section is not taken for a failed counter",
                    not late.counter_failed(f"{way.track}9"),
                )


@scenario("ATP 7.4.1")
async def train_in_the_overlap(bench: Bench) -> None:
    """A train nears a platform whose signal is at stop. In the overlap stands the tail of a train that
    reports, and then falls silent.
    """
    with bench.clause("ATP 7.4.1") as clause:
        for way in ways(1400):
            # The middle platform's signal is at 725 m, and its overlap ends at 765 m.
            for tail_m in (750, 727):
                settings = {**way.start("T1", 500), **way.start("T2", tail_m + TRAIN_M)}
                async with bench.launch((0, 700, 1400), trains=2, settings=settings) as line:
                    line.dispatcher.hold("S2")
                    watch = await standing(line, "T1", "T2")
                    heard = await after(watch)
                    clause.between(
                        f"{way.name}: with a tail {tail_m - 725} m into the overlap, protection ends before "
                        "that tail's worst case by",
                        heard.room_m(_worst_tail_m(watch, heard, way, "T2")),
                        -0.02,
                        25,
                        "m",
                    )
                    given = heard.authority()
                    clause.at_least(
                        f"{way.name}: the obstacle lies before the end of protection by",
                        way.sign * (given.end_m - given.obstacle_m),
                        0,
                        "m",
                    )
                    line.fault("cut T2.radio")
                    clause.at_least(
                        f"{way.name}: with that train silent, protection ends before the signal by",
                        (await after(watch, _SILENT_S)).room_m(way.at(725)),
                        0,
                        "m",
                    )


@scenario("ATP 7.4.1 7.7.2 8.4.5")
async def points_and_locks_ahead(bench: Bench) -> None:
    """A train stands before a crossover, and then in a route that is cancelled around it. Ahead of it points
    lose their detection, a signal closes, and an overlap is blocked.
    """
    settings = {"signalling.crossovers": "300", "trains.T1.start_m": 200}
    async with bench.launch((0, 810), settings=settings) as line:
        watch, dispatcher = await standing(line, "T1"), line.dispatcher
        home_m, last_m = (watch.signal_m(name) for name in ("SU3", "SU4"))
        usual = await after(watch, 2)
        with line.fault("points P5"):
            undetected = await after(watch, 2)
        dispatcher.block("U9")
        blocked = await after(watch)
        dispatcher.block("U9", on=False)
        dispatcher.divert("X1.in")
        diverted = await after(watch, 3 * ROUTE_S)
        with bench.clause("ATP 7.4.1") as clause:
            clause.at_least(
                "with points not detected, the authority ends before their signal by",
                undetected.room_m(home_m),
                0,
                "m",
            )
            clause.between(
                "with its overlap blocked, protection ends before a signal by",
                blocked.room_m(last_m),
                0,
                1,
                "m",
            )
        with bench.clause("ATP 7.7.2") as clause:
            for route, moment, lies, segment in (
                ("along the line", usual, {"P5": "normal"}, "U9.normal"),
                ("over the crossover", diverted, {"P5": "reverse", "P6": "reverse"}, "D6.turnback"),
            ):
                message = moment.authority().message
                ends_on = watch.layout["segments"][message.protection.segment - 1]["name"]
                clause.equal(f"with the route set {route}, the authority ends on", ends_on, segment)
                listed = {f"P{one.points}": one.lie.name.lower() for one in message.points}
                for points, lie in lies.items():
                    clause.equal(f"the lie that the authority gives for {points}", listed.get(points), lie)
        with bench.clause("ATP 8.4.5") as clause:
            for state, moment, proceed in (("open", usual, True), ("at stop", undetected, False)):
                message = moment.authority().message
                clause.true(
                    f"with the next signal {state}, the authority names that signal",
                    message.signal == watch.named("signals", "SU3")["id"],
                )
                clause.equal(
                    "the authority says that the signal may be passed", message.signal_proceed, proceed
                )
            for state, moment, valid in (("locked", usual, True), ("blocked", blocked, False)):
                said = moment.authority().message.overlap_valid
                clause.equal(f"with the overlap {state}, the authority calls it valid", said, valid)
            for goal, moment, kind in (
                ("a platform", usual, "THROUGH"),
                ("a turnback track", diverted, "TURNBACK"),
            ):
                clause.equal(
                    f"kind of destination for {goal}", moment.authority().message.destination.name, kind
                )


@scenario("ATP 4.10 7.3.4")
async def obstacles_beyond_a_boundary(bench: Bench) -> None:
    """On each track a train stands before a zone's boundary. Beyond it are in turn a train that reports, a
    blocked section, a closed platform, a zone controller that has restarted, and a train that is silent.
    """
    with bench.clause("ATP 4.10") as clause, bench.clause("ATP 7.3.4") as restart:
        for way, near, far in zip(ways(1400), (1, 2), (2, 1), strict=True):
            settings = {"signalling.zones": 2, **way.start("T1", 600), **way.start("T2", 1100)}
            async with bench.launch((0, 1400), trains=2, settings=settings) as line:
                watch, dispatcher = await standing(line, "T1", "T2"), line.dispatcher
                boundary = find(watch.layout, "boundaries", direction=way.sign)
                first_beyond = watch.layout["segments"][boundary["segment_after"] - 1]["name"]
                usual = await after(watch, COMMAND_S, near)
                clause.between(
                    f"{way.name}: the authority ends before a worst-case tail in the next zone by",
                    usual.room_m(_worst_tail_m(watch, usual, way, "T2", f"zc{far}")),
                    -0.02,
                    MARGIN_M,
                    "m",
                )
                dispatcher.block(first_beyond)
                clause.between(
                    f"{way.name}: with the next zone's first section blocked, it ends before the boundary by",
                    (await after(watch, COMMAND_S, near)).room_m(boundary["at_m"]),
                    0,
                    MARGIN_M,
                    "m",
                )
                dispatcher.block(first_beyond, on=False)
                dispatcher.take_over()
                await watch.fault(f"restart zc{far}")
                restart.at_least(
                    f"{way.name}: with the next zone unconfirmed, the authority ends before the boundary by",
                    (await after(watch, 15, near)).room_m(boundary["at_m"]),
                    0,
                    "m",
                )
                dispatcher.hand_back()
                restart.between(
                    f"{way.name}: with the next zone confirmed, the authority ends behind its train by",
                    (await after(watch, 6, near)).room_m(line.train("T2").tail_m),
                    0,
                    15,
                    "m",
                )
                line.fault("cut T2.radio")
                clause.at_least(
                    f"{way.name}: with that train silent, it leaves a clear section and a further",
                    (await after(watch, _SILENT_S, near)).room_m(boundary["at_m"]),
                    0,
                    "m",
                )


@scenario("ATP 4.10")
async def following_across_a_boundary(bench: Bench) -> None:
    """On each track a train stands with its tail just past a zone's boundary, or astride it, with another
    behind. Then the first train drives on.
    """
    with bench.clause("ATP 4.10") as clause:
        for way, near, past_m in zip(ways(1000), (1, 2), (2.0, -50.0), strict=True):
            boundary_m = 441
            settings = {
                "signalling.zones": 2,
                "onboard.driver_patience": 5,
                **way.start("T1", 360),
                **way.start("T2", boundary_m + past_m + TRAIN_M),
            }
            async with bench.launch((0, 1000), trains=2, settings=settings) as line:
                watch = await standing(line, "T1", "T2")
                usual = await after(watch, COMMAND_S, near)
                clause.between(
                    f"{way.name}: with a tail {past_m:g} m past the boundary, the authority ends before its "
                    "worst case by",
                    usual.room_m(_worst_tail_m(watch, usual, way, "T2", f"zc{3 - near}")),
                    -0.02,
                    MARGIN_M,
                    "m",
                )
                passed_on = usual.said("NeighbourTrains", f"zc{near}", f"zc{3 - near}").trains
                follower = usual.said("PositionReport", "T1.atp", f"zc{near}").envelope
                clause.true(
                    f"{way.name}: the next zone is told of the follower too",
                    any(train.envelope == follower for train in passed_on),
                )
                line.driver("T2").hand_back()
                await line.until("stopped", train="T2", within=90)
                gone = await after(watch, 2, near)
                clause.between(
                    f"{way.name}: when that train has gone on, the authority follows its tail to within",
                    gone.room_m(line.train("T2").tail_m),
                    0,
                    15,
                    "m",
                )
                clause.true(
                    f"{way.name}: the first zone does not call the train that has left it silent",
                    not gone.said("ZoneAlarms", f"zc{near}", "ats").silent_trains,
                )


@scenario("ATP 7.4.1")
async def front_that_may_be_past_a_signal(bench: Bench) -> None:
    """On each track a train stands so near a signal at stop that its front may, for all it knows, be past."""
    with bench.clause("ATP 7.4.1") as clause:
        for way in ways(1400):
            # The middle platform's signal is at 725 m.
            async with bench.launch((0, 700, 1400), settings=way.start("T1", 724.95)) as line:
                line.dispatcher.hold("S2")
                watch, signal = unmanned(line, "T1"), f"S{way.track}3"
                held, signal_m = await after(watch, ROUTE_S), watch.signal_m(signal)
                front = held.said("PositionReport", "T1.atp", "zc1").envelope.max_front
                clause.at_least(
                    f"{way.name}: the furthest that the front may be is past the signal by",
                    way.sign * (watch.chainage_m(front) - signal_m),
                    0,
                    "m",
                )
                clause.true(
                    f"{way.name}: the train has no authority, or one whose obstacle is not past the signal",
                    not held.has_authority() or way.sign * (held.authority().obstacle_m - signal_m) <= 0,
                )
