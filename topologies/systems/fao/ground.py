"""The control centre, stations and depot of a driverless line, and the ring that joins them."""

from itertools import pairwise

from msgspec.structs import replace

from railbed.nodes.centre.config import Ground, GroundConfig, PowerSection, RingSeat
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.screens import workstations
from railbed.nodes.centre.station import premises, station
from railbed.nodes.centre.supervision import supervision
from railbed.nodes.centre.timetable.running_times import RunningTimes
from railbed.nodes.core.ports.standby import STANDBY
from railbed.nodes.messages.fao.ground import TO_ATS, TO_SUPERVISION
from railbed.nodes.track.graph import Track
from railbed.topologies.errors import InputError
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.fao import FaoLayout
from railbed.topologies.systems.fao import ground_plan
from railbed.topologies.systems.metro import ATS_IDS, ats_config
from railbed.topologies.systems.wiring import GROUND_TYPE, Member, Wiring

ATS, SUPERVISION = "ats", "iscs"
# Added to the ring address of a main centre's node.
_STANDBY_ADDRESSES = 0x10


def wire_ground(wiring: Wiring, topology: Topology, layout: FaoLayout, trackside: Member) -> None:
    timing, settings = topology.timing, topology.centre
    if settings.high_water_mm > settings.flood_mm:
        raise InputError(
            f"centre.high_water_mm: {settings.high_water_mm} is above centre.flood_mm ({settings.flood_mm}). "
            "Lower the one or raise the other."
        )
    if not layout.circuits:
        raise InputError(
            f"{topology.line.source}: a driverless line is worked to a plan of the day, and no train can "
            "come back here to a platform that it has left. Add marks at which trains turn back."
        )
    times = RunningTimes(layout.network, topology.stock, timing.atp_cycle_s, timing.change_ends_s)
    common = ats_config(topology, layout)
    ground = _ground(topology, layout)
    seats = _seats(Places(ground), wiring.secret("mirror"))
    duties = ground_plan.duties(topology, layout, times, common.first_circuits)
    plant = Member("premises", "premises", ground, premises.CYCLE_S, is_plant=True)
    members: dict[str, Member] = {}
    for name, seat in seats.items():
        config = GroundConfig(ground=ground, seat=seat)
        if seat.role == TO_ATS:
            ats = replace(
                common, ground=ground, seat=seat, duties=duties, stock=topology.stock,
                on_the_line=tuple(ground_plan.on_the_line(topology, layout)),
                atp_cycle_s=timing.atp_cycle_s, change_ends_s=timing.change_ends_s,
            )  # fmt: skip
            identity = (ATS_IDS + 1 + seat.is_standby, GROUND_TYPE)
            members[name] = Member(name, "ats", ats, timing.ats_cycle_s, identity=identity)
            # The dispatcher's voice.
            wiring.wire(members[name], trackside, physical=True)
        elif seat.role == TO_SUPERVISION:
            members[name] = Member(name, "iscs", config, supervision.CYCLE_S)
        else:
            members[name] = Member(name, "depot" if name == "depot" else "station", config, station.CYCLE_S)
            wiring.wire(members[name], trackside)
            wiring.wire(members[name], plant)
            if name != "depot":
                wiring.datagrams(members[name], trackside, part="doors")
    trackside.configure(
        feeders=tuple(name for name, one in members.items() if one.role in ("depot", "station")),
        stations=layout.stations,
    )
    for near, far in pairwise((*members.values(), members[ATS])):
        wiring.wire(near, far, ring=True)
    for member in (*members.values(), plant):
        wiring.add(member)
    desks = workstations.WorkstationsConfig()
    wiring.add(Member(workstations.WORKSTATIONS, "workstations", desks, workstations.CYCLE_S, is_plant=True))
    for member in members.values():
        wire_screen(wiring, member)


def wire_screen(wiring: Wiring, computer: Member) -> None:
    desks = wiring.member(workstations.WORKSTATIONS)
    desks.config = workstations.WorkstationsConfig((*desks.config.computers, computer.name))
    wiring.datagrams(computer, desks)


def _ground(topology: Topology, layout: FaoLayout) -> Ground:
    stations = layout.stations
    return Ground(
        track=layout.track,
        circuits=layout.circuits,
        trains=tuple(name for name in topology.train_names if topology.train(name).equipped),
        places=(*stations, *["depot"] * bool(layout.site.depot)),
        power=_power_sections(layout),
        site=layout.site,
        exit_s=ground_plan.exit_s(topology, layout),
        cleaning_s=topology.driverless.cleaning_s,
        settings=topology.centre,
    )


def _power_sections(layout: FaoLayout) -> tuple[PowerSection, ...]:
    """A station feeds the track that is nearest to it. The depot's throat and roads are fed apart."""
    data, stations, depot = layout.track, layout.stations, layout.site.depot
    station_on = {one.segment: one.station for one in data.platforms}
    nearest = {segment: station_on[source] for segment, source, _ in Track.of(data).distances_m(station_on)}
    feeder_of = {one.section: nearest.get(one.id, stations[0]) for one in data.segments}
    fed: dict[str, list[int]] = {name: [] for name in stations}
    for section in sorted(feeder_of.keys() - (depot.sections if depot else ())):
        fed[feeder_of[section]].append(section)
    rows = [(name, place, tuple(fed[name])) for place, name in enumerate(stations, 1)]
    if depot:
        rows += [
            ("depot.throat", len(stations) + 1, (depot.throat,)),
            ("depot.roads", len(stations) + 1, tuple(road.section for road in depot.roads)),
        ]
    return tuple(PowerSection(name=name, place=place, sections=sections) for name, place, sections in rows)


def _seats(places: Places, mirror_key: bytes) -> dict[str, RingSeat]:
    """In their order round the ring. The standby centre lies at the far end of the line from the main one."""
    paired = places.ground.settings.standby
    roles = {ATS: TO_ATS, SUPERVISION: TO_SUPERVISION}
    roles |= {places.node(place): place for place in places.names if place != places.depot}
    if paired:
        roles |= {STANDBY + SUPERVISION: TO_SUPERVISION, STANDBY + ATS: TO_ATS}
    if places.depot:
        roles["depot"] = places.depot
    names, seats = list(roles), {}
    for index, (name, role) in enumerate(roles.items()):
        before, after, is_standby = (
            names[index - 1],
            names[(index + 1) % len(names)],
            name.startswith(STANDBY),
        )
        seats[name] = RingSeat(
            address=role + _STANDBY_ADDRESSES * is_standby,
            role=role,
            neighbours=(before, after),
            links=(f"{before}~{name}", f"{name}~{after}"),
            in_centre=role >= TO_ATS,
            paired=paired and role >= TO_ATS,
            is_standby=is_standby,
            mirror_key=mirror_key if paired and role >= TO_ATS else b"",
        )
    return seats
