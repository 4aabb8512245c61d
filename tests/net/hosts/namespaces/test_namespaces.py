"""Runs in network namespaces, where TCP is the kernel's. Every packet stays in the run's own namespaces."""

import json
import os
import signal
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest
from namespace_kit import (
    ECHO,
    PATIENCE_S,
    SMALL_HIGH_SPEED_LINE,
    Echo,
    Pinger,
    holders_of,
    namespace_of,
    require_namespaces,
)

import railbed
from command import RAILBED, environment, short_line, summary_of, wait_for
from railbed.net.hosts.deployment import ChannelPlan
from railbed.nodes.core.ports.matching import matcher
from support import tool
from wiretap import TCP, packets_of

# It says how its first call ended, and then stays as a command must.
IMPATIENT = """
import json, os, socket, time
sheet = json.load(open(os.environ["RAILBED_SHEET"]))
sock = socket.socket()
sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, 1500)
print(os.strerror(sock.connect_ex(tuple(sheet["ports"]["ping"]["channels"][0]["railbed"]))), flush=True)
time.sleep(600)
"""


def pair(echo=Echo, **link):
    network = railbed.Network("pair")
    network.node("ping", Pinger, cycle="20 ms")
    network.node("echo", echo)
    network.link("ping", "echo", **link)
    return network


def segments_of(line):
    return [packet for packet in packets_of(line.folder / "capture.pcapng") if packet.protocol == TCP]


async def test_the_kernel_repeats_its_syn_and_its_lost_segments():
    require_namespaces()
    network = pair(transport="tcp", delay="5 ms", loss="10%", mtu_bytes=200)
    faults = ["cut ping~echo dir=up count=1"]
    async with railbed.launch(network, network="namespaces", faults=faults) as line:
        await line.until("pong", number=60, within=PATIENCE_S)
        # Most acknowledgements ride on data, so it may be a while before a bare one is lost.
        await line.capture.wait_packet(
            where=lambda packet: packet.comment == "dropped: loss" and not packet.payload,
            since=0,
            within=PATIENCE_S,
        )
        spaces = {namespace_of(pid) for pid in (line.node("ping").pid, line.node("echo").pid, os.getpid())}
    assert len(spaces) == 3
    numbers = [pong["number"] for pong in line.events("pong")]
    assert numbers == list(range(1, len(numbers) + 1))

    first, again, *rest = segments_of(line)
    assert (first.comment, first.payload) == ("dropped: cut", b"")
    assert (again.source, again.tcp_sequence) == (first.source, first.tcp_sequence)
    assert again.t - first.t > 0.99
    lost = [packet for packet in rest if packet.comment == "dropped: loss"]
    assert any(not packet.payload for packet in lost), "no acknowledgement was lost"
    arrived = {(p.source, p.tcp_sequence): p.t for p in rest if p.payload and p.comment.startswith("delayed")}
    assert any(arrived.get((p.source, p.tcp_sequence), 0) > p.t for p in lost if p.payload)
    assert max(len(packet.payload) for packet in rest) <= 160

    # An independent reader agrees that these are sound segments, and that some are repeats.
    fields = [
        "-e",
        "tcp.checksum.status",
        "-e",
        "tcp.analysis.retransmission",
        "-e",
        "tcp.checksum.ffff",
        "-o",
        "tcp.check_checksum:TRUE",
    ]
    command = [tool("tshark"), "-n", "-r", line.folder / "capture.pcapng", "-T", "fields", *fields]
    rows = [row.split("\t") for row in subprocess.check_output(command, text=True).splitlines()]
    # Linux may write a sum of zero as 0xFFFF, which is the same number, and which tshark marks as bad.
    assert {status for status, _, other_zero in rows if not other_zero} == {"1"}
    assert any(repeat for _, repeat, _ in rows)


