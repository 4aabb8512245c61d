"""How the vehicle answers the ATO's lines and the emergency brake, measured on its motion."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import railbed
from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.motion import Motion
from railbed.conformance.scenarios.common.series import first_s, least, most
from railbed.conformance.scenarios.common.wires import BATTERY_V, History, force, last_fault_s, stand_in_cm

_SETTINGS = {"onboard.ato_interface": "wires", "stock.guaranteed_brake_mps2": 0.95}
# The traction line, then the brake line (T/CAMET 04011.3 table 6).
_TRACTION, _BRAKE, _COAST, _INVALID = "10", "01", "00", "11"
# Longer than any effort may take to build up, with time left to measure it.
_STEP_S, _STEADY_S = 2.8, 0.8


class Step(NamedTuple):
    t: float
    # Once it is steady.
    accel_mps2: float


async def _command(bench: Bench, line: "railbed.Line", steps: Sequence[tuple[str, float]]) -> list[Step]:
    """Override the ATO of a train that is leaving its platform with one (command, mA) after another."""
    departed = await line.until("departed", train="T1", within=30)
    # Below 10 m/s the motors' force is constant, and the steps begin near the middle of that range.
    times_s = [departed["t"] + 6 + n * _STEP_S for n in range(len(steps))]
    for at_s, (command, current_ma) in zip(times_s, steps, strict=True):
        # The order keeps the lines from passing through the invalid state.
        for name, bit in sorted(zip(("ato_traction", "ato_brake"), command, strict=True), key=lambda p: p[1]):
            force(line, name, BATTERY_V * int(bit), at=at_s)
        line.fault("loop T1", ma=current_ma, at=at_s)
    await line.sleep(times_s[-1] + _STEP_S + 0.5 - line.now)
    motion = Motion(bench, line)
    return [Step(t, motion.mean_accel_mps2(t + _STEP_S - _STEADY_S, t + _STEP_S)) for t in times_s]


@scenario("VEH 5.1.2 5.3.6 5.3.7 A.4")
async def current_loop(bench: Bench) -> None:
    """A moving train's traction and brake lines are held in each of their four states, and its current
    loop at values below, within and above its range.
    """
    currents_ma = (18, 3.9, 4, 7.5, 11, 11.28, 20)
    steps = [(command, ma) for ma in currents_ma for command in (_TRACTION, _BRAKE)]
    steps += [(_TRACTION, 21), (_COAST, 18), (_TRACTION, 19), (_BRAKE, 21), (_TRACTION, 14.5), (_INVALID, 18)]
    async with bench.launch((0, 1200), settings=_SETTINGS, capture=False) as line:
        results = dict(zip(steps, await _command(bench, line, steps), strict=True))
    coasting_mps2 = results[_COAST, 18].accel_mps2
    effort_mps2 = {step: result.accel_mps2 - coasting_mps2 for step, result in results.items()}

    def percent(command: str, current_ma: float) -> float:
        return 100 * effort_mps2[command, current_ma] / effort_mps2[command, 18]

    with bench.clause("VEH 5.3.6") as clause:
        clause.at_least(
            "acceleration with the traction line alone", results[_TRACTION, 18].accel_mps2, 0.9, "m/s²"
        )
        clause.at_most("acceleration with the brake line alone", results[_BRAKE, 18].accel_mps2, -1, "m/s²")
        clause.between(
            "acceleration with neither line, and 18 mA in the loop", coasting_mps2, -0.05, 0, "m/s²"
        )
        clause.at_most(
            "acceleration with both lines, which is invalid", results[_INVALID, 18].accel_mps2, -1, "m/s²"
        )
    with bench.clause("VEH 5.3.7") as clause:
        for command, name, above_range in ((_BRAKE, "brake", 100), (_TRACTION, "traction", 0)):
            for current_ma, share in ((3.9, 0), (4, 0), (7.5, 25), (11, 50), (20, 100), (21, above_range)):
                clause.between(
                    f"{name} at {current_ma} mA", percent(command, current_ma), share - 1, share + 1, "%"
                )
    with bench.clause("VEH 5.1.2") as clause:
        rising = [percent(_TRACTION, current_ma) for current_ma in (4, 7.5, 11, 14.5, 18)]
        gains = [b - a for a, b in pairwise(rising)]
        clause.at_least("least gain in traction for each 3.5 mA", least(gains), 24, "%")
        clause.at_most("greatest gain in traction for each 3.5 mA", most(gains), 26, "%")
        clause.between(
            "gain in traction for 0.28 mA", percent(_TRACTION, 11.28) - percent(_TRACTION, 11), 1.5, 2.5, "%"
        )
    with bench.clause("VEH A.4") as clause:
        for command, name in ((_BRAKE, "brake"), (_TRACTION, "traction")):
            step_mps2 = abs(effort_mps2[command, 11.28] - effort_mps2[command, 11])
            clause.between(f"a 2% step of the {name}", step_mps2, 0.01, 0.1, "m/s²")


class Ramp:
    """A change of acceleration after a command.

    Samples lie 0.2 s apart and the limits are finer, so a straight line is laid through the times at
    which a quarter and three quarters of the change are reached. `since_s` counts from the command.
    """

    def __init__(
        self, motion: Motion, command_s: float, from_mps2: float, to_mps2: float, since_s: float = -0.4
    ) -> None:
        # Each is the mean between two samples, which on a ramp is the value half way between them.
        shares = [
            (
                (a.t + b.t) / 2 - command_s,
                ((b.speed_mps - a.speed_mps) / (b.t - a.t) - from_mps2) / (to_mps2 - from_mps2),
            )
            for a, b in pairwise(motion.within(command_s + since_s, command_s + _STEP_S))
            if b.t - a.t > 0.02
        ]
        self._quarter_s, self._three_quarters_s = (
            first_s(
                t + (u - t) * (level - x) / (y - x) for (t, x), (u, y) in pairwise(shares) if x < level <= y
            )
            for level in (0.25, 0.75)
        )
        self.length_s = 2 * (self._three_quarters_s - self._quarter_s)

    def reaches_s(self, share: float) -> float:
        return self._quarter_s + (share - 0.25) * self.length_s


@scenario("VEH A.3 A.4 A.5", speed=1)
async def response_times(bench: Bench) -> None:
    """On level track a train is switched between full traction, coasting and the full service brake. It is
    then emergency braked under full traction, and another is stopped by its service brake.
    """
    commands = (_TRACTION, _COAST, _BRAKE, _TRACTION, _BRAKE, _COAST, _TRACTION)
    async with bench.launch((0, 900), settings=_SETTINGS) as line:
        steps = await _command(bench, line, [(command, 18) for command in commands])
        force(line, "complete", 0)
        await line.until("halted", train="T1", within=15)
    motion, wires = Motion(bench, line), History(line)
    to_coast, to_brake, brake_to_traction, traction_to_brake, _, to_traction = (
        Ramp(motion, step.t, before.accel_mps2, step.accel_mps2) for before, step in pairwise(steps)
    )
    coasting_mps2, service_mps2, pulling_mps2 = (steps[n].accel_mps2 for n in (1, 2, 6))

    dropped_s = wires.fall("no_emergency_brake", last_fault_s(line))
    emergency_mps2 = motion.mean_accel_mps2(dropped_s + 2, motion.stood_s(dropped_s) - 0.4)
    emergency = Ramp(motion, dropped_s, coasting_mps2, emergency_mps2, since_s=0.2)
    cut_s = _cut_s(motion, dropped_s, pulling_mps2, coasting_mps2)
    with bench.clause("VEH A.3") as clause:
        clause.at_least("emergency deceleration, against the guaranteed rate", -emergency_mps2, 0.95, "m/s²")
        clause.within_s("from the brake line's drop until traction is gone", cut_s, 0.3)
        clause.within_s("from the brake line's drop until 10% of the brake", emergency.reaches_s(0.1), 0.5)
        clause.within_s("from the brake line's drop until 90% of the brake", emergency.reaches_s(0.9), 1.6)
        fed_back_s = wires.rise("emergency_brake_applied_2", dropped_s)
        clause.between(
            "from the brake line's drop until the later feedback contact closes",
            1000 * (fed_back_s - dropped_s),
            0,
            55,
            "ms",
        )
    with bench.clause("VEH A.4") as clause:
        clause.at_least("full service deceleration", -service_mps2, 1, "m/s²")
        clause.at_most(
            "from full traction to the full service brake", traction_to_brake.reaches_s(1), 3.5, "s"
        )
        clause.at_most("from the command until traction starts to fall", to_coast.reaches_s(0), 0.2, "s")
        clause.at_most("for traction to fall from full to nothing", to_coast.length_s, 1.5, "s")
        clause.at_most("from the command until the brake starts to act", to_brake.reaches_s(0), 0.3, "s")
        clause.at_most("for the brake to rise from nothing to full", to_brake.length_s, 1.5, "s")
        clause.at_most("from coasting to the full service brake", to_brake.reaches_s(1), 1.7, "s")

    async with bench.launch((0, 400), settings=_SETTINGS, capture=False) as line:
        departed = await line.until("departed", train="T1", within=30)
        force(line, "no_full_service_brake", 0, at=departed["t"] + 6.5)
        await line.until("halted", train="T1", within=20)
    slowing = Motion(bench, line).within(departed["t"] + 8.5)
    blended = [
        100 * s.accel_mps2 / slowing[0].accel_mps2 - 100 for s in slowing if 4 <= s.speed_mps * 3.6 <= 8
    ]
    with bench.clause("VEH A.5") as clause:
        clause.at_most("from full traction to coasting", to_coast.reaches_s(1), 1.7, "s")
        clause.within_s("to cut traction under the emergency brake", cut_s, 0.199)
        clause.within_s("from coasting to 10% of traction", to_traction.reaches_s(0.1), 0.199)
        clause.at_most("from coasting to full traction", to_traction.reaches_s(1), 1.7, "s")
        clause.at_most(
            "from the full service brake to full traction", brake_to_traction.reaches_s(1), 3.5, "s"
        )
        clause.at_most(
            "change of the service brake between 8 and 4 km/h",
            max(map(abs, blended), default=math.nan),
            10,
            "%",
        )


def _cut_s(motion: Motion, command_s: float, pulling_mps2: float, coasting_mps2: float) -> float:
    """The length of the steady fade that would give the speed which the train gained after the command."""
    last = motion.within(0, command_s)[-1:]
    gains_mps = [
        sample.speed_mps
        - coasting_mps2 * (sample.t - command_s)
        - (before.speed_mps + pulling_mps2 * (command_s - before.t))
        for before in last
        for sample in motion.within(command_s, command_s + 2)
    ]
    return 2 * max(gains_mps, default=math.nan) / (pulling_mps2 - coasting_mps2)


@scenario("VEH 5.3.5")
async def traction_cut(bench: Bench) -> None:
    """The line that allows traction is broken while the driver of a train in CM pulls."""
    async with bench.launch((0, 400), capture=False) as line:
        await stand_in_cm(line)
        line.driver("T1").set(master=1)
        cut_s = (await line.until("departed", train="T1", within=5))["t"] + 4
        force(line, "traction_allowed", 0, at=cut_s)
        await line.sleep(7)
    motion = Motion(bench, line)
    with bench.clause("VEH 5.3.5") as clause:
        pulling_mps2, cut_mps2 = (motion.mean_accel_mps2(t, t + 1) for t in (cut_s - 1, cut_s + 1.8))
        clause.at_least("acceleration at full traction with the line high", pulling_mps2, 0.9, "m/s²")
        clause.between("acceleration at full traction with the line low", cut_mps2, -0.05, 0, "m/s²")


@scenario("VEH A.3", speed=1)
async def emergency_brake_from_top_speed(bench: Bench) -> None:
    """A train is emergency braked from near its top speed: empty, loaded and crowded."""
    with bench.clause("VEH A.3") as clause:
        for load, mass_t in (("empty", 200), ("loaded", 290), ("crowded", 320)):
            settings = {**_SETTINGS, "stock.mass_t": mass_t, "trains.T1.start_m": 200}
            async with bench.launch((0, 1400), limits=((0, 80),), settings=settings) as line:
                force(line, "no_emergency_brake", 0, passing="T1@600m")
                await line.until("halted", train="T1", within=90)
            motion, dropped_s = Motion(bench, line), last_fault_s(line)
            full_mps2 = motion.mean_accel_mps2(dropped_s + 2, dropped_s + 3)
            ramp = Ramp(motion, dropped_s, 0, full_mps2, since_s=0.2)
            clause.at_least(
                f"{load}: speed at the command", motion.top_kmh_during(dropped_s - 0.3, dropped_s), 70, "km/h"
            )
            clause.at_least(
                f"{load}: mean emergency deceleration, against the guaranteed rate",
                -motion.mean_accel_mps2(dropped_s + 1.6, motion.stood_s(dropped_s) - 0.4),
                0.95,
                "m/s²",
            )
            clause.within_s(f"{load}: from the command until 10% of the brake", ramp.reaches_s(0.1), 0.5)
            clause.within_s(f"{load}: from the command until 90% of the brake", ramp.reaches_s(0.9), 1.6)
