"""The `[hosts]` table, which places nodes on other hosts. Reading it opens no file."""

import os
import re
from collections.abc import Mapping
from ipaddress import IPv4Address
from pathlib import Path
from typing import Any

from msgspec import Struct

from railbed.net.hosts.devices import Endpoint
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.values import Duration, FileName, Integer, Text, read_table

# With what the JSON Schema says of each.
KEYS: Mapping[str, dict[str, Any]] = {
    "listen": {"type": "string", "description": "The launcher's ADDRESS or ADDRESS:PORT, as hosts reach it"},
    "secret": {"type": "string", "description": "The file that holds the shared secret"},
    "join_within": {"description": "Wall time for every host to join"},
    "nodes": {"type": "object", "description": "By the name of a host: its nodes, as names or globs"},
}
USUAL_PORT = 18000
USUAL_WAIT_S = 120.0
WAIT = Duration(0.1, 86_400)
_LEAST_SECRET_BYTES, _MOST_SECRET_BYTES = 20, 4096
_MAKE_ONE = 'Make one with "openssl rand -hex 32 > FILE", and copy it to every host.'
_NAME = re.compile(r"\w[\w.-]{0,62}")


class Hosts(Struct, frozen=True, kw_only=True):
    # For messages.
    place: str
    listen: Endpoint
    secret: str
    join_within_s: float
    nodes: dict[str, tuple[str, ...]]


def read_hosts(content: object, source: str, folder: Path) -> Hosts:
    table = read_table(content, f"{source}, [hosts]", KEYS, required=["listen", "secret", "nodes"])
    place, given = f"{source}, hosts", table["nodes"]
    if not isinstance(given, Mapping) or not given:
        raise InputError(f'{place}.nodes: found {shown(given)}. Write them by host: nodes.rack = ["zc*"].')
    nodes = {}
    for name, patterns in given.items():
        if not _NAME.fullmatch(name):
            raise InputError(f'{place}.nodes: {shown(name)} cannot name a host. Use letters, digits and "-".')
        patterns = [patterns] if isinstance(patterns, str) else patterns
        if not isinstance(patterns, list) or not patterns:
            raise InputError(
                f'{place}.nodes.{name}: found {shown(patterns)}. List nodes, as in ["zc1", "T2"].'
            )
        nodes[name] = tuple(Text().read(one, f"{place}.nodes.{name}") for one in patterns)
    secret = os.path.expanduser(FileName().read(table["secret"], f"{place}.secret"))
    return Hosts(
        place=place,
        listen=read_endpoint(table["listen"], f"{place}.listen"),
        secret=str(folder.absolute() / secret),
        join_within_s=(
            WAIT.read(table["join_within"], f"{place}.join_within")
            if "join_within" in table
            else USUAL_WAIT_S
        ),
        nodes=nodes,
    )


def read_endpoint(value: object, place: str) -> Endpoint:
    text, colon, port = value.partition(":") if isinstance(value, str) else ("", "", "")
    try:
        address = IPv4Address(text)
    except ValueError:
        address = IPv4Address(0)
    if address.is_unspecified or address.is_multicast or address.is_reserved:
        raise InputError(
            f"{place}: {shown(value)} is not the IPv4 address of one machine. Write the launcher's, as in "
            f'"10.0.1.1" or "10.0.1.1:{USUAL_PORT}".'
        )
    return text, Integer(1, 65535).read(port, f"{place}, the port", argument=True) if colon else USUAL_PORT


def read_secret(path: str, place: str) -> bytes:
    """White space around it does not count, as editors and copying add some."""
    try:
        with open(path, "rb") as file:
            content = file.read(_MOST_SECRET_BYTES + 1)
    except OSError as error:
        raise InputError(f"{place}: cannot read {path} ({error.strerror}). {_MAKE_ONE}") from None
    secret = content.removeprefix(b"\xef\xbb\xbf").strip()
    if len(secret) < _LEAST_SECRET_BYTES or len(content) > _MOST_SECRET_BYTES:
        raise InputError(
            f"{place}: a secret has {_LEAST_SECRET_BYTES} to {_MOST_SECRET_BYTES} bytes, and "
            f"{path} does not. " + _MAKE_ONE
        )
    return secret
