"""The trains, on the screens of the ATS and of remote train monitoring (GB/T 46097 7.9.1, 7.9.2, 9.1.3)."""

from typing import Any

from msgspec import Struct

from railbed.nodes.centre.roles import Reports
from railbed.nodes.centre.screens.screen import Screen
from railbed.nodes.centre.timetable.workings import Workings
from railbed.nodes.centre.traffic.journeys import Journeys
from railbed.nodes.centre.traffic.tracking import Tracking
from railbed.nodes.centre.trains.fleet import Fleet, Unit, numbered
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.cab import BRAKE_CAUSES
from railbed.nodes.messages.fao.monitor import WakeTest
from railbed.nodes.messages.fao.vobc_ats import Coupling
from railbed.nodes.track.graph import Track

_MASKS = (
    "doors_isolated",
    "doors_obstructed",
    "cars_on_fire",
    "bogies_failed",
    "bogies_stuck",
    "bogies_released",
)
_SWITCHES = ("lights", "air_conditioning", "fresh_air", "pantograph", "high_voltage", "desk_cover_open")


class TrainDisplay(Function, Reports):
    def __init__(
        self,
        track: Track,
        fleet: Fleet,
        journeys: Journeys,
        workings: Workings,
        tracking: Tracking,
        screen: Screen,
    ) -> None:
        self._track, self._data, self._units = track, track.data, fleet.units.values()
        self._journeys, self._workings, self._tracking, self._screen = journeys, workings, tracking, screen

    def report(self, now_s: float) -> None:
        units, screen = self._units, self._screen
        screen.show("train", {unit.name: self._train(unit) for unit in units if unit.status or unit.wake})
        screen.show("wake", {unit.name: shown for unit in units if (shown := _wake(unit))})
        screen.show("vehicle", {unit.name: shown for unit in units if (shown := _vehicle(unit))})
        screen.show("annunciator", {unit.name: alarms for unit in units if (alarms := _alarms(unit))})
        screen.show("last_call", self._tracking.last_calls)

    def _train(self, unit: Unit) -> dict[str, Any]:
        """Its window on the line's plan is that of the section under its front."""
        status, driverless = unit.status, unit.driverless
        train, track, stop = unit.state, self._track, self._journeys.heading_for(unit)
        trip = self._workings.trip_for(train, stop) if stop else self._workings.trip(train.service)
        end, stands = self._journeys.ends_at(unit), track.stops.get(unit.stands_at)
        segment = track.segments.get(unit.service.segment if status else stands.segment if stands else 0)
        shown: dict[str, Any] = {
            "section": self._data.sections[segment.section - 1].name if segment else None,
            "planned": trip is not None,
            "service": train.service,
            "trip": (trip.name or trip.number) if trip else train.number,
            "destination": "depot"
            if train.withdrawn
            else train.destination or (end.station if end else None),
            "contact": unit.service.port.up,
        }
        if status and driverless:
            reason = driverless.brake_reason
            shown |= {
                "mode": driverless.mode.name,
                "work": driverless.work.name.lower(),
                "doors": "bypassed"
                if status.doors_open is None
                else "open"
                if status.doors_open
                else "locked",
                "emergency_brake": BRAKE_CAUSES[reason - 1] if 0 < reason <= len(BRAKE_CAUSES) else None,
                "rain_and_snow": driverless.rain_and_snow,
                "coupling": driverless.coupling.name.lower(),
                "may_not_leave": _set(driverless.bars),
                "asks": _set(driverless.requests),
            }
        return shown


def _wake(unit: Unit) -> dict[str, Any] | None:
    if not (wake := unit.wake):
        return None
    tests = {
        key: test.name.lower()
        for key, test in (("test", wake.test), ("failed", wake.failed))
        if test != WakeTest.NONE
    }
    return {"state": wake.state.name.lower(), **tests, "maintenance": wake.maintenance}


def _vehicle(unit: Unit) -> dict[str, Any] | None:
    if not (vehicle := unit.vehicle):
        return None
    return {
        "work": vehicle.work.name.lower(),
        "temperature_c": vehicle.temperature_c,
        "speed_limit_kmh": vehicle.speed_limit_kmh or None,
        **{name: getattr(vehicle, name) for name in _SWITCHES},
        **{name: numbered(mask) for name in _MASKS if (mask := getattr(vehicle, name))},
    }


def _alarms(unit: Unit) -> list[str]:
    alarms: set[str] = set()
    if driverless := unit.driverless:
        alarms.update(_set(driverless.alarms), ["coupling_failed"] * (driverless.coupling == Coupling.FAILED))
    if vehicle := unit.vehicle:
        alarms.update(_set(vehicle.alarms), (name for name in _MASKS if getattr(vehicle, name)))
    if unit.wake and unit.wake.failed != WakeTest.NONE:
        alarms.add("wake_failed")
    return sorted(alarms)


def _set(flags: Struct) -> list[str]:
    return [name for name in flags.__struct_fields__ if getattr(flags, name)]
