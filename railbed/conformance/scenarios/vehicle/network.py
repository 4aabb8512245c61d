"""The train's own network between the ATO and the train management system: TRDP, or a polled serial bus."""

import math
from binascii import crc_hqx
from datetime import UTC, datetime

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.motion import Motion
from railbed.conformance.scenarios.common.series import every, first, first_s, last, least, most, steps
from railbed.conformance.scenarios.common.wires import FULL_EFFORT_MPS2, LOW, History, last_fault_s

# As docs/reference/messages.md gives them.
_ATO_CONTROL, _ATO_STATE, _TCMS_STATE = 1401, 1402, 1403
_TRACTION, _BRAKE, _ON, _FULL_EFFORT = 0xAA, 0x55, 0xAA, 16384
# The default train's power over its force.
_FULL_FORCE_UP_TO_MPS = 3600 / 350


@scenario("VEH 5.1.3", timing=True)
async def serial_bus(bench: Bench) -> None:
    """A train is driven over the serial bus, until every answer of the ATO on it is damaged."""
    settings = {"onboard.ato_interface": "mvb", "timing.trdp_cycle": 0.064, "timing.trdp_timeout": 2}
    async with bench.launch((0, 900), settings=settings) as line:
        departed = await line.until("departed", train="T1", within=30)
        await line.sleep(7)
        # The first byte of the data. The frame stays well formed, so only the check sum can tell.
        line.link("T1.mvb").corrupt(how="flip", byte=5, message="SlaveFrame", direction="up")
        await line.sleep(14)
    damaged_s, motion, wires = last_fault_s(line), Motion(bench, line), History(line)
    frames = line.capture.packets(link="T1.mvb", since=departed["t"], until=departed["t"] + 6.4)
    polls = [p for p in frames if "MasterFrame" in p]
    answers = [p for p in frames if "SlaveFrame" in p]
    with bench.clause("VEH 5.1.3") as clause:
        clause.equal("the bus's masters", {p.src for p in polls}, {"T1.vehicle"})
        for port, source in ((_ATO_CONTROL, "T1.ato"), (_ATO_STATE, "T1.ato"), (_TCMS_STATE, "T1.vehicle")):
            asked = sum(p["MasterFrame"].port == port for p in polls)
            given = sum(p["SlaveFrame"].port == port and p.src == source for p in answers)
            clause.between(f"polls of port {port} in 100 cycles", asked, 95, 101)
            clause.between(f"answers from {source} on port {port}, less the polls", given - asked, -1, 1)
        wrong = sum(crc_hqx(p["SlaveFrame"].data, 0) != p["SlaveFrame"].check for p in answers)
        clause.equal("answers with a wrong check sum", wrong, 0)
        clause.equal(
            "the ATO's traction line while it drives by the bus",
            wires.during("ato_traction", 0, damaged_s),
            [LOW],
        )
        clause.at_least(
            "speed reached on the bus's commands", motion.top_kmh_during(0, damaged_s), 15, "km/h"
        )
        cut_s = first_s(s.t for s in motion.within(damaged_s) if s.accel_mps2 < -0.5)
        clause.between("from the first damaged frame until the train brakes", cut_s - damaged_s, 1.5, 5, "s")
        clause.at_most(
            "from the first damaged frame until the train stands",
            motion.stood_s(damaged_s) - damaged_s,
            14,
            "s",
        )


