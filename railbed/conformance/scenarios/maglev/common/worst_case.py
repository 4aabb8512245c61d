"""A pair's worst case, played through from what crossed its link and from where the trains truly were.

The proof has two halves. Each bound that the leader sends must hold for the true leader. And from the speed
that the follower's ATP permits, the true follower must stay clear of a leader that does all that those bounds
allow. It uses the data sheet and the line's gradient, and none of the ATP's arithmetic.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from typing import Any, NamedTuple

from railbed.conformance.bench import Clause
from railbed.conformance.scenarios.common.series import least, most
from railbed.conformance.scenarios.maglev.common.run import Run

_GRAVITY_MPS2 = 9.81
# A train that has overrun its mark by up to this jogs back.
_JOG_BACK_M = 5.0
_STEP_S = 0.25
# What a follower may keep in hand for its own doubts about its speed and position.
_SPARE_M = 30.0


class Follower(NamedTuple):
    """Its data sheet, under the names of the settings. The lines of these scenarios set no other delays."""

    guaranteed_brake_mps2: float = 1.1
    traction_mps2: float = 1.0
    atp_cycle_s: float = 0.2
    traction_cut_s: float = 0.12
    emergency_delay_s: float = 0.3
    emergency_ramp_s: float = 1.1


class _Heard(NamedTuple):
    t: float
    sent_s: float
    report: Any


def _leaders_reports(run: Run, since: float) -> list[_Heard]:
    """As they came to the follower, without those that a newer one overtook on the other network."""
    heard: list[_Heard] = []
    for packet in run.line.capture.stream(
        message="UnitReport", src="T1.atp", dst="T2.atp", dropped=False, since=since
    ):
        if (sent_s := packet.t - packet.delay_s) > (heard[-1].sent_s + 0.01 if heard else 0.0):
            heard.append(_Heard(packet.t, sent_s, packet["UnitReport"]))
    return heard


def _run_m(speed_mps: float, brake_mps2: float, span_s: float) -> float:
    span_s = min(span_s, speed_mps / brake_mps2)
    return span_s * (speed_mps - brake_mps2 * span_s / 2)


def _least_gap_m(
    report: Any, age_s: float, head_m: float, speed_mps: float, follower: Follower, slope: float
) -> float:
    """The follower pulls until its ATP's next cycle has cut the traction, and then coasts until it brakes."""
    push_mps2 = -_GRAVITY_MPS2 * slope
    lag_s = follower.atp_cycle_s + follower.emergency_delay_s + follower.emergency_ramp_s / 2
    pulled_mps = speed_mps + follower.traction_mps2 * (follower.atp_cycle_s + follower.traction_cut_s)
    peak_mps, brake_mps2 = pulled_mps + push_mps2 * lag_s, follower.guaranteed_brake_mps2 - push_mps2
    coasting_mps = (pulled_mps + peak_mps) / 2

    def gap_m(span_s: float) -> float:
        ahead_m = _run_m(max(0.0, report.min_speed_mps), report.best_brake_mps2, age_s + span_s)
        behind_m = coasting_mps * min(span_s, lag_s) + _run_m(peak_mps, brake_mps2, max(0.0, span_s - lag_s))
        return float(report.min_rear_m - report.rollback_m + ahead_m - head_m - behind_m)

    steps = math.ceil((lag_s + peak_mps / brake_mps2) / _STEP_S)
    return least(gap_m(step * _STEP_S) for step in range(steps + 1))


def _margins(run: Run, since: float, follower: Follower, slope: float) -> Iterator[tuple[float, float]]:
    """For each speed that the follower's cab showed as permitted: that, and the least gap from it."""
    heard = _leaders_reports(run, max(0.0, since - 3))
    for t, outputs in run.seen("AtpOutputs", "T2", since):
        known, permitted_kmh = bisect_right(heard, t, key=lambda one: one.t), outputs.display.permitted_kmh
        if known and permitted_kmh:
            _, sent_s, report = heard[known - 1]
            head_m = run.truth(t, "T2").head_m
            yield (
                permitted_kmh,
                _least_gap_m(report, t - sent_s, head_m, permitted_kmh / 3.6, follower, slope),
            )


def check_curve(
    run: Run, clause: Clause, case: str, since: float, follower: Follower, slope: float = 0.0
) -> None:
    """Safe all along, and where it is tightest at speed no more cautious than it need be."""
    margins = list(_margins(run, since, follower, slope))
    clause.at_least(
        f"{case}: least gap that the follower's permitted speed would leave, had the leader braked its "
        "hardest since the last message to arrive",
        least(gap_m for _, gap_m in margins),
        0,
        "m",
    )
    if slope <= 0 and (at_speed_m := [gap_m for kmh, gap_m in margins if kmh > 50]):
        clause.at_most(
            f"{case}: the gap that the follower's permitted speed would leave, at its tightest above 50 km/h",
            least(at_speed_m),
            _SPARE_M,
            "m",
        )


def check_bounds(run: Run, clause: Clause, case: str, since: float) -> None:
    """The leader has run up to speed and braked to a stand."""
    told = [(one.report, run.truth(one.sent_s)) for one in _leaders_reports(run, since)]
    behind_m = [truth.tail_m - report.min_rear_m for report, truth in told]
    slower_kmh = [3.6 * (truth.speed_mps - report.min_speed_mps) for report, truth in told]
    clause.at_least(
        f"{case}: the tail that the leader reports is behind its true one by", least(behind_m), 0, "m"
    )
    clause.at_most(
        f"{case}: the tail that the leader reports is behind its true one at most by", most(behind_m), 20, "m"
    )
    clause.at_least(
        f"{case}: the least speed that the leader reports is under its true one by",
        least(slower_kmh),
        0,
        "km/h",
    )
    clause.at_most(
        f"{case}: the least speed that the leader reports is under its true one at most by",
        most(slower_kmh),
        6,
        "km/h",
    )
    hardest_mps2 = most(-sample.accel_mps2 for sample in run.samples(since=since))
    peak = max(told, key=lambda one: one[1].speed_mps, default=None)
    clause.between(
        f"{case}: the leader's hardest braking, as reported at speed, exceeds that of its stop by",
        peak[0].best_brake_mps2 - hardest_mps2 if peak else math.nan,
        0,
        0.25,
        "m/s²",
    )
    clause.at_least(
        f"{case}: room that the leader reserves to roll or jog back",
        least(report.rollback_m for report, _ in told),
        _JOG_BACK_M,
        "m",
    )
