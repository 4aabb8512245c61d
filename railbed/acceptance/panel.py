"""The tester's panel, which takes the control centre's end of the interlockings' links."""

from typing import Any

import msgspec
from msgspec import Struct

from railbed.nodes.core.config import interlocking
from railbed.nodes.core.node import Node
from railbed.nodes.core.ports.port import Port
from railbed.nodes.ctcs.station_tables import StationTables
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.ctcs.ground import CBI_CTC, StationStatus
from railbed.nodes.messages.wayside import (
    ATS_CI,
    LOCKED,
    OCCUPIED,
    Action,
    CommandAnswer,
    InterlockingCommand,
    InterlockingStatus,
    ObjectNumber,
    RouteRequests,
)
from railbed.nodes.track.data import DOWN, UP, TrackData

# As many as one message holds.
MOST_REQUESTS = 200


class PanelConfig(Struct, frozen=True, kw_only=True):
    track: TrackData
    areas: tuple[int, ...]
    is_high_speed: bool


class Buttons(Struct, frozen=True):
    """What the panel is to ask of one interlocking from now on."""

    area: int
    routes: tuple[int, ...] = ()
    # The number, the action and the target of a command, which is repeated until it is answered.
    command: tuple[int, int, int] | None = None


class Shown(Struct, frozen=True, tag=True, array_like=True):
    """What an interlocking says of its objects, by id. Routes that are free are left out."""

    area: int
    routes: dict[int, int]
    occupied: frozenset[int]
    undetected: frozenset[int]
    locked: frozenset[int]


class Answered(Struct, frozen=True, tag=True, array_like=True):
    number: int
    accepted: bool


class Panel(Node[PanelConfig]):
    config_type = PanelConfig

    def start(self) -> None:
        config = self.config
        interface = CBI_CTC if config.is_high_speed else ATS_CI
        self._links = {area: self.safe(interlocking(area), interface) for area in config.areas}
        self._area_of = {port.name: area for area, port in self._links.items()}
        self._tables = {area: StationTables(config.track, area) for area in config.areas}
        self._requests = dict.fromkeys(config.areas, RouteRequests((), ()))
        self._commands: dict[int, InterlockingCommand] = {}
        self._statuses: dict[int, Message] = {}
        self.host.on_instruction = self._press

    def receive(self, port: Port, message: Message) -> None:
        area = self._area_of[port.name]
        if isinstance(message, CommandAnswer):
            if area in self._commands and self._commands[area].number == message.number:
                del self._commands[area]
                self.host.observe(Answered(message.number, message.accepted))
        elif message != self._statuses.get(area) and (shown := self._read(area, message)):
            self._statuses[area] = message
            self.host.observe(shown)

    def cycle(self) -> None:
        for area in self._links:
            self._send(area)

    def _press(self, order: dict[str, Any], clock_s: float) -> None:
        self.tell_time(clock_s)
        buttons = msgspec.convert(order, Buttons)
        self._requests[buttons.area] = RouteRequests(tuple(map(ObjectNumber, buttons.routes)), ())
        if buttons.command:
            number, action, target = buttons.command
            self._commands[buttons.area] = InterlockingCommand(number, Action(action), target)
        self._send(buttons.area)

    def _send(self, area: int) -> None:
        command = (self._commands[area],) if area in self._commands else ()
        self._links[area].send(self._requests[area], *command)

    def _read(self, area: int, status: Message) -> Shown | None:
        own = self._tables[area]
        if isinstance(status, InterlockingStatus) and status.fits(self.config.track):
            return Shown(
                area,
                {n: state for n in own.routes if (state := status.routes[n - 1])},
                frozenset(n for n in own.sections if status.sections[n - 1] & OCCUPIED),
                frozenset(n for n in own.points if not status.points[n - 1]),
                frozenset(n for n in own.sections if status.sections[n - 1] & (LOCKED[UP] | LOCKED[DOWN])),
            )
        if isinstance(status, StationStatus) and own.fits(status):
            return Shown(
                area,
                {n: state for n, state in zip(own.routes, status.routes, strict=True) if state},
                frozenset(
                    n for n, clear in zip(own.sections, status.sections_clear, strict=True) if not clear
                ),
                frozenset(n for n, lie in zip(own.points, status.points, strict=True) if not lie),
                frozenset(),
            )
        return None


class Absent:
    """In the place of a node that takes no part, so that its peers still have an address to send to."""

    def __init__(self, host: object, setup: object) -> None:
        pass
