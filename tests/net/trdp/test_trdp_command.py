"""`railbed trdp` on real sockets, against plain sockets that behave as TCNOpen's do."""

import itertools
import json
import os
import signal
import socket
import sys
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path
from types import SimpleNamespace

import pytest
import trio

import railbed
from command import PATIENCE_S, environment, railbed_here, wait_for
from railbed.cli.trdp.bench import Bench
from railbed.cli.trdp.wording import printed
from railbed.net.trdp.md import MD_PORT, MdFrame, decode_md, encode_md
from railbed.net.trdp.pd import PD_PORT, PdFrame, decode_pd, encode_pd
from railbed.net.trdp.pd_session import Publisher
from railbed.net.trdp.sdt import is_from, secure, source_id
from railbed.net.trdp.sockets import Device

DOOR = Path(__file__).with_name("door.xml")
IP_RECVTTL = 12
_numbers = itertools.count()


@pytest.fixture
def net():
    """Addresses that no run and no other test has, and sockets on them."""
    own = f"255.{os.getpid() % 250 + 1}"
    first = next(_numbers) % 60 * 4
    with ExitStack() as stack:

        def bound(address, port=0, kind=socket.SOCK_DGRAM):
            sock = stack.enter_context(socket.socket(type=kind))
            sock.settimeout(PATIENCE_S)
            # All that TCNOpen sets to share a port.
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
            if kind == socket.SOCK_DGRAM:
                sock.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(found.peer))
            sock.bind((address, port))
            if address == found.group:
                membership = socket.inet_aton(address) + socket.inet_aton(found.peer)
                sock.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
            return sock

        us, peer, third = (f"127.{own}.{first + n}" for n in (1, 2, 3))
        found = SimpleNamespace(us=us, peer=peer, third=third, group=f"239.{own}.{first + 1}", bound=bound)
        yield found


@pytest.fixture
def trdp(net, capsys, monkeypatch):
    """Runs the command here. `peer` runs in a thread, from when the command's sockets are open."""

    def run(*arguments, peer=lambda: None):
        events, futures, benches = Bench.events, [], []
        with ThreadPoolExecutor(1) as pool, monkeypatch.context() as patch:

            def stop_if_failed(future):
                if future.exception():
                    benches[0].stop()
                    benches[0].device.wake()

            def started(bench, *more, **named):
                benches.append(bench)
                futures.append(pool.submit(peer))
                futures[0].add_done_callback(stop_if_failed)
                return events(bench, *more, **named)

            patch.setattr(Bench, "events", started)
            status = railbed_here(
                "trdp", *arguments, "--address", net.us, "--json", "--for", f"{PATIENCE_S}s"
            )
        out, err = capsys.readouterr()
        assert futures, err
        lines = [json.loads(line) for line in out.splitlines()]
        return SimpleNamespace(status=status, lines=lines, err=err, peer=futures[0].result())

    return run


def pd(sequence, com_id=1000, data=b"data", **fields):
    return encode_pd(PdFrame(sequence, com_id, data, **fields))


def end():
    os.kill(os.getpid(), signal.SIGINT)


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's ancillary data")
@pytest.mark.parametrize("to", ["peer", "group"])
def test_published_frames_leave_an_ephemeral_port_with_tcnopens_ttl_and_priority(net, trdp, to):
    sock = net.bound(getattr(net, to), PD_PORT)
    for option in (socket.IP_RECVTOS, IP_RECVTTL):
        sock.setsockopt(socket.IPPROTO_IP, option, 1)
    flags = ["--to", getattr(net, to), "--cycle", "1ms", "--count", 3, "--op-topo", "0x10"]
    assert trdp("publish", 1000, "--text", "Hello", *flags).status == 0
    for sequence in range(3):
        packet, extras, _, (address, port) = sock.recvmsg(2000, 200)
        assert packet == pd(sequence, data=b"Hello", op_train_topo_count=16)
        assert {kind: value[0] for _, kind, value in extras} == {socket.IP_TTL: 64, socket.IP_TOS: 0xA0}
        assert (address, port == PD_PORT) == (net.us, False)
    sock.setblocking(False)
    with pytest.raises(BlockingIOError):
        sock.recv(2000)


