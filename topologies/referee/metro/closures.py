"""Track that is closed to the trains of a metro. No train may move in it, once it could have stopped.

    what closes it                        for                               clauses
    a platform's stop button              trains under a radio authority    CZJS/T 0028 7.15, FAO 7.7.2
    platform doors open or unlocked       the same, unless bypassed         CZJS/T 0028 7.14.1, FAO 7.7.5
    a staff protection switch             every train, unless bypassed      FAO 7.5.2.6
    a hazard (see incidents.py)           every train
    a depot door that is not open         every train, with no excuse

A train with no radio authority is kept from a closed platform by the signals, and by its driver's eyes.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from railbed.nodes.core.truth import TrackClosed, TracksideTruth, VehicleTruth
from railbed.nodes.track.data import UP
from railbed.topologies.referee.excuses import Excuse
from railbed.topologies.referee.metro.zone_news import ZoneNews
from railbed.topologies.referee.news import News, PendingExcuse
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.steps import extent_on, head_m


@dataclass(eq=False)
class Closure:
    # The violation, and the place that it names.
    kind: str
    place: str
    # By segment: from which chainage to which.
    spans: dict[int, tuple[float, float]]
    radio_only: bool = False
    reported: set[str] = field(default_factory=set)


class ClosureReferee:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._news = ZoneNews(scene)
        self._on_segment: dict[int, list[Closure]] = {segment.id: [] for segment in scene.track.segments}
        # Those that the trackside shows, by violation and by name or platform.
        self._shown: dict[tuple[str, str | int], Closure] = {}
        self._under_cbtc: set[str] = set()
        # By train. The one under None is for any platform, as the train has only just got a radio authority.
        self._excuses: dict[str, dict[Closure | None, Excuse | PendingExcuse]] = {
            train: {} for train in scene.stocks
        }
        scene.watch(TrackClosed, self._site)
        scene.watch(TracksideTruth, self._platforms)
        scene.watch(VehicleTruth, self._vehicle)

    def close(self, t: float, closure: Closure, news: Mapping[int, News]) -> None:
        """The news is that of each zone controller that is to keep trains out. With none, none is excused."""
        for segment in closure.spans:
            self._on_segment[segment].append(closure)
        for train, truth in self._scene.trains.items() if news else ():
            near = self._scene.ways.around(truth, self._scene.brakes[train].reach_m(self._news.longest_s))
            if any(step.segment.id in closure.spans for step in near):
                arrivals = [one for zone in news for one in self._news.to_train(t, zone, news[zone], truth)]
                self._excuses[train][closure] = PendingExcuse(self._scene.brakes[train], arrivals)

    def open(self, closure: Closure) -> None:
        for segment in closure.spans:
            self._on_segment[segment].remove(closure)
        for excuses in self._excuses.values():
            excuses.pop(closure, None)

    def _site(self, t: float, place: TrackClosed) -> None:
        is_door = place.cause == "depot_door"
        key = ("hit_depot_door" if is_door else "moved_in_staff_area", place.name)
        if place.closed:
            self._shown[key] = closure = Closure(
                *key, dict.fromkeys(place.segments, (place.low_m, place.high_m))
            )
            self.close(t, closure, {} if is_door else self._from_field(t, place.segments))
        else:
            self.open(self._shown.pop(key))

    def _platforms(self, t: float, truth: TracksideTruth) -> None:
        for kind, closed in (
            ("moved_at_pressed_stop_button", truth.stop_buttons_pressed),
            ("moved_at_unlocked_platform_doors", truth.platform_doors_unsecured),
        ):
            for platform, is_closed in zip(self._scene.track.platforms, closed, strict=False):
                key = (kind, platform.id)
                if is_closed and key not in self._shown:
                    self._shown[key] = closure = Closure(
                        kind, platform.station, {platform.segment: (platform.low_m, platform.high_m)}, True
                    )
                    self.close(t, closure, self._from_field(t, closure.spans))
                elif not is_closed and key in self._shown:
                    self.open(self._shown.pop(key))

    def _from_field(self, t: float, segments: Iterable[int]) -> dict[int, News]:
        track = self._scene.track
        areas = {track.sections[track.segments[segment - 1].section - 1].area for segment in segments}
        return {area: self._news.from_field(t, area) for area in sorted(areas)}

    def _vehicle(self, t: float, now: VehicleTruth) -> None:
        before, excuses = self._scene.before, self._excuses[now.train]
        if now.train not in self._scene.under_cbtc:
            self._under_cbtc.discard(now.train)
        elif now.train not in self._under_cbtc:
            self._under_cbtc.add(now.train)
            excuses[None] = Excuse(self._scene.brakes[now.train], t)
        if excuses:
            for spent in [closure for closure, excuse in excuses.items() if not excuse.covers(now)]:
                del excuses[spent]
        if now.low_m != before.low_m:
            for segment in now.segments:
                for closure in self._on_segment[segment]:
                    low_m, high_m, _ = extent_on(self._scene.ways.step(segment, UP), now)
                    if low_m <= closure.spans[segment][1] and closure.spans[segment][0] <= high_m:
                        self._judge(t, now, closure)

    def _judge(self, t: float, now: VehicleTruth, closure: Closure) -> None:
        excuses = self._excuses[now.train]
        if (
            closure not in excuses
            and not (closure.radio_only and (None in excuses or now.train not in self._under_cbtc))
            and now.train not in closure.reported
        ):
            closure.reported.add(now.train)
            details = {
                "at_m": round(head_m(now), 1),
                "place": closure.place,
                "speed_kmh": round(abs(now.velocity_mps) * 3.6, 1),
            }
            self._scene.report(t, closure.kind, now.train, details)
