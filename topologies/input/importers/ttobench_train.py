"""A TTOBench train. The format serves energy studies, so much of what an ATP needs has to be assumed."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from railbed.nodes.train.stock import Stock
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.importers.ttobench import (
    KMH,
    M2,
    METRES,
    Units,
    check_keys,
    name_of,
    read_columns,
    read_figure,
)
from railbed.topologies.input.settings import SETTINGS
from railbed.topologies.input.stock_tables import with_figures
from railbed.topologies.input.values import Duration, Number, ValueType

LEAST_SERVICE_BRAKE_MPS2 = 1.0  # T/CAMET 04011.3 table A.2
# Illustrative: brakes are sized for more than adhesion and standing passengers allow in service.
SERVICE_BRAKE_CAP_MPS2 = 1.2
EMERGENCY_OVER_SERVICE = 1.1

_KN: Units = {"kN": 1, "N": 1e-3}
_MPS2: Units = {"m/s^2": 1}
_PLAIN: Units = {"-": 1}

# The figures that are a field of Stock as they stand.
_FIGURES: Mapping[str, tuple[str, Units]] = {
    "length": ("length_m", METRES),
    "mass": ("mass_t", {"t": 1, "kg": 1e-3}),
    "max speed": ("max_speed_kmh", KMH),
    "max traction force": ("max_traction_kn", _KN),
    "max traction power": ("max_power_kw", {"kW": 1, "W": 1e-3, "MW": 1e3}),
    "max acceleration": ("max_accel_mps2", _MPS2),
}
_RESISTANCE: Mapping[str, Units] = {
    "rolling resistance r0": _KN,
    "rolling resistance r1": {"kN/(km/h)": 1, "N/(km/h)": 1e-3, "kN/(m/s)": 1 / 3.6, "N/(m/s)": 1e-3 / 3.6},
    "rolling resistance r2": {
        "kN/(km/h)^2": 1,
        "N/(km/h)^2": 1e-3,
        "kN/(m/s)^2": 1 / 3.6**2,
        "N/(m/s)^2": 1e-3 / 3.6**2,
    },
}
_BRAKE_FORCES = ("max reg braking force", "max pn braking force")
_ETCS = "ETCS braking data"
_ETCS_KEYS = (
    *("A_brake_emergency", "A_brake_service", "K_dry_rst", "K_wet_rst"),
    *("T_traction", "T_be", "T_bs", "v_uncertainty"),
)
_KEYS = (
    *_FIGURES,
    *_RESISTANCE,
    *_BRAKE_FORCES,
    *("metadata", "num coaches", "rho", "max deceleration", "tunnel resistance", _ETCS),
    # These bear only on capacity and energy.
    *("num seats", "max reg braking power", "efficiency traction", "efficiency reg brake"),
)


def read(
    document: Mapping[str, object], path: Path, overrides: Mapping[str, Any], choice: str
) -> tuple[Stock, tuple[str, ...]]:
    return _Reader(document, path, overrides).read()


class _Reader:
    """Fills in the fields that no override has, in an order in which each can build on those before."""

    def __init__(self, document: Mapping[str, object], path: Path, overrides: Mapping[str, Any]) -> None:
        self._document = document
        self._path = path
        self._overrides = overrides
        self._fields = {"name": name_of(document, path), **overrides}
        self._notes = check_keys(document, _KEYS, str(path))

    def read(self) -> tuple[Stock, tuple[str, ...]]:
        for key, (field, units) in _FIGURES.items():
            if field not in self._fields:
                self._fields[field] = self._figure(key, units, _type_of(field), getattr(Stock(), field))
        for field, derive in (
            ("cars", self._cars),
            ("rotating_mass_factor", self._rotating_mass_factor),
            ("resistance_kn", self._resistance_kn),
            ("tunnel_resistance", self._tunnel_resistance),
            ("service_brake_mps2", self._service_brake_mps2),
            ("guaranteed_brake_mps2", self._guaranteed_brake_mps2),
            ("emergency_brake_mps2", self._emergency_brake_mps2),
        ):
            if field not in self._fields:
                self._fields[field] = _type_of(field).read(
                    derive(Stock(**self._fields)), f"{self._path}, {field}"
                )
        self._note_what_is_left()
        return with_figures(Stock(**self._fields), self._overrides), tuple(self._notes)

    def _stated(self, key: str, units: Units, allowed: ValueType) -> Any:
        """The checked figure, or None if the file has none."""
        if key not in self._document:
            return None
        place = f'{self._path}, "{key}"'
        figure = read_figure(self._document[key], units, place)
        return allowed.read(figure, place if units is _PLAIN else f"{place} in {next(iter(units))}")

    def _figure(self, key: str, units: Units, allowed: ValueType, default: float) -> Any:
        figure = self._stated(key, units, allowed)
        if figure is not None:
            return figure
        unit = "" if units is _PLAIN else " " + next(iter(units)).replace("^2", "²")
        self._note(f"gives no {key}: {default:g}{unit} assumed")
        return default

    def _note(self, text: str) -> None:
        self._notes.append(f"{self._path.name} {text}")

    def _cars(self, stock: Stock) -> object:
        car_length_m = Stock().length_m / Stock().cars
        return self._figure(
            "num coaches", _PLAIN, _type_of("cars"), max(1, round(stock.length_m / car_length_m))
        )

    def _rotating_mass_factor(self, stock: Stock) -> object:
        default_percent = (stock.rotating_mass_factor - 1) * 100
        return round(1 + self._figure("rho", {"%": 1}, Number(0, 50), default_percent) / 100, 9)

    def _resistance_kn(self, stock: Stock) -> object:
        return [
            self._figure(key, units, Number(0, 200), default)
            for (key, units), default in zip(_RESISTANCE.items(), stock.resistance_kn, strict=True)
        ]

    def _tunnel_resistance(self, stock: Stock) -> object:
        if (table := self._document.get("tunnel resistance")) is None:
            return ()
        columns = {"cross section": M2, "coefficient": _RESISTANCE["rolling resistance r2"]}
        return sorted(read_columns(table, columns, f'{self._path}, "tunnel resistance"'))

    def _service_brake_mps2(self, stock: Stock) -> object:
        electric_kn, friction_kn = (self._stated(key, _KN, Number(0, 20_000)) or 0.0 for key in _BRAKE_FORCES)
        stated_cap_mps2 = self._stated("max deceleration", _MPS2, _type_of("service_brake_mps2"))
        forces_mps2 = (electric_kn + friction_kn) / stock.inertia_t
        rate_mps2 = min(max(forces_mps2, LEAST_SERVICE_BRAKE_MPS2), stated_cap_mps2 or SERVICE_BRAKE_CAP_MPS2)
        if rate_mps2 > forces_mps2:
            # A friction brake of 0 means that the study had no use for the figure, not that there is none.
            lack = f"brake forces of only {forces_mps2:.2f} m/s²" if friction_kn else "no friction brake"
            self._note(f"gives {lack}: a service brake of {rate_mps2:.3g} m/s² assumed")
        elif rate_mps2 < forces_mps2 and stated_cap_mps2 is None:
            self._note(f"gives no max deceleration: a service brake of {rate_mps2:.3g} m/s² assumed")
        return rate_mps2

    def _guaranteed_brake_mps2(self, stock: Stock) -> object:
        place = f'{self._path}, "{_ETCS}"'
        etcs = self._document.get(_ETCS, {})
        if not isinstance(etcs, Mapping):
            raise InputError(f"{place}: found {shown(etcs)}. Write a table, or remove the key.")
        self._notes += check_keys(etcs, _ETCS_KEYS, place)
        if "A_brake_emergency" not in etcs:
            self._note(f"gives no guaranteed emergency rate: {stock.guaranteed_brake_mps2:g} m/s² assumed")
            return stock.guaranteed_brake_mps2

        table_place = f"{place}, A_brake_emergency"
        steps = read_columns(etcs["A_brake_emergency"], {"velocity": KMH, "deceleration": _MPS2}, table_place)
        # Each row holds from its speed upwards.
        rates_mps2 = [
            _type_of("emergency_brake_mps2").read(rate_mps2, f"{table_place}, row {row}")
            for row, (from_kmh, rate_mps2) in enumerate(steps, start=1)
            if from_kmh <= stock.max_speed_kmh
        ]
        if not rates_mps2:
            raise InputError(f"{table_place}: no row holds within the top speed. Begin the table at speed 0.")
        if "K_dry_rst" in etcs:
            k_place = f"{place}, K_dry_rst"
            k_dry = Number(0.1, 1).read(read_figure(etcs["K_dry_rst"], _PLAIN, k_place), k_place)
        else:
            k_dry = 1.0
            self._note("gives no K_dry_rst: 1 assumed")
        rate_mps2 = round(min(rates_mps2) * k_dry, 9)
        self._note(
            f"gives ETCS braking data, used only for the guaranteed emergency rate: {rate_mps2:.3g} m/s²"
        )
        return rate_mps2

    def _emergency_brake_mps2(self, stock: Stock) -> object:
        rate_mps2 = max(
            Stock().emergency_brake_mps2,
            round(EMERGENCY_OVER_SERVICE * stock.service_brake_mps2, 9),
            stock.guaranteed_brake_mps2,
        )
        self._note(f"gives no actual emergency brake rate: {rate_mps2:.3g} m/s² assumed")
        return rate_mps2

    def _note_what_is_left(self) -> None:
        if any(
            setting.table == "stock"
            and isinstance(setting.type, Duration)
            and setting.field not in self._fields
            for setting in SETTINGS.values()
        ):
            self._note("sets no response times for traction, brakes and doors: the [stock] defaults assumed")


def _type_of(field: str) -> ValueType:
    return SETTINGS[f"stock.{field}"].type
