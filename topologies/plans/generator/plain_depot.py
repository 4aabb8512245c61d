"""A depot beyond a terminus: a road into one track's turnback track, and a road out of the other's stub."""

from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.compiler.lineside import STANDOFF_M
from railbed.topologies.plans.completion.needs import PLATFORM_SLACK_M
from railbed.topologies.plans.generator.double_track import TRANSFER_SPARE_M, Side
from railbed.topologies.plans.generator.track_builder import TrackBuilder


def lay_plain_depot(topology: Topology, length_m: float, track: TrackBuilder, up: Side, down: Side) -> None:
    signalling, trains = topology.signalling, topology.train_names
    out, back = (up, down) if signalling.depot_at == "first" else (down, up)
    way, area = out.direction, track.sections[track.section_of(out.turnback) - 1].area
    berth_m = length_m + STANDOFF_M + PLATFORM_SLACK_M
    equipped = signalling.depot == "equipped"
    # The road out is laid backwards from the turnback track: a transfer track, then a berth a train.
    ahead, to_m = out.turnback, -track.end_m(out.turnback, -way)
    waiting = sum(topology.train(name).from_depot for name in trains)
    for n in range(1 + max(1, waiting)):
        from_m = to_m - (berth_m if n else length_m + TRANSFER_SPARE_M)
        section = track.section(way, area, equipped=equipped or not n, depot=n > 0)
        segment = track.segment(section, "depot" if n else "transfer", way, from_m, to_m)
        track.join(segment, ahead, way)
        if n < 2:
            goal = next(each.id for each in track.signals if (each.segment, each.direction) == (ahead, way))
            signal = track.signal(segment, way)
            track.route(signal, [ahead], goal, clear=1, called_by=[segment])
        if not n:
            for past_m in (10.0, 40.0):
                track.balise([segment], way, from_m + past_m)
        ahead, to_m = segment, from_m

    from_m = track.end_m(back.stub, -way)
    to_m = from_m + berth_m * len(trains) + signalling.protection_m
    road = track.segment(track.section(-way, area, equipped=False, depot=True), "depot", -way, from_m, to_m)
    track.join(back.stub, road, -way)
    track.stop("depot", [road], -way, to_m - signalling.protection_m)
