"""The clauses in scope, and the scenarios that claim them."""

import pkgutil
import tomllib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.resources import files

import msgspec
from msgspec import Struct

from railbed.conformance import scenarios as package
from railbed.conformance.bench import Body, Scenario, clause_names


class Requirement(Struct, frozen=True, forbid_unknown_fields=True):
    """A clause, in our own words."""

    title: str
    requires: str
    # What of it is not built, or not checked. Empty for a clause that is met and checked in full.
    limits: tuple[str, ...] = ()
    # Why an emulator can show nothing of it.
    not_applicable: str = ""


@dataclass(frozen=True)
class Standard:
    key: str
    name: str
    subject: str
    # By number, in the standard's order.
    clauses: dict[str, Requirement]


_KEYS = ("ATP", "VEH", "FAO", "HSR", "MAG")
_SCENARIOS: dict[str, Scenario] = {}


@cache
def standards() -> dict[str, Standard]:
    return {key: _standard(key) for key in _KEYS}


def _standard(key: str) -> Standard:
    text = files("railbed.conformance").joinpath("clauses", f"{key}.toml").read_text(encoding="utf-8")
    return msgspec.convert({"key": key, **tomllib.loads(text)}, Standard)


def all_clauses() -> list[str]:
    return [f"{standard.key} {number}" for standard in standards().values() for number in standard.clauses]


def requirement(clause: str) -> Requirement:
    key, number = clause.split()
    return standards()[key].clauses[number]


def scenario(*listed: str, timing: bool = False, speed: float = 5.0) -> Callable[[Body], Body]:
    """Declares a scenario. Its docstring says what it does, and it must check every clause that it claims."""
    claims = tuple(clause_names(*listed))

    def register(body: Body) -> Body:
        name = body.__name__
        if wrong := set(claims) - set(all_clauses()):
            raise ValueError(
                f"scenario {name} claims {sorted(wrong)}, which the folder clauses does not list"
            )
        if name in _SCENARIOS or not body.__doc__ or not claims:
            raise ValueError(f"scenario {name} needs a name of its own, a docstring and a claim")
        _SCENARIOS[name] = Scenario(name, " ".join(body.__doc__.split()), claims, body, timing, speed)
        return body

    return register


@cache
def scenarios() -> dict[str, Scenario]:
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        import_module(module.name)
    return dict(sorted(_SCENARIOS.items()))


def claiming(clauses: Iterable[str]) -> list[Scenario]:
    wanted = set(clauses)
    return [one for one in scenarios().values() if wanted.intersection(one.claims)]
