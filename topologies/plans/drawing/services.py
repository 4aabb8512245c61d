"""The line as each service sees it, along an axis of its own. The report's graphs follow one at a time."""

from collections.abc import Sequence
from typing import Any

from railbed.nodes.centre.routing.network import Circuit
from railbed.nodes.track.data import DOWN, UP
from railbed.nodes.track.graph import Track
from railbed.topologies.plans.drawing.axis import Axis
from railbed.topologies.plans.layout import Layout


def service_outlines(layout: Layout, line_name: str) -> list[dict[str, Any]]:
    """None for a plain line with one service, whose chainage does for an axis."""
    track = Track.of(layout.track)
    if track.one_axis and len(layout.circuits) < 2:
        return []
    whole = Circuit(name=line_name, stops=tuple(track.stops), headings=tuple((n, UP) for n in track.segments))
    return [_outline(track, layout.stations, circuit) for circuit in layout.circuits or (whole,)]


def _outline(track: Track, stations: Sequence[str], circuit: Circuit) -> dict[str, Any]:
    own = {segment for segment, _ in circuit.headings}
    calls = {track.stops[stop].station for stop in circuit.stops}
    calls |= {one.station for one in track.data.platforms if one.segment in own}
    axis = Axis(track, stations, _with_sidings(track, own, calls))
    way = _one_track(axis, circuit)
    platforms = [
        (
            one.station,
            one.direction * axis.senses[one.segment],
            *axis.span(one.segment, one.low_m, one.high_m),
        )
        for one in track.data.platforms
        if one.segment in axis.segments
    ]
    places_m = {name: round((low_m + high_m) / 2, 3) for name, _, low_m, high_m in reversed(platforms)}
    return {
        "name": circuit.name,
        # On each segment, the axis is the first number plus the second times the chainage.
        "segments": [(n, axis.at_m(n, 0.0), axis.at_m(n, 1.0) - axis.at_m(n, 0.0)) for n in axis.segments],
        "stations": sorted(places_m.items(), key=lambda item: item[1]),
        "platforms": platforms,
        "speed_limits": axis.speed_limits(way),
        "gradients": axis.gradients(way),
        "tunnels": axis.stretches(way, lambda line: [(one.from_m, one.to_m) for one in line.tunnels]),
        "neutral_sections": axis.stretches(way, lambda line: line.neutral_sections),
    }


def _with_sidings(track: Track, own: set[int], stations: set[str]) -> set[int]:
    """And the loops, crossovers and depots that it reaches, but no track that leads to another station."""

    def beside(segment: int) -> set[int]:
        return {step.segment.id for way in (UP, DOWN) for step in track.ahead(track.step(segment, way))}

    elsewhere = {one.segment for one in track.data.platforms if one.station not in stations}
    found, seen = set(own), set(own)
    for first in (other for segment in own for other in beside(segment) if other not in seen):
        joined = [first]
        seen.add(first)
        for segment in joined:
            joined += (new := beside(segment) - seen)
            seen |= new
        if elsewhere.isdisjoint(joined):
            found.update(joined)
    return found


def _one_track(axis: Axis, circuit: Circuit) -> list[int]:
    """From left to right, with no two side by side: the way up, or the way down if there is none."""
    ups = {segment for segment, direction in circuit.headings if direction == axis.senses[segment]}
    way, reached_m = list[int](), float("-inf")
    for segment in sorted(ups or {segment for segment, _ in circuit.headings}, key=axis.spans.__getitem__):
        if axis.spans[segment][0] >= reached_m:
            way.append(segment)
            reached_m = axis.spans[segment][1]
    return way
