"""The optional build must give the very files that the Python gives."""

import ast
import json
import os

import pytest

from command import python, railbed_process
from railbed.compiling.sources import copied_modules, copy_of
from railbed.topologies.run.compiled import MANIFEST, PACKAGE
from support import ROOT

FILES = ("events.jsonl", "trains.csv", "links.csv", "capture.pcapng")
SHORT = ("demo", "--clock", "virtual", "--trains", "1", "--for", "3s")
LINE = ROOT / "scripts/campaigns/lines/three_stations.toml"
STORM = """
import hashlib, sys
import railbed
from railbed.topologies.input.loader import load
from railbed.topologies.faults.storm import storm
from railbed.topologies.run.assembly import build

line, seed, settings, replace = eval(sys.argv[1])
system = build(load(line, settings=settings), real_clock=False)
faults = storm(system, seed, count=14, from_s=5, to_s=90)
result = railbed.run(
    line, clock="virtual", seed=seed, duration=130, settings=settings, faults=faults, replace=replace
)
print("railbed_compiled.nodes.onboard.atp" in sys.modules)
for name in {files}:
    print(name, hashlib.sha256((result.folder / name).read_bytes()).hexdigest())
"""


def test_a_copy_is_python_with_each_function_on_its_own_line():
    modules, kept, dropped = copied_modules(), 0, 0
    for name, path in modules.items():
        source = path.read_text(encoding="utf-8")
        original, copy = (
            {
                (node.name, node.lineno)
                for node in ast.walk(ast.parse(text))
                if isinstance(node, ast.FunctionDef)
            }
            for text in (source, copy_of(name, source, set(modules)))
        )
        assert copy <= original, name
        kept, dropped = kept + len(copy), dropped + len(original - copy)
    # Only the methods of records stay behind.
    assert dropped < kept / 50


@pytest.mark.parametrize(
    "manifest", [json.dumps({"digest": "0", "modules": ["railbed.net.hosts.virtual"]}), ""]
)
def test_a_build_of_other_sources_is_not_used_and_can_be_removed(tmp_path, manifest):
    (tmp_path / PACKAGE).mkdir()
    (tmp_path / PACKAGE / MANIFEST).write_text(manifest)
    run = railbed_process("run", *SHORT, cwd=tmp_path, RAILBED_COMPILED=str(tmp_path))
    assert (run.returncode, "out of date" in run.stderr) == (0, True), run.stderr
    assert (
        "removed"
        in railbed_process("compile", "--remove", cwd=tmp_path, RAILBED_COMPILED=str(tmp_path)).stdout
    )
    assert not (tmp_path / PACKAGE).exists()


@pytest.fixture(scope="module")
def built():
    if not (folder := os.environ.get("RAILBED_TEST_BUILD")):
        pytest.fail("make a build in a folder, and name that in RAILBED_TEST_BUILD, as .ci/run does")
    return folder


@pytest.mark.compiled
@pytest.mark.parametrize(
    ("seed", "settings", "replace"),
    [
        (1, {"signalling.zones": 3, "safety.transport": "tcp"}, {}),
        (
            2,
            {"trains.T1.preselect": "CBTC-CM", "trains.T2.equipped": False, "trains.T3.preselect": "ITC-AM"},
            {},
        ),
        (3, {"safety.timing": "ec", "onboard.redundancy": "2oo3", "onboard.ato_interface": "wires"}, {}),
        (4, {"radio.profile": "gprs"}, {"T2.ato": f"{ROOT}/scripts/examples/equipment/my_ato.py:MyAto"}),
    ],
)
def test_a_storm_gives_the_same_files_compiled(built, tmp_path, seed, settings, replace):
    program, given = STORM.format(files=FILES), repr((str(LINE), seed, settings, replace))
    pure, compiled = (
        python("-c", program, given, cwd=tmp_path, RAILBED_COMPILED=folder, TMPDIR=str(tmp_path))
        for folder in ("none", built)
    )
    assert (pure.returncode, compiled.returncode) == (0, 0), pure.stderr + compiled.stderr
    assert compiled.stdout == pure.stdout.replace("False", "True", 1) != pure.stdout
