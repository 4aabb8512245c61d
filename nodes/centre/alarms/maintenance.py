"""The maintenance monitor (MAG 8.3): a server gathers each subsystem's diagnosis, and clients show it."""

from collections.abc import Sequence

from msgspec import Struct

from railbed.nodes.centre.alarms.board import AlarmBoard
from railbed.nodes.centre.roles import Reports, RunsInStandby
from railbed.nodes.centre.screens.screen import Screen
from railbed.nodes.core.functions import Function
from railbed.nodes.core.node import Node
from railbed.nodes.core.ports.wire import OpenWire
from railbed.nodes.messages.maglev import Health, health

CYCLE_S = 1.0
SERVER = "mms"
_START_UP_S = 10.0


class MonitorConfig(Struct, frozen=True, kw_only=True):
    sources: tuple[str, ...] = ()
    clients: tuple[str, ...] = ()


class MaintenanceFeed(Function, Reports, RunsInStandby):
    """The ATS's diagnosis, of itself and of the trains. The wayside's computers give their own."""

    def __init__(self, trains: Sequence[str], alarms: AlarmBoard, wire: OpenWire) -> None:
        self._sources, self._alarms, self._server = {"ats", *trains}, alarms.by_source, wire(SERVER, Health)

    def report(self, now_s: float) -> None:
        found = []
        for source in self._sources & self._alarms.keys():
            for alarm in self._alarms[source]:
                kind, _, subject = alarm.partition(":")
                found.append((source, kind, subject))
        self._server.drive(health(found))


class MonitorServer(Node[MonitorConfig]):
    config_type = MonitorConfig

    def start(self) -> None:
        self._sources = [self.wire(name, Health) for name in self.config.sources]
        self._clients = [self.wire(name, Health) for name in self.config.clients]
        self._started_s: float | None = None
        self._alarms: set[tuple[str, str, str]] = set()

    def cycle(self) -> None:
        if self._started_s is None:
            self._started_s = self.now_s
        alarms = set()
        for port in self._sources if self.now_s - self._started_s > _START_UP_S else ():
            if port.value:
                alarms |= {(one.source, one.alarm, one.subject) for one in port.value.alarms}
            else:
                alarms.add((port.name, "no_contact", ""))
        for source, alarm, subject in sorted(alarms ^ self._alarms):
            active = (source, alarm, subject) in alarms
            self.emit("maintenance_alarm", source=source, alarm=alarm, subject=subject, active=active)
        self._alarms = alarms
        for port in self._clients:
            port.drive(health(list(alarms)))


class MonitorClient(Node[MonitorConfig]):
    config_type = MonitorConfig

    def start(self) -> None:
        self._server = self.wire(SERVER, Health)
        self._screen = Screen(self)
        self._screen.clear()

    def cycle(self) -> None:
        shown: dict[str, list[str]] = {} if self._server.value else {SERVER: ["no_contact"]}
        for one in self._server.value.alarms if self._server.value else ():
            shown.setdefault(one.source, []).append(f"{one.alarm}:{one.subject}".rstrip(":"))
        self._screen.show("equipment", shown)
