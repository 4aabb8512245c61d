"""The interlocking's locks: conflicting routes, points, approach locking and release behind a train."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.moment import COMMAND_S, ROUTE_S, Moment, after
from railbed.conformance.scenarios.common.series import at, first_s, in_turn
from railbed.conformance.scenarios.common.wayside import Watch, standing, unmanned
from railbed.nodes.messages.wayside import LOCKED
from railbed.nodes.track.data import UP

_RELEASE_S = 20
_SHORT_RELEASE = {"timing.approach_release": _RELEASE_S}
# With it a train takes no authority by radio, so no zone controller can speak for it.
_BY_SIGNALS = {"onboard.preselect": "IL-RM"}


@scenario("ATP 7.7.3")
async def conflicting_routes(bench: Bench) -> None:
    """At an empty terminus with a depot, pairs of routes are asked for in both orders: those that conflict,
    and those that do not.
    """
    names = {
        "SD3-U1": "the route over the crossover into the turnback track",
        "SU4-SU1": "the route from the depot into the turnback track",
        "SU1-SU2": "the route out of the turnback track",
        "SD3-D9": "the route into the depot",
    }
    async with bench.launch(
        (0, 900), settings={"signalling.depot": "manual", "trains.T1.start_m": 700}
    ) as line:
        watch, dispatcher = unmanned(line, "T1"), line.dispatcher
        await line.sleep(4)
        with bench.clause("ATP 7.7.3") as clause:
            dispatcher.route("SD3-U1", "set")
            alone = await after(watch, ROUTE_S)
            for points in ("P3", "P4"):
                clause.equal(f"lie of {points} for {names['SD3-U1']}", alone.lie(points), "reverse")
            clause.equal("the turnback track is then locked for the direction", alone.lock("U1"), "down")
            for other in ("SU4-SU1", "SU1-SU2", "SD3-D9"):
                for held, asked in (("SD3-U1", other), (other, "SD3-U1")):
                    dispatcher.route(asked, "set")
                    both = await after(watch, ROUTE_S)
                    clause.equal(f"{names[asked]}, against {names[held]}, stays", both.route(asked), "free")
                    clause.equal(f"{names[held]} meanwhile stays", both.route(held), "open")
                    if asked[:3] != held[:3]:
                        clause.equal("the refused route's signal shows", both.aspect(asked[:3]), "stop")
                    dispatcher.route(held, "release")
                    freed = await after(watch, ROUTE_S + 1)
                    clause.equal(
                        f"with the other cancelled, the signal of {names[asked]} shows",
                        freed.aspect(asked[:3]),
                        "proceed",
                    )
            dispatcher.route("SD3-U1", "release")
            clause.equal(
                "with no route, the turnback track is locked for the direction",
                (await after(watch)).lock("U1"),
                "neither",
            )
            compatible = ("SU4-SU1", "SU1-SU2", "SD3-D9")
            for route in compatible:
                dispatcher.route(route, "set")
            together = await after(watch, ROUTE_S)
            for route in compatible:
                clause.equal(
                    f"among three that do not conflict, the signal of {names[route]} shows",
                    together.aspect(route[:3]),
                    "proceed",
                )


@scenario("ATP 7.7.3")
async def points_in_routes(bench: Bench) -> None:
    """A dispatcher throws points that are free, in a route, on its flank, and just after a restart of the
    interlocking, which must also remember a blocked section.
    """
    async with bench.launch((0, 900), settings={**_SHORT_RELEASE, "trains.T1.start_m": 300}) as line:
        watch, dispatcher = unmanned(line, "T1"), line.dispatcher
        await line.sleep(4)
        with bench.clause("ATP 7.7.3") as clause:
            for lie in ("reverse", "normal"):
                dispatcher.throw("P4", lie)
                clause.equal(f"free points thrown to {lie} lie", (await after(watch, ROUTE_S)).lie("P4"), lie)
            dispatcher.route("SU1-SU2", "set")
            clause.equal(
                "a route over points that were thrown by hand is",
                (await after(watch)).route("SU1-SU2"),
                "open",
            )
            for points, role in (("P4", "in a locked route"), ("P3", "that protect its flank")):
                dispatcher.throw(points, "reverse")
                tried = await after(watch, ROUTE_S)
                clause.equal(f"points {role}, thrown to reverse, lie", tried.lie(points), "normal")
            dispatcher.route("SU1-SU2", "release")
            clause.equal(
                "once the route is cancelled, the refused throw leaves them",
                (await after(watch, ROUTE_S)).lie("P4"),
                "normal",
            )

            dispatcher.block("D6")
            await line.sleep(COMMAND_S)
            restarted_s = await watch.fault("restart ci1")
            await line.capture.wait_packet(
                message="InterlockingStatus", dst="ats", since=restarted_s + 2, within=15
            )
            back_s = line.now
            dispatcher.throw("P1", "reverse")
            dispatcher.route("SU1-SU2", "set")
            early = await after(watch, _RELEASE_S - 2 - (back_s - restarted_s))
            # A train may be coming on an authority that the interlocking has forgotten.
            clause.equal("points thrown just after a restart lie", early.lie("P1"), "normal")
            clause.equal("a route over points asked for then is", early.route("SU1-SU2"), "free")
            clause.equal("the signal into a section blocked before it shows", early.aspect("SD2"), "stop")
            late = await after(watch, back_s + _RELEASE_S + COMMAND_S - line.now)
            clause.equal("after the approach locking time that route is", late.route("SU1-SU2"), "open")


@scenario("ATP 7.7.3")
async def points_under_a_train(bench: Bench) -> None:
    """A train stands on a crossover with its route cancelled, and the dispatcher tries to move the points.
    Then a section becomes occupied while its points, which are stuck, are being driven.
    """
    settings = {**_SHORT_RELEASE, "signalling.crossovers": "300", "trains.T1.start_m": 440}
    async with bench.launch((0, 1000), settings=settings) as line:
        watch, dispatcher = unmanned(line, "T1"), line.dispatcher
        await line.sleep(4)
        with bench.clause("ATP 7.7.3") as clause:
            for route in ("SU3-SU4", "SD4-SD5"):
                dispatcher.route(route, "release")
            cancelled = await after(watch, 2 * COMMAND_S)
            clause.equal(
                "the route in which a train stands, cancelled, is", cancelled.route("SU3-SU4"), "free"
            )
            clause.equal(
                "the sections of a cancelled route with a train in it stay locked for the direction",
                cancelled.lock("U8"),
                "up",
            )
            clause.equal("the sections of an empty route are locked for", cancelled.lock("D8"), "neither")
            dispatcher.throw("P5", "reverse")
            clause.equal(
                "points under the train's tail, thrown to reverse, lie",
                (await after(watch, COMMAND_S)).lie("P5"),
                "normal",
            )
            dispatcher.route("SD3-SD4", "release")
            dispatcher.route("X1.in", "set")
            tried = await after(watch, ROUTE_S)
            clause.equal("a route that needs those points reversed stays", tried.route("X1.in"), "free")
            clause.equal("the points then lie", tried.lie("P5"), "normal")

            # With no zone controller, nothing can show that the occupancy is false.
            line.fault("kill zc1")
            with line.fault("points P3 mode=stuck"):
                dispatcher.throw("P3", "reverse")
                await line.sleep(COMMAND_S)
                line.fault("counter D10")
                await line.sleep(1)
            clause.equal(
                "points whose section became occupied before they could move lie",
                (await after(watch)).lie("P3"),
                "normal",
            )


@scenario("ATP 7.7.3 7.18.5")
async def approach_locking(bench: Bench) -> None:
    """The route over a terminus's crossover is cancelled before a train that runs by the signals, and before
    one at the CBTC level, which says that it can stop.
    """
    settings = {**_SHORT_RELEASE, "signalling.turnback": "before", "trains.T1.start_m": 300}
    with bench.clause("ATP 7.18.5") as clause:
        async with bench.launch((0, 600), settings={**settings, **_BY_SIGNALS}) as line:
            watch = unmanned(line, "T1")
            opened = await after(watch, 4 + ROUTE_S)
            clause.equal("the signal before a train in RM shows", opened.aspect("SU2"), "proceed")
            line.dispatcher.route("SU2-D1", "release")
            clause.equal(
                "with its route cancelled, the signal shows", (await after(watch, 2)).aspect("SU2"), "stop"
            )
            line.dispatcher.route("SU2-D1", "release")
            line.dispatcher.throw("P1", "normal")
            line.dispatcher.route("SD1-SD2", "set")
            held = await after(watch, _RELEASE_S - 2.5)
            clause.equal("until the approach locking time is up, its points lie", held.lie("P1"), "reverse")
            clause.equal(
                "under approach locking, a cancelled route's sections stay locked for the direction",
                held.lock("D1"),
                "up",
            )
            clause.equal("a conflicting route stays", held.route("SD1-SD2"), "free")
            released = await after(watch, ROUTE_S + 1)
            clause.equal("after that time the conflicting route is", released.route("SD1-SD2"), "open")
    with bench.clause("ATP 7.7.3") as clause:
        async with bench.launch((0, 600), settings=settings) as line:
            watch = unmanned(line, "T1")
            await line.sleep(4 + ROUTE_S)
            with line.fault("cut T1.radio dir=up"):
                line.dispatcher.route("SU2-D1", "release")
                unanswered = await after(watch)
            clause.equal(
                "a route cancelled before a CBTC train that is not heard is",
                unanswered.route("SU2-D1"),
                "cancelling",
            )
            answered = await after(watch)
            clause.equal("once the train says that it can stop, it is", answered.route("SU2-D1"), "free")
            clause.at_least(
                "the train's authority then ends before the signal by",
                answered.room_m(watch.signal_m("SU2")),
                0,
                "m",
            )


@scenario("ATP 7.7.3")
async def route_cancelled_too_late(bench: Bench) -> None:
    """A route is cancelled just before a CBTC train that cannot stop, and the dispatcher then tries to take
    it away from under that train.
    """
    settings = {**_SHORT_RELEASE, "signalling.turnback": "before", "trains.T1.start_m": 200}
    async with bench.launch((0, 600), settings=settings) as line:
        watch, dispatcher = Watch(line), line.dispatcher
        signal_m = watch.signal_m("SU2")
        await watch.passes("T1", signal_m - 42)
        cancelled_s = line.now
        dispatcher.route("SU2-D1", "release")
        dispatcher.throw("P2", "normal")
        halted = await line.until("halted", train="T1", within=20)
        line.driver("T1").take_over()
        dispatcher.route("SU2-D1", "release")
        refused = await after(watch)
        dispatcher.throw("P2", "normal")
        stood = await after(watch, _RELEASE_S + ROUTE_S)
        with bench.clause("ATP 7.7.3") as clause:
            clause.at_least("the braked train ran past the signal by", halted["at_m"] - signal_m, 0, "m")
            index = watch.index("points", "P2")
            lies = {
                one.points[index] for _, one in watch.heard("Rails", "trackside", "T1.vehicle", cancelled_s)
            }
            clause.equal("positions that the points ahead of it took from then on", len(lies), 1)
            clause.equal(
                "cancelled again and past its release time, the route is", stood.route("SU2-D1"), "in use"
            )
            clause.true(
                "a second cancellation of the route is answered as not carried out", not refused.accepted()
            )
            clause.equal("the track ahead of the train stays locked for", stood.lock("D1"), "up")


@scenario("ATP 7.7.3 8.5.4")
async def release_behind_a_train(bench: Bench) -> None:
    """A train runs over a crossover into a terminus. At the other terminus an occupancy enters a route and
    vanishes.
    """
    settings = {"signalling.turnback": "before", "trains.T1.start_m": 300}
    async with bench.launch((0, 600), settings=settings) as line:
        watch, dispatcher = Watch(line), line.dispatcher
        await line.sleep(4)
        dispatcher.route("SD2-U1", "set")
        await line.sleep(ROUTE_S)
        with line.fault("counter D4"):
            await line.sleep(2)
        dispatcher.throw("P4", "normal")
        vanished = await after(watch, ROUTE_S)
        dispatcher.route("SD2-U1", "release")
        cancelled = await after(watch)
        await line.until("stopped", train="T1", within=90)
        arrived, samples = Moment(watch, line.now), bench.samples(line)
        states = watch.heard("InterlockingStatus", "ci1", "zc1", 12)
        with bench.clause("ATP 7.7.3") as clause:
            for section, exit_segment in (("U4", "U4.reverse"), ("D2", "D2.out")):
                index, exit_m = (
                    watch.index("sections", section),
                    watch.named("segments", exit_segment)["high_m"],
                )
                left_s = first_s(sample.t for sample in samples if sample.tail_m > exit_m)
                freed_s = first_s(t for t, state in states if not state.sections[index] & LOCKED[UP])
                clause.between(
                    f"from the tail leaving section {section} of a route until that is unlocked",
                    freed_s - left_s,
                    -0.2,
                    2,
                    "s",
                )
            clause.equal("with the train at its end, the route is", arrived.route("SU2-D1"), "free")
            passed_s = first_s(s.t for s in samples if s.head_m > watch.signal_m("SU2"))
            clause.equal(
                "2 s after the head has passed it, the signal shows",
                Moment(watch, passed_s + 2).aspect("SU2"),
                "stop",
            )
            clause.equal(
                "a section whose occupancy vanished without entering the next stays locked for",
                vanished.lock("D4"),
                "down",
            )
            clause.equal(
                "the points beyond a section whose occupancy vanished, thrown to normal, lie",
                vanished.lie("P4"),
                "reverse",
            )
            clause.equal("the signal of that route shows", vanished.aspect("SD2"), "stop")
            clause.equal(
                "cancelled by the dispatcher, that empty route is", cancelled.route("SD2-U1"), "free"
            )
        with bench.clause("ATP 8.5.4") as clause:
            ends_m = (watch.signal_m("SU2"), watch.named("segments", "D1")["low_m"])
            crossing = [t for t, _ in states if ends_m[0] + 20 < at(samples, t).head_m < ends_m[1] + 100]
            route = watch.index("routes", "SU2-D1")
            clause.equal(
                "changes in the reported state of a route while a train runs through it",
                len(in_turn(state.routes[route] for t, state in states if t in crossing)) - 1,
                0,
            )


@scenario("ATP 7.7.3 8.5.5")
async def overlap_locking(bench: Bench) -> None:
    """The points in the overlap of a terminus platform are wanted for the crossover while a train approaches
    or stands there: one at the CBTC level, and one that runs by the signals.
    """
    release_s = 20
    with bench.clause("ATP 8.5.5") as clause:
        async with bench.launch((0, 400), settings={"trains.T1.start_m": 200}) as line:
            watch = await standing(line, "T1")
            line.dispatcher.throw("P1", "reverse")
            coming = await after(watch, ROUTE_S)
            clause.true("the overlap is locked for an approaching CBTC train", coming.overlap_locked("SU3"))
            clause.equal("points in a locked overlap, thrown to reverse, lie", coming.lie("P1"), "normal")
            clause.equal("the overlap's section is locked for the direction", coming.lock("U7"), "up")
            line.driver("T1").hand_back()
            stopped = await line.until("stopped", train="T1", within=60)
            clause.true(
                "the overlap is still locked as the train comes to rest",
                Moment(watch, stopped["t"]).overlap_locked("SU3"),
            )
            stood = await after(watch, 4)
            clause.true("4 s after the stop the overlap is released", not stood.overlap_locked("SU3"))
            clause.at_least(
                "the authority then ends before the signal by",
                stood.room_m(watch.signal_m("SU3")),
                0,
                "m",
            )
    with bench.clause("ATP 7.7.3") as clause:
        settings = {
            "trains.T1.start_m": 330,
            "trains.T1.equipped": False,
            "timing.overlap_release": release_s,
        }
        async with bench.launch((0, 400), settings=settings) as line:
            watch = unmanned(line, "T1")
            held = await after(watch, release_s - 1)
            clause.true(
                "behind a signal that an unequipped train nears, the overlap is locked until its time is up",
                held.overlap_locked("SU3"),
            )
            clause.equal(
                "points in an overlap locked for an unequipped train, which a route wants reversed, lie",
                held.lie("P1"),
                "normal",
            )
            clause.true("an overlap that no train nears is free", not held.overlap_locked("SD2"))
            released = await after(watch, ROUTE_S + 2)
            clause.equal(
                "after the release time that route's signal shows", released.aspect("SU3"), "proceed"
            )


@scenario("ATP 7.7.3")
async def interlocking_restarts_under_a_train(bench: Bench) -> None:
    """The interlocking restarts while a train stands on the first points of a crossover."""
    settings = {**_SHORT_RELEASE, "signalling.turnback": "before", "trains.T1.start_m": 345}
    async with bench.launch((0, 600), settings=settings) as line:
        watch = Watch(line)
        await watch.passes("T1", watch.signal_m("SU2") - 10)
        line.driver("T1").set(master=-0.6)
        halted = await line.until("halted", train="T1", within=20)
        await watch.fault("restart ci1")
        await line.sleep(_RELEASE_S + 4)
        line.dispatcher.throw("P2", "normal")
        line.dispatcher.route("SD1-SD2", "set")
        later = await after(watch, ROUTE_S)
        line.driver("T1").hand_back()
        stopped = await line.until("stopped", train="T1", within=90)
        with bench.clause("ATP 7.7.3") as clause:
            points = (
                watch.named("segments", "U4.in")["low_m"],
                watch.named("segments", "U4.reverse")["high_m"],
            )
            clause.between("the train's head stood on the first points, at", halted["at_m"], *points, "m")
            clause.equal(
                "after a restart the track ahead of it is locked for the direction", later.lock("D1"), "up"
            )
            clause.equal("the clear points ahead of it, thrown to normal, lie", later.lie("P2"), "reverse")
            clause.equal("the signal behind the train's head shows", later.aspect("SU2"), "stop")
            clause.equal("a route that no train stands on is", later.route("SD2-U1"), "free")
            clause.at_most("the train goes on, and stops off its mark by", abs(stopped["error_m"]), 0.5, "m")
