"""The settings of a high-speed line, and the static data that its nodes are given."""

from typing import Literal

from msgspec import Struct

from railbed.nodes.core.timetable import Trip
from railbed.nodes.ctcs.line_data import LineData
from railbed.nodes.track.data import TrackData
from railbed.nodes.train.stock import Stock

# HSR table A.1.
ATP_WINDOW_M, ATO_WINDOW_M = 1.0, 0.5
# HSR 9.5.3: how far under the ATP's curve each strategy runs.
STRATEGY_MARGINS_KMH = {1: 5.0, 2: 2.0, 3: 8.0}
# The codes of HSR table F.5, byte 13.
FORMATIONS = {"8": 1, "8+8": 2, "16": 3, "17": 4}
# The roles of the units at the end that leads when the run begins, and at the other.
ENDS = ("", "2")
RBC, CTC, MONITORING, PACKET_CORE = "rbc1", "ctc", "csm", "gprs"
RESTRICTION_TERMINAL = "tsr"


def tcc(station: int) -> str:
    return f"tcc{station}"


def tsrs(number: int) -> str:
    return f"tsrs{number}"


def tsrs_address(number: int) -> int:
    """192.0.2.N: what balises and drivers know a TSRS by. No packet is ever sent to it."""
    return 0xC0000200 + number


class Ctcs(Struct, frozen=True, kw_only=True):
    level: int = 3
    # None is the whole line.
    rbc_area: tuple[tuple[float, float], ...] | None = None
    ground: Literal["full", "balises", "none"] = "full"
    tsrs: int = 1
    block_m: float = 2000.0
    turnout_kmh: float = 80.0
    platform_side: Literal["outer", "inner", "both"] = "outer"
    vehicle_networks: int = 2
    # Illustrative, as are the next two.
    supplement: float = 0.07
    turnaround_s: float = 240.0
    rbc_timeout_s: float = 20.0
    non_stop_every: int = 0
    # What the scripted driver chooses.
    preselect_ato: bool = True
    strategy: int = 1
    plan_period_s: float = 20.0  # HSR 9.9.5.2
    plan_timeout_s: float = 60.0  # HSR 9.9.5.2
    redial_s: float = 300.0  # HSR 9.9.5.3
    acknowledge_s: float = 5.0  # HSR table A.1
    tsrs_timeout_s: float = 20.0


class UnitConfig(Struct, frozen=True, kw_only=True):
    """For the ATP and the ATO at one end of a train."""

    track: TrackData
    line: LineData
    ctcs: Ctcs
    stock: Stock
    # A line has no reversing loop, so a cab always faces the same way.
    faces: int
    end: str
    engine_id: int
    has_ato: bool
    atp_cycle_s: float
    trdp_cycle_s: float


class EmuConfig(Struct, frozen=True, kw_only=True):
    track: TrackData
    line: LineData
    ctcs: Ctcs
    stock: Stock
    train: str
    has_ato: bool
    formation: int
    segment: int
    head_m: float
    direction: int
    # The driver's duty. The last two train numbers go on alternating.
    driver_id: int
    train_numbers: tuple[str, ...]
    dwell_s: float
    change_ends_s: float
    atp_cycle_s: float
    start_time_s: float


class LinesideConfig(Struct, frozen=True, kw_only=True):
    track: TrackData
    line: LineData
    trains: tuple[str, ...]
    points_throw_s: float
    door_travel_s: float


class GroundConfig(Struct, frozen=True, kw_only=True):
    track: TrackData
    line: LineData
    ctcs: Ctcs
    # Of a station, or of a TSRS.
    number: int = 0
    # The onboard units that may call.
    units: tuple[str, ...] = ()
    approach_release_s: float = 0.0


class Duty(Struct, frozen=True, kw_only=True):
    """One train as the CTC knows it when the run begins."""

    train: str
    stock: Stock
    block: int
    head_m: float
    train_numbers: tuple[str, ...]
    non_stop: bool
    # Empty has the CTC plan for itself.
    trips: tuple[Trip, ...] = ()


class CtcConfig(Struct, frozen=True, kw_only=True):
    track: TrackData
    line: LineData
    ctcs: Ctcs
    duties: tuple[Duty, ...]
    headway_s: float
    dwell_s: float
    atp_cycle_s: float
    start_time_s: float


def train_number(numbers: tuple[str, ...], trip: int) -> str:
    return numbers[trip] if trip < len(numbers) else numbers[-2:][(trip - len(numbers)) % len(numbers[-2:])]
