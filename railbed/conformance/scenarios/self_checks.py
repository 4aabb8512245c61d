"""The ATP's own health: response times, starting up, tests and alarms, and its redundant computers."""

from itertools import pairwise

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios._series import least, most
from railbed.conformance.scenarios._train_log import Log, shown
from railbed.nodes.messages.vobc_ats import ALARMS


@scenario("ATP 6.5.1", "ATP 7.20.3", timing=True, speed=2)
async def atp_response_times(bench: Bench) -> None:
    """A departing train meets the platform's stop button, and on its second try loses its integrity line."""
    async with bench.launch((0, 400)) as line:
        departed = await line.until("departed", train="T1", within=20)
        await line.sleep(2.5)
        line.fault("stop_button S1 for=2s")
        started = await line.until("started", train="T1", within=30)
        await line.sleep(2.5)
        line.fault("wire T1 line=complete")
        await line.sleep(3)
        log = Log(bench, line)
        with bench.clause("ATP 6.5.1") as clause:
            braked_s = log.braked_s(departed["t"])
            slowing_s = log.when_truly(lambda s: s.accel_mps2 < -0.1, departed["t"])
            clause.between("a) from the brake command until the train slows", slowing_s - braked_s, 0, 1, "s")
            told_s = least(
                a.arrived_s for a in log.authorities if any(b.pressed for b in a.message.stop_buttons)
            )
            clause.between(
                "b) from the wayside's message until the brake command", braked_s - told_s, 0, 0.75, "s"
            )
            lost_s = log.when_input(lambda volts: not volts.complete, started["t"])
            clause.between(
                "c) from the lost line until the brake command",
                log.braked_s(started["t"]) - lost_s,
                0,
                0.75,
                "s",
            )
        with bench.clause("ATP 7.20.3") as clause:
            clause.equal(
                "q) shown complete, before and after the loss",
                log.states("complete", departed["t"]),
                [True, False],
            )
            clause.equal(
                "m) brake shown from the second start",
                log.states("brake", started["t"] + 2),
                ["RELEASED", "EMERGENCY"],
            )


@scenario("ATP 6.5.2", "ATP 7.1.4", timing=True)
async def atp_restarts_on_the_line(bench: Bench) -> None:
    """The ATP loses its power between stations. It starts up, and is driven in RM to the next balise."""
    settings = {"onboard.driver_patience": 5, "signalling.balise_spacing_m": 100}
    async with bench.launch((0, 600), settings=settings) as line:
        await line.until("departed", train="T1", within=20)
        await line.sleep(6)
        line.node("T1.atp").restart(duration=2)
        on_s = (await line.until("fault_ended", within=5))["t"]
        await shown(line, 90, level="CBTC")
        await line.sleep(1)
        log = Log(bench, line)
        with bench.clause("ATP 6.5.2") as clause:
            for what, since_s in (("from power on", 0.0), ("from a restart on the move", on_s)):
                ready_s = log.when(lambda o: o.volts.no_emergency_brake and o.display.atp_healthy, since_s)
                clause.between(
                    f"{what} until healthy, with the brake released", ready_s - since_s, 0, 60, "s"
                )
        with bench.clause("ATP 7.1.4") as clause:
            before = [i.message.fixed.balise for i in log.inputs if i.arrived_s < log.stood_s(on_s)][-1]
            read_s = least(
                i.arrived_s
                for i in log.inputs
                if i.arrived_s > log.stood_s(on_s) and i.message.fixed.balise != before
            )
            located_s = log.when(lambda o: o.display.located, on_s)
            clause.between(
                "after a restart: from the first balise until located", located_s - read_s, 0, 1.2, "s"
            )
            clause.at_most("outside the bounds then reported", log.outside_envelope_m(on_s), 0, "m")


