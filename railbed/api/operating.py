"""The part of the Python API that stands in for the operators of a driverless line."""

from collections.abc import Iterable, Mapping
from typing import Any

from railbed.api.faults import require_running
from railbed.nodes.core.orders.trackside import SetCondition
from railbed.topologies.run.launcher import Launcher
from railbed.topologies.systems.operation import orders_for


class Operators:
    def __init__(self, launcher: Launcher) -> None:
        self._launcher = launcher
        self._switched_on: set[tuple[str, int]] = set()

    def operate(self, action: str, target: str, args: Mapping[str, object]) -> None:
        launcher = self._launcher
        orders = orders_for(launcher.system, action, target, args)
        require_running(launcher)
        for node, order in orders:
            # The trackside counts how often a thing is turned on, as faults may overlap. A hand cannot.
            if isinstance(order, SetCondition):
                switch = order.condition, order.id
                if (switch in self._switched_on) == order.on:
                    continue
                self._switched_on ^= {switch}
            launcher.instruct(node, order)


def screen_from(shown: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    screen: dict[str, Any] = {}
    for event in shown:
        if not event["item"]:
            screen.clear()
        elif event["value"] is None:
            screen.pop(event["item"], None)
        else:
            screen[event["item"]] = event["value"]
    return screen
