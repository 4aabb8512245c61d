"""What the two hosts share: the ordered queue of things due, and the nodes attached to it."""

import math
import os
import pkgutil
import traceback
from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from heapq import heappush
from itertools import count
from operator import call
from random import Random
from typing import Any
from weakref import WeakValueDictionary

from railbed.net.capture.writer import Flow
from railbed.net.errors import NodeCrashed
from railbed.net.hosts.attachment import Observer
from railbed.net.hosts.deployment import Addresses, ChannelPlan, NodePlan, Plan
from railbed.net.hosts.orders import Impair, Inject, Instruct, Order, SetClock, StandingOrders, nodes_of
from railbed.net.links.counters import HostCounters
from railbed.net.links.courier import Courier
from railbed.net.links.model import Passage, Queues
from railbed.net.links.rules import Armed, Rule
from railbed.net.links.tampering import Emission

Factory = Callable[..., object]


class Engine:
    """Runs some or all of a plan's nodes in this process."""

    # Keys and nonces come from the seed only where a run has to repeat itself exactly.
    seeded_secrets = False

    def __init__(self, plan: Plan, addresses: Addresses, observer: Observer, *, capture: bool) -> None:
        self.plan = plan
        self.addresses = addresses
        self.observer = observer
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
        self.standing = StandingOrders()

    @abstractmethod
    def make_channel(self, slot: "Slot", plan: ChannelPlan) -> "ChannelEnd": ...

    def attach(self, plan: NodePlan, factory: Factory | None = None, life: int = 0) -> None:
        """`life` counts the node's restarts."""
        slot = self.slots[plan.name] = Slot(self, plan, factory, life)
        slot.channels = {channel.name: self.make_channel(slot, channel) for channel in plan.channels}
        for order in self.standing.of(plan.name):
            self._carry_out(order, slot)
        try:
            (factory or pkgutil.resolve_name(plan.factory))(slot, plan.setup)
        except Exception:
            raise slot.crashed() from None

    def call_at(self, t: float, slot: "Slot", action: Callable[[], None]) -> None:
        heappush(self.queue, (t, next(self.sequence), slot, call, action))

    def obey(self, order: Order) -> None:
        self.standing.note(order, self.now_s)
        for name in sorted(nodes_of(order) & self.slots.keys()):
            self._carry_out(order, self.slots[name])

    @abstractmethod
    def switched(self, slot: "Slot") -> None:
        """The node has been killed, frozen or thawed, and its transport is to follow."""

    def _carry_out(self, order: Order, slot: "Slot") -> None:
        if isinstance(order, Impair):
            for node, channel in order.rule.channels:
                if node == slot.name:
                    slot.channels[channel].impair(order.rule)
        elif isinstance(order, Instruct):
            due_s = max(self.now_s, order.at_s or 0.0)
            self.call_at(due_s, slot, lambda: slot.on_instruction(order.order, slot.local_time_s()))
        elif isinstance(order, Inject):
            end = slot.channels[order.channel]
            end.passage.counters.tamper("inject")
            self.call_at(self.now_s, slot, partial(end.inject, order.data))
        elif isinstance(order, SetClock):
            slot.clock_offset_s, slot.clock_rate = order.offset_s, order.rate
        elif order.action == "start":
            self.attach(slot.plan, slot.factory, slot.life + 1)
        else:
            slot.switch(order.action)
            self.switched(slot)


