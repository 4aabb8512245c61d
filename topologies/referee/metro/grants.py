"""Reads an authority, by radio or by balise, as places in the run coordinates of its train."""

import math
from collections.abc import Sequence
from functools import lru_cache

from railbed.nodes.core.truth import TelegramTruth, VehicleTruth
from railbed.nodes.messages.common import PointsLie, Position
from railbed.nodes.messages.fao.signalling import TrainPermit
from railbed.nodes.messages.vobc_zc import MovementAuthority
from railbed.nodes.messages.wires import ASPECT_MASK, OVERLAP_AHEAD, ROUTE_MASK, ROUTE_SHIFT
from railbed.nodes.track.data import Aspect, Route
from railbed.topologies.referee.limits import Stretch
from railbed.topologies.referee.steps import Step
from railbed.topologies.referee.ways import Ways

# Positions are sent in centimetres.
ROUNDING_M = 0.02
_PATHS_KEPT = 1024


class Grant:
    """An authority that a train has."""

    def __init__(
        self,
        heading: int,
        obstacle_m: float,
        end_m: float,
        until_s: float = math.inf,
        path: Sequence[Step] = (),
    ) -> None:
        # The end of the train that it lets lead.
        self.heading = heading
        # What it is to stop before, and the protection point that it may never pass.
        self.obstacle_m, self.end_m = obstacle_m, end_m
        self.until_s = until_s
        # Empty if it names none, or one that makes no sense.
        self.path = path
        self.restrictions: list[Stretch] = []


class Grants:
    def __init__(self, ways: Ways) -> None:
        self._ways = ways
        # By train: the segment of its front, as a zone controller last heard of it.
        self.reported_on: dict[str, int] = {}
        # The path changes far less often than the message does.
        self._path = lru_cache(_PATHS_KEPT)(self._find_path)
        # By train: a message, how the train stood, and what the message then came to.
        self._last_read: dict[str, tuple[MovementAuthority, object, Grant | None]] = {}
        self._routes: dict[int, list[Route]] = {}
        for route in ways.track.routes:
            self._routes.setdefault(route.signal, []).append(route)

    def by_radio(self, message: MovementAuthority, truth: VehicleTruth) -> Grant | None:
        """None for one whose end is not on the map, or on no track that leads to the train or from it.

        A message is asked about when it is sent and again when it is heard, nearly always to the same effect.
        """
        under, last = (truth.segments, truth.axes, truth.heading), self._last_read.get(truth.train)
        if not last or last[0] is not message or last[1] != under:
            last = self._last_read[truth.train] = message, under, self._read(message, truth)
        return last[2]

    def _read(self, message: MovementAuthority, truth: VehicleTruth) -> Grant | None:
        start, end = message.start, message.protection
        if (end_at_m := end.chainage_m(self._ways.segments)) is None:
            return None
        at_once = start.segment == end.segment and (end.offset_cm - start.offset_cm) * message.direction >= 0
        found = self._path(start.segment, message.direction, 0 if at_once else end.segment, message.points)
        heading, path = self._measured(found, truth) if found else (self._heading(message, truth), ())
        end_m = path[-1].run_m(end_at_m) if path else self._run_m(end, (), truth, heading)
        if end_m is None:
            return None
        # With no overlap the standard lets the obstacle go unstated.
        obstacle_m = self._run_m(message.obstacle, path[::-1], truth, heading, end_m + ROUNDING_M)
        grant = Grant(heading, end_m if obstacle_m is None else obstacle_m, end_m, path=path)
        for one in message.restrictions:
            from_m, to_m = (self._run_m(place, path, truth, heading) for place in (one.start, one.end))
            if from_m is not None and to_m is not None:
                low_m, high_m = sorted((from_m * heading, to_m * heading))
                grant.restrictions.append((low_m, high_m, float(one.limit_kmh)))
        return grant

    def by_permit(self, permit: TrainPermit, truth: VehicleTruth, until_s: float = math.inf) -> Grant:
        """Its places count from the segment on which the train last reported its front."""
        reported = self.reported_on.get(truth.train)
        step = self._ways.locate(truth, reported) if reported else None
        end_m = permit.limit_m + (step or self._ways.head(truth)).shift_m
        return Grant(truth.heading, end_m, end_m, until_s)

    def by_balise(self, read: TelegramTruth, truth: VehicleTruth) -> Grant | None:
        if not (told := self.route_told(read, truth)):
            return None
        route, last = told
        signal = self._ways.track.signals[route.exit_signal - 1] if route.exit_signal else None
        if signal and signal.overlap and read.telegram & OVERLAP_AHEAD:
            return Grant(truth.heading, last.end_m, last.run_m(signal.overlap_end_m))
        return Grant(truth.heading, last.end_m, last.end_m)

    def to_signal_ahead(self, truth: VehicleTruth) -> Grant | None:
        """A train that changes ends has no balise between it and the signal by which it will leave."""
        head = self._ways.head(truth)
        signal = self._ways.signals.get(head.way)
        return Grant(truth.heading, head.run_m(signal.at_m), head.run_m(signal.at_m)) if signal else None

    def route_told(self, read: TelegramTruth, truth: VehicleTruth) -> tuple[Route, Step] | None:
        """That over which a variable balise has let a train proceed as it faces, and its last step."""
        ways, index = self._ways, (read.telegram >> ROUTE_SHIFT & ROUTE_MASK) - 1
        routes = self._routes.get(ways.balises[read.balise].signal, [])
        if read.telegram & ASPECT_MASK != Aspect.PROCEED or not 0 <= index < len(routes):
            return None
        route = routes[index]
        first = ways.locate(truth, ways.track.signals[route.signal - 1].segment)
        if not first or first.direction != route.direction:
            return None
        return route, [first, *ways.along(first, route.segments)][-1]

    def _find_path(self, first: int, direction: int, last: int, points: tuple[PointsLie, ...]) -> list[Step]:
        """With no last segment, it ends on the first."""
        if first not in self._ways.segments:
            return []
        step = self._ways.step(first, direction)
        return self._ways.path(step, last, {one.points: one.lie for one in points}) if last else [step]

    def _measured(self, path: Sequence[Step], truth: VehicleTruth) -> tuple[int, Sequence[Step]]:
        """The heading that it is for, and the path in the run coordinates of that."""
        for step in path:
            if step.segment.id in truth.segments:
                break
        else:
            step = path[0]
        if not (own := self._ways.locate(truth, step.segment.id)):
            return truth.heading, ()
        sign = own.direction * step.direction
        by_m = own.shift_m * sign - step.shift_m
        return truth.heading * sign, [one.moved(by_m) for one in path] if by_m else path

    def _heading(self, message: MovementAuthority, truth: VehicleTruth) -> int:
        own = self._ways.locate(truth, message.start.segment) or self._ways.head(truth)
        return truth.heading * own.direction * message.direction

    def _run_m(
        self, place: Position, path: Sequence[Step], truth: VehicleTruth, heading: int, by_m: float = math.inf
    ) -> float | None:
        """Round a ring a path may come to it twice. It is then the first that is not beyond `by_m`."""
        if (at_m := place.chainage_m(self._ways.segments)) is None:
            return None
        for step in path:
            if step.segment.id == place.segment and step.run_m(at_m) <= by_m:
                return step.run_m(at_m)
        own = self._ways.locate(truth, place.segment)
        return own.run_m(at_m) * truth.heading * heading if own else None
