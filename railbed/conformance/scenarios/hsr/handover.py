"""Passing stations, and going from one TSRS to the next (HSR 9.9.1)."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import least
from railbed.conformance.scenarios.hsr.common.line import LENGTH_M, high_speed
from railbed.conformance.scenarios.hsr.common.trace import Trace
from railbed.conformance.scenarios.hsr.common.waits import in_am_with_plan


@scenario(
    "HSR 9.9.1.1 9.9.1.2 9.9.1.3 9.9.1.4 9.9.1.5 5.7 B.2.6.2 B.3.4.1.3 E.3 10.2.1 10.2.10",
    "HSR 11.3.1 C.3",
    speed=10,
)
async def hsr_passing_and_handover(bench: Bench) -> None:
    """A train passes two stations, between which another TSRS takes over, and obeys a restriction that is set
    after it has passed the last active balise.
    """
    settings = {"ctcs.tsrs": 2, "ctcs.non_stop_every": 1, "ctcs.supplement": 0.12}
    async with high_speed(bench, (1000, 4500, 8000, 13000), settings=settings) as line:
        await in_am_with_plan(line)
        await line.sleep(5)
        restricted_s = line.now
        line.dispatcher.restrict(2800, 3100, 80)
        await line.sleep(5)
        cut_s = line.now
        line.link("tsrs1~tsr").cut()
        stopped = await line.until("stopped", within=520)
    trace = Trace(bench, line)
    dmi, boundary_m = trace.dmi, (4800 + 8000 - LENGTH_M - 300) / 2
    crossed_s, left_s, valid_s = (
        trace.passed_s(boundary_m),
        trace.passed_s(4800),
        trace.from_ato.when("plan_valid"),
    )
    with bench.clause("HSR 10.2.10") as clause:
        told_s = trace.down("RestrictionsAhead").when("restrictions")
        clause.at_most(
            "From the dispatcher's order until the ATO has the restriction", told_s - restricted_s, 8, "s"
        )
        clause.between(
            "The speed through a restriction of 80 km/h", trace.top_kmh(2800, 3100), 70, 80, "km/h"
        )
        permitted_kmh = dmi.at(trace.passed_s(2900)).permitted_kmh
        clause.at_least("The ATP, which has not been told of it, permits", permitted_kmh, 100, "km/h")
    with bench.clause("HSR 11.3.1") as clause:
        clause.true("The CTC's channel for the ATO carries the plans", trace.said("CtcPlan", "ctc", "tsrs1"))
        clause.true("The restrictions go by another channel", trace.said("RestrictionList", "tsr", "tsrs1"))
        plans = trace.down("RunningPlan").during(cut_s + 10)
        clause.at_least("Plans that reach the train with that other channel cut", len(plans), 3)
    with bench.clause("HSR 9.9.1.1") as clause:
        clause.equal(
            "The icon across the TSRSs' boundary", dmi.states("ato", valid_s + 1), ["driving to plan"]
        )
        clause.between("The arrival, less the planned", trace.lateness_s(stopped["t"], "tsrs2"), -5, 5, "s")
    with bench.clause("HSR 9.9.1.2") as clause:
        stations = [f"S{one.call.station}" for one in trace.down("RunningPlan").at(left_s).calls]
        clause.equal("At the boundary station S2, the old TSRS's plan has", stations, ["S2", "S3", "S4"])
    with bench.clause("HSR 9.9.1.4") as clause:
        page = trace.down("SectionData").during(left_s, crossed_s).first.message
        end_m = line.layout["balises"][page.lrbg - 1]["at_m"] + page.end_m
        clause.at_least(
            "In the boundary station's departure section, the old TSRS's data reaches", end_m, 13000, "m"
        )
    with bench.clause("HSR 9.9.1.5") as clause:
        clause.within_s(
            "From the boundary until the ATO closes the old session",
            trace.up("CloseSession").when() - crossed_s,
            4,
        )
        clause.within_s(
            "From the boundary until the ATO opens the new session",
            trace.up("OpenSession", "tsrs2").when() - crossed_s,
            20,
        )
        clause.equal(
            "Orders to close from the old TSRS, which leaves that to the train",
            len(trace.down("CloseSessionOrder")),
            0,
        )
    with bench.clause("HSR 9.9.1.3") as clause:
        clause.equal(
            "The TSRSs that the balises name in turn",
            trace.to_ato.where("balises.tsrs").states("balises.tsrs"),
            [1, 2],
        )
        clause.equal(
            "Sessions closed while the balises name the same TSRS",
            len(trace.up("CloseSession").during(0, crossed_s)),
            0,
        )
        clause.at_most(
            "From the boundary to the new TSRS's plan",
            trace.down("RunningPlan", "tsrs2").when() - crossed_s,
            30,
            "s",
        )
    with bench.clause("HSR 5.7") as clause:
        clause.equal(
            "The mode from one TSRS's line into another's", dmi.states("mode", left_s, crossed_s + 40), ["AM"]
        )
    with bench.clause("HSR B.2.6.2") as clause:
        clause.equal(
            "Spells of the sign for passing, before two stations passed in a row",
            dmi.times("passing_next"),
            1,
        )
        clause.at_least(
            "The sign for passing comes on where the head is past the first starting signal by",
            trace.truth(dmi.when("passing_next")).head_m - 1100,
            0,
            "m",
        )
        out_m = trace.truth(dmi.when(lambda one: not one.passing_next, valid_s + 10)).head_m
        clause.between(
            "The sign for passing goes out where the head is past the last passed station's signal by",
            out_m - 8100,
            0,
            40,
            "m",
        )
    with bench.clause("HSR B.3.4.1.3") as clause:
        clause.equal(
            "With S2 and S3 planned as passed, the train stops at",
            [one["station"] for one in trace.found("stopped")],
            ["S4"],
        )
    with bench.clause("HSR 10.2.1") as clause:
        slower_kmh = least(trace.kmh(trace.passed_s(at_m)) for at_m in (4500, 8000))
        clause.at_least("The slower of two stations is passed at", slower_kmh, 80, "km/h")
    with bench.clause("HSR C.3") as clause:
        clause.true(
            "The sign for passing is recorded",
            trace.recorded.times("ato.passing_next"),
        )
    with bench.clause("HSR E.3") as clause:
        clause.equal(
            "Spells in which the ATO tells the ATP of passing", trace.from_ato.times("passing_next"), 1
        )
