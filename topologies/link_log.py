"""The rows of links.csv: what each link carried in each few seconds of a run."""

from collections.abc import Iterator
from itertools import compress
from operator import ne

from railbed.net.counters import HostCounters, LinkCounters
from railbed.topologies.system import System

# Shorter than a radio timeout, so that an outage which stops a train fills a good part of a row.
INTERVAL_S = 5.0


class LinkLog:
    def __init__(self, system: System) -> None:
        self.due_s = INTERVAL_S
        self._radios = {part for link in system.links.values() if link.kind == "radio" for part in link.parts}
        self._before = {part: LinkCounters() for part in system.plan.links}

    def rows(self, t: float, counters: HostCounters) -> Iterator[str]:
        """For the time since the last call."""
        self.due_s = (t // INTERVAL_S + 1) * INTERVAL_S
        for name, before in self._before.items():
            now = counters.links.get(name)
            if now is None or now.sent == before.sent:
                continue
            # Most links are wires that have never lost or delayed a thing.
            if now.dropped or now.delay_buckets or name in self._radios:
                news = LinkCounters(
                    sent=now.sent - before.sent,
                    dropped={"": sum(now.dropped.values()) - sum(before.dropped.values())},
                    delay_buckets=_added(before.delay_buckets, now.delay_buckets),
                )
                median_ms, tail_ms = (1000 * news.delay_percentile_s(percent) for percent in (50, 98))
                yield f"{t:.3f},{name},{news.sent},{news.dropped['']},{median_ms:.1f},{tail_ms:.1f}\n"
                before.dropped, before.delay_buckets = now.dropped.copy(), now.delay_buckets.copy()
            before.sent = now.sent


def _added(before: dict[int, int], now: dict[int, int]) -> dict[int, int]:
    # A link has hundreds of buckets and a few seconds add to few, so those are picked out in C.
    changed = compress(now, map(ne, now.values(), map(before.get, now)))
    return {bucket: now[bucket] - before.get(bucket, 0) for bucket in changed}
