"""Radios that fail (HSR 9.9.5)."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import most
from railbed.conformance.scenarios.hsr.common.field import Field
from railbed.conformance.scenarios.hsr.common.line import START_TIME_S, high_speed
from railbed.conformance.scenarios.hsr.common.trace import Trace, word
from railbed.conformance.scenarios.hsr.common.waits import (
    at_level,
    in_am_with_plan,
    plan_valid,
    session_open,
    session_over,
)


@scenario("HSR 9.9.5.2 9.5.3 9.5.6 9.7.1 9.7.3 8.4 10.2.3 B.2.4 B.3.4.1.3 11.3.3", timing=True, speed=10)
async def hsr_gprs_outage(bench: Bench) -> None:
    """The section data never comes. Then GPRS is cut until the train has stood at a station for a while."""
    async with high_speed(bench, (1000, 4200, 5500), settings={"fleet.dwell": 60, "ctcs.level": 3}) as line:
        # Whole pages go missing, which TCP would only delay, so the session sees a gap that it allows.
        line.link("T1.gprs").drop(message="SectionData", peer="tsrs1")
        await in_am_with_plan(line)
        await line.sleep(42)
        with line.link("T1.gprs").cut():
            cut_s = line.now
            stop_s = (await line.until("stopped", within=200))["t"]
            await line.sleep(2.5)
        mended_s = line.now
        await plan_valid(line, 45)
        await line.sleep(1)
    trace = Trace(bench, line)
    dmi, plans, valid_s = trace.dmi, trace.down("RunningPlan"), trace.from_ato.when("plan_valid")
    invalid_s = trace.from_ato.when(lambda one: not one.plan_valid, valid_s + 1)
    strategies = trace.from_ato.states("strategy", invalid_s + 0.5, stop_s)
    with bench.clause("HSR 9.5.6") as clause:
        clause.equal("Pages of section data that came", len(trace.down("SectionData").during(0, cut_s)), 0)
        clause.equal(
            "With a plan but no section data, the mode", dmi.states("mode", valid_s + 1, cut_s), ["AM"]
        )
        clause.at_least("The ATO brings the train to", trace.kmh(cut_s), 60, "km/h")
    with bench.clause("HSR 9.9.5.2") as clause:
        clause.between("The time between two plans", most(plans.gaps_s()[1:2]), 19, 21, "s")
        waited_s = invalid_s - plans.during(0, mended_s).last.t
        clause.between("From the last plan until the plan is invalid", waited_s, 60, 60.7, "s")
        clause.true("The DMI shows that the TSRS is lost", word(dmi.at(invalid_s).radio) != "connected")
        clause.true(
            "At the stop with no plan there is no countdown",
            dmi.always(lambda one: one.countdown_s is None, stop_s, mended_s),
        )
        clause.equal("With the plan invalid, the ATO runs by the preselected strategy", strategies, [1])
        clause.equal(
            "The doors that the ATO opens with no plan", trace.pulses.states(to_s=mended_s), ["none"]
        )
        clause.true("With a plan again there is a countdown", dmi.last.message.countdown_s is not None)
        clause.true("The ATP never has to brake", trace.unbraked())
    with bench.clause("HSR 11.3.3") as clause:
        gone_s = trace.registered.when(lambda one: not one.trains, cut_s)
        clause.between(
            "With a timeout of 20 s, from the cut until the CTC is told that the train is gone",
            gone_s - cut_s,
            14,
            22,
            "s",
        )
    with bench.clause("HSR B.2.4") as clause:
        clause.equal(
            "The icon in AM as the plan is lost and comes back",
            dmi.states("ato", valid_s + 1),
            ["driving to plan", "driving without plan", "driving to plan"],
        )
    with bench.clause("HSR 9.5.3") as clause:
        clause.equal("With the plan lost, the ATO runs by strategy", strategies, [1])
    with bench.clause("HSR B.3.4.1.3") as clause:
        clause.equal("With the plan lost, the icon", word(dmi.at(invalid_s + 1).ato), "driving without plan")
        clause.equal("The mode from then to the stop", dmi.states("mode", invalid_s, stop_s), ["AM"])
    with bench.clause("HSR 8.4 9.7.1") as clause:
        clause.true("The train with no plan stops on the mark", dmi.at(stop_s + 1).on_mark)
        clause.equal("The doors permitted with no plan", trace.permits().states(to_s=mended_s), ["none"])
    with bench.clause("HSR 9.7.3") as clause:
        clause.equal(
            "The doors that the ATO opens with no plan", trace.pulses.states(to_s=mended_s), ["none"]
        )
        clause.equal(
            "The doors that the ATO opens when a plan comes after the driver has opened them",
            trace.pulses.states(from_s=mended_s),
            ["none"],
        )
    with bench.clause("HSR 10.2.3") as clause:
        ato, atp = ({p.link for p in trace.packets(*ends)} for ends in (("ato", "tsrs1"), ("atp", "rbc1")))
        clause.true("The ATO and the ATP each have a radio link of their own", ato and atp and not ato & atp)
        clause.equal(
            "The ATP's CTCS level while the ATO's link is cut", dmi.states("level", cut_s, mended_s), [3]
        )


@scenario("HSR 9.9.5.3", timing=True, speed=20)
async def hsr_redialling(bench: Bench) -> None:
    """GPRS is cut for over five minutes while the train waits at a failed block. It calls again at a
    balise.
    """
    async with high_speed(bench, (1000, 4000), settings={"ctcs.block_m": 700}) as line:
        failed = line.fault(f"counter {Field(line).blocks()[-1].name}")
        await in_am_with_plan(line)
        with line.link("T1.gprs").cut():
            await session_over(line, 25)
            await line.sleep(20)
        mended_s = line.now
        await session_open(line, 50)
        with line.link("T1.gprs").cut():
            lost_s = await session_over(line, 25)
            await line.sleep(306)
        quiet_s = line.now
        await line.sleep(20)
        failed.end()
        await session_open(line, 90)
    trace = Trace(bench, line)
    with bench.clause("HSR 9.9.5.3") as clause:
        opened_s = trace.up("OpenSession").when(bool, mended_s)
        clause.at_most("From the end of a short outage to a new session", opened_s - mended_s, 25, "s")
        tries = trace.said("ActivateContext", "ato", "gprs", dropped=True).during(lost_s)
        clause.between("In a long outage, the last try comes after", tries.last.t - lost_s, 295, 300.5, "s")
        clause.at_most("The longest pause between tries", most(tries.gaps_s()), 5, "s")
        called_s = trace.cab.when(
            lambda one: one.telegram.call and one.telegram.read_s - START_TIME_S > quiet_s
        )
        clause.within_s(
            "With the radio back, from a balise that names the TSRS to the next try",
            trace.said("ActivateContext", "ato", "gprs").during(quiet_s).first.sent_s - called_s,
            1,
        )


@scenario("HSR 9.9.5.4", timing=True, speed=8)
async def hsr_rbc_is_lost(bench: Bench) -> None:
    """The ATP's radio is cut in CTCS-3, a block ahead is occupied meanwhile, and the radio comes back."""
    async with high_speed(bench, (1000, 9000), settings={"ctcs.level": 3}) as line:
        block = Field(line).blocks()[-1]
        await in_am_with_plan(line)
        with line.link("T1.radio").cut():
            cut_s = line.now
            line.fault(f"counter {block.name}")
            fell_s = await at_level(line, 2, 25)
            await line.sleep(10)
        await at_level(line, 3, 45)
        await line.sleep(1)
    trace = Trace(bench, line)
    with bench.clause("HSR 9.9.5.4") as clause:
        clause.equal(
            "The levels and modes through the outage",
            trace.dmi.states(lambda one: f"CTCS-{one.level} {one.mode.name}", cut_s),
            ["CTCS-3 AM", "CTCS-2 AM", "CTCS-3 AM"],
        )
        heard_s = trace.authorities.during(0, fell_s).last.t
        clause.between(
            "With a timeout of 20 s, from the last authority to CTCS-2", fell_s - heard_s, 19, 21, "s"
        )
        clause.between(
            "In CTCS-2 the authority ends short of a block occupied meanwhile by",
            block.start_m - trace.dmi.at(fell_s + 1).end_of_authority_m,
            0,
            1,
            "m",
        )
        clause.true("The ATP never has to brake", trace.unbraked())
