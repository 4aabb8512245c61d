"""The node that holds a user's: it opens the ports, and shows the user nothing of Railbed's inside."""

import pkgutil
from typing import Any, TypeVar

import msgspec

from railbed.nodes.core.node import Node
from railbed.nodes.core.orders.computer import ChannelsHealthy
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.own import api
from railbed.nodes.core.own.config import OwnConfig
from railbed.nodes.core.own.link_ends import LinkEnd, open_end
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.standby import STANDBY
from railbed.nodes.messages.common import Message

M = TypeVar("M")


class _OwnPort(api.Port):
    """As much of a link's end as is promised to users."""

    def __init__(self, end: LinkEnd) -> None:
        self.name, self.peer, self._end = end.name, end.peer, end

    @property
    def up(self) -> bool:
        return self._end.up

    def send(self, message: Any) -> None:
        self._end.send(message)

    def latest(self, kind: type[M]) -> M | None:
        return self._end.latest(kind)

    def connect(self) -> None:
        self._end.connect()

    def disconnect(self) -> None:
        self._end.disconnect()


class _Ports(dict[str, api.Port]):
    def __missing__(self, name: str) -> api.Port:
        raise KeyError(f"no port is called {name!r}: this node has {', '.join(self) or 'none'}")


class Shell(Node[OwnConfig]):
    config_type = OwnConfig

    def start(self) -> None:
        config = self.config
        self._ends = {
            name: open_end(self, name, self.setup.links[name], plan)
            for name, plan in config.ports.items()
            # A centre and its standby are behind one port.
            if not (
                plan.kind == "safety" and name.startswith(STANDBY) and name[len(STANDBY) :] in config.ports
            )
        }
        self._own_ports = {name: _OwnPort(end) for name, end in self._ends.items()}
        self._own: api.Node | None = None
        # A node's clock can first be read in its turn, and `start` is to know the time.
        self.host.after(0.0, self._on_first_turn)

    def receive(self, port: Port, message: Message) -> None:
        own = self._own or self._started()
        self._ends[port.name].note(message)
        own.receive(self._own_ports[port.name], message)

    def cycle(self) -> None:
        own = self._started()
        for end in self._ends.values():
            end.before_cycle(self.now_s)
        own.cycle()
        for end in self._ends.values():
            end.after_cycle()

    def obey(self, order: Order) -> None:
        # The voter of a redundant computer tells its channels of each other, which is no script's order.
        if not isinstance(order, ChannelsHealthy):
            self.emit("order_ignored", order=order.do)

    def emit_own(self, event: str, fields: dict[str, Any]) -> None:
        if not isinstance(event, str) or not event:
            raise TypeError(f"an event's name is text, not {event!r}")
        if event in self.config.reserved_events:
            raise ValueError(f'the event "{event}" is for Railbed itself to tell. Choose another name.')
        if taken := sorted(fields.keys() & {"t", "node", "event"}):
            raise ValueError(f'every event has the field "{taken[0]}" already. Choose another name.')
        self.emit(event, **msgspec.json.decode(msgspec.json.encode(fields)))

    def _on_first_turn(self, clock_s: float) -> None:
        self.tell_time(clock_s)
        self._started()

    def _started(self) -> api.Node:
        if self._own is None:
            kind = self.config.node_class
            kind = pkgutil.resolve_name(kind) if isinstance(kind, str) else kind
            ports, config = _Ports(self._own_ports), msgspec.json.decode(self.config.config_json)
            self._own = api.build_node(kind, self, ports, config)
            self._own.start()
        return self._own
