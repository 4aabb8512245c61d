"""Which doors of a platform are to open: those that face a door of the train that is not isolated (FAO
10.5.4). The train that stands there counts before one that is coming.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from railbed.nodes.messages.fao.signalling import PlatformRequest
from railbed.nodes.messages.fao.wires import DoorsWanted
from railbed.nodes.messages.vobc_ci import PlatformControl
from railbed.nodes.track.graph import Track
from railbed.nodes.wayside.interlocking_functions.platform_requests import PlatformRequests
from railbed.nodes.wayside.interlocking_roles import InterlockingFunction


class SelectsDoors(ABC):
    @abstractmethod
    def wanted(self) -> dict[int, DoorsWanted]:
        """By platform."""


class DoorSelection(InterlockingFunction, SelectsDoors):
    def __init__(
        self,
        track: Track,
        platform_controls: Mapping[str, PlatformControl],
        platform_requests: PlatformRequests,
    ) -> None:
        self._platforms, self._controls = track.platforms, platform_controls
        self._requests = platform_requests.by_train

    def wanted(self) -> dict[int, DoorsWanted]:
        wanted: dict[int, DoorsWanted] = {}
        for train, request in self._requests.items():
            platform = request.platform
            if platform in self._platforms and (self._stands_there(train) or platform not in wanted):
                doors = request.doors & ~request.isolated_doors
                wanted[platform] = DoorsWanted(platform, doors, request.isolated_doors, request.closing)
        return wanted

    def standing(self) -> list[PlatformRequest]:
        return [request for train, request in self._requests.items() if self._stands_there(train)]

    def _stands_there(self, train: str) -> bool:
        control = self._controls.get(train)
        return control is not None and control.first.platform == self._requests[train].platform


class DoorsOfBothUnits(InterlockingFunction, SelectsDoors):
    """Widens the selection, where two trains can stand at a platform."""

    known_as = "door_selection"

    def __init__(self, door_selection: DoorSelection) -> None:
        self._for_one = door_selection

    def wanted(self) -> dict[int, DoorsWanted]:
        wanted = self._for_one.wanted()
        for request in self._for_one.standing():
            if other := wanted.get(request.platform):
                wanted[request.platform] = DoorsWanted(
                    request.platform,
                    other.doors | request.doors & ~request.isolated_doors,
                    other.withheld | request.isolated_doors,
                    other.closing or request.closing,
                )
        return wanted
