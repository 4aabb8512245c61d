"""The end of a mission, the sleeping cab, and changing ends at a platform."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, last, most
from railbed.conformance.scenarios.hsr.common.line import NEAR, START_TIME_S, THREE, high_speed
from railbed.conformance.scenarios.hsr.common.trace import Trace, word
from railbed.conformance.scenarios.hsr.common.waits import (
    call_over,
    deregistered,
    dmi_shows,
    in_mode,
    keys,
    press,
)
from railbed.nodes.messages.tcms import ON


@scenario("HSR 7.11 9.2.1 9.4.1.5 9.4.1.8 9.6.4 9.6.11 B.3.4.1.6 C.3 E.3 F.3 F.3.1.3 9.4.1.6 10.3", speed=8)
async def hsr_changing_ends(bench: Bench) -> None:
    """At the terminus the driver closes one cab, starts the other, closes the doors from there, and
    leaves.
    """
    async with high_speed(bench, settings={**NEAR, "ctcs.level": 3}) as line:
        stop_s = (await line.until("stopped", within=180))["t"]
        left_s = (await line.until("departed", within=130))["t"]
        await in_mode(line, "AM", 40, "T1.atp2")
        await line.sleep(42)
    trace = Trace(bench, line)
    old_dmi, new_dmi, told = trace.dmi, trace.other_dmi, trace.said("AtpToAto", "atp2", "ato2")
    closed_s = trace.cab.when(lambda one: not one.cab_active, stop_s)
    woke_s = new_dmi.when(lambda one: one.mode.name != "SL", 5)
    with bench.clause("HSR 9.6.11") as clause:
        icons = old_dmi.states("ato", stop_s, closed_s)
        clause.equal(
            "The icon from the stop at the terminus until the cab is closed", icons, ["driving to plan"]
        )
    with bench.clause("HSR 9.2.1") as clause:
        listed = trace.registered
        steps = {
            "the ATP enters SB": trace.mode_s("SB", stop_s),
            "the ATO reports the end of its mission": trace.up("EndOfMission").when(),
            "the TSRS orders the session closed": trace.down("CloseSessionOrder").when(),
            "the ATO closes it": trace.up("CloseSession").when(),
            "the TSRS deregisters the train": listed.when(lambda one: not one.trains, stop_s),
        }
        before_s = closed_s
        for what, t in steps.items():
            clause.within_s(f"As the cab is closed, from the step before until {what}", t - before_s, 4)
            before_s = t
        mode = listed.where("trains").at(closed_s + 6).trains[0].mode
        clause.equal("The mode that the CTC is told last", word(mode), "SB")
        ended_s = trace.said("AtpPosition", "atp", "rbc1").when("ends_mission")
        clause.within_s(
            "From closing the cab until the ATP ends its mission at the RBC", ended_s - closed_s, 2
        )
        authorities = trace.authorities.during(ended_s + 1)
        clause.equal("Authorities that the RBC sends that cab afterwards", len(authorities), 0)
        last_s = most(packet.t for packet in trace.packets("atp", "rbc1"))
        clause.within_s(
            "From the end of the mission until that cab's radio falls silent", last_s - ended_s, 10
        )
        clause.true("The closed cab asks for no acknowledgement", old_dmi.never("must_acknowledge", closed_s))
    with bench.clause("HSR 7.11") as clause:
        for when, said, mode in (
            ("Asleep", told.at(stop_s), "SL"),
            ("On waking", told.at(woke_s + 0.5), "SB"),
        ):
            clause.equal(f"{when}, the rear cab's mode", word(said.mode), mode)
            clause.equal(f"{when}, the rear cab has the number of station", said.balises.station, 2)
            clause.equal(f"{when}, the rear cab has the number of TSRS", said.balises.tsrs, 1)
        leaving, gone = trace.to_ato.at(left_s), trace.to_ato.last.message
        clause.true(
            "The cab that falls asleep keeps the station and the TSRS",
            leaving.balises.station == 2 and leaving.balises.tsrs == 1,
        )
        clause.equal(
            "The sleeping cab's mode on the way out", trace.to_ato.states("mode", left_s - 1), ["SL"]
        )
        clause.true("At the platform the sleeping cab has the precise balises' data", leaving.balises.track)
        clause.true(
            "Out of the station the sleeping cab has deleted the precise balises' data",
            not gone.balises.track,
        )
        commands = trace.said("PlatformDoorCommand", "ato2", "tsrs1")
        clause.true("The cab that woke commands the platform doors closed", commands.never("to_open"))
    with bench.clause("HSR 9.4.1.8") as clause:
        clause.equal(
            "The platform doors through a change of ends at a terminus",
            trace.platform_door_moves(),
            ["open by linkage", "close by linkage"],
        )
    with bench.clause("HSR 9.4.1.6") as clause:
        clause.equal(
            "After a change of ends, the mode as the train leaves", word(new_dmi.at(left_s).mode), "PS"
        )
    with bench.clause("HSR 10.3") as clause:
        plan = trace.said("RunningPlan", "tsrs1", "ato2").last.message
        mark_m = (
            line.layout["balises"][plan.lrbg - 1]["at_m"] - last(plan.calls, "a call in the plan").to_mark_m
        )
        clause.between("Going down, the next mark in the plan, less the true", mark_m - 798.6, -0.1, 0.1, "m")
        page = trace.said("SectionData", "tsrs1", "ato2").last.message
        end_m = line.layout["balises"][page.lrbg - 1]["at_m"] - page.end_m
        clause.between("Going down, the section data reaches past that mark by", 798.6 - end_m, 0, 400, "m")
    with bench.clause("HSR C.3") as clause:
        clause.true(
            "The change of ends is recorded",
            trace.said("AtoRecord", "ato2", "recorder").times("atp.changed_ends"),
        )
    with bench.clause("HSR E.3") as clause:
        clause.true(
            "Once its cab is closed, the ATO is told that it is not active",
            trace.to_ato.never("cab_active", closed_s + 1),
        )
    with bench.clause("HSR 9.6.4") as clause:
        closing = told.at(trace.first_s("platform_doors", to="close"))
        clause.equal("After a change of ends, the mode at the platform", word(closing.mode), "PS")
        clause.true(
            "After a change of ends, the plan at the platform is valid",
            trace.said("AtoToAtp", "ato2", "atp2").at(left_s).plan_valid,
        )
        clause.equal("The doors permitted in that mode", trace.permits("atp2").states(), ["none"])
    with bench.clause("HSR B.3.4.1.6") as clause:
        clause.equal(
            "The new cab's last screens",
            new_dmi.states("screen", woke_s)[-5:],
            ["confirm preselection", "main", "confirm change of ends", "confirm on mark", "main"],
        )
        asked_s = new_dmi.when(lambda one: one.screen.name == "CONFIRM_CHANGE_OF_ENDS")
        clause.equal(
            "When the new cab's DMI asks about the change of ends, the radio is",
            word(new_dmi.at(asked_s).radio),
            "connected",
        )
        clause.true(
            "Until it asks about the change of ends, the DMI shows no sign of a good stop",
            new_dmi.never("on_mark", 0, asked_s),
        )
        clause.true(
            "After both confirmations the DMI shows the sign of a good stop", new_dmi.at(asked_s + 3).on_mark
        )
        clause.true("Once the train moves, the sign is off", new_dmi.never("on_mark", left_s + 1))
    with bench.clause("HSR 9.4.1.5") as clause:
        due_s = (
            first(
                trace.said("RunningPlan", "tsrs1", "ato2").first.message.calls, "a call in the plan"
            ).call.departure_s
            - START_TIME_S
        )
        pressed_s = trace.said("DoorButtons", "vehicle", "ato2").when("close_left")
        clause.true(
            "The doors stay open until the driver's button",
            trace.tcms.never("doors_locked", stop_s + 2, pressed_s),
        )
        clause.within_s("The driver closes them before the planned departure by", due_s - pressed_s, 13)
        clause.within_s("The train leaves after its planned time by", left_s - due_s, 8)
    with bench.clause("HSR F.3") as clause:
        asleep = trace.said("AtoControl", "ato2", "vehicle").during(5, stop_s)
        contact = trace.said("AtpRelays", "atp2", "vehicle")
        clause.true(
            "The sleeping end's network data say that its ATO is not valid", asleep.never("ato_valid")
        )
        clause.true("The sleeping end's ATO-valid contact is open", contact.never("ato_valid", 0, stop_s))
        clause.at_least(
            "The sleeping end's heartbeat changes",
            len(asleep.states("heartbeat")) / (stop_s - 5),
            4,
            "times a second",
        )
        for when, t, valid in (
            ("After power-up", 6, False),
            ("In AM", stop_s, True),
            ("With the cab closed", closed_s + 2, False),
        ):
            clause.equal(
                f"{when}, the network says that the ATO is valid", trace.control.at(t).ato_valid == ON, valid
            )
            clause.equal(f"{when}, the ATO-valid contact is closed", trace.relays.at(t).ato_valid, valid)
            clause.equal(
                f"{when}, the vehicle takes the ATO as valid", trace.tcms.at(t).ato_valid == ON, valid
            )
    with bench.clause("HSR F.3.1.3") as clause:
        clause.true(
            "With the cab closed, the ATO asks for no holding brake",
            not trace.control.at(closed_s + 2).holding_brake,
        )
        moved_m = abs(trace.truth(woke_s + 20).tail_m - trace.truth(stop_s + 1).head_m)
        clause.at_most("The train, which then holds itself, moves", moved_m, 0.01, "m")


@scenario("HSR 9.4.2.12 7.11", speed=8)
async def hsr_changing_ends_between_termini(bench: Bench) -> None:
    """At a station between the termini, the driver changes ends, and closes the doors from the other cab."""
    async with high_speed(bench, THREE, settings={**NEAR, "fleet.dwell": 120}) as line:
        driver = line.driver("T1")
        await line.until("platform_doors", to="open", within=180)
        await line.sleep(6)
        driver.set(key="out")
        await deregistered(line, 10)
        driver.set(key="b", close_left=False, close_right=False)
        await dmi_shows(line, "the sign of a good stop", lambda dmi: dmi.on_mark, 60, "T1.atp2")
        # The platform was on the left, so from this cab it is on the right.
        driver.set(close_left=True)
        await line.sleep(3)
        pressed_s = line.now
        driver.set(close_left=False, close_right=True)
        await line.sleep(9)
    trace = Trace(bench, line)
    with bench.clause("HSR 9.4.2.12") as clause:
        clause.equal(
            "The platform doors through a change of ends at a station between",
            trace.platform_door_moves(station="S2"),
            ["open by linkage", "close by linkage"],
        )
        closed_s = trace.first_s("platform_doors", to="close")
        clause.within_s(
            "From the new cab's button on the platform's side to their closing", closed_s - pressed_s, 2.2
        )
        clause.equal("The platform doors' state at the end", trace.platform_doors(2).last.message, "locked")
    with bench.clause("HSR 7.11") as clause:
        sides = [track.side for track in trace.said("AtpToAto", "atp2", "ato2").at(pressed_s).balises.track]
        clause.equal("The cab that woke has the platform, which was on the left, on its", sides, ["right"])


@scenario("HSR B.3.3.2.2 B.3.4.1.6 B.3.1", speed=8)
async def hsr_changing_ends_with_no_radio(bench: Bench) -> None:
    """GPRS fails while the driver walks to the other cab, who then confirms the change from the menu.
    Another driver declines the ATO.
    """
    async with high_speed(bench, settings={**NEAR, "ctcs.turnaround": 120}) as line:
        await line.until("stopped", within=180)
        await deregistered(line, 40)
        line.link("T1.gprs").cut()
        await in_mode(line, "PS", 20, "T1.atp2")
        await line.sleep(3)
        line.driver("T1").take_over()
        await call_over(line, 35, "T1.ato2")
        idle_s, asked_s, again_s, done_s = [
            await keys(line, *one) for one in ((), ("F5", "F1"), ("F6",), ("F6",))
        ]
        await press(line, "close_left", "close_right", then_s=0)
        await line.until("platform_doors", to="close", within=20)
    trace = Trace(bench, line)
    dmi = trace.other_dmi
    async with high_speed(bench, settings={**NEAR, "ctcs.preselect_ato": False}) as line:
        await line.until("platform_doors", to="close", within=270)
    declined = Trace(bench, line)
    with bench.clause("HSR B.3.3.2.2") as clause:
        clause.equal(
            "The screen after the key for changing ends",
            word(dmi.at(asked_s).screen),
            "confirm change of ends",
        )
        clause.equal("The screen after that is confirmed", word(dmi.at(again_s).screen), "confirm on mark")
    with bench.clause("HSR B.3.1") as clause:
        clause.true(
            "Until the stop is confirmed, the sign of a good stop is off", dmi.never("on_mark", 0, again_s)
        )
        clause.true("Once the stop is confirmed, the sign of a good stop is on", dmi.at(done_s).on_mark)
    with bench.clause("HSR B.3.4.1.6") as clause:
        clause.equal(
            "With no connection the DMI does not ask, and stays at", word(dmi.at(idle_s).screen), "main"
        )
        clause.equal("The DMI's text when the driver closes the doors", trace.texts(dmi), ["linkage failed"])
        clause.equal("What the platform doors do", trace.platform_door_moves(to="close"), ["close by staff"])
        clause.equal(
            "What the platform doors do if the driver declines the ATO",
            declined.platform_door_moves(to="close"),
            ["close by staff"],
        )
