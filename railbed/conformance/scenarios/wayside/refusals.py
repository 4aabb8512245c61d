"""Cases in which one condition alone keeps the interlocking or the zone controller from a wrong answer."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.moment import COMMAND_S, ROUTE_S, after
from railbed.conformance.scenarios.common.series import every, first_s, last
from railbed.conformance.scenarios.common.wayside import Watch, standing, unmanned, ways
from railbed.nodes.messages.vobc_zc import MOST_PLATFORMS, MOST_POINTS
from railbed.nodes.messages.wayside import COUNTER_FAILED, MOST_RESTRICTIONS, OCCUPIED, RouteState

# The longest that T/CAMET 04011.2 allows, for which a train's last report stays in use.
_RADIO_TIMEOUT_S = 9
_PATIENT = {"timing.radio_timeout": _RADIO_TIMEOUT_S}


@scenario("ATP 8.5.4")
async def every_section_reported(bench: Bench) -> None:
    """A train stands in one section, and each of the line's other sections shows occupied in turn."""
    settings = {"signalling.turnback": "before", "trains.T1.start_m": 300}
    async with bench.launch((0, 600), settings=settings) as line:
        watch = await standing(line, "T1")
        names = [section["name"] for section in watch.layout["sections"]]
        with bench.clause("ATP 8.5.4") as clause:
            for name in names:
                if name != "U3":
                    with line.fault(f"counter {name}"):
                        status = (await after(watch, 1.5)).said("InterlockingStatus", "ci1", "zc1")
                    clause.equal(
                        f"with a train in U3 and {name} showing occupied, the sections reported as occupied",
                        {one for one, bits in zip(names, status.sections, strict=True) if bits & OCCUPIED},
                        {"U3", name},
                    )


@scenario("ATP 7.7.3")
async def routes_head_on(bench: Bench) -> None:
    """Two routes that have no points in common lead into one section from its two ends. Each is asked for
    while the other is set.
    """
    names = {"X1.in": "the route over a crossover", "SD3-SD4": "the route along the other track"}
    async with bench.launch((0, 1000), settings={"signalling.crossovers": "300"}) as line:
        watch, dispatcher = await standing(line, "T1"), line.dispatcher
        for route in ("SU3-SU4", "SD4-SD5"):
            dispatcher.route(route, "release")
        dispatcher.route("SD3-SD4", "set")
        await line.sleep(2 * COMMAND_S)
        with bench.clause("ATP 7.7.3") as clause:
            for held, asked, signal in (("SD3-SD4", "X1.in", "SU3"), ("X1.in", "SD3-SD4", "SD3")):
                dispatcher.route(asked, "set")
                both = await after(watch, ROUTE_S)
                clause.equal(f"{names[asked]}, head on to {names[held]}, stays", both.route(asked), "free")
                clause.equal(f"the signal of {names[asked]} then shows", both.aspect(signal), "stop")
                dispatcher.route(held, "release")
                freed = await after(watch, ROUTE_S + 1)
                clause.equal(f"with the other cancelled, {names[asked]} is", freed.route(asked), "open")


@scenario("ATP 7.7.3")
async def route_over_its_own_overlap(bench: Bench) -> None:
    """A train nears a terminus's signal with the overlap locked. Two routes from that signal are asked for:
    one that needs the overlap's points the other way, and one that runs over the overlap as it lies.
    """
    settings = {"signalling.depot": "manual", **ways(900)[1].start("T1", 700)}
    async with bench.launch((0, 900), settings=settings) as line:
        watch, dispatcher = await standing(line, "T1"), line.dispatcher
        with bench.clause("ATP 7.7.3") as clause:
            clause.true("the overlap is locked for the train", (await after(watch)).overlap_locked("SD3"))
            for route, what, state in (("SD3-U1", "across", "free"), ("SD3-D9", "along", "open")):
                dispatcher.route(route, "set")
                clause.equal(
                    f"a route {what} the locked overlap is", (await after(watch, ROUTE_S)).route(route), state
                )


