"""The tester's hands and eyes: the panel, and the track itself. No event of any node is read."""

import dataclasses
import itertools
import math
import tempfile
from collections.abc import AsyncIterator, Callable, Collection, Iterable
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

import msgspec

from railbed.acceptance.panel import MOST_REQUESTS, Answered, Buttons, Shown
from railbed.acceptance.wiring import TRACKSIDE, Railway
from railbed.net.hosts.host import Host, VirtualHost
from railbed.nodes.core.orders.trackside import Condition, SetCondition
from railbed.nodes.core.truth import TracksideTruth, Truth
from railbed.nodes.messages.wayside import Action, RouteState
from railbed.nodes.track.data import Aspect, Lie, Route
from railbed.topologies.equipment.launch import check_equipment, connect_devices
from railbed.topologies.run.checks import of_lateness
from railbed.topologies.run.folder import write_keys
from railbed.topologies.run.hosts.choice import real_host

# For a device to boot, and its links to come up.
_START_S = 60.0
# Beyond the points' own time, for whatever else a signal waits for, such as a depot's door.
_PATIENCE_S = 40.0
_PROCESSES = 2
# A device outlives a rig, and takes a command with the number of the last for a repeat.
_NUMBERS = itertools.count(1)


class Rig:
    host: Host

    def __init__(self, railway: Railway, areas: Collection[int]) -> None:
        self.railway, self.areas = railway, areas
        self.system = railway.part(areas)
        self.track = self.system.layout.track
        timing = self.system.topology.timing
        # How long an interlocking is first given to act and to report, and how long at most.
        self.answer_s = 2 * (timing.ats_cycle_s + timing.ci_cycle_s) + 0.6
        self.patience_s = self.answer_s + timing.points_throw_s + _PATIENCE_S
        self.approach_release_s = timing.approach_release_s
        # Plain line that is only ever used one way may be locked with no route.
        self.always_locked: frozenset[int] = frozenset()
        self._shown: dict[int, Shown] = {}
        self._field = TracksideTruth(bytes(len(self.track.points)), bytes(len(self.track.signals)), b"", b"")
        self._answers: dict[int, bool] = {}
        self._asked: dict[int, tuple[int, ...]] = {}
        self._conditions: set[tuple[Condition, int]] = set()
        self._awaited: Callable[[], object] | None = None

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        system = self.system
        check_equipment(system)
        with tempfile.TemporaryDirectory(prefix="railbed-") as folder:
            if system.real_clock:
                self.host = host = real_host(
                    system,
                    self,
                    capture=False,
                    speed=system.topology.run.speed,
                    end_s=math.inf,
                    processes=_PROCESSES,
                    observation_type=Truth | Shown | Answered,
                )
                write_keys(Path(folder), system.keys)
                connect_devices(system, host, Path(folder))
            else:
                self.host = VirtualHost(system.plan, self, capture=False, factories=system.kinds)
            try:
                await self.host.start()
                if await self.until(lambda: not self.silent and self.is_idle, _START_S):
                    await self.pause(self.answer_s)
                self.always_locked = frozenset[int]().union(*(one.locked for one in self._shown.values()))
                yield
            finally:
                await self.host.stop()

    def observation(self, t: float, node: str, record: Any) -> None:
        if isinstance(record, Shown):
            self._shown[record.area] = record
        elif isinstance(record, Answered):
            self._answers[record.number] = record.accepted
        elif isinstance(record, TracksideTruth):
            self._field = record
        if self._awaited and self._awaited():
            self._awaited = None
            self.host.interrupt()

    def event(self, t: float, node: str, event: str, fields: dict[str, Any]) -> None:
        pass

    def packet(self, t: float, block: bytes) -> None:
        pass

    def tapped(self, t: float, tap: int, data: bytes) -> None:
        pass

    @property
    def now_s(self) -> float:
        return self.host.now_s

    async def until(self, condition: Callable[[], object], within_s: float) -> bool:
        """Whether it holds at any moment of this time, however briefly."""
        self._awaited, deadline_s = None if condition() else condition, self.now_s + within_s
        while self._awaited and self.host.observed_s < deadline_s:
            await self.host.wait_for_script()
            await self.host.advance(deadline_s)
        has_held, self._awaited = self._awaited is None, None
        return has_held

    async def pause(self, for_s: float) -> None:
        await self.until(lambda: False, for_s)

    def lateness(self) -> str:
        """Why the machine has spoilt what was seen so far, if it has."""
        live = tuple(node for node in self.system.plan.nodes if node.setup)
        system = dataclasses.replace(self.system, plan=msgspec.structs.replace(self.system.plan, nodes=live))
        return "; ".join(map(str, of_lateness(system, self.host.counters(), (0.0, 0.0), {})))

    # What the track shows.

    def proceeds(self, signal: int) -> bool:
        return self._field.signals[signal - 1] != Aspect.STOP

    def proceeding(self) -> set[int]:
        return {signal for signal, aspect in enumerate(self._field.signals, 1) if aspect != Aspect.STOP}

    def lie(self, points: int) -> Lie:
        return Lie(self._field.points[points - 1])

    def lying_wrong(self, route: Route) -> list[str]:
        """The names of its points that are moving, or lie the other way."""
        return [self.track.points[points - 1].name for points, lie in route.points if self.lie(points) != lie]

    # What the interlockings say.

    @property
    def silent(self) -> list[str]:
        return [self.railway.interlockings[area] for area in self.areas if area not in self._shown]

    @property
    def is_idle(self) -> bool:
        """No route is set, no section is occupied, all points are detected and every signal is at stop."""
        busy = any(one.routes or one.occupied or one.undetected for one in self._shown.values())
        return not busy and not any(self._field.signals)

    def routes_set(self) -> list[int]:
        return [route for one in self._shown.values() for route in one.routes]

    def state(self, route: Route) -> int:
        return self._shown[self._area_of_route(route)].routes.get(route.id, RouteState.FREE)

    def is_set(self, route: Route) -> bool:
        return self.state(route) != RouteState.FREE

    def is_locked(self, section: int) -> bool:
        return section in self._shown[self._area_of(section)].locked

    # What the tester does.

    def ask(self, routes: Iterable[Route] = ()) -> None:
        """Keep asking for these, as the control centre does, and for no others."""
        before, self._asked = self._asked, {}
        for route in itertools.islice(routes, MOST_REQUESTS):
            area = self._area_of_route(route)
            self._asked[area] = (*self._asked.get(area, ()), route.id)
        for area in sorted(before.keys() | self._asked.keys()):
            self._press(area)

    async def cancel(self, route: Route) -> bool:
        return await self._command(self._area_of_route(route), Action.CANCEL_ROUTE, route.id)

    async def throw(self, points: int, lie: Lie) -> bool:
        action = Action.THROW_NORMAL if lie == Lie.NORMAL else Action.THROW_REVERSE
        return await self._command(self._area_of_points(points), action, points)

    async def occupy(self, section: int, *, on: bool = True) -> None:
        area = self._area_of(section)
        await self._bring_about("counter", section, on, lambda: section in self._shown[area].occupied)

    async def lose_detection(self, points: int, *, on: bool = True) -> None:
        area = self._area_of_points(points)
        await self._bring_about(
            "points_undetected", points, on, lambda: points in self._shown[area].undetected
        )

    async def clear_track(self) -> None:
        for condition, number in sorted(self._conditions):
            await (self.occupy if condition == "counter" else self.lose_detection)(number, on=False)

    async def _bring_about(
        self, condition: Condition, number: int, on: bool, shown: Callable[[], bool]
    ) -> None:
        """It waits for the interlocking to see it, so that no request overtakes it."""
        if on != ((condition, number) in self._conditions):
            self._conditions ^= {(condition, number)}
            self.host.instruct(TRACKSIDE, SetCondition(condition=condition, id=number, on=on).plain())
            await self.until(lambda: shown() == on, self.patience_s)

    async def _command(self, area: int, action: Action, target: int) -> bool:
        """Whether it was accepted."""
        number = next(_NUMBERS)
        self._press(area, (number, action.value, target))
        await self.until(lambda: number in self._answers, self.patience_s)
        return self._answers.pop(number, False)

    def _press(self, area: int, command: tuple[int, int, int] | None = None) -> None:
        buttons = Buttons(area, self._asked.get(area, ()), command)
        self.host.instruct(self.railway.centre, msgspec.to_builtins(buttons))

    def _area_of(self, section: int) -> int:
        return self.track.sections[section - 1].area

    def _area_of_points(self, points: int) -> int:
        return self._area_of(self.track.points[points - 1].section)

    def _area_of_route(self, route: Route) -> int:
        return self.track.signals[route.signal - 1].area
