"""The nodes and links that every metro has: the steps that a system takes, with its own between them."""

import math

from msgspec.structs import replace

from railbed.nodes.centre.config import AtsConfig
from railbed.nodes.core import config
from railbed.nodes.messages.vobc_ci import HEARTBEAT_PERIOD_S
from railbed.nodes.onboard.config import OnboardConfig
from railbed.nodes.plant.config import TracksideConfig, VehicleConfig
from railbed.nodes.plant.motion import CYCLE_S
from railbed.nodes.track.data import DOWN, UP
from railbed.nodes.track.graph import Track
from railbed.nodes.track.profile import RunningProfile
from railbed.nodes.train.braking import BrakingModel
from railbed.nodes.train.driving import planned_brake_mps2
from railbed.nodes.wayside.consent import neighbouring_areas, shared_claims
from railbed.nodes.wayside.handover import neighbouring_zones
from railbed.topologies.input.link_figures import radio_profile
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.circuits import first_circuits
from railbed.topologies.plans.layout import Layout
from railbed.topologies.systems.wiring import (
    FIRST_DRIVER_ID,
    GROUND_TYPE,
    INTERLOCKING_TYPE,
    TRAIN_TYPE,
    Member,
    Wiring,
)

# Each node's RSSP-II id is its number added to its kind's.
_ZC_IDS, _CI_IDS, ATS_IDS, _TRAIN_IDS = 0x010000, 0x020000, 0x030000, 0x100000
_TRACKSIDE_CYCLE_S = 0.2


def ats_config(topology: Topology, layout: Layout) -> AtsConfig:
    equipped = tuple(name for name in topology.train_names if topology.train(name).equipped)
    places = {
        name: (berth.segment, berth.direction)
        for name, berth in zip(topology.train_names, layout.starts, strict=True)
    }
    return AtsConfig(
        track=layout.track,
        trains=equipped,
        has_unequipped=equipped != topology.train_names,
        stations=layout.stations,
        circuits=layout.circuits,
        first_circuits=first_circuits(layout.network, {name: places[name] for name in equipped}),
        headway_s=topology.fleet.headway_s,
        dwell_s=topology.fleet.dwell_s,
        start_time_s=topology.start_time_s,
    )


