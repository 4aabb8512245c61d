"""The last step for a train whose format says nothing of what an ATP needs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from railbed.nodes.train.stock import Stock
from railbed.topologies.input.settings import SETTINGS
from railbed.topologies.input.stock_tables import with_figures

# Illustrative
_EMERGENCY_OVER_SERVICE, _GUARANTEED_OF_EMERGENCY = 1.1, 0.75
_LEAST_EMERGENCY_MPS2 = 1.0


def finished_stock(
    fields: Mapping[str, Any], overrides: Mapping[str, Any], path: Path, notes: list[str]
) -> Stock:
    """The train with `fields`, which are checked as if the user had set them, and an emergency brake."""
    checked = {
        field: SETTINGS[f"stock.{field}"].type.read(value, f"{path}, the train's {field}")
        for field, value in fields.items()
        if field not in overrides
    }
    stock = with_figures(Stock(), {**checked, **overrides})
    service_mps2 = max(stock.service_brake_at_mps2(kmh / 3.6) for kmh in range(int(stock.max_speed_kmh) + 1))
    emergency_mps2 = overrides.get("emergency_brake_mps2") or max(
        _LEAST_EMERGENCY_MPS2,
        round(_EMERGENCY_OVER_SERVICE * service_mps2, 2),
        overrides.get("guaranteed_brake_mps2", 0.0),
    )
    rates = {
        "emergency_brake_mps2": emergency_mps2,
        "guaranteed_brake_mps2": round(_GUARANTEED_OF_EMERGENCY * emergency_mps2, 2),
    }
    assumed = {field: rate for field, rate in rates.items() if field not in overrides}
    if assumed:
        listed = " and ".join(f"{field} = {rate:g}" for field, rate in assumed.items())
        notes.append(f"{path.name} gives no emergency brake: {listed} assumed")
    return with_figures(stock, assumed)
