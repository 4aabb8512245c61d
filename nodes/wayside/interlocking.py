"""The interlocking (CI): sets routes for the ATS, tells the zone controller, and works the platform doors.

What a system needs beyond that is a function in interlocking_functions/.
"""

import math
from functools import partial
from typing import Any

from msgspec.structs import replace

from railbed.net.hosts.attachment import Attachment
from railbed.nodes.core.config import InterlockingConfig, interlocking, zone_controller
from railbed.nodes.core.data_record import DataRecord, WallClock
from railbed.nodes.core.node import Node, NodeSetup
from railbed.nodes.core.orders.computer import Upset
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.ports.inner import InnerLink
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages import wayside, wires
from railbed.nodes.messages.ci_ci import CI_CI
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.vobc_ci import (
    NO_STATUS,
    VOBC_CI,
    WORKING_PERIOD_S,
    DoorsStatus,
    InterlockingHeartbeat,
    PlatformControl,
    PlatformStatus,
    TrainHeartbeat,
    TrainLeaves,
    TrainMayLeave,
)
from railbed.nodes.messages.wayside import (
    ATS_CI,
    ZC_CI,
    Action,
    CommandAnswer,
    InterlockingCommand,
    InterlockingStatus,
    RouteRequests,
    RouteState,
    ZoneStatus,
)
from railbed.nodes.messages.wires import FieldControls, FieldIndications
from railbed.nodes.track.data import Aspect, Lie, Route
from railbed.nodes.track.graph import Track
from railbed.nodes.wayside import interlocking_roles as roles
from railbed.nodes.wayside.consent import NeighbouringInterlocking, neighbouring_areas, shared_claims
from railbed.nodes.wayside.locks import Locks, not_clear
from railbed.nodes.wayside.overlaps import Overlaps
from railbed.nodes.wayside.routes import NO_CONDITIONS, RouteTable, Stored

_HEARTBEAT = InterlockingHeartbeat()
# Points that a dispatcher throws are driven for this long.
_THROW_S = 40.0
_DOORS_SAFE = wires.DOORS_LOCKED | wires.DOORS_BYPASSED
_OPEN, _CALL_ON = RouteState.OPEN.value, RouteState.CALL_ON.value


