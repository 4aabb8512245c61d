"""A system is one descriptor: shared code never asks which it has, and a run loads only its own."""

import ast
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

import railbed
from railbed.topologies.systems.descriptor import Named
from railbed.topologies.systems.registry import SYSTEMS

PACKAGE = Path(railbed.__file__).parent
PANELS = {one.panel.path.partition(":")[0] for one in SYSTEMS.values()}
LAYOUTS = {"FaoLayout", "MaglevLayout", "CtcsLayout"}


def is_shared(path):
    """Not a system's own folder or console panel, nor a scenario of one standard."""
    parts = path.relative_to(PACKAGE).parts
    is_own = parts[:2] == ("topologies", "systems") and len(parts) > 3
    is_panel = ".".join(("railbed", *parts)).removesuffix(".py") in PANELS
    return not (is_own or is_panel or parts[:2] == ("conformance", "scenarios"))


def questions(source):
    """The lines that compare with a system's name, choose by it, or tell it by the class of its layout."""

    def names_a_system(*nodes):
        return any(isinstance(node, ast.Constant) and node.value in SYSTEMS for node in nodes)

    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Compare(left=left, comparators=others):
                sides = [left, *others]
                asks = names_a_system(*sides, *(one for side in sides for one in getattr(side, "elts", ())))
                # "maglev" is a trait as well.
                asks = asks and not ast.unparse(others[-1]).endswith("traits")
            case ast.MatchValue(value=value):
                asks = names_a_system(value)
            case ast.Dict(keys=items) | ast.Tuple(elts=items) | ast.List(elts=items) | ast.Set(elts=items):
                # One name alone may be that of a table of settings, or of a built-in topology.
                asks = sum(map(names_a_system, items)) > 1
            case ast.Call(func=ast.Name(id="isinstance"), args=[_, kind]):
                asks = any(isinstance(one, ast.Name) and one.id in LAYOUTS for one in ast.walk(kind))
            case _:
                asks = False
        if asks:
            yield node.lineno


@pytest.mark.parametrize(
    "source",
    [
        'topology.system == "fao"',
        'name not in ("maglev",)',
        'METROS = ("cbtc", "fao")',
        '{"fao": 1, "maglev": 2}[name]',
        "isinstance(layout, FaoLayout | None)",
        'match name:\n case "ctcs-ato": pass',
    ],
)
def test_each_way_of_asking_is_seen(source):
    assert list(questions(source))


@pytest.mark.long
def test_no_shared_code_asks_which_system_it_has():
    # Some folders of the package are links, which a search from its top would not follow.
    paths = [*PACKAGE.glob("*.py"), *(path for top in PACKAGE.iterdir() for path in top.rglob("*.py"))]
    assert PACKAGE / "topologies/run/launcher.py" in paths
    found = [
        f"{path.relative_to(PACKAGE)}:{line}"
        for path in filter(is_shared, paths)
        for line in questions(path.read_bytes())
    ]
    assert found == []


@pytest.mark.parametrize("descriptor", SYSTEMS.values(), ids=SYSTEMS)
def test_all_that_a_descriptor_names_is_there(descriptor):
    values = [getattr(descriptor, field.name) for field in fields(descriptor)]
    named = [one for value in values for one in (value if isinstance(value, tuple) else (value,))]
    assert all(one.load() for one in named if isinstance(one, Named))


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "own"),
    [("demo", "cbtc"), ("driverless", "cbtc fao"), ("maglev", "cbtc fao maglev"), ("highspeed", "ctcs")],
)
def test_a_run_loads_no_nodes_but_those_of_its_system_and_what_that_is_built_on(name, own):
    script = f"import railbed, sys; railbed.run({name!r}, clock='virtual', duration=0.5); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    modules = set(loaded.stdout.split())
    listed = {one.nodes.path.partition(":")[0] for one in SYSTEMS.values()}
    assert {module.split(".")[-2] for module in listed & modules} <= set(own.split())
    atps = {"railbed.nodes.onboard.atp", "railbed.nodes.ctcs.onboard.atp"}
    assert len(atps & modules) == 1
