"""What the trains did, from ground truth: departures, stops and their error, and distance."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from railbed.nodes.core.truth import VehicleTruth
from railbed.nodes.track.data import Stop, TrackData
from railbed.topologies.referee.calls import BERTH_M, USABLE_STOP_M, Call
from railbed.topologies.referee.steps import Step, Walker, front_m, front_segment, head_m
from railbed.topologies.referee.trips import Plan

# Illustrative: nobody boards or alights in less, unless the planned dwell is itself that short.
_LEAST_DWELL_S = 5.0
_BRAKES_KEPT = 100


@dataclass
class Journey:
    truth: VehicleTruth
    # From its first stand at a platform until it has `_gone_from` there.
    call: Call | None = None
    # A platform whose segment its head has left with no call, and at which it may yet stop.
    passing: Call | None = None
    departed_s: float | None = None
    distance_m: float = 0.0
    # The work of the motors at the wheels, from a vehicle that tells it.
    traction_kj: float | None = None
    stops: int = 0
    turnbacks: int = 0
    # How often its emergency brake has come on in motion, and the last times.
    brakes: int = 0
    brakes_s: deque[float] = field(default_factory=lambda: deque(maxlen=_BRAKES_KEPT))

    @property
    def platform(self) -> Stop | None:
        """The one that it is calling at."""
        return self.call.platform if self.call and not self.call.over else None


class JourneyReferee:
    def __init__(
        self,
        track: TrackData,
        plan: Plan,
        dwell_s: float,
        emit: Callable[[float, str, dict[str, Any]], None],
        count_stop: Callable[[dict[str, Any]], None],
    ) -> None:
        self.journeys: dict[str, Journey] = {}
        self._platforms = {(stop.segment, stop.direction): stop for stop in track.stops if stop.platform}
        self._rear_berths_m = {platform.id: platform.rear_berth_m for platform in track.platforms}
        self._plan, self._walker = plan, Walker(track)
        self._least_dwell_s = min(_LEAST_DWELL_S, dwell_s / 2)
        # In order of arrival: the calls that may yet turn out to have no dwell, and those after them.
        self._uncounted: deque[Call] = deque()
        self._count_stop = count_stop
        self._emit = emit

    def finish(self) -> None:
        """The run is over, so a call that has only just begun is taken for a stop."""
        for call in self._uncounted:
            call.dwelt = call.dwelt or not call.over
        self._count_stops()

    def vehicle(self, t: float, now: VehicleTruth) -> None:
        journey = self.journeys.get(now.train)
        if journey is None:
            journey = self.journeys[now.train] = Journey(now)
            if (call := self._berth(now)) and abs(call.error_m(now)) <= BERTH_M:
                self._ready(journey, call)
            return
        before, journey.truth = journey.truth, now
        if now.velocity_mps or before.velocity_mps:
            journey.distance_m += abs(now.low_m - before.low_m)
            if now.traction_kn is not None:
                journey.traction_kj = (journey.traction_kj or 0.0) + now.traction_kn * abs(
                    now.low_m - before.low_m
                )
            if now.emergency_brake and not before.emergency_brake:
                journey.brakes += 1
                journey.brakes_s.append(t)
            self._moved(t, journey, before)
        elif now.heading != before.heading:
            journey.turnbacks += 1
            self._turned(t, journey)
        elif (call := journey.call) and not call.served:
            call.stand(now, now.t - before.t, self._least_dwell_s)
            self._count_stops()

    def _ready(self, journey: Journey, call: Call) -> None:
        """The train is at a platform without having stopped there, and its next movement is a departure."""
        call.served = call.dwelt = True
        journey.call = call
        self._plan.stand(journey.truth.train, call.platform)

    def _moved(self, t: float, journey: Journey, before: VehicleTruth) -> None:
        now, call = journey.truth, journey.call
        if call and not call.over and call.is_left(before, now):
            self._leave(t, journey, call)
        elif not before.velocity_mps:
            self._emit(t, "started", _at(now))
        if not call and front_segment(now) != front_segment(before) and now.heading == before.heading:
            journey.passing = self._call_on(self._walker.head(before), now) or journey.passing
        if call and _gone_from(call, now):
            journey.call = None
            if not call.over:
                self._leave(t, journey, call)
        if (passed := journey.passing) and _gone_from(passed, now):
            journey.passing = None
            if passed.error_m(now) > 0:
                self._missed(t, now, passed.platform, "ran_through")
        if not now.velocity_mps:
            self._came_to_rest(t, journey)

    def _leave(self, t: float, journey: Journey, call: Call) -> None:
        call.over = True
        if call.dwelt:
            journey.departed_s = t
            self._emit(t, "departed", _about(journey.truth, call.platform))
        else:
            journey.stops -= 1
            self._missed(t, journey.truth, call.platform, "no_dwell")
        self._count_stops()

    def _missed(self, t: float, truth: VehicleTruth, platform: Stop, cause: str) -> None:
        if cause == "no_dwell" or not self._plan.passes(truth.train, platform):
            self._emit(t, "missed_stop", {**_about(truth, platform), "cause": cause})

    def _turned(self, t: float, journey: Journey) -> None:
        truth, call = journey.truth, journey.call
        journey.call = journey.passing = None
        if call and not call.over:
            call.dwelt = True
            self._count_stops()
            # It will leave the platform that it came to, the other way.
            if platform := self._platforms.get((call.platform.segment, -call.platform.direction)):
                self._ready(journey, Call(platform, front_m(truth)))
        self._emit(t, "turned_back", _at(truth))

    def _came_to_rest(self, t: float, journey: Journey) -> None:
        truth, call = journey.truth, journey.call
        off_m = USABLE_STOP_M if truth.emergency_brake else BERTH_M
        if call and not call.over:
            error_m = round(call.error_m(truth), 3)
            self._emit(t, "inched", {**_about(truth, call.platform), "error_m": error_m})
        elif not call and (call := self._berth(truth)) and abs(call.error_m(truth)) <= off_m:
            self._arrive(t, journey, call)
        else:
            self._emit(t, "halted", _at(truth))

    def _arrive(self, t: float, journey: Journey, call: Call) -> None:
        truth = journey.truth
        fields = {
            **_about(truth, call.platform),
            "error_m": round(call.error_m(truth), 3),
            "mark_m": call.platform.mark_m,
            "running_s": None if journey.departed_s is None else round(t - journey.departed_s, 2),
        }
        journey.call, journey.passing, call.stop = call, None, {"t": round(t, 6), **fields}
        journey.stops += 1
        self._uncounted.append(call)
        self._plan.stand(truth.train, call.platform)
        self._emit(t, "stopped", fields)

    def _count_stops(self) -> None:
        while self._uncounted and (self._uncounted[0].dwelt or self._uncounted[0].over):
            if (call := self._uncounted.popleft()).dwelt:
                self._count_stop(call.stop)

    def _berth(self, truth: VehicleTruth) -> Call | None:
        """A call at the mark that is nearest to the head, which may be just over a joint."""
        calls = (self._call_on(step, truth) for step in self._walker.around(truth, BERTH_M))
        return min(filter(None, calls), key=lambda call: abs(call.error_m(truth)), default=None)

    def _call_on(self, step: Step, truth: VehicleTruth) -> Call | None:
        if not (platform := self._platforms.get(step.way)):
            return None
        mark_m = step.run_m(platform.mark_m)
        rear_m = mark_m - self._rear_berths_m[platform.platform]
        return Call(platform, min(mark_m, rear_m, key=lambda at_m: abs(front_m(truth) - at_m)))


def _gone_from(call: Call, truth: VehicleTruth) -> bool:
    return front_segment(truth) != call.platform.segment and abs(call.error_m(truth)) > BERTH_M


def _at(truth: VehicleTruth) -> dict[str, Any]:
    return {"train": truth.train, "at_m": round(head_m(truth), 1)}


def _about(truth: VehicleTruth, platform: Stop) -> dict[str, Any]:
    direction = "up" if platform.direction > 0 else "down"
    return {"train": truth.train, "station": platform.station, "direction": direction}
