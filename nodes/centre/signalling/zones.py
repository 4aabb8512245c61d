"""The ATS's side of the zone controllers: temporary restrictions in two steps, and their
confirmation at power-up.
"""

from collections import deque
from collections.abc import Mapping

from railbed.nodes.centre.roles import Listens
from railbed.nodes.core.config import zone_controller
from railbed.nodes.core.functions import Emit, Function, OnOrder
from railbed.nodes.core.orders.dispatcher import Abandon, Confirm, Restrict
from railbed.nodes.core.ports.safe import OpenSafe, SafePort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.wayside import (
    ATS_ZC,
    PowerUpConfirmation,
    RestrictionAnswer,
    RestrictionCommand,
    Restrictions,
    SpeedRestriction,
)
from railbed.nodes.track.graph import Track


class ZoneDesk:
    def __init__(self, port: SafePort, emit: Emit, desks: Mapping[str, "ZoneDesk"]) -> None:
        self.port = port
        self._desks = desks
        # As the zone controller last listed them; None while it is not heard.
        self.state: Restrictions | None = None
        # It has answered the first step of the command at the head of the queue.
        self.awaiting_second_step = False
        self._emit = emit
        self._queue: deque[tuple[bool, SpeedRestriction]] = deque()
        self._step = 1
        self._confirmation: PowerUpConfirmation | None = None

    @property
    def asks_confirmation(self) -> bool:
        return self.state is not None and not self.state.confirmed and not self._confirmation

    @property
    def pending(self) -> list[tuple[bool, SpeedRestriction]]:
        """(whether it is to be cancelled, restriction) of the commands that are not yet through."""
        return list(self._queue)

    def order(self, restriction: SpeedRestriction, *, cancel: bool) -> None:
        self._queue.append((cancel, restriction))

    def confirm_power_up(self) -> None:
        if self.state and not self.state.confirmed:
            self._confirmation = PowerUpConfirmation(self.state.restrictions)

    def confirm_second_step(self) -> None:
        if self.awaiting_second_step:
            self.awaiting_second_step, self._step = False, 2

    def abandon(self, number: int) -> None:
        """Give no second step. The zone controller lets the first lapse."""
        if self.awaiting_second_step and self._queue[0][1].number == number:
            self.awaiting_second_step = False
            self._queue.popleft()
            self._emit("restriction", zone=self.port.name, number=number, state="abandoned")

    def receive(self, message: Message) -> None:
        if isinstance(message, Restrictions):
            if not message.confirmed and (not self.state or self.state.confirmed):
                self._emit("restrictions_unconfirmed", zone=self.port.name, count=len(message.restrictions))
                # It has restarted, and knows of no first step.
                self.awaiting_second_step, self._step, self._confirmation = False, 1, None
            self.state = message
            if message.confirmed:
                self._confirmation = None
        elif isinstance(message, RestrictionAnswer) and self._queue and not self.awaiting_second_step:
            if (message.step, message.cancel, message.restriction) != (self._step, *self._queue[0]):
                return
            number = message.restriction.number
            if message.accepted and message.step == 1:
                self.awaiting_second_step = True
                self._emit("restriction", zone=self.port.name, number=number, state="awaiting_confirmation")
                return
            self._step = 1
            if not message.accepted and message.step == 2 and self._done_elsewhere(*self._queue[0]):
                # It came too late here alone. The zones must not differ, so this one is asked afresh.
                return
            self._queue.popleft()
            if not message.accepted:
                self._emit("restriction", zone=self.port.name, number=number, state="refused")

    def _done_elsewhere(self, cancel: bool, restriction: SpeedRestriction) -> bool:
        return any(
            desk is not self and desk.state and (restriction in desk.state.restrictions) != cancel
            for desk in self._desks.values()
        )

    def messages(self) -> list[Message]:
        if not self.port.up:
            self.state = None
        if self._confirmation:
            return [self._confirmation]
        if self._queue and not self.awaiting_second_step and self.state and self.state.confirmed:
            return [RestrictionCommand(self._step, *self._queue[0])]
        return []


class Zones(Function, Listens):
    hears = (Restrictions, RestrictionAnswer)

    def __init__(self, track: Track, safe: OpenSafe, emit: Emit, on_order: OnOrder) -> None:
        self.by_name: dict[str, ZoneDesk] = {}
        for name in map(zone_controller, range(1, track.data.zones + 1)):
            self.by_name[name] = ZoneDesk(safe(name, ATS_ZC), emit, self.by_name)
        on_order(Restrict, self.restrict)
        on_order(Confirm, self._confirm)
        on_order(Abandon, self._abandon)

    def receive(self, source: str, message: Message, now_s: float) -> None:
        self.by_name[source].receive(message)

    def restrict(self, order: Restrict) -> None:
        restriction = SpeedRestriction(order.number, order.low_m, order.high_m, order.direction, order.kmh)
        for zone in self.by_name.values():
            zone.order(restriction, cancel=order.cancel)

    def _confirm(self, order: Confirm) -> None:
        for zone in self.by_name.values():
            zone.confirm_power_up()
            zone.confirm_second_step()

    def _abandon(self, order: Abandon) -> None:
        for zone in self.by_name.values():
            zone.abandon(order.number)
