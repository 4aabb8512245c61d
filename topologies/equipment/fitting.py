"""Puts users' equipment into a wired plan, in the places of the nodes that it names."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import replace

from railbed.net.hosts.deployment import NodePlan
from railbed.net.hosts.devices import MOST_COMMANDS, Device
from railbed.nodes.core.events.catalogue import written_by
from railbed.nodes.core.events.declaration import LAUNCHER, REFEREE
from railbed.nodes.core.node import Node
from railbed.nodes.core.own import api
from railbed.nodes.core.own.config import OwnConfig, PortPlan
from railbed.nodes.core.own.shell import Shell
from railbed.nodes.core.ports.links import SafeLink
from railbed.topologies.equipment.classes import class_of
from railbed.topologies.equipment.introspection import Introspection
from railbed.topologies.equipment.routes import routes_of
from railbed.topologies.equipment.spec import Equipment
from railbed.topologies.errors import InputError, within
from railbed.topologies.input.hints import did_you_mean, nearest
from railbed.topologies.input.keys import read_keys
from railbed.topologies.systems.wiring import Wired

_GATEWAY = "railbed.net.hosts.real.gateway:Gateway"
# Where there is no train, the referee's other words are free.
_RESERVED_EVENTS = ("violation", "fault_started", "fault_ended", "fault_hit")

Ports = Mapping[str, PortPlan]


@dataclass(frozen=True)
class Fitted:
    """One node that is the user's own."""

    equipment: Equipment
    built_in_config: Any
    # Both are empty for a class that is derived from a built-in node, and so opens its own ports.
    ports: Ports
    config: dict[str, Any]
    device: Device | None = None
    derived: bool = False


def fit(
    wired: Wired,
    equipment: Iterable[Equipment],
    *,
    real_clock: bool,
    ports: Mapping[str, Ports] | None = None,
) -> tuple[Wired, dict[str, Fitted]]:
    """Of several for one node the last wins. `ports` are given where there is no railway to tell them."""
    nodes = {node.name: node for node in wired.plan.nodes}
    chosen: dict[str, Equipment] = {}
    for one in equipment:
        chosen |= dict.fromkeys(_matching(one, nodes), one)
    ports_of = ports.__getitem__ if ports is not None else Introspection(wired).ports
    reserved = (*sorted(written_by(LAUNCHER, REFEREE)), "fault_hit") if ports is None else _RESERVED_EVENTS
    kinds, fitted = dict(wired.kinds), dict[str, Fitted]()
    for name, one in chosen.items():
        _give_identity(nodes, name, one)
    for name, one in chosen.items():
        node, kind = nodes[name], None if one.is_device else class_of(one, real_clock=real_clock)
        if kind and not issubclass(kind, api.Node):
            nodes[name], kinds[name] = replace(node, factory=_path(kind)), kind
            fitted[name] = Fitted(one, node.setup.config, {}, {}, derived=True)
            continue
        own = fitted[name] = _with_ports(node, one, ports_of, fitted)
        if own.device:
            setup = replace(node.setup, config=own.device, redundancy="single", contactor=None)
            nodes[name] = replace(node, factory=_GATEWAY, setup=setup)
            kinds[name] = type("command" if one.command else "external", (Node,), {})
        else:
            config = OwnConfig(
                node_class=_path(kind) if real_clock else kind,
                ports=dict(own.ports),
                config_json=msgspec.json.encode(own.config),
                reserved_events=reserved,
            )
            nodes[name] = replace(node, factory=_path(Shell), setup=replace(node.setup, config=config))
            # Under the user's name, which is what `show` and the console call it.
            kinds[name] = type(getattr(kind, "__name__", ""), (Shell,), {})
    # The keys of a user's file are never written to the run folder.
    keyed = {name for name, one in chosen.items() if one.keys}
    keys = tuple(key for key in wired.keys if not keyed & {key.a, key.b})
    return Wired(replace(wired.plan, nodes=tuple(nodes.values())), kinds, wired.links, keys), fitted


def pace_notes(own: Mapping[str, Fitted], speed: float) -> list[str]:
    return [
        f"the run goes at {speed:g} times real time, and {name} cannot be told so: unless it does too, "
        "give --speed 1"
        for name, one in own.items()
        if speed != 1 and one.device and not one.device.command
    ]


