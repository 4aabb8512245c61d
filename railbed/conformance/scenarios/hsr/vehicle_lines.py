"""The train network and the relay lines: when they fail, disagree, or carry codes that are not valid."""

import itertools
from statistics import multimode

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import every, in_turn, least, most
from railbed.conformance.scenarios.hsr.common.line import high_speed
from railbed.conformance.scenarios.hsr.common.trace import Trace, word
from railbed.conformance.scenarios.hsr.common.waits import (
    ato_says,
    dmi_shows,
    has_text,
    in_am_with_plan,
    in_mode,
    service_brake,
    stands,
)
from railbed.nodes.messages.tcms import (
    BRAKE,
    COAST,
    ON,
    REFUSAL_ATO_SILENT,
    REFUSAL_EMERGENCY_BRAKE,
    TRACTION,
)

# Where a dataset begins in its TRDP frame.
_DATA = 40
# Table F.5, byte 19.
_REFUSAL_BITS = {"traction": 0, "air_brake": 1, "speed_limit": 2, "service_brake": 3, "holding_brake": 5}


@scenario("HSR 9.9.5.1 10.2.9 10.2.11 F.3.1.2 F.3.1.3 F.3 B.2.4", timing=True, speed=5)
async def hsr_train_network_fails(bench: Bench) -> None:
    """One of the two TRDP networks is cut, then both, then the way from the ATO alone."""
    settings = {"ctcs.vehicle_networks": 2, "timing.trdp_cycle": 0.064}
    async with high_speed(bench, (1000, 5000), settings=settings) as line:
        await in_am_with_plan(line)
        one_s = line.now
        for network in "ab":
            with line.link(f"T1.trdp.{network}").cut():
                await line.sleep(3)
        line.driver("T1").take_over()
        with line.link("T1.trdp").cut():
            both_s = line.now
            await service_brake(line, 10)
            line.driver("T1").hand_back()
            await line.sleep(9)
            mended_s = line.now
        await in_mode(line, "AM", 15)
        await line.sleep(4)
        with line.link("T1.trdp").cut(direction="up"):
            one_way_s = line.now
            await line.sleep(4)
    trace = Trace(bench, line)
    dmi, left_s = trace.dmi, trace.mode_s("FS", both_s)
    with bench.clause("HSR F.3.1.2") as clause:
        frames = [said.packet for said in trace.control + trace.tcms]
        clause.true("Every frame is TRDP process data", {frame.protocol for frame in frames} == {"trdp-pd"})
        ports = {f"{frame.route.transport.upper()} {frame.route.dst_port}" for frame in frames}
        clause.equal("The frames go to the port", ports, {"UDP 17224"})
        clause.true(
            "Every frame goes to a multicast group",
            every(224 <= int(frame.route.dst_address.split(".")[0]) <= 239 for frame in frames),
        )
        clause.equal("Networks that carry the frames", len({frame.link for frame in frames}), 2)
        clause.equal("With either one network cut, the mode", dmi.states("mode", one_s, both_s), ["AM"])
        pulling = trace.control.where(lambda control: control.traction > 255).first
        clause.true(
            "The traction demand has its high byte first",
            int.from_bytes(pulling.packet.payload[_DATA + 3 : _DATA + 5])
            == pulling.message.traction
            <= 16384,
        )
    with bench.clause("HSR 9.9.5.1") as clause:
        clause.between("From the cut of both networks to the end of AM", left_s - both_s, 1.8, 2.8, "s")
        clause.true("The DMI asks the driver to acknowledge", dmi.at(left_s + 1).must_acknowledge)
        braked_s = trace.service_brake_s(left_s)
        clause.between("Unacknowledged, the service brake follows after", braked_s - left_s, 5.0, 5.6, "s")
        clause.true("Once acknowledged, the brake is off", trace.unbraked(mended_s - 3, mended_s))
        clause.equal("The mode in which the driver goes on", word(dmi.at(mended_s).mode), "FS")
        clause.at_least(
            "By hand the train accelerates at", trace.truth(mended_s - 0.5).accel_mps2, 0.2, "m/s²"
        )
    with bench.clause("HSR B.2.4") as clause:
        clause.equal("With the train network lost, the icon", word(dmi.at(mended_s).ato), "unavailable")
    with bench.clause("HSR 10.2.9") as clause:
        recorded_s = trace.recorded.when(lambda one: not one.ato.network_up, both_s)
        clause.between("From the train network's failure to its record", recorded_s - both_s, 1.8, 3, "s")
    with bench.clause("HSR 10.2.11") as clause:
        clause.equal("The session with the TSRS throughout", dmi.states("radio", one_s), ["connected"])
        reports = trace.up("AtoPosition").during(left_s, mended_s)
        clause.at_least("Position reports to the TSRS while the network is cut", len(reports), 2)
    with bench.clause("HSR F.3.1.3") as clause:
        silent_s = trace.tcms.when(lambda state: state.refusals & REFUSAL_ATO_SILENT, one_way_s)
        clause.between("The vehicle misses the ATO's heartbeat after", silent_s - one_way_s, 1.8, 2.6, "s")
        clause.true(
            "The vehicle withdraws its permission for an ATO whose heartbeat it misses",
            not trace.tcms.at(silent_s).ato_allowed,
        )
        for sender, series in (("ATO", trace.control), ("TCMS", trace.tcms)):
            beats = [one.message.heartbeat for one in series]
            clause.at_least(f"The lowest heartbeat of the {sender}", least(beats), 1)
            steps = [(after - before) % 255 for before, after in itertools.pairwise(in_turn(beats))]
            clause.equal(f"The usual step of the heartbeat of the {sender}", multimode(steps), [1])
    with bench.clause("HSR F.3") as clause:
        back = trace.tcms.last.message
        clause.true(
            "While it does not hear the ATO, the vehicle clears all its feedback",
            not any((back.ato_valid, back.command, back.traction, back.brake, back.holding_brake)),
        )


