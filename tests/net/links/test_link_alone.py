"""`railbed link`, between sockets of the test's own."""

import json
import re
import socket
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from random import Random
from types import SimpleNamespace

import pytest

from command import PATIENCE_S, RAILBED, environment, python
from railbed.net.links.profiles import Profile
from railbed.net.links.relay.loop import Address, Loop, Model
from railbed.net.links.relay.tcp import TcpRelay
from railbed.net.links.relay.udp import UdpRelay
from railbed.net.links.rules import Rule
from support import ROOT, tool

HOST = "127.0.0.1"


@pytest.fixture
def sockets():
    with ExitStack() as stack:

        def keep(sock):
            sock.settimeout(PATIENCE_S)
            return stack.enter_context(sock)

        def udp():
            sock = keep(socket.socket(type=socket.SOCK_DGRAM))
            sock.bind((HOST, 0))
            return sock

        yield SimpleNamespace(keep=keep, udp=udp, server=lambda: keep(socket.create_server((HOST, 0))))


@contextmanager
def link_command(transport, target, *flags):
    command = [*RAILBED, "link", transport, "0", str(target.getsockname()[1]), *flags]
    with subprocess.Popen(
        command, env=environment(), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            port = re.match(r"listening on 127.0.0.1:(\d+)", process.stderr.readline())[1]
            yield (running := SimpleNamespace(address=(HOST, int(port))))
        finally:
            process.terminate()
        out, err = process.communicate(timeout=PATIENCE_S)
    assert (process.returncode, err) == (0, "")
    running.counters = json.loads(out)


@contextmanager
def link(relay, target, seed=1, rules=(), **figures):
    """In a thread, which spares a test the start of an interpreter."""
    loop = Loop(Model(Profile(**figures), seed, [("both", rule) for rule in rules]))
    made = relay(loop, Address(socket.AF_INET, (HOST, 0)), Address(socket.AF_INET, target.getsockname()))
    with ThreadPoolExecutor() as pool:
        running = pool.submit(loop.run)
        try:
            yield SimpleNamespace(address=made.socket.getsockname(), now_s=loop.now_s)
        finally:
            loop.stop()
    running.result()


def read_all(sock):
    return b"".join(iter(lambda: sock.recv(1 << 20), b""))


def test_many_udp_clients_each_get_their_own_answer_and_none_early(sockets):
    server, clients = sockets.udp(), [sockets.udp() for _ in range(100)]
    with link_command("udp", server, "--delay", "20ms") as running:
        for number, client in enumerate(clients):
            client.sendto(f"{number} {time.monotonic()}".encode(), running.address)
        for _ in clients:
            data, source = server.recvfrom(100)
            assert time.monotonic() - float(data.split()[1]) >= 0.020
            server.sendto(data, source)
        for number, client in enumerate(clients):
            echoed, sent = client.recv(100).split()
            assert int(echoed) == number
            assert time.monotonic() - float(sent) >= 0.040
    assert (running.counters["clients"], running.counters["down"]["delivered"]) == (100, 100)


def test_a_seed_loses_the_same_datagrams_and_jitter_keeps_their_order(sockets):
    def survivors(seed):
        server, client = sockets.udp(), sockets.udp()
        with link(UdpRelay, server, seed, loss=0.3, jitter_s=0.02) as running:
            for number in range(120):
                client.sendto(bytes([number]), running.address)
            return [server.recv(1)[0] for _ in range(60)]

    first = survivors(5)
    assert first == sorted(first) == survivors(5) != survivors(6)
    assert first[-1] > 70


def test_udp_faults_and_datagrams_of_any_size(sockets):
    server, client = sockets.udp(), sockets.udp()
    with link_command(
        "udp", server, "--fault", "drop link count=1", "--fault", "duplicate link count=1"
    ) as running:
        for data in (b"lost", b"", bytes(65507)):
            client.sendto(data, running.address)
        assert [len(server.recv(70_000)) for _ in range(3)] == [0, 0, 65507]


def test_udp_outlives_a_closed_target(sockets):
    server, client = sockets.udp(), sockets.udp()
    # Connected elsewhere, it keeps its port and yet has the kernel refuse the link's packets.
    server.connect(client.getsockname())
    with link(UdpRelay, server) as running:
        for _ in range(50):
            client.sendto(b"refused", running.address)
        address = server.getsockname()
        server.close()
        again = sockets.keep(socket.socket(type=socket.SOCK_DGRAM))
        again.bind(address)
        client.sendto(b"heard", running.address)
        assert b"heard" in iter(lambda: again.recv(100), None)


def test_a_half_closed_connection_still_gets_its_reply(sockets):
    server = sockets.server()
    with link_command("tcp", server, "--delay", "20ms") as running:
        clients = [sockets.keep(socket.create_connection(running.address)) for _ in range(30)]
        started = time.monotonic()
        for number, client in enumerate(clients):
            client.sendall(b"%d" % number)
            client.shutdown(socket.SHUT_WR)
        for _ in clients:
            with sockets.keep(server.accept()[0]) as accepted:
                accepted.sendall(read_all(accepted) + b"!")
        assert [read_all(client) for client in clients] == [b"%d!" % number for number in range(30)]
        assert time.monotonic() - started >= 0.040


@pytest.mark.parametrize(
    ("figures", "size", "least_s"),
    [
        ({"loss": 0.02, "jitter_s": 0.005}, 400_000, 0.2),
        ({"rate_bps": 8e6}, 300_000, 0.3),
        ({}, 10**7, 0),
    ],
)
def test_tcp_delivers_every_byte_in_order(sockets, figures, size, least_s):
    server, data = sockets.server(), Random(1).randbytes(size)
    with link(TcpRelay, server, **figures) as running:
        client, started = sockets.keep(socket.create_connection(running.address)), time.monotonic()
        writer = threading.Thread(target=lambda: (client.sendall(data), client.close()))
        writer.start()
        assert read_all(sockets.keep(server.accept()[0])) == data
        assert time.monotonic() - started >= least_s
        writer.join()


def test_a_peer_that_does_not_read_holds_up_its_writer_and_no_one_else(sockets):
    server = sockets.server()
    with link(TcpRelay, server, delay_s=0.001) as running:
        stuck = sockets.keep(socket.create_connection(running.address))
        sockets.keep(server.accept()[0])
        stuck.settimeout(1.0)
        with pytest.raises(TimeoutError):
            stuck.sendall(bytes(64 << 20))
        sockets.keep(socket.create_connection(running.address)).sendall(b"through")
        assert sockets.keep(server.accept()[0]).recv(100) == b"through"


def test_the_handshake_crosses_the_link(sockets):
    server = sockets.server()
    with link(TcpRelay, server, delay_s=0.05) as running:
        began_s = running.now_s()
        client = sockets.keep(socket.create_connection(running.address))
        client.send(b"?")
        peer = sockets.keep(server.accept()[0])
        assert running.now_s() - began_s >= 0.15
        peer.send(peer.recv(1))
        assert client.recv(1) == b"?"
        assert running.now_s() - began_s >= 0.2


def test_a_connection_waits_for_the_end_of_a_cut(sockets):
    server = sockets.server()
    with link(TcpRelay, server, rules=[Rule(number=1, kind="cut", end_s=0.4)]) as running:
        client = sockets.keep(socket.create_connection(running.address))
        client.sendall(b"kept")
        client.shutdown(socket.SHUT_WR)
        peer = sockets.keep(server.accept()[0])
        assert running.now_s() >= 0.4
        assert read_all(peer) == b"kept"


# Either would hold what it is given for far longer than a test waits.
LASTING = {"throttle": {"profile": Profile(rate_bps=10, queue_bytes=3000)}, "delay": {"by_s": 3600.0}}


@pytest.mark.parametrize("kind", LASTING)
def test_datagrams_go_on_in_order_when_the_fault_that_holds_them_ends(sockets, kind):
    server, client = sockets.udp(), sockets.udp()
    with link(UdpRelay, server, rules=[Rule(number=1, kind=kind, end_s=0.3, **LASTING[kind])]) as running:
        for number in range(20):
            client.sendto(bytes([number]) * 100, running.address)
        assert [server.recv(100)[0] for _ in range(20)] == list(range(20))
        assert running.now_s() >= 0.3


@pytest.mark.parametrize("kind", LASTING)
def test_a_stream_that_a_fault_held_and_a_cut_then_lost_arrives_whole(sockets, kind):
    server, data = sockets.server(), Random(1).randbytes(30_000)
    held = Rule(number=1, kind=kind, start_s=0.2, end_s=0.5, **LASTING[kind])
    with link(TcpRelay, server, rules=[held, Rule(number=2, kind="cut", start_s=0.45, end_s=0.6)]) as running:
        client = sockets.keep(socket.create_connection(running.address))
        peer = sockets.keep(server.accept()[0])
        time.sleep(max(0.0, 0.25 - running.now_s()))
        client.sendall(data)
        client.shutdown(socket.SHUT_WR)
        assert read_all(peer) == data


def test_a_refusing_target_closes_the_client(sockets):
    closed = sockets.keep(socket.socket())
    closed.bind((HOST, 0))
    with link(TcpRelay, closed, delay_s=0.005) as running:
        for _ in range(2):
            assert read_all(sockets.keep(socket.create_connection(running.address))) == b""


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("nine", "OURS"), "LISTEN.*no port"),
        (("0", "70000"), "TARGET.*no port"),
        (("OURS", "OURS"), "own address"),
        (("0", "OURS", "--delay", "20"), "--delay.*no unit"),
        (("0", "OURS", "--profile", "lte"), 'Did you mean "lte-m"'),
        (("0", "OURS", "--fault", "cut T1.radio"), 'Write "cut link"'),
        (("0", "OURS", "--fault", "corrupt link"), "tcp link alone has no corrupt"),
        (("0", "OURS", "--fault", "cut link on=departed"), "need a railway"),
    ],
)
def test_bad_input_is_explained(cli, sockets, arguments, message):
    port = sockets.server().getsockname()[1]
    result = cli("link", "tcp", *(port if argument == "OURS" else argument for argument in arguments))
    assert result.status == 2
    assert re.search(message, result.err)


def test_a_port_in_use_is_explained(sockets, tmp_path):
    taken, target = (sockets.server().getsockname()[1] for _ in range(2))
    result = python("-m", "railbed", "link", "tcp", taken, target, cwd=tmp_path)
    assert result.returncode == 3
    assert f"cannot listen on {HOST}:{taken}" in result.stderr


def test_the_benchmark_runs_and_finds_no_packet_early(monkeypatch):
    # Its verdict on rate and error needs a quiet machine, which a test run is not.
    tool("socat")
    monkeypatch.syspath_prepend(ROOT / "scripts")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    from benchmarks import link

    figures = list(link.measure(seconds=0.15))
    earliest = {one.label.partition(":")[0]: one.value for one in figures if "least error" in one.label}
    assert list(earliest) == ["bare select", "socat", "railbed", "railbed --delay 20ms"]
    assert min(earliest.values()) >= 0
    assert all(one.value > 0 for one in figures if "a second" in one.label)
