"""Overlaps: the track beyond a signal, locked while a train runs up to it and released once the
train stands.
"""

import math

from railbed.nodes.messages.wayside import CBTC_APPROACHING, STANDING
from railbed.nodes.track.data import Signal
from railbed.nodes.track.graph import Track
from railbed.nodes.wayside.locks import Locks
from railbed.nodes.wayside.routes import RouteTable


class _Overlap:
    def __init__(self, signal: Signal, track: Track, routes: RouteTable) -> None:
        self.signal = signal
        self.holder = ("overlap", signal.id)
        self.sections = tuple(dict.fromkeys(track.segments[segment].section for segment in signal.overlap))
        self.berth = track.segments[signal.segment].section
        # From the signal before, because an intermittent train learns of the overlap as it passes that one.
        entries = [route.signal for route in routes.routes.values() if route.exit_signal == signal.id]
        before = [track.segments[track.data.signals[entry - 1].segment].section for entry in entries]
        self.wanted_for = (*before, *routes.approaches[signal.id])
        self.taken = self.locked = self.train_stands = False
        self.releases_s = math.inf


class Overlaps:
    def __init__(self, track: Track, area: int, routes: RouteTable, locks: Locks, release_s: float) -> None:
        self._overlaps = {
            s.id: _Overlap(s, track, routes) for s in track.data.signals if s.overlap and s.area == area
        }
        # (signal, locked), for the owner to announce and clear.
        self.changes: list[tuple[Signal, bool]] = []
        self._locks = locks
        self._release_s = release_s

    @property
    def next_release_s(self) -> float:
        return min(
            (overlap.releases_s for overlap in self._overlaps.values() if overlap.taken), default=math.inf
        )

    def locked(self, signal: int) -> bool:
        return signal in self._overlaps and self._overlaps[signal].locked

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
        locks = self._locks
        for overlap in self._overlaps.values():
            signal, flags = overlap.signal, zone_signals[overlap.signal.id - 1]
            if flags & CBTC_APPROACHING or locks.clear[overlap.berth - 1]:
                overlap.train_stands, overlap.releases_s = False, math.inf
            else:
                # A train that no one speaks for is taken to stand once it has had the time to.
                overlap.releases_s = min(overlap.releases_s, now_s + self._release_s)
            released = flags & STANDING or overlap.train_stands or now_s >= overlap.releases_s
            wanted = not released and (
                bool(flags & CBTC_APPROACHING) or not locks.all_clear(overlap.wanted_for)
            )
            if wanted and not overlap.taken:
                if locks.can_take(overlap.sections, signal.direction, alone=False) and locks.can_set(
                    signal.overlap_points
                ):
                    overlap.taken = True
                    locks.take(overlap.holder, overlap.sections, signal.direction, signal.overlap_points)
            elif overlap.taken and not wanted:
                overlap.taken = False
                locks.give_up_sections(overlap.holder, overlap.sections)
                locks.give_up_points(overlap.holder)
            locked = (
                overlap.taken
                and locks.lie_right(signal.overlap_points)
                and locks.blocked.isdisjoint(overlap.sections)
            )
            if locked != overlap.locked:
                overlap.locked = locked
                self.changes.append((signal, locked))
