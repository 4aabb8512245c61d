"""An operator's orders to the ATS of a driverless line, and to its remote train monitoring."""

from typing import Any, Literal

from railbed.nodes.core.orders.order import Order
from railbed.nodes.messages.fao.monitor import RemoteAction
from railbed.nodes.messages.fao.vobc_ats import Formation, TrainAction, Work


class Answer(Order, frozen=True):
    """To the open prompts of any desk, or to those of a kind or a subject."""

    yes: bool
    kind: str | None = None
    subject: str | None = None


class CancelZone(Order, frozen=True):
    train: int


class Operation(Order, frozen=True, kw_only=True):
    # Those that it is for: these trains, and all that are in this zone.
    trains: tuple[str, ...] = ()
    zone: int | None = None
    # The kind and the subject of the prompt under which it waits to be confirmed (GB/T 46097 9.1).
    prompt: tuple[str, str] | None = None


class RainAndSnow(Operation, frozen=True):
    on: bool


class SaveEnergy(Operation, frozen=True):
    on: bool


class Tune(Operation, frozen=True):
    least_dwell_s: float | None
    lowest_level: int | None


class Regulate(Operation, frozen=True):
    mode: Literal["timetable", "headway", "manual"]
    headway_s: float | None = None
    count: int | None = None
    # The stop of a junction, or 0 for the terminus.
    turn_at: int = 0
    # By circuit, in place of their ratios.
    shares: tuple[int, ...] = ()
    # The plan that the ATS has proposed for it, as plain data.
    duties: Any = ()


class Depart(Operation, frozen=True):
    platforms: list[int]


class CommandTrain(Operation, frozen=True):
    action: TrainAction


class Remote(Operation, frozen=True):
    # Each with its argument.
    actions: list[tuple[RemoteAction, int]]


class Brake(Operation, frozen=True):
    on: bool


class AuthoriseFam(Operation, frozen=True):
    on: bool


class SetWork(Operation, frozen=True):
    # None leaves it to the ATS.
    work: Work | None


class Clear(Operation, frozen=True):
    on: bool


class TurnShort(Operation, frozen=True):
    stop: int
    on: bool


class SendToDepot(Operation, frozen=True):
    pass


class Renumber(Operation, frozen=True):
    """None leaves a thing as it is."""

    service: int | None = None
    trip: int | None = None
    destination: str | None = None


class Form(Operation, frozen=True):
    # By train.
    roles: dict[str, Formation]
    at_s: float


class SendToRescue(Operation, frozen=True):
    # The number of the failed train, or 0 to call the rescue off.
    failed: int


# On a maglev line. Trains are given by their numbers.


class PairOrder(Order, frozen=True, kw_only=True):
    train: int
    # Where it is to happen: at rest at a place, or on the move after a station.
    at: str = ""
    after: str = ""
    direction: Literal["up", "down", "both"] = "both"


class Join(PairOrder, frozen=True):
    leader: int


class Part(PairOrder, frozen=True):
    pass


class Sweep(Order, frozen=True):
    train: int
    on: bool


class CreepTo(Order, frozen=True):
    train: int
    station: str


class ResetAxleCounter(Order, frozen=True):
    section: int
