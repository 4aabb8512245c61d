"""The ATP against a driver who holds full traction, and an ATO that cannot brake (HSR 5.6).

The checks are made before the run ends, so that they show what went wrong where the referee objects too.
"""

from typing import Literal

from railbed.conformance.bench import Bench, Clause
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import least, most
from railbed.conformance.scenarios.hsr.common.field import Field
from railbed.conformance.scenarios.hsr.common.line import NO_ATO, high_speed
from railbed.conformance.scenarios.hsr.common.trace import Trace, word
from railbed.conformance.scenarios.hsr.common.waits import (
    at_level,
    dmi_shows,
    gets_code,
    in_mode,
    latest,
    passes,
    stands,
    truly,
)
from railbed.nodes.track.data import DOWN, UP

# The emergency brake gives no more than the ATP may count on.
_WEAKEST_BRAKE = {"stock.emergency_brake_mps2": 0.75}
_MIDDLE_M = 3900
_TRACKS: dict[int, Literal["up", "down"]] = {UP: "up", DOWN: "down"}


def _top_permitted_kmh(trace: Trace, low_m: float, high_m: float) -> float:
    """With the head between the two. The true speed tells less, as the ATP may have stopped the train."""
    return most(
        one.message.permitted_kmh for one in trace.dmi if low_m <= trace.truth(one.t).head_m <= high_m
    )


def _held_to(clause: Clause, trace: Trace, case: str, span_m: tuple[float, float], kmh: float) -> None:
    clause.at_most(f"{case}: the top speed of any part of the train", trace.top_kmh(*span_m), kmh, "km/h")
    clause.between(
        f"{case}: the top speed permitted", _top_permitted_kmh(trace, *span_m), kmh - 8, kmh, "km/h"
    )


async def _run_at_a_train(bench: Bench, clause: Clause, level: int, *, worst: bool) -> None:
    """T2 stands in the fourth of five blocks, which begins at 3,700 m."""
    settings: dict[str, object] = {"ctcs.level": level, "ctcs.block_m": 800, "trains.T2.start_m": 4400}
    settings |= {**NO_ATO, "trains.T2.equipped": False, **(_WEAKEST_BRAKE if worst else {})}
    gradients = ((0, 0), (1500, -10 if worst else 0), (3700, 0))
    faults = [f"wheel T1 error={-1.5 if worst else 1.5}%"]
    async with high_speed(
        bench, (1000, 5801.4), gradients=gradients, trains=2, settings=settings, faults=faults
    ) as line:
        field = Field(line)
        blocks = field.blocks()
        field.lose_balises(1100, 3700)
        line.driver("T2").take_over()
        await in_mode(line, "FS", 60)
        line.driver("T1").set(master=1)
        from_s = await passes(line, 1700, 150)
        if worst:
            line.fault("service_brake T1")
        stood_s = await truly(
            line, "stop or reach the train ahead", lambda one: one.speed_mps < 1 or one.head_m > 3700, 240
        )
        await line.sleep(40)
        freed_s = line.now
        if not worst:
            line.driver("T2").hand_back()
            await line.sleep(70)
        trace, leader = Trace(bench, line), Trace(bench, line, "T2")
        case = f"In CTCS-{level}, " + (
            "downhill with the weakest brake and wheels that read short"
            if worst
            else "with wheels that read long"
        )
        clause.equal(f"{case}: the level", trace.dmi.states("level", from_s), [level])
        ends_m = [one.message.end_of_authority_m for one in trace.dmi.during(from_s, freed_s)]
        clause.at_most(
            f"{case}: the authority reaches into the occupied block by", most(ends_m) - 3700, 0.01, "m"
        )
        clause.at_most(f"{case}: the authority falls short of that block by", 3700 - least(ends_m), 1, "m")
        clause.at_least(f"{case}: the train reaches", trace.top_kmh_during(0, freed_s), 110, "km/h")
        clause.between(
            f"{case}: the train first stops short of the block by",
            3700 - trace.truth(stood_s).head_m,
            0,
            300,
            "m",
        )
        clause.between(
            f"{case}: pressing on, the train stays short of the block by",
            3700 - trace.truth(freed_s).head_m,
            0,
            150,
            "m",
        )
        braking = trace.dmi.at(stood_s - 20)
        clause.between(
            f"{case}: the target on the DMI is off the block's start by",
            braking.front_m + braking.target_m - 3700,
            -1,
            1,
            "m",
        )
        clause.at_most(f"{case}: the DMI's target speed is", braking.target_kmh, 0, "km/h")
        if worst:
            return
        clause.true(
            f"{case}: the service brake is enough to slow it",
            trace.relays.always("no_emergency_brake", from_s, stood_s - 5),
        )
        extended_s = trace.dmi.when(lambda dmi: dmi.end_of_authority_m > 3701, from_s)
        cleared_s = leader.when_truly(lambda one: one.tail_m > blocks[3].end_m)
        clause.between(
            f"{case}: from the block's clearing until the authority grows",
            extended_s - cleared_s,
            -0.2,
            4,
            "s",
        )


