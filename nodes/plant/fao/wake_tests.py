"""The vehicle's part of waking (FAO 7.4.1.4): each test works its equipment, and watches what it
then does.
"""

from collections.abc import Callable, Generator
from typing import TYPE_CHECKING

from railbed.nodes.core.orders.cab import AskDailyTest
from railbed.nodes.messages.fao.monitor import Notice, WakeTest
from railbed.nodes.messages.fao.wires import Verdict
from railbed.nodes.plant.fao.equipment import FULL_BAR

if TYPE_CHECKING:
    from railbed.nodes.plant.fao.vehicle import FaoVehicle

# It yields once a cycle, and returns whether it passed.
_Test = Generator[None, None, bool]
# Too little to move a train against its holding brake.
_TEST_TRACTION = 0.15


class WakeTests:
    def __init__(self, vehicle: "FaoVehicle") -> None:
        self.test, self.verdict = WakeTest.NONE, Verdict.PENDING
        self.traction = 0.0
        self._vehicle = vehicle
        self._running: _Test | None = None

    def update(self, asked: WakeTest) -> None:
        if asked != self.test:
            self._end()
            self.test, self.verdict = asked, Verdict.PENDING
            begin = getattr(self, f"_{asked.name.lower()}_test", None)
            self._running = begin() if begin else None
        if self._running:
            try:
                next(self._running)
            except StopIteration as result:
                self.verdict = Verdict.PASSED if result.value else Verdict.FAILED
                self._end()

    def _end(self) -> None:
        vehicle = self._vehicle
        if self._running and self.test == WakeTest.DOORS:
            vehicle.command_doors(to_open=False)
        self._running, self.traction, vehicle.equipment.under_test = None, 0.0, ""

    def _within(self, limit_s: float, condition: Callable[[], object]) -> _Test:
        ends_s = self._vehicle.now_s + limit_s
        while not condition():
            if self._vehicle.now_s >= ends_s:
                return False
            yield
        return True

    def _switch_on(self, unit: str, condition: Callable[[], object]) -> _Test:
        self._vehicle.equipment.under_test = unit
        # Long enough to show in the vehicle's report.
        yield from self._within(1.0, bool)
        return bool(condition())

    def _vehicle_test(self) -> _Test:
        vehicle = self._vehicle
        yield
        units = ("traction", "brake_control", "network", "bus", "running_gear", "battery")
        return not (any(map(vehicle.equipment.faulty, units)) or vehicle.brakes.breaker_tripped)

    def _communications_test(self) -> _Test:
        yield
        return all(map(self._vehicle.equipment.works, ("loudspeakers", "displays", "cameras")))

    def _high_voltage_test(self) -> _Test:
        return self._within(5.0, lambda: self._vehicle.equipment.high_voltage)

    def _compressor_test(self) -> _Test:
        equipment = self._vehicle.equipment
        return self._within(5.0, lambda: equipment.air_bar >= FULL_BAR and equipment.works("compressor"))

    def _lights_test(self) -> _Test:
        return self._switch_on("lights", lambda: self._vehicle.equipment.lights)

    def _air_conditioning_test(self) -> _Test:
        return self._switch_on("air_conditioning", lambda: self._vehicle.equipment.air_conditioning)

    def _loudspeakers_test(self) -> _Test:
        return self._switch_on("loudspeakers", lambda: self._vehicle.media_status().broadcast == Notice.TEST)

    def _brakes_test(self) -> _Test:
        """The ATP opens the safety loop and closes it, as in its daily test, and the brake must follow."""
        vehicle = self._vehicle
        emergency, brakes = vehicle.dynamics.emergency_brake, vehicle.brakes
        if not (yield from self._within(5.0, lambda: not emergency.share)):
            return False
        vehicle.cab.obey(AskDailyTest(), vehicle.now_s)
        applied = yield from self._within(5.0, lambda: emergency.share == 1.0)
        released = yield from self._within(5.0, lambda: not emergency.share)
        return applied and released and not (brakes.out or brakes.stuck or brakes.parking_brake)

    def _doors_test(self) -> _Test:
        vehicle = self._vehicle
        sides, limit_s = (vehicle.left_doors, vehicle.right_doors), vehicle.config.stock.door_travel_s + 4
        if not (yield from self._within(3.0, lambda: vehicle.relays and vehicle.relays.door_test)):
            return False
        vehicle.command_doors(to_open=True)
        opened = yield from self._within(limit_s, lambda: all(doors.opening == 1.0 for doors in sides))
        vehicle.command_doors(to_open=False)
        return (
            yield from self._within(limit_s, lambda: not any(doors.opening for doors in sides))
        ) and opened

    def _traction_test(self) -> _Test:
        """The motors pull against the holding brake, which must hold."""
        vehicle, self.traction = self._vehicle, _TEST_TRACTION
        at_m, dynamics = vehicle.body.low_m, vehicle.dynamics
        pulled = yield from self._within(3.0, lambda: dynamics.tractive_share > 0.9 * _TEST_TRACTION)
        yield from self._within(1.0, bool)
        self.traction = 0.0
        eased = yield from self._within(3.0, lambda: not dynamics.tractive_share)
        return pulled and eased and vehicle.body.low_m == at_m
