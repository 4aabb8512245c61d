"""A kind of fault, declared once. Validation, the console, the report and the docs all follow from it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from railbed.nodes.core.orders.order import Order, Orders
from railbed.nodes.core.orders.trackside import Condition, SetCondition
from railbed.nodes.core.words import Words
from railbed.topologies.errors import InputError
from railbed.topologies.input.declarations import Param, params_of, summary_of
from railbed.topologies.input.schema import Fault
from railbed.topologies.input.values import Choice
from railbed.topologies.plans.places import find_named, find_platforms, find_trains
from railbed.topologies.run.system import System
from railbed.topologies.systems.descriptor import Trait

DIRECTION = Param("Direction", "方向", Choice("direction", ("up", "down", "both")), default="both")


@dataclass(frozen=True)
class Kind:
    name: str
    words: Words
    # What it does, for the docs.
    effect: str
    # The keys beside those that every fault has. Their order is part of what seeds a fault.
    keys: Mapping[str, Param] = field(default_factory=dict)
    family: Literal["link", "node", "plant"] = "link"
    # The kind of thing on which the console offers it, and the target in words where that is not all.
    on: str = "link"
    target: str = ""
    needs: Trait | None = None
    # How long it lasts where `for` is not given. 0 suits an act that is over at once.
    for_s: float | None = None
    # The line is closed, or its power cut, around it, so that any train may have to stand.
    closes_line: bool = False
    # Of a fault of the plant. It is called with a `Target` and the keys that were given.
    orders: Callable[..., Orders] = lambda target: []

    @property
    def required(self) -> list[str]:
        return [key for key, param in self.keys.items() if param.required]


def plant_fault(
    en: str,
    zh: str,
    *,
    on: str,
    target: str = "",
    needs: Trait | None = None,
    for_s: float | None = None,
    closes_line: bool = False,
) -> Callable[[Callable[..., Orders]], Kind]:
    """Makes a kind of a function: its name, its annotated parameters and its docstring are the kind's.

    It returns the orders that begin the fault, of which each `Defect` is mended when the fault ends. It may
    be called more than once for a fault, so it changes nothing.
    """

    def declare(orders: Callable[..., Orders]) -> Kind:
        keys = params_of(orders) | ({"dir": DIRECTION} if on == "platform" else {})
        name, words, effect = orders.__name__, Words(en, zh), summary_of(orders)
        return Kind(name, words, effect, keys, "plant", on, target, needs, for_s, closes_line, orders)

    return declare


class Target:
    """What a fault of the plant names. A look-up that finds nothing raises an InputError."""

    def __init__(self, system: System, fault: Fault) -> None:
        self.system, self.track = system, system.layout.track
        self.name, self.direction, self.place = fault.target, fault.direction, fault.place

    def fails(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def trains(self) -> list[str]:
        return find_trains(self.system.trains, self.name, self.place)

    def platforms(self) -> list[int]:
        return [one.id for one in find_platforms(self.track, self.name, self.direction, self.place)]

    def section(self) -> int:
        return find_named(self.track.sections, self.name, "section", self.place).id

    def to_vehicles(self, order: Order) -> Orders:
        return [(f"{train}.vehicle", order) for train in self.trains()]


def to_trackside(condition: Condition, ids: Iterable[int]) -> Orders:
    return [("trackside", SetCondition(condition, number)) for number in ids]
