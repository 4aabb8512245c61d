"""The keys that docs/reference/json.md promises are in the output."""

import json
import re

import pytest

import railbed
from support import ROOT

PAGE = (ROOT / "docs/reference/json.md").read_text(encoding="utf-8")


def promised(heading):
    section = PAGE.partition(f"## `{heading}`\n")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| `(\S+)` \|([^|]+)\|", section, re.MULTILINE)
    assert rows, heading
    return [(path, set(re.findall(r"`(\w+)`", keys))) for path, keys in rows]


def objects_at(path, found):
    for step in re.findall(r"\w+|\*|\[\]", path):
        if step == "*":
            found = [value for one in found for value in one.values()]
        elif step == "[]":
            found = [item for one in found for item in one]
        else:
            found = [one[step] for one in found if one.get(step)]
    return found


def check(heading, *outputs):
    for path, keys in promised(heading):
        assert keys <= set().union(*objects_at(path, outputs)), f"{heading}, at {path}"


@pytest.mark.parametrize(
    ("heading", "commands"),
    [
        ("show --json", ["show demo"]),
        (
            "show --sheet NODE --json",
            ["show demo --sheet T1.atp", "show demo --sheet T1.ato", "show demo --sheet zc1"],
        ),
        ("running-time --json", ["running-time demo"]),
    ],
)
def test_a_command_prints_its_promised_keys(cli, heading, commands):
    check(heading, *(json.loads(cli(*command.split(), "--json").out) for command in commands))


def test_conformance_prints_its_promised_keys(cli):
    check("conformance --json", json.loads(cli("conformance", "--clause", "ATP 7.4.6", "--json").out))


def test_a_layout_and_a_capture_have_their_promised_keys(cli):
    line = railbed.run("demo", clock="virtual", trains=1, duration=3)
    check("line.layout", line.layout, json.loads(cli("show", "demo", "--json").out)["layout"])
    check("inspect --json", *map(json.loads, cli("inspect", line.folder, "--json").out.splitlines()))
    check("inspect --summary --json", json.loads(cli("inspect", line.folder, "--summary", "--json").out))
