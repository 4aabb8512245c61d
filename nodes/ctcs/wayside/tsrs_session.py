"""What a TSRS holds and sends for one ATO: its registration, its plan, and its section data (HSR 10.3)."""

import math
from collections import deque
from collections.abc import Sequence

from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.ctcs.line_data import LineData
from railbed.nodes.ctcs.sections import in_direction, section_ahead, to_rows
from railbed.nodes.messages.common import Message, Standing
from railbed.nodes.messages.ctcs import radio
from railbed.nodes.messages.ctcs.common import CtcsMode, TemporaryRestriction
from railbed.nodes.messages.ctcs.ground import Calling, CtcPlan, RegisteredTrain
from railbed.nodes.track.graph import Track

REPORT_PERIOD_S = 5
# Half of the link is left for whatever else may come.
_PAGE_S = 1.5
# The data begins behind the train's tail.
_BEHIND_M = 600.0


class AtoSession:
    def __init__(self, port: SafePort, track: Track, line: LineData) -> None:
        self.port, self.number = port, port.session
        self.engine_id = port.peer_id
        self.data: radio.TrainDataReport | None = None
        self.position: radio.AtoPosition | None = None
        self.confirmed_edition = 0
        self.mission_over = self.closing = False
        self.outbox: list[Message] = []
        self._track, self._line = track, line
        self._plan: CtcPlan | None = None
        self._plan_is_due = False
        self._described: tuple[object, ...] = ()
        self._pages: deque[radio.SectionData] = deque()
        self._edition = 0
        self._page_s = -math.inf
        self._restrictions: Sequence[TemporaryRestriction] = ()

    @property
    def chainage_m(self) -> float | None:
        position = self.position
        balise = self._track.balises.get(position.lrbg) if position else None
        return balise.at_m + position.distance_m * position.direction if balise and position else None

    def entry(self) -> RegisteredTrain | None:
        """What the CTC is told, once the train has registered."""
        if not self.data or (self.closing and not self.mission_over):
            return None
        position = self.position
        mode = CtcsMode.SB if self.mission_over else position.mode if position else CtcsMode.PS
        standing = position.standing if position else Standing.OFF_MARK
        return RegisteredTrain(self.engine_id, self.data.train_number, mode, standing, self.confirmed_edition)

    def take_plan(self, plan: CtcPlan) -> None:
        if all(1 <= call.station <= len(self._line.stations) for call in plan.calls) and plan.calls:
            self._plan, self._plan_is_due = plan, True

    def order_closed(self) -> None:
        self.closing = self.port.peer_leaving = True
        self.outbox.append(radio.CloseSessionOrder())

    def cycle(self, now_s: float, restrictions: Sequence[TemporaryRestriction]) -> None:
        plan, position, chainage_m = self._plan, self.position, self.chainage_m
        # With no valid position there is nothing to count from, and the session just stays (HSR 9.4.1.4 a).
        if position and chainage_m is not None and not self.closing:
            origin_m = self._track.balises[position.lrbg].at_m * position.direction
            if self._plan_is_due or restrictions != self._restrictions:
                self._restrictions = restrictions
                ahead = [
                    radio.RestrictionAhead(
                        one.from_m - origin_m, one.to_m - origin_m, round(3.6 * one.limit_mps)
                    )
                    for one in in_direction(restrictions, position.direction)
                ]
                self.outbox.append(radio.RestrictionsAhead(position.lrbg, tuple(ahead)))
            if plan and self._plan_is_due:
                self._plan_is_due, stations = False, self._line.stations
                calls = [
                    radio.PlanCall(c, stations[c.station - 1].mark_m(position.direction) - origin_m)
                    for c in plan.calls
                ]
                self.outbox.append(radio.RunningPlan(plan.edition, position.lrbg, tuple(calls)))
            if plan and plan.direction == position.direction:
                self._describe(plan, position.lrbg, origin_m, chainage_m)
        if self._pages and now_s >= self._page_s and not self.outbox:
            self._page_s = now_s + _PAGE_S
            self.outbox.append(self._pages.popleft())
        self.flush()

    def flush(self) -> None:
        if self.outbox or self.port.due(REPORT_PERIOD_S):
            self.port.send(*self.outbox)
            self.outbox.clear()

    def _describe(self, plan: CtcPlan, lrbg: int, origin_m: float, chainage_m: float) -> None:
        """When the plan reaches further, and again once the train has left the station (HSR 9.5.1
        and 10.3 d).
        """
        direction, stations = plan.direction, self._line.stations
        stopping_at = [call.station for call in plan.calls if call.calling != Calling.PASSES]
        has_left = chainage_m * direction > stations[plan.calls[0].station - 1].span_m(direction)[1]
        if (occasion := (plan.calls[-1].station, stopping_at, has_left)) == self._described:
            return
        self._described, self._edition = occasion, self._edition % 255 + 1
        start_m, end_m = (
            chainage_m * direction - _BEHIND_M,
            stations[plan.calls[-1].station - 1].span_m(direction)[1],
        )
        if end_m <= start_m:
            return
        rows = to_rows(
            section_ahead(self._track, self._line, direction, (start_m, end_m), stopping_at), start_m
        )
        pages = [tuple(rows[at : at + radio.PAGE_ROWS]) for at in range(0, len(rows), radio.PAGE_ROWS)][:255]
        self._pages = deque(
            radio.SectionData(
                self._edition, number, len(pages), lrbg, start_m - origin_m, end_m - origin_m, page
            )
            for number, page in enumerate(pages)
        )
