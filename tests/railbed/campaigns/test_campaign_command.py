"""`railbed campaign`, as a user runs it."""

import csv
import json
import os
import resource
import shlex
import signal
import subprocess
import sys
import tomllib
from collections import Counter

import pytest

import railbed
from command import environment, railbed_process, wait_for
from railbed.campaigns.campaign_file import read_campaign
from railbed.campaigns.jobs import Jobs
from railbed.campaigns.page import write_page
from railbed.campaigns.tables import Point, Results
from railbed.campaigns.worker import carry_out
from support import ROOT

STUDIES = sorted((ROOT / "scripts/campaigns").glob("*.campaign.toml"))
SWEEP = """format = 1
name = "=<b>Outages</b>"
topology = "line.toml"
seeds = 3
faults = ["cut T1.radio at=12s for={outage}", "wheel T1 error={wear}%"]
settings = { run.duration = "25 s" }
sweep = { outage = ["2 s", "9 s"] }
draw = { wear = [-1, 1] }
"""
BLIND_ATP = """from railbed.nodes.onboard.atp import Atp


class Fragile(Atp):
    def emit(self, event, /, **fields):
        if event == "emergency_brake" and fields["cause"] == "radio_timeout":
            raise RuntimeError("no radio")
        super().emit(event, **fields)
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/stations.csv").write_text("name,m\n甲,0\n乙,600\n", encoding="utf-8")
    (tmp_path / "line.toml").write_text('format = 1\n[line]\nfile = "tables"\n[fleet]\ndwell = "3 s"\n')
    (tmp_path / "sweep.toml").write_text(SWEEP)
    return tmp_path


def start(*arguments, cwd):
    return subprocess.Popen(
        [sys.executable, "-m", *map(str, arguments)], cwd=cwd, env=environment(),
        stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
    )  # fmt: skip


def end(*processes):
    for process in processes:
        process.kill()
        process.wait()


def journalled(out):
    return (out / "journal.jsonl").read_bytes().count(b"\n") if (out / "journal.jsonl").exists() else 0


def rows(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.mark.long
def test_a_killed_campaign_goes_on_and_a_cluster_that_loses_a_worker_gives_the_same(folder, tmp_path_factory):
    first = start("railbed", "campaign", "sweep.toml", "--jobs", "1", "--out", "local", cwd=folder)
    try:
        wait_for(lambda: journalled(folder / "local") >= 1, "the first run")
    finally:
        end(first)
    with open(folder / "local/journal.jsonl", "ab") as journal:
        journal.write(b'{"number": 6, "failu')
    resumed = railbed_process("campaign", "sweep.toml", "--jobs", "2", "--out", "local", cwd=folder)
    assert (resumed.returncode, "going on after" in resumed.stderr) == (0, True), resumed.stderr
    assert journalled(folder / "local") == 6
    results = rows(folder / "local/results.csv")
    assert [(row["seed"], row["outage"], row["emergency_brakes"]) for row in results] == [
        (seed, outage, brakes) for seed in "123" for outage, brakes in (("2 s", "0"), ("9 s", "1"))
    ]
    assert len({row["wear"] for row in results}) == 3
    assert float(rows(folder / "local/points.csv")[1]["brakes_per_train_hour"]) == pytest.approx(3600 / 25)
    page = (folder / "local/campaign.html").read_text()
    assert "&lt;b&gt;Outages" in page
    assert "<b>" not in page

    elsewhere = tmp_path_factory.mktemp("cluster")
    contact = ("--scheduler-file", "scheduler.json", "--host", "127.0.0.1", "--no-dashboard")
    cluster = [
        start(
            "distributed.cli.dask_scheduler",
            *contact,
            "--port",
            "0",
            "--dashboard-address",
            "127.0.0.1:0",
            cwd=elsewhere,
        )
    ]
    try:
        wait_for(
            lambda: (
                (elsewhere / "scheduler.json").exists()
                and "address" in (elsewhere / "scheduler.json").read_text()
            ),
            "the scheduler",
        )
        flags = (*contact, "--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0")
        cluster += [start("distributed.cli.dask_worker", *flags, cwd=elsewhere) for _ in range(2)]
        address = json.loads((elsewhere / "scheduler.json").read_text())["address"]
        cluster.append(
            client := start(
                "railbed", "campaign", "sweep.toml", "--scheduler", address, "--out", "far", cwd=folder
            )
        )
        wait_for(lambda: (folder / "far/journal.jsonl").exists(), "the campaign's start")
        # The workers can only have the line's tables from the jobs.
        os.rename(folder / "tables", folder / "gone")
        wait_for(lambda: journalled(folder / "far") >= 1, "the cluster's first run")
        cluster[1].send_signal(signal.SIGKILL)
        assert journalled(folder / "far") < 6
        assert client.wait(120) == 0
    finally:
        end(*cluster)
    assert (folder / "far/results.csv").read_bytes() == (folder / "local/results.csv").read_bytes()


def test_a_failure_is_shrunk_to_a_file_that_repeats_it(folder):
    (folder / "fragile.py").write_text(BLIND_ATP)
    with open(folder / "line.toml", "a") as file:
        file.write('[node."T1.atp"]\nclass = "fragile.py:Fragile"\n')
    (folder / "fails.toml").write_text(
        'format = 1\ntopology = "line.toml"\nsettings = { run.duration = "20 s" }\n'
        'faults = ["cut T1.radio.a at=10s", "loss zc1~ci1 rate=1%", '
        '"cut T1.radio.b at=11s", "cut T1.trdp at=2s for=1s"]\n'
    )
    result = railbed_process("campaign", "fails.toml", "--out", "out", cwd=folder)
    assert (result.returncode, "seed 1: crash, with 2 of its faults" in result.stdout) == (1, True), (
        result.stderr
    )
    saved = folder / "out/failure-1.toml"
    assert [fault["target"] for fault in tomllib.loads(saved.read_text())["fault"]] == [
        "T1.radio.a",
        "T1.radio.b",
    ]
    os.rename(folder / "tables", folder / "gone")
    (folder / "fragile.py").unlink()
    with pytest.raises(railbed.NodeCrashed, match="no radio"):
        railbed.run(saved, clock="virtual", capture=False, report=False, out=folder / "again")


def test_a_folder_of_something_else_is_left_alone(folder):
    result = railbed_process("campaign", "sweep.toml", "--out", "tables", cwd=folder)
    assert (result.returncode, "something other than a campaign" in result.stderr) == (2, True)
    assert os.listdir(folder / "tables") == ["stations.csv"]


def test_only_more_seeds_keep_a_campaign_the_same(folder):
    def digest(text):
        (folder / "sweep.toml").write_text(text)
        return Jobs(read_campaign(folder / "sweep.toml")).digest

    first = digest(SWEEP)
    assert digest(SWEEP.replace("seeds = 3", "seeds = 9")) == first
    assert digest(SWEEP.replace("at=12s", "at=13s")) != first
    (folder / "tables/stations.csv").write_text("name,m\n甲,0\n乙,601\n", encoding="utf-8")
    assert digest(SWEEP) != first


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("seeds = 3", "seed = 3", 'unknown key "seed". Did you mean "seeds"'),
        ("{outage}", "{outrage}", 'unknown placeholder "outrage". Did you mean "outage"'),
        ("sweep = { ", "sweep = { networks = [1, 2], ", 'For the setting, write "radio.networks"'),
        ('"9 s"', '"9 parsecs"', "outage = 9 parsecs.*for"),
        ('"9 s"', '"2 s"', "a value is there twice"),
        ("[-1, 1]", "[-1, 50]", "wear = 50.*out of range"),
        ("T1.radio", "T7.radio", 'no link is called "T7.radio"'),
        ("seeds = 3", "seeds = 900000", "1,800,000 runs"),
        ("seeds = 3", 'storm = { faults = 3, from = "1 s", to = "1 min" }', "the storm outlasts the run"),
        ("seeds = 3", "seeds = [1, 5]", "Write a count, or { from"),
        ("wear = [", "fleet.dwell = [3, 9], wear = [", "a draw only fills a placeholder"),
        ("sweep = { ", 'sweep = { run.duration = ["9 s"], ', "run.duration is both set and swept"),
        ("sweep = { ", 'sweep = { fleet.dwell = ["{d}s"], ', 'unknown placeholder "d"'),
        ("sweep = { ", 'sweep = { topology = ["demo"], ', "Give each topology a"),
        ('"line.toml"', '"lin.toml"', "topology: .*lin.toml"),
    ],
)
def test_a_wrong_campaign_is_refused_before_any_run(folder, old, new, words):
    (folder / "sweep.toml").write_text(SWEEP.replace(old, new))
    with pytest.raises(railbed.InputError, match=words):
        Jobs(read_campaign(folder / "sweep.toml"))


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.name)
def test_a_shipped_study_is_sound(path):
    jobs = Jobs(read_campaign(path))
    assert next(iter(jobs)).document["run"]["seed"] == 1


def test_a_train_that_never_arrives_is_late_and_slow_and_one_case_can_run_before_another(cli, folder):
    cases = '[[case]]\nname = "deaf"\nfaults = ["cut T1.radio", "cut T1.trdp"]\n[[case]]\nname = "sound"\n'
    head = 'format = 1\ntopology = "line.toml"\ncompare = true\nsettings = { run.duration = "80 s" }\n'
    (folder / "cases.toml").write_text(head + cases)
    assert 'Did you mean "deaf"' in cli("campaign", "cases.toml", "--case", "daef").err
    railbed_process("campaign", "cases.toml", "--case", "d*", "--jobs", "1", "--out", "out", cwd=folder)
    deaf, sound = rows(folder / "out/points.csv")
    assert (deaf["runs"], sound["runs"], deaf["stops"]) == ("1", "0", "0")
    assert float(deaf["mean_speed_kmh"]) < 15
    assert float(deaf["delay_s"]) > 5
    assert rows(folder / "out/results.csv")[0]["worst_stop_m"] == ""


def jobs_of(folder, text):
    (folder / "some.toml").write_text(f'format = 1\ntopology = "line.toml"\n{text}')
    return Jobs(read_campaign(folder / "some.toml"))


def test_the_system_can_be_swept(folder):
    jobs = jobs_of(folder, 'sweep.system = ["cbtc", "fao"]')
    assert [job.document["system"] for job in jobs] == ["cbtc", "fao"]


def test_a_draw_for_a_whole_number_is_refused_before_any_run(folder):
    with pytest.raises(railbed.InputError, match=r"n = .*fleet\.trains.*not whole"):
        jobs_of(folder, 'settings.fleet.trains = "{n}"\ndraw.n = [1, 2]')


@pytest.mark.parametrize(("low", "high"), [(10_000, 10_004), (1e-8, 1e-7), (20, 80)])
def test_a_draw_fills_a_narrow_or_a_tiny_range(folder, low, high):
    jobs = jobs_of(folder, f'seeds = 5\nfaults = ["cut T1.radio at={{t}}s"]\ndraw.t = [{low}, {high}]')
    times_s = {float(job.document["fault"][0]["at"].removesuffix("s")) for job in jobs}
    assert len(times_s) == 5
    assert low <= min(times_s) < max(times_s) <= high


@pytest.mark.parametrize(
    ("flags", "old", "new", "words"),
    [
        ((), "outage", "seed", 'a column "seed" already'),
        (("--seeds", "2"), "", "", "Write FROM..TO"),
        (("--seeds", "4..2"), "", "", "the lower first"),
        (("--seeds", "1..900000"), "", "", "the most is 1,000,000"),
    ],
)
def test_wrong_names_and_seeds_make_no_folder(cli, folder, flags, old, new, words):
    (folder / "sweep.toml").write_text(SWEEP.replace(old, new))
    result = cli("campaign", "sweep.toml", *flags)
    assert (result.status, words in result.err, (folder / "runs").exists()) == (2, True, False)


def test_seeds_that_ran_apart_are_joined_by_their_journals(folder):
    (folder / "s.campaign.toml").write_text(SWEEP.replace("25 s", "2 s"))
    command = ("campaign", "s.campaign.toml", "--jobs", "1")
    here, there = folder / "runs/s-campaign", folder / "there"
    assert "UNFINISHED" in railbed_process(*command, "--seeds", "1..2", cwd=folder).stdout
    railbed_process(*command, "--seeds", "2..3", "--out", there, cwd=folder)
    with open(here / "journal.jsonl", "ab") as journal:
        journal.write((there / "journal.jsonl").read_bytes())
    joined = railbed_process(*command, cwd=folder)
    assert ("PASS: no failure in 6 runs" in joined.stdout, "made before" in joined.stderr) == (True, True)
    assert [row["seed"] for row in rows(here / "results.csv")] == list("112233")
    assert [row["case"] for row in rows(here / "points.csv")] == ["line", "line"]


@pytest.mark.long
def test_seeds_beyond_the_file_join_its_own_in_one_folder(folder):
    (folder / "s.campaign.toml").write_text(
        'format = 1\ntopology = "line.toml"\nseeds = { from = 5, to = 5 }\nsettings.run.duration = "2 s"\n'
    )
    command, out = ("campaign", "s.campaign.toml", "--jobs", "1", "--seeds"), folder / "runs/s-campaign"
    assert "PASS: no failure in 3 runs" in railbed_process(*command, "4..6", cwd=folder).stdout
    assert [row["seed"] for row in rows(out / "results.csv")] == list("456")
    railbed_process(*command, "9000000000..9000000000", cwd=folder)
    assert [row["seed"] for row in rows(out / "results.csv")] == ["5", "9000000000"]
    assert "Seeds 5 to 5 and 9000000000 to 9000000000." in (out / "campaign.html").read_text()


def test_the_page_lists_the_faults_of_the_topology_beside_the_campaigns(folder):
    with open(folder / "line.toml", "a") as file:
        file.write('\n[[fault]]\nkind = "loss"\ntarget = "T1.radio"\nrate = "5%"\ndir = "up"\nfor = "9 s"\n')
    jobs = jobs_of(folder, 'faults = ["cut zc1~ci1 at=1s"]')
    write_page(folder / "page.html", jobs, Results([Point({})], [], Counter()))
    listed = "loss T1.radio rate=5% dir=up at 0 s for 9 s<br>cut zc1~ci1 at=1s"
    assert listed in (folder / "page.html").read_text()


def test_a_failure_is_kept_before_it_is_shrunk_and_no_recovery_has_a_file_that_fails(folder):
    (folder / "deaf.toml").write_text(
        'format = 1\ntopology = "line.toml"\nseeds = { from = 4, to = 4 }\nrecovery = "65 s"\n'
        'settings.run.duration = "5 s"\nfaults = ["loss zc1~ci1 rate=1%", "kill T1.atp at=4s"]\n'
    )
    command = ("campaign", "deaf.toml", "--jobs", "1", "--out", "out")
    first = start("railbed", *command, cwd=folder)
    try:
        wait_for(lambda: journalled(folder / "out"), "the failure")
        first.terminate()
        assert first.wait(120) == 1
    finally:
        end(first)
    assert rows(folder / "out/results.csv")[0]["verdict"] == "no_recovery"
    assert (folder / "out/failure-1.toml").read_text().count("[[fault]]") == 2

    resumed = railbed_process(*command, cwd=folder)
    assert "no_recovery, with 1 of its faults" in resumed.stdout, resumed.stderr
    _, *advised = shlex.split(resumed.stdout.splitlines()[2])
    again = railbed_process(*advised, "--jobs", "1", "--out", "again", cwd=folder)
    assert (again.returncode, "Shrinking" in again.stderr) == (1, False)
    [before], [after] = (rows(folder / out / "results.csv") for out in ("out", "again"))
    for column in ("seed", "duration_s", "verdict", "detail"):
        assert before[column] == after[column]


def test_sigterm_has_its_own_status_and_leaves_no_scratch_files(folder, monkeypatch):
    (scratch := folder / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    (folder / "sweep.toml").write_text(SWEEP.replace("25 s", "1 h"))
    process = start("railbed", "campaign", "sweep.toml", "--jobs", "1", cwd=folder)
    try:
        wait_for(lambda: any(scratch.rglob("events.jsonl")), "the first run")
        process.terminate()
        assert process.wait(120) == 143
    finally:
        end(process)
    assert not list(scratch.iterdir())


def test_retention_does_not_hide_that_service_is_back(folder):
    jobs = jobs_of(folder, 'recovery = "60 s"\nsettings.run = { duration = "30 s", retain = "10 s" }')
    assert carry_out(next(iter(jobs)), jobs.files).failure == ""


def test_a_train_that_dies_as_it_pulls_away_is_not_back_in_service(folder):
    jobs = jobs_of(folder, 'recovery = "9 s"\nsettings.run.duration = "5 s"\nfaults = ["kill T1.atp at=4s"]')
    outcome = carry_out(next(iter(jobs)), jobs.files)
    assert (outcome.stops, outcome.stops_beyond, outcome.failure) == (0, (0, 0), "no_recovery")


def test_a_node_that_cannot_be_made_fails_its_run(folder):
    (folder / "unmade.py").write_text(f"{BLIND_ATP}    def __init__(self, *given):\n        raise OSError\n")
    with open(folder / "line.toml", "a") as file:
        file.write('[node."T1.atp"]\nclass = "unmade.py:Fragile"\n')
    result = railbed_process("campaign", "sweep.toml", "--seeds", "1..1", "--no-shrink", cwd=folder)
    assert (result.returncode, "2 s: crash, not yet shrunk" in result.stdout) == (1, True), result.stderr


def test_a_full_disk_leaves_whole_files_and_a_folder_that_goes_on(folder):
    (folder / "sweep.toml").write_text(SWEEP.replace("25 s", "2 s"))

    def with_room(most_bytes):
        return subprocess.run(
            [sys.executable, "-B", "-m", "railbed", "campaign", "sweep.toml", "--jobs", "1", "--out", "out"],
            cwd=folder, env=environment(PYTHONDONTWRITEBYTECODE="1"), capture_output=True, text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes)),
        )  # fmt: skip

    assert with_room(0).returncode == 3
    assert with_room(10_000_000).returncode == 0
    page = (folder / "out/campaign.html").read_bytes()
    full = with_room(2000)
    assert (full.returncode, "campaign.html: File too large. Free some" in full.stderr) == (3, True)
    assert (folder / "out/campaign.html").read_bytes() == page
