"""The launcher's side of the real host: starts the workers, and merges what they report into one order."""

import contextlib
import errno
import math
import os
import secrets
import selectors
import signal
import socket
import subprocess
import sys
import time
from bisect import bisect_right
from collections.abc import Iterator
from operator import itemgetter
from typing import Any

import msgspec
import trio

from railbed.net.errors import HostError, NodeCrashed
from railbed.net.hosts.attachment import Observer
from railbed.net.hosts.deployment import Addresses, NodePlan, Plan
from railbed.net.hosts.machine import require_loopback
from railbed.net.hosts.orders import Instruct, Order, StandingOrders, Switch, nodes_of
from railbed.net.hosts.real import control
from railbed.net.hosts.real.commands import Commands
from railbed.net.hosts.real.control import Batch, ControlSocket, Go, Item, Ready, Report, Setup, Stop
from railbed.net.links.counters import HostCounters
from railbed.net.links.profiles import IDEAL

# Up to here each node has a process. Beyond it, switching between them would cost more than the nodes do.
MOST_UNPACKED_NODES = 40
RESERVATION_PORT = 17223
_START_LIMIT_S = 60.0
_STOP_LIMIT_S = 5.0
# Time for the order to reach every worker before the first cycle is due.
_HEAD_START_S = 0.05
_POLL_S = 0.01
_TIME = itemgetter(0)


class _WorkerHandle:
    def __init__(self, nodes: list[NodePlan], sock: socket.socket, life: int, is_wire: bool) -> None:
        self.nodes = nodes
        self.names = {node.name for node in nodes}
        self.life = life
        # The wire between namespaces takes every node's orders, and runs no node.
        self.is_wire = is_wire
        self.control = ControlSocket[Report](sock, Report)
        self.counters = HostCounters()
        self.stored: dict[str, bytes] = {}
        self.reported_s = 0.0
        self.pid: int | None = None
        self.finished = False
        # What it has been told to be, and whether it has said that it is stopped.
        self.killed = self.frozen = self.stopped = False
        # Orders for its successor, who cannot start until this process has let go of its ports.
        self.backlog: list[Order] = []

    @property
    def silent(self) -> bool:
        return (self.killed and self.finished and not self.backlog) or (self.frozen and self.stopped)

    def wake(self) -> None:
        # Repeated until it reports, as SIGCONT may come before it has stopped itself.
        if self.stopped and not self.frozen and self.pid and not self.control.closed_by_peer:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGCONT)


