"""A worker process: runs its nodes under trio, and reports to the launcher in batches."""

import math
import os
import selectors
import signal
import socket
import time

import trio

from railbed.net.errors import HostError, NodeCrashed
from railbed.net.hosts.orders import Switch
from railbed.net.hosts.real import linux
from railbed.net.hosts.real.control import (
    Align,
    Batch,
    ControlSocket,
    Failed,
    Go,
    Items,
    Order,
    Ready,
    Setup,
    Stop,
)
from railbed.net.hosts.real.sockets import SocketEngine

# A script learns of an event at most this much wall time after it happened.
_REPORT_INTERVAL_S = 0.04
_COUNTERS_INTERVAL_S = 1.0
# A wake-up costs both processes more than a packet does. So while packets come closer together than this,
# they are left to gather for as long, as a network card does. trio still has a turn with each report.
_NAP_S = 0.0002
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
        self._items = Items()
        self._end_s: float | None = None
        self._counters_due = 0.0
        self._frozen = self._alone = False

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
        # The clock stands at 0 until the epoch. A device whose own clock runs would be answered with time
        # stamps that do not, and its session would end as soon as ours began to move.
        await trio.sleep(max(0.0, engine.epoch_monotonic_s - time.monotonic()))
        report_due = armed = rested = 0.0
        ready: list[tuple[selectors.SelectorKey, int]] = []
        assert self._end_s is not None
        while engine.read_clock() < self._end_s:
            is_flooded = bool(ready) or time.monotonic() - rested < _NAP_S
            for key, _ in ready or selector.select(0):
                key.data()
            ready = []
            if self._frozen:
                self._stay_frozen()
                continue
            engine.run_due()
            if (now := time.monotonic()) >= report_due:
                report_due, is_flooded = now + _REPORT_INTERVAL_S, False
                self._report(last=False)
            due_s = engine.queue[0][0] if engine.queue else math.inf
            wake = min(report_due, engine.epoch_monotonic_s + due_s / engine.speed)
            if timer is None:
                with trio.move_on_after(max(0.0, wake - now)):
                    await trio.lowlevel.wait_readable(descriptor)
                continue
            if wake != armed:
                linux.set_timer(timer, armed := wake)
            if is_flooded and wake > now:
                time.sleep(min(_NAP_S, wake - now))
                ready = selector.select(0)
            rested = time.monotonic()
            if not ready:
                await trio.lowlevel.wait_readable(descriptor)

    def _obey(self) -> None:
        for order in self._launcher.receive():
            if isinstance(order, Setup):
                self._set_up(order)
            elif isinstance(order, Go):
                self._engine.epoch_monotonic_s, self._engine.speed = order.epoch_monotonic_s, order.speed
                self._end_s = order.end_s
            elif isinstance(order, Align):
                self._engine.steer(order.epoch_monotonic_s, order.speed)
            elif isinstance(order, Stop):
                self._end_s = -math.inf
            elif isinstance(order, Switch) and self._alone:
                self._switch(order)
            else:
                self._engine.read_clock()
                self._engine.obey(order)
        if self._launcher.closed_by_peer:
            self._end_s = -math.inf

    def _switch(self, order: Switch) -> None:
        # The process signals itself, between two turns of its node and after a last report, so that
        # the capture holds all that was sent and the launcher knows not to wait for more.
        self._frozen = order.action == "freeze"
        if order.action == "kill":
            self._report(last=True)
            os.kill(os.getpid(), signal.SIGKILL)
        elif order.action == "thaw":
            self._engine.slots[order.node].thawed_s = self._engine.read_clock()

    def _stay_frozen(self) -> None:
        while self._frozen and self._end_s != -math.inf:
            self._report(last=False)
            os.kill(os.getpid(), signal.SIGSTOP)
            self._obey()

    def _set_up(self, setup: Setup) -> None:
        self._alone = len(setup.plan.nodes) == 1 and not setup.is_wire
        shared = "railbed-wire" if setup.is_wire else "railbed-nodes"
        linux.name_process(setup.plan.nodes[0].name if self._alone else shared)
        engine = self._engine_for(setup)
        self._engine, engine.stored = engine, setup.stored
        if setup.epoch_monotonic_s is not None:
            engine.epoch_monotonic_s, engine.speed = setup.epoch_monotonic_s, setup.speed
        for order in setup.standing:
            engine.obey(order)
        for node in setup.plan.nodes:
            engine.read_clock()
            engine.attach(node, life=setup.life)
        self._launcher.send(Ready(os.getpid()))

    def _engine_for(self, setup: Setup) -> SocketEngine:
        if setup.is_wire:
            from railbed.net.hosts.namespaces.wire import Wire

            return Wire(setup, self._items, self._selector)
        if setup.fabric:
            from railbed.net.hosts.namespaces.engine import NamespacedEngine

            return NamespacedEngine(setup, self._items, self._selector)
        if setup.crossings:
            from railbed.net.hosts.distributed.crossings import CrossingEngine

            return CrossingEngine(setup, self._items, self._selector)
        return SocketEngine(setup.plan, setup.addresses, self._items, self._selector, capture=setup.capture)

    def _report(self, *, last: bool) -> None:
        launcher, now = self._launcher, time.monotonic()
        counters = None
        if last or self._frozen or now >= self._counters_due:
            self._counters_due = now + _COUNTERS_INTERVAL_S
            counters = self._engine.counters
        stored = self._engine.stored if last else {}
        launcher.send(
            Batch(self._engine.read_clock(), list(self._items), counters, last, self._frozen, stored)
        )
        self._items.clear()
        if last or self._frozen or len(launcher.unsent) > _MOST_UNSENT_BYTES:
            launcher.socket.setblocking(True)
            launcher.flush()
            launcher.socket.setblocking(False)
