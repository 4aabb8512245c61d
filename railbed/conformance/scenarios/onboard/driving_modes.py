"""Levels and driving modes, signals at stop, and the cab display."""

from datetime import UTC, datetime

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import in_turn, last, least, most
from railbed.conformance.scenarios.common.train_log import Log, named, shown
from railbed.nodes.messages.wires import ASPECT_MASK
from railbed.nodes.track.data import Aspect


@scenario("ATP 4.11 4.12 7.5.2 7.17.1 7.17.2 7.17.3 7.17.4 7.20.2")
async def up_and_down_the_modes(bench: Bench) -> None:
    """A train runs away in RM, goes up to CM and AM on the move, loses its ATO, and comes down to
    RM again.
    """
    async with bench.launch((0, 900), gradients=((0, -25),), settings={"onboard.preselect": "IL-RM"}) as line:
        driver = line.driver("T1")
        driver.take_over()
        driver.set(master=1)
        departed = await line.until("departed", train="T1", within=20)
        with line.fault("service_brake T1"):
            await line.until("halted", train="T1", within=40)
        await line.until("started", train="T1", within=10)
        driver.set(preselect="CBTC-AM")
        cm_s = await shown(line, 5, mode="CM")
        await line.sleep(6)
        driver.set(master=0)
        await line.sleep(1)
        driver.press("start")
        am_s = await shown(line, 3, mode="AM")
        await line.sleep(3)
        driver.set(preselect="IL-RM", master=-0.1)
        await line.sleep(1)
        driver.press("confirm")
        await line.sleep(1.5)
        driver.set(preselect="CBTC-AM", master=0)
        await line.sleep(1)
        driver.press("start")
        await shown(line, 3, mode="AM")
        line.node("T1.ato").kill()
        killed_s = (await line.until("fault_started", within=2))["t"]
        await line.until("halted", train="T1", within=40)
        driver.set(preselect="IL-RM")
        offered_s = await shown(line, 5, prompt="CONFIRM_RM")
        await line.sleep(2)
        driver.press("confirm")
        rm_s = await shown(line, 3, mode="RM")
        await line.sleep(2)
        log = Log(bench, line)
        braked_s = log.braked_s(departed["t"])
        # In RM the brake answers an excess (7.17.2), so it comes within the speed error of the limit.
        braked_kmh = log.kmh(braked_s)
        late_s = braked_s - log.when_truly(lambda s: s.speed_mps > 25 / 3.6)
        modes = ["RM", "CM", "AM", "CM", "AM", "CM", "RM"]
        with bench.clause("ATP 4.11") as clause:
            clause.equal(
                "level and mode while no better is chosen", log.modes(0, cm_s - 0.1), ["INTERLOCKING RM"]
            )
            clause.between(
                "interlocking level: speed at which a runaway is braked", braked_kmh, 23, 27, "km/h"
            )
        with bench.clause("ATP 7.5.2") as clause:
            clause.between("a runaway in RM, on a 70 km/h line, is braked at", braked_kmh, 23, 27, "km/h")
        with bench.clause("ATP 7.17.2") as clause:
            clause.equal("cause of the brake shown in RM", log.causes(braked_s, cm_s), ["overspeed"])
            clause.between("from passing 25 km/h in RM until the brake line drops", late_s, -0.3, 0.75, "s")
            released_s = log.released_s(braked_s)
            clause.at_least(
                "the brake line stays down past the stand by", released_s - log.stood_s(braked_s), 0, "s"
            )
        with bench.clause("ATP 4.12") as clause:
            lines = in_turn(
                "AM" if o.volts.am_mode else "CM" if o.volts.cm_mode else "RM" for o in log.outputs
            )
            clause.equal("modes on the train lines, as the driver goes up and down them", lines, modes)
        with bench.clause("ATP 7.17.1") as clause:
            pull = most(s.accel_mps2 for s in log.samples if am_s < s.t < am_s + 3)
            clause.at_least("AM: acceleration with the handle at zero", pull, 0.5, "m/s²")
            clause.at_least("CM: the driver takes the train to", log.kmh(cm_s + 6.5), 26, "km/h")
            clause.between("RM: a runaway is stopped from", braked_kmh, 23, 27, "km/h")
        with bench.clause("ATP 7.17.3") as clause:
            clause.equal("cause of the brake shown when the ATO fails", log.causes(killed_s), ["ato failure"])
            clause.at_least("speed on going up to AM", log.kmh(am_s), 10, "km/h")
            left_s = log.when(lambda o: not o.volts.am_mode, killed_s)
            clause.within_s("from the ATO's failure until AM ends", left_s - killed_s, 2.5)
            clause.within_s(
                "from the ATO's failure until the brake line drops", log.braked_s(killed_s) - killed_s, 2.5
            )
            clause.at_least(
                "alarms shown in the cab when the ATO has failed",
                most(o.display.alarms for o in log.during(left_s, left_s + 2)),
                1,
            )
            clause.true(
                "RM is refused when it is confirmed on the move",
                "RM" not in log.states("mode", cm_s, offered_s),
            )
            confirmed_s = log.when_input(lambda volts: volts.confirm_button, offered_s)
            clause.within_s("at a stand: from the confirmation until RM", rm_s - confirmed_s, 1)
        with bench.clause("ATP 7.17.4") as clause:
            clause.equal("modes shown in the cab", log.states("mode"), modes)
            clause.equal(
                "modes reported by radio", in_turn(said.message.mode.name for said in log.reports), modes
            )
        with bench.clause("ATP 7.20.2") as clause:
            clause.equal(
                "levels and modes shown as the train goes up them",
                log.modes(0, am_s),
                ["INTERLOCKING RM", "CBTC CM", "CBTC AM"],
            )
            clause.equal(
                "the ATO's health lamp, before and after it fails",
                log.lamp("ato_healthy", cm_s),
                ["on", "off"],
            )


