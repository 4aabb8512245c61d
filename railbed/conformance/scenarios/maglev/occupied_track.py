"""What the STC allows, and refuses, where the track is occupied or may be."""

from typing import Any

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.fao.common.lines import going_down, placed
from railbed.conformance.scenarios.maglev.common.run import Run, maglev
from railbed.nodes.messages.wayside import RouteState


async def _state(run: Run, route: dict[str, Any], after_s: float = 3) -> RouteState:
    await run.line.sleep(after_s)
    return run.route_state(route)


@scenario("MAG 10.19.3 8.2.1 6.2.14")
async def coupling_route_refused(bench: Bench) -> None:
    """One train waits in a turnback track to be coupled to, and the other stands at the signal. One condition
    of the coupling route after another is taken away. A third train stands elsewhere.
    """
    settings = {**placed(220, 70), **going_down("T3", 100), "fleet.dwell": 8}
    settings["timing.approach_release"] = 10
    async with maglev(bench, (0, 220), settings, trains=3) as run:
        line, clause = run.line, bench["10.19.3 8.2.1"]
        route = run.layout.route_between(
            run.layout.row("segments", run.platform("S2")["segment"])["name"], "turnback"
        )
        name, switches = route["name"], run.layout["sections"][route["sections"][0] - 1]["name"]
        line.driver("T3").set(emergency_brake=True)
        line.operate("couple", "T2", to="T1")
        await line.until("halted", train="T1", within=90)
        line.dispatcher.route(name, "release")
        await line.until("stopped", train="T2", within=60)
        line.driver("T2").set(emergency_brake=True)
        await line.sleep(3)
        with line.fault(f"counter {switches}"):
            line.dispatcher.route(name, "set")
            clause.true(
                "No coupling route opens while its switches show occupied",
                await _state(run, route) != RouteState.OPEN,
            )
        await line.sleep(1)
        line.dispatcher.route(name, "set")
        clause.equal(
            "With only the waiting train in it, the coupling route is",
            await _state(run, route, 7),
            RouteState.OPEN,
        )
        line.operate("authorise_fam", "T2", on=False)
        clause.true(
            "The coupling route closes when the train at its signal no longer asks to couple",
            await _state(run, route, 4) != RouteState.OPEN,
        )
        await run.act("authorise_fam", "T2", after_s=3)
        line.link("T3.radio").cut()
        line.fault("restart stc1")
        await line.sleep(15)
        line.dispatcher.route(name, "set")
        clause.true(
            "No coupling route opens while a restarted STC cannot rule out a third train in it",
            await _state(run, route, 7) != RouteState.OPEN,
        )
        line.dispatcher.route(name, "call_on")
        bench["6.2.14"].equal(
            "When the dispatcher calls the train on into that occupied track, the route is",
            await _state(run, route, 6),
            RouteState.CALL_ON,
        )
