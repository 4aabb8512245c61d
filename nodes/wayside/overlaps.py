"""Overlaps: the track beyond a signal, locked while a train runs up to it and released once the
train stands.
"""

import math

from railbed.nodes.messages.wayside import CBTC_APPROACHING, STANDING
from railbed.nodes.track.data import Signal
from railbed.nodes.track.graph import Track
from railbed.nodes.track.sections import Passage
from railbed.nodes.wayside.locks import Locks, not_clear
from railbed.nodes.wayside.routes import RouteTable


class _Overlap:
    def __init__(self, signal: Signal, track: Track, routes: RouteTable) -> None:
        self.signal = signal
        self.holder = ("overlap", signal.id)
        sections = routes.sections
        self.passages = sections.passages(sections.steps_beyond(signal.id, signal.overlap))
        self.sections = tuple(one.section for one in self.passages)
        self.berth = routes.berths[signal.id]
        # One that is on plain one-way track is in nobody's way, for whichever train it is taken.
        hinders = signal.overlap_points or any(
            p.crossing or p.section in sections.two_way for p in self.passages
        )
        # Where a train may be that it is wanted for, each with the route that must be set for the train to
        # come here, or 0. From the signal before, as an intermittent train learns of it in passing that one.
        self.wanted_for: list[tuple[Passage, int]] = [(self.berth, 0)]
        for route in routes.leading[signal.id]:
            passages = (routes.berths[route.signal], *sections.passages(sections.steps_of(route)))
            last_points = max(
                (n for n, p in enumerate(passages) if p.section in sections.with_points), default=-1
            )
            self.wanted_for += [
                (passage, route.id if hinders and n <= last_points else 0)
                for n, passage in enumerate(passages)
            ]
        self.approach = frozenset(passage.section for passage, _ in self.wanted_for)
        self.hinders = bool(hinders)
        # Another interlocking's points and two-way track cannot be held for it.
        contested = [n for n in self.sections if n in sections.two_way or n in sections.with_points]
        contested += (track.data.points[points - 1].section for points, _ in signal.overlap_points)
        self.is_ours = all(track.data.sections[section - 1].area == signal.area for section in contested)
        self.taken = self.train_stands = False
        self.releases_s = math.inf


class Overlaps:
    def __init__(self, track: Track, area: int, routes: RouteTable, locks: Locks, release_s: float) -> None:
        self._overlaps = {
            s.id: _Overlap(s, track, routes) for s in track.data.signals if s.overlap and s.area == area
        }
        # The signals whose overlap is locked.
        self._locked: set[int] = set()
        # (signal, locked), for the owner to announce and clear.
        self.changes: list[tuple[Signal, bool]] = []
        self._locks, self._states = locks, routes.states
        self._release_s = release_s

    @property
    def next_release_s(self) -> float:
        return min(
            (overlap.releases_s for overlap in self._overlaps.values() if overlap.taken), default=math.inf
        )

    def locked(self, signal: int) -> bool:
        return signal in self._locked

    def sections(self, signal: int) -> tuple[int, ...]:
        return self._overlaps[signal].sections if signal in self._overlaps else ()

    def train_stands(self, signal: int) -> bool:
        """On the train's own word. True if that is news."""
        overlap = self._overlaps.get(signal)
        news = overlap is not None and not overlap.train_stands
        if overlap:
            overlap.train_stands = True
        return news

    def update(self, now_s: float, zone_signals: bytes) -> None:
        locks, occupied = self._locks, not_clear(self._locks.clear)
        for overlap in self._overlaps.values():
            signal, flags = overlap.signal, zone_signals[overlap.signal.id - 1]
            if flags & CBTC_APPROACHING or locks.clear[overlap.berth.section - 1]:
                overlap.train_stands, overlap.releases_s = False, math.inf
            else:
                # A train that no one speaks for is taken to stand once it has had the time to.
                overlap.releases_s = min(overlap.releases_s, now_s + self._release_s)
            released = flags & STANDING or overlap.train_stands or now_s >= overlap.releases_s
            approached = not occupied.isdisjoint(overlap.approach)
            wanted = not released and (
                bool(flags & CBTC_APPROACHING) or (approached and self._train_may_come(overlap))
            )
            if wanted and not overlap.taken:
                if self._can_take(overlap):
                    overlap.taken = True
                    locks.take(overlap.holder, overlap.passages, signal.overlap_points)
            elif overlap.taken and not wanted:
                overlap.taken = False
                locks.give_up_sections(overlap.holder, overlap.sections)
                locks.give_up_points(overlap.holder)
            locked = (
                overlap.taken
                and locks.lie_right(signal.overlap_points)
                and locks.blocked.isdisjoint(overlap.sections)
            )
            if locked != (signal.id in self._locked):
                self._locked ^= {signal.id}
                self.changes.append((signal, locked))

    def _train_may_come(self, overlap: _Overlap) -> bool:
        locks = self._locks
        for passage, route in overlap.wanted_for:
            leads_here = not locks.clear[passage.section - 1] and (not route or self._states[route - 1])
            if leads_here and not (overlap.hinders and locks.train_opposes(passage)):
                return True
        return False

    def _can_take(self, overlap: _Overlap) -> bool:
        locks = self._locks
        return (
            overlap.is_ours
            and locks.can_take(overlap.passages, alone=False)
            and locks.can_set(overlap.signal.overlap_points)
            and not any(map(locks.train_opposes, overlap.passages))
        )
