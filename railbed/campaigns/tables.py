"""A campaign's results: one row for each run, and one for each point of its sweep."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from railbed.campaigns import intervals
from railbed.campaigns.campaign_file import Campaign
from railbed.campaigns.intervals import Estimate
from railbed.campaigns.jobs import Jobs, drawn_text
from railbed.campaigns.journal import POINTS, RESULTS, Journal
from railbed.campaigns.outcome import WINDOWS_M, Outcome
from railbed.campaigns.reproducers import topology_name
from railbed.topologies.errors import InputError
from railbed.topologies.saving import save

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


def _never_negative(estimate: Estimate) -> Estimate:
    return estimate._replace(low=0.0) if estimate.low < 0 else estimate


MEASURES = (
    Measure(
        "failed_percent",
        "Runs that failed",
        "%",
        # A run that showed nothing is no evidence that it would not have failed.
        lambda p: _percent(
            sum(bool(o.failure) for o in p.outcomes), sum(not o.inconclusive for o in p.outcomes)
        ),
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
        lambda p: _never_negative(_mean(o.distance_km / o.train_hours for o in p.outcomes if o.train_hours)),
    ),
    Measure("delay_s", "Delay to a train", "s", lambda p: _mean(o.delay_s for o in p.outcomes)),
    Measure(
        "recovery_s",
        "Until every train is back in service",
        "s",
        lambda p: _never_negative(_mean(o.recovery_s for o in p.outcomes)),
    ),
    Measure(
        "stops_beyond_0.3m_percent",
        "Stops over 0.3 m from the mark",
        "%",
        lambda p: _percent(p.beyond(0), p.stops),
    ),
)
# The swept and drawn names come between the first columns and the last.
_FIRST_OF_RUN = ("run", "case", "seed")
_LAST_OF_RUN = (*_PLAIN_COLUMNS, *(f"stops_beyond_{m}m" for m in WINDOWS_M), "verdict", "detail", "file")
_LAST_OF_POINT = ("runs", "stops", *(m.column + end for m in MEASURES for end in ("", "_low", "_high")))


@dataclass
class Results:
    points: list[Point]
    # With its seed and the labels of its point.
    failures: list[tuple[Outcome, int, dict[str, str]]]
    stop_errors_cm: Counter[int]
    inconclusive: list[tuple[Outcome, int, dict[str, str]]] = field(default_factory=list)

    @property
    def whole(self) -> Point:
        return Point({}, [outcome for point in self.points for outcome in point.outcomes])


def check_columns(campaign: Campaign) -> None:
    for name in (*campaign.sweep, *campaign.draw):
        if name in (*_FIRST_OF_RUN, *_LAST_OF_RUN, *_LAST_OF_POINT):
            raise InputError(
                f'{campaign.path}: the results have a column "{name}" already. Rename {{{name}}}.'
            )


def write_tables(journal: Journal, jobs: Jobs) -> Results:
    """In the order of the jobs, so that the files do not depend on where or in what order those ran."""
    campaign = jobs.campaign
    points: dict[tuple[str, ...], Point] = {}
    results, rows = Results([], [], Counter()), []
    for number, case, seed, swept in jobs.runs():
        if (key := (case.name, *swept.values())) not in points:
            points[key] = Point(({"case": case.name} if len(campaign.cases) > 1 else {}) | swept)
        if outcome := journal.outcomes.get(number):
            points[key].outcomes.append(outcome)
            results.stop_errors_cm.update(outcome.stop_errors_cm)
            if outcome.failure:
                results.failures.append((outcome, seed, points[key].labels))
            elif outcome.inconclusive:
                results.inconclusive.append((outcome, seed, points[key].labels))
            drawn = map(drawn_text, jobs.drawn(seed).values())
            rows.append([number, case.name, seed, *swept.values(), *drawn, *_figures(outcome)])
    results.points = list(points.values())
    _write(journal.folder / RESULTS, [*_FIRST_OF_RUN, *campaign.sweep, *campaign.draw, *_LAST_OF_RUN], rows)
    _write(
        journal.folder / POINTS,
        ["case", *campaign.sweep, *_LAST_OF_POINT],
        [
            [*key, len(point.outcomes), point.stops, *(n for m in MEASURES for n in m.of(point))]
            for key, point in points.items()
        ],
    )
    return results


def _figures(outcome: Outcome) -> list[object]:
    return [
        *(getattr(outcome, column) for column in _PLAIN_COLUMNS),
        *outcome.stops_beyond,
        outcome.failure or ("inconclusive" if outcome.inconclusive else "pass"),
        outcome.detail,
        outcome.failure and topology_name(outcome),
    ]


def _write(path: Path, heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([_cell(value) for value in row] for row in (heading, *rows))
    # With the mark, a spreadsheet reads Chinese names as UTF-8.
    save(path, text.getvalue().encode("utf-8-sig", errors="replace"))


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    # A spreadsheet would run this as a formula.
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value
