"""The nodes and links of a maglev line: those of a driverless one, and what the maglev standard adds."""

from itertools import permutations
from typing import Any

from msgspec.structs import asdict

from railbed.nodes.centre.fao.supervision import Supervision
from railbed.nodes.centre.maglev import monitor
from railbed.nodes.centre.maglev.ats import MaglevAts
from railbed.nodes.centre.maglev.station import MaglevStation
from railbed.nodes.centre.maglev.supervision import MaglevSupervision
from railbed.nodes.centre.maglev.traffic import MaglevDepot
from railbed.nodes.centre.station.station import Station
from railbed.nodes.core import maglev_config as config
from railbed.nodes.core.node import Node
from railbed.nodes.core.ports.standby import STANDBY
from railbed.nodes.onboard.maglev import perception
from railbed.nodes.onboard.maglev.ato import MaglevAto
from railbed.nodes.onboard.maglev.atp import MaglevAtp
from railbed.nodes.onboard.maglev.partner import AHEAD, BEHIND
from railbed.nodes.plant.maglev.trackside import GAUGES_CYCLE_S, Gauges, MaglevTrackside
from railbed.nodes.plant.maglev.vehicle import MaglevVehicle
from railbed.nodes.track.graph import Track
from railbed.nodes.wayside.maglev.axle_counter import AxleCounter
from railbed.nodes.wayside.maglev.zone import ZonePart
from railbed.topologies.errors import InputError
from railbed.topologies.input.link_figures import radio_profile
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.layout import Layout
from railbed.topologies.plans.maglev import MaglevLayout
from railbed.topologies.systems.cbtc.wiring import _INTERLOCKING_TYPE
from railbed.topologies.systems.fao.ground import wire_screen
from railbed.topologies.systems.fao.wiring import _FaoLine
from railbed.topologies.systems.maglev.stc_wiring import StcWiring, use_second_ports
from railbed.topologies.systems.wiring import Member, Wired

# Added to an ATP's RSSP-II id; and an axle counter's, less its number.
_ATO_IDS, _PERCEPTION_IDS, _AXLE_COUNTER_IDS = 0x200000, 0x300000, 0x040000
_SLOW_PERIOD_S = 1.0
_CLIENTS = ("mms_centre", "mms_workshop")


def wire_maglev(topology: Topology, layout: Layout, *, seeded_keys: bool) -> Wired:
    assert isinstance(layout, MaglevLayout)
    timing = topology.timing
    if timing.zc_cycle_s != timing.ci_cycle_s:
        raise InputError(
            "timing.zc_cycle and timing.ci_cycle: an STC does both in one cycle. Give them one value."
        )
    return _MaglevLine(topology, layout, seeded_keys).wired


def _become(member: Member, kind: type[Node[Any]], **more: object) -> None:
    member.kind, member.config = kind, kind.config_type(**asdict(member.config), **more)


