"""Running between stations: to the plan, past stations, and across the boundaries of the line."""

from statistics import median

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios._series import least, most
from railbed.conformance.scenarios.hsr._trace import (
    LENGTH_M,
    START_TIME_S,
    Trace,
    high_speed,
    hsr,
    in_am_with_plan,
)

_TUNNELS = ((3500, 3900), (6000, 6300), (6900, 7400))


@scenario(
    *hsr("8.2", "9.5.1", "9.5.2", "9.9.2", "9.9.3", "9.9.4", "10.2.1", "10.2.2", "10.2.6", "10.2.7", "10.3"),
    *hsr("10.6.2", "10.6.3", "B.2.6.1", "B.3.4.1.3", "11.7.2", "F.3.1.3"),
    speed=10,
)
async def hsr_running_to_the_plan(bench: Bench) -> None:
    """Eleven kilometres with a tenth of the time in hand, through tunnels, a neutral section and
    the RBC's area.
    """
    stretches = {"tunnels": _TUNNELS, "neutral_sections": ((4200, 4700),)}
    settings = {"ctcs.level": 3, "ctcs.rbc_area": [(2500, 6000)], "ctcs.supplement": 0.1}
    async with high_speed(bench, (1000, 12000), kmh=205, settings=settings, stretches=stretches) as line:
        stopped = await line.until("stopped", within=480)
    trace = Trace(bench, line)
    dmi, control, am_s = trace.dmi, trace.control, trace.first_s("mode", to="AM")
    plans, pages, valid_s = trace.down("RunningPlan"), trace.down("SectionData"), trace.plan_valid_s
    late_s = stopped["t"] + START_TIME_S - plans[0].message.calls[1].call.arrival_s
    commands = {0xAA: "traction", 0xA5: "coasting", 0x55: "brake"}
    with bench.clause("HSR 8.2") as clause:
        clause.between("the arrival, against the plan", late_s, -5, 5, "s")
        clause.equal("the ATP's interventions", trace.interventions(), [])
    with bench.clause("HSR 9.5.2") as clause:
        clause.equal(
            "what the ATO runs by, once it has its data",
            trace.from_ato.states("strategy", pages[0].t + 5),
            [0],
        )
        clause.equal(
            "its commands",
            {commands[one.message.command] for one in control.during(am_s + 1)},
            set(commands.values()),
        )
        clause.at_least(
            "the least speed away from the stations",
            least(3.6 * s.speed_mps for s in trace.samples if 2500 < s.head_m < 10_500),
            80,
            "km/h",
        )
    with bench.clause("HSR 10.2.2") as clause:
        cruising = [
            one
            for one in control
            if 0 < one.message.traction < 8000 and abs(trace.truth(one.t).accel_mps2) < 0.02
        ]
        clause.at_least("cruising: samples of a steady speed under part traction", len(cruising), 50)
        last_pull_s = most(one.t for one in control if one.message.traction and trace.kmh(one.t) > 100)
        coasted_s = control.lasted_s(lambda one: one.command == 0xA5, last_pull_s)
        clause.at_least("coasting before the brake", coasted_s, 15, "s")
        clause.at_least(
            "the time in hand keeps the train under the limit by", 205 - trace.top_kmh(), 15, "km/h"
        )
    with bench.clause("HSR 10.2.1") as clause:
        clause.equal("the mode from the start button to the stop", dmi.states("mode", am_s + 0.5), ["AM"])
        clause.between("the stop", stopped["error_m"], -0.5, 0.5, "m")
    with bench.clause("HSR B.3.4.1.3") as clause:
        clause.equal(
            "the icon, and the sign for passing",
            dmi.states(lambda one: (one.ato.name, one.passing_next), valid_s + 1),
            [("DRIVING_TO_PLAN", False)],
        )
    with bench.clause("HSR B.2.6.1") as clause:
        shown = [
            (dmi.at(one.t + 0.35).effort.name.lower(), commands[one.message.command])
            for one in control.during(am_s + 1)
        ]
        clause.at_least(
            "the share of the time in which the icon is the command",
            sum(a == b for a, b in shown) / len(shown),
            0.95,
        )
        clause.equal("before AM", dmi.states("effort", 0, am_s - 0.3), ["NONE"])
    with bench.clause("HSR 10.2.7") as clause:
        clause.at_most("the greatest jerk", most(trace.jerks_mps3()), 0.75, "m/s³")
    with bench.clause("HSR 10.2.6") as clause:
        clause.equal(
            "commands with both traction and brake",
            len(control.where(lambda one: one.traction and one.brake)),
            0,
        )
        opened_s = trace.tcms.when(lambda state: not state.main_breaker)
        clause.equal("the traction has faded when the breaker opens", control.at(opened_s - 0.5).traction, 0)
    with bench.clause("HSR 9.9.3") as clause:
        inside = (trace.passed_s(4200), trace.passed_s(4700 + LENGTH_M))
        clause.equal(
            "the breaker while the train is in the neutral section",
            trace.tcms.states("main_breaker", *inside),
            [0],
        )
        clause.equal(
            "the traction and the mode",
            (control.states("traction", *inside), dmi.states("mode", *inside)),
            ([0], ["AM"]),
        )
        clause.at_most(
            "from clearing it until the breaker closes",
            trace.tcms.when(lambda state: state.main_breaker, inside[1]) - inside[1],
            2,
            "s",
        )
    with bench.clause("HSR 9.9.2") as clause:
        clause.equal(
            "the levels and modes",
            dmi.states(lambda one: (one.level, one.mode.name), am_s + 0.5),
            [(2, "AM"), (3, "AM"), (2, "AM")],
        )
    states = trace.said("AtoState", "ato", "vehicle")
    with bench.clause("HSR 9.9.4") as clause:
        clause.equal(
            "the lengths: none for 400 m, and one for two that are 600 m apart",
            states.states("tunnel_length_m"),
            [0xFFFF, 1400, 0xFFFF],
        )
        near_s = trace.passed_s(5800)
        clause.between("200 m before it, the distance is", states.at(near_s).tunnel_distance_m, 190, 235, "m")
    with bench.clause("HSR F.3.1.3") as clause:
        clause.equal(
            "the distance inside a tunnel, and beyond it",
            [states.at(trace.passed_s(at_m)).tunnel_distance_m for at_m in (6500, 7500)],
            [0, 0xFFFF],
        )
        clause.between(
            "the kilometre post, less the true",
            states.at(near_s).kilometre_post_m - trace.truth(near_s).head_m,
            -30,
            5,
            "m",
        )
        clause.between(
            "the speed, less the true",
            states.at(near_s).speed_tenths_kmh / 10 - trace.kmh(near_s),
            -2,
            2,
            "km/h",
        )
        clause.equal("the post before the first balise", states.at(5).kilometre_post_m, 0xFFFFFFFF)
    telegrams = list({one.message.telegram.balise: one.message.telegram for one in trace.cab}.values())[1:]
    places_m = {one.balise: line.layout["balises"][one.balise - 1]["at_m"] for one in telegrams}
    with bench.clause("HSR 10.6.3") as clause:
        clause.equal(
            "where each group that tells of it puts the tunnel",
            [round(places_m[one.balise] + one.tunnel[0].distance_m) for one in telegrams if one.tunnel],
            [6000, 6000],
        )
    calling_m = [places_m[one.balise] for one in telegrams if one.call]
    with bench.clause("HSR 10.6.2") as clause:
        clause.equal(
            "groups that call the TSRS in the first block out, and in the last before the station",
            [sum(low <= at_m <= high for at_m in calling_m) for low, high in ((1300, 3300), (9400, 11500))],
            [1, 1],
        )
    with bench.clause("HSR 9.5.1") as clause:
        clause.at_most(
            "from the departure section's group to the plan and the data",
            max(plans[0].t, pages[0].t) - trace.passed_s(calling_m[1]),
            10,
            "s",
        )
        clause.equal(
            "the TSRS of the balises", trace.to_ato.at(trace.passed_s(calling_m[1]) + 1).balises.tsrs, 1
        )
    with bench.clause("HSR 10.3") as clause:
        first = pages[0].message
        origin_m = line.layout["balises"][first.lrbg - 1]["at_m"]
        rows = [
            (row.kind.name, round(origin_m + first.start_m + row.from_m, -1), row.value) for row in first.rows
        ]
        clause.equal(
            "c, e: the neutral section, from the data's balise group",
            [row for row in rows if row[0] == "NEUTRAL_SECTION"],
            [("NEUTRAL_SECTION", 4200, 500)],
        )
        clause.between(
            "d: the data reaches past the plan's last station by", origin_m + first.end_m - 12000, 0, 400, "m"
        )
        clause.at_least("d: times that it is sent", len(pages.states("edition")), 2)
        clause.between("b: between two plans", median(plans.gaps_s()), 19.5, 20.5, "s")
        clause.equal(
            "h: the trains that the monitoring is told of",
            trace.said("TsrsHealth", "tsrs1", "csm").states("trains"),
            [0, 1],
        )
    with bench.clause("HSR 11.7.2") as clause:
        clause.equal(
            "the neutral section's command to the ATO",
            trace.to_ato.states("neutral_section"),
            [False, True, False],
        )
        clause.equal(
            "the tunnel",
            [(round(one.from_m), round(one.to_m)) for one in trace.to_ato.at(near_s).balises.tunnels],
            [(6000, 7400)],
        )
        clause.between("the train's length", trace.to_ato.at(near_s).train.length_m, 201, 202, "m")


