"""Calling the TSRS, registering with it, and judging its plan."""

from ipaddress import IPv4Address

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.hsr._ato import call_over, plan_valid, session_open, session_over
from railbed.conformance.scenarios.hsr._trace import (
    THREE,
    Trace,
    high_speed,
    hsr,
    keys,
)


@scenario(
    *hsr("9.4.1.1", "9.4.1.2", "9.4.1.3", "9.4.1.4", "B.2.6.4", "B.3.3.2.4", "10.8.3", "B.3.1"), speed=8
)
async def hsr_calling_the_tsrs(bench: Bench) -> None:
    """The driver enters a wrong address, then the TSRS of the next area, which hangs up once the train knows
    where it is. A balise then names the right one.
    """
    async with high_speed(
        bench, (1000, 6000), settings={"ctcs.tsrs": 2}, faults=["cut T1.gprs for=5s"]
    ) as line:
        line.dispatcher.hold("S1")
        await line.until("mode", to="PS", within=10)
        await line.sleep(2)
        await keys(line, "F5", "F3", "1 192.0.2.99")
        gave_up_s = await call_over(line, 45)
        await line.sleep(10)
        shown_s = await keys(line, "F5", "F3")
        await keys(line, "2 192.0.2.2")
        await session_open(line, 30)
        await line.sleep(12)
        # Without the balises that name a TSRS, the train locates itself by the next that does not.
        calling = [
            line.fault(f"balise {one['id']}") for one in line.layout["balises"] if 1000 < one["at_m"] < 1500
        ]
        line.dispatcher.hold("S1", on=False)
        await session_over(line, 160)
        moving_s = await keys(line, "F5", "F3")
        await keys(line, "F8")
        for fault in calling:
            fault.end()
        line.driver("T1").set(master=-1)
        await line.until("halted", within=40)
        await keys(line, "F8")
        await keys(line, "F5", "F3", "1 192.0.2.1")
        await plan_valid(line, 30)
        await line.sleep(2)
    trace = Trace(bench, line)
    dmi, reports, located_s = (
        trace.dmi,
        trace.up("AtoPosition", "tsrs2"),
        trace.first_s("located", node="T1.atp"),
    )
    with bench.clause("HSR 9.4.1.1") as clause:
        calls = trace.said("ActivateContext", "ato", "gprs")
        clause.equal(
            "calls in the 10 s after the one that failed", len(calls.during(gave_up_s, gave_up_s + 10)), 0
        )
        listed = trace.said("RegisteredTrains", "tsrs2", "ctc").states(
            lambda m: [one.train_number for one in m.trains]
        )
        clause.equal("the trains that the TSRS gives the CTC", listed, [[], ["G1"], []])
        clause.at_most(
            "from registration to the CTC's list",
            trace.first_s("train_listed", listed=True) - trace.first_s("registered"),
            2,
            "s",
        )
    with bench.clause("HSR 9.4.1.2") as clause:
        period_s = trace.down("ReportParameters", "tsrs2").at(located_s).period_s
        clause.between(
            "between two reports at a stand, less the period asked for",
            reports.gaps_s()[0] - period_s,
            -0.3,
            0.5,
            "s",
        )
    with bench.clause("HSR 9.4.1.3") as clause:
        report = reports.where(lambda one: one.lrbg)[0]
        balise_m = line.layout["balises"][report.message.lrbg - 1]["at_m"]
        clause.between(
            "the reported place, less the true",
            balise_m + report.message.distance_m - trace.truth(report.sent_s).head_m,
            -6,
            3,
            "m",
        )
    with bench.clause("HSR 9.4.1.4") as clause:
        clause.at_least(
            "reports of an unknown position that the session outlasts",
            len(reports.where(lambda one: not one.lrbg)),
            3,
        )
        clause.equal("plans sent for them", len(trace.down("RunningPlan", "tsrs2")), 0)
        ordered_s = trace.down("CloseSessionOrder", "tsrs2").when()
        clause.between(
            "from a position outside its area to the order to close", ordered_s - report.t, 0, 4, "s"
        )
        clause.at_most(
            "and to the train's removal at the CTC",
            trace.first_s("train_listed", listed=False) - report.t,
            2,
            "s",
        )
        clause.between(
            "from the order to the deregistration",
            trace.first_s("deregistered", cause="closed") - ordered_s,
            0,
            4,
            "s",
        )
        plan = trace.down("RunningPlan")[0]
        clause.equal(
            "the right TSRS's plan counts from the reported group",
            plan.message.lrbg,
            trace.up("AtoPosition").at(plan.t).lrbg,
        )
    with bench.clause("HSR B.2.6.4") as clause:
        turns = [
            "CONNECTING",
            "DISCONNECTED",
            "CONNECTING",
            "CONNECTED",
            "DISCONNECTED",
            "CONNECTING",
            "CONNECTED",
        ]
        clause.equal("the radio's icon", dmi.states("radio"), ["UNREGISTERED", *turns])
    with bench.clause("HSR B.3.3.2.4") as clause:
        shown = dmi.at(shown_s)
        clause.equal(
            "the screen shows the last entry",
            (shown.tsrs, str(IPv4Address(shown.tsrs_address))),
            (1, "192.0.2.99"),
        )
        clause.equal(
            "on the move the key leads nowhere",
            (dmi.at(moving_s).screen.name, dmi.at(moving_s).tsrs_address),
            ("OTHER_MENU", 0),
        )
    with bench.clause("HSR B.3.1") as clause:
        entered = trace.to_ato.states(lambda m: (m.balises.tsrs, m.balises.tsrs_address & 0xFF))
        clause.equal(
            "the TSRS ids and addresses that were entered", entered, [(0, 0), (1, 99), (2, 2), (1, 1)]
        )
    with bench.clause("HSR 10.8.3") as clause:
        sources = [
            {packet.route.src_address for packet in trace.packets("ato", tsrs)} for tsrs in ("tsrs2", "tsrs1")
        ]
        clause.equal(
            "addresses that the ATO had in each session, and in both",
            [*map(len, sources), len(sources[0] | sources[1])],
            [1, 1, 2],
        )
        clause.equal(
            "addresses of the TSRS",
            len({packet.route.src_address for packet in trace.packets("tsrs1", "ato")}),
            1,
        )


