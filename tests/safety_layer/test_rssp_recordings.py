"""Against the sessions recorded from an independent stack, and published values."""

import json
import struct

import pytest

from railbed.safety_layer import Connection, Established, Released, Settings, ale, mac, masl, sai
from support import reference

ROLES = ("initiator", "responder")
# Of the two networks in the captures of a rejoin.
PORTS = (5001, 5002)
SYN_ACK, FIN = 0x12, 0x01


@pytest.fixture(scope="module")
def vectors():
    return json.loads(reference("protocols/rssp2/vectors.json").read_text())


def recorded(vectors, timing):
    return [(role, bytes.fromhex(text)) for role, text in vectors["sessions"][timing]]


def opening(vectors, packets):
    au1 = masl.parse_au1(ale.parse_request(ale.parse(packets[0][1]).body).au1)
    au2 = masl.parse_au2(ale.parse_confirm(ale.parse(packets[1][1]).body).au2)
    return au1, au2, masl.session_mac(bytes.fromhex(vectors["kmac"]), au1, au2)


def peers_fault(packet):
    """The recorded stack drops the high byte of the length under the MAC."""
    return len(packet) - ale.HEADER_BYTES - mac.MAC_BYTES + 3 >= 256


def corrected(vectors, session_mac, role, packet):
    if not peers_fault(packet):
        return packet
    destination_id = vectors["responder" if role == "initiator" else "initiator"]
    return packet[:-8] + session_mac(destination_id, packet[ale.HEADER_BYTES : -8])


def segments_in(name):
    """Of a capture on Ethernet: (source port, destination port, flags, payload) of each TCP segment."""
    capture = reference(f"protocols/rssp2/{name}.pcap").read_bytes()
    order, at = "<" if capture[3] == 0xA1 else ">", 24
    while at < len(capture):
        (size,) = struct.unpack_from(order + "I", capture, at + 8)
        ip = capture[at + 16 + 14 : at + 16 + size]
        tcp = ip[(ip[0] & 15) * 4 : int.from_bytes(ip[2:4])]
        yield *struct.unpack_from(">HH", tcp), tcp[13], tcp[(tcp[12] >> 4) * 4 :]
        at += 16 + size


def frame_in(packet):
    body = packet[ale.HEADER_BYTES :]
    is_data = packet[7] == ale.DT and masl.kind_of(body) == masl.DT
    return sai.parse(masl.parse_dt(body)[1]) if is_data else None


@pytest.mark.parametrize("timing", ["tts", "ec"])
def test_the_capture_holds_the_same_packets(vectors, timing):
    splitters, found = {role: ale.Splitter() for role in ROLES}, []
    for source_port, _, _, payload in segments_in(f"rssp2_{timing}"):
        role = "responder" if source_port == 41010 else "initiator"
        found += [(role, packet) for packet in splitters[role].feed(payload)]
    assert found == recorded(vectors, timing)


@pytest.mark.parametrize("timing", ["tts", "ec"])
def test_every_packet_is_rebuilt_from_its_fields(vectors, timing):
    packets = recorded(vectors, timing)
    au1, au2, session_mac = opening(vectors, packets)
    bodies = [
        ale.build_request(au1.sender_id, au2.sender_id, ale.CLASS_D, masl.build_au1(au1)),
        ale.build_confirm(au2.sender_id, masl.build_au2(session_mac, au1, au2)),
        masl.build_au3(session_mac, au1, au2),
        masl.build_ar(session_mac, au1),
    ]
    for role, packet in packets[4:]:
        body = packet[ale.HEADER_BYTES :]
        if frame := frame_in(packet):
            destination_id = au2.sender_id if role == "initiator" else au1.sender_id
            assert masl.verify_dt(session_mac, destination_id, body) != peers_fault(packet)
            bodies.append(masl.build_dt(session_mac, destination_id, role == "initiator", sai.build(*frame)))
        else:
            bodies.append(masl.build_di(*masl.parse_di(body)))
    for (_, packet), body in zip(packets, bodies, strict=True):
        rebuilt = ale.build(*ale.parse(packet)[:4], body)
        assert rebuilt[:-8] == packet[:-8]
        assert (rebuilt == packet) != peers_fault(packet)
    assert sum(peers_fault(packet) for _, packet in packets) == 2


