"""A train is braked while it goes to sleep (FAO 7.4.2), and while its maintenance switch is on (7.4.8).

The sleep and wake unit says how far it has got. That outlives a restart of the ATP.
"""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function, Recall, Remember
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.wire import OpenWire
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.monitor import WakeState
from railbed.nodes.messages.fao.wires import DriverlessInputs, Supply
from railbed.nodes.onboard.config import OnboardConfig
from railbed.nodes.onboard.roles import Brakes, Rank, Takes
from railbed.nodes.onboard.state import Readiness


@dataclass
class Sleep(Function, Takes, Brakes):
    takes = (Supply, DriverlessInputs)
    rank = Rank.OUT_OF_USE

    config: OnboardConfig
    readiness: Readiness
    remember: Remember
    recall: Recall
    wire: OpenWire

    def __post_init__(self) -> None:
        self.port = self.wire("wake", Supply)
        first = WakeState.POWERING_UP if self.config.asleep else WakeState.AWAKE
        self._enter(WakeState(self.recall("wake_state") or first.value))
        self.readiness.woken = not self.readiness.awake

    def take(self, port: Port, message: Message) -> None:
        if isinstance(message, DriverlessInputs):
            self.readiness.maintenance = message.maintenance
        elif isinstance(message, Supply) and message.state not in (
            self.readiness.wake_state,
            WakeState.ASLEEP,
        ):
            self._enter(message.state)
            self.remember("wake_state", message.state.value)

    def danger(self) -> str | None:
        if self.readiness.going_to_sleep:
            return "sleep"
        return "maintenance" if self.readiness.maintenance else None

    def _enter(self, state: WakeState) -> None:
        self.readiness.wake_state = state
        self.readiness.awake = state == WakeState.AWAKE
        self.readiness.going_to_sleep = state == WakeState.GOING_TO_SLEEP
