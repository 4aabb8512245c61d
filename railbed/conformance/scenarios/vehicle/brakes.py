"""The ATP's three brake lines and its traction cut: a parted train, a reckless driver, and the ATP
cut out.
"""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.motion import Motion
from railbed.conformance.scenarios.common.places import find
from railbed.conformance.scenarios.common.series import first, most
from railbed.conformance.scenarios.common.wires import (
    DISPLAY_S,
    HIGH,
    LOW,
    History,
    display,
    force,
    last_fault_s,
    settled,
    spoken,
    stand_in_cm,
)

# For the vehicle to report a line, and the ATP's next cycle to answer (CZJS/T 0028 table A.1).
_REACTION_S = 0.75


@scenario("ATP 7.9.1 7.9.2", "VEH 5.2.2 5.2.7 5.2.8 5.2.9 5.3.1 5.3.13")
async def integrity_lost(bench: Bench) -> None:
    """A train under full traction in CM loses its integrity line for a second, and later for long. The
    driver keeps pulling, and tries RM too.
    """
    async with bench.launch((0, 900)) as line:
        driver = line.driver("T1")
        await stand_in_cm(line)
        driver.set(master=1)
        departed = await line.until("departed", train="T1", within=5)
        force(line, "complete", 0, at=departed["t"] + 7, duration=1)
        await line.until("halted", train="T1", within=20)
        blip_s = last_fault_s(line)
        started = await line.until("started", train="T1", within=10)
        with force(line, "complete", 0, at=started["t"] + 4):
            await line.until("halted", train="T1", within=15)
            lost_s = last_fault_s(line)
            await line.sleep(6)
            shown = display(line)
            driver.set(preselect="IL-RM")
            await settled(line)
            driver.press("confirm")
            await line.sleep(6)
            tried = display(line)
        await line.sleep(6)
        mended = display(line)
    motion, wires, mended_s = Motion(bench, line), History(line), last_fault_s(line, "fault_ended")
    dropped_s = wires.fall("no_emergency_brake", blip_s)
    stand_s, released_s = motion.stood_s(dropped_s), wires.rise("no_emergency_brake", dropped_s)
    second_stand_s = motion.stood_s(lost_s)
    pulling, braking, standing = (
        (departed["t"] + 3, blip_s - 0.1),
        (dropped_s + 1, stand_s - 0.5),
        (second_stand_s + 3, mended_s),
    )
    with bench.clause("ATP 7.9.1") as clause:
        clause.within_s(
            "from a 1 s loss of integrity until the brake line drops", dropped_s - blip_s, _REACTION_S
        )
        clause.at_least(
            "deceleration that follows", -motion.mean_accel_mps2(dropped_s + 2, stand_s - 0.5), 0.95, "m/s²"
        )
        clause.true("the display shows that integrity is lost", not shown.complete)
        clause.true("after the repair the display shows the train complete", mended.complete)
    with bench.clause("ATP 7.9.2") as clause:
        clause.equal("modes in which the driver tried", [shown.mode.name, tried.mode.name], ["CM", "RM"])
        clause.at_most(
            "movement under full traction until the repair",
            motion.range_m(second_stand_s, mended_s),
            0,
            "m",
        )
        clause.within_s("from the repair until the train moves", motion.moved_s(mended_s) - mended_s, 5)
    with bench.clause("VEH 5.2.2") as clause:
        clause.equal(
            "the integrity input of a whole train", wires.during("complete", 1, blip_s - 0.1), [HIGH]
        )
        clause.equal(
            "the brake line, high when released, while the train is whole",
            wires.during("no_emergency_brake", 4, blip_s),
            [HIGH],
        )
        answer_s = wires.fall("no_emergency_brake", lost_s) - wires.fall("complete", lost_s)
        clause.within_s("from the input going low until the brake line drops", answer_s, _REACTION_S)
    with bench.clause("VEH 5.3.1") as clause:
        clause.at_most(
            "acceleration 0.5 s after the brake line drops, with the handle at full traction",
            motion.mean_accel_mps2(dropped_s + 0.4, dropped_s + 0.9),
            -0.1,
            "m/s²",
        )
        clause.at_least(
            "the train went on braking after the cause had gone for", stand_s - blip_s - 1, 3, "s"
        )
        clause.at_least("from the stand until the brake line goes high again", released_s - stand_s, 0, "s")
        clause.equal(
            "the brake line at a stand while the cause lasts",
            wires.during("no_emergency_brake", *standing),
            [LOW],
        )
        clause.within_s(
            "from the brake line going high until the train moves", motion.moved_s(stand_s) - released_s, 5
        )
    for name, wire, values in (
        ("VEH 5.2.7", "brake_applied", (LOW, HIGH, HIGH, HIGH)),
        ("VEH 5.2.8", "traction_cut", (LOW, HIGH, HIGH, LOW)),
        ("VEH 5.2.9", "zero_speed", (LOW, LOW, HIGH, HIGH)),
        ("VEH 5.3.13", "atp_zero_speed", (LOW, LOW, HIGH, HIGH)),
    ):
        with bench.clause(name) as clause:
            states = (
                "under traction",
                "while emergency braking",
                "at a stand after that",
                "on the holding brake, free to go",
            )
            for state, span, value in zip(
                states, (pulling, braking, standing, (7, 8.5)), values, strict=True
            ):
                clause.equal(f"the {spoken(wire)} line {state}", wires.during(wire, *span), [value])


