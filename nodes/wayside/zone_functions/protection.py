"""Protection zones round an obstacle, a derailment or an evacuation (FAO 7.5.1.3, 7.7.17.4 and 7.7.18.4).

A train's report sets one, and only the dispatcher cancels it. It outlives a restart.
"""

import math
from collections.abc import Mapping, Sequence

import msgspec

from railbed.nodes.core.config import ZoneControllerConfig
from railbed.nodes.core.functions import Emit, Recall, Remember
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.signalling import TrainReport
from railbed.nodes.messages.fao.site import MOST_ZONES, CancelZone, Hazard, ProtectionZone, ProtectionZones
from railbed.nodes.track.chainage import ALIGNMENT_M, Span, covered, line_m
from railbed.nodes.track.graph import Track
from railbed.nodes.wayside.search import ClosesTrack
from railbed.nodes.wayside.tracking import Tracking, Whereabouts
from railbed.nodes.wayside.zone_roles import Session, TakesMessages, TellsGround, ZoneFunction

# Illustrative: beyond each end of the train, and ahead as far as its detector sees.
_BEHIND_M, _AHEAD_M = 50.0, {Hazard.OBSTACLE: 220.0, Hazard.DERAILMENT: 50.0, Hazard.EVACUATION: 50.0}
_POOR_BRAKE_MPS2 = 0.7
_NUMBERS_A_ZONE = 1000


class Protection(ZoneFunction, TakesMessages, ClosesTrack, TellsGround):
    takes = (TrainReport, ProtectionZones, CancelZone)

    def __init__(
        self,
        config: ZoneControllerConfig,
        track: Track,
        tracking: Tracking,
        sessions: Mapping[str, Session],
        emit: Emit,
        remember: Remember,
        recall: Recall,
    ) -> None:
        self._track, self._tracking, self._sessions = track, tracking, sessions
        self._emit, self._remember = emit, remember
        self._first_number = config.zone * _NUMBERS_A_ZONE
        self._count: int = recall("zones_set") or 0
        self._own = ProtectionZones(msgspec.convert(recall("zones") or (), tuple[ProtectionZone, ...]))
        self._of_neighbours: dict[str, tuple[ProtectionZone, ...]] = {}
        self._hazards: dict[str, Hazard] = {}
        self._last_seen: dict[str, Whereabouts] = {}
        self._gather()

    def closed_m(self) -> Mapping[int, Sequence[Span]]:
        return self._closed_m

    def for_ground(self) -> ProtectionZones:
        return self._own

    def covers(self, train: str, hazard: Hazard) -> bool:
        return (train, hazard) in self._covered

    def take(self, sender: str, message: Message) -> None:
        if isinstance(message, TrainReport):
            self._hear_train(sender, message.hazard)
        elif isinstance(message, ProtectionZones):
            if message.zones != self._of_neighbours.get(sender):
                self._of_neighbours[sender] = message.zones
                self._gather()
        elif isinstance(message, CancelZone) and message.number != self._own.answered:
            self._cancel(message)

    def _hear_train(self, train: str, hazard: Hazard) -> None:
        # One that leaves will not say that its hazard is over: the dispatcher must.
        self._hazards[train] = Hazard.NONE if self._sessions[train].peer_leaving else hazard
        if where := self._tracking.trains[train].where or self._last_seen.get(train):
            self._last_seen[train] = where
            if hazard != Hazard.NONE and not self.covers(train, hazard) and len(self._own.zones) < MOST_ZONES:
                self._set(train, hazard, where)

    def _set(self, train: str, hazard: Hazard, where: Whereabouts) -> None:
        speed_mps = where.report.speed_cmps / 100
        stopping_m = speed_mps * (2 + speed_mps / (2 * _POOR_BRAKE_MPS2))
        ends_m = (where.min_rear_m - _BEHIND_M, where.max_front_m + max(stopping_m + 50, _AHEAD_M[hazard]))
        self._count = self._count % (_NUMBERS_A_ZONE - 1) + 1
        self._remember("zones_set", self._count)
        front = where.path.last
        low_m, high_m = sorted(line_m(front.segment, round(front.chainage_m(end_m), 1)) for end_m in ends_m)
        zone = ProtectionZone(self._first_number + self._count, hazard, int(train[1:]), low_m, high_m)
        self._change((*self._own.zones, zone), zone, active=True)

    def _cancel(self, command: CancelZone) -> None:
        """Refused while the train still reports the hazard. One that has fallen silent reports none."""
        self._hazards = {name: hazard for name, hazard in self._hazards.items() if self._sessions[name].up}
        zones = self._own.zones
        zone = next((zone for zone in zones if zone.number == command.zone), None)
        accepted = zone is not None and self._hazards.get(f"T{zone.train}") != zone.hazard
        if zone and accepted:
            self._change(tuple(other for other in zones if other is not zone), zone, active=False)
        self._own = ProtectionZones(self._own.zones, command.number, accepted)

    def _change(self, zones: tuple[ProtectionZone, ...], zone: ProtectionZone, *, active: bool) -> None:
        self._own = msgspec.structs.replace(self._own, zones=zones)
        self._gather()
        self._remember("zones", msgspec.to_builtins(zones))
        from_m, to_m = (round(math.remainder(end_m, ALIGNMENT_M), 1) for end_m in (zone.low_m, zone.high_m))
        self._emit(
            "protection_zone", train=f"T{zone.train}", zone=zone.number, hazard=zone.hazard.name.lower(),
            from_m=from_m, to_m=to_m, active=active,
        )  # fmt: skip

    def _gather(self) -> None:
        known = [zone for zones in (self._own.zones, *self._of_neighbours.values()) for zone in zones]
        self._closed_m: dict[int, list[Span]] = {}
        for zone in known:
            for segment, span in covered(self._track, zone.low_m, zone.high_m).items():
                self._closed_m.setdefault(segment, []).append(span)
        self._covered = {(f"T{zone.train}", zone.hazard) for zone in known}
