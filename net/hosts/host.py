"""What a launcher asks of a host, and the virtual host's answer."""

import os
import time
from collections.abc import Mapping
from typing import Any, Protocol

import msgspec
import trio

from railbed.net.hosts.attachment import Observer
from railbed.net.hosts.deployment import Addresses, Plan
from railbed.net.hosts.engine import Factory
from railbed.net.hosts.orders import Instruct, Order
from railbed.net.hosts.virtual import VirtualEngine
from railbed.net.links.counters import HostCounters


class Host(Protocol):
    addresses: Addresses
    pids: dict[str, int]
    # The nodes that have been given an instruction.
    instructed: set[str]

    @property
    def now_s(self) -> float:
        """The emulated time at which a command given now takes effect."""

    @property
    def observed_s(self) -> float:
        """The observer has been told everything up to this time."""

    def counters(self) -> HostCounters: ...

    def hosts(self) -> dict[str, dict[str, Any]]:
        """By name: the other machines that have joined the run."""

    def order(self, order: Order) -> None: ...

    def instruct(self, node: str, order: dict[str, Any], at_s: float | None = None) -> None:
        """Hand plain data to the node's `on_instruction`, now or at a later time. A dead node misses it."""

    def interrupt(self) -> None:
        """Make `advance` return early, because what someone waited for has happened."""

    async def start(self) -> None: ...

    async def wait_for_script(self) -> None:
        """Return once time may pass without overtaking the user's script."""

    async def advance(self, until_s: float) -> None:
        """Let some time pass, and no more than to `until_s` if the host can hold time back."""

    async def stop(self) -> None:
        """End every node and tell the observer the rest. Safe to call at any point, also twice."""


class VirtualHost:
    # Between slices other tasks run: the progress display, and whatever handles Ctrl-C.
    _SLICE_WALL_S = 0.05
    _STEP_S = 0.5

    def __init__(
        self, plan: Plan, observer: Observer, *, capture: bool, factories: Mapping[str, Factory]
    ) -> None:
        try:
            # Its public home imports all of pytest, which would add 50 to 90 ms to a start of 280 ms.
            from trio._core import wait_all_tasks_blocked  # type: ignore[attr-defined]
        except ImportError:
            from trio.testing import wait_all_tasks_blocked

        self._wait_all_tasks_blocked = wait_all_tasks_blocked
        self._engine = VirtualEngine(plan, observer, capture=capture, factories=factories)
        self.addresses = self._engine.addresses
        self.pids = {node.name: os.getpid() for node in plan.nodes}
        self.instructed: set[str] = set()

    @property
    def now_s(self) -> float:
        return self._engine.now_s

    @property
    def observed_s(self) -> float:
        return self._engine.now_s

    def counters(self) -> HostCounters:
        return self._engine.counters

    def hosts(self) -> dict[str, dict[str, Any]]:
        return {}

    def order(self, order: Order) -> None:
        self._engine.obey(order)

    def instruct(self, node: str, order: dict[str, Any], at_s: float | None = None) -> None:
        self.instructed.add(node)
        # Encoded and decoded as on the real host, so that a node gets the same types on both.
        self.order(Instruct(node, msgspec.msgpack.decode(msgspec.msgpack.encode(order)), at_s))

    def interrupt(self) -> None:
        self._engine.interrupted = True

    async def start(self) -> None:
        await trio.lowlevel.checkpoint()

    async def wait_for_script(self) -> None:
        # Time stands still until every task waits, so trio's scheduling order cannot change a run.
        await self._wait_all_tasks_blocked()

    async def advance(self, until_s: float) -> None:
        engine = self._engine
        slice_ends = time.monotonic() + self._SLICE_WALL_S
        while True:
            engine.run_until(min(until_s, engine.now_s + self._STEP_S))
            if engine.interrupted or engine.now_s >= until_s or time.monotonic() > slice_ends:
                return

    async def stop(self) -> None:
        await trio.lowlevel.cancel_shielded_checkpoint()
