"""Starting the equipment up, shunting, and switching off."""

from ipaddress import IPv4Address

from railbed.conformance.bench import Bench, Clause
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.hsr.common.line import LENGTH_M, NEAR, high_speed
from railbed.conformance.scenarios.hsr.common.trace import FORMATIONS, Trace, word
from railbed.conformance.scenarios.hsr.common.waits import (
    brake_to_a_stand,
    deregistered,
    in_am_with_plan,
    in_mode,
    keys,
    plan_valid,
    press,
)


@scenario("HSR 9.1.1 9.1.2 9.1.3 9.1.4 B.2.6.5", speed=8)
async def hsr_entering_the_data(bench: Bench) -> None:
    """A driver tries to start with no data and with bad data, enters it, and tries to on the move."""
    async with high_speed(bench, (1000, 4000)) as line:
        line.driver("T1").take_over()
        await line.sleep(4)
        awake_s = line.now
        early_s = await keys(line, "F8", "F6")
        unready_s = await keys(line, "F2", "F4", "F6")
        bad_id_s = await keys(line, "F1", "7x")
        await keys(line, "77")
        refused_s = await keys(line, "G123456789")
        entered_s = await keys(line, "G12345678")
        await keys(line, "F1", "77", "G2")
        started_s = await keys(line, "F6")
        line.driver("T1").hand_back()
        await in_am_with_plan(line)
        moving_s = await keys(line, "F1", "78", "G9")
    trace = Trace(bench, line)
    dmi, told = trace.dmi, trace.to_ato
    with bench.clause("HSR 9.1.1") as clause:
        clause.equal("The mode after the self-test", word(dmi.first.message.mode), "SB")
        clause.true("The other end's ATP has come up too", trace.other_dmi.during(0, awake_s))
        clause.equal("The ATO's icon", word(dmi.at(awake_s).ato), "not preselected")
        for unit, name in (("ato", "leading"), ("ato2", "other")):
            clause.at_most(
                f"The {name} end's GPRS module is registered after",
                trace.said("AttachAccept", "gprs", unit).when(),
                8,
                "s",
            )
    with bench.clause("HSR 9.1.2") as clause:
        clause.equal("An active cab's first screen", word(dmi.at(awake_s).screen), "enter driver id")
        clause.equal("The mode after the start key with no data", word(dmi.at(early_s).mode), "SB")
        clause.equal("The mode after the start key with the data", word(dmi.at(started_s).mode), "PS")
    with bench.clause("HSR 9.1.3") as clause:
        clause.true("A driver id with a letter in it is refused", dmi.at(bad_id_s).bad_entry)
        clause.equal("The driver id that the ATO is told", told.at(entered_s).train.driver_id, 77)
        clause.equal("The train number that it is told", told.at(entered_s).train.train_number, "G12345678")
        report = trace.up("TrainDataReport").first.message
        clause.equal("The corrected number that the TSRS is told", report.train_number, "G2")
        clause.between("The length that the TSRS is told", report.length_m, LENGTH_M - 1, LENGTH_M + 1, "m")
        clause.equal("The formation that the TSRS is told", FORMATIONS.get(report.formation), "8 cars")
        clause.equal(
            "After an entry on the move, the train number is still", dmi.at(moving_s).train_number, "G2"
        )
    with bench.clause("HSR 9.1.4") as clause:
        clause.true(
            "Before the ATP is started, the ATO cannot be preselected", not told.at(unready_s).preselected
        )
        clause.true("Once the ATP is started, the ATO can be preselected", told.at(moving_s).preselected)
    with bench.clause("HSR B.2.6.5") as clause:
        clause.true(
            "A train number of ten characters is refused",
            dmi.at(refused_s).bad_entry and not dmi.at(refused_s).train_number,
        )
        clause.equal("One of nine is shown as", dmi.at(entered_s).train_number, "G12345678")


