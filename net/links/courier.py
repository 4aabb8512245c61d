"""Packets that wait on a link, and whose time of arrival is therefore not known when they are sent.

A packet goes through the throttles, the link's own queue, the hold of `delay` and `jitter` faults, and the
air. Each step is taken when its time comes, by the faults that are in force then:

- A queue drains at the rate now in force. When a throttle ends, what waited in it goes on at once.
- A hold ends with its fault. One with a `count` ends by being used, so its packets wait in full.
- What leaves the queues and the hold during a cut is lost. What is in the air arrives.
- What is in the air is hurried by a quicker profile, and is not held up by a slower one.

Through all this the packets arrive in the order in which they were sent.
"""

from collections import deque
from collections.abc import Callable
from functools import partial
from math import inf

from railbed.net.links.bottleneck import Bottleneck
from railbed.net.links.model import Lot, Passage
from railbed.net.links.rules import Armed
from railbed.net.links.tampering import Emission

# Is told the time of arrival when that has come, or the reason for the loss.
OnFate = Callable[[float | str], None]

_QUEUED, _HELD, _IN_THE_AIR, _LANDED, _LOST = range(5)


class _Flight:
    def __init__(self, data: bytes, size: int, lot: Lot, sent_s: float, on_fate: OnFate) -> None:
        self.data, self.size, self.lot, self.on_fate = data, size, lot, on_fate
        self.step = _QUEUED
        # When it was sent, and when its present step began and is to end.
        self.sent_s = self.since_s = self.until_s = sent_s
        self.queue: Bottleneck | None = None
        # The throttles that it has entered. It waits in the last, unless it is in the link's own queue.
        self.throttles: list[Armed] = []
        self.in_own_queue = False


