"""The end of a mission, the sleeping cab, and changing ends at a platform."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.hsr._ato import call_over
from railbed.conformance.scenarios.hsr._trace import NEAR, START_TIME_S, Trace, high_speed, hsr, keys


@scenario(
    *hsr("7.11", "9.2.1", "9.4.1.5", "9.4.1.8", "9.4.2.12", "9.6.11", "B.3.4.1.6", "F.3", "F.3.1.3"), speed=8
)
async def hsr_changing_ends(bench: Bench) -> None:
    """At the terminus the driver closes one cab, starts the other, closes the doors from there, and
    leaves.
    """
    async with high_speed(bench, settings=NEAR) as line:
        stop_s = (await line.until("stopped", within=180))["t"]
        left_s = (await line.until("departed", within=130))["t"]
        await line.until("mode", node="T1.atp2", to="AM", within=40)
        await line.sleep(42)
    trace = Trace(bench, line)
    first, second, told = trace.dmi, trace.screen("atp2"), trace.said("AtpToAto", "atp2", "ato2")
    closed_s = trace.cab.when(lambda one: not one.cab_active, stop_s)
    woke_s = second.when(lambda one: one.mode.name != "SL", 5)
    with bench.clause("HSR 9.6.11") as clause:
        clause.equal(
            "the icon from the stop until the cab is closed",
            first.states("ato", stop_s, closed_s),
            ["DRIVING_TO_PLAN"],
        )
    with bench.clause("HSR 9.2.1") as clause:
        steps = {
            "SB": first.when(lambda one: one.mode.name == "SB", stop_s),
            "end of mission": trace.up("EndOfMission").when(),
            "order to close": trace.down("CloseSessionOrder").when(),
            "close": trace.up("CloseSession").when(),
            "deregistration": trace.first_s("deregistered", cause="closed") + 0.001,
        }
        clause.equal(
            "the steps in their order",
            [name for name, t in sorted(steps.items(), key=lambda step: step[1]) if t > closed_s],
            list(steps),
        )
        clause.equal(
            "the mode that the CTC is told last",
            trace.said("RegisteredTrains", "tsrs1", "ctc")
            .where(lambda m: m.trains)
            .at(closed_s + 6)
            .trains[0]
            .mode.name,
            "SB",
        )
    with bench.clause("HSR 7.11") as clause:
        asleep, awake = told.at(stop_s), told.at(woke_s + 0.5)
        clause.equal(
            "a: asleep, the mode, the station and the TSRS",
            (asleep.mode.name, asleep.balises.station, asleep.balises.tsrs),
            ("SL", 2, 1),
        )
        clause.equal(
            "d: and on waking", (awake.mode.name, awake.balises.station, awake.balises.tsrs), ("SB", 2, 1)
        )
        sleeping = trace.to_ato.during(left_s - 1)
        clause.equal(
            "b: the first cab, asleep on the way out, and its station track",
            sleeping.states(lambda one: (one.mode.name, bool(one.balises.track))),
            [("SL", True), ("SL", False)],
        )
        clause.equal(
            "c: the door commands of the cab that woke",
            trace.said("PlatformDoorCommand", "ato2", "tsrs1").states("to_open"),
            [False],
        )
    for number in ("9.4.1.8", "9.4.2.12"):
        with bench.clause(f"HSR {number}") as clause:
            clause.equal(
                "who worked the platform doors",
                [(one["to"], one["by"]) for one in trace.found("platform_doors")],
                [("open", "linkage"), ("close", "linkage")],
            )
            clause.equal(
                "the mode in which they were closed",
                second.at(trace.first_s("platform_doors", to="close")).mode.name,
                "PS",
            )
    with bench.clause("HSR B.3.4.1.6") as clause:
        screens = ["CONFIRM_PRESELECTION", "MAIN", "CONFIRM_CHANGE_OF_ENDS", "CONFIRM_ON_MARK", "MAIN"]
        clause.equal("the new cab's last screens", second.states("screen", woke_s)[-5:], screens)
        asked_s = second.when(lambda one: one.screen.name == "CONFIRM_CHANGE_OF_ENDS")
        clause.equal(
            "when it asks: the radio, and the sign of a good stop",
            (second.at(asked_s).radio.name, second.at(asked_s).on_mark),
            ("CONNECTED", False),
        )
        clause.equal("the sign after both confirmations", second.at(asked_s + 3).on_mark, True)
    with bench.clause("HSR 9.4.1.5") as clause:
        due_s = trace.said("RunningPlan", "tsrs1", "ato2")[0].message.calls[0].call.departure_s - START_TIME_S
        pressed_s = trace.said("DoorButtons", "vehicle", "ato2").when(lambda one: one.close_left)
        clause.between(
            "the driver closes the doors before the planned departure by", due_s - pressed_s, 0, 13, "s"
        )
        clause.between("the train leaves after it by", left_s - due_s, 0, 8, "s")
    with bench.clause("HSR F.3") as clause:
        asleep_control = trace.said("AtoControl", "ato2", "vehicle").during(5, stop_s)
        clause.equal(
            "a, f: the sleeping end's validity, by network and by contact",
            (
                asleep_control.states("ato_valid"),
                trace.said("AtpRelays", "atp2", "vehicle").states("ato_valid", 0, stop_s),
            ),
            ([0], [False]),
        )
        clause.at_least(
            "a: changes of its heartbeat a second", len(asleep_control.states("heartbeat")) / (stop_s - 5), 4
        )
        both = [
            (trace.control.at(t).ato_valid, trace.relays.at(t).ato_valid, trace.tcms.at(t).ato_valid)
            for t in (6, stop_s, closed_s + 2)
        ]
        clause.equal(
            "b, c, g: network, contact and the vehicle's view: started, in AM, closed",
            both,
            [(0, False, 0), (0xAA, True, 0xAA), (0, False, 0)],
        )
    with bench.clause("HSR F.3.1.3") as clause:
        clause.equal(
            "byte 7: the ATO's holding brake with the cab closed",
            trace.control.at(closed_s + 2).holding_brake,
            0,
        )
        clause.at_most(
            "and the train, which then holds itself, moves",
            abs(trace.truth(woke_s + 20).tail_m - trace.truth(stop_s + 1).head_m),
            0.01,
            "m",
        )


@scenario(*hsr("B.3.3.2.2", "B.3.4.1.6", "B.3.1"), speed=8)
async def hsr_changing_ends_with_no_radio(bench: Bench) -> None:
    """GPRS fails while the driver walks to the other cab, who then confirms the change from the menu."""
    async with high_speed(bench, settings={**NEAR, "ctcs.turnaround": 120}) as line:
        await line.until("deregistered", within=200)
        line.link("T1.gprs").cut()
        await line.until("mode", node="T1.atp2", to="PS", within=20)
        await line.sleep(3)
        line.driver("T1").take_over()
        await call_over(line, 35, "ato2")
        steps_s = [await keys(line, *pressed) for pressed in ((), ("F5", "F1"), ("F6",), ("F6",))]
        line.driver("T1").press("close_left")
        line.driver("T1").press("close_right")
        await line.until("platform_doors", to="close", within=20)
    trace = Trace(bench, line)
    shown = [(trace.screen("atp2").at(t).screen.name, trace.screen("atp2").at(t).on_mark) for t in steps_s]
    with bench.clause("HSR B.3.3.2.2") as clause:
        clause.equal(
            "the screens after the key and its first confirmation",
            [screen for screen, _ in shown[1:3]],
            ["CONFIRM_CHANGE_OF_ENDS", "CONFIRM_ON_MARK"],
        )
    with bench.clause("HSR B.3.1") as clause:
        clause.equal(
            "the sign of a good stop, step by step",
            [on_mark for _, on_mark in shown],
            [False, False, False, True],
        )
    with bench.clause("HSR B.3.4.1.6") as clause:
        clause.equal("with no connection, the DMI asks by itself", shown[0][0] != "MAIN", False)
        clause.equal(
            "its text, and who closes the platform doors",
            (trace.texts("atp2"), trace.found("platform_doors", to="close")[0]["by"]),
            (["LINKAGE_FAILED"], "staff"),
        )