@scenario("HSR 5.6", speed=10)
async def hsr_following_in_level_2(bench: Bench) -> None:
    """By the track codes, a train under full traction runs up to another, with no balise on the way."""
    with bench.clause("HSR 5.6") as clause:
        for worst in (False, True):
            await _run_at_a_train(bench, clause, 2, worst=worst)


@scenario("HSR 5.6", speed=10)
async def hsr_following_in_level_3(bench: Bench) -> None:
    """By the RBC's authority, a train under full traction runs up to another, with no balise on the way."""
    with bench.clause("HSR 5.6") as clause:
        for worst in (False, True):
            await _run_at_a_train(bench, clause, 3, worst=worst)


async def _run_through_restrictions(bench: Bench, clause: Clause, level: int, way: int) -> None:
    def stretch(from_m: float, to_m: float) -> tuple[float, float]:
        """Counted from the middle of the line, in the train's direction."""
        one_m, other_m = _MIDDLE_M + way * from_m, _MIDDLE_M + way * to_m
        return min(one_m, other_m), max(one_m, other_m)

    near, void, curve, far = (
        stretch(-1500, -1300),
        stretch(-600, -500),
        stretch(-100, 100),
        stretch(1200, 1300),
    )
    settings: dict[str, object] = {
        **NO_ATO,
        "ctcs.level": level,
        "ctcs.rbc_timeout": 10,
        "ctcs.turnout_kmh": 50,
    }
    if way == DOWN:
        settings |= {"trains.T1.start_m": 7000, "trains.T1.direction": "down"}
    limits = ((curve[0], 90), (curve[1], 110))
    async with high_speed(bench, (1000, 7000), kmh=110, later_limits=limits, settings=settings) as line:
        dispatcher = line.dispatcher
        await line.sleep(2)
        if level == 3:
            # Past the last balise that could tell of them.
            await at_level(line, 3, 60)
        own, other = _TRACKS[way], _TRACKS[-way]
        dispatcher.restrict(*near, 60, own)
        dispatcher.restrict(*far, 45)
        dispatcher.restrict(*void, 45, other)
        lifted = dispatcher.restrict(*void, 50)
        await line.sleep(6)
        dispatcher.lift(lifted)
        await in_mode(line, "FS", 60)
        line.driver("T1").set(master=1)
        await truly(
            line, "reach the middle", lambda one: (one.head_m - _MIDDLE_M) * way > -200, 400, step_s=2
        )
        if level == 3:
            line.link("T1.radio").cut()
        await truly(
            line, "pass the restrictions", lambda one: (one.tail_m - _MIDDLE_M) * way > 1400, 240, step_s=2
        )
        trace = Trace(bench, line)
        case = f"In CTCS-{level} going {own} under full traction"
        for what, span, kmh in (
            ("the station's turnouts of 50 km/h", stretch(-2790, -2600), 50),
            ("a temporary restriction of 60 km/h", near, 60),
            ("a permanent limit of 90 km/h", curve, 90),
            ("a temporary restriction of 45 km/h" + " after the RBC is lost" * (level == 3), far, 45),
        ):
            _held_to(clause, trace, f"{case}, in {what}", span, kmh)
        _held_to(clause, trace, f"{case}, on the line of 110 km/h", (1500, 6300), 110)
        nearing = trace.dmi.at(trace.when_truly(lambda one: (one.head_m - _MIDDLE_M) * way > -1600))
        clause.between(
            f"{case}, the DMI's target speed before the restriction of 60 km/h",
            nearing.target_kmh,
            59,
            60.1,
            "km/h",
        )
        clause.between(
            f"{case}, the DMI's target distance 100 m before the restriction", nearing.target_m, 80, 110, "m"
        )
        clause.at_least(
            f"{case}, the speed permitted where a restriction is lifted and one is for the other track",
            _top_permitted_kmh(trace, *void),
            75,
            "km/h",
        )


