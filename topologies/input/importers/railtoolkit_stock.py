"""A railtoolkit train, of schema 2022.05: a formation of vehicles, added up as TrainRuns.jl does."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil
from pathlib import Path
from statistics import fmean
from typing import Any

from railbed.nodes.train.driving import planned_brake_mps2
from railbed.nodes.train.stock import GRAVITY_MPS2, Stock, Table, interpolated
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.importers.derived import finished_stock
from railbed.topologies.input.importers.railtoolkit import Entry, by_id, chosen, id_of, listed, read_version
from railbed.topologies.input.stock_tables import Points
from railbed.topologies.input.values import Choice, Number

_POWERED = ("traction unit", "multiple unit")
_TYPE = Choice("vehicle_type", (*_POWERED, "passenger", "freight"))
_EFFORT = Points(("km/h", "N"), (Number(0, 1000), Number(0, 5_000_000)))
_FIGURES = {
    "length": Number(0.1, 1000),
    "mass": Number(0.1, 5000),
    "load_limit": Number(0, 5000),
    "mass_traction": Number(0, 5000),
    "speed_limit": Number(1, 1000),
    "rotation_mass": Number(1, 1.5),
    "a_braking": Number(-3, 3),
    **dict.fromkeys(("base_resistance", "rolling_resistance", "air_resistance"), Number(0, 100)),
}
_REQUIRED = ("name", "vehicle_type", "length", "mass")
_OPTIONAL = (*_FIGURES, "tractive_effort", "UUID", "picture", "power_type", "description")

# TrainRuns.jl's figures.
_HEADWIND_KMH = 15.0
_PASSENGER_BRAKE_MPS2, _FREIGHT_BRAKE_MPS2 = 0.375, 0.225
# Illustrative, for a vehicle that gives none.
_POWERED_ROTATION, _TRAILER_ROTATION = 1.09, 1.06


@dataclass(frozen=True)
class _Vehicle:
    place: str
    kind: str
    figures: Mapping[str, float]
    # (km/h, N)
    effort: Table

    def __getitem__(self, key: str) -> float:
        return self.figures.get(key, 0.0)

    @property
    def loaded_t(self) -> float:
        return self["mass"] + self["load_limit"]

    @property
    def rotation(self) -> float:
        return self["rotation_mass"] or (_POWERED_ROTATION if self.kind in _POWERED else _TRAILER_ROTATION)


def read(
    document: Entry, path: Path, overrides: Mapping[str, Any], choice: str
) -> tuple[Stock, tuple[str, ...]]:
    notes: list[str] = []
    read_version(document, path, "rolling-stock.json", ("2022.05",))
    name, formation = _formation(document, path, choice, notes)
    powered = [vehicle for vehicle in formation if vehicle.kind in _POWERED]
    if not powered:
        raise InputError(
            f"{path}: {shown(name)} has no traction unit or multiple unit, so it cannot move. Add one."
        )
    empty_t = sum(vehicle["mass"] for vehicle in formation)
    fields: dict[str, Any] = {
        "name": name,
        "cars": len(formation),
        "length_m": round(sum(vehicle["length"] for vehicle in formation), 6),
        "mass_t": round(sum(vehicle.loaded_t for vehicle in formation), 6),
        "rotating_mass_factor": round(sum(each.rotation * each["mass"] for each in formation) / empty_t, 9),
        "traction_table": _traction_table(powered),
        "max_accel_mps2": 3.0,
        "resistance_kn": _resistance_kn(formation),
        "steady_brake_mps2": _brake_mps2(formation, path, notes),
        "point_mass": True,
    }
    limits_kmh = [vehicle["speed_limit"] for vehicle in formation if vehicle["speed_limit"]]
    fields["max_speed_kmh"] = min(limits_kmh, default=fields["traction_table"][-1][0])
    if not limits_kmh:
        notes.append(f"{path.name} gives no speed_limit: {fields['max_speed_kmh']:g} km/h assumed")
    if not all(vehicle["rotation_mass"] for vehicle in formation):
        notes.append(
            f"{path.name} lacks a rotation_mass: {_POWERED_ROTATION} assumed for a powered vehicle, "
            f"{_TRAILER_ROTATION} for any other"
        )
    if not overrides.keys() & {"service_brake_mps2", "service_brake_table"}:
        # The file's rate is that of ordinary running, for which an ATO keeps some of the brake in hand.
        rate_mps2 = overrides.get("steady_brake_mps2", fields["steady_brake_mps2"])
        fields["service_brake_mps2"] = min(3.0, ceil(1000 * rate_mps2 / planned_brake_mps2(1, 100)) / 1000)
        notes.append(
            f"{path.name} gives no full service brake: {fields['service_brake_mps2']:g} m/s² assumed"
        )
    return finished_stock(fields, overrides, path, notes), tuple(notes)


def _formation(document: Entry, path: Path, choice: str, notes: list[str]) -> tuple[str, list[_Vehicle]]:
    """The train's name and its vehicles. A file of vehicles alone gives one of them as a train."""
    if "trains" not in document and "vehicles" not in document:
        raise InputError(f'{path}: both "trains" and "vehicles" are missing. Add them.')
    trains, entries = (
        by_id(document, key, path, required, optional, notes) if key in document else {}
        for key, required, optional in (
            ("trains", ("name", "formation"), ("UUID", "description")),
            ("vehicles", _REQUIRED, _OPTIONAL),
        )
    )
    vehicles = {name: _vehicle(entry, f"{path}, vehicle {shown(name)}") for name, entry in entries.items()}
    if not trains:
        units = {name: entry for name, entry in entries.items() if vehicles[name].kind in _POWERED}
        name = chosen(units or entries, choice, "vehicle", path, notes)
        return str(entries[name]["name"]), [vehicles[name]]
    name = chosen(trains, choice, "train", path, notes)
    place = f"{path}, train {shown(name)}, formation"
    ids = [id_of(item, place) for item in listed(trains[name]["formation"], place)]
    for vehicle in ids:
        if vehicle not in vehicles:
            raise InputError(
                f"{place}: the file has no vehicle {shown(vehicle)}, so the train has no mass or traction. "
                'Copy the vehicle into this file, under "vehicles".'
            )
    return str(trains[name]["name"]), [vehicles[vehicle] for vehicle in ids]


