"""The automatic depot: shunting, doors, washing and cleaning."""

from typing import Any

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first
from railbed.conformance.scenarios.fao.common.lines import AWAKE, TWO_ROADS, driverless, runs_on
from railbed.conformance.scenarios.fao.common.run import Run, names, says
from railbed.conformance.scenarios.fao.platforms import DOOR_COMMANDS
from railbed.conformance.scenarios.fao.protection import closed_sections
from railbed.nodes.messages.wayside import RouteState

_END_WASH_S = 6


def _door_command(controls: Any) -> str:
    """To the door of the first road."""
    return DOOR_COMMANDS[controls.depot_doors[0]]


def _door_state(run: Run) -> set[str]:
    return names(run.last("SiteIndications").depot_doors[0])


async def _brakes_for(run: Run, bench: Bench, clauses: str, what: str, fault: str, cause: str) -> None:
    since = run.now
    with run.line.fault(fault):
        stood_s = await run.stand()
        await run.line.sleep(3)
    ended_s = run.now
    bench[clauses].equal(f"the brake for {what}", run.brakes(since), [cause])
    bench[clauses].at_most(f"from {what} until the brake line drops", run.reaction_s(since), 1.5, "s")
    bench[clauses].at_most(f"movement while {what} lasts", run.moved_m(stood_s), 0, "m")
    bench[clauses].at_most(
        f"from the end of {what} until the train moves by itself", await run.moving(0, 20) - ended_s, 10, "s"
    )


async def _out_of_the_road(run: Run, bench: Bench) -> None:
    line = run.line
    await run.moving(0, 40)
    opened_s = run.when("SiteIndications", lambda seen: seen.depot_doors[0].open_and_locked)
    commanded_s = run.when("SiteControls", lambda controls: _door_command(controls) == "open")
    bench["7.8.3.3"].between(
        "from the route's command until the road's door is open", opened_s - commanded_s, 5, 8, "s"
    )
    bench["7.8.3.3"].at_least(
        "from the road's door being open until the authority passes the signal",
        run.when("MovementAuthority", "signal_proceed") - opened_s,
        0,
        "s",
    )
    await line.sleep(10)
    since = run.now
    await _brakes_for(
        run,
        bench,
        "7.4.10.3",
        "a road's door of unknown state",
        "depot_door road_1 mode=undetected",
        "depot_door",
    )
    bench["10.7.3"].equal(
        "what that door showed", names(run.at(since + 2, "SiteIndications").depot_doors[0]), {"fault"}
    )
    await line.sleep(2)
    await _brakes_for(
        run,
        bench,
        "5.2.3 9.5.1",
        "the throat's staff switch",
        "staff_switch depot.throat",
        "staff_protection",
    )
    turned = await line.until("turned_back", within=90)
    await line.sleep(18)
    mark_m = run.layout.mark_m(station="neck")
    bench["7.4.6.3 7.4.5.1"].at_most(
        "the train turns back off the neck's mark by",
        abs(run.truth(turned["t"] - 1).head_m - mark_m),
        0.5,
        "m",
    )
    bench["10.7.2 7.8.3.3"].equal(
        "the commands to the road's door",
        run.states("SiteControls", _door_command, 3),
        ["close", "open", "close"],
    )
    closed_s = run.when("SiteControls", lambda controls: _door_command(controls) == "close", opened_s)
    bench["7.8.3.3"].at_least(
        "the door is told to close with the train's tail this far beyond where its front had stood",
        run.truth(closed_s).tail_m - run.truth(1).head_m,
        10,
        "m",
    )
    bench["10.7.3"].equal("what the door then shows", _door_state(run), {"closed"})
    site = run.last("SiteStatus")
    bench["7.4.7.3 10.6.2"].true("the interlocking asks for a wash", run.last("SiteControls").wash_request)
    bench["7.4.7.3 10.6.3"].true("the ATS is told that the washer is not ready", not site.washer.ready)
    bench["7.4.7.3"].true(
        "the depot's desk has an alarm for the washer", run.ground.shown("depot", "washer_alarm/wash")
    )
    bench["7.4.7.3"].at_most("movement towards a washer that is not ready", run.moved_m(turned["t"]), 0, "m")


async def _washer_stops(run: Run, bench: Bench) -> None:
    since = run.now
    await _brakes_for(
        run, bench, "7.4.7.6", "the washer's emergency stop", "washer wash mode=emergency_stop", "washer_stop"
    )
    bench["7.4.7.6 10.6.3"].true(
        "the washer tells the interlocking of its emergency stop",
        run.ever("SiteIndications", "washer.emergency_stop", since),
    )
    bench["7.4.7.6"].true(
        "the ATS is told of the washer's emergency stop",
        run.ever("SiteStatus", "washer.emergency_stop", since),
    )
    for desk, item, what in (
        ("depot", "video/depot", "the depot's own"),
        ("iscs", "video/T1 front", "the train's front"),
    ):
        bench["7.4.7.6"].true(
            f"{what} camera is put on a screen", "live" in run.ground.history(desk, item, since=since)
        )


