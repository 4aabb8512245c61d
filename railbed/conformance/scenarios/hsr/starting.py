"""Starting the equipment up, shunting, and switching off."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios._series import most
from railbed.conformance.scenarios.hsr._ato import plan_valid
from railbed.conformance.scenarios.hsr._trace import (
    NEAR,
    Trace,
    high_speed,
    hsr,
    in_am_with_plan,
    keys,
)


@scenario(
    *hsr("7.1", "7.6", "7.7", "9.1.1", "9.1.2", "9.1.3", "9.1.4", "9.4.1.6", "9.4.1.7", "B.2.3", "B.2.4"),
    *hsr("B.2.6.5", "B.3.1", "B.3.3.1.1", "B.3.3.2.1", "B.3.4.1.1", "9.4.2.10"),
    speed=8,
)
async def hsr_start_up(bench: Bench) -> None:
    """A driver starts the ATP up, declines the ATO, leaves in PS, and then preselects it from the menu."""
    async with high_speed(bench, (1000, 4000)) as line:
        driver = line.driver("T1")
        driver.take_over()
        await line.sleep(4)
        awake_s = line.now
        early_s = await keys(line, "F8", "F6")
        await keys(line, "F1", "77")
        refused_s = await keys(line, "G123456789")
        entered_s = await keys(line, "G12345678")
        await keys(line, "F1", "77", "G1")
        offered_s = await keys(line, "F6")
        declined_s = await keys(line, "F8")
        driver.hand_back()
        await line.until("mode", to="FS", within=40)
        await line.sleep(3)
        driver.take_over()
        driver.press("start")
        await line.sleep(3)
        menu_s = await keys(line, "F2")
        asked_s = await keys(line, "F4")
        await keys(line, "F6")
        await line.sleep(3)
        pressed_s = line.now
        driver.press("start")
        am_s = (await line.until("mode", to="AM", within=4))["t"]
        await plan_valid(line, 40)
        await line.sleep(1)
        planned_s = line.now
        again_s = await keys(line, "F2", "F4")
        cancelled_s = await keys(line, "F6")
        await keys(line, "F8")
        line.fault("ato_board T1")
        await line.sleep(1.5)
    trace = Trace(bench, line)
    dmi, departed_s = trace.dmi, trace.first_s("departed")
    with bench.clause("HSR 9.1.1") as clause:
        clause.equal("the mode after the self-test", dmi[0].message.mode.name, "SB")
        clause.equal("the ATO's icon", dmi.at(awake_s).ato.name, "NOT_PRESELECTED")
        clause.at_most(
            "the GPRS module is registered at",
            trace.said("AttachAccept", "gprs", "ato").when(),
            awake_s + 4,
            "s",
        )
        clause.equal("the icon once the ATO has failed", dmi[-1].message.ato.name, "UNAVAILABLE")
    with bench.clause("HSR 9.1.2") as clause:
        clause.equal("an active cab asks first for", dmi.at(awake_s).screen.name, "ENTER_DRIVER_ID")
        clause.equal("the mode after the start key with no data", dmi.at(early_s).mode.name, "SB")
        clause.equal("the mode after it with the data", dmi.at(offered_s).mode.name, "PS")
    with bench.clause("HSR 9.1.3") as clause:
        data = trace.to_ato.at(entered_s).train
        clause.equal("the data passed to the ATO", (data.driver_id, data.train_number), (77, "G12345678"))
    with bench.clause("HSR B.2.6.5") as clause:
        clause.equal(
            "ten characters are refused",
            (dmi.at(refused_s).bad_entry, dmi.at(refused_s).train_number),
            (True, ""),
        )
        clause.equal("nine are shown", dmi.at(entered_s).train_number, "G12345678")
    with bench.clause("HSR B.3.4.1.1") as clause:
        clause.equal("the start key leads to", dmi.at(offered_s).screen.name, "CONFIRM_PRESELECTION")
        clause.equal(
            "cancelled, the train runs by the ATP in", dmi.states("mode", declined_s, asked_s), ["PS", "FS"]
        )
        clause.at_least(
            "from the preselection to the first call", trace.up("OpenSession").when() - asked_s, 0, "s"
        )
    with bench.clause("HSR 9.4.1.6") as clause:
        clause.equal("the mode as the train leaves", dmi.at(departed_s).mode.name, "PS")
        clause.between("the speed permitted in it", dmi.at(departed_s + 1).permitted_kmh, 44, 46, "km/h")
    with bench.clause("HSR 9.4.2.10") as clause:
        clause.equal("the ATO's part in the departure", trace.control.states("ato_valid", 0, asked_s), [0])
        clause.at_least("the driver has brought the train to", trace.kmh(menu_s), 15, "km/h")
    with bench.clause("HSR 7.6") as clause:
        clause.equal("not preselected, the lamp", trace.control.states("start_lamp", 0, asked_s), [0])
        clause.equal("and the mode after the button", dmi.at(asked_s).mode.name, "FS")
        clause.equal("preselected, the icon", dmi.at(pressed_s).ato.name, "READY")
    with bench.clause("HSR 9.1.4") as clause:
        clause.equal(
            "the preselection as the ATO is told it", trace.to_ato.states("preselected"), [False, True, False]
        )
    with bench.clause("HSR 9.4.1.7") as clause:
        clause.at_least(
            "changes of the lamp in the 3 s before",
            len(trace.control.states("start_lamp", pressed_s - 3, pressed_s)),
            5,
        )
        clause.between("from the button to AM", am_s - pressed_s, 1.0, 2.5, "s")
    with bench.clause("HSR 7.1") as clause:
        clause.equal("the modes", dmi.states("mode"), ["SB", "PS", "FS", "AM", "FS"])
        clause.equal(
            "the modes in which the ATO is valid",
            trace.relays.where(lambda r: r.ato_valid).states(lambda r: r.dmi.mode),
            ["AM"],
        )
    with bench.clause("HSR B.2.3") as clause:
        clause.equal(
            "shown while the driver drives, and the ATO",
            [dmi.at(t).mode.name for t in (menu_s, planned_s)],
            ["FS", "AM"],
        )
    with bench.clause("HSR B.2.4") as clause:
        icons = ["NOT_PRESELECTED", "READY", "DRIVING_WITHOUT_PLAN", "NOT_PRESELECTED", "UNAVAILABLE"]
        clause.equal("the icons", [icon for icon in dmi.states("ato", awake_s) if icon in icons], icons)
    with bench.clause("HSR B.3.3.1.1") as clause:
        clause.equal("F2 leads to", dmi.at(menu_s).screen.name, "MODE_MENU")
    with bench.clause("HSR B.3.3.2.1") as clause:
        screens = [dmi.at(t).screen.name for t in (asked_s, again_s)]
        clause.equal(
            "F4 asks, the first time and the second", screens, ["CONFIRM_PRESELECTION", "CONFIRM_DESELECTION"]
        )
        clause.equal(
            "preselected before each confirmation, and after the last",
            [trace.to_ato.at(t).preselected for t in (asked_s, again_s, cancelled_s)],
            [False, True, False],
        )
    with bench.clause("HSR 7.7") as clause:
        clause.equal(
            "the ATO's effort on the ATP's DMI",
            [dmi.at(t).effort.name for t in (am_s - 1, am_s + 6)],
            ["NONE", "TRACTION"],
        )
        clause.equal("a key of that DMI ends the ATO's driving", trace.control.at(cancelled_s).ato_valid, 0)
    with bench.clause("HSR B.3.1") as clause:
        clause.equal(
            "the preselection: declined, chosen but not confirmed, and confirmed",
            [trace.to_ato.at(t).preselected for t in (declined_s, asked_s, pressed_s)],
            [False, False, True],
        )


@scenario(*hsr("7.8", "7.10", "9.2.2", "9.3", "10.2.13", "B.3.1", "B.3.3.1.2", "B.3.3.2.3"), speed=8)
async def hsr_shunting_and_switching_off(bench: Bench) -> None:
    """At a terminus the driver closes the cab and opens it again, shunts into the siding and back, and
    switches the equipment off and on.
    """
    async with high_speed(bench, settings=NEAR) as line:
        driver = line.driver("T1")
        await in_am_with_plan(line)
        other_s = await keys(line, "F5")
        offered_s = await keys(line, "F2")
        framed_s = await keys(line, "F3")
        await keys(line, "F6")
        await line.until("stopped", within=120)
        driver.take_over()
        await line.sleep(6)
        driver.press("close_left")
        driver.press("close_right")
        await line.sleep(8)
        driver.set(key="out")
        await line.until("deregistered", within=10)
        driver.set(key="a")
        await line.sleep(1)
        reopened_s = await keys(line, "1", "G1", "F6", "F6", "F5", "F2")
        await keys(line, "F8")
        await plan_valid(line, 30)
        shunting_s = await keys(line, "F2", "F1", "F6")
        driver.set(master=1)
        await line.sleep(22)
        driver.press("start")
        driver.set(master=0)
        await line.sleep(3)
        driver.set(master=-1)
        stabled_s = (await line.until("halted", within=30))["t"]
        driver.set(master=0.5, direction="reverse")
        await line.sleep(12)
        driver.set(master=-1)
        back_s = (await line.until("halted", within=20))["t"]
        line.node("T1.atp").restart()
        line.node("T1.ato").restart()
        await line.sleep(7)
    trace = Trace(bench, line)
    dmi, to_ato = trace.dmi, trace.to_ato
    with bench.clause("HSR B.3.3.1.2") as clause:
        clause.equal("F5 leads to", dmi.at(other_s).screen.name, "OTHER_MENU")
    with bench.clause("HSR B.3.3.2.3") as clause:
        clause.equal(
            "at first the frame is on",
            (dmi.at(offered_s).screen.name, dmi.at(offered_s).strategy),
            ("CHOOSE_STRATEGY", 1),
        )
        clause.equal(
            "framed, and in force before it is confirmed",
            (dmi.at(framed_s).strategy, to_ato.at(framed_s).strategy),
            (3, 1),
        )
        clause.equal("in force after it", to_ato.at(framed_s + 1.5).strategy, 3)
    with bench.clause("HSR B.3.1") as clause:
        clause.equal("the strategies that the ATO is given", to_ato.states("strategy", 0, shunting_s), [1, 3])
    with bench.clause("HSR 7.8") as clause:
        clause.equal(
            "the strategy when the cab is open again",
            (dmi.at(reopened_s).strategy, to_ato.at(reopened_s).strategy),
            (3, 3),
        )
    with bench.clause("HSR 10.2.13") as clause:
        report = trace.up("AtoPosition").during(reopened_s)[0].message
        clause.equal(
            "the first report: start of mission, with a valid position",
            (report.start_of_mission, report.lrbg > 0),
            (True, True),
        )
    with bench.clause("HSR 7.10") as clause:
        kept = to_ato.at(shunting_s)
        clause.equal(
            "the mode, the station and the TSRS",
            (kept.mode.name, kept.balises.station, kept.balises.tsrs),
            ("SH", 2, 1),
        )
    with bench.clause("HSR 9.3") as clause:
        clause.at_least(
            "by hand, the head gets into the siding by", trace.truth(stabled_s).head_m - 2400, 20, "m"
        )
        clause.at_least(
            "and is driven back by", trace.truth(stabled_s).head_m - trace.truth(back_s).head_m, 10, "m"
        )
        clause.equal(
            "the ATO's validity and its lamp meanwhile",
            trace.control.states(lambda c: (c.ato_valid, c.start_lamp), shunting_s, back_s),
            [(0, 0)],
        )
        clause.at_most("the speed", most(trace.kmh(one.t) for one in dmi.during(shunting_s)), 45, "km/h")
    with bench.clause("HSR 9.2.2") as clause:
        after = to_ato[-1].message
        clause.equal(
            "kept: the TSRS and its address", (after.balises.tsrs, after.balises.tsrs_address & 0xFF), (1, 1)
        )
        lost = (
            after.located,
            after.balises.station,
            after.balises.track,
            after.strategy,
            after.train.train_number,
        )
        clause.equal("position, station, track, strategy, train number", lost, (False, 0, (), 1, ""))
