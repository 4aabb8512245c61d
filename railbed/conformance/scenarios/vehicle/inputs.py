"""The switched lines between a standing vehicle and its ATP: levels, pairs of contacts and the handles."""

from itertools import pairwise

import railbed
from railbed.conformance.bench import Bench, Clause
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.motion import Motion
from railbed.conformance.scenarios.common.series import first
from railbed.conformance.scenarios.common.wires import (
    ATP_WIRE,
    BATTERY_V,
    DISPLAY_S,
    HIGH,
    LOW,
    History,
    Logic,
    display,
    force,
    force_high,
    high_in_words,
    illegal_combinations,
    last_fault_s,
    settled,
    spoken,
    stand_in_cm,
)

# T/CAMET 04011.3 table 1. The first seven are those of CZJS/T 0028 table 1 too.
_SAFETY_INPUTS = (
    "emergency_brake_applied",
    "complete",
    "doors_locked",
    "cab_a_active",
    "cab_b_active",
    "traction_cut",
    "forward_and_neutral",
    "direction_forward",
    "direction_reverse",
    "direction_zero",
    "doors_bypassed",
    "brake_applied",
    "zero_speed",
    "atp_not_bypassed",
)
_CABS = ("cab_a_active", "cab_b_active")
_DIRECTION = ("direction_forward", "direction_reverse", "direction_zero")
_MASTER = ("master_traction", "master_brake", "master_zero")


@scenario("VEH 5.1.1", "ATP 8.1.4")
async def line_levels(bench: Bench) -> None:
    """Lines of a standing train are held on each side of 25 V and 77 V, each safety input loses one of its
    contacts in turn, and the ATP's wires are cut.
    """
    async with bench.launch((0, 400)) as line:
        usual = await stand_in_cm(line)
        with bench.clause("VEH 5.1.1") as clause:
            for volts, read, applies in ((76.9, LOW, HIGH), (77, HIGH, LOW)):
                with force(line, "complete", volts):
                    brake = (await settled(line))["no_emergency_brake"]
                clause.equal(f"brake line with the integrity input at {volts} V", brake, read)
                with force(line, "no_emergency_brake", volts):
                    applied = (await settled(line))["emergency_brake_applied"]
                clause.equal(f"vehicle's brake feedback with the brake line at {volts} V", applied, applies)
            for volts, alarms in ((24.9, 0), (25, 1)):
                with force(line, "open_right_button", volts):
                    await line.sleep(DISPLAY_S)
                    clause.equal(f"alarms with an idle input at {volts} V", display(line).alarms, alarms)

            guarded = await _split_each_pair(line, {name: usual[name] for name in _SAFETY_INPUTS})
            ignored = [name for name in _SAFETY_INPUTS if name not in guarded]
            clause.equal("of 14 safety inputs, those whose contacts may disagree unbraked", ignored, [])

            outputs = ("no_emergency_brake", "traction_allowed", "atp_zero_speed", "left_doors_enabled")
            clause.equal(
                "safety outputs that are high at a stand",
                (await settled(line)).high(outputs),
                list(map(spoken, outputs[:3])),
            )
            with line.link(ATP_WIRE).cut():
                dead = await settled(line, 4)
            clause.equal("safety outputs that are high with the wires cut", dead.high(outputs), [])
            clause.equal("vehicle's brake feedback with the wires cut", dead["emergency_brake_applied"], HIGH)
    with bench.clause("ATP 8.1.4") as clause:
        table_1 = list(_SAFETY_INPUTS[:7])
        clause.equal(
            "safety inputs that are read on two contacts",
            [name for name in table_1 if name in guarded],
            table_1,
        )