async def test_a_kernel_outlasts_its_node_and_tampering_is_above_tcp():
    require_namespaces()
    async with railbed.launch(pair(transport="tcp", delay="5 ms"), network="namespaces") as line:
        await line.until("pong", within=PATIENCE_S)
        for kind in ("drop", "duplicate"):
            line.fault(f"{kind} ping~echo dir=up count=1")
            hit = await line.until("fault_hit", within=PATIENCE_S)
            await line.until(
                "pong", where=lambda pong, hit=hit: pong["t"] > hit["t"] + 0.1, within=PATIENCE_S
            )
        line.link("ping~echo").inject((9999).to_bytes(4), direction="up")
        await line.until("pong", number=9999, within=PATIENCE_S)
        with line.node("echo").freeze():
            stat = Path("/proc", str(line.node("echo").pid), "stat")
            wait_for(lambda: ") T " in stat.read_text(), "the node to stop")
            await line.sleep(0.1)
            acknowledgement = await line.capture.wait_packet(src="echo", within=PATIENCE_S)
        assert not acknowledgement.payload
        line.node("echo").restart(duration=0.2)
        await line.until("link_down", node="ping", reason="closed", within=PATIENCE_S)
        await line.until("link_up", node="ping", within=PATIENCE_S)
    numbers = [pong["number"] for pong in line.events("pong") if pong["number"] != 9999]
    assert [b - a for a, b in pairwise(numbers) if b - a != 1][:2] == [2, 0]
    comments = " ".join(packet.comment for packet in segments_of(line))
    assert all(note in comments for note in ("dropped: drop", "duplicated", "injected"))


async def test_commands_have_their_own_kernel_tcp_and_the_addresses_of_their_sheets():
    require_namespaces()
    network = railbed.Network("programs")
    network.node("ping", Pinger, cycle="20 ms")
    network.node("udp", {"command": ECHO})
    # Addresses that are built into a program need not be the machine's.
    network.node("server", {"command": ECHO, "external": "192.0.2.5", "via": "192.0.2.1"})
    network.node("client", {"command": ECHO})
    network.node("impatient", {"command": [sys.executable, "-I", "-S", "-c", IMPATIENT]})
    network.link("ping", "udp", delay="5 ms")
    for ends in (("ping", "server"), ("client", "ping"), ("impatient", "ping")):
        network.link(*ends, transport="tcp", delay="5 ms", loss="5%")
    async with railbed.launch(network, network="namespaces", faults=["cut impatient~ping"]) as line:
        while {pong["peer"] for pong in line.events("pong", number=20)} != {"udp", "server", "client"}:
            await line.until("pong", number=20, within=PATIENCE_S)
        assert len({namespace_of(node["pid"]) for node in line.summary["nodes"].values()}) == 5
        with pytest.raises(railbed.InputError, match="server has its own TCP connection to ping"):
            line.fault("corrupt ping~server")
        line.node("server").restart(duration=0.2)
        await line.until("link_down", node="ping", peer="server", within=PATIENCE_S)
        await line.until("device_heard", node="server", within=PATIENCE_S)
        said = wait_for((line.folder / "impatient.output.txt").read_text, "the call to end")
    # Behind a gateway its call would have been answered at once.
    assert said == "Connection timed out\n"
    assert {packet.src for packet in line.capture.packets(link="client~ping")} == {"client", "ping"}


async def test_a_high_speed_train_has_multicast_a_leased_address_and_faults_on_messages(tmp_path):
    require_namespaces()
    (tmp_path / "line.toml").write_text(SMALL_HIGH_SPEED_LINE)
    faults = [
        "cut T1.gprs message=OpenSession count=1",
        "drop T1.trdp message=TcmsState peer=T1.ato2 count=1",
    ]
    options = {"network": "namespaces", "speed": 3, "processes": 1, "faults": faults}
    async with railbed.launch(tmp_path / "line.toml", **options) as line:
        await line.until("tsrs_connected", within=3 * PATIENCE_S)
    for ato in ("T1.ato", "T1.ato2"):
        assert line.events("link_up", node=ato, link="T1.trdp")
    calls = line.capture.packets(message="OpenSession")
    assert [packet.dropped for packet in calls[:2]] == [True, False]
    assert calls[0].payload in calls[1].payload
    assert str(calls[1].mac) == "good"
    assert calls[1].route.src_address in {event["address"] for event in line.events("gprs_activated")}
    assert calls[1].route.src_address in line.summary["leased_addresses"]["T1.ato"]
    assert any("3 s of this run" in note for note in line.summary["notes"])

    # A segment may hold more than one packet.
    others = [p.payload for p in line.capture.packets(message="TrainDataReport") if not p.dropped]
    channel = ChannelPlan(name="x", link="x", direction="up", transport="tcp-client", peer="tsrs1", port=1)
    matches = matcher({"names": ["OpenSession"], "where": None, "wire": []}, "T1.ato", channel)
    assert (matches(others[0], 0.0), matches(others[0] + calls[0].payload, 0.0)) == (False, True)


