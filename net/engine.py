"""What the two hosts share: the ordered queue of things due, and the nodes attached to it."""

import math
import os
import pkgutil
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from heapq import heappush
from itertools import count
from operator import call
from random import Random
from typing import Any

from railbed.net.counters import HostCounters
from railbed.net.device import Witness
from railbed.net.errors import NodeCrashed
from railbed.net.link import Cut, Passage
from railbed.net.pcapng import Flow
from railbed.net.plan import Addresses, ChannelPlan, NodePlan, Plan

Factory = Callable[..., object]


class Engine(ABC):
    """Runs some or all of a plan's nodes in this process."""

    # Keys and nonces come from the seed only where a run has to repeat itself exactly.
    seeded_secrets = False

    def __init__(self, plan: Plan, addresses: Addresses, witness: Witness, *, capture: bool) -> None:
        self.plan = plan
        self.addresses = addresses
        self.witness = witness
        self.capture = capture
        self.counters = HostCounters()
        self.now_s = 0.0
        self.slots: dict[str, Slot] = {}
        # Ordered by (due time, sequence), so that things due together keep the order they were asked in.
        self.queue: list[tuple[float, int, Slot, Callable[[Any], None], Any]] = []
        self.interfaces = {name: number for number, name in enumerate(plan.links)}
        self.sequence = count()
        # Non-volatile storage, by node.
        self.stored: dict[str, bytes] = {}

    @abstractmethod
    def make_channel(self, slot: "Slot", plan: ChannelPlan) -> "ChannelEnd": ...

    def attach(self, plan: NodePlan, factory: Factory | None = None) -> None:
        slot = self.slots[plan.name] = Slot(self, plan)
        slot.channels = {channel.name: self.make_channel(slot, channel) for channel in plan.channels}
        try:
            (factory or pkgutil.resolve_name(plan.factory))(slot, plan.setup)
        except Exception:
            raise slot.crashed() from None

    def call_at(self, t: float, slot: "Slot", action: Callable[[], None]) -> None:
        heappush(self.queue, (t, next(self.sequence), slot, call, action))

    def instruct(self, node: str, order: dict[str, Any], at_s: float | None) -> None:
        slot = self.slots[node]
        due_s = max(self.now_s, at_s or 0.0)
        self.call_at(due_s, slot, lambda: slot.on_instruction(order, slot.local_time_s()))

    def impair(self, cut: Cut) -> None:
        for end in self._ends():
            if end.plan.link in cut.links and cut.direction in ("both", end.plan.direction):
                end.passage.impair(cut)

    def _ends(self) -> Iterable["ChannelEnd"]:
        return (end for slot in self.slots.values() for end in slot.channels.values())


class Slot:
    """One node in its host: its clock, its cycle and its channels."""

    def __init__(self, engine: Engine, plan: NodePlan) -> None:
        self.engine = engine
        self.name = plan.name
        self.address = engine.addresses.nodes[plan.name]
        self.channels: dict[str, ChannelEnd] = {}
        # Seeding with text hashes it with SHA-512, which does not depend on PYTHONHASHSEED.
        self.random = Random(f"{engine.plan.seed}/node/{plan.name}")
        self.clock_offset_s = plan.clock_offset_s
        self.clock_rate = 1.0 + plan.clock_drift
        self._secrets = Random(f"{engine.plan.seed}/secrets/{plan.name}")
        self.on_instruction: Callable[[dict[str, Any], float], None] = lambda order, now_s: None

    @property
    def stored(self) -> bytes | None:
        return self.engine.stored.get(self.name)

    def store(self, data: bytes) -> None:
        self.engine.stored[self.name] = bytes(data)

    def every(self, period_s: float, action: Callable[[float], None]) -> None:
        _Cycle(self, period_s / self.clock_rate, action)

    def local_time_s(self) -> float:
        return self.clock_offset_s + self.clock_rate * self.engine.now_s

    def secret_bytes(self, count: int) -> bytes:
        return self._secrets.randbytes(count) if self.engine.seeded_secrets else os.urandom(count)

    def emit(self, event: str, fields: dict[str, Any]) -> None:
        self.engine.witness.event(self.engine.now_s, self.name, event, fields)

    def observe(self, record: Any) -> None:
        self.engine.witness.observation(self.engine.now_s, self.name, record)

    def crashed(self) -> NodeCrashed:
        """The error for the exception now being handled."""
        return NodeCrashed(self.name, traceback.format_exc())


class _Cycle:
    def __init__(self, slot: Slot, period_s: float, action: Callable[[float], None]) -> None:
        self._slot = slot
        self._period_s = period_s
        self._action = action
        # Real equipment is not switched on in step, so each cycle has its own phase.
        self._due_s = slot.engine.now_s + period_s * slot.random.random()
        heappush(slot.engine.queue, (self._due_s, next(slot.engine.sequence), slot, _Cycle.run, self))

    def run(self) -> None:
        slot = self._slot
        engine = slot.engine
        now_s, due_s, period_s = engine.now_s, self._due_s, self._period_s
        if now_s - due_s > 0.5 * period_s:
            # A cycle is late from half a period on. Those missed altogether count too, and are not made up.
            missed = math.floor((now_s - due_s) / period_s)
            engine.counters.late_cycles += 1 + missed
            engine.counters.cycles += missed
            due_s += missed * period_s
        engine.counters.cycles += 1
        self._due_s = due_s = due_s + period_s
        heappush(engine.queue, (due_s, next(engine.sequence), slot, _Cycle.run, self))
        self._action(slot.clock_offset_s + slot.clock_rate * now_s)


class ChannelEnd(ABC):
    """A node's end of a channel. The link model runs here, in the sender, so there is no relay hop."""

    def __init__(self, slot: Slot, plan: ChannelPlan) -> None:
        engine = slot.engine
        self.slot = slot
        self.plan = plan
        self.engine = engine
        self.on_bytes: Callable[[bytes, float], None] = lambda data, now_s: None
        self.on_connection: Callable[[bool, float], None] = lambda up, now_s: None
        # A stream of its own for each channel: adding a train changes the fate of no other packet.
        random = Random(f"{engine.plan.seed}/link/{plan.link}/{slot.name}/{plan.name}")
        self.passage = Passage(engine.plan.links[plan.link], random, engine.counters.link(plan.link))

    @abstractmethod
    def send(self, data: bytes) -> None: ...

    @abstractmethod
    def open(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def receive(self, data: bytes) -> None:
        slot = self.slot
        self.on_bytes(data, slot.clock_offset_s + slot.clock_rate * self.engine.now_s)

    def flow(self, own_port: int, peer_port: int) -> Flow | None:
        """What builds this end's packets for the capture, if there is one."""
        engine = self.engine
        if not engine.capture:
            return None
        target = (engine.addresses.destination(self.plan), peer_port)
        return Flow(engine.interfaces[self.plan.link], (self.slot.address, own_port), target, self.plan.tos)


def delay_comment(delay_s: float) -> str:
    return f"delayed {delay_s * 1000:.1f} ms" if delay_s > 0 else ""
