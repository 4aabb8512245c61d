"""Works a driverless line's machines by the interlockings' controls, and gives those their indications.

It does so only while something moves or has changed. The platforms' gap detectors and buttons are read here.
"""

from railbed.nodes.core.functions import Function
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.trackside import PressPlatformButton
from railbed.nodes.messages.fao.site import PlatformState
from railbed.nodes.messages.fao.wires import SiteControls, SiteIndications
from railbed.nodes.plant.field import Field
from railbed.nodes.plant.lineside.depot_doors import DepotDoors
from railbed.nodes.plant.lineside.door_controllers import DoorControllers
from railbed.nodes.plant.lineside.platforms import Platforms
from railbed.nodes.plant.lineside.roles import Listener, TakesOrders, Works
from railbed.nodes.plant.lineside.site_circuits import SiteCircuits
from railbed.nodes.plant.lineside.staff_switches import StaffSwitches
from railbed.nodes.plant.lineside.washer import Washer

# Longer than the period of any link that carries it.
_PRESS_S = 2.0
_NO_CONTROLS = SiteControls((), b"", b"", False, False, False, False)


class SiteMachines(Function, Listener, TakesOrders, Works):
    hears = (SiteControls,)

    def __init__(
        self,
        field: Field,
        platforms: Platforms,
        site_circuits: SiteCircuits,
        depot_doors: DepotDoors,
        washer: Washer,
        staff_switches: StaffSwitches,
        door_controllers: DoorControllers,
    ) -> None:
        self._field, self._platforms, self._ports = field, platforms, site_circuits.ports
        self._depot_doors, self._washer = depot_doors, washer
        self._switches, self._controllers = staff_switches, door_controllers
        # By (platform, button): when it is let go.
        self._pressed: dict[tuple[int, str], float] = {}
        self._worked_s = 0.0
        self._busy = True

    def hear(self, port: str, message: SiteControls, now_s: float) -> None:
        self._busy = True
        self._field.stir()

    def obey(self, order: Order, now_s: float) -> bool:
        self._busy = True
        if not isinstance(order, PressPlatformButton):
            return False
        self._pressed[order.platform, order.button] = now_s + _PRESS_S
        return True

    def work(self, now_s: float) -> None:
        if self._busy or self._field.active or self._controllers.changed:
            self._work(self._worked_s, now_s)
        self._worked_s = now_s

    def _work(self, from_s: float, now_s: float) -> None:
        # The depot belongs to the first interlocking.
        controls = self._ports[0].value or _NO_CONTROLS
        self._pressed = {button: ends_s for button, ends_s in self._pressed.items() if now_s < ends_s}
        doors = self._depot_doors.step(controls.depot_doors, from_s, now_s)
        washer, switches = self._washer.step(controls, now_s - from_s), self._switches.read()
        platforms = self._platform_states(self._controllers.withhold_doors(now_s))
        indications = SiteIndications(switches, platforms, doors, washer)
        for port in self._ports:
            port.drive(indications)
        self._busy = bool(self._pressed) or self._depot_doors.moving or controls.wash_request

    def _platform_states(self, withheld: dict[int, int]) -> tuple[PlatformState, ...]:
        states = (
            PlatformState(
                number,
                doors.open,
                doors.isolated,
                doors.obstructed,
                withheld.get(number, 0),
                ("gap", number) in self._field.faults,
                *((number, button) in self._pressed for button in ("reopen", "reclose", "cleared")),
            )
            for number, doors in enumerate(self._platforms.doors, 1)
        )
        return tuple(state for state in states if state != PlatformState(state.platform))
