"""What a command may delete, and what is left when it cannot write."""

import os
import subprocess
import sys

import pytest

import railbed
from command import short_line
from railbed.topologies.run.file_names import REPLAY_MARK


def run_into(folder, topology):
    return railbed.run(topology, clock="virtual", duration=1, out=folder)


@pytest.mark.parametrize(
    "name",
    [
        "my.output.txt",
        "my.sheet.json",
        "replay.toml",
        "report.html",
        "keys.000001.json",
        "trains.20260131.csv",
    ],
)
def test_a_file_of_the_user_in_an_earlier_run_is_kept_with_all_the_others(tmp_path, name):
    run_into(folder := tmp_path / "k", line := short_line(tmp_path))
    (folder / name).write_text("mine")
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(railbed.InputError, match=f'"{name}", which is not part of a run'):
        run_into(folder, line)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


def test_a_replay_goes_with_its_run_unless_it_is_the_input_or_was_edited(tmp_path):
    run_into(folder := tmp_path / "k", line := short_line(tmp_path))
    (replay := folder / "replay.toml").write_text(f"# {REPLAY_MARK}\n{line.read_text()}")
    ended_s = (folder / "summary.json").stat().st_mtime
    os.utime(replay, (ended_s + 60, ended_s + 60))
    with pytest.raises(railbed.InputError, match="not part of a run"):
        run_into(folder, line)
    os.utime(replay, (ended_s - 1, ended_s - 1))
    (link := tmp_path / "link.toml").symlink_to(replay)
    for topology in (replay, link):
        with pytest.raises(railbed.InputError, match="which this run reads"):
            run_into(folder, topology)
    run_into(folder, line)
    assert not replay.exists()


def with_little_room(folder, arguments, most_bytes, **more):
    resource = pytest.importorskip("resource")
    return subprocess.run(
        [sys.executable, "-B", "-m", "railbed", *arguments.split()],
        cwd=folder,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes)),
        stderr=subprocess.PIPE,
        text=True,
        **more,
    )


@pytest.mark.long
@pytest.mark.parametrize(
    ("arguments", "most_bytes"),
    [
        ("new mine", 0),
        ("show demo --svg line.svg", 100),
        ("keys make keys.json demo", 0),
        ("wireshark --install --to plugins", 0),
        ("run demo --clock virtual --for 5s --out k", 0),
        ("run demo --clock virtual --for 5s --out k", 300),
        ("run demo --clock virtual --for 5s --out k", 3000),
    ],
)
def test_a_write_that_fails_has_status_3_and_leaves_no_empty_file(tmp_path, arguments, most_bytes):
    result = with_little_room(tmp_path, arguments, most_bytes, stdout=subprocess.PIPE)
    assert (result.returncode, "Traceback" in result.stderr) == (3, False), result.stderr
    assert "cannot write" in result.stderr
    left = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert [path.name for path in left if not path.stat().st_size or path.suffix == ".draft"] == []


@pytest.mark.long
def test_output_that_cannot_be_written_is_no_fault_of_railbed(tmp_path):
    with open(tmp_path / "schema.json", "w") as file:
        result = with_little_room(tmp_path, "schema", 0, stdout=file)
    assert (result.returncode, result.stderr.count("\n")) == (3, 1)
