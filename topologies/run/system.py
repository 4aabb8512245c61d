"""A railway that is ready to run: its topology, its layout, and its nodes and links."""

from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

from railbed.net.hosts.deployment import Plan
from railbed.nodes.core.node import Node
from railbed.topologies.equipment.fitting import Fitted
from railbed.topologies.equipment.introspection import Introspection
from railbed.topologies.errors import InputError
from railbed.topologies.faults.traffic import Traffic
from railbed.topologies.input.hints import did_you_mean, nearest, shown, unknown
from railbed.topologies.input.schema import Direction, Topology
from railbed.topologies.plans.layout import Layout
from railbed.topologies.systems.descriptor import Descriptor
from railbed.topologies.systems.registry import descriptor_of
from railbed.topologies.systems.wiring import LinkInfo, LinkKey, turned_round

NodeClass = type[Node[Any]]
_OPPOSITE: dict[Direction, Direction] = {"up": "down", "down": "up", "both": "both"}


@dataclass(frozen=True)
class System:
    topology: Topology
    layout: Layout
    trains: tuple[str, ...]
    plan: Plan
    kinds: dict[str, NodeClass]
    links: dict[str, LinkInfo]
    keys: tuple[LinkKey, ...]
    real_clock: bool
    # The nodes that are the user's own.
    own: dict[str, Fitted]
    # The ports of the built-in nodes, also where others are in their places. A `Network` has none.
    built_in: Introspection | None = None
    in_namespaces: bool = False

    @property
    def descriptor(self) -> Descriptor:
        return descriptor_of(self.topology.system)

    @property
    def computers(self) -> tuple[str, ...]:
        """Every node but the plant."""
        return tuple(node.name for node in self.plan.nodes if not node.is_plant)

    @property
    def configs(self) -> dict[str, Any]:
        """By node: the engineering data of the built-in one, also where another is in its place."""
        return {
            node.name: self.own[node.name].built_in_config if node.name in self.own else node.setup.config
            for node in self.plan.nodes
        }

    @cached_property
    def traffic(self) -> Traffic:
        return Traffic(self.built_in)

    @property
    def legend(self) -> str:
        """For a capture, whose messages know a platform only by its number."""
        platforms = (
            f"{platform.id} {platform.station} {'up' if platform.direction > 0 else 'down'}"
            for platform in self.layout.track.platforms
        )
        return f"{self.topology.line.name}. Platforms: {', '.join(platforms) or 'none'}."

    def find_links(self, target: str, direction: Direction, place: str) -> tuple[tuple[str, ...], Direction]:
        """The plan's links that a name or glob stands for, and the direction as the plan counts it."""
        names: dict[str, tuple[str, ...]] = {}
        for name, link in self.links.items():
            # The contact of wheel and rail is modelled as a link, and is no more cut than gravity is.
            if link.kind != "physical":
                names |= {name: link.parts} | {part: (part,) for part in link.parts}
        for pattern, way in ((target, direction), (turned_round(target), _OPPOSITE[direction])):
            found = {
                part: None for name, parts in names.items() if fnmatchcase(name, pattern) for part in parts
            }
            if found:
                return tuple(found), way
        hint = did_you_mean(nearest(target, names))
        if not self.trains:
            raise unknown(place, "link", target, self.links)
        trains = f"T1 to {self.trains[-1]}" if len(self.trains) > 1 else "only T1"
        raise InputError(
            f"{place}: no link is called {shown(target)}.{hint} This line has {trains}; "
            '"railbed show" lists its links.'
        )
