"""A device's interface sheet, as `railbed show` prints it."""

from collections.abc import Iterator
from typing import Any

from railbed.text import table_lines

_FRAMING = {
    "wire": "a datagram is the code (2 bytes) and the message, sent on a change and again every refresh",
    "trdp": "TRDP process data of type Pd, pushed every cycle; a dataset's first byte is its heartbeat",
    "bus": "a datagram is the code (2 bytes) and a MasterFrame, or the SlaveFrame that answers it",
    "safety": "RSSP-II; the user data is a GalHeader, then for each message its length from the type on "
    "(2 bytes), its type (2), zeros (2) and its fields",
    "datagrams": "a datagram is the code (2 bytes) and the message",
}
_WAYS = {
    "udp": "UDP  listen at {device}, send to {railbed}",
    "tcp-client": "TCP  connect to {railbed}",
    "tcp-server": "TCP  listen at {device}",
}


def sheet_text(sheet: dict[str, Any]) -> str:
    return "\n".join(_lines(sheet))


def _lines(sheet: dict[str, Any]) -> Iterator[str]:
    yield f"Interface sheet of {sheet['node']} in {sheet['topology']} ({sheet['system']})\n"
    rows = [("address", sheet["address"]), ("Railbed", sheet["via"]), ("cycle", _time(sheet["cycle_s"]))]
    if sheet["speed"] != 1:
        rows.append(("speed", f"{sheet['speed']:g} times real time, so divide every time here by that"))
    if any(port["kind"] == "safety" for port in sheet["ports"].values()):
        rows.append(("keys", sheet["keys"] or "made for each run, in the run folder's keys.json"))
    rows.append(("config", f"{', '.join(sheet['config'])} (--json gives the values)"))
    yield from table_lines(rows, indent=2)
    for name, port in sheet["ports"].items():
        yield f"\nport {name}: {port['kind']} to {port['peer']}, link {port['link']}"
        yield from table_lines(_port_rows(port), indent=2)
    yield "\nLayouts: big-endian, with bit 7 the highest. +n counts from the end of the last list."
    for name, fields in sheet["layouts"].items():
        yield f"\n{name}"
        heads = ("offset", "bytes", "field", "content")
        yield from table_lines([heads, *([field[head] for head in heads] for field in fields)], indent=2)


def _port_rows(port: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for channel in port["channels"]:
        ends = {side: ":".join(map(str, channel[side] or ())) for side in ("device", "railbed")}
        yield channel["name"], _WAYS[channel["transport"]].format(**ends)
    yield "framing", _FRAMING[port["kind"]]
    if times := [f"{key[:-2]} {_time(port[key])}" for key in port if key.endswith("_s")]:
        yield "timing", ", ".join(times)
    if safety := port.get("safety"):
        yield (
            "identities",
            f"own {safety['own_id']:#08x} (type {safety['own_type']}), peer {safety['peer_id']:#08x} "
            f"(type {safety['peer_type']}); "
            f"{'you open' if safety['initiator'] else 'the peer opens'} the session",
        )
        yield (
            "session",
            f"{safety['timing'].upper()}, MAC {safety['mac']}, a packet every {_time(safety['period_s'])} on "
            f"each channel, no older than {_time(safety['max_age_s'])}",
        )
        ids = "with their type byte" if safety["typed_ale_ids"] else "with 0 for their type byte"
        yield "ALE", f"application type {safety['application_type']:#04x}; ids in CR and CC {ids}"
        if safety["timing"] == "tts" and not safety["cyclic"]:
            yield "start-up", "announces a sending period of 0"
        if safety["transport"] == "tcp":
            yield (
                "rejoining",
                "a new connection begins with the session's own CR, and is answered with its CC",
            )
    if gal := port.get("gal"):
        yield "GAL", f"interface {gal['interface']:#06x}, data version {gal['data_version']:#010x}"
    ways = ("both ways",) if port["receives"] == port["sends"] else ("receives", "sends")
    number = {"trdp": "comId {}", "bus": "bus port {}"}.get(port["kind"], "{:#06x}")
    for way in ways:
        for count, (name, code) in enumerate(port.get(way, port["sends"]).items()):
            yield way * (not count), f"{name} ({number.format(code)})"


def _time(seconds: float) -> str:
    return f"{seconds * 1000:g} ms" if seconds < 1 else f"{seconds:.3g} s"
