"""Incidents in the stations, the tunnels and the traction supply of a driverless line."""

from typing import TYPE_CHECKING

from railbed.nodes.core.orders.premises import Flood, MediaFailure, PowerLoss, StationFire, TunnelFire
from railbed.topologies.faults.plant import Instructions, PlantFault
from railbed.topologies.input.schema import Fault
from railbed.topologies.input.values import Choice, Integer
from railbed.topologies.systems.fao.ground_names import Names

if TYPE_CHECKING:
    from railbed.topologies.run.system import System


def _station_fire(system: "System", fault: Fault) -> list[Instructions]:
    names = Names(system, fault.place)
    place = names.place_number(names.find(["station"], fault.target)[1])
    return [Instructions("premises", StationFire(place))]


def _in_tunnels(system: "System", fault: Fault) -> list[Instructions]:
    """A tunnel is named by the station that its trains come from, and their direction."""
    names = Names(system, fault.place)
    mm = fault.options.get("mm", names.ground.settings.flood_mm)
    tunnels = [(names.places.place_of[one], one) for one in names.platforms(fault.target, fault.direction)]
    return [
        Instructions("premises", Flood(*one, mm) if fault.kind == "flood" else TunnelFire(*one))
        for one in tunnels
    ]


def _power_loss(system: "System", fault: Fault) -> list[Instructions]:
    names = Names(system, fault.place)
    index = names.number(*names.find(["power_section"], fault.target)) - 1
    order = PowerLoss(names.ground.power[index].place, index)
    return [Instructions("premises", order)]


def _station_equipment(system: "System", fault: Fault) -> list[Instructions]:
    names = Names(system, fault.place)
    place = names.place_number(names.find(["station", "depot"], fault.target)[1])
    order = MediaFailure(place, fault.options["unit"])
    return [Instructions("premises", order)]


_UNIT = Choice("unit", ("loudspeakers", "displays", "cameras"))
_SIDE = Choice("direction", ("up", "down", "both"))

GROUND_FAULTS: dict[str, PlantFault] = {
    "station_fire": PlantFault(_station_fire),
    "tunnel_fire": PlantFault(_in_tunnels, {"dir": _SIDE}),
    "flood": PlantFault(_in_tunnels, {"dir": _SIDE, "mm": Integer(1, 5000)}),
    "power_loss": PlantFault(_power_loss),
    "station_equipment": PlantFault(_station_equipment, {"unit": _UNIT}, ("unit",)),
}
