"""campaign.html: one page that loads nothing and runs no script."""

import math
from collections.abc import Iterable
from html import escape
from pathlib import Path

from railbed.campaigns import intervals
from railbed.campaigns.campaign_file import Campaign
from railbed.campaigns.intervals import NOTHING, Estimate
from railbed.campaigns.jobs import Jobs, drawn_text
from railbed.campaigns.outcome import WINDOWS_M, Outcome
from railbed.campaigns.plots import figure, histogram, interval_plot
from railbed.campaigns.reproducers import failing_name, topology_name
from railbed.campaigns.tables import MEASURES, Measure, Point, Results
from railbed.topologies.saving import save

_STYLE = """
body { margin: 0 auto; max-width: 1320px; padding: 16px 24px; background: #f3f5f7; color: #16212c;
  font: 14px/1.45 system-ui, sans-serif; font-variant-numeric: tabular-nums; }
section { margin: 12px 0; padding: 12px 16px; background: #fff;
  border: 1px solid #d5dbe1; border-radius: 6px; overflow-x: auto; }
h1 { margin: 0; font-size: 21px; } h2 { margin: 0 0 6px; font-size: 16px; } p { margin: 4px 0; }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(480px, 1fr)); gap: 0 12px; }
.plots section { margin: 0 0 12px; } svg text { font-size: 12px; fill: #566370; }
.legend span { margin-right: 14px; white-space: nowrap; } .legend svg { vertical-align: -2px; }
table { border-collapse: collapse; }
th, td { padding: 3px 16px 3px 0; border-bottom: 1px solid #eceff2; text-align: left; }
.points td { white-space: nowrap; } .points td:first-child { white-space: normal; }
small { color: #566370; } .fail { color: #c1201c; } .pass { color: #17703a; }
"""
_METHOD = (
    "Bars and brackets are 95% confidence intervals: Clopper and Pearson's for shares, "
    "Student's for means, and for "
    "rates the wider of Poisson's and one from the spread between runs. Shares of stops take the stops as "
    "independent, which those of one train in one run are not wholly. A run that failed has no delay "
    "and no time to come back, so those two means leave it out."
)
_MOST_FAILURES = 200


def verdict_text(campaign: Campaign, results: Results) -> str:
    done, failed = len(results.whole.outcomes), len(results.failures)
    runs = (
        f"{done:,} run{'s' * (done != 1)}"
        if done == campaign.runs
        else f"{done:,} of {campaign.runs:,} runs so far"
    )
    doubtful = len(results.inconclusive)
    if failed:
        return f"FAIL: {failed:,} failed in {runs}" + f", and {doubtful:,} inconclusive" * bool(doubtful)
    if doubtful:
        return f"INCONCLUSIVE: no failure in {runs}, but {doubtful:,} inconclusive"
    return f"{'PASS' if done == campaign.runs else 'UNFINISHED'}: no failure in {runs}"


def run_text(seed: int, labels: dict[str, str]) -> str:
    return ", ".join([f"seed {seed}", *(f"{key} {value}" for key, value in labels.items())])


def stopping_claims(results: Results) -> list[str]:
    """What the count of stops supports, with 95% confidence on one side."""
    whole, claims = results.whole, []
    for window, window_m in enumerate(WINDOWS_M if whole.stops else ()):
        beyond = whole.beyond(window)
        claim = f"{beyond:,} of {whole.stops:,} stops were over {window_m} m from the mark"
        # Points share their seeds, so a sweep can make the very same stop many times over.
        if sum(bool(point.stops) for point in results.points) == 1:
            # Rounded down, so as never to claim more.
            least = math.floor(1e6 * (1 - intervals.proportion(beyond, whole.stops, tail=0.05).high)) / 1e4
            claim += f", so with 95% confidence at least {least:g}% are within it"
        claims.append(f"{claim}.")
    return claims


def write_page(path: Path, jobs: Jobs, results: Results) -> None:
    campaign, whole = jobs.campaign, results.whole
    measures = [measure for measure in MEASURES if not math.isnan(measure.of(whole).value)]
    hours, kilometres = sum(o.train_hours for o in whole.outcomes), sum(o.distance_km for o in whole.outcomes)
    lines = [
        campaign.description,
        f"{figure(hours)} train-hours and {figure(kilometres)} km.",
        *stopping_claims(results),
        *jobs.notes,
    ]
    has_passed = len(whole.outcomes) == campaign.runs and not results.inconclusive
    colour = "fail" if results.failures else "pass" if has_passed else ""
    verdict = f'<span class="{colour}">{verdict_text(campaign, results)}</span>'
    plots = [_section(measure.title, _plot(measure, results.points)) for measure in measures]
    if results.stop_errors_cm:
        plots.append(
            _section("Stopping errors", histogram("cm past the mark", "stops", results.stop_errors_cm))
        )
    body = [
        f"<section><h1>{escape(campaign.name)}: "
        f"{verdict}</h1>{''.join(f'<p>{escape(line)}</p>' for line in lines if line)}</section>",
        _failures(results),
        _inconclusive(results),
        f'<div class="plots">{"".join(plots)}</div>',
        _section(
            "Every point",
            f'<div class="points">{_table(results.points, measures)}</div><p><small>{_METHOD}</small></p>',
        ),
        _section("What was run", _design(jobs)),
    ]
    page = (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">"
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<title>{escape(campaign.name)}</title><style>{_STYLE}</style></head><body>{''.join(body)}</body></html>\n"
    )
    save(path, page.encode(errors="replace"))


