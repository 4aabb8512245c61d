"""All that sets one system of train control apart. Shared code reads this, and never asks which it is.

A descriptor is plain data that loads quickly. What is heavy, or belongs to a layer above this one, it gives
by name, so that a run imports only the system that it runs.
"""

import math
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from railbed.topologies.input.schema import Topology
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
class Service:
    """How long a system has its trains stand when nothing is wrong, so that a stall can be told from it."""

    turnaround_s: float
    # After a fault, before people or timers get a train going.
    recovery_s: float
    # The longest wait that its ways of working bring, beside the headway and the dwell.
    longest_wait_s: float = 0.0
    begins_s: float = 0.0
    ends_s: float = math.inf
    # From the beginning of the service until a train that slept is ready.
    waking_s: float = 0.0
    stays_after_last_trip: bool = True
    # Trains this close are joined.
    coupled_within_m: float = 0.0


@dataclass(frozen=True)
class UsualStop:
    """How a train in service stops at a station. None leaves the level or the mode open."""

    window_m: float
    level: str | None = None
    mode: str | None = None


@dataclass(frozen=True, kw_only=True)
class Descriptor:
    # The value of `system` in a topology file.
    name: str
    # For messages.
    title: str
    traits: frozenset[Trait]

    # The settings that it brings, as (key, type, meaning).
    settings: tuple[tuple[str, ValueType, str], ...] = ()
    # A table of them that no other system may be given.
    own_table: str = ""
    # By key: the defaults that differ from the usual ones, and those that hold unless a train file is given.
    defaults: Mapping[str, object] = field(default_factory=dict)
    stock: Mapping[str, object] = field(default_factory=dict)

    # From a topology to its plan, `Completed` but with any mistakes still in it.
    plan: Named
    # From a topology to its `Layout`. Raises InputError for a railway that cannot work.
    lay_out: Named
    # By role: the `Build` of each kind of node, which is a class and its functions.
    nodes: Named
    # Given the topology, the layout and a `Wiring`, adds the nodes and links.
    wire: Named
    # Names the messages that it adds to the usual interfaces, if it adds any.
    extension: str = ""
    # About what a train sends on each radio network, if that is known. A slower radio draws a warning.
    train_bps: float = 0.0

    # Each is given the referee's `Scene`, and subscribes to what it judges.
    rules: tuple[Named, ...]
    service: Callable[[Topology], Service]
    # Of the train with this name.
    usual_stop: Callable[[Topology, str], UsualStop]

    # The classes behind `line.driver()` and `line.dispatcher`, and the console's `Panel`.
    driver: Named
    dispatcher: Named
    panel: Named

    # The modules that declare the faults which it brings, and all that its operators can do.
    faults: tuple[str, ...] = ()
    operations: tuple[str, ...] = ()
    # Given the system and a generator, the `storm.Draws` of its faults.
    storm_draws: Named