@scenario("HSR 5.6 10.3", speed=10)
async def hsr_restrictions_bind_the_driver(bench: Bench) -> None:
    """A driver holds full traction through turnouts, a lower line speed and temporary restrictions, which
    come by balise in CTCS-2 and by radio in CTCS-3.
    """
    with bench.clause("HSR 5.6") as clause:
        for level, way in ((2, UP), (3, DOWN)):
            await _run_through_restrictions(bench, clause, level, way)
    with bench.clause("HSR 10.3") as clause:
        async with high_speed(bench, settings={**NO_ATO, "ctcs.level": 3}) as line:
            await line.sleep(4)
            number = line.dispatcher.restrict(1400, 1600, 60)
            await line.sleep(6)
            set_s = line.now
            line.dispatcher.lift(number)
            await line.sleep(6)
        for node in ("tcc1", "tcc2", "rbc1"):
            lists = Trace(bench, line).said("RestrictionList", "tsrs1", node)
            told = [
                f"{one.limit_kmh} km/h from {one.low_m:g} m to {one.high_m:g} m"
                for one in lists.at(set_s).restrictions
            ]
            clause.equal(
                f"The restriction that the TSRS passes on to {node}", told, ["60 km/h from 1400 m to 1600 m"]
            )
            clause.true(
                f"Once the restriction is lifted, {node} is told of none", not lists.last.message.restrictions
            )


@scenario("HSR 5.6", speed=10)
async def hsr_turnouts_and_calling_on(bench: Bench) -> None:
    """At both levels a driver holds full traction through a platform track, up to a closed home signal, and
    past it when called on.
    """
    with bench.clause("HSR 5.6") as clause:
        for level in (2, 3):
            settings = {
                **NO_ATO,
                "trains.T1.start_m": 1750,
                "ctcs.level": level,
                "ctcs.block_m": 530,
                "ctcs.turnout_kmh": 60,
            }
            async with high_speed(bench, (1000, 3391.4, 5252.8), settings=settings) as line:
                route, home_m = line.dispatcher.route, Field(line).blocks(2)[-1].end_m
                route("3-HU-1G", "release")
                route("2-S4-out", "set")
                await in_mode(line, "FS", 40)
                line.driver("T1").set(master=1)
                await passes(line, home_m - 150, 360)
                await line.sleep(30)
                held_m = line.train("T1").head_m
                route("3-HU-2G", "call_on")
                await gets_code(line, "HB", 10)
                if level == 3:
                    await line.sleep(2)
                    given = latest(line, "RbcAuthority", "rbc1")
                    clause.equal(
                        "The blocks ahead that the RBC grants a train that is called on",
                        given.end_block - given.from_block,
                        1,
                    )
                    clause.equal(
                        "The turnouts that the RBC gives a train that is called on", len(given.turnouts), 1
                    )
                await passes(line, home_m + 400, 150)
                await line.sleep(30)
                trace, case = Trace(bench, line), f"In CTCS-{level} under full traction"
                _held_to(
                    clause, trace, f"{case}, in a platform track with turnouts of 60 km/h", (2900, 3691), 60
                )
                for where, span_m in (
                    ("before the station", (2000, 2800)),
                    ("once the tail is clear of it", (3900, 4400)),
                ):
                    clause.at_least(
                        f"{case}, the speed permitted {where}", _top_permitted_kmh(trace, *span_m), 80, "km/h"
                    )
                clause.between(
                    f"{case}, the train is held short of a closed signal by", home_m - held_m, 0, 100, "m"
                )
                _held_to(clause, trace, f"{case}, called on at 40 km/h", (home_m + 10, 5400), 40)
                clause.between(
                    f"{case}, the train is held short of the end of the track by",
                    5352.8 - line.train("T1").head_m,
                    0,
                    100,
                    "m",
                )


