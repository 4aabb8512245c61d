"""What the trains did, from ground truth: departures, stops and their error, and standing for too long."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from railbed.nodes.timetable import Timetable
from railbed.nodes.track_data import Stop, TrackData
from railbed.nodes.truth import VehicleTruth
from railbed.topologies.referee.plan import Plan
from railbed.topologies.referee.safety import Report

# A stand this near to a mark is a station stop, good or bad (GB/T 46097 7.4.4.5). Further off it is a halt.
_STATION_STOP_M = 5.0
# An emergency stop counts as a station stop only where it happens to be a usable one.
_USABLE_STOP_M = 0.5


@dataclass
class Journey:
    truth: VehicleTruth
    moved_s: float
    platform: Stop | None = None
    departed_s: float | None = None
    last_station_stop: Stop | None = None
    # Where the head was at that stop.
    stopped_at_m: float | None = None
    stalled: bool = False
    distance_m: float = 0.0
    # The work of the motors at the wheels, from a vehicle that tells it.
    traction_kj: float | None = None
    stops: int = 0
    turnbacks: int = 0


class JourneyReferee:
    def __init__(
        self,
        track: TrackData,
        stall_s: float,
        emit: Callable[[float, str, dict[str, Any]], None],
        report: Report,
        timetable: Timetable | None = None,
    ) -> None:
        self.journeys: dict[str, Journey] = {}
        # Standing is excused while a fault lasts, and the wait for service to resume is counted from its end.
        self.faults_active = 0
        self.fault_ended_s = 0.0
        self._platforms = {(stop.segment, stop.direction): stop for stop in track.stops if stop.platform}
        self._rear_berths_m = {platform.id: platform.rear_berth_m for platform in track.platforms}
        self._depot = {s.id for s in track.segments if track.sections[s.section - 1].depot_direction}
        self._resting: set[str] = set()
        self._plan = Plan(timetable)
        # By the train that waits: until when it, and so any queue behind it, stands by the timetable.
        self._waits_s: dict[str, float] = {}
        self._stall_s = stall_s
        self._emit = emit
        self._report = report

    def rest(self, t: float, train: str, resting: bool) -> None:
        (self._resting.add if resting else self._resting.discard)(train)
        if journey := self.journeys.get(train):
            journey.moved_s = t

    def vehicle(self, t: float, now: VehicleTruth) -> None:
        journey = self.journeys.get(now.train)
        if journey is None:
            platform, error_m = self._nearest_mark(now)
            platform = platform if abs(error_m) <= _STATION_STOP_M else None
            self.journeys[now.train] = Journey(now, t, platform, last_station_stop=platform)
            self._stands(t, now.train, platform)
            return
        before, journey.truth = journey.truth, now
        if now.velocity_mps or before.velocity_mps:
            journey.distance_m += abs(now.low_m - before.low_m)
            if now.traction_kn is not None:
                journey.traction_kj = (journey.traction_kj or 0.0) + now.traction_kn * abs(
                    now.low_m - before.low_m
                )
            journey.moved_s, journey.stalled = t, False
            if not before.velocity_mps:
                self._started(t, journey)
            elif not now.velocity_mps:
                self._came_to_rest(t, journey)
            elif now.segments != before.segments:
                self._check_missed_stop(t, journey, before)
        elif now.heading != before.heading:
            journey.turnbacks += 1
            if journey.platform:
                # It will leave the platform that it came to, the other way.
                journey.platform = journey.last_station_stop = self._platforms.get(
                    (journey.platform.segment, now.heading)
                )
                self._stands(t, now.train, journey.platform)
            self._emit(t, "turned_back", {"train": now.train, "at_m": _head_m(now)})
        elif t - max(journey.moved_s, self.fault_ended_s) > self._stall_s and not (
            journey.stalled
            or now.train in self._resting
            or self.faults_active
            or any(t - until_s <= self._stall_s for until_s in self._waits_s.values())
            or not self._depot.isdisjoint(now.segments)
        ):
            journey.stalled = True
            self._report(
                t, "stall", now.train, {"at_m": _head_m(now), "standing_s": round(t - journey.moved_s)}
            )

    def _stands(self, t: float, train: str, platform: Stop | None) -> None:
        # Short waits excuse nothing, or a busy timetable, with one always in force, would hide every stall.
        if platform and (until_s := self._plan.stand(train, platform)) - t > self._stall_s / 2:
            self._waits_s[train] = until_s

    def _started(self, t: float, journey: Journey) -> None:
        truth, platform = journey.truth, journey.platform
        if platform:
            journey.platform, journey.departed_s = None, t
            self._emit(t, "departed", {"train": truth.train, **_about(platform)})
        else:
            self._emit(t, "started", {"train": truth.train, "at_m": _head_m(truth)})

    def _came_to_rest(self, t: float, journey: Journey) -> None:
        truth = journey.truth
        platform, error_m = self._nearest_mark(truth)
        off_m = _USABLE_STOP_M if truth.emergency_brake else _STATION_STOP_M
        if not platform or abs(error_m) > off_m or self._drew_up(journey, platform):
            self._emit(t, "halted", {"train": truth.train, "at_m": _head_m(truth)})
            return
        journey.platform = journey.last_station_stop = platform
        journey.stops, journey.stopped_at_m = journey.stops + 1, _head_m(truth)
        self._stands(t, truth.train, platform)
        fields = {
            "train": truth.train,
            **_about(platform),
            "error_m": round(error_m, 3),
            "mark_m": platform.mark_m,
        }
        fields["running_s"] = None if journey.departed_s is None else round(t - journey.departed_s, 2)
        self._emit(t, "stopped", fields)

    def _drew_up(self, journey: Journey, platform: Stop) -> bool:
        """It has called at the rear berth, and now only waits at the platform's signal."""
        berth_m, before_m = self._rear_berths_m[platform.platform], journey.stopped_at_m
        if not berth_m or before_m is None or platform is not journey.last_station_stop:
            return False
        return abs(_head_m(journey.truth) - before_m) > berth_m / 2

    def _check_missed_stop(self, t: float, journey: Journey, before: VehicleTruth) -> None:
        now = journey.truth
        leading = -1 if now.heading > 0 else 0
        platform = self._platforms.get((before.segments[leading], now.heading))
        left = now.segments[leading] != before.segments[leading]
        if not left or not platform or platform is journey.last_station_stop:
            return
        if not self._plan.passes(now.train, platform):
            self._emit(t, "missed_stop", {"train": now.train, **_about(platform)})

    def _nearest_mark(self, truth: VehicleTruth) -> tuple[Stop | None, float]:
        """The platform under the head, and how far the head is past its mark."""
        platform = self._platforms.get((truth.segments[-1 if truth.heading > 0 else 0], truth.heading))
        if not platform:
            return None, 0.0
        head_m = truth.high_m if truth.heading > 0 else truth.low_m
        error_m = (head_m - platform.mark_m) * truth.heading
        return platform, min(error_m, error_m + self._rear_berths_m[platform.platform], key=abs)


def _head_m(truth: VehicleTruth) -> float:
    return round(truth.high_m if truth.heading > 0 else truth.low_m, 1)


def _about(platform: Stop) -> dict[str, Any]:
    return {"station": platform.station, "direction": "up" if platform.direction > 0 else "down"}
