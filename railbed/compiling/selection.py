"""Chooses the modules to compile. Run as a program, it prints their names.

The nodes, their functions and their ports are not among them. A user makes a faulty variant by deriving from
those or by replacing a method, and a compiled class allows neither. A candidate too stays in Python if it has

- a Struct, or a class that a Struct holds, as msgspec needs the annotations that mypyc drops;
- an ABC, as `isinstance` gives wrong answers for a compiled one;
- a class from which one that stays in Python derives.
"""

import pkgutil
from abc import ABC
from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase
from importlib import import_module
from types import ModuleType
from typing import get_args

from msgspec import Struct

import railbed

CANDIDATES = (
    "railbed.net.hosts.engine",
    "railbed.net.hosts.virtual",
    # The other engines, which derive from the same classes.
    "railbed.net.hosts.real.sockets",
    "railbed.net.hosts.namespaces.engine",
    "railbed.net.hosts.namespaces.segments",
    "railbed.net.hosts.namespaces.wire",
    "railbed.net.hosts.distributed.crossings",
    "railbed.net.capture.writer",
    "railbed.net.links.courier",
    "railbed.net.links.datagram",
    "railbed.net.links.model",
    "railbed.net.links.stream",
    "railbed.net.links.tampering",
    "railbed.net.trdp.pd",
    "railbed.safety_layer.*",
    "railbed.nodes.messages.gal",
    "railbed.topologies.referee.*",
)


def all_modules() -> list[ModuleType]:
    found = pkgutil.walk_packages(railbed.__path__, "railbed.")
    return [import_module(one.name) for one in found if not (one.ispkg or one.name.endswith("__main__"))]


def select(modules: Iterable[ModuleType], candidates: Iterable[str] = CANDIDATES) -> list[str]:
    classes = {module.__name__: list(_classes_of(module)) for module in modules}
    chosen = {name for pattern in candidates for name in classes if fnmatchcase(name, pattern)}
    every_class = [kind for kinds in classes.values() for kind in kinds]
    for kind in every_class:
        if issubclass(kind, Struct):
            chosen -= {kind.__module__, *_modules_named_in(kind.__annotations__.values())}
        elif ABC in kind.__mro__:
            chosen.discard(kind.__module__)
    while derived_from := chosen & {
        base.__module__ for kind in every_class if kind.__module__ not in chosen for base in kind.__mro__
    }:
        chosen -= derived_from
    return sorted(chosen)


def _classes_of(module: ModuleType) -> Iterator[type]:
    for value in vars(module).values():
        if isinstance(value, type) and value.__module__ == module.__name__:
            yield value


def _modules_named_in(annotations: Iterable[object]) -> Iterator[str]:
    for annotation in annotations:
        if isinstance(annotation, type):
            yield annotation.__module__
        yield from _modules_named_in(get_args(annotation))


if __name__ == "__main__":
    print(*select(all_modules()), sep="\n")