def _matching(equipment: Equipment, nodes: Mapping[str, NodePlan]) -> list[str]:
    names = [name for name in nodes if fnmatchcase(name, equipment.nodes)]
    if not names:
        hint = did_you_mean(nearest(equipment.nodes, nodes))
        raise InputError(f'{equipment.place}: no node has this name.{hint} "railbed show" lists the nodes.')
    if len(names) > 1 and (equipment.external or equipment.id is not None):
        raise InputError(
            f"{equipment.place}: this names {names[0]} and {names[1]}, and an address or an id "
            "is one node's. "
            "Name each by itself."
        )
    return names


def _with_ports(
    node: NodePlan, equipment: Equipment, ports_of: Callable[[str], Ports], before: Mapping[str, Fitted]
) -> Fitted:
    if node.is_plant:
        raise InputError(
            f"{equipment.place}: {node.name} is part of the physical world, from which the referee has the "
            "truth. Name a computer, such as an ATO."
        )
    config = msgspec.json.decode(msgspec.json.encode(node.setup.config)) | equipment.config
    if not equipment.is_device:
        return Fitted(equipment, node.setup.config, ports_of(node.name), config)
    devices = {name: one.device for name, one in before.items() if one.device}
    lent = sum(not device.address for device in devices.values())
    if lent >= MOST_COMMANDS:
        raise InputError(f"{equipment.place}: a run has at most {MOST_COMMANDS} commands. Name fewer nodes.")
    device = Device(
        routes=routes_of(node, equipment),
        address=equipment.external,
        via=equipment.via,
        number=lent,
        command=equipment.command,
        folder=equipment.folder,
        answer_within_s=equipment.answer_within_s,
        train=node.setup.train,
    )
    for name, other in devices.items():
        _check_apart(device, other, name, equipment.place)
    return Fitted(equipment, node.setup.config, ports_of(node.name), config, device)


def _check_apart(device: Device, other: Device, name: str, place: str) -> None:
    ends = [
        {
            (r.transport, r.railbed[0] or one.via, r.railbed[1])
            for r in one.routes
            if r.transport != "tcp-server"
        }
        for one in (device, other)
    ]
    if device.via and (shared := ends[0] & ends[1]):
        _, address, port = min(shared)
        raise InputError(
            f'{place}: Railbed listens for {name} at {address}:{port} already. Give another "via", or other '
            '"ports".'
        )


def _give_identity(nodes: dict[str, NodePlan], name: str, equipment: Equipment) -> None:
    """Its own id and keys, at both ends of each of its safety links."""
    if equipment.id is None and not equipment.keys:
        return
    place = equipment.place
    with within(f"{place}, keys"):
        file = read_keys(Path(equipment.keys)) if equipment.keys else None
    peers = {link.peer for link in nodes[name].setup.links.values() if isinstance(link, SafeLink)}
    if not peers and not equipment.borrowed:
        raise InputError(f'{place}: {name} has no safety link, and so no "id" or "keys". Leave them out.')
    for holder in (name, *sorted(peers)):
        links = dict(nodes[holder].setup.links)
        for port, link in links.items():
            if not isinstance(link, SafeLink):
                continue
            if name not in (holder, link.peer):
                if equipment.id in (link.safety.own_id, link.safety.peer_id):
                    raise InputError(f"{place}, id: {holder} or {link.peer} has this id. Choose another.")
                continue
            changes: dict[str, Any] = {}
            if equipment.id is not None:
                changes["own_id" if holder == name else "peer_id"] = equipment.id
            if file:
                changes["kmac"] = file.key_for(holder, link.peer, link.safety.mac)
                if changes["kmac"] is None and holder != name:
                    raise InputError(
                        f"{place}, keys: {file.path} has no key of {holder} for {name}. "
                        '"railbed keys make" writes one for every link of a topology.'
                    )
            links[port] = replace(link, safety=replace(link.safety, **changes))
        nodes[holder] = replace(nodes[holder], setup=replace(nodes[holder].setup, links=links))


def _path(kind: Any) -> str:
    return f"{kind.__module__}:{kind.__qualname__}"
