"""Entering and leaving AM."""

import math
from collections.abc import Callable

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import most
from railbed.conformance.scenarios.hsr.common.line import LENGTH_M, START_TIME_S, THREE, high_speed
from railbed.conformance.scenarios.hsr.common.trace import Trace, word
from railbed.conformance.scenarios.hsr.common.waits import (
    brake_to_a_stand,
    gets_code,
    has_text,
    in_mode,
    keys,
    passes,
    press,
    service_brake,
    stands,
)
from railbed.nodes.messages.tcms import ON


@scenario("HSR 7.2 11.8.2 B.2.4", speed=8)
async def hsr_conditions_for_am(bench: Bench) -> None:
    """With each condition of AM taken away in turn, the driver presses the start button in vain."""
    tried: dict[str, float] = {}
    async with high_speed(bench, THREE, settings={"ctcs.level": 3, "timing.approach_release": 20}) as line:
        driver, dispatcher = line.driver("T1"), line.dispatcher

        async def attempt(what: str, undo: Callable[[], object]) -> None:
            await line.sleep(1.5)
            tried[what] = await press(line, "start", then_s=2.2)
            await line.sleep(2.5)
            undo()

        dispatcher.route("2-HU-4G", "release")
        driver.set(master=0)
        await gets_code(line, "UU", 30)
        await attempt("the ATP still in PS", lambda: driver.hand_back("master"))
        await in_mode(line, "FS", 45)
        driver.set(master=-1, start=False)
        await stands(line, 15)
        driver.take_over()
        driver.hand_back("start")
        await attempt("the master handle braking", lambda: driver.set(master=0))
        driver.set(direction="zero")
        await attempt("the direction handle at zero", lambda: driver.set(direction="reverse"))
        await attempt("the direction handle in reverse", lambda: driver.hand_back("direction"))
        driver.set(emergency_brake=True)
        await attempt("the emergency brake on", lambda: driver.hand_back("emergency_brake"))
        await attempt("the train refusing the ATO", line.fault("ato_refused T1").end)
        # The vehicle reports this press for 3 s, in which the last condition is met.
        driver.set(master=-0.5)
        await press(line, "start", then_s=2)
        driver.set(master=0)
        ready_s = line.now
        await line.sleep(24)
        # Into the last block before the home signal, which is at stop.
        driver.set(master=0.6)
        await passes(line, 1320, 100)
        driver.set(master=-0.8)
        await stands(line, 30)
        driver.set(master=0)
        await attempt("a restrictive code", lambda: dispatcher.route("2-HU-4G", "set"))
        await gets_code(line, "UU", 15)
        dispatcher.route("2-HU-4G", "call_on")
        await gets_code(line, "HB", 8)
        await attempt("a calling-on code", lambda: dispatcher.route("2-HU-4G", "release"))
        # Up to the signal, which opens while the RBC cannot say so.
        driver.set(master=1)
        await passes(line, 1580, 100)
        await brake_to_a_stand(line, 30)
        driver.set(master=0)
        cut = line.link("T1.radio").cut()
        dispatcher.route("2-HU-4G", "automatic")
        await gets_code(line, "UU", 15)
        await attempt("an authority shorter than the train", cut.end)
        await line.sleep(8)
        await attempt("all of them met", lambda: None)
        await line.sleep(12)
    trace = Trace(bench, line)
    dmi, met_s, braking_s = trace.dmi, tried.pop("all of them met"), tried["the master handle braking"]
    with bench.clause("HSR 7.2") as clause:
        for what, t in tried.items():
            clause.true(f"With {what}, the start button does not bring AM", dmi.at(t).mode.name != "AM")
            clause.true(f"With {what}, the start lamp is dark", trace.control.never("start_lamp", t - 2, t))
        clause.equal("With every condition met, the mode after the button", word(dmi.at(met_s).mode), "AM")
        for what, code, low_m, high_m in (
            ("a restrictive code", "HU", LENGTH_M, 500),
            ("a calling-on code", "HB", LENGTH_M, 1200),
            ("an authority shorter than the train", "UU", 0, LENGTH_M),
        ):
            shown = dmi.at(tried[what])
            clause.equal(f"In the trial with {what}, the track code", word(shown.code), code)
            room_m = shown.end_of_authority_m - shown.front_m
            clause.between(f"In the trial with {what}, the authority's length", room_m, low_m, high_m, "m")
        clause.equal(
            "After a press from before the conditions were met, the mode",
            dmi.states("mode", ready_s, ready_s + 24),
            ["FS"],
        )
        spoken = dmi.at(ready_s + 24).voice_count - dmi.at(ready_s).voice_count
        clause.between("Spoken reminders in 24 s to a driver who does not confirm", spoken, 2, 5)
        clause.equal("What the spoken reminders say", word(dmi.at(ready_s + 24).voice), "ato ready")
        for what, from_s, to_s in (
            (
                "while a condition is not met",
                tried["the direction handle at zero"],
                tried["the train refusing the ATO"],
            ),
            ("once the train is in AM", met_s, math.inf),
        ):
            counts = dmi.during(from_s, to_s).states("voice_count")
            clause.equal(f"Spoken reminders {what}", len(counts) - 1, 0)
    with bench.clause("HSR B.2.4") as clause:
        clause.equal("With only the master handle off zero, the icon", word(dmi.at(braking_s).ato), "ready")
        clause.equal(
            "With a restrictive code, the icon", word(dmi.at(tried["a restrictive code"]).ato), "preselected"
        )
    with bench.clause("HSR 11.8.2") as clause:
        told = trace.to_ato
        clause.true("The ATP reads a braking handle as off zero", not told.at(braking_s).handle_at_zero)
        clause.true("The ATP reads a handle at zero as such", told.at(met_s).handle_at_zero)
        clause.true(
            "Before AM the ATP's ATO-valid contact is open", trace.relays.never("ato_valid", 0, met_s - 3)
        )
        clause.true("In AM that contact is closed", trace.relays.at(met_s).ato_valid)


