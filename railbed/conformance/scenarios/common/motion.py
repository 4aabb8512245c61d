"""What a train really did. What never happened is NaN, which passes no check."""

import math
from collections.abc import Callable, Iterable

import railbed
from railbed.conformance.bench import Bench, Sample
from railbed.conformance.scenarios.common.series import at, first_s, least, most


def top_kmh(samples: Iterable[Sample]) -> float:
    return 3.6 * most(abs(sample.speed_mps) for sample in samples)


class Motion:
    """Of a run so far."""

    def __init__(self, bench: Bench, line: "railbed.Line", train: str = "T1") -> None:
        self.samples = bench.samples(line, train)

    def truth(self, t: float) -> Sample:
        return at(self.samples, t)

    def kmh(self, t: float) -> float:
        return abs(self.truth(t).speed_mps) * 3.6

    def within(self, from_s: float, to_s: float = math.inf) -> list[Sample]:
        return [sample for sample in self.samples if from_s <= sample.t <= to_s]

    def when_truly(self, test: Callable[[Sample], object], since_s: float = 0.0) -> float:
        return first_s(sample.t for sample in self.within(since_s) if test(sample))

    def stood_s(self, since_s: float) -> float:
        return self.when_truly(lambda sample: not sample.speed_mps, since_s)

    def moved_s(self, since_s: float = 0.0) -> float:
        return self.when_truly(lambda sample: sample.speed_mps, since_s)

    def passed_s(self, chainage_m: float) -> float:
        """For a train that runs up."""
        return self.when_truly(lambda sample: sample.head_m >= chainage_m)

    def moved_m(self, from_s: float, to_s: float) -> float:
        return abs(self.truth(to_s).head_m - self.truth(from_s).head_m)

    def range_m(self, from_s: float, to_s: float) -> float:
        """Unlike `moved_m`, it is not zero for a train that went and came back."""
        heads_m = [sample.head_m for sample in self.within(from_s, to_s)]
        return most(heads_m) - least(heads_m)

    def top_kmh(self, low_m: float = -math.inf, high_m: float = math.inf) -> float:
        """While any part of the train is between the two."""
        return top_kmh(
            one
            for one in self.samples
            if max(one.head_m, one.tail_m) >= low_m and min(one.head_m, one.tail_m) <= high_m
        )

    def top_kmh_during(self, from_s: float, to_s: float = math.inf) -> float:
        return top_kmh(self.within(from_s, to_s))

    def mean_accel_mps2(self, from_s: float, to_s: float) -> float:
        span = self.within(from_s, to_s)
        if len(span) < 2:
            return math.nan
        return (span[-1].speed_mps - span[0].speed_mps) / (span[-1].t - span[0].t)
