"""A running node answers pull requests, and honours topography counters."""

import socket
from ipaddress import IPv4Address

import pytest
import trio

import railbed
from command import PATIENCE_S, summary_of
from railbed.net.trdp.pd import PD_PORT, PdFrame, decode_pd, encode_pd


def pull(com_id, reply_com_id, sequence=0, **more):
    return encode_pd(PdFrame(sequence, com_id, b"", b"Pr", reply_com_id=reply_com_id, **more))


def replies(line):
    packets = line.capture.packets(protocol="trdp-pd")
    return [packet for packet in packets if packet["TRDP"].type == b"Pp"]


@pytest.mark.parametrize("com_id", [1100, 1401], ids=["any comId", "a subscribed comId"])
async def test_the_vehicle_answers_its_peers_pull_by_unicast(tmp_path, com_id):
    async with railbed.launch("metro", trains=1, clock="virtual", out=tmp_path / "out") as line:
        await line.sleep(1)
        for request in (pull(com_id, 1403), pull(com_id, 9999, 1), pull(1403, 0), pull(com_id, 1403, 2)):
            line.link("T1.trdp").inject(request, direction="up")
        await line.sleep(0.5)
    found = replies(line)
    assert [(p.src, p.dst, p["TRDP"].sequence, "TcmsState" in p) for p in found] == [
        ("T1.vehicle", "T1.ato", 0, True),
        ("T1.vehicle", "T1.ato", 1, True),
    ]
    assert {(p.route.dst_address[:4], p.route.dst_port) for p in found} == {("127.", PD_PORT)}
    assert '"rejected"' not in (tmp_path / "out/events.jsonl").read_text()


async def test_a_train_carries_its_counters_and_drops_those_of_another_inauguration(tmp_path):
    settings = {"onboard.etb_topo_count": 0x11223344, "onboard.op_train_topo_count": 7}
    out = tmp_path / "out"
    async with railbed.launch("metro", trains=1, clock="virtual", settings=settings, out=out) as line:
        await line.until("link_up", node="T1.vehicle", link="T1.trdp", within=2)
        await line.sleep(0.5)
        link = line.link("T1.trdp")
        for stale in (
            encode_pd(PdFrame(999, 1402, bytes(16), op_train_topo_count=6)),
            pull(1100, 1403, etb_topo_count=1),
        ):
            link.inject(stale, direction="up")
            await line.until("rejected", node="T1.vehicle", reason="topography", within=0.1)
        link.inject(pull(1100, 1403, 1, op_train_topo_count=7), direction="up")
        await line.sleep(0.1)
    sent = line.capture.packets(src="T1.vehicle", protocol="trdp-pd")
    assert {packet["TRDP"].topography for packet in sent} == {(0x11223344, 7)}
    assert len(replies(line)) == 1


async def test_another_device_pulls_from_a_node_on_real_sockets_and_cannot_write_to_it(tmp_path):
    out = tmp_path / "out"
    async with railbed.launch("metro", trains=1, clock="real", processes=1, out=out) as line:
        await line.until("link_up", node="T1.ato", link="T1.trdp", within=60)
        vehicle = summary_of(out)["nodes"]["T1.vehicle"]["address"]
        # In the run's own block, which nothing else on the machine uses.
        asker, hearer = (f"127.{vehicle.split('.')[1]}.0.{n}" for n in (2, 3))
        with (
            trio.socket.socket(type=socket.SOCK_DGRAM) as asking,
            trio.socket.socket(type=socket.SOCK_DGRAM) as hearing,
            trio.fail_after(PATIENCE_S),
        ):
            await asking.bind((asker, 0))
            await hearing.bind((hearer, PD_PORT))
            await asking.sendto(encode_pd(PdFrame(0, 1401, bytes(16))), (vehicle, PD_PORT))
            await asking.sendto(pull(1100, 1403, reply_address=int(IPv4Address(hearer))), (vehicle, PD_PORT))
            reply, source = await hearing.recvfrom(2000)
    assert (decode_pd(reply).type, decode_pd(reply).com_id, source[0]) == (b"Pp", 1403, vehicle)
    assert [packet["TRDP"].type for packet in line.capture.packets(src=asker)] == [b"Pr"]
    assert [packet.payload for packet in replies(line)] == [reply]


async def test_a_request_that_comes_on_both_networks_is_answered_once_on_each(tmp_path):
    async with railbed.launch("highspeed", trains=1, clock="virtual", out=tmp_path / "out") as line:
        await line.sleep(1)
        for network in "ab":
            line.link(f"T1.trdp.{network}").inject(pull(1100, 1402), direction="down", peer="T1.ato")
        await line.sleep(0.1)
    found = [(p.link, p["TRDP"].sequence) for p in replies(line) if p.src == "T1.ato"]
    assert found == [("T1.trdp.a", 0), ("T1.trdp.b", 0)]