@scenario("ATP 7.6.1")
async def full_power_at_a_red_signal(bench: Bench) -> None:
    """Under CBTC a driver applies full power before a signal at stop, until it opens."""
    async with bench.launch((0, 400), settings={"onboard.preselect": "CBTC-CM"}) as line:
        line.driver("T1").set(master=-1, confirm=False)
        await line.sleep(3)
        line.dispatcher.route("SU2-SU3", "release")
        await line.sleep(3)
        line.driver("T1").set(master=1)
        await line.sleep(5)
        line.dispatcher.route("SU2-SU3", "set")
        await line.sleep(6)
        log, signal = Log(bench, line), named(line, "signals", "SU2")
        with bench.clause("ATP 7.6.1") as clause:
            pulled_s = log.when_input(lambda volts: volts.master_traction)
            open_s = least(
                a.arrived_s
                for a in log.authorities
                if a.arrived_s > pulled_s and log.chainage_m(a.message.obstacle) > signal["at_m"] + 1
            )
            clause.at_least("CBTC: full power against the signal for", open_s - pulled_s, 4, "s")
            clause.at_most("CBTC: moved under full power against the signal", log.moved_m(0, open_s), 0, "m")
            clause.within_s(
                "CBTC: from the signal's opening until the start, with no confirmation",
                log.moved_s() - open_s,
                2.5,
            )


