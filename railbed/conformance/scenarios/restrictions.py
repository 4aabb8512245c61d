"""Temporary speed restrictions: set and lifted in two steps, obeyed, and kept over a restart."""

from typing import Any

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios._series import at, first_s, in_turn
from railbed.conformance.scenarios._wayside import TRAIN_M, Watch, longest_gap_s, top_kmh

_FROM_M, _TO_M, _KMH = 200.0, 250.0, 30
_ORDERED = [(_FROM_M, _TO_M, _KMH)]


def _listed(message: Any) -> list[tuple[float, float, int]]:
    return [(one.low_m, one.high_m, one.limit_kmh) for one in message.restrictions]


async def _second_step(watch: Watch, *, cancel: bool) -> float:
    """Give it a while after the first has been answered, and say when it was sent."""
    line = watch.line
    await line.capture.wait_packet(
        message="RestrictionAnswer", fields={"step": 1, "cancel": cancel}, within=6
    )
    await line.sleep(2.5)
    line.dispatcher.confirm()
    second = await line.capture.wait_packet(
        message="RestrictionCommand", fields={"step": 2, "cancel": cancel}, within=4
    )
    return second.t - second.delay_s


@scenario("ATP 7.3.1", "ATP 7.3.2", "ATP 7.3.3", "ATP 8.2.4", "ATP 8.2.5", "ATP 8.4.5")
async def temporary_restriction(bench: Bench) -> None:
    """A dispatcher sets 30 km/h over 50 m. A train runs through it, and the dispatcher lifts it."""
    async with bench.launch((0, 1100)) as line:
        watch, dispatcher = Watch(line), line.dispatcher
        line.driver("T1").take_over()
        await watch.under_cbtc("T1")
        dispatcher.take_over()
        number = dispatcher.restrict(_FROM_M, _TO_M, _KMH)
        set_s = await _second_step(watch, cancel=False)
        line.driver("T1").hand_back()
        await line.until("departed", train="T1", within=10)
        await watch.passes("T1", _TO_M + TRAIN_M + 10)
        dispatcher.lift(number)
        lifted_s = await _second_step(watch, cancel=True)
        await line.sleep(3)

        samples, states = bench.samples(line), watch.heard("Restrictions", "zc1", "ats")
        with bench.clause("ATP 7.3.1") as clause:
            held_s = first_s(t for t, state in states if state.restrictions)
            clause.between("from the second step until it is held", held_s - set_s, 0, 2, "s")
            gone_s = first_s(t for t, state in states if t > held_s and not state.restrictions)
            clause.between("from the second step of lifting until it is gone", gone_s - lifted_s, 0, 2, "s")
        with bench.clause("ATP 7.3.2") as clause:
            inside = [s for s in samples if s.head_m >= _FROM_M and s.tail_m <= _TO_M]
            clause.between("top speed with any part of the train in it", top_kmh(inside), 20, _KMH, "km/h")
            clause.at_least(
                "top speed before it", top_kmh(s for s in samples if s.head_m < _FROM_M), 35, "km/h"
            )
            clause.at_least(
                "speed once the tail is out", at(samples, lifted_s + 2).speed_mps * 3.6, 35, "km/h"
            )
        with bench.clause("ATP 7.3.3") as clause:
            clause.at_most("longest silence towards the ATS", longest_gap_s(states), 2, "s")
            clause.at_most(
                "longest silence from it", longest_gap_s(watch.heard("ClockTime", "ats", "zc1")), 2, "s"
            )
        steps = [("set", 1), ("set", 2), ("lift", 1), ("lift", 2)]
        with bench.clause("ATP 8.2.4") as clause:
            commands = [command for _, command in watch.heard("RestrictionCommand", "ats", "zc1")]
            sent = in_turn(("lift" if command.cancel else "set", command.step) for command in commands)
            clause.equal("c, d) commands and their steps", sent, steps)
            ordered = in_turn(
                (c.restriction.low_m, c.restriction.high_m, c.restriction.limit_kmh) for c in commands
            )
            clause.equal("c, d) from, to and km/h in each", ordered, _ORDERED)
        with bench.clause("ATP 8.2.5") as clause:
            answers = watch.heard("RestrictionAnswer", "zc1", "ats")
            accepted = in_turn(("lift" if a.cancel else "set", a.step) for _, a in answers if a.accepted)
            clause.equal("c, d) steps that were acknowledged", accepted, steps)
            clause.equal(
                "e) the line's restrictions in turn",
                in_turn(_listed(s) for _, s in states),
                [[], _ORDERED, []],
            )
        with bench.clause("ATP 8.4.5") as clause:
            given = watch.authorities("T1", until=set_s + 3)
            carried = in_turn(
                [
                    (watch.chainage_m(r.start), watch.chainage_m(r.end), r.limit_kmh)
                    for r in one.message.restrictions
                ]
                for one in given
            )
            clause.equal("c) restrictions in the authority, before and after", carried, [[], _ORDERED])


@scenario("ATP 7.3.1", "ATP 7.3.4", "ATP 8.2.4", "ATP 8.2.5", timing=True)
async def restriction_after_restart(bench: Bench) -> None:
    """A zone controller that holds a restriction restarts, and the dispatcher is slow to confirm it."""
    async with bench.launch() as line:
        watch, dispatcher = Watch(line), line.dispatcher
        line.driver("T1").take_over()
        dispatcher.restrict(_FROM_M, _TO_M, _KMH)
        await line.capture.wait_packet(
            message="Restrictions", where=lambda packet: packet["Restrictions"].restrictions, within=15
        )
        dispatcher.take_over()
        killed_s = await watch.fault("restart zc1")
        await line.sleep(2)
        await line.capture.wait_packet(message="Restrictions", within=20)
        await line.capture.wait_packet(message="PositionReport", dropped=False, within=20)
        await line.sleep(4)
        waited_s = watch.heard("Restrictions", "zc1", "ats", killed_s)[-1].t
        dispatcher.confirm()
        await line.sleep(5)

        states, given = (
            watch.heard("Restrictions", "zc1", "ats", killed_s + 1),
            watch.authorities("T1", killed_s + 1),
        )
        confirmations = watch.heard("PowerUpConfirmation", "ats", "zc1", killed_s)
        with bench.clause("ATP 7.3.1") as clause:
            clause.equal("from, to and km/h held after a restart", _listed(states[-1].message), _ORDERED)
        with bench.clause("ATP 7.3.4") as clause:
            clause.equal(
                "authorities before the dispatcher confirmed", sum(g.t <= waited_s for g in given), 0
            )
            resumed_s = first_s(one.t for one in given)
            clause.between("from the dispatcher's word until the first", resumed_s - waited_s, 0, 5, "s")
            limits = {tuple(r.limit_kmh for r in one.message.restrictions) for one in given}
            clause.equal("km/h of the restriction in every one", sorted(limits), [(_KMH,)])
        with bench.clause("ATP 8.2.4") as clause:
            clause.equal(
                "b) what the ATS confirmed", in_turn(_listed(one) for _, one in confirmations), [_ORDERED]
            )
        with bench.clause("ATP 8.2.5") as clause:
            asked = in_turn(_listed(state) for _, state in states if not state.confirmed)
            clause.equal("b) what the zone controller asked to have confirmed", asked, [_ORDERED])
            clause.equal(
                "b) confirmed, in turn", in_turn(state.confirmed for _, state in states), [False, True]
            )