class _MaglevLine(_FaoLine):
    wiring_type = StcWiring
    extension = "maglev"
    _wiring: StcWiring

    def __init__(self, topology: Topology, layout: MaglevLayout, seeded_keys: bool) -> None:
        super().__init__(topology, layout, seeded_keys)
        for name in self._equipped:
            self._fit(name, layout.rear_berth_m)
        for follower, leader in permutations(self._equipped, 2):
            self._train_to_train(follower, leader)
        self._ground()
        self.wired = self._wiring.join_stcs()

    def _fit(self, name: str, rear_berth_m: float) -> None:
        topology, wiring, settings = self._topology, self._wiring, self._topology.maglev
        vehicle, atp, ato = (wiring.member(f"{name}.{role}") for role in ("vehicle", "atp", "ato"))
        others = tuple(other for other in self._equipped if other != name)
        _become(vehicle, MaglevVehicle, maglev=settings)
        for member, kind in ((atp, MaglevAtp), (ato, MaglevAto)):
            _become(member, kind, maglev=settings, others=others, rear_berth_m=rear_berth_m)
        stock, profiles = topology.train(name).stock, Track.of(self._layout.track).profiles.values()
        fall = max(0.0, *(profile.steepest_fall for profile in profiles))
        brake_mps2 = stock.guaranteed_brake_mps2 - stock.gravity_mps2 * fall
        eyes = config.PerceptionConfig(sight_m=settings.sight_m, brake_mps2=brake_mps2)
        unit = wiring.add(Member(f"{name}.perception", perception.Perception, eyes, perception.CYCLE_S, name))
        number, kind_of_id = atp.identity
        unit.identity, ato.identity = (number + _PERCEPTION_IDS, kind_of_id), (number + _ATO_IDS, kind_of_id)
        wiring.wire(unit, vehicle)
        wiring.safe(unit, ato, period_s=_SLOW_PERIOD_S, timeout_s=topology.timing.wayside_timeout_s)

    def _train_to_train(self, follower: str, leader: str) -> None:
        """The follower opens it. Two trains have one such link for each order in which they may run."""
        topology, wiring = self._topology, self._wiring
        behind, ahead = wiring.member(f"{follower}.atp"), wiring.member(f"{leader}.atp")
        behind.alias, ahead.alias = BEHIND + follower, AHEAD + leader
        wiring.safe(
            behind, ahead, period_s=0.0, timeout_s=topology.maglev.train_to_train_timeout_s,
            radio=(radio_profile(topology.radio), topology.radio.networks), name=f"{follower}.t2t",
        )  # fmt: skip
        if follower < leader:
            use_second_ports(behind, ahead.alias)
            use_second_ports(ahead, behind.alias)
        behind.alias = ahead.alias = None

    def _ground(self) -> None:
        topology, wiring, track = self._topology, self._wiring, self._layout.track
        centres = [self._ats, *([wiring.member(STANDBY + "ats")] if topology.centre.standby else [])]
        counters = [self._axle_counter(area, one) for area, one in enumerate(self._interlockings, 1)]
        self._trackside.kind = MaglevTrackside
        for kind, own in ((Station, MaglevStation), (Supervision, MaglevSupervision)):
            for member in wiring.members_of(kind):
                member.kind = own
        if self._site.depot:
            wiring.member("depot").kind = MaglevDepot
        roads = {road.segment: road.section for road in self._site.roads}
        starts = zip(topology.train_names, self._layout.starts, strict=True)
        stabled = {name: roads[berth.segment] for name, berth in starts if berth.segment in roads}
        for zone in self._zone_controllers:
            _become(zone, ZonePart, stabled=stabled)

        sources = (*self._interlockings, *counters, *centres)
        stcs = (f"stc{area}" for area in range(1, track.zones + 1))
        lists = config.MonitorConfig(
            sources=(*stcs, *(one.name for one in (*counters, *centres))), clients=_CLIENTS
        )
        server = wiring.add(Member(monitor.SERVER, monitor.MonitorServer, lists, monitor.CYCLE_S))
        for source, name in zip(sources, lists.sources, strict=True):
            source.alias = name
            wiring.wire(source, server, ring=True)
            source.alias = None
        for name in _CLIENTS:
            client = wiring.add(Member(name, monitor.MonitorClient, config.MonitorConfig(), monitor.CYCLE_S))
            wiring.wire(server, client, ring=True)
            wire_screen(wiring, client)

        names = config.GaugesConfig(
            stations=len(topology.line.stations), centres=tuple(c.name for c in centres)
        )
        gauges = wiring.add(Member("gauges", Gauges, names, GAUGES_CYCLE_S, is_plant=True))
        for centre in centres:
            _become(centre, MaglevAts, maglev=topology.maglev, points_throw_s=topology.timing.points_throw_s)
            wiring.wire(gauges, centre)

    def _axle_counter(self, area: int, interlocking: Member) -> Member:
        wiring, timing = self._wiring, self._topology.timing
        settings = config.AxleCounterConfig(track=self._layout.track, area=area)
        counter = wiring.add(Member(config.axle_counter(area), AxleCounter, settings, timing.ci_cycle_s))
        counter.identity = (_AXLE_COUNTER_IDS + area, _INTERLOCKING_TYPE)
        wiring.wire(counter, self._trackside)
        wiring.safe(interlocking, counter, period_s=_SLOW_PERIOD_S / 2, timeout_s=timing.wayside_timeout_s)
        return counter
