"""Nodes of a driverless line, each with one deliberate fault."""

from msgspec.structs import replace

from railbed.nodes.messages.fao.monitor import WakeState
from railbed.nodes.messages.fao.signalling import Movement, PlatformRequest
from railbed.nodes.messages.fao.site import CancelZone
from railbed.nodes.messages.fao.wires import DriverlessInputs
from railbed.nodes.onboard.fao.ato import FaoAto
from railbed.nodes.onboard.fao.atp import FaoAtp
from railbed.nodes.onboard.fao.wake_unit import WakeUnit
from railbed.nodes.plant.fittings.brakes import Brakes
from railbed.nodes.plant.lineside.platforms import Platforms
from railbed.nodes.plant.trackside import Trackside
from railbed.nodes.plant.vehicle import Vehicle
from railbed.nodes.wayside.interlocking import Interlocking
from railbed.nodes.wayside.interlocking_functions.door_record import DoorRecord
from railbed.nodes.wayside.zone_controller import ZoneController
from railbed.nodes.wayside.zone_functions.blind_runs import BlindRuns
from railbed.nodes.wayside.zone_functions.permits import Permits
from railbed.nodes.wayside.zone_functions.protection import Protection


class WakeUnitThatWakesInMaintenance(WakeUnit):
    def may_wake(self):
        return True


class WakeUnitThatTestsOnRegardless(WakeUnit):
    def after_tests(self):
        return WakeState.DYNAMIC_TEST if self.state == WakeState.STATIC_TEST else super().after_tests()


class AtpThatEntersCamUnasked(FaoAtp):
    def cycle(self):
        self.modes.confirm_cam()
        super().cycle()


class AtpThatEntersRrmUnasked(FaoAtp):
    def cycle(self):
        self.modes.confirm_rrm()
        super().cycle()


class AtpDeafToALostDoorLock(FaoAtp):
    def danger(self):
        cause = super().danger()
        return None if cause == "door_lock_lost" else cause


class AtpThatUnlocksTheEndDoorAtOnce(FaoAtp):
    def cycle(self):
        self.emergencies.authorise()
        super().cycle()


class AtpThatReleasesTheSideOfTheOtherTrack(FaoAtp):
    def start(self):
        super().start()
        walkway_on_left = self.emergencies._walkway_on_left
        self.emergencies._walkway_on_left = lambda: not walkway_on_left()


class AtpThatReleasesDoorsWithNoZone(FaoAtp):
    def start(self):
        super().start()
        self.emergencies._protected = lambda: True


class AtpThatReclosesOnlyInFam(FaoAtp):
    def start(self):
        super().start()
        close_doors = self.platform_work.close_doors
        self.platform_work.close_doors = lambda: not self.modes.creeping and close_doors()


class AtpWithNoCeilingInCam(FaoAtp):
    def start(self):
        super().start()
        limits = self.departure.limits
        self.departure.advice, self.departure.limits = limits, tuple


class AtpThatDoesNotWatchJogs(FaoAtp):
    def danger(self):
        cause = super().danger()
        return None if cause == "jog_limit" else cause


class AtpDeafToFire(FaoAtp):
    def receive(self, port, message):
        super().receive(
            port, replace(message, fire=False) if isinstance(message, DriverlessInputs) else message
        )


class AtoThatKeepsItsBreakerClosed(FaoAto):
    def cycle(self):
        if orders := self.orders.value:
            self.orders.value = replace(orders, for_tcms=replace(orders.for_tcms, open_main_breaker=False))
        super().cycle()


class _BrakesWithNoLimit(Brakes):
    def __init__(self, stock, dynamics, permits, equipment):
        super().__init__(stock, dynamics, permits, equipment)
        self.most_out = self.bogies


class VehicleThatReleasesAnyBogies(Vehicle):
    variants = {Brakes: _BrakesWithNoLimit}


class InterlockingThatDropsDoorIsolation(Interlocking):
    def receive(self, port, message):
        super().receive(
            port, replace(message, isolated_doors=0) if isinstance(message, PlatformRequest) else message
        )


class _PlatformsThatFeelNobody(Platforms):
    def work_doors(self, commands, now_s):
        for doors in self.doors:
            doors.blocked = 0
        super().work_doors(commands, now_s)


class TracksideWhoseDoorsCloseOnPeople(Trackside):
    variants = {Platforms: _PlatformsThatFeelNobody}


class InterlockingThatMovesPointsUnderATrain(Interlocking):
    def start(self):
        super().start()
        self.locks._may_move = lambda points: not self.locks.points_frozen


class InterlockingThatLocksOpposingRoutes(Interlocking):
    def start(self):
        super().start()
        self.locks.can_take = lambda sections, direction, *, alone: True


class InterlockingThatRecordsNothing(Interlocking):
    def start(self):
        super().start()
        self.functions.one(DoorRecord).conclude = lambda status: None


class ZcThatPermitsEveryJog(ZoneController):
    class Lenient(Permits):
        def for_train(self, name, status, now_s):
            permit, report = super().for_train(name, status, now_s), self._reports.get(name)
            return replace(permit, grants=Movement.JOG) if report and report.asks == Movement.JOG else permit

    variants = {Permits: Lenient}


class ZcWhoseBlindRunsIgnoreTheWayAhead(ZoneController):
    def start(self):
        super().start()
        self.functions.one(BlindRuns)._free = lambda segment, direction, status: True


class ZcThatCancelsAZoneRoundAHazard(ZoneController):
    def receive(self, port, message):
        if isinstance(message, CancelZone):
            protection = self.functions.one(Protection)
            protection._hazards.clear()
            protection._hear_train = lambda train, hazard: None
        super().receive(port, message)


class ZcThatSetsNoEvacuationZone(ZoneController):
    def start(self):
        super().start()
        self.functions.one(Protection).covers = lambda train, hazard: True


class AtpThatChangesEndsThreeTimes(FaoAtp):
    changes = 0

    def emit(self, event, /, **fields):
        super().emit(event, **fields)
        self.changes += event == "changed_ends"

    def cycle(self):
        if self.changes == 1 and not self.turnback.changing_ends:
            self.turnback.changing_ends, self.turnback._from_direction = True, self.here.direction
            self.turnback._due_s = self.now_s + self.config.change_ends_s
        super().cycle()
