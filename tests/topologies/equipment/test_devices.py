"""Commands and external devices in the place of nodes. Every device is a program of ours on loopback."""

import contextlib
import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from equipment_kit import ATO_PROGRAM, PROGRAMS, pair, program

import railbed
from command import RAILBED, environment, short_line, wait_for
from railbed import messages
from railbed.net.hosts.machine import receive_buffer_notes
from railbed.nodes.messages.gal import encode_messages
from support import ROOT

PATIENCE_S = 60
# Apart from those of another run of these tests on the machine.
ADDRESS = f"127.0.{2 * (os.getpid() % 127) + 2}.{os.getpid() // 127 % 250 + 2}"
GROUP = ADDRESS.replace("127.", "239.", 1)


def state_of(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]
    except OSError:
        return None


def is_gone(pid):
    return state_of(pid) in (None, "Z")


def output_of(folder, node):
    path = folder / f"{node}.output.txt"
    return path.read_text() if path.exists() else ""


@contextmanager
def started(command):
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


async def test_the_example_program_drives_a_train_and_its_packets_are_impaired_both_ways(tmp_path):
    replace = {"T1.ato": {"command": ATO_PROGRAM}}
    async with railbed.launch(short_line(tmp_path), speed=2, processes=2, replace=replace) as line:
        await line.until("departed", train="T1", within=PATIENCE_S)
        assert Path(f"/proc/{line.node('T1.ato').pid}/cmdline").read_text().endswith("ato_program.py\0")
        with line.link("T1.trdp").cut():
            await line.until("link_down", node="T1.vehicle", peer="T1.ato", within=PATIENCE_S)
            # Only the program can know that it hears the vehicle no more.
            await line.capture.wait_packet(message="AtoRequests", fields={"able": False}, within=PATIENCE_S)
    assert any(packet["AtoControl"].traction for packet in line.capture.packets(message="AtoControl"))
    assert {p.src for p in line.capture.packets(link="T1.trdp") if p.dropped} == {"T1.ato", "T1.vehicle"}
    assert is_gone(line.summary["nodes"]["T1.ato"]["pid"])


@pytest.mark.parametrize(("transport", "turned"), [("udp", False), ("tcp", False), ("tcp", True)])
async def test_a_command_is_killed_started_again_and_frozen_like_any_node(transport, turned):
    network = pair({"command": program("echo.py")}, transport=transport, turned=turned, delay="30 ms")
    async with railbed.launch(network, processes=None if turned else 1) as line:
        assert (await line.until("pong", within=PATIENCE_S))["round_trip_s"] > 0.059
        first = line.node("echo").pid
        line.node("echo").restart(duration=0.2)
        await line.until("device_heard", within=PATIENCE_S)
        await line.until("pong", within=PATIENCE_S)
        second = line.node("echo").pid
        assert is_gone(first)
        with line.node("echo").freeze():
            wait_for(lambda: state_of(second) == "T", "the command to stop")
        thawed_s = line.now
        await line.until("pong", where=lambda pong: pong["t"] > thawed_s, within=PATIENCE_S)
    assert output_of(line.folder, "echo") == f"started {first}\nstarted {second}\nasked to stop\n"


def test_nothing_of_a_command_outlives_a_launcher_that_is_killed(tmp_path):
    command = json.dumps(program("echo.py", "litter", "stubborn"))
    short_line(tmp_path, f'[node."T1.ato"]\ncommand = {command}\n')
    arguments = [*RAILBED, "run", "short.toml", "--processes", "1", "--out", "out"]
    with subprocess.Popen(arguments, cwd=tmp_path, env=environment(), stderr=subprocess.DEVNULL) as launcher:
        try:
            wait_for(lambda: "started" in output_of(tmp_path / "out", "T1.ato"), "the command to start")
            daemon, own = map(int, output_of(tmp_path / "out", "T1.ato").split()[1::2])
            supervisor = int(Path(f"/proc/{own}/stat").read_text().rpartition(")")[2].split()[1])
            assert not is_gone(daemon)
            os.kill(own, signal.SIGSTOP)
        finally:
            launcher.kill()
    wait_for(lambda: all(map(is_gone, (daemon, own, supervisor))), "the command and its daemon to end")


@pytest.mark.parametrize(
    ("script", "error", "told"),
    [
        ("echo no licence; exit 7", railbed.NodeCrashed, "no licence\nits command exited with status 7"),
        ("kill -SEGV $$", railbed.NodeCrashed, "ended by signal 11"),
        ("sleep 600", railbed.HostError, "opened none of its ports"),
    ],
)
def test_a_command_that_fails_ends_the_run_and_says_how(tmp_path, script, error, told):
    wait = 0.2 if error is railbed.HostError else PATIENCE_S
    network = pair({"command": ["sh", "-c", f"ulimit -c 0; {script}"], "answer_within": wait})
    with pytest.raises(error, match=told):
        railbed.run(network, duration=PATIENCE_S, report=False, out=tmp_path / "out")
    # Its files are part of a run, which the next may replace.
    railbed.run(pair(), clock="virtual", duration=1, report=False, out=tmp_path / "out")


