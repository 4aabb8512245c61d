"""The ATS: follows the trains, sets their routes, times their stops, keeps the time, and serves the
dispatcher.

This file joins the links to the functions that its system lists. `roles.py` has the order of a cycle.
"""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from itertools import count
from typing import Any, ClassVar

from msgspec.structs import asdict

from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.config import AtsConfig
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.ring.desk import Desk
from railbed.nodes.centre.roles import (
    CallsRoutes,
    CommandsTrains,
    Dispatches,
    HoldsTrains,
    Listens,
    Plans,
    Reports,
    Restores,
    RouteCalls,
    RunsInStandby,
    Saves,
    TellsInterlockings,
    TellsTrains,
    TellsZones,
)
from railbed.nodes.centre.routing.network import Network
from railbed.nodes.centre.signalling.interlockings import Interlockings
from railbed.nodes.centre.signalling.zones import Zones
from railbed.nodes.centre.state import AtsState
from railbed.nodes.centre.traffic.services import Services
from railbed.nodes.core.node import Node
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.vobc_ats import AtsTime
from railbed.nodes.messages.wayside import ClockTime
from railbed.nodes.track.graph import Track

# What a computer that stands by has to say for itself. The rest is said by the one in control.
_OWN_EVENTS = ("link_up", "link_down", "link_closed", "rejected", "control", "shown")


class Ats(Node[AtsConfig]):
    config_type: ClassVar[Any] = AtsConfig

    def start(self) -> None:
        ground, seat = self.config.ground, self.config.seat
        self.desk = Desk(self, ground, seat, AtsState(), self._take_control) if ground and seat else None
        # The platforms at which trains are held, for whatever reason.
        self._held: set[int] = set()
        self.functions = functions = self.assemble(**self._parts())
        self._clock, self._services = functions.one(Clock), functions.one(Services)
        self._interlockings, self._zones = functions.one(Interlockings), functions.one(Zones)
        self._commands = functions.all(CommandsTrains)[-1]
        self._planners = [(one.plan, isinstance(one, RunsInStandby)) for one in functions.all(Plans)]
        self._reporters = [(one.report, isinstance(one, RunsInStandby)) for one in functions.all(Reports)]
        self._holders, self._route_callers = functions.all(HoldsTrains), functions.all(CallsRoutes)
        self._dispatchers, self._savers = functions.all(Dispatches), functions.all(Saves)
        self._to_trains = [one.to_train for one in functions.all(TellsTrains)]
        self._to_interlockings = [one.to_interlocking for one in functions.all(TellsInterlockings)]
        self._to_zones = [one.to_zone for one in functions.all(TellsZones)]
        self._listeners: dict[type[Message], list[Listens]] = {}
        for listener in functions.all(Listens):
            for heard in listener.hears:
                self._listeners.setdefault(heard, []).append(listener)

    @property
    def in_control(self) -> bool:
        return self.desk is None or self.desk.pair.active

    def emit(self, event: str, /, **fields: Any) -> None:
        if event in _OWN_EVENTS or self.in_control:
            super().emit(event, **fields)

    def obey(self, order: Order) -> None:
        if self.desk and self.desk.obey(order):
            return
        super().obey(order)
        self._save()
        if self.desk:
            self.desk.save()

    def receive(self, port: Port, message: Message) -> None:
        for listener in self._listeners.get(type(message), ()):
            listener.receive(port.name, message, self.now_s)

    def cycle(self) -> None:
        self._run(self._planners)
        if self.in_control:
            self._serve()
            self._save()
        self._run(self._reporters)

    def _parts(self) -> dict[str, object]:
        """What functions can ask for: each setting that the line has, and the ATS's seat on a ring."""
        parts = {name: value for name, value in asdict(self.config).items() if value is not None}
        first_number = self._first_command_number()
        parts |= {
            "track": Track.of(self.config.track),
            "network": Network.of(self.config.track, self.config.stations, self.config.circuits),
            "now": lambda: self.now_s,
            "held": self._held,
            "first_number": first_number,
            "numbers": count(first_number + 1),
        }
        if (desk := self.desk) and (ground := self.config.ground):
            parts |= desk.parts() | {"places": Places(ground)}
        return parts

    def _first_command_number(self) -> int:
        """A peer must not take a command for a repeat of one from before a restart, or the other centre's."""
        lives, seat = int(self.recall("lives") or 0) + 1, self.config.seat
        self.remember("lives", lives)
        return lives % 2048 << 20 | bool(seat and seat.is_standby) << 31

    def _run(self, steps: Sequence[tuple[Callable[[float], None], bool]]) -> None:
        in_control = self.in_control
        for step, in_standby_too in steps:
            if in_standby_too:
                step(self.now_s)
                # Such a step may have taken control.
                in_control = self.in_control
            elif in_control:
                step(self.now_s)

    def _serve(self) -> None:
        now_s, calls = self.now_s, RouteCalls()
        self._clock.tick(now_s)
        self._held.clear()
        for holder in self._holders:
            self._held.update(holder.holds())
        for caller in self._route_callers:
            calls = calls.combined(caller.route_calls())
        for dispatcher in self._dispatchers:
            dispatcher.dispatch(calls, now_s)

        time = datetime.fromtimestamp(self._clock.time_s, UTC)
        heartbeat = AtsTime(time.year - 2000, time.month, time.day, time.hour, time.minute, time.second)
        for train, service in self._services.by_train.items():
            command = self._commands.command(train, now_s)
            self._send(service.port, [heartbeat, command] if command else [heartbeat], self._to_trains)
        for interlocking in self._interlockings.by_name.values():
            self._send(interlocking.port, interlocking.messages(calls, self._held), self._to_interlockings)
        for zone in self._zones.by_name.values():
            self._send(zone.port, [ClockTime(self._clock.time_s), *zone.messages()], self._to_zones)

    def _send(
        self,
        port: SafePort,
        messages: list[Message],
        additions: Sequence[Callable[[str, float], tuple[Message, ...]]],
    ) -> None:
        if port.up:
            for more in additions:
                messages += more(port.name, self.now_s)
            port.send(*messages)

    def _save(self) -> None:
        for function in self._savers:
            function.save()

    def _take_control(self) -> None:
        for function in self.functions.all(Restores):
            function.restore()
