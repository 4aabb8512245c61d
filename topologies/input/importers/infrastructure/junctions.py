"""From the pairs of track ends that a train can pass between, to joints, points, crossings and slips."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import count, pairwise
from typing import TypeVar

from railbed.topologies.input.importers.infrastructure.draft import Draft, TrackEnd
from railbed.topologies.plans.format.records import (
    CrossingRow,
    JointRow,
    Lies,
    PointsRow,
    SlipRow,
    TrackRow,
)

Member = TypeVar("Member", bound=Hashable)
Pair = tuple[TrackEnd, TrackEnd]
_Partners = dict[TrackEnd, list[TrackEnd]]

# Between two sets of points of one junction.
_LINK_M = 0.1


def groups(links: Iterable[Sequence[Member]]) -> list[list[Member]]:
    """Whatever the links tie together, directly or not, in the order of first mention."""
    beside: dict[Member, list[Member]] = defaultdict(list)
    for link in links:
        for member in link:
            beside[member].append(link[0])
            beside[link[0]].append(member)
    found, seen = [], set()
    for first in beside:
        if first not in seen:
            seen.add(first)
            found.append(group := [first])
            for member in group:
                fresh = [other for other in dict.fromkeys(beside[member]) if other not in seen]
                seen.update(fresh)
                group += fresh
    return found


def connect(draft: Draft, name: str, place: str, pairs: Iterable[Pair]) -> None:
    """All that meets at one place. Of an end's pairs, the first is the way for which its points lie normal.

    Ways that have no end in common cross each other.
    """
    partners: _Partners = defaultdict(list)
    for one, other in pairs:
        if other not in partners[one]:
            partners[one].append(other)
            partners[other].append(one)
    parts = groups([end, *others] for end, others in partners.items())
    if len(partners) > 2:
        draft.junctions.append(list(partners))
    forks = [end for end, others in partners.items() if len(others) > 1]
    names = iter([name]) if len(forks) == 1 and len(partners[forks[0]]) == 2 else _numbered(name)
    for part in parts:
        own = {end: partners[end] for end in part}
        if not (len(parts) == 1 and _slip(draft, name, place, own)):
            _Fans(draft, names, place, own).lay()
    for number, (first, second) in enumerate(pairwise(part[0] for part in parts), 1):
        draft.add(
            CrossingRow(
                name=name if number == 1 else f"{name}.{number}",
                place=place,
                track=first.track,
                at_m=draft.end_m(first),
                other=second.track,
                other_at_m=draft.end_m(second),
            )
        )


def _numbered(name: str) -> Iterator[str]:
    return (f"{name}.{number}" for number in count(1))


def _lead(draft: Draft, one: TrackEnd, other: TrackEnd, lies: Lies) -> None:
    draft.onward.setdefault(one, {})[other] = draft.onward.setdefault(other, {})[one] = lies


def _slip(draft: Draft, name: str, place: str, partners: _Partners) -> bool:
    """False if the ends do not meet as at a slip."""
    counts = sorted(map(len, partners.values()))
    if counts not in ([1, 1, 2, 2], [2, 2, 2, 2]):
        return False
    a1, double = next(end for end, others in partners.items() if len(others) == 2), counts[0] == 2
    b1, b2 = sorted(partners[a1], key=lambda end: len(partners[end]))
    a2 = next(end for end in partners[b2] if end != a1)
    draft.add(
        SlipRow(
            name=name, place=place, double=double, a1=a1.track, a1_end=a1.end, a2=a2.track, a2_end=a2.end,
            b1=b1.track, b1_end=b1.end, b2=b2.track, b2_end=b2.end,
        )
    )  # fmt: skip
    a, b = f"{name}.a", f"{name}.b"
    if double:
        _lead(draft, a1, b1, ((a, "normal"), (b, "normal")))
        _lead(draft, a2, b2, ((a, "reverse"), (b, "reverse")))
        _lead(draft, a1, b2, ((a, "normal"), (b, "reverse")))
        _lead(draft, a2, b1, ((a, "reverse"), (b, "normal")))
    else:
        _lead(draft, a1, b1, ((a, "normal"),))
        _lead(draft, a2, b2, ((b, "normal"),))
        _lead(draft, a1, b2, ((a, "reverse"), (b, "reverse")))
    return True


class _Fans:
    """Any junction, as plain points: each end fans out to its partners, over short links where need be."""

    def __init__(self, draft: Draft, names: Iterator[str], place: str, partners: _Partners) -> None:
        self._draft, self._names, self._place, self._partners = draft, names, place, partners
        # By an end and a partner: the leg of its fan that leads there, and how the fan lies for that leg.
        self._legs: dict[Pair, TrackEnd] = {}
        self._lies: dict[Pair, Lies] = defaultdict(tuple)

    def lay(self) -> None:
        partners = self._partners
        for end, others in partners.items():
            if len(others) > 1:
                self._fan(end, others)
        for one, others in partners.items():
            for other in others:
                if len(partners) == 2 and one not in self._draft.onward:
                    self._draft.add(
                        JointRow(
                            place=self._place, track=one.track, track_end=one.end, next=other.track,
                            next_end=other.end,
                        )
                    )  # fmt: skip
                _lead(self._draft, one, other, self._lies[one, other] + self._lies[other, one])

    def _fan(self, end: TrackEnd, others: list[TrackEnd]) -> None:
        toe = end
        before: Lies = ()
        for other in others[:-1]:
            name = next(self._names)
            normal = self._leg(end, other, f"{name}.normal")
            if other == others[-2]:
                reverse = next_toe = self._leg(end, others[-1], f"{name}.reverse")
            else:
                reverse, next_toe = self._link(f"{name}.reverse")
            self._draft.add(
                PointsRow(
                    name=name, place=self._place, toe=toe.track, toe_end=toe.end, normal=normal.track,
                    normal_end=normal.end, reverse=reverse.track, reverse_end=reverse.end,
                )
            )  # fmt: skip
            self._lies[end, other] = (*before, (name, "normal"))
            toe, before = next_toe, (*before, (name, "reverse"))
        self._lies[end, others[-1]] = before

    def _leg(self, end: TrackEnd, other: TrackEnd, name: str) -> TrackEnd:
        if len(self._partners[other]) == 1:
            return other
        if (end, other) not in self._legs:
            self._legs[end, other], self._legs[other, end] = self._link(name)
        return self._legs[end, other]

    def _link(self, name: str) -> Pair:
        self._draft.add_track(TrackRow(name=name, place=self._place, generated=True), _LINK_M)
        return TrackEnd(name, "start"), TrackEnd(name, "end")
