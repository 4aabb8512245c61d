"""What the ATS has told the train, and the time (CZJS/T 0028 8.3).

A command lapses when the ATS falls silent. The standing orders of a driverless train do not, and a brake
that they ask for outlives a restart. A train in maintenance takes neither (FAO 7.4.8.5).
"""

import math
from dataclasses import dataclass
from datetime import UTC, datetime

from railbed.nodes.core.functions import Function, Recall, Remember
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.safe import OpenSafe
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.vobc_ats import TrainOrders
from railbed.nodes.messages.vobc_ats import VOBC_ATS, AtsCommand, AtsTime
from railbed.nodes.onboard.config import OnboardConfig
from railbed.nodes.onboard.roles import Takes
from railbed.nodes.onboard.state import Clock, Readiness
from railbed.nodes.track.data import Platform


@dataclass
class AtsOrders(Function, Takes):
    known_as = "ats"
    takes = (AtsCommand, AtsTime, TrainOrders)

    config: OnboardConfig
    clock: Clock
    readiness: Readiness
    remember: Remember
    recall: Recall
    safe: OpenSafe

    def __post_init__(self) -> None:
        self.port = self.safe("ats", VOBC_ATS)
        self.orders = TrainOrders(emergency_brake=bool(self.recall("remote_brake")))
        self.heard_orders = False
        # When it gave its command, the ATS had heard of the train as it was at this time.
        self.answered_s = -math.inf
        self.obey(None)

    def take(self, port: Port, message: Message) -> None:
        if isinstance(message, AtsTime):
            self._set_clock(message)
        elif self.readiness.maintenance:
            return
        elif isinstance(message, AtsCommand):
            self.answered_s = self.port.fresh_s
            self.obey(message)
        elif isinstance(message, TrainOrders):
            if message.emergency_brake != self.orders.emergency_brake:
                self.remember("remote_brake", message.emergency_brake)
            self.orders, self.heard_orders = message, True

    def obey(self, command: AtsCommand | None) -> None:
        """With none, the train keeps its own time."""
        self.command = command
        self.skipped_platform = self.told_to_skip = (
            command.skipped_platform if command and command.skip else 0
        )
        self.speed_percent = min(100, command.run_level) if command and command.run_level else 100
        self.dwell_s = command.dwell_s if command and command.dwell_s else self.config.dwell_s
        self.to_depot = bool(command and command.to_depot)

    def skip(self, platform: int) -> None:
        """In place of the one that the command names."""
        self.skipped_platform = platform

    def holds(self, platform: Platform | None) -> bool:
        """None is anywhere else, as in a depot. Nothing keeps a train in a burning station (FAO 7.7.12.5)."""
        command, number = self.command, platform.id if platform else 0
        if not command or not command.hold or command.held_platform != number:
            return False
        return not (platform and (self.orders.fire_at == number or self.orders.depart_now))

    def _set_clock(self, told: AtsTime) -> None:
        year = 2000 + told.years_from_2000
        try:
            time = datetime(year, told.month, told.day, told.hour, told.minute, told.second, tzinfo=UTC)
        except ValueError:
            return
        # It is somewhere within that second.
        self.clock.wall.set(time.timestamp() + 0.5, self.clock.now_s)
