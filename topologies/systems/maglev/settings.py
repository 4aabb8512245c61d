"""The rows of the table [maglev], as (key, type, meaning), and what else a maglev line does differently."""

import tomllib
from dataclasses import dataclass

from railbed.nodes.core.maglev_config import PlannedPair
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.values import (
    Choice,
    Duration,
    Integer,
    Number,
    Switch,
    Text,
    ValueType,
    read_table,
)

_MOST_PAIRS = 40
_NAMES = ("leader", "follower", "form_at", "form_after", "part_at", "part_after")


@dataclass(frozen=True)
class _Pairs:
    def read(self, value: object, place: str, *, argument: bool = False) -> tuple[PlannedPair, ...]:
        if argument and isinstance(value, str):
            try:
                value = tomllib.loads(f"rows = {value or '[]'}")["rows"]
            except tomllib.TOMLDecodeError:
                raise InputError(f"{place}: {shown(value)} does not fit. Write {self.describe()}.") from None
        if not isinstance(value, list | tuple) or len(value) > _MOST_PAIRS:
            raise InputError(
                f"{place}: {shown(value)} does not fit. Write {self.describe()} (up to {_MOST_PAIRS})."
            )
        return tuple(self._row(item, f"{place}, row {count}") for count, item in enumerate(value, 1))

    def describe(self) -> str:
        return 'rows of `[{ leader = "T1", follower = "T2", form_at = "Park", part_after = "East" }]`'

    def _row(self, item: object, place: str) -> PlannedPair:
        row = read_table(item, place, (*_NAMES, "direction"), required=_NAMES[:2])
        if ("form_at" in row) == ("form_after" in row):
            raise InputError(
                f"{place}: give either form_at, to form at rest, or form_after, to form on the move."
            )
        if "part_at" in row and "part_after" in row:
            raise InputError(f"{place}: part_at and part_after would both part the pair. Keep one.")
        names = {key: Text().read(row[key], f"{place}, {key}") for key in _NAMES if key in row}
        is_up = Choice("direction", ("up", "down")).read(row.get("direction", "up"), place) == "up"
        return PlannedPair(**names, direction="up" if is_up else "down")


MAGLEV_SETTINGS: tuple[tuple[str, ValueType, str], ...] = (
    ("maglev.pairs", _Pairs(), "The virtual couplings that the plan makes, each once"),
    ("maglev.pair_kmh", Number(30, 120), "The speed of a virtually coupled pair"),
    ("maglev.forming_gap_m", Number(50, 1000), "On the move, a pair is formed once its gap is less"),
    ("maglev.forming_wait", Duration(10, 3600), "How long a leader waits at a platform for its follower"),
    ("maglev.train_to_train_timeout", Duration(1, 9), "Silence after which a pair has a fault"),
    ("maglev.trains_a_road", Integer(1, 2), "How many trains stand in each depot road at the start"),
    ("maglev.sight_m", Number(100, 2000), "How far the perception unit can see"),
    ("maglev.high_wind_mps", Number(5, 60), "Wind that sets the special mode"),
    ("maglev.high_wind_kmh", Number(20, 120), "Speed limit in that mode"),
    ("maglev.sweep_kmh", Number(20, 120), "Speed limit of the train that proves the line"),
    ("maglev.places_a_car", Integer(1, 500), "Passengers that a car carries, to fit the plan to a surge"),
    ("maglev.hold_opens_doors", Switch(), "Whether a hold reopens the doors of a train at the platform"),
)

# Illustrative: a three-car suspended unit with a linear motor. Its brakes grip the beam and not a rail, so
# the guaranteed rate lies close to the best; and levitation leaves little but the air to resist it.
MAGLEV_STOCK: dict[str, object] = {
    "stock.name": "Three-car suspended maglev",
    "stock.cars": 3,
    "stock.length_m": 48.0,
    "stock.mass_t": 54.0,
    "stock.rotating_mass_factor": 1.0,
    "stock.max_speed_kmh": 130.0,
    "stock.max_traction_kn": 60.0,
    "stock.max_power_kw": 1300.0,
    "stock.max_accel_mps2": 1.1,
    "stock.resistance_kn": (0.6, 0.004, 0.00025),
    "stock.service_brake_mps2": 1.2,
    "stock.emergency_brake_mps2": 1.3,
    "stock.guaranteed_brake_mps2": 1.1,
}
MAGLEV_DEFAULTS: dict[str, object] = {
    "radio.profile": "5g",
    # A whole beam is moved.
    "timing.points_throw": 15.0,
    "driverless.doors_per_car": 2,
}