@scenario("VEH 5.3.6 5.3.7 5.3.8 5.4", "ATP 8.1.8 8.1.9 8.1.10")
async def train_management(bench: Bench) -> None:
    """A train runs to the next station over TRDP, and on the way the dispatcher sets the line's clock."""
    noon = datetime(2031, 3, 4, 12, tzinfo=UTC)
    async with bench.launch((0, 300)) as line:
        departed = await line.until("departed", train="T1", within=30)
        await line.sleep(5)
        line.dispatcher.set_time(noon)
        stopped = await line.until("stopped", train="T1", within=60)
        await line.sleep(5)
    motion, packets = Motion(bench, line), line.capture.packets(link="T1.trdp", since=departed["t"])
    controls, states, reports, times = (
        [(p.t, p[name]) for p in packets if name in p]
        for name in ("AtoControl", "AtoState", "TcmsState", "TmsTime")
    )
    # From then on, full traction gives less than the figure that the demand is a share of.
    power_limited_s = next(
        (one.t for one in motion.samples if one.speed_mps > _FULL_FORCE_UP_TO_MPS), stopped["t"]
    )
    with bench.clause("ATP 8.1.8", "VEH 5.3.6 5.3.7") as clause:
        for name, command, sign in (("traction", _TRACTION, 1), ("brake", _BRAKE, -1)):
            # Where the demand is strongest over 2 s, well clear of starting and stopping.
            spans = [
                controls[n : n + 32]
                for n in range(0, len(controls) - 32, 4)
                if departed["t"] + 2 < controls[n][0] < stopped["t"] - 5
                and (command == _BRAKE or controls[n + 32][0] < power_limited_s)
                and all(control.command == command for _, control in controls[n : n + 32])
            ]
            spans.sort(key=lambda span: least(getattr(control, name) for _, control in span))
            span = last(spans, f"2 s of {name} on the network")
            share = sum(getattr(control, name) for _, control in span) / len(span) / _FULL_EFFORT
            gained_mps2 = sign * motion.mean_accel_mps2(span[0][0] + 0.3, span[-1][0] + 0.3)
            clause.between(f"{name} asked for by network", 100 * share, 30, 100, "%")
            clause.between(
                f"what the train did, against the {name} asked for by network",
                gained_mps2 - share * FULL_EFFORT_MPS2,
                -0.1,
                0.1,
                "m/s²",
            )
    with bench.clause("VEH 5.3.8") as clause:
        early = first(line.capture.stream(link="T1.trdp", message="AtoControl"), "the ATO's first command")
        clause.true(
            "before AM, the network says that the ATO does not drive", early["AtoControl"].ato_valid != _ON
        )
        driving = (control.ato_valid == _ON for t, control in controls if t < stopped["t"])
        clause.true("in AM, the network says that it does", every(driving))
    with bench.clause("ATP 8.1.9") as clause:
        for name, sent in (("commands", controls), ("state", states), ("vehicle's report", reports)):
            clause.at_most(f"longest gap in the {name}", most(steps(t for t, _ in sent)), 0.5, "s")
        told_kmh = most(state.speed_tenths_kmh for _, state in states) / 10
        clause.between(
            "top speed told to the vehicle, less the true one",
            told_kmh - motion.top_kmh_during(0, stopped["t"]),
            -1,
            1,
            "km/h",
        )
        echoed = {report.command for _, report in reports}
        clause.true("the vehicle echoes traction and brake", {_TRACTION, _BRAKE} <= echoed)
        leaving, arrived = first(reports, "the vehicle's report")[1], reports[-1][1]
        clause.true("the vehicle reports the doors locked on leaving", leaving.doors_locked == _ON)
        clause.true(
            "the vehicle reports the doors not locked at the next platform", arrived.doors_locked != _ON
        )
    with bench.clause("VEH 5.4") as clause:
        edges_s = [departed["t"], *(t for t, _ in times), stopped["t"] + 4]
        clause.at_most("longest time with no clock message", most(steps(edges_s)), 1.5, "s")
        later = [time.time_s - t for t, time in times if t > departed["t"] + 10]
        clause.at_most("wander of the time sent, in whole seconds", most(later) - least(later), 2.5, "s")
    with bench.clause("ATP 8.1.10") as clause:
        set_s = first_s(t for t, time in times if abs(time.time_s - noon.timestamp()) < 5)
        clause.within_s(
            "from the ATS's clock being set until the vehicle is told", set_s - departed["t"] - 5, 4
        )
        t, told_s = (times[-1][0], times[-1][1].time_s) if times else (math.nan, math.nan)
        error_s = told_s - (noon.timestamp() + t - departed["t"] - 5)
        clause.between("the vehicle's time less the line's, at the end", error_s, -3.5, 1, "s")