@scenario(
    "HSR 7.1 7.6 7.7 9.1.1 9.1.4 9.4.1.1 9.4.1.6 9.4.1.7 9.4.2.10 B.2.3 B.2.4 B.3.1 B.3.3.1.1",
    "HSR B.3.3.2.1 B.3.4.1.1 B.3.4.1.2",
    speed=8,
)
async def hsr_start_up(bench: Bench) -> None:
    """A driver starts the ATP up, declines the ATO, leaves in PS, and then preselects it from the menu."""
    async with high_speed(bench, (1000, 4000)) as line:
        driver = line.driver("T1")
        driver.take_over()
        await line.sleep(4)
        offered_s = await keys(line, "77", "G2", "F6")
        declined_s = await keys(line, "F8")
        driver.hand_back()
        await in_mode(line, "FS", 40)
        await line.sleep(3)
        driver.take_over()
        await press(line, "start", then_s=3)
        menu_s = await keys(line, "F2")
        asked_s = await keys(line, "F4")
        await keys(line, "F6")
        await line.sleep(3)
        pressed_s = line.now
        driver.press("start")
        am_s = await in_mode(line, "AM", 4)
        await plan_valid(line, 40)
        await line.sleep(1)
        planned_s = line.now
        again_s = await keys(line, "F2", "F4")
        cancelled_s = await keys(line, "F6")
        await keys(line, "F8")
        line.link("T1.atp~T1.ato").cut()
        await line.sleep(3)
    trace = Trace(bench, line)
    dmi, control, told, departed_s = trace.dmi, trace.control, trace.to_ato, trace.first_s("departed")
    with bench.clause("HSR 9.1.1") as clause:
        clause.equal("The icon of an ATO that does not answer", word(dmi.last.message.ato), "unavailable")
    with bench.clause("HSR B.3.4.1.1") as clause:
        clause.equal(
            "The start key leads to the screen", word(dmi.at(offered_s).screen), "confirm preselection"
        )
        clause.equal(
            "With that declined, the train runs in", dmi.states("mode", declined_s, asked_s), ["PS", "FS"]
        )
        clause.within_s(
            "From the preselection until the ATO calls the balise's TSRS",
            trace.up("OpenSession").when() - asked_s,
            25,
        )
    with bench.clause("HSR 9.4.1.1") as clause:
        listed = trace.registered.where("trains").first.message
        clause.equal(
            "With no entry, the TSRS that the exit balise names registers",
            listed.trains[0].train_number,
            "G2",
        )
    with bench.clause("HSR 9.4.1.6") as clause:
        clause.equal("The mode as the train leaves its first station", word(dmi.at(departed_s).mode), "PS")
        clause.between(
            "The speed permitted as the train leaves its first station",
            dmi.at(departed_s + 1).permitted_kmh,
            44,
            46,
            "km/h",
        )

    def check_departure_by_hand(clause: Clause) -> None:
        clause.true(
            "With AM not to be had, the ATO has no part in the departure",
            control.never("ato_valid", 0, asked_s),
        )
        clause.at_least("The driver brings the train to", trace.kmh(menu_s), 15, "km/h")

    with bench.clause("HSR 9.4.2.10") as clause:
        check_departure_by_hand(clause)
    with bench.clause("HSR 7.6") as clause:
        clause.true(
            "With the ATO not preselected, the start lamp is dark", control.never("start_lamp", 0, asked_s)
        )
        clause.equal(
            "With the ATO not preselected, the mode after the start button", word(dmi.at(asked_s).mode), "FS"
        )
        clause.equal("With the ATO preselected, the icon", word(dmi.at(pressed_s).ato), "ready")
    with bench.clause("HSR 9.1.4 B.3.1 B.3.3.2.1") as clause:
        clause.equal("The ATO key asks", word(dmi.at(asked_s).screen), "confirm preselection")
        clause.true(
            "Until the preselection is confirmed, the ATO is not preselected",
            told.never("preselected", 0, asked_s),
        )
        clause.true(
            "Once the preselection is confirmed, the ATO is preselected",
            told.always("preselected", pressed_s, again_s),
        )
        clause.equal("Pressed again, the key asks", word(dmi.at(again_s).screen), "confirm deselection")
        clause.true(
            "Once that is confirmed, the preselection is cancelled", not told.at(cancelled_s).preselected
        )
    for number in ("9.4.1.7", "B.3.4.1.2"):
        with bench.clause(f"HSR {number}") as clause:
            flashes = control.times("start_lamp", pressed_s - 3, pressed_s)
            clause.at_least(
                "On the way out, flashes of the start lamp in the 3 s before the button", flashes, 3
            )
            clause.between("From the button to AM", am_s - pressed_s, 1.0, 2.5, "s")
            if number == "B.3.4.1.2":
                check_departure_by_hand(clause)
    with bench.clause("HSR 7.1") as clause:
        clause.equal(
            "The modes from power-up to AM and back", dmi.states("mode"), ["SB", "PS", "FS", "AM", "FS"]
        )
        clause.equal(
            "The modes in which the ATO is valid", trace.relays.where("ato_valid").states("dmi.mode"), ["AM"]
        )
    with bench.clause("HSR B.2.3") as clause:
        clause.equal("The mode shown while the driver drives", word(dmi.at(menu_s).mode), "FS")
        clause.equal("The mode shown while the ATO drives", word(dmi.at(planned_s).mode), "AM")
    with bench.clause("HSR B.2.4") as clause:
        for when, t, icon in (
            ("With the ATO declined", menu_s, "not preselected"),
            ("With every condition of AM met", pressed_s, "ready"),
            ("In AM before the first plan", am_s + 0.5, "driving without plan"),
            ("With the ATO silent", dmi.last.t, "unavailable"),
        ):
            clause.equal(f"{when}, the icon", word(dmi.at(t).ato), icon)
    with bench.clause("HSR B.3.3.1.1") as clause:
        clause.equal("F2 leads to the screen", word(dmi.at(menu_s).screen), "mode menu")
    with bench.clause("HSR 7.7") as clause:
        clause.equal(
            "In AM the ATP's DMI shows the ATO's effort as", word(dmi.at(am_s + 6).effort), "traction"
        )
        clause.true("A key of that DMI ends the ATO's driving", not control.at(cancelled_s).ato_valid)


