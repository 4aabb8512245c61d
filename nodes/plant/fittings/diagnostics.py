"""The vehicle's state and alarms, as its TCMS gathers them. Under maintenance it raises no alarm."""

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.monitor import VehicleAlarms, VehicleStatus
from railbed.nodes.plant.fittings.brakes import Brakes
from railbed.nodes.plant.fittings.crew import Crew
from railbed.nodes.plant.fittings.equipment import Equipment
from railbed.nodes.plant.fittings.hazards import DerailmentDetector, ObstacleDetector
from railbed.nodes.plant.fittings.saloon import Saloon
from railbed.nodes.plant.fittings.train_doors import TrainDoors


class Diagnostics(Function):
    def __init__(
        self,
        doors: TrainDoors,
        equipment: Equipment,
        brakes: Brakes,
        saloon: Saloon,
        crew: Crew,
        derailment: DerailmentDetector,
        obstacle_detector: ObstacleDetector,
    ) -> None:
        self._doors, self._equipment, self._brakes, self._saloon = doors, equipment, brakes, saloon
        self._crew, self._derailment, self._detector = crew, derailment, obstacle_detector

    def status(self) -> VehicleStatus:
        equipment, brakes, saloon = self._equipment, self._brakes, self._saloon
        (left, right), shown = self._doors.sides, not self._crew.maintenance
        opened = left.open | right.open
        return VehicleStatus(
            work=equipment.work,
            alarms=self._alarms() if shown else VehicleAlarms(),
            doors_open=opened,
            doors_unlocked=opened | self._doors.lock_lost,
            doors_isolated=left.isolated,
            doors_obstructed=left.obstructed | right.obstructed,
            cars_on_fire=saloon.fire,
            bogies_failed=brakes.failed * shown,
            bogies_stuck=brakes.stuck * shown,
            bogies_released=brakes.released,
            speed_limit_kmh=brakes.speed_limit_kmh,
            temperature_c=equipment.temperature_c,
            battery_percent=round(equipment.battery_percent),
            air_bar=round(equipment.air_bar * 4) / 4,
            maintenance=not shown,
            fire_confirmed=saloon.fire_confirmed,
            lights=equipment.lights,
            air_conditioning=equipment.air_conditioning,
            fresh_air=equipment.fresh_air,
            pantograph=equipment.pantograph,
            high_voltage=equipment.high_voltage,
            main_breaker=equipment.main_breaker,
            desk_cover_open=self._crew.driver_aboard,
            end_door_unlocked=saloon.end_door_unlocked,
            doors_released=saloon.releases_doors(),
            released_on_left=saloon.released_on_left,
        )

    def _alarms(self) -> VehicleAlarms:
        equipment, brakes, saloon, doors = self._equipment, self._brakes, self._saloon, self._doors
        faulty = equipment.faulty
        return VehicleAlarms(
            self._detector.detected, self._derailment.detected, bool(saloon.stop_handles),
            bool(saloon.door_handles), saloon.end_door_request, bool(doors.lock_lost or doors.released),
            brakes.breaker_tripped, brakes.parking_brake, equipment.battery_low, not equipment.line_live,
            faulty("traction"), faulty("brake_control"), faulty("network") or faulty("bus"), faulty("lights"),
            faulty("air_conditioning"), faulty("compressor"), faulty("doors"), faulty("loudspeakers"),
            faulty("running_gear"), faulty("pantograph"), faulty("displays"), faulty("cameras"),
            faulty("wheel_rail"),
        )  # fmt: skip
