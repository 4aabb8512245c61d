"""The ATS: follows the trains, sets their routes, times their stops, keeps the time, and serves the
dispatcher.
"""

from datetime import UTC, datetime
from typing import Any, ClassVar

import msgspec

from railbed.nodes.centre.signalling.dispatcher import Dispatcher
from railbed.nodes.centre.signalling.diversions import Stage
from railbed.nodes.centre.signalling.interlockings import SignallingDesk
from railbed.nodes.centre.signalling.zones import ZoneDesk
from railbed.nodes.centre.traffic.services import Services
from railbed.nodes.core import config as names
from railbed.nodes.core.config import AtsConfig
from railbed.nodes.core.node import Node
from railbed.nodes.core.orders.dispatcher import (
    Abandon,
    Confirm,
    Dwell,
    Hold,
    Present,
    ReadRecord,
    Restrict,
    RunLevel,
    SetTime,
    Skip,
    StandingOrder,
    Withdraw,
    WorkInterlocking,
)
from railbed.nodes.core.orders.order import Order, read_order
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.records import RecordEntry, RecordPage, RecordRequest
from railbed.nodes.messages.vobc_ats import ALARMS, VOBC_ATS, Alarms, AtsTime, DailyCheck, TrainStatus
from railbed.nodes.messages.wayside import ATS_CI, ATS_ZC, Action, ClockTime, SpeedRestriction, ZoneAlarms
from railbed.nodes.track.graph import Track

# Links take a few seconds to come up, which is no fault.
_START_UP_S = 10.0


class _Orders(msgspec.Struct):
    """What a restart must not undo, besides the standing orders."""

    dispatcher_present: bool
    # By interlocking: the signals out of automatic working, the routes that wait to be set and to be
    # cancelled, and the diversions.
    by_hand: dict[str, tuple[list[int], list[int], list[int], list[tuple[int, Stage]]]]
    # By zone controller: the restrictions that it has yet to set or cancel.
    restrictions: dict[str, list[tuple[bool, SpeedRestriction]]]
    # By train: how far it has come in its trips.
    duties: dict[str, int]