class Metro:
    """A line that is being wired. It begins with its zone controllers and interlockings."""

    def __init__(self, topology: Topology, layout: Layout, wiring: Wiring) -> None:
        self.topology, self.layout, self.wiring = topology, layout, wiring
        self.equipped = tuple(name for name in topology.train_names if topology.train(name).equipped)
        self.starts = dict(zip(topology.train_names, layout.starts, strict=True))
        self.radio = (radio_profile(topology.radio), topology.radio.networks)
        zones = range(1, layout.track.zones + 1)
        self.zone_controllers = [self._zone_controller(zone) for zone in zones]
        self.interlockings = [self._interlocking(area) for area in zones]
        self._supervised: list[Member] = []

    def add_ats(self) -> Member:
        topology = self.topology
        settings = replace(ats_config(topology, self.layout), timetable=topology.timetable)
        return self.wiring.add(
            Member("ats", "ats", settings, topology.timing.ats_cycle_s, identity=(ATS_IDS + 1, GROUND_TYPE))
        )

    def add_trackside(self) -> Member:
        topology = self.topology
        settings = TracksideConfig(
            track=self.layout.track,
            trains=topology.train_names,
            equipped=self.equipped,
            points_throw_s=topology.timing.points_throw_s,
            door_travel_s=topology.stock.door_travel_s,
        )
        return self.wiring.add(Member("trackside", "trackside", settings, _TRACKSIDE_CYCLE_S, is_plant=True))

    def join_ground(self) -> None:
        """Once there are an ATS and a trackside."""
        wiring, timeout_s = self.wiring, self.topology.timing.wayside_timeout_s
        for zc, ci in zip(self.zone_controllers, self.interlockings, strict=True):
            if zc.node != ci.node:
                wiring.safe(zc, ci, period_s=0.0, timeout_s=timeout_s)
            self.supervise(zc)
            self.supervise(ci)
            wiring.wire(ci, wiring.member("trackside"))
        for pair in neighbouring_zones(self.layout.track):
            zc, other = (self.zone_controllers[zone - 1] for zone in pair)
            wiring.safe(zc, other, period_s=0.0, timeout_s=timeout_s)
        for pair in neighbouring_areas(shared_claims(Track.of(self.layout.track))):
            ci, other = (self.interlockings[area - 1] for area in pair)
            wiring.safe(ci, other, period_s=0.0, timeout_s=timeout_s)

    def supervise(self, member: Member) -> None:
        """Give it a safety link to the ATS."""
        self._supervised.append(member)
        self._join_to_ats(member, self.wiring.member("ats"))

    def join_standby(self, standby: Member) -> None:
        """Whatever has a safety link to the ATS by now gets the same to its standby."""
        for member in self._supervised:
            self._join_to_ats(member, standby)

    def add_train(self, name: str) -> None:
        topology, wiring, timing = self.topology, self.wiring, self.topology.timing
        train, berth = topology.train(name), self.starts[name]
        waiting = [other for other in topology.train_names if topology.train(other).from_depot]
        body = VehicleConfig(
            track=self.layout.track,
            stock=train.stock,
            onboard=train.onboard,
            train=name,
            equipped=train.equipped,
            segment=berth.segment,
            head_m=berth.head_m,
            direction=berth.direction,
            driver_id=FIRST_DRIVER_ID + int(name[1:]),
            dwell_s=topology.fleet.dwell_s,
            leaves_depot_s=waiting.index(name) * topology.fleet.headway_s if train.from_depot else 0.0,
            atp_cycle_s=timing.atp_cycle_s,
        )
        role = "vehicle" if train.equipped else "unequipped"
        vehicle = Member(f"{name}.vehicle", role, body, CYCLE_S, name, is_plant=True)
        vehicle.topography = (train.onboard.etb_topo_count, train.onboard.op_train_topo_count)
        if train.equipped:
            self._equip(name, vehicle)
        wiring.add(vehicle)
        wiring.wire(vehicle, wiring.member("trackside"), physical=True)

    def _join_to_ats(self, member: Member, ats: Member) -> None:
        timing = self.topology.timing
        # A packet's age is known only from the echo of one's own, which takes a period at each end.
        timeout_s = max(timing.radio_timeout_s, 4 * timing.ats_cycle_s)
        radio = self.radio if member.train else None
        self.wiring.safe(member, ats, period_s=timing.ats_cycle_s, timeout_s=timeout_s, radio=radio)

    def _zone_controller(self, zone: int) -> Member:
        topology = self.topology
        trains = [topology.train(name) for name in topology.train_names]
        settings = config.ZoneControllerConfig(
            track=self.layout.track,
            zone=zone,
            trains={name: _TRAIN_IDS + int(name[1:]) for name in self.equipped},
            unequipped=tuple(name for name in topology.train_names if name not in self.equipped),
            reach_m=self._authority_reach_m(),
            shortest_train_m=min(train.stock.length_m for train in trains),
            worst_rollback_m=max(train.onboard.rollback_m for train in trains) + config.ROLLBACK_RESERVE_M,
        )
        member = Member(config.zone_controller(zone), "zc", settings, topology.timing.zc_cycle_s)
        member.identity, member.redundancy = (_ZC_IDS + zone, GROUND_TYPE), topology.signalling.redundancy
        return self.wiring.add(member)

    def _interlocking(self, area: int) -> Member:
        timing = self.topology.timing
        settings = config.InterlockingConfig(
            track=self.layout.track,
            area=area,
            trains=self.equipped,
            approach_release_s=timing.approach_release_s,
            overlap_release_s=timing.overlap_release_s,
        )
        member = Member(config.interlocking(area), "ci", settings, timing.ci_cycle_s)
        member.identity = (_CI_IDS + area, INTERLOCKING_TYPE)
        member.redundancy = self.topology.signalling.redundancy
        return self.wiring.add(member)

    def _equip(self, name: str, vehicle: Member) -> None:
        topology, wiring, timing = self.topology, self.wiring, self.topology.timing
        train, radio = topology.train(name), self.radio
        onboard = OnboardConfig(
            track=self.layout.track,
            stock=train.stock,
            onboard=train.onboard,
            atp_cycle_s=timing.atp_cycle_s,
            trdp_cycle_s=timing.trdp_cycle_s,
            change_ends_s=timing.change_ends_s,
            dwell_s=topology.fleet.dwell_s,
            overlap_release_s=timing.overlap_release_s,
        )
        atp = wiring.add(Member(f"{name}.atp", "atp", onboard, timing.atp_cycle_s, name))
        atp.identity, atp.redundancy = (_TRAIN_IDS + int(name[1:]), TRAIN_TYPE), train.onboard.redundancy
        ato = wiring.add(Member(f"{name}.ato", "ato", onboard, timing.ato_cycle_s, name))
        for zc, ci in zip(self.zone_controllers, self.interlockings, strict=True):
            wiring.safe(atp, zc, period_s=0.0, timeout_s=timing.radio_timeout_s, radio=radio)
            wiring.safe(atp, ci, period_s=HEARTBEAT_PERIOD_S, timeout_s=timing.radio_timeout_s, radio=radio)
        self.supervise(atp)
        join, link = (wiring.bus, "mvb") if train.onboard.ato_interface == "mvb" else (wiring.trdp, "trdp")
        join(f"{name}.{link}", ato, vehicle, cycle_s=timing.trdp_cycle_s, timeout_s=timing.trdp_timeout_s)
        wiring.wire(atp, vehicle)
        wiring.wire(atp, ato)
        wiring.wire(ato, vehicle)

    def _authority_reach_m(self) -> float:
        """Enough for any train to run at top speed for the whole radio timeout, and then to stop by
        its service brake.
        """
        topology, timing, reach_m = self.topology, self.topology.timing, 0.0
        lines = (self.layout.track, *self.layout.track.other_alignments)
        top_kmh = max(
            kmh for one in lines for rows in (one.speed_limits, *one.limits_each_way) for _, kmh in rows
        )
        profiles = [RunningProfile(one, direction) for one in lines for direction in (UP, DOWN)]
        for stock in {topology.train(name).stock for name in topology.train_names}:
            top_mps = min(stock.max_speed_kmh, top_kmh) / 3.6
            brake_mps2 = planned_brake_mps2(stock.service_brake_mps2, stock.guaranteed_brake_mps2)
            for profile in profiles:
                stopping_m = BrakingModel(stock, profile, timing.atp_cycle_s).horizon_m(
                    0.0, top_mps, brake_mps2
                )
                reach_m = max(reach_m, stopping_m + top_mps * timing.radio_timeout_s, 2 * stock.length_m)
        return math.ceil(reach_m)
