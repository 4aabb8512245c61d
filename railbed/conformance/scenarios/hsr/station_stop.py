"""A call at a station: the stop, the doors, the departure, and who tells whom."""

import itertools
import math
from typing import Any

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, least, most
from railbed.conformance.scenarios.hsr.common.line import NEAR, START_TIME_S, THREE, high_speed
from railbed.conformance.scenarios.hsr.common.station_ground import check_ground
from railbed.conformance.scenarios.hsr.common.trace import FORMATIONS, Trace, word
from railbed.conformance.scenarios.hsr.common.waits import gets_code, keys, press
from railbed.nodes.messages.tcms import BRAKE, FULL_EFFORT, ON

_NOTCHES = 7
_BY_LINKAGE = ["open by linkage", "close by linkage"]


@scenario(
    "HSR 8.1 8.3 8.4 8.5 9.4.2.1 9.4.2.2 9.4.2.3 9.4.2.4 9.4.2.5 9.4.2.6 9.4.2.7 9.6.1 9.6.2",
    "HSR 9.6.3 9.6.4 9.6.5 9.6.7 9.7.1 9.7.2 9.8.1 9.8.2 9.8.3 9.8.4 9.8.5 9.8.7 10.2.4",
    "HSR 10.2.8 10.3 10.4 10.5 10.6.1 10.7 11.2.2 11.2.3 11.3.2 11.3.3 11.4.2 11.5.2 11.5.3",
    "HSR 11.6.2 11.8.3 11.9.2 11.9.3 12.2 E.3 A.1 B.2.5 B.2.6.3 B.3.4.1.2 B.3.4.1.4 B.3.4.1.5",
    "HSR F.3.2 F.3.3.1 F.3.3.2",
    speed=8,
)
async def hsr_station_call(bench: Bench) -> None:
    """A train with worn wheels calls at a station. Its driver waits a little before the start button."""
    async with high_speed(bench, THREE, settings={"fleet.dwell": 40}, faults=["wheel T1 error=1%"]) as line:
        stopped = await line.until("stopped", within=180)
        line.driver("T1").set(start=False)
        await gets_code(line, "UU", 70)
        await line.sleep(6)
        pressed_s = line.now
        line.driver("T1").hand_back("start")
        left_s = (await line.until("departed", within=10))["t"]
        await line.sleep(4)
    trace, stop_s = Trace(bench, line), stopped["t"]
    _check_stop(bench, trace, stop_s, stopped["error_m"], line.layout["balises"])
    _check_train_doors(bench, trace, stop_s)
    _check_linkage(bench, trace)
    _check_departure(bench, trace, stop_s, pressed_s, left_s)
    check_ground(bench, trace, stop_s)
    with bench.clause("HSR 12.2") as clause:
        clause.true("The ATO runs to the plan", trace.from_ato.at(stop_s - 20).strategy == 0)
        clause.between("The train stops with an error of", stopped["error_m"], -0.5, 0.5, "m")
        clause.equal("The doors that the ATO opens", trace.pulses.at(stop_s + 1.5), "left")
        clause.equal("What the platform doors do", trace.platform_door_moves(), _BY_LINKAGE)
        clause.true("The ATO pulls the train out of the station", trace.control.at(left_s).traction)


