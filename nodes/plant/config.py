"""What the physical things of a metro line are given. A part that its system does not have is None."""

from msgspec import Struct

from railbed.nodes.core.config import Onboard
from railbed.nodes.core.fao_config import Driverless
from railbed.nodes.core.maglev_config import Maglev
from railbed.nodes.track.data import TrackData
from railbed.nodes.track.site import Site
from railbed.nodes.train.stock import Stock


class VehicleConfig(Struct, frozen=True, kw_only=True):
    track: TrackData
    stock: Stock
    onboard: Onboard
    train: str
    equipped: bool
    # Where the train stands when the run begins. Only the vehicle is told: the ATP reads a balise.
    segment: int
    head_m: float
    direction: int
    # The driver's duty.
    driver_id: int
    dwell_s: float
    leaves_depot_s: float
    atp_cycle_s: float
    site: Site | None = None
    driverless: Driverless | None = None
    asleep: bool = False
    maglev: Maglev | None = None


class TracksideConfig(Struct, frozen=True, kw_only=True):
    track: TrackData
    trains: tuple[str, ...]
    # Those of them with onboard equipment.
    equipped: tuple[str, ...]
    points_throw_s: float
    door_travel_s: float
    # The nodes that switch the contact line.
    feeders: tuple[str, ...] = ()
    # In the order of their links to the doors' controllers.
    stations: tuple[str, ...] = ()
    site: Site | None = None
    driverless: Driverless | None = None


class GaugesConfig(Struct, frozen=True, kw_only=True):
    stations: int
    centres: tuple[str, ...]