@scenario("ATP 7.7.5")
async def calling_on_without_the_locks(bench: Bench) -> None:
    """A waiting train is called on against a conflicting route, and then into a route that has been partly
    released behind another movement.
    """
    settings = {"signalling.turnback": "before", "onboard.preselect": "IL-RM", "trains.T1.start_m": 352}
    # With no zone controller, nothing can show that the occupancies are false.
    async with bench.launch((0, 600), settings=settings, faults=["kill zc1"]) as line:
        watch, dispatcher = unmanned(line, "T1"), line.dispatcher
        with line.fault("counter D1"):
            dispatcher.route("SD1-SD2", "set")
            await line.sleep(ROUTE_S)
        dispatcher.route("SU2-D1", "call_on")
        opposed = await after(watch)
        dispatcher.route("SD1-SD2", "release")
        dispatcher.route("SU2-D1", "set")
        opened = await after(watch, ROUTE_S + COMMAND_S)
        with line.fault("counter U4"):
            await line.sleep(1)
            line.fault("counter D2")
            await line.sleep(1)
        await line.sleep(2)
        dispatcher.route("SU2-D1", "call_on")
        behind = await after(watch)
        with bench.clause("ATP 7.7.5") as clause:
            clause.equal("the route that conflicts with a call-on is", opposed.route("SD1-SD2"), "open")
            clause.equal("called on against that route, the signal shows", opposed.aspect("SU2"), "stop")
            clause.equal("with that route cancelled, the train's own is", opened.route("SU2-D1"), "open")
            clause.true(
                "called on behind another movement, the signal stays at stop unless the section that was "
                "released is locked again",
                behind.aspect("SU2") == "stop" or behind.lock("U4") == "up",
            )


@scenario("ATP 7.7.3")
async def old_promise_to_stop(bench: Bench) -> None:
    """A train says that it can stop for a cancelled route, and is then heard no more. The route is set again,
    and cancelled again while that answer is still the train's last.
    """
    settings = {**_PATIENT, "signalling.turnback": "before", "trains.T1.start_m": 300}
    async with bench.launch((0, 600), settings=settings) as line:
        watch, dispatcher = await standing(line, "T1"), line.dispatcher
        await line.sleep(ROUTE_S)
        index = watch.index("routes", "SU2-D1")

        async def reported(state: RouteState) -> None:
            what = f"the route to be {state.name.lower()}"
            await watch.sees(
                what, "InterlockingStatus", lambda one: one.routes[index] == state, COMMAND_S, dst="ats"
            )

        dispatcher.route("SU2-D1", "release")
        await watch.sees(
            "the train to say that it can stop",
            "PositionReport",
            lambda one: one.guarantee_can_stop,
            2 * COMMAND_S,
        )
        line.fault("cut T1.radio dir=up")
        await reported(RouteState.FREE)
        dispatcher.route("SU2-D1", "set")
        await reported(RouteState.OPEN)
        await line.sleep(1)
        dispatcher.route("SU2-D1", "release")
        with bench.clause("ATP 7.7.3") as clause:
            clause.equal(
                "a route cancelled anew, when the train has answered only the cancellation before, is",
                (await after(watch)).route("SU2-D1"),
                "cancelling",
            )


@scenario("ATP 7.7.4")
async def two_trains_in_the_section_ahead(bench: Bench) -> None:
    """Two trains stand in one section, with a third behind them. Then the two stand the other way round."""
    with bench.clause("ATP 7.7.4") as clause:
        for way, (near, far) in zip(ways(1048), (("T2", "T3"), ("T3", "T2")), strict=True):
            # The section runs from 475 to 925 m.
            settings = {
                "signalling.section_m": 450,
                **way.start("T1", 300),
                **way.start(near, 650),
                **way.start(far, 880),
            }
            async with bench.launch((0, 1048), trains=3, settings=settings) as line:
                moment = await after(await standing(line, "T1", "T2", "T3"))
                clause.between(
                    f"{way.name}: the authority ends before the nearer of two trains in a section by",
                    moment.room_m(line.train(near).tail_m),
                    0,
                    15,
                    "m",
                )


