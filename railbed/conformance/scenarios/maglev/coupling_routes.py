"""What the STC gives two trains that are near each other, and when it takes that back."""

from typing import Any

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, most
from railbed.conformance.scenarios.fao.common.lines import runs_on
from railbed.conformance.scenarios.maglev.common.run import (
    IN_THE_DEPOT,
    LEAVING_AT_ONCE,
    PAIR_IN_A_ROAD,
    Run,
    maglev,
)
from railbed.nodes.messages.wayside import RouteState


async def _leader_in_the_route(run: Run) -> dict[str, Any]:
    """Stop the follower before the signal out of its road, and the leader beyond it."""
    line, layout = run.line, run.layout
    await run.moving(3, 60, "T2")
    line.driver("T2").set(emergency_brake=True)
    signal = layout["signals"][run.last("MovementAuthority").signal - 1]
    states = run.last("InterlockingStatus").routes
    routes = (one for one in layout["routes"] if one["signal"] == signal["id"] and states[one["id"] - 1])
    route: dict[str, Any] = first(routes, "a route out of the road")
    await run.wait(
        "PositionReport",
        lambda report: run.chainage_m(report.envelope.min_rear) > signal["at_m"],
        60,
        what="the leader to pass the signal",
    )
    line.driver("T1").set(emergency_brake=True)
    return route


async def _is_open(run: Run, route: dict[str, Any]) -> bool:
    await run.line.sleep(3)
    return run.route_state(route) == RouteState.OPEN


@scenario("MAG 10.7.3 8.2.1")
@runs_on(maglev, settings=PAIR_IN_A_ROAD | LEAVING_AT_ONCE, trains=2)
async def route_kept_for_a_follower(run: Run, bench: Bench) -> None:
    """A pair leaves its road, and the follower is stopped before the signal. A section of that route is then
    blocked for a while, and at last the pair parts.
    """
    line, layout, clause = run.line, run.layout, bench["10.7.3"]
    route = await _leader_in_the_route(run)
    clause.true(
        "With the leader in a route over switches, it stays open for the follower", await _is_open(run, route)
    )
    section = layout["sections"][route["sections"][-1] - 1]["name"]
    line.dispatcher.block(section)
    bench["10.7.3 8.2.1"].true(
        "A route kept for the follower closes when a section of it is blocked", not await _is_open(run, route)
    )
    line.dispatcher.block(section, on=False)
    clause.true(
        "The route kept for the follower opens again when the block is lifted", await _is_open(run, route)
    )
    line.operate("part", "T1")
    await run.ordered("NONE", 15)
    bench["10.7.3 8.2.1"].true(
        "Once the pair has parted, the occupied route is closed", not await _is_open(run, route)
    )


@scenario("MAG 10.7.3 8.2.1")
@runs_on(maglev, settings={**PAIR_IN_A_ROAD, **LEAVING_AT_ONCE, "timing.approach_release": 10}, trains=2)
async def kept_route_is_released(run: Run, bench: Bench) -> None:
    """The dispatcher releases a route that is kept open between a leader and its follower."""
    route, clause = await _leader_in_the_route(run), bench["10.7.3 8.2.1"]
    clause.true("Before its release, the follower's route is open", await _is_open(run, route))
    run.line.dispatcher.route(route["name"], "release")
    clause.true(
        "Once released, a route that was kept for the follower stays closed for 15 s",
        not any([await _is_open(run, route) for _ in range(5)]),
    )


@scenario("MAG 10.7.3")
@runs_on(maglev, settings=PAIR_IN_A_ROAD | LEAVING_AT_ONCE, trains=2)
async def parting_before_a_signal(run: Run, bench: Bench) -> None:
    """A pair is parted as its leader passes the signal out of the road, with the follower on the move."""
    await run.moving(3, 60, "T2")
    signal = run.layout["signals"][run.last("MovementAuthority").signal - 1]
    await run.wait(
        "PositionReport",
        lambda report: run.chainage_m(report.envelope.max_front) > signal["at_m"],
        60,
        what="the leader to reach the signal",
    )
    await run.line.sleep(5)
    since = run.now
    run.line.operate("part", "T1")
    await run.ordered("NONE", 25)
    await run.line.sleep(3)
    bench["10.7.3"].equal(
        "Emergency brakes of a follower that is parted just before its coupling route's signal",
        run.brakes(since, train="T2"),
        [],
    )


@scenario("MAG 8.2.3")
@runs_on(maglev, settings={**IN_THE_DEPOT, "maglev.trains_a_road": 2}, trains=2)
async def behind_a_sleeping_train(run: Run, bench: Bench) -> None:
    """Two trains sleep in one road. The inner one is woken, and then the outer one too."""
    clause = bench["8.2.3"]
    await run.line.sleep(3)
    run.line.operate("wake", "T2")
    await run.wait("PositionReport", bool, 40, "T2", what="the woken train's first report")
    await run.line.sleep(5)
    clause.true(
        "A train that wakes behind a sleeping one in its road gets no authority past that one's tail",
        all(past_m <= 0 for past_m in run.past_tail_m(0)),
    )
    run.line.operate("wake", "T1")
    await run.wait("MovementAuthority", bool, 40, what="the outer train's first authority")
    await run.line.sleep(3)
    clause.between(
        "With both awake, the second train's authority ends behind the first's tail by",
        -most(run.past_tail_m(run.now - 1)),
        0,
        25,
        "m",
    )


@scenario("MAG 8.2.3")
@runs_on(maglev, settings={**IN_THE_DEPOT, **LEAVING_AT_ONCE}, trains=2)
async def sleeper_in_another_road(run: Run, bench: Bench) -> None:
    """Of two trains that sleep in a road each, one is woken and sent out."""
    await run.wait(
        "MovementAuthority",
        lambda authority: run.role(authority.protection.segment) != "road",
        60,
        what="an authority out of the road",
    )
    bench["8.2.3"].equal(
        "As one train gets its authority out of its road, the one in the next is",
        run.last("WakeStatus", "T2").state.name,
        "ASLEEP",
    )
