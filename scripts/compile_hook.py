"""Compile the packet path with mypyc while a wheel is built: HATCH_BUILD_HOOKS_ENABLE=1 pip install .

Nodes stay in Python, because users and other systems subclass them and replace their parts.
"""

import shutil
import subprocess
import sys
import tempfile
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# A module goes here with every module that subclasses one of its classes. None that declares a Struct or a
# message can, as compiling erases the annotations that those are made from.
MODULES = {
    "net": "datagram engine link pcapng stream trdp virtual real/sockets",
    "safety_layer": "ale arrivals connection ec handshake mac masl outbox sai session timing tts",
}
SETUP = """
from mypyc.build import mypycify
from setuptools import setup

arguments = ["--follow-imports=silent", *{paths}]
modules = mypycify(arguments, opt_level="2", debug_level="0", group_name="railbed._compiled")
setup(name="railbed", packages=[], ext_modules=modules)
"""


class CompileHook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise RuntimeError(
                "Compiled modules would hide your edits. Unset HATCH_BUILD_HOOKS_ENABLE, or drop -e."
            )
        # In a copy, so that no compiled file is left beside the sources.
        self._scratch = tempfile.TemporaryDirectory()
        scratch = Path(self._scratch.name)
        package = scratch / "railbed"
        shutil.copytree(Path(self.root, "railbed"), package, ignore=shutil.ignore_patterns("__pycache__"))
        # It names the whole API, which mypy would then read for nothing.
        (package / "__init__.py").write_text("")
        paths = [f"railbed/{folder}/{name}.py" for folder, names in MODULES.items() for name in names.split()]
        (scratch / "setup.py").write_text(SETUP.format(paths=paths))
        subprocess.run(
            [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"], cwd=scratch, check=True
        )
        for path in package.rglob(f"*{EXTENSION_SUFFIXES[0]}"):
            build_data["force_include"][str(path)] = path.relative_to(scratch).as_posix()
        build_data["pure_python"], build_data["infer_tag"] = False, True

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
