"""A dispatcher's orders to an ATS or a CTC. Their names were checked where they were given."""

from typing import Literal

from railbed.nodes.core.orders.order import Order

RouteAction = Literal["SET_ROUTE", "CANCEL_ROUTE", "RELEASE_ROUTE", "CALL_ON", "AUTOMATIC"]
InterlockingAction = Literal[
    RouteAction,
    "DIVERT",
    "END_DIVERSION",
    "THROW_NORMAL",
    "THROW_REVERSE",
    "BLOCK_SECTION",
    "UNBLOCK_SECTION",
]


class Present(Order, frozen=True):
    """Whether the scripted staff are at their desks."""

    on: bool


class Restrict(Order, frozen=True):
    """The first step of setting or lifting a temporary speed restriction."""

    number: int
    low_m: float
    high_m: float
    direction: int | None
    kmh: int
    cancel: bool = False


class Confirm(Order, frozen=True):
    pass


class Abandon(Order, frozen=True):
    number: int


class WorkInterlocking(Order, frozen=True):
    interlocking: str
    action: InterlockingAction
    # The id and the name of a route, of points or of a section.
    target: int
    name: str


class Hold(Order, frozen=True):
    platform: int
    on: bool


class ReadRecord(Order, frozen=True):
    source: str


# To a metro's ATS.


class Skip(Order, frozen=True):
    platform: int
    # None for all.
    train: str | None
    on: bool


class Dwell(Order, frozen=True):
    platform: int
    dwell_s: float


class RunLevel(Order, frozen=True):
    train: str
    percent: int


class Withdraw(Order, frozen=True):
    train: str


class SetTime(Order, frozen=True):
    # From 1970.
    time_s: float


# To a high-speed line's CTC.


class SendText(Order, frozen=True):
    train: str
    text: str


class PlanChange(Order, frozen=True):
    station: int
    directions: tuple[int, ...]
    # None for all.
    train: str | None


class ChangeCall(PlanChange, frozen=True):
    calling: Literal["PASSES", "WITH_PASSENGERS", "WITHOUT_PASSENGERS"]


class ChangeDwell(PlanChange, frozen=True):
    dwell_s: float


class Retime(PlanChange, frozen=True):
    by_s: float
