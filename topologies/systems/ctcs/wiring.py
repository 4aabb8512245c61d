"""The nodes and links of a high-speed line."""

from itertools import pairwise, product

from msgspec.structs import replace

from railbed.net.links.profiles import Profile
from railbed.nodes.centre.screens import workstations
from railbed.nodes.core.config import interlocking
from railbed.nodes.ctcs import config
from railbed.nodes.ctcs.onboard.recorder import RecorderConfig
from railbed.nodes.ctcs.wayside.tsrs_session import REPORT_PERIOD_S
from railbed.nodes.plant.motion import CYCLE_S
from railbed.topologies.input.link_figures import radio_profile
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.berths import Berth
from railbed.topologies.plans.ctcs.feasibility import check, check_counts, formation_of
from railbed.topologies.plans.ctcs.layout import CtcsLayout, generate
from railbed.topologies.systems.wiring import (
    FIRST_DRIVER_ID,
    GROUND_TYPE,
    INTERLOCKING_TYPE,
    TRAIN_TYPE,
    Member,
    Wiring,
)

# A GSM-R data call. The figures are illustrative, within the 0.5 s that is usually asked of one.
GSM_R = Profile(
    delay_s=0.3, jitter_s=0.04, distribution="exponential", loss=0.001, rate_bps=9600.0, mtu_bytes=1500
)
# The first RSSP-II id of each kind of node.
_IDS = {"rbc": 0x010000, "ci": 0x020000, "ctc": 0x030000, "tcc": 0x040000, "tsrs": 0x050000}
_ATP_IDS, _ATO_IDS, _SECOND_END_IDS = 0x100000, 0x200000, 0x1000
_GROUND_CYCLE_S, _SLOW_CYCLE_S, _GROUND_PERIOD_S = 0.25, 1.0, 1.0
# A lost set-up step is not repeated on TCP, and a clock's refresh must not crowd a slow radio.
_RADIO_RETRY_S = 4.0
_RBC_PERIOD_S = 3.0


def lay_out(topology: Topology) -> CtcsLayout:
    # Each station has an interlocking and a train control centre.
    check_counts(topology.line, nodes=2 * len(topology.line.stations))
    check(topology)
    layout = generate(topology)
    check_counts(topology.line, blocks=len(layout.line.blocks))
    return layout


def wire(topology: Topology, layout: CtcsLayout, wiring: Wiring) -> None:
    line = _HighSpeedLine(topology, layout, wiring)
    line.join_ground()
    for name, berth in zip(topology.train_names, layout.starts, strict=True):
        line.add_train(name, berth)
    check_counts(topology.line, nodes=len(wiring.members))


