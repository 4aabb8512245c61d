"""When a report is written, what it makes of a damaged folder, and whether its figures are the folder's."""

import csv
import json
import math
import os
import random
import re
import shutil
import subprocess
from bisect import bisect_right
from itertools import accumulate

import pytest

import railbed
from command import RAILBED, environment, python, short_line, wait_for
from railbed.topologies.run.folder import RunFolder
from railbed.web.report.folder import Folder
from railbed.web.report.page import words
from railbed.web.report.run_page import report_data
from railbed.web.report.traces import Traces
from railbed.web.report.wording import declared_words

BRIEFLY = {"clock": "virtual", "trains": 1}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    home = tmp_path_factory.mktemp("report")
    faults = ["cut T1.radio at=15s for=10s", "delay T1.radio.b by=300ms at=50s for=10s"]
    return railbed.run(short_line(home), duration=92, faults=faults, out=home / "run", **BRIEFLY)


@pytest.fixture
def copy(run, tmp_path):
    return shutil.copytree(run.folder, tmp_path / "copy")


def data_in(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page.read_text(encoding="utf-8"))[1])


def worst_errors(folder, traces):
    """Of the head and the speed, between every row of trains.csv and the lines that the page would draw."""
    t, head, speed, _, _ = (list(accumulate(column)) for column in traces["trains"][0]["columns"])
    metres = kmh = 0
    with open(folder / "trains.csv", newline="") as file:
        for row in csv.DictReader(file):
            now = round(float(row["t"]) * 100)
            n = min(bisect_right(t, now), len(t) - 1)
            share = (now - t[n - 1]) / (t[n] - t[n - 1])
            metres = max(
                metres, abs((head[n - 1] + share * (head[n] - head[n - 1])) / 10 - float(row["head_m"]))
            )
            kmh = max(
                kmh,
                abs((speed[n - 1] + share * (speed[n] - speed[n - 1])) / 10 - 3.6 * float(row["speed_mps"])),
            )
    return metres, kmh


def test_a_folder_that_is_kept_has_its_report(run):
    assert data_in(run.folder / "report.html")["run"]["verdict"] == "pass"


def test_a_temporary_folder_has_one_only_if_asked_or_kept(tmp_path, monkeypatch):
    monkeypatch.setattr("railbed.api.harness.current", None)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    passed = railbed.run("demo", duration=1, **BRIEFLY)
    assert not (passed.folder / "report.html").exists()
    assert passed.report() == passed.folder / "report.html"
    assert data_in(passed.report())["run"]["duration_s"] == 1


async def test_a_script_that_fails_leaves_a_report_and_its_own_error(tmp_path):
    with pytest.raises(railbed.EventTimeout) as caught:
        async with railbed.launch("demo", out=tmp_path, **BRIEFLY) as line:
            await line.until("stopped", within=1)
    assert f"Report: {tmp_path / 'report.html'}" in caught.value.__notes__
    assert data_in(tmp_path / "report.html")["run"]["ended"] == "script_failed"


def test_a_run_without_a_report_imports_none_of_it(tmp_path):
    program = (
        "import sys, railbed; railbed.run('demo', clock='virtual', duration=1);"
        "print([name for name in sys.modules if name.startswith('railbed.web.report.')])"
    )
    assert python("-c", program, cwd=tmp_path).stdout.strip() == "['railbed.web.report.hook']"


def test_no_event_reaches_the_disk_before_the_records_of_its_time(tmp_path, monkeypatch):
    folder = RunFolder(tmp_path, ["T1.radio.a"], [], capture=True)
    folder.event({"t": 5.0, "event": "stopped"})
    folder.links(["5.0,T1.radio.a,96,2,44.0,125.0\n"])
    folder.capture.write(b"a packet")
    written, write = [], os.write
    with monkeypatch.context() as patch:
        patch.setattr(os, "write", lambda file, data: written.append(bytes(data)) or write(file, data))
        folder.flush()
    folder.close({})
    assert [b"stopped" in data for data in written] == [False, False, True]


def test_a_killed_run_is_reported_from_its_folder_alone(tmp_path, cli):
    flags = ["--clock", "virtual", "--for", "10h", "--fault", "cut T1.radio at=10s for=10s", "--out", "out"]
    events = tmp_path / "out/events.jsonl"
    with subprocess.Popen(
        [*RAILBED, "run", short_line(tmp_path), *flags],
        cwd=tmp_path,
        env=environment(),
        stderr=subprocess.DEVNULL,
    ) as process:
        try:
            wait_for(lambda: events.exists() and b'"stopped"' in events.read_bytes(), "a station stop")
        finally:
            process.kill()
    assert cli("report", "out").out.strip() == "out/report.html"
    data = data_in(tmp_path / "out/report.html")
    assert (data["run"]["verdict"], data["run"]["ended"]) == ("fail", "unfinished")
    assert data["run"]["duration_s"] > 30
    assert data["stops"]["count"] >= 1
    assert any("last_good" in arrow for arrow in data["incidents"][0]["chart"]["arrows"])
    assert all(link["dropped"] > 50 for link in data["links"]["rows"] if link["kind"] == "radio")


