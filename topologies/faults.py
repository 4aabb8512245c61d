"""Begins and ends the faults of a run: at a time, on an event, or as a train passes a place."""

import heapq
import math
from collections.abc import Callable
from itertools import count
from typing import Any

from railbed.net.host import Host
from railbed.nodes.truth import VehicleTruth
from railbed.topologies.effect import Effect
from railbed.topologies.fault_effects import effect_of
from railbed.topologies.fault_spec import start_text
from railbed.topologies.node_faults import NodeStates
from railbed.topologies.recorder import Event, Recorder
from railbed.topologies.schema import Fault, OnEvent, Passing
from railbed.topologies.system import System


class ActiveFault:
    """One fault from its arming to its end."""

    def __init__(self, runner: "FaultRunner", fault: Fault, effect: Effect) -> None:
        self.fault = fault
        self.effect = effect
        # Both are unknown, and so infinite, until the trigger has fired.
        self.start_s = self.end_s = math.inf
        self.begun = self.over = False
        self._runner = runner
        effect.give_up = self.end

    def schedule(self, start_s: float) -> None:
        runner, fault = self._runner, self.fault
        self.start_s = max(start_s, runner.host.now_s)
        self.end_s = math.inf if fault.for_s is None else self.start_s + fault.for_s
        self.effect.expect(runner.host, self.start_s, self.end_s)
        runner.call_at(self.start_s, self._begin)

    def end(self) -> None:
        """End it now. One that has not begun never will."""
        if self.over:
            return
        runner = self._runner
        if self.start_s <= runner.host.now_s:
            self._begin()
        self.over = True
        if self.start_s < math.inf and runner.host.now_s < self.end_s:
            self.end_s = runner.host.now_s
            self.effect.expect(runner.host, self.start_s, self.end_s)
        if self.begun:
            self.effect.finish(runner.host)
            self._announce("fault_ended", self.end_s)

    def _begin(self) -> None:
        if self.begun or self.over:
            return
        self.begun = True
        self._announce("fault_started", self.start_s)
        self.effect.begin(self._runner.host)
        if self.end_s < math.inf:
            self._runner.call_at(self.end_s, self.end)

    def _announce(self, event: str, due_s: float) -> None:
        runner, fault = self._runner, self.fault
        about: dict[str, Any] = {"kind": fault.kind, "target": fault.target, **self.effect.about}
        about["fault"] = self.effect.number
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
        self._system = system
        self._numbers = count(1)
        self._counting: dict[int, ActiveFault] = {}
        self._agenda: list[tuple[float, int, Callable[[], None]]] = []
        self._sequence = count()
        self._awaiting_event: list[tuple[OnEvent, ActiveFault]] = []
        self._awaiting_train: list[tuple[Passing, ActiveFault]] = []
        self._heads_m: dict[str, tuple[int, float]] = {}

    @property
    def next_s(self) -> float:
        return self._agenda[0][0] if self._agenda else math.inf

    def add(self, fault: Fault) -> ActiveFault:
        active = ActiveFault(self, fault, effect_of(self._system, fault, next(self._numbers), self.nodes))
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

    def notes(self) -> list[str]:
        """A misspelt event would otherwise pass for a railway that withstood the fault."""
        waiting = (active for _, active in (*self._awaiting_event, *self._awaiting_train) if not active.over)
        return [f"{a.fault.place} never started: it was due {start_text(a.fault)}" for a in waiting]

    def call_at(self, t: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._agenda, (t, next(self._sequence), action))

    def run_due(self) -> None:
        while self._agenda and self._agenda[0][0] <= self.host.now_s:
            heapq.heappop(self._agenda)[2]()

    def on_event(self, event: Event) -> None:
        counting = self._counting.get(event.get("fault", 0)) if event["event"] == "fault_hit" else None
        if counting and counting.effect.is_spent(event):
            del self._counting[event["fault"]]
            self.call_at(event["t"], counting.end)
            self.host.interrupt()
        for entry in self._awaiting_event.copy():
            trigger, active = entry
            if (
                event["event"] == trigger.event
                and event["t"] >= active.fault.at_s
                and all(str(event.get(key)).lower() == text.lower() for key, text in trigger.fields.items())
            ):
                self._awaiting_event.remove(entry)
                self._fire(active, event["t"])

    def _on_truth(self, truth: VehicleTruth) -> None:
        head_m = truth.high_m if truth.heading > 0 else truth.low_m
        heading, before_m = self._heads_m.get(truth.train, (0, head_m))
        self._heads_m[truth.train] = truth.heading, head_m
        # On changing ends the head jumps by a train's length, and passes nothing.
        if heading != truth.heading or before_m == head_m:
            return
        for entry in self._awaiting_train.copy():
            trigger, active = entry
            if (
                trigger.train == truth.train
                and truth.t >= active.fault.at_s
                and min(before_m, head_m) <= trigger.chainage_m <= max(before_m, head_m)
            ):
                self._awaiting_train.remove(entry)
                self._fire(active, truth.t)

    def _fire(self, active: ActiveFault, t: float) -> None:
        # On the virtual clock this is the middle of a node's turn, so the agenda does the rest.
        if not active.over:
            active.schedule(t + active.fault.after_s)
            self.host.interrupt()
