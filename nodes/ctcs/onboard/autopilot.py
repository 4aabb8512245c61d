"""The ATO's driving: it starts at the driver's button, runs to the plan or a strategy, and stops on
the mark.
"""

import math

from railbed.nodes.ctcs.code_sequence import is_permissive
from railbed.nodes.ctcs.config import ATO_WINDOW_M, UnitConfig
from railbed.nodes.ctcs.line_data import PROTECTION_M
from railbed.nodes.ctcs.onboard.running_plan import LEFT_BEHIND_M, PLAN_STRATEGY, Plan
from railbed.nodes.ctcs.pilot import Pilot
from railbed.nodes.messages import tcms
from railbed.nodes.messages.ctcs.train import AtpToAto
from railbed.nodes.messages.tcms import ON, TcmsState
from railbed.nodes.track.graph import Track
from railbed.nodes.train.braking import SAMPLE_AGE_S, Restriction
from railbed.nodes.train.controller import Way

# HSR table F.3, bytes 5 to 7: notch 4 of 7 goes with the holding brake, and after more the traction waits.
HOLDING_SHARE, _RELEASE_S = 0.572, 4.0
# HSR table B.8.
_START_S = 15.0
_WORTH_STARTING_M = 20.0


class Autopilot:
    def __init__(self, config: UnitConfig, plan: Plan, cycle_s: float) -> None:
        # It would start at the button, so its lamp flashes.
        self.may_start = False
        self.start_failures = 0
        # 0 while it runs to the plan.
        self.strategy = 1
        self._profile = Track.of(config.track).alignment_profile(config.faces)
        self._pilot = Pilot(
            config.stock,
            Track.of(config.track),
            atp_cycle_s=config.atp_cycle_s,
            cycle_s=cycle_s,
            delay_s=config.trdp_cycle_s / 2,
        )
        self._faces, self._plan = config.faces, plan
        self._running = self._has_moved = self._was_driving = False
        self._served_station = 0
        self._started_s = math.inf
        self._hard_brake_s = -math.inf
        self._speed_mps = self._accel_mps2 = 0.0
        self._cycle_s = cycle_s

    def idle(self, atp: AtpToAto | None) -> None:
        """Out of AM."""
        self.may_start = atp is not None and atp.ato_enabled
        self._running = self._was_driving = False
        if atp:
            self.strategy = atp.strategy
            self._accel_mps2 += 0.4 * ((atp.speed_mps - self._speed_mps) / self._cycle_s - self._accel_mps2)
            self._speed_mps = atp.speed_mps

    def effort(self, now_s: float, atp: AtpToAto, age_s: float, vehicle: TcmsState) -> float | None:
        """A share of full traction (positive) or full service brake (negative). None holds the train."""
        pilot, standing = self._pilot, not atp.speed_mps
        if not self._was_driving:
            self._was_driving, self._running, self._has_moved = True, not standing, not standing
            pilot.take_over(self._accel_mps2)
        if atp.balises.station != self._served_station:
            self._served_station = 0
        neutral = [(one.from_m, one.to_m) for one in atp.neutral_sections]
        if not self._running:
            self._wait_for_button(now_s, atp, vehicle, neutral)
            if not self._running:
                return pilot.halt(atp.speed_mps)
        self.may_start = False
        way = Way(
            self._profile,
            atp.front_m,
            atp.speed_mps,
            age_s,
            # The ATP brings the position up to date, but its speed is on average half a sample period old.
            age_s + SAMPLE_AGE_S / 2,
            atp.uncertainty_m,
            atp.end_of_authority_m,
            self._stop_m(atp, neutral),
            [Restriction(one.from_m, one.to_m, one.limit_mps) for one in atp.restrictions]
            + self._plan.restrictions,
        )
        call = self._plan.call_ahead(atp.front_m, self._served_station)
        pace = self._plan.pace(now_s, atp, call) if call else None
        pull_to_mps, most_mps = (
            (pace.target_mps(atp.front_m), pace.most_mps) if pace else (math.inf, math.inf)
        )
        self.strategy = 0 if pace else atp.strategy
        # HSR 10.2.14, and table F.5 byte 17.
        powerless = atp.service_brake or atp.neutral_section or vehicle.main_breaker != ON
        if powerless or pilot.nears_neutral_section(way, neutral):
            pull_to_mps = 0.0
        effort = pilot.steer(way, self.strategy or PLAN_STRATEGY, pull_to_mps, most_mps)
        return self._watch_start(
            now_s, standing, effort if effort is None or not powerless else min(effort, 0.0)
        )

    def _watch_start(self, now_s: float, standing: bool, effort: float | None) -> float | None:
        self._has_moved |= not standing
        if effort is None:
            self._running = not standing
        elif effort < -HOLDING_SHARE:
            self._hard_brake_s = now_s
        elif standing and now_s - self._hard_brake_s < _RELEASE_S:
            return self._pilot.halt(0.0)
        elif not self._has_moved and now_s - self._started_s > _START_S:
            self._running, self.start_failures = False, self.start_failures % 255 + 1
            return self._pilot.halt(0.0)
        return effort

    def _wait_for_button(
        self, now_s: float, atp: AtpToAto, vehicle: TcmsState, neutral: list[tuple[float, float]]
    ) -> None:
        """HSR 9.4.2.6 and 9.5.5."""
        mark_m = self._mark_m(atp)
        draws_up = mark_m is not None and mark_m - atp.front_m > ATO_WINDOW_M
        waits_m = self._pilot.waiting_place_m(self._faces, atp.front_m, 0.0, atp.end_of_authority_m, neutral)
        has_way = waits_m - atp.front_m > _WORTH_STARTING_M and (
            is_permissive(atp.track_code) or not atp.balises.track
        )
        self.may_start = (draws_up or has_way) and vehicle.doors_locked == ON and not atp.speed_mps
        if self.may_start and vehicle.start_button == tcms.ACTIVE:
            self._running, self._has_moved, self._started_s = True, False, now_s
            if atp.balises.track and not draws_up:
                self._served_station = atp.balises.station

    def _mark_m(self, atp: AtpToAto) -> float | None:
        """That of the balises, if the train is to stop there (HSR 9.6.2 and 10.2.5)."""
        if not atp.balises.track or atp.balises.station == self._served_station:
            return None
        track, call = atp.balises.track[0], self._plan.call_here(atp)
        if not track.mark_known or atp.front_m > track.mark_m + LEFT_BEHIND_M:
            return None
        held = atp.end_of_authority_m < track.mark_m + 1.5 * PROTECTION_M
        return track.mark_m if held or (call.stops if call else track.side != "none") else None

    def _stop_m(self, atp: AtpToAto, neutral: list[tuple[float, float]]) -> float:
        if (mark_m := self._mark_m(atp)) is not None:
            return mark_m
        stop_m = self._pilot.waiting_place_m(
            self._faces, atp.front_m, atp.speed_mps, atp.end_of_authority_m, neutral
        )
        call = self._plan.call_ahead(atp.front_m, self._served_station)
        return min(stop_m, call.mark_m) if call and call.stops else stop_m
