"""The launcher's side of the real host: starts the workers, and merges what they report into one order."""

import errno
import math
import os
import secrets
import selectors
import socket
import subprocess
import sys
import time
from bisect import bisect_right
from operator import itemgetter
from typing import Any

import msgspec
import trio

from railbed.net.counters import HostCounters
from railbed.net.device import Witness
from railbed.net.errors import HostError, NodeCrashed
from railbed.net.link import Cut
from railbed.net.plan import Addresses, NodePlan, Plan
from railbed.net.real import control
from railbed.net.real.control import Batch, ControlSocket, Go, Impair, Item, Ready, Report, Setup, Stop

# Up to here each node has a process. Beyond it, switching between them would cost more than the nodes do.
MOST_UNPACKED_NODES = 40
_RESERVATION_PORT = 17223
_START_LIMIT_S = 60.0
_STOP_LIMIT_S = 5.0
# Time for the order to reach every worker before the first cycle is due.
_HEAD_START_S = 0.05
_POLL_S = 0.01
_TIME = itemgetter(0)


class _WorkerHandle:
    def __init__(self, nodes: list[NodePlan], sock: socket.socket) -> None:
        self.nodes = nodes
        self.control = ControlSocket[Report](sock, Report)
        self.counters = HostCounters()
        self.reported_s = 0.0
        self.ready = False
        self.finished = False


