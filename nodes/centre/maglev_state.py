"""What a maglev line's ATS keeps over a restart and mirrors to its standby, beside a driverless line's."""

from msgspec import Struct

from railbed.nodes.centre.memory import Memory
from railbed.nodes.centre.places import train_number
from railbed.nodes.centre.roles import Restores, Saves
from railbed.nodes.core.functions import Function, Recall, Remember
from railbed.nodes.core.maglev_config import Maglev, PlannedPair
from railbed.nodes.core.orders.operator import Remote
from railbed.nodes.messages.maglev import Step
from railbed.nodes.track.data import DOWN, UP


class Place(Struct, omit_defaults=True):
    """At a station or in the depot, or on the move after a station. With no name, on the move at once."""

    name: str = ""
    direction: int = 0
    moving: bool = False
    # Its stop, once the leader has been seen to make for it.
    reached: int = 0


class Pair(Struct, omit_defaults=True):
    leader: int
    follower: int
    form: Place
    part: Place | None = None
    step: Step = Step.NONE
    stop: int = 0


def place_of(at: str, after: str, direction: str) -> Place:
    return Place(at or after, {"up": UP, "down": DOWN}.get(direction, 0), moving=not at)


class MaglevState(Struct):
    pairs: list[Pair]
    # The train that proves the line; and by train, the stop that it is to creep on to.
    sweeper: int = 0
    creeps_to: dict[int, int] = {}
    # Orders to sleep, which wait for a pair to part.
    deferred: list[Remote] = []
    # The trains that the plan was last fitted to. 0 under the day's timetable.
    surge_trains: int = 0


class MaglevMemory(Function, Saves, Restores):
    def __init__(self, maglev: Maglev, remember: Remember, recall: Recall) -> None:
        self.kept = MaglevState([_planned(one) for one in maglev.pairs])
        self._memory = Memory("maglev", self.kept, remember, recall)

    def save(self) -> None:
        self._memory.save()

    def restore(self) -> None:
        self._memory.load()


def _planned(pair: PlannedPair) -> Pair:
    parts = pair.part_at or pair.part_after
    return Pair(
        train_number(pair.leader),
        train_number(pair.follower),
        place_of(pair.form_at, pair.form_after, pair.direction),
        place_of(pair.part_at, pair.part_after, pair.direction) if parts else None,
    )