@scenario("ATP 7.18.2")
async def unheard_train_is_no_failed_counter(bench: Bench) -> None:
    """A train's reports stop just before it enters a section, and its last one stays in use for 9 s."""
    async with bench.launch((0, 900), settings={**_PATIENT, "trains.T1.start_m": 330}) as line:
        watch = Watch(line)
        entry_m, index = watch.named("segments", "U6")["low_m"], watch.index("sections", "U6")
        await watch.passes("T1", entry_m - 15)
        cut_s = await watch.fault("cut T1.radio dir=up")
        await line.sleep(_RADIO_TIMEOUT_S + 2)
        entered_s = first_s(sample.t for sample in bench.samples(line) if sample.head_m > entry_m)
        statuses = watch.heard("ZoneStatus", "zc1", "ci1", cut_s)
        with bench.clause("ATP 7.18.2") as clause:
            clause.within_s("the train enters the section after it was last heard by", entered_s - cut_s, 3)
            clause.true(
                "a section that an unheard train has run into is never called a failed counter",
                every(not status.sections[index] & COUNTER_FAILED for _, status in statuses),
            )


@scenario("ATP 7.3.1 8.4.5")
async def one_restriction_too_many(bench: Bench) -> None:
    """As many restrictions are set as an authority can carry, the first of them behind the train. The lifting
    of one is abandoned, so the next is one too many.
    """
    async with bench.launch(settings={"trains.T1.start_m": 300}) as line:
        watch, dispatcher = await standing(line, "T1"), line.dispatcher
        behind = dispatcher.restrict(-100, -50, 20)
        ahead_kmh = [30 + n for n in range(1, MOST_RESTRICTIONS)]
        for n, kmh in enumerate(ahead_kmh):
            dispatcher.restrict(400 + 10 * n, 405 + 10 * n, kmh)
        await watch.sees(
            "the zone controller to hold all the restrictions",
            "Restrictions",
            lambda one: len(one.restrictions) == MOST_RESTRICTIONS,
            8 * MOST_RESTRICTIONS,
        )
        dispatcher.take_over()
        dispatcher.lift(behind)
        dispatcher.restrict(500, 520, 50)
        await line.sleep(COMMAND_S)
        dispatcher.abandon(behind)
        dispatcher.hand_back()
        full = await after(watch, 2 * COMMAND_S)
        with bench.clause("ATP 7.3.1") as clause:
            answer = last(
                watch.heard("RestrictionAnswer", "zc1", "ats"), "an answer to a restriction"
            ).message
            clause.equal("km/h of the restriction that is one too many", answer.restriction.limit_kmh, 50)
            clause.true("that restriction is answered as refused", not answer.accepted)
            clause.equal(
                "km/h of the restrictions that are then held",
                sorted(one.limit_kmh for one in full.said("Restrictions", "zc1", "ats").restrictions),
                [20, *ahead_kmh],
            )
        with bench.clause("ATP 8.4.5") as clause:
            starts_m = {
                one.limit_kmh: watch.chainage_m(one.start) for one in full.authority().message.restrictions
            }
            clause.equal(
                "km/h of the restrictions ahead of the train that its authority carries",
                sorted(starts_m.keys() - {20}),
                ahead_kmh,
            )
            clause.true(
                "a restriction far behind the train is left out of its authority, or given where it is",
                starts_m.get(20, -100) == -100,
            )


@scenario("ATP 4.10")
async def two_boundaries_ahead(bench: Bench) -> None:
    """A train stands in the first of three short zones, so that the second hears of it from its neighbour
    while it is near the third as well.
    """
    settings = {"signalling.zones": 3, "trains.T1.start_m": 650}
    async with bench.launch((0, 500, 1000, 1500), settings=settings) as line:
        watch = await standing(line, "T1")
        moment, boundary_m = await after(watch), watch.layout["boundaries"][0]["at_m"]
        with bench.clause("ATP 4.10") as clause:
            clause.at_least(
                "with a third zone close beyond, the authority reaches into the second by",
                -moment.room_m(boundary_m),
                100,
                "m",
            )


