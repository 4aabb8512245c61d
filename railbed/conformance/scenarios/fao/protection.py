"""Staff protection, and protection zones round an obstacle or a derailment."""

from typing import Any

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, least
from railbed.conformance.scenarios.fao.common.lines import driverless, going_down, placed, runs_on
from railbed.conformance.scenarios.fao.common.run import Run
from railbed.conformance.scenarios.fao.turnback import at_stop
from railbed.nodes.messages.wayside import BLOCKED, RouteState
from railbed.nodes.messages.wires import ASPECT_MASK


def closed_sections(run: Run) -> set[str]:
    states = zip(run.layout["sections"], run.last("InterlockingStatus").sections, strict=True)
    return {section["name"] for section, bits in states if bits & BLOCKED}


def _lamps_lit(run: Run) -> int:
    return sum(run.last("SiteControls").staff_lamps)


@scenario("FAO 7.5.2.1 7.5.2.2 7.5.2.6 7.2.2.1 7.2.3.7 7.4.10.3")
@runs_on(driverless, (0, 500, 1000, 1500), by_hand=False)
async def staff_protection(run: Run, bench: Bench) -> None:
    """Staff close the track ahead of a train: far ahead, where it stands, where it runs, and too near for
    it to stop.
    """
    line = run.line
    await run.running(8)
    line.operate("staff_switch", "S2.up.out", on=True)
    edge_m = run.layout["segments"][run.platform("S2")["segment"] - 1]["low_m"]
    await run.stand(60)
    await line.sleep(10)
    bench["7.2.2.1"].between(
        "the authority ends short of the staff's area by", edge_m - run.authority_end_m(), 0, 20, "m"
    )
    bench["7.5.2.1 7.5.2.6 7.2.3.7"].between(
        "the train waits short of it by", edge_m - line.train("T1").head_m, 0, 60, "m"
    )
    bench["7.5.2.6"].equal("emergency brakes of a train that can stop outside", run.brakes(run.ready_s), [])
    line.operate("staff_switch", "S2.up.out", on=False)
    bench["7.5.2.2"].equal(
        "once staff have turned their switch back, the train comes to", (await run.stop())["station"], "S2"
    )

    since = run.now
    with line.fault("staff_switch S2.up.in"):
        await line.sleep(16)
        bench["7.5.2.6"].at_most(
            "movement of a train that stands inside, until 6 s after its dwell", run.moved_m(since), 0, "m"
        )
        bench["7.5.2.6"].true(
            "the traction of a train that stands in the staff's area is cut",
            not line.wires("T1")["traction_allowed"],
        )
    await run.running(10)
    since = run.now
    with line.fault("staff_switch S3.up.in"):
        await run.stand()
        await line.sleep(3)
        bench["7.5.2.6"].equal(
            "the brake of a train that moves inside", run.brakes(since), ["staff_protection"]
        )
        bench["7.5.2.6"].at_most(
            "from the switch until the train's brake line drops", run.reaction_s(since), 1.5, "s"
        )
        bench["7.4.10.3"].true(
            "the brake stays on while the switch does", not line.wires("T1")["no_emergency_brake"]
        )
    with line.fault("staff_switch S3.up.out", passing="T1@905m"):
        since = (await line.until("fault_started", target="S3.up.out", within=60))["t"]
        await run.stand()
        bench["7.5.2.6"].at_most(
            "for a train too near to stop outside, from the switch until its brake line drops",
            run.reaction_s(since),
            1.5,
            "s",
        )


@scenario("FAO 7.5.2.6")
@runs_on(driverless, by_hand=False, faults=["staff_switch S1.up.in"])
async def staff_protection_with_no_radio(run: Run, bench: Bench) -> None:
    """A train in the staff's area loses its zone controller, and a driver tries to move it in RM."""
    line = run.line
    await run.mode("FAM", 10)
    await line.sleep(2)
    line.link("T1.radio").cut(peer="zc1")
    line.crew("T1").board("RM")
    await run.mode("RM", 20)
    line.driver("T1").set(master=1)
    await line.sleep(12)
    bench["7.5.2.6"].at_most(
        "movement of a train in the area that loses its radio, under full traction in RM",
        run.moved_m(0),
        0,
        "m",
    )


