"""Runs on several hosts: across a veth pair between two namespaces of the test's own, and on loopback."""

import os
import secrets
import socket
import subprocess
import time
from contextlib import ExitStack, asynccontextmanager, contextmanager
from functools import partial
from pathlib import Path

import msgspec
import pytest
import trio
from namespace_kit import (
    PATIENCE_S,
    SMALL_HIGH_SPEED_LINE,
    Echo,
    every_packet,
    namespace_of,
    require_namespaces,
)

import railbed
from command import RAILBED, environment, events_of, short_line, summary_of
from railbed.net.hosts.deployment import Addresses, NodePlan, Plan
from railbed.net.hosts.distributed import secure
from railbed.net.hosts.distributed.clock import ClockEstimate
from railbed.net.hosts.distributed.joining import join
from railbed.net.hosts.distributed.messages import Hello, ToHost, own_version
from railbed.net.hosts.orders import Impair
from railbed.net.hosts.real.control import ControlSocket
from railbed.net.hosts.real.sockets import SocketEngine
from railbed.net.links.rules import Rule
from railbed.topologies.input.loader import builtins, load
from railbed.topologies.run.assembly import build
from railbed.topologies.run.hosts.admission import Admission
from support import tool

LEFT, RIGHT = "192.0.2.1", "192.0.2.2"
SECRET = secrets.token_hex(32).encode()


def spread_line(folder, listen, nodes, more=""):
    (folder / "secret").write_bytes(SECRET + b"\n")
    (folder / "secret").chmod(0o600)
    return short_line(
        folder, f'[hosts]\nlisten = "{listen}"\nsecret = "secret"\nnodes = {{ {nodes} }}\n{more}'
    )


