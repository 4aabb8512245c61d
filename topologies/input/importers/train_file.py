"""Railbed's own train file: TOML with the keys of a topology's [stock] table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from railbed.nodes.train.stock import GRAVITY_MPS2, Stock
from railbed.topologies.errors import InputError
from railbed.topologies.input.settings import SETTINGS, names_in
from railbed.topologies.input.stock_tables import with_figures
from railbed.topologies.input.topology_file import check_format
from railbed.topologies.input.values import Number, Numbers, read_table

BUILTIN_TRAINS = Path(__file__).parents[2] / "builtin" / "trains"

_SPECIFIC = "resistance_n_per_kn"
_SPECIFIC_TYPE = Numbers((Number(0, 20), Number(0, 1), Number(0, 0.01)))
# A train that leaves one of these out is given the default train's, which its author should know.
_ESSENTIAL = {
    "length_m": (),
    "mass_t": (),
    "max_speed_kmh": (),
    "rotating_mass_factor": (),
    "resistance_kn": (),
    "max_traction_kn": ("traction_table",),
    "max_power_kw": ("traction_table",),
    "service_brake_mps2": ("service_brake_table",),
    "emergency_brake_mps2": (),
    "guaranteed_brake_mps2": (),
}


def builtin_trains() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUILTIN_TRAINS.glob("*.toml"))}


def read(
    document: Mapping[str, object], path: Path, overrides: Mapping[str, Any], choice: str
) -> tuple[Stock, tuple[str, ...]]:
    check_format(document, str(path))
    table = read_table(document, str(path), ("format", "stock"), required=("stock",))["stock"]
    keys = [name for name in names_in("stock") if name != "file"]
    written = dict(read_table(table, f"{path}, [stock]", (*keys, _SPECIFIC)))
    specific = written.pop(_SPECIFIC, None)
    if specific is not None and "resistance_kn" in written:
        raise InputError(f'{path}, [stock]: both "resistance_kn" and "{_SPECIFIC}" are given. Keep one.')
    fields: dict[str, Any] = {"name": path.stem}
    for name, value in written.items():
        setting = SETTINGS[f"stock.{name}"]
        fields[setting.field] = setting.type.read(value, f"{path}, stock.{name}")
    fields |= overrides
    if specific is not None:
        weight_kn = fields.get("mass_t", Stock().mass_t) * GRAVITY_MPS2
        terms = _SPECIFIC_TYPE.read(specific, f"{path}, stock.{_SPECIFIC}")
        fields.setdefault("resistance_kn", tuple(term * weight_kn / 1000 for term in terms))
    absent = [key for key, others in _ESSENTIAL.items() if not fields.keys() & {key, *others}]
    notes = [f"{path.name} gives no {', '.join(absent)}: the [stock] defaults assumed"] if absent else []
    return with_figures(Stock(), fields), tuple(notes)
