"""What a train's ATP and ATO are given."""

from msgspec import Struct

from railbed.nodes.core.config import Onboard
from railbed.nodes.core.fao_config import Driverless
from railbed.nodes.core.maglev_config import Maglev
from railbed.nodes.track.data import TrackData
from railbed.nodes.track.graph import Track
from railbed.nodes.track.site import Site
from railbed.nodes.train.stock import Stock


class OnboardConfig(Struct, frozen=True, kw_only=True):
    track: TrackData
    stock: Stock
    onboard: Onboard
    atp_cycle_s: float
    trdp_cycle_s: float
    change_ends_s: float
    # For when the ATS gives none.
    dwell_s: float
    overlap_release_s: float

    # For a train that can run with no driver.
    site: Site | None = None
    driverless: Driverless | None = None
    asleep: bool = False
    # FAO 7.7.6.2: a door that opens on the move cuts the traction, and brings no brake.
    coast_on_open_door: bool = False

    # For one that can run in a pair: the other trains, and from a stop's mark to that of a follower.
    maglev: Maglev | None = None
    others: tuple[str, ...] = ()
    rear_berth_m: float = 0.0

    def parts(self) -> dict[str, object]:
        """Those that it has, by the names by which functions ask for them."""
        given = {name: getattr(self, name) for name in ("stock", "onboard", "site", "driverless", "maglev")}
        return {name: part for name, part in given.items() if part is not None} | {
            "track": Track.of(self.track)
        }
