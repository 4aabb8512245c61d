"""Calling the TSRS, registering with it, and judging its plan."""

from ipaddress import IPv4Address

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, most
from railbed.conformance.scenarios.hsr.common.field import Field
from railbed.conformance.scenarios.hsr.common.line import THREE, high_speed
from railbed.conformance.scenarios.hsr.common.trace import Trace, word
from railbed.conformance.scenarios.hsr.common.waits import (
    brake_to_a_stand,
    call_in_ps,
    call_over,
    deregistered,
    in_am_with_plan,
    in_mode,
    keys,
    passes,
    plan_valid,
    sees,
    session_open,
    session_over,
)

# Table A.1.
_FLEET = 60


@scenario("HSR 9.4.1.1 9.4.1.2 9.4.1.3 9.4.1.4 B.2.6.4 B.3.3.2.4 10.8.3 B.3.1", speed=8)
async def hsr_calling_the_tsrs(bench: Bench) -> None:
    """The driver enters a wrong address, then the TSRS of the next area, which hangs up once the train knows
    where it is, and at last the right one.
    """
    async with high_speed(
        bench, (1000, 6000), settings={"ctcs.tsrs": 2}, faults=["cut T1.gprs for=5s"]
    ) as line:
        with line.fault("counter U1"):
            await call_in_ps(line, "1 192.0.2.99")
            gave_up_s = await call_over(line, 45)
            await line.sleep(10)
            shown_s = await keys(line, "F5", "F3")
            await keys(line, "2 192.0.2.2")
            await session_open(line, 30)
            await line.sleep(12)
            # Without the balises that name a TSRS, the train locates itself by the next that does not.
            Field(line).lose_balises(1000, 1500)
        await session_over(line, 160)
        moving_s = await keys(line, "F5", "F3")
        await keys(line, "F8")
        await brake_to_a_stand(line, 40)
        await keys(line, "F8")
        await keys(line, "F5", "F3", "1 192.0.2.1")
        await plan_valid(line, 30)
        await line.sleep(2)
    trace = Trace(bench, line)
    dmi, reports, located_s = trace.dmi, trace.up("AtoPosition", "tsrs2"), trace.to_ato.when("located")
    listed, on_screen = trace.said("RegisteredTrains", "tsrs2", "ctc"), trace.shown("ctc", "train_listed/")
    report = reports.where("lrbg").first
    with bench.clause("HSR 9.4.1.1") as clause:
        calls = trace.said("ActivateContext", "ato", "gprs").during(gave_up_s, gave_up_s + 10)
        clause.equal("Further calls in the 10 s after one that failed", len(calls), 0)
        registered = listed.where("trains").first
        clause.equal(
            "The train that the TSRS reports to the CTC",
            first(registered.message.trains, "a registered train").train_number,
            "G2",
        )
        clause.within_s(
            "From the train's data until the TSRS reports it",
            registered.t - trace.up("TrainDataReport", "tsrs2").when(),
            2,
        )
        listed_s = on_screen.when(lambda item: item["listed"] and item["number"] == "G2")
        clause.within_s(
            "From the TSRS's report until the CTC's screen lists the train", listed_s - registered.t, 2
        )
    with bench.clause("HSR 9.4.1.2") as clause:
        period_s = trace.down("ReportParameters", "tsrs2").at(located_s).period_s
        clause.between(
            f"Asked to report every {period_s} s, the standing ATO does so every",
            most(reports.gaps_s()[:2]),
            period_s - 0.3,
            period_s + 0.5,
            "s",
        )
    with bench.clause("HSR 9.4.1.3") as clause:
        at_m = line.layout["balises"][report.message.lrbg - 1]["at_m"] + report.message.distance_m
        clause.between(
            "The reported place, less the true", at_m - trace.truth(report.sent_s).head_m, -6, 3, "m"
        )
    with bench.clause("HSR 9.4.1.4") as clause:
        unknown = reports.where(lambda one: not one.lrbg)
        clause.at_least("Reports of an unknown position that the session outlasts", len(unknown), 3)
        clause.equal(
            "Plans sent for an unknown or a foreign position", len(trace.down("RunningPlan", "tsrs2")), 0
        )
        ordered_s = trace.down("CloseSessionOrder", "tsrs2").when()
        clause.within_s(
            "From a position outside the TSRS's area to its order to close", ordered_s - report.t, 4
        )
        removed_s = on_screen.when(lambda item: not item["listed"])
        clause.within_s(
            "From that position until the CTC takes the train off its list", removed_s - report.t, 2
        )
        closed_s = trace.up("CloseSession", "tsrs2").when()
        clause.within_s("From the order until the ATO closes the session", closed_s - ordered_s, 4)
        struck_s = listed.when(lambda one: not one.trains, registered.t + 0.1)
        clause.true("The CTC is told to delete the train before the session is closed", struck_s < closed_s)
        clause.true("The TSRS then has no train registered", listed.never("trains", closed_s + 1))
        plan = trace.down("RunningPlan").first
        clause.true(
            "The right TSRS's plan counts from the balise group that the train reported",
            plan.message.lrbg == trace.up("AtoPosition").at(plan.t).lrbg,
        )
    with bench.clause("HSR B.2.6.4") as clause:
        failed, made = ["connecting", "disconnected"], ["connecting", "connected"]
        clause.equal(
            "The radio's icon through a failed call, a closed one and a good one",
            dmi.states("radio"),
            ["unregistered", *failed, *made, "disconnected", *made],
        )
    with bench.clause("HSR B.3.3.2.4") as clause:
        shown, moving = dmi.at(shown_s), dmi.at(moving_s)
        clause.equal("At a stand the screen shows the last TSRS id entered", shown.tsrs, 1)
        clause.equal(
            "The screen shows the last address entered", str(IPv4Address(shown.tsrs_address)), "192.0.2.99"
        )
        clause.equal("On the move the key leaves the screen at", word(moving.screen), "other menu")
        clause.true("On the move no address is shown", not moving.tsrs_address)
    with bench.clause("HSR B.3.1") as clause:
        clause.equal(
            "The driver's entries as the ATO is given them",
            trace.to_ato.where("balises.tsrs").states(
                lambda one: f"TSRS {one.balises.tsrs} at {IPv4Address(one.balises.tsrs_address)}"
            ),
            ["TSRS 1 at 192.0.2.99", "TSRS 2 at 192.0.2.2", "TSRS 1 at 192.0.2.1"],
        )
    with bench.clause("HSR 10.8.3") as clause:
        one, two = ({p.route.src_address for p in trace.packets("ato", tsrs)} for tsrs in ("tsrs2", "tsrs1"))
        clause.true("The ATO keeps one address through each session", len(one) == len(two) == 1)
        clause.true("A new activation gives the ATO another address", one != two)
        own = {packet.route.src_address for packet in trace.packets("tsrs1", "ato")}
        clause.equal("Addresses that the TSRS uses", len(own), 1)


