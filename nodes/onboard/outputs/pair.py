"""What a train that can run in a pair adds for its ATO, its vehicle, the STC and the ATS."""

from dataclasses import dataclass

from msgspec.structs import replace

from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.wire import OpenWire
from railbed.nodes.messages.fao.vobc_ats import DrivingMode
from railbed.nodes.messages.maglev import (
    FollowingClaim,
    MaglevOutputs,
    MaglevStatus,
    PairGuidance,
    PairState,
    TailSensors,
)
from railbed.nodes.onboard.pair.following import Following
from railbed.nodes.onboard.pair.formation import PairFormation
from railbed.nodes.onboard.pair.partner import Partner
from railbed.nodes.onboard.position.area import Area
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.sensors import BothEnds
from railbed.nodes.onboard.protection.perception_watch import PerceptionWatch
from railbed.nodes.onboard.protection.weather import BadWeather
from railbed.nodes.onboard.roles import Sends, TellsAts, TellsZone
from railbed.nodes.onboard.state import Automation, Clock
from railbed.nodes.onboard.station.missed_mark import MissedMark
from railbed.nodes.onboard.vehicle.aboard import Aboard
from railbed.nodes.track.site import Site

_HORN_S, _HORN_BEFORE_DOOR_M = 2.0, 20.0


@dataclass
class PairOutputs(Function, Sends):
    site: Site
    clock: Clock
    automation: Automation
    here: Localisation
    aboard: Aboard
    area: Area
    following: Following
    formation: PairFormation
    weather: BadWeather
    circuit: OpenWire

    def __post_init__(self) -> None:
        # A circuit of its own for each, as a wire's port repeats only the last frame that it was given.
        self._to_vehicle = self.circuit("vehicle", TailSensors)
        self._to_ato = self.circuit("ato", PairGuidance)
        self._horn_ends_s = 0.0
        self._at_door = False

    def send(self) -> None:
        cruise_mps = self.formation.cruise_mps()
        guidance = self.following.guidance
        self._to_ato.drive(guidance if cruise_mps is None else replace(guidance, cruise_mps=cruise_mps))
        self._to_vehicle.drive(
            MaglevOutputs(self.formation.state, self._horn(), self.aboard.inputs.obstacle, self.weather.bad)
        )

    def _horn(self) -> bool:
        """As the train's front comes up to the door of a road, from either side (MAG 10.3.5, 10.14.2)."""
        here, roads = self.here, self.site.roads
        at_door = (
            self.area.in_depot
            and here.speed_mps > 0
            and self.automation.mode == DrivingMode.FAM
            and any(
                0 < step.offset_m(road.door_m) - here.front_m < _HORN_BEFORE_DOOR_M
                for road in roads
                if (step := here.path.step_on.get(road.segment))
            )
        )
        if at_door and not self._at_door:
            self._horn_ends_s = self.clock.now_s + _HORN_S
        self._at_door = at_door
        return self.clock.now_s < self._horn_ends_s


@dataclass
class PairStatus(Function, TellsAts, TellsZone):
    automation: Automation
    partner: Partner
    following: Following
    formation: PairFormation
    perception_watch: PerceptionWatch
    sensors: BothEnds
    missed_mark: MissedMark

    def to_zone(self) -> FollowingClaim:
        return FollowingClaim(self.following.claim)

    def to_ats(self) -> MaglevStatus:
        formation, following, (a, b) = self.formation, self.following, self.sensors.fused.ends
        follows = following.guarding and formation.state != PairState.SINGLE
        return MaglevStatus(
            state=formation.state,
            partner=formation.other_train,
            gap_m=round(min(max(following.gap_m, 0), 0xFFFF)) if follows else 0,
            linked=self.partner.live is not None,
            stopped_short=self.missed_mark.stopped_short,
            overran=self.missed_mark.overran,
            jogging=self.automation.jogging,
            perception_failed=not self.perception_watch.alive,
            sensors_a_failed=a.failed,
            sensors_b_failed=b.failed,
        )
