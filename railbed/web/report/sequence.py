"""What crossed the links around an incident: the last good message, and the arrows of a sequence chart."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any

from msgspec import Struct

from railbed.captures.decoding import RSSP2
from railbed.captures.packet import Packet, drop_reason, label
from railbed.safety_layer import ale
from railbed.web.report.chains import Incident
from railbed.web.report.excerpts import Excerpts
from railbed.web.report.folder import Outline

Arrow = dict[str, Any]

# The chart runs from a little before the last good message to the first one after the outage. Of a long
# outage it shows the beginning and the end.
_LEAD_S, _OUTAGE_S, _REJOIN_S = 1.5, 30.0, 3.0
# How long before and after an incident a contact or a flag that changes is worth an arrow.
_CHANGES_BEFORE_S, _CHANGES_AFTER_S = 2.0, 0.5
# The copies of a message on two networks leave together. A rejection is logged as its packet arrives.
_SAME_MOMENT_S = 0.02
_SLOWEST_REFRESH_S = 2.5
_MOST_ARROWS, _MOST_CHANGES = 36, 4
_MEDDLING = ("corrupted", "forged", "inserted", "injected", "replayed", "duplicated")
_NOT_THE_GENUINE = ("bad_mac", "bad_crc", "malformed", "repeated", "wrong_direction")
# Screens change all the time, and command nothing.
_NOT_SWITCHES = ("display", "dmi")


@dataclass(eq=False)
class _Message:
    """One message, however many networks carried it. `packet` is the first copy to arrive, if any did."""

    packet: Packet
    sent_s: float
    rejected: str = ""

    @property
    def ends(self) -> tuple[str, ...]:
        return self.packet.src, *self.packet.route.receivers

    @cached_property
    def label(self) -> str:
        # What damaged bytes happen to decode as says nothing.
        return "?" if self.meddled == "corrupted" else label(self.packet)

    @property
    def meddled(self) -> str:
        return next((word for word in _MEDDLING if word in self.packet.comment), "")

    @property
    def good(self) -> bool:
        packet = self.packet
        return not (packet.dropped or self.meddled or self.rejected or packet.error) and bool(packet.messages)


def add_sequence(incident: Incident, excerpts: Excerpts, outline: Outline) -> None:
    """Gives the incident its chart, and the steps that only a capture can show."""
    t, subject = incident.event["t"], incident.subject
    links = [
        part
        for link in outline.links.values()
        if subject in link.nodes and link.kind != "physical"
        for part in link.parts
    ]
    lost = [step for step in incident.steps if step["event"] == "link_down" and step["node"] == subject]
    peers = (str(peer) for step in lost for peer in step.get("peer", ()))
    lost_peers = [peer for peer in peers if not incident.onboard or peer.startswith(f"{incident.train}.")]
    silent = incident.by_radio or bool(incident.onboard and lost_peers)
    packets, whole = _packets(incident, excerpts, links, silent)
    messages = [message for message in _messages(packets, incident) if subject in message.ends]

    last = _last_good(incident, messages, lost_peers)
    peer = last.packet.src if last else next(iter(lost_peers), None)
    since_s = t - _CHANGES_BEFORE_S
    if last and silent:
        since_s = min(since_s, last.sent_s - _LEAD_S)
        _add_steps(incident, last)
    talk = [message for message in messages if peer in message.ends and message.sent_s >= since_s]
    if last and silent:
        talk = _until_heard_again(talk, last, t)
    # After a timeout, what changed before the brake is beside the point.
    changes = _changes(messages, t - (_SAME_MOMENT_S if silent else _CHANGES_BEFORE_S), t + _CHANGES_AFTER_S)
    changes = _up_to_the_answer(changes, t, f"{incident.train}.vehicle")
    arrows = sorted(
        [*_folded(talk, last if silent else None, incident.kind.pace_s), *changes],
        key=lambda arrow: arrow["t"],
    )
    left_out = max(0, len(arrows) - _MOST_ARROWS)
    del arrows[_MOST_ARROWS // 2 : _MOST_ARROWS // 2 + left_out]
    incident.chart = {"subject": subject, "arrows": arrows, "left_out": left_out}
    if not whole:
        incident.chart["outage_shown_s"] = _OUTAGE_S


def _packets(
    incident: Incident, excerpts: Excerpts, links: list[str], silent: bool
) -> tuple[list[Packet], bool]:
    """Also whether they cover the whole of the outage, if there was one."""
    t, pace_s = incident.event["t"], incident.kind.pace_s
    since_s = t - incident.look_back_s
    if not silent:
        return excerpts.packets(links, since_s, t + _CHANGES_AFTER_S), True
    back = [step for step in incident.steps if step["event"] in ("link_up", "plan_valid") and step["t"] > t]
    if not back:
        return excerpts.packets(links, since_s, t + _OUTAGE_S), False
    rejoin_s, end_s = back[0]["t"] - pace_s, float(back[-1].get("until") or back[-1]["t"]) + _REJOIN_S
    # A link that comes and goes for minutes would be read for as long.
    end_s = min(end_s, back[0]["t"] + _OUTAGE_S)
    if rejoin_s <= t + _OUTAGE_S:
        return excerpts.packets(links, since_s, end_s), True
    return excerpts.packets(links, since_s, t + _OUTAGE_S) + excerpts.packets(links, rejoin_s, end_s), False


def _messages(packets: Iterable[Packet], incident: Incident) -> list[_Message]:
    messages: list[_Message] = []
    latest: dict[tuple[str, str, bytes], _Message] = {}
    for packet in packets:
        if not packet.payload or packet.retransmission:
            continue
        # The header of RSSP-II's lowest layer names the network.
        content = packet.payload[ale.HEADER_BYTES :] if packet.protocol == RSSP2 else packet.payload
        key, sent_s = (packet.src, packet.dst, content), packet.t - packet.delay_s
        copy = latest.get(key)
        if copy and copy.packet.link != packet.link and abs(copy.sent_s - sent_s) <= _SAME_MOMENT_S:
            if copy.packet.dropped and not packet.dropped:
                copy.packet = packet
        else:
            latest[key] = _Message(packet, sent_s)
            messages.append(latest[key])
    messages.sort(key=_arrival_s)
    for refusal in incident.rejections:
        ends, reason = (refusal.get("peer"), refusal["node"]), str(refusal.get("reason"))
        first = bisect_left(messages, refusal["t"] - _SAME_MOMENT_S, key=_arrival_s)
        then = messages[first : bisect_right(messages, refusal["t"] + _SAME_MOMENT_S, key=_arrival_s)]
        for message in then:
            # Where a forgery or a copy came with the genuine message, it was not the genuine one that was
            # refused.
            if message.ends == ends and (message.meddled or reason not in _NOT_THE_GENUINE):
                message.rejected = reason
    return sorted(messages, key=lambda message: message.sent_s)


def _arrival_s(message: _Message) -> float:
    return message.packet.t


def _last_good(incident: Incident, messages: list[_Message], lost_peers: list[str]) -> _Message | None:
    """The newest of the kind that the node lives on, or else of any kind from a peer that it lost."""
    t, subject = incident.event["t"], incident.subject
    heard = [
        message for message in reversed(messages) if message.packet.src != subject and message.packet.t <= t
    ]
    if not incident.onboard:
        for message in heard:
            if message.packet.protocol == RSSP2 and message.good and incident.kind.lifeline in message.label:
                return message
    return next((message for message in heard if message.packet.src in lost_peers and message.good), None)


def _add_steps(incident: Incident, last: _Message) -> None:
    t, packet = incident.event["t"], last.packet
    names = [type(message).__name__ for message in packet.messages]
    name = next((name for name in names if incident.kind.lifeline in name), names[0])
    about = {"node": incident.subject, "peer": [packet.src], "message": name}
    delay_ms = round(1000 * packet.delay_s)
    incident.steps.append(
        {"t": packet.t, "event": "last_good", "role": "last_good", **about, "delay_ms": delay_ms}
    )
    if incident.by_radio:
        age_s = round(t - last.sent_s, 2)
        incident.steps.append({"t": t, "event": "silence", "role": "timeout", **about, "age_s": age_s})


def _until_heard_again(talk: list[_Message], last: _Message, t: float) -> list[_Message]:
    kinds = set(map(type, last.packet.messages))
    for index, message in enumerate(talk):
        answers = message.sent_s > t and message.ends == last.ends and message.good
        if answers and not kinds.isdisjoint(map(type, message.packet.messages)):
            return talk[: index + 1]
    return talk


def _arrow(message: _Message) -> Arrow:
    packet = message.packet
    notes = {
        "lost": drop_reason(packet.comment),
        "meddled": message.meddled,
        # Damage is rejected for any of a dozen reasons, which the chain lists.
        "rejected": message.meddled != "corrupted" and message.rejected,
        # A slow link shows in the chart too, and the usual few milliseconds would be noise.
        "delay_s": packet.delay_s >= 1 and round(packet.delay_s, 1),
    }
    ends = {"src": packet.src, "dst": packet.route.receivers[0]}
    return {"t": round(message.sent_s, 3), **ends, "label": message.label} | {
        k: v for k, v in notes.items() if v
    }


def _folded(talk: list[_Message], last_good: _Message | None, pace_s: float) -> Iterator[Arrow]:
    """A cyclic message is one arrow with a count, for as long as it keeps coming and meets the same fate."""
    runs: dict[tuple[object, ...], Arrow] = {}
    for message in talk:
        arrow = _arrow(message)
        key = (
            *(arrow.get(name) for name in ("src", "label", "lost", "meddled", "rejected")),
            "delay_s" in arrow,
        )
        run = runs.get(key)
        if message is last_good:
            yield arrow | {"last_good": True}
        elif run and ("lost" in run or arrow["t"] - run.get("until", run["t"]) <= pace_s):
            run["count"], run["until"] = run.get("count", 1) + 1, arrow["t"]
        else:
            runs[key] = arrow
            yield arrow


def _changes(messages: list[_Message], since_s: float, until_s: float) -> Iterator[Arrow]:
    """An arrow for each message in which a train line, a flag or a coded state differs from the last."""
    states: dict[tuple[object, ...], dict[str, str]] = {}
    for message in messages:
        # The slowest cycle before the window gives the state that it begins with.
        if not since_s - _SLOWEST_REFRESH_S <= message.sent_s <= until_s or not message.good:
            continue
        for content in message.packet.messages:
            key, now = (message.ends, type(content)), dict(_switches(content, ""))
            before, states[key] = states.get(key, now), now
            changed = [f"{name} = {value}" for name, value in now.items() if before.get(name, value) != value]
            if changed and message.sent_s >= since_s:
                more = ["…"] * (len(changed) > _MOST_CHANGES)
                yield _arrow(message) | {
                    "label": type(content).__name__,
                    "changes": changed[:_MOST_CHANGES] + more,
                }


def _up_to_the_answer(changes: Iterable[Arrow], t: float, vehicle: str) -> Iterator[Arrow]:
    """Of all that an incident sets off, only the order to the vehicle and its first answer."""
    for arrow in changes:
        if arrow["t"] < round(t, 3) or vehicle in (arrow["src"], arrow["dst"]):
            yield arrow
        if arrow["t"] >= round(t, 3) and arrow["src"] == vehicle:
            return


def _switches(record: Struct, prefix: str) -> Iterator[tuple[str, str]]:
    volts = type(record).__name__.endswith("Volts")
    for name in record.__struct_fields__:
        value = getattr(record, name)
        if volts and name.endswith("_2"):
            # A vital line's second contact follows the first, and an alarm names the line where it does not.
            continue
        if volts:
            yield name, f"{value} V"
        elif isinstance(value, bool | Enum):
            yield prefix + name, value.name if isinstance(value, Enum) else str(value).lower()
        elif isinstance(value, Struct) and name not in _NOT_SWITCHES:
            yield from _switches(value, f"{prefix}{name}.")
        elif isinstance(value, tuple):
            for item in value:
                # Lists come and go as the train moves, so an item is known by its first field, which is its
                # id.
                if isinstance(item, Struct) and item.__struct_fields__:
                    yield from _switches(item, f"{prefix}{name}[{getattr(item, item.__struct_fields__[0])}].")
