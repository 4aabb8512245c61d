"""Platform doors and staff protection switches, as the screens of every place show them."""

from collections.abc import Iterable

from railbed.nodes.centre.places import Places
from railbed.nodes.centre.trains.fleet import numbered
from railbed.nodes.messages.fao.door_network import DoorRowState
from railbed.nodes.messages.fao.ground import (
    BUTTON_PRESSED,
    DOORS_SHUT,
    GAP_OBSTRUCTED,
    PLATFORM_KNOWN,
    WaysideReport,
)

_SWITCH = {1: "on", 2: "bypassed"}


def platforms_shown(
    places: Places, report: WaysideReport | None, platforms: Iterable[int]
) -> dict[str, dict[str, object]]:
    table = report.platforms if report else b""
    return {
        places.platform_name(platform): {
            "doors": "locked" if bits & DOORS_SHUT else "unlocked",
            "gap": "obstructed" if bits & GAP_OBSTRUCTED else "clear",
            "stop_button": bool(bits & BUTTON_PRESSED),
        }
        for platform in platforms
        if platform <= len(table) and (bits := table[platform - 1]) & PLATFORM_KNOWN
    }


def doors_shown(places: Places, rows: Iterable[DoorRowState]) -> dict[str, dict[str, object]]:
    """As the doors' own controller reports them, whether or not the ATS is there."""
    return {
        places.platform_name(row.platform): {
            "state": "open" if row.open else "locked" if row.locked else "unlocked",
            "isolated": numbered(row.isolated),
            "obstructed": numbered(row.obstructed),
            "gap": "obstructed" if row.gap_obstructed else "clear",
        }
        for row in rows
        if row.platform in places.after
    }


def switches_shown(places: Places, report: WaysideReport | None, place: int | None = None) -> dict[str, str]:
    states = zip(places.ground.site.staff_areas, report.staff_switches if report else b"", strict=False)
    here = None if place is None else "" if place == places.depot else places.names[place]
    return {area.name: _SWITCH.get(state, "off") for area, state in states if here in (None, area.station)}