@scenario("HSR 9.4.1.4", speed=10)
async def hsr_leaving_the_area_unawares(bench: Bench) -> None:
    """A train misses the balise that names the next TSRS, and runs on out of the first one's area."""
    boundary_m = 3400
    async with high_speed(bench, (1000, 6001.4), settings={"ctcs.tsrs": 2, "ctcs.block_m": 1400}) as line:
        Field(line).lose_balises(boundary_m, 5400)
        await in_am_with_plan(line)
        await passes(line, boundary_m + 1500, 180)
    trace = Trace(bench, line)
    with bench.clause("HSR 9.4.1.4") as clause:
        beyond_m = trace.truth(trace.down("CloseSessionOrder").when()).head_m - boundary_m
        clause.between(
            "The TSRS orders the session closed where the train is beyond its area by", beyond_m, 0, 1400, "m"
        )


@scenario("HSR 10.2.15 10.2.12", timing=True, speed=8)
async def hsr_wrong_plan_and_unconfirmed_data(bench: Bench) -> None:
    """The confirmation of the train data is lost. Later the driver's train number is that of a train far
    away.
    """
    settings = {"trains.T2.start_m": 4900, "trains.T2.equipped": False}
    async with high_speed(bench, (*THREE, 4900, 6200), trains=2, settings=settings) as line:
        line.fault("counter U4")
        with line.fault("counter U1"):
            await in_mode(line, "PS", 10)
            await line.sleep(2)
            # Lost below TCP it would only be late, so it is taken out above.
            with line.link("T1.gprs").drop(message="TrainDataAck", peer="tsrs1", count=2):
                await keys(line, "F5", "F3", "1 192.0.2.1")
                await session_open(line, 45)
            second_s = await keys(line, "F2", "F4", "F6")
            await deregistered(line, 10)
            with line.link("T1.gprs").drop(message="TrainDataAck", peer="tsrs1"):
                await keys(line, "F2", "F4", "F6")
                hung_up_s = await call_over(line, 50)
            await line.sleep(3)
            await keys(line, "F1", "1", "G4")
        await sees(line, "the ATO confirm the other train's plan", "PlanFeedback", "T1.ato", within=60)
        await brake_to_a_stand(line, 30)
        await keys(line, "F8")
        right_s = line.now
        await keys(line, "F1", "1", "G2")
        await plan_valid(line, 15)
    trace = Trace(bench, line)
    sent = trace.up("TrainDataReport")
    with bench.clause("HSR 10.2.12") as clause:
        clause.equal(
            "Sendings of the train data when the third is confirmed", len(sent.during(0, second_s)), 3
        )
        clause.equal("Sendings when none is confirmed", len(sent.during(second_s, hung_up_s)), 4)
        clause.between(
            "From the last unconfirmed sending of the train data until the ATO closes the session",
            trace.up("CloseSession").when(bool, hung_up_s - 1) - sent.during(0, hung_up_s).last.t,
            2,
            8,
            "s",
        )
    with bench.clause("HSR 10.2.15") as clause:
        stations = trace.down("RunningPlan").of(lambda plan: [f"S{one.call.station}" for one in plan.calls])
        clause.equal("At S1, the stations of the other train's plan", stations.first.message, ["S4", "S5"])
        clause.true("Another train's plan is never valid", trace.from_ato.never("plan_valid", 0, right_s))
        clause.equal("The stations of the train's own plan", stations.last.message, ["S1", "S2", "S3"])
        clause.within_s(
            "From the arrival of the train's own plan until it is valid",
            trace.from_ato.when("plan_valid") - stations.when(lambda names: "S1" in names),
            1,
        )


@scenario("HSR A.1", speed=1)
async def hsr_sixty_trains(bench: Bench) -> None:
    """Sixty trains start up on the line of one TSRS, and their drivers call it."""
    settings = {"ctcs.block_m": 530, "timing.trdp_cycle": 0.5}
    async with high_speed(bench, (1000, 18_800), trains=_FLEET, settings=settings) as line:
        await line.sleep(8)
        for number in range(1, _FLEET + 1):
            # At a platform the scripted driver would leave the call to a balise.
            line.driver(f"T{number}").dmi("F5", "F3", "1 192.0.2.1", "F8")
        await sees(
            line,
            "the TSRS report every train to the monitoring system",
            "TsrsHealth",
            "tsrs1",
            lambda one: one.trains == _FLEET,
            within=40,
        )
        await line.sleep(1)
        pages = line.capture.stream(message="RegisteredTrains", since=line.now - 2)
        listed = {train.train_number for packet in pages for train in packet["RegisteredTrains"].trains}
    with bench.clause("HSR A.1") as clause:
        clause.at_least(
            "Trains that one TSRS has registered at once, and reports to the CTC", len(listed), _FLEET
        )