def _check_stop(
    bench: Bench, trace: Trace, stop_s: float, error_m: float, balises: list[dict[str, Any]]
) -> None:
    dmi, control = trace.dmi, trace.control
    read = trace.cab.during(0, stop_s).of("telegram").where(lambda one: one.stop and one.station == 2)
    # By the place of each group: how far it says that the mark is.
    groups = {balises[one.message.balise - 1]["at_m"]: one.message.stop[0].to_mark_m for one in read}
    with bench.clause("HSR 8.3 9.6.3 10.2.8 B.3.4.1.4") as clause:
        clause.between("With wheels 1% off their size, the error of the stop", error_m, -0.5, 0.5, "m")
        braking = control.at(stop_s - 3)
        clause.true(
            "It is the ATO that brakes the train to its stop",
            braking.ato_valid == ON and braking.command == BRAKE,
        )
        clause.true("The ATP never has to brake", trace.unbraked(to_s=stop_s))
    with bench.clause("HSR 10.6.1") as clause:
        clause.equal("Balise groups on the track that give the mark", len(groups), 5)
        worst_m = most(abs(at_m + to_mark_m - 2300) for at_m, to_mark_m in groups.items())
        clause.at_most("The furthest that one puts it from its place", worst_m, 0.01, "m")
    with bench.clause("HSR A.1") as clause:
        nearest_m = [*sorted(2300 - at_m for at_m in groups), math.nan, math.nan]
        clause.between("From the mark to the first precise balise group", nearest_m[0], 9.95, 10.05, "m")
        clause.between("From the mark to the second", nearest_m[1], 39.95, 40.05, "m")
    with bench.clause("HSR 9.6.2") as clause:
        known = trace.to_ato.at(stop_s + 1)
        clause.between(
            "The ATP's position at the stop, less the true", known.front_m - 2300 - error_m, -0.15, 0.15, "m"
        )
        track = first(known.balises.track, "the ATP pass on what the precise balises gave")
        clause.between("The mark that the ATP has read, less the true", track.mark_m - 2300, -0.05, 0.05, "m")
        clause.equal("The platform's side that the ATP has read", track.side, "left")
        clause.true("The ATP has read that there are platform doors", track.platform_doors)
    with bench.clause("HSR 9.6.1") as clause:
        calls = trace.down("RunningPlan").at(stop_s - 30).calls
        call = first((one.call for one in calls if one.call.station == 2), "this station in the plan")
        clause.equal("Before the stop, the TSRS's plan gives the track", call.track, 4)
        clause.equal("The TSRS's plan gives the call as", word(call.calling), "with passengers")
    with bench.clause("HSR B.2.6.3") as clause:
        clause.between(
            "From the stop to the sign of a good stop", dmi.when("on_mark") - stop_s, -0.3, 0.8, "s"
        )
        clause.true("Once the train has left, the sign is off", not dmi.last.message.on_mark)
    with bench.clause("HSR 9.6.4") as clause:
        permitted = trace.relays.where("left_doors_permitted")
        clause.equal("The mode while the doors are permitted", permitted.states("dmi.mode"), ["AM"])
        clause.true(
            "The DMI shows the sign of a good stop while the doors are permitted",
            permitted.always("dmi.on_mark"),
        )
        told_s = trace.up("AtoPosition").when(lambda one: one.standing.name == "ON_MARK")
        clause.within_s("From the stop until the ground is told of it", told_s - stop_s, 3)