@pytest.mark.parametrize("timing", ["tts", "ec"])
@pytest.mark.parametrize("role", ROLES)
def test_a_connection_plays_either_part_of_the_recording(vectors, timing, role):
    packets = recorded(vectors, timing)
    au1, au2, session_mac = opening(vectors, packets)
    own, peer = (au1, au2) if role == "initiator" else (au2, au1)
    settings = Settings(
        own_id=own.sender_id,
        own_type=own.id_type,
        peer_id=peer.sender_id,
        peer_type=peer.id_type,
        initiator=role == "initiator",
        kmac=bytes.fromhex(vectors["kmac"]),
        transport="tcp",
        timing=timing,
        period_s=0.2,
        timeout_s=6,
        cyclic=False,
        typed_ale_ids=False,
    )
    connection = Connection(settings, lambda size: own.nonce)

    def clock_s(index):
        """Our clock at a packet, as the recording's own stamps and counts give it."""
        ours = [frame for who, packet in packets[index:] if who == role and (frame := frame_in(packet))]
        if not ours:
            return now_s + 0.2
        if timing == "ec":
            sending = packets[index][0] == role and ours[0].kind == sai.EC_DATA
            return int.from_bytes(ours[0].body[:4]) * 0.2 + 0.1 if sending else now_s
        # An answer to a start-up step leaves in the call that brought the step.
        sending = packets[index][0] == role or ours[0].kind != sai.TTS_DATA
        return ((ours[0].sent_ticks if sending else ours[0].echo_arrived_ticks) + 0.5) / 100

    now_s = 0.0
    now_s = clock_s(0)
    for network in (0, 1):
        connection.transport_up(network, now_s)
    delivered, expected = [], []
    for index, (who, packet) in enumerate(packets[:-2]):
        now_s = clock_s(index)
        data = sai.user_data(frame) if (frame := frame_in(packet)) else b""
        if who != role:
            if packet[7] == ale.CR:
                connection.receive(1, packet, now_s)
            if peers_fault(packet):
                assert connection.receive(0, packet, now_s) == []
            delivered += connection.receive(0, corrected(vectors, session_mac, who, packet), now_s)
            expected += [data] if data else []
        elif data:
            assert connection.send(data, now_s)
    if role == "initiator":
        connection.release(now_s)
    else:
        connection.receive(0, packets[-2][1], now_s)
        connection.tick(now_s + 1)

    # The recorded stack marks its CR or CC as on the normal link and all else as on the redundant one.
    normal, redundant = (
        [packet for on, packet in connection.outgoing if on == network] for network in (0, 1)
    )
    *ours, our_di = normal[:1] + redundant[1:]
    *theirs, their_di = (
        corrected(vectors, session_mac, who, packet) for who, packet in packets if who == role
    )
    if role == "responder":
        # We ask a peer to deny its DI before we believe it.
        assert sai.user_data(frame_in(ours.pop())) == b""
        assert ale.parse(our_di).body == ale.parse(their_di).body
    else:
        assert our_di[:-2] == their_di[:-2]  # it gives the reason "unknown", we give "normal"
    if (timing, role) == ("tts", "initiator"):
        # Its clock ticked between taking OffsetEst and answering; we do both at one instant.
        mine, its = frame_in(ours.pop(4)), frame_in(theirs.pop(4))
        assert mine == its._replace(echo_arrived_ticks=its.echo_arrived_ticks + 1)
    assert ours == theirs
    assert delivered == expected
    assert len(delivered) >= 7
    assert connection.rejected == {"bad_mac": 1}
    assert connection.events[0] == Established()
    assert Released("local" if role == "initiator" else "peer") in connection.events


