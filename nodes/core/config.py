"""The static engineering data that the nodes of a CBTC line are given."""

from typing import Literal

from msgspec import Struct

from railbed.nodes.track.data import TrackData
from railbed.nodes.track.site import Site

# The balise antenna of each cab lies this far behind its end of the train.
ANTENNA_M = 4.0
# The ATP lets the doors open this near to the stop mark (GB/T 46097 7.4.4.3).
DOOR_WINDOW_M = 0.5
# How far a tail may end up behind where it was reported, beyond the ATP's limit on rolling back: the
# brake's reaction, and the short further rolls that are allowed after it.
ROLLBACK_RESERVE_M = 4.0

# The best that a train may run in, best first. T/CAMET 04011.2 numbers them from 1.
PRESELECTIONS = ("CBTC-AM", "CBTC-CM", "ITC-AM", "ITC-CM", "IL-RM")
# Opening, then closing (T/CAMET 04011.3 table 5).
DOOR_MODES = ("auto/auto", "auto/manual", "manual/manual")
Redundancy = Literal["single", "2oo3", "2x2oo2"]


def zone_controller(zone: int) -> str:
    return f"zc{zone}"


def interlocking(area: int) -> str:
    return f"ci{area}"


class Onboard(Struct, frozen=True, kw_only=True):
    """Where the standards leave a choice to each project."""

    preselect: str = "CBTC-AM"
    ato_interface: Literal["trdp", "mvb", "wires"] = "trdp"
    door_mode: str = "auto/auto"
    # CZJS/T 0028 7.13.2.
    door_reaction: Literal["brake", "cut-traction", "continue"] = "brake"
    departure: Literal["automatic", "button"] = "automatic"
    turnback: Literal["unattended", "attended"] = "unattended"
    rm_kmh: float = 25.0
    # CZJS/T 0028 table A.1 allows 0.5 to 5 m.
    rollback_m: float = 1.0
    # CZJS/T 0028 7.4.5: None keeps an intermittent authority until the next.
    itc_validity_s: float | None = None
    # Between the two relays of a safety input. T/CAMET 04011.3 A.1 allows 50 ms.
    relay_lag_s: float = 0.02
    redundancy: Redundancy = "single"
    # How long the scripted driver waits for an authority to come back before going on in RM.
    driver_patience_s: float = 60.0
    # What TRDP frames carry, and are checked against. Inside a consist both are 0.
    etb_topo_count: int = 0
    op_train_topo_count: int = 0


class InterlockingConfig(Struct, frozen=True, kw_only=True, omit_defaults=True):
    track: TrackData
    area: int
    # Those with a radio.
    trains: tuple[str, ...]
    approach_release_s: float
    overlap_release_s: float
    site: Site | None = None


class ZoneControllerConfig(Struct, frozen=True, kw_only=True, omit_defaults=True):
    track: TrackData
    zone: int
    # By name: the id of each train with a radio.
    trains: dict[str, int]
    unequipped: tuple[str, ...]
    # An authority reaches no further than this, which is more than any train needs to run at full speed.
    reach_m: float
    shortest_train_m: float
    worst_rollback_m: float
    site: Site | None = None
    # Where a road holds two trains. By train: the section of the road that it was put in before the run.
    stabled: dict[str, int] | None = None
    # An occupancy that nothing accounts for is a failed counter after this long. A sound one clears a moment
    # after a train has reported itself gone.
    failed_counter_s: float = 5.0