class Slot:
    """One node in its host: its clock, its cycle and its channels."""

    def __init__(self, engine: Engine, plan: NodePlan, factory: Factory | None, life: int) -> None:
        self.engine = engine
        self.plan, self.factory, self.life = plan, factory, life
        # A node that is frozen or dead is halted. What falls due for a frozen one is parked.
        self.halted = self.dead = False
        # It is halted, or has yet to get through what was parked, which no new packet may overtake.
        self.behind = False
        self.parked: list[tuple[Callable[[Any], None], Any]] = []
        self.thawed_s = -math.inf
        # By link: the rate limits that this node's channels share.
        self.queues: dict[str, Queues] = {}
        # A restarted node must not draw its last life's nonces again.
        self.seed_name = f"{plan.name}/{life}" if life else plan.name
        self.name = plan.name
        self.address = engine.addresses.nodes[plan.name]
        self.channels: dict[str, ChannelEnd] = {}
        # Seeding with text hashes it with SHA-512, which does not depend on PYTHONHASHSEED.
        self.random = Random(f"{engine.plan.seed}/node/{self.seed_name}")
        self.clock_offset_s = plan.clock_offset_s
        self.clock_rate = 1.0 + plan.clock_drift
        self._secrets = Random(f"{engine.plan.seed}/secrets/{self.seed_name}")
        self.on_instruction: Callable[[dict[str, Any], float], None] = lambda order, now_s: None

    @property
    def stored(self) -> bytes | None:
        return self.engine.stored.get(self.name)

    def store(self, data: bytes) -> None:
        self.engine.stored[self.name] = bytes(data)

    def every(self, period_s: float, action: Callable[[float], None]) -> None:
        _start_cycle(self, period_s, action)

    def park(self, action: Callable[[Any], None], argument: Any) -> None:
        if not self.dead:
            self.parked.append((action, argument))

    def switch(self, action: str) -> None:
        self.halted, self.dead, self.behind = action != "thaw", action == "kill", True
        if action == "thaw":
            self.thawed_s = self.engine.now_s
            self._unpark()
        elif self.dead:
            self.parked = []

    def _unpark(self) -> None:
        engine, parked = self.engine, self.parked
        self.behind, self.parked = bool(parked), []
        for action, argument in parked:
            heappush(engine.queue, (engine.now_s, next(engine.sequence), self, action, argument))
        if parked:
            engine.call_at(engine.now_s, self, self._unpark)

    def after(self, delay_s: float, action: Callable[[float], None]) -> None:
        due_s = self.engine.now_s + delay_s / self.clock_rate
        self.engine.call_at(due_s, self, lambda: action(self.local_time_s()))

    def local_time_s(self) -> float:
        return self.clock_offset_s + self.clock_rate * self.engine.now_s

    def secret_bytes(self, count: int) -> bytes:
        return self._secrets.randbytes(count) if self.engine.seeded_secrets else os.urandom(count)

    def emit(self, event: str, fields: dict[str, Any]) -> None:
        self.engine.observer.event(self.engine.now_s, self.name, event, fields)

    def observe(self, record: Any) -> None:
        if not self.plan.is_plant:
            raise PermissionError(f"{self.name} is no part of the plant, and is judged by its packets alone")
        self.engine.observer.observation(self.engine.now_s, self.name, record)

    def crashed(self) -> NodeCrashed:
        """The error for the exception now being handled."""
        return NodeCrashed(self.name, traceback.format_exc())


def _start_cycle(slot: Slot, period_s: float, action: Callable[[float], None]) -> None:
    engine = slot.engine
    queue, sequence, counters = engine.queue, engine.sequence, engine.counters

    def run(due_s: float) -> None:
        now_s, rate = engine.now_s, slot.clock_rate
        if now_s != due_s:
            due_s = _catch_up(slot, due_s, period_s / rate)
        counters.cycles += 1
        due_s += period_s / rate
        heappush(queue, (due_s, next(sequence), slot, run, due_s))
        action(slot.clock_offset_s + rate * now_s)

    # Real equipment is not switched on in step, so each cycle has its own phase.
    first_s = engine.now_s + period_s * slot.random.random()
    heappush(queue, (first_s, next(sequence), slot, run, first_s))


def _catch_up(slot: Slot, due_s: float, period_s: float) -> float:
    """A cycle is late from half a period on. Those missed altogether count too, and are not made up."""
    engine = slot.engine
    if engine.now_s - due_s <= 0.5 * period_s:
        return due_s
    missed = math.floor((engine.now_s - due_s) / period_s)
    # Being frozen is no sign that the machine is too slow.
    if due_s > slot.thawed_s:
        engine.counters.late_cycles += 1 + missed
        engine.counters.cycles += missed
    return due_s + missed * period_s