@scenario("ATP 4.11 7.1.6 7.4.5 7.6.1 7.6.2 7.6.3")
async def intermittent_level(bench: Bench) -> None:
    """From balise to balise.

    At S2 the signal is heard by radio; without it the driver confirms, at S3 wrongly.
    """
    async with bench.launch((0, 250, 500), settings={"onboard.preselect": "ITC-CM"}) as line:
        driver, dispatcher = line.driver("T1"), line.dispatcher
        await line.sleep(2)
        dispatcher.route("SU3-SU4", "release")
        dispatcher.route("SU4-D1", "release")
        granted_s = await shown(line, 30, level="INTERMITTENT")
        with line.link("T1.radio").cut():
            await line.sleep(15)
        arrived = await line.until("stopped", train="T1", within=60)
        await shown(line, 15, doors_locked=False)
        red_s = await shown(line, 20, doors_locked=True)
        driver.set(master=1, confirm=False)
        await line.sleep(2)
        driver.press("confirm")
        await line.sleep(3)
        driver.set(master=-1)
        dispatcher.route("SU3-SU4", "set")
        await line.sleep(4)
        with line.fault("counter U7"):
            await line.sleep(4)
            line.link("T1.radio").cut()
            cut_s = (await line.until("fault_started", kind="cut", within=2))["t"]
        driver.set(master=1)
        await line.sleep(7)
        driver.press("confirm")
        left = await line.until("departed", train="T1", within=5)
        driver.hand_back("master")
        await line.until("stopped", train="T1", within=60)
        await shown(line, 25, prompt="CONFIRM_SIGNAL")
        driver.set(master=1)
        driver.press("confirm")
        wrong = await line.until("departed", train="T1", within=5)
        await line.until("halted", train="T1", within=20)
        log = Log(bench, line)
        signal, red = named(line, "signals", "SU3"), named(line, "signals", "SU4")
        rails = log.said("Rails", "T1.vehicle~trackside", "trackside")
        with bench.clause("ATP 4.11") as clause:
            run = log.during(granted_s, arrived["t"])
            ends_m = [log.truth(o.t).head_m + o.display.authority_m for o in run]
            clause.at_most(
                "intermittent level: furthest that the authority ends from the next signal",
                most(abs(m - signal["at_m"]) for m in ends_m),
                10,
                "m",
            )
            curve_kmh = {round(o.display.permitted_kmh) for o in run}
            clause.at_least(
                "intermittent level: different speeds that the curve went through", len(curve_kmh), 15
            )
        with bench.clause("ATP 7.4.5") as clause:
            clause.at_least(
                "with no time limit, one balise's authority lasted", left["t"] - granted_s, 60, "s"
            )
            clause.equal(
                "level and mode under one balise's authority",
                log.modes(granted_s, left["t"]),
                ["INTERMITTENT CM"],
            )
            clause.equal(
                "emergency brakings under one balise's authority", log.brakings(granted_s, wrong["t"]), 0
            )
        with bench.clause("ATP 7.6.1") as clause:
            clause.at_most(
                "intermittent: moved at full power against the signal", log.moved_m(red_s, cut_s), 0, "m"
            )
        with bench.clause("ATP 7.6.2") as clause:
            lit = [
                (r.arrived_s, r.message.signals[signal["id"] - 1] & ASPECT_MASK == Aspect.PROCEED)
                for r in rails
            ]
            opened_s = least(t for t, proceed in lit if t > red_s and proceed)
            closed_s = least(t for t, proceed in lit if t > opened_s and not proceed)
            allowed_s = log.when(lambda o: o.volts.traction_allowed, red_s)
            clause.between(
                "from the signal's opening until traction is allowed", allowed_s - opened_s, -0.3, 2, "s"
            )
            barred_s = log.when(lambda o: not o.volts.traction_allowed, allowed_s)
            clause.between(
                "from the signal's closing until traction is barred", barred_s - closed_s, -0.3, 2, "s"
            )
        with bench.clause("ATP 7.6.3") as clause:
            clause.equal(
                "cause of the brake shown at a closed signal's balise",
                log.causes(wrong["t"]),
                ["signal at stop"],
            )
            confirmed_s = log.when_input(lambda volts: volts.confirm_button, cut_s)
            clause.at_most(
                "no radio: moved at full power before the confirmation",
                log.moved_m(cut_s, confirmed_s),
                0,
                "m",
            )
            clause.within_s("from the confirmation until the start", left["t"] - confirmed_s, 2.5)
            clause.at_least(
                "a red signal confirmed by mistake: stopped before it by",
                red["at_m"] - log.samples[-1].head_m,
                5,
                "m",
            )
        with bench.clause("ATP 7.1.6") as clause:
            readings = {i.message.variable.balise: i.message.variable.telegram for i in log.inputs}
            read = [Aspect(telegram & ASPECT_MASK).name for balise, telegram in readings.items() if balise]
            clause.equal(
                "variable balises read at two open signals and a closed one",
                read,
                ["PROCEED", "PROCEED", "STOP"],
            )
            clause.between(
                "run from the stop mark until the closed signal's balise brings the brake",
                log.moved_m(wrong["t"], log.braked_s(wrong["t"])),
                3,
                8,
                "m",
            )


@scenario("ATP 7.4.5")
async def intermittent_authority_with_a_life(bench: Bench) -> None:
    """An intermittent authority is given a life that covers the run to the next signal, and one
    that does not.
    """
    settings = {"onboard.preselect": "ITC-AM", "onboard.driver_patience": 5}
    with bench.clause("ATP 7.4.5") as clause:
        async with bench.launch((0, 250), settings={**settings, "onboard.itc_validity": 90}) as line:
            granted_s = await shown(line, 30, level="INTERMITTENT")
            await line.until("departed", train="T1", station="S2", within=80)
            await line.sleep(5)
            log = Log(bench, line)
            clause.equal(
                "with a life of 90 s, emergency brakings up to the next balise", log.brakings(granted_s), 0
            )
            clause.equal(
                "with a life of 90 s, levels up to the next balise",
                log.states("level", granted_s),
                ["INTERMITTENT"],
            )
        async with bench.launch((0, 250), settings={**settings, "onboard.itc_validity": 10}) as line:
            granted_s = await shown(line, 30, level="INTERMITTENT")
            await line.sleep(12)
            clause.between(
                "with a life of 10 s, the brake line drops after",
                Log(bench, line).braked_s(granted_s) - granted_s,
                9,
                11,
                "s",
            )


