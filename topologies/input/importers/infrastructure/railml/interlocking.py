"""Detectors, sections, signals, routes, overlaps and conflicts."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from msgspec.structs import replace

from railbed.topologies.input.formats.xml_tree import Tag
from railbed.topologies.input.hints import shown
from railbed.topologies.input.importers.infrastructure.draft import Draft, Spot
from railbed.topologies.input.importers.infrastructure.railml.document import (
    Document,
    LeftOut,
    id_of,
    names_of,
    word,
)
from railbed.topologies.input.importers.infrastructure.railml.locations import Locations
from railbed.topologies.input.importers.infrastructure.railml.switches import Switches
from railbed.topologies.input.importers.infrastructure.siting import Region, Siting
from railbed.topologies.plans.format.records import (
    SIGNS,
    WAYS,
    Lies,
    Problem,
    RouteRow,
    SectionRow,
    SignalRow,
)

_TRACK_ENDS = ("bufferstop", "border")
_NO_STOP_ASPECT = ("distant", "repeater")
_LONGEST_OVERLAP_M = 2000.0


class Interlocking:
    def __init__(
        self, document: Document, locations: Locations, switches: Switches, draft: Draft, siting: Siting
    ) -> None:
        self._document, self._locations, self._switches = document, locations, switches
        self._draft, self._siting = draft, siting
        self._routes = document.all("route")
        self._names = names_of(self._routes) | names_of(document.all("tvdsection"))
        self._names |= names_of(document.all("signalis", *_TRACK_ENDS))
        self._sections: set[int] = set()
        self._signals: dict[str, SignalRow] = {}

    def add(self) -> None:
        for detector in self._document.all("traindetectionelement"):
            with suppress(LeftOut):
                self._detector(detector)
        self._name_sections()
        self._signals = self._siting.add_signals(self._signal_rows())
        self._overlaps()
        conflicts = self._conflicts()
        # A file that has no place for flank protection says nothing of it.
        derive_flank = not self._document.all("requiredswitchposition")
        for route in self._routes:
            with suppress(LeftOut):
                row = self._route(route)
                self._draft.add(replace(row, conflicts=conflicts.get(id(route)), derive_flank=derive_flank))
        self._siting.signal_departures()

    def _detector(self, detector: Tag) -> None:
        if word(detector, "type") == "clearancepoint":
            return
        if spans := [] if detector.each("spotlocation") else list(self._locations.spans(detector)):
            for (track, from_m, to_m, *_), _ in spans:
                self._draft.add(
                    SectionRow(
                        name=id_of(detector), place=detector.place, track=track, from_m=from_m, to_m=to_m
                    )
                )
        else:
            self._siting.add_detector(id_of(detector), detector.place, self._locations.spot(detector)[0])

    def _bounds(self, section: Tag) -> set[str]:
        detectors = self._document.targets(section, "hasdemarcatingtraindetector", "traindetectionelement")
        buffers = self._document.targets(section, "hasdemarcatingbufferstop", "bufferstop")
        named = {id_of(one) for one in detectors if id_of(one) in self._siting.detectors}
        return named | {self._names[id(one)] for one in buffers}

    def _name_sections(self) -> None:
        """A section has no place of its own, only the detectors and buffer stops around it."""
        regions_at: dict[str, list[Region]] = defaultdict(list)
        for region in self._siting.regions():
            for name in region.bounds:
                regions_at[name].append(region)
        taken: set[Region] = set()
        sections = [(section, self._bounds(section)) for section in self._document.all("tvdsection")]
        # Those with the most bounds first, so that each of the others has fewer regions to choose from.
        for section, bounds in sorted(sections, key=lambda pair: -len(pair[1])):
            near = regions_at[min(bounds)] if bounds else []
            fitting = [region for region in near if bounds <= region.bounds and region not in taken]
            if not fitting:
                if bounds:
                    text = (
                        f"no track lies between the bounds of {shown(id_of(section))}. Check its detectors."
                    )
                    self._draft.problems.append(Problem("wrong_section", section.place, text))
                continue
            taken.add(region := min(fitting, key=lambda region: len(region.bounds)))
            self._sections.add(id(section))
            (track, at_m), name = region.inside, self._names[id(section)]
            self._draft.add(SectionRow(name=name, place=section.place, track=track, at_m=at_m))

    def _signal_of(self, reference: Tag) -> Tag | None:
        """The signal on the track, for a reference to it or to its twin in the interlocking."""
        found = self._document.find(reference, "ref", "signalil", "signalis")
        if found and found.name == "signalil":
            return next(iter(self._document.targets(found, "refersto", "signalis")), None)
        return found

    def _signals_in(self, kind: str, child: str) -> set[int]:
        references = (one for tag in self._document.all(kind) for one in tag.each(child))
        return {id(signal) for one in references if (signal := self._signal_of(one))}

    def _signal_rows(self) -> Iterator[SignalRow]:
        document = self._document
        twins = {
            id(signal): twin
            for twin in document.all("signalil")
            for signal in document.targets(twin, "refersto", "signalis")
        }
        route_ends = self._signals_in("routeentry", "refersto") | self._signals_in("routeexit", "refersto")
        distant = self._signals_in("distantaspect", "referstosignal")
        for signal in document.all("signalis"):
            name, twin = self._names[id(signal)], twins.get(id(signal))
            uses = {word(one, "type") for one in signal.each("istrainmovementsignal")}
            uses |= {word(twin, "function")} if twin else set()
            is_board = not uses and any(
                child.name.startswith("is") and child.name not in ("isvalid", "isetcssignal")
                for child in signal.children
            )
            if id(signal) not in route_ends and (
                is_board or id(signal) in distant or not uses.isdisjoint(_NO_STOP_ASPECT)
            ):
                self._draft.note("boards, distant signals and repeaters are left out", name)
                continue
            with suppress(LeftOut):
                spot, direction = self._locations.spot(signal)
                if direction is None:
                    text = f"{shown(name)} faces no one way. Write applicationDirection normal or reverse."
                    raise document.mistake(signal, text)
                yield SignalRow(
                    name=name,
                    place=signal.place,
                    track=spot.track,
                    at_m=spot.at_m,
                    direction=WAYS[direction],
                    sighting_m=document.number(twin, "sightdistance", 0) if twin else None,
                )

    def _end(self, route: Tag, kind: str) -> str:
        document = self._document
        reference = document.child(document.child(route, kind), "refersto")
        found = document.follow(reference, "ref", "signalil", "signalis", *_TRACK_ENDS)
        if found.name == "signalil":
            found = document.follow(document.child(found, "refersto"), "ref", "signalis")
        name = self._names[id(found)]
        if found.name == "signalis" and name not in self._signals:
            raise LeftOut
        return self._signals[name].name if found.name == "signalis" else name

    def _required(self, tag: Tag, child: str) -> Lies:
        positions = (one for each in tag.each(child) for one in each.each("relatedswitchandposition"))
        return tuple(lie for position in positions for lie in self._switches.lies(position))

    def _route(self, route: Tag) -> RouteRow:
        document = self._document
        positions = (*route.each("facingswitchinposition"), *route.each("trailingswitchinposition"))
        lies = [lie for position in positions for lie in self._switches.lies(position)]
        for relation in document.targets(route, "additionalrelation", "routerelation"):
            lies += self._required(relation, "requiredswitchposition")
        sections = document.targets(route, "hastvdsection", "tvdsection")
        return RouteRow(
            name=self._names[id(route)],
            place=route.place,
            entry=self._end(route, "routeentry"),
            exit=self._end(route, "routeexit"),
            points=tuple(lies),
            sections=tuple(self._names[id(one)] for one in sections if id(one) in self._sections),
        )

    def _conflicts(self) -> dict[int, tuple[str, ...]]:
        found: dict[int, tuple[str, ...]] = defaultdict(tuple)
        for entry in self._document.all("conflictingroute"):
            others = self._document.targets(entry, "conflictswithroute", "route")
            for route in self._document.targets(entry, "referstoroute", "route"):
                found[id(route)] += tuple(self._names[id(other)] for other in others)
        return found

    def _overlaps(self) -> None:
        """Railbed gives a signal one overlap. Of several it takes the shortest."""
        document, shortest = self._document, dict[str, tuple[float, Lies]]()
        pairs = [
            (route, overlap)
            for route in self._routes
            for end in route.each("routeexit")
            for overlap in document.targets(end, "hasoverlap", "overlap")
        ]
        for overlap in document.all("overlap"):
            pairs += [
                (route, overlap) for route in document.targets(overlap, "activeforapproachroute", "route")
            ]
        for route, overlap in pairs:
            with suppress(LeftOut):
                references = (one for end in route.each("routeexit") for one in end.each("refersto"))
                found = next(filter(None, map(self._signal_of, references)), None)
                if found and (signal := self._signals.get(self._names[id(found)])):
                    lies = self._required(overlap, "requiresswitchinposition")
                    if (length_m := self._overlap_m(overlap, signal, lies)) is not None:
                        shortest[signal.name] = min(
                            (length_m, lies), shortest.get(signal.name, (length_m, lies))
                        )
        rows = self._draft.rows(SignalRow)
        for index, row in enumerate(rows):
            if row.name in shortest:
                rows[index] = replace(
                    row, overlap_m=shortest[row.name][0], overlap_points=shortest[row.name][1]
                )

    def _overlap_m(self, overlap: Tag, signal: SignalRow, lies: Lies) -> float | None:
        """Its own length, or else as far as its sections or its limits reach."""
        document, siting = self._document, self._siting
        if (length_m := document.number(overlap, "length", 0)) is not None:
            return length_m
        names = {id_of(one) for one in document.targets(overlap, "islimitedby", "traindetectionelement")}
        names.update(*map(self._bounds, document.targets(overlap, "hastvdsection", "tvdsection")))
        limits = {siting.detectors[name] for name in names if name in siting.detectors}
        start = Spot(signal.track, signal.at_m)
        walk = siting.ahead(start, SIGNS[signal.direction], _LONGEST_OVERLAP_M, dict(lies))
        return max((one.after_m for one in walk if one.after_m and one.spot in limits), default=None)