@scenario("HSR 11.9.1 F.3.1.1 9.9.5.1", timing=True, speed=5)
async def hsr_serial_bus(bench: Bench) -> None:
    """The ATO drives over the MVB-style bus, until that is cut."""
    settings = {"onboard.ato_interface": "mvb", "timing.trdp_cycle": 0.064}
    async with high_speed(bench, settings=settings) as line:
        await in_mode(line, "AM", 60)
        await line.sleep(5)
        cut_s = line.now
        line.link("T1.mvb").cut()
        left_s = await in_mode(line, "FS", 5)
    trace = Trace(bench, line)
    with bench.clause("HSR F.3.1.1") as clause:
        polls = trace.said("MasterFrame", "vehicle", "ato").during(5)
        for port, name, size, ends in (
            (1401, "the ATO's control port", 16, ("ato", "vehicle")),
            (1402, "the ATO's status port", 16, ("ato", "vehicle")),
            (1403, "the TCMS's status port", 32, ("vehicle", "ato")),
        ):
            times_s = [one.t for one in polls if one.message.port == port]
            period_ms = 1000 * (most(times_s) - least(times_s)) / max(1, len(times_s) - 1)
            clause.between(f"The TCMS polls {name} every", period_ms, 63, 66, "ms")
            sizes = {
                len(one.message.data) for one in trace.said("SlaveFrame", *ends) if one.message.port == port
            }
            clause.equal(f"Bytes in {name}", sizes, {size})
        clause.equal(
            "Polls by the ATO, which is the slave", len(trace.said("MasterFrame", "ato", "vehicle")), 0
        )
        clause.between("From the cut of the bus until its timeout ends AM", left_s - cut_s, 1.8, 2.8, "s")
    with bench.clause("HSR 11.9.1") as clause:
        clause.at_least(
            "By the bus the ATO accelerates the train at", trace.truth(cut_s).accel_mps2, 0.2, "m/s²"
        )
        clause.true("Beside the bus the ATO drives relay lines to the vehicle", trace.pulses)
    with bench.clause("HSR 9.9.5.1") as clause:
        clause.true(
            "When the bus fails, the DMI asks for acknowledgement", trace.dmi.at(left_s).must_acknowledge
        )


