"""`railbed run`: its statuses, and the run folder's contract."""

import csv
import json
import stat
import subprocess
from itertools import pairwise

import pytest

import railbed
from command import events_of, railbed_here, short_line, summary_of
from support import tool
from wiretap import packets_of

BRIEFLY = ("run", "demo", "--clock", "virtual", "--for", "1s")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    home = tmp_path_factory.mktemp("contract")
    flags = ["--clock", "virtual", "--trains", 2, "--for", "2min", "--seed", 5, "--out", home / "out"]
    assert railbed_here("run", short_line(home), *flags, "--fault", "cut T1.radio.a at=3s for=4s") == 0
    return home / "out"


def test_the_summary(folder):
    summary = summary_of(folder)
    assert [summary[key] for key in ("format", "verdict", "seed", "duration_s")] == [1, "pass", 5, 120]
    assert summary["violations"] == []
    assert ("T1", "East") in [(stop["train"], stop["station"]) for stop in summary["stops"]]
    assert all(abs(stop["error_m"]) <= 0.3 for stop in summary["stops"])
    assert {"pid", "address"} <= set(summary["nodes"]["T1.atp"])
    assert summary["cycles"]["total"] > summary["cycles"]["late"] == 0
    radio = summary["links"]["T1.radio"]
    assert radio["sent"] > radio["delivered"] > radio["dropped"]["cut"] > 0
    assert 0 < radio["delay_ms"]["p50"] < radio["delay_ms"]["p99"]


def test_the_events(folder):
    events = events_of(folder)
    assert all({"t", "node", "event"} <= set(event) for event in events)
    assert [event["t"] for event in events] == sorted(event["t"] for event in events)
    assert {"departed", "stopped", "link_up", "mode"} <= {
        e["event"] for e in events if e.get("train") == "T1"
    }
    faults = [(event["t"], event["event"]) for event in events if event["event"].startswith("fault_")]
    assert faults == [(3, "fault_started"), (7, "fault_ended")]


def test_the_ground_truth(folder):
    with open(folder / "trains.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0])[:6] == ["t", "train", "head_m", "tail_m", "speed_mps", "accel_mps2"]
    for train in ("T1", "T2"):
        times = [0, *(float(row["t"]) for row in rows if row["train"] == train), 120]
        assert max(later - earlier for earlier, later in pairwise(times)) <= 0.201
    first = next(row for row in rows if row["train"] == "T1")
    assert float(first["tail_m"]) < float(first["head_m"]) == pytest.approx(0, abs=0.3)


def test_the_capture_holds_the_nodes_packets_in_emulated_time(folder):
    packets = packets_of(folder / "capture.pcapng")
    assert {p.source[0] for p in packets} == {
        node["address"] for node in summary_of(folder)["nodes"].values()
    }
    assert 119 < packets[-1].t <= 120
    assert {packet.tos for packet in packets if packet.target[1] == 17224} == {0xA0}
    cut = [packet.t for packet in packets if "cut" in packet.comment]
    assert 2.5 < cut[0] < cut[-1] <= 7


def test_tcpdump_reads_the_whole_capture(folder):
    # From stdin, as tcpdump gives up the right to open a file in a private folder.
    with open(folder / "capture.pcapng", "rb") as capture:
        read = subprocess.run([tool("tcpdump"), "-nqr", "-"], stdin=capture, capture_output=True, check=True)
    assert len(read.stdout.splitlines()) == len(packets_of(folder / "capture.pcapng"))


def test_the_keys_are_for_the_owner_alone(folder):
    assert stat.S_IMODE((folder / "keys.json").stat().st_mode) == 0o600
    links = json.loads((folder / "keys.json").read_bytes())["links"]
    assert ("T1.atp", "zc1") in [(link["a"], link["b"]) for link in links]
    assert {len(bytes.fromhex(link["kmac"])) for link in links} == {24}
    assert len({link["kmac"] for link in links}) == len(links)


def test_results_go_to_stdout_and_each_run_gets_a_new_folder(cli, tmp_path):
    runs = [cli(*BRIEFLY), cli(*BRIEFLY, "--no-capture")]
    assert [(run.status, run.out.split()[0]) for run in runs] == [(0, "PASS:")] * 2
    assert "seed 1" in runs[0].err
    assert [(path / "capture.pcapng").exists() for path in sorted(tmp_path.glob("runs/*"))] == [True, False]


def test_an_earlier_run_is_replaced_whole(cli, tmp_path):
    assert cli(*BRIEFLY, "--out", "out").status == 0
    assert cli(*BRIEFLY, "--out", "out", "--seed", 9, "--no-capture").status == 0
    assert summary_of(tmp_path / "out")["seed"] == 9
    assert not (tmp_path / "out/capture.pcapng").exists()


@pytest.mark.parametrize(
    ("name", "after_a_run"),
    [("thesis.tex", False), ("summary.json", False), ("keys.json", False), ("notes.txt", True)],
)
def test_a_folder_with_anything_else_in_it_is_left_as_it_is(cli, tmp_path, name, after_a_run):
    out = tmp_path / "out"
    out.mkdir()
    if after_a_run:
        cli(*BRIEFLY, "--out", out)
    (out / name).write_text("mine")
    before = {path: path.read_bytes() for path in out.iterdir()}
    result = cli(*BRIEFLY, "--out", out)
    assert result.status == 2
    assert name in result.err
    assert {path: path.read_bytes() for path in out.iterdir()} == before


def test_a_file_is_not_a_run_folder(cli, tmp_path):
    (tmp_path / "out").write_text("mine")
    assert cli(*BRIEFLY, "--out", "out").status == 2
    assert (tmp_path / "out").read_text() == "mine"


async def test_the_folder_of_a_run_in_progress_is_not_taken(tmp_path):
    async with railbed.launch("demo", clock="virtual", out=tmp_path):
        with pytest.raises(railbed.InputError, match="another run is writing there"):
            async with railbed.launch("demo", clock="virtual", out=tmp_path):
                pass
