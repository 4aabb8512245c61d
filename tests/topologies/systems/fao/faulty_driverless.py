"""Nodes of a driverless line, each with one deliberate fault."""

from typing import ClassVar

from msgspec.structs import replace

from railbed.nodes.messages.fao.monitor import WakeState
from railbed.nodes.messages.fao.signalling import Movement, PlatformRequest
from railbed.nodes.messages.fao.site import CancelZone
from railbed.nodes.messages.fao.wires import DriverlessInputs
from railbed.nodes.onboard.ato import Ato
from railbed.nodes.onboard.atp import Atp
from railbed.nodes.onboard.driving.driverless_orders import DriverlessOrders
from railbed.nodes.onboard.modes.creep import Creep
from railbed.nodes.onboard.modes.remote_run import RemoteRun
from railbed.nodes.onboard.protection.emergencies import Emergencies
from railbed.nodes.onboard.roles import Advises
from railbed.nodes.onboard.station.platform_work import PlatformWork
from railbed.nodes.onboard.wake_unit import WakeUnit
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


class AtpThatEntersCamUnasked(Atp):
    def cycle(self):
        self.functions.one(Creep).confirm()
        super().cycle()


class AtpThatEntersRrmUnasked(Atp):
    def cycle(self):
        self.clock.now_s = self.now_s
        self.functions.one(RemoteRun).confirm()
        super().cycle()


class AtpDeafToALostDoorLock(Atp):
    def danger(self):
        cause = super().danger()
        return None if cause == "door_lock_lost" else cause


class AtpThatUnlocksTheEndDoorAtOnce(Atp):
    def cycle(self):
        self.functions.one(Emergencies).authorise()
        super().cycle()


class AtpThatReleasesTheSideOfTheOtherTrack(Atp):
    def start(self):
        super().start()
        emergencies = self.functions.one(Emergencies)
        walkway_on_left = emergencies._walkway_on_left
        emergencies._walkway_on_left = lambda: not walkway_on_left()


class AtpThatReleasesDoorsWithNoZone(Atp):
    def start(self):
        super().start()
        self.functions.one(Emergencies)._protected = lambda: True


class AtpThatReclosesOnlyInFam(Atp):
    def start(self):
        super().start()
        work, creep = self.functions.one(PlatformWork), self.functions.one(Creep)
        close_doors = work.close_doors
        work.close_doors = lambda: not creep.active and close_doors()


class _AdvisedCreep(Creep, Advises):
    def advice(self):
        return super().limits()

    def limits(self):
        return ()


class AtpWithNoCeilingInCam(Atp):
    variants: ClassVar = {Creep: _AdvisedCreep}


class AtpThatDoesNotWatchJogs(Atp):
    def danger(self):
        cause = super().danger()
        return None if cause == "jog_limit" else cause


class AtpDeafToFire(Atp):
    def receive(self, port, message):
        super().receive(
            port, replace(message, fire=False) if isinstance(message, DriverlessInputs) else message
        )


class AtoThatKeepsItsBreakerClosed(Ato):
    def cycle(self):
        port = self.functions.one(DriverlessOrders).port
        if orders := port.value:
            port.value = replace(orders, for_tcms=replace(orders.for_tcms, open_main_breaker=False))
        super().cycle()


class _BrakesWithNoLimit(Brakes):
    def __init__(self, stock, dynamics, permits, equipment):
        super().__init__(stock, dynamics, permits, equipment)
        self.most_out = self.bogies


class VehicleThatReleasesAnyBogies(Vehicle):
    variants: ClassVar = {Brakes: _BrakesWithNoLimit}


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
    variants: ClassVar = {Platforms: _PlatformsThatFeelNobody}


class InterlockingThatMovesPointsUnderATrain(Interlocking):
    def start(self):
        super().start()
        self.locks._may_move = lambda points: not self.locks.points_frozen


class InterlockingThatLocksOpposingRoutes(Interlocking):
    def start(self):
        super().start()
        self.locks.can_take = lambda passages, *, alone: True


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
        self.functions.one(BlindRuns)._free = lambda step, status: True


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


class AtpThatChangesEndsThreeTimes(Atp):
    changes = 0

    def emit(self, event, /, **fields):
        super().emit(event, **fields)
        self.changes += event == "changed_ends"

    def cycle(self):
        if self.changes == 1 and not self.turnback.changing_ends:
            self.turnback.changing_ends, self.turnback._from_heading = True, self.here.heading
            self.turnback._due_s = self.now_s + self.config.change_ends_s
        super().cycle()