class RealHost:
    _fork_server_module = "railbed.net.hosts.real.forkserver"

    def __init__(
        self,
        plan: Plan,
        observer: Observer,
        *,
        capture: bool,
        speed: float,
        end_s: float,
        processes: int | None,
        observation_type: Any,
    ) -> None:
        self._plan = plan
        # Those that this host has workers for.
        self._nodes = plan.nodes
        self._observer = observer
        self._capture = capture
        self._speed = speed
        self._end_s = end_s
        self._processes = processes
        self._observation_type = observation_type
        self._workers: list[_WorkerHandle] = []
        # Orders wait here until the workers are there to take them.
        self._early: list[Order] | None = []
        self._standing = StandingOrders()
        self._past_counters = HostCounters()
        self._items: list[Item] = []
        self._epoch_monotonic_s = math.inf
        self._fork_server: subprocess.Popen[bytes] | None = None
        self._failure: Exception | None = None
        self._reservation, self.addresses = self._reserve()
        self._selector = selectors.DefaultSelector()
        self.pids: dict[str, int] = {}
        self.instructed: set[str] = set()
        # Users' programs in the place of nodes. They are added before `start`.
        self.commands = Commands()
        self.observed_s = 0.0

    @property
    def now_s(self) -> float:
        return min(self._end_s, max(0.0, (time.monotonic() - self._epoch_monotonic_s) * self._speed))

    def counters(self) -> HostCounters:
        total = HostCounters()
        total.add(self._past_counters)
        for worker in self._workers:
            total.add(worker.counters)
        return total

    def hosts(self) -> dict[str, dict[str, Any]]:
        return {}

    def order(self, order: Order) -> None:
        if self._early is not None:
            self._early.append(order)
            return
        self._standing.note(order, self.now_s)
        self.commands.order(order)
        names = nodes_of(order)
        for worker in self._workers:
            if names & worker.names:
                self._hand(worker, order)

    def instruct(self, node: str, order: dict[str, Any], at_s: float | None = None) -> None:
        self.instructed.add(node)
        self.order(Instruct(node, order, at_s))

    def interrupt(self) -> None:
        """`advance` returns after every poll anyway."""

    async def start(self) -> None:
        await self._prepare()
        self._hand_out_early_orders()
        self._go(time.monotonic() + _HEAD_START_S)

    async def _prepare(self) -> None:
        try:
            await self._start_workers()
        except OSError as error:
            raise HostError(
                f"cannot start the nodes' processes: {error.strerror}. Try fewer with --processes, "
                "or none with --clock virtual."
            ) from None
        with trio.move_on_after(_START_LIMIT_S) as starting:
            while not self._all_ready():
                await self.advance(0.0)
        if starting.cancelled_caught:
            raise HostError(f"the nodes' processes did not start within {_START_LIMIT_S:.0f} s")
        # After their gateways, so that the first packet of each finds its port open.
        await self.commands.start()
        self.pids |= self.commands.supervise()

    def _hand_out_early_orders(self) -> None:
        early, self._early = self._early or [], None
        for order in early:
            self.order(order)

    def _go(self, epoch_monotonic_s: float) -> None:
        self._epoch_monotonic_s = epoch_monotonic_s
        for worker in self._workers:
            worker.control.send(Go(self._epoch_monotonic_s, self._speed, self._end_s))

    async def wait_for_script(self) -> None:
        await trio.lowlevel.checkpoint()

    async def advance(self, until_s: float) -> None:
        # Polling takes every worker's batch in one wake-up, and leaves the cores to the nodes.
        wait_s = (until_s - self.now_s) / self._speed
        await self._pause(wait_s if 0.0 < wait_s < _POLL_S else _POLL_S)
        self._collect()
        if self._failure:
            raise self._failure
        # At the end the gateways close, and a command may rightly leave with them.
        if self.now_s < self._end_s:
            self.pids |= self.commands.supervise()
        for worker in self._workers:
            if worker.backlog and worker.control.closed_by_peer and self.now_s < self._end_s:
                self._start_again(worker)
        if self.now_s >= self._end_s:
            for worker in self._workers:
                worker.backlog.clear()
        self._tell_observer(min(self._reported_s(), default=self.now_s))

    async def stop(self) -> None:
        self._end_s = self.now_s
        with trio.CancelScope(shield=True):
            for worker in self._workers:
                worker.control.send(Stop())
                worker.frozen = False
            with trio.move_on_after(_STOP_LIMIT_S):
                while not self._all_ended():
                    await trio.sleep(_POLL_S)
                    self._collect()
            for worker in self._workers:
                worker.control.socket.close()
                worker.control.closed_by_peer = True
            await self.commands.stop()
            if self._fork_server:
                self._fork_socket.close()
                await trio.to_thread.run_sync(self._fork_server.wait)
        self._selector.close()
        self._reservation.close()
        self._tell_observer(math.inf)

    def _reserve(self) -> tuple[socket.socket, Addresses]:
        sock, block = _reserve_block()
        return sock, Addresses.of(self._plan, block)

    def _all_ready(self) -> bool:
        return all(worker.pid for worker in self._workers)

    def _all_ended(self) -> bool:
        return all(worker.control.closed_by_peer for worker in self._workers)

    def _reported_s(self) -> Iterator[float]:
        return (worker.reported_s for worker in self._workers if not worker.silent)

    async def _pause(self, wall_s: float) -> None:
        await trio.sleep(wall_s)

    async def _start_workers(self) -> None:
        self._start_fork_server()
        self._fork_workers()

    def _start_fork_server(self) -> None:
        modules = sorted({node.factory.partition(":")[0] for node in self._nodes})
        program = f"from {self._fork_server_module} import main; main()"
        self._fork_socket, theirs = socket.socketpair()
        with theirs:
            self._fork_server = subprocess.Popen(
                [sys.executable, "-P", "-c", program, str(theirs.fileno()), *modules],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                # A user's node is found wherever the launcher found it.
                env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                # Ctrl-C then reaches only the launcher, which ends the run in order.
                start_new_session=True,
            )

    def _fork_workers(self) -> None:
        self._workers += (self._fork(nodes) for nodes in _pack(self._nodes, self._processes))

    def _fork(
        self, nodes: list[NodePlan], before: _WorkerHandle | None = None, *, is_wire: bool = False
    ) -> _WorkerHandle:
        ours, theirs = socket.socketpair()
        worker = _WorkerHandle(nodes, ours, before.life + 1 if before else 0, is_wire)
        with theirs:
            socket.send_fds(self._fork_socket, [b"w"], [theirs.fileno()])
        self._selector.register(ours, selectors.EVENT_READ, worker)
        setup = self._setup_for(nodes)
        setup.is_wire = is_wire
        if before:
            setup.life, setup.stored = worker.life, before.stored
            setup.standing = self._standing.of(nodes[0].name)
            setup.epoch_monotonic_s, setup.speed = self._epoch_monotonic_s, self._speed
        worker.control.send(setup)
        return worker

    def _setup_for(self, nodes: list[NodePlan]) -> Setup:
        # Every link keeps its number in the capture, but a trace goes only to those who use it.
        used = {channel.link for node in nodes for channel in node.channels}
        links = {name: profile if name in used else IDEAL for name, profile in self._plan.links.items()}
        share = msgspec.structs.replace(self._plan, nodes=tuple(nodes), links=links)
        return Setup(share, self.addresses, self._capture)

    def _hand(self, worker: _WorkerHandle, order: Order) -> None:
        own_process = isinstance(order, Switch) and len(worker.nodes) == 1 and not worker.is_wire
        if worker.killed:
            if own_process or worker.backlog:
                worker.backlog.append(order)
            return
        worker.control.send(order)
        if own_process and isinstance(order, Switch):
            worker.killed, worker.frozen = order.action == "kill", order.action == "freeze"
            worker.wake()

    def _start_again(self, before: _WorkerHandle) -> None:
        before.control.socket.close()
        self._past_counters.add(before.counters)
        worker = self._workers[self._workers.index(before)] = self._fork(before.nodes, before)
        worker.reported_s = self.observed_s
        worker.control.send(Go(self._epoch_monotonic_s, self._speed, self._end_s))
        # The first is the order to start.
        for order in before.backlog[1:]:
            self._hand(worker, order)

    def _collect(self) -> None:
        for worker in self._workers:
            if worker.control.unsent:
                worker.control.flush()
            worker.wake()
        for key, _ in self._selector.select(0):
            worker = key.data
            for report in worker.control.receive():
                self._take(worker, report)
            if worker.control.closed_by_peer:
                self._selector.unregister(worker.control.socket)
                if not worker.finished and worker.is_wire:
                    self._failure = self._failure or HostError("the process between the namespaces has died.")
                elif not worker.finished:
                    names = ", ".join(node.name for node in worker.nodes)
                    self._failure = self._failure or NodeCrashed(names, "its process ended without a word")

    def _take(self, worker: _WorkerHandle, report: Report) -> None:
        if isinstance(report, Ready):
            worker.pid = report.pid
            self.pids.update({node.name: report.pid for node in worker.nodes if not worker.is_wire})
        elif isinstance(report, Batch):
            self._items += report.items
            worker.reported_s = report.now_s
            worker.counters = report.counters or worker.counters
            worker.finished, worker.stopped, worker.stored = report.last, report.frozen, report.stored
        elif not self._failure:
            self._failure = (
                NodeCrashed(report.node, report.report) if report.node else HostError(report.report)
            )

    def _tell_observer(self, until_s: float) -> None:
        until_s = min(until_s, self._end_s)
        if until_s <= self.observed_s:
            return
        self._items.sort(key=_TIME)
        ripe = bisect_right(self._items, until_s, key=_TIME)
        items, self._items = self._items[:ripe], self._items[ripe:]
        observer = self._observer
        for t, kind, node, content in items:
            if kind == control.PACKET:
                observer.packet(t, content)
            elif kind == control.TAPPED:
                observer.tapped(t, *content)
            elif kind == control.EVENT:
                observer.event(t, node, *content)
            else:
                observer.observation(t, node, msgspec.convert(content, self._observation_type))
        self.observed_s = until_s


