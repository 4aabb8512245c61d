"""Protection zones round an obstacle, a derailment or an evacuation (FAO 7.5.1.3, 7.7.17.4 and 7.7.18.4).

A train's report sets one, and only the dispatcher cancels it. It outlives a restart.
"""

from typing import Any

import msgspec

from railbed.nodes.core.node import Node
from railbed.nodes.messages.fao.site import MOST_ZONES, CancelZone, Hazard, ProtectionZone, ProtectionZones
from railbed.nodes.wayside.tracking import Whereabouts

# Illustrative: beyond each end of the train, and ahead as far as its detector sees.
_BEHIND_M, _AHEAD_M = 50.0, {Hazard.OBSTACLE: 220.0, Hazard.DERAILMENT: 50.0, Hazard.EVACUATION: 50.0}
_POOR_BRAKE_MPS2 = 0.7
_NUMBERS_A_ZONE = 1000


class Protection:
    def __init__(self, node: Node[Any], zone: int) -> None:
        self.own = msgspec.convert(node.recall("zones") or (), tuple[ProtectionZone, ...])
        self.all = self.own
        self.message = ProtectionZones(self.own)
        self._node = node
        self._first_number = zone * _NUMBERS_A_ZONE
        self._of_neighbours: dict[str, tuple[ProtectionZone, ...]] = {}
        self._hazards: dict[int, Hazard] = {}

    def covers(self, train: int, hazard: Hazard) -> bool:
        return any((zone.train, zone.hazard) == (train, hazard) for zone in self.all)

    def report(self, train: int, hazard: Hazard, where: Whereabouts | None) -> None:
        self._hazards[train] = hazard
        if hazard == Hazard.NONE or not where or self.covers(train, hazard) or len(self.own) == MOST_ZONES:
            return
        speed_mps = where.report.speed_cmps / 100
        stopping_m = speed_mps * (2 + speed_mps / (2 * _POOR_BRAKE_MPS2))
        ends_m = (where.min_rear_m - _BEHIND_M, where.max_front_m + max(stopping_m + 50, _AHEAD_M[hazard]))
        count = (self._node.recall("zones_set") or 0) % (_NUMBERS_A_ZONE - 1) + 1
        self._node.remember("zones_set", count)
        low_m, high_m = sorted(round(end_m * where.direction, 1) for end_m in ends_m)
        zone = ProtectionZone(self._first_number + count, hazard, train, low_m, high_m)
        self._change((*self.own, zone), zone, active=True)

    def forget(self, train: int) -> None:
        """It has left or fallen silent, and will not say that its hazard is over: the dispatcher must."""
        self._hazards.pop(train, None)

    def hear(self, neighbour: str, zones: ProtectionZones) -> None:
        self._of_neighbours[neighbour] = zones.zones
        self._gather()

    def cancel(self, command: CancelZone) -> None:
        if command.number == self.message.answered:
            return
        zone = next((zone for zone in self.own if zone.number == command.zone), None)
        accepted = zone is not None and self._hazards.get(zone.train) != zone.hazard
        if zone and accepted:
            self._change(tuple(other for other in self.own if other is not zone), zone, active=False)
        self.message = ProtectionZones(self.own, command.number, accepted)

    def _change(self, own: tuple[ProtectionZone, ...], zone: ProtectionZone, *, active: bool) -> None:
        node, self.own = self._node, own
        self.message = msgspec.structs.replace(self.message, zones=own)
        self._gather()
        node.remember("zones", msgspec.to_builtins(own))
        node.emit(
            "protection_zone", train=f"T{zone.train}", zone=zone.number, hazard=zone.hazard.name.lower(),
            from_m=zone.low_m, to_m=zone.high_m, active=active,
        )  # fmt: skip

    def _gather(self) -> None:
        self.all = (*self.own, *(zone for zones in self._of_neighbours.values() for zone in zones))