def _check_washing(run: Run, bench: Bench, sides_s: float, done_s: float) -> None:
    bench["7.4.7.4"].between(
        "the speed through the washer, set to 5 km/h", run.top_kmh(sides_s, done_s), 3.5, 5.5, "km/h"
    )
    status = run.at(sides_s + 5, "VehicleStatus")
    bench["7.4.7.4"].equal("the TCMS's working condition in the washer", status.work.name, "WASH")
    bench["7.4.7.4"].true("the fresh air is shut off", not status.fresh_air)
    washer_m = (
        first((s["high_m"] for s in run.layout["segments"] if s["name"].endswith(".wash")), "a wash road")
        - 25
    )
    for end, field in (("front", "head_m"), ("rear", "tail_m")):
        told_s = run.when("SiteControls", f"at_{end}_wash")
        freed_s = run.when("SiteIndications", "washer.may_move", told_s + 1)
        bench["7.4.7.5 10.6.2"].at_most(
            f"when the washer is told that the {end} stands there, it is off by",
            abs(getattr(run.truth(told_s), field) - washer_m),
            0.5,
            "m",
        )
        bench["7.4.7.5 10.6.3"].between(
            f"the washer keeps the train for its {end}, which takes {_END_WASH_S} s, for",
            freed_s - told_s,
            _END_WASH_S - 0.5,
            _END_WASH_S + 2,
            "s",
        )
        bench["7.4.7.5"].at_most(f"movement while the {end} is washed", run.moved_m(told_s, freed_s), 0, "m")


@scenario(
    "FAO 5.2.1 5.2.3 7.4.5.1 7.4.6.3 7.4.7.3 7.4.7.4 7.4.7.5 7.4.7.6 7.4.10.3 "
    "7.8.3.3 10.6.2 10.6.3 10.7.2 10.7.3 9.5.1"
)
@runs_on(driverless, settings=AWAKE | {"driverless.end_wash": _END_WASH_S}, by_hand=False)
async def through_the_washer(run: Run, bench: Bench) -> None:
    """A train shunts from its road to the washer, which is not ready at first and later stops in an
    emergency.
    """
    line = run.line
    failed = line.fault("washer wash")
    await line.sleep(6)
    line.operate("wash", "T1")
    await _out_of_the_road(run, bench)
    failed.end()
    bench["7.4.7.3 10.6.3"].at_least(
        "from the washer's agreement until the train moves",
        await run.moving(0, 20) - run.when("SiteIndications", "washer.wash_agreed"),
        0,
        "s",
    )
    await run.wait(
        "InterlockingStatus",
        lambda status: RouteState.IN_USE in status.routes,
        20,
        what="the train to enter the route to the washer",
    )
    await _brakes_for(
        run,
        bench,
        "7.4.10.3",
        "a washer's door of unknown state",
        "depot_door wash mode=undetected",
        "depot_door",
    )

    sides_s = await run.wait("DriverlessStatus", says("wash", "SIDES"), 90, what="the washing of the sides")
    await line.sleep(12)
    await _washer_stops(run, bench)
    done_s = await run.wait("DriverlessStatus", says("wash", "FINISHED"), 120, what="the end of the wash")
    _check_washing(run, bench, sides_s, done_s)
    left_s = await run.moving(0, 60)
    asked = run.states(
        "SiteControls", lambda c: "wash" if c.wash_request else "pass" if c.pass_request else ""
    )
    bench["10.6.2"].equal(
        "the requests to the washer, going in and out", [one for one in asked if one][-2:], ["wash", "pass"]
    )
    bench["10.6.3"].equal(
        "what the washer shows on the way out",
        names(run.last("SiteIndications").washer),
        {"ready", "may_pass"},
    )
    bench["10.6.3"].at_least(
        "from the washer's leave to pass until the train moves out",
        left_s - run.when("SiteIndications", "washer.may_pass", done_s),
        0,
        "s",
    )
    bench["5.2.1"].equal("the modes in the depot", run.modes(run.ready_s), ["FAM"])
    bench["7.4.6.3"].between("the top speed in the depot, of 30 km/h", run.top_kmh(0), 15, 30, "km/h")


