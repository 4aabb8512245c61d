"""Track that is closed to trains: for staff, round a hazard, or by a shut door."""

from dataclasses import dataclass, field

from railbed.nodes.truth import TrackClosed, VehicleTruth
from railbed.topologies.referee.safety import _NEWS_S, _may_need_m
from railbed.topologies.referee.scene import Scene

_KINDS = {"staff": "moved_in_staff_area", "zone": "moved_in_protection_zone", "depot_door": "hit_depot_door"}


@dataclass
class _Closure:
    place: TrackClosed
    since_s: float
    # By train: how far it may still run before it can have heard and stopped.
    excused_m: dict[str, float] = field(default_factory=dict)
    reported: set[str] = field(default_factory=set)


class ClosureReferee:
    def __init__(self, scene: Scene) -> None:
        self._report = scene.report
        self._closures: dict[str, _Closure] = {}
        self._trains: dict[str, VehicleTruth] = {}
        scene.watch(TrackClosed, self.closure)
        scene.watch(VehicleTruth, self.vehicle)

    def closure(self, t: float, place: TrackClosed) -> None:
        self._closures.pop(place.name, None)
        if place.closed:
            # A door does not wait for the news to spread.
            trains = self._trains if place.cause != "depot_door" else {}
            excused_m = {name: _may_need_m(truth) for name, truth in trains.items()}
            self._closures[place.name] = _Closure(place, t, excused_m)

    def vehicle(self, t: float, now: VehicleTruth) -> None:
        before, self._trains[now.train] = self._trains.get(now.train, now), now
        moved_m = abs(now.low_m - before.low_m)
        for closure in self._closures.values():
            left_m = closure.excused_m.get(now.train, 0.0)
            if left_m:
                heard = not moved_m and now.t - closure.since_s > _NEWS_S
                closure.excused_m[now.train] = 0.0 if heard else max(0.0, left_m - moved_m)
            elif moved_m and now.train not in closure.reported and self._within(now, closure.place):
                closure.reported.add(now.train)
                details = {
                    "at_m": round(now.high_m if now.heading > 0 else now.low_m, 1),
                    "place": closure.place.name,
                }
                self._report(now.t, _KINDS[closure.place.cause], now.train, details)

    @staticmethod
    def _within(truth: VehicleTruth, place: TrackClosed) -> bool:
        beside = truth.low_m <= place.high_m and place.low_m <= truth.high_m
        return beside and (not place.segments or not set(place.segments).isdisjoint(truth.segments))
