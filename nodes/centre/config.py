"""The engineering data that the centre, the stations and the depot of a driverless line are given."""

from msgspec import Struct

from railbed.nodes.centre.settings import Centre
from railbed.nodes.centre.timetable.day_plan import Duty
from railbed.nodes.core.config import AtsConfig, Leg
from railbed.nodes.track.data import TrackData
from railbed.nodes.track.site import Site
from railbed.nodes.train.stock import Stock


class PowerSection(Struct, frozen=True, kw_only=True):
    name: str
    # The place whose breaker feeds it.
    place: int
    sections: tuple[int, ...]
    low_m: float
    high_m: float


class Ground(Struct, frozen=True, kw_only=True):
    track: TrackData
    circuit: tuple[Leg, ...]
    trains: tuple[str, ...]
    # The stations in order of chainage, then the depot if there is one.
    places: tuple[str, ...]
    power: tuple[PowerSection, ...]
    site: Site
    # From a road of the depot until the train leaves the first platform.
    exit_s: float
    cleaning_s: float
    settings: Centre


class RingSeat(Struct, frozen=True, kw_only=True):
    address: int
    # The destination that it answers to: its address, or that of the main centre's node.
    role: int
    neighbours: tuple[str, str]
    links: tuple[str, str]
    in_centre: bool = False
    paired: bool = False
    is_standby: bool = False
    # Shared by a centre's node and its standby, to sign what the one hands the other.
    mirror_key: bytes = b""


class GroundConfig(Struct, frozen=True, kw_only=True):
    ground: Ground
    seat: RingSeat


class FaoAtsConfig(AtsConfig, frozen=True, kw_only=True):
    ground: Ground
    seat: RingSeat
    duties: tuple[Duty, ...]
    # The trains that begin the day on the line, and so are not the depot's to send out.
    on_the_line: tuple[str, ...]
    stock: Stock
    atp_cycle_s: float
    change_ends_s: float