@scenario("HSR 10.2.14 B.2.7.2 F.3 11.8.5 F.3.1.3", speed=8)
async def hsr_traction_is_withheld(bench: Bench) -> None:
    """In AM the breaker opens, a door unlocks, the wheels spin and slide, the ATP brakes, and the train will
    not start. It then refuses the ATO for each reason in turn. At last the equipment is isolated.
    """
    refused_s = {}
    async with high_speed(
        bench, (1000, 3200), settings={"ctcs.block_m": 600, "timing.approach_release": 60}
    ) as line:
        driver, occupied = line.driver("T1"), line.fault("counter 2-U")
        await in_am_with_plan(line)
        with line.fault("main_breaker T1"):
            open_s = line.now
            await line.sleep(3)
        with line.fault("door_release T1"):
            unlocked_s = line.now
            await line.sleep(4)
        # AM is left and entered again, and the leaving is not acknowledged.
        driver.take_over()
        driver.set(master=0.1)
        await in_mode(line, "FS", 2)
        driver.set(master=0)
        driver.press("start")
        await in_mode(line, "AM", 4)
        braked_s = await service_brake(line, 6)
        await line.sleep(2.5)
        driver.hand_back()
        released_s = await service_brake(line, 5, on=False)
        with line.fault("slide T1 axles=1"):
            await line.sleep(5)
            halted_s = await stands(line, 160)
        with line.fault("no_traction T1"):
            occupied.end()
            failed_s = await dmi_shows(line, "that the start has failed", has_text("START_FAILED"), 110)
        driver.take_over()
        for reason in _REFUSAL_BITS:
            with line.fault(f"ato_refused T1 reason={reason}"):
                await line.sleep(0.8)
                refused_s[reason] = line.now
        isolated_s = line.now
        driver.set(isolated=True)
        await line.sleep(3)
    trace = Trace(bench, line)
    control, tcms = trace.control, trace.tcms
    with bench.clause("HSR F.3.1.3") as clause:
        clause.true("The vehicle reports its open breaker", not tcms.at(open_s + 1).main_breaker)
        clause.true("With the breaker closed, the ATO asks for traction", control.at(open_s - 0.3).traction)
        clause.true(
            "With the breaker open, the ATO asks for none",
            control.never("traction", open_s + 1.5, open_s + 3),
        )
        clause.true(
            "With the wheels gripping, neither spin nor slide is reported",
            tcms.never(lambda one: one.spin or one.slide, 0, released_s),
        )
        clause.true("Spinning wheels are reported", tcms.times(lambda one: one.spin == 0b1010))
        clause.true("Sliding wheels are reported", tcms.times(lambda one: one.slide == 0b1010))
        for reason, t in refused_s.items():
            clause.true(
                f"A refusal because of the {reason.replace('_', ' ')} sets its own bit and no other",
                tcms.at(t).refusals == 1 << _REFUSAL_BITS[reason],
            )
    with bench.clause("HSR 11.8.5") as clause:
        clause.true(
            "A door unlocks on the move", not tcms.at(unlocked_s + 1).doors_locked and trace.kmh(unlocked_s)
        )
        clause.true(
            "The ATP applies no brake for a door that unlocks on the move",
            trace.unbraked(unlocked_s, unlocked_s + 4),
        )
        clause.equal(
            "The mode with a door unlocked on the move",
            trace.dmi.states("mode", unlocked_s, unlocked_s + 4),
            ["AM"],
        )
    with bench.clause("HSR 10.2.14") as clause:
        clause.equal("The mode while the ATP brakes", trace.dmi.states("mode", braked_s, released_s), ["AM"])
        clause.true(
            "The ATO asks for no traction while the ATP brakes",
            control.never("traction", braked_s + 0.6, released_s),
        )
        clause.at_most(
            "From the release until the ATO pulls again",
            control.when("traction", released_s) - released_s,
            10,
            "s",
        )
    with bench.clause("HSR B.2.7.2") as clause:
        waited_s = failed_s - control.when("traction", halted_s)
        clause.between(
            "From traction with no movement to the text that the start failed", waited_s, 14.5, 16, "s"
        )
    with bench.clause("HSR F.3") as clause:
        clause.true("Isolated, the ATO-valid contact is open", not trace.relays.last.message.ato_valid)
        clause.at_most("From the isolation to the ATO's last frame", control.last.t - isolated_s, 1.0, "s")


