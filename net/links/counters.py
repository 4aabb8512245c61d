"""What a link carried, in memory that does not grow with the length of a run."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import accumulate
from math import ceil, floor, log
from operator import add, sub
from typing import Annotated

from msgspec import Meta

# Delays are kept in buckets 1% wide, which is the resolution of the percentiles.
_BUCKETS_PER_NEPER = 1 / log(1.01)
_SHORTEST_DELAY_S = 1e-6
# Three usual cycles.
_LONG_HOLD_S = 0.6
_MOST_LONG_HOLDS = 256


# Not a Struct, whose fields take twice as long to write.
@dataclass(slots=True)
class LinkCounters:
    sent: int = 0
    sent_bytes: int = 0
    dropped: dict[str, int] = field(default_factory=dict)
    # By the kind of fault: packets that were changed, held back or added.
    tampered: dict[str, int] = field(default_factory=dict)
    # How many packets are in each bucket, from the first that has any. Another host may have sent these.
    first_bucket: Annotated[int, Meta(ge=-2000, le=80_000)] = 0
    delay_buckets: list[int] = field(default_factory=list)

    def drop(self, reason: str) -> str:
        self.dropped[reason] = self.dropped.get(reason, 0) + 1
        return reason

    def tamper(self, kind: str) -> None:
        self.tampered[kind] = self.tampered.get(kind, 0) + 1

    def delay(self, delay_s: float) -> None:
        if delay_s >= _SHORTEST_DELAY_S:
            buckets, bucket = self.delay_buckets, floor(log(delay_s) * _BUCKETS_PER_NEPER + 0.5)
            if not 0 <= bucket - self.first_bucket < len(buckets):
                self._cover(bucket, bucket + 1)
            buckets[bucket - self.first_bucket] += 1

    def add(self, other: "LinkCounters") -> None:
        self._combine(other, add)

    def copy(self) -> "LinkCounters":
        return LinkCounters(
            self.sent,
            self.sent_bytes,
            self.dropped.copy(),
            self.tampered.copy(),
            self.first_bucket,
            self.delay_buckets.copy(),
        )

    def since(self, before: "LinkCounters") -> "LinkCounters":
        """What has been counted since an earlier copy of these."""
        news = self.copy()
        news._combine(before, sub)
        return news

    def _combine(self, other: "LinkCounters", operation: Callable[[int, int], int]) -> None:
        self.sent = operation(self.sent, other.sent)
        self.sent_bytes = operation(self.sent_bytes, other.sent_bytes)
        for reason, count in other.dropped.items():
            self.dropped[reason] = operation(self.dropped.get(reason, 0), count)
        for kind, count in other.tampered.items():
            self.tampered[kind] = operation(self.tampered.get(kind, 0), count)
        if theirs := other.delay_buckets:
            self._cover(other.first_bucket, other.first_bucket + len(theirs))
            buckets, low = self.delay_buckets, other.first_bucket - self.first_bucket
            buckets[low : low + len(theirs)] = map(operation, buckets[low : low + len(theirs)], theirs)

    def _cover(self, first: int, end: int) -> None:
        buckets = self.delay_buckets
        if not buckets:
            self.first_bucket = first
        elif first < self.first_bucket:
            buckets[:0] = [0] * (self.first_bucket - first)
            self.first_bucket = first
        buckets.extend([0] * (end - self.first_bucket - len(buckets)))

    @property
    def delivered(self) -> int:
        return self.sent - sum(self.dropped.values())

    def delay_percentile_s(self, percent: float) -> float:
        return self.delay_percentiles_s(percent)[0]

    def delay_percentiles_s(self, *percents: float) -> list[float]:
        """Over delivered packets. Those in no bucket had no delay."""
        delivered, reached = self.delivered, list(accumulate(self.delay_buckets))
        undelayed = delivered - (reached[-1] if reached else 0)
        ranks = [ceil(delivered * percent / 100) - undelayed for percent in percents]
        return [
            1.01 ** (self.first_bucket + bisect_left(reached, rank)) if rank > 0 else 0.0 for rank in ranks
        ]


@dataclass(slots=True)
class HostCounters:
    cycles: int = 0
    late_cycles: int = 0
    # Datagrams and connections from an address that is no peer of the port they came to.
    strays: int = 0
    links: dict[str, LinkCounters] = field(default_factory=dict)
    # By the number of a rule: the packets that it acted on.
    rule_hits: dict[int, int] = field(default_factory=dict)
    # By node: the longest that anything of its own waited for the machine, and the time it was due.
    longest_holds: dict[str, tuple[float, float]] = field(default_factory=dict)
    # The first of the long ones, as (node, held, due).
    long_holds: list[tuple[str, float, float]] = field(default_factory=list)

    def hold(self, node: str, held_s: float, due_s: float) -> None:
        self._keep_longest(node, held_s, due_s)
        holds = self.long_holds
        # All that fell due during one hold waited less long than the first.
        is_new = not any(name == node and due_s < since_s + for_s for name, for_s, since_s in holds[-8:])
        if held_s >= _LONG_HOLD_S and is_new and len(holds) < _MOST_LONG_HOLDS:
            holds.append((node, held_s, due_s))

    def _keep_longest(self, node: str, held_s: float, due_s: float) -> None:
        if node not in self.longest_holds or held_s > self.longest_holds[node][0]:
            self.longest_holds[node] = held_s, due_s

    def link(self, name: str) -> LinkCounters:
        return self.links.setdefault(name, LinkCounters())

    def add(self, other: "HostCounters") -> None:
        self.cycles += other.cycles
        self.late_cycles += other.late_cycles
        self.strays += other.strays
        for name, counters in other.links.items():
            self.link(name).add(counters)
        for number, hits in other.rule_hits.items():
            self.rule_hits[number] = self.rule_hits.get(number, 0) + hits
        for node, (held_s, due_s) in other.longest_holds.items():
            self._keep_longest(node, held_s, due_s)
        self.long_holds += other.long_holds
