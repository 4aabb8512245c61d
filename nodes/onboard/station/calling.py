"""Which platforms a driverless train calls at, where that is not what the ATS's command says."""

import math
from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.modes.creep import Creep
from railbed.nodes.onboard.position.area import Area
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.roles import Works
from railbed.nodes.onboard.state import Readiness
from railbed.nodes.onboard.station.call import StationCall
from railbed.nodes.onboard.vehicle.aboard import Aboard
from railbed.nodes.track.graph import Track

_LATE_BRAKE_MPS2, _LATE_MARGIN_M = 0.6, 25.0


@dataclass
class Alighting(Function):
    aboard: Aboard
    creep: Creep

    @property
    def wanted(self) -> bool:
        """People must be let out, and the doors then kept open."""
        inputs = self.aboard.inputs
        return (
            inputs.fire
            or inputs.stop_handle
            or inputs.door_handle
            or inputs.end_door_request
            or self.creep.home
        )


@dataclass
class Calling(Function, Works):
    """It runs through a burning station (FAO 7.7.12), and opens no doors while it wakes or goes to sleep."""

    track: Track
    readiness: Readiness
    here: Localisation
    stand: Standstill
    ats: AtsOrders
    call: StationCall
    area: Area
    alighting: Alighting

    def __post_init__(self) -> None:
        self._stops_after_all = 0

    def work(self) -> None:
        self.ats.skip(self._skipped())
        if self.area.in_road:
            self.call.count_as_served(0)
        elif self.stand.platform and not self.readiness.awake:
            self.call.count_as_served(self.stand.platform.id)

    def _skipped(self) -> int:
        ordered, fire_at = self.ats.told_to_skip, self.ats.orders.fire_at
        if fire_at and not (self.stand.platform and self.call.served == fire_at):
            return fire_at
        # People must be let out at the first platform that the train can still stop at.
        if (
            ordered
            and self.alighting.wanted
            and (self._stops_after_all == ordered or self._can_stop_at(ordered))
        ):
            self._stops_after_all = ordered
            return 0
        self._stops_after_all = 0
        return ordered

    def _can_stop_at(self, platform: int) -> bool:
        here = self.here
        marks_m = [here.mark_m(stop) for stop in self.track.data.stops if stop.platform == platform]
        speed_mps = here.odometer.safe_speed_mps
        needs_m = _LATE_MARGIN_M + speed_mps * speed_mps / (2 * _LATE_BRAKE_MPS2)
        return needs_m < min(marks_m, default=math.inf) - here.front_m < math.inf
