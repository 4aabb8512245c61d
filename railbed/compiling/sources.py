"""Makes the copy of a module that mypyc compiles. Each line stays at its number, for tracebacks.

The copy is a package of its own, so that the classes which users and the other systems derive from remain
Python's. It differs from the original in four ways:

- It imports the other copied modules from that package.
- It imports its records and enumerations from the original. They pass between compiled and other code, and
  msgspec needs the annotations that mypyc would drop.
- Its constants, and what it imports for calling, are `Final`, which saves looking each up by name.
- Some expressions are rewritten by `shortcuts.py`, and some calls go to `stand_ins.py` and `codecs.py`.
"""

import ast
import importlib
import importlib.util
from collections.abc import Iterator
from enum import Enum
from fnmatch import fnmatchcase
from pathlib import Path
from types import BuiltinFunctionType, FunctionType, ModuleType

from msgspec import Struct

import railbed
from railbed.compiling import codecs
from railbed.compiling.shortcuts import STAND_INS, maker, shortened
from railbed.topologies.run.compiled import PACKAGE

_ROOT = Path(railbed.__file__).parent
_CODECS = Path(PACKAGE, "codecs.py")
_COPIED = {
    "net": "virtual engine datagram stream link courier bottleneck counters profiles rules tampering trdp",
    "safety_layer": "__init__ ale arrivals connection ec handshake mac masl outbox sai session timing tts",
    "nodes": "node braking controller data_record driving profile resistance track",
    "nodes/messages": "gal",
    "nodes/ports": "bus networks port process_data safe signalling standby trdp wire",
    "nodes/centre": "[a-z]*",
    "nodes/onboard": "[a-z]*",
    "nodes/plant": "[a-z]*",
    "nodes/wayside": "[a-z]*",
    "topologies": "link_log recorder",
    "topologies/referee": "[a-z]*",
    "compiling": "stand_ins wire_values",
}
_SHARED_KINDS = (Struct, Enum, tuple, dict)
# By module of Python's: the importers whose use of it the stand-ins cover.
_STOOD_IN_FOR = {"heapq": ("railbed.net.*",), "bisect": ("railbed.nodes.track.profile",)}
# mypyc turns these and all of librt's into C, if it sees where they come from.
_KNOWN_MATH = ("ceil", "copysign", "exp", "floor", "isinf", "isnan", "log", "sqrt")


def copied_modules() -> dict[str, Path]:
    """The source of each, by its name."""
    found = {}
    for folder, patterns in _COPIED.items():
        for path in sorted((_ROOT / folder).glob("*.py")):
            if any(fnmatchcase(path.stem, pattern) for pattern in patterns.split()):
                found[f"railbed.{folder.replace('/', '.')}.{path.stem}".removesuffix(".__init__")] = path
    return found


def write_copies(folder: Path) -> list[Path]:
    """Returns those to compile, relative to the folder."""
    modules, written = copied_modules(), []
    for name, path in modules.items():
        target = folder / PACKAGE / path.relative_to(_ROOT)
        target.parent.mkdir(parents=True, exist_ok=True)
        for package in target.relative_to(folder).parents[:-1]:
            (folder / package / "__init__.py").touch()
        target.write_text(copy_of(name, path.read_text(encoding="utf-8"), set(modules)), encoding="utf-8")
        if path.stem != "__init__":
            written.append(target.relative_to(folder))
    (folder / _CODECS).write_text(codecs.source(PACKAGE), encoding="utf-8")
    return [*written, _CODECS]


def copy_of(name: str, source: str, copied: set[str]) -> str:
    module = importlib.import_module(name)
    source, stand_ins, records = shortened(source, module)
    lines, tree = source.split("\n"), ast.parse(source)
    changes: list[tuple[ast.stmt, Iterator[str]]] = [
        (node, _imports(node, module, copied)) for node in ast.walk(tree) if type(node) is ast.ImportFrom
    ]
    changes += [(node, _definitions(node, module)) for node in tree.body]
    for node, statements in changes:
        if text := "; ".join(statements):
            first, last = node.lineno - 1, node.end_lineno or node.lineno
            lines[first:last] = [" " * node.col_offset + text, *[""] * (last - first - 1)]
    own = PACKAGE + STAND_INS.removeprefix("railbed")
    added = ["from typing import Final", *(f"from {own} import {one}" for one in stand_ins)]
    for record in records:
        kind = getattr(module, record)
        added.append(f"from {kind.__module__} import {kind.__name__} as _given_{record}")
        added.append(f"{maker(record)}: Final = _given_{record}")
    # In the place of the docstring's first line.
    lines[0] = "; ".join([*added, lines[0]])
    return "\n".join(lines)


def _imports(node: ast.ImportFrom, importer: ModuleType, copied: set[str]) -> Iterator[str]:
    origin = importlib.util.resolve_name("." * node.level + (node.module or ""), importer.__package__)
    if any(fnmatchcase(importer.__name__, pattern) for pattern in _STOOD_IN_FOR.get(origin, ())):
        origin = STAND_INS
    ours = origin.startswith("railbed.")
    for alias in node.names:
        name, local = alias.name, alias.asname or alias.name
        value = getattr(importer, local, None)
        if name == "codec_of":
            yield f"from {PACKAGE}.{_CODECS.stem} import {name} as {local}"
        elif f"{origin}.{name}" in copied or (origin in copied and not isinstance(value, ModuleType)):
            yield f"from {PACKAGE}{origin.removeprefix('railbed')} import {name} as {local}"
        elif node.col_offset or origin == "librt.strings" or (origin == "math" and name in _KNOWN_MATH):
            yield f"from {origin} import {name} as {local}"
        elif type(value) in (int, float, str, bytes) and ours:
            yield f"{local}: Final = {value!r}"
        elif isinstance(value, BuiltinFunctionType | Enum) or (type(value) is FunctionType and ours):
            yield f"from {origin} import {name} as _given_{local}; {local}: Final = _given_{local}"
        else:
            yield f"from {origin} import {name} as {local}"


def _definitions(node: ast.stmt, module: ModuleType) -> Iterator[str]:
    if isinstance(node, ast.ClassDef) and issubclass(getattr(module, node.name), _SHARED_KINDS):
        yield f"from {module.__name__} import {node.name} as {node.name}"
    elif isinstance(node, ast.Assign) and len(node.targets) == 1:
        target, value = node.targets[0], node.value
        pairs = [(target, value)]
        if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple):
            pairs = list(zip(target.elts, value.elts, strict=True))
        if all(isinstance(one, ast.Name) and _is_constant(one.id, module) for one, _ in pairs):
            yield from (f"{ast.unparse(one)}: Final = {ast.unparse(given)}" for one, given in pairs)


def _is_constant(name: str, module: ModuleType) -> bool:
    """As against a type's other name, or a TypeVar."""
    kind = type(getattr(module, name))
    return (
        not name.startswith("__")
        and kind is not type
        and kind.__module__ not in ("typing", "types", "collections.abc")
    )