@scenario("HSR 7.8 7.10 9.3 10.2.13 B.3.1 B.3.3.1.1 B.3.3.1.2 B.3.3.2.3", speed=8)
async def hsr_shunting(bench: Bench) -> None:
    """At a terminus the driver closes the cab and opens it again, and shunts into the siding and back."""
    async with high_speed(bench, settings=NEAR) as line:
        driver = line.driver("T1")
        await in_am_with_plan(line)
        other_s = await keys(line, "F5")
        offered_s = await keys(line, "F2")
        framed_s = await keys(line, "F3")
        chosen_s = await keys(line, "F6")
        await line.until("stopped", within=120)
        driver.take_over()
        await line.sleep(6)
        await press(line, "close_left", "close_right", then_s=8)
        driver.set(key="out")
        await deregistered(line, 10)
        driver.set(key="a")
        await line.sleep(1)
        reopened_s = await keys(line, "1", "G2", "F6", "F6", "F5", "F2")
        await keys(line, "F8")
        await plan_valid(line, 30)
        shunting_s = await keys(line, "F2", "F1", "F6")
        driver.set(master=1)
        await line.sleep(22)
        driver.set(master=0)
        await press(line, "start", then_s=3)
        stabled_s = await brake_to_a_stand(line, 30)
        driver.set(master=0.5, direction="reverse")
        await line.sleep(12)
        back_s = await brake_to_a_stand(line, 20)
        ended_s = await keys(line, "F2", "F1", "F6")
    trace = Trace(bench, line)
    dmi, told = trace.dmi, trace.to_ato
    with bench.clause("HSR B.3.3.1.2") as clause:
        clause.equal("F5 leads to the screen", word(dmi.at(other_s).screen), "other menu")
        clause.equal(
            "The strategy key leads to the screen", word(dmi.at(offered_s).screen), "choose strategy"
        )
    with bench.clause("HSR B.3.3.1.1") as clause:
        clause.equal("From the mode key the driver chooses the mode", word(dmi.at(shunting_s).mode), "SH")
        clause.equal("Leaving that mode by the same keys gives", word(dmi.at(ended_s).mode), "SB")
    with bench.clause("HSR B.3.1 B.3.3.2.3") as clause:
        clause.equal("With none chosen yet, the frame is on strategy", dmi.at(offered_s).strategy, 1)
        clause.equal("After the key for slow running, it is on strategy", dmi.at(framed_s).strategy, 3)
        clause.equal(
            "Until the choice is confirmed, the ATO is given strategy", told.at(framed_s).strategy, 1
        )
        clause.equal("Once the choice is confirmed, the ATO is given strategy", told.at(chosen_s).strategy, 3)
    with bench.clause("HSR 7.8") as clause:
        clause.equal(
            "With the cab closed and opened again, the DMI frames strategy", dmi.at(reopened_s).strategy, 3
        )
        clause.equal("The ATO is then given strategy", told.at(reopened_s).strategy, 3)
    with bench.clause("HSR 10.2.13") as clause:
        reports = trace.up("AtoPosition").during(reopened_s)
        clause.true(
            "With the cab active again, the first report is a start of mission",
            reports.first.message.start_of_mission,
        )
        clause.true("The first report of the reopened cab has a valid position", reports.first.message.lrbg)
    with bench.clause("HSR 7.10") as clause:
        kept = told.at(shunting_s)
        clause.equal("The mode chosen", word(kept.mode), "SH")
        clause.equal("In SH the equipment has the number of station", kept.balises.station, 2)
        clause.equal(
            "The equipment has the address of the TSRS",
            str(IPv4Address(kept.balises.tsrs_address)),
            "192.0.2.1",
        )
    with bench.clause("HSR 9.3") as clause:
        in_m, out_m = trace.truth(stabled_s).head_m, trace.truth(back_s).head_m
        clause.at_least("By hand, the head gets into the siding by", in_m - 2400, 20, "m")
        clause.at_least("The train is driven back by", in_m - out_m, 10, "m")
        clause.true(
            "The ATO neither drives nor offers to, though the start button is pressed",
            trace.control.never(lambda one: one.ato_valid or one.start_lamp, shunting_s, back_s),
        )


