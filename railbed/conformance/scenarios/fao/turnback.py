"""Routes over points, and turning back with no driver."""

from typing import Any

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, most
from railbed.conformance.scenarios.fao.common.lines import driverless, runs_on
from railbed.conformance.scenarios.fao.common.run import Run, names
from railbed.nodes.messages.wayside import LOCKED, OVERLAP_LOCKED, RouteState
from railbed.nodes.messages.wires import ASPECT_MASK
from railbed.nodes.track.data import UP, Lie


def at_stop(run: Run, signal: int) -> bool:
    """As the lamp is driven."""
    return not run.last("FieldControls").signals[signal - 1] & ASPECT_MASK


async def _stay_locked(run: Run, bench: Bench, points: int, lie: str, why: str) -> None:
    since = run.now
    run.line.dispatcher.throw(f"P{points}", lie)  # type: ignore[arg-type]
    await run.line.sleep(3)
    bench["7.2.1.2"].true(
        f"points {why} are not driven when the dispatcher throws them",
        not run.ever("FieldControls", lambda controls: controls.points[points - 1], since),
    )


@scenario("FAO 7.2.1.2 7.2.1.3 7.2.1.4 7.2.2.1 7.2.2.3")
@runs_on(driverless, (0, 250))
async def route_over_a_crossover(run: Run, bench: Bench) -> None:
    """A route is set over a crossover, whose points fail for a moment, and a train runs through it."""
    line, layout = run.line, run.layout
    route = first(
        (
            r
            for r in layout["routes"]
            if r["direction"] == UP and r["points"] and r["points"][0][1] == Lie.REVERSE
        ),
        "a route over a crossover",
    )
    points, signal = [number for number, _ in route["points"]], layout.signal(route)
    line.dispatcher.route(route["name"], "release")
    await run.wait(
        "InterlockingStatus",
        lambda status: status.signals[signal["id"] - 1] & OVERLAP_LOCKED,
        30,
        what="the overlap to be locked",
    )
    await _stay_locked(run, bench, points[0], "reverse", "in a locked overlap")
    await run.stop()
    keep = line.fault("gap S2 dir=up")
    line.dispatcher.route(route["name"], "automatic")
    await run.route_becomes(route, RouteState.OPEN, 20)
    field = run.last("FieldIndications")
    status = await run.settled("InterlockingStatus", after_s=1)
    bench["7.2.1.2"].equal(
        "when the route opens, both ends of the crossover lie",
        [Lie(field.points[n - 1]).name for n in points],
        ["REVERSE"] * 2,
    )
    bench["7.2.1.2"].true(
        "each of the route's sections is locked in its direction",
        all(status.sections[n - 1] & LOCKED[UP] for n in route["sections"]),
    )
    await _stay_locked(run, bench, points[1], "normal", "of a locked route")
    bench["7.2.2.3"].at_least(
        "the authority then reaches beyond the signal by", run.authority_end_m() - signal["at_m"], 100, "m"
    )
    for what, fault in (
        ("points that lose their detection", f"points P{points[1]}"),
        (
            "a section that shows occupied",
            f"counter {layout['sections'][route['sections'][-1] - 1]['name']}",
        ),
    ):
        with line.fault(fault):
            await line.sleep(3)
            bench["7.2.1.3"].equal(f"the route's state with {what}", run.route_state(route).name, "SETTING")
            bench["7.2.1.3"].true(f"the route's signal shows stop with {what}", at_stop(run, signal["id"]))
            bench["7.2.2.1 7.2.2.3"].at_most(
                f"with {what}, the authority ends off the signal by",
                abs(run.authority_end_m() - signal["at_m"]),
                0.02,
                "m",
            )
        await line.sleep(3)
    since = run.now
    keep.end()
    section = layout["points"][points[0] - 1]["section"]
    await run.wait(
        "FieldIndications",
        lambda one: not one.sections_clear[section - 1],
        40,
        what="the train to reach the points",
    )
    await _stay_locked(run, bench, points[0], "normal", "under the train")
    await line.until("turned_back", within=90)
    bench["7.2.1.4"].equal(
        "the route's states as the train passes",
        run.states("InterlockingStatus", lambda one: RouteState(one.routes[route["id"] - 1]), since),
        ["OPEN", "IN_USE", "FREE"],
    )
    bench["7.2.1.4"].at_least(
        "from when the train has left the points until their section is unlocked",
        run.when("InterlockingStatus", lambda one: not one.sections[section - 1] & LOCKED[UP], since)
        - run.when(
            "FieldIndications",
            lambda one: one.sections_clear[section - 1],
            run.when("FieldIndications", lambda one: not one.sections_clear[section - 1], since),
        ),
        0,
        "s",
    )


