"""Takes all that a host gives out, shows it to the referee, and writes it to the run folder."""

import heapq
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from railbed.net.links.counters import HostCounters
from railbed.nodes.core.events.catalogue import HOST_EVENTS
from railbed.nodes.core.events.declaration import LAUNCHER, REFEREE, Event
from railbed.nodes.core.truth import TerminalsTruth, TrainResting, VehicleTruth
from railbed.topologies.plans.waiting import waits_of
from railbed.topologies.referee.journeys import JourneyReferee
from railbed.topologies.referee.panel import Referee
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.stalls import StallReferee
from railbed.topologies.referee.trips import Plan
from railbed.topologies.run.folder import RunFolder
from railbed.topologies.run.link_log import LinkLog
from railbed.topologies.run.outline import outline
from railbed.topologies.run.system import System


@dataclass
class Tally:
    """The figures of a run so far, in memory that does not grow with it."""

    events: Counter[str] = field(default_factory=Counter)
    emergency_brakes: Counter[str] = field(default_factory=Counter)
    rejected: Counter[str] = field(default_factory=Counter)
    # The trains that a zone controller has taken on.
    registered: set[str] = field(default_factory=set)
    stops: int = 0
    worst_stop_m: float = 0.0
    # By train: the cause of an emergency brake that is on now.
    braking: dict[str, str] = field(default_factory=dict)


@dataclass(order=True)
class Notice:
    """An event of the launcher's own, which is due at a known time."""

    t: float
    number: int
    event: str = field(compare=False)
    fields: dict[str, Any] = field(compare=False)
    withdrawn: bool = field(default=False, compare=False)


class Recorder:
    def __init__(self, system: System, folder: RunFolder, on_event: Callable[[Event], None]) -> None:
        topology, track = system.topology, system.layout.track
        self.violations: list[Event] = []
        self.tally = Tally()
        scene = Scene(track, system.plan, system.configs, self._violation)
        self.referee = Referee(scene, system.descriptor.rules)
        # By train.
        self.terminals: dict[str, dict[str, float]] = {}
        plan = Plan(track, topology.timetable)
        self.journeys = JourneyReferee(
            track, plan, topology.fleet.dwell_s, self._referee_event, self._count_stop
        )
        self.stalls = StallReferee(track, waits_of(topology), plan, self._violation)
        self.next_notice_s = math.inf
        self.vehicle_watchers: list[Callable[[VehicleTruth], None]] = []
        self.packet_listeners: list[Callable[[bytes], None]] = []
        self._muted = frozenset(() if topology.run.computer_events else system.computers)
        self._folder = folder
        self._on_event = on_event
        self._notices: list[Notice] = []
        self._notice_count = 0
        # The host is made after its observer, and then puts its own counters here.
        self.link_counters: Callable[[], HostCounters] = HostCounters
        self._link_log, self._has_trains = LinkLog(system), bool(system.trains)
        folder.write_outline(outline(system))

    def packet(self, t: float, block: bytes) -> None:
        if self._folder.capture:
            self._folder.capture.write(block)
        for listener in self.packet_listeners:
            listener(block)

    def observation(self, t: float, node: str, record: Any) -> None:
        if t >= self.next_notice_s:
            self.catch_up(t)
        self.referee.truth(t, record)
        if type(record) is VehicleTruth:
            self._folder.train(record)
            if t >= self._link_log.due_s:
                self.tend_files(t)
            self.journeys.vehicle(t, record)
            self.stalls.vehicle(t, record)
            for watcher in self.vehicle_watchers:
                watcher(record)
        elif type(record) is TrainResting:
            self.stalls.rest(t, record.train, record.resting)
        elif type(record) is TerminalsTruth:
            self.terminals[record.train] = record.levels

    def tapped(self, t: float, tap: int, data: bytes) -> None:
        if t >= self.next_notice_s:
            self.catch_up(t)
        self.referee.tapped(t, tap, data)

    def event(self, t: float, node: str, event: str, fields: dict[str, Any]) -> None:
        if t >= self.next_notice_s:
            self.catch_up(t)
        if node not in self._muted or event in HOST_EVENTS:
            self._record(t, node, event, fields)

    @property
    def links_due_s(self) -> float:
        """For a run with no train, whose reports otherwise bring the log of the links on."""
        return math.inf if self._has_trains else self._link_log.due_s

    def tend_files(self, t: float) -> None:
        self.log_links(t)
        self._folder.rotate_if_due(t)

    def log_links(self, t: float) -> None:
        self._folder.links(self._link_log.rows(t, self.link_counters()))

    def announce(self, t: float, event: str, fields: dict[str, Any]) -> Notice:
        """Have an event take its place among the nodes' when the run gets to its time."""
        self._notice_count += 1
        heapq.heappush(self._notices, notice := Notice(t, self._notice_count, event, fields))
        self.next_notice_s = self._notices[0].t
        return notice

    def catch_up(self, t: float) -> None:
        while self._notices and self._notices[0].t <= t:
            notice = heapq.heappop(self._notices)
            if not notice.withdrawn:
                self._record(notice.t, LAUNCHER, notice.event, notice.fields)
        self.next_notice_s = self._notices[0].t if self._notices else math.inf

    def _record(self, t: float, node: str, name: str, fields: dict[str, Any]) -> None:
        event = {"t": round(t, 6), "node": node, "event": name, **fields}
        self._folder.event(event)
        self._count(event)
        self._on_event(event)

    def _count(self, event: Event) -> None:
        tally, name = self.tally, event["event"]
        tally.events[name] += 1
        if name == "emergency_brake":
            tally.braking[str(event.get("train"))] = cause = str(event.get("cause"))
            tally.emergency_brakes[cause] += 1
        elif name == "brake_released":
            tally.braking.pop(str(event.get("train")), None)
        elif name == "registered":
            tally.registered.add(str(event.get("train")))
        elif name == "rejected":
            tally.rejected[str(event.get("reason"))] += 1

    def _count_stop(self, stop: dict[str, Any]) -> None:
        self.tally.stops += 1
        self.tally.worst_stop_m = max(self.tally.worst_stop_m, abs(stop["error_m"]))
        self._folder.stop(stop)

    def _referee_event(self, t: float, name: str, fields: dict[str, Any]) -> None:
        self._record(t, REFEREE, name, fields)

    def _violation(self, t: float, kind: str, train: str | None, details: dict[str, Any]) -> None:
        fields = {"kind": kind, **({"train": train} if train else {}), **details}
        self.violations.append({"t": round(t, 6), **fields})
        self._record(t, REFEREE, "violation", fields)
