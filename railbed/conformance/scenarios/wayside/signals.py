"""What a signal needs before it shows proceed, or calls a train on."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.moment import COMMAND_S, ROUTE_S, after
from railbed.conformance.scenarios.common.wayside import TRAIN_M, Watch, unmanned


@scenario("ATP 7.18.5 7.7.9 7.14.1 7.15.2 7.7.8")
async def signal_conditions(bench: Bench) -> None:
    """On an empty track the signals into and out of a platform show proceed, and each thing that they rest
    on is taken away in turn.
    """
    async with bench.launch((0, 500)) as line:
        watch, dispatcher = unmanned(line, "T1"), line.dispatcher
        await line.sleep(4)
        dispatcher.route("SD1-SD2", "set")
        usual = await after(watch, ROUTE_S)
        doors, button = "platform_doors S2 dir=down", "stop_button S2 dir=down"
        with line.fault(button):
            pressed = await after(watch, 1.5)
        with line.fault(doors):
            unlocked = await after(watch, 1.5)
            with line.fault(f"{doors} mode=bypassed"):
                bypassed = await after(watch, 1.5)
        with line.fault("stop_button S2 dir=up"):
            opposite = await after(watch, 1.5)
        dispatcher.hold("S2", "down")
        held = await after(watch)
        dispatcher.hold("S2", "down", on=False)
        let_go = await after(watch)
        with bench.clause("ATP 7.7.9") as clause:
            for state, moment, aspect in (
                ("all is well there", usual, "proceed"),
                ("its stop button is pressed", pressed, "stop"),
                ("its doors are not locked", unlocked, "stop"),
                ("its doors are bypassed", bypassed, "proceed"),
                ("the opposite platform's button is pressed", opposite, "proceed"),
            ):
                clause.equal(
                    f"the signal into a platform, while {state}, shows", moment.aspect("SD1"), aspect
                )
        with bench.clause("ATP 7.14.1") as clause:
            clause.equal(
                "the signal out of a platform with unlocked doors shows", unlocked.aspect("SD2"), "stop"
            )
            clause.equal(
                "with the platform doors bypassed, the signal shows", bypassed.aspect("SD2"), "proceed"
            )
        with bench.clause("ATP 7.15.2") as clause:
            clause.equal(
                "the signal out of a platform, with its button pressed, shows", pressed.aspect("SD2"), "stop"
            )
            clause.equal("with the button reset the signal shows", opposite.aspect("SD2"), "proceed")
        with bench.clause("ATP 7.7.8") as clause:
            clause.equal("the signal out of a platform with a hold shows", held.aspect("SD2"), "stop")
            clause.equal("the signal into that platform shows", held.aspect("SD1"), "proceed")
            clause.equal("with the hold lifted, the signal out shows", let_go.aspect("SD2"), "proceed")
        with bench.clause("ATP 7.18.5") as clause:
            for what, fault in (
                ("points in its route not detected", "points P2"),
                ("the points on its flank not detected", "points P1"),
                ("a section in the middle of its route occupied", "counter D3"),
                ("the last section of its route occupied", "counter D4"),
                ("its overlap occupied", "counter D5"),
            ):
                with line.fault(fault):
                    clause.equal(
                        f"a signal with {what} shows", (await after(watch, 1.5)).aspect("SD1"), "stop"
                    )
                    # A zone controller may have found the occupancy false, but only for its own trains.
                    clause.equal(
                        "8 s after it closed, the signal still shows",
                        (await after(watch, 8)).aspect("SD1"),
                        "stop",
                    )
                clause.equal(
                    "with the cause mended the signal shows",
                    (await after(watch, 1.5)).aspect("SD1"),
                    "proceed",
                )
            dispatcher.block("D3")
            clause.equal("a signal into a blocked section shows", (await after(watch)).aspect("SD1"), "stop")
            dispatcher.block("D3", on=False)
            clause.equal(
                "with the block lifted the signal shows", (await after(watch)).aspect("SD1"), "proceed"
            )

            dispatcher.route("SD1-SD2", "release")
            # With no zone controller, nothing can show that the occupancy is false.
            line.fault("kill zc1")
            dispatcher.route("SU1-SU2", "release")
            await line.sleep(2 * COMMAND_S)
            with line.fault("counter U1"):
                dispatcher.route("SD3-U1", "set")
                refused = await after(watch, ROUTE_S)
            clause.equal("a route into an occupied turnback track is", refused.route("SD3-U1"), "free")
            clause.equal(
                "with the turnback track clear, the route's signal shows",
                (await after(watch, ROUTE_S)).aspect("SD3"),
                "proceed",
            )
            line.fault("counter U1")
            clause.equal(
                "occupied once more, the route is no longer open but",
                (await after(watch, 2)).route("SD3-U1"),
                "setting",
            )


@scenario("ATP 7.7.5")
async def calling_on(bench: Bench) -> None:
    """A train waits at a signal with another in the route beyond. The dispatcher calls it on: with no train
    at the signal, into a blocked section, over points that are not detected, and properly.
    """
    settings = {
        "signalling.crossovers": "300",
        "trains.T1.start_m": 700,
        "trains.T1.equipped": False,
        "trains.T2.start_m": 275,
        "trains.T2.preselect": "IL-RM",
    }
    async with bench.launch((0, 1000), trains=2, settings=settings) as line:
        watch, dispatcher = unmanned(line, "T1", "T2"), line.dispatcher

        async def called_on(route: str = "SU3-SU4") -> str:
            dispatcher.route(route, "call_on")
            return (await after(watch)).aspect(route[:3])

        with bench.clause("ATP 7.7.5") as clause:
            clause.equal(
                "the signal behind a standing train shows", (await after(watch, 6)).aspect("SU3"), "stop"
            )
            clause.equal(
                "a signal with no train before it, called on, shows", await called_on("SD2-SD3"), "proceed"
            )
            dispatcher.block("U7")
            await line.sleep(COMMAND_S)
            clause.equal("called on into a blocked section, a signal shows", await called_on(), "stop")
            dispatcher.block("U7", on=False)
            with line.fault("points P5"):
                await line.sleep(COMMAND_S)
                clause.equal(
                    "called on over points that are not detected, it shows", await called_on(), "stop"
                )
            await line.sleep(1)
            clause.equal("called on into an occupied route, the signal shows", await called_on(), "call-on")
            with line.fault("points P5"):
                clause.equal(
                    "when the points then lose detection", (await after(watch, 1.5)).aspect("SU3"), "stop"
                )
            await line.sleep(1)
            clause.equal("called on again, the signal shows", await called_on(), "call-on")
            dispatcher.block("U7")
            clause.equal(
                "when a section is then blocked, the signal shows", (await after(watch)).aspect("SU3"), "stop"
            )
            dispatcher.block("U7", on=False)
            await line.sleep(COMMAND_S)
            await called_on()
            line.driver("T2").hand_back()
            await watch.passes("T2", watch.signal_m("SU3") + TRAIN_M)
            clause.equal(
                "once the train has passed, the signal shows", (await after(watch, 1.5)).aspect("SU3"), "stop"
            )


@scenario("ATP 7.7.5")
async def calling_on_over_points(bench: Bench) -> None:
    """With no zone controller, a train is called on over a crossover into a platform that shows occupied."""
    settings = {"signalling.turnback": "before", "onboard.preselect": "IL-RM", "trains.T1.start_m": 352}
    async with bench.launch((0, 600), settings=settings, faults=["kill zc1", "counter D1"]) as line:
        watch, dispatcher = Watch(line), line.dispatcher
        dispatcher.route("SD1-SD2", "release")
        line.driver("T1").take_over()
        await line.sleep(2 * ROUTE_S)
        dispatcher.route("SU2-D1", "call_on")
        moving = await after(watch, 2.5)
        await line.sleep(ROUTE_S)
        dispatcher.route("SU2-D1", "call_on")
        called = await after(watch)
        line.driver("T1").hand_back()
        await watch.passes("T1", watch.signal_m("SU2") + TRAIN_M + 5)
        passed = await after(watch, 1)
        with bench.clause("ATP 7.7.5") as clause:
            clause.equal(
                "called on while its points are still moving, a signal shows", moving.aspect("SU2"), "stop"
            )
            clause.true(
                "a command to call on over moving points is answered as not carried out",
                not moving.accepted(),
            )
            clause.equal(
                "called on once the points are detected, the signal shows", called.aspect("SU2"), "call-on"
            )
            clause.equal("the route's last section is locked for the direction", called.lock("D1"), "up")
            clause.equal("once the train has passed, the signal shows", passed.aspect("SU2"), "stop")
            clause.equal(
                "the section under the train's tail stays locked for the direction", passed.lock("D2"), "up"
            )
