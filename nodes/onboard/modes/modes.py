"""Driving modes (CZJS/T 0028 4.12, 4.13 and 7.17).

A train goes up on the move, and down to RM only at a stand and on the driver's word, except where it leaves
the CBTC area. Losing an authority changes no mode by itself: the train brakes, and waits.
"""

from dataclasses import dataclass

from msgspec import Struct

from railbed.nodes.core.config import Onboard
from railbed.nodes.core.functions import Emit, Function
from railbed.nodes.messages.common import AM, CBTC, CM, EUM, INTERLOCKING, INTERMITTENT, RM, Level, Mode
from railbed.nodes.onboard.authority import Authority
from railbed.nodes.onboard.ground.intermittent import Intermittent
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.protection.emergency_brake import EmergencyBrake
from railbed.nodes.onboard.protection.supervision import Supervision
from railbed.nodes.onboard.roles import HeedsMode
from railbed.nodes.onboard.state import Automation, Running
from railbed.nodes.onboard.station.turnback import Turnback
from railbed.nodes.onboard.vehicle.ato_link import AtoLink
from railbed.nodes.onboard.vehicle.entry_checks import EntryChecks
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface
from railbed.nodes.track.graph import Track

# A train goes up a level only with this much in hand under the new curve.
_UPGRADE_SPARE_MPS = 1.2
# The driver is told of the end of the CBTC area from this far before it.
_TRANSFER_AREA_M = 300.0


class Conditions(Struct, frozen=True, gc=False):
    bypassed: bool
    not_bypassed: bool
    # The ATP offers RM, and the driver has pressed the confirm button.
    rm_confirmed: bool
    # The entry checks have passed, and there is an authority that is preselected and that the train is
    # within.
    authority_usable: bool
    # All that AM needs is there, and the driver has pressed the start button.
    ato_started: bool
    # The driver has moved a handle or preselected CM, or the ATO has failed.
    ato_ended: bool


# (from, condition, to). The first that holds is taken.
TRANSITIONS = (
    (AM, "bypassed", EUM),
    (CM, "bypassed", EUM),
    (RM, "bypassed", EUM),
    (EUM, "not_bypassed", RM),
    (AM, "rm_confirmed", RM),
    (CM, "rm_confirmed", RM),
    (RM, "authority_usable", CM),
    (CM, "ato_started", AM),
    (AM, "ato_ended", CM),
)
_FROM = {mode: [(condition, to) for start, condition, to in TRANSITIONS if start == mode] for mode in Mode}


def next_mode(mode: Mode, conditions: Conditions) -> Mode:
    for condition, to in _FROM[mode]:
        if getattr(conditions, condition):
            return to
    return mode


@dataclass
class Modes(Function):
    onboard: Onboard
    track: Track
    running: Running
    automation: Automation
    vehicle: TrainInterface
    ato: AtoLink
    here: Localisation
    stand: Standstill
    intermittent: Intermittent
    supervision: Supervision
    brake: EmergencyBrake
    entry_checks: EntryChecks
    turnback: Turnback
    emit: Emit

    def __post_init__(self) -> None:
        self.rm_offered = self.am_offered = self.transfer_area = False
        # The last change left a moving train with no one driving (7.17.3 d).
        self.deserted = False

    def choose(self, by_radio: Authority | None) -> bool:
        """True if the mode or the level has changed."""
        running, here = self.running, self.here
        level = running.level if running.level is CBTC else self._best_level(by_radio)
        authority = (
            by_radio if level is CBTC else self.intermittent.authority if level is INTERMITTENT else None
        )
        if authority and authority is not running.authority and not here.follow(authority.path):
            authority = None
        mode = next_mode(running.mode, self._conditions(level, authority))
        if mode is RM or mode is EUM:
            level, authority = INTERLOCKING, None
        if running.authority and not authority:
            here.forget_ahead()
        running.authority = authority
        if mode is running.mode and level is running.level:
            return False
        if level is not running.level:
            self.emit("level", **{"from": running.level.name, "to": level.name})
        self.deserted = running.mode is AM and here.odometer.safe_speed_mps != 0.0 and not self.ato.able
        running.mode, running.level = mode, level
        return True

    def step_down(self) -> None:
        """From AM to CM, as a standing train passes between the system and a driver."""
        if self.running.mode is AM:
            self.running.mode = CM

    def usable(self, authority: Authority | None) -> bool:
        """Whether the train may go up to the level of this authority."""
        if not authority or authority.to_depot or not self.entry_checks.passed:
            return False
        # No train runs unattended on a balise's word.
        if self.automation.unattended and not authority.message:
            return False
        # In a depot with no CBTC the mode is kept as far as the transfer track (7.10.4).
        here = self.here
        if not here.located or not self.track.zone_of[here.segment_at(here.front_m - here.uncertainty_m).id]:
            return False
        curve = self.supervision.curve_for(authority, authority.obstacle_m)
        return (
            self.stand.zero_speed or 0 < here.odometer.safe_speed_mps < curve.trigger_mps - _UPGRADE_SPARE_MPS
        )

    def _best_level(self, by_radio: Authority | None) -> Level:
        level, preselect = self.running.level, self.vehicle.preselect
        if self.running.mode is EUM:
            return level
        if preselect.startswith("CBTC") and self.usable(by_radio):
            return CBTC
        if level is INTERLOCKING and preselect != "IL-RM" and self.usable(self.intermittent.authority):
            return INTERMITTENT
        return level

    def _conditions(self, level: Level, authority: Authority | None) -> Conditions:
        vehicle, lines = self.vehicle, self.vehicle.lines
        self.transfer_area = bool(
            authority and authority.to_depot and authority.obstacle_m - self.here.front_m < _TRANSFER_AREA_M
        )
        self.rm_offered = (self.transfer_area or self.stand.zero_speed) and self._offers_rm(level, authority)
        ato_fit = self.ato.able and vehicle.preselect.endswith("AM") and "master_handle" not in vehicle.faults
        self.am_offered = (
            self.running.mode is CM
            and ato_fit
            and authority is not None
            and not self.brake.cause
            and lines.direction_forward
        )
        return Conditions(
            bypassed=vehicle.port.up and not lines.atp_not_bypassed and not vehicle.unsafe,
            not_bypassed=lines.atp_not_bypassed,
            rm_confirmed=self.rm_offered and vehicle.pressed("confirm_button"),
            authority_usable=authority is not None,
            ato_started=self.am_offered and lines.forward_and_neutral and vehicle.pressed("start_button"),
            ato_ended=not ato_fit or not (lines.forward_and_neutral or self.turnback.key),
        )

    def _offers_rm(self, level: Level, authority: Authority | None) -> bool:
        slow = self.here.odometer.safe_speed_mps < self.onboard.rm_kmh / 3.6 - _UPGRADE_SPARE_MPS
        demoted = self.vehicle.preselect == "IL-RM" or (
            level == CBTC and not self.vehicle.preselect.startswith("CBTC")
        )
        stranded = not authority and not self.turnback.changing_ends
        return self.running.mode in (AM, CM) and (
            (self.transfer_area and slow) or (self.stand.zero_speed and (stranded or demoted))
        )


@dataclass
class ModeEvents(Function, HeedsMode):
    """For a train that has no other modes than these. `DrivingModes` tells of its own."""

    running: Running
    emit: Emit

    def mode_changed(self, before: Mode) -> None:
        if self.running.mode is not before:
            self.emit("mode", **{"from": before.name, "to": self.running.mode.name})
