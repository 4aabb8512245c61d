"""The engineering data that the centre, the stations and the depot are given."""

from msgspec import Struct

from railbed.nodes.centre.routing.network import Circuit
from railbed.nodes.centre.settings import Centre
from railbed.nodes.centre.timetable.day_plan import Duty
from railbed.nodes.core.maglev_config import Maglev
from railbed.nodes.core.timetable import Timetable
from railbed.nodes.track.data import TrackData
from railbed.nodes.track.site import Site
from railbed.nodes.train.stock import Stock


class PowerSection(Struct, frozen=True, kw_only=True):
    name: str
    # The place whose breaker feeds it.
    place: int
    sections: tuple[int, ...]


class Ground(Struct, frozen=True, kw_only=True):
    track: TrackData
    circuits: tuple[Circuit, ...]
    trains: tuple[str, ...]
    # The stations in their order up the line, then the depot if there is one.
    places: tuple[str, ...]
    power: tuple[PowerSection, ...]
    site: Site
    # From a road of the depot until the train leaves the first platform.
    exit_s: float
    cleaning_s: float
    settings: Centre

    @property
    def stations(self) -> tuple[str, ...]:
        return self.places[:-1] if self.site.depot else self.places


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


class AtsConfig(Struct, frozen=True, kw_only=True):
    """A function of the ATS can ask for any of these by its name, unless it is None."""

    track: TrackData
    trains: tuple[str, ...]
    has_unequipped: bool
    # In their order up the line.
    stations: tuple[str, ...]
    # One for each service, and by train the number of the one that it begins on.
    circuits: tuple[Circuit, ...]
    first_circuits: dict[str, int]
    headway_s: float
    dwell_s: float
    # The date and time at which the run begins, in seconds from 1970.
    start_time_s: float
    timetable: Timetable | None = None

    # For a line with stations on a ring, which is worked to a plan of the day.
    ground: Ground | None = None
    seat: RingSeat | None = None
    duties: tuple[Duty, ...] = ()
    # The trains that begin the day on the line, and so are not the depot's to send out.
    on_the_line: tuple[str, ...] = ()
    stock: Stock | None = None
    atp_cycle_s: float | None = None
    change_ends_s: float | None = None

    maglev: Maglev | None = None
    # Where points take longer than usual.
    points_throw_s: float | None = None