@scenario("ATP 7.20.3 7.20.4")
async def cab_display(bench: Bench) -> None:
    """What the display says on a run to a platform with a hold, and on leaving it with a skip ahead."""
    noon = datetime(2031, 5, 6, 12, tzinfo=UTC)
    settings = {
        "onboard.door_mode": "auto/manual",
        "onboard.departure": "button",
        "signalling.platform_kmh": 70,
    }
    limits = ((0, 70), (150, 35))
    async with bench.launch((0, 300, 550, 800), limits=limits, settings=settings) as line:
        line.dispatcher.set_time(noon)
        departed = await line.until("departed", train="T1", within=20)
        line.driver("T1").set(driver_id=4711)
        line.dispatcher.hold("S2")
        stopped = await line.until("stopped", train="T1", within=70)
        await line.sleep(9)
        line.dispatcher.hold("S2", on=False)
        line.dispatcher.skip("S3")
        await line.until("departed", train="T1", within=20)
        await line.sleep(4)
        log, from_s = Log(bench, line), departed["t"] + 2
        with bench.clause("ATP 7.20.3") as clause:
            approach = [o for o in log.during(from_s) if 30 < log.truth(o.t).head_m < 120]
            clause.equal(
                "target speed shown before a 35 km/h limit, in km/h",
                {round(o.display.target_kmh) for o in approach},
                {35},
            )
            errors_m = [abs(log.truth(o.t).head_m + o.display.target_m - 150) for o in approach]
            clause.at_most("error of the target distance, at its oldest", most(errors_m), 15, "m")
            under_kmh = [o.display.permitted_kmh - o.display.advised_kmh for o in approach]
            clause.between("the advised speed lies under the curve by", least(under_kmh), 1, 10, "km/h")
            order = last(log.said("AtsCommand", "T1.radio.a", "ats"), "a command of the ATS").message
            final = last(log.outputs, "the cab display")
            clause.equal("trip number shown, against the ATS's", final.display.trip or None, order.trip)
            clause.equal(
                "destination shown, against the ATS's", final.display.destination or None, order.destination
            )
            clause.equal("driver's number shown", final.display.driver_id, 4711)
            clause.equal(
                "the lamp for a stop on the mark, through a call",
                log.lamp("on_mark", from_s),
                ["off", "on", "off"],
            )
            prompts = [p for p in log.states("prompt", stopped["t"]) if p != "NONE"]
            clause.equal("prompts shown at the platform", prompts, ["CLOSE_DOORS", "START_ATO", "DEPART"])
            for what, field in (("doors", "doors_locked"), ("platform doors", "platform_doors_locked")):
                clause.equal(
                    f"the lamp for {what} locked, through a call",
                    log.lamp(field, from_s),
                    ["on", "off", "on"],
                )
            for effort, sign in (("TRACTION", 1), ("BRAKE", -1)):
                accels = [
                    log.truth(o.t + 1).accel_mps2
                    for o in log.during(from_s, stopped["t"] - 2)
                    if o.display.ato_effort.name == effort
                ]
                clause.at_least(
                    f"mean effect a second after the ATO's {effort.lower()} is shown",
                    sign * sum(accels) / max(1, len(accels)),
                    0.1,
                    "m/s²",
                )
            clause.equal(
                "the hold lamp, as a hold is set and lifted", log.lamp("hold", from_s), ["off", "on", "off"]
            )
            clause.equal("the skip lamp, as a skip is set", log.lamp("skip", from_s), ["off", "on"])
            clause.between(
                "the date and time shown are off the ATS's by",
                final.display.time_s - noon.timestamp() - final.t,
                -3,
                2,
                "s",
            )
        with bench.clause("ATP 7.20.4") as clause:
            told = in_turn(said.message.driver for said in log.said("AtoStatus", "T1.radio.a", "T1.atp"))
            clause.equal("driver's number told to the ATS after its entry", told[1:], [4711])
