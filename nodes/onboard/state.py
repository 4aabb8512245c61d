"""What an onboard computer offers its functions, beside its configuration.

A function may read any function that is listed before it. The records here are for the little that must go
the other way. Each field has one writer, and keeps its default in a system that lacks that writer.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from railbed.nodes.core.data_record import WallClock
from railbed.nodes.core.ports.process_data import ProcessDataPort
from railbed.nodes.messages.common import AM, CBTC, INTERLOCKING, RM, Level, Mode
from railbed.nodes.messages.fao.monitor import WakeState
from railbed.nodes.messages.fao.vobc_ats import DrivingMode
from railbed.nodes.onboard.authority import Authority

AUTOMATIC = (DrivingMode.FAM, DrivingMode.CAM, DrivingMode.RRM)

OpenNetwork = Callable[..., ProcessDataPort]


@dataclass
class Clock:
    """Set by the node before it calls any function."""

    now_s: float = -math.inf
    wall: WallClock = field(default_factory=WallClock)

    @property
    def time_s(self) -> float:
        """Seconds from 1970, or 0 until the ATS has given the time."""
        return self.wall.time_s(self.now_s)


@dataclass
class Running:
    """What the train runs under."""

    # By `Modes`.
    mode: Mode = RM
    level: Level = INTERLOCKING
    authority: Authority | None = None
    # By the node: the ATP is fit to drive under.
    healthy: bool = False

    @property
    def under_way(self) -> bool:
        """The ATO drives, on an authority by radio."""
        return self.mode is AM and self.level is CBTC and self.authority is not None


@dataclass
class Automation:
    """How far the system stands in for a driver."""

    # By `Handover`: there is no key in a cab.
    unattended: bool = False
    # By `DrivingModes`.
    mode: DrivingMode = DrivingMode.RM
    # By `RemoteRun`: the train runs with no position, on the dispatcher's word.
    blind: bool = False
    # By `Berthing`.
    jogging: bool = False

    def ato_drives(self, mode: Mode) -> bool:
        return mode is AM or self.blind


@dataclass
class Readiness:
    """By `Sleep`."""

    wake_state: WakeState = WakeState.AWAKE
    awake: bool = True
    going_to_sleep: bool = False
    # The ATP started up as a part of waking the train.
    woken: bool = False
    # The maintenance switch is on, so the train takes no orders (FAO 7.4.8.5).
    maintenance: bool = False


@dataclass
class DoorTerms:
    """By `PlatformWork`: what holds for a call at a platform, whatever the dwell and the ATS say."""

    keep_open: bool = False
    close_now: bool = False
    ignore_hold: bool = False


@dataclass
class PairTerms:
    """By `PairCall`: what the other unit of a pair means for a call."""

    # The train stands at a platform, and its call with the other unit has yet to begin.
    waiting: bool = False
    # The other is still running in, so no door may open.
    barred: bool = False
    # The other's dwell is not over.
    other_dwells: bool = False