class Courier:
    """Takes packets through a passage, by its owner's clock and timers."""

    def __init__(
        self,
        passage: Passage,
        clock: Callable[[], float],
        call_at: Callable[[float, Callable[[], None]], None],
        emit: Callable[[Emission], None] | None = None,
    ) -> None:
        """`emit` sends a message that a `reorder` fault has held back to its end."""
        self._passage = passage
        self._clock, self._call_at = clock, call_at
        self._flights: deque[_Flight] = deque()
        self._revision = passage.revision
        self._profile = passage.profile
        self._emit = emit
        self._wake_s = inf

    def send(self, data: bytes, on_fate: OnFate) -> None:
        if self.must_take():
            self.take(data, on_fate)
            return
        fate = self._passage.carry(data, self._clock())
        if isinstance(fate, str):
            on_fate(fate)
        else:
            self._call_at(fate, partial(on_fate, fate))

    def must_take(self) -> bool:
        """If not, the passage's `carry` tells the fate of a packet that is sent now."""
        if not self._passage.may_hold:
            return False
        now_s = self._catch_up()
        return bool(self._flights) or self._passage.holds(now_s)

    def take(self, data: bytes, on_fate: OnFate) -> None:
        passage, now_s = self._passage, self._catch_up()
        lot = passage.draw_lot(data, now_s)
        if isinstance(lot, str):
            on_fate(lot)
            return
        flight = _Flight(data, len(data) + passage.header_bytes, lot, now_s, on_fate)
        self._flights.append(flight)
        passage.has_waiting = True
        self._enqueue(flight, now_s)
        self._deliver(now_s)
        self.watch()

    def watch(self) -> None:
        """Wake at the next change of the faults, if anything waits. To be called when they are changed."""
        passage = self._passage
        if passage.review_s < self._wake_s and (self._flights or passage.tamperer.holder):
            self._wake_s = max(passage.review_s, self._clock())
            self._call_at(self._wake_s, self._wake)

    def _wake(self) -> None:
        now_s, tamperer = self._catch_up(), self._passage.tamperer
        if now_s >= self._wake_s:
            self._wake_s = inf
        if self._emit and tamperer.held and tamperer.holder and tamperer.holder.has_let_go(now_s):
            self._emit(tamperer.held)
        self.watch()

    def _catch_up(self) -> float:
        """Apply to what waits any change of the faults up to now, and return the time."""
        passage, now_s = self._passage, self._clock()
        if now_s >= passage.review_s:
            passage.review(now_s)
        if self._revision != passage.revision:
            self._revision = passage.revision
            has_new_profile, self._profile = passage.profile is not self._profile, passage.profile
            flights = list(self._flights)
            moved = [flight for flight in flights if self._is_in_wrong_queue(flight, now_s)]
            for flight in moved:
                if flight.queue:
                    flight.queue.clear(now_s)
            for flight in flights:
                if flight.step == _HELD:
                    self._hurry(flight, flight.since_s + flight.lot.hold_s(now_s), now_s)
                elif flight.step == _IN_THE_AIR and has_new_profile:
                    self._hurry(flight, self._arrival_s(flight), now_s)
            for flight in moved:
                self._enqueue(flight, now_s)
            self._deliver(now_s)
        return now_s

    def _is_in_wrong_queue(self, flight: _Flight, now_s: float) -> bool:
        if flight.step != _QUEUED:
            return False
        if flight.in_own_queue:
            return flight.queue is not self._passage.bottleneck or self._next_throttle(flight) is not None
        return flight.throttles[-1].rule.end_s <= now_s

    def _next_throttle(self, flight: _Flight) -> Armed | None:
        return next((armed for armed in self._passage.throttles if armed not in flight.throttles), None)

    def _enqueue(self, flight: _Flight, now_s: float) -> None:
        passage = self._passage
        if throttle := self._next_throttle(flight):
            throttle.hit()
            flight.throttles.append(throttle)
        flight.in_own_queue = throttle is None
        queue = flight.queue = throttle.bottleneck if throttle else passage.bottleneck
        draw = throttle.random.random if throttle else passage.draw_for_queue
        left_s = queue.admit(flight.size, now_s, draw) if queue else now_s
        if left_s is None:
            self._lose(flight, "queue")
        elif flight.in_own_queue and flight.lot.is_lost:
            self._lose(flight, "loss")
        else:
            self._wait(flight, left_s, now_s)

    def _wait(self, flight: _Flight, until_s: float, now_s: float) -> None:
        flight.until_s = until_s
        if until_s > now_s:
            self._call_at(until_s, partial(self._on_time, flight, until_s))
        else:
            self._go_on(flight, now_s)

    def _hurry(self, flight: _Flight, until_s: float, now_s: float) -> None:
        if until_s < flight.until_s:
            self._wait(flight, until_s, now_s)

    def _on_time(self, flight: _Flight, until_s: float) -> None:
        now_s = self._catch_up()
        if flight.until_s == until_s and flight.step < _LANDED:
            self._go_on(flight, now_s)
            self._deliver(now_s)

    def _go_on(self, flight: _Flight, now_s: float) -> None:
        if flight.step == _QUEUED and not flight.in_own_queue:
            self._enqueue(flight, now_s)
            return
        flight.step, flight.since_s = flight.step + 1, now_s
        if flight.step == _HELD:
            self._wait(flight, now_s + flight.lot.hold_s(now_s), now_s)
        elif flight.step == _IN_THE_AIR:
            if now_s > flight.sent_s and (reason := self._passage.cut_reason()):
                self._lose(flight, reason)
            else:
                self._wait(flight, self._arrival_s(flight), now_s)

    def _arrival_s(self, flight: _Flight) -> float:
        passage, lot = self._passage, flight.lot
        air_s = passage.air_s(len(flight.data), lot.spread, flight.sent_s) + lot.added_s
        return max(flight.since_s + air_s, passage.last_due_s)

    def _lose(self, flight: _Flight, reason: str) -> None:
        flight.step = _LOST
        flight.on_fate(self._passage.counters.drop(reason))

    def _deliver(self, now_s: float) -> None:
        flights, passage = self._flights, self._passage
        while flights and flights[0].step >= _LANDED:
            flight = flights.popleft()
            if flight.step == _LANDED:
                passage.counters.delay(now_s - flight.sent_s)
                flight.on_fate(now_s)
        passage.has_waiting = bool(flights)
