"""Which modules are compiled."""

from fnmatch import filter as matching
from types import ModuleType

import pytest

from command import python
from railbed.compiling.selection import CANDIDATES, select


def chosen_of(**sources):
    """Each module sees the names of those before it. All but `user` are candidates."""
    modules, names = [], {}
    for name, source in sources.items():
        module = ModuleType(name)
        vars(module).update(names)
        exec(f"from abc import ABC\nfrom msgspec import Struct\n{source}", vars(module))
        names = {key: value for key, value in vars(module).items() if isinstance(value, type)}
        modules.append(module)
    return select(modules, sources.keys() - {"user"})


def test_a_struct_keeps_its_module_and_those_of_its_fields_in_python():
    assert chosen_of(
        plain="class Plain: ...",
        held="class Held: ...",
        record="class Record(Struct):\n    field: dict[str, Held | None]",
    ) == ["plain"]


def test_an_abc_keeps_its_module_and_those_of_its_subclasses_in_python():
    assert chosen_of(role="class Role(ABC): ...", player="class Player(Role): ...", other="") == ["other"]


def test_no_class_in_python_is_left_with_a_compiled_base():
    assert chosen_of(
        first="class Root: ...",
        second="class Sibling(Root): ...\nclass Base: ...",
        free="class Free(Base): ...",
        user="class Own(Base): ...",
    ) == ["free"]


@pytest.mark.long
def test_the_rules_leave_every_candidate_something_to_compile(tmp_path):
    chosen = python("-m", "railbed.compiling.selection", cwd=tmp_path).stdout.split()
    assert [pattern for pattern in CANDIDATES if not matching(chosen, pattern)] == []
    assert {"railbed.safety_layer.session", "railbed.topologies.referee.tap"} <= set(chosen)
