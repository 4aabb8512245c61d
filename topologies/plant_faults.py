"""Faults of the plant: each is begun and ended by instructions to the nodes that it concerns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from railbed.topologies.schema import Fault
from railbed.topologies.values import ValueType

if TYPE_CHECKING:
    from railbed.topologies.system import System


class Instructions(NamedTuple):
    """What one node is told when the fault begins, and when it ends (None: nothing)."""

    node: str
    begin: dict[str, Any]
    end: dict[str, Any] | None = None


@dataclass(frozen=True)
class PlantFault:
    # Checks `fault.target` and `fault.options`, raising an InputError that opens with `fault.place`.
    # It may be called more than once for a fault, so it changes nothing.
    instructions: Callable[["System", Fault], list[Instructions]]
    # The keys beside those that every fault has. Their values are read into `fault.options`.
    options: Mapping[str, ValueType] = field(default_factory=dict)
    required: tuple[str, ...] = ()
    # How long it lasts where `for` is not given. 0 suits an act that is over at once.
    for_s: float | None = None


PLANT_FAULTS: dict[str, PlantFault] = {}
