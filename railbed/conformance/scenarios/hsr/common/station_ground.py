"""What the ground equipment tells each other during the call of `station_stop.py`."""

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios.common.series import most
from railbed.conformance.scenarios.hsr.common.trace import FORMATIONS, Trace, door_state, word

_THROUGH_A_CALL = ["locked", "not locked", "locked"]


def check_ground(bench: Bench, trace: Trace, stop_s: float) -> None:
    plans, forwarded = trace.said("CtcPlan", "ctc", "tsrs1"), trace.down("RunningPlan")
    listed = trace.registered.where("trains").of(lambda one: one.trains[0])
    orders = trace.said("DoorOrders", "tsrs1", "tcc2").where("orders").of(lambda one: one.orders[0])
    editions, commands = forwarded.states("edition"), trace.up("PlatformDoorCommand")

    def doors_told(node: str) -> list[object]:
        return (
            trace.said("DoorsReport", "tcc2", node).where("doors").states(lambda m: door_state(m.doors[0]), 6)
        )

    with bench.clause("HSR 10.2.4") as clause:
        confirmed = listed.where("confirmed_edition").states("confirmed_edition")
        clause.true(
            "The CTC hears each edition of the plan confirmed, in turn", editions and confirmed == editions
        )
    with bench.clause("HSR 10.3") as clause:
        clause.equal(
            "The stations of the plan, before the train reaches S2 and after",
            forwarded.states(lambda plan: "-".join(f"S{one.call.station}" for one in plan.calls)),
            ["S1-S2-S3", "S2-S3"],
        )
        clause.within_s(
            "From the ATO's door command to the first order to the TCC", orders.when() - commands.when(), 0.3
        )
    with bench.clause("HSR 10.4") as clause:
        clause.between("The longest time between two plans from the CTC", most(plans.gaps_s()), 19, 21, "s")
        shown = trace.shown("ctc", "platform_doors_shown/tcc2").states(lambda item: item["doors"][0], stop_s)
        clause.equal("The platform doors on the CTC's screen through the call", shown, ["open", "locked"])
        clause.true(
            "The screen shows the TSRS as connected",
            trace.shown("ctc", "tsrs_shown/").last.message["connected"],
        )
    with bench.clause("HSR 10.5") as clause:
        clause.equal(
            "The track's code while the platform doors are open",
            word(trace.cab.at(stop_s + 8).track_code),
            "H",
        )
        clause.equal(
            "The relays that the TCC picks on the TSRS's orders",
            trace.door_relay(2).states(),
            ["none", "open", "close", "none"],
        )
        for node in ("tsrs1", "ctc"):
            clause.equal(
                f"The platform doors as the TCC reports them to {node}", doors_told(node), _THROUGH_A_CALL
            )
    with bench.clause("HSR 10.7") as clause:
        clause.equal(
            "The platform doors as the monitoring system is told them", doors_told("csm"), _THROUGH_A_CALL
        )
        shown = trace.shown("csm", "monitored/tcc2").states(lambda item: item["doors"][0], stop_s + 4)
        clause.equal(
            "The platform doors on the monitoring system's screen as the call ends",
            shown[-2:],
            ["open", "locked"],
        )
    for number, node, name in (("11.4.2", "ctc", "CTC"), ("11.5.3", "tsrs1", "TSRS")):
        with bench.clause(f"HSR {number}") as clause:
            clause.equal(f"The platform doors as the {name} is told them", doors_told(node), _THROUGH_A_CALL)
    with bench.clause("HSR 11.5.2") as clause:
        clause.equal(
            "The TSRS's orders",
            orders.states(lambda one: "open" if one.to_open else "close"),
            ["open", "close"],
        )
        clause.equal("The track that the TSRS's orders name", orders.states("track"), [4])
        clause.equal(
            "The formation that the TSRS's orders name",
            orders.states(lambda one: FORMATIONS.get(one.formation)),
            ["8 cars"],
        )
    with bench.clause("HSR 11.6.2") as clause:
        clause.equal(
            "The TCC's door relays through a call",
            trace.door_relay(2).states(),
            ["none", "open", "close", "none"],
        )
        clause.equal(
            "The TCC's formation relays", trace.formation_relay(2).states(), ["none", "8 cars", "none"]
        )
    with bench.clause("HSR 11.2.2") as clause:
        for message, name in (
            ("RunningPlan", "plan"),
            ("SectionData", "section data"),
            ("RestrictionsAhead", "temporary restrictions"),
        ):
            clause.true(f"The TSRS sends the ATO the {name}", trace.down(message))
        done = trace.down("PlatformDoorState").where(lambda one: one.linkage.name == "DONE")
        states = [("locked" if one.message.locked else "open") for one in done]
        clause.equal("The platform doors as it reports them after each command", states, ["open", "locked"])
    with bench.clause("HSR 11.2.3") as clause:
        clause.true(
            "The ATO confirms each edition of its plan",
            editions and trace.up("PlanFeedback").states("edition") == editions,
        )
        clause.equal(
            "The ATO's running state through the call",
            trace.up("AtoPosition").states("standing"),
            ["moving", "on mark", "moving"],
        )
        clause.equal(
            "The ATO's door commands",
            ["open" if one.message.to_open else "close" for one in commands],
            ["open", "close"],
        )
    with bench.clause("HSR 11.3.2") as clause:
        calls = [one.call for one in forwarded.first.message.calls]
        clause.true(
            "The train gets the calls that the CTC sent the TSRS", calls == list(plans.first.message.calls)
        )
    with bench.clause("HSR 11.3.3") as clause:
        clause.equal(
            "The mode that the CTC is told through the call", listed.states("mode", stop_s - 20), ["AM"]
        )
        clause.equal(
            "The running state that the CTC is told",
            listed.states("standing", stop_s - 20),
            ["moving", "on mark", "moving"],
        )
        clause.true(
            "The CTC is told which plan the ATO has confirmed",
            [listed.last.message.confirmed_edition] == editions[-1:],
        )
