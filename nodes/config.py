"""The static engineering data that the nodes of a CBTC line are given."""

from msgspec import Struct

from railbed.nodes.stock import Stock
from railbed.nodes.track_data import TrackData

# The balise antenna of each cab lies this far behind its end of the train.
ANTENNA_M = 4.0
# The ATP lets the doors open this near to the stop mark (GB/T 46097 7.4.4.3).
DOOR_WINDOW_M = 0.5
# The ATP brakes a train that has rolled back this far (CZJS/T 0028 table A.1 allows 0.5 to 5 m).
ROLLBACK_LIMIT_M = 1.0
# How far a tail may end up behind where it was reported: that limit, and the brake's reaction.
WORST_ROLLBACK_M = 5.0


class VehicleConfig(Struct, frozen=True, kw_only=True):
    track: TrackData
    stock: Stock
    train: str
    # Where the train stands when the run begins. Only the vehicle is told: the ATP reads a balise.
    segment: int
    head_m: float
    direction: int


class OnboardConfig(Struct, frozen=True, kw_only=True):
    track: TrackData
    stock: Stock
    atp_cycle_s: float
    trdp_cycle_s: float
    change_ends_s: float
    zone_controller: str
    interlocking: str
    ats: str


class TracksideConfig(Struct, frozen=True, kw_only=True):
    track: TrackData
    trains: tuple[str, ...]
    interlocking: str
    points_throw_s: float
    door_travel_s: float


class InterlockingConfig(Struct, frozen=True, kw_only=True):
    track: TrackData
    trains: tuple[str, ...]
    zone_controller: str
    ats: str


class ZoneControllerConfig(Struct, frozen=True, kw_only=True):
    track: TrackData
    trains: tuple[str, ...]
    interlocking: str
    # An authority reaches no further than this, which is more than any train needs to run at full speed.
    reach_m: float
    shortest_train_m: float


class Leg(Struct, frozen=True, kw_only=True):
    """The way to one stop from the stop before it."""

    stop: int
    routes: tuple[int, ...]
    segments: tuple[int, ...]
    # Trains leave this stop no closer together than the headway.
    regulated: bool


class AtsConfig(Struct, frozen=True, kw_only=True):
    track: TrackData
    trains: tuple[str, ...]
    interlocking: str
    # Every train works these legs, round and round.
    circuit: tuple[Leg, ...]
    headway_s: float
    dwell_s: float
