"""Orders to the buildings of a driverless line, and to the gauges of a maglev one."""

from typing import ClassVar, Literal, Self

from msgspec.structs import replace

from railbed.nodes.core.orders.order import Defect, Switched


class StationFire(Switched, frozen=True):
    place: int


class TunnelFire(Switched, frozen=True):
    """In the tunnel beyond a platform."""

    place: int
    platform: int


class Flood(Defect, frozen=True):
    place: int
    platform: int
    water_mm: int

    def mended(self) -> Self:
        return replace(self, water_mm=0)


class PowerLoss(Switched, frozen=True):
    place: int
    # Its index.
    section: int


class MediaFailure(Switched, frozen=True):
    place: int
    unit: Literal["loudspeakers", "displays", "cameras"]


class Wind(Switched, frozen=True):
    counted: ClassVar[bool] = True
    mps: float


class Surge(Switched, frozen=True):
    """Of passengers at a station."""

    counted: ClassVar[bool] = True
    place: int
    per_hour: int
