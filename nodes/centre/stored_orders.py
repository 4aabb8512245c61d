"""What the dispatcher has set in motion at the interlockings and zone controllers, kept over a restart."""

import msgspec
from msgspec import Struct

from railbed.nodes.centre.roles import Restores, Saves
from railbed.nodes.centre.signalling.dispatcher import Dispatcher
from railbed.nodes.centre.signalling.diversions import Stage
from railbed.nodes.centre.signalling.interlockings import Interlockings
from railbed.nodes.centre.signalling.zones import Zones
from railbed.nodes.centre.traffic.services import Services
from railbed.nodes.core.functions import Function, Recall, Remember
from railbed.nodes.messages.wayside import SpeedRestriction


class _Orders(Struct):
    dispatcher_present: bool
    # By interlocking: the signals out of automatic working, the routes that wait to be set and to be
    # cancelled, and the diversions.
    by_hand: dict[str, tuple[list[int], list[int], list[int], list[tuple[int, Stage]]]]
    # By zone controller: the restrictions that it has yet to set or cancel.
    restrictions: dict[str, list[tuple[bool, SpeedRestriction]]]
    # By train: how far it has come in its trips.
    duties: dict[str, tuple[int, int]]
    # By train: its circuit, and whether the dispatcher has diverted it.
    ways: dict[str, tuple[int, bool]]


class StoredOrders(Function, Saves, Restores):
    def __init__(
        self,
        dispatcher: Dispatcher,
        interlockings: Interlockings,
        zones: Zones,
        services: Services,
        remember: Remember,
        recall: Recall,
    ) -> None:
        self._dispatcher, self._interlockings, self._zones = dispatcher, interlockings.by_name, zones.by_name
        self._services = services.by_train
        self._duties = {train: one.duty for train, one in services.by_train.items() if one.duty}
        self._remember, self._recall = remember, recall
        self.restore()

    def save(self) -> None:
        if (orders := self._orders()) != self._stored:
            self._stored: _Orders = orders
            self._remember("orders", msgspec.to_builtins(orders))

    def restore(self) -> None:
        if stored := self._recall("orders"):
            self._resume(msgspec.convert(stored, _Orders))
        self._stored = self._orders()

    def _orders(self) -> _Orders:
        return _Orders(
            self._dispatcher.present,
            {
                name: (
                    sorted(desk.manual_signals),
                    sorted(desk.asked_for),
                    sorted(desk.to_cancel),
                    list(desk.diversions.stages.items()),
                )
                for name, desk in self._interlockings.items()
            },
            {name: zone.pending for name, zone in self._zones.items()},
            {train: duty.stage for train, duty in self._duties.items()},
            {train: (one.circuit, one.diverted) for train, one in self._services.items()},
        )

    def _resume(self, orders: _Orders) -> None:
        self._dispatcher.present = orders.dispatcher_present
        for train, duty in self._duties.items():
            duty.progress, duty.made = orders.duties[train]
        for train, service in self._services.items():
            service.circuit, service.diverted = orders.ways[train]
        for name, (signals, routes, to_cancel, diversions) in orders.by_hand.items():
            desk = self._interlockings[name]
            desk.manual_signals, desk.asked_for = set(signals), set(routes)
            desk.to_cancel, desk.diversions.stages = set(to_cancel), dict(diversions)
        for name, pending in orders.restrictions.items():
            for cancel, restriction in pending:
                self._zones[name].order(restriction, cancel=cancel)
