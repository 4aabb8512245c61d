"""A second set of sensors, and the circuit to the ATP that carries it, with a line for the horn.

The vehicle's own set is then the speed sensors of end A and the antenna at the head. This one is the speed
sensors of end B and the antenna at the tail. When an end is dead, so are its sensors and its antenna.
"""

from random import Random

from railbed.nodes.core.functions import Emit, Function
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.vehicle import SensorHeadFailure
from railbed.nodes.core.ports.wire import OpenWire, WirePort
from railbed.nodes.messages.maglev import MaglevOutputs, TailSensors
from railbed.nodes.messages.wires import Rails
from railbed.nodes.plant.fittings.perception import PerceptionRelays
from railbed.nodes.plant.fittings.roles import Listener, Senses, TakesOrders, TellsAtp
from railbed.nodes.plant.motion import Motion
from railbed.nodes.plant.sensors import Sensors
from railbed.nodes.track.data import DOWN, UP


class SecondHead(Function, TakesOrders, Senses, TellsAtp):
    def __init__(
        self,
        motion: Motion,
        sensors: Sensors,
        random: Random,
        rails: WirePort[Rails],
        circuit: OpenWire,
        obstacle_detector: PerceptionRelays,
    ) -> None:
        # Drawn again at this place in the stream, so that a seed gives the train that it has always given.
        sensors.draw_errors()
        self._first, self._second = sensors, Sensors(motion.body, random)
        self._motion, self._rails, self._perception = motion, rails, obstacle_detector
        self._port = circuit("atp", MaglevOutputs)

    def obey(self, order: Order, now_s: float) -> bool:
        if not isinstance(order, SensorHeadFailure):
            return False
        at_end_a = order.end == "a"
        (self._first if at_end_a else self._second).dead = order.on
        for sensors in (self._first, self._second):
            deaf = sensors.deaf_facing
            (deaf.add if order.on else deaf.discard)(UP if at_end_a else DOWN)
        return True

    def sense(self, from_s: float, to_s: float, distance_m: float, effort: int) -> None:
        if distance_m:
            self._second.roll(distance_m, effort)
        self._second.read_balises(-self._motion.heading, from_s, to_s, self._rails.value)

    def tell_atp(self, now_s: float) -> None:
        odometry = self._second.odometry(self._motion.dynamics.velocity_mps)
        self._port.drive(TailSensors(odometry, self._second.fixed, self._perception.unit_alive(now_s)))


class Horn(Function, Listener):
    hears = (MaglevOutputs,)

    def __init__(self, emit: Emit) -> None:
        self._emit = emit
        self._sounding = False

    def hear(self, message: MaglevOutputs, now_s: float) -> None:
        if message.horn and not self._sounding:
            self._emit("horn")
        self._sounding = message.horn
