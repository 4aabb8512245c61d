"""What is to take a node's place, as a `[node."NAME"]` table or `--replace` says it.

Reading it runs nothing.
"""

import contextlib
import json
import os
import re
import shlex
from collections.abc import Iterator, Mapping
from ipaddress import IPv4Address
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct

from railbed.net.hosts.devices import Endpoint
from railbed.topologies.errors import InputError
from railbed.topologies.input.formats.files import parse_toml, read_text
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.values import Duration, FileName, Integer, Text, read_table

# With what the JSON Schema says of each.
KEYS: Mapping[str, dict[str, Any]] = {
    "class": {"type": "string", "description": "A Python class, as MODULE:CLASS or FILE.py:CLASS"},
    "command": {"type": ["string", "array"], "description": "A program that Railbed starts and stops"},
    "external": {"type": "string", "description": "The IPv4 address of a device"},
    "via": {"type": "string", "description": "This machine's address on the device's network"},
    "ports": {"type": "object", "description": "Other addresses or ports than the interface sheet's"},
    "answer_within": {"description": "Wall time for a device's first sign of life; 0 waits for none"},
    "id": {"type": "integer", "description": "Its RSSP-II id"},
    "keys": {"type": "string", "description": "A key file for its safety links"},
    "folder": {"type": "string", "description": "What its paths are relative to, and where a command runs"},
    "config": {"type": "object", "description": "Settings of your own, added to its engineering data"},
}
_OF_DEVICES = ("via", "ports", "answer_within")
_USUAL_ANSWER_S = 30.0
_HEADER = re.compile(r"^[ \t]*\[node\.(?![^\]\n]*\.(?:config|ports)\b)[^\n]*\n", re.MULTILINE)
_FORMS = "MODULE:CLASS, FILE.py:CLASS, command:PROGRAM, external:ADDRESS or FILE.toml"


class Ends(Struct, frozen=True):
    device: Endpoint | None
    railbed: Endpoint | None


class Equipment(Struct, frozen=True, kw_only=True):
    # A node's name, or a glob.
    nodes: str
    # For messages.
    place: str
    # What its paths are relative to.
    folder: str
    # A class, or its name.
    node_class: Any = None
    command: tuple[str, ...] = ()
    external: str = ""
    via: str = ""
    # By a channel's name, or a glob.
    ports: dict[str, Ends] = {}
    answer_within_s: float = _USUAL_ANSWER_S
    id: int | None = None
    keys: str | None = None
    config: dict[str, Any] = {}
    # It was written for another topology, which may have had more ports.
    borrowed: bool = False

    @property
    def is_device(self) -> bool:
        return self.node_class is None


def read_node_tables(content: object, source: str, folder: Path) -> tuple[Equipment, ...]:
    if not isinstance(content, Mapping):
        raise InputError(f'{source}, node: found {shown(content)}. Head each node as in [node."T1.ato"].')
    return tuple(
        read_equipment(name, table, f'{source}, [node."{name}"]', folder) for name, table in _named(content)
    )


def read_replacement(nodes: str, given: object, place: str) -> Equipment:
    """From `--replace`, or from the keyword of that name."""
    here = Path.cwd()
    if isinstance(given, Equipment):
        return msgspec.structs.replace(given, nodes=nodes)
    if isinstance(given, Mapping):
        return read_equipment(nodes, given, place, here, argument=True)
    if not isinstance(given, str | os.PathLike):
        return Equipment(nodes=nodes, place=place, folder=str(here), node_class=given)
    text = str(given).strip()
    form, colon, rest = text.partition(":")
    table: dict[str, object] = {"class": text}
    if colon and form == "command":
        table = {form: rest}
    elif colon and form == "external":
        address, *options = _words(rest, place) or ("",)
        table = {form: address, **{key: value for key, _, value in (one.partition("=") for one in options)}}
    elif text.lower().endswith(".toml"):
        return _borrow(nodes, Path(text).expanduser(), place)
    elif not colon and "." not in text:
        raise InputError(f"{place}: {shown(text)} is not understood. Write {_FORMS}.")
    return read_equipment(nodes, table, place, here, argument=True)


def read_equipment(
    nodes: str, content: object, place: str, folder: Path = Path(), *, argument: bool = False
) -> Equipment:
    table = read_table(content, place, KEYS)
    if ("class" in table) == ("command" in table or "external" in table):
        raise InputError(f'{place}: give either "class", or "command" or "external" or both.')
    if "class" in table and (stray := [key for key in _OF_DEVICES if key in table]):
        raise InputError(f'{place}: "{stray[0]}" is for a command or an external device. Leave it out.')
    if "folder" in table:
        folder /= os.path.expanduser(FileName().read(table["folder"], f"{place}, folder"))
        if not os.path.isdir(folder):
            raise InputError(
                f"{place}, folder: there is no folder {shown(str(folder))}. Name one that exists."
            )
    fields: dict[str, Any] = {}
    for key, value in table.items():
        at = f"{place}, {key}"
        match key:
            case "class":
                fields["node_class"] = value if isinstance(value, type) else Text().read(value, at)
            case "command":
                fields[key] = _command(value, at)
            case "external" | "via":
                fields[key] = _address(value, at)
            case "ports":
                fields[key] = _ports(value, at)
            case "answer_within":
                fields["answer_within_s"] = Duration(0, 86_400).read(value, at, argument=argument)
            case "id":
                fields[key] = Integer(0, 2**24 - 1).read(_number(value) if argument else value, at)
            case "keys":
                fields[key] = str(folder.absolute() / os.path.expanduser(FileName().read(value, at)))
            case "config":
                fields[key] = _plain_data(value, at)
    if "external" in fields:
        fields["via"] = _via(fields["external"], fields.get("via"), place)
    elif "via" in fields:
        raise InputError(f'{place}: "via" goes with "external". Give that too, or leave it out.')
    return Equipment(nodes=nodes, place=place, folder=str(folder.absolute()), **fields)


