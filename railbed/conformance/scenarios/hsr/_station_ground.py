"""What the ground equipment tells each other during the call of `station_stop.py`."""

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios._series import most
from railbed.conformance.scenarios.hsr._trace import Trace

OPEN, CLOSE, EIGHT_CARS = 1, 2, 4


def check_ground(bench: Bench, trace: Trace, stop_s: float) -> None:
    plans, listed = (
        trace.said("CtcPlan", "ctc", "tsrs1"),
        trace.said("RegisteredTrains", "tsrs1", "ctc").where(lambda m: m.trains),
    )
    doors = {
        node: trace.said("DoorsReport", "tcc2", node).where(lambda m: m.doors).states(lambda m: m.doors[0], 6)
        for node in ("ctc", "tsrs1", "csm")
    }
    editions = trace.down("RunningPlan").states("edition")
    with bench.clause("HSR 10.2.4") as clause:
        clause.equal(
            "the editions that the CTC hears confirmed",
            listed.states(lambda m: m.trains[0].confirmed_edition),
            [0, *editions],
        )
    with bench.clause("HSR 10.3") as clause:
        clause.equal(
            "b: the stations of each plan",
            trace.down("RunningPlan").states(lambda m: [one.call.station for one in m.calls]),
            [[1, 2, 3], [2, 3]],
        )
        ordered_s = trace.said("DoorOrders", "tsrs1", "tcc2").when(lambda m: m.orders)
        clause.between(
            "f, g: from the ATO's command to the first order",
            ordered_s - trace.up("PlatformDoorCommand").when(),
            0,
            0.3,
            "s",
        )
    with bench.clause("HSR 10.4") as clause:
        clause.between("a: the longest time between two plans", most(plans.gaps_s()), 19, 21, "s")
        asked_s = trace.said("RouteRequests", "ctc", "ci2").when(lambda m: m.routes, stop_s - 15)
        clause.at_least(
            "b: the way out is asked for after the good stop is known by",
            asked_s - listed.when(lambda m: m.trains[0].standing.name == "ON_MARK"),
            0,
            "s",
        )
        clause.equal(
            "c: the platform doors on its screen",
            [one["doors"][0] for one in trace.found("platform_doors_shown", 6, station="S2")],
            ["open", "locked"],
        )
        clause.equal("c: and the TSRS", [one["connected"] for one in trace.found("tsrs_shown")][-1:], [True])
    with bench.clause("HSR 10.7") as clause:
        clause.equal("the doors' relays that the monitoring gets", doors["csm"], [1, 0, 1])
        clause.equal("and logs", trace.found("monitored", stop_s + 4, source="tcc2")[0]["doors"][1], "locked")
    for number, node in (("11.4.2", "ctc"), ("11.5.3", "tsrs1")):
        with bench.clause(f"HSR {number}") as clause:
            clause.equal(f"the doors' locked relay as {node} is told it", doors[node], [1, 0, 1])
    with bench.clause("HSR 11.5.2") as clause:
        order = trace.said("DoorOrders", "tsrs1", "tcc2").where(lambda m: m.orders)[0].message.orders[0]
        clause.equal(
            "the track, the formation and the command",
            (order.track, order.formation, order.to_open),
            (4, 1, True),
        )
    with bench.clause("HSR 11.6.2") as clause:
        clause.equal(
            "the TCC's relays",
            trace.platform_relays(2, 0).states(int),
            [0, OPEN | EIGHT_CARS, CLOSE | EIGHT_CARS, 0],
        )
    with bench.clause("HSR 11.2.2") as clause:
        wanted = ("RunningPlan", "SectionData", "RestrictionsAhead", "PlatformDoorState")
        clause.equal("what the TSRS never sent", [name for name in wanted if not trace.down(name)], [])
        clause.equal(
            "the doors as it reports them",
            trace.down("PlatformDoorState").where(lambda m: m.linkage.name == "DONE").states("locked"),
            [False, True],
        )
    with bench.clause("HSR 11.2.3") as clause:
        clause.equal("the plans that the ATO confirms", trace.up("PlanFeedback").states("edition"), editions)
        clause.equal(
            "its running state", trace.up("AtoPosition").states("standing"), ["MOVING", "ON_MARK", "MOVING"]
        )
        clause.equal("its door commands", len(trace.up("PlatformDoorCommand")), 2)
    with bench.clause("HSR 11.3.2") as clause:
        calls = [one.call for one in trace.down("RunningPlan")[0].message.calls]
        clause.equal("the train gets the CTC's calls", calls == list(plans[0].message.calls), True)
    with bench.clause("HSR 11.3.3") as clause:
        clause.equal(
            "the mode and the stop as the CTC is told them",
            listed.states(lambda m: (m.trains[0].mode.name, m.trains[0].standing.name), stop_s - 20),
            [("AM", "MOVING"), ("AM", "ON_MARK"), ("AM", "MOVING")],
        )
