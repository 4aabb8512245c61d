"""Lets two trains into the routes that the zone controller of the same STC has found fit for them."""

from typing import Protocol

from railbed.nodes.wayside.interlocking_roles import Advances, InterlockingFunction, Prepares
from railbed.nodes.wayside.routes import NO_CONDITIONS, Conditions


class Wishes(Protocol):
    @property
    def conditions(self) -> Conditions: ...


class SharedRoutes(InterlockingFunction, Advances, Prepares):
    def __init__(self, coupling_routes: Wishes) -> None:
        self._wishes, self._conditions = coupling_routes, NO_CONDITIONS

    def advance(self, now_s: float) -> bool:
        before, self._conditions = self._conditions, self._wishes.conditions
        return before != self._conditions

    def prepare(self) -> Conditions:
        return self._conditions