def test_without_privileges_it_takes_a_user_namespace_and_sigkill_leaves_nothing(tmp_path):
    require_namespaces()
    short_line(tmp_path, f'[node."T1.ato"]\ncommand = {json.dumps([*ECHO, "litter"])}\n')
    powerless = [tool("setpriv"), "--bounding-set=-sys_admin,-net_admin"] * (os.geteuid() == 0)
    flags = ["--network", "namespaces", "--processes", "1", "--set", "safety.transport=tcp", "--out", "out"]
    events = tmp_path / "out/events.jsonl"
    arguments = [*powerless, *RAILBED, "run", "short.toml", *flags]
    with subprocess.Popen(arguments, cwd=tmp_path, env=environment(), stderr=subprocess.PIPE) as launcher:

        def under_way():
            assert launcher.poll() is None, launcher.stderr.read()
            return events.exists() and b'"T1.radio"' in events.read_bytes()

        try:
            wait_for(under_way, "the train's radio")
            nodes = summary_of(tmp_path / "out")["nodes"]
            worker = nodes["zc1"]["pid"]
            assert os.readlink(f"/proc/{worker}/ns/user") != os.readlink("/proc/self/ns/user")
            held = {os.readlink(f"/proc/{worker}/fd/{name}") for name in os.listdir(f"/proc/{worker}/fd")}
            spaces = {name for name in held if name.startswith("net:")}
            assert len(spaces) >= len(nodes)
            assert namespace_of(nodes["T1.ato"]["pid"]) in spaces
            # The fork server, the wire, the worker, the command and its daemon.
            holders = holders_of(spaces)
            assert len(holders) == 5
            os.kill(worker, signal.SIGSTOP)
        finally:
            launcher.kill()
    # The kernel may give a namespace's number to another run's.
    wait_for(lambda: not holders_of(spaces) & holders, "every namespace to be let go")
    assert packets_of(tmp_path / "out/capture.pcapng")


@pytest.mark.parametrize(
    ("barrier", "told"),
    [
        ("echo 0 > /proc/sys/user/max_net_namespaces", "sysctl user.max_net_namespaces="),
        ("mount -t tmpfs none /dev/net", "need /dev/net/tun, which cannot be opened"),
    ],
)
def test_what_the_machine_lacks_is_named(tmp_path, barrier, told):
    """Each barrier holds only inside the test's own user and mount namespace."""
    require_namespaces()
    inside = [tool("unshare"), "--map-root-user", "--mount", "sh", "-c", f'{barrier} && exec "$@"', "sh"]
    arguments = [*inside, *RAILBED, "run", short_line(tmp_path), "--network", "namespaces", "--out", "out"]
    done = subprocess.run(arguments, cwd=tmp_path, env=environment(), capture_output=True, text=True)
    assert done.returncode == 3
    assert told in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (("run", "demo", "--clock", "virtual"), "Run with --clock real"),
        (("conformance", "--clock", "virtual"), "Run with --clock real"),
        (("run", "demo", "--replace", "T1.ato=external:127.0.0.2"), "T1.ato is an external device"),
    ],
)
def test_what_cannot_be_in_namespaces_is_refused(cli, arguments, told):
    result = cli(*arguments, "--network", "namespaces")
    assert (result.status, told in result.err) == (2, True), result.err


def test_a_misspelt_network_is_named():
    with pytest.raises(railbed.InputError, match='Did you mean "namespaces"'):
        railbed.run("demo", network="namespace")
