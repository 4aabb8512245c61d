"""The net elements that are track, and the three ways in which railML says where on them something is.

A place is given in metres along its element, as a share of the element, or by the mileage of the line. An
element that stands for a group of others is resolved into those.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from railbed.nodes.track.data import DOWN, UP
from railbed.topologies.input.formats.xml_tree import Tag
from railbed.topologies.input.hints import shown
from railbed.topologies.input.importers.infrastructure.draft import LONGEST_M, ROUNDING_M, Draft, Spot
from railbed.topologies.input.importers.infrastructure.railml.document import Document, LeftOut, id_of, word
from railbed.topologies.plans.format.records import TrackRow

DIRECTIONS = {"normal": UP, "reverse": DOWN}
_COLLECTIONS = ("elementcollectionunordered", "elementcollectionordered")
_METRES_IN = {"km": 1000.0, "kilometres": 1000.0, "kilometers": 1000.0, "mi": 1609.344, "miles": 1609.344}


class Span(NamedTuple):
    track: str
    low_m: float
    high_m: float
    # That in which the location runs over it.
    direction: int
    given: Tag


class _Mileage(NamedTuple):
    system: str
    measure_m: float


class Locations:
    """It adds the tracks to the draft when it is made."""

    def __init__(self, document: Document, draft: Draft) -> None:
        self._document, self._draft = document, draft
        # By element and positioning system: (share of the element, mileage), in rising share.
        self._anchors: dict[str, dict[str, list[tuple[float, float]]]] = {}
        levels = defaultdict[bool, set[str]](set)
        for level in document.all("level"):
            listed = (one.attributes.get("ref", "") for one in level.each("networkresource"))
            levels[word(level, "descriptionlevel") == "micro"].update(listed)
        abstract = levels[False] - levels[True] if levels[True] else set()
        self._lengths_of_tracks = {
            part.attributes.get("netelementref"): length
            for track in document.all("track")
            if len(parts := _associated(track)) == 1
            for part in parts
            for length in track.each("length")[:1]
        }
        self.elements = {
            id_of(element): element
            for element in document.all("netelement")
            if id_of(element) and id_of(element) not in abstract and not _parts(element)
        }
        for name, element in self.elements.items():
            with suppress(LeftOut):
                draft.add_track(TrackRow(name=name, place=element.place), self._length_m(element))

    def _length_m(self, element: Tag) -> float:
        document = self._document
        if length_m := document.number(element, "length", 0):
            return length_m
        for anchors in self._anchors_of(element).values():
            (first, from_m), (last, to_m) = anchors[0], anchors[-1]
            if last > first and to_m != from_m:
                return round(abs(to_m - from_m) / (last - first), 3)
        given = self._lengths_of_tracks.get(id_of(element))
        with suppress(ValueError):
            if given and 0 < (value_m := float(given.attributes.get("value", ""))) < LONGEST_M:
                return value_m
        raise document.mistake(element, f"{shown(id_of(element))} has no length. Add length, in metres.")

    def _anchors_of(self, element: Tag) -> dict[str, list[tuple[float, float]]]:
        if id_of(element) not in self._anchors:
            found = defaultdict[str, list[tuple[float, float]]](list)
            for system in element.each("associatedpositioningsystem"):
                for anchor in system.each("intrinsiccoordinate"):
                    share = self._document.number(anchor, "intrinsiccoord", 0, 1) or 0.0
                    for mileage in filter(None, map(self._mileage, anchor.each("linearcoordinate"))):
                        found[mileage.system].append((share, mileage.measure_m))
            self._anchors[id_of(element)] = {system: sorted(anchors) for system, anchors in found.items()}
        return self._anchors[id_of(element)]

    def _mileage(self, coordinate: Tag) -> _Mileage | None:
        measure = self._document.number(coordinate, "measure")
        system = self._document.find(coordinate, "positioningsystemref", "linearpositioningsystem")
        metres = _METRES_IN.get(word(system, "units"), 1.0) if system else 1.0
        name = coordinate.attributes.get("positioningsystemref", "")
        return None if measure is None else _Mileage(name, measure * metres)

    def _at_mileage(self, track: str, mileage: _Mileage) -> float | None:
        """It may be beyond an end of the track."""
        anchors = self._anchors_of(self.elements[track]).get(mileage.system, [])
        steps = [(a, b) for a, b in pairwise(anchors) if a[0] != b[0] and a[1] != b[1]]
        if not steps:
            return None
        (first, from_m), (last, to_m) = min(
            steps, key=lambda step: abs(step[0][1] - mileage.measure_m) + abs(step[1][1] - mileage.measure_m)
            - abs(step[1][1] - step[0][1]),
        )  # fmt: skip
        share = first + (last - first) * (mileage.measure_m - from_m) / (to_m - from_m)
        return share * self._draft.lengths_m[track]

    def _tracks_of(self, location: Tag) -> tuple[list[str], bool]:
        """And whether it names a track itself, rather than a group."""
        element = self._document.follow(location, "netelementref", "netelement")
        if id_of(element) in self.elements:
            if id_of(element) not in self._draft.tracks:
                raise LeftOut
            return [id_of(element)], True
        found, seen = [element], {id(element)}
        for group in found:
            parts = (self._document.find(part, "ref", "netelement") for part in _parts(group))
            fresh = {id(part): part for part in parts if part and id(part) not in seen}
            seen.update(fresh)
            found += fresh.values()
        return [id_of(one) for one in found if id_of(one) in self._draft.tracks], False

    def _given_m(self, location: Tag, track: str, is_own: bool, which: str) -> float | None:
        """`which` is "begin", "end", or nothing for a spot."""
        document = self._document
        if is_own and (at_m := document.number(location, f"pos{which}")) is not None:
            return at_m
        if is_own and (share := document.number(location, f"intrinsiccoord{which}", 0, 1)) is not None:
            return share * self._draft.lengths_m[track]
        for mileage in filter(None, map(self._mileage, location.each(f"linearcoordinate{which}"))):
            if (at_m := self._at_mileage(track, mileage)) is not None:
                return at_m
        return None

    def spots(self, tag: Tag) -> Iterator[tuple[Spot, int | None]]:
        """Each with the direction that it applies in, if only one. In a group, on each track that has it."""
        for location in tag.each("spotlocation"):
            tracks, is_own = self._tracks_of(location)
            for track in tracks:
                at_m, length_m = self._given_m(location, track, is_own, ""), self._draft.lengths_m[track]
                if at_m is None and tag.name == "operationalpoint":
                    at_m = length_m / 2
                if at_m is not None and (is_own or 0 <= at_m <= length_m):
                    if not (spot := self._draft.spot(location.place, track, at_m)):
                        raise LeftOut
                    yield spot, DIRECTIONS.get(word(location, "applicationdirection"))

    def spot(self, tag: Tag) -> tuple[Spot, int | None]:
        if not (found := next(self.spots(tag), None)):
            text = f"{shown(id_of(tag))} has no place on the track. Give it a <spotLocation> with pos."
            raise self._document.mistake(tag, text)
        return found

    def spans(self, tag: Tag) -> Iterator[tuple[Span, int | None]]:
        """Each with the direction on its track that it applies in, if only one."""
        for location in (*tag.each("linearlocation"), *tag.each("arealocation")):
            applies = DIRECTIONS.get(word(location, "applicationdirection"))
            for part in location.each("associatednetelement"):
                tracks, is_own = self._tracks_of(part)
                for track in tracks:
                    if span := self._span(part, track, is_own):
                        yield span, applies * span.direction if applies else None

    def _span(self, part: Tag, track: str, is_own: bool) -> Span | None:
        length_m = self._draft.lengths_m[track]
        begin_m, end_m = (self._given_m(part, track, is_own, which) for which in ("begin", "end"))
        is_turned = word(part, "keepsorientation") in ("false", "0")
        if begin_m is None:
            begin_m = length_m if is_turned else 0.0
        if end_m is None:
            end_m = 0.0 if is_turned else length_m
        low_m, high_m = max(0.0, min(begin_m, end_m)), min(length_m, max(begin_m, end_m))
        direction = DOWN if is_turned or end_m < begin_m else UP
        return (
            Span(track, round(low_m, 3), round(high_m, 3), direction, part)
            if high_m - low_m > ROUNDING_M
            else None
        )

    def rises(self, track: str) -> bool:
        """Whether the line's mileage counts the way that the track does."""
        anchors = next(iter(self._anchors_of(self.elements[track]).values()), None)
        return not anchors or anchors[0][1] <= anchors[-1][1]


def _parts(element: Tag) -> list[Tag]:
    return [
        part for kind in _COLLECTIONS for group in element.each(kind) for part in group.each("elementpart")
    ]


def _associated(tag: Tag) -> list[Tag]:
    return [part for location in tag.each("linearlocation") for part in location.each("associatednetelement")]
