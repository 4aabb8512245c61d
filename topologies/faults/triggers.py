"""Begins and ends the faults of a run: at a time, on an event, or as a train passes a place."""

import heapq
import math
from collections.abc import Callable
from itertools import count
from typing import Any

from railbed.net.hosts.host import Host
from railbed.net.links.counters import HostCounters
from railbed.nodes.core.events.declaration import Event
from railbed.nodes.core.truth import VehicleTruth
from railbed.topologies.events.check import is_typed_as
from railbed.topologies.faults.effect import Effect
from railbed.topologies.faults.effects import effect_of
from railbed.topologies.faults.nodes import NodeStates
from railbed.topologies.faults.spec import has_filter
from railbed.topologies.faults.wording import keys_text, start_text
from railbed.topologies.input.schema import Fault, OnEvent, Passing
from railbed.topologies.run.doubt import Doubt
from railbed.topologies.run.recorder import Recorder
from railbed.topologies.run.system import System


class ActiveFault:
    """One fault from its arming to its end."""

    def __init__(self, runner: "FaultRunner", fault: Fault, effect: Effect) -> None:
        self.fault = fault
        self.effect = effect
        # Both are unknown, and so infinite, until the trigger has fired.
        self.start_s = self.end_s = math.inf
        self.begun = self.over = False
        self._armed_s, self._ended_s = max(fault.at_s, runner.host.now_s), math.inf
        self._runner = runner
        effect.give_up = self.end

    def schedule(self, start_s: float) -> None:
        runner, fault = self._runner, self.fault
        self.start_s = max(start_s, runner.host.now_s)
        self.end_s = math.inf if fault.for_s is None else self.start_s + fault.for_s
        self.effect.expect(runner.host, self.start_s, self.end_s)
        runner.call_at(self.start_s, self._begin, self.effect)

    def end(self) -> None:
        """End it now. One that has not begun never will."""
        if self.over:
            return
        runner = self._runner
        if self.start_s <= runner.host.now_s:
            self._begin()
        self.over, self._ended_s = True, runner.host.now_s
        if self.start_s < math.inf and runner.host.now_s < self.end_s:
            self.end_s = runner.host.now_s
            self.effect.expect(runner.host, self.start_s, self.end_s)
        if self.begun:
            self.effect.finish(runner.host)
            self._announce("fault_ended", self.end_s)
            runner.review_hindrances(self)

    def shortfall(self, counters: HostCounters, now_s: float) -> Doubt | None:
        """Set if it has done nothing so far."""
        if self.effect.hits(counters) or self.fault.options.get("rate") == 0:
            return None
        if self.begun and self.start_s < now_s:
            return Doubt("never_hit", {"fault": self.fault.place})
        return Doubt("never_started", {"fault": self.fault.place, "due": start_text(self.fault)})

    def was_to_hit(self, now_s: float) -> bool:
        """Whether the user chose what it hits or when, and it was there for any time at all."""
        fault = self.fault
        if not fault.must_hit or not (fault.trigger or has_filter(fault)):
            return False
        due_s = self._armed_s if self.start_s == math.inf else self.start_s
        return due_s < min(now_s, self._ended_s)

    def _begin(self) -> None:
        if self.begun or self.over:
            return
        self.begun = True
        self._announce("fault_started", self.start_s)
        self._runner.review_hindrances(self)
        self.effect.begin(self._runner.host)
        if self.end_s < math.inf:
            self._runner.call_at(self.end_s, self.end, self.effect)

    def _announce(self, event: str, due_s: float) -> None:
        runner, fault = self._runner, self.fault
        about: dict[str, Any] = {"kind": fault.kind, "target": fault.target, **self.effect.about}
        about["fault"] = self.effect.number
        if keys := keys_text(fault):
            about["keys"] = keys
        if options := {
            key: value for key, value in fault.options.items() if isinstance(value, str | int | float)
        }:
            about["options"] = options
        runner.recorder.announce(due_s if self.effect.punctual else runner.host.now_s, event, about)


