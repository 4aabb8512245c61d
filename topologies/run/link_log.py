"""The rows of links.csv: what each link carried in each few seconds of a run."""

from collections.abc import Iterator

from railbed.net.links.counters import HostCounters, LinkCounters
from railbed.topologies.run.system import System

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
                news, self._before[name] = now.since(before), now.copy()
                median_s, tail_s = news.delay_percentiles_s(50, 98)
                dropped = news.sent - news.delivered
                yield f"{t:.3f},{name},{news.sent},{dropped},{1000 * median_s:.1f},{1000 * tail_s:.1f}\n"
            else:
                before.sent = now.sent
