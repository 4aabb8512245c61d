"""Looking things up in `line.layout`."""

from collections.abc import Mapping
from typing import Any

from railbed.conformance.scenarios.common.series import first


def find(layout: Mapping[str, Any], table: str, **values: object) -> dict[str, Any]:
    """The first row that has these values."""
    rows: list[dict[str, Any]] = layout[table]
    wanted = " and ".join(f"{key} {value}" for key, value in values.items())
    return first((row for row in rows if values.items() <= row.items()), f"{table} with {wanted} on the line")


def chainage_m(layout: Mapping[str, Any], position: Any) -> float:
    """Of a position in a message."""
    return float(layout["segments"][position.segment - 1]["low_m"] + position.offset_cm / 100)