@scenario("HSR 5.6", speed=8)
async def hsr_authority_is_cut_back(bench: Bench) -> None:
    """At both levels, a block shows occupied when a train is too near it to stop."""
    with bench.clause("HSR 5.6") as clause:
        for level in (2, 3):
            async with high_speed(
                bench, (1000, 5801.4), settings={**NO_ATO, "ctcs.level": level, "ctcs.block_m": 800}
            ) as line:
                block = Field(line).blocks()[1]
                occupied_s = await passes(line, block.start_m - 120, 120)
                with line.fault(f"counter {block.name}"):
                    await line.sleep(3)
                    stood_s = await stands(line, 40)
                await line.sleep(10)
                trace, case = Trace(bench, line), f"In CTCS-{level}"
                braked_s = trace.emergency_brake_s(occupied_s)
                clause.within_s(
                    f"{case}, from the occupation of a block 120 m ahead to the emergency brake",
                    braked_s - occupied_s,
                    1.5,
                )
                clause.true(
                    f"{case}, the emergency brake stays on in that block until the train stands",
                    trace.relays.never("no_emergency_brake", braked_s, stood_s - 1),
                )
                clause.equal(
                    f"{case}, the level once the train has an authority again",
                    trace.dmi.last.message.level,
                    level,
                )
                clause.at_least(f"{case}, the train then goes on at", trace.kmh(stood_s + 9), 3, "km/h")


@scenario("HSR 5.6 7.5", speed=8)
async def hsr_ato_cannot_brake(bench: Bench) -> None:
    """In AM, the service brake fails on the way to an occupied block."""
    async with high_speed(bench, (1000, 5801.4), settings={"ctcs.block_m": 800, **_WEAKEST_BRAKE}) as line:
        block = Field(line).blocks()[2]
        line.fault(f"counter {block.name}")
        await in_mode(line, "AM", 60)
        await passes(line, 1600, 60)
        line.fault("service_brake T1")
        braked_s = await dmi_shows(line, "the emergency brake", lambda dmi: dmi.brake.name == "EMERGENCY", 90)
        stood_s = await stands(line, 70)
        trace = Trace(bench, line)
        with bench.clause("HSR 5.6") as clause:
            clause.equal(
                "The mode as the train runs into the ATP's curve",
                word(trace.dmi.at(braked_s - 0.5).mode),
                "AM",
            )
            clause.between(
                "The ATP stops it short of the occupied block by",
                block.start_m - line.train("T1").head_m,
                0,
                200,
                "m",
            )
            clause.true(
                "The ATP keeps the emergency brake on until the train stands",
                trace.relays.never("no_emergency_brake", braked_s, stood_s - 1),
            )
        with bench.clause("HSR 7.5") as clause:
            clause.at_most(
                "From the emergency brake to the end of AM", trace.mode_s("FS", braked_s) - braked_s, 0.5, "s"
            )
