"""One search for a train's authority, its result, and the ways in which a function can shape it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from msgspec import Struct

from railbed.nodes.messages.wayside import InterlockingStatus
from railbed.nodes.track.chainage import Span
from railbed.nodes.track.data import Boundary, Signal
from railbed.nodes.track.path import Step
from railbed.nodes.wayside.tracking import TrackedTrain, Whereabouts


class Reach(Struct, frozen=True, gc=False):
    """Places are offsets on the train's path."""

    # From the train's tail, or from the boundary by which it will come, to the protection point.
    path: list[Step]
    obstacle_m: float
    protection_m: float
    # Where it ends at a signal at stop, at the edge of the zone, or at the edge of the CBTC area.
    signal: Signal | None = None
    boundary: Boundary | None = None
    to_depot: bool = False
    # Not 0 where the interlocking waits to hear that the train can stop at the signal.
    guarantee_number: int = 0


@dataclass(slots=True)
class Search:
    """The finder's working notes. The train's own record changes only when the search is over."""

    train: TrackedTrain
    where: Whereabouts
    status: InterlockingStatus
    now_s: float
    # For a train that is not yet in this zone: the step before the boundary by which it will come.
    entry: Step | None
    # As in the train's record: what was known before a walk, and then what the walk has found.
    clear_to_m: float
    follows: TrackedTrain | None
    # The trains that are no obstacle.
    overlooked: tuple[str, ...] = ()
    # The train that it may run up to, and how far beyond that one's tail the authority then ends.
    target: str | None = None
    room_m: float = 0.0
    # Whether the interlocking may take its word that it stands at a signal, or can stop at it.
    answers_for_itself: bool = True


Walk = Callable[[Search], Reach | None]


class ShapesSearch(ABC):
    @abstractmethod
    def shape(self, walk: Walk, search: Search) -> Reach | None:
        """Set the search's terms, and call `walk`, which includes the functions listed before this one."""


class ClosesTrack(ABC):
    @abstractmethod
    def closed_m(self) -> Mapping[int, Sequence[Span]]:
        """By segment, the stretches that no authority may enter."""


class HoldsBack(ABC):
    @abstractmethod
    def end_behind(self, search: Search, step: Step, near_m: float, other: TrackedTrain) -> float:
        """Where an authority must end, at the latest, behind a train whose near end is at `near_m`."""