@scenario("HSR 5.3 5.8 7.3 7.4 7.5 7.9 9.9.5.6 B.2.7.1 B.2.8 A.1 10.1 11.9.4", timing=True, speed=4)
async def hsr_leaving_am(bench: Bench) -> None:
    """AM ends by the master handle either way, by the train's refusal, and when the ATO falls silent. Once
    the driver does not acknowledge it, and at last drives too fast.
    """
    async with high_speed(bench, (1000, 7000), kmh=85) as line:
        driver = line.driver("T1")

        async def enters() -> None:
            await in_mode(line, "AM", 15)
            await line.sleep(4)

        await in_mode(line, "AM", 60)
        await line.sleep(20)
        driver.take_over()
        moved_s = line.now
        driver.set(master=0.2)
        left_s = await in_mode(line, "FS", 4)
        await line.sleep(8)
        acknowledged_s = line.now
        await keys(line, "F8")
        driver.set(master=0)
        await line.sleep(4)
        unasked_s = line.now
        driver.hand_back()
        await enters()
        braking_s = line.now
        driver.set(master=-0.1)
        await in_mode(line, "FS", 4)
        driver.hand_back()
        await enters()
        with line.fault("ato_refused T1 reason=air_brake"):
            refused_s = line.now
            await in_mode(line, "FS", 4)
            await line.sleep(3)
        await enters()
        silent_s = line.now
        line.link("T1.atp~T1.ato").cut()
        await in_mode(line, "FS", 4)
        await line.sleep(12)
        by_hand_s = line.now
        driver.set(master=1)
        await service_brake(line, 40)
        await line.sleep(4)
    trace = Trace(bench, line)
    dmi, relays, braked_s = trace.dmi, trace.relays, trace.service_brake_s(left_s)

    def out_s(since_s: float) -> float:
        return trace.tcms.when(lambda state: state.ato_valid != ON, since_s) - since_s

    with bench.clause("HSR 7.3") as clause:
        clause.at_most("From moving the handle to traction until the ATO is out", out_s(moved_s), 1.0, "s")
        clause.at_most("From moving the handle to brake until the ATO is out", out_s(braking_s), 1.0, "s")
    with bench.clause("HSR 7.4") as clause:
        clause.at_most("From the train's refusal to FS", trace.mode_s("FS", refused_s) - refused_s, 1.5, "s")
    with bench.clause("HSR 7.5") as clause:
        clause.at_most("From the ATO's falling silent to FS", trace.mode_s("FS", silent_s) - silent_s, 3, "s")
    with bench.clause("HSR 7.9") as clause:
        asking = dmi.at(left_s + 1)
        clause.true("The DMI says in a text that AM has ended", has_text("ATO_LEFT")(asking))
        clause.equal("What the DMI says aloud", word(asking.voice), "ato left")
        clause.true("The DMI asks the driver to acknowledge", asking.must_acknowledge)
        clause.between("Unacknowledged, the service brake comes after", braked_s - left_s, 4.99, 5.6, "s")
        clause.at_least(
            "The deceleration, where the full service brake gives 1.1 m/s²",
            -trace.truth(braked_s + 2.5).accel_mps2,
            1.0,
            "m/s²",
        )
        released_s = relays.when("no_service_brake", braked_s + 0.01)
        clause.within_s("From the acknowledgement to the brake's release", released_s - acknowledged_s, 1)
        clause.true(
            "Acknowledged in time, the end of AM brings no brake", trace.unbraked(braking_s, by_hand_s)
        )
    with bench.clause("HSR A.1") as clause:
        clause.between("The time for acknowledging the end of AM", braked_s - left_s, 4.99, 5.6, "s")
    with bench.clause("HSR 9.9.5.6") as clause:
        clause.equal("With AM's conditions back but no button, the mode", word(dmi.at(unasked_s).mode), "FS")
        clause.equal("The modes through four exits", dmi.states("mode", moved_s - 1), ["AM", "FS"] * 4)
        clause.equal(
            "Presses of the start button for three returns", trace.tcms.times("start_button", moved_s), 3
        )
    with bench.clause("HSR B.2.7.1") as clause:
        clause.equal("The texts of four spells in AM", trace.texts(dmi), ["ato entered", "ato left"] * 4)
    with bench.clause("HSR B.2.8") as clause:
        clause.equal("The voice on leaving AM", word(dmi.at(left_s + 5).voice), "ato left")
        clause.equal(
            "Times that the voice on leaving AM is played",
            dmi.at(left_s + 5).voice_count - dmi.at(moved_s).voice_count,
            1,
        )
    with bench.clause("HSR 5.8") as clause:
        clause.at_least("With the ATO lost, the train runs on at", trace.kmh(by_hand_s), 60, "km/h")
        clause.equal("The mode while the ATO is lost", dmi.states("mode", by_hand_s - 5), ["FS"])
    with bench.clause("HSR 5.3") as clause:
        clause.true("The loss of the ATO alone brings no brake", trace.unbraked(silent_s, by_hand_s))
        clause.between(
            "Without the ATO, the ATP holds full traction on an 85 km/h line to",
            trace.top_kmh_during(by_hand_s),
            70,
            85,
            "km/h",
        )
    with bench.clause("HSR 10.1") as clause:
        clause.true("In AM the ATP's ATO-valid contact is closed", relays.at(refused_s - 0.5).ato_valid)
        clause.true("When a condition of AM goes, the ATP opens it", not relays.at(refused_s + 2).ato_valid)
    with bench.clause("HSR 11.9.4") as clause:
        clause.true("In AM the vehicle takes the ATO as valid", trace.tcms.at(moved_s - 0.5).ato_valid == ON)
        clause.true(
            "Out of AM the vehicle does not take the ATO as valid", trace.tcms.at(moved_s + 2).ato_valid != ON
        )