def _pack(nodes: tuple[NodePlan, ...], processes: int | None) -> list[list[NodePlan]]:
    if processes is None:
        processes = len(nodes) if len(nodes) <= MOST_UNPACKED_NODES else 2 * (os.cpu_count() or 1)
    places: dict[str, list[NodePlan]] = {}
    for node in nodes:
        places.setdefault(node.place, []).append(node)
    # A place's nodes talk most, so they are parted only where there are more processes than places.
    groups = list(places.values()) if processes <= len(places) else [[node] for node in nodes]
    packed: list[list[NodePlan]] = [[] for _ in range(min(processes, len(groups)))]
    for group in groups:
        min(packed, key=len).extend(group)
    return packed


def _reserve_block() -> tuple[socket.socket, int]:
    """Hold an address block for as long as the socket is open. The kernel frees it however we end."""
    if os.name != "posix":
        raise HostError("the real clock needs Linux. Run with --clock virtual, which needs no socket.")
    require_loopback()
    first = secrets.randbelow(250)
    for step in range(250):
        block = 2 + (first + step) % 250
        sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            sock.bind((f"127.{block}.0.1", RESERVATION_PORT))
        except OSError as error:
            sock.close()
            if error.errno != errno.EADDRINUSE:
                raise HostError(
                    f"this machine will not bind 127.{block}.0.1 ({error.strerror}), and the real clock "
                    "gives each node a loopback address. Run with --clock virtual, which needs no socket."
                ) from None
        else:
            return sock, block
    raise HostError("all 250 address blocks are taken by other runs. End one, or run with --clock virtual.")