class Ats(Node[AtsConfig]):
    config_type: ClassVar[Any] = AtsConfig
    desk_type: ClassVar = SignallingDesk
    dispatcher_type: ClassVar = Dispatcher

    def start(self) -> None:
        config, zones = self.config, range(1, self.config.track.zones + 1)
        self.track = track = Track.of(config.track)
        self.services = self.make_services({train: self.safe(train, VOBC_ATS) for train in config.trains})
        self.remember("lives", (self.recall("lives") or 0) + 1)
        self.interlockings = {
            names.interlocking(area): self.desk_type(
                self.safe(names.interlocking(area), ATS_CI),
                track,
                area,
                self.services,
                self.emit,
                self.first_command_number(),
            )
            for area in zones
        }
        self.zones: dict[str, ZoneDesk] = {}
        for name in map(names.zone_controller, zones):
            self.zones[name] = ZoneDesk(self.safe(name, ATS_ZC), self.emit, self.zones)
        self.dispatcher = self.dispatcher_type()
        self._clock_offset_s: float | None = self.recall("clock_offset_s")
        self._started_s: float | None = None
        # By source.
        self._alarms: dict[str, set[str]] = {}
        self._daily_checks: dict[str, DailyCheck] = {}
        self._records: dict[str, list[RecordEntry]] = {}
        self.restore()

    def make_services(self, ports: dict[str, SafePort]) -> Services:
        return Services(self.config, ports)

    def first_command_number(self) -> int:
        """A command's number must differ from the last that an interlocking had from us before a restart."""
        return int(self.recall("lives")) % 4096 << 20

    def restore(self) -> None:
        """Take up the orders that are in storage."""
        for order in self.recall("standing_orders") or ():
            self._standing_order(read_order(order))
        if stored := self.recall("orders"):
            self._resume(msgspec.convert(stored, _Orders))
        self._stored_orders = self._orders()

    def obey(self, order: Order) -> None:
        match order:
            case Present():
                self.dispatcher.present = order.on
            case Restrict():
                self._restrict(order)
            case Confirm():
                for zone in self.zones.values():
                    zone.confirm_power_up()
                    zone.confirm_second_step()
            case Abandon():
                for zone in self.zones.values():
                    zone.abandon(order.number)
            case WorkInterlocking():
                self._command_interlocking(order)
            case SetTime():
                self._set_time(order.time_s)
            case ReadRecord():
                self._records[order.source] = []
            case _ if isinstance(order, StandingOrder):
                self._standing_order(order)
                new = order.plain()
                kept = [
                    old
                    for old in self.recall("standing_orders") or ()
                    if any(old.get(key) != new.get(key) for key in ("do", "platform", "train"))
                ]
                self.remember("standing_orders", [*kept, new])
            case _:
                super().obey(order)
        self._store_orders()

    def receive(self, port: Port, message: Message) -> None:
        name = port.name
        if isinstance(message, TrainStatus):
            self.services.follow(self.services.by_train[name], message, self.now_s)
        elif name in self.interlockings:
            self.interlockings[name].receive(message)
        elif isinstance(message, Alarms):
            self._show_alarms(
                name, {alarm for alarm, state in zip(ALARMS, message.alarms, strict=False) if state.fault}
            )
        elif isinstance(message, ZoneAlarms):
            self._show_alarms(name, self._zone_alarms(message))
        elif isinstance(message, DailyCheck) and message != self._daily_checks.get(name):
            self._daily_checks[name] = message
            self.emit(
                "daily_check", train=name, passed=message.emergency_brake_passed and message.radio_passed
            )
        elif isinstance(message, RecordPage):
            self._take_page(name, message)
        elif name in self.zones:
            self.zones[name].receive(message)

    def cycle(self) -> None:
        if self._clock_offset_s is None:
            self._set_time(self.config.start_time_s)
        if self._started_s is None:
            self._started_s = self.now_s
        time_s = self.now_s + (self._clock_offset_s or 0.0)
        self.services.run_start_s = self.config.start_time_s - (self._clock_offset_s or 0.0)
        time = datetime.fromtimestamp(time_s, UTC)
        heartbeat = AtsTime(time.year - 2000, time.month, time.day, time.hour, time.minute, time.second)
        self.dispatcher.act(self.now_s, self.zones.values(), self.interlockings.values())
        for train, service in self.services.by_train.items():
            command = self.services.command(train, service, self.now_s)
            service.port.send(
                heartbeat, *((command,) if command else ()), *self._record_request(service.port)
            )
        for name, desk in self.interlockings.items():
            desk.send()
            # While an interlocking is silent, its alarms stand as they were.
            if desk.status:
                self._show_alarms(name, desk.alarms(desk.status, self.now_s))
        for zone in self.zones.values():
            zone.port.send(ClockTime(time_s), *zone.messages(), *self._record_request(zone.port))
        if self.now_s - self._started_s > _START_UP_S:
            ports = [service.port for service in self.services.by_train.values()]
            ports += [zone.port for zone in self.zones.values()] + [
                desk.port for desk in self.interlockings.values()
            ]
            alarms = {f"no_contact:{port.name}" for port in ports if not port.up}
            watches = [port.networks for port in ports if port.up]
            alarms |= {f"network_lost:{one.link}.{one.lost}" for one in watches if one.lost}
            self._show_alarms("ats", alarms)
        self._store_orders()

    def _orders(self) -> _Orders:
        return _Orders(
            self.dispatcher.present,
            {
                name: (
                    sorted(desk.manual_signals),
                    sorted(desk.asked_for),
                    sorted(desk.to_cancel),
                    list(desk.diversions.stages.items()),
                )
                for name, desk in self.interlockings.items()
            },
            {name: zone.pending for name, zone in self.zones.items()},
            {train: each.duty.progress for train, each in self.services.by_train.items() if each.duty},
        )

    def _store_orders(self) -> None:
        if (orders := self._orders()) != self._stored_orders:
            self._stored_orders = orders
            self.remember("orders", msgspec.to_builtins(orders))

    def _resume(self, orders: _Orders) -> None:
        self.dispatcher.present = orders.dispatcher_present
        for train, service in self.services.by_train.items():
            if service.duty:
                service.duty.progress = orders.duties[train]
        for name, (signals, routes, to_cancel, diversions) in orders.by_hand.items():
            desk = self.interlockings[name]
            desk.manual_signals, desk.asked_for = set(signals), set(routes)
            desk.to_cancel, desk.diversions.stages = set(to_cancel), dict(diversions)
        for name, pending in orders.restrictions.items():
            for cancel, restriction in pending:
                self.zones[name].order(restriction, cancel=cancel)

    def _set_time(self, time_s: float) -> None:
        self._clock_offset_s = time_s - self.now_s
        self.remember("clock_offset_s", self._clock_offset_s)

    def _standing_order(self, order: Order) -> None:
        """Those that hold until they are taken back, and so across a restart."""
        services = self.services
        match order:
            case Hold(platform):
                (services.held.add if order.on else services.held.discard)(platform)
            case Skip(platform, train):
                trains = {train} if train else set(services.by_train)
                before = services.skipped.get(platform, set())
                services.skipped[platform] = before | trains if order.on else before - trains
            case Dwell(platform):
                services.dwells_s[platform] = order.dwell_s
            case RunLevel():
                services.by_train[order.train].speed_percent = order.percent
            case Withdraw():
                services.by_train[order.train].withdrawn = True

    def _restrict(self, order: Restrict) -> None:
        restriction = SpeedRestriction(order.number, order.low_m, order.high_m, order.direction, order.kmh)
        for zone in self.zones.values():
            zone.order(restriction, cancel=order.cancel)

    def _command_interlocking(self, order: WorkInterlocking) -> None:
        desk, action, target = self.interlockings[order.interlocking], order.action, order.target
        if action in Action.__members__ and action != "CANCEL_ROUTE":
            desk.command(Action[action], target, order.name)
        else:
            desk.work(self.config.track.routes[target - 1], action)

    def _zone_alarms(self, message: ZoneAlarms) -> set[str]:
        sections = self.config.track.sections
        alarms = {name for name in ("interlocking_lost", "neighbour_lost") if getattr(message, name)}
        alarms |= {f"train_silent:T{train.number}" for train in message.silent_trains}
        known = [
            counter.number for counter in message.failed_counters if 1 <= counter.number <= len(sections)
        ]
        return alarms | {f"counter_failed:{sections[number - 1].name}" for number in known}

    def _show_alarms(self, source: str, alarms: set[str]) -> None:
        if self._started_s is None or self.now_s - self._started_s < _START_UP_S:
            return
        before, self._alarms[source] = self._alarms.get(source, set()), alarms
        about = {"train": source} if source in self.services.by_train else {}
        for alarm in sorted(before ^ alarms):
            name, _, subject = alarm.partition(":")
            self.emit(
                "ats_alarm",
                **about,
                source=source,
                alarm=name,
                **({"subject": subject} if subject else {}),
                active=alarm in alarms,
            )

    def _record_request(self, port: SafePort) -> list[Message]:
        return [RecordRequest(len(self._records[port.name]))] if port.name in self._records else []

    def _take_page(self, source: str, page: RecordPage) -> None:
        entries = self._records.get(source)
        if entries is None or page.first != len(entries):
            return
        entries += page.entries
        if len(entries) >= page.total or not page.entries:
            del self._records[source]
            rows = [[_iso(entry.time_s), entry.text] for entry in entries]
            self.emit("record", source=source, entries=rows)


def _iso(time_s: float) -> str:
    # A peer's number may be anything, and must not end the ATS.
    time = datetime.fromtimestamp(min(max(time_s, 0.0), 8e9), UTC)
    return time.replace(tzinfo=None).isoformat(timespec="milliseconds")
