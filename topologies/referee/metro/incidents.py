"""The protection that a derailment, an obstacle or an evacuation calls for (FAO 7.5.1.3, 7.7.10.2, 7.7.17.4).

    (none)   the train stands with its hazard, and a zone controller hears where it is   ->  CLOSED
    CLOSED   the dispatcher's order to cancel its zone reaches a zone controller         ->  (none)

So a hazard that outlasts the order closes the track again, and one that no zone controller could hear of
closes nothing. The standard leaves a zone's size to each line. The referee asks for the least: the length of
the train, on its own track for an obstacle, and where a car or people may foul the others, on every track
that shares its chainage.
"""

from functools import partial

from railbed.nodes.core.truth import IncidentTruth, VehicleTruth
from railbed.nodes.messages.fao.site import CancelZone, ProtectionZones
from railbed.nodes.messages.vobc_zc import PositionReport
from railbed.nodes.track.data import UP
from railbed.topologies.referee.metro.closures import Closure, ClosureReferee
from railbed.topologies.referee.metro.zone_news import zone_ways
from railbed.topologies.referee.news import News
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.tap import Packet


class IncidentReferee(ClosureReferee):
    """All the closures of a metro, and these."""

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        # By train: each hazard that it has, and since when.
        self._hazards: dict[str, dict[str, float]] = {train: {} for train in scene.stocks}
        # By train, and then by hazard and zone controller.
        self._protections: dict[str, dict[tuple[str, int], Closure]] = {train: {} for train in scene.stocks}
        # The train that each zone controller's zones are for, and the last order from each centre to each.
        self._train_of: dict[int, str] = {}
        self._orders: dict[tuple[str, int], int] = {}
        scene.watch(IncidentTruth, self._incident)
        for zone in range(1, scene.track.zones + 1):
            for train in scene.stocks:
                for way in zone_ways(scene, f"{train}.atp", zone):
                    way.on_heard((PositionReport,), partial(self._report_heard, train, zone))
            for way in zone_ways(scene, "*ats", zone):
                way.on_heard((CancelZone,), partial(self._order_heard, way.sender, zone))
            for way in scene.tap.ways(receiver="*ats", port=f"zc{zone}"):
                way.on_sent((ProtectionZones,), self._zones_listed, changes_only=True)

    def _incident(self, t: float, truth: IncidentTruth) -> None:
        before = self._hazards[truth.train]
        self._hazards[truth.train] = {hazard: before.get(hazard, t) for hazard in truth.hazards}

    def _report_heard(self, train: str, zone: int, t: float, packet: Packet) -> None:
        if not self._hazards[train]:
            return
        truth, report = self._scene.trains[train], packet.find(PositionReport)
        if truth.velocity_mps or not (packet.certain and report and self._locates(report)):
            return
        for hazard, since_s in self._hazards[train].items():
            is_told = packet.sent_s >= since_s + self._scene.brakes[train].reaction_s
            if is_told and (hazard, zone) not in self._protections[train]:
                self._protections[train][hazard, zone] = closure = Closure(
                    "moved_in_protection_zone", f"{hazard} of {train}", self._fouled(truth, hazard, zone)
                )
                self.close(t, closure, {zone: News(t)})

    def _locates(self, report: PositionReport) -> bool:
        on_map = 1 <= report.envelope.max_front.segment <= len(self._scene.track.segments)
        return on_map and report.complete and report.direction is not None

    def _fouled(self, truth: VehicleTruth, hazard: str, zone: int) -> dict[int, tuple[float, float]]:
        track, spans = self._scene.track, dict[int, tuple[float, float]]()
        for step in self._scene.ways.under(truth, UP):
            own = step.segment
            low_m, high_m = sorted(map(step.chainage_m, (truth.low_m, truth.high_m)))
            low_m, high_m = max(low_m, own.low_m), min(high_m, own.high_m)
            for one in (own,) if hazard == "obstacle" else track.segments:
                beside = one.alignment == own.alignment and one.low_m < high_m and low_m < one.high_m
                if beside and track.sections[one.section - 1].zone == zone:
                    from_m, to_m = spans.get(one.id, (low_m, high_m))
                    spans[one.id] = min(from_m, low_m), max(to_m, high_m)
        return spans

    def _zones_listed(self, t: float, packet: Packet) -> None:
        if listed := packet.find(ProtectionZones):
            self._train_of |= {zone.number: f"T{zone.train}" for zone in listed.zones}

    def _order_heard(self, centre: str, zone: int, t: float, packet: Packet) -> None:
        """An order is repeated until it is answered, and counts once."""
        order = packet.find(CancelZone)
        if order and order.number != self._orders.get((centre, zone)):
            self._orders[centre, zone] = order.number
            protections = self._protections.get(self._train_of.get(order.zone, ""), {})
            while protections:
                self.open(protections.popitem()[1])
