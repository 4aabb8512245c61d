"""Every output of the ATP and the ATO, in ordinary service with the ATO on wires."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.motion import Motion
from railbed.conformance.scenarios.common.series import least, mean, most
from railbed.conformance.scenarios.common.wires import (
    ATO_WIRE,
    FULL_EFFORT_MPS2,
    HIGH,
    LOW,
    History,
    settled,
    spoken,
)

# CZJS/T 0028 table 3.
_OUTPUTS = (
    "no_emergency_brake",
    "traction_allowed",
    "left_doors_enabled",
    "right_doors_enabled",
    "turnback_lamp",
    "ato_active",
    "ato_traction",
    "ato_brake",
    "ato_holding_brake",
    "open_left",
    "open_right",
    "close_left",
    "close_right",
    "start_lamp",
)


@scenario("VEH 5.1.2 5.2.6 5.3.6 5.3.10 5.3.11 5.3.12", "ATP 8.1.4 8.1.6 8.1.8")
async def outputs_in_service(bench: Bench) -> None:
    """A train calls at a terminus, turns back with its key out and its direction handle at zero, and calls
    at the other platform.
    """
    async with bench.launch((0, 300), settings={"onboard.ato_interface": "wires"}) as line:
        driver = line.driver("T1")
        departed = await line.until("departed", train="T1", within=30)
        arrived = await line.until("stopped", train="T1", within=60)
        left = await line.until("departed", train="T1", within=30)
        await line.sleep(1)
        driver.take_over()
        driver.set(key="out", direction="zero")
        inwards = await settled(line)
        turned = await line.until("turned_back", train="T1", within=80)
        outwards = await settled(line)
        back = await line.until("stopped", train="T1", within=80)
        driver.set(key="b", direction="forward")
        await line.sleep(12)
    motion, wires, end_s = Motion(bench, line), History(line), line.now
    calls = (("left", "right", arrived["t"], left["t"]), ("right", "left", back["t"], end_s))
    running = (departed["t"] + 1, arrived["t"] - 1)

    with bench.clause("VEH 5.3.10") as clause:
        lines = ("turnback_forward", "key_cab_a", "key_cab_b")
        clause.equal(
            "turnback lines that leave low in ordinary running",
            [spoken(name) for name in lines if wires.during(name, *running) != [LOW]],
            [],
        )
        clause.equal(
            "turnback lines that are high on the way into the siding",
            inwards.high(lines),
            ["turnback forward", "key cab a"],
        )
        clause.equal(
            "turnback lines that are high on the way out",
            outwards.high(lines),
            ["turnback forward", "key cab b"],
        )
        clause.at_least(
            "distance run back with no key and the handle at zero",
            motion.range_m(turned["t"], back["t"]),
            200,
            "m",
        )
        clause.within_s(
            "from the stop at the platform until forward is withdrawn",
            wires.fall("turnback_forward", turned["t"]) - back["t"],
            4,
        )
    with bench.clause("VEH 5.2.6") as clause:
        for way, terminals, cab in (("into", inwards, "a"), ("out of", outwards, "b")):
            clause.equal(
                f"cab inputs that are high on the virtual key alone, on the way {way} the siding",
                terminals.high(("cab_a_active", "cab_b_active")),
                [f"cab {cab} active"],
            )
    with bench.clause("VEH 5.3.11") as clause:
        for side, other, from_s, to_s in calls:
            raised_s = wires.rise(f"open_{side}", from_s)
            clause.equal(
                f"the {side} open line through a call at a platform on that side",
                wires.during(f"open_{side}", from_s, to_s),
                [LOW, HIGH, LOW],
            )
            clause.equal(
                f"the {other} open line through a call at a platform on the {side}",
                wires.during(f"open_{other}", from_s, to_s),
                [LOW],
            )
            clause.within_s(
                "from the line going high until the doors move",
                wires.fall("doors_closed", from_s) - raised_s,
                3,
            )
    with bench.clause("VEH 5.3.12") as clause:
        for side, _, from_s, to_s in calls:
            raised_s = wires.rise(f"close_{side}", from_s)
            clause.equal(
                f"the {side} close line through a call at a platform on that side",
                wires.during(f"close_{side}", from_s, to_s),
                [LOW, HIGH, LOW],
            )
            clause.between(
                "from the line going high until the doors are closed",
                wires.rise("doors_closed", from_s) - raised_s,
                2.5,
                6.5,
                "s",
            )
    with bench.clause("ATP 8.1.6") as clause:
        idle = [name for name in _OUTPUTS if not {LOW, HIGH} <= set(wires.during(name, 0, end_s))]
        clause.equal("of the 14 required outputs, those that never switched", idle, [])
        for name, running_value in (
            ("no_emergency_brake", HIGH),
            ("traction_allowed", HIGH),
            ("ato_active", HIGH),
            ("ato_holding_brake", LOW),
            ("turnback_lamp", LOW),
            ("start_lamp", LOW),
        ):
            clause.equal(
                f"the {spoken(name)} line between stations",
                wires.during(name, running[0], running[1] - 3),
                [running_value],
            )
        clause.equal(
            "the holding brake line in the dwell",
            wires.during("ato_holding_brake", arrived["t"] + 1, arrived["t"] + 7),
            [HIGH],
        )
        clause.equal(
            "the turnback lamp's line in the turnback",
            wires.during("turnback_lamp", left["t"] + 1, back["t"]),
            [HIGH],
        )
        clause.between(
            "from the start lamp until the driver presses start",
            wires.rise("start_button") - wires.rise("start_lamp"),
            -0.5,
            2,
            "s",
        )
    with bench.clause("ATP 8.1.4") as clause:
        clause.within_s(
            "from the start button until AM", wires.rise("am_mode") - wires.rise("start_button"), 1
        )
        clause.within_s(
            "from the turnback button until the virtual key",
            wires.rise("key_cab_a") - wires.rise("turnback_button"),
            5,
        )

    frames = [
        (p.t, p["AtoLines"]) for p in line.capture.packets(link=ATO_WIRE, since=running[0], until=running[1])
    ]
    with bench.clause("VEH 5.3.6") as clause:
        commands = {
            " and ".join(name for name in ("traction", "brake") if getattr(frame.volts, f"ato_{name}"))
            for _, frame in frames
        }
        clause.equal(
            "the ATO's commands on its two lines in a run, coasting apart",
            commands - {""},
            {"traction", "brake"},
        )
    with bench.clause("VEH 5.1.2") as clause:
        clause.at_least("least current that the ATO drives", least(f.loop_ma for _, f in frames), 4, "mA")
        clause.between(
            "greatest current that the ATO drives", most(f.loop_ma for _, f in frames), 11, 20, "mA"
        )
    with bench.clause("ATP 8.1.8") as clause:
        span_s = (departed["t"] + 3, departed["t"] + 5)
        currents_ma = [frame.loop_ma for t, frame in frames if span_s[0] <= t <= span_s[1]]
        share = (mean(currents_ma) - 4) / 14
        clause.between("traction asked for by current", 100 * share, 30, 100, "%")
        clause.between(
            "what the train did, against the traction asked for by current",
            motion.mean_accel_mps2(*span_s) - FULL_EFFORT_MPS2 * share,
            -0.1,
            0.1,
            "m/s²",
        )