@scenario("HSR 5.3 7.2 7.5 9.1.1 10.2.1 10.2.9 C.3 E.3 F.3.1.3", speed=5)
async def hsr_ato_finds_a_fault(bench: Bench) -> None:
    """In AM the ATO finds a fault in itself, and the driver tries the start button."""
    async with high_speed(bench, (1000, 4000)) as line:
        await in_mode(line, "AM", 60)
        await line.sleep(5)
        failed_s = line.now
        line.fault("ato_board T1")
        await line.sleep(4)
        line.driver("T1").take_over()
        await press(line, "start", then_s=3)
    trace = Trace(bench, line)
    state = trace.ato_state.last.message
    with bench.clause("HSR 7.5") as clause:
        clause.at_most("From the ATO's fault to FS", trace.mode_s("FS", failed_s) - failed_s, 1.0, "s")
    with bench.clause("HSR 7.2") as clause:
        clause.equal(
            "With a faulty ATO, the mode after the button", trace.dmi.states("mode", failed_s + 1), ["FS"]
        )
    with bench.clause("HSR 5.3") as clause:
        clause.true("The ATO's fault brings no brake from the ATP", trace.unbraked())
    with bench.clause("HSR 9.1.1") as clause:
        clause.equal("The icon of a faulty ATO", word(trace.dmi.last.message.ato), "unavailable")
    told_s = trace.from_ato.when(lambda said: not said.healthy)
    with bench.clause("HSR 10.2.1 E.3") as clause:
        clause.within_s("From a fault in the ATO until it tells the ATP", told_s - failed_s, 1)
    entries = trace.recorded.where(lambda entry: not entry.ato.healthy)
    error_s = most(abs(one.message.time_s - START_TIME_S - failed_s) for one in entries[:1])
    with bench.clause("HSR 10.2.9 C.3") as clause:
        clause.at_most("The error of the time recorded for the ATO's fault", error_s, 0.6, "s")
    with bench.clause("HSR F.3.1.3") as clause:
        clause.true("A faulty ATO tells the vehicle that it is faulty", state.healthy == 0)
        clause.true("The ATO gives its kilometre post as unknown", state.kilometre_post_m == 0xFFFFFFFF)
        clause.true("The ATO gives its speed as unknown", state.speed_tenths_kmh == 0xFFFF)
        clause.true("The ATO tells of no tunnel", state.tunnel_distance_m == state.tunnel_length_m == 0xFFFF)
