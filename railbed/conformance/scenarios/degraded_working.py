"""Links and computers that fail: the alarm, the safe side, and the way back into service."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.motion import top_kmh
from railbed.conformance.scenarios.common.series import at, first, first_s, in_turn, last, least
from railbed.conformance.scenarios.common.train_log import raised
from railbed.conformance.scenarios.common.wayside import Watch, least_room_m, standing
from railbed.nodes.messages.wayside import RouteState

_IMPATIENT = {"onboard.driver_patience": 5}


def _train_alarm_s(watch: Watch, alarm: str, since: float) -> float:
    sent = watch.heard("Alarms", "T1.atp", "ats", since)
    return first_s(t for t, one in sent if alarm in raised(one))


def _zone_alarm_s(watch: Watch, alarm: str, since: float) -> float:
    return first_s(t for t, one in watch.heard("ZoneAlarms", "zc1", "ats", since) if getattr(one, alarm))


@scenario("ATP 7.18.1", timing=True)
async def supervised_links(bench: Bench) -> None:
    """With a train standing near a boundary, each of its zone controller's links is cut in turn."""
    async with bench.launch((0, 1000), settings={"signalling.zones": 2, "trains.T1.start_m": 350}) as line:
        watch = await standing(line, "T1")
        boundary_m = watch.layout["boundaries"][0]["at_m"]
        await line.sleep(2)
        with bench.clause("ATP 7.18.1") as clause:
            cut_s = await watch.fault("cut zc1~zc2")
            await line.sleep(7.5)
            given = watch.authorities("T1", cut_s - 1)
            clause.at_least(
                "with the next zone heard, the authority reaches",
                first(given, "an authority").end_m,
                boundary_m + 50,
                "m",
            )
            back_s = first_s(one.t for one in given if one.end_m <= boundary_m)
            clause.between(
                "from the cut between two zones until the authority ends at their boundary",
                back_s - cut_s,
                3,
                5.5,
                "s",
            )
            clause.between(
                "from that cut until the zone controller's alarm",
                _zone_alarm_s(watch, "neighbour_lost", cut_s) - cut_s,
                3,
                6.5,
                "s",
            )

            cut_s = await watch.fault("cut zc1~ci1", duration=7)
            await line.sleep(7.5)
            last_s = last(watch.authorities("T1", cut_s, cut_s + 7), "an authority").t
            clause.between(
                "from the cut to the interlocking until the last authority", last_s - cut_s, 3, 5.5, "s"
            )
            clause.between(
                "from the cut to the interlocking until the brake line drops",
                watch.braked_s("T1", cut_s) - cut_s,
                3,
                6,
                "s",
            )
            clause.between(
                "from the cut to the interlocking until the zone controller's alarm",
                _zone_alarm_s(watch, "interlocking_lost", cut_s) - cut_s,
                3,
                6.5,
                "s",
            )

            await watch.under_cbtc("T1")
            cut_s = await watch.fault("cut T1.radio peer=zc1")
            await line.sleep(10)
            clause.between(
                "from the radio's cut until the brake line drops",
                watch.braked_s("T1", cut_s) - cut_s,
                5,
                7,
                "s",
            )
            clause.between(
                "from the radio's cut until the train's alarm",
                _train_alarm_s(watch, "zone_controller", cut_s) - cut_s,
                5,
                9,
                "s",
            )
            clause.between(
                "from the radio's cut until the zone controller's alarm",
                _zone_alarm_s(watch, "silent_trains", cut_s) - cut_s,
                5,
                8,
                "s",
            )


@scenario("ATP 7.18.3", timing=True)
async def zone_controller_fails(bench: Bench) -> None:
    """A zone controller dies under a moving train, whose driver goes on in RM to a signal at stop."""
    settings = {**_IMPATIENT, "signalling.zones": 2, "trains.T1.start_m": 250}
    async with bench.launch((0, 1000), settings=settings) as line:
        watch = Watch(line)
        signal = watch.named("signals", "SU3")
        await line.until("started", train="T1", within=30)
        await line.sleep(3)
        killed_s = await watch.fault("kill zc1")
        line.dispatcher.block("U7")
        tripped = await line.until("halted", train="T1", within=30)
        waiting = await line.until("halted", train="T1", within=60)
        await line.sleep(4)
        waited = line.train("T1")
        line.dispatcher.block("U7", on=False)
        await line.until("started", train="T1", within=15)
        await line.sleep(10)
        samples = bench.samples(line)
        with bench.clause("ATP 7.18.3") as clause:
            braked_s = watch.braked_s("T1", killed_s)
            clause.within_s("from the failure until the brake line drops", braked_s - killed_s, 7)
            clause.at_least("speed at that moment", at(samples, braked_s).speed_mps * 3.6, 10, "km/h")
            clause.at_most(
                "from the failure until the train's alarm",
                _train_alarm_s(watch, "zone_controller", killed_s) - killed_s,
                9,
                "s",
            )
            outputs = watch.outputs("T1", tripped["t"], waiting["t"])
            clause.equal(
                "mode in which the train went on",
                {o.display.mode.name for t, o in outputs if at(samples, t).speed_mps > 0.5},
                {"RM"},
            )
            clause.between(
                "the train's top speed in the degraded mode",
                top_kmh(s for s in samples if tripped["t"] < s.t < waiting["t"]),
                10,
                25,
                "km/h",
            )
            clause.between(
                "the train waited before the signal at stop by", signal["at_m"] - waited.head_m, 0, 30, "m"
            )
            clause.at_least(
                "once the signal had cleared, the train passed it by",
                samples[-1].head_m - signal["at_m"],
                0,
                "m",
            )


