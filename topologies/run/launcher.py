"""Runs a system on either host, and lets a script wait for its events and break its links."""

import math
import os
import time
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import trio

from railbed.net.errors import HostError, NodeCrashed
from railbed.net.hosts.host import Host, VirtualHost
from railbed.net.hosts.machine import receive_buffer_notes
from railbed.net.hosts.real.host import RealHost
from railbed.net.links.counters import HostCounters
from railbed.nodes.core.events.declaration import Event
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.truth import Truth
from railbed.topologies.equipment.fitting import Fitted
from railbed.topologies.equipment.launch import check_equipment, connect_devices
from railbed.topologies.events.cast import cast_of
from railbed.topologies.faults.hindrances import note_order
from railbed.topologies.faults.triggers import FaultRunner
from railbed.topologies.run import compiled
from railbed.topologies.run.checks import never_registered, of_lateness, of_standstill
from railbed.topologies.run.doubt import Doubt
from railbed.topologies.run.folder import RunFolder
from railbed.topologies.run.hosts.choice import NetworkKind, real_host, settled
from railbed.topologies.run.radio import RadioChannel
from railbed.topologies.run.recorder import Recorder
from railbed.topologies.run.rotation import Retention
from railbed.topologies.run.summary import summarise
from railbed.topologies.run.system import System

Clock = Literal["real", "virtual"]

# How far back a wait can look, for events that came while the script was not waiting.
_REMEMBERED_EVENTS = 2000
_FLUSH_WALL_S = 0.25


@dataclass(frozen=True, kw_only=True)
class Options:
    clock: Clock
    folder: Path
    capture: bool = True
    # Packets go to the recorder's listeners even where no capture is written.
    tapped: bool = False
    processes: int | None = None
    network: NetworkKind = "loopback"
    end_s: float = math.inf
    # The user's own, as structlog calls them.
    processors: tuple[Callable[..., Any], ...] = ()


@dataclass(eq=False)
class _Wait:
    deadline_s: float
    matches: Callable[[Event], bool] | None
    found: tuple[int, Event] | None = None
    over: trio.Event = field(default_factory=trio.Event)