def test_a_subscriber_shares_its_group_and_port_with_another_stack(net, trdp):
    other, sender = net.bound(net.group, PD_PORT), net.bound(net.peer)

    def peer():
        for packet in (pd(5), pd(5), b"rubbish", pd(1, 7), pd(6, etb_topo_count=1), pd(8)):
            sender.sendto(packet, (net.group, PD_PORT))

    done = trdp("subscribe", 1000, "--group", net.group, "--count", 2, "--timeout", 0, peer=peer)
    assert (done.status, [(each["src"], each["sequence"]) for each in done.lines]) == (
        0,
        [(net.peer, 5), (net.peer, 8)],
    )
    assert "1 repeated, 1 malformed, 1 unsubscribed, 1 topography" in done.err
    assert "2 received, 2 missed" in done.err
    assert other.recv(2000) == pd(5)


def test_a_bad_safety_code_fails_a_subscriber_and_a_rival_for_unicast_is_told(net, trdp):
    rival, sender = net.bound(net.us, PD_PORT), net.bound(net.peer)

    def peer():
        rival.close()
        for ssc, smi in enumerate((1234, 1235)):
            sender.sendto(pd(ssc, data=secure(b"data", source_id(smi), 1, ssc)), (net.us, PD_PORT))

    done = trdp("subscribe", "--sdt", "smi=1234", "--count", 2, "--timeout", 0, peer=peer)
    assert (done.status, [each["sdt"]["check"] for each in done.lines]) == (1, ["good", "safety_code"])
    assert f"another program has {net.us}:17224" in done.err


def test_a_pull_is_answered_to_port_17224_and_not_to_where_it_came_from(net, trdp):
    hearing, asking = net.bound(net.peer, PD_PORT), net.bound(net.peer)
    request = pd(0, 1100, b"", type=b"Pr", reply_com_id=1101)
    done = trdp(
        "publish",
        1101,
        "--cycle",
        0,
        "--data",
        "0102",
        "--count",
        1,
        peer=lambda: asking.sendto(request, (net.us, PD_PORT)),
    )
    assert (done.status, done.lines[0]["event"]) == (0, "pulled")
    assert hearing.recv(2000) == pd(0, 1101, b"\1\2", type=b"Pp")


def test_pull_takes_only_replies_and_says_when_none_comes(net, trdp):
    hearing, sending = net.bound(net.peer, PD_PORT), net.bound(net.peer)

    def peer():
        requests = []
        for sequence in range(2):
            requests.append(hearing.recv(2000))
            for kind in (b"Pd", b"Pp"):
                sending.sendto(pd(sequence, 1101, type=kind), (net.us, PD_PORT))
        return requests

    done = trdp(
        "pull", 1101, "--to", net.peer, "--request", 1100, "--count", 2, "--timeout", "100s", peer=peer
    )
    assert (done.status, [each["type"] for each in done.lines]) == (0, ["Pp", "Pp"])
    assert done.peer == [pd(sequence, 1100, b"", type=b"Pr", reply_com_id=1101) for sequence in range(2)]
    done = trdp("pull", 1101, "--to", net.peer, "--timeout", "5ms")
    assert (done.status, done.lines[0]["event"]) == (1, "timeout")


def test_a_follower_leads_when_its_leader_is_silent_and_on_a_signal(net, trdp):
    group = net.bound(net.group, PD_PORT)
    flags = ["--to", net.group, "--cycle", "2ms", "--count", 1]
    done = trdp("publish", 1300, "--leader", net.peer, *flags)
    assert [each["event"] for each in done.lines] == ["following", "leading"]
    assert done.lines[1]["t"] >= 0.006
    done = trdp("publish", 1301, "--follower", *flags, peer=lambda: os.kill(os.getpid(), signal.SIGUSR1))
    assert [each["event"] for each in done.lines] == ["following", "leading"]
    assert [group.recv(2000) for _ in range(2)] == [pd(0, 1300, b""), pd(0, 1301, b"")]


def test_a_udp_request_is_confirmed_to_port_17225_and_hears_an_error_from_any_port(net, trdp):
    listening, aside = net.bound(net.peer, MD_PORT), net.bound(net.peer)

    def peer():
        packet, caller = listening.recvfrom(2000)
        aside.sendto(encode_md(decode_md(packet)._replace(type=b"Mq", data=b"sure?")), caller)
        frames = [decode_md(each) for each in (packet, listening.recv(2000), listening.recv(2000))]
        aside.sendto(
            encode_md(MdFrame(0, 0, b"", b"Me", reply_status=-3, session_id=frames[2].session_id)), caller
        )
        return frames, caller

    done = trdp(
        "request", 2002, "--to", net.peer, "--text", "ping!", "--timeout", "100s", "--count", 2, peer=peer
    )
    (first, confirmation, second), caller = done.peer
    assert (confirmation.type, confirmation.session_id, caller[1] != MD_PORT) == (
        b"Mc",
        first.session_id,
        True,
    )
    assert (uuid.UUID(bytes=first.session_id).version, first.reply_timeout_us) == (1, 100_000_000)
    assert first.session_id != second.session_id
    assert (done.status, [each["outcome"] for each in done.lines[1::2]]) == (1, ["done", "no listener"])


