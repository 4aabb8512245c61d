"""The addresses and ports by which a device and its gateway reach each other."""

from fnmatch import fnmatchcase
from ipaddress import IPv4Address
from zlib import crc32

from railbed.net.hosts.deployment import ChannelPlan, NodePlan
from railbed.net.hosts.devices import Endpoint, Route
from railbed.net.trdp.pd import PD_PORT
from railbed.nodes.core.ports.links import SafeLink
from railbed.topologies.equipment.spec import Ends, Equipment
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import unknown

# Above Railbed's own ports, and below those that Linux hands out.
_FIRST_PORT, _PORTS = 20_000, 12_000


def port_of(channel: ChannelPlan, node: NodePlan) -> str:
    """A port on two networks has a channel on each, with the network's letter last."""
    return channel.name if channel.name in node.setup.links else channel.name.rpartition(".")[0]


def routes_of(node: NodePlan, equipment: Equipment) -> tuple[Route, ...]:
    names = [channel.name for channel in node.channels]
    for pattern in () if equipment.borrowed else equipment.ports:
        if not any(fnmatchcase(name, pattern) for name in names):
            raise unknown(f"{equipment.place}, ports", "channel", pattern, names)
    numbers, routes = _numbers(node), []
    for channel in node.channels:
        number = numbers[channel.name]
        # A server has one port for all its clients.
        device, railbed = ("", channel.port if channel.transport == "tcp-server" else number), ("", number)
        for pattern, ends in equipment.ports.items():
            if fnmatchcase(channel.name, pattern):
                _check(ends, channel, equipment)
                device, railbed = ends.device or device, ends.railbed or railbed
        is_safe = isinstance(node.setup.links[port_of(channel, node)], SafeLink)
        transport = "udp" if channel.transport == "multicast" else channel.transport
        routes.append(
            Route(channel=channel.name, transport=transport, device=device, railbed=railbed, counted=is_safe)
        )
    _check_apart(routes, equipment)
    return tuple(routes)


def _numbers(node: NodePlan) -> dict[str, int]:
    """From each channel's name, so that a device keeps its ports on a line with more trains or zones."""
    numbers: dict[str, int] = {}
    # Short names first: where two would share a port, it is the later train or zone that moves.
    for channel in sorted(node.channels, key=lambda channel: (len(channel.name), channel.name)):
        number = PD_PORT if channel.transport == "multicast" else None
        attempt = channel.name
        while number is None or number in numbers.values():
            number, attempt = _FIRST_PORT + crc32(attempt.encode()) % _PORTS, attempt + "+"
        numbers[channel.name] = number
    return numbers


def _check(ends: Ends, channel: ChannelPlan, equipment: Equipment) -> None:
    for address, _ in filter(None, (ends.device, ends.railbed)):
        if address and not (IPv4Address(address).is_multicast and not channel.transport.startswith("tcp")):
            raise InputError(
                f"{equipment.place}, ports: {channel.name} is given the address {address}, and only a "
                'multicast group for UDP can stand there. Give the port alone; "external" and "via" are the '
                "addresses."
            )


def _check_apart(routes: list[Route], equipment: Equipment) -> None:
    taken: dict[tuple[str, Endpoint], str] = {}
    for route in routes:
        other = taken.setdefault((route.transport, route.railbed), route.channel)
        if other != route.channel and route.transport != "tcp-server":
            raise InputError(
                f"{equipment.place}, ports: {other} and {route.channel} would both reach Railbed at port "
                f"{route.railbed[1]}, where it could not tell them apart. Give each its own."
            )
