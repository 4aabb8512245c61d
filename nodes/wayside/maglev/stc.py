"""The safety train-control centre (STC): interlocking and zone controller in one safety computer (MAG 6.2.4).

Each function keeps its own sessions with the trains and the ATS. Between the two there is no link: they run
one after the other in the same cycle, and stop, restart and are voted on together.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

from railbed.net.hosts.attachment import Attachment
from railbed.nodes.core import config as names
from railbed.nodes.core.maglev_config import StcConfig
from railbed.nodes.core.node import Node, NodeSetup
from railbed.nodes.core.orders.computer import ChannelsHealthy
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.common import Interface, Message
from railbed.nodes.messages.maglev import Health, health
from railbed.nodes.wayside.maglev.interlocking import InterlockingPart
from railbed.nodes.wayside.maglev.zone import ZonePart

# Before the names of each function's ports.
ZONE, INTERLOCKING = "zc/", "ci/"
_REPORT_CYCLES = 5
# Longer than any cycle.
_HANDOVER_TIMEOUT_S = 1.0

Part = TypeVar("Part", bound=Node[Any])


class _Share:
    """The host as one function sees it: its own channels, its own corner of the storage, and no timer."""

    def __init__(self, stc: Node[Any], prefix: str) -> None:
        host = stc.host
        self.name, self.random, self.secret_bytes = host.name, host.random, host.secret_bytes
        self.emit, self.after = host.emit, host.after
        self.channels = {
            name.removeprefix(prefix): one for name, one in host.channels.items() if name.startswith(prefix)
        }
        self.stored: bytes | None = stc.recall(prefix)
        self.on_instruction: Callable[[dict[str, Any], float], None]
        self.run: Callable[[float], None]
        self._stc, self._prefix = stc, prefix

    def store(self, data: bytes) -> None:
        self.stored = data
        self._stc.remember(self._prefix, data)

    def every(self, period_s: float, action: Callable[[float], None]) -> None:
        self.run = action


class _Handover:
    """Stands in for the safety link between a zone controller and its interlocking."""

    def __init__(self, owner: Node[Any], name: str) -> None:
        self.owner, self.name = owner, name
        self.up, self.fresh_s, self.timeout_s = True, -math.inf, _HANDOVER_TIMEOUT_S
        self.piggybacked: Callable[[], tuple[Message, ...]] = tuple
        self.far: _Handover

    def send(self, *messages: Message) -> None:
        far = self.far
        far.fresh_s = self.owner.now_s
        for message in (*messages, *self.piggybacked()):
            far.owner.receive(cast(Port, far), message)


class _Zone(ZonePart):
    def safe(self, name: str, interface: Interface) -> SafePort:
        inner = name == names.interlocking(self.config.zone)
        return cast(SafePort, _Handover(self, name)) if inner else super().safe(name, interface)


class _Interlocking(InterlockingPart):
    def safe(self, name: str, interface: Interface) -> SafePort:
        inner = name == names.zone_controller(self.config.area)
        return cast(SafePort, _Handover(self, name)) if inner else super().safe(name, interface)


class Stc(Node[StcConfig]):
    config_type = StcConfig

    def start(self) -> None:
        self._shares: list[_Share] = []
        self.interlocking = self.part(_Interlocking, INTERLOCKING, self.config.interlocking)
        self.zone = self.part(_Zone, ZONE, self.config.zone)
        one, other = (
            cast(_Handover, self.zone.interlocking),
            cast(_Handover, self.interlocking.zone_controller),
        )
        one.far, other.far = other, one
        self.interlocking.is_empty = self.zone.is_empty
        self.monitor = self.wire("mms", Health)
        self._channels_healthy: list[bool] = []
        self._cycles = 0

    def obey(self, order: Order) -> None:
        if isinstance(order, ChannelsHealthy):
            self._channels_healthy = order.healthy
        for share in self._shares:
            share.on_instruction(order.plain(), self.now_s - self.set_back_s)

    def cycle(self) -> None:
        zone, interlocking = self.zone, self.interlocking
        zone.pairs = interlocking.orders.pairs
        interlocking.keep(zone.kept_routes(), zone.routes_to_couple())
        for share in self._shares:
            share.run(self.now_s - self.set_back_s)
        self._cycles += 1
        if self._cycles % _REPORT_CYCLES == 0:
            down = [("channel_shut_down", str(n)) for n, ok in enumerate(self._channels_healthy, 1) if not ok]
            alarms = (*zone.alarms(), *interlocking.alarms(), *down)
            self.monitor.drive(health([(self.name, alarm, subject) for alarm, subject in alarms]))

    def part(self, kind: type[Part], prefix: str, config: object) -> Part:
        links = {
            name.removeprefix(prefix): one
            for name, one in self.setup.links.items()
            if name.startswith(prefix)
        }
        self._shares.append(share := _Share(self, prefix))
        part = kind(
            cast(Attachment, share),
            NodeSetup(config=config, cycle_s=self.cycle_s, links=links, extension=self.setup.extension),
        )
        self.opened |= {prefix + name: messages for name, messages in part.opened.items()}
        self.interfaces |= {prefix + name: interface for name, interface in part.interfaces.items()}
        return part
