"""The interlocking's routes, on which every authority rests, and ground computers that restart (HSR 5.6)."""

import railbed
from railbed.conformance.bench import Bench, Clause
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.hsr.common.field import Field
from railbed.conformance.scenarios.hsr.common.line import NEAR, NO_ATO, THREE, high_speed
from railbed.conformance.scenarios.hsr.common.trace import Trace
from railbed.conformance.scenarios.hsr.common.waits import latest, passes

_RELEASE_S = 30
_SETTINGS = {**NEAR, **NO_ATO, "timing.approach_release": _RELEASE_S}
# For a route to be asked for, and its points to move.
_SETTING_S = 10


async def _take_over(line: "railbed.Line") -> None:
    """T1 stays before the home signal of S2, and no route is set but by hand."""
    line.driver("T1").take_over()
    line.dispatcher.take_over()
    line.dispatcher.route("2-HU-4G", "release")
    await line.sleep(4)


async def _set(line: "railbed.Line", route: str, *, instead_of: str = "") -> None:
    if instead_of:
        line.dispatcher.route(instead_of, "release")
    line.dispatcher.route(route, "set")
    await line.sleep(_SETTING_S)


@scenario("HSR 5.6 9.4.2.4", timing=True, speed=10)
async def hsr_signals_need_their_conditions(bench: Bench) -> None:
    """A home and a starting signal are open, and each of their conditions is taken away in turn."""
    async with high_speed(bench, THREE, settings=_SETTINGS) as line:
        field = Field(line)
        with bench.clause("HSR 5.6") as clause, bench.clause("HSR 9.4.2.4") as of_doors:
            await _take_over(line)
            with line.fault("counter 2-4G"):
                await _set(line, "2-HU-4G")
                clause.equal(
                    "With its track occupied, a route that is asked for leaves the signal at",
                    field.aspect("2-HU"),
                    "stop",
                )
            await _set(line, "2-S4-out")
            for what, fault, signals, within_s, checks in (
                ("the platform track occupied", "counter 2-4G", ["2-HU"], 1, clause),
                ("the first block out occupied", "counter U2", ["2-S4"], 1, clause),
                ("the entry points undetected", "points P5", ["2-HU"], 1, clause),
                ("the exit points undetected", "points P6", ["2-S4"], 1, clause),
                ("the field not heard", "cut ci2~trackside dir=down", ["2-HU", "2-S4"], 3, clause),
                (
                    "the platform doors not locked",
                    "platform_doors S2 dir=up",
                    ["2-HU", "2-S4"],
                    1.5,
                    of_doors,
                ),
                ("no word of the platform doors", "cut ci2~tcc2", ["2-HU", "2-S4"], 6, of_doors),
                ("the other platform's doors not locked", "platform_doors S2 dir=down", [], 2, of_doors),
            ):
                checks.true(
                    "With every condition met, both signals are open",
                    field.aspect("2-HU") == field.aspect("2-S4") == "proceed",
                )
                with line.fault(fault):
                    await line.sleep(within_s)
                    closed = [signal for signal in ("2-HU", "2-S4") if field.aspect(signal) == "stop"]
                    checks.equal(f"After {within_s:g} s with {what}, the signals at stop", closed, signals)
                await line.sleep(6)
            line.dispatcher.hold("S2", "up")
            await line.sleep(3)
            clause.equal("Held by the dispatcher, the starting signal shows", field.aspect("2-S4"), "stop")
            line.dispatcher.hold("S2", "up", on=False)
            await line.sleep(3)
            clause.equal("With the hold lifted, the signal shows", field.aspect("2-S4"), "proceed")


@scenario("HSR 5.6", timing=True, speed=10)
async def hsr_routes_lock_their_points(bench: Bench) -> None:
    """Routes are asked for across other routes, before an approaching train, and over points that are
    occupied or stuck.
    """
    async with high_speed(bench, THREE, settings=_SETTINGS) as line:
        with bench.clause("HSR 5.6") as clause:
            await _take_over(line)
            await _approach_locking(line, clause)
            await _points(line, clause)
            await _terminus(line, clause)


async def _approach_locking(line: "railbed.Line", clause: Clause) -> None:
    field = Field(line)
    await _set(line, "2-HU-4G")
    await _set(line, "2-HU-2G")
    clause.equal(
        "With a conflicting route asked for, the points of an open one lie", field.lie("P5"), "reverse"
    )
    clause.equal(
        "With a conflicting route asked for, the open route's signal shows", field.aspect("2-HU"), "proceed"
    )
    line.dispatcher.route("2-HU-4G", "release")
    await line.sleep(3)
    clause.equal("Cancelled before a train, a route's signal shows", field.aspect("2-HU"), "stop")
    clause.true("The cancellation is answered as done", latest(line, "CommandAnswer", "ci2").accepted)
    await line.sleep(_RELEASE_S - 3.5)
    clause.equal(
        f"Until the release time of {_RELEASE_S} s is up, its points lie", field.lie("P5"), "reverse"
    )
    await line.sleep(_SETTING_S + 2)
    clause.equal(
        "After the release time the points are set for the other route, and lie", field.lie("P5"), "normal"
    )
    with line.fault("platform_doors S2 dir=up"):
        await line.sleep(2)
        clause.equal(
            "With platform doors unlocked, the signal into the through track shows",
            field.aspect("2-HU"),
            "proceed",
        )
    with line.fault("counter 2-U.in"):
        await line.sleep(1)
        clause.equal("With a vehicle past the signal, the signal shows", field.aspect("2-HU"), "stop")
        await _set(line, "2-HU-4G", instead_of="2-HU-2G")
        await line.sleep(_RELEASE_S)
        clause.equal(
            "Under that vehicle, cancelled and asked for the other way, the points lie",
            field.lie("P5"),
            "normal",
        )
    await line.sleep(_SETTING_S)
    clause.equal(
        "When a vehicle vanishes without having gone on, the points stay locked, and lie",
        field.lie("P5"),
        "normal",
    )