async def _split_each_pair(line: "railbed.Line", usual: dict[str, Logic]) -> list[str]:
    """The inputs for which a wrong second contact dropped a brake line that had been up."""
    guarded = []
    for name, value in usual.items():
        before = await settled(line, 0)
        # The brake itself turns these two over, which would make the contacts agree again.
        contacts = {"1": BATTERY_V, "2": 0} if name in ("emergency_brake_applied", "traction_cut") else {}
        faults = [
            force(line, name, volts, contact=contact)
            for contact, volts in (contacts or {"2": 0 if value == HIGH else BATTERY_V}).items()
        ]
        if before["no_emergency_brake"] == HIGH and (await settled(line))["no_emergency_brake"] == LOW:
            guarded.append(name)
        for fault in faults:
            fault.end()
        await settled(line)
    return guarded


@scenario("VEH A.1", speed=2)
async def slow_relays(bench: Bench) -> None:
    """The direction handle is moved while the second relay of each pair lags by its usual time, by 50 ms,
    and by 55 ms.
    """
    async with bench.launch((0, 400)) as line:
        driver = line.driver("T1")
        driver.take_over()
        await line.sleep(5)
        driver.set(direction="zero")
        await line.sleep(1.5)
        starts_s = []
        for lag_s, direction in ((0.05, "forward"), (0.055, "zero")):
            line.fault("relay T1", lag=lag_s)
            await line.sleep(1)
            starts_s.append(last_fault_s(line))
            driver.set(direction=direction)
            await line.sleep(2)
    frames = [p["VehicleInputs"] for p in line.capture.packets(link=ATP_WIRE, message="VehicleInputs")]
    moves_s = [
        [b.switched_s for a, b in pairwise(frames) if getattr(a.volts, name) != getattr(b.volts, name)]
        for name in ("direction_zero", "direction_zero_2")
    ]
    lags_ms = [round(1000 * (second - first), 1) for first, second in zip(*moves_s, strict=True)]
    wires = History(line)
    with bench.clause("VEH A.1") as clause:
        clause.at_most(
            "time between the two contacts of a sound vehicle",
            first(lags_ms, "the direction handle move"),
            50,
            "ms",
        )
        clause.equal("times between the contacts with slow relays, in ms", lags_ms[1:], [50.0, 55.0])
        clause.equal(
            "the brake line, high when released, up to a lag of 50 ms",
            wires.during("no_emergency_brake", 4, starts_s[1]),
            [HIGH],
        )
        dropped_s = wires.fall("no_emergency_brake", starts_s[1]) - wires.rise("direction_zero", starts_s[1])
        clause.within_s("from a move with a lag of 55 ms until the brake line drops", dropped_s, 0.75)


