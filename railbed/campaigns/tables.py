"""A campaign's results: one row for each run, and one for each point of its sweep."""

import csv
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from railbed.campaigns import intervals
from railbed.campaigns.intervals import Estimate
from railbed.campaigns.jobs import Jobs
from railbed.campaigns.journal import POINTS, RESULTS, Journal, reproducer_name
from railbed.campaigns.worker import WINDOWS_M, Outcome
from railbed.net.errors import HostError

_PLAIN_COLUMNS = (
    "duration_s",
    "train_hours",
    "distance_km",
    "stops",
    "worst_stop_m",
    "emergency_brakes",
    "recovery_s",
    "delay_s",
)
_NUMBER = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?%?")


@dataclass
class Point:
    """All the seeds of one case and one choice of the swept values."""

    labels: dict[str, str]
    outcomes: list[Outcome] = field(default_factory=list)

    @property
    def stops(self) -> int:
        return sum(one.stops for one in self.outcomes)

    def beyond(self, window: int) -> int:
        return sum(one.stops_beyond[window] for one in self.outcomes)


class Measure(NamedTuple):
    column: str
    title: str
    unit: str
    of: Callable[[Point], Estimate]


def _percent(count: int, total: int) -> Estimate:
    return Estimate(*(100 * share for share in intervals.proportion(count, total)))


def _mean(values: Iterable[float | None]) -> Estimate:
    return intervals.mean([value for value in values if value is not None])


MEASURES = (
    Measure(
        "failed_percent",
        "Runs that failed",
        "%",
        lambda p: _percent(sum(bool(o.failure) for o in p.outcomes), len(p.outcomes)),
    ),
    Measure(
        "brakes_per_train_hour",
        "Emergency brakes",
        "per train-hour",
        lambda p: intervals.rate(
            [o.emergency_brakes for o in p.outcomes], [o.train_hours for o in p.outcomes]
        ),
    ),
    # Beside the brakes, of which a train that cannot move has none.
    Measure(
        "mean_speed_kmh",
        "Mean speed, with stops",
        "km/h",
        lambda p: _mean(o.distance_km / o.train_hours for o in p.outcomes if o.train_hours),
    ),
    Measure("delay_s", "Delay to a train", "s", lambda p: _mean(o.delay_s for o in p.outcomes)),
    Measure(
        "recovery_s",
        "Until every train is back in service",
        "s",
        lambda p: _mean(o.recovery_s for o in p.outcomes),
    ),
    Measure(
        "stops_beyond_0.3m_percent",
        "Stops over 0.3 m from the mark",
        "%",
        lambda p: _percent(p.beyond(0), p.stops),
    ),
)


@dataclass
class Results:
    points: list[Point]
    # With its seed and the labels of its point.
    failures: list[tuple[Outcome, int, dict[str, str]]]
    stop_errors_cm: Counter[int]

    @property
    def whole(self) -> Point:
        return Point({}, [outcome for point in self.points for outcome in point.outcomes])


def write_tables(journal: Journal, jobs: Jobs) -> Results:
    """In the order of the jobs, so that the files do not depend on where or in what order those ran."""
    campaign, outcomes = jobs.campaign, {outcome.number: outcome for outcome in journal.outcomes()}
    points: dict[tuple[str, ...], Point] = {}
    results, rows = Results([], [], Counter()), []
    for job in jobs:
        labels = ({"case": job.case} if len(campaign.cases) > 1 else {}) | job.swept
        point = points.setdefault(tuple(labels.values()), Point(labels))
        if outcome := outcomes.get(job.number):
            point.outcomes.append(outcome)
            results.stop_errors_cm.update(outcome.stop_errors_cm)
            if outcome.failure:
                results.failures.append((outcome, job.seed, labels))
            figures = [getattr(outcome, column) for column in _PLAIN_COLUMNS]
            verdict = [
                outcome.failure or "pass",
                outcome.detail,
                reproducer_name(job.number) * bool(outcome.failure),
            ]
            rows.append(
                [
                    job.number,
                    job.case,
                    job.seed,
                    *job.swept.values(),
                    *job.drawn.values(),
                    *figures,
                    *outcome.stops_beyond,
                    *verdict,
                ]
            )
    results.points = list(points.values())
    windows = [f"stops_beyond_{window_m}m" for window_m in WINDOWS_M]
    heading = [
        "run",
        "case",
        "seed",
        *campaign.sweep,
        *campaign.draw,
        *_PLAIN_COLUMNS,
        *windows,
        "verdict",
        "detail",
        "file",
    ]
    _write(journal.folder / RESULTS, heading, rows)
    ends = ("", "_low", "_high")
    _write(
        journal.folder / POINTS,
        [
            *results.points[0].labels,
            "runs",
            "stops",
            *(measure.column + end for measure in MEASURES for end in ends),
        ],
        [
            [
                *point.labels.values(),
                len(point.outcomes),
                point.stops,
                *(n for m in MEASURES for n in m.of(point)),
            ]
            for point in results.points
        ],
    )
    return results


def _write(path: Path, heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    try:
        # With the mark, a spreadsheet reads Chinese names as UTF-8.
        with open(path, "w", newline="", encoding="utf-8-sig") as file:
            csv.writer(file).writerows([_cell(value) for value in row] for row in (heading, *rows))
    except OSError as error:
        raise HostError(f"cannot write {path}: {error.strerror}. Free some space, and run again.") from None


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    # A spreadsheet would run this as a formula.
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value
