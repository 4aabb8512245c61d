"""The real host's processes: how many there are, and that none is left however a run ends."""

import csv
import os
import signal
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

import railbed
from command import PATIENCE_S, RAILBED, environment, events_of, short_line, summary_of, wait_for
from wiretap import packets_of


def state_and_parent(pid):
    try:
        state, parent = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[:2]
    except (FileNotFoundError, ProcessLookupError):
        return "gone", 0
    return state, int(parent)


def alive(pids):
    # A zombie holds nothing, and whether an orphan is reaped is up to the machine's init.
    return {pid for pid in pids if state_and_parent(pid)[0] not in ("gone", "Z")}


def sockets_on(addresses):
    """By inode, which tells them from those of a later run that is given the same addresses."""
    wanted = {socket.inet_aton(address)[::-1].hex().upper() for address in addresses}
    rows = [
        row.split() for kind in ("udp", "tcp") for row in Path("/proc/net", kind).read_text().splitlines()
    ]
    return {row[9] for row in rows if row[1][:8] in wanted} - {"0"}


class Run:
    """What a `railbed run` holds once its train's radio is up."""

    def __init__(self, process, folder):
        self.process, self.folder = process, folder
        wait_for(self._under_way, "the train's radio")
        self.nodes = summary_of(folder)["nodes"]
        self.addresses = [node["address"] for node in self.nodes.values()]
        self.sockets = sockets_on(self.addresses)
        self.pids = {node["pid"] for node in self.nodes.values()}
        self.pids |= {state_and_parent(pid)[1] for pid in self.pids}
        assert self.sockets
        assert alive(self.pids) == self.pids

    def _under_way(self):
        assert self.process.poll() is None, self.process.communicate()
        events = self.folder / "events.jsonl"
        return events.exists() and b'"T1.radio"' in events.read_bytes()

    def assert_nothing_is_left_but_files_that_open(self):
        wait_for(lambda: not alive(self.pids), "the nodes' processes to end")
        assert not sockets_on(self.addresses) & self.sockets
        assert events_of(self.folder)
        assert packets_of(self.folder / "capture.pcapng")
        with open(self.folder / "trains.csv", newline="") as file:
            assert len({len(row) for row in csv.reader(file)}) == 1


@contextmanager
def running(tmp_path, *flags):
    command = [*RAILBED, "run", short_line(tmp_path), "--speed", "2", "--out", "out", *flags]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        command, cwd=tmp_path, env=environment(), start_new_session=True, **pipes
    ) as process:
        try:
            yield Run(process, tmp_path / "out")
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("number", "status", "ended"),
    [
        (signal.SIGINT, 130, "interrupted"),
        (signal.SIGTERM, 143, "interrupted"),
        (signal.SIGKILL, -9, "unfinished"),
    ],
    ids=["Ctrl-C", "SIGTERM", "SIGKILL"],
)
def test_a_signal_to_the_launcher_leaves_nothing(tmp_path, number, status, ended):
    with running(tmp_path, "--set", "safety.transport=tcp") as run:
        if number == signal.SIGKILL:
            # A stopped process cannot notice by itself that the launcher has gone.
            os.kill(run.nodes["zc1"]["pid"], signal.SIGSTOP)
        # A terminal sends Ctrl-C to the whole foreground group.
        (os.killpg if number == signal.SIGINT else os.kill)(run.process.pid, number)
        _, errors = run.process.communicate(timeout=PATIENCE_S)
    assert run.process.returncode == status
    assert "Traceback" not in errors
    assert summary_of(run.folder)["ended"] == ended
    run.assert_nothing_is_left_but_files_that_open()


def test_a_node_killed_from_outside_ends_the_run(tmp_path):
    with running(tmp_path) as run:
        os.kill(run.nodes["zc1"]["pid"], signal.SIGKILL)
        _, errors = run.process.communicate(timeout=PATIENCE_S)
    assert run.process.returncode == 3
    assert "node zc1 crashed" in errors
    assert summary_of(run.folder)["verdict"] == "fail"
    run.assert_nothing_is_left_but_files_that_open()


@pytest.mark.parametrize("kind", ["RaisesAtStart", "RaisesInItsTenthCycle"])
@pytest.mark.parametrize("clock", ["virtual", "real"])
def test_a_node_that_raises_ends_the_run_with_its_traceback(cli, tmp_path, clock, kind):
    flags = ["--clock", clock, "--speed", 4, "--replace", f"T1.ato=raising_nodes:{kind}", "--out", "out"]
    result = cli("run", short_line(tmp_path), *flags)
    assert result.status == 3
    for part in ("node T1.ato crashed", "Traceback", 'raising_nodes.py", line', "a slip of the user's"):
        assert part in result.err
    summary = summary_of(tmp_path / "out")
    assert summary["verdict"] == "fail"
    assert not alive({node["pid"] for node in summary.get("nodes", {}).values()} - {None, os.getpid()})


async def test_two_runs_go_side_by_side_with_a_process_and_an_address_for_each_node(tmp_path):
    path = short_line(tmp_path)
    async with railbed.launch(path, speed=2) as first, railbed.launch(path, speed=2) as second:
        nodes = [node for line in (first, second) for node in line.summary["nodes"].values()]
        pids = {node["pid"] for node in nodes}
        assert len(alive(pids) - {os.getpid()}) == len({node["address"] for node in nodes}) == len(nodes)
        for line in (first, second):
            await line.until("link_up", node="T1.atp", peer="zc1", within=60)
    assert not alive(pids)
    assert all(node["address"].startswith("127.") for node in nodes)
    targets = [{p.target[0] for p in packets_of(line.folder / "capture.pcapng")} for line in (first, second)]
    assert not targets[0] & targets[1]
    assert first.summary["strays"] == second.summary["strays"] == 0


@pytest.mark.parametrize("processes", [1, 3])
async def test_packed_nodes_keep_their_own_addresses(tmp_path, processes):
    async with railbed.launch(short_line(tmp_path), speed=3, processes=processes) as line:
        await line.until("link_up", node="T1.atp", peer="zc1", within=60)
    nodes = line.summary["nodes"].values()
    assert len({node["pid"] for node in nodes}) == processes
    assert len({node["address"] for node in nodes}) == len(nodes)