def _check_train_doors(bench: Bench, trace: Trace, stop_s: float) -> None:
    buttons, tcms, opened_s = trace.buttons, trace.tcms, trace.doors_opened_s()
    pulse_s, close_s = trace.pulses.when(lambda side: side == "left"), buttons.when("close_left")
    with bench.clause("HSR 9.7.1") as clause:
        clause.equal(
            "The doors permitted through a call at a platform on the left",
            trace.permits().states(),
            ["none", "left", "none"],
        )
        fastest_kmh = most(trace.kmh(one.t) for one in trace.relays.where("left_doors_permitted"))
        clause.at_most("The greatest true speed with the doors permitted", fastest_kmh, 0.5, "km/h")
    with bench.clause("HSR 8.4") as clause:
        clause.within_s("From the stop to the ATO's command to open", pulse_s - stop_s, 1.5)
        clause.within_s("From that until the doors unlock", opened_s - pulse_s, 0.6)
    with bench.clause("HSR 9.7.2") as clause:
        clause.true("The doors open with no open button pressed", opened_s > 0 and buttons.never("open_left"))
        clause.true(
            "The doors stay open until the driver's close button",
            tcms.never("doors_locked", pulse_s + 1, close_s),
        )
    with bench.clause("HSR 11.8.3") as clause:
        permitted_s = trace.relays.when("left_doors_permitted")
        clause.at_least(
            "From the ATP's permit until the vehicle unlocks the doors", opened_s - permitted_s, 0, "s"
        )
        clause.true("In AM the vehicle has read the ATO-valid contact", tcms.at(stop_s).ato_valid == ON)
        clause.true(
            "Driven by hand, the cab's handle-at-zero contact is open",
            not trace.cab.at(trace.first_s("departed") + 3).handle_at_zero,
        )
        clause.true("In AM that contact is closed", trace.cab.at(stop_s - 10).handle_at_zero)
    with bench.clause("HSR F.3.2") as clause:
        clause.between(
            "The pulse of the door command lasts",
            trace.pulses.lasted_s(lambda side: side == "left"),
            2,
            5,
            "s",
        )
        clause.between(
            "A press of the close button for 1.4 s is high for", buttons.lasted_s("close_left"), 1, 2, "s"
        )
    with bench.clause("HSR F.3.3.1") as clause:
        parted_s = trace.said("EmuWheels", "vehicle", "trackside").when("doors_open")
        clause.between("From the ATO's command until the doors part", parted_s - pulse_s, 1.9, 2.5, "s")
        waited_s = tcms.when("doors_locked", close_s) - close_s - 3
        clause.between(
            "From the close button until they are locked, less 3 s of travel", waited_s, 1.8, 2.7, "s"
        )
    with bench.clause("HSR B.3.4.1.5") as clause:
        shown = trace.dmi.at(opened_s + 3)
        clause.true("With the doors open, the DMI shows the sign of a good stop", shown.on_mark)
        clause.true("The DMI shows a countdown", shown.countdown_s is not None)
        clause.equal("What the platform doors do", trace.platform_door_moves(), _BY_LINKAGE)
        clause.true("No failure of the linkage is shown", "linkage failed" not in trace.texts(trace.dmi))
    with bench.clause("HSR 11.9.2") as clause:
        for field, name in (
            ("ato_valid", "that it is valid"),
            ("open_left", "to open the doors"),
            ("traction", "how much to pull"),
            ("brake", "how much to brake"),
            ("holding_brake", "to apply the holding brake"),
            ("start_lamp", "to light the start lamp"),
        ):
            clause.true(f"The ATO tells the vehicle {name}", trace.control.times(field))
    with bench.clause("HSR 11.9.3") as clause:
        state = tcms.at(stop_s)
        clause.equal("The formation that the vehicle reports", FORMATIONS.get(state.formation), "8 cars")
        clause.between("The mass that the vehicle reports", state.mass_tenths_t / 10, 439.9, 440.1, "t")
        clause.equal(
            "Openings of the doors that the vehicle reports",
            tcms.times(lambda one: not one.doors_locked, 5),
            1,
        )
        clause.equal(
            "Presses of the start button that it reports, for two departures", tcms.times("start_button"), 2
        )
        clause.at_least(
            "Presses of the close button that the vehicle reports", buttons.times("close_left"), 1
        )


