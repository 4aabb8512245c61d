"""Finds an automatic depot in a track by the roles of its parts, and where its trains sleep."""

from railbed.nodes.track.data import Role, Stop
from railbed.nodes.track.graph import Track
from railbed.nodes.track.site import Depot, Road
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.berths import Berth
from railbed.topologies.plans.compiler.lineside import STANDOFF_M

# From the end of a road, so that its door is clear whenever the throat is.
_DOOR_M = 1.0


def depot_of(track: Track, source: str) -> Depot | None:
    def stops(role: Role) -> list[Stop]:
        found = (stop for stop in track.data.stops if track.segments[stop.segment].role == role)
        return sorted(found, key=lambda stop: stop.segment)

    if not any(segment.role == "road" for segment in track.data.segments):
        return None
    stabling, washes = ([_road(track, stop, source) for stop in stops(role)] for role in ("road", "wash"))
    leaving = {route.segments[-1] for road in stabling for route in track.routes_from[road.signal]}
    ways_out = [stop.id for stop in stops("transfer") if stop.segment in leaving]
    ways_in = [stop for stop in stops("transfer") if stop.segment not in leaving]
    wanted = {
        'a track of role "road" that is long enough for a train': stabling,
        'one track of role "wash"': len(washes) == 1,
        'one track of role "neck"': len(stops("neck")) == 1,
        'a track of role "transfer" that its roads have routes to': ways_out,
        'one other track of role "transfer", as the way in': len(ways_in) == 1,
    }
    if lacking := [what for what, found in wanted.items() if not found]:
        raise InputError(
            f"{source}: an automatic depot needs {', and '.join(lacking)}, each with a stop mark."
        )
    wash = washes[0]
    out = track.step(wash.segment, -track.stops[wash.stop].direction)
    return Depot(
        stabling=tuple(stabling),
        wash=wash,
        washer_m=out.chainage_m(out.leaves_m - STANDOFF_M),
        throat=next(one for one in track.routes_from[wash.signal][0].sections if one != wash.section),
        ways_out=tuple(ways_out),
        way_in=ways_in[0].id,
        neck=stops("neck")[0].id,
    )


def _road(track: Track, stop: Stop, source: str) -> Road:
    out = track.step(stop.segment, -stop.direction)
    signal = track.signal_leaving.get((stop.segment, out.direction))
    if not (stop.turns_back and signal and track.routes_from[signal.id]):
        raise InputError(
            f"{source}: the depot's road {shown(stop.station)} needs a mark that turns trains back, and a "
            "signal with a route out, with no detector between the two."
        )
    return Road(
        name=stop.station,
        section=out.segment.section,
        segment=stop.segment,
        stop=stop.id,
        signal=signal.id,
        door_m=out.chainage_m(out.leaves_m + _DOOR_M),
    )


def stabled(
    topology: Topology, track: Track, depot: Depot, rear_berth_m: float, trains_a_road: int
) -> list[Berth]:
    """A train has the road of its own number, unless two share each: then the earlier stands outside."""
    names, berths = topology.train_names, []
    if len(names) > len(depot.stabling) * trains_a_road:
        raise InputError(
            f"fleet.trains (--trains): the depot of {topology.line.name} has {len(depot.stabling)} roads, "
            f"too few for {len(names)} trains. Run fewer, or add roads to the plan."
        )
    asleep = [name for name in names if topology.train(name).from_depot]
    for index, name in enumerate(asleep):
        number, outer = names.index(name), False
        if trains_a_road == 2:
            number, outer = index // 2, index % 2 == 0 and index + 1 < len(asleep)
        stop = track.stops[depot.stabling[number].stop]
        out_m = rear_berth_m * outer + topology.train(name).stock.length_m
        berths.append(Berth(stop.segment, stop.mark_m - stop.direction * out_m, -stop.direction, False))
    return berths
