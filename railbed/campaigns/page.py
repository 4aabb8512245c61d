"""campaign.html: one page that loads nothing and runs no script."""

import math
from pathlib import Path

from railbed.campaigns import intervals
from railbed.campaigns.campaign_file import Campaign
from railbed.campaigns.intervals import NOTHING, Estimate
from railbed.campaigns.jobs import Jobs, drawn_text
from railbed.campaigns.outcome import WINDOWS_M, Outcome
from railbed.campaigns.plots import Plot, estimate_text, figure, histogram, interval_plot
from railbed.campaigns.reproducers import failing_name, topology_name
from railbed.campaigns.tables import MEASURES, Measure, Point, Results
from railbed.topologies.saving import save
from railbed.web.templating import render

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
    plots = {measure.title: _plot(measure, results.points) for measure in measures}
    if results.stop_errors_cm:
        plots["Stopping errors"] = histogram("cm past the mark", "stops", results.stop_errors_cm)
    page = render(
        "campaign.html",
        title=campaign.name,
        verdict=verdict_text(campaign, results),
        colour="fail" if results.failures else "pass" if has_passed else "",
        lines=lines,
        failures=[_failure(*failure) for failure in results.failures[:_MOST_FAILURES]],
        more_failures=len(results.failures[_MOST_FAILURES:]),
        inconclusive=[
            (str(outcome.number), run_text(seed, labels), outcome.detail)
            for outcome, seed, labels in results.inconclusive[:_MOST_FAILURES]
        ],
        plots=plots,
        point_heads=[*results.points[0].labels, "runs", *(f"{m.title}, {m.unit}" for m in measures)],
        points=[
            [
                *point.labels.values(),
                str(len(point.outcomes)),
                *(estimate_text(m.of(point)) for m in measures),
            ]
            for point in results.points
        ],
        design=_design(campaign),
        cases=[
            (
                case.name,
                case.topology,
                [f"{key} = {value}" for key, value in case.settings.items()],
                [*jobs.own_faults[case.name], *case.faults],
            )
            for case in campaign.cases
        ],
    )
    save(path, page)


def _plot(measure: Measure, points: list[Point]) -> Plot:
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


def _design(campaign: Campaign) -> list[str]:
    facts = [f"Seeds {' and '.join(f'{span[0]} to {span[-1]}' for span in campaign.seed_spans)}."]
    facts += [
        f"{{{name}}} is drawn from {drawn_text(low)} to {drawn_text(high)}."
        for name, (low, high) in campaign.draw.items()
    ]
    if storm := campaign.storm:
        facts.append(f"A storm adds {storm.faults} faults from {storm.from_s:g} s to {storm.to_s:g} s.")
    if campaign.recovery_s is not None:
        facts.append(f"Service has {campaign.recovery_s:g} s to come back.")
    return facts


def _failure(outcome: Outcome, seed: int, labels: dict[str, str]) -> tuple[list[str], list[str]]:
    """The cells of its row, and the files that repeat it."""
    cells = [
        str(outcome.number),
        run_text(seed, labels),
        f"{outcome.failure.replace('_', ' ')}: {outcome.detail}",
        "not yet shrunk" if outcome.is_to_shrink else "{} of {}".format(*outcome.faults),
    ]
    return cells, list(dict.fromkeys((failing_name(outcome), topology_name(outcome))))