async def _depot_switches(run: Run, bench: Bench) -> None:
    closed: list[str] = []
    for number, area in enumerate(("throat", "stabling", "wash")):
        run.line.operate("staff_switch", f"depot.{area}", on=True)
        lamps = (await run.settled("SiteControls", after_s=2.5)).staff_lamps
        bench["9.5.2"].true(
            f"with the {area}'s switch on, its lamp alone is lit", sum(lamps) == 1 == lamps[number - 3]
        )
        sections = closed_sections(run)
        bench["5.2.3 9.5.1"].equal(
            f"sections closed by the {area}'s switch", len(sections), 2 if area == "stabling" else 1
        )
        closed += sections
        run.line.operate("staff_switch", f"depot.{area}", on=False)
    bench["5.2.3 9.5.1"].true("no section is closed by two of them", len(set(closed)) == len(closed))


@scenario("FAO 7.4.9.1 7.4.9.2 7.4.9.3 9.5.1 9.5.2 5.2.3 10.2.10")
@runs_on(driverless, settings=TWO_ROADS | {"driverless.cleaning": 24}, trains=2)
async def cleaning(run: Run, bench: Bench) -> None:
    """A train in its road is cleaned behind the staff switches. One on the line is told to be, too."""
    line = run.line
    since = run.now + 13
    await line.sleep(14)
    for train in ("T1", "T2"):
        line.operate("work", train, condition="cleaning")
    began_s = await run.wait("AtoOrders", says("work", "CLEANING"), 5, what="the cleaning to begin")
    await _depot_switches(run, bench)
    ended_s = await run.wait(
        "AtoOrders", lambda orders: orders.work.name != "CLEANING", 30, what="the cleaning to end"
    )
    await line.sleep(2)
    bench["7.4.9.1 10.2.10"].equal(
        "the TCMS's working conditions",
        run.states("VehicleStatus", "work", since),
        ["STANDBY", "CLEANING", "STANDBY"],
    )
    bench["7.4.9.1"].true(
        "a train on the line does not take up cleaning",
        "CLEANING" not in run.states("VehicleStatus", "work", train="T2"),
    )
    for field in ("lights", "air_conditioning"):
        bench["7.4.9.2"].equal(
            f"the {field.replace('_', ' ')} before, during and after the cleaning",
            run.switched("VehicleStatus", field, since),
            ["off", "on", "off"],
        )
    bench["7.4.9.3"].between("the cleaning, set to 24 s, lasts", ended_s - began_s, 22, 26, "s")
    called_s = run.when("MediaStatus", says("broadcast", "CLEANING_ENDS"))
    bench["7.4.9.3"].between(
        "the cleaners are told to leave this long before its end", ended_s - called_s, 3, 12, "s"
    )


@scenario("FAO 7.4.6.4 7.8.3.3 7.8.3.4 9.5.5 10.7.3")
@runs_on(driverless, settings=TWO_ROADS, trains=2, by_hand=False, faults=["gap S1"])
async def a_depot_door_by_hand(run: Run, bench: Bench) -> None:
    """A train is to leave by a door that is worked locally. That is opened by hand, loses its detection,
    and is bypassed.
    """
    line = run.line
    await run.mode("FAM", 10)
    await run.act("depot_door", "road 1", open=True, after_s=8)
    bench["7.8.3.4 9.5.5"].equal(
        "under remote control, after the local button, the door shows", _door_state(run), {"closed"}
    )
    line.operate("depot_door", "road 1", mode="local")
    line.operate("shunt", "T1", road="road 2")
    await line.sleep(16)
    bench["7.8.3.3"].equal("the route's command to the door", _door_command(run.last("SiteControls")), "open")
    bench["7.8.3.4 9.5.5 10.7.3"].equal(
        "under local control, the door then shows", _door_state(run), {"closed", "local"}
    )
    bench["7.8.3.3"].at_most("movement with the door shut", run.moved_m(0), 0, "m")
    line.operate("depot_door", "road 1", open=True)
    line.fault("depot_door road_1 mode=undetected")
    await line.sleep(10)
    bench["7.8.3.3"].at_most("movement with the door open but not detected", run.moved_m(0), 0, "m")
    line.operate("depot_door", "road 1", bypass=True)
    since = run.now
    bench["7.8.3.3"].at_most(
        "from the door's bypass until the train moves", await run.moving(0, 15) - since, 8, "s"
    )
    await line.sleep(14)
    bench["7.8.3.4 9.5.5 10.7.3"].equal(
        "what the door then shows", _door_state(run), {"fault", "local", "bypassed"}
    )
    bench["7.8.3.3"].equal("brakes on the way through the depot door", run.brakes(since), [])
    bench["7.4.6.4"].equal(
        "the working condition that the ATO gives the TCMS while shunting",
        run.last("AtoOrders").work.name,
        "DEPOT",
    )
