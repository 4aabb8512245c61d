"""The running plan and the section data as the ATO holds them, and the pace that keeps to them."""

import math
from typing import NamedTuple

from railbed.nodes.core.functions import Emit
from railbed.nodes.ctcs.config import UnitConfig
from railbed.nodes.ctcs.line_data import PROTECTION_M
from railbed.nodes.ctcs.pilot import margin_mps
from railbed.nodes.ctcs.run_curve import Pace, RunCurve, Section
from railbed.nodes.ctcs.sections import from_rows
from railbed.nodes.messages.ctcs.ground import Calling, PlannedCall
from railbed.nodes.messages.ctcs.radio import RestrictionsAhead, RunningPlan, SectionData, SectionRow
from railbed.nodes.messages.ctcs.train import AtpToAto
from railbed.nodes.track.graph import Track
from railbed.nodes.train.braking import Restriction

# To the plan the ATO may run as near to the ATP's curve as by its fastest strategy.
PLAN_STRATEGY = 2
# Further past a mark than this, a train has left it behind.
LEFT_BEHIND_M = 5.0
# The pace is reviewed this many times on the way, but not more often than every few seconds.
_REVIEWS, _SHORTEST_REVIEW_S = 30, 3.0


class Call(NamedTuple):
    planned: PlannedCall
    mark_m: float

    @property
    def stops(self) -> bool:
        return self.planned.calling != Calling.PASSES


class Plan:
    def __init__(self, config: UnitConfig, emit: Emit) -> None:
        self.valid = False
        self.restrictions: list[Restriction] = []
        self._config, self._emit = config, emit
        self._balises = Track.of(config.track).balises
        self._calls: list[Call] = []
        self._received_s = -math.inf
        self._pages: dict[int, tuple[SectionRow, ...]] = {}
        self._pages_of: tuple[object, ...] = ()
        self._section: Section | None = None
        self._section_span_m = (0.0, 0.0)
        self._curve: RunCurve | None = None
        self._curve_of: tuple[object, ...] = ()
        self._ease = 0.0
        self._pace = Pace(math.inf, math.inf, math.inf)
        self._review_s = -math.inf

    def take_plan(self, plan: RunningPlan, now_s: float) -> bool:
        if (origin_m := self._origin_m(plan.lrbg)) is None:
            return False
        self._calls = [Call(one.call, round(origin_m + one.to_mark_m, 1)) for one in plan.calls]
        self._received_s = now_s
        return True

    def take_restrictions(self, message: RestrictionsAhead) -> None:
        if (origin_m := self._origin_m(message.lrbg)) is not None:
            self.restrictions = [
                Restriction(round(origin_m + one.from_m), round(origin_m + one.to_m), one.limit_kmh / 3.6)
                for one in message.restrictions
            ]

    def take_page(self, page: SectionData) -> None:
        if (origin_m := self._origin_m(page.lrbg)) is None:
            return
        if (whole := (page.edition, page.pages, page.lrbg, page.start_m)) != self._pages_of:
            self._pages, self._pages_of = {}, whole
        self._pages[page.page] = page.rows
        if len(self._pages) == page.pages:
            rows = [row for _, rows in sorted(self._pages.items()) for row in rows]
            self._section = from_rows(rows, origin_m + page.start_m)
            self._section_span_m = (origin_m + page.start_m, origin_m + page.end_m)

    def review(self, now_s: float, atp: AtpToAto | None, on_mission: bool) -> None:
        """HSR 9.9.5.2 and 10.2.15."""
        if not on_mission:
            self._calls, self._section, self.restrictions = [], None, []
        cause = None
        if not self._calls or not atp:
            cause = "atp_silent" if on_mission else "end_of_mission"
        elif now_s - self._received_s > self._config.ctcs.plan_timeout_s:
            cause = "timeout"
        elif all(call.planned.station != atp.balises.station for call in self._calls):
            cause = "other_station"
        if self.valid != (cause is None):
            self.valid = cause is None
            self._emit("plan_valid") if self.valid else self._emit("plan_invalid", cause=cause)

    def call_here(self, atp: AtpToAto) -> Call | None:
        """At the station whose track the train is on."""
        if self.valid and atp.balises.track:
            for call in self._calls:
                if call.planned.station == atp.balises.station:
                    return call
        return None

    def call_ahead(self, front_m: float, served_station: int) -> Call | None:
        for call in self._calls if self.valid else ():
            if front_m < call.mark_m + LEFT_BEHIND_M and call.planned.station != served_station:
                return call
        return None

    def passes_next(self, front_m: float) -> bool:
        """Shown from the starting signal of the station before (HSR B.2.6.2)."""
        ahead = [call for call in self._calls if front_m < call.mark_m + PROTECTION_M]
        return self.valid and bool(ahead) and not ahead[0].stops

    def pace(self, now_s: float, atp: AtpToAto, call: Call) -> Pace | None:
        """None without the section data to work it out."""
        from_m, to_m = self._section_span_m
        if not self._section or atp.front_m < from_m or call.mark_m > to_m:
            return None
        if call.mark_m - atp.front_m < 1.0:
            return self._pace
        if (
            basis := (call.mark_m, call.stops, self._section, self.restrictions)
        ) != self._curve_of or not self._curve:
            config, self._curve_of, self._review_s = self._config, basis, -math.inf
            self._curve = RunCurve(
                config.stock,
                config.track,
                self._section,
                self.restrictions,
                (atp.front_m - 1.0, call.mark_m),
                stops=call.stops,
                margin_mps=margin_mps(PLAN_STRATEGY),
                atp_cycle_s=config.atp_cycle_s,
            )
        if now_s >= self._review_s:
            left_s = call.planned.arrival_s - atp.time_s
            self._ease = self._curve.ease_for(atp.front_m, max(0.0, atp.speed_mps), left_s, self._ease)
            self._pace = self._curve.pace(self._ease)
            self._review_s = now_s + max(_SHORTEST_REVIEW_S, min(left_s / _REVIEWS, 30.0))
        return self._pace

    def _origin_m(self, lrbg: int) -> float | None:
        balise = self._balises.get(lrbg)
        return balise.at_m * self._config.faces if balise else None
