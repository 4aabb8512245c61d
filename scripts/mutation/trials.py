"""Runs scenarios on changed code. Each function here needs a process that has not yet imported Railbed."""

import ast
import hashlib
import os
import resource
import signal
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, NamedTuple

from mutation import probes
from mutation.mutants import ROOT, Mutant

_MOST_BYTES = 4 << 30
# A mutant that takes this many times as long as the true code does is going round in a loop.
_HUNG_AFTER, _HUNG_AT_LEAST_S = 10, 10.0
# Of its budget, a mutant that has yet to change anything gets only this. Most such are equivalent.
_SHARE_IF_UNSEEN = 0.25


class Baseline(NamedTuple):
    """A scenario on the true code."""

    scenario: str
    cpu_s: float
    digest: str
    passed: bool
    reached: frozenset[int]
    differed: frozenset[int]


class Finding(NamedTuple):
    # "check", "referee", "crash" or "hang" if the mutant was caught, and otherwise empty.
    caught_by: str
    # The scenario that caught it, or else the first whose packets or trains it changed.
    scenario: str
    evidence: str
    cpu_s: float
    # Scenarios that it could have changed, for which there was no time.
    left_out: int = 0


class _Hung(BaseException):
    pass


class _Changed:
    """An import finder that gives these modules other code."""

    def __init__(self, sources: Mapping[str, str | ast.Module]) -> None:
        self._sources = {_module_name(path): one for path, one in sources.items()}

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in self._sources else None
        if spec and spec.origin:
            spec.loader = _Loader(name, spec.origin, self._sources[name])
        return spec


class _Loader(SourceFileLoader):
    def __init__(self, name: str, path: str, source: str | ast.Module) -> None:
        super().__init__(name, path)
        self._source = source

    def get_code(self, fullname: str) -> CodeType:
        return compile(self._source, self.path, "exec")

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["_probes"] = probes
        super().exec_module(module)


def _module_name(path: str) -> str:
    return "railbed." + path.removesuffix(".py").replace("/", ".")


def _use(sources: Mapping[str, str | ast.Module]) -> None:
    assert "railbed" not in sys.modules
    os.environ["RAILBED_COMPILED"] = "none"
    resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))
    sys.path.insert(0, str(ROOT))
    sys.meta_path.insert(0, _Changed(sources))


def scenario_names(standards: Sequence[str]) -> list[str]:
    _use({})
    from railbed.conformance.catalogue import scenarios

    return [name for name, one in scenarios().items() if not standards or one.claims[0][:3] in standards]


def survey(mutants: Sequence[Mutant], names: Sequence[str]) -> list[Baseline]:
    by_path: dict[str, dict[int, Mutant]] = {}
    for number, mutant in enumerate(mutants):
        by_path.setdefault(mutant.path, {})[number] = mutant
    _use({path: probes.with_probes(path, own) for path, own in by_path.items()})
    # What runs at import matters in every scenario, and not only in the first that needs the module.
    for path in by_path:
        import_module(_module_name(path))
    at_import, found = set(probes.differed), []
    for name in names:
        probes.reached, probes.differed = set(at_import), set(at_import)
        began_s = time.process_time()
        failures, digest = _play(name)
        cpu_s = time.process_time() - began_s
        found.append(
            Baseline(name, cpu_s, digest, not failures, frozenset(probes.reached), frozenset(probes.differed))
        )
    return found


def try_mutant(mutant: Mutant, baselines: Sequence[Baseline], budget_s: float) -> Finding:
    """In the order given, until one fails or the budget is spent."""
    _use({mutant.path: mutant.source})
    signal.signal(signal.SIGPROF, _raise_hung)
    changed = ""
    for done, baseline in enumerate(baselines):
        if time.process_time() > (budget_s if changed else budget_s * _SHARE_IF_UNSEEN):
            return Finding("", changed, "", time.process_time(), len(baselines) - done)
        signal.setitimer(signal.ITIMER_PROF, max(_HUNG_AT_LEAST_S, _HUNG_AFTER * baseline.cpu_s))
        try:
            failures, digest = _play(baseline.scenario)
        except Exception as error:
            # At import, or while the line was being made.
            return Finding("crash", baseline.scenario, repr(error), time.process_time())
        except (_Hung, BaseExceptionGroup):
            # Trio wraps what is raised inside a nursery.
            return Finding("hang", baseline.scenario, "", time.process_time())
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        if failures:
            told = " ".join(failures)
            by = (
                "crash"
                if " crashed: " in told
                else "referee"
                if "the referee saw" in failures[0]
                else "check"
            )
            return Finding(by, baseline.scenario, failures[0], time.process_time())
        if digest != baseline.digest:
            changed = changed or baseline.scenario
    return Finding("", changed, "", time.process_time())


def _raise_hung(*_: Any) -> None:
    raise _Hung


def _play(name: str) -> tuple[list[str], str]:
    """What failed, and a digest of every packet and of where the trains were."""
    from railbed.conformance.catalogue import scenarios
    from railbed.conformance.runner import Job, play

    with tempfile.TemporaryDirectory(prefix="railbed-") as folder:
        outcome = play(Job(name), scenarios()[name], Path(folder))
        digest = hashlib.sha256()
        for path in _outputs(Path(folder)):
            digest.update(path.read_bytes())
    failed = [
        f"{clause}: {one}" for clause, checks in outcome.checks.items() for one in checks if not one.passed
    ]
    return [*failed, *outcome.doubts], digest.hexdigest()


def _outputs(folder: Path) -> Iterator[Path]:
    for pattern in ("run-*/capture.pcapng", "run-*/trains.csv"):
        yield from sorted(folder.glob(pattern))