def _check_linkage(bench: Bench, trace: Trace) -> None:
    commands, relay, doors = trace.up("PlatformDoorCommand"), trace.door_relay(2), trace.platform_doors(2)
    to_open, to_close = commands.where("to_open").first, commands.where(lambda one: not one.to_open).first
    pulse_s, close_s = trace.pulses.when(lambda side: side == "left"), trace.buttons.when("close_left")
    opens_s, closes_s = relay.when(lambda one: one == "open"), relay.when(lambda one: one == "close")
    locked_s = doors.when(lambda state: state == "locked", closes_s)
    parted_s = trace.said("EmuWheels", "vehicle", "trackside").when("doors_open")
    apart_s = abs(parted_s - trace.said("Lineside", "trackside", "vehicle").when("platform_doors_open"))
    with bench.clause("HSR 9.8.2") as clause:
        clause.at_most(
            "Between the ATO's opening of the train's doors and its command to the ground",
            abs(to_open.sent_s - pulse_s),
            0.3,
            "s",
        )
        clause.within_s(
            "From the driver's close button to the command to close", to_close.sent_s - close_s, 0.5
        )
    with bench.clause("HSR 9.8.3") as clause:
        clause.equal("The command to open gives the stop as", word(to_open.message.standing), "on mark")
        clause.equal("The doors are told to open for", trace.formation_relay(2).at(opens_s), "8 cars")
        clause.within_s(
            "From the open relay until they unlock", doors.when(lambda state: state != "locked") - opens_s, 1
        )
    with bench.clause("HSR 9.8.4") as clause:
        clause.within_s("From the driver's button to the close relay", closes_s - close_s, 2.2)
        clause.between("From that until the platform doors are locked", locked_s - closes_s, 3, 5, "s")
        done_s = trace.down("PlatformDoorState").when(lambda one: one.linkage.name == "DONE", closes_s)
        clause.within_s("From the platform doors' locking until the train is told", done_s - locked_s, 3)
    with bench.clause("HSR 9.8.5") as clause:
        clause.at_most(
            "From the train to the doors' relay, the command to open takes", opens_s - to_open.sent_s, 2, "s"
        )
        clause.at_most("The command to close takes", closes_s - to_close.sent_s, 2, "s")
    with bench.clause("HSR 9.8.7") as clause:
        clause.at_least(
            "From the arrival of the command to open until its relay picks", opens_s - to_open.t, 0, "s"
        )
        clause.at_least(
            "From that of the command to close until its relay picks", closes_s - to_close.t, 0, "s"
        )
        others = {
            one
            for place in ((1, 0), (1, 1), (2, 1), (3, 0), (3, 1))
            for one in trace.door_relay(*place).states()
        }
        clause.equal("The relays picked at the line's five other platforms", others, {"none"})
    with bench.clause("HSR 9.6.5") as clause:
        clause.at_most("Between the parting of the train's doors and of the platform's", apart_s, 1.1, "s")
    with bench.clause("HSR 8.5 9.4.2.3 9.8.1") as clause:
        clause.equal("What the platform doors do", trace.platform_door_moves(), _BY_LINKAGE)
        clause.at_most("Between the parting of the train's doors and of the platform's", apart_s, 1.1, "s")
        between_s = abs(trace.tcms.when("doors_locked", close_s) - locked_s)
        clause.at_most("Between the locking of the train's doors and of the platform's", between_s, 1.3, "s")