class ChannelEnd:
    """A node's end of a channel. The link model runs here, in the sender, so there is no relay hop."""

    def __init__(self, slot: Slot, plan: ChannelPlan) -> None:
        engine = slot.engine
        self.slot = slot
        self.plan = plan
        self.engine = engine
        self.address = slot.address
        self.on_bytes: Callable[[bytes, float], None] = lambda data, now_s: None
        self.on_connection: Callable[[bool, float], None] = lambda up, now_s: None
        # A stream of its own for each channel: adding a train changes the fate of no other packet.
        self._seed = f"{engine.plan.seed}/link/{plan.link}/{slot.seed_name}/{plan.name}"
        self.passage = Passage(
            engine.plan.links[plan.link],
            Random(self._seed),
            engine.counters.link(plan.link),
            stream=plan.transport.startswith("tcp"),
            queues=slot.queues.setdefault(plan.link, WeakValueDictionary()),
        )
        self.courier = self.courier_for(self.passage)
        # The ends onto which a fault inserts what this one sends.
        self.listeners: list[ChannelEnd] = []
        self._reflecting = False
        self.sent_tap, self.heard_tap = plan.sent_tap, plan.heard_tap

    @abstractmethod
    def send(self, data: bytes) -> None: ...

    @abstractmethod
    def open(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def launch(self, data: bytes, note: str) -> None:
        """Hand a message to the transport, with a note for the capture."""

    @abstractmethod
    def inject(self, data: bytes) -> None: ...

    @abstractmethod
    def record(self, data: bytes, comment: str) -> None:
        """Show a packet in the capture, without sending it."""

    def courier_for(self, passage: Passage) -> Courier:
        engine, slot = self.engine, self.slot
        return Courier(passage, lambda: engine.now_s, lambda t, act: engine.call_at(t, slot, act), self._emit)

    def use_address(self, lease: int) -> str:
        pool = self.engine.addresses.pools.get(self.slot.name) or (self.slot.address,)
        self.address = pool[lease % len(pool)]
        return self.address

    def impair(self, rule: Rule) -> None:
        slot, plan = self.slot, self.plan

        hits = self.engine.counters.rule_hits

        def on_hit(left: int | None) -> None:
            hits[rule.number] = hits.get(rule.number, 0) + 1
            if left is not None:
                slot.emit(
                    "fault_hit", {"fault": rule.number, "link": plan.link, "peer": plan.peer, "left": left}
                )

        matches = None
        if rule.matcher:
            matches = pkgutil.resolve_name(rule.matcher)(rule.matcher_setup, slot.name, plan)
        random = Random(f"{self._seed}/rule/{rule.identity}")
        # Rules with numbers below 0 are the medium's own, and come without end.
        self.passage.impair(Armed(rule, random, matches, on_hit if rule.number >= 0 else None))
        self.courier.watch()
        if rule.kind == "insert" and rule.how == "foreign":
            for other in slot.channels.values():
                if other.plan.port == plan.port and other is not self and self not in other.listeners:
                    other.listeners.append(self)
        elif rule.kind == "insert" and rule.how == "reflected":
            # In the node's turn, as it may not have set `on_bytes` yet.
            self.engine.call_at(self.engine.now_s, slot, self._start_reflecting)

    def show(self, tap: int, data: bytes) -> None:
        engine = self.engine
        engine.observer.tapped(engine.now_s, tap, data)

    def overhear(self, data: bytes) -> None:
        for listener in self.listeners:
            listener.passage.tamperer.overheard["foreign"] = data

    def send_tampered(self, data: bytes) -> None:
        engine = self.engine
        for emission in self.passage.prepare(data, engine.now_s):
            if emission.gone:
                self.record(emission.data, emission.note)
            elif emission.after_s:
                engine.call_at(engine.now_s + emission.after_s, self.slot, partial(self._emit, emission))
                self.courier.watch()
            else:
                self._emit(emission)

    def _emit(self, emission: Emission) -> None:
        if not emission.gone:
            emission.gone = True
            self.launch(emission.data, emission.note)

    def _start_reflecting(self) -> None:
        if self._reflecting:
            return
        self._reflecting, deliver = True, self.on_bytes

        def on_bytes(data: bytes, now_s: float) -> None:
            self.passage.tamperer.overheard["reflected"] = data
            deliver(data, now_s)

        self.on_bytes = on_bytes

    def receive(self, data: bytes) -> None:
        slot = self.slot
        if self.heard_tap:
            self.show(self.heard_tap, data)
        self.on_bytes(data, slot.clock_offset_s + slot.clock_rate * self.engine.now_s)

    def flow(self, own_port: int, peer_port: int, peer_address: str | None = None) -> Flow | None:
        """What builds this end's packets for the capture, if there is one."""
        engine = self.engine
        if not engine.capture:
            return None
        target = (peer_address or engine.addresses.destination(self.plan), peer_port)
        return Flow(engine.interfaces[self.plan.link], (self.address, own_port), target, self.plan.tos)


def delay_comment(delay_s: float) -> str:
    return f"delayed {delay_s * 1000:.1f} ms" if delay_s > 0 else ""
