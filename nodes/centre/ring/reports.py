"""What the ATS tells the supervision and the stations of the trains and the wayside (GB/T 46097 10.3.4)."""

from collections.abc import Sequence

from railbed.nodes.centre.alarms.incidents import Incidents
from railbed.nodes.centre.depot.jobs import DepotJobs
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.ring.switch import Ring
from railbed.nodes.centre.roles import Reports
from railbed.nodes.centre.signalling.interlockings import Interlockings
from railbed.nodes.centre.signalling.wayside import Wayside
from railbed.nodes.centre.timetable.workings import Workings
from railbed.nodes.centre.traffic.journeys import Journeys
from railbed.nodes.centre.traffic.predictions import Predictions
from railbed.nodes.centre.trains.fleet import Fleet, Unit
from railbed.nodes.centre.trains.vehicle_link import cameras
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.door_network import TrainDoorsIsolated
from railbed.nodes.messages.fao.ground import (
    EVERYONE,
    NO_HEADER,
    TO_SUPERVISION,
    Arrival,
    IsolatedDoors,
    TrafficReport,
    TrainPlace,
    Trouble,
)
from railbed.nodes.messages.fao.monitor import Notice, VehicleAlarms


class TrafficReports(Function, Reports):
    def __init__(
        self,
        places: Places,
        fleet: Fleet,
        journeys: Journeys,
        workings: Workings,
        predictions: Predictions,
        interlockings: Interlockings,
        wayside: Wayside,
        incidents: Incidents,
        depot_jobs: DepotJobs,
        ring: Ring,
    ) -> None:
        self._track, self._units, self._journeys = places.track, fleet.units, journeys
        self._workings, self._predictions, self._interlockings = workings, predictions, interlockings
        self._wayside, self._incidents, self._depot_jobs, self._ring = wayside, incidents, depot_jobs, ring
        self._isolates_doors = places.ground.settings.door_isolation == "supervision"

    def report(self, now_s: float) -> None:
        incidents, sections = self._incidents.own, self._track.data.sections
        door_faults = {one.platform for one in incidents if one.trouble == Trouble.PLATFORM_DOOR_ISOLATED}
        report = TrafficReport(
            NO_HEADER,
            self._depot_jobs.first_wake_s(),
            bytes(self._interlockings.of_area(one.area).occupied(one.id) for one in sections),
            tuple(self._train_place(unit) for unit in self._units.values() if unit.status),
            self._predictions.arrivals(door_faults),
            tuple(incidents),
        )
        self._ring.publish(self._wayside.report, EVERYONE)
        self._ring.publish(report, TO_SUPERVISION)
        if self._isolates_doors:
            self._ring.publish(self._isolated_doors(report.arrivals), TO_SUPERVISION)

    def _isolated_doors(self, arrivals: Sequence[Arrival]) -> IsolatedDoors:
        statuses = ((one.platform, self._units[f"T{one.train}"].driverless) for one in arrivals)
        return IsolatedDoors(
            NO_HEADER,
            tuple(
                TrainDoorsIsolated(platform, status.isolated_doors) for platform, status in statuses if status
            ),
        )

    def _train_place(self, unit: Unit) -> TrainPlace:
        train, service, media = unit.state, unit.service, unit.media
        trip, end = self._workings.trip(train.service), self._journeys.ends_at(unit)
        segment = self._track.segments.get(service.segment)
        alarms = unit.vehicle.alarms if unit.vehicle else VehicleAlarms()
        return TrainPlace(
            train=unit.number,
            trip=trip.number if trip else train.number,
            destination=end.id if end else 0,
            section=segment.section if segment else 0,
            front_m=round(service.front_m * service.direction),
            direction=service.bound or None,
            broadcast=media.broadcast if media else Notice.NONE,
            notice=media.display if media else Notice.NONE,
            text=media.text if media else "",
            cameras=cameras(unit),
            talking_to=media.talking if media else 0,
            planned=trip is not None,
            offline=not service.port.up,
            loudspeakers_failed=alarms.loudspeakers,
            displays_failed=alarms.displays,
            cameras_failed=alarms.cameras,
        )
