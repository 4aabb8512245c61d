"""When a node must know of something, by the packets that reached it.

The referee does not ask whether a packet tells the news. A sound sender puts it in every packet once it has
had the time to take it in, so the first of those to arrive is the receiver's notice. On a link whose silence
leads to the safe state, the timeout is notice too.
"""

import math
from collections.abc import Sequence

from railbed.nodes.core.truth import VehicleTruth
from railbed.nodes.messages.common import Message
from railbed.topologies.referee.excuses import Brake, Excuse
from railbed.topologies.referee.tap import Packet, Way


class News:
    """One piece of news at the node where it begins."""

    def __init__(self, known_s: float) -> None:
        self._known_s = known_s

    @property
    def known_s(self) -> float:
        """While this lies ahead it is the latest time, and packets may yet move it."""
        return self._known_s


class _Relayed(News):
    """The same news at the far end of a link."""

    def __init__(self, source: News, reaction_s: float, timeout_s: float) -> None:
        super().__init__(math.inf)
        self._source, self._reaction_s, self._timeout_s = source, reaction_s, timeout_s
        self._stale_heard_s = -math.inf

    @property
    def known_s(self) -> float:
        silent_from_s = max(self._source.known_s + self._reaction_s, self._stale_heard_s)
        return min(self._known_s, silent_from_s + self._timeout_s)

    def hear(self, t: float, packet: Packet) -> None:
        if packet.sent_s < self._source.known_s + self._reaction_s:
            # It keeps the link alive, and the receiver in the dark.
            self._stale_heard_s = t
        elif packet.certain:
            self._known_s = t


class Hop:
    """One direction of a link, as news travels on it."""

    def __init__(self, way: Way, *frames: type[Message], fails_safe: bool) -> None:
        """On a plain wire only the given kinds of frame carry news."""
        self.way = way
        self._timeout_s = way.timeout_s if fails_safe else math.inf
        self._heard_s = -math.inf
        self._under_way: list[_Relayed] = []
        way.on_heard(frames, self._hear)

    def is_alive(self, t: float) -> bool:
        return t - self._heard_s <= self.way.timeout_s

    def carry(self, t: float, news: News) -> News:
        """The sender has a cycle to take it in, and one to pass it on."""
        relayed = _Relayed(news, 2 * self.way.period_s, self._timeout_s)
        self._under_way = [*self._awaited(t), relayed]
        return relayed

    def _awaited(self, t: float) -> list[_Relayed]:
        return [news for news in self._under_way if news.known_s > t]

    def _hear(self, t: float, packet: Packet) -> None:
        self._heard_s = t
        if self._under_way:
            self._under_way = self._awaited(t)
            for news in self._under_way:
                news.hear(t, packet)


def carried(t: float, news: News, hops: Sequence[Hop]) -> News:
    """At the far end of one link after another."""
    for hop in hops:
        news = hop.carry(t, news)
    return news


class PendingExcuse:
    """An excuse for a train whose news is still on its way, by any of several links."""

    def __init__(self, brake: Brake, news: Sequence[News]) -> None:
        self._brake, self._news = brake, news
        self._excuse: Excuse | None = None

    def covers(self, truth: VehicleTruth) -> bool:
        """It must be asked with every sample."""
        if not self._excuse:
            heard_s = max(news.known_s for news in self._news)
            if truth.t < heard_s:
                return True
            self._excuse = Excuse(self._brake, heard_s)
        return self._excuse.covers(truth)
