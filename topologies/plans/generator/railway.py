"""From the stations of a line, a ring or a line with branches, to the plan that a user could have written.

Real line files hold no signalling, so all of it is Railbed's own.
"""

from collections.abc import Callable, Sequence
from itertools import zip_longest

from msgspec.structs import replace

from railbed.nodes.track.data import DOWN, UP
from railbed.topologies.input.line_shapes import unrolled
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.format.records import SIGNS, BerthRow, Plan
from railbed.topologies.plans.generator.division import Sizes, divide
from railbed.topologies.plans.generator.double_track import DoubleTrack, Side
from railbed.topologies.plans.generator.plain_depot import lay_plain_depot
from railbed.topologies.plans.generator.track_builder import TrackBuilder

# Lays a depot beyond the up and the down track.
LayDepot = Callable[[TrackBuilder, Side, Side], None]


def generated_plan(topology: Topology, rear_berth_m: float, lay_depot: LayDepot | None) -> Plan:
    line, signalling, sizes = topology.line, topology.signalling, Sizes.of(topology, rear_berth_m)
    of_main, *of_branches = divide(topology, sizes)
    has_plain_depot = signalling.depot != "none" and not lay_depot
    to_depot = (UP if signalling.depot_at == "last" else DOWN) * has_plain_depot

    track = TrackBuilder(unrolled(line, sizes.turnback_m))
    main = DoubleTrack(topology, track, sizes, of_main, to_depot)
    if lay_depot:
        lay_depot(track, main.up, main.down)
    elif has_plain_depot:
        lay_plain_depot(topology, sizes.train_m, track, main.up, main.down)
    branches = []
    for division in of_branches:
        track.begin(division.line, name=division.line.name)
        branches.append(DoubleTrack(topology, track, sizes, division))
    if line.ring_m is None:
        berths = _berths_along(main, branches, signalling.turnback == "behind")
    else:
        berths = _berths_round(main, topology.fleet.trains)

    for name in topology.train_names:
        if (train := topology.train(name)).start_m is not None and not train.from_depot:
            main.check_start(name, train.start_m, SIGNS[train.direction])
    return replace(track.plan(line), berths=tuple(berths))


def _berths_along(main: DoubleTrack, branches: Sequence[DoubleTrack], turns_behind: bool) -> list[BerthRow]:
    """In running order, from the first station's platform."""
    sides = [main.up, *(side for branch in branches for side in (branch.up, branch.down)), main.down]
    berths = [berth for side in sides for berth in side.berths]
    return [*berths[turns_behind:], *berths[:turns_behind]]


def _berths_round(ring: DoubleTrack, trains: int) -> list[BerthRow]:
    """Trains take the first, and then from the last backwards. So they take the two tracks in turn, and are
    spread evenly round each.
    """
    ups, downs = _spread(ring.up, trains - trains // 2), _spread(ring.down, trains // 2)
    first, *others = (berth for pair in zip_longest(ups, downs) for berth in pair if berth)
    return [first, *reversed(others)]


def _spread(side: Side, trains: int) -> list[BerthRow]:
    """Those that this many trains take come first, each behind the one before."""
    at_stations = [side.at_stations[0], *side.at_stations[:0:-1]]
    taken = [at_stations[count * len(at_stations) // trains] for count in range(trains)]
    return list(dict.fromkeys((*taken, *at_stations, *side.berths)))