class FaultRunner:
    def __init__(self, system: System, host: Host, recorder: Recorder) -> None:
        self.host = host
        self.recorder = recorder
        self.nodes = NodeStates()
        # The nodes within which a fault has been asked for.
        self.inside: set[str] = set()
        self.added: list[ActiveFault] = []
        # Whether any fault so far could have held a train.
        self.has_hindered = False
        # The longest that a start or an end waited for the launcher, and the time it was due.
        self.longest_hold = (0.0, 0.0)
        self._in_force: list[ActiveFault] = []
        self._system = system
        self._numbers = count(1)
        self._counting: dict[int, ActiveFault] = {}
        self._agenda: list[tuple[float, int, Callable[[], None], bool]] = []
        self._sequence = count()
        self._awaiting_event: list[tuple[OnEvent, ActiveFault]] = []
        self._awaiting_train: list[tuple[Passing, ActiveFault]] = []
        self._last: dict[str, VehicleTruth] = {}

    @property
    def next_s(self) -> float:
        return self._agenda[0][0] if self._agenda else math.inf

    def add(self, fault: Fault) -> ActiveFault:
        active = ActiveFault(self, fault, effect_of(self._system, fault, next(self._numbers), self.nodes))
        self.added.append(active)
        self.inside.update(active.effect.inside)
        if "count" in fault.options:
            self._counting[active.effect.number] = active
        if isinstance(fault.trigger, OnEvent):
            self._awaiting_event.append((fault.trigger, active))
        elif isinstance(fault.trigger, Passing):
            self._awaiting_train.append((fault.trigger, active))
            if self._on_truth not in self.recorder.vehicle_watchers:
                self.recorder.vehicle_watchers.append(self._on_truth)
        else:
            active.schedule(max(fault.at_s, self.host.now_s) + fault.after_s)
            self.run_due()
        return active

    def shortfalls(self, counters: HostCounters) -> list[tuple[Doubt, bool]]:
        """Each fault that has done nothing, and whether that leaves the run inconclusive."""
        now_s = self.host.observed_s
        return [
            (doubt, active.was_to_hit(now_s))
            for active in self.added
            if (doubt := active.shortfall(counters, now_s))
        ]

    def review_hindrances(self, changed: ActiveFault) -> None:
        """A fault has begun or ended. What the others could hold may change with it."""
        stalls, now_s = self.recorder.stalls, self.host.now_s
        if changed.over:
            self._in_force.remove(changed)
            stalls.release(now_s, changed)
        else:
            self._in_force.append(changed)
        blocked = {link for active in self._in_force for link in active.effect.blocks}
        for active in self._in_force:
            if hindrance := active.effect.hindrance(blocked):
                self.has_hindered = True
                stalls.hinder(active, hindrance)
            else:
                stalls.release(now_s, active)

    def call_at(self, t: float, action: Callable[[], None], effect: Effect) -> None:
        heapq.heappush(self._agenda, (t, next(self._sequence), action, effect.punctual))

    def run_due(self) -> None:
        while self._agenda and self._agenda[0][0] <= self.host.now_s:
            due_s, _, action, punctual = heapq.heappop(self._agenda)
            if not punctual:
                self.longest_hold = max(self.longest_hold, (self.host.now_s - due_s, due_s))
            action()

    def on_event(self, event: Event) -> None:
        counting = self._counting.get(event.get("fault", 0)) if event["event"] == "fault_hit" else None
        if counting and counting.effect.is_spent(event):
            del self._counting[event["fault"]]
            self.call_at(event["t"], counting.end, counting.effect)
            self.host.interrupt()
        for entry in self._awaiting_event.copy():
            trigger, active = entry
            if (
                event["event"] == trigger.event
                and event["t"] >= active.fault.at_s
                and all(is_typed_as(event.get(key), text) for key, text in trigger.fields.items())
            ):
                self._awaiting_event.remove(entry)
                self._fire(active, event["t"])

    def _on_truth(self, truth: VehicleTruth) -> None:
        before, self._last[truth.train] = self._last.get(truth.train, truth), truth
        # On changing ends the head jumps by a train's length, and passes nothing.
        if before.heading != truth.heading or before.low_m == truth.low_m:
            return
        # The chainage may jump at a joint, so the way is reckoned from each of its ends.
        moved_m, from_m, to_m = (truth.low_m - before.low_m) * truth.heading, before.head[1], truth.head[1]
        ways_m = ((from_m, from_m + moved_m * before.direction), (to_m - moved_m * truth.direction, to_m))
        for entry in self._awaiting_train.copy():
            trigger, active = entry
            if (
                trigger.train == truth.train
                and truth.t >= active.fault.at_s
                and any(min(ends_m) <= trigger.chainage_m <= max(ends_m) for ends_m in ways_m)
            ):
                self._awaiting_train.remove(entry)
                self._fire(active, truth.t)

    def _fire(self, active: ActiveFault, t: float) -> None:
        # On the virtual clock this is the middle of a node's turn, so the agenda does the rest.
        if not active.over:
            active.schedule(t + active.fault.after_s)
            self.host.interrupt()
