"""The faults and incidents that only a maglev line has."""

from typing import TYPE_CHECKING

from railbed.nodes.core.orders.premises import Surge, Wind
from railbed.nodes.core.orders.trackside import Miscount
from railbed.nodes.core.orders.vehicle import ObstacleAhead, PerceptionFailure, SensorHeadFailure
from railbed.topologies.errors import InputError
from railbed.topologies.faults.plant import Instructions, PlantFault
from railbed.topologies.input.schema import Fault
from railbed.topologies.input.values import Choice, Integer, Number
from railbed.topologies.plans.places import find_named
from railbed.topologies.systems.fao.faults import driverless_trains
from railbed.topologies.systems.fao.ground_names import Names

if TYPE_CHECKING:
    from railbed.topologies.run.system import System


def require_maglev(system: "System", place: str) -> None:
    if system.topology.system != "maglev":
        raise InputError(
            f"{place}: this needs a maglev line, and {system.topology.name} has system = "
            f'"{system.topology.system}". Set system = "maglev", or run the built-in "maglev".'
        )


def _on_vehicle(system: "System", fault: Fault) -> list[Instructions]:
    require_maglev(system, fault.place)
    order = {
        "intruder": ObstacleAhead(fault.options.get("ahead_m", 150.0), is_person=True),
        "sensor_head": SensorHeadFailure(fault.options.get("end", "a")),
        "perception_sensor": PerceptionFailure(fault.options.get("unit", "lidar")),
    }[fault.kind]
    return [
        Instructions(f"{train}.vehicle", order)
        for train in driverless_trains(system, fault.target, fault.place)
    ]


def _miscount(system: "System", fault: Fault) -> list[Instructions]:
    require_maglev(system, fault.place)
    section = find_named(system.layout.track.sections, fault.target, "section", fault.place)
    return [Instructions("trackside", Miscount(section.id))]


def _wind(system: "System", fault: Fault) -> list[Instructions]:
    require_maglev(system, fault.place)
    Names(system, fault.place).find(["line"], fault.target)
    return [Instructions("gauges", Wind(fault.options.get("mps", 25.0)))]


def _surge(system: "System", fault: Fault) -> list[Instructions]:
    require_maglev(system, fault.place)
    names = Names(system, fault.place)
    station = names.place_number(names.find(["station"], fault.target)[1])
    return [Instructions("gauges", Surge(station, fault.options["per_hour"]))]


MAGLEV_FAULTS: dict[str, PlantFault] = {
    "intruder": PlantFault(_on_vehicle, {"ahead_m": Number(0, 5000)}),
    "sensor_head": PlantFault(_on_vehicle, {"end": Choice("end", ("a", "b"))}),
    "perception_sensor": PlantFault(_on_vehicle, {"unit": Choice("sensor", ("lidar", "camera"))}),
    "miscount": PlantFault(_miscount, for_s=0.0),
    "wind": PlantFault(_wind, {"mps": Number(0, 80)}),
    "surge": PlantFault(_surge, {"per_hour": Integer(1, 1_000_000)}, ("per_hour",)),
}