@scenario("ATP 7.18.4")
async def radio_hole(bench: Bench) -> None:
    """A train is stopped by a stretch with no radio, leaves it in RM, and goes back up to CBTC."""
    hole_ends_m = 220
    settings = {**_IMPATIENT, "radio.holes": [[10, hole_ends_m]]}
    async with bench.launch(limits=((0, 40),), settings=settings) as line:
        watch = Watch(line)
        halted = await line.until("halted", train="T1", within=50)
        await line.until("started", train="T1", within=30)
        upgraded_s = await watch.under_cbtc("T1", within=60)
        await line.sleep(8)
        samples, outputs = bench.samples(line), watch.outputs("T1", halted["t"])
        with bench.clause("ATP 7.18.4") as clause:
            clause.between(
                "the train was stopped in the stretch with no radio, at", halted["at_m"], 10, hole_ends_m, "m"
            )
            clause.between(
                "the train was back at CBTC level at",
                at(samples, upgraded_s).head_m,
                hole_ends_m,
                hole_ends_m + 100,
                "m",
            )
            first_given_s = first_s(one.t for one in watch.authorities("T1", halted["t"]))
            clause.within_s(
                "from the first new authority until the train is back at the CBTC level",
                upgraded_s - first_given_s,
                2,
            )
            clause.at_least(
                "the train's speed on going back to the CBTC level",
                at(samples, upgraded_s).speed_mps * 3.6,
                5,
                "km/h",
            )
            prompts = {one.display.prompt.name for t, one in outputs if t >= upgraded_s}
            clause.equal("what the driver was prompted to do", prompts - {"NONE"}, {"START_ATO"})
            clause.equal(
                "modes in turn", in_turn(one.display.mode.name for _, one in outputs)[-3:], ["RM", "CM", "AM"]
            )


@scenario("ATP 7.18.5 8.3.5")
async def onboard_failure(bench: Bench) -> None:
    """A moving train's ATP loses its speed sensors. The driver cuts it out and goes on by the signals,
    with a CBTC train behind.
    """
    settings = {**_IMPATIENT, "signalling.section_m": 150, "trains.T1.start_m": 460}
    async with bench.launch((0, 1048), trains=2, settings=settings) as line:
        watch = Watch(line)
        await line.until("started", train="T1", within=30)
        await line.sleep(5)
        for unit in ("1", "2"):
            line.fault(f"sensor T1 unit={unit}")
        failed_s = await watch.fault("sensor T1 unit=radar")
        await line.until("halted", train="T1", within=20)
        went_on = await line.until("started", train="T1", within=40)
        await line.sleep(32)
        failed, follower = bench.samples(line, "T1"), bench.samples(line, "T2")
        with bench.clause("ATP 7.18.5") as clause:
            clause.at_most(
                "from the failure until the brake line drops",
                watch.braked_s("T1", failed_s) - failed_s,
                1,
                "s",
            )
            clause.at_most(
                "from the failure until the train's alarm",
                _train_alarm_s(watch, "atp", failed_s) - failed_s,
                3,
                "s",
            )
            clause.equal(
                "volts on the line that says that the ATP is cut in, afterwards",
                line.wires("T1")["atp_not_bypassed"],
                0,
            )
            clause.at_least(
                "the driver took the failed train on for", failed[-1].head_m - went_on["at_m"], 100, "m"
            )
            route = watch.index("routes", "SU2-SU3")
            states = watch.heard("InterlockingStatus", "ci1", "ats", failed_s)
            clause.true(
                "the failed train's route stayed locked",
                states and all(s.routes[route] != RouteState.FREE for _, s in states),
            )
            named = watch.heard("ZoneAlarms", "zc1", "ats", went_on["t"])
            clause.equal(
                "trains that the zone controller calls silent",
                {f"T{t.number}" for _, one in named for t in one.silent_trains},
                {"T1"},
            )
            given = watch.authorities("T2", failed_s)
            clause.at_least(
                "room from the following CBTC train's authority to the failed one",
                least_room_m(given, failed),
                0,
                "m",
            )
            clause.at_least(
                "the following train's authority moved on behind the failed one by",
                last(given, "an authority").end_m - least(g.end_m for g in given),
                100,
                "m",
            )
            clause.at_least("the CBTC train ran for", follower[-1].head_m, 200, "m")
        with bench.clause("ATP 8.3.5") as clause:
            alarms = [raised(one) for _, one in watch.heard("Alarms", "T1.atp", "ats", 0, failed_s + 3)]
            wanted = {"speed_sensor", "emergency_brake"}
            clause.equal(
                "alarms sent to the ATS before the speed sensors failed",
                first(alarms, "the train's alarms"),
                set(),
            )
            clause.equal("among the alarms sent after they failed", alarms[-1] & wanted, wanted)