@scenario("ATP 7.4.3")
async def two_trains_leave_unswept_sections(bench: Bench) -> None:
    """On each track a train starts from a section in which an unequipped one might be hiding behind it."""
    up, down = ways(1348)
    # Sections of 300 m begin at 25 m.
    settings = {
        "signalling.section_m": 300,
        "trains.T3.equipped": False,
        **up.start("T1", 300),
        **down.start("T2", 300),
        **up.start("T3", 0),
    }
    async with bench.launch((0, 1348), trains=3, settings=settings) as line:
        watch = unmanned(line, "T3")
        await watch.passes("T1", 380)
        with bench.clause("ATP 7.4.3") as clause:
            for way, train in ((up, "T1"), (down, "T2")):
                clause.at_least(
                    f"{way.name}: the head has run into the next section by",
                    way.sign * (line.train(train).head_m - way.at(325)),
                    20,
                    "m",
                )
                clause.equal(f"{way.name}: emergency brakings on the way", watch.brakings(train), 0)


@scenario("ATP 7.18.2")
async def occupancy_beside_a_depot(bench: Bench) -> None:
    """The transfer track shows occupied: while the depot's road is empty, and while that is occupied too."""
    settings = {"signalling.depot": "manual", "trains.T1.start_m": 300}
    async with bench.launch((0, 900), settings=settings) as line:
        watch = await standing(line, "T1")
        transfer, road = "U10", "U11"
        with line.fault(f"counter {transfer}"):
            alone = await after(watch, 10)
        line.fault(f"counter {road}")
        await line.sleep(COMMAND_S)
        line.fault(f"counter {transfer}")
        both = await after(watch, 10)
        with bench.clause("ATP 7.18.2") as clause:
            clause.true(
                "an occupancy beside an empty depot road is called a failed counter",
                alone.counter_failed(transfer),
            )
            clause.true(
                "an occupancy that may have come from the depot is not called a failed counter",
                not both.counter_failed(transfer),
            )


@scenario("ATP 4.10")
async def boundary_just_beyond_a_platform(bench: Bench) -> None:
    """A long train enters the next zone while its tail is still at a platform."""
    settings = {"signalling.zones": 2, "signalling.boundaries_m": [190], "stock.length_m": 240}
    async with bench.launch((0, 900), settings=settings) as line:
        watch = Watch(line)
        await watch.passes("T1", 300)
        with bench.clause("ATP 4.10") as clause:
            clause.true(
                "the next zone never gives the stop button of the platform behind as pressed",
                every(
                    not any(button.pressed for button in given.message.stop_buttons)
                    for given in watch.authorities("T1", zone="zc2")
                ),
            )
            clause.equal("emergency brakings as the train leaves", watch.brakings("T1"), 0)


@scenario("ATP 7.4.2")
async def crowded_line(bench: Bench) -> None:
    """A fast train with a weak brake has more platforms within its braking distance than one authority can
    list, and then more points.
    """
    stock = {"stock.max_speed_kmh": 300, "stock.service_brake_mps2": 0.3, "stock.guaranteed_brake_mps2": 0.3}
    crossovers = {"signalling.crossovers": ",".join(str(300 + 400 * n) for n in range(MOST_POINTS + 1))}
    with bench.clause("ATP 7.4.2") as clause:
        for what, stations, settings in (
            ("platforms", [300 * n for n in range(MOST_PLATFORMS + 2)], stock),
            ("points", [0, 1000 + 400 * MOST_POINTS], {**stock, **crossovers}),
        ):
            async with bench.launch(
                stations, limits=((0, 300),), settings={**settings, "trains.T1.start_m": 150}
            ) as line:
                moment = await after(await standing(line, "T1"))
                clause.at_least(
                    f"with too many {what} ahead to list, authorities still come, and reach ahead by",
                    moment.authority().end_m - line.train("T1").head_m,
                    500,
                    "m",
                )
