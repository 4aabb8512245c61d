"""What may never happen on any railway, whoever is to blame. These rules need the plant's truth alone."""

import math
from itertools import pairwise

from railbed.nodes.core.truth import TracksideTruth, VehicleTruth
from railbed.nodes.track.data import DOWN, UP, Lie, Platform, Stop
from railbed.topologies.referee.breaches import Breaches, Details
from railbed.topologies.referee.limits import SPEED_TOLERANCE_MPS
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.steps import Step, front_m, head_m, rear_m, rows_between
from railbed.topologies.referee.ways import InTheWay, Ways

# How far from the mark the doors of a train still face the platform's.
_DOORS_FACE_PLATFORM_M = 1.0


class _Below:
    """What the segments under a train ask of it, in its own measure."""

    def __init__(self, ways: Ways, truth: VehicleTruth, top_kmh: float) -> None:
        self.steps = steps = ways.under(truth, UP)
        everywhere = (-math.inf, math.inf, min(top_kmh, *(s.segment.limit_kmh or top_kmh for s in steps)))
        # Each is (low end, high end), and a limit has its km/h. Limits are by the way that the train moves.
        self.limits = {UP: [everywhere], DOWN: [everywhere]}
        self.neutral: list[tuple[float, float]] = []
        for step in steps:
            segment, rows = step.segment, ways.track.alignment(step.segment.alignment)
            for way, limits in self.limits.items():
                posted = rows_between(rows.limits(way * step.direction), segment.low_m, segment.high_m)
                limits += (
                    (*step.span_m(low_m, high_m), kmh) for low_m, high_m, kmh in posted if low_m < high_m
                )
            for low_m, high_m in rows.neutral_sections:
                if low_m < segment.high_m and segment.low_m < high_m:
                    self.neutral.append(step.span_m(max(low_m, segment.low_m), min(high_m, segment.high_m)))
        self.lowest_mps = min(kmh for limits in self.limits.values() for _, _, kmh in limits) / 3.6
        self.low_buffer_m = -math.inf if ways.exits[steps[0].turned().way] else steps[0].start_m
        self.high_buffer_m = math.inf if ways.exits[steps[-1].way] else steps[-1].end_m


