"""All that sets one system of train control apart. Shared code reads this, and never asks which it is.

A descriptor is plain data that loads quickly. What is heavy, or belongs to a layer above this one, it gives
by name, so that a run imports only the system that it runs.
"""

import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from railbed.topologies.input.values import ValueType

# What an event, an order or a fault can need of the line that it happens on.
Trait = Literal["metro", "driverless", "maglev", "high_speed"]


@dataclass(frozen=True)
class Named:
    """Something that is imported when it is first needed."""

    # As MODULE:NAME.
    path: str

    def load(self) -> Any:
        return pkgutil.resolve_name(self.path)

    def __call__(self, *given: object, **named: object) -> Any:
        return self.load()(*given, **named)


@dataclass(frozen=True, kw_only=True)
class Descriptor:
    # The value of `system` in a topology file.
    name: str
    traits: frozenset[Trait]

    # The settings that it brings, as (key, type, meaning).
    settings: tuple[tuple[str, ValueType, str], ...] = ()
    # By key: the defaults that differ from the usual ones, and those that hold unless a train file is given.
    defaults: Mapping[str, object] = field(default_factory=dict)
    stock: Mapping[str, object] = field(default_factory=dict)

    # From a topology to its `Layout`. Raises InputError for a railway that cannot work.
    lay_out: Named
    # By role: the `Build` of each kind of node, which is a class and its functions.
    nodes: Named
    # Given the topology, the layout and a `Wiring`, adds the nodes and links.
    wire: Named
    # Names the messages that it adds to the usual interfaces, if it adds any.
    extension: str = ""

    # Given the system and a generator, the `storm.Draws` of its faults.
    storm_draws: Named
