"""The onboard ATO: drives from stop to stop on what the ATP tells it, and works the doors when asked to.

It is put together from the functions that its system lists, by their roles (driving/roles.py).
"""

from railbed.nodes.core.node import Node
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages import tcms
from railbed.nodes.messages.cab import Effort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.tcms import ON, TcmsState
from railbed.nodes.messages.wires import AtoLines, AtoRequests, AtoVolts, Guidance
from railbed.nodes.onboard.config import OnboardConfig
from railbed.nodes.onboard.driving.network import Network
from railbed.nodes.onboard.driving.roles import BypassesNetwork, Forces, Halts
from railbed.nodes.onboard.driving.way import GuidedWay
from railbed.nodes.onboard.roles import Senses, Steers, Takes, Works, by_message
from railbed.nodes.onboard.state import Clock
from railbed.nodes.track.graph import Track
from railbed.nodes.train import train_lines
from railbed.nodes.train.braking import SAMPLE_AGE_S, Restriction
from railbed.nodes.train.controller import Controller, Law, Way
from railbed.nodes.train.driving import ATO_MARGIN_MPS

# HSR table F.3 asks for at least notch 4 of 7 along with the holding brake.
HOLDING_SHARE = 0.6
_NO_EFFORT, _TRACTION, _COASTING, _BRAKE = Effort.NONE, Effort.TRACTION, Effort.COASTING, Effort.BRAKE


class Ato(Node[OnboardConfig]):
    config_type = OnboardConfig

    def start(self) -> None:
        config = self.config
        self.atp = self.wire("atp", Guidance)
        self.vehicle = self.wire("vehicle", AtoLines)
        self._wired = config.onboard.ato_interface == "wires"
        self.way = GuidedWay(Track.of(config.track), self.circuit)
        self.controller = Controller(
            config.stock,
            atp_cycle_s=config.atp_cycle_s,
            cycle_s=self.cycle_s,
            delay_s=0.0 if self._wired else config.trdp_cycle_s / 2,
            margin_mps=ATO_MARGIN_MPS,
        )
        self.clock = Clock()
        self.functions = functions = self.assemble(
            **config.parts(),
            clock=self.clock,
            atp=self.atp,
            way=self.way,
            controller=self.controller,
            train_network=self.train_network,
        )
        self.network = functions.one(Network)
        self._taking = by_message(functions.all(Takes))
        self._sensing, self._working = functions.all(Senses), functions.all(Works)
        self._bypassing, self._halting = functions.all(BypassesNetwork), functions.all(Halts)
        self._steering, self._forcing = functions.all(Steers), functions.all(Forces)
        self._laws = functions.all(Law)
        self._lines = train_lines.AtoOutputs()
        # None until the lines have been driven.
        self._loop_ma: float | None = None
        self._restrictions: tuple[object, list[Restriction]] = ((), [])

    def receive(self, port: Port, message: Message) -> None:
        for function in self._taking.get(type(message), ()):
            function.take(port, message)

    def cycle(self) -> None:
        self.clock.now_s = self.now_s
        self.way.update()
        for sensing in self._sensing:
            sensing.sense()
        for working in self._working:
            working.work()
        guidance, vehicle, by_wire = self.atp.value, self.network.port.latest(TcmsState), self._wired
        for bypassing in self._bypassing:
            if assumed := bypassing.assumed_vehicle():
                vehicle, by_wire = assumed, True
        driving = guidance if guidance and vehicle and guidance.am_mode else None
        effort = self.effort(driving, vehicle) if driving and vehicle else self.controller.halt(0.0)
        share = -HOLDING_SHARE if effort is None else effort
        shown = (
            _NO_EFFORT if not driving else _TRACTION if share > 0.0 else _BRAKE if share < 0.0 else _COASTING
        )
        opens, closes = (driving.open_doors, driving.close_doors) if driving else (False, False)
        # The network may fail one way only, and then it is the vehicle that knows.
        able = vehicle is not None and not vehicle.refusals & tcms.REFUSAL_ATO_SILENT
        self.atp.drive(AtoRequests(shown, able, opens, closes))
        active = driving is not None
        by_wire &= active
        lines = (
            active,
            by_wire and share > 0.0,
            by_wire and share < 0.0,
            active and effort is None,
            opens and driving is not None and driving.left_doors_enabled,
            opens and driving is not None and driving.right_doors_enabled,
            closes,
            closes,
            guidance is not None and guidance.start_lamp,
        )
        loop_ma = train_lines.loop_ma(abs(share)) if by_wire else 0.0
        if lines != self._lines or loop_ma != self._loop_ma:
            self._lines, self._loop_ma = train_lines.AtoOutputs(*lines), loop_ma
            self.vehicle.drive(AtoLines(AtoVolts(*train_lines.volts(lines)), loop_ma))
        self.network.publish(guidance, self._lines, share, valid=active and not by_wire)

    def effort(self, guidance: Guidance, vehicle: TcmsState) -> float | None:
        """A share of full traction (positive) or full service brake (negative). None holds the train."""
        if not self.way.known:
            return self.controller.halt(guidance.speed_mps)
        for halting in self._halting:
            if halting.halts():
                return self.controller.halt(guidance.speed_mps)
        for forcing in self._forcing:
            if (forced := forcing.forced(guidance)) is not None:
                return forced
        for steering in self._steering:
            guidance = steering.steer(guidance)
        if vehicle.ato_allowed != ON or (not guidance.may_move and not guidance.speed_mps):
            return self.controller.halt(guidance.speed_mps)
        age_s = self.now_s - self.atp.heard_s
        if (given := guidance.restrictions) is not self._restrictions[0]:
            self._restrictions = (given, [Restriction(one.from_m, one.to_m, one.limit_mps) for one in given])
        way = Way(
            self.way.profile(guidance),
            guidance.front_m,
            guidance.speed_mps,
            age_s,
            # The ATP brings the position up to date, but its speed is on average half a sample period old.
            age_s + SAMPLE_AGE_S / 2,
            guidance.uncertainty_m,
            guidance.end_of_authority_m,
            guidance.stop_m,
            self._restrictions[1],
            guidance.speed_percent / 100,
        )
        effort = self.controller.effort(way, self._laws)
        if not guidance.may_move and effort is not None and effort > 0:
            # The traction is cut, so the train coasts, and its brakes are still ours to work.
            self.controller.take_over(0.0)
            return 0.0
        return effort