@scenario("VEH 5.2.1 5.2.6 5.2.10 5.2.11 5.2.12 5.3.8 5.3.9")
async def cab_controls(bench: Bench) -> None:
    """The key and the handles of a standing train go through every position, and their lines through every
    illegal combination.
    """
    async with bench.launch((0, 400)) as line:
        driver = line.driver("T1")
        # Held at the platform, the train stays there in AM too.
        line.dispatcher.hold("S1")
        in_cm = await stand_in_cm(line)
        with bench.clause("VEH 5.2.1") as clause:
            clause.equal(
                "the emergency brake input with the brake off", in_cm["emergency_brake_applied"], LOW
            )
            driver.set(emergency_brake=True)
            pressed = await settled(line, DISPLAY_S)
            clause.equal(
                "the emergency brake input with the driver's emergency button in",
                pressed["emergency_brake_applied"],
                HIGH,
            )
            clause.equal(
                "the ATP, which did not brake, shows the brake as", display(line).brake.name, "EMERGENCY"
            )
            driver.set(emergency_brake=False)
            clause.equal(
                "the emergency brake input with the button out again",
                (await settled(line))["emergency_brake_applied"],
                LOW,
            )

        with bench.clause("VEH 5.2.10") as clause:
            clause.equal("the input with the handles forward and at zero", in_cm["forward_and_neutral"], HIGH)
            for handles, direction, master in (
                ("forward and braking", "forward", -0.5),
                ("at zero", "zero", 0),
            ):
                driver.set(direction=direction, master=master)
                clause.equal(
                    f"the input with the handles {handles}", (await settled(line))["forward_and_neutral"], LOW
                )
            driver.set(direction="forward")
            with force(line, "forward_and_neutral", 0):
                await settled(line)
                driver.press("start")
                clause.equal(
                    "the AM line after the start button, with the input low",
                    (await settled(line))["am_mode"],
                    LOW,
                )
            await settled(line)
            driver.press("start")
            in_am = await settled(line)
            clause.equal("the AM line after the start button, with the input high", in_am["am_mode"], HIGH)

        with bench.clause("VEH 5.2.12") as clause:
            await _master_handle(line, clause)
        with bench.clause("VEH 5.2.11") as clause:
            await _direction_handle(line, clause)

        driver.set(preselect="IL-RM")
        await settled(line)
        driver.press("confirm")
        in_rm = await settled(line)
        for name, output, expected in (
            ("VEH 5.3.8", "am_mode", (HIGH, LOW, LOW)),
            ("VEH 5.3.9", "cm_mode", (LOW, HIGH, LOW)),
        ):
            with bench.clause(name) as clause:
                for mode, terminals, value in zip(
                    ("AM", "CM", "RM"), (in_am, in_cm, in_rm), expected, strict=True
                ):
                    clause.equal(f"the {output[:2].upper()} output in {mode}", terminals[output], value)

        with bench.clause("VEH 5.2.6") as clause:
            clause.equal("cab inputs that are high with the key in A", in_rm.high(_CABS), ["cab a active"])
            with force(line, "cab_b_active", BATTERY_V):
                clause.equal(
                    "the brake line, high when released, with both cab inputs high",
                    (await settled(line))["no_emergency_brake"],
                    LOW,
                )
            driver.set(key="out", master=1)
            clause.equal(
                "cab inputs that are high with the key out", (await settled(line, 4)).high(_CABS), []
            )
            clause.at_most(
                "movement under full traction with the key out",
                Motion(bench, line).range_m(0, line.now),
                0,
                "m",
            )
            driver.set(key="b", master=0)
            clause.equal(
                "cab inputs that are high with the key in B",
                (await settled(line, DISPLAY_S)).high(_CABS),
                ["cab b active"],
            )
            clause.true("the ATP then shows cab B as active", not display(line).cab_a_active)


async def _master_handle(line: "railbed.Line", clause: Clause) -> None:
    """From AM, which the first illegal combination must end."""
    driver = line.driver("T1")
    for high in illegal_combinations(_MASTER):
        faults = force_high(line, _MASTER, high)
        await line.sleep(DISPLAY_S)
        driver.press("start")
        clause.true(f"with {high_in_words(high)}, AM is barred", (await settled(line, 1.5))["am_mode"] == LOW)
        clause.at_least(f"alarms shown with {high_in_words(high)}", display(line).alarms, 1)
        for fault in faults:
            fault.end()
    for position, master in (("traction", 0.5), ("brake", -0.5), ("zero", 0)):
        driver.set(master=master)
        high = (await settled(line, DISPLAY_S)).high(_MASTER)
        clause.equal(f"lines that are high with the handle at {position}", high, [f"master {position}"])
        clause.equal(f"alarms shown with the handle at {position}", display(line).alarms, 0)


async def _direction_handle(line: "railbed.Line", clause: Clause) -> None:
    for position in ("reverse", "zero", "forward"):
        line.driver("T1").set(direction=position)
        terminals = await settled(line)
        clause.equal(
            f"lines that are high with the handle at {position}",
            terminals.high(_DIRECTION),
            [f"direction {position}"],
        )
        clause.true(
            f"the emergency brake stays off with the handle at {position}",
            terminals["no_emergency_brake"] == HIGH,
        )
    for high in illegal_combinations(_DIRECTION):
        before = (await settled(line, 0))["no_emergency_brake"]
        faults = force_high(line, _DIRECTION, high)
        during = (await settled(line, 2.5))["no_emergency_brake"]
        clause.equal(f"the brake line before and with {high_in_words(high)}", [before, during], [HIGH, LOW])
        for fault in faults:
            fault.end()
        await settled(line)
