"""The STC's work as an interlocking: coupling routes, two trains at a platform, and axle counters that are
reached over a safety link.
"""

from collections.abc import Callable, Iterable

from msgspec.structs import replace

from railbed.nodes.core.maglev_config import axle_counter
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages import wires
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.signalling import PlatformRequest
from railbed.nodes.messages.fao.wires import DoorsWanted
from railbed.nodes.messages.maglev import STC_AXLES, AxleCounts, ResetAnswer, ResetCounter, StcOrders
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.messages.wires import NOT_ANSWERING
from railbed.nodes.track.data import Route
from railbed.nodes.wayside.fao.depot import DepotWorking
from railbed.nodes.wayside.fao.interlocking import FaoInterlocking, GuardedRoutes

# An axle counter that has not been heard by then has failed, and its sections count as occupied.
_START_UP_S = 8.0
_BEFORE_A_TRAIN = (RouteState.SETTING, RouteState.OPEN)


class CouplingRoutes(GuardedRoutes):
    # Those that stay open behind a leader, and those that may open into a train that waits to be coupled to.
    kept: frozenset[int] = frozenset()
    to_couple: frozenset[int] = frozenset()

    def request(self, route: Route, *, on_sight: bool = False) -> bool:
        way_is_clear = route.id in self.to_couple and self._locks.all_clear(route.must_be_clear[:-1])
        return super().request(route, on_sight=on_sight or way_is_clear)

    def update(self, now_s: float, zone_signals: bytes) -> None:
        lockings = self._lockings
        kept = {
            number: lockings.pop(number)
            for number in self.kept
            if number in lockings and lockings[number].was_open and lockings[number].state in _BEFORE_A_TRAIN
        }
        super().update(now_s, zone_signals)
        lockings.update(kept)
        for locking in kept.values():
            may_open = super()._may_open(replace(locking.route, must_be_clear=()))
            self._enter(locking, _BEFORE_A_TRAIN[may_open])

    def _may_open(self, route: Route) -> bool:
        if route.id in self.to_couple:
            route = replace(route, must_be_clear=route.must_be_clear[:-1])
        return super()._may_open(route)


class AttendedDoors(DepotWorking):
    """A road's door closes only on the dispatcher's word (MAG 10.14.4)."""

    may_close = b""

    def command(self, clear: bytes, requests: Iterable[PlatformRequest]) -> None:
        before = bytes(self.doors)
        super().command(clear, requests)
        for index, was in enumerate(before):
            if was == wires.OPEN_DOORS and not any(self.may_close[index : index + 1]):
                self.doors[index] = was


class InterlockingPart(FaoInterlocking):
    routes_type, depot_type = CouplingRoutes, AttendedDoors
    routes: CouplingRoutes
    # Set by the STC: whether a section is known to hold no train.
    is_empty: Callable[[int], bool]

    def start(self) -> None:
        super().start()
        self.axles = self.safe(axle_counter(self.config.area), STC_AXLES)
        self.orders = StcOrders()
        self._clear: bytes | None = None
        self._started_s: float | None = None
        self._counted_s = 0.0
        self._last_lies: dict[int, int] = {}
        self._reset: ResetCounter | None = None
        self._reset_answer = ResetAnswer(0, False)
        self.ats.piggybacked = lambda: (*self._site_status, self._reset_answer)

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, AxleCounts):
            if len(message.sections_clear) == len(self.config.track.sections):
                self._take_counts(message.sections_clear)
                self._counted_s = self.axles.fresh_s
            if self._reset and self._reset.number == message.answered:
                self._reset, self._reset_answer = None, ResetAnswer(message.answered, True)
        elif isinstance(message, StcOrders):
            self._stale |= message.close_doors != self.orders.close_doors
            self.orders = message
            if isinstance(self.depot, AttendedDoors):
                self.depot.may_close = message.close_doors
        elif isinstance(message, ResetCounter):
            self._take_reset(message)
        else:
            super().receive(port, message)

    def keep(self, kept: frozenset[int], to_couple: frozenset[int]) -> None:
        self._stale |= (kept, to_couple) != (self.routes.kept, self.routes.to_couple)
        self.routes.kept, self.routes.to_couple = kept, to_couple

    def cycle(self) -> None:
        if self._started_s is None:
            self._started_s, self._counted_s = self.now_s, self.now_s + _START_UP_S - self.axles.timeout_s
        if self.counter_lost:
            self._take_counts(bytes(len(self.config.track.sections)))
            self._reset = None
        if self.axles.due():
            self.axles.send(*((self._reset,) if self._reset else ()))
        super().cycle()

    @property
    def counter_lost(self) -> bool:
        return self.now_s - self._counted_s > self.axles.timeout_s

    def alarms(self) -> list[tuple[str, str]]:
        field, data = None if self.field.value == NOT_ANSWERING else self.field.value, self.config.track
        alarms = [("axle_counter_lost", "")] * self.counter_lost + [("trackside_lost", "")] * (not field)
        called = self.locks.points_called()
        for points, lie, own, called_to in zip(
            data.points, field.points if field else (), self._own_points, called, strict=False
        ):
            if lie:
                self._last_lies[points.id] = lie
            elif own and called_to in (0, self._last_lies.get(points.id)):
                # A switch that is called to where it last lay is not on its way anywhere.
                alarms.append(("points_undetected", points.name))
        return alarms

    def _take_counts(self, clear: bytes) -> None:
        self._stale |= clear != self._clear
        self._clear = clear

    def _take_reset(self, reset: ResetCounter) -> None:
        if reset.number == self._reset_answer.number or reset == self._reset:
            return
        own = any(self._own_sections[reset.section - 1 : reset.section])
        if own and self.is_empty(reset.section):
            self._reset = reset
        else:
            self._reset_answer = ResetAnswer(reset.number, False)

    def _settle(self) -> None:
        wired = self.field.value
        self.field.value = replace(wired, sections_clear=self._clear) if wired and self._clear else None
        super()._settle()
        self.field.value = wired

    def _doors_wanted(self) -> dict[int, DoorsWanted]:
        """The doors of both units, where two stand at a platform."""
        wanted = super()._doors_wanted()
        for train, request in self._requests.items():
            control, other = self._platform_controls.get(train), wanted.get(request.platform)
            if other and control and control.first.platform == request.platform:
                wanted[request.platform] = DoorsWanted(
                    request.platform,
                    other.doors | request.doors & ~request.isolated_doors,
                    other.withheld | request.isolated_doors,
                    other.closing or request.closing,
                )
        return wanted