class Launcher:
    host: Host

    def __init__(self, system: System, options: Options) -> None:
        compiled.note_if_stale()
        check_equipment(system)
        self.system = settled(system, options.network)
        self.cast = cast_of(system)
        self.options = options
        self.running = False
        # How the run ended, unless something else ends it first.
        self.ending = "completed"
        self.listeners: list[Callable[[Event], None]] = []
        self.recent: deque[tuple[int, Event]] = deque(maxlen=_REMEMBERED_EVENTS)
        self.silent_devices = [name for name, own in system.own.items() if own.device and _speaks(own)]
        # A script that keeps its trains standing may be there to show just that.
        self.is_scripted = options.end_s == math.inf
        self._has_ordered = False
        self._ignored_orders: dict[tuple[str, str], None] = {}
        self._event_count = 0
        # Events up to this number have been waited past.
        self._seen = 0
        self._waits: list[_Wait] = []
        self._wait_added = trio.Event()

    @asynccontextmanager
    async def launched(self) -> AsyncIterator[None]:
        system, options = self.system, self.options
        own_keys = (own.equipment.keys for own in system.own.values())
        run = system.topology.run
        self.folder = RunFolder(
            options.folder,
            system.plan.links,
            system.keys,
            capture=options.capture,
            about=system.legend,
            inputs=(*system.topology.inputs, *filter(None, own_keys)),
            retention=Retention(run.rotate_s, run.retain_s, run.cap_mb),
            processors=options.processors,
        )
        self.recorder = Recorder(system, self.folder, self._on_event)
        try:
            self.host = self._make_host()
        except BaseException:
            self.folder.close(summarise(system, self.recorder, None, options.clock, "crashed"))
            raise
        self.recorder.link_counters = self.host.counters
        self.faults = FaultRunner(system, self.host, self.recorder)
        try:
            RadioChannel(system, self.host, self.recorder)
            self.listeners.append(self.faults.on_event)
            self.given_faults = [self.faults.add(fault) for fault in system.topology.faults]
            if isinstance(self.host, RealHost):
                connect_devices(system, self.host, options.folder)
            await self.host.start()
            self.folder.write_summary(self._summary("unfinished"))
            self.running = True
            failure = None
            try:
                async with trio.open_nursery() as nursery:
                    nursery.start_soon(self._drive)
                    yield
                    nursery.cancel_scope.cancel()
            except BaseExceptionGroup as group:
                # The nursery is our own affair: a script's assertion should come out as it went in.
                failure = group.exceptions[0] if len(group.exceptions) == 1 else group
            if failure:
                raise failure
            # What a user's processor has raised since the last one must fail the run too.
            self.folder.flush()
        except BaseException as error:
            self.ending = _ending_by(error)
            raise
        finally:
            self.running = False
            try:
                await self.host.stop()
                self.recorder.catch_up(self.host.observed_s)
                self.recorder.journeys.finish()
                self.recorder.log_links(self.host.observed_s)
            finally:
                self.folder.close(self._summary(self.ending))

    async def wait(self, deadline_s: float, matches: Callable[[Event], bool] | None = None) -> Event | None:
        """The first matching event since the last wait ended, or None once the deadline has passed."""
        wait = _Wait(min(deadline_s, self.options.end_s), matches)
        for number, event in self.recent:
            if number > self._seen and self._offer(wait, number, event):
                await trio.lowlevel.checkpoint()
                break
        else:
            self._waits.append(wait)
            self._wait_added.set()
            try:
                await wait.over.wait()
            finally:
                self._waits.remove(wait)
        if wait.found:
            self._seen = max(self._seen, wait.found[0])
            return wait.found[1]
        for number, event in reversed(self.recent):
            if event["t"] <= wait.deadline_s:
                self._seen = max(self._seen, number)
                break
        return None

    def instruct(self, node: str, order: Order) -> None:
        """Pass on what a person does, which may be why trains stand."""
        self._has_ordered = True
        note_order(self.system, self.recorder.stalls, self.host.now_s, node, order)
        self.host.instruct(node, order.plain())

    def doubts(self) -> list[Doubt]:
        """Why the run so far would be inconclusive, if it had no violation."""
        counters, faults = self.host.counters(), self.faults
        doubts = [] if _is_lateness_tolerated() else self._lateness(counters)
        doubts += [doubt for doubt, matters in faults.shortfalls(counters) if matters]
        doubts += [Doubt("never_heard", {"node": name}) for name in self.silent_devices]
        doubts += [
            Doubt("order_ignored", {"node": node, "order": order}) for node, order in self._ignored_orders
        ]
        if not (self.is_scripted and (self._has_ordered or faults.has_hindered)):
            distance_m = sum(journey.distance_m for journey in self.recorder.journeys.journeys.values())
            doubts += of_standstill(self.system, distance_m, self.host.observed_s)
        return doubts + [
            Doubt("still_waiting", {"train": train, "standing_s": round(standing_s)})
            for train, standing_s in self.recorder.stalls.giving_way_s(self.host.observed_s).items()
        ]

    def closing_notes(self) -> list[str]:
        """What was to be part of the run and never was, and what the machine added to it."""
        counters = self.host.counters()
        idle = [doubt for doubt, _ in self.faults.shortfalls(counters)] + self._lateness(counters)
        idle += [doubt for doubt in self.doubts() if doubt.kind == "never_heard"]
        from_s = self.folder.retention.kept_from_s
        deleted = [f"the logs and the capture are kept from {from_s:.0f} s on"] if from_s else []
        buffers = receive_buffer_notes() if self.options.clock == "real" else []
        alone = never_registered(self.system, self.recorder.tally.registered, self.recorder.journeys.journeys)
        return [*map(str, idle), *alone, *buffers, *deleted]

    def _lateness(self, counters: HostCounters) -> list[Doubt]:
        return of_lateness(self.system, counters, self.faults.longest_hold, self.recorder.journeys.journeys)

    def _make_host(self) -> Host:
        system, options = replace(self.system, plan=self.recorder.referee.plan), self.options
        capture = options.capture or options.tapped
        if options.clock == "virtual":
            return VirtualHost(system.plan, self.recorder, capture=capture, factories=system.kinds)
        return real_host(
            system,
            self.recorder,
            capture=capture,
            speed=system.topology.run.speed,
            end_s=options.end_s,
            processes=options.processes,
            observation_type=Truth,
        )

    async def _drive(self) -> None:
        host, flush_due = self.host, 0.0
        while True:
            await host.wait_for_script()
            deadlines_s = [wait.deadline_s for wait in self._waits if not wait.over.is_set()]
            if not deadlines_s and self.options.clock == "virtual":
                self._wait_added = trio.Event()
                await self._wait_added.wait()
                continue
            own_s = (self.recorder.next_notice_s, self.recorder.links_due_s, self.faults.next_s)
            await host.advance(min([*deadlines_s, *own_s]))
            if host.observed_s >= self.recorder.links_due_s:
                self.recorder.tend_files(host.observed_s)
            self.faults.run_due()
            self.recorder.catch_up(host.observed_s)
            for wait in self._waits:
                if wait.deadline_s <= host.observed_s:
                    wait.over.set()
            if (now := time.monotonic()) >= flush_due:
                flush_due = now + _FLUSH_WALL_S
                self.folder.flush()

    def _on_event(self, event: Event) -> None:
        if self.silent_devices and event["event"] == "device_heard":
            self.silent_devices = [name for name in self.silent_devices if name != event["node"]]
        elif event["event"] == "order_ignored":
            self._ignored_orders[event["node"], str(event.get("order"))] = None
        self._event_count += 1
        self.recent.append((self._event_count, event))
        for wait in self._waits:
            if not wait.found and self._offer(wait, self._event_count, event):
                wait.over.set()
                self.host.interrupt()
        for listener in self.listeners:
            listener(event)

    @staticmethod
    def _offer(wait: _Wait, number: int, event: Event) -> bool:
        if wait.matches and event["t"] <= wait.deadline_s + 1e-6 and wait.matches(event):
            wait.found = (number, event)
        return wait.found is not None

    def _summary(self, ended: str) -> dict[str, object]:
        doubts = [] if ended == "unfinished" else self.doubts()
        summary = summarise(
            self.system, self.recorder, self.host, self.options.clock, ended, doubts, self.faults.added
        )
        if ended == "completed":
            summary["notes"] += self.closing_notes()
        return summary


def _is_lateness_tolerated() -> bool:
    """For tests that wait for events and judge no timing, on a machine that others share."""
    return os.environ.get("RAILBED_LATENESS") == "note"


def _speaks(own: Fitted) -> bool:
    """A recorder only listens. The ports of a network of the user's own name no messages at all."""
    return any(port.sends or not port.receives for port in own.ports.values())


def _ending_by(error: BaseException) -> str:
    if isinstance(error, NodeCrashed | HostError):
        return "crashed"
    return "script_failed" if isinstance(error, Exception) else "interrupted"
