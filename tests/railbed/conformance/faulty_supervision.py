"""Onboard ATPs with one fault each, in their supervision, odometry and modes."""

import copy
import functools
import math
from typing import ClassVar

from railbed.nodes.messages.common import Level
from railbed.nodes.onboard.atp import Atp
from railbed.nodes.onboard.modes.modes import Modes
from railbed.nodes.track.profile import RunningProfile
from railbed.nodes.train.braking import BrakingModel


class _WithASpoiltModel(Atp):
    def start(self):
        super().start()
        self.supervision.model = functools.cache(self._model)

    def _model(self, profile):
        self.spoil(model := BrakingModel(self.config.stock, profile, self.config.atp_cycle_s))
        return model


class IgnoresItsTail(_WithASpoiltModel):
    """It lifts a limit as soon as the head has left it."""

    def spoil(self, model):
        model.ceiling_mps = lambda rear_m, front_m, restrictions, model=model: BrakingModel.ceiling_mps(
            model, front_m, front_m, restrictions
        )


class IgnoresTheGradient(_WithASpoiltModel):
    """Its curves are those of level track."""

    def spoil(self, model):
        level: RunningProfile = copy.copy(model.profile)
        level.worst_fall, level.steepest_fall = lambda from_m, to_m: 0.0, 0.0
        model.profile = level


class WatchesOnlyTheRollbackDistance(Atp):
    """It lets a train roll back at any speed, as long as it has not gone too far."""

    def start(self):
        super().start()
        self.furthest_m = -math.inf
        self.rollback.danger = self.rolled_back

    def rolled_back(self):
        run_m = self.here.odometer.distance_m * self.here.heading
        self.furthest_m = max(self.furthest_m, run_m)
        return "rollback" if self.furthest_m - run_m > self.config.onboard.rollback_m else None


class TrustsItsWheelSize(Atp):
    """It never measures its wheels between two balises."""

    def start(self):
        super().start()
        self.here.odometer.calibrate = lambda chainage_m, since_m: False


class IgnoresARedSignal(Atp):
    """It allows traction before a signal at stop, and leaves the rest to its curve."""

    def start(self):
        super().start()
        self.departure.may_leave = lambda authority: True


class SkipsTheEntryChecks(Atp):
    """It goes up to CBTC whatever state its train is in."""

    def cycle(self):
        self.entry_checks.passed = True
        super().cycle()


class PollsItsIntegritySlowly(Atp):
    """It waits for a second to be sure that the integrity line has dropped."""

    complete_s = 0.0

    def danger(self):
        cause = super().danger()
        if cause != "integrity_lost":
            self.complete_s = self.now_s
        return None if cause == "integrity_lost" and self.now_s - self.complete_s < 1.2 else cause


class _Hasty(Modes):
    def usable(self, authority):
        return super().usable(authority) or bool(authority and self.running.level == Level.INTERLOCKING)


class UpgradesInTheDepot(Atp):
    """It leaves RM on its first intermittent authority, short of the transfer track."""

    variants: ClassVar = {Modes: _Hasty}


class TrustsItsEstimatedFront(_WithASpoiltModel):
    """Its curve is reckoned from where the front probably is, and not from where it may be."""

    def spoil(self, model):
        model.curve = lambda rear_m, front_m, *rest, model=model: BrakingModel.curve(
            model, rear_m, self.here.front_m, *rest
        )


class ForgetsTheBrakesBuildUp(_WithASpoiltModel):
    """It reckons with half a second less between the command and the brake."""

    def spoil(self, model):
        model.unbraked_s -= 0.5