class Interlocking(Node[InterlockingConfig]):
    config_type = InterlockingConfig

    def __init__(
        self,
        host: Attachment,
        setup: NodeSetup | dict[str, Any],
        inner: InnerLink | None = None,
        **zone_parts: object,
    ) -> None:
        """`inner` leads to a zone controller in the same computer, and functions may read `zone_parts`."""
        self._inner, self._zone_parts = inner, zone_parts
        super().__init__(host, setup)

    def start(self) -> None:
        config, data = self.config, self.config.track
        self.track = track = Track.of(data)
        self.locks = Locks(data)
        self._blocked_by_hand: set[int] = set(self.recall("blocked") or ())
        self.routes = RouteTable(track, config.area, self.locks, config.approach_release_s)
        self.overlaps = Overlaps(track, config.area, self.routes, self.locks, config.overlap_release_s)
        self._blocks = {route.id: self._block(route) for route in data.routes}
        self.field = self.wire("trackside", FieldIndications)
        peer = zone_controller(config.area)
        self.zone_controller = self._inner.open(self, peer) if self._inner else self.safe(peer, ZC_CI)
        self.ats = self.safe("ats", ATS_CI)
        self.trains = [self.safe(train, VOBC_CI) for train in config.trains]
        self._no_zone = self._zone = ZoneStatus(
            bytes(len(data.signals)), bytes(len(data.sections)), bytes(len(data.platforms))
        )
        self._own_sections = bytes([section.area == config.area for section in data.sections])
        self._own_points = [data.sections[points.section - 1].area == config.area for points in data.points]
        self._own_platforms = [track.area_of[platform.segment] == config.area for platform in data.platforms]
        self._signals = bytes(len(data.signals))
        self._door_commands = bytearray(len(data.platforms))
        self._platform_controls: dict[str, PlatformControl] = {}
        self._answer: CommandAnswer | None = None
        self._throws: dict[int, float] = {}
        self._status: InterlockingStatus | None = None
        # The logic runs only when something that it depends on has changed, or a timer is due.
        self._stale = True
        self._due_s = math.inf
        self._thaws_s: float | None = None
        self._stored: Stored = self.recall("routes") or ([], [])
        self._starts = 1 + (self.recall("starts") or 0)
        self.remember("starts", self._starts)
        self._neighbours = self._meet_neighbours()
        self._assemble()

    def _meet_neighbours(self) -> dict[Port, NeighbouringInterlocking]:
        area, shared, found = (
            self.config.area,
            shared_claims(self.track),
            dict[Port, NeighbouringInterlocking](),
        )
        for other in (sum(pair) - area for pair in neighbouring_areas(shared) if area in pair):
            port = self.safe(interlocking(other), CI_CI)
            found[port] = NeighbouringInterlocking(
                port, (area, other), self.track, shared, self.routes, self.locks, self._starts
            )
        return found

    def _assemble(self) -> None:
        config, clock = self.config, WallClock()
        self.functions = functions = self.assemble(
            track=self.track,
            area=config.area,
            site=config.site,
            depot=config.site.depot_of(config.area) if config.site else None,
            field=self.field,
            locks=self.locks,
            route_states=memoryview(self.routes.states).toreadonly(),
            door_commands=memoryview(self._door_commands).toreadonly(),
            platform_controls=self._platform_controls,
            sessions={train.name: train for train in self.trains},
            tell_zone=self.zone_controller.send,
            clock=clock,
            record=DataRecord(self, clock),
            **self._zone_parts,
        )
        self._advancing = functions.all(roles.Advances)
        self._detecting = functions.all(roles.DetectsTrains)
        self._preparing = functions.all(roles.Prepares)
        self._concluding = functions.all(roles.Concludes)
        self._answering = functions.all(roles.AnswersAts)
        self._listeners = {kind: one for one in functions.all(roles.TakesMessages) for kind in one.takes}
        if for_zone := functions.all(roles.TellsZone):
            self.zone_controller.piggybacked = lambda: tuple([one.for_zone() for one in for_zone])
        if for_ats := functions.all(roles.TellsAts):
            self.ats.piggybacked = lambda: tuple([told for one in for_ats if (told := one.for_ats())])
        if for_trains := functions.all(roles.TellsTrains):
            for train in self.trains:
                train.piggybacked = partial(_added_for_train, for_trains, train.name)

    def obey(self, order: Order) -> None:
        if isinstance(order, Upset):
            # A flipped bit in the table of routes.
            self.routes.states[next(iter(self.routes.routes)) - 1] ^= 2
            self._stale = True
        else:
            super().obey(order)

    def receive(self, port: Port, message: Message) -> None:
        if type(message) in self._listeners:
            self._stale |= self._listeners[type(message)].take(port.name, message, self.now_s)
        elif port in self._neighbours:
            self._stale |= self._neighbours[port].receive(message)
        elif isinstance(message, ZoneStatus):
            if message is not self._zone and message.fits(self.config.track):
                self._zone, self._stale = message, True
        elif isinstance(message, FieldIndications):
            self._stale = True
        elif isinstance(message, PlatformControl):
            self._platform_controls[port.name] = message
            self._command_doors(message)
            self._stale |= message.overlap_release_allowed and self.overlaps.train_stands(message.signal)
        elif isinstance(message, TrainHeartbeat | TrainLeaves) and isinstance(port, SafePort):
            self._platform_controls.pop(port.name, None)
            port.peer_leaving = isinstance(message, TrainLeaves)
        elif isinstance(message, RouteRequests) and self._status:
            held = {signal.number for signal in message.held_signals}
            self._stale |= held != self.routes.held_signals
            self.routes.held_signals = held
            for request in message.routes:
                if route := self.routes.routes.get(request.number):
                    self._stale |= self.routes.request(route)
        elif isinstance(message, InterlockingCommand) and not (
            self._answer and self._answer.number == message.number
        ):
            self._answer = CommandAnswer(message.number, self._status is not None and self._execute(message))
            self._stale = True

    def cycle(self) -> None:
        for function in self._advancing:
            self._stale |= function.advance(self.now_s)
        for neighbour in self._neighbours.values():
            self._stale |= neighbour.supervise(self.now_s)
        if (
            self._zone is not self._no_zone
            and self.now_s - self.zone_controller.fresh_s > self.zone_controller.timeout_s
        ):
            self._zone, self._stale = self._no_zone, True
        if self._stale or self.now_s >= self._due_s or (self._status and not self.field.up):
            self._stale = False
            self._settle()
        # With the field unknown there is nothing true to say, and silence is what stops the trains.
        status = (self._status,) if self._status else ()
        self.zone_controller.send(*status)
        for neighbour in self._neighbours.values():
            neighbour.send()
        if tells_ats := self.ats.due():
            self.ats.send(*status, *((self._answer,) if self._answer else ()))
        for train in self.trains:
            control = self._platform_controls.get(train.name)
            if train.peer_leaving:
                train.send(TrainMayLeave())
            elif train.due(WORKING_PERIOD_S if control else None):
                train.send(
                    self._platform_status(control, self._status) if control and self._status else _HEARTBEAT
                )
        if tells_ats:
            for answering in self._answering:
                if answer := answering.answer():
                    self.ats.send(answer)

    def _field_state(self) -> FieldIndications | None:
        field, data = self.field.value, self.config.track
        for detector in self._detecting:
            clear = detector.sections_clear()
            field = replace(field, sections_clear=clear) if field and clear else None
        sizes = (len(data.sections), len(data.points), len(data.platforms))
        fits = field and (len(field.sections_clear), len(field.points), len(field.platforms)) == sizes
        return field if fits else None

    def _settle(self) -> None:
        data, locks, routes = self.config.track, self.locks, self.routes
        routes.conditions = NO_CONDITIONS
        for preparing in self._preparing:
            routes.conditions |= preparing.prepare()
        locks.blocked = self._blocked_by_hand | routes.conditions.blocked
        for neighbour in self._neighbours.values():
            neighbour.apply_consents()
        if field := self._field_state():
            self._run_logic(field)
        for neighbour in self._neighbours.values():
            neighbour.answer(field_known=field is not None)
        if field:
            for index, bits in enumerate(field.platforms):
                if bits & wires.PANEL_CLOSES_DOORS:
                    self._door_commands[index] = wires.CLOSE_DOORS
            self._signals = self._aspects(field)
            self._status = self._make_status(field)
        else:
            routes.close_signals()
            self._signals, self._status, self._due_s = bytes(len(data.signals)), None, math.inf
        for route, state in routes.changes:
            self.emit("route", route=route.name, state=state.name.lower())
        for signal, locked in self.overlaps.changes:
            if signal.overlap_points:
                self.emit("overlap", signal=signal.name, locked=locked)
        routes.changes.clear()
        self.overlaps.changes.clear()
        called = locks.points_called() if self._status else bytes(len(data.points))
        self.field.drive(FieldControls(called, self._signals, bytes(self._door_commands)))
        for concluding in self._concluding:
            concluding.conclude(self._status)

    def _run_logic(self, field: FieldIndications) -> None:
        locks, now_s, zone = self.locks, self.now_s, self._zone
        locks.counted_clear = locks.clear = field.sections_clear
        if wayside.COUNTER_FAILED in zone.sections:
            pairs = zip(field.sections_clear, zone.sections, strict=True)
            locks.clear = bytes([clear or logical == wayside.COUNTER_FAILED for clear, logical in pairs])
        locks.lies = field.points
        if self._thaws_s is None:
            self._thaws_s = now_s + self.config.approach_release_s * (self._starts > 1)
            self.routes.restore(self._stored, self._thaws_s)
            self.routes.adopt_trains_on_points()
        locks.points_frozen = now_s < self._thaws_s
        for points, ends_s in list(self._throws.items()):
            if now_s >= ends_s or not locks.points_called()[points - 1]:
                locks.give_up_points(("throw", points))
                del self._throws[points]
        self.routes.update(now_s, zone.signals)
        self.overlaps.update(now_s, zone.signals)
        if (stored := self.routes.to_store()) != self._stored:
            self._stored = stored
            self.remember("routes", stored)
        timing = self.routes.timing or locks.points_frozen or self._throws
        self._due_s = now_s if timing else self.overlaps.next_release_s

    def _execute(self, command: InterlockingCommand) -> bool:
        action, target, locks, data = command.action, command.target, self.locks, self.config.track
        if action in (Action.CANCEL_ROUTE, Action.CALL_ON):
            route = self.routes.routes.get(target)
            if not route:
                return False
            return (
                self.routes.call_on(route)
                if action == Action.CALL_ON
                else self.routes.cancel(route, self.now_s)
            )
        if action in (Action.BLOCK_SECTION, Action.UNBLOCK_SECTION):
            if not 1 <= target <= len(data.sections):
                return False
            by_hand = self._blocked_by_hand
            (by_hand.add if action == Action.BLOCK_SECTION else by_hand.discard)(target)
            locks.blocked = by_hand | self.routes.conditions.blocked
            self.remember("blocked", sorted(by_hand))
            return True
        wanted = [(target, Lie.NORMAL if action == Action.THROW_NORMAL else Lie.REVERSE)]
        if not 1 <= target <= len(data.points) or not locks.can_set(wanted):
            return False
        locks.take(("throw", target), (), wanted)
        self._throws[target] = self.now_s + _THROW_S
        return True

    def _aspects(self, field: FieldIndications) -> bytes:
        signals = bytearray(len(self._signals))
        for route in self.routes.routes.values():
            state = self.routes.states[route.id - 1]
            if state != _OPEN:
                if state == _CALL_ON:
                    signals[route.signal - 1] = Aspect.CALL_ON
            elif self._zone.signals[route.signal - 1] & wayside.CBTC_APPROACHING:
                signals[route.signal - 1] = Aspect.DARK
            elif self._block_clear(route, field):
                index = 1 + self.track.routes_from[route.signal].index(route)
                overlap = wires.OVERLAP_AHEAD * self.overlaps.locked(route.exit_signal)
                signals[route.signal - 1] = Aspect.PROCEED | index << wires.ROUTE_SHIFT | overlap
        return bytes(signals)

    def _block_clear(self, route: Route, field: FieldIndications) -> bool:
        """What a train with no moving-block authority needs: the whole route and its overlap to itself."""
        sections, platforms = self._blocks[route.id]
        counted = self.locks.counted_clear
        for index in sections:
            if not counted[index]:
                return False
        for index in platforms:
            bits = field.platforms[index]
            if not bits & wires.STOP_BUTTON_NORMAL or not bits & _DOORS_SAFE:
                return False
        return True

    def _block(self, route: Route) -> tuple[list[int], list[int]]:
        """The indexes of the sections and of the platforms that `_block_clear` looks at."""
        ends = (self.config.track.signals[route.signal - 1].segment, route.segments[-1])
        return (
            [section - 1 for section in (*route.sections, *self.overlaps.sections(route.exit_signal))],
            [self.track.platform_on[segment].id - 1 for segment in ends if segment in self.track.platform_on],
        )

    def _make_status(self, field: FieldIndications) -> InterlockingStatus:
        locks, sections = self.locks, self.locks.section_bits()
        for section in not_clear(field.sections_clear):
            if self._own_sections[section - 1]:
                sections[section - 1] |= wayside.OCCUPIED | wayside.VACANT * locks.clear[section - 1]
        for section in locks.blocked:
            sections[section - 1] |= wayside.BLOCKED
        signals = [
            signal & wires.ASPECT_MASK | wayside.OVERLAP_LOCKED * self.overlaps.locked(number)
            for number, signal in enumerate(self._signals, 1)
        ]
        platforms = [
            (bits | wayside.TURNBACK_LAMP * bool(lamp)) * own
            for bits, lamp, own in zip(
                field.platforms, self._zone.turnbacks, self._own_platforms, strict=True
            )
        ]
        points = [lie * own for lie, own in zip(field.points, self._own_points, strict=True)]
        return InterlockingStatus(
            bytes(sections), bytes(points), bytes(signals), bytes(self.routes.states), bytes(platforms)
        )

    def _command_doors(self, control: PlatformControl) -> None:
        platform, to_open = self.track.platforms.get(control.first.platform), control.first.open
        if not platform or platform.segment != control.segment or to_open is None or not self._status:
            return
        occupied = not self.locks.counted_clear[self.track.segments[platform.segment].section - 1]
        if not to_open or (control.door_code and occupied):
            command = wires.OPEN_DOORS if to_open else wires.CLOSE_DOORS
            self._stale |= command != self._door_commands[platform.id - 1]
            self._door_commands[platform.id - 1] = command

    def _platform_status(self, control: PlatformControl, status: InterlockingStatus) -> PlatformStatus:
        doors = NO_STATUS
        if (platform := control.first.platform) in self.track.platforms:
            is_open = not status.platforms[platform - 1] & (wires.DOORS_LOCKED | wires.DOORS_BYPASSED)
            commanded = self._door_commands[platform - 1]
            doors = DoorsStatus(platform, is_open, commanded == wires.OPEN_DOORS if commanded else None)
        known = 1 <= control.signal <= len(status.signals)
        proceed = status.signals[control.signal - 1] & wires.ASPECT_MASK == Aspect.PROCEED if known else None
        count = int(doors is not NO_STATUS)
        return PlatformStatus(
            control.segment, control.door_code, count, doors, NO_STATUS, control.signal, proceed
        )


def _added_for_train(tellers: tuple[roles.TellsTrains, ...], name: str) -> tuple[Message, ...]:
    return tuple([told for teller in tellers if (told := teller.for_train(name))])
