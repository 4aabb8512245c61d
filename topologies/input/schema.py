"""A topology as the rest of Railbed sees it: checked, complete, and in plain numbers with units."""

from datetime import UTC, datetime
from typing import Any, Literal

from msgspec import Struct

from railbed.nodes.centre.settings import Centre
from railbed.nodes.core.config import Onboard, Redundancy
from railbed.nodes.core.fao_config import Driverless
from railbed.nodes.core.maglev_config import Maglev
from railbed.nodes.core.timetable import Timetable
from railbed.nodes.ctcs.config import Ctcs
from railbed.nodes.track.resistance import Curve, Tunnel
from railbed.nodes.train.stock import Stock
from railbed.topologies.equipment.spec import Equipment
from railbed.topologies.plans.format.records import Plan
from railbed.topologies.plans.placement import Junction
from railbed.topologies.run.hosts.spec import Hosts

FORMAT = 1
# A Monday morning.
START_TIME = datetime(2026, 1, 5, 6, tzinfo=UTC)

Direction = Literal["up", "down", "both"]


class Station(Struct, frozen=True, kw_only=True):
    name: str
    # Where the head of a train towards rising chainage stops. The platforms lie behind it.
    at_m: float


class SpeedLimit(Struct, frozen=True, kw_only=True):
    from_m: float
    kmh: float


class Gradient(Struct, frozen=True, kw_only=True):
    from_m: float
    # Positive is uphill towards rising chainage.
    permille: float


class NeutralSection(Struct, frozen=True, kw_only=True):
    """A stretch of overhead line with no power."""

    from_m: float
    to_m: float


class Origin(Struct, frozen=True):
    """Where the rows of a table stand in the user's spreadsheet."""

    table: str
    place: str
    rows: tuple[int, ...]


class Line(Struct, frozen=True, kw_only=True):
    """Rows rise strictly in chainage, and the stretches of one table do not overlap.

    There are always stations, limits and gradients. The first and last limit and gradient hold outwards.
    """

    name: str
    # The file that the rows came from, for messages.
    source: str
    stations: tuple[Station, ...]
    speed_limits: tuple[SpeedLimit, ...]
    gradients: tuple[Gradient, ...]
    curves: tuple[Curve, ...] = ()
    tunnels: tuple[Tunnel, ...] = ()
    neutral_sections: tuple[NeutralSection, ...] = ()
    # The file listed the stations in falling chainage, so its own direction of travel is down.
    falling: bool = False
    origins: tuple[Origin, ...] = ()
    # Of a ring: the chainage at which the first station comes again. Its tables repeat with each lap.
    ring_m: float | None = None
    # `stations` has theirs too, two of which may have one chainage.
    # The stations of each begin with its fork. Or they end with it, where it is `falling`.
    branches: tuple["Line", ...] = ()
    # The user's own track and signalling, if the file has them. The rows above are then its main line's.
    plan: Plan | None = None

    @property
    def own_stations(self) -> tuple[Station, ...]:
        """Without those of the branches."""
        beyond = {station for branch in self.branches for station in branch.stations_beyond_fork}
        return tuple(station for station in self.stations if station not in beyond)

    @property
    def stations_round(self) -> tuple[Station, ...]:
        """Its own, and on a ring the first again at the end."""
        again = () if self.ring_m is None else (Station(name=self.stations[0].name, at_m=self.ring_m),)
        return (*self.own_stations, *again)

    @property
    def lap_m(self) -> float:
        """From the first station to the last, or round to the first."""
        return self.stations_round[-1].at_m - self.stations_round[0].at_m

    @property
    def length_m(self) -> float:
        """With the branches."""
        return self.lap_m + sum(branch.lap_m for branch in self.branches)

    @property
    def fork(self) -> Station:
        """This and the next are of a branch."""
        return self.stations[-1 if self.falling else 0]

    @property
    def stations_beyond_fork(self) -> tuple[Station, ...]:
        return self.stations[:-1] if self.falling else self.stations[1:]

    def place_of(self, table: str, number: int) -> str:
        """For a message about the row of "stations", "speed_limits" or "gradients" with this
        number, from 1.
        """
        for origin in self.origins:
            if origin.table == table:
                return f"{origin.place}, row {origin.rows[number - 1]}"
        return f"{self.source}, {table.removesuffix('s').replace('_', ' ')} {number}"


class Fleet(Struct, frozen=True, kw_only=True):
    trains: int = 1
    headway_s: float = 120.0
    dwell_s: float = 25.0


class Service(Struct, frozen=True, kw_only=True):
    """Trains run from one station to the other and back. With the same for both, they go round a ring."""

    origin: str
    destination: str
    via: tuple[str, ...] = ()
    ratio: int = 1
    # The way that they leave the origin.
    direction: Direction = "both"
    # Where the user wrote it, for messages.
    place: str = ""


class TimetableSettings(Struct, frozen=True, kw_only=True):
    # In seconds after midnight.
    start: float | None = None
    sheet: str | None = None
    date: str | None = None


class Radio(Struct, frozen=True, kw_only=True):
    """One-way figures. Those that are given replace the profile's own."""

    profile: str = "lte-m"
    networks: int = 2
    delay_s: float | None = None
    jitter_s: float | None = None
    distribution: str | None = None
    delay_trace: str | None = None
    loss: float | None = None
    burst_start: float | None = None
    burst_end: float | None = None
    burst_loss: float | None = None
    rate_bps: float | None = None
    capacity_trace: str | None = None
    queue_bytes: int | None = None
    background_bps: float | None = None
    priority: str | None = None
    duplication: float | None = None
    reordering: float | None = None
    corruption: float | None = None
    mtu_bytes: int | None = None
    # None is one cell for the whole line.
    cell_m: float | None = None
    # Of the first network, in place of cells of one length.
    cell_edges_m: tuple[float, ...] = ()
    handover_s: float = 0.1  # Illustrative
    holes: tuple[tuple[float, float], ...] | None = None
    attach_s: float = 0.0