class SafetyReferee:
    def __init__(self, scene: Scene) -> None:
        self._scene, self._ways = scene, scene.ways
        self._track = track = scene.track
        self._report = scene.report
        self._breaches = Breaches(scene.report)
        self._below: dict[str, _Below] = {}
        self._collided: set[frozenset[str]] = set()
        self._lies = b""
        self._open_platforms: list[int] = []
        self._unattended_platforms: set[int] = set()
        self._platform_on = {platform.segment: platform for platform in track.platforms}
        self._stops_of: dict[int, list[Stop]] = {}
        for stop in track.stops:
            self._stops_of.setdefault(stop.platform, []).append(stop)
        scene.watch(VehicleTruth, self._vehicle)
        scene.watch(TracksideTruth, self._trackside)

    def _trackside(self, t: float, truth: TracksideTruth) -> None:
        before, self._lies = self._lies or truth.points, truth.points
        self._open_platforms = [n for n, is_open in enumerate(truth.platform_doors_open) if is_open]
        self._check_platform_doors(t)
        for points, old, new in zip(self._track.points, before, truth.points, strict=True):
            if old != new and old != Lie.UNDETECTED:
                for name in self._ways.trains_at(points):
                    self._report(t, "points_moved_under_train", name, {"points": points.name})

    def _vehicle(self, t: float, now: VehicleTruth) -> None:
        before = self._scene.before
        if before is now or now.segments != before.segments:
            # With those that it has just left, so that nothing is missed that the train has swept through.
            left = self._below[now.train].steps if before is not now else []
            self._below[now.train] = _Below(self._ways, now, self._scene.stocks[now.train].max_speed_kmh)
            self._check_collisions(t, before, now, left + self._below[now.train].steps)
            self._check_points(t, now, () if before is now else before.segments)
        else:
            self._check_collisions(t, before, now, self._below[now.train].steps)
        broken: dict[str, Details] = {}
        if now.low_m != before.low_m:
            self._check_motion(now, broken)
        if now.left_doors_open or now.right_doors_open:
            if now.velocity_mps:
                broken["doors_open_in_motion"] = {}
            elif not self._doors_face_platform(now):
                broken["doors_open_off_platform"] = {}
        self._breaches.note(t, now, broken)
        if self._open_platforms and now.velocity_mps and not before.velocity_mps:
            self._check_platform_doors(t)

    def _check_motion(self, now: VehicleTruth, broken: dict[str, Details]) -> None:
        below, speed_mps = self._below[now.train], abs(now.velocity_mps) - SPEED_TOLERANCE_MPS
        if speed_mps > below.lowest_mps:
            limits = below.limits[UP if now.velocity_mps > 0 else DOWN]
            limit_kmh = min(
                kmh for low_m, high_m, kmh in limits if low_m <= now.high_m and now.low_m < high_m
            )
            if speed_mps > limit_kmh / 3.6:
                broken["overspeed"] = overspeed(now, limit_kmh, "line")
        if now.traction_kn and any(
            low_m < now.high_m and now.low_m < high_m for low_m, high_m in below.neutral
        ):
            broken["traction_in_neutral_section"] = {}
        if now.high_m > below.high_buffer_m - 1e-6 or now.low_m < below.low_buffer_m + 1e-6:
            broken["hit_buffer"] = {}

    def _check_points(self, t: float, now: VehicleTruth, before: tuple[int, ...]) -> None:
        for step, following in pairwise(self._below[now.train].steps) if self._lies else ():
            if (step.segment.id, following.segment.id) not in pairwise(before):
                for one in self._ways.exits[step.way]:
                    if one.way == following.way and one.points and self._lies[one.points.id - 1] != one.lie:
                        self._report(t, "points_trailed", now.train, {"points": one.points.name})

    def _check_collisions(self, t: float, before: VehicleTruth, now: VehicleTruth, steps: list[Step]) -> None:
        for step in steps:
            for name in self._ways.trains_by[step.segment.id]:
                if name != now.train:
                    other = self._scene.trains[name]
                    met = self._ways.in_the_way(step, other)
                    if met and _touch(before, now, other, met):
                        self._collide(t, now, other, met)

    def _collide(self, t: float, now: VehicleTruth, other: VehicleTruth, met: InTheWay) -> None:
        pair = frozenset((now.train, other.train))
        if pair in self._collided:
            return
        self._collided.add(pair)
        # The faster of the two is the one that ran into the other.
        first, second = sorted((now, other), key=lambda truth: -abs(truth.velocity_mps))
        closing_mps = now.velocity_mps - other.velocity_mps * met.sign if met.sign else first.velocity_mps
        if met.beside:
            cause = "flank" if met.sign else "crossing"
        else:
            cause = "rear_end" if other.heading * met.sign == now.heading else "head_on"
        details = {"cause": cause, "with": second.train, "at_m": round(head_m(first), 1)}
        self._report(t, "collision", first.train, details | {"speed_kmh": round(abs(closing_mps) * 3.6, 1)})

    def _doors_face_platform(self, truth: VehicleTruth) -> bool:
        steps = self._below[truth.train].steps
        if steps[0].segment.role in ("road", "wash"):
            # In a depot's shed, where doors are tested.
            return len(steps) == 1
        for step in steps:
            platform = self._platform_on.get(step.segment.id)
            if platform and self._stands_at(platform, truth):
                on_left = platform.on_left == (step.direction == UP)
                return platform.both_sides or not (
                    truth.right_doors_open if on_left else truth.left_doors_open
                )
        return False

    def _stands_at(self, platform: Platform, truth: VehicleTruth) -> bool:
        """With one end on a mark: at a terminus a train may have come in from either side."""
        for stop in () if truth.velocity_mps else self._stops_of.get(platform.id, ()):
            if step := self._ways.locate(truth, stop.segment, _DOORS_FACE_PLATFORM_M):
                ends_m = (rear_m(truth), front_m(truth))
                short_m = stop.direction * (
                    stop.mark_m - step.chainage_m(ends_m[step.direction == stop.direction])
                )
                if min(abs(short_m), abs(short_m - platform.rear_berth_m)) <= _DOORS_FACE_PLATFORM_M:
                    return True
        return False

    def _check_platform_doors(self, t: float) -> None:
        unattended = set()
        for index in self._open_platforms:
            platform = self._track.platforms[index]
            present = self._ways.trains_by[platform.segment]
            if not any(self._stands_at(platform, self._scene.trains[name]) for name in present):
                unattended.add(index)
                if index not in self._unattended_platforms:
                    self._report(t, "platform_doors_open_without_train", None, {"station": platform.station})
        self._unattended_platforms = unattended


def overspeed(truth: VehicleTruth, limit_kmh: float, limit: str) -> Details:
    return {"speed_kmh": round(abs(truth.velocity_mps) * 3.6, 1), "limit_kmh": limit_kmh, "limit": limit}


def _touch(before: VehicleTruth, now: VehicleTruth, other: VehicleTruth, met: InTheWay) -> bool:
    """Whether two trains met at any moment between two samples of the first, even if they are apart again."""
    below = above = True
    for sample in (before, now):
        shift_m = other.velocity_mps * met.sign * (sample.t - other.t)
        below = below and sample.high_m < met.near_m + shift_m
        above = above and sample.low_m > met.far_m + shift_m
    return not (below or above)