def estimate_text(estimate: Estimate) -> str:
    bounds = "" if math.isnan(estimate.low) else f" ({figure(estimate.low)} to {figure(estimate.high)})"
    return figure(estimate.value) + bounds


def _section(title: str, content: str) -> str:
    return f"<section><h2>{escape(title)}</h2>{content}</section>"


def _plot(measure: Measure, points: list[Point]) -> str:
    """Against whatever has the most values, with a series for each choice of the rest."""
    values = {name: list(dict.fromkeys(point.labels[name] for point in points)) for name in points[0].labels}
    across = max(values, key=lambda name: len(values[name]), default="")
    xs = values.get(across, ["all runs"])
    series: dict[str, list[Estimate]] = {}
    for point in points:
        name = ", ".join(f"{key} {value}" for key, value in point.labels.items() if key != across)
        series.setdefault(name, [NOTHING] * len(xs))[xs.index(point.labels.get(across, xs[0]))] = measure.of(
            point
        )
    return interval_plot(across, measure.unit, xs, series)


def _rows(heading: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """The cells of the rows are markup."""
    head = "".join(f'<th scope="col">{escape(cell)}</th>' for cell in heading)
    body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
    return f"<table><tr>{head}</tr>{body}</table>"


def _table(points: list[Point], measures: list[Measure]) -> str:
    return _rows(
        [*points[0].labels, "runs", *(f"{measure.title}, {measure.unit}" for measure in measures)],
        (
            [
                *map(escape, point.labels.values()),
                str(len(point.outcomes)),
                *(estimate_text(m.of(point)) for m in measures),
            ]
            for point in points
        ),
    )


def _design(jobs: Jobs) -> str:
    """So that the page can be passed on without its campaign file."""
    campaign = jobs.campaign
    facts = [f"Seeds {' and '.join(f'{span[0]} to {span[-1]}' for span in campaign.seed_spans)}."]
    facts += [
        f"{{{name}}} is drawn from {drawn_text(low)} to {drawn_text(high)}."
        for name, (low, high) in campaign.draw.items()
    ]
    if storm := campaign.storm:
        facts.append(f"A storm adds {storm.faults} faults from {storm.from_s:g} s to {storm.to_s:g} s.")
    if campaign.recovery_s is not None:
        facts.append(f"Service has {campaign.recovery_s:g} s to come back.")
    rows = (
        [
            escape(case.name),
            escape(case.topology),
            "<br>".join(escape(f"{key} = {value}") for key, value in case.settings.items()),
            "<br>".join(map(escape, [*jobs.own_faults[case.name], *case.faults])),
        ]
        for case in campaign.cases
    )
    return f"<p>{escape(' '.join(facts))}</p>" + _rows(("case", "topology", "settings", "faults"), rows)


def _links(outcome: Outcome) -> str:
    names = dict.fromkeys((failing_name(outcome), topology_name(outcome)))
    return ", ".join(f'<a href="{name}">{name}</a>' for name in names)


def _inconclusive(results: Results) -> str:
    rows = [
        [str(outcome.number), escape(run_text(seed, labels)), escape(outcome.detail)]
        for outcome, seed, labels in results.inconclusive[:_MOST_FAILURES]
    ]
    return _section("Inconclusive runs", _rows(("run", "with", "why"), rows)) if rows else ""


def _failures(results: Results) -> str:
    rows = [
        [
            str(outcome.number),
            escape(run_text(seed, labels)),
            escape(f"{outcome.failure.replace('_', ' ')}: {outcome.detail}"),
            "not yet shrunk" if outcome.is_to_shrink else "{} of {}".format(*outcome.faults),
            _links(outcome),
        ]
        for outcome, seed, labels in results.failures[:_MOST_FAILURES]
    ]
    rest = f"<p>results.csv has the other {len(results.failures) - len(rows):,}.</p>" * (
        len(results.failures) > len(rows)
    )
    return (
        _section("Failures", _rows(("run", "with", "what", "faults needed", "to repeat it"), rows) + rest)
        if rows
        else ""
    )
