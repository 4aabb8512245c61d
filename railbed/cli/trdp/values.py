"""Addresses, durations and data, as they are written on the command line."""

import json
import re
from collections.abc import Iterable
from ipaddress import AddressValueError, IPv4Address
from pathlib import Path
from typing import Any

from railbed.net.trdp.datasets import TEXTS, UUIDS, Dataset
from railbed.topologies.errors import InputError
from railbed.topologies.input.formats.files import read_bytes
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.units import parse_duration_s

# What a frame's 32 bits of microseconds can hold.
_LONGEST_S = 4294.0
_URI_BYTES = 32


def address(text: str, place: str, *, multicast: bool | None = None) -> str:
    """`multicast` demands a group, or forbids one."""
    try:
        found = IPv4Address("127.0.0.1" if text == "localhost" else text)
    except AddressValueError:
        raise InputError(
            f"{place}: {shown(text)} is no IPv4 address, and names are not looked up. Write one as 127.0.0.1."
        ) from None
    if found.packed[0] == 0 or found.is_reserved:
        raise InputError(f"{place}: {found} is neither a device nor a group. Write the address of one.")
    if multicast is not None and found.is_multicast != multicast:
        wanted = "a multicast group, such as 239.192.0.1" if multicast else "a device's own address"
        raise InputError(f"{place}: {found} is {'no' if multicast else 'a'} group. Write {wanted}.")
    return str(found)


def is_group(text: str) -> bool:
    return IPv4Address(text).is_multicast


def is_outside(text: str) -> bool:
    """A group is not: its frames stay on the interface of the address that sends them."""
    return not (IPv4Address(text).is_loopback or is_group(text))


def duration_s(text: str | None, place: str, default_s: float) -> float:
    if text is None:
        return default_s
    found_s = parse_duration_s(text, place=place)
    if found_s and not 0.001 <= found_s <= _LONGEST_S:
        raise InputError(f"{place}: {shown(text)} is out of range. Write 0, or from 1ms to {_LONGEST_S:g}s.")
    return found_s


def uri(text: str, place: str) -> str:
    if len(text) > _URI_BYTES or not text.isascii():
        raise InputError(f"{place}: {shown(text)} does not fit. Write up to {_URI_BYTES} ASCII characters.")
    return text


def octets(text: str) -> bytes:
    if text.startswith("@"):
        return read_bytes(Path(text[1:]))
    try:
        return bytes.fromhex(re.sub(r"0[xX]|[:,]", " ", text))
    except ValueError:
        raise InputError(
            f"--data: {shown(text)} is not hexadecimal. Write two digits a byte, or @FILE, or use --text."
        ) from None


def assignments(dataset: Dataset, flags: Iterable[str]) -> dict[str, Any]:
    """From NAME=VALUE. A name inside a nested dataset has dots, and a list commas."""
    values: dict[str, Any] = {}
    for flag in flags:
        path, equals, text = flag.partition("=")
        place = f"--set {shown(flag)}"
        if not equals:
            raise InputError(f"{place}: write NAME=VALUE.")
        within, table = dataset, values
        while True:
            kinds = {element.name: element.type for element in within.elements}
            name, _, rest = (path, "", "") if path in kinds else path.partition(".")
            if name not in kinds or (rest and isinstance(kinds[name], str)):
                raise unknown(place, f"element of {within.name}", path, kinds)
            if not rest:
                break
            inner = kinds[name]
            assert isinstance(inner, Dataset)
            if not isinstance(table.setdefault(name, {}), dict):
                raise InputError(f"{place}: {name} is already given as a whole. Keep one.")
            within, table, path = inner, table[name], rest
        if kinds[name] in UUIDS:
            table[name] = [part.strip() for part in text.split(",")]
        else:
            table[name] = text if kinds[name] in TEXTS else _value(text, place)
    return values


def _value(text: str, place: str) -> Any:
    try:
        if text.lstrip()[:1] in ("[", "{") or text in ("true", "false"):
            return json.loads(text)
        parts = [part.strip() for part in text.split(",")]
        return [
            int(part, 16)
            if "x" in part.lower()
            else int(part)
            if part.lstrip("+-").isdecimal()
            else float(part)
            for part in parts
        ]
    except (ValueError, RecursionError):
        raise InputError(f"{place}: write a number, numbers with commas between them, or JSON.") from None
