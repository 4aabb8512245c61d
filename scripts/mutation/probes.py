"""Finds, in one run of a scenario, which of many mutants could make a difference in it.

A probe at each mutant's place works out the mutated expression beside the true one. If the two never differ,
the mutant would give the very same run, and the scenario need not be run for it. Where working an expression
out might change something, the probe tells only that the place was reached.
"""

import ast
import copy
from collections.abc import Callable, Mapping
from typing import Any

from mutation.mutants import ROOT, Mutant, difference

_PURE_CALLS = {
    "abs",
    "all",
    "any",
    "bool",
    "float",
    "get",
    "int",
    "isdisjoint",
    "isinstance",
    "len",
    "max",
    "min",
}
_PURE_CALLS |= {"round", "sqrt", "sum", "all_clear", "enters_m", "leaves_m", "lie_right"}

# The numbers of the mutants whose place the run has reached, and of those that would have mattered there.
reached: set[int] = set()
differed: set[int] = set()


def compare(number: int, value: Any, mutated: Callable[[], Any], as_truth: bool) -> Any:
    if number not in differed:
        reached.add(number)
        try:
            other = mutated()
            if bool(other) != bool(value) if as_truth else type(other) is not type(value) or other != value:
                differed.add(number)
        except Exception:
            differed.add(number)
    return value


def touch(number: int) -> None:
    reached.add(number)
    differed.add(number)


def with_probes(path: str, mutants: Mapping[int, Mutant]) -> ast.Module:
    """The module as it is, with a probe for each of its mutants. It needs this module as `_probes`."""
    tree = ast.parse((ROOT / path).read_text(encoding="utf-8"))
    places: dict[ast.AST, list[tuple[int, ast.AST | None, bool]]] = {}
    for number, mutant in mutants.items():
        for node, mutated, as_truth in _places(tree, difference(tree, ast.parse(mutant.source))):
            places.setdefault(node, []).append((number, mutated, as_truth))
    return ast.fix_missing_locations(_Inserter(places).visit(tree))


def _places(
    tree: ast.Module, trail: list[tuple[ast.AST, ast.AST]]
) -> list[tuple[ast.AST, ast.AST | None, bool]]:
    statement = next(old for old, _ in reversed(trail) if isinstance(old, ast.stmt))
    if isinstance(statement, ast.FunctionDef):
        # The default of a parameter.
        return [(statement.body[0], None, False)]
    if not any(isinstance(old, ast.FunctionDef) for old, _ in trail):
        # A constant is worked out in every run, and matters where it is used.
        names = {node.id for node in ast.walk(statement) if isinstance(node, ast.Name) and not _is_read(node)}
        functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
        uses = {node for one in functions for line in one.body for node in ast.walk(line) if _is_read(node)}
        return [(node, None, False) for node in uses if getattr(node, "id", "") in names] or [
            (statement, None, False)
        ]
    within = trail[[old for old, _ in trail].index(statement) :]
    for (parent, _), (old, new) in zip(within, within[1:], strict=False):  # noqa: RUF007
        if _is_read(old) and isinstance(new, ast.expr) and _is_pure(old) and _is_pure(new):
            return [(old, copy.deepcopy(new), old is getattr(parent, "test", None))]
    inner = [old for old, _ in within if _is_read(old)]
    return [(inner[-1] if inner else statement, None, False)]


def _is_read(node: ast.AST) -> bool:
    plain = isinstance(node, ast.expr) and not isinstance(node, ast.Starred | ast.Slice | ast.FormattedValue)
    return plain and isinstance(getattr(node, "ctx", ast.Load()), ast.Load)


def _is_pure(expression: ast.AST) -> bool:
    for node in ast.walk(expression):
        called = (
            getattr(node.func, "id", getattr(node.func, "attr", "")) if isinstance(node, ast.Call) else "abs"
        )
        if called not in _PURE_CALLS or isinstance(node, ast.NamedExpr | ast.Yield | ast.YieldFrom):
            return False
    return True


class _Inserter(ast.NodeTransformer):
    def __init__(self, places: Mapping[ast.AST, list[tuple[int, ast.AST | None, bool]]]) -> None:
        self._places = places

    def visit(self, node: ast.AST) -> Any:
        probes, found = self._places.get(node, []), self.generic_visit(node)
        if isinstance(found, ast.stmt):
            return [*(ast.parse(f"_probes.touch({number})").body[0] for number, *_ in probes), found]
        for number, mutated, as_truth in probes:
            true = f"({ast.unparse(found)})"
            text = (
                f"_probes.compare({number}, {true}, lambda: ({ast.unparse(mutated)}), {as_truth})"
                if mutated
                else f"(_probes.touch({number}) or {true})"
            )
            found = ast.parse(text, mode="eval").body
        return found