def _check_departure(bench: Bench, trace: Trace, stop_s: float, pressed_s: float, left_s: float) -> None:
    dmi, control, codes = trace.dmi, trace.control, trace.cab.of("track_code")
    due_s = (
        first(trace.down("RunningPlan").at(stop_s).calls, "a call in the plan").call.departure_s
        - START_TIME_S
    )
    close_s, lamp_s = trace.buttons.when("close_left"), control.when("start_lamp", stop_s)
    code_s, pulled_s = (
        codes.when(lambda code: code.name == "UU", stop_s),
        control.when("traction", stop_s + 1),
    )
    with bench.clause("HSR 9.4.2.1") as clause:
        clause.within_s("The driver closes the doors before the planned departure by", due_s - close_s, 13)
        clause.at_least(
            "From the button until the doors are locked",
            trace.tcms.when("doors_locked", stop_s + 3) - close_s,
            3,
            "s",
        )
    with bench.clause("HSR 9.4.2.2") as clause:
        shown_s = least(one.message for one in dmi.during(stop_s, stop_s + 10).of("countdown_s").where(bool))
        clause.within_s(
            "10 s after the stop, the countdown less the time to departure",
            shown_s - (due_s - stop_s - 10),
            1.6,
        )
    with bench.clause("HSR E.3") as clause:
        told_s = trace.from_ato.at(stop_s + 10).countdown_s or math.nan
        clause.within_s(
            "The countdown that the ATO gives the ATP, less the time to departure",
            told_s - (due_s - stop_s - 10),
            1.6,
        )
    with bench.clause("HSR B.2.5") as clause:
        for when, t in (("before", stop_s - 2), ("after", left_s + 2)):
            clause.true(f"On the move {when} the call there is no countdown", dmi.at(t).countdown_s is None)
        clause.equal("Past the departure time the countdown stays at", dmi.at(pressed_s).countdown_s, 0)
        counts = [count for count in dmi.states("countdown_s") if isinstance(count, int)]
        clause.equal("The countdown's steps, in seconds", {a - b for a, b in itertools.pairwise(counts)}, {1})
    with bench.clause("HSR 9.4.2.4") as clause:
        clause.equal(
            "The track's codes through the call", codes.states(word, stop_s, left_s), ["HU", "H", "HU", "UU"]
        )
        locked_s = trace.platform_doors(2).when(lambda state: state == "locked", close_s)
        clause.at_least(
            "From the locking of the platform doors to the permissive code", code_s - locked_s, 0, "s"
        )
    with bench.clause("HSR 9.4.2.5") as clause:
        for what, t, end_m in (
            ("With the signal at stop, the authority ends at it", stop_s, 2400),
            ("With the platform doors open, it ends at the train", stop_s + 8, 2300),
            ("With the signal open, it ends at the next home signal", code_s + 0.5, 3098.6),
        ):
            clause.at_most(f"{what}, to within", abs(dmi.at(t).end_of_authority_m - end_m), 1, "m")
    with bench.clause("HSR 9.4.2.6") as clause:
        clause.within_s("From the permissive code to the start lamp", lamp_s - code_s, 1.5)
    with bench.clause("HSR 8.1 9.4.2.7 B.3.4.1.2") as clause:
        flashes = control.times("start_lamp", lamp_s, pressed_s)
        clause.at_least("Flashes of the start lamp while the train waits for the button", flashes, 3)
        clause.within_s(
            "From the button to the departure", left_s - trace.tcms.when("start_button", pressed_s), 5
        )
        clause.equal("The mode through the call", dmi.states("mode", stop_s), ["AM"])
    held = control.during(stop_s + 1, pulled_s - 0.1)
    with bench.clause("HSR 9.6.7") as clause:
        clause.true(
            "The ATO asks for the holding brake from the stop until it pulls", held.always("holding_brake")
        )
    with bench.clause("HSR F.3.3.2") as clause:
        notch = _NOTCHES * least(one.message.brake for one in held) / FULL_EFFORT
        clause.at_least("The brake demand that goes with the holding brake, in notches of 7", notch, 4)
        pulling = control.at(pulled_s)
        clause.true("Both end as the traction comes", not pulling.holding_brake and not pulling.brake)
        clause.within_s(
            "From the traction until the vehicle has released its brake and moves", left_s - pulled_s, 3
        )


@scenario("HSR 8.1 9.4.2.6 9.4.2.7 B.3.4.1.2", speed=8)
async def hsr_departure_is_withheld(bench: Bench) -> None:
    """At a platform in AM, with each condition of departure taken away in turn, the driver presses the start
    button in vain.
    """
    tried = {}
    async with high_speed(bench, THREE, settings={**NEAR, "fleet.dwell": 15}) as line:
        driver = line.driver("T1")
        await line.until("stopped", within=180)
        driver.set(start=False)
        await gets_code(line, "UU", 70)
        driver.take_over()
        driver.hand_back("start")
        for what, fault in (
            ("the starting signal at stop", "counter U2"),
            ("a door of the train not locked", "door_release T1"),
            ("the platform doors not locked", "platform_doors S2 dir=up"),
        ):
            with line.fault(fault):
                await line.sleep(3)
                tried[what] = await press(line, "start", then_s=6)
        driver.set(master=-0.5)
        await keys(line, "F8")
        await line.sleep(2)
        tried["the master handle braking"] = await press(line, "start", then_s=6)
        driver.set(master=0, direction="zero")
        await keys(line, "F8")
        tried["the direction handle at zero"] = await press(line, "start", then_s=6)
        driver.hand_back("direction")
        await line.sleep(3)
        last_s = await press(line, "start", then_s=7)
    trace = Trace(bench, line)
    with bench.clause("HSR 8.1 9.4.2.6 9.4.2.7 B.3.4.1.2") as clause:
        for what, t in tried.items():
            clause.true(f"With {what}, the start lamp is dark", trace.control.never("start_lamp", t - 6, t))
            clause.true(
                f"With {what}, the button brings no traction",
                trace.control.never("traction", t - 6, t + 2),
            )
        clause.at_least(
            "With every condition met, 7 s after the button the train runs at",
            trace.kmh(last_s),
            1,
            "km/h",
        )
