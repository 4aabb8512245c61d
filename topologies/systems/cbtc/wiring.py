"""The nodes and links of a CBTC line."""

import math
from datetime import UTC, datetime
from itertools import pairwise

from railbed.nodes.centre.ats import Ats
from railbed.nodes.core import config
from railbed.nodes.messages.vobc_ci import HEARTBEAT_PERIOD_S
from railbed.nodes.onboard.ato import Ato
from railbed.nodes.onboard.atp import Atp
from railbed.nodes.plant.motion import CYCLE_S
from railbed.nodes.plant.trackside import Trackside
from railbed.nodes.plant.vehicle import Vehicle
from railbed.nodes.track.graph import Track
from railbed.nodes.train.braking import BrakingModel
from railbed.nodes.train.driving import planned_brake_mps2
from railbed.nodes.wayside.interlocking import Interlocking
from railbed.nodes.wayside.zone_controller import ZoneController
from railbed.topologies.input.link_figures import radio_profile
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.feasibility import check_layout, check_line
from railbed.topologies.plans.layout import Berth, Layout, generate
from railbed.topologies.systems.wiring import Member, Wired, Wiring

# RSSP-II's types of id. It has none for an ATS, which takes the zone controller's.
_RBC_TYPE, _TRAIN_TYPE, _INTERLOCKING_TYPE = 1, 2, 6
# Each node's id is its number added to its kind's.
_ZC_IDS, _CI_IDS, _ATS_IDS, _TRAIN_IDS = 0x010000, 0x020000, 0x030000, 0x100000
_TRACKSIDE_CYCLE_S = 0.2
_FIRST_DRIVER_ID = 1000
# A Monday morning.
START_TIME = datetime(2026, 1, 5, 6, tzinfo=UTC)


def start_time_s(topology: Topology) -> float:
    if topology.timetable:
        return START_TIME.replace(hour=0).timestamp() + topology.timetable.start_s
    return START_TIME.timestamp()


def lay_out_cbtc(topology: Topology) -> Layout:
    check_line(topology)
    layout = generate(topology)
    check_layout(topology, layout)
    return layout


def wire_cbtc(topology: Topology, layout: Layout, *, seeded_keys: bool) -> Wired:
    return _CbtcLine(topology, layout, seeded_keys).wired


