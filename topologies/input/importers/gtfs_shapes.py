"""Distances between the stops of a GTFS feed: along a trip's shape, or else as the crow flies."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

_EARTH_RADIUS_M = 6_371_009.0
# A stop that is further than this from a shape is not on it.
_OFF_SHAPE_M = 300.0
# A shape can pass a stop twice, as a ring does. Of passes that are this nearly as close, the first counts.
_AS_CLOSE_M = 30.0


class Point(NamedTuple):
    latitude: float
    longitude: float


def direct_m(start: Point, end: Point) -> float:
    return abs(_seen_from(start, end))


def along_m(shape: Sequence[Point], stops: Sequence[Point]) -> list[float] | None:
    """How far along the shape each of a trip's stops is. None if they do not lie along it in their order."""
    pieces = list(pairwise(shape))
    starts_m = [0.0, *accumulate(direct_m(*piece) for piece in pieces)]
    found_m: list[float] = []
    index = 0
    for stop in stops:
        feet = [_foot(stop, *piece) for piece in pieces[index:]]
        if (least_m := min((off_m for off_m, _ in feet), default=math.inf)) > _OFF_SHAPE_M:
            return None
        count = next(count for count, (off_m, _) in enumerate(feet) if off_m <= least_m + _AS_CLOSE_M)
        while count + 1 < len(feet) and feet[count + 1][0] <= feet[count][0]:
            count += 1
        index += count
        found_m.append(starts_m[index] + feet[count][1])
    return found_m if all(before_m < at_m for before_m, at_m in pairwise(found_m)) else None


def _foot(stop: Point, start: Point, end: Point) -> tuple[float, float]:
    """How far a stop is from a straight piece, and how far along the piece it is nearest."""
    piece, place = _seen_from(start, end), _seen_from(start, stop)
    share = min(1.0, max(0.0, (place / piece).real)) if piece else 0.0
    return abs(place - share * piece), share * abs(piece)


def _seen_from(origin: Point, point: Point) -> complex:
    """Metres east and north. Between neighbouring stations the earth is flat enough."""
    east = math.remainder(point.longitude - origin.longitude, 360)
    east *= math.cos(math.radians((point.latitude + origin.latitude) / 2))
    return _EARTH_RADIUS_M * complex(math.radians(east), math.radians(point.latitude - origin.latitude))
