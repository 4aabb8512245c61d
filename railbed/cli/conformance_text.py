"""Conformance results as the terminal shows them."""

from collections import Counter
from collections.abc import Sequence

import click

from railbed.api.wording import count_text
from railbed.conformance.results import ClauseResult, Outcome, by_node
from railbed.text import table_lines

_INDENT = " " * 13


def outcome_text(outcome: Outcome) -> str:
    if outcome.untested:
        return f"n/a  {outcome.scenario}: {outcome.untested}"
    verdict = "pass" if outcome.passed else "FAIL" if outcome.failed else "INCONCLUSIVE"
    parts = [f"{verdict} {outcome.scenario} ({outcome.wall_s:.1f} s)"]
    if late := outcome.discarded_late_cycles:
        parts.append(f"run again more slowly after it had {count_text(late, 'late cycle')} and did not pass")
    if outcome.late_cycles and not outcome.passed:
        parts.append(f"the machine did not keep up ({count_text(outcome.late_cycles, 'late cycle')})")
    if outcome.kept:
        parts.append(f"kept in {outcome.kept}")
    return ", ".join(parts)


def print_clauses(results: Sequence[ClauseResult], *, every_check: bool) -> None:
    for result in results:
        click.echo(f"{result.standard} {result.clause:<7} {_verdict(result)}  {result.requirement.title}")
        if every_check or result.result == "fail":
            click.echo(f"{_INDENT}asks  {result.requirement.requires}")
        for limit in result.limits:
            click.echo(f"{_INDENT}but   {limit}")
        for doubt in result.doubts:
            click.echo(f"{_INDENT}why   {doubt}")
        for scenario, check in result.checks:
            if every_check or not check.passed:
                click.echo(f"{_INDENT}{'ok' if check.passed else 'NO'}    {check}  [{scenario}]")
        if not result.checks:
            click.echo(f"{_INDENT}why   {result.evidence}")


def _verdict(result: ClauseResult) -> str:
    return {
        "pass": "pass in part" if result.limits else "pass",
        "fail": click.style("FAIL", fg="red", bold=True),
        "inconclusive": click.style("INCONCLUSIVE", fg="yellow", bold=True),
        "not-applicable": "n/a ",
    }[result.result]


def print_nodes(results: Sequence[ClauseResult]) -> None:
    totals = Counter(result.standard for result in results)
    rows = [["node", *(f"{key} ({count})" for key, count in totals.items())]]
    rows += [
        [node, *(str(counts.get(key, "")) for key in totals)] for node, counts in by_node(results).items()
    ]
    click.echo("\nClauses that get a verdict with a vendor's device in one node's place:")
    click.echo("\n".join(table_lines(rows)))


def totals(results: Sequence[ClauseResult]) -> str:
    lines = []
    for standard in dict.fromkeys(result.standard for result in results):
        own = [result for result in results if result.standard == standard]
        verdicts = Counter(result.result for result in own)
        in_part = sum(result.result == "pass" and bool(result.limits) for result in own)
        judged = count_text(len(own) - verdicts["not-applicable"], "clause")
        notes = [
            f"{count} {what}"
            for count, what in (
                (in_part, "of them in part"),
                (verdicts["inconclusive"], "inconclusive"),
                (verdicts["not-applicable"], "not applicable"),
            )
            if count
        ]
        lines.append(
            f"{standard}: {verdicts['pass']} of {judged} pass" + f" ({', '.join(notes)})" * bool(notes)
        )
    return "\n".join(lines)
