"""Measures whether the conformance scenarios bite: it puts random slips into the vital code, one at a time.

python scripts/mutate.py --count 300 --seed 5
python scripts/mutate.py --count 40 --file nodes/ctcs/wayside/rbc.py --standard HSR

The status is 1 if under 90% of the mutants that change behaviour are caught.
"""

import argparse
import multiprocessing
import os
import sys
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait

from mutation import trials
from mutation.mutants import Mutant, draw, vital_files
from mutation.trials import Baseline, Finding

TARGET = 0.9
CAUGHT, SURVIVED, UNREACHED = "caught", "survived", "never reached"
HIDDEN, UNTRIED = "changed no packet", "never differed"


def new_processes(jobs: int) -> ProcessPoolExecutor:
    """A process for each task, as each imports the code in its own way."""
    return ProcessPoolExecutor(jobs, multiprocessing.get_context("forkserver"), max_tasks_per_child=1)


def take_baselines(mutants: Sequence[Mutant], standards: Sequence[str], jobs: int) -> list[Baseline]:
    with new_processes(jobs) as pool:
        names = pool.submit(trials.scenario_names, standards).result()
        shares = [pool.submit(trials.survey, mutants, names[first::jobs]) for first in range(jobs)]
        baselines = [baseline for share in shares for baseline in share.result()]
    if failing := [one.scenario for one in baselines if not one.passed]:
        print(f"Left out, as they fail on the true code: {', '.join(failing)}", file=sys.stderr)
    return [one for one in baselines if one.passed]


def try_all(
    mutants: Sequence[Mutant], baselines: Sequence[Baseline], jobs: int, budget_s: float
) -> list[tuple[str, Finding | None]]:
    kills: Counter[tuple[str, str]] = Counter()
    results: dict[int, tuple[str, Finding | None]] = {}
    running: dict[Future[Finding], int] = {}

    def collect(most_running: int) -> None:
        while len(running) > most_running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                number, found = running.pop(future), future.result()
                kills[mutants[number].path, found.scenario] += bool(found.caught_by)
                fate = CAUGHT if found.caught_by else SURVIVED if found.scenario else HIDDEN
                results[number] = fate, found
                print(
                    f"[{len(results)}/{len(mutants)}] {fate}, {found.cpu_s:.0f} s: {mutants[number]}",
                    file=sys.stderr,
                )

    with new_processes(jobs) as pool:
        for number, mutant in enumerate(mutants):
            if not (telling := [one for one in baselines if number in one.differed]):
                results[number] = (
                    UNTRIED if any(number in one.reached for one in baselines) else UNREACHED,
                    None,
                )
                continue
            # The cheap ones first, and those that have caught a slip in the same file.
            telling.sort(key=lambda one: one.cpu_s / (1 + 4 * kills[mutant.path, one.scenario]))
            running[pool.submit(trials.try_mutant, mutant, telling, budget_s)] = number
            collect(jobs - 1)
        collect(0)
    return [results[number] for number in range(len(mutants))]


def report(mutants: Sequence[Mutant], results: Sequence[tuple[str, Finding | None]]) -> bool:
    fates = Counter(fate for fate, _ in results)
    for wanted in (SURVIVED, UNREACHED, UNTRIED, HIDDEN):
        print(f"\n{wanted}: {fates[wanted]}")
        for mutant, (fate, found) in sorted(
            zip(mutants, results, strict=True), key=lambda pair: str(pair[0])
        ):
            if fate == wanted:
                changes = f"; changes {found.scenario}" if found and found.scenario else ""
                left_out = f"; {found.left_out} scenarios not tried" if found and found.left_out else ""
                print(f"  {mutant}{changes}{left_out}")
    by = Counter(found.caught_by for _, found in results if found and found.caught_by)
    # Code that no scenario runs is there for something, so a slip in it counts as missed.
    changing = fates[CAUGHT] + fates[SURVIVED] + fates[UNREACHED]
    print(
        f"\ncaught: {fates[CAUGHT]} ({', '.join(f'{count} by a {what}' for what, count in by.most_common())})"
    )
    print(f"of the {changing} that change behaviour or are unreached: {fates[CAUGHT] / max(changing, 1):.1%}")
    print(f"of all {len(mutants)}, which include equivalent ones: {fates[CAUGHT] / len(mutants):.1%}")
    return fates[CAUGHT] >= TARGET * changing


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--count", type=int, default=300, help="mutants to draw")
    parser.add_argument("--seed", type=int, default=1, help="of the draw")
    parser.add_argument(
        "--file", action="append", help="draw from this file, and not from all the vital code"
    )
    parser.add_argument("--standard", action="append", help="use only the scenarios of this standard")
    parser.add_argument("--budget", type=float, default=60, metavar="S", help="of CPU time for one mutant")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1)
    given = parser.parse_args()
    mutants = draw(given.file or vital_files(), given.count, given.seed)
    baselines = take_baselines(mutants, given.standard or [], given.jobs)
    return 0 if report(mutants, try_all(mutants, baselines, given.jobs, given.budget)) else 1


if __name__ == "__main__":
    sys.exit(main())
