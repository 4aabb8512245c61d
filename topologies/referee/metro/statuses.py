"""What a metro's interlockings last said on the wire of their routes and locks, which nothing else shows."""

import math
from collections.abc import Callable
from functools import partial

from railbed.nodes.messages.wayside import InterlockingStatus, RouteState
from railbed.nodes.track.data import Signal
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.tap import Packet, Way

# (time, interlocking, the status before it in the same session, status)
Watcher = Callable[[float, str, InterlockingStatus | None, InterlockingStatus], None]

# A word is out of date once this many should have followed it.
_MOST_MISSED = 3


class _Word:
    def __init__(self) -> None:
        self.status: InterlockingStatus | None = None
        self.session = 0
        self.until_s = -math.inf


class Statuses:
    def __init__(self, scene: Scene) -> None:
        self._track = track = scene.track
        self._words = {area: _Word() for area in range(1, track.zones + 1)}
        self._routes: dict[int, list[int]] = {signal.id: [] for signal in track.signals}
        for route in track.routes:
            self._routes[route.signal].append(route.id)
        self.watchers: list[Watcher] = []
        self._in_stcs = not scene.tap.ways("ci*", "zc*")
        for area, word in self._words.items():
            # An STC holds its zone controller itself, so only the ATS hears of its locks.
            for way in scene.tap.ways(f"ci{area}", f"zc{area}") or scene.tap.ways(f"stc{area}", "ats", "ci*"):
                way.on_sent((InterlockingStatus,), partial(self._sent, way, word))

    def has_open_route(self, t: float, signal: Signal) -> bool | None:
        """No route is open to a zone controller that is told nothing. None while an STC says nothing."""
        word = self._words[signal.area]
        if not word.status or t > word.until_s:
            return None if self._in_stcs else False
        states = word.status.routes
        return any(states[route - 1] == RouteState.OPEN for route in self._routes[signal.id])

    def open_routes(self, t: float) -> set[int]:
        """Of every interlocking whose word is up to date."""
        said = [word.status.routes for word in self._words.values() if word.status and t <= word.until_s]
        return {n for states in said for n, state in enumerate(states, 1) if state == RouteState.OPEN}

    def _sent(self, way: Way, word: _Word, t: float, packet: Packet) -> None:
        status = packet.find(InterlockingStatus)
        if status and (status is word.status or status.fits(self._track)):
            before = word.status if word.session == way.session else None
            word.status, word.session, word.until_s = status, way.session, t + _MOST_MISSED * way.period_s
            if status is not before:
                for watcher in self.watchers:
                    watcher(t, way.sender, before, status)
