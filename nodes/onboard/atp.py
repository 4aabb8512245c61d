"""The onboard ATP: keeps its train within its limits and its authority, and holds the train's radio links.

It is put together from the functions that its system lists. This file is the order of one cycle: it calls by
name those that every train has, and the rest by their roles (roles.py). The most restrictive answer wins.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from railbed.nodes.core.data_record import DataRecord
from railbed.nodes.core.node import Node
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.common import Message
from railbed.nodes.onboard.config import OnboardConfig
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.ground.interlockings import Interlockings
from railbed.nodes.onboard.ground.intermittent import Intermittent
from railbed.nodes.onboard.ground.zones import Zones
from railbed.nodes.onboard.modes.modes import Modes
from railbed.nodes.onboard.outputs.guidance import AtoGuidance
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.protection.emergency_brake import EmergencyBrake
from railbed.nodes.onboard.protection.rollback import Rollback
from railbed.nodes.onboard.protection.supervision import Supervision
from railbed.nodes.onboard.roles import (
    Advises,
    Aims,
    Bounds,
    Brakes,
    Explains,
    HeedsMode,
    Holds,
    Limits,
    Prepares,
    Reverses,
    Sends,
    Senses,
    Steers,
    Takes,
    TellsAts,
    TellsInterlocking,
    TellsZone,
    Works,
    by_message,
)
from railbed.nodes.onboard.state import Automation, Clock, DoorTerms, PairTerms, Readiness, Running
from railbed.nodes.onboard.station.call import NO_CALL, StationCall
from railbed.nodes.onboard.station.departure import Departure
from railbed.nodes.onboard.station.doors import Doors
from railbed.nodes.onboard.station.turnback import Turnback
from railbed.nodes.onboard.vehicle.alarms import AlarmList
from railbed.nodes.onboard.vehicle.daily_test import DailyTest
from railbed.nodes.onboard.vehicle.entry_checks import EntryChecks
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface


class Atp(Node[OnboardConfig]):
    config_type = OnboardConfig

    def start(self) -> None:
        self.clock, self.running = Clock(), Running()
        self.record = DataRecord(self, self.clock.wall)
        self.functions = functions = self.assemble(
            **self.config.parts(),
            name=self.name,
            idle_safe=self.idle_safe,
            record=self.record,
            clock=self.clock,
            running=self.running,
            automation=Automation(),
            readiness=Readiness(),
            door_terms=DoorTerms(),
            pair_terms=PairTerms(),
        )
        self.vehicle = functions.one(TrainInterface)
        self.here = functions.one(Localisation)
        self.stand = functions.one(Standstill)
        self.zones = functions.one(Zones)
        self.ats = functions.one(AtsOrders)
        self.intermittent = functions.one(Intermittent)
        self.modes = functions.one(Modes)
        self.call = functions.one(StationCall)
        self.doors = functions.one(Doors)
        self.turnback = functions.one(Turnback)
        self.daily_test = functions.one(DailyTest)
        self.supervision = functions.one(Supervision)
        self.departure = functions.one(Departure)
        self.rollback = functions.one(Rollback)
        self.brake = functions.one(EmergencyBrake)
        self.entry_checks = functions.one(EntryChecks)
        self.alarms = functions.one(AlarmList)
        self.guidance = functions.one(AtoGuidance)

        self._taking = by_message(functions.all(Takes))
        self._preparing, self._sensing = functions.all(Prepares), functions.all(Senses)
        self._limiting, self._heeding = functions.all(Limits), functions.all(HeedsMode)
        self._working, self._reversing = functions.all(Works), functions.all(Reverses)
        self._aiming, self._bounding = functions.all(Aims), functions.all(Bounds)
        self._holding, self._explaining = functions.all(Holds), functions.all(Explains)
        self._braking = sorted(functions.all(Brakes), key=lambda function: function.rank)
        self._sending = functions.all(Sends)
        self.guidance.heed(functions.all(Advises), functions.all(Steers))
        _piggyback([self.ats.port], [one.to_ats for one in functions.all(TellsAts)])
        _piggyback(self.zones.ports, [one.to_zone for one in functions.all(TellsZone)])
        _piggyback(
            functions.one(Interlockings).ports,
            [one.to_interlocking for one in functions.all(TellsInterlocking)],
        )

    def emit(self, event: str, /, **fields: Any) -> None:
        self.record.add(event, fields)
        super().emit(event, **fields)

    def receive(self, port: Port, message: Message) -> None:
        self.clock.now_s = self.now_s
        for function in self._taking.get(type(message), ()):
            function.take(port, message)

    def cycle(self) -> None:
        self.clock.now_s = self.now_s
        self._measure()
        self._choose_mode()
        self._work()
        self._plan()
        self._protect()
        for function in self._sending:
            function.send()
        self.record.save()
        self.vehicle.end_cycle()

    def danger(self) -> str | None:
        """Why the emergency brake must be on now, if it must."""
        for function in self._braking:
            if cause := function.danger():
                return cause
        return None

    def _measure(self) -> None:
        """Where the train is, and whether it stands."""
        for preparing in self._preparing:
            preparing.prepare()
        self.here.update()
        self.stand.update(calling=self.call.phase is not NO_CALL)
        for sensing in self._sensing:
            sensing.sense()

    def _choose_mode(self) -> None:
        """Which authority counts, and the level and mode that go with it."""
        self.intermittent.update()
        mode = self.running.mode
        if self.modes.choose(self.zones.authority(self._limiting)):
            for function in self._heeding:
                function.mode_changed(mode)
            if self.modes.deserted:
                self._apply_brake("ato_failure")

    def _work(self) -> None:
        """What a train does at a stop."""
        for function in self._working:
            function.work()
        self.call.update()
        self.doors.update()
        if self.turnback.update(self._reversing):
            self.departure.after_changing_ends()
            self.intermittent.after_changing_ends()
        self.daily_test.update()

    def _plan(self) -> None:
        """How far the curve reaches, where to stop, and whether the train may draw traction."""
        self.departure.update(self._aiming)
        for bounding in self._bounding:
            if curve := bounding.bound():
                self.supervision.curve = curve
        for holding in self._holding:
            if holding.holds():
                self.departure.may_move = False

    def _protect(self) -> None:
        """The emergency brake, which comes off only at a stand and once its cause has gone."""
        brake, vehicle = self.brake, self.vehicle
        if cause := self.danger():
            self._apply_brake(cause)
        self.entry_checks.watch_traction_cut()
        if brake.cause and self.stand.zero_speed:
            vehicle.forget_slow_relays()
            if not cause and brake.release():
                self.rollback.allow_further()
        self.entry_checks.update()
        # These leave the ATP unfit to drive under, where other causes only stop the train for now.
        failed = cause in ("rollback", "train_line_fault") or vehicle.unsafe or self.here.odometer.failed
        self.running.healthy = vehicle.port.up and not failed
        self.alarms.update()

    def _apply_brake(self, cause: str) -> None:
        for function in self._explaining:
            cause = function.explain(cause)
        self.brake.apply(cause)


def _piggyback(ports: Iterable[SafePort], sources: Sequence[Callable[[], Message]]) -> None:
    for port in ports if sources else ():
        port.piggybacked = lambda: tuple([source() for source in sources])
