"""Checks the shape of the code, beyond what import-linter's contracts say. Exits with 1 if it is not kept.

- No class of the nodes overrides or uses a private name of a class in another module.
- No modules import each other in a circle, not even for type annotations or inside a function.
- No folder holds many loose modules.
"""

import ast
import importlib
import inspect
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from types import ModuleType

import grimp

ROOT = Path(__file__).resolve().parent.parent
MOST_LOOSE_MODULES = 22
_FOLDERS = ("net", "nodes", "railbed", "safety_layer", "scripts", "tests", "topologies")


def borrowed_names(module: ModuleType) -> Iterator[str]:
    """A private name counts as borrowed if a base class in another module has it, or if it is reached
    through some other object and nothing in this module has it.
    """
    tree = _tree(module)
    own: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.ClassDef):
            own |= (names := _private_names(node))
            for base in getattr(vars(module).get(node.name), "__mro__", ()):
                if base.__module__ != module.__name__:
                    for name in sorted(names & _declared_by(base)):
                        yield f"{module.__name__}: {node.name} uses or overrides {base.__name__}.{name}"
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and _is_private(node.attr) and node.attr not in own:
            yield f"{module.__name__}:{node.lineno}: {ast.unparse(node)} is private to another module"
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                if _is_private(alias.name):
                    yield f"{module.__name__}:{node.lineno}: {alias.name} is private to {node.module}"


def cycles(imports: Mapping[str, Iterable[str]]) -> Iterator[str]:
    remaining = {name: set(imported) for name, imported in imports.items()}
    while True:
        try:
            TopologicalSorter(remaining).prepare()
            return
        except CycleError as error:
            circle = error.args[1]
            yield "import cycle: " + " <- ".join(circle)
            remaining[circle[1]].discard(circle[0])


def crowded_folders(modules: Iterable[Path]) -> Iterator[str]:
    for folder, count in Counter(path.parent for path in modules if path.stem != "__init__").items():
        if count > MOST_LOOSE_MODULES:
            yield f"{folder} holds {count} loose modules, and may hold {MOST_LOOSE_MODULES}"


def _is_private(name: str) -> bool:
    # The methods of a named tuple are public, in spite of their names.
    return name.startswith("_") and not name.endswith("__") and name not in ("_replace", "_asdict", "_fields")


def _private_names(kind: ast.ClassDef) -> set[str]:
    """Those that a class defines, or reaches through `self` or `super()`."""
    names = {
        node.attr
        for node in ast.walk(kind)
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) in ("self", "cls", "super()")
    }
    for node in kind.body:
        if isinstance(node, ast.FunctionDef):
            names.add(node.name)
        elif isinstance(node, ast.AnnAssign | ast.Assign):
            names.update(map(ast.unparse, node.targets if isinstance(node, ast.Assign) else [node.target]))
    return set(filter(_is_private, names))


@cache
def _tree(module: ModuleType) -> ast.Module:
    return ast.parse(Path(inspect.getfile(module)).read_bytes())


def _declared_by(kind: type) -> set[str]:
    module = sys.modules[kind.__module__]
    if not getattr(module, "__file__", "").endswith(".py"):
        return set()
    found = (one for one in _tree(module).body if isinstance(one, ast.ClassDef) and one.name == kind.__name__)
    return set().union(*map(_private_names, found))


def problems() -> Iterator[str]:
    graph = grimp.build_graph("railbed", cache_dir=None)
    for name in sorted(graph.find_descendants("railbed.nodes")):
        yield from borrowed_names(importlib.import_module(name))
    yield from cycles({name: graph.find_modules_directly_imported_by(name) for name in sorted(graph.modules)})
    yield from crowded_folders(
        {path.resolve().relative_to(ROOT) for folder in _FOLDERS for path in (ROOT / folder).rglob("*.py")}
    )


if __name__ == "__main__":
    found = list(problems())
    print("\n".join(found) or "The structure is kept.")
    sys.exit(bool(found))
