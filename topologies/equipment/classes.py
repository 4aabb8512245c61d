"""Finds the class that a topology or a flag names. This is where a user's module is imported."""

import importlib
import pkgutil
import sys
from pathlib import Path
from typing import Any

from railbed.nodes.core.node import Node
from railbed.nodes.core.own import api
from railbed.topologies.equipment.spec import Equipment
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown


def class_of(equipment: Equipment, *, real_clock: bool) -> Any:
    given, place = equipment.node_class, equipment.place
    found = imported(given, Path(equipment.folder), place) if isinstance(given, str) else given
    if not (isinstance(found, type) and issubclass(found, api.Node | Node)):
        raise InputError(f"{place}: {shown(given)} is not a node class. Derive it from railbed.Node.")
    if real_clock and (found.__module__ == "__main__" or "<locals>" in found.__qualname__):
        raise InputError(
            f"{place}: on the real clock another process imports {found.__name__}. "
            "Define it at the top level of a module other than the script that is run."
        )
    return found


def imported(name: str, folder: Path, place: str) -> object:
    module, _, attribute = name.rpartition(":")
    path, importable = None, name
    if module.endswith(".py"):
        path = (folder / Path(module).expanduser()).resolve()
        if not path.is_file():
            raise InputError(f"{place}: there is no file {path}. Name the one that holds {attribute}.")
        folder, importable = path.parent, f"{path.stem}:{attribute}"
    # Last, so that the user's module shadows nothing. The nodes' processes inherit the path.
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    importlib.invalidate_caches()
    try:
        taken_by = getattr(importlib.import_module(path.stem), "__file__", None) if path else None
        if not path or (taken_by and Path(taken_by).resolve() == path):
            return pkgutil.resolve_name(importable)
    except Exception as error:
        raise InputError(
            f"{place}: cannot load {shown(name)} ({type(error).__name__}: {error}). "
            "Write MODULE:CLASS, for a module that Python can import, or FILE.py:CLASS."
        ) from None
    raise InputError(f'{place}: Python has another module called "{path.stem}". Rename {path.name}.')