@scenario("FAO 7.5.2.2 7.5.2.3 7.5.2.4 9.2.1")
@runs_on(driverless, (0, 400, 800), faults=["gap S1"])
async def staff_switches(run: Run, bench: Bench) -> None:
    """Each of a station's four switches is turned. One is then kept on against a dispatcher who asks for
    routes, and is at last bypassed.
    """
    line, dispatcher = run.line, run.line.dispatcher
    await run.mode("FAM", 10)
    route, closed = run.layout.route_from("S1"), []
    await run.route_becomes(route, RouteState.OPEN, 10)
    for area in ("S2.down.in", "S2.down.out", "S2.up.out", "S2.up.in"):
        await run.act("staff_switch", area, on=True, after_s=2.5)
        closed.append(frozenset(closed_sections(run)))
        bench["7.5.2.4"].equal(f"lamps lit with the switch {area} on", _lamps_lit(run), 1)
        if area == "S2.up.in":
            bench["7.5.2.3"].true(
                "the open signal that leads into the area goes to stop", at_stop(run, route["signal"])
            )
        line.operate("staff_switch", area, on=False)
    await line.sleep(2.5)
    bench["9.2.1"].equal(
        "different stretches of track closed by a station's four switches",
        len(set(closed) - {frozenset()}),
        4,
    )
    bench["7.5.2.2 7.5.2.4"].equal("lamps lit with every switch turned back", _lamps_lit(run), 0)
    bench["7.5.2.2"].equal("sections still closed", closed_sections(run), set())
    bench["7.5.2.3"].equal("the route's state again", run.route_state(route).name, "OPEN")

    for area, what in (("S1.up.in", "out of"), ("S2.up.in", "into")):
        since = run.now
        await run.act("staff_switch", area, on=True, after_s=2.5)
        bench["7.5.2.3"].at_most(
            f"from the switch until the open route {what} the area closes",
            run.when(
                "InterlockingStatus", lambda status: status.routes[route["id"] - 1] != RouteState.OPEN, since
            )
            - since,
            2,
            "s",
        )
        dispatcher.route(route["name"], "call_on")
        await line.sleep(3)
        bench["7.5.2.3"].true(
            f"the signal {what} the area stays at stop when a call-on is asked for",
            at_stop(run, route["signal"]),
        )
        dispatcher.route(route["name"], "release")
        await run.route_becomes(route, RouteState.FREE, 70)
        dispatcher.route(route["name"], "automatic")
        await line.sleep(4)
        bench["7.5.2.3"].equal(
            f"the route {what} the area, cancelled and asked for again", run.route_state(route).name, "FREE"
        )
        await run.act("staff_bypass", area, on=True, after_s=4)
        bench["9.2.1"].equal(
            f"the route {what} the area, once the switch is bypassed", run.route_state(route).name, "OPEN"
        )
        bench["7.5.2.4"].equal(f"lamps lit with {area} on but bypassed", _lamps_lit(run), 0)


def _zone(run: Run) -> Any:
    return first(run.last("ProtectionZones").zones, "a protection zone")


async def _zone_lasts(run: Run, bench: Bench) -> None:
    """The obstacle is still there, and T2 waits before the zone."""
    line, since = run.line, run.now
    await run.act("cancel_zone", "T1", after_s=4)
    bench["7.5.1.3"].equal(
        "zones after an order to cancel, with the obstacle still reported",
        len(run.last("ProtectionZones").zones),
        1,
    )
    line.dispatcher.hand_back()
    line.fault("restart zc1 for=2s")
    await line.sleep(14)
    line.dispatcher.take_over()
    bench["7.5.1.3 7.2.3.7"].at_most(
        "movement of the other train, through that and a restart of the zone controller",
        run.moved_m(since, train="T2"),
        0,
        "m",
    )