class RealHost:
    def __init__(
        self,
        plan: Plan,
        witness: Witness,
        *,
        capture: bool,
        speed: float,
        end_s: float,
        processes: int | None,
        observation_type: Any,
    ) -> None:
        self._plan = plan
        self._witness = witness
        self._capture = capture
        self._speed = speed
        self._end_s = end_s
        self._processes = processes
        self._observation_type = observation_type
        self._workers: list[_WorkerHandle] = []
        self._early_cuts: list[Cut] = []
        self._early_instructions: list[control.Instruct] = []
        self._items: list[Item] = []
        self._epoch_monotonic_s = math.inf
        self._fork_server: subprocess.Popen[bytes] | None = None
        self._failure: Exception | None = None
        self._reservation, block = _reserve_block()
        self._selector = selectors.DefaultSelector()
        self.addresses = Addresses.of(plan, block)
        self.pids: dict[str, int] = {}
        self.witnessed_s = 0.0

    @property
    def now_s(self) -> float:
        return min(self._end_s, max(0.0, (time.monotonic() - self._epoch_monotonic_s) * self._speed))

    def counters(self) -> HostCounters:
        total = HostCounters()
        for worker in self._workers:
            total.add(worker.counters)
        return total

    def impair(self, cut: Cut) -> None:
        if not self._workers:
            self._early_cuts.append(cut)
        for worker in self._workers:
            worker.control.send(Impair(cut))

    def instruct(self, node: str, order: dict[str, Any], at_s: float | None = None) -> None:
        message = control.Instruct(node, order, at_s)
        if not self._workers:
            self._early_instructions.append(message)
        for worker in self._workers:
            if any(plan.name == node for plan in worker.nodes):
                worker.control.send(message)

    def interrupt(self) -> None:
        """`advance` returns after every poll anyway."""

    async def start(self) -> None:
        try:
            self._start_workers()
        except OSError as error:
            raise HostError(
                f"cannot start the nodes' processes: {error.strerror}. Try fewer with --processes, "
                "or none with --clock virtual."
            ) from None
        with trio.move_on_after(_START_LIMIT_S):
            while not all(worker.ready for worker in self._workers):
                await self.advance(0.0)
            self._epoch_monotonic_s = time.monotonic() + _HEAD_START_S
            for worker in self._workers:
                worker.control.send(Go(self._epoch_monotonic_s, self._speed, self._end_s))
            return
        raise HostError(f"the nodes' processes did not start within {_START_LIMIT_S:.0f} s")

    async def wait_for_script(self) -> None:
        await trio.lowlevel.checkpoint()

    async def advance(self, until_s: float) -> None:
        # Polling takes every worker's batch in one wake-up, and leaves the cores to the nodes.
        await trio.sleep(_POLL_S)
        self._collect()
        if self._failure:
            raise self._failure
        self._tell_witness(min(worker.reported_s for worker in self._workers))

    async def stop(self) -> None:
        self._end_s = self.now_s
        with trio.CancelScope(shield=True):
            for worker in self._workers:
                worker.control.send(Stop())
            with trio.move_on_after(_STOP_LIMIT_S):
                while not all(worker.control.closed_by_peer for worker in self._workers):
                    await trio.sleep(_POLL_S)
                    self._collect()
            for worker in self._workers:
                worker.control.socket.close()
                worker.control.closed_by_peer = True
            if self._fork_server:
                self._fork_socket.close()
                await trio.to_thread.run_sync(self._fork_server.wait)
        self._selector.close()
        self._reservation.close()
        self._tell_witness(math.inf)

    def _start_workers(self) -> None:
        modules = sorted({node.factory.partition(":")[0] for node in self._plan.nodes})
        self._fork_socket, theirs = socket.socketpair()
        with theirs:
            self._fork_server = subprocess.Popen(
                [sys.executable, "-P", "-c", _FORK_SERVER, str(theirs.fileno()), *modules],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                # A user's node is found wherever the launcher found it.
                env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                # Ctrl-C then reaches only the launcher, which ends the run in order.
                start_new_session=True,
            )
        for nodes in _pack(self._plan.nodes, self._processes):
            ours, theirs = socket.socketpair()
            worker = _WorkerHandle(nodes, ours)
            self._workers.append(worker)
            with theirs:
                socket.send_fds(self._fork_socket, [b"w"], [theirs.fileno()])
            self._selector.register(ours, selectors.EVENT_READ, worker)
            share = msgspec.structs.replace(self._plan, nodes=tuple(nodes))
            worker.control.send(Setup(share, self.addresses, self._capture))
            for cut in self._early_cuts:
                worker.control.send(Impair(cut))
        for early in self._early_instructions:
            self.instruct(early.node, early.order, early.at_s)

    def _collect(self) -> None:
        for worker in self._workers:
            if worker.control.unsent:
                worker.control.flush()
        for key, _ in self._selector.select(0):
            worker = key.data
            for report in worker.control.receive():
                self._take(worker, report)
            if worker.control.closed_by_peer:
                self._selector.unregister(worker.control.socket)
                if not worker.finished:
                    names = ", ".join(node.name for node in worker.nodes)
                    self._failure = self._failure or NodeCrashed(names, "its process ended without a word")

    def _take(self, worker: _WorkerHandle, report: Report) -> None:
        if isinstance(report, Ready):
            worker.ready = True
            self.pids.update({node.name: report.pid for node in worker.nodes})
        elif isinstance(report, Batch):
            self._items += report.items
            worker.reported_s = report.now_s
            worker.counters = report.counters or worker.counters
            worker.finished = report.last
        elif not self._failure:
            self._failure = (
                NodeCrashed(report.node, report.report) if report.node else HostError(report.report)
            )

    def _tell_witness(self, until_s: float) -> None:
        until_s = min(until_s, self._end_s)
        if until_s <= self.witnessed_s:
            return
        self._items.sort(key=_TIME)
        ripe = bisect_right(self._items, until_s, key=_TIME)
        items, self._items = self._items[:ripe], self._items[ripe:]
        witness = self._witness
        for t, kind, node, content in items:
            if kind == control.PACKET:
                witness.packet(t, content)
            elif kind == control.EVENT:
                witness.event(t, node, *content)
            else:
                witness.observation(t, node, msgspec.convert(content, self._observation_type))
        self.witnessed_s = until_s


_FORK_SERVER = "from railbed.net.real.forkserver import main; main()"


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
    first = secrets.randbelow(250)
    for step in range(250):
        block = 2 + (first + step) % 250
        sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            sock.bind((f"127.{block}.0.1", _RESERVATION_PORT))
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