async def _points(line: "railbed.Line", clause: Clause) -> None:
    field = Field(line)
    with line.fault("counter 2-U.out"):
        await line.sleep(1)
        await _set(line, "2-S4-out")
        clause.equal(
            "Occupied points that no route holds are asked to reverse, and lie", field.lie("P6"), "normal"
        )
    with line.fault("points P6 mode=stuck"):
        await line.sleep(_SETTING_S)
        clause.equal(
            "With its points stuck the wrong way, a route's signal shows", field.aspect("2-S4"), "stop"
        )
        occupied = line.fault("counter 2-U.out")
        await line.sleep(2)
    await line.sleep(_SETTING_S)
    clause.equal("Points that come free under a vehicle lie", field.lie("P6"), "normal")
    occupied.end()
    await line.sleep(_SETTING_S)
    clause.equal("Once the points are clear they move, and the signal shows", field.aspect("2-S4"), "proceed")


async def _terminus(line: "railbed.Line", clause: Clause) -> None:
    field = Field(line)
    line.dispatcher.route("3-HU-2G", "call_on")
    await line.sleep(4)
    clause.equal("Told to call on with no train before it, a signal shows", field.aspect("3-HU"), "stop")
    clause.true(
        "An order to call on with no train is answered as refused",
        not latest(line, "CommandAnswer", "ci3").accepted,
    )
    await _set(line, "3-S2-out")
    clause.equal("The signal of a route out of a terminus shows", field.aspect("3-S2"), "proceed")
    await _set(line, "3-HU-2G")
    clause.equal("The signal of the opposing route into the same track shows", field.aspect("3-HU"), "stop")
    await _set(line, "3-S1-out", instead_of="3-S2-out")
    await line.sleep(_SETTING_S)
    both = field.aspect("3-HU") == field.aspect("3-S1") == "proceed"
    clause.true("Routes in and out that do not cross are open together", both)


@scenario("HSR 5.6 10.3 10.5", timing=True, speed=10)
async def hsr_ground_restarts(bench: Bench) -> None:
    """The TSRS and a TCC restart with no one to tell them of a restriction again. An interlocking restarts
    with a route open before a train.
    """
    async with high_speed(bench, THREE, settings=_SETTINGS) as line:
        field = Field(line)
        await _take_over(line)
        line.dispatcher.restrict(2700, 2900, 60)
        line.dispatcher.confirm()
        await _set(line, "2-HU-4G")
        for number, node, link, message, peer in (
            ("10.3", "tsrs1", "tsrs1~tsr", "RestrictionList", "tcc2"),
            ("10.5", "tcc2", "tcc2~tsrs1", "TccOutputs", "trackside"),
        ):
            with bench.clause(f"HSR {number}") as clause, line.link(link).cut():
                line.node(node).restart()
                await line.sleep(12)
                limits = [f"{one.limit_kmh} km/h" for one in latest(line, message, node, peer).restrictions]
                clause.equal(
                    f"Restarted and cut off, {node} still gives the restriction of", limits, ["60 km/h"]
                )
        with bench.clause("HSR 5.6") as clause:
            line.node("ci2").restart()
            line.dispatcher.route("2-HU-2G", "set")
            await line.sleep(_RELEASE_S)
            clause.equal(
                f"For {_RELEASE_S} s after its interlocking restarts, a forgotten route's points lie",
                field.lie("P5"),
                "reverse",
            )
            clause.equal(
                "After its interlocking restarts, a forgotten route's signal shows",
                field.aspect("2-HU"),
                "stop",
            )
            await line.sleep(_SETTING_S + 4)
            clause.equal(
                "After the release time another route is set, and the signal shows",
                field.aspect("2-HU"),
                "proceed",
            )


@scenario("HSR 5.6", timing=True, speed=10)
async def hsr_interlocking_restarts_under_a_train(bench: Bench) -> None:
    """An interlocking restarts while a train is on its points, and again while it stands at the platform."""
    async with high_speed(bench, THREE, settings=_SETTINGS) as line:
        line.dispatcher.take_over()
        restarted_s = await passes(line, 1830, 90)
        line.node("ci2").restart()
        stop_s = (await line.until("stopped", within=120))["t"]
        line.node("ci2").restart()
        await line.sleep(10)
    trace = Trace(bench, line)
    with bench.clause("HSR 5.6") as clause:
        clause.true(
            "The train on the points has a code again 10 s after the restart",
            trace.cab.always("track_code", restarted_s + 10, stop_s),
        )
        uses = (
            trace.said("StationStatus", "ci2", "ctc")
            .where("route_uses")
            .of(lambda status: sum(status.route_uses))
        )
        clause.equal(
            "Trains that the interlocking has counted through its routes, as it tells the CTC",
            uses.states(),
            [0, 1],
        )
