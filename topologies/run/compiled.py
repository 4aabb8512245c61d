"""Has Python import a module from what `railbed compile` has built, in place of its source."""

import os
import sys
import sysconfig
from collections.abc import Sequence
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path

DIGEST_FILE, SUFFIX = "digest", EXTENSION_SUFFIXES[0]


def location() -> Path | None:
    """The folder of the build, whether or not there is one. None if the user wants none."""
    named = os.environ.get("RAILBED_COMPILED") or sysconfig.get_path("platlib")
    return None if named == "none" else Path(named, "railbed_compiled").absolute()


def digest(package: Path) -> str:
    """Of the interpreter, and of every source from which a build may have taken a constant or a type."""
    # It loads OpenSSL, which a process with no build need not wait for.
    import hashlib

    whole = hashlib.sha256(SUFFIX.encode())
    for folder in ("net", "safety_layer", "nodes", "topologies", "compiling"):
        for path in sorted((package / folder).rglob("*.py")):
            whole.update(path.read_bytes())
    return whole.hexdigest()


class _Finder:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        # mypyc puts the code of all the modules in one library, which each of them imports.
        if not (name.startswith("railbed.") or name.endswith("__mypyc")):
            return None
        built = self._folder / (name.replace(".", "/") + SUFFIX)
        return spec_from_file_location(name, built) if built.exists() and _is_usable(self._folder) else None


def install() -> None:
    if (folder := location()) and folder.is_dir():
        sys.meta_path.insert(0, _Finder(folder))


@cache
def note_if_stale() -> None:
    if (folder := location()) and folder.is_dir() and not _is_usable(folder):
        print(
            'note: the compiled build is out of date, and is not used. Run "railbed compile".',
            file=sys.stderr,
        )


@cache
def _is_usable(folder: Path) -> bool:
    """Settled at the first module that the build has, so that a process uses all of it or none."""
    # A program may have set the variable since Railbed was imported, as pytest does that before any test.
    if folder != location():
        return False
    try:
        return (folder / DIGEST_FILE).read_bytes() == digest(Path(__file__).parents[2]).encode()
    except OSError:
        return False