@scenario("VEH 5.2.7 5.3.2 5.3.3", "ATP 8.1.7 7.7.9")
async def service_intervention(bench: Bench) -> None:
    """Each of the two lesser brake lines is broken under full traction. The driver, in CM, then keeps
    pulling against a 35 km/h limit, and towards a platform whose stop button is pressed.
    """
    async with bench.launch((0, 500), limits=((0, 35),), faults=["stop_button S2"]) as line:
        driver = line.driver("T1")
        await stand_in_cm(line)
        driver.set(master=1)
        departed = await line.until("departed", train="T1", within=5)
        broken_s = {"no_full_service_brake": departed["t"] + 5, "no_fast_brake": departed["t"] + 11.5}
        for wire, at_s in broken_s.items():
            force(line, wire, 0, at=at_s, duration=3)
        await line.sleep(18)
        driver.set(master=0.3)
        await line.until("halted", train="T1", within=80)
        await line.sleep(10)
    motion, wires = Motion(bench, line), History(line)
    platform_m = find(line.layout, "platforms", station="S2")["low_m"]
    service_s, fast_s = wires.fall("no_full_service_brake", 9), wires.fall("no_fast_brake", 9)
    with bench.clause("ATP 8.1.7") as clause:
        clause.between(
            "speed at which the service brake line first drops, under a 35 km/h limit",
            motion.top_kmh_during(0, service_s),
            25,
            35,
            "km/h",
        )
        clause.at_most("top speed under that limit", motion.top_kmh_during(0, line.now), 35, "km/h")
        clause.equal(
            "the emergency brake line, high when released, while the service brake holds the limit",
            wires.during("no_emergency_brake", 4, fast_s),
            [HIGH],
        )
    for name, (wire, at_s) in zip(("VEH 5.3.2", "VEH 5.3.3"), broken_s.items(), strict=True):
        with bench.clause(name) as clause:
            clause.equal(
                f"the ATP's {spoken(wire)} line well under its curve",
                wires.during(wire, 4, departed["t"] + 18),
                [HIGH],
            )
            clause.at_least(
                "acceleration with the line high and the handle at full traction",
                motion.mean_accel_mps2(at_s - 1, at_s),
                0.9,
                "m/s²",
            )
            clause.at_least(
                "deceleration with the line low", -motion.mean_accel_mps2(at_s + 2, at_s + 3), 1, "m/s²"
            )
            if wire == "no_fast_brake":
                clause.at_most(
                    "acceleration 0.5 s after the line goes low",
                    motion.mean_accel_mps2(at_s + 0.3, at_s + 0.8),
                    0,
                    "m/s²",
                )
                reached_m = most(sample.head_m for sample in motion.samples if not sample.t > fast_s)
                clause.between(
                    "the ATP drops it before the closed platform by", platform_m - reached_m, 10, 150, "m"
                )
            else:
                clause.between(
                    "time for which the ATP drops it at the limit",
                    wires.rise(wire, service_s) - service_s,
                    0.2,
                    5,
                    "s",
                )
    with bench.clause("VEH 5.2.7") as clause:
        for brake, at_s in zip(("service", "fast"), broken_s.values(), strict=True):
            clause.equal(
                f"the brake applied line as the {brake} brake comes on under traction",
                wires.during("brake_applied", at_s - 0.5, at_s + 3),
                [LOW, HIGH],
            )
    with bench.clause("ATP 7.7.9") as clause:
        clause.between(
            "a driver who keeps pulling is stopped short of the platform by",
            platform_m - motion.samples[-1].head_m,
            0,
            60,
            "m",
        )


