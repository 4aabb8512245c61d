"""Starting the equipment up, calling the TSRS, shunting, and switching off."""

from ipaddress import IPv4Address

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios._series import most
from railbed.conformance.scenarios.hsr._trace import THREE, Trace, high_speed, hsr, in_am_with_plan, keys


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
        await line.until("plan_valid", within=40)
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
            "the preselection is a choice that is confirmed", trace.to_ato.at(pressed_s).preselected, True
        )


@scenario(
    *hsr("9.4.1.1", "9.4.1.2", "9.4.1.3", "9.4.1.4", "B.2.6.4", "B.3.3.2.4", "10.8.3", "B.3.1"), speed=8
)
async def hsr_calling_the_tsrs(bench: Bench) -> None:
    """The driver enters a wrong address, then the TSRS of the next area, which hangs up once the train knows
    where it is. A balise then names the right one.
    """
    async with high_speed(
        bench, (1000, 6000), settings={"ctcs.tsrs": 2}, faults=["cut T1.gprs for=5s"]
    ) as line:
        line.dispatcher.hold("S1")
        await line.until("mode", to="PS", within=10)
        await line.sleep(2)
        await keys(line, "F5", "F3", "1 192.0.2.99")
        gave_up_s = (await line.until("tsrs_disconnected", cause="no_answer", within=45))["t"]
        await line.sleep(10)
        shown_s = await keys(line, "F5", "F3")
        await keys(line, "2 192.0.2.2")
        await line.until("tsrs_connected", tsrs=2, within=30)
        await line.sleep(12)
        # Without the balises that name a TSRS, the train locates itself by the next that does not.
        calling = [
            line.fault(f"balise {one['id']}") for one in line.layout["balises"] if 1000 < one["at_m"] < 1500
        ]
        line.dispatcher.hold("S1", on=False)
        await line.until("tsrs_disconnected", tsrs=2, within=160)
        moving_s = await keys(line, "F5", "F3")
        await keys(line, "F8")
        for fault in calling:
            fault.end()
        line.driver("T1").set(master=-1)
        await line.until("halted", within=40)
        await keys(line, "F8")
        await keys(line, "F5", "F3", "1 192.0.2.1")
        await line.until("plan_valid", within=30)
        await line.sleep(2)
    trace = Trace(bench, line)
    dmi, reports, located_s = (
        trace.dmi,
        trace.up("AtoPosition", "tsrs2"),
        trace.first_s("located", node="T1.atp"),
    )
    with bench.clause("HSR 9.4.1.1") as clause:
        calls = trace.said("ActivateContext", "ato", "gprs")
        clause.equal(
            "calls in the 10 s after the one that failed", len(calls.during(gave_up_s, gave_up_s + 10)), 0
        )
        listed = trace.said("RegisteredTrains", "tsrs2", "ctc").states(
            lambda m: [one.train_number for one in m.trains]
        )
        clause.equal("the trains that the TSRS gives the CTC", listed, [[], ["G1"], []])
        clause.at_most(
            "from registration to the CTC's list",
            trace.first_s("train_listed", listed=True) - trace.first_s("registered"),
            2,
            "s",
        )
    with bench.clause("HSR 9.4.1.2") as clause:
        period_s = trace.down("ReportParameters", "tsrs2").at(located_s).period_s
        clause.between(
            "between two reports at a stand, less the period asked for",
            reports.gaps_s()[0] - period_s,
            -0.3,
            0.5,
            "s",
        )
    with bench.clause("HSR 9.4.1.3") as clause:
        report = reports.where(lambda one: one.lrbg)[0]
        balise_m = line.layout["balises"][report.message.lrbg - 1]["at_m"]
        clause.between(
            "the reported place, less the true",
            balise_m + report.message.distance_m - trace.truth(report.sent_s).head_m,
            -6,
            3,
            "m",
        )
    with bench.clause("HSR 9.4.1.4") as clause:
        clause.at_least(
            "reports of an unknown position that the session outlasts",
            len(reports.where(lambda one: not one.lrbg)),
            3,
        )
        clause.equal("plans sent for them", len(trace.down("RunningPlan", "tsrs2")), 0)
        ordered_s = trace.down("CloseSessionOrder", "tsrs2").when()
        clause.between(
            "from a position outside its area to the order to close", ordered_s - report.t, 0, 4, "s"
        )
        clause.at_most(
            "and to the train's removal at the CTC",
            trace.first_s("train_listed", listed=False) - report.t,
            2,
            "s",
        )
        clause.between(
            "from the order to the deregistration",
            trace.first_s("deregistered", cause="closed") - ordered_s,
            0,
            4,
            "s",
        )
        plan = trace.down("RunningPlan")[0]
        clause.equal(
            "the right TSRS's plan counts from the reported group",
            plan.message.lrbg,
            trace.up("AtoPosition").at(plan.t).lrbg,
        )
    with bench.clause("HSR B.2.6.4") as clause:
        turns = [
            "CONNECTING",
            "DISCONNECTED",
            "CONNECTING",
            "CONNECTED",
            "DISCONNECTED",
            "CONNECTING",
            "CONNECTED",
        ]
        clause.equal("the radio's icon", dmi.states("radio"), ["UNREGISTERED", *turns])
    with bench.clause("HSR B.3.3.2.4") as clause:
        shown = dmi.at(shown_s)
        clause.equal(
            "the screen shows the last entry",
            (shown.tsrs, str(IPv4Address(shown.tsrs_address))),
            (1, "192.0.2.99"),
        )
        clause.equal(
            "on the move the key leads nowhere",
            (dmi.at(moving_s).screen.name, dmi.at(moving_s).tsrs_address),
            ("OTHER_MENU", 0),
        )
    with bench.clause("HSR B.3.1") as clause:
        entered = trace.to_ato.states(lambda m: (m.balises.tsrs, m.balises.tsrs_address & 0xFF))
        clause.equal(
            "the TSRS ids and addresses that were entered", entered, [(0, 0), (1, 99), (2, 2), (1, 1)]
        )
    with bench.clause("HSR 10.8.3") as clause:
        sources = [
            {packet.route.src_address for packet in trace.packets("ato", tsrs)} for tsrs in ("tsrs2", "tsrs1")
        ]
        clause.equal(
            "addresses that the ATO had in each session, and in both",
            [*map(len, sources), len(sources[0] | sources[1])],
            [1, 1, 2],
        )
        clause.equal(
            "addresses of the TSRS",
            len({packet.route.src_address for packet in trace.packets("tsrs1", "ato")}),
            1,
        )