def replay(vectors, name, initiator, timing):
    """Play the other stack's side of a capture on two networks, on which Railbed once failed to rejoin.

    Gives our end, and for each TCP connection what was recorded from each role and what we sent.
    """
    segments = list(segments_in(name))
    request, confirm = (
        next(payload for *_, payload in segments if payload[7:8] == bytes([kind]))
        for kind in (ale.CR, ale.CC)
    )
    au1, au2, _ = opening(vectors, [(None, request), (None, confirm)])
    own, peer = (au1, au2) if initiator else (au2, au1)
    settings = Settings(
        own_id=own.sender_id, peer_id=peer.sender_id, initiator=initiator, transport="tcp", timing=timing,
        kmac=bytes.fromhex(vectors["kmac"]), period_s=0.2, timeout_s=6, typed_ale_ids=False,
    )  # fmt: skip
    connection = Connection(settings, lambda size: own.nonce)
    streams, present = [], {}
    # Our clock at a segment is the stamp of the next frame that was recorded from us.
    stamps_s = [
        (index, (frame.sent_ticks + 0.5) / 100)
        for index, (port, _, _, payload) in enumerate(segments)
        if payload and (port in PORTS) != initiator and (frame := frame_in(payload))
    ]
    for index, (source_port, target_port, flags, payload) in enumerate(segments):
        now_s = next((stamp_s for at, stamp_s in stamps_s if at >= index), stamps_s[-1][1])
        from_responder = source_port in PORTS
        network = PORTS.index(source_port if from_responder else target_port)
        if flags & SYN_ACK == SYN_ACK:
            if len(streams) == 3:
                break
            streams.append({"initiator": [], "responder": [], "ours": []})
            present[network] = streams[-1]
            connection.transport_up(network, now_s)
        elif flags & FIN:
            connection.transport_down(network, now_s)
        elif payload:
            present[network][ROLES[from_responder]] += ale.Splitter().feed(payload)
            if from_responder == initiator:
                connection.receive(network, payload, now_s)
            elif len(streams) == 3:
                connection.send(b"ours", now_s)
        for on, packet in connection.outgoing:
            present[on]["ours"].append(packet)
        connection.outgoing.clear()
    return connection, streams


def test_the_other_stacks_repeated_cr_is_answered_with_the_cc_that_it_had_before(vectors):
    connection, streams = replay(vectors, "rejoin_refused_by_railbed", False, "ec")
    _, lost, again = streams
    assert again["initiator"][0] == lost["initiator"][0]
    assert again["ours"][0] == lost["responder"][0]
    assert {packet[7] for packet in again["ours"][1:]} == {ale.DT}
    # That stack counts its connections by their CCs.
    assert [[packet[7] for packet in each["ours"]].count(ale.CC) for each in streams] == [1, 1, 1]
    assert connection.events[0] == Established()
    assert connection.established


def test_a_new_connection_to_the_other_stack_begins_with_the_cr_that_it_took_before(vectors):
    connection, (_, lost, again) = replay(vectors, "rejoin_refused_by_peer", True, "tts")
    assert again["initiator"][0][7] == ale.DT
    assert again["ours"][0] == lost["initiator"][0]
    assert {packet[7] for packet in again["ours"][1:]} == {ale.DT}
    connection.transport_up(1, 0.0)
    connection.receive(1, lost["responder"][0], 0.0)
    assert connection.events == [Established()]


def test_the_standards_ale_headers(vectors):
    for header in map(bytes.fromhex, vectors["ale_headers_from_standard"]):
        packet = header + bytes(int.from_bytes(header[:2]) - 8)
        assert ale.build(*ale.parse(packet)) == packet


def test_upstream_mac_values(vectors):
    values = {name: bytes.fromhex(text) for name, text in vectors["mac_from_upstream_unit_tests"].items()}
    au1 = masl.Hello(1, vectors["initiator"], 1, values["rb"])
    au2 = masl.Hello(6, vectors["responder"], 1, values["ra"])
    session_mac = masl.session_mac(bytes.fromhex(vectors["kmac"]), au1, au2)
    assert masl.build_au3(session_mac, au1, au2)[-8:] == values["au3"]
    assert masl.build_au2(session_mac, au1, au2)[-8:] == values["au2"]
