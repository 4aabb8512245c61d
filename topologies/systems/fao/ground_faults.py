"""Incidents in the stations, the tunnels and the traction supply of a driverless line."""

from typing import TYPE_CHECKING, Any

from railbed.topologies.faults.plant import Instructions, PlantFault
from railbed.topologies.input.schema import Fault
from railbed.topologies.input.values import Choice, Integer
from railbed.topologies.systems.fao.ground_names import Names

if TYPE_CHECKING:
    from railbed.topologies.run.assembly import System


def _until_over(order: dict[str, Any], over: dict[str, Any]) -> Instructions:
    return Instructions("premises", order, order | over)


def _station_fire(system: "System", fault: Fault) -> list[Instructions]:
    names = Names(system, fault.place)
    place = names.place_number(names.find(["station"], fault.target)[1])
    return [_until_over({"do": "station_fire", "place": place, "on": True}, {"on": False})]


def _in_tunnels(system: "System", fault: Fault) -> list[Instructions]:
    """A tunnel is named by the station that its trains come from, and their direction."""
    names = Names(system, fault.place)
    begin, end = ({"on": True}, {"on": False})
    water = {"mm": fault.options.get("mm", names.ground.settings.flood_mm)}
    return [
        _until_over(
            {"do": fault.kind, "place": names.places.place_of[platform], "platform": platform}
            | (water if fault.kind == "flood" else begin),
            {"mm": 0} if fault.kind == "flood" else end,
        )
        for platform in names.platforms(fault.target, fault.direction)
    ]


def _power_loss(system: "System", fault: Fault) -> list[Instructions]:
    names = Names(system, fault.place)
    index = names.number(*names.find(["power_section"], fault.target)) - 1
    order = {"do": "power_loss", "place": names.ground.power[index].place, "section": index, "on": True}
    return [_until_over(order, {"on": False})]


def _station_equipment(system: "System", fault: Fault) -> list[Instructions]:
    names = Names(system, fault.place)
    place = names.place_number(names.find(["station", "depot"], fault.target)[1])
    order = {"do": "equipment", "place": place, "unit": fault.options["unit"], "on": True}
    return [_until_over(order, {"on": False})]


_UNIT = Choice("unit", ("loudspeakers", "displays", "cameras"))
_SIDE = Choice("direction", ("up", "down", "both"))

GROUND_FAULTS: dict[str, PlantFault] = {
    "station_fire": PlantFault(_station_fire),
    "tunnel_fire": PlantFault(_in_tunnels, {"dir": _SIDE}),
    "flood": PlantFault(_in_tunnels, {"dir": _SIDE, "mm": Integer(1, 5000)}),
    "power_loss": PlantFault(_power_loss),
    "station_equipment": PlantFault(_station_equipment, {"unit": _UNIT}, ("unit",)),
}