@scenario("FAO 7.5.1.1 7.5.1.2 7.5.1.3 7.2.2.1 7.2.3.7")
async def obstacle_ahead(bench: Bench) -> None:
    """A train sees an obstacle as another comes the other way. One then touches a small obstacle."""
    async with driverless(bench, (0, 1200), going_down("T2", 1000), trains=2) as run:
        line = run.line
        await run.running(10)
        since, at_m = run.now, line.train("T1").head_m + 260
        with line.fault("obstacle T1 ahead_m=260"):
            await run.stand()
            await run.stand(60, "T2")
            zone, train = _zone(run), line.train("T1")
            bench["7.5.1.1"].equal("the brake for an obstacle", run.brakes(since), ["obstacle"])
            bench["7.5.1.2"].between(
                "the active detector brakes the train this far before it",
                at_m - run.truth(run.braked_s(since)).head_m,
                150,
                200,
                "m",
            )
            bench["7.5.1.1"].at_least("the train stands short of it by", at_m - train.head_m, 0, "m")
            bench["7.5.1.3"].between(
                "the zone reaches behind the train by", train.tail_m - zone.low_m, 0, 300, "m"
            )
            bench["7.5.1.3"].between(
                "the protection zone reaches beyond the obstacle by", zone.high_m - at_m, 0, 300, "m"
            )
            bench["7.2.2.1"].between(
                "the authority of the train on the other track ends short of it by",
                run.authority_end_m("T2") - zone.high_m,
                -0.02,
                20,
                "m",
            )
            bench["7.5.1.3 7.2.3.7"].between(
                "the train on the other track stands short of the zone by",
                line.train("T2").head_m - zone.high_m,
                0,
                40,
                "m",
            )
            bench["7.5.1.3"].equal(
                "emergency brakes of the train on the other track", run.brakes(since, train="T2"), []
            )
            await _zone_lasts(run, bench)
        since = run.now
        await line.sleep(6)
        bench["7.5.1.3"].at_most(
            "movement in the zone once the obstacle is gone, until it is cancelled",
            run.moved_m(since),
            0,
            "m",
        )
        since = await run.confirm("cancel_zone")
        bench["7.5.1.3"].at_most(
            "from the zone's cancelling until the train moves", await run.moving(0, 20) - since, 10, "s"
        )
    async with driverless(bench, (0, 600), by_hand=False) as run:
        await run.running(5)
        since, at_m = run.now, run.line.train("T1").head_m + 10
        run.line.fault("obstacle T1 ahead_m=10 small=true")
        braked_s = await run.braked(10)
        await run.line.sleep(0.5)
        bench["7.5.1.2"].between(
            "the passive detector brakes the train this far past a small obstacle",
            run.truth(braked_s).head_m - at_m,
            -1.5,
            6,
            "m",
        )


@scenario("FAO 7.5.1.3 7.2.3.7")
@runs_on(
    driverless, (0, 1400), placed(400, 1100, 100), trains=3, faults=["parking_brake T1", "parking_brake T2"]
)
async def two_protection_zones(run: Run, bench: Bench) -> None:
    """Two standing trains each report an obstacle, and a third comes up behind the first. That one's zone is
    then cancelled, once it has fallen silent.
    """
    line = run.line
    await run.mode("FAM", 10)
    await line.sleep(1)
    line.fault("obstacle T1")
    line.fault("obstacle T2")
    await line.until("halted", train="T3", within=60)
    zones = run.last("ProtectionZones").zones
    bench["7.5.1.3"].equal("the trains that have a zone", {f"T{zone.train}" for zone in zones}, {"T1", "T2"})
    edge_m = least(zone.low_m for zone in zones)
    bench["7.5.1.3 7.2.3.7"].between(
        "the authority of a train that follows ends short of the first zone by",
        edge_m - run.authority_end_m("T3"),
        -0.02,
        20,
        "m",
    )
    bench["7.5.1.3 7.2.3.7"].between(
        "the following train stands short of the first zone by", edge_m - line.train("T3").head_m, 0, 40, "m"
    )
    bench["7.5.1.3"].equal(
        "the following train's emergency brakes", run.brakes(run.ready_s + 2, train="T3"), []
    )
    line.link("T1.radio").cut(peer="zc1")
    await line.sleep(10)
    bench["7.5.1.3"].equal(
        "zones once the first train has fallen silent", len(run.last("ProtectionZones").zones), 2
    )
    # The second order finds its zone gone, and must take no other.
    for _ in range(2):
        line.operate("cancel_zone", "T1")
    await line.sleep(2)
    zones = (await run.settled("ProtectionZones")).zones
    bench["7.5.1.3"].equal(
        "the trains that have a zone once the dispatcher has twice cancelled the first one's",
        {f"T{zone.train}" for zone in zones},
        {"T2"},
    )


