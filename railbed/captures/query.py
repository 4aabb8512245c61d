"""Which packets are wanted. A name that could never match is an error, lest a test pass by a slip."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from enum import Enum
from fnmatch import fnmatchcase
from ipaddress import ip_address
from typing import Any, TypedDict

from railbed.captures.decoding import PORTS
from railbed.captures.names import MESSAGES
from railbed.captures.packet import Packet, Route
from railbed.net.codec.declaration import Coded, fields_of
from railbed.nodes.messages.common import Message
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.units import parse_duration_s
from railbed.topologies.systems.wiring import turned_round

PROTOCOLS = (*dict.fromkeys(PORTS.values()), "udp", "tcp", "other")
# Time stamps are rounded to a microsecond.
_ROUNDING_S = 0.6e-6

Names = str | Collection[str]


class Filters(TypedDict, total=False):
    """A packet must pass all that are given. Several names for one filter mean any of them."""

    message: str | type[Message] | Collection[str | type[Message]] | None
    #: Values that one of the packet's messages must have; an enumeration may be given by name.
    fields: Mapping[str, object] | None
    link: Names | None
    node: Names | None
    src: Names | None
    dst: Names | None
    protocol: Names | None
    #: A time, or a packet: then only those behind it in the capture.
    since: float | str | Packet | None
    until: float | str | None
    dropped: bool | None
    where: Callable[[Packet], object] | None


class Query:
    def __init__(self, filters: Filters) -> None:
        for key in filters:
            if key not in Filters.__annotations__:
                raise unknown("capture", "filter", key, Filters.__annotations__)
        self.filters = filters
        self._links, self._nodes = _names(filters.get("link")), _names(filters.get("node"))
        self._sources, self._destinations = _names(filters.get("src")), _names(filters.get("dst"))
        self._protocols = _names(filters.get("protocol"))
        for protocol in self._protocols:
            if protocol not in PROTOCOLS:
                raise unknown("protocol", "protocol", protocol, PROTOCOLS)
        self._kinds = {kind for name in _names(filters.get("message")) for kind in _messages(name)}
        self._fields = dict(filters.get("fields") or {})
        known = {name: None for kind in self._kinds or MESSAGES.values() for name in kind.__struct_fields__}
        for name in self._fields:
            if name not in known:
                raise unknown("fields", "field", name, known)
            _check_value(self._kinds or MESSAGES.values(), name, self._fields[name])
        since, until = filters.get("since"), filters.get("until")
        #: Only packets of higher numbers are wanted.
        self.after = since.number if isinstance(since, Packet) else 0
        since = since.t if isinstance(since, Packet) else since
        self.since_s = -math.inf if since is None else seconds(since, "since") - _ROUNDING_S
        self.until_s = math.inf if until is None else seconds(until, "until") + _ROUNDING_S
        self._dropped, self._where = filters.get("dropped"), filters.get("where")
        self.reads_packets = bool(
            self._protocols or self._kinds or self._fields or self._where or self._dropped is not None
        )

    def check_nodes(self, nodes: Collection[str]) -> None:
        for place, patterns in (("node", self._nodes), ("src", self._sources), ("dst", self._destinations)):
            for pattern in patterns:
                if _is_address(pattern) or _any_named(nodes, [pattern]):
                    continue
                if nodes:
                    raise unknown(place, "node", pattern, nodes)
                raise InputError(
                    f"{place}: {shown(pattern)} is not an address, and this capture has no names of nodes. "
                    "Give an address, or read the run's folder."
                )

    def check_links(self, links: Collection[str]) -> None:
        for pattern in self._links:
            if not any(_any_named((link, turned_round(link)), [pattern]) for link in links):
                if links:
                    raise unknown("link", "link", pattern, links)
                raise InputError("link: this capture does not name its links. Filter by node instead.")

    def wants_link(self, link: str) -> bool:
        return not self._links or _any_named((link, turned_round(link)), self._links)

    def wants_route(self, route: Route) -> bool:
        sources, destinations = (route.src, route.src_address), (*route.receivers, route.dst_address)
        return (
            self.wants_link(route.link)
            and (not self._nodes or _any_named(sources + destinations, self._nodes))
            and (not self._sources or _any_named(sources, self._sources))
            and (not self._destinations or _any_named(destinations, self._destinations))
        )

    def wants(self, packet: Packet) -> bool:
        """For a packet whose route and time are wanted."""
        if self._protocols and packet.protocol not in self._protocols:
            return False
        if self._dropped is not None and packet.dropped != self._dropped:
            return False
        if (self._kinds or self._fields) and not any(map(self._wants_message, packet.messages)):
            return False
        return self._where is None or bool(self._where(packet))

    def _wants_message(self, message: Message) -> bool:
        return (not self._kinds or type(message) in self._kinds) and all(
            hasattr(message, name) and _same(getattr(message, name), value)
            for name, value in self._fields.items()
        )

    def __str__(self) -> str:
        given = {key: value for key, value in self.filters.items() if value is not None and key != "since"}
        return " ".join(
            f"{key}={getattr(value, '__name__', None) or repr(value)}" for key, value in given.items()
        )


def seconds(value: object, place: str) -> float:
    if isinstance(value, str):
        return parse_duration_s(value, place=place)
    if isinstance(value, bool) or not isinstance(value, int | float) or math.isnan(value):
        raise InputError(f'{place}: {shown(value)} is not a time. Give seconds, or text such as "2 min".')
    return value


def _check_value(kinds: Iterable[type[Message]], name: str, wanted: object) -> None:
    """A field that is coded in each of these messages holds only the meanings of its codes."""
    forms = [field.form for kind in kinds for field in fields_of(kind) if field.name == name]
    meanings = [one for form in forms if isinstance(form, Coded) for one in form.values.values()]
    if all(isinstance(form, Coded) for form in forms) and not any(_same(one, wanted) for one in meanings):
        known = dict.fromkeys(one.name if isinstance(one, Enum) else repr(one) for one in meanings)
        raise unknown("fields", name, wanted, known)


def _same(found: object, wanted: object) -> bool:
    return found == wanted or (isinstance(found, Enum) and found.name == wanted)


def _names(given: Any) -> list[str]:
    if given is None:
        return []
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [name.__name__ if isinstance(name, type) else str(name) for name in several]


def _messages(pattern: str) -> list[type[Message]]:
    if kinds := [kind for name, kind in MESSAGES.items() if fnmatchcase(name, pattern)]:
        return kinds
    raise unknown("message", "message", pattern, MESSAGES)


def _any_named(names: Iterable[str], patterns: list[str]) -> bool:
    """A name also stands for its parts: T1 for T1.atp, and T1.radio for T1.radio.a."""
    return any(
        fnmatchcase(name, pattern) or fnmatchcase(name, f"{pattern}.*")
        for name in names
        for pattern in patterns
    )


def _is_address(pattern: str) -> bool:
    try:
        ip_address(pattern)
    except ValueError:
        return pattern[:1].isdigit() and "*" in pattern
    return True
