"""The nodes and links of a driverless line: those of CBTC, each with what unattended running adds to it."""

from typing import Any

from msgspec.structs import asdict, replace

from railbed.nodes.core import fao_config as config
from railbed.nodes.core.node import Node
from railbed.nodes.onboard.fao.ato import FaoAto
from railbed.nodes.onboard.fao.atp import FaoAtp
from railbed.nodes.onboard.fao.wake_unit import WakeUnit
from railbed.nodes.plant.fao.trackside import FaoTrackside
from railbed.nodes.plant.fao.vehicle import FaoVehicle
from railbed.nodes.wayside.fao.interlocking import FaoInterlocking
from railbed.nodes.wayside.fao.zone_controller import FaoZoneController
from railbed.topologies.input.link_figures import radio_profile
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.fao import FaoLayout
from railbed.topologies.plans.layout import Berth, Layout
from railbed.topologies.systems.cbtc.wiring import _CbtcLine
from railbed.topologies.systems.fao.ground import wire_ground, wire_standby
from railbed.topologies.systems.wiring import Member, Wired

# A sleep and wake unit's RSSP-II id is its ATP's, and this.
_WAKE_UNIT_IDS = 0x080000
_WAKE_UNIT_CYCLE_S = 0.25


def wire_fao(topology: Topology, layout: Layout, *, seeded_keys: bool) -> Wired:
    assert isinstance(layout, FaoLayout)
    return _FaoLine(topology, layout, seeded_keys).wired


class _FaoLine(_CbtcLine):
    extension = "fao"

    def __init__(self, topology: Topology, layout: FaoLayout, seeded_keys: bool) -> None:
        self._fao_layout, self._site = layout, layout.site
        super().__init__(topology, layout, seeded_keys)
        wire_standby(self._wiring, topology)
        self.wired = self._wiring.finish()

    def _upgrade(self, member: Member, kind: type[Node[Any]], **more: object) -> Member:
        member.kind = kind
        member.config = kind.config_type(**asdict(member.config) | more, site=self._site)
        return member

    def _zone_controller(self, zone: int) -> Member:
        return self._upgrade(super()._zone_controller(zone), FaoZoneController)

    def _interlocking(self, area: int) -> Member:
        return self._upgrade(super()._interlocking(area), FaoInterlocking)

    def _centre(self) -> Member:
        # The centre feeds the contact line, so the trackside must be there first.
        self._trackside = self._upgrade(super()._field(), FaoTrackside, driverless=self._topology.driverless)
        return wire_ground(self._wiring, self._topology, self._fao_layout, self._trackside)

    def _field(self) -> Member:
        return self._trackside

    def _train(self, name: str, berth: Berth) -> None:
        super()._train(name, berth)
        wiring, topology, train = self._wiring, self._topology, self._topology.train(name)
        if not train.equipped:
            return
        driverless, track = topology.driverless, self._layout.track
        road = next((road for road in self._site.roads if road.segment == berth.segment), None)
        marks = (
            s.id for s in track.stops if s.platform and (s.segment, s.mark_m) == (berth.segment, berth.head_m)
        )
        stop = road.stop if road else next(marks, 0)
        # A train sleeps only in a road or at a platform (FAO 5.2.4).
        asleep = {"all": stop != 0, "stabled": road is not None, "none": False}[driverless.asleep]
        vehicle, atp, ato = (wiring.member(f"{name}.{role}") for role in ("vehicle", "atp", "ato"))
        self._upgrade(vehicle, FaoVehicle, driverless=driverless, asleep=asleep)
        for member, kind in ((atp, FaoAtp), (ato, FaoAto)):
            member.contactor = "open" if asleep else "closed"
            # FAO 7.7.6 has its own rules for the doors, so CBTC's are told to let the train go on.
            self._upgrade(
                member,
                kind,
                driverless=driverless,
                asleep=asleep,
                onboard=replace(train.onboard, door_reaction="continue"),
                coast_on_open_door=train.onboard.door_reaction != "brake",
            )
        settings = config.WakeUnitConfig(asleep=asleep, stop=stop, dynamic_test=driverless.dynamic_test)
        wake = wiring.add(Member(f"{name}.wake", WakeUnit, settings, _WAKE_UNIT_CYCLE_S, name))
        wake.identity, wake.alias = (atp.identity[0] + _WAKE_UNIT_IDS, atp.identity[1]), wake.name
        ato.redundancy = wake.redundancy = atp.redundancy
        for member in (vehicle, atp, ato):
            wiring.wire(wake, member)
        wiring.safe(
            wake, self._ats, period_s=topology.timing.ats_cycle_s, timeout_s=self._ats_timeout_s,
            radio=(radio_profile(topology.radio), topology.radio.networks),
        )  # fmt: skip
