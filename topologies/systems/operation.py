"""An operator's action, declared once. `Line.operate`, the console and the docs all follow from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from railbed.nodes.core.orders.order import Orders
from railbed.nodes.core.ports.standby import STANDBY
from railbed.nodes.core.words import Words
from railbed.topologies.input.declarations import Param, declared_in
from railbed.topologies.input.hints import shown
from railbed.topologies.input.values import Choice
from railbed.topologies.run.system import System
from railbed.topologies.systems.traits import require


@dataclass(frozen=True)
class Action:
    name: str
    words: Words
    # What it does, for the docs.
    effect: str
    # The heading that the console lists it under. With none, the console offers it in another way.
    desk: Words | None
    # The kinds of thing that its target may be.
    on: tuple[str, ...]
    params: Mapping[str, Param]
    # The desk asks for a second confirmation.
    twice: bool
    # Given the system, the target and the keywords, as the user wrote them.
    orders: Callable[[System, str, Mapping[str, object]], Orders]


def actions_of(system: System) -> dict[str, Action]:
    return declared_in(system.descriptor.operations, Action)


def orders_for(system: System, action: str, target: str, given: Mapping[str, object]) -> Orders:
    """Raises InputError for anything that does not fit."""
    if not (actions := actions_of(system)):
        require(system, "driverless", f"operate({shown(action)})")
    sent = actions[Choice("action", actions).read(action, "operate")].orders(system, target, given)
    return [(one, order) for node, order in sent for one in with_standby(system, node)]


def with_standby(system: System, node: str) -> list[str]:
    """A centre's node is told at both its desks, and the one that stands by takes no notice."""
    return [name for name in (node, STANDBY + node) if name in system.kinds]
