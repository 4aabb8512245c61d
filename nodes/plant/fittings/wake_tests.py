"""The vehicle's part of waking (FAO 7.4.1.4): each test works its equipment, and watches what it
then does.
"""

from collections.abc import Callable, Generator

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.monitor import Notice, WakeTest
from railbed.nodes.messages.fao.wires import Verdict
from railbed.nodes.plant.cab import Cab
from railbed.nodes.plant.fittings.brakes import Brakes
from railbed.nodes.plant.fittings.cables import Cables
from railbed.nodes.plant.fittings.equipment import FULL_BAR, Equipment
from railbed.nodes.plant.fittings.media import Media
from railbed.nodes.plant.fittings.roles import HoldsDoors, Prepares, TestsMotors
from railbed.nodes.plant.fittings.train_doors import TrainDoors
from railbed.nodes.plant.motion import Motion
from railbed.nodes.train.stock import Stock

# It yields once a cycle, and returns whether it passed.
_Test = Generator[None, None, bool]
# Too little to move a train against its holding brake.
_TEST_TRACTION = 0.15


class WakeTests(Function, Prepares, HoldsDoors, TestsMotors):
    def __init__(
        self,
        stock: Stock,
        motion: Motion,
        cab: Cab,
        doors: TrainDoors,
        cables: Cables,
        equipment: Equipment,
        brakes: Brakes,
        media: Media,
    ) -> None:
        self.test, self.verdict = WakeTest.NONE, Verdict.PENDING
        self._door_limit_s, self._motion, self._cab, self._doors = stock.door_travel_s + 4, motion, cab, doors
        self._cables, self._equipment, self._brakes, self._media = cables, equipment, brakes, media
        self._traction = self._now_s = 0.0
        self._running: _Test | None = None

    def prepare(self, now_s: float) -> None:
        lines, self._now_s = self._cables.wake.value, now_s
        asked = lines.test if lines and self._equipment.low_voltage else WakeTest.NONE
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

    def holds_doors(self) -> bool:
        return self.test == WakeTest.DOORS

    def test_traction(self) -> float:
        return self._traction

    def _end(self) -> None:
        if self._running and self.test == WakeTest.DOORS:
            self._command_doors(to_open=False)
        self._running, self._traction = None, 0.0
        self._equipment.put_under_test("")

    def _within(self, limit_s: float, condition: Callable[[], object]) -> _Test:
        ends_s = self._now_s + limit_s
        while not condition():
            if self._now_s >= ends_s:
                return False
            yield
        return True

    def _switch_on(self, unit: str, condition: Callable[[], object]) -> _Test:
        self._equipment.put_under_test(unit)
        # Long enough to show in the vehicle's report.
        yield from self._within(1.0, bool)
        return bool(condition())

    def _command_doors(self, *, to_open: bool) -> None:
        if self._equipment.works("doors"):
            for side in self._doors.sides:
                side.command(to_open, self._now_s)

    def _vehicle_test(self) -> _Test:
        yield
        units = ("traction", "brake_control", "network", "bus", "running_gear", "battery")
        return not (any(map(self._equipment.faulty, units)) or self._brakes.breaker_tripped)

    def _communications_test(self) -> _Test:
        yield
        return all(map(self._equipment.works, ("loudspeakers", "displays", "cameras")))

    def _high_voltage_test(self) -> _Test:
        return self._within(5.0, lambda: self._equipment.high_voltage)

    def _compressor_test(self) -> _Test:
        equipment = self._equipment
        return self._within(5.0, lambda: equipment.air_bar >= FULL_BAR and equipment.works("compressor"))

    def _lights_test(self) -> _Test:
        return self._switch_on("lights", lambda: self._equipment.lights)

    def _air_conditioning_test(self) -> _Test:
        return self._switch_on("air_conditioning", lambda: self._equipment.air_conditioning)

    def _loudspeakers_test(self) -> _Test:
        return self._switch_on("loudspeakers", lambda: self._media.status().broadcast == Notice.TEST)

    def _brakes_test(self) -> _Test:
        """The ATP opens the safety loop and closes it, as in its daily test, and the brake must follow."""
        emergency, brakes = self._motion.dynamics.emergency_brake, self._brakes
        if not (yield from self._within(5.0, lambda: not emergency.share)):
            return False
        self._cab.ask_for_daily_test()
        applied = yield from self._within(5.0, lambda: emergency.share == 1.0)
        released = yield from self._within(5.0, lambda: not emergency.share)
        return applied and released and not (brakes.out or brakes.stuck or brakes.parking_brake)

    def _doors_test(self) -> _Test:
        doors, relays, limit_s = self._doors, self._cables.relays, self._door_limit_s
        if not (yield from self._within(3.0, lambda: relays.value and relays.value.door_test)):
            return False
        self._command_doors(to_open=True)
        opened = yield from self._within(limit_s, lambda: all(side.opening == 1.0 for side in doors.sides))
        self._command_doors(to_open=False)
        closed = yield from self._within(limit_s, lambda: doors.closed)
        return opened and closed

    def _traction_test(self) -> _Test:
        """The motors pull against the holding brake, which must hold."""
        body, dynamics, self._traction = self._motion.body, self._motion.dynamics, _TEST_TRACTION
        at_m = body.low_m
        pulled = yield from self._within(3.0, lambda: dynamics.tractive_share > 0.9 * _TEST_TRACTION)
        yield from self._within(1.0, bool)
        self._traction = 0.0
        eased = yield from self._within(3.0, lambda: not dynamics.tractive_share)
        return pulled and eased and body.low_m == at_m