@scenario(*hsr("7.8", "7.10", "9.2.2", "9.3", "10.2.13", "B.3.3.1.2", "B.3.3.2.3"), speed=8)
async def hsr_shunting_and_switching_off(bench: Bench) -> None:
    """At a terminus the driver closes the cab and opens it again, shunts into the siding and back, and
    switches the equipment off and on.
    """
    async with high_speed(bench) as line:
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
        await line.until("plan_valid", within=30)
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


@scenario(*hsr("10.2.15", "10.2.12"), timing=True, speed=8)
async def hsr_wrong_plan_and_unconfirmed_data(bench: Bench) -> None:
    """The confirmation of the train data is lost.

    Later the driver's train number is that of a train far away.
    """
    stations, settings = (*THREE, 4900, 6200), {"trains.T2.start_m": 4900}
    async with high_speed(bench, stations, trains=2, settings=settings) as line:
        driver = line.driver("T1")
        line.dispatcher.hold("S1")
        line.dispatcher.hold("S4")
        await line.until("mode", train="T1", to="PS", within=10)
        await line.sleep(2)
        # Lost below TCP it would only be late, so it is taken out above.
        with line.link("T1.gprs").drop(message="TrainDataAck", peer="tsrs1", count=2):
            await keys(line, "F5", "F3", "1 192.0.2.1")
            await line.until("tsrs_connected", train="T1", within=45)
        second_s = await keys(line, "F2", "F4", "F6")
        await line.until("deregistered", train="T1", within=10)
        with line.link("T1.gprs").drop(message="TrainDataAck", peer="tsrs1"):
            await keys(line, "F2", "F4", "F6")
            hung_up_s = (await line.until("tsrs_disconnected", train="T1", within=50))["t"]
        await line.sleep(3)
        wrong_s = await keys(line, "F1", "1", "G3")
        line.dispatcher.hold("S1", on=False)
        await line.until("train_listed", number="G3", confirmed_edition=1, within=60)
        driver.set(master=-1)
        await line.until("halted", train="T1", within=30)
        await keys(line, "F8")
        right_s = await keys(line, "F1", "1", "G1")
        await line.until("plan_valid", train="T1", within=15)
        await line.sleep(1)
    trace = Trace(bench, line)
    sent = trace.up("TrainDataReport")
    with bench.clause("HSR 10.2.12") as clause:
        clause.equal("sendings when the third is confirmed", len(sent.during(0, second_s)), 3)
        clause.equal("sendings when none is", len(sent.during(second_s, hung_up_s)), 4)
        clause.between(
            "from the last until the ATO closes the session",
            trace.up("CloseSession").when(bool, hung_up_s - 1) - sent.during(0, hung_up_s)[-1].t,
            2,
            8,
            "s",
        )
    with bench.clause("HSR 10.2.15") as clause:
        stations_planned = trace.down("RunningPlan").states(
            lambda plan: [one.call.station for one in plan.calls]
        )
        clause.equal("the stations of the two plans, at station 1", stations_planned, [[4, 5], [1, 2, 3]])
        clause.equal(
            "valid with the first, and then the second",
            trace.from_ato.states("plan_valid", wrong_s),
            [False, True],
        )
        clause.at_least(
            "the second became valid after the right number by",
            trace.from_ato.when(lambda m: m.plan_valid) - right_s,
            0,
            "s",
        )
