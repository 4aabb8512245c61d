"""Running between stations to the plan, through tunnels, neutral sections and changes of level."""

import math
from statistics import median
from typing import Any

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import last, least, most
from railbed.conformance.scenarios.hsr.common.line import LENGTH_M, high_speed
from railbed.conformance.scenarios.hsr.common.trace import Trace, word
from railbed.conformance.scenarios.hsr.common.waits import in_am_with_plan
from railbed.nodes.messages.tcms import BRAKE, COAST, TRACTION, UNKNOWN, UNKNOWN_KILOMETRE_POST

_TUNNELS = ((3420, 3900), (5500, 5800), (6750, 7250), (8300, 8820))
_COMMANDS = {TRACTION: "traction", COAST: "coasting", BRAKE: "brake"}


@scenario(
    "HSR 8.2 9.5.1 9.5.2 9.9.2 9.9.3 9.9.4 10.2.1 10.2.2 10.2.6 10.2.7 10.3 10.6.2 10.6.3",
    "HSR B.2.6.1 B.3.4.1.3 11.7.2 11.9.2 E.3 F.3.1.3",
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
    _check_driving(bench, trace, stopped)
    _check_neutral_section_and_tunnel(bench, trace)
    _check_ground_data(bench, trace, {one["id"]: one["at_m"] for one in line.layout["balises"]})


def _check_driving(bench: Bench, trace: Trace, stopped: dict[str, Any]) -> None:
    dmi, control, am_s = trace.dmi, trace.control, trace.mode_s("AM")
    driving = control.during(am_s + 1).of(lambda one: _COMMANDS.get(one.command, "none"))
    with bench.clause("HSR 8.2") as clause:
        clause.between("The arrival, less the planned", trace.lateness_s(stopped["t"]), -5, 5, "s")
        clause.true("The ATP never has to brake", trace.unbraked())
    with bench.clause("HSR 9.5.2") as clause:
        by_plan = trace.from_ato.never("strategy", trace.down("SectionData").when() + 5)
        clause.true("Once it has its data, the ATO runs to the plan and by no strategy", by_plan)
        clause.equal("The ATO's commands", set(driving.states()), set(_COMMANDS.values()))
        slowest_kmh = least(3.6 * one.speed_mps for one in trace.samples if 2500 < one.head_m < 10_500)
        clause.at_least("The least speed away from the stations", slowest_kmh, 80, "km/h")
    with bench.clause("HSR 10.2.2") as clause:
        steady = [
            one
            for one in control
            if 0 < one.message.traction < 8000 and abs(trace.truth(one.t).accel_mps2) < 0.02
        ]
        clause.at_least(
            "Cruising at a steady speed under part traction lasts",
            len({int(one.t) for one in steady}),
            10,
            "s",
        )
        last_pull_s = most(one.t for one in control if one.message.traction and trace.kmh(one.t) > 100)
        coasted_s = driving.lasted_s(lambda command: command == "coasting", last_pull_s)
        clause.at_least("Coasting before the brake lasts", coasted_s, 15, "s")
        clause.at_least(
            "The time in hand keeps the train under the limit by", 205 - trace.top_kmh(), 15, "km/h"
        )
    with bench.clause("HSR 10.2.1") as clause:
        clause.equal("The mode from the start button to the stop", dmi.states("mode", am_s + 0.5), ["AM"])
        clause.between("The error of the stop", stopped["error_m"], -0.5, 0.5, "m")
    with bench.clause("HSR B.3.4.1.3") as clause:
        valid_s = trace.from_ato.when("plan_valid")
        clause.equal("The icon with a plan", dmi.states("ato", valid_s + 1), ["driving to plan"])
        clause.true("With a stop ahead, the sign for passing is off", dmi.never("passing_next"))
    with bench.clause("HSR B.2.6.1") as clause:
        agree = sum(word(dmi.at(one.t + 0.35).effort) == one.message for one in driving) / max(
            1, len(driving)
        )
        clause.at_least(
            "The share of the time in which the icon shows the ATO's command", 100 * agree, 95, "%"
        )
        clause.equal("The icon before AM", dmi.states("effort", 0, am_s - 0.3), ["none"])
    with bench.clause("HSR 10.2.7") as clause:
        clause.at_most("The greatest jerk", most(trace.jerks_mps3()), 0.75, "m/s³")
    with bench.clause("HSR 9.9.2") as clause:
        clause.equal(
            "The levels and modes through the RBC's area",
            dmi.states(lambda one: f"CTCS-{one.level} {one.mode.name}", am_s + 0.5),
            ["CTCS-2 AM", "CTCS-3 AM", "CTCS-2 AM"],
        )
        up_s = dmi.when(lambda one: one.level == 3)
        down_s = dmi.when(lambda one: one.level == 2, up_s + 0.1)
        clause.between("CTCS-3 begins inside the area by", trace.truth(up_s).head_m - 2500, -20, 300, "m")
        clause.between("CTCS-3 ends beyond the area by", trace.truth(down_s).head_m - 6000, -20, 300, "m")


def _check_neutral_section_and_tunnel(bench: Bench, trace: Trace) -> None:
    control, tcms, states = trace.control, trace.tcms, trace.ato_state
    opened_s, near_s = tcms.when(lambda state: not state.main_breaker), trace.passed_s(5300)
    with bench.clause("HSR 10.2.6") as clause:
        clause.true(
            "Traction and brake are never asked for together",
            control.never(lambda one: one.traction and one.brake),
        )
        clause.true(
            "The traction has faded before the breaker opens", not control.at(opened_s - 0.5).traction
        )
    with bench.clause("HSR 9.9.3") as clause:
        inside = (trace.passed_s(4200), trace.passed_s(4700 + LENGTH_M))
        clause.between("The breaker opens before the neutral section by", inside[0] - opened_s, 1, 11, "s")
        clause.true(
            "The breaker is open while the train is in the neutral section",
            tcms.never("main_breaker", *inside),
        )
        clause.true("The ATO asks for no traction in the neutral section", control.never("traction", *inside))
        clause.equal("The mode in the neutral section", trace.dmi.states("mode", *inside), ["AM"])
        clause.at_most(
            "From clearing the neutral section until the breaker closes",
            tcms.when("main_breaker", inside[1]) - inside[1],
            2,
            "s",
        )
    with bench.clause("HSR 9.9.4") as clause:
        lengths = states.of("tunnel_length_m")
        clause.true(
            "The vehicle is not told of a tunnel of 480 m", lengths.never(lambda length_m: length_m < 500)
        )
        clause.between(
            "Tunnels of 300 m and 500 m with 950 m between are told as one of",
            lengths.at(near_s),
            1749,
            1751,
            "m",
        )
        clause.between(
            "One of 520 m that is 1,050 m further is told by itself, as",
            lengths.at(trace.passed_s(8250)),
            519,
            521,
            "m",
        )
        clause.between(
            "200 m before the second tunnel, the distance told is",
            states.at(near_s).tunnel_distance_m,
            190,
            235,
            "m",
        )
    with bench.clause("HSR F.3.1.3") as clause:
        in_tunnel, beyond, near = (states.at(t) for t in (trace.passed_s(6500), trace.passed_s(8900), near_s))
        clause.at_most("Inside a tunnel, the distance to it is", in_tunnel.tunnel_distance_m, 0, "m")
        clause.true(
            "Beyond the tunnel, its distance and length are unknown",
            beyond.tunnel_distance_m == beyond.tunnel_length_m == UNKNOWN,
        )
        clause.between(
            "The kilometre post, less the true",
            near.kilometre_post_m - trace.truth(near_s).head_m,
            -30,
            5,
            "m",
        )
        clause.between(
            "The speed, less the true", near.speed_tenths_kmh / 10 - trace.kmh(near_s), -2, 2, "km/h"
        )
        clause.true(
            "Before the first balise the post is unknown",
            states.at(5).kilometre_post_m == UNKNOWN_KILOMETRE_POST,
        )
    with bench.clause("HSR 11.9.2") as clause:
        clause.true(
            "The ATO tells the vehicle of a tunnel ahead", states.at(near_s).tunnel_length_m != UNKNOWN
        )
    with bench.clause("HSR 11.7.2 E.3") as clause:
        told = trace.to_ato.at(near_s)
        clause.equal(
            "Times that the ATO is told of the one neutral section",
            trace.to_ato.times("neutral_section"),
            1,
        )
        tunnels = [f"{one.from_m:.0f} m to {one.to_m:.0f} m" for one in told.balises.tunnels]
        clause.equal("The tunnel that the ATO is told of", tunnels, ["5500 m to 7250 m"])
        clause.true(
            "Well past the tunnel, the ATO is told of none", not trace.to_ato.last.message.balises.tunnels
        )
        clause.between("The train's length that it is told", told.train.length_m, 201, 202, "m")


def _check_ground_data(bench: Bench, trace: Trace, places_m: dict[int, float]) -> None:
    plans, pages = trace.down("RunningPlan"), trace.down("SectionData")
    telegrams = {one.message.balise: one.message for one in trace.cab.of("telegram").where("balise")}.values()
    with bench.clause("HSR 10.6.3") as clause:
        told_m = [round(places_m[one.balise] + one.tunnel[0].distance_m) for one in telegrams if one.tunnel]
        for at_m in (5500, 8300):
            clause.equal(f"Balise groups that tell of the tunnel at {at_m} m", told_m.count(at_m), 2)
    leaving_m, nearing_m = (
        [places_m[one.balise] for one in telegrams if one.call and low_m <= places_m[one.balise] <= high_m]
        for low_m, high_m in ((1300, 3300), (9400, 11500))
    )
    with bench.clause("HSR 10.6.2") as clause:
        clause.at_least("Groups that name the TSRS in the departure section", len(leaving_m), 1)
        clause.at_least("Groups that name the TSRS in the approach section", len(nearing_m), 1)
    with bench.clause("HSR 9.5.1") as clause:
        passed_s = trace.passed_s(least(leaving_m))
        clause.at_most(
            "From the departure section's balise group to the plan", plans.when() - passed_s, 10, "s"
        )
        clause.at_most(
            "From that group to the section data", pages.when(bool, passed_s - 10) - passed_s, 10, "s"
        )
        clause.equal("The ATO then has the number of TSRS", trace.to_ato.at(passed_s + 1).balises.tsrs, 1)
    with bench.clause("HSR 10.3") as clause:
        page = pages.first.message
        start_m, end_m = (places_m.get(page.lrbg, math.nan) + at_m for at_m in (page.start_m, page.end_m))
        clause.equal(
            "The neutral section in the section data, counted from its balise group",
            [
                f"{row.value} m from {round(start_m + row.from_m, -1):.0f} m"
                for row in page.rows
                if row.kind.name == "NEUTRAL_SECTION"
            ],
            ["500 m from 4200 m"],
        )
        clause.at_most(
            "The data begins behind the train's tail, at", start_m, trace.truth(pages.first.t).tail_m, "m"
        )
        clause.between("The section data reaches past the plan's last station by", end_m - 12000, 0, 400, "m")
        clause.between("Times that the section data is sent", len(pages.states("edition")), 2, 6)
        plan = plans.first.message
        mark_m = places_m.get(plan.lrbg, math.nan) + last(plan.calls, "a call in the plan").to_mark_m
        clause.between(
            "The next mark in the plan, counted from its balise group, less the true",
            mark_m - 12000,
            -0.1,
            0.1,
            "m",
        )
        clause.between(
            "The usual time between two plans", median(plans.gaps_s() or [math.nan]), 19.5, 20.5, "s"
        )
        health = trace.said("TsrsHealth", "tsrs1", "csm").last.message
        clause.equal("Trains that the TSRS reports to the monitoring system", health.trains, 1)
        clause.true("The TSRS reports the CTC as connected", health.ctc_connected)
        clause.equal("TCCs that the TSRS reports as connected", health.tccs_connected, 2)


@scenario("HSR 10.2.1 10.2.2 10.2.4 10.2.7 11.3.2 10.3", speed=10)
async def hsr_plan_is_changed(bench: Bench) -> None:
    """Over a hill, a train that is under way is told to arrive half a minute later."""
    # In steps of 20 m, so that the section data fills several pages.
    gradients = [
        (0, 0),
        *((at_m, (15 if at_m < 3500 else -15) + at_m % 40 / 20) for at_m in range(2500, 4500, 20)),
        (4500, 0),
    ]
    async with high_speed(bench, (1000, 7000), gradients=gradients) as line:
        await in_am_with_plan(line)
        await line.sleep(15)
        changed_s = line.now
        line.dispatcher.retime("T1", "S2", 30)
        stopped = await line.until("stopped", within=330)
    trace = Trace(bench, line)
    plans = trace.down("RunningPlan")
    with bench.clause("HSR 11.3.2") as clause:
        before, after = (
            last(plans.at(t).calls, "a call in the plan").call.arrival_s for t in (changed_s, changed_s + 5)
        )
        clause.between(
            "5 s after the dispatcher's order, the train's plan has it arrive later by",
            after - before,
            30,
            30,
            "s",
        )
    with bench.clause("HSR 10.2.1 10.2.2") as clause:
        clause.between(
            "The arrival, less that of a plan changed on the way",
            trace.lateness_s(stopped["t"]),
            -5,
            5,
            "s",
        )
    with bench.clause("HSR 10.2.4") as clause:
        edition, listed = (
            plans.at(changed_s + 5).edition,
            trace.registered.where("trains"),
        )
        confirmed_s = listed.when(lambda one: one.trains[0].confirmed_edition == edition)
        clause.within_s("From the change until the CTC hears it confirmed", confirmed_s - changed_s, 8)
    with bench.clause("HSR 10.3") as clause:
        pages = trace.down("SectionData").where(lambda page: page.edition == 1)
        whole = pages.first.message
        clause.equal(
            "The pages of long section data, by their numbers",
            [one.message.page for one in pages],
            list(range(max(2, whole.pages))),
        )
        busy_bps = (
            8
            * sum(len(one.packet.payload) for one in pages[1:])
            / max(0.001, pages.last.sent_s - pages.first.sent_s)
        )
        clause.between("The pages of long section data are sent at", busy_bps, 500, 3000, "bit/s")
        start_m = line.layout["balises"][whole.lrbg - 1]["at_m"] + whole.start_m
        limits = [row for one in pages for row in one.message.rows if row.kind.name == "LIMIT"]
        clause.equal(
            "The section data's last limit, over the turnouts of the station",
            [f"{row.value} km/h from {round(start_m + row.from_m, -1):.0f} m" for row in limits[-1:]],
            ["80 km/h from 6500 m"],
        )
    with bench.clause("HSR 10.2.7") as clause:
        clause.at_most("The greatest jerk over gradients of 15‰", most(trace.jerks_mps3()), 0.75, "m/s³")