def _vehicle(entry: Entry, place: str) -> _Vehicle:
    kind = entry["vehicle_type"]
    vehicle = _Vehicle(
        place,
        _TYPE.read(kind.strip().lower() if isinstance(kind, str) else kind, place),
        {
            key: allowed.read(entry[key], f"{place}, {key}")
            for key, allowed in _FIGURES.items()
            if key in entry
        },
        _EFFORT.read(entry.get("tractive_effort", []), f"{place}, tractive_effort"),
    )
    if vehicle["mass_traction"] > vehicle.loaded_t:
        raise InputError(f"{place}: mass_traction is more than the vehicle weighs. Give both in tonnes.")
    return vehicle


def _traction_table(powered: Sequence[_Vehicle]) -> Table:
    for vehicle in powered:
        if not vehicle.effort:
            raise InputError(f'{vehicle.place}: "tractive_effort" is missing. Add rows of [km/h, N].')
    speeds_kmh = sorted({kmh for vehicle in powered for kmh, _ in vehicle.effort})
    return tuple((kmh, sum(interpolated(each.effort, kmh) for each in powered) / 1000) for kmh in speeds_kmh)


def _resistance_kn(formation: Sequence[_Vehicle]) -> tuple[float, ...]:
    """The terms in 1, v and v². The format's are per mille of a weight, and in hundreds of km/h."""
    # Each is tonnes, and the coefficients of 1, of v and of (v + wind)², and the wind.
    parts: list[tuple[float, float, float, float, float]] = []
    for unit in (vehicle for vehicle in formation if vehicle.kind in _POWERED):
        driven_t = min(unit["mass_traction"] or unit["mass"], unit["mass"])
        parts += [
            (driven_t, unit["base_resistance"], 0, 0, 0),
            (unit["mass"] - driven_t, unit["rolling_resistance"], 0, 0, 0),
            (unit["mass"], 0, 0, unit["air_resistance"], _HEADWIND_KMH),
        ]
    for kind, is_coach in (("passenger", True), ("freight", False)):
        if cars := [vehicle for vehicle in formation if vehicle.kind == kind]:
            base, rolling, air = (
                fmean(car[f"{term}_resistance"] for car in cars) for term in ("base", "rolling", "air")
            )
            parts.append(
                (sum(car.loaded_t for car in cars), base, rolling * is_coach, air, _HEADWIND_KMH * is_coach)
            )
    terms = [
        (
            mass_t * (base + air * (wind / 100) ** 2),
            mass_t * (rolling / 100 + 2 * air * wind / 100**2),
            mass_t * air / 100**2,
        )
        for mass_t, base, rolling, air, wind in parts
    ]
    return tuple(sum(term) * GRAVITY_MPS2 / 1000 for term in zip(*terms, strict=True))


def _brake_mps2(formation: Sequence[_Vehicle], path: Path, notes: list[str]) -> float:
    if stated := [abs(vehicle["a_braking"]) for vehicle in formation if vehicle["a_braking"]]:
        return min(stated)
    kinds = {vehicle.kind for vehicle in formation}
    rate_mps2 = _PASSENGER_BRAKE_MPS2 if kinds & {"passenger", "multiple unit"} else _FREIGHT_BRAKE_MPS2
    notes.append(f"{path.name} gives no a_braking: {rate_mps2:g} m/s² assumed")
    return rate_mps2
