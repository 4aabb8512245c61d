"""Makes a topology ready to run: checked, laid out and wired, with the user's own nodes in place."""

from collections.abc import Mapping

from msgspec.structs import replace

from railbed.topologies.equipment.fitting import fit, pace_notes
from railbed.topologies.equipment.introspection import Introspection
from railbed.topologies.equipment.spec import Equipment, read_replacement
from railbed.topologies.errors import InputError
from railbed.topologies.faults.effects import effect_of
from railbed.topologies.input.link_figures import radio_notes
from railbed.topologies.input.schema import Topology
from railbed.topologies.input.settings import STRUCTS
from railbed.topologies.plans.completion.notes import plan_notes
from railbed.topologies.plans.generator.division import check_all_placed
from railbed.topologies.plans.layout import Layout
from railbed.topologies.plans.timetable_review import timetable_notes
from railbed.topologies.run.hosts.choice import placement
from railbed.topologies.run.system import System
from railbed.topologies.systems.registry import SYSTEMS
from railbed.topologies.systems.wiring import Wiring


def build(
    topology: Topology,
    *,
    real_clock: bool,
    replacements: Mapping[str, object] | None = None,
    layout: Layout | None = None,
) -> System:
    """`layout` takes the place of the one that the topology's system would make."""
    _refuse_other_tables(topology)
    descriptor = SYSTEMS[topology.system]
    layout = layout or descriptor.lay_out(topology)
    check_all_placed(topology, layout.track)
    wiring = Wiring(
        descriptor.nodes.load(),
        topology.run.seed,
        topology.safety,
        layout.track.version,
        seeded_keys=not real_clock,
        extension=descriptor.extension,
    )
    descriptor.wire(topology, layout, wiring)
    wired = wiring.finish()
    built_in = Introspection(wired)
    wired, own = fit(wired, (*topology.equipment, *replacing(replacements)), real_clock=real_clock)
    system = System(
        replace(
            topology,
            notes=(
                *topology.notes,
                *plan_notes(topology, layout.plan, layout.track),
                *timetable_notes(topology, layout),
                *radio_notes(topology, descriptor.train_bps),
                *pace_notes(own, topology.run.speed),
            ),
        ),
        layout,
        topology.train_names,
        wired.plan,
        wired.kinds,
        wired.links,
        wired.keys,
        real_clock,
        own,
        built_in,
    )
    for fault in topology.faults:
        effect_of(system, fault)
    placement(system)
    return system


def _refuse_other_tables(topology: Topology) -> None:
    for other in SYSTEMS.values():
        table = other.own_table
        if table and other.name != topology.system and getattr(topology, table) != STRUCTS[table]():
            raise InputError(
                f'{table}: this table is for {other.title}. Set system = "{other.name}", or leave it out.'
            )


def replacing(replacements: Mapping[str, object] | None) -> list[Equipment]:
    return [
        read_replacement(nodes, given, f"--replace {nodes}") for nodes, given in (replacements or {}).items()
    ]
