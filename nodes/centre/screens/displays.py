"""The screens of the centre's ATS and of remote train monitoring (GB/T 46097 7.9.1, 7.9.2, 9.1.3)."""

from collections.abc import Iterable
from typing import Any

from msgspec import Struct

from railbed.nodes.centre.screens.screen import Screen
from railbed.nodes.centre.signalling.route_choice import RouteDesk
from railbed.nodes.centre.traffic.journeys import Traffic
from railbed.nodes.centre.trains.fleet import Unit, numbered
from railbed.nodes.messages.cab import BRAKE_CAUSES
from railbed.nodes.messages.fao.monitor import WakeTest
from railbed.nodes.messages.fao.site import ProtectionZone
from railbed.nodes.messages.fao.vobc_ats import Coupling
from railbed.nodes.messages.wayside import BLOCKED, LOCKED, OCCUPIED, RouteState
from railbed.nodes.messages.wires import ASPECT_MASK
from railbed.nodes.track.data import Aspect, Lie

_MASKS = (
    "doors_isolated",
    "doors_obstructed",
    "cars_on_fire",
    "bogies_failed",
    "bogies_stuck",
    "bogies_released",
)
_SWITCHES = ("lights", "air_conditioning", "fresh_air", "pantograph", "high_voltage", "desk_cover_open")


class Displays:
    def __init__(self, traffic: Traffic, screen: Screen) -> None:
        self._traffic, self._screen, self._data = traffic, screen, traffic.config.track
        self._signalling: object = None

    def trains(self) -> None:
        units, screen = self._traffic.units.values(), self._screen
        screen.show("train", {unit.name: self._train(unit) for unit in units if unit.status or unit.wake})
        screen.show("wake", {unit.name: shown for unit in units if (shown := _wake(unit))})
        screen.show("vehicle", {unit.name: shown for unit in units if (shown := _vehicle(unit))})
        screen.show("annunciator", {unit.name: alarms for unit in units if (alarms := _alarms(unit))})

    def signalling(self, desks: Iterable[RouteDesk]) -> None:
        statuses = [desk.status for desk in desks]
        if statuses == self._signalling:
            return
        self._signalling, data = statuses, self._data
        groups: dict[str, dict[str, str]] = {"section": {}, "points": {}, "signal": {}, "route": {}}
        for section in data.sections:
            status = statuses[section.area - 1]
            groups["section"][section.name] = (
                _section(status.sections[section.id - 1]) if status else "unknown"
            )
        for points in data.points:
            status = statuses[data.sections[points.section - 1].area - 1]
            groups["points"][points.name] = _named(Lie, status.points[points.id - 1] if status else None)
        for signal in data.signals:
            status = statuses[signal.area - 1]
            aspect = status.signals[signal.id - 1] & ASPECT_MASK if status else None
            groups["signal"][signal.name] = _named(Aspect, aspect)
        for route in data.routes:
            status = statuses[data.signals[route.signal - 1].area - 1]
            if status and (state := status.routes[route.id - 1]):
                groups["route"][route.name] = _named(RouteState, state)
        for group, values in groups.items():
            self._screen.show(group, values)

    def redraw(self) -> None:
        self._signalling = None

    def orders(self, zones: Iterable[ProtectionZone]) -> None:
        traffic, screen, name = self._traffic, self._screen, self._traffic.places.platform_name
        screen.show("hold", {name(platform): True for platform in sorted(traffic.held)})
        skipped = traffic.passed | {platform for platform, trains in traffic.skipped.items() if trains}
        screen.show("skip", {name(platform): True for platform in sorted(skipped)})
        state = traffic.state
        screen.show(
            "line",
            {
                "regulation": traffic.regulation.mode,
                "rain_and_snow": state.rain_and_snow,
                "save_energy": state.save_energy,
            },
        )
        screen.show(
            "protection_zone",
            {
                f"T{zone.train}": {
                    "hazard": zone.hazard.name.lower(),
                    "from_m": round(zone.low_m),
                    "to_m": round(zone.high_m),
                }
                for zone in zones
            },
        )

    def _train(self, unit: Unit) -> dict[str, Any]:
        """Its window on the line's plan is that of the section under its front."""
        traffic, status, driverless = self._traffic, unit.status, unit.driverless
        train, track, stop = traffic.of(unit), traffic.places.track, traffic.heading_for(unit)
        trip = traffic.workings.trip_for(train, stop) if stop else traffic.workings.trip(train.service)
        end, stands = traffic.ends_at(unit), track.stops.get(unit.stands_at)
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


def _section(bits: int) -> str:
    locked = bits & sum(LOCKED.values())
    return "occupied" if bits & OCCUPIED else "blocked" if bits & BLOCKED else "locked" if locked else "clear"


def _named(kind: type[Lie | Aspect | RouteState], value: int | None) -> str:
    return next((member.name.lower() for member in kind if member == value), "unknown")
