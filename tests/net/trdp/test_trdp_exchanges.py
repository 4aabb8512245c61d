"""Each exchange that was captured from TCNOpen, played again by our sessions: the same bytes, to
the same place.
"""

import json
from functools import cache

import pytest

from railbed.net.trdp.md_session import Arrived, Listener, MessageData, Route
from railbed.net.trdp.pd_session import ProcessData, Publisher, Subscriber
from railbed.net.trdp.sdt import SafeChannel, implied_sid, sc32, source_id
from support import reference

A, B = "10.99.0.1", "10.99.0.2"
CONSIST = bytes(range(1, 17))


@cache
def vectors():
    return json.loads(reference("protocols/trdp/vectors.json").read_bytes())


def captured(name):
    return [frame for frame in vectors()["frames"] if frame["pcap"] == f"{name}.pcap"]


def assert_same(device_frames, name):
    ours = [(packet.hex(), f"{address}:17224", hex(tos), ttl) for address, packet, tos, ttl in device_frames]
    assert ours == [(frame["hex"], frame["dst"], frame["tos"], frame["ttl"]) for frame in captured(name)]


def test_the_tests_below_leave_no_vector_out():
    pushed = "pd_multicast pd_multicast_veth pd_unicast pd_pull pd_redundancy pd_sdtv2 pd_sizes_topo"
    assert sum(len(captured(name)) for name in [*pushed.split(), "md_udp", "md_tcp"]) == 63
    assert len(vectors()["frames"]) == 63


@pytest.mark.parametrize("name", ["pd_multicast", "pd_multicast_veth", "pd_unicast"])
def test_pushed_data(name):
    device, frames = ProcessData(), captured(name)
    publisher = device.publish(Publisher(1000, b"", frames[0]["dst"].partition(":")[0], 0.1), 0.0)
    for frame in frames:
        publisher.data = bytes.fromhex(frame["fields"]["data"])
        assert device.deadline_s == pytest.approx(frame["t"], abs=0.005)
        device.tick(device.deadline_s)
    assert_same(device.outgoing, name)


def test_pull():
    asker, publisher, wire = ProcessData(), ProcessData(), []
    publisher.publish(Publisher(1101, bytes(range(1, 7)), "0.0.0.0", 0.0), 0.0)
    subscriber = asker.subscribe(Subscriber(1101), 0.0)
    for reply_address in (A, None, None):
        asker.pull(1100, B, 1101, reply_address)
        publisher.receive(asker.outgoing[-1].packet, A, 0.0)
        asker.receive(publisher.outgoing[-1].packet, B, 0.0)
        wire += [asker.outgoing[-1], publisher.outgoing[-1]]
    asker.pull(1199, B, 1101, A)
    assert_same([*wire, asker.outgoing[-1]], "pd_pull")
    assert subscriber.data == bytes(range(1, 7))


def test_redundancy():
    device = ProcessData()
    device.publish(Publisher(1300, b"\1\2\3\4", B, 0.05, redundancy_group=1), 0.0)
    orders = {3: device.follow, 9: device.lead, 12: device.lead}
    for cycle in range(15):
        if cycle in orders:
            orders[cycle](1)
        device.tick(device.deadline_s)
    assert_same(device.outgoing, "pd_redundancy")


def test_sizes_and_topography():
    wire = []
    for size in (1, 5, 1432):
        device = ProcessData()
        data = bytes.fromhex(captured("pd_sizes_topo")[len(wire)]["fields"]["data"])
        assert len(data) == size
        device.publish(Publisher(1200, data, B, 1.0), 0.0)
        device.tick(0.0)
        wire += device.outgoing
    device = ProcessData((0x11223344, 0x55667788))
    device.publish(Publisher(1200, b"\1\2\3\4", B, 0.05, device.topography), 0.0)
    for cycle in range(6):
        if cycle == 2:
            device.topography = (0x11223345, 0x55667788)
        device.tick(device.deadline_s)
    assert_same(wire + device.outgoing, "pd_sizes_topo")


def test_sdt():
    device, sid = ProcessData(), source_id(1234, CONSIST, 0x11223344)
    device.publish(Publisher(1400, bytes(range(1, 9)), "239.192.0.1", 0.1, sdt=SafeChannel((sid,))), 0.0)
    for _ in range(5):
        device.tick(device.deadline_s)
    assert_same(device.outgoing, "pd_sdtv2")
    for frame in captured("pd_sdtv2"):
        assert implied_sid(bytes.fromhex(frame["fields"]["data"])) == frame["sdtv2"]["sid"]


def test_source_identifiers():
    for vector in vectors()["sid"]:
        parts = vector["smi"], bytes.fromhex(vector["consistId"]), vector["safeTopoCount"]
        assert source_id(*parts) == vector["sid"]
        assert source_id(*parts, whole=True) == vector.get("sid_if_all_16_bytes_used", vector["sid"])
    check = vectors()["sc32_check"]
    assert sc32(check["ascii"].encode(), check["seed"]) == check["value"]


@pytest.mark.parametrize("tcp", [False, True], ids=["udp", "tcp"])
def test_message_data(tcp):
    frames = captured("md_tcp" if tcp else "md_udp")
    ids = dict.fromkeys(
        frame["fields"]["sessionId"] for frame in frames if frame["fields"]["msgType"] == "Mr"
    )
    caller, replier = MessageData(map(bytes.fromhex, ids).__next__), MessageData(bytes)
    replier.listeners += [Listener(com_id) for com_id in range(2000, 2004)]
    out, back, wire = Route(B, 17225, tcp), Route(A, 50000, tcp, True), []
    uris = {"source_uri": "ato", "destination_uri": "tcms"}

    def converse():
        while caller.outgoing or replier.outgoing:
            for sender, receiver, seen_as in ((caller, replier, back), (replier, caller, out)):
                while sender.outgoing:
                    wire.append(sender.outgoing.pop(0))
                    receiver.receive(wire[-1][1], seen_as, 0.0)
                while receiver.events:
                    answer(receiver.events.pop(0))

    def answer(event):
        match isinstance(event, Arrived) and (event.frame.type, event.frame.com_id):
            case b"Mr", 2001:
                replier.reply(event.frame.session_id, b"pong!", 0.0)
            case b"Mr", 2002:
                replier.reply(event.frame.session_id, b"sure?", 0.0, status=7, confirm_timeout_s=1.0)
            case b"Mq", _:
                caller.confirm(event)

    if not tcp:
        caller.notify(2000, b"hello!", out, **uris)
    for com_id in (2001, 2002) if tcp else (2001, 2002, 2099, 2003):
        caller.request(com_id, b"ping!", out, 0.0, timeout_s=0.3, **uris)
        converse()
    for _ in range(0 if tcp else 3):
        caller.tick(caller.deadline_s)
        converse()
    ours = [(packet.hex(), route.address, route.port == 17225) for route, packet in wire]
    assert ours == [(f["hex"], f["dst"].partition(":")[0], f["dst"].endswith(":17225")) for f in frames]
