"""Each check of scripts/check_structure.py can fail."""

import importlib
import runpy
import sys
import textwrap
from pathlib import Path
from types import SimpleNamespace

import pytest

from support import ROOT

check = SimpleNamespace(**runpy.run_path(str(ROOT / "scripts/check_structure.py")))

BASE = """
class Base:
    def __init__(self):
        self._state = 0

    def _step(self):
        pass
"""


@pytest.mark.parametrize(
    ("body", "told"),
    [
        ("def _step(self): pass", "Derived uses or overrides Base._step"),
        ("def read(self): return self._state", "Derived uses or overrides Base._state"),
        ("def read(self, other): return other._state", "other._state is private to another module"),
        ("def _own(self, other): return other._own()", None),
    ],
)
def test_a_private_name_of_another_module_is_found(tmp_path, monkeypatch, body, told):
    (tmp_path / "a_base.py").write_text(BASE)
    derived = f"from a_base import Base\nclass Derived(Base):\n{textwrap.indent(body, '    ')}"
    (tmp_path / "a_derived.py").write_text(derived)
    monkeypatch.syspath_prepend(tmp_path)
    try:
        found = list(check.borrowed_names(importlib.import_module("a_derived")))
    finally:
        del sys.modules["a_base"], sys.modules["a_derived"]
    assert [line.rpartition(": ")[2] for line in found] == ([told] if told else [])


def test_each_cycle_is_found():
    assert len(list(check.cycles({"a": ["b"], "b": ["a", "c"], "c": ["d"], "d": ["c"]}))) == 2
    assert list(check.cycles({"a": ["b", "c"], "b": ["c"], "c": []})) == []


def test_a_crowded_folder_is_found():
    modules = [Path(f"folder/m{n}.py") for n in range(check.MOST_LOOSE_MODULES + 1)]
    assert len(list(check.crowded_folders(modules))) == 1
    assert list(check.crowded_folders([*modules[1:], Path("folder/__init__.py")])) == []