@scenario("FAO 7.2.2.2 7.2.3.7 7.7.17.1 7.7.17.2 7.7.17.3 7.7.17.4")
async def derailment(bench: Bench) -> None:
    """A train derails at speed while another comes the other way: far off in the next zone controller's
    area, too near to stop, and alongside.
    """
    settings = {**placed(330), **going_down("T2", 1300), "signalling.zones": 2}
    async with driverless(bench, (0, 800, 1600), settings, trains=2, by_hand=False) as run:
        line = run.line
        since = await run.moving(55)
        line.fault("derailment T1")
        await run.stand()
        await run.stand(90, "T2")
        zone, train = _zone(run), line.train("T1")
        looped_s = run.when("VehicleInputs", "volts.emergency_brake_applied", since)
        bench["7.7.17.1"].true(
            "the ATS is told of the derailment", run.last("DriverlessStatus").alarms.derailment
        )
        bench["7.7.17.1 7.7.17.4"].equal("the protection zone is for", zone.hazard.name, "DERAILMENT")
        bench["7.7.17.1 7.7.17.4"].between(
            "the protection zone reaches beyond where the train came to rest by",
            zone.high_m - train.head_m,
            0,
            300,
            "m",
        )
        bench["7.7.17.1 7.7.17.4"].between(
            "the protection zone reaches behind where the train derailed by",
            run.truth(since).tail_m - zone.low_m,
            0,
            300,
            "m",
        )
        bench["7.7.17.1 7.7.17.2"].at_most(
            "from the derailment until the vehicle opens its brake loop", looped_s - since, 0.3, "s"
        )
        bench["7.7.17.2"].at_least(
            "the ATP's brake line drops this long after the vehicle opens its brake loop",
            run.braked_s(since) - looped_s,
            0,
            "s",
        )
        bench["7.7.17.3"].equal("the ATP's brake", run.brakes(since), ["derailment"])
        bench["7.7.17.1 7.7.17.3"].at_most(
            "from the derailment until the ATP's brake line drops", run.reaction_s(since), 0.75, "s"
        )
        bench["7.7.17.1 7.7.17.4 7.2.3.7"].at_least(
            "a train from the next area stands short of the zone by",
            line.train("T2").head_m - zone.high_m,
            0,
            "m",
        )
        bench["7.7.17.4"].between(
            "the authority of a train from the next area ends short of the zone by",
            run.authority_end_m("T2") - zone.high_m,
            -0.02,
            60,
            "m",
        )
        signal = run.layout.signal(run.layout.route_from("S2", -1))
        held_s = run.when(
            "InterlockingStatus", lambda status: not status.signals[signal["id"] - 1] & ASPECT_MASK, since
        )
        bench["7.2.2.2"].at_least(
            "with the zone in the overlap of a signal at stop, it must stop short of the signal by",
            least(
                run.chainage_m(one.message.obstacle)
                for one in run.seen("MovementAuthority", "T2", held_s + 2)
            )
            - signal["at_m"],
            -0.02,
            "m",
        )
        bench["7.7.17.4"].equal("the other train's emergency brakes", run.brakes(since, train="T2"), [])
    for what, start_m, kmh in (
        ("is too near to stop outside", 480, 45),
        ("moves inside the zone", 120, 20),
    ):
        async with driverless(bench, (0, 600), going_down("T2", start_m), trains=2, by_hand=False) as run:
            since = await run.moving(kmh)
            run.line.fault("derailment T1")
            await run.line.sleep(3)
            bench["7.7.17.1 7.7.17.4"].at_most(
                f"from a derailment until the brake line drops of a train that {what}",
                run.reaction_s(since, "T2"),
                2,
                "s",
            )
