"""Who is warned, and where the cameras look, before traction power comes on."""

from abc import ABC, abstractmethod

from railbed.nodes.centre.places import Places
from railbed.nodes.centre.supervision.linkage import Demands
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.ground import Notice


class WarnsOfPowerUp(ABC):
    @abstractmethod
    def warn(self, demands: Demands) -> None: ...


class DepotWarning(Function, WarnsOfPowerUp):
    """GB/T 46097 7.10.1."""

    def __init__(self, places: Places) -> None:
        self._depot = places.depot

    def warn(self, demands: Demands) -> None:
        demands.yard_camera = True
        demands.announce(self._depot, Notice.POWER_UP)


class LineWarning(Function, WarnsOfPowerUp):
    """All of the automatic area: each platform and tunnel (MAG 10.1.3)."""

    def __init__(self, places: Places) -> None:
        self._platforms_at = places.platforms_at

    def warn(self, demands: Demands) -> None:
        for place, platforms in self._platforms_at.items():
            demands.platform_cameras.update(platforms)
            demands.tunnel_cameras.update(platforms)
            demands.announce(place, Notice.POWER_UP)
