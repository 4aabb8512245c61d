"""The nodes and links of a maglev line: those of a driverless one, and what the maglev standard adds."""

from itertools import permutations

from railbed.nodes.centre.alarms import maintenance as monitor
from railbed.nodes.core import maglev_config as config
from railbed.nodes.onboard import perception
from railbed.nodes.onboard.pair.partner import AHEAD, BEHIND
from railbed.nodes.plant.config import GaugesConfig
from railbed.nodes.plant.gauges import GAUGES_CYCLE_S
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.maglev import MaglevLayout
from railbed.topologies.systems.fao.ground import wire_screen
from railbed.topologies.systems.fao.wiring import wire_driverless
from railbed.topologies.systems.maglev.stc import join_stcs, share_computers
from railbed.topologies.systems.metro import Metro
from railbed.topologies.systems.wiring import (
    INTERLOCKING_TYPE,
    SAFETY_PORTS,
    SECOND_SAFETY_PORTS,
    Member,
    Wiring,
)

# Added to an ATP's RSSP-II id; and an axle counter's, less its number.
_ATO_IDS, _PERCEPTION_IDS, _AXLE_COUNTER_IDS = 0x200000, 0x300000, 0x040000
_SLOW_PERIOD_S = 1.0
_CLIENTS = ("mms_centre", "mms_workshop")


def wire(topology: Topology, layout: MaglevLayout, wiring: Wiring) -> None:
    line = Metro(topology, layout, wiring)
    share_computers(line)
    wire_driverless(line, layout)
    for name in line.equipped:
        _fit(line, name, layout.rear_berth_m)
    for follower, leader in permutations(line.equipped, 2):
        _train_to_train(line, follower, leader)

    roads = {road.segment: road.section for road in layout.site.roads}
    stabled = {name: roads[berth.segment] for name, berth in line.starts.items() if berth.segment in roads}
    for zone in line.zone_controllers:
        zone.configure(stabled=stabled)
    centres = [member for member in wiring.members if member.role == "ats"]
    for centre in centres:
        centre.configure(maglev=topology.maglev, points_throw_s=topology.timing.points_throw_s)

    counters = [_axle_counter(line, area, one) for area, one in enumerate(line.interlockings, 1)]
    _monitor(wiring, (*line.interlockings, *counters, *centres))
    _gauges(line, centres)
    join_stcs(line)


def _fit(line: Metro, name: str, rear_berth_m: float) -> None:
    topology, wiring, settings = line.topology, line.wiring, line.topology.maglev
    vehicle, atp, ato = (wiring.member(f"{name}.{role}") for role in ("vehicle", "atp", "ato"))
    vehicle.configure(maglev=settings)
    others = tuple(other for other in line.equipped if other != name)
    for member in (atp, ato):
        member.configure(maglev=settings, others=others, rear_berth_m=rear_berth_m)

    stock, track = topology.train(name).stock, line.layout.track
    alignments = map(track.alignment, {segment.alignment for segment in track.segments})
    fall = max(abs(permille) for one in alignments for _, permille in one.gradients) / 1000
    brake_mps2 = stock.guaranteed_brake_mps2 - stock.gravity_mps2 * fall
    eyes = config.PerceptionConfig(sight_m=settings.sight_m, brake_mps2=brake_mps2)
    unit = wiring.add(Member(f"{name}.perception", "perception", eyes, perception.CYCLE_S, name))
    number, kind_of_id = atp.identity
    unit.identity, ato.identity = (number + _PERCEPTION_IDS, kind_of_id), (number + _ATO_IDS, kind_of_id)
    wiring.wire(unit, vehicle)
    wiring.safe(unit, ato, period_s=_SLOW_PERIOD_S, timeout_s=topology.timing.wayside_timeout_s)


def _train_to_train(line: Metro, follower: str, leader: str) -> None:
    """The follower opens it. Two trains have one such link for each order in which they may run."""
    behind, ahead = line.wiring.member(f"{follower}.atp"), line.wiring.member(f"{leader}.atp")
    behind.alias, ahead.alias = BEHIND + follower, AHEAD + leader
    line.wiring.safe(
        behind,
        ahead,
        period_s=0.0,
        timeout_s=line.topology.maglev.train_to_train_timeout_s,
        radio=line.radio,
        name=f"{follower}.t2t",
        ports=SECOND_SAFETY_PORTS if follower < leader else SAFETY_PORTS,
    )
    behind.alias = ahead.alias = None


def _axle_counter(line: Metro, area: int, interlocking: Member) -> Member:
    wiring, timing = line.wiring, line.topology.timing
    settings = config.AxleCounterConfig(track=line.layout.track, area=area)
    counter = wiring.add(Member(config.axle_counter(area), "axles", settings, timing.ci_cycle_s))
    counter.identity = (_AXLE_COUNTER_IDS + area, INTERLOCKING_TYPE)
    wiring.wire(counter, wiring.member("trackside"))
    wiring.safe(interlocking, counter, period_s=_SLOW_PERIOD_S / 2, timeout_s=timing.wayside_timeout_s)
    return counter


def _monitor(wiring: Wiring, sources: tuple[Member, ...]) -> None:
    lists = monitor.MonitorConfig(sources=tuple(source.node for source in sources), clients=_CLIENTS)
    server = wiring.add(Member(monitor.SERVER, "mms", lists, monitor.CYCLE_S))
    for source in sources:
        source.alias = source.node
        wiring.wire(source, server, ring=True)
        source.alias = None
    for name in _CLIENTS:
        client = wiring.add(Member(name, "mms_client", monitor.MonitorConfig(), monitor.CYCLE_S))
        wiring.wire(server, client, ring=True)
        wire_screen(wiring, client)


def _gauges(line: Metro, centres: list[Member]) -> None:
    names = GaugesConfig(
        stations=len(line.topology.line.stations), centres=tuple(centre.name for centre in centres)
    )
    gauges = line.wiring.add(Member("gauges", "gauges", names, GAUGES_CYCLE_S, is_plant=True))
    for centre in centres:
        line.wiring.wire(gauges, centre)