@scenario(*hsr("10.2.15", "10.2.12"), timing=True, speed=8)
async def hsr_wrong_plan_and_unconfirmed_data(bench: Bench) -> None:
    """The confirmation of the train data is lost.

    Later the driver's train number is that of a train far away.
    """
    stations, settings = (*THREE, 4900, 6200), {"trains.T2.start_m": 4900}
    async with high_speed(bench, stations, trains=2, settings=settings) as line:
        driver = line.driver("T1")
        line.dispatcher.hold("S1")
        line.dispatcher.hold("S4")
        await line.until("mode", train="T1", to="PS", within=10)
        await line.sleep(2)
        # Lost below TCP it would only be late, so it is taken out above.
        with line.link("T1.gprs").drop(message="TrainDataAck", peer="tsrs1", count=2):
            await keys(line, "F5", "F3", "1 192.0.2.1")
            await session_open(line, 45)
        second_s = await keys(line, "F2", "F4", "F6")
        await line.until("deregistered", train="T1", within=10)
        with line.link("T1.gprs").drop(message="TrainDataAck", peer="tsrs1"):
            await keys(line, "F2", "F4", "F6")
            hung_up_s = await call_over(line, 50)
        await line.sleep(3)
        wrong_s = await keys(line, "F1", "1", "G3")
        line.dispatcher.hold("S1", on=False)
        await line.until("train_listed", number="G3", confirmed_edition=1, within=60)
        driver.set(master=-1)
        await line.until("halted", train="T1", within=30)
        await keys(line, "F8")
        right_s = await keys(line, "F1", "1", "G1")
        await plan_valid(line, 15)
        await line.sleep(1)
    trace = Trace(bench, line)
    sent = trace.up("TrainDataReport")
    with bench.clause("HSR 10.2.12") as clause:
        clause.equal("sendings when the third is confirmed", len(sent.during(0, second_s)), 3)
        clause.equal("sendings when none is", len(sent.during(second_s, hung_up_s)), 4)
        clause.between(
            "from the last until the ATO closes the session",
            trace.up("CloseSession").when(bool, hung_up_s - 1) - sent.during(0, hung_up_s)[-1].t,
            2,
            8,
            "s",
        )
    with bench.clause("HSR 10.2.15") as clause:
        stations_planned = trace.down("RunningPlan").states(
            lambda plan: [one.call.station for one in plan.calls]
        )
        clause.equal("the stations of the two plans, at station 1", stations_planned, [[4, 5], [1, 2, 3]])
        clause.equal(
            "valid with the first, and then the second",
            trace.from_ato.states("plan_valid", wrong_s),
            [False, True],
        )
        clause.at_least(
            "the second became valid after the right number by",
            trace.from_ato.when(lambda m: m.plan_valid) - right_s,
            0,
            "s",
        )