@contextmanager
def started(*command, **options):
    with subprocess.Popen(command, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def two_machines():
    """What to put before a command to run it on the left one, and on the right."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    unshare, holding = tool("unshare"), ("sh", "-c", "echo ready; exec cat")

    def inside(holder):
        assert holder.stdout.readline() == "ready\n"
        assert namespace_of(holder.pid) != namespace_of(os.getpid())
        return (tool("nsenter"), f"--target={holder.pid}", "--user", "--net", "--preserve-credentials")

    with ExitStack() as stack:
        left = inside(stack.enter_context(started(unshare, "--map-root-user", "--net", *holding, **pipes)))
        right = inside(far := stack.enter_context(started(*left, unshare, "--net", *holding, **pipes)))
        pair = f"link add name cable type veth peer name cable netns {far.pid}\n"
        for machine, first, address in ((left, pair, LEFT), (right, "", RIGHT)):
            commands = f"{first}link set lo up\naddress add {address}/24 dev cable\nlink set cable up\n"
            subprocess.run([*machine, tool("ip"), "-batch", "-"], input=commands, text=True, check=True)
        yield left, right


SCRIPT = """
import railbed, trio

async def main():
    options = {"speed": 2, "processes": 2, "out": "out", "report": False}
    async with railbed.launch("short.toml", settings={"safety.transport": "tcp"}, **options) as line:
        async def has_come(since_s, **fields):
            if not [event for event in line.events("link_up", **fields) if event["t"] > since_s]:
                await line.until("link_up", within=200, **fields)

        await has_come(0, node="T1.ato", link="T1.trdp")
        await has_come(0, node="T1.atp", peer="zc1")
        line.fault("masquerade T1.radio dir=down peer=zc1 count=1")
        await line.until("rejected", node="T1.atp", reason="bad_mac", within=200)
        line.node("zc1").restart(duration=0.5)
        await has_come(line.now + 0.4, node="zc1", peer="T1.atp")

trio.run(main)
"""


def test_a_host_with_another_clock_joins_across_a_veth_pair(tmp_path):
    require_namespaces()
    spread_line(tmp_path, LEFT, 'rack = ["zc*", "T1.ato"]')
    (tmp_path / "script.py").write_text(SCRIPT)
    # Its monotonic clock is a day ahead of the launcher's.
    later = (tool("unshare"), "--time", "--monotonic=86400", "--fork", "--kill-child")
    joining = (*later, *RAILBED, "node", LEFT, "--host", "rack", "--secret", "secret")
    options = {"cwd": tmp_path, "env": environment(), "stderr": subprocess.PIPE}
    with (
        two_machines() as (left, right),
        started(*right, *joining, **options) as host,
        started(*left, RAILBED[0], "script.py", **options) as launcher,
    ):
        for process in (launcher, host):
            errors = process.communicate(timeout=2 * PATIENCE_S)[1]
            assert process.returncode == 0, errors
    assert "joined as rack, with" in errors
    summary, events = summary_of(tmp_path / "out"), events_of(tmp_path / "out")
    rack = summary["hosts"]["rack"]
    assert (rack["address"], sorted(rack["nodes"])) == (RIGHT, ["T1.ato", "zc1"])
    assert 0 < rack["clock_error_ms"] < 500
    assert [event["t"] for event in events] == sorted(event["t"] for event in events)

    packets = railbed.read_capture(tmp_path / "out").packets()
    assert [packet.t for packet in packets] == sorted(packet.t for packet in packets)
    assert {packet.src for packet in packets} == summary["nodes"].keys()
    session = [p for p in packets if p.link == "T1.radio.a" and {p.src, p.dst} == {"T1.atp", "zc1"}]
    assert {packet.src for packet in session if str(packet.mac) == "good"} == {"T1.atp", "zc1"}
    # The server on one host answers the moment that the client on the other has called.
    call, answer = (next(p.t for p in session if p.src == node) for node in ("T1.atp", "zc1"))
    assert -2 * rack["clock_error_ms"] / 1000 <= answer - call < 5


def free_endpoint():
    """The ports that follow it are free too, as the address is this process's alone."""
    address = f"127.0.{os.getpid() % 250 + 2}.{os.getpid() // 250 % 250 + 2}"
    return address, 20_000 + 100 * secrets.randbelow(100)


async def joining(endpoint, outcomes, name="rack", secret=SECRET, allowed=()):
    try:
        await join(endpoint, name, secret, Admission(allowed), wait_s=PATIENCE_S, tell=lambda text: None)
        outcomes.append("ended")
    except (railbed.HostError, railbed.InputError) as error:
        outcomes.append(str(error))


@asynccontextmanager
async def launched_with(path, host, **options):
    """Failures come out as they went in, and not in a group."""
    try:
        async with trio.open_nursery() as nursery:
            nursery.start_soon(host)
            async with railbed.launch(path, processes=1, report=False, **options) as line:
                yield line
    except ExceptionGroup as group:
        raise group.exceptions[0] from None


async def test_only_a_host_with_the_secret_gets_in_and_no_caller_holds_it_up(tmp_path):
    endpoint, outcomes, heard = free_endpoint(), [], []
    path = spread_line(tmp_path, "{}:{}".format(*endpoint), 'rack = "T1"')

    async def callers():
        await joining(endpoint, outcomes, secret=secrets.token_hex(32).encode())
        await joining(endpoint, outcomes, name="shelf")
        with socket.create_connection(endpoint):
            # This one believes the launcher, as anyone might, but has no key of the run's to show.
            context = secure.context_for(secrets.token_bytes(32), launcher=False)
            context.verify_mode = 0
            with await secure.secured(socket.create_connection(endpoint), context) as stranger:
                line = ControlSocket(stranger, ToHost)
                line.send(Hello("rack", own_version()))
                while not line.closed_by_peer:
                    await trio.lowlevel.wait_readable(stranger)
                    heard.extend(line.receive())
            await joining(endpoint, outcomes, allowed=["namespace_kit:every_packet"])

    async with launched_with(path, callers) as line:
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection(endpoint).close()
        line.link("T1.radio").drop(where=every_packet, direction="up", count=1)
        await line.until("fault_hit", node="T1.atp", within=PATIENCE_S)
        # The referee has the truth from the vehicle, which is on the other host.
        await line.sleep(0.5)
        assert line.train("T1").t > 0
    assert heard == []
    assert "has another secret" in outcomes[0]
    assert 'no host "shelf", only rack' in outcomes[1]
    assert outcomes[2] == "ended"


async def test_a_class_that_the_host_was_not_given_ends_the_run_with_its_name(tmp_path):
    endpoint, outcomes = free_endpoint(), []
    path = spread_line(tmp_path, "{}:{}".format(*endpoint), 'rack = "T1.ato"')
    with pytest.raises(railbed.HostError, match=r'host rack: node T1\.ato is "namespace_kit:Echo".*--allow'):
        async with launched_with(path, partial(joining, endpoint, outcomes), replace={"T1.ato": Echo}):
            pass


async def test_a_host_that_leaves_ends_the_run(tmp_path):
    endpoint, leaving = free_endpoint(), trio.CancelScope()
    path = spread_line(tmp_path, "{}:{}".format(*endpoint), 'rack = "T1.ato"')

    async def host():
        with leaving:
            await joining(endpoint, [], allowed=[f"{Path(__file__).with_name('namespace_kit.py')}:Echo"])

    with pytest.raises(railbed.HostError, match=r"host rack at 127\..* has left the run"):  # noqa: PT012
        async with launched_with(path, host, replace={"T1.ato": Echo}) as line:
            leaving.cancel()
            await line.sleep(PATIENCE_S)


async def test_a_group_with_members_on_two_hosts_brings_each_frame_once(tmp_path):
    endpoint = free_endpoint()
    path = spread_line(tmp_path, "{}:{}".format(*endpoint), 'rack = "T1.ato"')
    path.write_text(SMALL_HIGH_SPEED_LINE + "[hosts]" + path.read_text().partition("[hosts]")[2])
    async with launched_with(path, partial(joining, endpoint, []), speed=2) as line:
        while len({event["node"] for event in line.events("link_up", link="T1.trdp")}) < 3:
            await line.until("link_up", link="T1.trdp", within=PATIENCE_S)
        await line.sleep(0.6)
    assert (line.events("rejected", link="T1.trdp"), line.summary["strays"]) == ([], 0)


def as_sent(node):
    return msgspec.msgpack.decode(msgspec.msgpack.encode(node), type=NodePlan)


@pytest.mark.parametrize("name", builtins())
def test_a_host_loads_every_built_in_node(name):
    for node in build(load(name), real_clock=True).plan.nodes:
        Admission([]).check_node(as_sent(node))


@pytest.mark.parametrize(
    ("factory", "setup"),
    [
        ("tripwire:Wire", {}),
        ("railbed.net.hosts.real.gateway:Gateway", {}),
        ("railbed.nodes.core.own.shell:pkgutil.resolve_name", {}),
        ("railbed.nodes.core.ports.matching:matcher", {}),
        ("railbed.nodes.core.own.shell:Shell", {"config": {"node_class": "tripwire:Wire"}}),
        ("railbed.nodes.onboard.atp:Atp", {"functions": ["tripwire:Wire"]}),
        ("railbed.nodes.onboard.atp:Atp", {"functions": ["railbed.nodes.core.node:Node"]}),
        ("railbed.nodes.core.own.shell:Shell", {"config": ["tripwire:Wire"]}),
    ],
)
def test_a_host_imports_no_other_name_that_a_plan_or_a_fault_gives(tmp_path, monkeypatch, factory, setup):
    (tmp_path / "tripwire.py").write_text("raise SystemExit('the module was imported')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(railbed.InputError, match="has not been told to load"):
        Admission([]).check_node(NodePlan(name="zc1", factory=factory, setup=setup, channels=(), place=""))
    for matcher, where in (
        ("tripwire:Wire", None),
        ("railbed.nodes.core.ports.matching:matcher", "tripwire:Wire"),
    ):
        rule = Rule(number=1, kind="drop", matcher=matcher, matcher_setup={"where": where})
        with pytest.raises(railbed.InputError, match="tripwire:Wire"):
            Admission([]).check_order(Impair(rule))


def test_the_clock_is_taken_from_the_quickest_recent_round_trip():
    estimate = ClockEstimate()
    for asked_s, there_s, back_s in ((0.0, 0.040, 0.002), (1.0, 0.001, 0.0005), (2.0, 0.002, 0.090)):
        estimate.add(asked_s, asked_s + there_s + 500, asked_s + there_s + back_s)
    offset_s, error_s = estimate.best(3.0)
    assert abs(offset_s - 500) <= error_s < 0.001
    estimate.add(100.0, 600.007, 100.004)
    assert estimate.best(100.004) == pytest.approx((500.005, 0.002))


def test_a_joined_clock_follows_a_drifting_launcher_and_never_steps(monkeypatch):
    plan, now = Plan(seed=1, nodes=(), links={}), 1000.0
    engine = SocketEngine(plan, Addresses.of(plan, 1), None, None, capture=False)
    engine.epoch_monotonic_s, engine.speed = now, 4.0
    monkeypatch.setattr(time, "monotonic", lambda: now)
    for step in range(1, 400):
        now, epoch = 1000 + step / 4, 1000.005 + 100e-6 * step / 4
        before_s = engine.read_clock()
        engine.steer(epoch, 4.0)
        assert engine.read_clock() == pytest.approx(before_s, abs=1e-9)
    assert engine.read_clock() / 4 == pytest.approx(now - epoch, abs=0.0003)


@pytest.mark.parametrize(
    ("listen", "nodes", "more", "status", "told"),
    [
        ("0.0.0.0", 'rack = "zc1"', "", 2, "not the IPv4 address of one machine"),
        ("127.0.0.1:http", 'rack = "zc1"', "", 2, "hosts.listen, the port"),
        ("127.0.0.1", "", "", 2, "Write them by host"),
        ("127.0.0.1", 'rack = "zc9"', "", 2, 'Did you mean "zc1"'),
        ("127.0.0.1", 'a = "T1", b = "T1.ato"', "", 2, "T1.ato is on host a too"),
        ("127.0.0.1", 'a = "zc1"', '[node.zc1]\ncommand = "true"', 2, "runs no program for a launcher"),
        (
            "{}:{}".format(*free_endpoint()),
            'a = "zc1"',
            'join_within = "0.1 s"',
            3,
            "host a did not join within",
        ),
    ],
    ids=range(7),
)
def test_a_slip_in_the_table_is_named(cli, tmp_path, listen, nodes, more, status, told):
    result = cli("run", spread_line(tmp_path, listen, nodes, more))
    assert (result.status, told in result.err) == (status, True), result.err


def test_a_weak_secret_is_refused_and_the_virtual_clock_needs_none(cli, tmp_path):
    path = spread_line(tmp_path, "127.0.0.1", 'rack = "zc1"')
    (tmp_path / "secret").write_text("railway\n")
    for command in (("run", path), ("node", "127.0.0.1", "--host", "rack", "--secret", "secret")):
        result = cli(*command)
        assert (result.status, "a secret has 20 to" in result.err) == (2, True)
    result = railbed.run(path, clock="virtual", duration=1)
    assert "[hosts] is not used" in result.summary["notes"][-1]
    (tmp_path / "elsewhere").mkdir()
    assert cli("new", "elsewhere/copy", "--from", path).status == 0
    assert load(tmp_path / "elsewhere/copy.toml").hosts.secret == str(tmp_path / "secret")
