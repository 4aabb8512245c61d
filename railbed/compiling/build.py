"""Runs mypyc and the C compiler on the copies, and puts the result where runs will find it."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import railbed
from railbed.compiling.sources import copied_modules, write_copies
from railbed.net.errors import HostError
from railbed.topologies.errors import InputError
from railbed.topologies.run.compiled import MANIFEST, PACKAGE, digest

# setuptools compiles the files of one extension one after another, and all of ours make one extension.
# They call each other all the time, so they are optimised together where the linker can do that.
_SETUP = """
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from mypyc.build import mypycify
from setuptools import setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError

class InParallel(build_ext):
    def build_extensions(self):
        compile = self.compiler.compile
        if self.compiler.compiler_type == "unix":
            whole = self.extensions[0]
            together = ["-flto=auto"] if {level!r} != "0" and self.takes("-flto=auto") else []
            whole.extra_compile_args = [*whole.extra_compile_args, "-include", "lookups.h", *together]
            whole.extra_link_args = [*whole.extra_link_args, *together]
        def each(sources, **options):
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                return sum(pool.map(lambda source: compile([source], **options), sources), [])
        self.compiler.compile = each
        super().build_extensions()

    def takes(self, flag):
        Path("probe.c").write_text("int probe(void) {{ return 0; }}")
        try:
            objects = self.compiler.compile(["probe.c"], extra_postargs=[flag])
            self.compiler.link_shared_object(objects, "probe.so", extra_postargs=[flag])
        except CCompilerError:
            return False
        return True

modules = mypycify({arguments!r}, opt_level={level!r}, debug_level="0", multi_file=True, group_name={group!r})
# mypyc writes a group's headers in its package, and looks for them beside it.
modules[0].include_dirs.append("build/" + {group!r}.partition(".")[0])
setup(name="compiled", packages=[], ext_modules=modules, cmdclass={{"build_ext": InParallel}})
"""


def build(home: Path, level: int) -> None:
    if absent := [name for name in ("mypyc", "setuptools") if not importlib.util.find_spec(name)]:
        raise InputError(f'compiling needs {absent[0]}. In the checkout, run: pip install ".[compile]"')
    if len(railbed.__path__) > 1:
        raise InputError(
            "this checkout has no symbolic links, which compiling needs. Clone it with "
            '"git -c core.symlinks=true clone", or install it: pip install ".[compile]"'
        )
    try:
        home.mkdir(parents=True, exist_ok=True)
        # Beside its final place, so that it can be moved there in one step.
        scratch = tempfile.TemporaryDirectory(prefix=f".{PACKAGE}-", dir=home)
    except OSError as error:
        raise InputError(
            f"cannot write in {home}: {error.strerror}. Name another folder in the variable RAILBED_COMPILED."
        ) from None
    with scratch as name:
        folder, manifest = Path(name), {"digest": digest(), "modules": list(copied_modules())}
        # mypyc makes an error of what mypy takes to be out of reach, even if it is wrong about that.
        arguments = ["--follow-imports=silent", "--warn-unreachable", *map(str, write_copies(folder))]
        (folder / "setup.py").write_text(
            _SETUP.format(arguments=arguments, level=str(level), group=f"{PACKAGE}.whole")
        )
        shutil.copy(Path(__file__).with_name("lookups.h"), folder)
        # mypy does not follow an editable install, and refuses site-packages as a path of its own.
        shutil.copytree(
            Path(railbed.__file__).parent, folder / "railbed", ignore=shutil.ignore_patterns("__pycache__")
        )
        done = subprocess.run(
            [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"],
            cwd=folder,
            capture_output=True,
            text=True,
            env=os.environ | {"MYPYPATH": ""},
        )
        if done.returncode:
            said = "\n".join((done.stdout + done.stderr).splitlines()[-40:])
            raise HostError(f"{said}\nThe build failed. It needs a C compiler and Python's headers.")
        (folder / PACKAGE / MANIFEST).write_text(json.dumps(manifest))
        remove(home)
        (folder / PACKAGE).rename(home / PACKAGE)


def remove(home: Path) -> bool:
    """Whether there was a build."""
    if found := (home / PACKAGE).is_dir():
        shutil.rmtree(home / PACKAGE)
    return found