@pytest.mark.parametrize("kind", [socket.SOCK_DGRAM, socket.SOCK_STREAM], ids=["udp", "tcp"])
def test_a_request_hears_an_error_that_is_sent_to_port_17225(net, trdp, kind):
    listening, aside, tcp = (
        net.bound(net.peer, MD_PORT, kind),
        net.bound(net.peer, 0, kind),
        kind == socket.SOCK_STREAM,
    )
    if tcp:
        listening.listen()

    def peer():
        asked = listening.accept()[0] if tcp else listening
        session_id = decode_md(asked.recv(2000)).session_id
        aside.connect((net.us, MD_PORT))
        aside.sendall(encode_md(MdFrame(0, 0, b"", b"Me", reply_status=-3, session_id=session_id)))
        return asked

    done = trdp(
        "request", 2002, "--to", net.peer, "--tcp" if tcp else "--udp", "--timeout", "100s", peer=peer
    )
    done.peer.close()
    assert (done.status, done.lines[-1]["outcome"]) == (1, "no listener")


def test_a_caller_leaves_port_17225_to_a_stack_that_has_it(net):
    stack, warnings = net.bound(net.us, MD_PORT), []
    with closing(Device(net.us, warn=warnings.append)) as device:
        device.hear_errors(tcp=False)
        # A shared port would hand each sender to one of the two by chance.
        for number in range(20):
            net.bound(net.peer).sendto(bytes([number]), (net.us, MD_PORT))
        assert (sorted(stack.recv(1)[0] for _ in range(20)), warnings) == (list(range(20)), [])


def test_an_unanswered_request_is_sent_three_times(net, trdp):
    listening = net.bound(net.peer, MD_PORT)
    done = trdp("request", 2003, "--to", net.peer, "--timeout", "5ms")
    assert (done.status, done.lines[0]["status"]) == (1, -6)
    assert [decode_md(listening.recv(2000)).sequence for _ in range(3)] == [0, 1, 2]


def test_a_listener_replies_from_port_17225_also_to_a_group(net, trdp):
    caller = net.bound(net.peer)

    def peer():
        answers = []
        for session, (com_id, target) in enumerate([(2099, net.group), (2099, net.us), (2001, net.group)]):
            request = MdFrame(0, com_id, b"ping!", b"Mr", session_id=bytes([session]) * 16)
            caller.sendto(encode_md(request), (target, MD_PORT))
            if session:
                packet, source = caller.recvfrom(2000)
                answers.append((decode_md(packet).type, decode_md(packet).session_id[0], source))
        return answers

    done = trdp("listen", 2001, "--group", net.group, "--count", 1, peer=peer)
    assert (done.status, done.peer) == (0, [(b"Me", 1, (net.us, MD_PORT)), (b"Mp", 2, (net.us, MD_PORT))])


def test_a_tcp_listener_outlasts_rubbish_and_takes_the_largest_frame_in_pieces(net, trdp):
    wrong, caller = (net.bound(net.peer, kind=socket.SOCK_STREAM) for _ in range(2))
    request = MdFrame(0, 2001, bytes(range(256)) * 255 + bytes(107), b"Mr", session_id=b"s" * 16)

    def peer():
        for sock in (wrong, caller):
            sock.connect((net.us, MD_PORT))
        wrong.sendall(bytes(116))
        assert wrong.recv(10) == b""
        whole = encode_md(MdFrame(0, 2000, b"hello")) + encode_md(request)
        for at in range(0, len(whole), 9001):
            caller.sendall(whole[at : at + 9001])
        with caller.makefile("rb") as stream:
            reply = decode_md(stream.read(len(encode_md(request))))
        caller.sendall(encode_md(MdFrame(0, 0, b"", b"Mc", session_id=request.session_id)))
        return reply

    done = trdp("listen", "--confirm", "--timeout", "100s", "--status", 7, "--count", 2, peer=peer)
    assert (done.status, [each["type"] for each in done.lines]) == (0, ["Mn", "Mr", "Mc"])
    assert done.peer == request._replace(type=b"Mq", reply_status=7, reply_timeout_us=100_000_000)


