"""The nodes and links of a driverless line: those of any metro, and what unattended running adds."""

from msgspec.structs import replace

from railbed.nodes.core.fao_config import WakeUnitConfig
from railbed.nodes.core.ports.standby import STANDBY
from railbed.nodes.track.site import Site
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.fao import FaoLayout
from railbed.topologies.systems.fao.ground import ATS, wire_ground
from railbed.topologies.systems.metro import Metro
from railbed.topologies.systems.wiring import Member, Wiring

# A sleep and wake unit's RSSP-II id is its ATP's, and this.
_WAKE_UNIT_IDS = 0x080000
_WAKE_UNIT_CYCLE_S = 0.25


def wire(topology: Topology, layout: FaoLayout, wiring: Wiring) -> None:
    wire_driverless(Metro(topology, layout, wiring), layout)


def wire_driverless(line: Metro, layout: FaoLayout) -> None:
    topology, site = line.topology, layout.site
    for member in (*line.zone_controllers, *line.interlockings):
        member.configure(site=site)
    trackside = line.add_trackside()
    trackside.configure(site=site, driverless=topology.driverless)
    wire_ground(line.wiring, topology, layout, trackside)
    line.join_ground()
    for name in topology.train_names:
        line.add_train(name)
        if name in line.equipped:
            _fit(line, site, name)
    if topology.centre.standby:
        line.join_standby(line.wiring.member(STANDBY + ATS))


def _fit(line: Metro, site: Site, name: str) -> None:
    wiring, driverless, berth = line.wiring, line.topology.driverless, line.starts[name]
    onboard, stops = line.topology.train(name).onboard, line.layout.track.stops
    road = next((road for road in site.roads if road.segment == berth.segment), None)
    marks = (s.id for s in stops if s.platform and (s.segment, s.mark_m) == (berth.segment, berth.head_m))
    stop = road.stop if road else next(marks, 0)
    # A train sleeps only in a road or at a platform (FAO 5.2.4).
    asleep = {"all": stop != 0, "stabled": road is not None, "none": False}[driverless.asleep]

    vehicle, atp, ato = (wiring.member(f"{name}.{role}") for role in ("vehicle", "atp", "ato"))
    vehicle.configure(site=site, driverless=driverless, asleep=asleep)
    for member in (atp, ato):
        member.contactor = "open" if asleep else "closed"
        member.configure(
            site=site,
            driverless=driverless,
            asleep=asleep,
            # FAO 7.7.6 has its own rules for the doors, so CBTC's are told to let the train go on.
            onboard=replace(onboard, door_reaction="continue"),
            coast_on_open_door=onboard.door_reaction != "brake",
        )

    settings = WakeUnitConfig(asleep=asleep, stop=stop, dynamic_test=driverless.dynamic_test)
    wake = wiring.add(Member(f"{name}.wake", "wake", settings, _WAKE_UNIT_CYCLE_S, name))
    wake.identity, wake.alias = (atp.identity[0] + _WAKE_UNIT_IDS, atp.identity[1]), wake.name
    ato.redundancy = wake.redundancy = atp.redundancy
    for member in (vehicle, atp, ato):
        wiring.wire(wake, member)
    line.supervise(wake)
