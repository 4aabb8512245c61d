"""The settings of a maglev line, and the configuration that its nodes are given."""

from typing import Literal

from msgspec import Struct

from railbed.nodes.core.config import InterlockingConfig, ZoneControllerConfig
from railbed.nodes.track.data import TrackData

# Between the two units of a pair that stands on its marks. The follower's curve needs about 20 m of it.
STANDING_GAP_M = 25.0


def axle_counter(area: int) -> str:
    return f"axles{area}"


class PlannedPair(Struct, frozen=True, kw_only=True):
    """A place is a station or "depot". The pair forms or parts at it, or on the move after it."""

    leader: str
    follower: str
    form_at: str = ""
    form_after: str = ""
    part_at: str = ""
    part_after: str = ""
    direction: Literal["up", "down"] = "up"


class Maglev(Struct, frozen=True, kw_only=True):
    """The standard leaves every figure here to each project. The defaults are illustrative."""

    pairs: tuple[PlannedPair, ...] = ()
    pair_kmh: float = 80.0
    forming_gap_m: float = 200.0
    forming_wait_s: float = 300.0
    train_to_train_timeout_s: float = 3.0
    trains_a_road: int = 1
    sight_m: float = 650.0
    high_wind_mps: float = 20.0
    high_wind_kmh: float = 60.0
    sweep_kmh: float = 45.0
    places_a_car: int = 50
    hold_opens_doors: bool = True


class PerceptionConfig(Struct, frozen=True, kw_only=True):
    sight_m: float
    # What it reckons a stop with: the guaranteed rate on the line's steepest fall.
    brake_mps2: float


class StcConfig(Struct, frozen=True, kw_only=True):
    zone: ZoneControllerConfig
    interlocking: InterlockingConfig


class AxleCounterConfig(Struct, frozen=True, kw_only=True):
    track: TrackData
    area: int
