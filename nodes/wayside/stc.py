"""The safety train-control centre (STC): interlocking and zone controller in one safety computer (MAG 6.2.4).

Each half keeps its own sessions with the trains and the ATS. Between the two there is no link: they run one
after the other in the same cycle, and stop, restart and are voted on together. The interlocking's functions
may also read two things of the zone controller: its coupling routes, and whether a section is empty.
"""

import pkgutil

from railbed.nodes.core.compartment import Compartment
from railbed.nodes.core.functions import Function
from railbed.nodes.core.maglev_config import StcConfig
from railbed.nodes.core.node import Node, NodeSetup
from railbed.nodes.core.orders.computer import ChannelsHealthy
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.ports.inner import InnerLink
from railbed.nodes.messages.maglev import Health, health
from railbed.nodes.wayside.interlocking import Interlocking
from railbed.nodes.wayside.interlocking_functions.field_alarms import FieldAlarms
from railbed.nodes.wayside.interlocking_roles import InterlockingFunction
from railbed.nodes.wayside.zone_controller import ZoneController
from railbed.nodes.wayside.zone_functions.coupling_routes import CouplingRoutes
from railbed.nodes.wayside.zone_roles import ZoneFunction

# Before the names of each half's ports.
ZONE, INTERLOCKING = "zc/", "ci/"
_REPORT_CYCLES = 5


class Stc(Node[StcConfig]):
    config_type = StcConfig

    def start(self) -> None:
        config, inner = self.config, InnerLink()
        self._hosts = {
            prefix: Compartment(self.host, prefix, self.remember, self.recall)
            for prefix in (INTERLOCKING, ZONE)
        }
        self.zone = ZoneController(self._hosts[ZONE], self._setup_of(ZONE, config.zone, ZoneFunction), inner)
        self._coupling_routes = self.zone.functions.one(CouplingRoutes)
        self.interlocking = Interlocking(
            self._hosts[INTERLOCKING],
            self._setup_of(INTERLOCKING, config.interlocking, InterlockingFunction),
            inner,
            coupling_routes=self._coupling_routes,
            is_empty=self.zone.tracking.is_empty,
        )
        self._field_alarms = self.interlocking.functions.one(FieldAlarms)
        for prefix, half in ((INTERLOCKING, self.interlocking), (ZONE, self.zone)):
            self.opened |= {prefix + name: messages for name, messages in half.opened.items()}
            self.interfaces |= {prefix + name: interface for name, interface in half.interfaces.items()}
        self.monitor = self.wire("mms", Health)
        self._channels_healthy: list[bool] = []
        self._cycles = 0

    def obey(self, order: Order) -> None:
        if isinstance(order, ChannelsHealthy):
            self._channels_healthy = order.healthy
        for host in self._hosts.values():
            host.on_instruction(order.plain(), self.now_s - self.set_back_s)

    def cycle(self) -> None:
        zone = self.zone
        self._coupling_routes.update(zone.status, zone.now_s)
        for host in self._hosts.values():
            host.run_cycle(self.now_s - self.set_back_s)
        self._cycles += 1
        if self._cycles % _REPORT_CYCLES == 0:
            down = [("channel_shut_down", str(n)) for n, ok in enumerate(self._channels_healthy, 1) if not ok]
            alarms = (*zone.alarms(), *self._field_alarms.alarms(), *down)
            self.monitor.drive(health([(self.name, alarm, subject) for alarm, subject in alarms]))

    def _setup_of(self, prefix: str, config: object, family: type[Function]) -> NodeSetup:
        setup = self.setup
        return NodeSetup(
            config=config,
            cycle_s=setup.cycle_s,
            links={
                name.removeprefix(prefix): one for name, one in setup.links.items() if name.startswith(prefix)
            },
            functions=tuple(
                name for name in setup.functions if issubclass(pkgutil.resolve_name(name), family)
            ),
            extension=setup.extension,
        )
