"""Makes the checks, one interlocking after the other."""

from collections import deque
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase

from railbed.acceptance.checks import Check, checks_of
from railbed.acceptance.results import Result, Verdict
from railbed.acceptance.rig import Rig
from railbed.acceptance.rows import Row, rows_of
from railbed.acceptance.tester import Failed, NotShown, Tester
from railbed.acceptance.wiring import Railway
from railbed.nodes.track.graph import Track
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import unknown


class AcceptanceTest:
    def __init__(self, railway: Railway, patterns: Sequence[str] = ()) -> None:
        """`patterns` choose routes, by name or by glob."""
        track = railway.system.layout.track
        self._railway, self._rows = railway, rows_of(Track.of(track))
        if not self._rows:
            name = railway.system.topology.line.name
            raise InputError(f"{name}: the plan has no route to test. Give it signals.")
        self.checks = [
            (row, check)
            for row in _chosen(self._rows, patterns)
            for check in checks_of(row, track, is_high_speed=railway.is_high_speed)
        ]

    async def run(self, on_result: Callable[[Result], None] = lambda result: None) -> list[Result]:
        """The results are in the table's order."""
        # A row needs its own interlockings and its rivals'. Most rows of an area need the same.
        waiting: dict[frozenset[int], deque[int]] = {}
        for index, (row, _) in enumerate(self.checks):
            areas = row.areas.union(*(self._rows[rival.id - 1].areas for rival in row.rivals))
            waiting.setdefault(areas, deque()).append(index)
        results: dict[int, Result] = {}
        for areas, indexes in waiting.items():
            while indexes:
                rig = Rig(self._railway, sorted(areas))
                async with rig.running():
                    tester = Tester(rig, self._rows)
                    obstacle = await _obstacle(tester)
                    while indexes:
                        row, check = self.checks[index := indexes.popleft()]
                        verdict, seen = await _make(check, tester, obstacle)
                        results[index] = Result(row.route.name, check.kind, check.what, verdict, seen)
                        on_result(results[index])
                        # What one check leaves behind must not fail the next, so all is started afresh.
                        if not obstacle and (not await tester.resets() or rig.lateness()):
                            break
        return [results[index] for index in range(len(self.checks))]


def _chosen(rows: list[Row], patterns: Sequence[str]) -> list[Row]:
    names, chosen = [row.route.name for row in rows], set[str]()
    for pattern in patterns:
        found = [pattern] if pattern in names else [name for name in names if fnmatchcase(name, pattern)]
        if not found:
            raise unknown("--route", "route", pattern, names)
        chosen.update(found)
    return [row for row in rows if not patterns or row.route.name in chosen]


async def _obstacle(tester: Tester) -> str:
    """Why no check can be made on interlockings that have just been started."""
    if silent := tester.rig.silent:
        return f"{', '.join(silent)} sends the control centre no status"
    if not await tester.resets():
        return "the interlocking does not become idle, with no route set and every signal at stop"
    return ""


async def _make(check: Check, tester: Tester, obstacle: str) -> tuple[Verdict, str]:
    if obstacle:
        return "inconclusive", obstacle
    verdict: Verdict
    try:
        verdict, seen = "pass", await check.make(tester)
    except Failed as failure:
        verdict, seen = "fail", str(failure)
    except NotShown as reason:
        verdict, seen = "inconclusive", str(reason)
    if verdict != "pass":
        # The last request may have been granted, and not yet reported.
        tester.rig.ask()
        await tester.rig.pause(tester.rig.answer_s)
    return ("inconclusive", late) if (late := tester.rig.lateness()) else (verdict, seen)
