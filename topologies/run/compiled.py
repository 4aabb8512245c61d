"""Finds what `railbed compile` has built, and has a virtual run of a CBTC line use it."""

import hashlib
import importlib
import importlib.util
import json
import os
import sys
import sysconfig
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar

PACKAGE, MANIFEST = "railbed_compiled", "manifest.json"

Kind = TypeVar("Kind", bound=Callable[..., object])


def home() -> Path | None:
    """The folder that holds the build, or would. None if the user wants none."""
    named = os.environ.get("RAILBED_COMPILED") or sysconfig.get_path("platlib")
    return None if named == "none" else Path(named)


def digest() -> str:
    """Of the interpreter, and of every source from which the build may have taken a line or a constant."""
    root, whole = Path(__file__).parents[2], hashlib.sha256(sysconfig.get_config_var("EXT_SUFFIX").encode())
    for folder in ("net", "safety_layer", "nodes", "topologies", "compiling"):
        for path in sorted((root / folder).rglob("*.py")):
            whole.update(path.read_bytes())
    return whole.hexdigest()


@cache
def modules() -> frozenset[str]:
    """Those of which there is a compiled copy."""
    folder = home()
    if not folder or not (folder / PACKAGE / MANIFEST).exists():
        return frozenset()
    try:
        manifest = dict(json.loads((folder / PACKAGE / MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        manifest = {}
    if manifest.get("digest") != digest():
        print(
            'note: the compiled build is out of date, and is not used. Run "railbed compile".',
            file=sys.stderr,
        )
        return frozenset()
    spec = importlib.util.spec_from_file_location(PACKAGE, folder / PACKAGE / "__init__.py")
    assert spec
    sys.modules[PACKAGE] = importlib.util.module_from_spec(spec)
    return frozenset(manifest["modules"])


def twin(kind: Kind) -> Kind:
    """The compiled copy of a class, if there is one. A class of the user's stays as it is."""
    if (module := getattr(kind, "__module__", "")) not in modules():
        return kind
    copy: Kind = getattr(importlib.import_module(PACKAGE + module.removeprefix("railbed")), kind.__name__)
    return copy
