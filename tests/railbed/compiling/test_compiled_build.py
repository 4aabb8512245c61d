"""The optional build must give the very files that the Python gives, and a stale one is never used."""

import os
import shutil
from pathlib import Path

import pytest

import railbed
from command import python, railbed_process
from railbed.topologies.run.compiled import DIGEST_FILE, SUFFIX, digest
from support import ROOT

SHORT = ("demo", "--clock", "virtual", "--trains", "1", "--for", "3s")
LINE = str(ROOT / "scripts/campaigns/lines/three_stations.toml")
MY_ATO = f"{ROOT}/scripts/examples/equipment/my_ato.py:MyAto"
STORM = """
import hashlib, sys
import railbed
from railbed.net.hosts import virtual
from railbed.nodes.onboard.atp import Atp
from railbed.topologies.faults.storm import storm
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build

class Derived(Atp):
    def start(self):
        super().start()
        self.emit("my_own_node")

    def safe(self, *arguments, **keywords):
        port = super().safe(*arguments, **keywords)
        send = port.send
        port.send = lambda *messages: send(*messages[:2])
        return port

line, seed, settings, replace = eval(sys.argv[1])
replace = {node: Derived if kind == "Derived" else kind for node, kind in replace.items()}
system = build(load(line, settings=settings), real_clock=False)
faults = storm(system, seed, count=14, from_s=5, to_s=90)
result = railbed.run(
    line, clock="virtual", seed=seed, duration=130, settings=settings, faults=faults, replace=replace
)
print(virtual.__file__.endswith(".py"))
for name in ("events.jsonl", "trains.csv", "links.csv", "capture.pcapng"):
    print(name, hashlib.sha256((result.folder / name).read_bytes()).hexdigest())
"""


@pytest.fixture
def unloadable_build(tmp_path):
    """If anything of it is used, that fails."""
    folder = tmp_path / "railbed_compiled"
    (folder / "railbed/net/hosts").mkdir(parents=True)
    (folder / f"railbed/net/hosts/virtual{SUFFIX}").touch()
    return folder


@pytest.mark.parametrize("recorded", [b"0" * 64, b"\xff", None])
def test_a_build_of_other_sources_is_not_used_and_can_be_removed(tmp_path, unloadable_build, recorded):
    if recorded:
        (unloadable_build / DIGEST_FILE).write_bytes(recorded)
    run = railbed_process("run", *SHORT, cwd=tmp_path, RAILBED_COMPILED=str(tmp_path))
    assert (run.returncode, run.stderr.count("out of date")) == (0, 1), run.stderr
    removal = railbed_process("compile", "--remove", cwd=tmp_path, RAILBED_COMPILED=str(tmp_path))
    assert "removed" in removal.stdout
    assert not unloadable_build.exists()


def test_a_current_build_is_used_unless_the_program_declines_it(tmp_path, unloadable_build):
    (unloadable_build / DIGEST_FILE).write_text(digest(Path(railbed.__file__).parent))
    program = "import os, railbed; {}; import railbed.net.hosts.virtual"
    used, declined = (
        python("-c", program.format(step), cwd=tmp_path, RAILBED_COMPILED=str(tmp_path))
        for step in ("pass", "os.environ['RAILBED_COMPILED'] = 'none'")
    )
    assert f"virtual{SUFFIX}" in used.stderr
    assert declined.returncode == 0, declined.stderr


def test_a_change_to_a_module_that_is_not_compiled_makes_a_build_stale_too(tmp_path):
    shutil.copytree(ROOT / "nodes/messages", tmp_path / "nodes/messages")
    before = digest(tmp_path)
    with (tmp_path / "nodes/messages/common.py").open("a") as file:
        file.write("MOST = 1\n")
    assert digest(tmp_path) != before


@pytest.fixture(scope="module")
def built():
    if not (folder := os.environ.get("RAILBED_TEST_BUILD")):
        pytest.fail("make a build in a folder, and name that in RAILBED_TEST_BUILD, as .ci/run does")
    return folder


@pytest.mark.compiled
@pytest.mark.parametrize(
    ("line", "seed", "settings", "replace"),
    [
        (LINE, 1, {"signalling.zones": 3, "safety.transport": "tcp"}, {}),
        (LINE, 2, {"trains.T2.equipped": False, "trains.T3.preselect": "ITC-AM"}, {"T1.atp": "Derived"}),
        (
            LINE,
            3,
            {"safety.timing": "ec", "onboard.redundancy": "2oo3", "onboard.ato_interface": "wires"},
            {},
        ),
        (LINE, 4, {"radio.profile": "gprs"}, {"T2.ato": MY_ATO}),
        ("driverless", 5, {"fleet.trains": 2, "driverless.start": "line"}, {}),
        ("maglev", 6, {"fleet.trains": 2}, {}),
        ("highspeed", 7, {"fleet.trains": 2}, {}),
    ],
)
def test_a_storm_gives_the_same_files_compiled(built, tmp_path, line, seed, settings, replace):
    given = repr((line, seed, settings, replace))
    pure, compiled = (
        python("-c", STORM, given, cwd=tmp_path, RAILBED_COMPILED=folder, TMPDIR=str(tmp_path))
        for folder in ("none", built)
    )
    assert (pure.returncode, compiled.returncode) == (0, 0), pure.stderr + compiled.stderr
    assert compiled.stdout == pure.stdout.replace("True", "False", 1) != pure.stdout
