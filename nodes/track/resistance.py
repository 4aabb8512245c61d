"""What curves and tunnels add to a train's running resistance. Unlike a gradient, it acts both ways."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import ceil

from msgspec import Struct

from railbed.nodes.train.stock import Stock

# The usual figures of Chinese traction calculations, in N/kN, which is per mille: 600 / R on a curve, and
# 0.00013 L in a tunnel, with R and L in metres.
_CURVE_PERMILLE_M = 600.0
_TUNNEL_PERMILLE_PER_M = 0.00013
_CLOTHOID_STEP_M = 25.0
_MOST_CLOTHOID_STEPS = 8

# (from m, to m, value)
_Stretch = tuple[float, float, float]


class Curve(Struct, frozen=True, kw_only=True):
    from_m: float
    to_m: float
    # Positive turns right going up. None is straight, at one end of a clothoid.
    radius_m: float | None
    # On a clothoid, 1 / R changes evenly from `radius_m` to `end_radius_m`.
    clothoid: bool = False
    end_radius_m: float | None = None

    def curvature(self, at_m: float) -> float:
        """1 / R, signed."""
        start = 1 / self.radius_m if self.radius_m else 0.0
        if not self.clothoid:
            return start
        end = 1 / self.end_radius_m if self.end_radius_m else 0.0
        return start + (end - start) * (at_m - self.from_m) / (self.to_m - self.from_m)


class Tunnel(Struct, frozen=True, kw_only=True):
    from_m: float
    to_m: float
    cross_section_m2: float | None = None


def equivalent_permille(
    curves: Iterable[Curve], tunnels: Iterable[Tunnel]
) -> tuple[tuple[float, float], ...]:
    """(from m, per mille) of a climb that resists as much, whichever way a train runs.

    As with gradients, there is at least one row, and the first and last hold outwards: both are 0.
    """
    stretches = [stretch for curve in curves for stretch in _curve_steps(curve)]
    stretches += [(t.from_m, t.to_m, _TUNNEL_PERMILLE_PER_M * (t.to_m - t.from_m)) for t in tunnels]
    return _summed(stretches)


class LineResistance:
    """As one type of train feels it. Its own tunnel figures, where it has them, replace the usual one."""

    def __init__(self, curves: Iterable[Curve], tunnels: Iterable[Tunnel], stock: Stock) -> None:
        plain, air = [], []
        for tunnel in tunnels:
            if stock.tunnel_resistance and tunnel.cross_section_m2:
                air.append((tunnel.from_m, tunnel.to_m, stock.tunnel_kn_per_kmh2(tunnel.cross_section_m2)))
            else:
                plain.append(tunnel)
        self._permille = _Steps(equivalent_permille(curves, plain))
        self._air = _Steps(_summed(air)) if air else None
        self._mps2_per_permille = stock.gravity_mps2 / 1000
        self._inertia_t = stock.inertia_t

    def mps2(self, low_m: float, high_m: float, speed_mps: float) -> float:
        """On a train that lies between two chainages."""
        drag_mps2 = self._permille.mean(low_m, high_m) * self._mps2_per_permille
        if self._air:
            drag_mps2 += self._air.mean(low_m, high_m) * (3.6 * speed_mps) ** 2 / self._inertia_t
        return drag_mps2


class _Steps:
    """A value that changes in steps along the line."""

    def __init__(self, rows: tuple[tuple[float, float], ...]) -> None:
        self._changes_m = [from_m for from_m, _ in rows[1:]]
        self._values = [value for _, value in rows]
        # The integral within step n is its intercept plus its value times the position.
        self._intercepts = [0.0]
        for change_m, (before, after) in zip(self._changes_m, pairwise(self._values), strict=True):
            self._intercepts.append(self._intercepts[-1] + (before - after) * change_m)

    def mean(self, low_m: float, high_m: float) -> float:
        values, intercepts = self._values, self._intercepts
        low, high = bisect_right(self._changes_m, low_m), bisect_right(self._changes_m, high_m)
        if low == high:
            return values[low]
        area = intercepts[high] + values[high] * high_m - intercepts[low] - values[low] * low_m
        return area / (high_m - low_m)


def _curve_steps(curve: Curve) -> Iterator[_Stretch]:
    length_m = curve.to_m - curve.from_m
    count = min(ceil(length_m / _CLOTHOID_STEP_M), _MOST_CLOTHOID_STEPS) if curve.clothoid else 1
    edges_m = [curve.from_m + length_m * n / count for n in range(count)] + [curve.to_m]
    for from_m, to_m in pairwise(edges_m):
        yield from_m, to_m, _CURVE_PERMILLE_M * abs(curve.curvature((from_m + to_m) / 2))


def _summed(stretches: Iterable[_Stretch]) -> tuple[tuple[float, float], ...]:
    changes: defaultdict[float, float] = defaultdict(float)
    for from_m, to_m, value in stretches:
        changes[from_m] += value
        changes[to_m] -= value
    rows, total = [(min(changes, default=1.0) - 1.0, 0.0)], 0.0
    for at_m in sorted(changes):
        total += changes[at_m]
        # Rounded, so that the sum comes back to exactly nothing.
        if (value := abs(round(total, 9))) != rows[-1][1]:
            rows.append((at_m, value))
    return tuple(rows)