@scenario("HSR 11.8.1 11.9.4 F.3 F.3.1.3 F.3.2", speed=5)
async def hsr_relay_and_network_disagree(bench: Bench) -> None:
    """While the ATO pulls, a bit is changed in one byte after another, and then its frames are held up as AM
    ends. At the platform its door command is held up likewise. At last the ATP's relay lines are cut.
    """
    changed_s: dict[tuple[str, int], float] = {}
    async with high_speed(bench) as line:
        driver, network = line.driver("T1"), line.link("T1.trdp")
        await in_mode(line, "AM", 60)
        await line.sleep(2)
        for message, byte in (("AtoControl", 1), ("AtoControl", 2), ("TcmsState", 17), ("TcmsState", 16)):
            await line.sleep(3)
            with network.corrupt(message=message, byte=_DATA + byte):
                await line.sleep(1.8)
                changed_s[message, byte] = line.now - 0.1
        await in_mode(line, "AM", 15)
        await line.sleep(3)
        with network.delay("1.5s", direction="up"):
            await line.sleep(2)
            driver.set(master=0.01)
            opened_s = await in_mode(line, "FS", 2)
            await line.sleep(1.5)
        driver.hand_back()
        await in_mode(line, "AM", 15)
        driver.set(open_left=False, open_right=False)
        line.link("T1.ato~T1.vehicle").delay("1.5s", direction="up")
        await ato_says(line, "that it opens the doors", lambda said: said.pulses.open_right, 120)
        driver.set(master=-0.5)
        await line.sleep(4)
        cut_s = line.now
        line.link("T1.atp~T1.vehicle").cut()
        await line.sleep(2.5)
        driver.set(open_right=True, release=False)
        await line.sleep(1)
    trace = Trace(bench, line)
    control, tcms, relays = trace.control, trace.tcms, trace.relays

    def pulls(t: float) -> bool:
        return trace.truth(t).accel_mps2 > 0.1

    with bench.clause("HSR F.3.1.3") as clause:
        t = changed_s["AtoControl", 2]
        clause.true("An invalid command code stops a train from pulling", pulls(t - 1.8) and not pulls(t))
        clause.true(
            "An invalid command code is fed back as it came",
            tcms.at(t).command not in (0, TRACTION, BRAKE, COAST),
        )
        t = changed_s["TcmsState", 17]
        clause.true(
            "An invalid code for the breaker ends the ATO's demand for traction",
            control.at(t - 1.8).traction and not control.at(t).traction,
        )
        t = changed_s["TcmsState", 16]
        clause.equal(
            "The modes as the train's permission becomes an invalid code",
            trace.dmi.states("mode", t - 2.2, t),
            ["AM", "FS"],
        )
    with bench.clause("HSR F.3 F.3.2 11.9.4") as clause:
        for what, t, by_contact in (
            ("contact", changed_s["AtoControl", 1], True),
            ("network", opened_s + 1.3, False),
        ):
            clause.true(
                f"The ATO asks for traction while the {what} alone says that it is valid",
                control.at(t).traction > 4000
                and (relays.at(t).ato_valid, control.at(t).ato_valid != ON) == (by_contact, by_contact),
            )
            clause.true(
                f"By the {what} alone, the vehicle reports the ATO as not valid", not tcms.at(t).ato_valid
            )
            clause.true(f"By the {what} alone, the train does not pull", not pulls(t))
        pulse_s = trace.pulses.when(lambda side: side == "right")
        clause.true(
            "The ATO's door command comes with the doors permitted, but the ATO-valid contact open",
            relays.at(pulse_s).right_doors_permitted and not relays.at(pulse_s).ato_valid,
        )
        clause.true("The doors stay locked through that command", tcms.always("doors_locked", pulse_s, cut_s))
    with bench.clause("HSR 11.8.1") as clause:
        before, after = tcms.at(cut_s), tcms.last.message
        clause.equal(
            "Before the relay lines are cut, the doors permitted", trace.permits().at(cut_s), "right"
        )
        clause.true(
            "Before the cut the emergency brake is off", not before.refusals & REFUSAL_EMERGENCY_BRAKE
        )
        clause.true("With the lines dead, the open button leaves the doors locked", after.doors_locked)
        clause.true(
            "With the lines dead, the emergency brake is on", after.refusals & REFUSAL_EMERGENCY_BRAKE
        )