class _CbtcLine:
    wiring_type = Wiring
    extension = ""

    def __init__(self, topology: Topology, layout: Layout, seeded_keys: bool) -> None:
        self._topology, self._layout, timing = topology, layout, topology.timing
        self._wiring = wiring = self.wiring_type(
            topology.run.seed,
            topology.safety,
            layout.track.version,
            seeded_keys=seeded_keys,
            extension=self.extension,
        )
        self._equipped = tuple(name for name in topology.train_names if topology.train(name).equipped)
        zones = range(1, layout.track.zones + 1)
        self._zone_controllers = [self._zone_controller(zone) for zone in zones]
        self._interlockings = [self._interlocking(area) for area in zones]
        self._ats, self._trackside = self._centre(), self._field()
        # A packet's age is known only from the echo of one's own, which takes a period at each end.
        self._ats_timeout_s = max(timing.radio_timeout_s, 4 * timing.ats_cycle_s)
        for zc, ci in zip(self._zone_controllers, self._interlockings, strict=True):
            wiring.safe(zc, ci, period_s=0.0, timeout_s=timing.wayside_timeout_s)
            for member in (zc, ci):
                wiring.safe(member, self._ats, period_s=timing.ats_cycle_s, timeout_s=self._ats_timeout_s)
            wiring.wire(ci, self._trackside)
        for zc, following in pairwise(self._zone_controllers):
            wiring.safe(zc, following, period_s=0.0, timeout_s=timing.wayside_timeout_s)
        for name, berth in zip(topology.train_names, layout.starts, strict=True):
            self._train(name, berth)
        self.wired = wiring.finish()

    def _zone_controller(self, zone: int) -> Member:
        topology = self._topology
        trains = [topology.train(name) for name in topology.train_names]
        settings = config.ZoneControllerConfig(
            track=self._layout.track,
            zone=zone,
            trains={name: _TRAIN_IDS + int(name[1:]) for name in self._equipped},
            unequipped=tuple(name for name in topology.train_names if name not in self._equipped),
            reach_m=self._authority_reach_m(),
            shortest_train_m=min(train.stock.length_m for train in trains),
            worst_rollback_m=max(train.onboard.rollback_m for train in trains) + config.ROLLBACK_RESERVE_M,
        )
        member = Member(config.zone_controller(zone), ZoneController, settings, topology.timing.zc_cycle_s)
        member.identity, member.redundancy = (_ZC_IDS + zone, _RBC_TYPE), topology.signalling.redundancy
        return self._wiring.add(member)

    def _interlocking(self, area: int) -> Member:
        timing = self._topology.timing
        settings = config.InterlockingConfig(
            track=self._layout.track,
            area=area,
            trains=self._equipped,
            approach_release_s=timing.approach_release_s,
            overlap_release_s=timing.overlap_release_s,
        )
        member = Member(config.interlocking(area), Interlocking, settings, timing.ci_cycle_s)
        member.identity, member.redundancy = (
            (_CI_IDS + area, _INTERLOCKING_TYPE),
            self._topology.signalling.redundancy,
        )
        return self._wiring.add(member)

    def _centre(self) -> Member:
        topology = self._topology
        settings = config.AtsConfig(
            track=self._layout.track,
            trains=self._equipped,
            circuit=self._layout.circuit,
            headway_s=topology.fleet.headway_s,
            dwell_s=topology.fleet.dwell_s,
            start_time_s=start_time_s(topology),
            timetable=topology.timetable,
        )
        return self._wiring.add(
            Member("ats", Ats, settings, topology.timing.ats_cycle_s, identity=(_ATS_IDS + 1, _RBC_TYPE))
        )

    def _field(self) -> Member:
        topology = self._topology
        settings = config.TracksideConfig(
            track=self._layout.track,
            trains=topology.train_names,
            points_throw_s=topology.timing.points_throw_s,
            door_travel_s=topology.stock.door_travel_s,
        )
        return self._wiring.add(Member("trackside", Trackside, settings, _TRACKSIDE_CYCLE_S, is_plant=True))

    def _train(self, name: str, berth: Berth) -> None:
        topology, wiring, timing, train = (
            self._topology,
            self._wiring,
            self._topology.timing,
            self._topology.train(name),
        )
        waiting = [other for other in topology.train_names if topology.train(other).from_depot]
        body = config.VehicleConfig(
            track=self._layout.track,
            stock=train.stock,
            onboard=train.onboard,
            train=name,
            equipped=train.equipped,
            segment=berth.segment,
            head_m=berth.head_m,
            direction=berth.direction,
            driver_id=_FIRST_DRIVER_ID + int(name[1:]),
            dwell_s=topology.fleet.dwell_s,
            leaves_depot_s=waiting.index(name) * topology.fleet.headway_s if train.from_depot else 0.0,
            atp_cycle_s=timing.atp_cycle_s,
        )
        vehicle = Member(f"{name}.vehicle", Vehicle, body, CYCLE_S, name, is_plant=True)
        if train.equipped:
            self._equip(name, vehicle)
        wiring.add(vehicle)
        wiring.wire(vehicle, self._trackside, physical=True)

    def _equip(self, name: str, vehicle: Member) -> None:
        topology, wiring, timing, train = (
            self._topology,
            self._wiring,
            self._topology.timing,
            self._topology.train(name),
        )
        onboard = config.OnboardConfig(
            track=self._layout.track,
            stock=train.stock,
            onboard=train.onboard,
            atp_cycle_s=timing.atp_cycle_s,
            trdp_cycle_s=timing.trdp_cycle_s,
            change_ends_s=timing.change_ends_s,
            dwell_s=topology.fleet.dwell_s,
            overlap_release_s=timing.overlap_release_s,
        )
        atp = wiring.add(Member(f"{name}.atp", Atp, onboard, timing.atp_cycle_s, name))
        atp.identity, atp.redundancy = (_TRAIN_IDS + int(name[1:]), _TRAIN_TYPE), train.onboard.redundancy
        ato = wiring.add(Member(f"{name}.ato", Ato, onboard, timing.ato_cycle_s, name))
        radio = (radio_profile(topology.radio), topology.radio.networks)
        for zc, ci in zip(self._zone_controllers, self._interlockings, strict=True):
            wiring.safe(atp, zc, period_s=0.0, timeout_s=timing.radio_timeout_s, radio=radio)
            wiring.safe(atp, ci, period_s=HEARTBEAT_PERIOD_S, timeout_s=timing.radio_timeout_s, radio=radio)
        wiring.safe(atp, self._ats, period_s=timing.ats_cycle_s, timeout_s=self._ats_timeout_s, radio=radio)
        join, link = (wiring.bus, "mvb") if train.onboard.ato_interface == "mvb" else (wiring.trdp, "trdp")
        join(f"{name}.{link}", ato, vehicle, cycle_s=timing.trdp_cycle_s, timeout_s=timing.trdp_timeout_s)
        wiring.wire(atp, vehicle)
        wiring.wire(atp, ato)
        wiring.wire(ato, vehicle)

    def _authority_reach_m(self) -> float:
        """Enough for any train to run at top speed for the whole radio timeout, and then to stop by
        its service brake.
        """
        topology, timing, reach_m = self._topology, self._topology.timing, 0.0
        for stock in {topology.train(name).stock for name in topology.train_names}:
            top_mps = min(stock.max_speed_kmh, max(row.kmh for row in topology.line.speed_limits)) / 3.6
            brake_mps2 = planned_brake_mps2(stock.service_brake_mps2, stock.guaranteed_brake_mps2)
            for profile in Track.of(self._layout.track).profiles.values():
                stopping_m = BrakingModel(stock, profile, timing.atp_cycle_s).horizon_m(
                    0.0, top_mps, brake_mps2
                )
                reach_m = max(reach_m, stopping_m + top_mps * timing.radio_timeout_s, 2 * stock.length_m)
        return math.ceil(reach_m)
