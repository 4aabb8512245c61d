"""The launcher's side of a run on several hosts: the real host, for which a joined host is one more
reporter.
"""

import selectors
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import msgspec
import trio

from railbed.net.errors import HostError, NodeCrashed
from railbed.net.hosts.attachment import Observer
from railbed.net.hosts.deployment import NodePlan, Plan
from railbed.net.hosts.devices import Endpoint
from railbed.net.hosts.distributed.crossings import crossings_of
from railbed.net.hosts.distributed.gathering import Gathering
from railbed.net.hosts.distributed.messages import Ping, Pong, Progress, Share
from railbed.net.hosts.distributed.secure import SILENCE_S
from railbed.net.hosts.orders import Order, nodes_of
from railbed.net.hosts.real.control import ControlSocket, Crossing, Failed, Go, Setup, Stop
from railbed.net.hosts.real.host import RealHost
from railbed.net.links.counters import HostCounters

_HERE = ""


@dataclass(frozen=True)
class Distribution:
    listen: Endpoint
    secret: bytes = field(repr=False)
    join_within_s: float
    # By node. The others run at the launcher.
    host_of: Mapping[str, str]


@dataclass
class _Remote:
    name: str
    address: str
    control: ControlSocket[Any]
    nodes: set[str]
    heard_monotonic_s: float = field(default_factory=time.monotonic)
    counters: HostCounters = field(default_factory=HostCounters)
    reported_s: float = 0.0
    clock_error_s: float = 0.0
    ready: bool = False
    finished: bool = False


class DistributedHost(RealHost):
    def __init__(self, plan: Plan, observer: Observer, distribution: Distribution, **options: Any) -> None:
        super().__init__(plan, observer, **options)
        self._distribution = distribution
        self._nodes = tuple(node for node in plan.nodes if node.name not in distribution.host_of)
        self._remotes: list[_Remote] = []
        self._crossings: dict[str, dict[str, Crossing]] = {}
        self._gathering = Gathering(list(dict.fromkeys(distribution.host_of.values())), distribution.secret)
        self._lines = selectors.EpollSelector()

    def hosts(self) -> dict[str, dict[str, Any]]:
        return {
            one.name: {
                "address": one.address,
                "nodes": [node for node in self._distribution.host_of if node in one.nodes],
                "clock_error_ms": round(1000 * one.clock_error_s, 3),
            }
            for one in self._remotes
        }

    def counters(self) -> HostCounters:
        total = super().counters()
        for remote in self._remotes:
            total.add(remote.counters)
        return total

    def order(self, order: Order) -> None:
        super().order(order)
        if self._early is None:
            for remote in self._remotes:
                if nodes_of(order) & remote.nodes:
                    remote.control.send(order)

    async def start(self) -> None:
        distribution, joined = self._distribution, self._gathering.joined
        await self._gathering.gather(distribution.listen, distribution.join_within_s)
        host_of = {node.name: distribution.host_of.get(node.name, _HERE) for node in self._plan.nodes}
        at = {_HERE: distribution.listen[0]} | {name: one.address for name, one in joined.items()}
        self._crossings = crossings_of(self._plan, self.addresses, host_of, at, distribution.listen[1] + 1)
        for name, (address, control) in joined.items():
            nodes = [node for node in self._plan.nodes if host_of[node.name] == name]
            self._remotes.append(remote := _Remote(name, address, control, {node.name for node in nodes}))
            self._lines.register(control.socket, selectors.EVENT_READ)
            setup = self._setup_for(nodes)
            control.send(
                Share(
                    setup.plan, self.addresses, remote.address, setup.crossings, self._capture, self._speed,
                    self._processes,
                )
            )  # fmt: skip
        await super().start()

    async def stop(self) -> None:
        for one in self._gathering.joined.values():
            one.control.send(Stop())
        try:
            await super().stop()
        finally:
            self._lines.close()
            for one in self._gathering.joined.values():
                one.control.socket.close()
                one.control.closed_by_peer = True

    def _setup_for(self, nodes: list[NodePlan]) -> Setup:
        setup = super()._setup_for(nodes)
        setup.crossings = {node.name: self._crossings.get(node.name, {}) for node in nodes}
        return setup

    def _all_ready(self) -> bool:
        return super()._all_ready() and all(remote.ready for remote in self._remotes)

    def _all_ended(self) -> bool:
        return super()._all_ended() and all(
            one.finished or one.control.closed_by_peer for one in self._remotes
        )

    def _go(self, epoch_monotonic_s: float) -> None:
        # Time for the order to reach the farthest host.
        super()._go(epoch_monotonic_s + 2 * max(remote.clock_error_s for remote in self._remotes))
        for remote in self._remotes:
            remote.control.send(Go(self._epoch_monotonic_s, self._speed, self._end_s))

    def _reported_s(self) -> Iterator[float]:
        yield from super()._reported_s()
        yield from (remote.reported_s for remote in self._remotes)

    async def _pause(self, wall_s: float) -> None:
        # A ping that waited for the next poll would say little of the clocks.
        with trio.move_on_after(wall_s):
            while True:
                await trio.lowlevel.wait_readable(self._lines.fileno())
                self._hear()

    def _collect(self) -> None:
        super()._collect()
        self._hear()

    def _hear(self) -> None:
        for remote in self._remotes:
            control, trouble = remote.control, ""
            if control.closed_by_peer:
                continue
            control.flush()
            try:
                for message in control.receive():
                    self._take_remote(remote, message)
            except msgspec.MsgspecError as error:
                trouble = f"said what is not understood ({error}). Give it the launcher's Railbed"
            if time.monotonic() - remote.heard_monotonic_s > SILENCE_S:
                trouble = f"has been silent for {SILENCE_S:g} s"
            if trouble or control.closed_by_peer:
                control.closed_by_peer = True
                self._lines.unregister(control.socket)
                if not remote.finished and not self._failure:
                    self._failure = HostError(
                        f"host {remote.name} at {remote.address} {trouble or 'has left the run'}."
                    )

    def _take_remote(self, remote: _Remote, message: object) -> None:
        remote.heard_monotonic_s = time.monotonic()
        if isinstance(message, Ping):
            remote.control.send(Pong(message.asked_s, remote.heard_monotonic_s))
        elif isinstance(message, Progress):
            self._items += message.items
            self.pids |= message.pids
            remote.reported_s, remote.ready, remote.finished = message.now_s, True, message.last
            remote.counters = message.counters or remote.counters
            remote.clock_error_s = max(remote.clock_error_s, message.clock_error_s)
        elif isinstance(message, Failed) and not self._failure:
            self._failure = (
                NodeCrashed(message.node, f"on host {remote.name}: {message.report}")
                if message.node
                else HostError(f"host {remote.name}: {message.report}")
            )
