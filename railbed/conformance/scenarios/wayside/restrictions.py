"""Temporary speed restrictions: set and lifted in two steps, obeyed, and kept over a restart."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.moment import after
from railbed.conformance.scenarios.common.motion import top_kmh
from railbed.conformance.scenarios.common.series import at, first_s, in_turn, last, least, most
from railbed.conformance.scenarios.common.waits import waiting_for
from railbed.conformance.scenarios.common.wayside import (
    TRAIN_M,
    Watch,
    longest_gap_s,
    standing,
    unmanned,
    ways,
)

_FROM_M, _TO_M, _KMH = 200.0, 250.0, 30
_ORDERED = [f"{_KMH} km/h from {_FROM_M:g} to {_TO_M:g} m"]


def _in_words(kmh: int, from_m: float, to_m: float) -> str:
    return f"{kmh} km/h from {from_m:g} to {to_m:g} m"


def _listed(restrictions: Iterable[Any]) -> list[str]:
    return [_in_words(one.limit_kmh, one.low_m, one.high_m) for one in restrictions]


def _carried(watch: Watch, authority: Any) -> list[str]:
    return [
        _in_words(one.limit_kmh, watch.chainage_m(one.start), watch.chainage_m(one.end))
        for one in authority.restrictions
    ]


def _step(message: Any) -> str:
    return f"step {message.step} of {'lifting' if message.cancel else 'setting'}"


async def _second_step(watch: Watch, *, cancel: bool) -> float:
    """Give it a while after the first has been answered, and say when it was sent."""
    line = watch.line
    with waiting_for("the answer to the first step of a restriction"):
        await line.capture.wait_packet(
            message="RestrictionAnswer", fields={"step": 1, "cancel": cancel}, within=6
        )
    await line.sleep(2.5)
    line.dispatcher.confirm()
    with waiting_for("the second step of a restriction"):
        second = await line.capture.wait_packet(
            message="RestrictionCommand", fields={"step": 2, "cancel": cancel}, within=4
        )
    return second.t - second.delay_s


@scenario("ATP 7.3.1 7.3.2 7.3.3 8.2.4 8.2.5 8.4.5")
async def temporary_restriction(bench: Bench) -> None:
    """A dispatcher sets 30 km/h over 50 m. A train runs through it, and the dispatcher lifts it."""
    async with bench.launch((0, 1100)) as line:
        watch, dispatcher = await standing(line, "T1"), line.dispatcher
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
            clause.within_s(
                "from a restriction's second step until the zone controller holds it", held_s - set_s, 2
            )
            gone_s = first_s(t for t, state in states if t > held_s and not state.restrictions)
            clause.within_s("from the second step of lifting until it is gone", gone_s - lifted_s, 2)
        with bench.clause("ATP 7.3.2") as clause:
            inside = [s for s in samples if s.head_m >= _FROM_M and s.tail_m <= _TO_M]
            clause.between(
                "top speed with any part of the train in a 30 km/h restriction",
                top_kmh(inside),
                20,
                _KMH,
                "km/h",
            )
            clause.at_least(
                "top speed before the restriction",
                top_kmh(s for s in samples if s.head_m < _FROM_M),
                35,
                "km/h",
            )
            clause.at_least(
                "speed once the tail is out", at(samples, lifted_s + 2).speed_mps * 3.6, 35, "km/h"
            )
        with bench.clause("ATP 7.3.3") as clause:
            clause.at_most(
                "longest silence from the zone controller to the ATS", longest_gap_s(states), 2, "s"
            )
            clause.at_most(
                "longest silence from the ATS to the zone controller",
                longest_gap_s(watch.heard("ClockTime", "ats", "zc1")),
                2,
                "s",
            )
        steps = [f"step {step} of {act}" for act in ("setting", "lifting") for step in (1, 2)]
        with bench.clause("ATP 8.2.4") as clause:
            commands = [command for _, command in watch.heard("RestrictionCommand", "ats", "zc1")]
            clause.equal("commands that the ATS sent", in_turn(map(_step, commands)), steps)
            ordered = in_turn(_listed(command.restriction for command in commands))
            clause.equal("the restriction in each of them", ordered, _ORDERED)
        with bench.clause("ATP 8.2.5") as clause:
            answers = watch.heard("RestrictionAnswer", "zc1", "ats")
            accepted = in_turn(_step(answer) for _, answer in answers if answer.accepted)
            clause.equal("commands that the zone controller acknowledged", accepted, steps)
            clause.equal(
                "the line's restrictions that the zone controller reported, in turn",
                in_turn(_listed(state.restrictions) for _, state in states),
                [[], _ORDERED, []],
            )
        with bench.clause("ATP 8.4.5") as clause:
            given = watch.authorities("T1", until=set_s + 3)
            carried = in_turn(_carried(watch, one.message) for one in given)
            clause.equal(
                "restrictions in the authority, before and after one is set", carried, [[], _ORDERED]
            )


@scenario("ATP 7.3.1 7.3.4 8.2.4 8.2.5", timing=True)
async def restriction_after_restart(bench: Bench) -> None:
    """A zone controller that holds a restriction restarts, and the dispatcher is slow to confirm it."""
    async with bench.launch() as line:
        watch, dispatcher = unmanned(line, "T1"), line.dispatcher
        dispatcher.restrict(_FROM_M, _TO_M, _KMH)
        await watch.sees(
            "the zone controller to hold a restriction", "Restrictions", lambda one: one.restrictions, 15
        )
        dispatcher.take_over()
        killed_s = await watch.fault("restart zc1")
        await line.sleep(2)
        await line.capture.wait_packet(message="Restrictions", within=20)
        await line.capture.wait_packet(message="PositionReport", dropped=False, within=20)
        await line.sleep(4)
        waited_s = last(watch.heard("Restrictions", "zc1", "ats", killed_s), "a request to confirm").t
        dispatcher.confirm()
        await line.sleep(5)

        states, given = (
            watch.heard("Restrictions", "zc1", "ats", killed_s + 1),
            watch.authorities("T1", killed_s + 1),
        )
        confirmations = watch.heard("PowerUpConfirmation", "ats", "zc1", killed_s)
        with bench.clause("ATP 7.3.1") as clause:
            held = last(states, "the list of restrictions").message.restrictions
            clause.equal("restrictions held after a restart", _listed(held), _ORDERED)
        with bench.clause("ATP 7.3.4") as clause:
            clause.equal(
                "authorities given after a restart before the dispatcher confirmed",
                sum(g.t <= waited_s for g in given),
                0,
            )
            resumed_s = first_s(one.t for one in given)
            clause.within_s(
                "from the dispatcher's confirmation until the first authority", resumed_s - waited_s, 5
            )
            carried = in_turn(_carried(watch, one.message) for one in given)
            clause.equal(
                "restrictions in every authority after the dispatcher's confirmation", carried, [_ORDERED]
            )
        with bench.clause("ATP 8.2.4") as clause:
            clause.equal(
                "restrictions that the ATS confirmed after a restart",
                in_turn(_listed(one.restrictions) for _, one in confirmations),
                [_ORDERED],
            )
        with bench.clause("ATP 8.2.5") as clause:
            asked = in_turn(_listed(state.restrictions) for _, state in states if not state.confirmed)
            clause.equal("restrictions that the zone controller asked to have confirmed", asked, [_ORDERED])
            clause.true(
                "the zone controller reports its restrictions as unconfirmed, and then as confirmed",
                in_turn(state.confirmed for _, state in states) == [False, True],
            )


@scenario("ATP 7.3.1 8.4.5")
async def restrictions_refused_and_sorted(bench: Bench) -> None:
    """A restriction's second step comes a minute late. Then restrictions are set for each track, for both,
    and far away, and one of them is lifted.
    """
    up, down = ways(2500)
    settings = {**up.start("T1", 300), "trains.T2.start_m": 600, "trains.T2.direction": down.direction}
    async with bench.launch((0, 2500), trains=2, settings=settings) as line:
        watch, dispatcher = await standing(line, "T1", "T2"), line.dispatcher
        dispatcher.take_over()
        dispatcher.restrict(400, 450, 20)
        await line.sleep(60)
        dispatcher.confirm()
        late = await after(watch)
        answer = last(watch.heard("RestrictionAnswer", "zc1", "ats"), "an answer to a restriction").message
        dispatcher.hand_back()
        first_number = dispatcher.restrict(400, 420, 30, "up")
        dispatcher.restrict(430, 450, 35, "down")
        dispatcher.restrict(460, 480, 40)
        dispatcher.restrict(2300, 2400, 45)
        four = await after(watch, 20)
        dispatcher.lift(first_number)
        three = await after(watch, 6)
        with bench.clause("ATP 7.3.1") as clause:
            clause.true("a second step that comes a minute late is answered as refused", not answer.accepted)
            for what, moment, limits_kmh in (
                ("after a second step that came a minute late", late, []),
                ("with four set", four, [30, 35, 40, 45]),
                ("with the first of them lifted", three, [35, 40, 45]),
            ):
                held = moment.said("Restrictions", "zc1", "ats").restrictions
                clause.equal(
                    f"km/h of the restrictions held {what}", sorted(r.limit_kmh for r in held), limits_kmh
                )
        with bench.clause("ATP 8.4.5") as clause:
            for way, train, expected in (
                (up, "T1", ["30 km/h from 400 to 420 m", "40 km/h from 460 to 480 m"]),
                (down, "T2", ["35 km/h from 450 to 430 m", "40 km/h from 480 to 460 m"]),
            ):
                # Whether it reaches the far one is the zone controller's choice.
                carried = sorted(
                    one for one in _carried(watch, four.authority(train).message) if one[:2] != "45"
                )
                clause.equal(f"restrictions in the authority of a train {way.name}", carried, expected)


@scenario("ATP A.1")
async def speed_command_resolution(bench: Bench) -> None:
    """The restriction over a standing train is lowered from 40 to 30 km/h, by 1 km/h at a time."""
    async with bench.launch(settings={"trains.T1.start_m": 300}) as line:
        watch = await standing(line, "T1")
        curves_kmh, number = [], 0
        for kmh in range(40, 29, -1):
            before, number = number, line.dispatcher.restrict(200, 400, kmh)
            if before:
                line.dispatcher.lift(before)
            curves_kmh.append((await after(watch, 10)).display.permitted_kmh)
        steps_kmh = [higher - lower for higher, lower in pairwise(in_turn(curves_kmh))]
        with bench.clause("ATP A.1") as clause:
            clause.at_least(
                "smallest step in the speed that the train is commanded", least(steps_kmh), 0.5, "km/h"
            )
            clause.at_most(
                "largest step in the speed that the train is commanded", most(steps_kmh), 5, "km/h"
            )