@scenario("ATP 4.13", "VEH 5.2.13 5.3.1 5.3.5", "ATP 8.1.5")
async def atp_cut_out(bench: Bench) -> None:
    """The ATP of a train with no radio is cut out. The driver goes faster than RM allows, stops, and puts
    it back.
    """
    # Between stations, where no signal is in the way.
    async with bench.launch((0, 1200), settings={"trains.T1.start_m": 200}, faults=["cut T1.radio"]) as line:
        driver = line.driver("T1")
        before = await stand_in_cm(line)
        driver.set(atp_bypass=True)
        await line.sleep(DISPLAY_S)
        shown, levels = display(line), line.wires("T1")
        driver.set(master=1)
        started = await line.until("started", train="T1", within=5)
        await line.sleep(10)
        driver.set(master=-1)
        halted = await line.until("halted", train="T1", within=20)
        driver.set(atp_bypass=False)
        after = await settled(line, 5)
        back = display(line)
        driver.set(master=1)
        again = await line.until("started", train="T1", within=5)
        await line.sleep(10)
    motion, wires, cut_out = Motion(bench, line), History(line), (started["t"], halted["t"] - 0.3)
    with bench.clause("ATP 4.13") as clause:
        clause.equal("mode with the bypass switch over", shown.mode.name, "EUM")
        clause.at_least("speed then reached with no authority", motion.top_kmh_during(*cut_out), 35, "km/h")
        clause.equal("mode with the switch back", back.mode.name, "RM")
        clause.between(
            "speed at which the same driving is then braked",
            motion.top_kmh_during(again["t"], wires.fall("no_emergency_brake", again["t"])),
            15,
            27,
            "km/h",
        )
    with bench.clause("VEH 5.2.13") as clause:
        clause.equal(
            "the input that says that the ATP is cut in, before and after a bypass",
            [before["atp_not_bypassed"], after["atp_not_bypassed"]],
            [HIGH, HIGH],
        )
        clause.equal(
            "the input that says that the ATP is cut in, while the ATP is bypassed",
            wires.during("atp_not_bypassed", *cut_out),
            [LOW],
        )
        frames = line.capture.stream(message="VehicleInputs", since=cut_out[0])
        inputs = first(frames, "the vehicle's inputs")["VehicleInputs"].volts
        clause.equal(
            "other inputs that are still live while the ATP is bypassed",
            [name for name in levels if getattr(inputs, name, 0)],
            [],
        )
        clause.at_least("distance run against the ATP's outputs", motion.range_m(*cut_out), 50, "m")
    for name, wire in (("VEH 5.3.1", "no_emergency_brake"), ("VEH 5.3.5", "traction_allowed")):
        with bench.clause(name) as clause:
            clause.equal(f"the {spoken(wire)} line before the ATP is bypassed", before[wire], HIGH)
            clause.equal(
                f"the {spoken(wire)} line while the ATP is bypassed", wires.during(wire, *cut_out), [LOW]
            )
    with bench.clause("ATP 8.1.5") as clause:
        clause.equal(
            "modes shown with the ATP cut out, then cut in",
            [shown.mode.name, back.mode.name],
            ["EUM", "RM"],
        )