@scenario("ATP 7.16.1", "ATP 7.16.2", "ATP 7.20.4", timing=True)
async def daily_test_and_alarms(bench: Bench) -> None:
    """A standing train is tested sound, with a dead brake feedback, and with no radio. Then things fail."""
    async with bench.launch(
        (0, 400), gradients=((0, -20),), settings={"onboard.preselect": "CBTC-CM"}
    ) as line:
        driver = line.driver("T1")
        driver.take_over()
        await shown(line, 10, level="CBTC")

        async def daily_test() -> tuple[float, float]:
            driver.daily_test()
            from_s = await shown(line, 3, daily_test="RUNNING")
            await line.sleep(7.5)
            return from_s, from_s + 7.3

        sound = await daily_test()
        with line.fault("wire T1 line=emergency_brake_applied"):
            dead = await daily_test()
        with line.link("T1.radio").cut():
            cut_s = (await line.until("fault_started", within=2))["t"]
            await line.sleep(8)
            silent = await daily_test()
        await shown(line, 15, alarms=0)
        driver.set(key="out")
        await line.sleep(1.5)
        with line.fault("service_brake T1"):
            rolled_s = (await line.until("departed", train="T1", within=5))["t"]
            await line.sleep(4.5)
        driver.hand_back("key")
        # The train may have begun to roll a second time, with no alarm as yet.
        await line.sleep(3)
        await shown(line, 10, alarms=0)
        line.node("zc1").kill()
        killed_s = (await line.until("fault_started", within=2))["t"]
        await line.sleep(9.5)
        log = Log(bench, line)
        with bench.clause("ATP 7.16.2") as clause:
            applied_s = log.when_input(lambda volts: volts.emergency_brake_applied, sound[0])
            released_s = log.when_input(lambda volts: not volts.emergency_brake_applied, applied_s)
            clause.between(
                "the vehicle's emergency brake went on and off within", released_s - sound[0], 1, 7, "s"
            )
            for what, span, result in (
                ("a sound train", sound, "PASSED"),
                ("a dead brake feedback", dead, "FAILED"),
                ("no radio", silent, "FAILED"),
            ):
                clause.equal(f"result with {what}", log.states("daily_test", *span), ["RUNNING", result])
            checks = {c.message.number: c.message for c in log.said("DailyCheck", "T1.radio", "T1.atp")}
            brakes = [check.emergency_brake_passed for check in checks.values()]
            clause.equal("told to the ATS: brake passed, in the first two", brakes[:2], [True, False])
            radios = [check.radio_passed for check in checks.values()]
            clause.equal("told to the ATS: radio passed, in all three", radios, [True, True, False])
            clause.equal(
                "announcement test signal", log.states("announcement_test", 0, sound[1]), [False, True, False]
            )
        with bench.clause("ATP 7.20.4") as clause:
            clause.equal(
                "b) test state around the driver's entry",
                log.states("daily_test", 0, sound[1]),
                ["NOT_RUN", "RUNNING", "PASSED"],
            )
        with bench.clause("ATP 7.16.1") as clause:
            for what, since_s in (("radio outage", cut_s), ("zone controller failure", killed_s)):
                clause.between(f"{what}: brake after", log.braked_s(since_s) - since_s, 4, 7, "s")
                alarm_s = log.when(lambda o: o.display.alarms, since_s + 2)
                clause.between(f"{what}: alarm in the cab after", alarm_s - since_s, 4, 8.5, "s")
            told_s = least(
                a.sent_s
                for a in log.said("Alarms", "T1.radio", "T1.atp")
                if a.sent_s > killed_s and a.message.alarms[ALARMS.index("zone_controller")].fault
            )
            clause.between("zone controller failure: named to the ATS after", told_s - killed_s, 4, 9, "s")
            braked_s = log.braked_s(rolled_s - 0.5)
            clause.at_most(
                "movement with no cab active: brake after", log.moved_m(rolled_s - 1, braked_s), 0.5, "m"
            )
            clause.between(
                "and its alarm after", log.alarmed_s("unexpected_movement") - braked_s, -0.1, 1.5, "s"
            )


async def _upsets(bench: Bench, architecture: str, second_channel: int, units_left: list[bool]) -> None:
    settings = {"onboard.redundancy": architecture, "signalling.redundancy": architecture}
    computers = ("T1.atp", "zc1", "ci1")
    async with bench.launch((0, 400), settings=settings) as line:

        async def upset(channel: int) -> float:
            for computer in computers:
                line.fault(f"upset {computer} channel={channel}")
            return float((await line.until("fault_started", within=2))["t"])

        await line.until("departed", train="T1", within=20)
        await line.sleep(2)
        first_s = await upset(1)
        await line.sleep(5)
        second_s = await upset(second_channel)
        await line.sleep(4)
        log = Log(bench, line)
        with bench.clause("ATP 6.1.3") as clause:
            for computer in computers:
                sent_s = [p.t for p in line.capture.stream(src=computer, since=first_s - 1)]
                gaps_s = [b - a for a, b in pairwise([*(t for t in sent_s if t < second_s), second_s])]
                clause.at_most(
                    f"{architecture} {computer}, one channel upset: longest silence", most(gaps_s), 0.5, "s"
                )
                clause.at_most(
                    f"{architecture} {computer}, a second: silent after", most(sent_s) - second_s, 1.5, "s"
                )
            clause.at_most(
                "the upset position reached the wayside by", log.outside_envelope_m(first_s), 0, "m"
            )
            clause.equal("emergency brakings after one upset", log.brakings(0, second_s), 0)
            slowing_s = log.when_truly(lambda s: s.accel_mps2 < -1, first_s)
            clause.between("from the second until the train brakes hard", slowing_s - second_s, 0, 3.5, "s")
        with bench.clause("ATP 6.5.1") as clause:
            failed_s = line.events("computer_failed", node="T1.atp")[0]["t"]
            clause.at_most(
                f"c) {architecture}: from the shut-down until hard braking, less the brake's own 1.4 s",
                slowing_s - failed_s - 1.4,
                0.75,
                "s",
            )
        with bench.clause("ATP 4.3") as clause:
            clause.equal(
                f"{architecture}: level and mode through the loss of a channel",
                log.modes(first_s - 1, second_s),
                ["CBTC AM"],
            )
            clause.at_least("run on meanwhile", log.moved_m(first_s, second_s), 10, "m")
            clause.between("the loss is reported after", log.alarmed_s("redundancy") - first_s, 0, 3, "s")
        with bench.clause("ATP 7.20.3") as clause:
            before, after = log.during(0, first_s)[-1].display, log.during(0, second_s)[-1].display
            for when, display, expected in (("before", before, [True, True]), ("after", after, units_left)):
                units = [display.cab_a_unit_healthy, display.cab_b_unit_healthy]
                clause.equal(f"n) {architecture}: each end's unit healthy {when} an upset", units, expected)


@scenario("ATP 6.1.3", "ATP 4.3", "ATP 6.5.1", "ATP 7.20.3")
async def two_out_of_three(bench: Bench) -> None:
    """A bit flips in one channel of the ATP, the zone controller and the interlocking, and then in
    another.
    """
    await _upsets(bench, "2oo3", 2, [False, False])


@scenario("ATP 6.1.3", "ATP 4.3", "ATP 6.5.1", "ATP 7.20.3")
async def double_two_out_of_two(bench: Bench) -> None:
    """A bit flips in the working pair of each safety computer, and then in the pair that has taken over."""
    await _upsets(bench, "2x2oo2", 3, [False, True])
