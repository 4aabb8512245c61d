"""Nodes of a driverless line, each with one deliberate fault."""

from msgspec.structs import replace

from railbed.nodes.fao.onboard.ato import FaoAto
from railbed.nodes.fao.onboard.atp import FaoAtp
from railbed.nodes.fao.onboard.wake_unit import WakeUnit
from railbed.nodes.fao.plant.trackside import FaoTrackside
from railbed.nodes.fao.plant.vehicle import FaoVehicle
from railbed.nodes.fao.wayside.interlocking import FaoInterlocking
from railbed.nodes.fao.wayside.zone_controller import FaoZoneController
from railbed.nodes.messages.fao_monitor import WakeState
from railbed.nodes.messages.fao_signalling import PlatformRequest
from railbed.nodes.messages.fao_wires import DriverlessInputs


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


class VehicleThatReleasesAnyBogies(FaoVehicle):
    def start(self):
        super().start()
        self.brakes.most_out = self.brakes.bogies


class InterlockingThatDropsDoorIsolation(FaoInterlocking):
    def receive(self, port, message):
        super().receive(
            port, replace(message, isolated_doors=0) if isinstance(message, PlatformRequest) else message
        )


class TracksideWhoseDoorsCloseOnPeople(FaoTrackside):
    def _door_faults(self, kind, platform):
        return 0 if kind == "obstructed" else super()._door_faults(kind, platform)


class ZcThatSetsNoEvacuationZone(FaoZoneController):
    def start(self):
        super().start()
        self.protection.covers = lambda train, hazard: True
