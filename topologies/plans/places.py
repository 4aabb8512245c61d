"""Finds the things of a line by the names that users know them by."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Protocol, TypeVar

from railbed.nodes.track.data import DOWN, UP, Platform, TrackData
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown, unknown

DIRECTIONS = {"up": UP, "down": DOWN}


class _Named(Protocol):
    @property
    def name(self) -> str: ...


Thing = TypeVar("Thing", bound=_Named)


def find_named(things: Sequence[Thing], name: object, what: str, place: str) -> Thing:
    for thing in things:
        if thing.name == name:
            return thing
    raise unknown(place, what, name, [thing.name for thing in things])


def find_platforms(track: TrackData, station: object, direction: str, place: str) -> list[Platform]:
    """An underscore stands for a space, as a fault's target is one word."""
    if direction not in (*DIRECTIONS, "both"):
        raise unknown(place, "direction", direction, (*DIRECTIONS, "both"))
    at_station = [p for p in track.platforms if station in (p.station, p.station.replace(" ", "_"))]
    if not at_station:
        raise unknown(place, "station", station, list(dict.fromkeys(p.station for p in track.platforms)))
    found = [
        platform
        for platform in at_station
        if DIRECTIONS.get(direction, platform.direction) == platform.direction
    ]
    if not found:
        raise InputError(
            f"{place}: no train leaves {shown(station)} going {direction}. Name the other direction."
        )
    return found


def find_trains(trains: Sequence[str], pattern: object, place: str) -> list[str]:
    found = [train for train in trains if isinstance(pattern, str) and fnmatchcase(train, pattern)]
    if not found:
        raise unknown(place, "train", pattern, trains)
    return found
