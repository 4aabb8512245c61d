"""A station's interlocking (CBI): the metro's route locking, with a high-speed station's neighbours."""

from railbed.nodes.core.node import Node
from railbed.nodes.core.ports.port import Port
from railbed.nodes.ctcs.config import CTC, RBC, GroundConfig, tcc
from railbed.nodes.ctcs.station_tables import StationTables
from railbed.nodes.ctcs.wayside.links import StateLink
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.ctcs import ground
from railbed.nodes.messages.ctcs.ground import DoorsReport, StationStatus
from railbed.nodes.messages.wayside import (
    Action,
    CommandAnswer,
    InterlockingCommand,
    RouteRequests,
    RouteState,
)
from railbed.nodes.messages.wires import FieldControls, FieldIndications
from railbed.nodes.track.data import Aspect
from railbed.nodes.track.graph import Track
from railbed.nodes.wayside.locks import Locks
from railbed.nodes.wayside.routes import RouteTable

_ASPECTS = {RouteState.OPEN: Aspect.PROCEED, RouteState.CALL_ON: Aspect.CALL_ON}
_FIELD_UNKNOWN = (StationStatus(b"", b"", b"", b"", b""),)


def doors_are_safe(relays: int) -> bool:
    return bool(relays & (ground.DOORS_LOCKED | ground.DOORS_BYPASSED))


class CtcsInterlocking(Node[GroundConfig]):
    config_type = GroundConfig

    def start(self) -> None:
        config, data = self.config, self.config.track
        self.locks = Locks(data)
        self.routes = RouteTable(Track.of(data), config.number, self.locks, config.approach_release_s)
        for block in config.line.blocks:
            if block.track and not block.platform:
                # A train may be heading for a through track's signal at full speed, from beyond the station.
                self.routes.approaches[block.signal] = ()
        self.field = self.wire("trackside", FieldIndications)
        self.tcc = StateLink(self.safe(tcc(config.number), ground.CBI_TCC))
        self.ctc = StateLink(self.safe(CTC, ground.CBI_CTC))
        self.rbc = StateLink(self.safe(RBC, ground.CBI_RBC)) if config.ctcs.level == 3 else None
        self._tables = StationTables(data, config.number)
        self._uses = bytearray(self.recall("uses") or bytes(len(self._tables.routes)))
        # After a restart a train may be coming on an authority that the interlocking has forgotten.
        self._frozen_s = config.approach_release_s if self.recall("uses") else 0.0
        self._thaws_s: float | None = None
        self.remember("uses", bytes(self._uses))
        # The routes that a train has entered, and is not yet counted on.
        self._entered: list[int] = self.recall("entered") or []
        self._doors = b""
        self._held: set[int] = set()
        self._status: tuple[StationStatus, ...] = ()
        self._answer: tuple[CommandAnswer, ...] = ()
        self._stale = True

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, FieldIndications):
            self._stale = True
        elif isinstance(message, DoorsReport):
            self._stale |= message.doors != self._doors
            self._doors = message.doors
        elif isinstance(message, RouteRequests) and self._status:
            held = {signal.number for signal in message.held_signals}
            self._stale, self._held = self._stale or held != self._held, held
            for request in message.routes:
                if route := self.routes.routes.get(request.number):
                    self._stale |= self.routes.request(route)
        elif isinstance(message, InterlockingCommand) and message.number not in [
            a.number for a in self._answer
        ]:
            route, done = self.routes.routes.get(message.target), False
            if route and self._status and message.action == Action.CALL_ON:
                done = self.routes.call_on(route)
            elif route and self._status and message.action == Action.CANCEL_ROUTE:
                done = self.routes.cancel(route, self.now_s)
            self._answer, self._stale = (CommandAnswer(message.number, done),), True

    def cycle(self) -> None:
        if self._doors and not self.tcc.is_fresh(self.now_s):
            self._doors, self._stale = b"", True
        if (
            self._stale
            or self.routes.timing
            or self.locks.points_frozen
            or (self._status and not self.field.up)
        ):
            self._stale = False
            self._settle()
        # An empty packet would keep the link fresh, and with it the last status and its open signals.
        status = self._status or _FIELD_UNKNOWN
        self.tcc.show(*status)
        self.ctc.show(*status, *self._answer)
        if self.rbc:
            self.rbc.show(*status)

    def _settle(self) -> None:
        field, data, locks, routes = self.field.value, self.config.track, self.locks, self.routes
        known = field is not None and (len(field.sections_clear), len(field.points)) == (
            len(locks.clear),
            len(locks.lies),
        )
        if field and known:
            locks.counted_clear = locks.clear = field.sections_clear
            locks.lies = field.points
            if self._thaws_s is None:
                self._thaws_s = self.now_s + self._frozen_s
                locks.points_frozen = True
            if locks.points_frozen:
                # A train that was too near to stop may yet come past a signal, and needs a route's code.
                routes.adopt_trains_on_points()
                routes.changes.clear()
            locks.points_frozen = self.now_s < self._thaws_s
            routes.held_signals = self._held | self._signals_protecting_platforms()
            routes.update(self.now_s, bytes(len(data.signals)))
        else:
            routes.close_signals()
        tables = self._tables
        for route, state in routes.changes:
            self.emit("route", route=route.name, state=state.name.lower())
        if known:
            self._count_uses([route.id for route, state in routes.changes if state == RouteState.IN_USE])
        self._stale = bool(routes.changes)
        routes.changes.clear()
        signals = bytearray(len(data.signals))
        for route in routes.routes.values():
            signals[route.signal - 1] |= _ASPECTS.get(RouteState(routes.states[route.id - 1]), Aspect.STOP)
        self.field.drive(
            FieldControls(locks.points_called() if known else bytes(len(data.points)), bytes(signals), b"")
        )
        status = StationStatus(
            bytes(locks.clear[number - 1] for number in tables.sections),
            bytes(locks.lies[number - 1] for number in tables.points),
            bytes(signals[number - 1] for number in tables.signals),
            bytes(routes.states[number - 1] for number in tables.routes),
            bytes(self._uses),
        )
        self._status = (status,) if known else ()

    def _count_uses(self, entered: list[int]) -> None:
        """A train is counted on a route's second section, as the first may only have failed."""
        left = []
        for route in self._entered + entered:
            if not self.locks.clear[self.routes.routes[route].sections[1] - 1]:
                place = self._tables.routes.index(route)
                self._uses[place] = (self._uses[place] + 1) % 256
                self.remember("uses", bytes(self._uses))
            elif self.routes.states[route - 1] == RouteState.IN_USE:
                left.append(route)
        if left != self._entered:
            self._entered = left
            self.remember("entered", left)

    def _signals_protecting_platforms(self) -> set[int]:
        """No train may enter or leave a track whose platform doors are not proved closed."""
        line, platforms = self.config.line, self._tables.platforms
        if not line.has_platform_doors:
            return set()
        doors = self._doors if len(self._doors) == len(platforms) else bytes(len(platforms))
        unsafe = {
            platform for platform, relays in zip(platforms, doors, strict=True) if not doors_are_safe(relays)
        }
        if not unsafe:
            return set()
        entering = {
            route.signal
            for route in self.routes.routes.values()
            if self.routes.states[route.id - 1] in (RouteState.SETTING, RouteState.OPEN)
            and line.blocks[line.route_blocks[route.id - 1] - 1].platform in unsafe
        }
        return entering | {block.signal for block in line.blocks if block.platform in unsafe}
