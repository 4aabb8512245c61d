"""The terms in which an event is declared."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum

# The `node` of the events that no node emits.
REFEREE, LAUNCHER = "referee", "launcher"

# The cause of an emergency brake that the ground truth shows and no node has owned up to.
UNANNOUNCED = "safety_loop"

RAILWAYS = frozenset(("cbtc", "fao", "maglev", "ctcs-ato"))


class Named(Enum):
    """A field that holds the name of something on the line."""

    TRAIN = "train"
    STATION = "station"
    NODE = "node"
    # A node, or the ring, on which a frame may be from any seat.
    PEER = "peer"
    LINK = "link"
    # One of the networks of a link, or a link that has only one.
    NETWORK = "network"
    ROUTE = "route"
    SECTION = "section"
    SIGNAL = "signal"
    POINTS = "points"
    FAULT_KIND = "fault kind"


Words = tuple[str, ...]
# What a field can hold: a name, one of some words, which may depend on the system, or any value of a type.
Values = Named | Words | Mapping[str, Words] | type


@dataclass(frozen=True)
class Declaration:
    # The roles of the nodes that write it. Empty for any node.
    writers: tuple[str, ...]
    # Beside `t`, `node` and `event`, and the `train` of a node that is on one. Some may be absent or null.
    fields: Mapping[str, Values] = field(default_factory=dict)
    # None for any, also a network with no railway.
    systems: frozenset[str] | None = RAILWAYS
    # It is written about a node by its host, so a device has it too.
    by_host: bool = False


def role_of(node: str) -> str:
    """What a node is, without which one: `atp` for `T1.atp2`, and `zc` for `zc1`."""
    return re.sub(r"\d+$", "", node.rpartition(".")[2])
