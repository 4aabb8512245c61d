"""Builds one function of the plant with what it names and no more, on ports that a test reads and sets."""

import inspect
from collections import defaultdict
from functools import cache, partial
from random import Random

from msgspec.structs import replace

from railbed.nodes.core.data_record import DataRecord
from railbed.nodes.core.functions import Assembly, name_of
from railbed.nodes.messages.fao.monitor import MediaOrders, WakeTest
from railbed.nodes.messages.fao.wires import DriverlessOutputs, Surroundings, WakeLines
from railbed.nodes.plant.body import Body
from railbed.nodes.plant.cab import Cab, Controls
from railbed.nodes.plant.dynamics import Dynamics
from railbed.nodes.plant.field import Field
from railbed.nodes.plant.motion import CYCLE_S, Motion, Permits
from railbed.nodes.plant.sensors import Sensors
from railbed.nodes.track.graph import Track
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build
from railbed.topologies.systems.fao import functions as fao
from railbed.topologies.systems.maglev import functions as maglev

_FUNCTIONS = {"driverless": fao, "maglev": maglev}


class FakePort:
    def __init__(self):
        self.value = None
        self.sent = []

    def drive(self, message):
        self.sent.append(message)

    def latest(self, dataset):
        return self.value

    send = publish = drive


def message(kind, **fields):
    """With every other field at 0."""
    return kind(**dict.fromkeys(kind.__struct_fields__, False) | fields)


def wake_lines(*commands, test=WakeTest.NONE, awake=True, **media):
    return WakeLines(test, commands, MediaOrders(**media), awake, awake)


@cache
def _setups(line):
    topology = load(line, trains=2, settings={"signalling.depot": "equipped", "driverless.start": "line"})
    return {node.name: node.setup for node in build(topology, real_clock=False).plan.nodes}


class _Bench:
    """Each part is an attribute, by the name that functions ask for it. A function is built on first use."""

    def __init__(self, config, kinds):
        self._kinds = {name_of(kind): kind for kind in kinds}
        self.config, self.site, self.driverless = config, config.site, config.driverless
        self.track, self.random = Track.of(config.track), Random(1)
        # By (name, the class that it receives).
        self.ports = defaultdict(FakePort)
        self.wire = self.circuit = self.signalling = lambda name, kind: self.ports[name, kind]
        self.events, self.truths = [], []
        self.emit, self.observe = lambda event, **fields: self.events.append(event), self.truths.append

    def __getattr__(self, name):
        if name not in self._kinds:
            raise AttributeError(name)
        kind = self._kinds[name]
        needs = {need: getattr(self, need) for need in inspect.signature(kind).parameters}
        setattr(self, name, built := Assembly([kind], needs).one(kind))
        return built


class Train(_Bench):
    def __init__(self, line="driverless", **changes):
        config = replace(_setups(line)["T1.vehicle"].config, **changes)
        super().__init__(config, _FUNCTIONS[line].VEHICLE)
        self.stock, self.maglev, self.cycle_s = config.stock, config.maglev, CYCLE_S
        self.body = Body(self.track, self.stock.length_m, config.segment, config.head_m, config.direction)
        self.dynamics, self.sensors = Dynamics(self.stock, self.random), Sensors(self.body, self.random)
        self.motion = Motion(self.track, self.stock, self.body, self.dynamics, config.direction)
        self.permits = Permits(emergency=False)
        self.cab = Cab(Controls(key="a", preselect="CBTC-AM", door_mode="auto/auto", driver_id=1))
        self.rails, self.atp, self.network = FakePort(), FakePort(), FakePort()
        self.stored = {}
        self.remember, self.recall = self.stored.__setitem__, self.stored.get
        self.now_s, self.data_record = 0.0, partial(DataRecord, self)

    def set_relays(self, **relays):
        self.cables.relays.value = message(DriverlessOutputs, **relays)

    def surround(self, dead=b"", neighbour=(), closed=()):
        self.cables.surroundings.value = Surroundings(dead, neighbour, closed)

    def advance(self, metres):
        self.body.move(metres * self.motion.heading)


class Line(_Bench):
    def __init__(self, line="driverless"):
        setup = _setups(line)["trackside"]
        super().__init__(setup.config, _FUNCTIONS[line].TRACKSIDE)
        self.field, self.links = Field(setup.config.track, setup.config.points_throw_s), tuple(setup.links)


def opens_loop(function):
    return function.restraint().controls.get("emergency_brake", False)


def cycles(seconds, from_s=0.0):
    return [from_s + CYCLE_S * n for n in range(1, round(seconds / CYCLE_S) + 1)]
