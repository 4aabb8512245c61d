"""Operational points, their platforms and their stopping places."""

from collections import defaultdict
from contextlib import suppress

from railbed.topologies.input.formats.xml_tree import Tag
from railbed.topologies.input.importers.infrastructure.draft import Draft, Spot
from railbed.topologies.input.importers.infrastructure.railml.document import (
    Document,
    LeftOut,
    names_of,
    word,
)
from railbed.topologies.input.importers.infrastructure.railml.locations import Locations, Span
from railbed.topologies.input.importers.infrastructure.siting import Siting
from railbed.topologies.plans.format.records import WAYS, PlatformRow, StopRow

_PLATFORMS = ("platform", "platformedge")
_CALLED_AT = ("station", "stoppingpoint", "")
# A stopping place may be this far beyond its platform.
_OVERHANG_M = 20.0


class Stations:
    def __init__(self, document: Document, locations: Locations, draft: Draft) -> None:
        self._document, self._locations, self._draft = document, locations, draft
        self._points = document.all("operationalpoint")
        self._names = names_of(self._points) | names_of(document.all(*_PLATFORMS))
        # By operational point, and by track.
        self._spots: dict[int, list[Spot]] = defaultdict(list)
        self._points_on: dict[str, list[tuple[float, Tag]]] = defaultdict(list)
        # By platform or edge: the operational point or the platform that it belongs to.
        self._owners: dict[int, Tag] = {}
        for point in self._points:
            with suppress(LeftOut):
                self._locate(point)
            for equipment in point.each("opequipment"):
                for platform in document.targets(equipment, "ownsplatform", *_PLATFORMS):
                    self._owners[id(platform)] = point
        for platform in document.all(*_PLATFORMS):
            for edge in document.targets(platform, "ownsplatformedge", *_PLATFORMS):
                self._owners.setdefault(id(edge), platform)
            for key in ("belongstoplatform", "belongstoparent"):
                if parent := document.find(platform, key, *_PLATFORMS):
                    self._owners.setdefault(id(platform), parent)

    def _locate(self, point: Tag) -> None:
        spots = [spot for spot, _ in self._locations.spots(point)]
        spots = spots or [Spot(s.track, (s.low_m + s.high_m) / 2) for s, _ in self._locations.spans(point)]
        self._spots[id(point)] = spots
        for spot in spots:
            self._points_on[spot.track].append((spot.at_m, point))

    def add(self, siting: Siting, train_m: float) -> None:
        """A station for which the file has no platform gets one on each of its tracks."""
        located = [tag for tag in self._document.all(*_PLATFORMS) if tag.each("linearlocation")]
        with_edges = {id(self._owners[id(tag)]) for tag in located if id(tag) in self._owners}
        for platform in located:
            if id(platform) not in with_edges:
                with suppress(LeftOut):
                    self._platform(platform)
        self._stops()
        served = {row.station for row in self._draft.rows(PlatformRow)}
        for point in self._points:
            uses = [one for group in point.each("opoperations") for one in group.each("opoperation")]
            is_called_at = not uses or any(word(one, "operationaltype") in _CALLED_AT for one in uses)
            if is_called_at and (name := self._names[id(point)]) not in served:
                for spot in self._spots[id(point)]:
                    siting.add_platform(name, point.place, spot, train_m)

    def _platform(self, platform: Tag) -> None:
        """One that lies along several net elements goes with the longest part."""
        spans = [span for span, _ in self._locations.spans(platform)]
        if span := max(spans, key=lambda span: span.high_m - span.low_m, default=None):
            sides = (word(one, "lateralside") for one in span.given.each("linearcoordinatebegin"))
            side = next(sides, "")
            is_right = side in ("left", "right") and (side == "right") == self._locations.rises(span.track)
            self._draft.add(
                PlatformRow(
                    name=self._names[id(platform)],
                    place=platform.place,
                    station=self._station_of(platform, span),
                    track=span.track,
                    from_m=span.low_m,
                    to_m=span.high_m,
                    side="right" if is_right else "left",
                )
            )

    def _station_of(self, platform: Tag, span: Span) -> str:
        """Its owner, or else the nearest on its track, or else one of its own."""
        seen = set()
        while id(platform) in self._owners and id(platform) not in seen:
            seen.add(id(platform))
            platform = self._owners[id(platform)]
        if platform.name in _PLATFORMS and (beside := self._points_on[span.track]):
            _, platform = min(beside, key=lambda pair: abs(pair[0] - (span.low_m + span.high_m) / 2))
        return self._names[id(platform)]

    def _stops(self) -> None:
        platforms_on = defaultdict[str, list[PlatformRow]](list)
        for row in self._draft.rows(PlatformRow):
            platforms_on[row.track].append(row)
        # There may be one for each length of train. The furthest suits them all.
        marks: dict[tuple[str, int], StopRow] = {}
        for place in self._document.all("stoppingplace"):
            with suppress(LeftOut):
                for (track, at_m), way in self._locations.spots(place):
                    for row in platforms_on[track]:
                        if way and row.from_m - _OVERHANG_M <= at_m <= row.to_m + _OVERHANG_M:
                            mark = StopRow(
                                place=place.place, station=row.station, track=track, at_m=at_m,
                                direction=WAYS[way], platform=row.name,
                            )  # fmt: skip
                            if (at_m - marks.setdefault((row.name, way), mark).at_m) * way > 0:
                                marks[row.name, way] = mark
                            break
        self._draft.add(*marks.values())
