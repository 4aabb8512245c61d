"""What a link carried, in memory that does not grow with the length of a run."""

from bisect import bisect_left
from dataclasses import dataclass, field
from itertools import accumulate
from math import ceil, floor, log2

# Delays are kept in buckets 1% wide, which is the resolution of the percentiles.
_BUCKETS_PER_OCTAVE = 1 / log2(1.01)
_SHORTEST_DELAY_S = 1e-6


# Not a Struct, whose fields take twice as long to write.
@dataclass(slots=True)
class LinkCounters:
    sent: int = 0
    sent_bytes: int = 0
    dropped: dict[str, int] = field(default_factory=dict)
    # By the kind of fault: packets that were changed, held back or added.
    tampered: dict[str, int] = field(default_factory=dict)
    delay_buckets: dict[int, int] = field(default_factory=dict)

    def drop(self, reason: str) -> str:
        self.dropped[reason] = self.dropped.get(reason, 0) + 1
        return reason

    def tamper(self, kind: str) -> None:
        self.tampered[kind] = self.tampered.get(kind, 0) + 1

    def delay(self, delay_s: float) -> None:
        if delay_s >= _SHORTEST_DELAY_S:
            buckets, bucket = self.delay_buckets, floor(log2(delay_s) * _BUCKETS_PER_OCTAVE + 0.5)
            buckets[bucket] = buckets.get(bucket, 0) + 1

    def add(self, other: "LinkCounters") -> None:
        self.sent += other.sent
        self.sent_bytes += other.sent_bytes
        for reason, count in other.dropped.items():
            self.dropped[reason] = self.dropped.get(reason, 0) + count
        for kind, count in other.tampered.items():
            self.tampered[kind] = self.tampered.get(kind, 0) + count
        for bucket, count in other.delay_buckets.items():
            self.delay_buckets[bucket] = self.delay_buckets.get(bucket, 0) + count

    @property
    def delivered(self) -> int:
        return self.sent - sum(self.dropped.values())

    def delay_percentile_s(self, percent: float) -> float:
        """Over delivered packets. Those in no bucket had no delay."""
        rank = ceil(self.delivered * percent / 100) - (self.delivered - sum(self.delay_buckets.values()))
        if rank <= 0:
            return 0.0
        buckets = sorted(self.delay_buckets)
        reached = bisect_left(list(accumulate(map(self.delay_buckets.__getitem__, buckets))), rank)
        return float(1.01 ** buckets[min(reached, len(buckets) - 1)])


@dataclass(slots=True)
class HostCounters:
    cycles: int = 0
    late_cycles: int = 0
    # Datagrams and connections from an address that is no peer of the port they came to.
    strays: int = 0
    links: dict[str, LinkCounters] = field(default_factory=dict)

    def link(self, name: str) -> LinkCounters:
        return self.links.setdefault(name, LinkCounters())

    def add(self, other: "HostCounters") -> None:
        self.cycles += other.cycles
        self.late_cycles += other.late_cycles
        self.strays += other.strays
        for name, counters in other.links.items():
            self.link(name).add(counters)
