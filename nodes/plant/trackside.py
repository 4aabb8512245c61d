"""The equipment on the line as physical things: points, signals, axle counters, balises and platform doors.

It does as the interlockings say, also when that is to move points under a train. What else lies along the
line is for its system to list: `lineside/roles.py` says what such a function can ask.
"""

from railbed.nodes.core.node import Node
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.trackside import SetCondition
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.truth import TracksideTruth
from railbed.nodes.messages import wires
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.wires import FieldControls, FieldIndications, Rails, Wheels
from railbed.nodes.plant.config import TracksideConfig
from railbed.nodes.plant.field import Field
from railbed.nodes.plant.lineside import roles
from railbed.nodes.plant.lineside.field_wires import FieldWires, Trains
from railbed.nodes.plant.lineside.platforms import Platforms
from railbed.nodes.track.graph import Track


class Trackside(Node[TracksideConfig]):
    config_type = TracksideConfig

    def start(self) -> None:
        config, data, track = self.config, self.config.track, Track.of(self.config.track)
        self.field = Field(data, config.points_throw_s)
        functions = self.assemble(
            track=track,
            site=config.site,
            driverless=config.driverless,
            field=self.field,
            links=tuple(self.setup.links),
            signalling=self.signalling,
            observe=self.host.observe,
        )
        self._interlockings = functions.one(FieldWires).ports
        self._trains, self._platforms = functions.one(Trains), functions.one(Platforms)
        self._listeners = functions.all(roles.Listener)
        self._obeying = functions.all(roles.TakesOrders)
        self._working = functions.all(roles.Works)
        self._indicating = functions.all(roles.Indicates)
        # For each object, the index of the interlocking that works it.
        self._points_owners = [data.sections[points.section - 1].area - 1 for points in data.points]
        self._signal_owners = [signal.area - 1 for signal in data.signals]
        self._platform_owners = [track.area_of[platform.segment] - 1 for platform in data.platforms]
        self._dead = FieldControls(
            bytes(len(data.points)), bytes(len(data.signals)), bytes(len(data.platforms))
        )
        self._controls: list[FieldControls | None] = []
        self._shown: TracksideTruth | None = None
        self._controls_due = False
        self.host.after(wires.FIRST_CONTROLS_S, self._expect_controls)

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, Wheels):
            self._trains.feel(port.name, message)
            return
        for listener in self._listeners:
            if isinstance(message, listener.hears):
                listener.hear(port.name, message, self.now_s)

    def obey(self, order: Order) -> None:
        self.field.stir()
        taken = sum(function.obey(order, self.now_s) for function in self._obeying)
        if isinstance(order, SetCondition):
            self.field.set_condition(order)
        elif not taken:
            super().obey(order)

    def cycle(self) -> None:
        for function in self._working:
            function.work(self.now_s)
        field, controls = self.field, [port.value for port in self._interlockings]
        field.active = not field.settled
        if field.active or controls != self._controls:
            self._controls = controls
            self._work([one if one and self._fits(one) else self._dead for one in controls])
            field.active |= not field.settled
        if self._trains.lookers:
            self._trains.show_each_other()

    def _expect_controls(self, clock_s: float) -> None:
        self._controls_due = True
        self.field.stir()

    def _fits(self, controls: FieldControls) -> bool:
        dead = self._dead
        return all(
            len(getattr(controls, name)) == len(getattr(dead, name)) for name in dead.__struct_fields__
        )

    def _work(self, controls: list[FieldControls]) -> None:
        field, platforms, now_s = self.field, self._platforms, self.now_s
        field.throw_points([controls[owner].points[n] for n, owner in enumerate(self._points_owners)], now_s)
        commands = [controls[owner].platform_doors[n] for n, owner in enumerate(self._platform_owners)]
        platforms.work_doors(commands, now_s)
        field.settled = not (field.points.moving or platforms.moving)

        if self._trains.all_felt:
            indications = self._indications()
            for port, given in zip(self._interlockings, controls, strict=True):
                port.drive(wires.NOT_ANSWERING if given is self._dead and self._controls_due else indications)
        signals = bytes([controls[owner].signals[n] for n, owner in enumerate(self._signal_owners)])
        aspects = bytes([signal & wires.ASPECT_MASK for signal in signals])
        truth = TracksideTruth(bytes(field.points.lies), aspects, *platforms.hazards())
        if truth != self._shown:
            self._shown = truth
            self.host.observe(truth)
        self._trains.show(Rails(truth.points, signals, field.dead_balises(), ()))

    def _indications(self) -> FieldIndications:
        field, trains = self.field, self._trains.wheels.values()
        clear = field.sections_clear(set().union(*self._trains.sections.values()))
        indications = FieldIndications(clear, field.points_detected(), self._platforms.relays(trains))
        for function in self._indicating:
            indications = function.indicate(indications)
        return indications