def test_files_that_end_in_the_middle_or_are_missing_are_owned_up_to(copy):
    for name in ("events.jsonl", "trains.csv", "capture.pcapng"):
        (copy / name).write_bytes((copy / name).read_bytes()[:-7])
    (copy / "links.csv").unlink()
    data = report_data(copy)
    assert (data["run"]["unreadable"], data["run"]["missing"]) == (
        {"events.jsonl": 1, "trains.csv": 1},
        ["links.csv"],
    )
    assert data["incidents"][0]["chart"]["arrows"]


@pytest.mark.parametrize("content", [None, b"", b"no capture at all"])
def test_the_chain_stands_without_a_capture(copy, content):
    (copy / "capture.pcapng").unlink()
    if content is not None:
        (copy / "capture.pcapng").write_bytes(content)
    (incident,) = report_data(copy)["incidents"]
    assert incident["chart"] is None
    assert {step["role"] for step in incident["steps"]} == {"fault", "timeout", "brake", "stop", "recovery"}


@pytest.mark.parametrize(
    ("summary", "words"),
    [
        (None, "holds no summary.json"),
        ('{"name": "something else"}', "not the summary of a run"),
        ('{"format": 2, "tool": "railbed", "verdict": "pass", "ended": "completed"}', "its format is 2"),
    ],
)
def test_a_folder_of_no_run_is_refused_and_left_alone(cli, tmp_path, summary, words):
    if summary:
        (tmp_path / "summary.json").write_text(summary)
    done = cli("report", ".")
    assert (done.status, words in done.err) == (2, True)
    assert not (tmp_path / "report.html").exists()


def test_a_page_replaces_no_other_kind_of_file(cli, copy):
    before = (copy / "events.jsonl").read_bytes()
    assert cli("report", copy, "--out", copy / "events.jsonl").status == 2
    assert (copy / "events.jsonl").read_bytes() == before
    assert cli("report", copy, "--out", "other.html", "--incidents", 0).status == 0
    assert data_in(copy.parent / "other.html")["incidents"] == []


def test_the_curve_is_the_one_that_the_cab_was_shown(run):
    shown = run.capture.packets(message="AtpOutputs", since=10, until=12)
    with open(run.folder / "trains.csv", newline="") as file:
        row = next(row for row in csv.DictReader(file) if float(row["t"]) > 11)
    last = [packet for packet in shown if packet.t < float(row["t"])][-1]
    assert float(row["permitted_mps"]) == pytest.approx(
        last["AtpOutputs"].display.permitted_kmh / 3.6, abs=0.01
    )
    assert float(row["permitted_mps"]) > float(row["speed_mps"]) > 0


def test_the_links_over_time_add_up_to_the_summary(run):
    links = report_data(run.folder)["links"]
    row, whole = (
        next(row for row in links["rows"] if row["name"] == "T1.radio.b"),
        run.summary["links"]["T1.radio.b"],
    )
    sent, dropped, median_ms, _ = row["series"]
    assert (sum(sent), sum(dropped)) == (whole["sent"], sum(whole["dropped"].values()))
    assert [n * links["bin_s"] for n, count in enumerate(sent) if dropped[n] > count / 2] == [15, 20]
    assert [n * links["bin_s"] for n, delay_ms in enumerate(median_ms) if delay_ms > 300] == [50, 55]


def test_the_stops_are_the_summarys(run):
    (stop,), (platform,) = run.summary["stops"], report_data(run.folder)["stops"]["platforms"]
    assert (platform["station"], platform["count"], platform["mean_m"]) == ("East", 1, stop["error_m"])


def test_a_trace_is_thin_and_within_the_error_that_it_states(run):
    traces = report_data(run.folder)["traces"]
    metres, kmh = worst_errors(run.folder, traces)
    assert metres <= traces["error_m"] < 0.5
    assert kmh <= traces["error_kmh"] < 0.3
    assert len(traces["trains"][0]["columns"][0]) < 92 * 5 / 3


def test_a_restless_train_is_drawn_more_coarsely_and_not_larger(copy):
    jolts, rows, head_m = random.Random(1), [], 0
    for n in range(20_000):
        speed_mps = 90 + 5 * math.sin(n / 50) + jolts.uniform(-0.3, 0.3)
        head_m += speed_mps / 5
        rows.append(f"{n / 5},T1,{head_m:.3f},{head_m - 200:.3f},{speed_mps:.3f},0,nan,0\n")
    (copy / "trains.csv").write_text("t,train,head_m,tail_m,speed_mps,a,p,e\n" + "".join(rows))
    traces = Traces(Folder(copy), most_points=2000).as_data()
    metres, kmh = worst_errors(copy, traces)
    assert len(traces["trains"][0]["columns"][0]) <= 2000
    assert metres <= traces["error_m"]
    assert 0.3 < kmh <= traces["error_kmh"]


def test_every_word_is_there_in_both_languages_with_the_same_blanks():
    tables = words()
    for table in tables.values():
        for key, (english, chinese) in table.items():
            assert sorted(re.findall(r"\{\w+\}", english)) == sorted(re.findall(r"\{\w+\}", chinese)), key
    assert {"radio_timeout", "collision", "atp_silent", "safety_loop"} <= set(declared_words()["causes"])
