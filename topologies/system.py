"""A topology made ready to run: checked, laid out and wired, with the user's own nodes in place."""

import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from msgspec.structs import replace

from railbed.net.plan import Plan
from railbed.nodes.ctcs.config import Ctcs
from railbed.nodes.node import Node
from railbed.topologies.errors import InputError
from railbed.topologies.fault_effects import effect_of
from railbed.topologies.hints import did_you_mean, nearest, shown
from railbed.topologies.layout import Layout
from railbed.topologies.line_plan import check_all_placed
from railbed.topologies.link_figures import radio_notes
from railbed.topologies.schema import Direction, Topology
from railbed.topologies.systems import SYSTEMS
from railbed.topologies.train_network import with_topography
from railbed.topologies.wiring import LinkInfo, LinkKey, turned_round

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
    replaced: frozenset[str]

    @property
    def legend(self) -> str:
        """For a capture, whose messages know a platform only by its number."""
        platforms = (
            f"{platform.id} {platform.station} {'up' if platform.direction > 0 else 'down'}"
            for platform in self.layout.track.platforms
        )
        return f"{self.topology.line.name}. Platforms: {', '.join(platforms)}."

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
        trains = f"T1 to {self.trains[-1]}" if len(self.trains) > 1 else "only T1"
        raise InputError(
            f"{place}: no link is called {shown(target)}.{hint} This line has {trains}; "
            '"railbed show" lists its links.'
        )


def build(
    topology: Topology, *, real_clock: bool, replacements: Mapping[str, NodeClass | str] | None = None
) -> System:
    if topology.system != "ctcs-ato" and topology.ctcs != Ctcs():
        raise InputError(
            'ctcs: this table is for a high-speed line. Set system = "ctcs-ato", or leave it out.'
        )
    control = SYSTEMS[topology.system]
    layout = control.lay_out(topology)
    check_all_placed(topology, layout.track)
    wired = control.wire(topology, layout, seeded_keys=not real_clock)
    kinds = dict(wired.kinds)
    factories: dict[str, str] = {}
    for pattern, replacement in (replacements or {}).items():
        place = f"--replace {pattern}"
        names = [name for name in kinds if fnmatchcase(name, pattern)]
        if not names:
            hint = did_you_mean(nearest(pattern, kinds))
            raise InputError(f'{place}: no node has this name.{hint} "railbed show" lists the nodes.')
        kind = _node_class(replacement, place)
        factory = f"{kind.__module__}:{kind.__qualname__}"
        if real_clock and (kind.__module__ == "__main__" or "<locals>" in factory):
            raise InputError(
                f"{place}: on the real clock another process imports {kind.__name__}. "
                "Define it at the top level of a module other than the script that is run."
            )
        kinds |= dict.fromkeys(names, kind)
        factories |= dict.fromkeys(names, factory)
    nodes = tuple(replace(node, factory=factories.get(node.name, node.factory)) for node in wired.plan.nodes)
    nodes = tuple(with_topography(node, topology) for node in nodes)
    system = System(
        replace(topology, notes=(*topology.notes, *radio_notes(topology))),
        layout,
        topology.train_names,
        replace(wired.plan, nodes=nodes),
        kinds,
        wired.links,
        wired.keys,
        real_clock,
        frozenset(factories),
    )
    for fault in topology.faults:
        effect_of(system, fault)
    return system


def _node_class(given: NodeClass | str, place: str) -> NodeClass:
    found: object = given
    if isinstance(given, str):
        try:
            found = pkgutil.resolve_name(given)
        except Exception as error:
            raise InputError(
                f"{place}: cannot load {shown(given)} ({type(error).__name__}: {error}). "
                "Write MODULE:CLASS, for a module that Python can import."
            ) from None
    if not (isinstance(found, type) and issubclass(found, Node)):
        raise InputError(
            f"{place}: {shown(given)} is not a node class. Derive it from the node that it replaces."
        )
    return found