async def test_an_external_device_needs_only_the_sheet_that_show_prints(cli, tmp_path):
    topology = short_line(tmp_path, f'[node."T1.ato"]\nexternal = "{ADDRESS}"\nports.atp.device = 19999\n')
    (tmp_path / "sheet.json").write_text(cli("show", topology, "--sheet", "T1.ato", "--json").out)
    with started([*ATO_PROGRAM, tmp_path / "sheet.json"]):
        async with railbed.launch(topology, processes=2) as line:
            await line.until("device_heard", node="T1.ato", address=ADDRESS, within=PATIENCE_S)
            await line.capture.wait_packet(message="AtoRequests", fields={"able": True}, within=PATIENCE_S)
    assert line.summary["notes"] == receive_buffer_notes()


@pytest.mark.parametrize("source", [ADDRESS, "127.0.0.9"], ids=["its own", "another"])
async def test_a_device_in_multicast_groups_is_heard_from_its_own_address_alone(tmp_path, source):
    ends = {"device": [GROUP, 19001], "railbed": [GROUP, 19002]}
    sheet = {"address": ADDRESS, "ports": {"ping": {"channels": [{"transport": "udp", **ends}]}}}
    (tmp_path / "sheet.json").write_text(json.dumps(sheet))
    device = {"external": ADDRESS, "ports": {"ping": {side: f"{a}:{p}" for side, (a, p) in ends.items()}}}
    # As a command too, so that the run waits until it listens.
    device["command"] = program("echo.py", f"sheet={tmp_path / 'sheet.json'}", f"source={source}")
    device["answer_within"] = PATIENCE_S
    with contextlib.suppress(railbed.Inconclusive):
        async with railbed.launch(pair(device)) as line:
            if source == ADDRESS:
                await line.until("pong", within=PATIENCE_S)
            while source != ADDRESS and not line._launcher.host.counters().strays:
                await line.never("pong", within=0.2)
    assert line.summary["reasons"] == ["nothing was heard from echo"] * (source != ADDRESS)


def test_a_device_that_is_not_there_is_no_pass():
    with pytest.raises(railbed.HostError, match=f"nothing came from echo at {ADDRESS} within 0.3 s"):
        railbed.run(pair(f"external:{ADDRESS} answer_within=0.3s"), duration=PATIENCE_S, report=False)


@pytest.mark.parametrize(
    ("topology", "node", "port", "peer", "transport"),
    [
        ("demo", "zc1", "ci1", "ci1", "udp"),
        ("highspeed", "tcc1", "tsrs1", "tsrs1", "tcp"),
    ],
)
async def test_the_sheet_is_enough_for_a_safety_link_with_an_id_and_keys_of_ones_own(
    cli, tmp_path, monkeypatch, topology, node, port, peer, transport
):
    # The program calls before the run's clock starts, and must not be answered by a clock that stands still.
    monkeypatch.setattr("railbed.net.hosts.real.host._HEAD_START_S", 0.7)
    assert cli("keys", "make", "own.keys", topology, "--trains", 1).status == 0
    command = [sys.executable, PROGRAMS / "safe_peer.py", ROOT, port]
    replace = {node: {"command": command, "id": 0xABCDEF, "keys": "own.keys"}}
    settings = {"safety.transport": transport}
    async with railbed.launch(
        topology, trains=1, speed=1, processes=2, settings=settings, replace=replace
    ) as line:
        await line.until("link_up", node=peer, peer=node, within=PATIENCE_S)
        await line.capture.wait_packet(src=node, where=lambda p: "GAL" in p and p["GAL"].source == 0xABCDEF)
        wait_for(lambda: output_of(line.folder, node), "the program to be sent a message")
    assert not line.events("rejected", peer=node)
    written = "".join(path.read_text() for path in line.folder.glob("*.json"))
    rows = json.loads((tmp_path / "own.keys").read_text())["links"]
    assert not any(row["kmac"] in written for row in rows)


@pytest.mark.long
@pytest.mark.parametrize("transport", ["udp", "tcp"])
async def test_the_referee_judges_the_authorities_of_a_command_with_no_capture(tmp_path, transport):
    path, settings = short_line(tmp_path), {"safety.transport": transport}
    async with railbed.launch(path, clock="virtual", trains=1) as line:
        await line.sleep(0.1)
    marks = [stop for stop in line.layout["stops"] if stop["platform"] and stop["direction"] == 1]
    start, end = (messages.Position(stop["segment"], 0) for stop in (marks[0], marks[-1]))
    past_the_signal = messages.MovementAuthority(
        next_zc=0, direction=1, guarantee_requested=False, guarantee_number=0, start=start, protection=end,
        obstacle=end, overlap_valid=None, points=(), platform_doors=(), stop_buttons=(),
        turnback_button=False, restrictions=(), zc_delay_ms=0, emergency_brake=False,
        destination=messages.Destination.THROUGH, signal=0, signal_proceed=None,
    )  # fmt: skip
    command = [
        sys.executable,
        PROGRAMS / "safe_peer.py",
        ROOT,
        "T1",
        encode_messages((past_the_signal,)).hex(),
    ]
    options = {"settings": settings, "replace": {"zc1": {"command": command}}, "faults": ["kill ci1"]}
    with pytest.raises(railbed.ViolationError) as caught:
        async with railbed.launch(path, trains=1, speed=2, processes=2, capture=False, **options) as line:
            await line.until("violation", within=PATIENCE_S)
    found = caught.value.violations[0]
    assert (found["kind"], found["by"], found["cause"]) == ("unsafe_authority", "zc1", "signal")


