"""A finished run with several trains and zones, and a tally of the rules that its messages kept."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

import railbed
from railbed.conformance.bench import Bench, Sample
from railbed.conformance.scenarios.common.series import Heard, at
from railbed.conformance.scenarios.common.wayside import TRAIN_M, Watch
from railbed.nodes.track.data import DOWN, UP, Lie

Row = dict[str, Any]

# The oldest that the facts behind a message may be (CZJS/T 0028 table A.1).
AGE_S = 2.0
# By now every computer has started and heard the others, and the restrictions are set.
SETTLED_S = 12.0
# Places in a message are whole centimetres.
ROUNDING_M = 0.02


class Slow(NamedTuple):
    """A temporary restriction on both tracks."""

    low_m: float
    high_m: float
    kmh: int


class Step(NamedTuple):
    segment: Row
    # The number and lie of the points that lead into it, if any do.
    points: tuple[int, Lie] | None = None


def span_m(row: Row, sign: int) -> list[float]:
    """Where a train enters a segment or a platform and leaves it, counted in its direction."""
    return sorted((sign * row["low_m"], sign * row["high_m"]))


class Traffic(Watch):
    def __init__(self, bench: Bench, line: "railbed.Line", trains: int, slows: tuple[Slow, ...]) -> None:
        super().__init__(line)
        self.slows = slows
        self.trains = [f"T{number}" for number in range(1, trains + 1)]
        self.zones = range(1, self.layout["zones"] + 1)
        self.sent = cache(self.heard)
        self._bench = bench
        self._samples = {train: bench.samples(line, train) for train in self.trains}
        self._tally: dict[tuple[str, str], list[tuple[float, bool]]] = {}

    def expect(self, clauses: str, rule: str, t: float, holds: object) -> None:
        self._tally.setdefault((clauses, rule), []).append((t, bool(holds)))

    def hand_in(self) -> None:
        for (clauses, rule), cases in self._tally.items():
            broken_s = sorted(round(t, 1) for t, holds in cases if not holds)
            self._bench[clauses].equal(
                f"{rule}: first exceptions in {len(cases)} cases, in s", broken_s[:3], []
            )

    def row(self, table: str, number: int) -> Row:
        found: Row = self.layout[table][number - 1]
        return found

    def truth(self, train: str, t: float) -> Sample:
        found = at(self._samples[train], t)
        # Between two samples the train may have changed ends, which is no movement.
        return found if abs(abs(found.head_m - found.tail_m) - TRAIN_M) < 0.1 else self.truth(train, t + 0.05)

    def heading(self, train: str, t: float) -> int:
        found = self.truth(train, t)
        return UP if found.head_m > found.tail_m else DOWN

    def settled(self, message: str, src: str, dst: str) -> list[Heard]:
        return [one for one in self.sent(message, src, dst) if one.t > SETTLED_S]

    def lately(self, message: str, src: str, dst: str, t: float, age_s: float = AGE_S) -> list[Any]:
        """Those that a message sent at `t` may rest on."""
        sent = self.sent(message, src, dst)
        first = bisect_left(sent, t - age_s, key=lambda one: one.t)
        return [one.message for one in sent[first : bisect_right(sent, t + 1e-6, key=lambda one: one.t)]]

    def pairs(self) -> Iterator[tuple[str, int]]:
        return ((train, zone) for train in self.trains for zone in self.zones)

    def zone_of(self, segment: int) -> int:
        return int(self.row("sections", self.row("segments", segment)["section"])["zone"])

    def way(self, start: int, goal: int, sign: int, lies: Mapping[int, Lie]) -> list[Step]:
        """From one segment to another, over points that lie so. Empty if that leads elsewhere."""
        steps = [Step(self.row("segments", start))]
        while steps[-1].segment["id"] != goal:
            if not (step := self._next(steps[-1].segment, sign, lies)):
                return []
            steps.append(step)
        return steps

    def _next(self, segment: Row, sign: int, lies: Mapping[int, Lie]) -> Step | None:
        if joined := segment["above" if sign == UP else "below"]:
            return Step(self.row("segments", joined))
        for number, lie in lies.items():
            points = self.row("points", number)
            before, beyond = (points["toe"], points[lie.name.lower()])[:: sign * points["facing"]]
            if before == segment["id"]:
                return Step(self.row("segments", beyond), (number, lie))
        return None
