"""What may never happen on any railway, whoever is to blame. These rules need the plant's truth alone."""

import math
from bisect import bisect_right

from railbed.nodes.core.truth import TracksideTruth, VehicleTruth
from railbed.nodes.track.data import Lie, Platform
from railbed.topologies.referee.breaches import Breaches, Details
from railbed.topologies.referee.limits import SPEED_TOLERANCE_MPS
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.ways import head_m

# How far from the mark the doors of a train still face the platform's.
_DOORS_FACE_PLATFORM_M = 1.0


class SafetyReferee:
    def __init__(self, scene: Scene) -> None:
        self._scene, self._ways = scene, scene.ways
        self._track = track = scene.track
        self._report = scene.report
        self._breaches = Breaches(scene.report)
        self._limit_starts_m = [from_m for from_m, _ in track.speed_limits[1:]]
        self._limits_kmh = [kmh for _, kmh in track.speed_limits]
        # By train: the lowest of its own top speed and the limits of the segments under it.
        self._own_limits_kmh: dict[str, float] = {}
        self._collided: set[frozenset[str]] = set()
        self._lies = b""
        self._open_platforms: list[int] = []
        self._unattended_platforms: set[int] = set()
        self._buffers = {
            segment.id: (way, at_m)
            for segment in track.segments
            for way, at_m in ((1, segment.high_m), (-1, segment.low_m))
            if not scene.ways.exits[segment.id, way]
        }
        scene.watch(VehicleTruth, self._vehicle)
        scene.watch(TracksideTruth, self._trackside)

    def _trackside(self, t: float, truth: TracksideTruth) -> None:
        before, self._lies = self._lies or truth.points, truth.points
        self._open_platforms = [n for n, is_open in enumerate(truth.platform_doors_open) if is_open]
        self._check_platform_doors(t)
        for points, old, new in zip(self._track.points, before, truth.points, strict=True):
            if old != new and old != Lie.UNDETECTED:
                for name in self._ways.trains_in(points.toe) | self._ways.trains_in(points.normal):
                    self._report(t, "points_moved_under_train", name, {"points": points.name})

    def _vehicle(self, t: float, now: VehicleTruth) -> None:
        before = self._scene.before
        self._check_collisions(t, before, now)
        if before is now or now.segments != before.segments:
            self._enter_segments(t, now, () if before is now else before.segments)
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
        starts_m = self._limit_starts_m
        under = self._limits_kmh[bisect_right(starts_m, now.low_m) : bisect_right(starts_m, now.high_m) + 1]
        limit_kmh = min(self._own_limits_kmh[now.train], *under)
        if abs(now.velocity_mps) > limit_kmh / 3.6 + SPEED_TOLERANCE_MPS:
            broken["overspeed"] = overspeed(now, limit_kmh, "line")
        if now.traction_kn:
            # The last that begins below the train's high end.
            dead = bisect_right(self._track.neutral_sections, (now.high_m,))
            if dead and now.low_m < self._track.neutral_sections[dead - 1][1]:
                broken["traction_in_neutral_section"] = {}
        for segment in (now.segments[0], now.segments[-1]):
            if buffer := self._buffers.get(segment):
                way, at_m = buffer
                if ((now.high_m if way > 0 else now.low_m) - at_m) * way > -1e-6:
                    broken["hit_buffer"] = {}

    def _enter_segments(self, t: float, now: VehicleTruth, before: tuple[int, ...]) -> None:
        self._own_limits_kmh[now.train] = min(
            self._scene.stocks[now.train].max_speed_kmh,
            *[self._ways.segments[n].limit_kmh or math.inf for n in now.segments],
        )
        for points, lie in zip(self._track.points, self._lies, strict=False):
            for leg, needed in ((points.normal, Lie.NORMAL), (points.reverse, Lie.REVERSE)):
                across = {points.toe, leg}
                if lie != needed and across <= set(now.segments) and not across <= set(before):
                    self._report(t, "points_trailed", now.train, {"points": points.name})

    def _check_collisions(self, t: float, before: VehicleTruth, now: VehicleTruth) -> None:
        # With those that it has just left, so that nothing is missed that the train has swept through.
        segments = now.segments if now.segments == before.segments else before.segments + now.segments
        for segment in segments:
            for name in self._ways.trains_in(segment):
                if name != now.train and _touch(before, now, other := self._scene.trains[name]):
                    pair = frozenset((name, now.train))
                    if pair not in self._collided:
                        self._collided.add(pair)
                        closing_kmh = abs(now.velocity_mps - other.velocity_mps) * 3.6
                        # The faster of the two is the one that ran into the other.
                        first, second = sorted((now, other), key=lambda truth: -abs(truth.velocity_mps))
                        details = {"with": second.train, "at_m": round(head_m(first), 1)}
                        self._report(
                            t, "collision", first.train, details | {"speed_kmh": round(closing_kmh, 1)}
                        )

    def _doors_face_platform(self, truth: VehicleTruth) -> bool:
        if self._track.segments[truth.segments[0] - 1].name.endswith((".road", ".wash")):
            # In a depot's shed, where doors are tested.
            return len(truth.segments) == 1
        for platform in self._track.platforms:
            if platform.segment in truth.segments and self._stands_at(platform, truth):
                return platform.both_sides or not (
                    truth.right_doors_open if platform.on_left else truth.left_doors_open
                )
        return False

    def _stands_at(self, platform: Platform, truth: VehicleTruth) -> bool:
        """With one end on a mark: at a terminus a train may have come in from either side."""
        return not truth.velocity_mps and any(
            abs((truth.high_m + back_m if stop.direction > 0 else truth.low_m - back_m) - stop.mark_m)
            <= _DOORS_FACE_PLATFORM_M
            for stop in self._track.stops
            if stop.platform == platform.id
            for back_m in (0.0, platform.rear_berth_m)
        )

    def _check_platform_doors(self, t: float) -> None:
        unattended = set()
        for index in self._open_platforms:
            platform = self._track.platforms[index]
            present = self._ways.trains_in(platform.segment)
            if not any(self._stands_at(platform, self._scene.trains[name]) for name in present):
                unattended.add(index)
                if index not in self._unattended_platforms:
                    self._report(t, "platform_doors_open_without_train", None, {"station": platform.station})
        self._unattended_platforms = unattended


def overspeed(truth: VehicleTruth, limit_kmh: float, limit: str) -> Details:
    return {"speed_kmh": round(abs(truth.velocity_mps) * 3.6, 1), "limit_kmh": limit_kmh, "limit": limit}


def _touch(before: VehicleTruth, now: VehicleTruth, other: VehicleTruth) -> bool:
    """Whether two trains met at any moment between two samples of the first, even if they are apart again."""
    below = above = True
    for sample in (before, now):
        shift_m = other.velocity_mps * (sample.t - other.t)
        below = below and sample.high_m < other.low_m + shift_m
        above = above and sample.low_m > other.high_m + shift_m
    return not (below or above)
