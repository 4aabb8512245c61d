"""Runs mypyc, and puts the result where imports will find it."""

import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import railbed
from railbed.net.errors import HostError
from railbed.topologies.errors import InputError
from railbed.topologies.run.compiled import DIGEST_FILE, SUFFIX, digest

_LINES_SHOWN = 40


def build(folder: Path, level: int) -> None:
    """`level` is the C compiler's -O."""
    if absent := [name for name in ("mypyc", "setuptools") if not importlib.util.find_spec(name)]:
        raise InputError(f'compiling needs {absent[0]}. In the checkout, run: pip install ".[compile]"')
    if len(railbed.__path__) > 1:
        raise InputError(
            "this checkout has no symbolic links, which compiling needs. Clone it with "
            '"git -c core.symlinks=true clone", or install it: pip install ".[compile]"'
        )
    with _scratch_beside(folder) as name:
        work, result = Path(name, "work"), Path(name, "result")
        # mypyc writes beside the sources, and they must not change between the digest and the build.
        shutil.copytree(railbed.__path__[0], work / "railbed", ignore=shutil.ignore_patterns("__pycache__"))
        modules = _run(work, "railbed.compiling.selection").split()
        # Its hints for type checkers would have mypy read the whole API, and all that the API imports.
        (work / "railbed/__init__.py").write_text("")
        # mypyc makes an error of what mypy takes to be out of reach, even if it is wrong about that.
        flags = ("--follow-imports=silent", "--warn-unreachable")
        sources = (f"{module.replace('.', '/')}.py" for module in modules)
        _run(work, "mypyc", *flags, *sources, MYPYC_OPT_LEVEL=str(level), MYPYC_DEBUG_LEVEL="0")
        for library in [*work.glob(f"*{SUFFIX}"), *work.glob(f"railbed/**/*{SUFFIX}")]:
            place = result / library.relative_to(work)
            place.parent.mkdir(parents=True, exist_ok=True)
            library.rename(place)
        (result / DIGEST_FILE).write_text(digest(work / "railbed"))
        remove(folder)
        result.rename(folder)


def remove(folder: Path) -> bool:
    """Whether there was a build."""
    if found := folder.is_dir():
        shutil.rmtree(folder)
    return found


def _scratch_beside(folder: Path) -> tempfile.TemporaryDirectory[str]:
    """From there, the finished build can be moved to its place in one step."""
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        return tempfile.TemporaryDirectory(prefix=f".{folder.name}-", dir=folder.parent)
    except OSError as error:
        raise InputError(
            f"cannot write in {folder.parent}: {error.strerror}. "
            "Name another folder in the variable RAILBED_COMPILED."
        ) from None


def _run(work: Path, module: str, *arguments: str, **variables: str) -> str:
    """Runs a module on the copy of the sources, and returns its output."""
    on_the_copy = {"PYTHONPATH": str(work), "MYPYPATH": "", "RAILBED_COMPILED": "none"}
    done = subprocess.run(
        [sys.executable, "-m", module, *arguments],
        cwd=work,
        env=os.environ | on_the_copy | variables,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode:
        said = "\n".join((done.stdout + done.stderr).splitlines()[-_LINES_SHOWN:])
        raise HostError(f"{said}\nThe build failed. It needs a C compiler and Python's headers.")
    return done.stdout