def test_show_prints_the_sheet(cli):
    ato = " ".join(cli("show", "demo", "--replace", "T1.ato=external:127.0.0.2").out.split())
    assert "listen at 127.0.0.2:17224, send to 127.0.1.2:17224" in ato
    assert "timeout 2 s, cycle 64 ms receives TcmsState (comId 1403) sends AtoControl (comId 1401)" in ato
    assert "1 8 front_m IEEE 754, finite" in ato
    server = " ".join(cli("show", "highspeed", "--sheet", "tsrs1").out.split())
    assert "T1.ato.a TCP listen at $RAILBED_ADDRESS:17401" in server
    assert "the peer opens the session" in server


def test_a_device_keeps_its_ports_on_a_line_with_more_trains(cli):
    def channels(trains):
        sheet = json.loads(cli("show", "metro", "--trains", trains, "--sheet", "zc1", "--json").out)
        return {
            one["name"]: one["railbed"][1] for port in sheet["ports"].values() for one in port["channels"]
        }

    few, many = channels(2), channels(30)
    assert few.items() < many.items()
    assert len(set(many.values())) == len(many)


@pytest.mark.parametrize(
    ("node", "table", "told"),
    [
        ("T1.ato", "", 'give either "class", or'),
        ("T1.ato", 'comand = "true"', 'Did you mean "command"'),
        ("T1.ato", "command = []", "is not a command"),
        ("T1.ato", 'command = "./absent"', 'no program "./absent"'),
        ("T1.ato", 'command = "short.toml"', "Name its interpreter"),
        ("T1.ato", 'class = "a:B"\nvia = "127.0.0.3"', '"via" is for a command or'),
        ("T1.ato", 'class = "absent.py:B"', "there is no file"),
        ("T1.ato", 'external = "bench-3"', "not an IPv4 address"),
        ("T1.ato", 'external = "127.0.0.2"\nvia = "127.0.0.2"', "two different addresses"),
        ("T1.ato", 'external = "127.0.0.2"\nports.apt.device = 5000', 'Did you mean "atp"'),
        ("T1.ato", 'external = "127.0.0.2"\nports."*".railbed = 5000', "could not tell them apart"),
        ("T1.ato", 'external = "127.0.0.2"\nports.atp.device = "127.0.0.3:5000"', "only a multicast group"),
        ("T1.ato", 'command = "true"\nid = 5', "has no safety link"),
        ("T1.at*", 'external = "127.0.0.2"', "an address or an id is one node's"),
        ("T1.vehicle", 'command = "true"', "part of the physical world"),
        ("zc1", 'external = "127.0.0.2"', "cannot know keys that are made anew"),
        ("zc1", 'command = "true"\nid = 0x100001', "has this id"),
        ("zc1", 'command = "true"\n[[fault]]\nkind = "clock"\ntarget = "zc1"\noffset = "1 s"', "cannot set"),
    ],
)
def test_a_slip_is_named_before_anything_starts(cli, tmp_path, node, table, told):
    ran = cli("run", short_line(tmp_path, f'[node."{node}"]\n{table}\n'), "--out", "out")
    assert (ran.status, told in ran.err) == (2, True), ran.err
    assert not (tmp_path / "out").exists()


def test_show_starts_no_command_and_the_virtual_clock_takes_none(cli, tmp_path):
    topology = short_line(tmp_path, '[node."T1.ato"]\ncommand = "touch started"\n')
    assert cli("show", topology).status == 0
    assert "--clock real" in cli("run", topology, "--clock", "virtual").err
    assert not (tmp_path / "started").exists()


def test_conformance_judges_a_command_that_a_file_describes(cli, tmp_path):
    (tmp_path / "ato.toml").write_text(f'[node."T1.ato"]\ncommand = {json.dumps(ATO_PROGRAM)}\n')
    ran = cli("conformance", "--clause", "VEH 5.4", "--speed", 6, "--json", "--replace", "T1.ato=ato.toml")
    (clause,) = json.loads(ran.out)["clauses"]
    assert (ran.status, clause["result"]) == (1, "fail")
    assert "FAILED longest time with no clock message" in clause["evidence"]
