"""The ATP's own health: response times, starting up, tests and alarms, and its redundant computers."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import last, least, most, steps
from railbed.conformance.scenarios.common.train_log import Log, shown
from railbed.conformance.scenarios.common.wires import spoken


@scenario("ATP 6.5.1 7.20.3", timing=True, speed=2)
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
            clause.within_s("from the brake command until the train slows", slowing_s - braked_s, 1)
            told_s = least(
                a.arrived_s for a in log.authorities if any(b.pressed for b in a.message.stop_buttons)
            )
            clause.within_s("from the wayside's message until the brake command", braked_s - told_s, 0.75)
            lost_s = log.when_input(lambda volts: not volts.complete, started["t"])
            clause.within_s(
                "from the loss of the integrity line until the brake command",
                log.braked_s(started["t"]) - lost_s,
                0.75,
            )
        with bench.clause("ATP 7.20.3") as clause:
            clause.equal(
                "the integrity lamp, before and after its loss",
                log.lamp("complete", departed["t"]),
                ["on", "off"],
            )
            clause.equal(
                "state of the brake shown, from a start until an emergency",
                log.states("brake", started["t"] + 2),
                ["RELEASED", "EMERGENCY"],
            )


@scenario("ATP 6.5.2 7.1.4", timing=True)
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
                clause.within_s(f"{what} until healthy, with the brake released", ready_s - since_s, 60)
        with bench.clause("ATP 7.1.4") as clause:
            stood_s = log.stood_s(on_s)
            before = last(
                (i.message.fixed.balise for i in log.inputs if i.arrived_s < stood_s), "the train stand"
            )
            read_s = least(
                i.arrived_s for i in log.inputs if i.arrived_s > stood_s and i.message.fixed.balise != before
            )
            located_s = log.when(lambda o: o.display.located, on_s)
            clause.within_s("after a restart: from the first balise until located", located_s - read_s, 1.2)
            clause.at_most(
                "furthest that the train is then outside its reported bounds",
                log.outside_envelope_m(on_s),
                0,
                "m",
            )


@scenario("ATP 7.16.1 7.16.2 7.20.4", timing=True)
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
                clause.equal(
                    f"the daily test's state with {what}",
                    log.states("daily_test", *span),
                    ["RUNNING", result],
                )
            checks = {c.message.number: c.message for c in log.said("DailyCheck", "T1.radio", "T1.atp")}
            clause.equal("results of the three tests that were sent to the ATS", len(checks), 3)
            results = dict(zip((sound, dead, silent), checks.values(), strict=False))
            for what, span, part, passed in (
                ("a sound train", sound, "emergency_brake", True),
                ("a sound train", sound, "radio", True),
                ("a dead brake feedback", dead, "emergency_brake", False),
                ("a dead brake feedback", dead, "radio", True),
                ("no radio", silent, "radio", False),
            ):
                told = getattr(results.get(span), f"{part}_passed", None)
                clause.equal(f"with {what}, the ATS is told that the {spoken(part)} passed", told, passed)
            clause.equal(
                "the announcements' test signal through a test",
                log.lamp("announcement_test", 0, sound[1]),
                ["off", "on", "off"],
            )
        with bench.clause("ATP 7.20.4") as clause:
            clause.equal(
                "the daily test's state around the driver's request",
                log.states("daily_test", 0, sound[1]),
                ["NOT_RUN", "RUNNING", "PASSED"],
            )
        with bench.clause("ATP 7.16.1") as clause:
            clause.equal(
                "cause of the brake shown for a roll with no cab active",
                log.causes(rolled_s - 0.5, rolled_s + 2),
                ["unexpected movement"],
            )
            clause.equal(
                "cause of the brake shown in a radio outage", log.causes(cut_s, cut_s + 10), ["radio timeout"]
            )
            for what, since_s in (("radio outage", cut_s), ("zone controller failure", killed_s)):
                clause.between(
                    f"{what}: the brake line drops after", log.braked_s(since_s) - since_s, 4, 7, "s"
                )
                alarm_s = log.when(lambda o: o.display.alarms, since_s + 2)
                clause.between(f"{what}: alarm in the cab after", alarm_s - since_s, 4, 8.5, "s")
            told_s = log.alarmed_s("zone_controller", killed_s)
            clause.between("zone controller failure: named to the ATS after", told_s - killed_s, 4, 9, "s")
            braked_s = log.braked_s(rolled_s - 0.5)
            clause.at_most(
                "a train that rolls with no cab active is braked after",
                log.moved_m(rolled_s - 1, braked_s),
                0.5,
                "m",
            )
            clause.between(
                "from that brake until the alarm of unexpected movement",
                log.alarmed_s("unexpected_movement") - braked_s,
                -0.1,
                1.5,
                "s",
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
                gaps_s = steps([*(t for t in sent_s if t < second_s), second_s])
                clause.at_most(
                    f"{architecture} {computer}, one channel upset: longest silence", most(gaps_s), 0.5, "s"
                )
                clause.at_most(
                    f"{architecture} {computer}, a second channel upset: silent after",
                    most(sent_s) - second_s,
                    1.5,
                    "s",
                )
            clause.at_most(
                "furthest that the train is outside its reported bounds after an upset",
                log.outside_envelope_m(first_s),
                0,
                "m",
            )
            clause.equal("emergency brakings after one upset", log.brakings(0, second_s), 0)
            slowing_s = log.when_truly(lambda s: s.accel_mps2 < -1, first_s)
            clause.within_s("from the second upset until the train brakes hard", slowing_s - second_s, 3.5)
        with bench.clause("ATP 6.5.1") as clause:
            failed_s = least(p.t for p in line.capture.stream(message="DeEnergised", src="T1.atp"))
            clause.at_most(
                f"{architecture}: from the shut-down until hard braking, less the brake's own 1.4 s",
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
            clause.at_least("the train ran on meanwhile for", log.moved_m(first_s, second_s), 10, "m")
            clause.within_s(
                "the loss of the channel is reported after", log.alarmed_s("redundancy") - first_s, 3
            )
        with bench.clause("ATP 7.20.3") as clause:
            for when, at_s, expected in (("before", first_s, [True, True]), ("after", second_s, units_left)):
                display = last(log.during(0, at_s), "the cab display").display
                units = (display.cab_a_unit_healthy, display.cab_b_unit_healthy)
                for cab, shown_healthy, healthy in zip("AB", units, expected, strict=True):
                    clause.equal(
                        f"{architecture}: cab {cab}'s unit is shown healthy {when} an upset",
                        shown_healthy,
                        healthy,
                    )


@scenario("ATP 6.1.3 4.3 6.5.1 7.20.3")
async def two_out_of_three(bench: Bench) -> None:
    """A bit flips in one channel of the ATP, the zone controller and the interlocking, and then in
    another.
    """
    await _upsets(bench, "2oo3", 2, [False, False])


@scenario("ATP 6.1.3 4.3 6.5.1 7.20.3")
async def double_two_out_of_two(bench: Bench) -> None:
    """A bit flips in the working pair of each safety computer, and then in the pair that has taken over."""
    await _upsets(bench, "2x2oo2", 3, [False, True])
