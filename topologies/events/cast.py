"""What one line has of the things that events name. It is kept in outline.json, for a finished run."""

from typing import TYPE_CHECKING, Any

import msgspec
from msgspec import Struct

from railbed.nodes.core.events.values import Named
from railbed.topologies.faults.catalogue import KINDS
from railbed.topologies.systems.registry import SYSTEMS

if TYPE_CHECKING:
    from railbed.topologies.run.system import System


class Cast(Struct, frozen=True, kw_only=True):
    system: str
    # A folder of an earlier release tells only some of them.
    names: dict[Named, tuple[str, ...]]
    # By link or network: the nodes at its ends.
    ends: dict[str, tuple[str, ...]] = {}
    # The user's own nodes, which may emit anything.
    own: tuple[str, ...] = ()
    # Devices and commands, and computers whose events are switched off.
    silent: tuple[str, ...] = ()


def traits_of(system: str) -> frozenset[str]:
    """Those of the declarations' needs that a line of this system meets."""
    railway = SYSTEMS.get(system)
    return frozenset(("network", "railway", *railway.traits) if railway else ("network",))


def cast_in(outline: dict[str, Any]) -> Cast:
    """From the content of outline.json."""
    if "cast" in outline:
        return msgspec.convert(outline["cast"], Cast)
    names = {
        Named.TRAIN: tuple(outline["trains"]),
        Named.STATION: tuple(one[0] for one in outline["stations"]),
    }
    # Any of its nodes may have been the user's.
    nodes = {node: None for link in outline["links"].values() for node in link["nodes"]}
    return Cast(system=outline["system"], names=names, own=tuple(nodes))


def cast_of(system: "System") -> Cast:
    topology, track = system.topology, system.layout.track
    ends = system.plan.ends()
    for name, link in system.links.items():
        ends[name] = list(dict.fromkeys(node for part in link.parts for node in ends.get(part, ())))
    names = {
        Named.TRAIN: system.trains,
        Named.STATION: tuple(station.name for station in topology.line.stations),
        Named.NODE: tuple(system.kinds),
        Named.PEER: (*system.kinds, *["ring"] * any(link.kind == "ring" for link in system.links.values())),
        Named.LINK: tuple(system.links),
        Named.NETWORK: tuple(system.plan.links),
        Named.ROUTE: tuple(one.name for one in track.routes),
        Named.SECTION: tuple(one.name for one in track.sections),
        Named.SIGNAL: tuple(one.name for one in track.signals),
        Named.POINTS: tuple(one.name for one in track.points),
        Named.FAULT_KIND: tuple(KINDS),
    }
    silent = [name for name, own in system.own.items() if own.device]
    silent += () if topology.run.computer_events else system.computers
    return Cast(
        system=topology.system,
        names=names,
        ends={link: tuple(nodes) for link, nodes in ends.items()},
        own=tuple(name for name in system.own if name not in silent),
        silent=tuple(silent),
    )
