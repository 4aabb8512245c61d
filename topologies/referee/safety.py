"""The rules that no run may break."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from railbed.nodes.messages.vobc_zc import MovementAuthority
from railbed.nodes.track_data import Aspect, Lie, Platform
from railbed.nodes.truth import TracksideTruth, VehicleTruth
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.tap import Packet, Way

# How far from the mark the doors of a train still face the platform's.
_DOORS_FACE_PLATFORM_M = 1.0
_SPEED_TOLERANCE_MPS = 0.001
# When an authority is cut back or a signal closes, the news may take as long as the longest radio timeout to
# reach a train, which may gain speed meanwhile and then needs its brake. Within that it is not to blame.
_NEWS_S, _GAIN_MPS, _POOR_BRAKE_MPS2 = 10.0, 6.0, 0.6


@dataclass
class _Train:
    truth: VehicleTruth
    # Rules that are being broken now. Each is reported when it starts, not on every sample.
    breaking: set[str] = field(default_factory=set)
    own_limit_kmh: float = math.inf
    # By index: signals that closed too late for this train to stop at, and when.
    excused: dict[int, float] = field(default_factory=dict)


@dataclass
class _Authority:
    direction: int
    # By zone controller, as two give one at a handover. Run coordinates.
    given_m: dict[str, float]
    # What the train may be excused for reaching, and when the authority last fell short of that.
    allowed_m: float
    cut_back_s: float = -math.inf


def _may_need_m(truth: VehicleTruth) -> float:
    speed_mps = abs(truth.velocity_mps) + _GAIN_MPS
    return speed_mps * _NEWS_S + speed_mps * speed_mps / (2 * _POOR_BRAKE_MPS2)


class SafetyReferee:
    def __init__(self, scene: Scene) -> None:
        self._track = track = scene.track
        self._top_speeds_kmh = {train: stock.max_speed_kmh for train, stock in scene.stocks.items()}
        self._report = scene.report
        self._segments = {segment.id: segment for segment in track.segments}
        self._by_radio = scene.system != "ctcs-ato"
        scene.watch(VehicleTruth, self.vehicle)
        scene.watch(TracksideTruth, self.trackside)
        for way in scene.tap.ways(receiver="*.atp", port="zc*"):
            way.on_heard((MovementAuthority,), partial(self._heard, way), changes_only=True)
        self._limit_starts_m = [from_m for from_m, _ in track.speed_limits[1:]]
        self._limits_kmh = [kmh for _, kmh in track.speed_limits]
        self._trains: dict[str, _Train] = {}
        self._authorities: dict[str, _Authority] = {}
        self._trackside: TracksideTruth | None = None
        # By index: when each signal last changed, and from what.
        self._signal_changes = [(-math.inf, int(Aspect.STOP))] * len(track.signals)
        # The two legs of a set of points are too close together for a train on each.
        self._space_of = {segment.id: segment.id for segment in track.segments}
        self._space_of |= {points.reverse: points.normal for points in track.points}
        self._trains_in: dict[int, dict[str, _Train]] = {space: {} for space in self._space_of.values()}
        self._collided: set[frozenset[str]] = set()
        self._open_platforms: list[int] = []
        self._unattended_platforms: set[int] = set()
        joined = {
            (s.id, way) for s in track.segments for way, other in ((1, s.above), (-1, s.below)) if other
        }
        for points in track.points:
            joined |= {
                (points.toe, points.facing),
                (points.normal, -points.facing),
                (points.reverse, -points.facing),
            }
        self._buffers = {
            segment.id: (way, at_m)
            for segment in track.segments
            for way, at_m in ((1, segment.high_m), (-1, segment.low_m))
            if (segment.id, way) not in joined
        }

    def _heard(self, way: Way, t: float, packet: Packet) -> None:
        message = packet.find(MovementAuthority)
        if message and (end_m := message.protection.chainage_m(self._segments)) is not None:
            self.authority(t, way.sender, way.receiver.partition(".")[0], message.direction, end_m)

    def authority(self, t: float, zone_controller: str, name: str, direction: int, chainage_m: float) -> None:
        end_m, held = chainage_m * direction, self._authorities.get(name)
        if not held or held.direction != direction:
            self._authorities[name] = _Authority(direction, {zone_controller: end_m}, end_m)
            return
        before_m, held.given_m[zone_controller] = max(held.given_m.values()), end_m
        latest_m, train = max(held.given_m.values()), self._trains.get(name)
        if latest_m < before_m and train:
            held.cut_back_s = t
            held.allowed_m = min(
                held.allowed_m, _head_m(train.truth) * held.direction + _may_need_m(train.truth)
            )
        held.allowed_m = max(held.allowed_m, latest_m)

    def trackside(self, t: float, truth: TracksideTruth) -> None:
        before, self._trackside = self._trackside, truth
        self._open_platforms = [n for n, is_open in enumerate(truth.platform_doors_open) if is_open]
        self._check_platform_doors(t)
        if before is None:
            return
        for n, (old, new) in enumerate(zip(before.signals, truth.signals, strict=True)):
            if old != new:
                self._signal_changes[n], signal = (t, old), self._track.signals[n]
                for train in self._trains.values() if old != Aspect.STOP else ():
                    to_go_m = (signal.at_m - _head_m(train.truth)) * signal.direction
                    entitled = old != Aspect.DARK or train.truth.under_cbtc
                    if (
                        entitled
                        and train.truth.heading == signal.direction
                        and 0 <= to_go_m <= _may_need_m(train.truth)
                    ):
                        train.excused[n] = t
        for points, old, new in zip(self._track.points, before.points, truth.points, strict=True):
            if old != new and old != Lie.UNDETECTED:
                for name in self._trains_in[points.toe] | self._trains_in[points.normal]:
                    self._report(t, "points_moved_under_train", name, {"points": points.name})

    def vehicle(self, t: float, now: VehicleTruth) -> None:
        train = self._trains.get(now.train)
        if train is None:
            train = self._trains[now.train] = _Train(now)
            self._enter_segments(t, train, now, ())
        before, train.truth = train.truth, now
        # Looked at before the index moves on, so that it still holds what the train has just swept through.
        self._check_collisions(t, before, now)
        if now.segments != before.segments:
            self._enter_segments(t, train, now, before.segments)
            self._check_signals(t, train, before, now)
        broken: dict[str, dict[str, Any]] = {}
        if now.low_m != before.low_m:
            self._check_motion(train, now, broken)
        else:
            self._end_excuses(t, train)
        if now.left_doors_open or now.right_doors_open:
            if now.velocity_mps:
                broken["doors_open_in_motion"] = {}
            elif not self._doors_face_platform(now):
                broken["doors_open_off_platform"] = {}
        if broken or train.breaking:
            for kind, details in broken.items():
                if kind not in train.breaking:
                    self._report(t, kind, now.train, {"at_m": round(_head_m(now), 1), **details})
            train.breaking = set(broken)
        if self._open_platforms and now.velocity_mps and not before.velocity_mps:
            self._check_platform_doors(t)

    def _end_excuses(self, t: float, train: _Train) -> None:
        """For a train that stands, and has had the time to hear."""
        if (authority := self._authorities.get(train.truth.train)) and t - authority.cut_back_s > _NEWS_S:
            authority.allowed_m = max(authority.given_m.values())
        if train.excused:
            train.excused = {n: closed_s for n, closed_s in train.excused.items() if t - closed_s <= _NEWS_S}

    def _check_motion(self, train: _Train, now: VehicleTruth, broken: dict[str, dict[str, Any]]) -> None:
        starts_m = self._limit_starts_m
        under = self._limits_kmh[bisect_right(starts_m, now.low_m) : bisect_right(starts_m, now.high_m) + 1]
        limit_kmh = min(self._top_speeds_kmh[now.train], train.own_limit_kmh, *under)
        if abs(now.velocity_mps) > limit_kmh / 3.6 + _SPEED_TOLERANCE_MPS:
            broken["overspeed"] = {"speed_kmh": round(abs(now.velocity_mps) * 3.6, 1), "limit_kmh": limit_kmh}
        if now.traction_kn:
            # The last that begins below the train's high end.
            dead = bisect_right(self._track.neutral_sections, (now.high_m,))
            if dead and now.low_m < self._track.neutral_sections[dead - 1][1]:
                broken["traction_in_neutral_section"] = {}
        authority = self._authorities.get(now.train)
        if self._by_radio and now.under_cbtc and now.velocity_mps * now.heading > 0:
            if not authority or authority.direction != now.heading:
                broken["moved_without_authority"] = {}
            elif _head_m(now) * now.heading > authority.allowed_m:
                broken["passed_end_of_authority"] = {"end_m": round(authority.allowed_m * now.heading, 1)}
        for segment in (now.segments[0], now.segments[-1]):
            if buffer := self._buffers.get(segment):
                way, at_m = buffer
                if ((now.high_m if way > 0 else now.low_m) - at_m) * way > -1e-6:
                    broken["hit_buffer"] = {}

    def _enter_segments(self, t: float, train: _Train, now: VehicleTruth, before: tuple[int, ...]) -> None:
        for segment in before:
            self._trains_in[self._space_of[segment]].pop(now.train, None)
        for segment in now.segments:
            self._trains_in[self._space_of[segment]][now.train] = train
        train.own_limit_kmh = min(self._track.segments[n - 1].limit_kmh or math.inf for n in now.segments)
        if self._trackside is None:
            return
        for points, lie in zip(self._track.points, self._trackside.points, strict=True):
            for leg, needed in ((points.normal, Lie.NORMAL), (points.reverse, Lie.REVERSE)):
                across = {points.toe, leg}
                if lie != needed and across <= set(now.segments) and not across <= set(before):
                    self._report(t, "points_trailed", now.train, {"points": points.name})

    def _check_signals(self, t: float, train: _Train, before: VehicleTruth, now: VehicleTruth) -> None:
        way = 1 if now.low_m > before.low_m else -1
        from_m, to_m = (before.high_m, now.high_m) if way > 0 else (before.low_m, now.low_m)
        for n, signal in enumerate(self._track.signals):
            passed = from_m * way <= signal.at_m * way < to_m * way
            if passed and signal.direction == way and signal.segment in before.segments + now.segments:
                # The train itself puts the signal back, so what counts is the aspect as the head went by.
                passed_s = before.t + (now.t - before.t) * (signal.at_m - from_m) / (to_m - from_m)
                changed_s, aspect = self._signal_changes[n]
                if changed_s <= passed_s and self._trackside:
                    aspect = self._trackside.signals[n]
                allowed = aspect in (Aspect.PROCEED, Aspect.CALL_ON) or (
                    aspect == Aspect.DARK and now.under_cbtc
                )
                if train.excused.pop(n, None) is None and not allowed:
                    self._report(t, "passed_red_signal", now.train, {"signal": signal.name})

    def _check_collisions(self, t: float, before: VehicleTruth, now: VehicleTruth) -> None:
        segments = now.segments if now.segments == before.segments else before.segments + now.segments
        for segment in segments:
            present = self._trains_in[self._space_of[segment]]
            for name, train in present.items():
                if name != now.train and _touch(before, now, train.truth):
                    pair = frozenset((name, now.train))
                    if pair not in self._collided:
                        self._collided.add(pair)
                        closing_kmh = abs(now.velocity_mps - train.truth.velocity_mps) * 3.6
                        # The faster of the two is the one that ran into the other.
                        first, second = sorted((now, train.truth), key=lambda truth: -abs(truth.velocity_mps))
                        details = {"with": second.train, "at_m": round(_head_m(first), 1)}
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
            present = self._trains_in[self._space_of[platform.segment]].values()
            if not any(self._stands_at(platform, train.truth) for train in present):
                unattended.add(index)
                if index not in self._unattended_platforms:
                    self._report(t, "platform_doors_open_without_train", None, {"station": platform.station})
        self._unattended_platforms = unattended


def _head_m(truth: VehicleTruth) -> float:
    return truth.high_m if truth.heading > 0 else truth.low_m


def _touch(before: VehicleTruth, now: VehicleTruth, other: VehicleTruth) -> bool:
    """Whether two trains met at any moment between two samples of the first, even if they are apart again."""
    below = above = True
    for sample in (before, now):
        shift_m = other.velocity_mps * (sample.t - other.t)
        below = below and sample.high_m < other.low_m + shift_m
        above = above and sample.low_m > other.high_m + shift_m
    return not (below or above)