def test_tcp_calls_share_one_connection_and_its_end_is_told(net, trdp):
    flags = ["--to", net.peer, "--tcp", "--timeout", "100s"]
    done = trdp("request", 2001, *flags)
    assert (done.status, done.lines[0]["status"], "refused" in done.err) == (1, -10, True)
    assert trdp("notify", 2000, *flags[:3]).status == 1
    server = net.bound(net.peer, MD_PORT, socket.SOCK_STREAM)
    server.listen()

    def peer():
        with server.accept()[0] as sock, sock.makefile("rb") as stream:
            sock.sendall(encode_md(decode_md(stream.read(116))._replace(type=b"Mp")))
            return decode_md(stream.read(116)).type

    done = trdp("request", 2001, *flags, "--count", 2, peer=peer)
    assert (done.peer, [each.get("status") for each in done.lines]) == (b"Mr", [None, 0, -2])
    assert trdp("notify", 2000, *flags[:3], "--text", "hello").status == 0
    with server.accept()[0] as sock, sock.makefile("rb") as stream:
        assert stream.read() == encode_md(MdFrame(0, 2000, b"hello"))


def test_run_is_the_device_of_a_file(net, trdp):
    hearing, caller = net.bound(net.peer, PD_PORT), net.bound(net.peer, kind=socket.SOCK_STREAM)

    def peer():
        states = [decode_pd(hearing.recv(2000)).data for _ in range(2)]
        hearing.sendto(pd(0, 1002, bytes.fromhex("0100fffe")), (net.us, PD_PORT))
        caller.connect((net.us, MD_PORT))
        caller.sendall(encode_md(MdFrame(0, 2001, b"", b"Mr")))
        assert decode_md(caller.recv(116)).type == b"Mp"
        end()
        return states

    hosts = ["--host", f"vcu.car1={net.peer}", "--host", f"VCU.car2={net.third}"]
    done = trdp(
        "run",
        DOOR,
        *hosts,
        "--set",
        "1001:leaf.gap_mm=-2",
        "--set",
        "1001:label=ab",
        "--beat",
        "life",
        peer=peer,
    )
    assert [state[:16].hex() for state in done.peer] == [
        f"0{n}0000fffe0000000061620000000000" for n in (1, 2)
    ]
    assert all(is_from(state, source_id(1234)) for state in done.peer)
    assert (done.status, done.lines[0]["values"]) == (0, {"open": [1, 0], "gap_mm": -2})


async def test_an_exported_configuration_takes_the_atos_place(net, tmp_path, capsys):
    assert railbed_here("trdp", "export", "metro", "T1.ato", "--trains", 1, "--address", net.us) == 0
    (path := tmp_path / "ato.xml").write_text(capsys.readouterr().out)
    command = [sys.executable, "-m", "railbed", "trdp", "run", path, "--beat", "heartbeat", "--json"]
    replace = {"T1.ato": f"external:{net.us}"}
    with open(tmp_path / "heard", "w") as heard:
        async with trio.open_nursery() as nursery:
            process = await nursery.start(
                lambda task_status: trio.run_process(
                    command, stdout=heard, env=environment(), task_status=task_status
                )
            )
            async with railbed.launch(
                "metro", trains=1, processes=1, clock="real", replace=replace, out=tmp_path / "out"
            ) as line:
                await line.until("link_up", node="T1.vehicle", link="T1.trdp", within=60)
                await trio.to_thread.run_sync(wait_for, (tmp_path / "heard").read_text, "a TcmsState")
            process.terminate()
    lines = [json.loads(line) for line in (tmp_path / "heard").read_text().splitlines()]
    assert any(each["com_id"] == 1403 and each.get("values", {}).get("mass_tenths_t") for each in lines)


def test_a_device_on_loopback_hands_the_kernel_nothing_for_another_network(net):
    told, handed = [], []
    with closing(Device(net.us, warn=told.append)) as device:
        # In place of the socket, so that nothing is sent whatever the device does.
        device._udp = lambda *_: SimpleNamespace(sendto=lambda packet, target: handed.append(target))
        device.pd.publish(Publisher(1101, b"", net.peer, 0.0), 0.0)
        for reply_address in (0xC0000201, 0):
            request = pd(0, 1100, b"", type=b"Pr", reply_com_id=1101, reply_address=reply_address)
            device.pd.receive(request, net.peer, 0.0)
        device.step()
    assert (handed, told) == (
        [(net.peer, PD_PORT)],
        ["cannot send to 192.0.2.1: this device is on loopback, and stays there"],
    )


