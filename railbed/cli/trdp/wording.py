"""A device's events as plain data, and as lines."""

from collections.abc import Callable
from typing import Any

import msgspec

from railbed.net.errors import MalformedPacket
from railbed.net.trdp.datasets import Dataset
from railbed.net.trdp.md import STATUS_WORDS, MdFrame
from railbed.net.trdp.md_session import Arrived, Ended, MdEvent
from railbed.net.trdp.pd import PdFrame
from railbed.net.trdp.pd_session import PdEvent, Pulled, Received, SafetyChanged, Subscriber, TimedOut
from railbed.net.trdp.sdt import TRAILER_BYTES, SafeChannel, trailer_of
from railbed.text import printable
from railbed.topologies.input.trdp_telegrams import Telegrams

_SHOWN_BYTES = 48
_LINES = {
    "pulled": "comId {com_id} pulled by {src}, and sent to {dst}",
    "safe": "comId {com_id} is safe",
    "unsafe": "comId {com_id} is NOT SAFE: {reason}",
    "ended": "comId {com_id}: {outcome}",
    "leading": "leading",
    "following": "following",
}


def described(
    event: PdEvent | MdEvent, dataset_for: Callable[[int], Dataset | None], telegrams: Telegrams
) -> dict[str, Any]:
    match event:
        case Received(subscriber, frame, source):
            # Only cyclic data has a sink, but the code of any frame can be checked.
            channel = subscriber.sdt or telegrams.channel(frame.com_id)
            return _frame(frame, source, dataset_for(frame.com_id), channel)
        case Arrived(message, route):
            fields = _frame(message, route.address, dataset_for(message.com_id), None)
            return fields | {"transport": "tcp" if route.tcp else "udp"}
        case TimedOut(subscriber, data):
            return _timeout(
                subscriber, data, None if subscriber.com_id is None else dataset_for(subscriber.com_id)
            )
        case Pulled(publisher, requester, destination):
            return {"event": "pulled", "com_id": publisher.com_id, "src": requester, "dst": destination}
        case SafetyChanged(subscriber, (state, reason)):
            name = "unsafe" if state == "lost" else "safe"
            return {"event": name, "com_id": subscriber.com_id, "reason": reason}
        case Ended(session_id, com_id, status):
            outcome = STATUS_WORDS.get(status, f"error {status}") if status else "done"
            fields = {"com_id": com_id, "session_id": session_id.hex(), "status": status, "outcome": outcome}
            return {"event": "ended", **fields}
    raise AssertionError(event)


def _frame(
    frame: PdFrame | MdFrame, source: str, dataset: Dataset | None, channel: SafeChannel | None
) -> dict[str, Any]:
    fields: dict[str, Any] = {
        name: each.hex() if isinstance(each, bytes) else each for name, each in frame._asdict().items()
    }
    fields = {"event": "received", "src": source, **fields, "type": frame.type.decode()}
    data = frame.data
    if not data and frame.type != b"Pd":
        return fields
    if channel:
        fields["sdt"] = {"check": channel.fault(data) or "good"}
        if trailer := trailer_of(data):
            fields["sdt"] |= trailer._asdict()
    return fields | _values(data, dataset, channel)


def _timeout(subscriber: Subscriber, data: bytes | None, dataset: Dataset | None) -> dict[str, Any]:
    validity = "keep" if subscriber.keep else "zero"
    fields = {"event": "timeout", "com_id": subscriber.com_id, "validity": validity}
    if data is None:
        return fields | {"data": None}
    found = _values(data, dataset, subscriber.sdt)
    if dataset and not subscriber.keep and "error" in found:
        # With their counts at zero, the lists are empty and no longer fill the frame.
        found = _values(bytes(dataset.least_bytes), dataset, None)
    return fields | {"data": data.hex()} | found


def _values(data: bytes, dataset: Dataset | None, channel: SafeChannel | None) -> dict[str, Any]:
    if not dataset:
        return {}
    # Some configurations declare the trailer as a part of the dataset, and some do not.
    if channel and trailer_of(data) and not dataset.ends_in_trailer:
        data = data[:-TRAILER_BYTES]
    try:
        return {"values": dataset.decode(data, padded=bool(channel))}
    except MalformedPacket as error:
        return {"error": str(error)}


def printed(t: float, fields: dict[str, Any], as_json: bool) -> str:
    if as_json:
        return msgspec.json.encode({"t": round(t, 6), **fields}).decode()
    event = fields["event"]
    text = (
        _LINES[event].format(**fields)
        if event in _LINES
        else _timed_out(fields)
        if event == "timeout"
        else _received(fields)
    )
    # Names and texts come from the network, which must not get to steer the terminal.
    return f"{t:9.3f}  {printable(text)}"


def _timed_out(fields: dict[str, Any]) -> str:
    text = f"comId {fields['com_id']} timed out"
    if not fields["data"]:
        return text
    return "  ".join([f"{text}, {'kept' if fields['validity'] == 'keep' else 'zeroed'}:", *_content(fields)])


def _received(fields: dict[str, Any]) -> str:
    parts = ["{type} comId {com_id} from {src}".format(**fields), f"seq {fields['sequence']}"]
    if fields["etb_topo_count"] or fields["op_train_topo_count"]:
        parts.append("topo {etb_topo_count:#x}/{op_train_topo_count:#x}".format(**fields))
    if fields.get("source_uri") or fields.get("destination_uri"):
        parts.append("{source_uri} > {destination_uri}".format(**fields))
    if status := fields.get("reply_status"):
        parts.append(f"status {status}")
    if fields["type"] == "Pr":
        parts.append(f"asks for {fields['reply_com_id']}")
    if sdt := fields.get("sdt"):
        parts.append(f"SSC {sdt['ssc']}" if sdt["check"] == "good" else f"[BAD SDT {sdt['check']}]")
    return "  ".join(parts + _content(fields))


def _content(fields: dict[str, Any]) -> list[str]:
    parts, data = [], bytes.fromhex(fields["data"])
    if "values" in fields:
        parts.append(" ".join(f"{name}={value!r}" for name, value in fields["values"].items()))
    elif data:
        text = data.rstrip(b"\0").decode("latin-1")
        readable = len(text) > 1 and text.isascii() and text.isprintable()
        content = f'"{text[: 2 * _SHOWN_BYTES]}"' if readable else data[:_SHOWN_BYTES].hex()
        cut = len(text) > 2 * _SHOWN_BYTES if readable else len(data) > _SHOWN_BYTES
        parts.append(f"{len(data)} bytes {content}{'...' * cut}")
    if "error" in fields:
        parts.append(f"[{fields['error']}]")
    return parts
