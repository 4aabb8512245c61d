"""The tables of every system, the page's words, and the drawing of every kind of layout."""

import json
import re

import pytest

from railbed.topologies.faults.catalogue import KINDS
from railbed.topologies.input.declarations import Thing, declared_in
from railbed.topologies.systems.operation import Action
from railbed.topologies.systems.registry import SYSTEMS
from railbed.web.console.things import KINDS as THINGS
from support import ROOT

STATIC = ROOT / "railbed/web/console/static"


def panel_of(system):
    return SYSTEMS[system].panel.load()


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_console_names_only_what_there_is(system):
    descriptor, panel = SYSTEMS[system], panel_of(system)
    actions = declared_in(descriptor.operations, Action).values()
    named = {row.on for row in panel.states}
    named |= {kind.on for kind in KINDS.values() if kind.needs in (None, *descriptor.traits)}
    named |= {on for action in actions for on in action.on}
    named |= {p.type.kind for action in actions for p in action.params.values() if isinstance(p.type, Thing)}
    assert named <= {*THINGS, *panel.things}
    keys = [control.key for control in panel.controls if control.key]
    assert len(keys) == len(set(keys))
    assert (STATIC / f"{panel.display}.js").exists()


def test_all_of_the_page_is_in_chinese_too():
    text = r'"(?:[^"\\]|\\.)*"'
    sources = "".join(path.read_text(encoding="utf-8") for path in STATIC.glob("*.js"))
    used = set(map(json.loads, re.findall(rf"\b_\(\s*({text})", sources)))
    pairs = re.findall(rf"({text}|\w+):\s+({text}),", (STATIC / "chinese.js").read_text(encoding="utf-8"))
    chinese = {english.strip('"'): words for english, words in pairs}
    assert set(chinese) == used
    for english, words in chinese.items():
        assert re.search("[一-鿿]", words), english
        assert english.count("{}") == words.count("{}")