class _HighSpeedLine:
    """A line that is being wired. It begins with every node on the ground."""

    def __init__(self, topology: Topology, layout: CtcsLayout, wiring: Wiring) -> None:
        self._topology, self._layout, self._wiring = topology, layout, wiring
        self._radio_safety = replace(topology.safety, transport="tcp", timing="tts")
        ctcs, trains, stations = topology.ctcs, topology.train_names, layout.line.stations
        atps = tuple(f"{name}.atp{end}" for name in trains for end in config.ENDS)
        atos = tuple(
            f"{name}.ato{end}" for name in trains if topology.train(name).equipped for end in config.ENDS
        )
        callers = atos if ctcs.ground == "full" else ()
        self._rbc = self._ground("rbc", 1, atps) if ctcs.level == 3 else None
        self._servers = [self._ground("tsrs", number, callers) for number in range(1, ctcs.tsrs + 1)]
        self._interlockings = [self._ground("ci", station.number) for station in stations]
        self._tccs = [self._ground("tcc", station.number) for station in stations]
        self._add_centre()
        self._core = wiring.add(
            Member(config.PACKET_CORE, "core", self._ground_config(units=atos), _SLOW_CYCLE_S)
        )
        field = config.LinesideConfig(
            track=layout.track,
            line=layout.line,
            trains=trains,
            points_throw_s=topology.timing.points_throw_s,
            door_travel_s=topology.stock.door_travel_s,
        )
        self._trackside = wiring.add(Member("trackside", "trackside", field, _GROUND_CYCLE_S, is_plant=True))

    def join_ground(self) -> None:
        wiring, servers = self._wiring, self._servers
        ctc, terminal = wiring.member(config.CTC), wiring.member(config.RESTRICTION_TERMINAL)
        monitoring = wiring.member(config.MONITORING)
        pairs = [*pairwise(self._tccs), *product(servers, (ctc, terminal))]
        for station, ci, tcc in zip(self._layout.line.stations, self._interlockings, self._tccs, strict=True):
            pairs += [(ci, tcc), (ci, ctc), (tcc, ctc), (tcc, servers[station.tsrs - 1])]
            for a, b in ((ci, self._trackside), (tcc, self._trackside), (tcc, monitoring)):
                wiring.wire(a, b)
        if self._rbc:
            pairs += [(member, self._rbc) for member in (*self._interlockings, *servers)]
        timeout_s = max(self._topology.timing.wayside_timeout_s, 4 * _GROUND_PERIOD_S)
        for a, b in pairs:
            wiring.safe(a, b, period_s=_GROUND_PERIOD_S, timeout_s=timeout_s)
        for server in servers:
            wiring.wire(server, monitoring)

    def add_train(self, name: str, berth: Berth) -> None:
        topology, wiring, layout, timing = self._topology, self._wiring, self._layout, self._topology.timing
        train = topology.train(name)
        body = config.EmuConfig(
            track=layout.track,
            line=layout.line,
            ctcs=topology.ctcs,
            stock=train.stock,
            train=name,
            has_ato=train.equipped,
            formation=config.FORMATIONS[formation_of(train.stock)],
            segment=berth.segment,
            head_m=berth.head_m,
            direction=berth.direction,
            driver_id=FIRST_DRIVER_ID + int(name[1:]),
            train_numbers=self._train_numbers(name, berth.direction),
            dwell_s=topology.fleet.dwell_s,
            change_ends_s=timing.change_ends_s,
            atp_cycle_s=timing.atp_cycle_s,
            start_time_s=topology.start_time_s,
        )
        vehicle = Member(f"{name}.vehicle", "vehicle", body, CYCLE_S, name, is_plant=True)
        atos = [
            ato
            for end, faces in zip(config.ENDS, (berth.direction, -berth.direction), strict=True)
            if (ato := self._equip(vehicle, name, end, faces))
        ]
        if atos:
            self._join_atos(vehicle, name, atos)
        wiring.add(vehicle)
        wiring.wire(vehicle, self._trackside, physical=True)

    def _add_centre(self) -> None:
        wiring, ground = self._wiring, self._ground_config()
        ctc = wiring.add(Member(config.CTC, "ctc", self._ctc_config(), self._topology.timing.ats_cycle_s))
        terminal = wiring.add(Member(config.RESTRICTION_TERMINAL, "terminal", ground, _SLOW_CYCLE_S))
        ctc.identity, terminal.identity = (_IDS["ctc"] + 1, GROUND_TYPE), (_IDS["ctc"] + 2, GROUND_TYPE)
        monitoring = wiring.add(Member(config.MONITORING, "csm", ground, _SLOW_CYCLE_S))
        screens = workstations.WorkstationsConfig((ctc.name, monitoring.name))
        desks = wiring.add(
            Member(workstations.WORKSTATIONS, "workstations", screens, workstations.CYCLE_S, is_plant=True)
        )
        for computer in (ctc, monitoring):
            wiring.datagrams(computer, desks)

    def _ground_config(self, number: int = 0, units: tuple[str, ...] = ()) -> config.GroundConfig:
        topology, layout = self._topology, self._layout
        return config.GroundConfig(
            track=layout.track,
            line=layout.line,
            ctcs=topology.ctcs,
            number=number,
            units=units,
            approach_release_s=topology.timing.approach_release_s,
        )

    def _ground(self, role: str, number: int, units: tuple[str, ...] = ()) -> Member:
        name = interlocking(number) if role == "ci" else f"{role}{number}"
        identity = (_IDS[role] + number, INTERLOCKING_TYPE if role == "ci" else GROUND_TYPE)
        return self._wiring.add(
            Member(name, role, self._ground_config(number, units), _GROUND_CYCLE_S, identity=identity)
        )

    def _train_numbers(self, name: str, direction: int) -> tuple[str, ...]:
        """Even going up and odd going down, as on Chinese lines."""
        if timetable := self._topology.timetable:
            return tuple(trip.name for trip in timetable.trips if trip.train == name)
        return (f"G{2 * int(name[1:])}", f"G{2 * int(name[1:]) - 1}")[::direction]

    def _ctc_config(self) -> config.CtcConfig:
        topology, layout, every = self._topology, self._layout, self._topology.ctcs.non_stop_every
        duties = tuple(
            config.Duty(
                train=name,
                stock=topology.train(name).stock,
                block=block,
                head_m=berth.head_m,
                train_numbers=self._train_numbers(name, berth.direction),
                non_stop=bool(every) and int(name[1:]) % every == 0,
                trips=tuple(trip for trip in topology.timetable.trips if trip.train == name)
                if topology.timetable
                else (),
            )
            for name, berth, block in zip(
                topology.train_names, layout.starts, layout.start_blocks, strict=True
            )
        )
        return config.CtcConfig(
            track=layout.track,
            line=layout.line,
            ctcs=topology.ctcs,
            duties=duties,
            headway_s=topology.fleet.headway_s,
            dwell_s=topology.fleet.dwell_s,
            atp_cycle_s=topology.timing.atp_cycle_s,
            start_time_s=topology.start_time_s,
        )

    def _equip(self, vehicle: Member, name: str, end: str, faces: int) -> Member | None:
        """One end's ATP, and its ATO if the train has one."""
        topology, wiring = self._topology, self._wiring
        timing, ctcs = topology.timing, topology.ctcs
        number = int(name[1:]) + _SECOND_END_IDS * bool(end)
        unit = config.UnitConfig(
            track=self._layout.track,
            line=self._layout.line,
            ctcs=ctcs,
            stock=topology.train(name).stock,
            faces=faces,
            end=end,
            engine_id=_ATO_IDS + number,
            has_ato=topology.train(name).equipped,
            atp_cycle_s=timing.atp_cycle_s,
            trdp_cycle_s=timing.trdp_cycle_s,
        )
        atp = wiring.add(
            Member(f"{name}.atp{end}", "atp", unit, timing.atp_cycle_s, name, (_ATP_IDS + number, TRAIN_TYPE))
        )
        # The ground calls each end by its own name.
        atp.alias = atp.name
        wiring.wire(atp, vehicle)
        if self._rbc:
            wiring.safe(
                atp,
                self._rbc,
                period_s=_RBC_PERIOD_S,
                timeout_s=ctcs.rbc_timeout_s,
                radio=(GSM_R, 1),
                safety=self._radio_safety,
                retry_s=_RADIO_RETRY_S,
            )
        if not unit.has_ato:
            return None
        ato = wiring.add(
            Member(f"{name}.ato{end}", "ato", unit, timing.ato_cycle_s, name, (unit.engine_id, TRAIN_TYPE))
        )
        ato.alias, ato.leases_addresses = ato.name, True
        wiring.wire(atp, ato)
        wiring.wire(ato, vehicle)
        profile = radio_profile(topology.radio)
        wiring.signalling(f"{name}.gprs", ato, self._core, profile)
        for server in self._servers if ctcs.ground == "full" else ():
            wiring.safe(
                ato,
                server,
                period_s=REPORT_PERIOD_S,
                timeout_s=ctcs.tsrs_timeout_s,
                radio=(profile, 1),
                name=f"{name}.gprs",
                safety=self._radio_safety,
                retry_s=_RADIO_RETRY_S,
            )
        return ato

    def _join_atos(self, vehicle: Member, name: str, atos: list[Member]) -> None:
        topology, wiring, timing = self._topology, self._wiring, self._topology.timing
        if topology.train(name).onboard.ato_interface == "mvb":
            for end, ato in zip(config.ENDS, atos, strict=True):
                wiring.bus(
                    f"{name}.mvb{end}",
                    ato,
                    vehicle,
                    cycle_s=timing.trdp_cycle_s,
                    timeout_s=timing.trdp_timeout_s,
                    master_port=f"network{end}",
                )
        else:
            units = {f"network{end}": ato for end, ato in zip(config.ENDS, atos, strict=True)}
            wiring.shared_trdp(
                f"{name}.trdp", units, vehicle, networks=topology.ctcs.vehicle_networks,
                cycle_s=timing.trdp_cycle_s, timeout_s=timing.trdp_timeout_s,
            )  # fmt: skip
        sources = tuple(f"ato{end}" for end in config.ENDS)
        recorder = wiring.add(
            Member(f"{name}.recorder", "recorder", RecorderConfig(sources, True), _SLOW_CYCLE_S, name)
        )
        dms = wiring.add(
            Member(f"{name}.dms", "recorder", RecorderConfig(("recorder",), False), _SLOW_CYCLE_S, name)
        )
        for a, b in (*((ato, recorder) for ato in atos), (recorder, dms)):
            wiring.wire(a, b)