def _virtual_key(frame: Any) -> str:
    return " and ".join(cab for cab in "AB" if getattr(frame.volts, f"key_cab_{cab.lower()}")) or "neither"


@scenario("FAO 7.4.5.1 7.4.5.2 7.4.5.3 7.4.5.4 5.3.1 5.7.1 5.7.2 5.2.1 7.2.2.1 7.2.2.2")
async def turnback_in_fam(bench: Bench) -> None:
    """A train turns back behind a terminus, and another before one."""
    async with driverless(bench, (0, 250), by_hand=False) as run:
        line = run.line
        since = (await run.stop())["t"]
        turned = await line.until("turned_back", within=120)
        stop = await run.stop()
        mark_m = run.layout.mark_m(turns_back=True, direction=UP)
        buffer_m = most(segment["high_m"] for segment in run.layout["segments"])
        bench["7.2.2.1 7.2.2.2"].between(
            "the authority into the turnback track ends before its buffer stop by",
            buffer_m - most(run.chainage_m(one.protection) for _, one in run.seen("MovementAuthority")),
            0,
            5,
            "m",
        )
        bench["7.4.5.2 5.7.1"].at_most(
            "the train stops off the turnback track's mark by",
            abs(run.truth(turned["t"] - 1).head_m - mark_m),
            0.5,
            "m",
        )
        bench["7.4.5.3"].equal(
            "the cabs that the ATP makes active, in turn",
            run.states("AtpOutputs", _virtual_key, since),
            ["A", "B"],
        )
        bench["7.4.5.3 5.7.1 5.7.2"].true(
            "no driver's key is ever put in", not run.ever("DriverlessInputs", "key_in")
        )
        bench["7.4.5.4 5.7.1 5.7.2 5.2.1"].equal(
            "the modes on the line and the turnback track", run.modes(run.ready_s), ["FAM"]
        )
        statuses = [one.message for one in run.seen("DriverlessStatus", since=run.ready_s)]
        for field in ("requests", "alarms"):
            bench["5.7.2"].equal(
                f"the {field} that a sound train sends the dispatcher",
                {name for status in statuses for name in names(getattr(status, field))},
                set(),
            )
        bench["7.4.5.4 5.7.2"].equal(
            "emergency brakes while the train turns back", run.brakes(run.ready_s), []
        )
        bench["7.4.5.4"].equal(
            "the direction of the train's authorities",
            run.states("MovementAuthority", lambda authority: "up" if authority.direction == UP else "down"),
            ["up", "down"],
        )
        bench["7.4.5.1 7.4.5.4 5.3.1"].equal(
            "after the turnback track the train calls at", f"{stop['station']} {stop['direction']}", "S2 down"
        )
    async with driverless(bench, (0, 450), {"signalling.turnback": "before"}, by_hand=False) as run:
        await run.line.until("turned_back", within=120)
        left = await run.line.until("departed", within=30)
        bench["7.4.5.1 7.4.5.3"].equal(
            "having changed ends at the platform, the train leaves",
            f"{left['station']} {left['direction']}",
            "S2 down",
        )
        bench["7.4.5.1 7.4.5.4"].equal(
            "the train's modes while it turns back", run.modes(run.ready_s), ["FAM"]
        )