@pytest.fixture
def unopened(monkeypatch):
    """No socket is made: the address that the device would have had is the error."""

    def refuse(address, *_, **__):
        raise railbed.InputError(f"would open {address}.")

    monkeypatch.setattr(sys.modules[Bench.__module__], "Device", refuse)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("subscribe", "would open 127.0.0.1."),
        ("subscribe --group 239.1.1.1", "would open 127.0.0.1."),
        ("listen", "would open 127.0.0.1."),
        ("publish 1 --cycle 0", "would open 127.0.0.1."),
        ("publish 1 --to 239.1.1.1", "would open 127.0.0.2."),
        ("pull 1 --to 127.0.0.2", "would open 127.0.0.1."),
        ("request 1", "would open 127.0.0.2."),
        ("run DOOR --host vcu.car1=127.0.0.2 --host vcu.car2=127.0.0.3", "10.0.0.5, which is outside"),
        (
            "run DOOR --host vcu.car1=127.0.0.2 --host vcu.car2=127.0.0.3 --host 10.0.0.5=127.0.0.9",
            "open 127.0.0.9",
        ),
        ("run DOOR", '"vcu.car1", and names are not looked up'),
        ("publish 1 --to 192.0.2.1 --address 127.0.0.1", "cannot be reached"),
        ("publish 1 --to vcu", "names are not looked up"),
        ("publish 1 --address 0.0.0.0", "neither a device nor a group"),
        ("publish 4294967296", "COMID"),
        ("publish 1 --cycle 100", "no unit"),
        ("publish 1 --data 123", "not hexadecimal"),
        ("publish 1 --data 12 --text a", "Use one of them"),
        (f"publish 1 --text {'a' * 1433}", "1,432 at most"),
        (f"publish 1 --text {'a' * 985} --sdt smi=1", "984 at most"),
        ("publish 1 --set a=1", "has no dataset"),
        ("publish 1401 --set tracton=1", 'Did you mean "traction"'),
        ("publish 1401 --set traction=70000", "cannot hold 70000"),
        ("publish 1401 --beat life", '"life"'),
        ("publish 1 --sdt topo=1", "no identity"),
        ("publish 1 --sdt smi=1,consist=12", "32 hexadecimal"),
        ("publish 1 --leader 127.0.0.3", "Give --to a group"),
        ("subscribe --group 127.0.0.1", "no group"),
        ("request 1 --to 239.1.1.1 --tcp", "TCP cannot reach"),
        (f"notify 1 --source-uri {'a' * 33}", "up to 32"),
    ],
    ids=lambda text: text[:40],
)
def test_defaults_stay_on_loopback_and_bad_input_is_named(unopened, capsys, arguments, words):
    assert railbed_here("trdp", *(DOOR if word == "DOOR" else word for word in arguments.split())) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("command", [["run"], ["subscribe", 9, "--config"]], ids=["run", "subscribe"])
@pytest.mark.parametrize(
    ("validity", "data", "values"),
    [("keep", "020708", {"count": 2, "doors": [7, 8]}), ("zero", "000000", {"count": 0, "doors": []})],
)
def test_a_timeout_shows_what_the_application_gets(
    net, trdp, tmp_path, monkeypatch, command, validity, data, values
):
    (path := tmp_path / "sink.xml").write_text(
        f"""<device><bus-interface-list><bus-interface><telegram com-id="9" data-set-id="1009" type="sink">
        <pd-parameter cycle="10000" timeout="50000" validity-behavior="{validity}"/></telegram>
        </bus-interface></bus-interface-list>
        <data-set-list><data-set id="1009"><element name="count" type="UINT8"/>
        <element name="doors" type="UINT8" array-size="0"/></data-set></data-set-list></device>"""
    )
    show = Bench._print

    def until_the_outage(bench, fields):
        show(bench, fields)
        if fields["event"] == "timeout" and bench.tally["received"]:
            bench.stop()

    monkeypatch.setattr(Bench, "_print", until_the_outage)
    sender = net.bound(net.peer)
    done = trdp(*command, path, peer=lambda: sender.sendto(pd(0, 9, b"\2\7\10"), (net.us, PD_PORT)))
    last = done.lines[-1]
    assert (last["event"], last["validity"], last["data"], last["values"]) == (
        "timeout",
        validity,
        data,
        values,
    )
    assert printed(0, last, False).endswith(f":  count={values['count']} doors={values['doors']}")


def test_a_system_without_so_reuseport_is_told_so_and_still_heard(net, trdp, monkeypatch):
    sender = net.bound(net.peer)
    monkeypatch.delattr(socket, "SO_REUSEPORT")
    done = trdp("subscribe", "--count", 1, peer=lambda: sender.sendto(pd(0), (net.us, PD_PORT)))
    assert (done.status, done.err.count("no SO_REUSEPORT")) == (0, 1)
