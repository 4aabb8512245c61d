"""The parts of RailJSON that Railbed reads, from version 2.2 on. Lengths are metres, and speeds m/s."""

from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from railbed.topologies.input.importers.infrastructure.draft import LONGEST_M

Name = Annotated[str, Meta(min_length=1, max_length=255)]
Metres = Annotated[float, Meta(ge=-LONGEST_M, le=LONGEST_M)]
Speed = Annotated[float, Meta(gt=0, le=1000)]
Direction = Literal["START_TO_STOP", "STOP_TO_START"]


class Typed(Struct):
    id: Name
    type: str = ""


# Version 2 writes the type beside each id that it refers to.
Reference = Name | Typed


def id_of(reference: Reference) -> str:
    return reference.id if isinstance(reference, Typed) else reference


class Slope(Struct):
    begin: Metres
    end: Metres
    gradient: Annotated[float, Meta(ge=-1000, le=1000)]


class Bend(Struct):
    begin: Metres
    end: Metres
    radius: Metres


class Geometry(Struct):
    coordinates: list[Annotated[list[Metres], Meta(min_length=2)]] = []


class TrackSection(Struct):
    id: Name
    length: Annotated[float, Meta(gt=0, le=LONGEST_M)]
    slopes: list[Slope] = []
    curves: list[Bend] = []
    geo: Geometry | None = None


class Endpoint(Struct):
    track: Reference
    endpoint: Literal["BEGIN", "END"]


class Link(Struct):
    src: Endpoint
    dst: Endpoint


class Connection(Struct):
    src: Name
    dst: Name


class SwitchType(Struct):
    id: Name
    groups: dict[str, list[Connection]]


class Switch(Struct):
    id: Name
    switch_type: Reference
    ports: dict[str, Endpoint]


class Located(Struct):
    track: Reference
    position: Metres


class Waypoint(Located):
    id: Name


class LogicalSignal(Struct):
    settings: dict[str, Any] = {}


class Signal(Waypoint):
    direction: Direction
    sight_distance: Annotated[float, Meta(ge=0, le=LONGEST_M)] | None = None
    logical_signals: list[LogicalSignal] | None = None


class Range(Struct):
    track: Reference
    begin: Metres
    end: Metres
    applicable_directions: Direction | Literal["BOTH"] = "BOTH"
    direction: Direction = "START_TO_STOP"


class SpeedSection(Struct):
    id: Name
    track_ranges: list[Range]
    speed_limit: Speed | None = None
    # The name of that before there were limits by tag.
    speed: Speed | None = None
    speed_limit_by_tag: dict[str, Any] | None = None
    on_routes: list[str] | None = None


class NeutralSection(Struct):
    track_ranges: list[Range]


class Identifier(Struct):
    name: str = ""


class Extensions(Struct):
    identifier: Identifier | None = None


class OperationalPoint(Struct):
    id: Name
    parts: list[Located]
    name: str | None = None
    extensions: Extensions | None = None


class Route(Struct):
    id: Name
    entry_point: Typed
    exit_point: Typed
    entry_point_direction: Direction | None = None
    switches_directions: dict[str, str] = {}
    # Up to version 3.0, in place of the two above.
    path: list[Range] = []