@scenario("HSR 9.2.2", speed=8)
async def hsr_switching_off(bench: Bench) -> None:
    """At a platform the equipment is switched off and on."""
    async with high_speed(bench, settings={**NEAR, "ctcs.strategy": 3}) as line:
        await line.until("stopped", within=180)
        line.driver("T1").take_over()
        off_s = line.now
        line.node("T1.atp").restart()
        line.node("T1.ato").restart()
        await line.sleep(7)
    trace = Trace(bench, line)
    before, after = trace.to_ato.at(off_s), trace.to_ato.during(off_s + 1).last.message
    with bench.clause("HSR 9.2.2") as clause:
        clause.equal("With the power back, the equipment has the number of TSRS", after.balises.tsrs, 1)
        clause.equal(
            "The equipment has the TSRS's address", str(IPv4Address(after.balises.tsrs_address)), "192.0.2.1"
        )
        for what, had, has in (
            ("position", before.located, after.located),
            ("station number", before.balises.station, after.balises.station),
            ("precise balises' data", before.balises.track, after.balises.track),
            ("chosen strategy", before.strategy == 3, after.strategy == 3),
            ("train number", before.train.train_number, after.train.train_number),
            ("plan", trace.from_ato.at(off_s).plan_valid, trace.from_ato.last.message.plan_valid),
        ):
            clause.true(f"With the power back, the equipment has forgotten its {what}", had and not has)