def with_folders(text: str, source: str, folder: Path) -> str:
    """A topology's text, with its nodes' paths made to hold wherever it is saved."""

    def folders(content: str, start: Path) -> list[str]:
        return [one.folder for one in read_node_tables(parse_toml(content, source)["node"], source, start)]

    wanted, elsewhere = folders(text, folder), Path(os.devnull)
    line = f"folder = {json.dumps(str(folder.absolute()), ensure_ascii=False)}\n"
    for candidate in (text, _HEADER.sub(lambda header: header[0] + line, text)):
        with contextlib.suppress(InputError):
            if folders(candidate, elsewhere) == wanted:
                return candidate
    raise InputError(
        f'{source}, node: its paths cannot be carried over. Give each node an absolute "folder".'
    )


def _named(tables: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    """Without its quotes, [node.T1.ato] is a table in a table. It means the same."""
    for name, table in tables.items():
        nested = isinstance(table, Mapping) and table and not table.keys() & KEYS.keys()
        if nested and isinstance(table, Mapping) and all(isinstance(one, Mapping) for one in table.values()):
            yield from _named(table, f"{prefix}{name}.")
        else:
            yield prefix + name, table


def _borrow(nodes: str, path: Path, place: str) -> Equipment:
    document = parse_toml(read_text(path), str(path))
    found = {one.nodes: one for one in read_node_tables(document.get("node", {}), str(path), path.parent)}
    if not found:
        raise InputError(f'{place}: {path} has no [node."NAME"] table. Add one.')
    if nodes not in found and len(found) > 1:
        raise unknown(f"{place}, {path}", "node table", nodes, found)
    chosen = found.get(nodes) or next(iter(found.values()))
    return msgspec.structs.replace(chosen, nodes=nodes, borrowed=True)


def _words(text: str, place: str) -> tuple[str, ...]:
    try:
        return tuple(shlex.split(text))
    except ValueError as error:
        raise InputError(
            f"{place}: {shown(text)} cannot be split into words ({error}). Check its quotes."
        ) from None


def _number(value: object) -> object:
    try:
        return int(value, 0) if isinstance(value, str) else value
    except ValueError:
        return value


def _command(value: object, place: str) -> tuple[str, ...]:
    words = _words(value, place) if isinstance(value, str) else value
    if (
        not isinstance(words, list | tuple)
        or not all(isinstance(word, str | os.PathLike) and "\0" not in str(word) for word in words)
        or not (words and words[0])
    ):
        raise InputError(f'{place}: {shown(value)} is not a command. Write one, as in ["./ato", "--quiet"].')
    return (os.path.expanduser(words[0]), *map(str, words[1:]))


def _address(value: object, place: str, *, may_be_group: bool = False) -> str:
    try:
        address = IPv4Address(value if isinstance(value, str) else "")
    except ValueError:
        raise InputError(
            f'{place}: {shown(value)} is not an IPv4 address. Write one, as in "127.0.0.2".'
        ) from None
    if address.is_unspecified or address.is_reserved or (address.is_multicast and not may_be_group):
        raise InputError(
            f"{place}: {address} is not the address of one machine. Write the one that is meant."
        )
    return str(address)


def _via(device: str, via: str | None, place: str) -> str:
    on_loopback = IPv4Address(device).is_loopback
    if via is None and not on_loopback:
        raise InputError(
            f'{place}: "via" is missing. Give the address that this machine has on the way to {device}.'
        )
    # Both sides use the same port numbers, so on one machine Railbed needs an address of its own.
    via = via or str(IPv4Address(int(IPv4Address(device)) ^ 0x100))
    if via == device or IPv4Address(via).is_loopback != on_loopback:
        raise InputError(
            f"{place}: {device} cannot be reached via {via}. Give two different addresses, both on loopback "
            "or neither."
        )
    return via


def _ports(value: object, place: str) -> dict[str, Ends]:
    if not isinstance(value, Mapping):
        raise InputError(
            f"{place}: found {shown(value)}. Write a table, as in {{ atp = {{ device = 5000 }} }}."
        )
    ports = {}
    for name, content in value.items():
        table = read_table(content, f"{place}.{name}", ("device", "railbed"))
        ports[name] = Ends(*(_end(table.get(key), f"{place}.{name}.{key}") for key in ("device", "railbed")))
    return ports


def _end(value: object, place: str) -> Endpoint | None:
    """A port, or "ADDRESS:PORT"."""
    if value is None:
        return None
    address, _, port = value.rpartition(":") if isinstance(value, str) else ("", "", value)
    number = Integer(1, 65535).read(port, f"{place}, the port", argument=True)
    return address and _address(address, place, may_be_group=True), number


def _plain_data(value: object, place: str) -> dict[str, Any]:
    try:
        return msgspec.json.decode(msgspec.json.encode(value), type=dict[str, Any])
    except (TypeError, ValueError, msgspec.MsgspecError) as error:
        raise InputError(f"{place}: write a table of what JSON can hold ({error}).") from None
