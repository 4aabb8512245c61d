"""A worker process: runs its nodes under trio, and reports to the launcher in batches."""

import math
import os
import selectors
import socket
import time
from typing import Any

import trio

from railbed.net.errors import HostError, NodeCrashed
from railbed.net.real import control, linux
from railbed.net.real.control import Batch, ControlSocket, Failed, Go, Impair, Item, Order, Ready, Setup
from railbed.net.real.sockets import SocketEngine

# A script learns of an event at most this much wall time after it happened.
_REPORT_INTERVAL_S = 0.04
_COUNTERS_INTERVAL_S = 1.0
# A launcher that is suspended or sits in a debugger costs this much memory before it holds the nodes up.
_MOST_UNSENT_BYTES = 16 << 20


def serve(sock: socket.socket) -> None:
    launcher = ControlSocket[Order](sock, Order)
    try:
        trio.run(_Worker(launcher).run)
    except NodeCrashed as crash:
        launcher.send(Failed(crash.node, crash.report))
    except HostError as error:
        launcher.send(Failed(None, str(error)))
    sock.setblocking(True)
    launcher.flush()


class _Worker:
    _engine: SocketEngine

    def __init__(self, launcher: ControlSocket[Order]) -> None:
        self._launcher = launcher
        self._selector = selectors.DefaultSelector()
        self._items: list[Item] = []
        self._end_s: float | None = None
        self._counters_due = 0.0

    def event(self, t: float, node: str, event: str, fields: dict[str, Any]) -> None:
        self._items.append((t, control.EVENT, node, (event, fields)))

    def observation(self, t: float, node: str, record: Any) -> None:
        self._items.append((t, control.OBSERVATION, node, record))

    def packet(self, t: float, block: bytes) -> None:
        self._items.append((t, control.PACKET, "", block))

    async def run(self) -> None:
        while self._end_s is None:
            await trio.lowlevel.wait_readable(self._launcher.socket)
            self._obey()
        if self._end_s > -math.inf:
            try:
                await self._run_nodes()
            finally:
                self._report(last=True)

    async def _run_nodes(self) -> None:
        # Every socket and the timer are behind one descriptor, so a wake-up costs one trio step
        # however many packets it brings.
        engine, selector = self._engine, self._selector
        selector.register(self._launcher.socket, selectors.EVENT_READ, self._obey)
        descriptor = selector.fileno()
        if (timer := linux.open_timer()) is not None:
            selector.register(timer, selectors.EVENT_READ, lambda: None)
        report_due = armed = 0.0
        assert self._end_s is not None
        while engine.read_clock() < self._end_s:
            for key, _ in selector.select(0):
                key.data()
            engine.run_due()
            if (now := time.monotonic()) >= report_due:
                report_due = now + _REPORT_INTERVAL_S
                self._report(last=False)
            wake = min(report_due, engine.epoch_monotonic_s + engine.queue[0][0] / engine.speed)
            if timer is None:
                with trio.move_on_after(max(0.0, wake - now)):
                    await trio.lowlevel.wait_readable(descriptor)
                continue
            if wake != armed:
                linux.set_timer(timer, armed := wake)
            await trio.lowlevel.wait_readable(descriptor)

    def _obey(self) -> None:
        for order in self._launcher.receive():
            if isinstance(order, Setup):
                self._set_up(order)
            elif isinstance(order, Go):
                self._engine.epoch_monotonic_s, self._engine.speed = order.epoch_monotonic_s, order.speed
                self._end_s = order.end_s
            elif isinstance(order, Impair):
                self._engine.impair(order.cut)
            elif isinstance(order, control.Instruct):
                self._engine.instruct(order.node, order.order, order.at_s)
            else:
                self._end_s = -math.inf
        if self._launcher.closed_by_peer:
            self._end_s = -math.inf

    def _set_up(self, setup: Setup) -> None:
        linux.name_process(setup.plan.nodes[0].name if len(setup.plan.nodes) == 1 else "railbed-nodes")
        self._engine = SocketEngine(setup.plan, setup.addresses, self, self._selector, capture=setup.capture)
        for node in setup.plan.nodes:
            self._engine.attach(node)
        self._launcher.send(Ready(os.getpid()))

    def _report(self, *, last: bool) -> None:
        launcher, now = self._launcher, time.monotonic()
        counters = None
        if last or now >= self._counters_due:
            self._counters_due = now + _COUNTERS_INTERVAL_S
            counters = self._engine.counters
        launcher.send(Batch(self._engine.read_clock(), self._items, counters, last))
        self._items = []
        if len(launcher.unsent) > _MOST_UNSENT_BYTES:
            launcher.socket.setblocking(True)
            launcher.flush()
            launcher.socket.setblocking(False)
