"""The capture is repeatable on the virtual clock, in order on both, and true to the wire on the real one."""

import subprocess
import time
from collections import Counter, defaultdict

import pytest
import trio

import railbed
from command import PATIENCE_S, events_of, railbed_process, short_line
from support import missing, tool
from wiretap import TCP, UDP, packets_of

TRANSPORTS = {"udp": UDP, "tcp": TCP}
# The packet type, in the header of RSSP-II's ALE.
ALE_TYPE_AT, REQUEST, CONFIRMATION = 7, 1, 2


def delivered(folder):
    return [packet for packet in packets_of(folder / "capture.pcapng") if "dropped" not in packet.comment]


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_the_same_seed_gives_the_same_files_whatever_the_hash_seed(tmp_path, transport):
    flags = ["run", "demo", "--clock", "virtual", "--for", "18s", "--set", f"safety.transport={transport}"]
    flags += ["--set", "fleet.dwell=2s", "--fault", "cut T1.radio at=7s for=7s"]
    for hash_seed in "12":
        run = railbed_process(*flags, "--seed", 7, "--out", hash_seed, cwd=tmp_path, PYTHONHASHSEED=hash_seed)
        assert run.returncode == 0, run.stderr
    for name in ("events.jsonl", "capture.pcapng", "trains.csv", "keys.json"):
        same = (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()
        assert same, name
    story = [event["event"] for event in events_of(tmp_path / "1") if event.get("train") == "T1"]
    assert story.index("departed") < story.index("emergency_brake")
    assert "link_up" in story[story.index("link_down") :]


def test_another_seed_gives_another_run():
    first, second = (railbed.run("demo", clock="virtual", duration=3, seed=seed) for seed in (1, 2))
    assert first.events() != second.events()


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("clock", ["virtual", "real"])
async def test_stamps_rise_and_no_answer_precedes_its_request(tmp_path, clock, transport):
    settings = {"safety.transport": transport, "radio.profile": "ideal", "radio.delay": "100 ms"}
    async with railbed.launch(short_line(tmp_path), clock=clock, speed=3, settings=settings) as line:
        await line.until("link_up", node="T1.atp", peer="zc1", within=60)
    packets = delivered(line.folder)
    assert [packet.t for packet in packets] == sorted(packet.t for packet in packets)
    train, zone = (line.summary["nodes"][name]["address"] for name in ("T1.atp", "zc1"))
    talk = [p for p in packets if {p.source[0], p.target[0]} == {train, zone} and p.payload]
    request, answer = talk[0], next(packet for packet in talk if packet.source[0] == zone)
    assert (request.source[0], request.payload[ALE_TYPE_AT]) == (train, REQUEST)
    assert answer.payload[ALE_TYPE_AT] == CONFIRMATION
    assert answer.t - request.t >= 0.1 - 1e-5


def datagrams(packets):
    return Counter((p.source, p.target, p.tos, p.payload) for p in packets if p.protocol == UDP)


def streams(packets):
    """The bytes of each TCP flow, as the kernel may cut and repeat segments as it likes."""
    flows, firsts = defaultdict(dict), {}
    for packet in packets:
        if packet.protocol == TCP and packet.payload:
            flow = packet.source, packet.target
            offset = (packet.tcp_sequence - firsts.setdefault(flow, packet.tcp_sequence) + 2**31) % 2**32
            flows[flow].update(enumerate(packet.payload, offset))
    return {flow: bytes(content[at] for at in sorted(content)) for flow, content in flows.items()}


def assert_among(some, others):
    assert not datagrams(some) - datagrams(others)
    whole = streams(others)
    assert [flow for flow, content in streams(some).items() if content not in whole.get(flow, b"")] == []


@pytest.mark.parametrize("transport", TRANSPORTS)
async def test_tcpdump_sees_the_packets_that_the_capture_holds(tmp_path, transport):
    program, dump = tool("tcpdump"), tmp_path / "lo.pcap"
    async with railbed.launch(
        short_line(tmp_path), speed=2, settings={"safety.transport": transport}
    ) as line:
        ours = " or ".join(f"src host {node['address']}" for node in line.summary["nodes"].values())
        command = [program, "-i", "lo", "-n", "-U", "--immediate-mode", "-s2048", "-B32768", "-w-", ours]
        with open(dump, "wb") as file, subprocess.Popen(command, stdout=file, stderr=subprocess.PIPE) as tap:
            try:
                said = b""
                while b"listening on" not in said:
                    if not (more := await trio.to_thread.run_sync(tap.stderr.readline)):
                        missing(f"tcpdump may not listen here: {said.decode()}")
                    said += more
                from_s = line.now
                await line.sleep(3)
                to_s, ended = from_s + 3, time.time()
                with trio.fail_after(PATIENCE_S):
                    while not any(packet.t > ended for packet in packets_of(dump, growing=True)):
                        await line.sleep(0.2)
            finally:
                tap.terminate()
        await line.sleep(0.2)
    captured, seen = delivered(line.folder), packets_of(dump)
    meanwhile = [packet for packet in captured if from_s < packet.t < to_s]
    assert len(meanwhile) > 100
    assert {packet.protocol for packet in meanwhile} == {UDP, TRANSPORTS[transport]}
    assert any(packet.target[0].startswith("239.") and packet.target[1] == 17224 for packet in meanwhile)
    assert_among(meanwhile, seen)
    assert_among(seen, captured)
