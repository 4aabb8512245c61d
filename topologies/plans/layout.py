"""A metro's layout: the user's plan or the generator's, compiled, with the trains placed on it."""

from collections.abc import Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from railbed.nodes.centre.routing.network import Circuit, Network
from railbed.nodes.track.data import TrackData
from railbed.nodes.track.graph import Track
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.berths import Berth, berths_of
from railbed.topologies.plans.circuits import circuits_of, stations_of
from railbed.topologies.plans.completion.needs import Needs
from railbed.topologies.plans.completion.steps import Completed, complete, versioned
from railbed.topologies.plans.format.records import BaliseRow, Plan
from railbed.topologies.plans.generator.railway import LayDepot, generated_plan
from railbed.topologies.plans.starts import Starts


@dataclass(frozen=True)
class Layout:
    # With all that was generated. Given as the line, it makes this layout again.
    plan: Plan
    track: TrackData
    # In their order up the line, and the round of each service.
    stations: tuple[str, ...]
    circuits: tuple[Circuit, ...]
    # In running order, from the first station's platform.
    berths: tuple[Berth, ...]
    # Where each train stands, from T1.
    starts: tuple[Berth, ...]

    @property
    def network(self) -> Network:
        return Network.of(self.track, self.stations, self.circuits)


def metro_plan(topology: Topology, rear_berth_m: float = 0.0, lay_depot: LayDepot | None = None) -> Completed:
    """With `rear_berth_m`, a second train can stand that far behind each mark. `lay_depot` takes the place
    of the generator's plain depot.
    """
    plan = topology.line.plan or generated_plan(topology, rear_berth_m, lay_depot)
    return complete(plan, Needs.of(topology, rear_berth_m))


def generate(topology: Topology) -> Layout:
    return layout_of(topology, metro_plan(topology))


def layout_of(
    topology: Topology,
    completed: Completed,
    rear_berth_m: float = 0.0,
    stabled: Sequence[Berth] | None = None,
) -> Layout:
    """`stabled` are the places of the trains that begin in an automatic depot."""
    plan, track = completed.checked().plan, Track.of(completed.track)
    stations, berths = stations_of(topology.line, track.data), berths_of(completed.compiled)
    circuits = circuits_of(track.data, stations, topology.services)
    starts = Starts(topology, Network.of(track.data, stations, circuits), rear_berth_m)
    places = starts.place(berths, stabled)
    data = track.data
    if balises := starts.missing_balises(places):
        name_of = completed.compiled.track_name
        rows = (
            BaliseRow(id=one.id, track=name_of(one.segment), at_m=one.at_m, generated=True) for one in balises
        )
        plan = replace(plan, balises=(*plan.balises, *rows))
        data = versioned(
            replace(data, balises=tuple(sorted((*data.balises, *balises), key=lambda one: one.id)))
        )
    return Layout(plan, data, stations, circuits, berths, places)