@scenario(
    *hsr("9.9.1.1", "9.9.1.2", "9.9.1.3", "9.9.1.4", "9.9.1.5", "5.7", "B.2.6.2"),
    *hsr("B.3.4.1.3", "9.7.3", "10.2.1", "10.2.10", "11.3.1"),
    speed=10,
)
async def hsr_passing_and_handover(bench: Bench) -> None:
    """A train passes two stations, between which another TSRS takes over, and obeys a restriction that is set
    after it has passed the last active balise.
    """
    stations, settings = (
        (1000, 4500, 8000, 13000),
        {"ctcs.tsrs": 2, "ctcs.non_stop_every": 1, "ctcs.supplement": 0.12},
    )
    async with high_speed(bench, stations, settings=settings) as line:
        await in_am_with_plan(line)
        await line.sleep(5)
        line.dispatcher.restrict(2800, 3100, 80)
        await line.sleep(5)
        cut_s = line.now
        line.link("tsrs1~tsr").cut()
        stopped = await line.until("stopped", within=520)
    trace = Trace(bench, line)
    dmi, boundary_m = trace.dmi, (4800 + 8000 - LENGTH_M - 300) / 2
    crossed_s, left_s, valid_s = trace.passed_s(boundary_m), trace.passed_s(4800), trace.plan_valid_s
    with bench.clause("HSR 10.2.10") as clause:
        clause.between(
            "the speed through the restriction of 80 km/h", trace.top_kmh(2800, 3100), 70, 80, "km/h"
        )
        clause.at_least(
            "though the ATP knows nothing of it, and permits",
            dmi.at(trace.passed_s(2900)).permitted_kmh,
            100,
            "km/h",
        )
    with bench.clause("HSR 11.3.1") as clause:
        carried = [
            {type(one).__name__ for packet in trace.packets(centre, "tsrs1") for one in packet.messages}
            & {"CtcPlan", "RestrictionList"}
            for centre in ("ctc", "tsr")
        ]
        clause.equal(
            "what the ATO's channel carries, and the other", carried, [{"CtcPlan"}, {"RestrictionList"}]
        )
        clause.at_least(
            "plans that reach the train with the other cut",
            len(trace.down("RunningPlan").during(cut_s + 10)),
            3,
        )
    with bench.clause("HSR 9.9.1.1") as clause:
        clause.equal("the icon all the way", dmi.states("ato", valid_s + 1), ["DRIVING_TO_PLAN"])
        clause.between(
            "the arrival, against the plan",
            stopped["t"]
            + START_TIME_S
            - trace.down("RunningPlan", "tsrs2")[-1].message.calls[-1].call.arrival_s,
            -5,
            5,
            "s",
        )
    with bench.clause("HSR 9.9.1.2") as clause:
        clause.equal(
            "the stations of the first TSRS's plan at station 2",
            [one.call.station for one in trace.down("RunningPlan").at(left_s).calls],
            [2, 3, 4],
        )
    with bench.clause("HSR 9.9.1.4") as clause:
        page = trace.down("SectionData").during(left_s, crossed_s)[0].message
        clause.at_least(
            "in the departure section its data reaches",
            line.layout["balises"][page.lrbg - 1]["at_m"] + page.end_m,
            13000,
            "m",
        )
    with bench.clause("HSR 9.9.1.5") as clause:
        clause.between(
            "from the boundary until the ATO closes the old session",
            trace.up("CloseSession").when() - crossed_s,
            0,
            4,
            "s",
        )
        clause.at_most(
            "and until it opens the new", trace.up("OpenSession", "tsrs2").when() - crossed_s, 20, "s"
        )
    with bench.clause("HSR 9.9.1.3") as clause:
        clause.equal("the TSRS of the balises", trace.to_ato.states(lambda one: one.balises.tsrs), [0, 1, 2])
        clause.at_most(
            "from the boundary to the new TSRS's plan",
            trace.down("RunningPlan", "tsrs2").when() - crossed_s,
            30,
            "s",
        )
    with bench.clause("HSR 5.7") as clause:
        clause.equal(
            "c: the mode from one TSRS's line into another's",
            dmi.states("mode", left_s, crossed_s + 40),
            ["AM"],
        )
    with bench.clause("HSR B.2.6.2") as clause:
        clause.equal("the sign for passing", dmi.states("passing_next"), [False, True, False])
        clause.between(
            "it goes out where the head is past the last passed station's signal by",
            trace.truth(dmi.when(lambda one: not one.passing_next, valid_s + 1)).head_m - 8100,
            0,
            40,
            "m",
        )
    with bench.clause("HSR B.3.4.1.3") as clause:
        clause.equal("the stations stopped at", [one["station"] for one in trace.found("stopped")], ["S4"])
    with bench.clause("HSR 10.2.1") as clause:
        clause.at_least(
            "the slower of the two stations is passed at",
            min(trace.kmh(trace.passed_s(at_m)) for at_m in (4500, 8000)),
            80,
            "km/h",
        )
    with bench.clause("HSR 9.7.3") as clause:
        clause.equal(
            "b: door commands at a station that is passed",
            trace.control.states("open_left", 0, stopped["t"] - 1),
            [0],
        )
