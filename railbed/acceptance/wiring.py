"""Cuts a railway down to what the test needs: some interlockings, their wayside, and the panel."""

import dataclasses
import math
from collections.abc import Collection, Mapping
from fnmatch import fnmatchcase
from typing import Any

from msgspec.structs import replace

from railbed.acceptance.panel import Absent, Panel, PanelConfig
from railbed.net.hosts.deployment import NodePlan
from railbed.nodes.core.config import ZoneControllerConfig, interlocking
from railbed.nodes.core.maglev_config import StcConfig
from railbed.nodes.core.ports.links import SafeLink
from railbed.nodes.core.ports.standby import STANDBY
from railbed.nodes.plant.config import TracksideConfig
from railbed.nodes.track.data import UP
from railbed.topologies.errors import InputError
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.berths import Berth
from railbed.topologies.plans.capacity import check_status
from railbed.topologies.plans.completion.line import TOO_FEW_STATIONS
from railbed.topologies.plans.layout import Layout
from railbed.topologies.run.assembly import build, replacing
from railbed.topologies.run.launcher import Clock
from railbed.topologies.run.system import System
from railbed.topologies.systems.registry import SYSTEMS
from railbed.topologies.systems.wiring import import_name

TRACKSIDE = "trackside"


class Railway:
    """It is wired as for a run, so that a user's interlocking has the ports and the data of a run."""

    def __init__(
        self, topology: Topology, replacements: Mapping[str, object], clock: Clock | None = None
    ) -> None:
        """With no `clock` it is the virtual one, unless an interlocking is a command or a device."""
        plain = _built(replace(topology, faults=(), hosts=None, equipment=()))
        layout = plain.layout
        self.is_high_speed = "high_speed" in plain.descriptor.traits
        self.centre = "ctc" if self.is_high_speed else "ats"
        links = next(node for node in plain.plan.nodes if node.name == self.centre).setup.links
        areas = sorted({section.area for section in layout.track.sections})
        # By area: the node that has its interlocking.
        self.interlockings: dict[int, str] = {area: links[interlocking(area)].peer for area in areas}

        names = self.interlockings.values()
        for one in replacing(replacements):
            if not any(fnmatchcase(name, one.nodes) for name in names):
                raise InputError(
                    f"{one.place}: only an interlocking is tested. Name one: {', '.join(names)}."
                )
        own = tuple(
            replace(one, nodes=name)
            for one in (*topology.equipment, *replacing(replacements))
            for name in names
            if fnmatchcase(name, one.nodes)
        )
        is_real = clock == "real" if clock else any(one.is_device for one in own)
        self.system = plain
        if own or is_real:
            self.system = build(replace(plain.topology, equipment=own), real_clock=is_real, layout=layout)
        self._nodes = {node.name: node for node in self.system.plan.nodes}

    @property
    def description(self) -> str:
        system = self.system
        tested = (f"{name} ({system.kinds[name].__name__})" for name in self.interlockings.values())
        return (
            f"Tested on the {'real' if system.real_clock else 'virtual'} clock, with version "
            f"{system.layout.track.version} of the track data: {', '.join(tested)}."
        )

    def part(self, areas: Collection[int]) -> System:
        """Only these interlockings run, so that a check costs no more on a long line than on a short one."""
        system, nodes = self.system, self._nodes
        tested = [self.interlockings[area] for area in areas]
        live = {name: _as_tested(nodes[name]) for one in tested for name in (one, *self._wayside_of(one))}
        live[TRACKSIDE], live[self.centre] = self._trackside(), self._panel(areas)
        absent = {
            channel.peer: replace(
                nodes[channel.peer], factory=import_name(Absent), setup=None, channels=(), place=self.centre
            )
            for node in live.values()
            for channel in node.channels
            if channel.peer not in live
        }
        kinds: dict[str, Any] = {name: system.kinds[name] for name in live} | dict.fromkeys(absent, Absent)
        return dataclasses.replace(
            system,
            plan=replace(system.plan, nodes=(*live.values(), *absent.values())),
            kinds=kinds | {self.centre: Panel},
            own={name: own for name, own in system.own.items() if name in live},
        )

    def _wayside_of(self, name: str) -> list[str]:
        """Such as its zone controller, its axle counter or its train control centre."""
        others = {self.centre, STANDBY + self.centre, *self.interlockings.values()}
        return [
            link.peer
            for link in self._nodes[name].setup.links.values()
            if isinstance(link, SafeLink) and not link.peer_train and link.peer not in others
        ]

    def _trackside(self) -> NodePlan:
        """With no train on it."""
        node = self._nodes[TRACKSIDE]
        config = replace(node.setup.config, trains=())
        if isinstance(config, TracksideConfig):
            config = replace(config, equipped=())
        links = {port: link for port, link in node.setup.links.items() if not link.peer_train}
        channels = tuple(one for one in node.channels if not self._nodes[one.peer].setup.train)
        return replace(node, setup=replace(node.setup, config=config, links=links), channels=channels)

    def _panel(self, areas: Collection[int]) -> NodePlan:
        node, ports = self._nodes[self.centre], [interlocking(area) for area in areas]
        config = PanelConfig(
            track=self.system.layout.track, areas=tuple(areas), is_high_speed=self.is_high_speed
        )
        links = {port: node.setup.links[port] for port in ports}
        return replace(
            node,
            factory=import_name(Panel),
            # Like the track, it is the tester's own, and may tell what it sees.
            is_plant=True,
            setup=replace(node.setup, config=config, links=links, functions=()),
            channels=tuple(one for one in node.channels if one.name.partition(".")[0] in ports),
        )


def _as_tested(node: NodePlan) -> NodePlan:
    """The test occupies sections with no train, which a zone controller would soon call failed counters."""
    config = node.setup.config
    if isinstance(config, ZoneControllerConfig):
        config = replace(config, failed_counter_s=math.inf)
    elif isinstance(config, StcConfig):
        config = replace(config, zone=replace(config.zone, failed_counter_s=math.inf))
    return replace(node, setup=replace(node.setup, config=config))


def _built(topology: Topology) -> System:
    """Its trains are never started, so it does not matter if they could not run."""
    try:
        return build(topology, real_clock=False)
    except InputError:
        topology = _with_no_service(topology)
    try:
        return build(topology, real_clock=False)
    except InputError as error:
        descriptor = SYSTEMS[topology.system]
        completed = descriptor.plan(topology).checked()
        if descriptor.traits != {"metro"}:
            raise InputError(
                f"{descriptor.title} is tested only where one train could run; a CBTC topology, such as "
                f"metro, needs none. {error}"
            ) from None
    check_status(topology.line, completed.track)
    anywhere = Berth(1, completed.track.segments[0].high_m, UP, False)
    return build(
        topology, real_clock=False, layout=Layout(completed.plan, completed.track, (), (), (), (anywhere,))
    )


def _with_no_service(topology: Topology) -> Topology:
    line = topology.line
    if plan := line.plan:
        mistakes = tuple(one for one in plan.mistakes if one.text != TOO_FEW_STATIONS)
        line = replace(line, plan=replace(plan, mistakes=mistakes))
    return replace(
        topology,
        line=line,
        fleet=replace(topology.fleet, trains=1),
        special_trains={},
        timetable=None,
        services=(),
        maglev=replace(topology.maglev, pairs=()),
        notes=(*topology.notes, "the topology's trains could not run here, so it is wired for one train"),
    )
