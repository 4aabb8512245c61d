"""The stations' platform door controllers, which the supervision sees on a network (GB/T 46097 10.9).

A door stays shut if it faces none of the train's, or one that is isolated. One that has met something closes
on a new command.
"""

import math
from collections.abc import Callable

from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.signalling import SignallingPort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.door_network import (
    REFRESH_S,
    SILENCE_S,
    DoorNetworkAnswer,
    DoorNetworkReport,
    DoorRowState,
)
from railbed.nodes.messages.fao.wires import DoorsWanted, SiteControls
from railbed.nodes.plant.config import TracksideConfig
from railbed.nodes.plant.field import Field
from railbed.nodes.plant.lineside.platforms import Platforms
from railbed.nodes.plant.lineside.roles import Listener, Works
from railbed.nodes.plant.lineside.site_circuits import SiteCircuits

_RETRY_S = 0.5


class _Controller:
    def __init__(self, port: SignallingPort, platforms: list[int]) -> None:
        self.platforms = platforms
        # By platform: the next train's isolated doors, where the supervision forwards them.
        self.forwarded: dict[int, int] = {}
        self.due_s = math.inf
        self._port = port
        self._report = DoorNetworkReport(0, ())
        self._answered_s = 0.0

    def report(self, rows: tuple[DoorRowState, ...], now_s: float) -> None:
        if rows != self._report.rows:
            self._report = DoorNetworkReport((self._report.number + 1) % 0x10000, rows)
            self.repeat(now_s)

    def repeat(self, now_s: float) -> None:
        """To be called at `due_s`."""
        self._port.send(self._report)
        self.due_s = now_s + _RETRY_S
        if now_s - self._answered_s > SILENCE_S:
            self.forwarded = {}

    def receive(self, answer: DoorNetworkAnswer, now_s: float) -> None:
        self._answered_s = now_s
        self.forwarded = {one.platform: one.doors for one in answer.isolated}
        if answer.number == self._report.number:
            self.due_s = now_s + REFRESH_S


class DoorControllers(Function, Listener, Works):
    hears = (SiteControls, DoorNetworkAnswer)

    def __init__(
        self,
        config: TracksideConfig,
        field: Field,
        links: tuple[str, ...],
        signalling: Callable[[str, tuple[type[Message], ...]], SignallingPort],
        platforms: Platforms,
        site_circuits: SiteCircuits,
    ) -> None:
        # What the supervision forwards may be other than when doors were last withheld.
        self.changed = False
        self._field, self._doors, self._circuits = field, platforms.doors, site_circuits.ports
        networks = [name for name in links if name.endswith("~doors")]
        stations: dict[str, list[int]] = {name: [] for name in config.stations}
        for platform in config.track.platforms:
            stations[platform.station].append(platform.id)
        self._controllers = {
            name: _Controller(signalling(name, (DoorNetworkAnswer,)), ids)
            for name, ids in zip(networks, stations.values(), strict=True)
        }
        self._wanted: dict[int, DoorsWanted] = {}

    def hear(self, port: str, message: SiteControls | DoorNetworkAnswer, now_s: float) -> None:
        if isinstance(message, DoorNetworkAnswer):
            controller = self._controllers[port]
            forwarded = controller.forwarded
            controller.receive(message, now_s)
            self.changed |= controller.forwarded != forwarded
            return
        for wanted in message.platforms:
            if 1 <= wanted.platform <= len(self._doors):
                before, self._wanted[wanted.platform] = self._wanted.get(wanted.platform), wanted
                if wanted.closing and not (before and before.closing):
                    self._doors[wanted.platform - 1].close_again(now_s)

    def work(self, now_s: float) -> None:
        for controller in self._controllers.values():
            if now_s >= controller.due_s:
                self.changed |= bool(controller.forwarded)
                controller.repeat(now_s)

    def withhold_doors(self, now_s: float) -> dict[int, int]:
        """Returns, by platform, the doors that stay shut because the train's are isolated."""
        asked = {one.platform for port in self._circuits if port.value for one in port.value.platforms}
        withheld, self.changed = {}, False
        for controller in self._controllers.values():
            for platform in self._wanted.keys() & controller.platforms:
                doors, wanted = self._doors[platform - 1], self._wanted[platform]
                facing, isolated = wanted.doors | wanted.withheld, wanted.withheld
                # Only the signalling knows where along the platform a shorter train stands.
                if facing == doors.all:
                    isolated = controller.forwarded.get(platform, isolated)
                doors.withheld = doors.all & ~facing | isolated
                withheld[platform] = isolated * (platform in asked)
            controller.report(tuple(map(self._row_state, controller.platforms)), now_s)
        return withheld

    def _row_state(self, platform: int) -> DoorRowState:
        doors, faults = self._doors[platform - 1], self._field.faults
        return DoorRowState(
            platform=platform,
            open=doors.open,
            isolated=doors.isolated,
            obstructed=doors.obstructed,
            locked=not doors.opening and ("doors_unlocked", platform) not in faults,
            gap_obstructed=("gap", platform) in faults,
        )
