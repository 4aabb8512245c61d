import errno
import json
import os
import resource
import subprocess
import sys

import pytest

import railbed
from railbed.topologies.run.folder import RunFolder
from railbed.topologies.run.rotation import parts
from support import ROOT

RUN = ("run", "demo", "--clock", "virtual", "--trains", "1", "--for", "45s", "--fault", "cut T1.radio at=16s")
STREAMED = ("events.jsonl", "trains.csv", "links.csv", "capture.pcapng")


def test_rotated_files_read_as_the_whole_ones(cli, tmp_path):
    whole, cut = tmp_path / "whole", tmp_path / "cut"
    assert cli(*RUN, "--out", whole).status == cli(*RUN, "--out", cut, "--set", "run.rotate=20s").status == 0
    assert [path.name for path in parts(cut, "trains.csv")] == [
        "trains.000001.csv",
        "trains.000002.csv",
        "trains.csv",
    ]
    assert railbed.Result(cut).events() == railbed.Result(whole).events()
    assert railbed.Result(cut).events("emergency_brake", cause="radio_timeout")
    packets = cli("inspect", whole, "--link", "T1.radio").out
    assert cli("inspect", cut, "--link", "T1.radio").out == packets != ""
    assert (cut / "report.html").read_text() == (whole / "report.html").read_text()
    alone = railbed.read_capture(cut / "capture.000002.pcapng").packets(src="T1.atp")
    assert 20 <= alone[0].t < alone[-1].t < 41
    # The parts are a run's own files, which the next run there may replace.
    assert cli(*RUN[:6], "--for", "1s", "--out", cut).status == 0
    assert not list(cut.glob("*.0*"))


async def test_old_parts_are_deleted_while_a_script_reads(tmp_path):
    settings = {"run.rotate": "10 s", "run.retain": "10 s"}
    async with railbed.launch("demo", trains=1, clock="virtual", out=tmp_path, settings=settings) as line:
        times_s = []
        for _ in range(4):
            await line.sleep(12)
            asked_s = line.now
            times_s.append((await line.capture.wait_packet(src="T1.atp", within=1)).t - asked_s)
        first = line.capture.packets(src="T1.atp")[0]
    assert max(times_s) < 0.3
    assert 29 < first.t < 31
    assert "the logs and the capture are kept from 30 s on" in line.summary["notes"]
    assert line.summary["events"]["departed"] == 1
    assert not line.events("departed")


def test_a_cap_holds(cli, tmp_path):
    assert cli(*RUN[:6], "--for", "150s", "--out", "out", "--set", "run.cap_mb=1").status == 0
    kept = [path for name in STREAMED for path in parts(tmp_path / "out", name)]
    assert tmp_path / "out/capture.000001.pcapng" not in kept
    assert 0.5e6 < sum(path.stat().st_size for path in kept) <= 1e6


def test_a_full_disk_ends_the_run_and_its_files_open(tmp_path):
    result = subprocess.run(
        [sys.executable, "-B", "-m", "railbed", *RUN, "--out", tmp_path],
        cwd=ROOT,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000)),
    )
    assert result.returncode == 3
    assert f"cannot write {tmp_path / 'capture.pcapng'}: File too large. Free some space" in result.stderr
    assert "Traceback" not in result.stderr
    assert json.loads((tmp_path / "summary.json").read_text())["ended"] == "crashed"
    assert railbed.read_capture(tmp_path).packets(src="T1.atp")
    assert railbed.Result(tmp_path).events()


@pytest.mark.parametrize("capture", [True, False])
def test_a_full_disk_suggests_no_capture_only_if_there_is_one(tmp_path, monkeypatch, capture):
    def full(descriptor, data):
        raise OSError(errno.ENOSPC, "No space left on device")

    folder = RunFolder(tmp_path, (), (), capture=capture)
    folder.event({"event": "departed"})
    with monkeypatch.context() as patch:
        patch.setattr(os, "write", full)
        with pytest.raises(railbed.HostError, match="Free some space") as raised:
            folder.flush()
    folder.close({})
    assert ("--no-capture" in str(raised.value)) == capture
