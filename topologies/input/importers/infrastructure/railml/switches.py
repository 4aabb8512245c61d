"""Joins the tracks as the net relations say. Switches and crossings give the names, and the normal ways."""

from collections import defaultdict
from contextlib import suppress

from railbed.topologies.input.formats.xml_tree import Tag
from railbed.topologies.input.hints import shown
from railbed.topologies.input.importers.infrastructure.draft import ROUNDING_M, Draft, TrackEnd
from railbed.topologies.input.importers.infrastructure.junctions import Pair, connect, groups
from railbed.topologies.input.importers.infrastructure.railml.document import (
    Document,
    LeftOut,
    id_of,
    names_of,
    word,
)
from railbed.topologies.input.importers.infrastructure.railml.locations import Locations
from railbed.topologies.plans.format.records import CrossingRow, Lies, LimitRow, Problem

_BRANCHES = ("straightbranch", "leftbranch", "rightbranch", "turningbranch")
# A switch has no length in railML. Its limit holds this far along a leg.
_LEG_M = 30.0


class Switches:
    """It joins the draft's tracks when it is made."""

    def __init__(self, document: Document, locations: Locations, draft: Draft) -> None:
        self._document, self._locations, self._draft = document, locations, draft
        # By the id of a relation between two tracks.
        self._pairs: dict[str, Pair] = {}
        self._passable: dict[str, Tag] = {}
        for relation in document.all("netrelation"):
            with suppress(LeftOut):
                self._relate(relation)
        self._tags = document.all("switchis", "crossing")
        self._names = names_of(self._tags)
        # By switch or crossing: the ends that meet there.
        self.ends: dict[int, list[TrackEnd]] = {}
        for tag in self._tags:
            with suppress(LeftOut):
                self.ends[id(tag)] = self._ends_of(tag)
        self._join()

    def _relate(self, relation: Tag) -> None:
        document, ends = self._document, []
        for side in "ab":
            element = document.follow(document.child(relation, f"element{side}"), "ref", "netelement")
            if id_of(element) not in self._draft.tracks:
                return
            if (position := document.number(relation, f"positionon{side}")) not in (0, 1):
                raise document.mistake(relation, f"positionOn{side.upper()} is neither 0 nor 1. Write one.")
            ends.append(TrackEnd(id_of(element), "end" if position else "start"))
        if ends[0] == ends[1]:
            raise document.mistake(relation, f"it joins the {ends[0].end} of a track to itself. Correct it.")
        name, navigability = id_of(relation) or relation.place, word(relation, "navigability")
        self._pairs[name] = ends[0], ends[1]
        if navigability != "none":
            self._passable[name] = relation
        if navigability in ("ab", "ba"):
            self._draft.note("relations that lead one way are taken to lead both", name)

    def _branches(self, tag: Tag, *kinds: str) -> list[str]:
        """The ids of their relations."""
        named = (one.attributes.get("netrelationref", "").strip() for kind in kinds for one in tag.each(kind))
        return [name for name in named if name in self._pairs]

    def _ends_of(self, tag: Tag) -> list[TrackEnd]:
        ends = [end for name in self._branches(tag, *_BRANCHES) for end in self._pairs[name]]
        spots = [] if ends else [spot for spot, _ in self._locations.spots(tag)]
        for spot in spots:
            near = (TrackEnd(spot.track, "start"), TrackEnd(spot.track, "end"))
            ends += [end for end in near if abs(self._draft.end_m(end) - spot.at_m) <= ROUNDING_M]
        if tag.name == "crossing" and not ends and len(spots) > 1:
            one, other = spots[:2]
            self._draft.add(
                CrossingRow(
                    name=self._names[id(tag)], place=tag.place, track=one.track, at_m=one.at_m,
                    other=other.track, other_at_m=other.at_m,
                )
            )  # fmt: skip
        return ends

    def _join(self) -> None:
        nodes = groups([*self._pairs.values(), *filter(None, self.ends.values())])
        node_of = {end: number for number, ends in enumerate(nodes) for end in ends}
        relations, tags = defaultdict[int, list[str]](list), defaultdict[int, list[Tag]](list)
        for name in self._passable:
            relations[node_of[self._pairs[name][0]]].append(name)
        for tag in self._tags:
            if ends := self.ends.get(id(tag)):
                tags[node_of[ends[0]]].append(tag)
                self.ends[id(tag)] = nodes[node_of[ends[0]]]
        for number, names in relations.items():
            self._connect(names, tags[number])
        for tag in self._tags:
            with suppress(LeftOut):
                self._limit(tag)

    def _connect(self, relations: list[str], tags: list[Tag]) -> None:
        normal: list[str] = []
        for tag in tags:
            side = {"left": "right", "right": "left"}.get(word(tag, "branchcourse"), "left")
            normal += self._branches(tag, "straightbranch", f"{word(tag, 'continuecourse') or side}branch")
            relations = self._without_leg_to_leg(relations, tag)
        pairs = [self._pairs[name] for name in sorted(relations, key=lambda name: name not in normal)]
        # The two halves of a slip name it as their parent.
        parents = [self._document.find(tag, "belongstoparent", "switchis") or tag for tag in tags]
        name, place = (self._names[id(parents[0])], parents[0].place) if tags else ("", "")
        first = normal[0] if normal and normal[0] in self._passable else next(iter(relations), "")
        if relations:
            connect(self._draft, name or first, place or self._passable[first].place, pairs)

    def _without_leg_to_leg(self, relations: list[str], switch: Tag) -> list[str]:
        branches = [set(self._pairs[name]) for name in self._branches(switch, "leftbranch", "rightbranch")]
        legs = branches[0] ^ branches[1] if len(branches) == 2 else set()
        for name in relations:
            if set(self._pairs[name]) == legs:
                text = f'it joins the two legs of {shown(id_of(switch))}. Write navigability="None".'
                self._draft.problems.append(Problem("wrong_relation", self._passable[name].place, text))
        return [name for name in relations if set(self._pairs[name]) != legs]

    def _limit(self, switch: Tag) -> None:
        draft = self._draft
        for branch in (*switch.each("leftbranch"), *switch.each("rightbranch")):
            speeds = (
                self._document.number(branch, key, 0, 1000) for key in ("branchingspeed", "joiningspeed")
            )
            kmh = min(filter(None, speeds), default=None)
            for end in self._pairs.get(branch.attributes.get("netrelationref", "").strip(), ()):
                if kmh and len(draft.onward.get(end, ())) == 1:
                    at_m = draft.end_m(end)
                    from_m, to_m = max(0.0, at_m - _LEG_M), min(draft.lengths_m[end.track], at_m + _LEG_M)
                    draft.add(LimitRow(place=branch.place, line=end.track, from_m=from_m, to_m=to_m, kmh=kmh))

    def lies(self, position: Tag) -> Lies:
        """For an element that has `inPosition`, and refers to a switch."""
        document, side = self._document, word(position, "inposition")
        switch = document.follow(document.child(position, "referstoswitch"), "ref", "switchil", "switchis")
        if switch.name == "switchil":
            switch = document.follow(document.child(switch, "refersto"), "ref", "switchis")
        if side not in ("left", "right"):
            raise document.mistake(position, f"inPosition is {shown(side)}. Write left or right.")
        found = {}
        for each in ("left", "right"):
            for name in self._branches(switch, f"{each}branch"):
                one, other = self._pairs[name]
                found[each] = self._draft.onward.get(one, {}).get(other, ())
        # Of a slip, each half answers only for the points that its two branches differ in.
        return tuple(lie for lie in found.get(side, ()) if not all(lie in lies for lies in found.values()))
