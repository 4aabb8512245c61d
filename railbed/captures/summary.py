"""What each link carried, lost and delayed, gathered in one pass."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from railbed.captures.packet import Packet, delay_s_of, drop_reason, label
from railbed.net.links.counters import LinkCounters
from railbed.text import table_lines

_PERCENTILES = {"p50": 50, "p95": 95, "p99": 99, "max": 100}
# A sequence number further ahead than this is a sender that started afresh.
_LONGEST_STEP = 0x4000
# One that fills a gap so far back was late, and is not missing after all.
_LATE_WINDOW = 64
_NONE_MISSING = (1 << _LATE_WINDOW) - 1


@lru_cache(4096)
def _fate(comment: str) -> tuple[str | None, float]:
    return drop_reason(comment), delay_s_of(comment)


class _Link:
    def __init__(self) -> None:
        self.counters = LinkCounters()
        self.missing = 0
        self.retransmissions = 0
        self.gap_s = 0.0
        self.gap: tuple[float, str, str] | None = None
        self._heard_s: dict[tuple[str, str], float] = {}
        # By sender and counter: the highest number, and a bit for each of the numbers before it.
        self._sequences: dict[tuple[object, ...], tuple[int, int]] = {}

    def add(self, packet: Packet, headers: list[tuple[str, Any]]) -> None:
        counters, route = self.counters, packet.route
        counters.sent += 1
        counters.sent_bytes += len(packet.payload)
        if packet.comment:
            reason, delay_s = _fate(packet.comment)
            if reason:
                counters.drop(reason)
                return
            counters.delay(delay_s)
        if not packet.payload:
            return
        if route.transport == "tcp":
            self.retransmissions += packet.retransmission
        pair, t = (route.src, route.dst), packet.t
        heard_s = self._heard_s.get(pair, t)
        self._heard_s[pair] = t
        if t - heard_s > self.gap_s:
            self.gap_s, self.gap = t - heard_s, (heard_s, *pair)
        for name, header in headers:
            if name == "TRDP" and packet.protocol == "trdp-pd":
                self._count((pair, header.com_id, header.type), header.sequence, 1 << 32, not header.sequence)
            elif name == "ALE":
                key, opening = (pair, route.src_port, route.dst_port), header.kind in ("CR", "CC")
                if opening and route.transport == "tcp":
                    # A connection that rejoins its session goes on from the session's number.
                    self._sequences.pop(key, None)
                else:
                    self._count(key, header.sequence, 1 << 16, opening)

    def _count(self, key: tuple[object, ...], sequence: int, modulus: int, afresh: bool) -> None:
        highest, seen = self._sequences.get(key) or (sequence, -1)
        if sequence == highest + 1 and seen == _NONE_MISSING and not afresh:
            self._sequences[key] = sequence, seen
            return
        step, back = (sequence - highest) % modulus, (highest - sequence) % modulus
        if afresh or _LONGEST_STEP <= step < modulus - _LATE_WINDOW:
            # An old packet that was replayed must not make all that follow it look like a leap.
            highest, seen = (sequence, -1) if afresh or back >= _LONGEST_STEP else (highest, seen)
        elif step < _LONGEST_STEP:
            self.missing += max(0, step - 1)
            highest, seen = sequence, seen << step | 1
        elif back < _LATE_WINDOW and not seen >> back & 1:
            self.missing -= 1
            seen |= 1 << back
        self._sequences[key] = highest, seen & _NONE_MISSING

    def as_dict(self) -> dict[str, Any]:
        counters = self.counters
        gap = dict(zip(("from_t", "src", "dst"), self.gap, strict=True)) if self.gap else None
        return {
            "packets": counters.sent,
            "bytes": counters.sent_bytes,
            "dropped": counters.dropped,
            "missing": self.missing,
            "retransmissions": self.retransmissions,
            "delay_ms": {
                name: round(1000 * counters.delay_percentile_s(percent), 1)
                for name, percent in _PERCENTILES.items()
            },
            "longest_gap": gap and {"s": round(self.gap_s, 6), **gap},
        }


def summarise(packets: Iterable[Packet]) -> dict[str, Any]:
    links: dict[str, _Link] = {}
    # Plain dictionaries, as a Counter takes three times as long to count.
    contents: dict[str, int] = {}
    macs: dict[str, int] = {}
    malformed, first_s, last_s = 0, None, None
    for packet in packets:
        route = packet.route
        # Where the file names no links, each pair of addresses is one.
        name = route.link or "~".join(sorted((route.src, route.dst))).strip("~") or "other"
        content = packet._content()
        (links.get(name) or links.setdefault(name, _Link())).add(packet, content.headers)
        for message in content.messages:
            kind = type(message).__name__
            contents[kind] = contents.get(kind, 0) + 1
        if not content.messages:
            kind = label(packet)
            contents[kind] = contents.get(kind, 0) + 1
        if content.signed and packet.protocol == "rssp2" and (mac := packet.mac):
            macs[mac] = macs.get(mac, 0) + 1
        if content.error is not None:
            malformed += 1
        last_s = packet.t
        if first_s is None:
            first_s = last_s
    return {
        "packets": sum(link.counters.sent for link in links.values()),
        "first_t": first_s,
        "last_t": last_s,
        "malformed": malformed,
        "macs": macs,
        "contents": dict(Counter(contents).most_common()),
        "links": {name: links[name].as_dict() for name in sorted(links)},
    }


def summary_lines(summary: dict[str, Any]) -> Iterator[str]:
    if not summary["packets"]:
        yield "No packets."
        return
    yield f"{summary['packets']:,} packets from {summary['first_t']:.3f} to {summary['last_t']:.3f} s"
    macs = ", ".join(f"{count:,} {verdict}" for verdict, count in summary["macs"].items())
    yield f"{summary['malformed']:,} malformed; MACs: {macs or 'none checked'}"
    yield ""
    rows = [("link", "packets", "dropped", "missing", "delay ms p50/p95/max", "longest gap")]
    for name, link in summary["links"].items():
        dropped, delay, gap = sum(link["dropped"].values()), link["delay_ms"], link["longest_gap"]
        rows.append((
            name,
            f"{link['packets']:,}",
            f"{dropped:,} ({dropped / link['packets']:.1%})" if dropped else "0",
            f"{link['missing']:,}",
            f"{delay['p50']:.0f} / {delay['p95']:.0f} / {delay['max']:.0f}" if delay["max"] else "-",
            f"{gap['s']:.2f} s from {gap['from_t']:.2f}, {gap['src']} > {gap['dst']}" if gap else "-",
        ))  # fmt: skip
    yield from table_lines(rows, right=range(1, 5))
    yield ""
    contents = [(content, f"{count:,}") for content, count in summary["contents"].items()]
    yield from table_lines([("content", "count"), *contents], right={1})