class Safety(Struct, frozen=True, kw_only=True):
    transport: Literal["udp", "tcp"] = "udp"
    timing: Literal["tts", "ec"] = "tts"
    mac: Literal["euroradio", "aes-cmac"] = "euroradio"
    # The path of a key file. Without one, each run makes its own keys.
    keys: str | None = None
    # None fits it to each link's profile and timeout.
    max_age_s: float | None = None
    wrap_after_s: float | None = None
    typed_ale_ids: bool = True
    application_type: int = 0x1A
    cyclic: bool = True


class Timing(Struct, frozen=True, kw_only=True):
    atp_cycle_s: float = 0.2
    ato_cycle_s: float = 0.2
    zc_cycle_s: float = 0.2
    ci_cycle_s: float = 0.2
    ats_cycle_s: float = 1.0
    trdp_cycle_s: float = 0.064  # HSR table F.2
    trdp_timeout_s: float = 2.0  # HSR table F.3
    radio_timeout_s: float = 6.0  # T/CAMET 04011.2, which allows 3 to 9 s
    wayside_timeout_s: float = 4.5  # T/CAMET 04011.4, which allows 1.5 to 6 s
    points_throw_s: float = 4.0
    change_ends_s: float = 6.0
    # Illustrative: the standards leave both to each project.
    approach_release_s: float = 60.0
    overlap_release_s: float = 45.0


class Signalling(Struct, frozen=True, kw_only=True):
    crossover_kmh: float = 35.0
    platform_kmh: float = 60.0
    # From a stop mark to the end of its overlap, or to the buffer: the room that the ATP's curve needs.
    protection_m: float = 65.0
    section_m: float = 400.0
    balise_spacing_m: float = 300.0
    zones: int = 1
    # Empty shares the stations evenly among the zones.
    boundaries_m: tuple[float, ...] = ()
    crossovers: tuple[Junction, ...] = ()
    sidings: tuple[Junction, ...] = ()
    turnback: Literal["behind", "before"] = "behind"
    depot: Literal["none", "manual", "equipped"] = "none"
    depot_at: Literal["first", "last"] = "first"
    redundancy: Redundancy = "single"


class Train(Struct, frozen=True, kw_only=True):
    """One train, where it differs from the fleet."""

    stock: Stock
    onboard: Onboard
    equipped: bool = True
    start_m: float | None = None
    direction: Literal["up", "down"] = "up"
    from_depot: bool = False


class RunSettings(Struct, frozen=True, kw_only=True):
    duration_s: float = 600.0
    speed: float = 1.0
    seed: int = 1
    # A train that stands this much longer than its plan has it is reported as stalled.
    stall_s: float = 180.0
    rotate_s: float | None = None
    retain_s: float | None = None
    cap_mb: int | None = None
    computer_events: bool = True


class OnEvent(Struct, frozen=True):
    event: str
    # The values that the event's fields must have, as text.
    fields: dict[str, str]


class Passing(Struct, frozen=True):
    train: str
    chainage_m: float


class Fault(Struct, frozen=True, kw_only=True):
    kind: str
    # The name of a link, of a node or of a part of the plant, or a glob.
    target: str
    # With a trigger, the time from which the trigger counts.
    at_s: float = 0.0
    trigger: OnEvent | Passing | None = None
    # From the trigger to the start.
    after_s: float = 0.0
    # None lasts to the end of the run.
    for_s: float | None = None
    # Up is from a train, or from the first node in the link's name.
    direction: Direction = "both"
    # Whether a run is inconclusive if this has a filter or a trigger, and never hits.
    must_hit: bool = True
    # The checked values of the keys that belong to its kind.
    options: dict[str, Any] = {}
    # Where the user wrote it, for messages: "line.toml, fault 2" or '--fault "cut T9.radio"'.
    place: str = ""


class Topology(Struct, frozen=True, kw_only=True):
    name: str
    description: str = ""
    system: str = "cbtc"
    line: Line
    stock: Stock = Stock()
    onboard: Onboard = Onboard()
    fleet: Fleet = Fleet()
    # Without one, the trains run to the headway and the dwell of the fleet.
    timetable: Timetable | None = None
    # Without any, the trains are shared among the ends of the line.
    services: tuple[Service, ...] = ()
    special_trains: dict[str, Train] = {}
    radio: Radio = Radio()
    safety: Safety = Safety()
    timing: Timing = Timing()
    signalling: Signalling = Signalling()
    driverless: Driverless = Driverless()
    centre: Centre = Centre()
    maglev: Maglev = Maglev()
    ctcs: Ctcs = Ctcs()
    run: RunSettings = RunSettings()
    faults: tuple[Fault, ...] = ()
    # What takes the place of nodes.
    equipment: tuple[Equipment, ...] = ()
    hosts: Hosts | None = None
    # The files and folders that it was read from, which a run must leave as they are.
    inputs: tuple[str, ...] = ()
    # What the reader assumed or left out, for the user to see: "train.json gives no length: 118 m assumed".
    notes: tuple[str, ...] = ()

    @property
    def train_names(self) -> tuple[str, ...]:
        return tuple(f"T{number}" for number in range(1, self.fleet.trains + 1))

    @property
    def start_time_s(self) -> float:
        """What the railway's own calendar reads when the run begins."""
        if self.timetable:
            return START_TIME.replace(hour=0).timestamp() + self.timetable.start_s
        return START_TIME.timestamp()

    def train(self, name: str) -> Train:
        return self.special_trains.get(name) or Train(stock=self.stock, onboard=self.onboard)
