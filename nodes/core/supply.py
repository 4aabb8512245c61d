"""Equipment that the train switches on and off.

A computer that is switched off has no state, runs no cycle and sends nothing, so its node does not exist.
Each time that its contactor closes, a new node boots on a view of the host that lasts until it opens again.
"""

from collections.abc import Callable, Collection
from typing import Any, cast

import msgspec

from railbed.net.codec.binary import codec_of
from railbed.net.errors import MalformedPacket
from railbed.net.hosts.attachment import Attachment, Channel
from railbed.nodes.core.orders.order import Defect, read_order
from railbed.nodes.core.ports.wire import DE_ENERGISED
from railbed.nodes.messages.fao.wires import Supply

_SUPPLY_CODE = Supply.code.to_bytes(2)
# In the node's storage: a latching contactor stays as it is while the computer behind it restarts.
_LATCH = "supplied"


def _ignore(*arguments: object) -> None:
    pass


class Contactor:
    """For a node with a wire to the sleep and wake unit. `boot` starts the node on a view of the host."""

    def __init__(
        self, host: Attachment, wires: Collection[str], boot: Callable[[Attachment], object], *, closed: bool
    ) -> None:
        self.host = host
        self.life: _Life | None = None
        self._wires, self._start_node = wires, boot
        self._cycles = 0
        # Faults of the hardware outlast its supply. By what they do: the last order.
        self._defects: dict[str, dict[str, Any]] = {}
        host.channels["wake"].on_bytes = self._on_wake_wire
        host.on_instruction = self._on_instruction
        if self._stored().get(_LATCH, closed):
            self._boot()

    def add_cycle(self, number: int, period_s: float) -> None:
        if number < self._cycles:
            return
        self._cycles += 1

        def run(clock_s: float) -> None:
            if self.life:
                self.life.cycles[number](clock_s)

        self.host.every(period_s, run)

    def _stored(self) -> dict[str, Any]:
        return msgspec.msgpack.decode(self.host.stored) if self.host.stored else {}

    def _boot(self) -> None:
        self.life = _Life(self)
        self._start_node(cast(Attachment, self.life))

    def _cut(self) -> None:
        self.life = None
        for name, channel in self.host.channels.items():
            if name in self._wires:
                channel.send(DE_ENERGISED)
            if name != "wake":
                channel.on_bytes = channel.on_connection = _ignore
                channel.close()

    def _on_wake_wire(self, data: bytes, clock_s: float) -> None:
        try:
            on = codec_of(Supply).decode(data, 2).on if data[:2] == _SUPPLY_CODE else None
        except MalformedPacket:
            on = None
        if on is not None and on != (self.life is not None):
            self.host.store(msgspec.msgpack.encode({**self._stored(), _LATCH: on}))
            self._boot() if on else self._cut()
            for order in self._defects.values():
                self._on_instruction(order, clock_s)
        if self.life:
            self.life.channels["wake"].on_bytes(data, clock_s)

    def _on_instruction(self, order: dict[str, Any], clock_s: float) -> None:
        if isinstance(defect := read_order(order), Defect):
            self._defects[defect.do] = order
        if self.life:
            self.life.on_instruction(order, clock_s)


class _Tap:
    """A channel whose bytes the contactor reads first."""

    def __init__(self, real: Channel) -> None:
        self.on_bytes: Callable[[bytes, float], None] = _ignore
        self.on_connection: Callable[[bool, float], None] = _ignore
        self.send, self.open, self.close = real.send, real.open, real.close


class _View:
    """The host, but for what a subclass has of its own."""

    def __init__(self, host: Attachment) -> None:
        self._host = host
        self.channels = dict(host.channels)
        self.observe, self.emit = host.observe, host.emit

    def __getattr__(self, name: str) -> Any:
        return getattr(self._host, name)


class _Life(_View):
    def __init__(self, contactor: Contactor) -> None:
        super().__init__(contactor.host)
        self.channels["wake"] = cast(Channel, _Tap(self.channels["wake"]))
        self.on_instruction: Callable[[dict[str, Any], float], None] = _ignore
        self.cycles: list[Callable[[float], None]] = []
        self._contactor = contactor

    def every(self, period_s: float, action: Callable[[float], None]) -> None:
        self._contactor.add_cycle(len(self.cycles), period_s)
        self.cycles.append(action)

    def after(self, delay_s: float, action: Callable[[float], None]) -> None:
        self._host.after(delay_s, lambda clock_s: action(clock_s) if self._contactor.life is self else None)


class Gate:
    """A channel of a node that lives on, to equipment of its own that can lose its supply."""

    def __init__(self, real: Channel) -> None:
        self.live = True
        self.on_bytes: Callable[[bytes, float], None] = _ignore
        self._real = real
        real.on_bytes = self._receive

    def send(self, data: bytes) -> None:
        if self.live:
            self._real.send(data)

    def _receive(self, data: bytes, clock_s: float) -> None:
        if self.live:
            self.on_bytes(data, clock_s)


def gated(host: Attachment, names: tuple[str, ...]) -> tuple[Attachment, dict[str, Gate]]:
    """A view of the host in which these channels have gates."""
    view, gates = _View(host), {name: Gate(host.channels[name]) for name in names}
    view.channels.update(cast(dict[str, Channel], gates))
    return cast(Attachment, view), gates
