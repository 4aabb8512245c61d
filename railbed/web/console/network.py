"""The network view's data: the nodes and links, how each link is doing, and the packets on them."""

import time
from collections import deque
from typing import Any

from railbed.captures.packet import label
from railbed.net.links.counters import LinkCounters
from railbed.nodes.core.events.declaration import Event
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import unknown
from railbed.web.console.seen import Seen
from railbed.web.console.tables import Panel

# Delay and loss are those of about this much emulated time.
_WINDOW_S = 10.0
_METER_WALL_S, _UNWATCHED_METER_WALL_S = 0.5, 2.0
_MOST_PACKETS = 60
_NETWORKS = ("radio", "cable")

# By link.
Totals = dict[str, LinkCounters]


class Network:
    def __init__(self, seen: Seen, panel: Panel) -> None:
        self._seen = seen
        self._panel = panel
        self._launcher = seen.launcher
        self._links = {name: link for name, link in seen.system.links.items() if link.kind != "physical"}
        # By link, then by the node that said so and its peer: whether their session is up.
        self._sessions: dict[str, dict[tuple[str, str], bool]] = {}
        self._samples: deque[tuple[float, Totals]] = deque([(0.0, {})])
        self._figures: dict[str, dict[str, Any]] = {}
        self._metered = 0.0
        seen.launcher.listeners.append(self._on_event)

    def drawing(self) -> dict[str, Any]:
        system, host = self._seen.system, self._launcher.host
        ends = system.plan.ends()
        return {
            "centre": self._panel.centre,
            "nodes": [
                {"name": node.name, "train": node.setup.train, "plant": node.is_plant,
                 "class": system.kinds[node.name].__name__, "address": host.addresses.nodes[node.name]}
                for node in system.plan.nodes
            ],
            "links": [
                {"name": name, "kind": link.kind, "parts": link.parts,
                 "nodes": list({node: None for part in link.parts for node in ends.get(part, ())})}
                for name, link in self._links.items()
            ],
        }  # fmt: skip

    def state(self) -> dict[str, Any]:
        states = {
            node.name: self._launcher.faults.nodes.state(node.name) for node in self._seen.system.plan.nodes
        }
        links = {name: dict(figures) for name, figures in self._figures.items()}
        for name in self._links:
            sessions = [
                up for (node, _), up in self._sessions.get(name, {}).items() if states.get(node) == "running"
            ]
            # A link whose nodes keep no sessions is up if packets get through.
            heard = sessions or links[name]["delay_ms"] is not None
            links[name]["state"] = "idle" if not heard else "up" if all(sessions) else "down"
        return {"nodes": states, "links": links}

    def packets(
        self, link: str | None, node: str | None, train: str | None, *, wires: bool
    ) -> list[dict[str, Any]]:
        system = self._seen.system
        if node is not None and node not in system.kinds:
            raise unknown("packets", "node", node, system.kinds)
        if link is None:
            # Train lines and TRDP would drown the rest.
            kinds = [each for each in self._links.values() if wires or node or each.kind in _NETWORKS]
            links = {part for each in kinds for part in each.parts}
            if train and not node:
                aboard = (each for each in system.plan.nodes if each.setup.train == train)
                links &= {channel.link for each in aboard for channel in each.channels}
        else:
            links = set(system.find_links(link, "both", "packets")[0])
        return [
            {"number": p.number, "t": p.t, "link": p.link, "src": p.src, "dst": p.dst, "protocol": p.protocol,
             "size": len(p.payload), "label": label(p), "comment": p.comment, "dropped": p.dropped}
            for p in self._seen.tap.newest(links, node, _MOST_PACKETS)
        ]  # fmt: skip

    def packet(self, number: int) -> dict[str, Any]:
        if (packet := self._seen.tap.listed(number)) is None:
            raise InputError(
                f'packet: {number} is not among those listed lately. "railbed inspect" has them all.'
            )
        return {**packet.as_dict(), "label": label(packet), "payload": packet.payload.hex()}

    def _on_event(self, event: Event) -> None:
        if event["event"] in ("link_up", "link_down", "link_closed"):
            sessions, pair = (
                self._sessions.setdefault(str(event.get("link")), {}),
                (event["node"], str(event.get("peer"))),
            )
            if event["event"] == "link_closed":
                sessions.pop(pair, None)
                sessions.pop(pair[::-1], None)
            else:
                sessions[pair] = event["event"] == "link_up"

    def meter(self, *, watched: bool) -> None:
        """Also while another view is showing, or this one would open on the mean of a long time."""
        now_s, samples = self._seen.now_s, self._samples
        due = time.monotonic() >= self._metered + (_METER_WALL_S if watched else _UNWATCHED_METER_WALL_S)
        if self._figures and (not due or now_s == samples[-1][0]):
            return
        self._metered = time.monotonic()
        counters = self._launcher.host.counters()
        totals: Totals = {}
        for name, link in self._links.items():
            for part in link.parts:
                for whole in {name, part}:
                    totals.setdefault(whole, LinkCounters()).add(counters.link(part))
        while len(samples) > 1 and samples[0][0] < now_s - _WINDOW_S:
            samples.popleft()
        since_s, before = samples[0]
        self._figures = {
            name: _figures(total, before.get(name, LinkCounters()), now_s - since_s)
            for name, total in totals.items()
        }
        samples.append((now_s, totals))


def _figures(total: LinkCounters, before: LinkCounters, span_s: float) -> dict[str, Any]:
    since = total.since(before)
    delays_ms = [
        round(1000 * since.delay_percentile_s(p), 1) if since.delivered > 0 else None for p in (50, 95)
    ]
    return {
        "delay_ms": delays_ms[0],
        "delay_p95_ms": delays_ms[1],
        "loss": round(1 - since.delivered / since.sent, 4) if since.sent else None,
        "kbps": round((total.sent_bytes - before.sent_bytes) * 8e-3 / span_s, 1) if span_s else None,
    }
