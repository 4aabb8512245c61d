"""The ATO of a driverless train: it can also creep by the hard wires, and drive gently or thriftily."""

import math

from msgspec.structs import replace

from railbed.nodes.core.fao_config import OnboardConfig
from railbed.nodes.core.orders.computer import StopError, Upset
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.ports.process_data import ProcessDataPort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.wires import (
    ComputerHealth,
    DriverlessGuidance,
    DriverlessRequests,
    Supply,
    TcmsReport,
    Verdict,
)
from railbed.nodes.messages.tcms import ON, REFUSAL_ATO_SILENT, TcmsState
from railbed.nodes.messages.wires import Guidance
from railbed.nodes.onboard.ato import Ato
from railbed.nodes.plant import tcms
from railbed.nodes.track.graph import Track
from railbed.nodes.train.braking import Restriction
from railbed.nodes.train.controller import Controller, Way
from railbed.nodes.train.driving import ATO_MARGIN_MPS, Driving
from railbed.nodes.train.train_lines import AtoOutputs

# FAO 7.7.15.1. Illustrative: shares of the line's top speed and brake, and the most acceleration.
_WET_SPEED, _WET_BRAKE, _WET_ACCEL_MPS2 = 0.7, 0.65, 0.5
_LEAST_NET_BRAKE_MPS2 = 0.15
# To save energy a train that has reached its speed coasts, until it has lost this share of it.
_COAST_FROM_MPS, _COAST_TO = 8.0, 0.8
# Its network has this long to come up.
_SELF_TEST_S = 3.0
# What a faulty jog does: it pulls with this share of the traction, or it goes no further than this.
_FAST_JOG, _SHORT_JOG_M = 0.6, 0.35
# What stands in for the TCMS's word while the ATO drives by the wires alone.
_UNHEARD = replace(
    tcms.state(
        1, tcms.SILENT_ATO, AtoOutputs(), am_mode=True, doors_locked=True, creep=0, mass_t=0.0, refusals=0,
        start_button=False, turnback_button=False,
    ),
    ato_allowed=ON,
)  # fmt: skip


class _WetDriving(Driving):
    def _decel_mps2(self, fall: float) -> float:
        dry_mps2 = super()._decel_mps2(fall)
        return max(min(dry_mps2, _LEAST_NET_BRAKE_MPS2), dry_mps2 - (1 - _WET_BRAKE) * self._brake_mps2)


class FaoController(Controller):
    wet = thrifty = False
    _coasting_to_mps = _wet_mps = 0.0

    def drive_for_the_weather(self, wet: bool, top_mps: float) -> None:
        if wet != self.wet:
            self._wet_mps = _WET_SPEED * top_mps
            self.wet, kind = wet, _WetDriving if wet else Driving
            self._driving = {way: kind(old._model, ATO_MARGIN_MPS) for way, old in self._driving.items()}

    def _wanted_mps2(self, way: Way, front_m: float, speed_mps: float) -> float:
        if self.wet:
            way = replace(
                way, restrictions=(*way.restrictions, Restriction(-math.inf, math.inf, self._wet_mps))
            )
        wanted_mps2 = super()._wanted_mps2(way, front_m, speed_mps)
        if not self.thrifty or speed_mps <= self._coasting_to_mps or speed_mps < _COAST_FROM_MPS:
            self._coasting_to_mps = 0.0
        elif abs(wanted_mps2) < 0.1 and not self._coasting_to_mps:
            self._coasting_to_mps = _COAST_TO * speed_mps
        if self._coasting_to_mps:
            stock = self._stock
            slope = self._profiles[way.direction].mean_slope(front_m - stock.length_m, front_m)
            wanted_mps2 = min(wanted_mps2, -stock.gravity_mps2 * slope - stock.resistance_mps2(speed_mps))
        return min(wanted_mps2, _WET_ACCEL_MPS2) if self.wet else wanted_mps2


class FaoAto(Ato):
    config_type = OnboardConfig  # type: ignore[assignment]
    config: OnboardConfig
    controller_type = FaoController
    controller: FaoController

    def start(self) -> None:
        super().start()
        config = self.config
        self.controller = self.controller_type(
            config.stock, Track.of(config.track), atp_cycle_s=config.atp_cycle_s, cycle_s=self.cycle_s,
            delay_s=0.0 if self._by_wire else config.trdp_cycle_s / 2, margin_mps=ATO_MARGIN_MPS,
        )  # fmt: skip
        self.wake = self.wire("wake", Supply)
        self.orders = self.circuit("atp", DriverlessGuidance)
        self._top_mps = (
            min(config.stock.max_speed_kmh, max(kmh for _, kmh in config.track.speed_limits)) / 3.6
        )
        self._always_by_wire = self._by_wire
        self._started_s: float | None = None
        # Faults of its driving: how far off the mark it aims, and how its jogs go wrong.
        self._aims_off_m, self._jog_fault = 0.0, ""
        self._jogged_from_m: float | None = None

    def train_network(self, *subscribes: type[Message], name: str = "network") -> ProcessDataPort:
        return super().train_network(*subscribes, TcmsReport, name=name)

    def obey(self, order: Order) -> None:
        if isinstance(order, StopError):
            self._aims_off_m, self._jog_fault = (order.by_m, order.jog) if order.on else (0.0, "")
        elif isinstance(order, Upset):
            # A flipped bit in its heartbeat.
            self._heartbeat ^= 64
        else:
            super().obey(order)

    def cycle(self) -> None:
        if self._started_s is None:
            self._started_s = self.now_s
        orders, report, state = self.orders.value, self.network.latest(TcmsReport), super().vehicle_state()
        settled = self.now_s - self._started_s >= _SELF_TEST_S
        unheard = not state or bool(state.refusals & REFUSAL_ATO_SILENT)
        self.orders.drive(
            DriverlessRequests(
                report.doors_isolated if report else 0,
                bool(report and report.doors_obstructed),
                settled and (unheard or bool(report and report.asks_creep)),
            )
        )
        sound = not unheard and self.atp.up
        self.wake.drive(
            ComputerHealth(Verdict.PASSED if sound else Verdict.FAILED if settled else Verdict.PENDING)
        )
        self._by_wire = self._always_by_wire or bool(orders and orders.creep)
        if orders:
            self.controller.drive_for_the_weather(orders.rain_and_snow, self._top_mps)
            self.controller.thrifty = orders.save_energy
            self.network.publish(orders.for_tcms)
        super().cycle()

    def vehicle_state(self) -> TcmsState | None:
        return _UNHEARD if self.orders.value and self.orders.value.creep else super().vehicle_state()

    def effort(self, guidance: Guidance, vehicle: TcmsState) -> float | None:
        if not (self.orders.value and self.orders.value.jogging):
            self._jogged_from_m = None
            if self._aims_off_m:
                guidance = replace(guidance, stop_m=guidance.stop_m + self._aims_off_m)
        elif self._jog_fault == "fast" and guidance.may_move:
            return _FAST_JOG
        elif self._jog_fault == "short":
            self._jogged_from_m = self._jogged_from_m or guidance.front_m
            guidance = replace(guidance, stop_m=min(guidance.stop_m, self._jogged_from_m + _SHORT_JOG_M))
        return super().effort(guidance, vehicle)
