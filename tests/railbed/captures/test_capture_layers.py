"""The scapy layers, against our codecs and against other people's stacks. Nothing here is ever sent."""

from random import Random

import pytest
from capture_kit import every_message, peer_packets, random_record, short_run, vectors
from hypothesis import given
from hypothesis import strategies as st
from scapy.layers.inet import IP, TCP, UDP
from scapy.packet import Padding, Raw, fuzz
from scapy.utils import rdpcap

from railbed import layers
from railbed.captures.decoding import decode
from railbed.captures.names import DATASETS, INTERFACES, MESSAGES, WIRES
from railbed.layers import (
    ALE,
    GAL,
    MASL,
    SAI,
    AtoControl,
    GALMessage,
    MovementAuthority,
    PositionReport,
    TrdpMd,
    TrdpPd,
    Wire,
)
from railbed.net.codec.binary import codec_of
from railbed.net.errors import MalformedPacket
from railbed.net.trdp.pd import decode_pd
from railbed.nodes.messages.common import Mode
from support import reference

TRDP_NAMES = {
    "sequence": "sequenceCounter", "version": "protocolVersion", "type": "msgType", "com_id": "comId",
    "etb_topo_count": "etbTopoCnt", "op_train_topo_count": "opTrnTopoCnt", "reply_com_id": "replyComId",
    "reply_address": "replyIpAddress", "reply_status": "replyStatus", "reply_timeout_us": "replyTimeout",
    "source_uri": "sourceUri", "destination_uri": "destinationUri",
}  # fmt: skip


def safe(content):
    return bytes(ALE() / MASL() / SAI() / content)


def test_no_two_messages_share_a_name():
    # Layers, filters and Wireshark's fields all go by it.
    kinds = {*DATASETS.values(), *WIRES.values(), *(k for each in INTERFACES.values() for k in each.messages)}
    assert kinds == set(MESSAGES.values())


def test_every_message_is_read_and_rebuilt_as_our_codec_has_it():
    for seed in range(3):
        for message, wire in every_message(Random(seed)):
            layer, packet = getattr(layers, type(message).__name__), IP(wire)
            assert packet[layer].to_record() == message
            assert bytes(packet[UDP].payload) == wire[28:]
            assert bytes(layer.from_record(message)) == codec_of(type(message)).encode(message)


def test_plain_fields_have_the_codecs_values():
    for kind in MESSAGES.values():
        message = random_record(kind, Random(4))
        layer = getattr(layers, kind.__name__).from_record(message)
        for field in layer.fields_desc:
            value = getattr(message, field.name, None)
            if isinstance(value, int | float | bytes) and not hasattr(field, "codes"):
                assert getattr(layer, field.name) == value, (kind, field.name)


def test_defaults_give_a_packet_that_our_nodes_can_read():
    crafted = [("trdp-pd", bytes(TrdpPd() / getattr(layers, k.__name__)()), k) for k in DATASETS.values()]
    crafted += [("trdp-md", bytes(TrdpMd() / getattr(layers, k.__name__)()), k) for k in DATASETS.values()]
    crafted += [("wire", bytes(Wire() / getattr(layers, k.__name__)()), k) for k in WIRES.values()]
    for interface in INTERFACES.values():
        crafted += [("rssp2", safe(GAL() / getattr(layers, k.__name__)()), k) for k in interface.messages]
    for protocol, wire, kind in crafted:
        content = decode(protocol, [wire])
        assert (content.error, list(map(type, content.messages))) == (None, [kind])


def test_crafting_computes_counts_and_lengths_and_takes_meanings():
    authority = MovementAuthority(emergency_brake=True, overlap_valid=None, direction=0xAA)
    authority.points = [layers.PointsLie(points=7, lie="REVERSE")] * 2
    authority.protection.offset_cm = 1234
    report = PositionReport(mode=Mode.RM, rollback_cm=None)
    first, second = decode("rssp2", [safe(GAL(messages=[authority, report]))]).messages
    assert (first.emergency_brake, first.overlap_valid, first.direction) == (True, None, -1)
    assert ([each.points for each in first.points], first.protection.offset_cm) == ([7, 7], 1234)
    assert (second.mode, second.rollback_cm) == (Mode.RM, None)
    assert MovementAuthority().protection.offset_cm == 0
    with pytest.raises(ValueError, match="mode has no code for 'XM'"):
        PositionReport(mode="XM")
    packet = IP(bytes(IP(src="127.0.0.1", dst="127.0.0.1") / TCP() / ALE() / MASL() / SAI() / GAL() / report))
    assert (packet.dport, packet[PositionReport].mode) == (17401, 3)


@pytest.mark.parametrize(
    ("content", "error"),
    [
        (GAL() / PositionReport(speed_cmps=15001), "speed_cmps has an illegal value"),
        (GAL() / MovementAuthority(emergency_brake=0x56), "emergency_brake has an illegal value"),
        (GAL() / MovementAuthority(length_of_rest=1), "MovementAuthority states a wrong length"),
        (GAL() / MovementAuthority(points_count=21), "more than 20 items"),
        (GAL(length=3) / PositionReport(), "GAL header states a wrong length"),
        (GAL(messages=[GALMessage(length=999) / PositionReport()]), "message states a wrong length"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_illegal_values_can_be_crafted_and_read(content, error):
    wire = safe(content)
    assert error in decode("rssp2", [wire]).error
    assert bytes(ALE(wire)) == wire


def test_wrong_check_sums_can_be_crafted():
    assert decode("rssp2", [bytes(ALE(crc=1) / MASL() / SAI())]).error == "ALE: bad crc"
    with pytest.raises(MalformedPacket, match="FCS"):
        decode_pd(bytes(TrdpPd(fcs=1) / AtoControl()))


def test_fields_that_share_a_name_with_scapys_own_attributes():
    packet = TrdpPd(bytes(TrdpPd() / AtoControl(command=0xAA)))
    assert packet[AtoControl].command == 0xAA
    packet[AtoControl].command = 0x55
    assert packet.copy()[AtoControl].to_record().command == 0x55
    assert "command=85" in packet.command()
    authority = MovementAuthority(direction=0x55)
    authority.direction = 0xAA
    assert (authority.copy().direction, authority.to_record().direction) == (0xAA, -1)


def test_a_change_deep_inside_a_packet_that_was_read_reaches_its_bytes():
    packet = ALE(safe(GAL() / PositionReport()))
    packet[PositionReport].envelope.max_front.offset_cm = 77
    assert decode("rssp2", [bytes(packet)]).messages[0].envelope.max_front.offset_cm == 77


def test_every_tcnopen_frame_is_read_and_crafted_exactly():
    for vector in vectors("trdp")["frames"]:
        fields, wire = vector["fields"], bytes.fromhex(vector["hex"])
        layer = TrdpPd if fields["msgType"][0] == "P" else TrdpMd
        given = {ours: fields[theirs] for ours, theirs in TRDP_NAMES.items() if theirs in fields}
        if layer is TrdpMd:
            given["session_id"] = bytes.fromhex(fields["sessionId"])
        crafted = layer(**given) / Raw(bytes.fromhex(fields["data"]))
        assert bytes(crafted) == wire
        read = layer(wire)
        assert all(read.getfieldval(name) == crafted.getfieldval(name) for name in given)
        assert (read.fcs, bytes(read.payload).hex(), bytes(read)) == (
            fields["headerFcs"],
            fields["data"],
            wire,
        )
    assert sum(TrdpMd in packet for packet in rdpcap(str(reference("protocols/trdp/md_tcp.pcap")))) == 5


@pytest.mark.parametrize("timing", ["tts", "ec"])
def test_the_csharp_peers_packets_are_rebuilt_with_our_lengths_crcs_and_macs(timing):
    wires = peer_packets(timing)
    packets, kmac = [ALE(wire) for wire in wires], bytes.fromhex(vectors("rssp2")["kmac"])
    assert packets[0][MASL].sender_id == vectors("rssp2")["initiator"]
    for packet, wire in zip(packets, wires, strict=True):
        for name, header in decode("rssp2", [wire]).headers:
            layer = packet[getattr(layers, name)]
            assert layer.sprintf("%kind%") == header.kind
            for field in {"sequence", "calling", "nonce", "mac", "sent_ticks", "cycle", "reason"} & set(
                layer.fields
            ):
                assert layer.fields[field] == getattr(header, field)
        del packet.length, packet.crc
        if packet[MASL].mac:
            packet[MASL].sign(kmac, packets[0], packets[1])
        # The peer's MAC is wrong on long frames.
        assert (bytes(packet) == wire) == (len(wire) < 256)
        assert bytes(packet)[:-8] == wire[:-8]
    assert bytes(ALE(wires[0] + wires[2])[Padding]) == wires[2]


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_rdpcap_dissects_a_run(tmp_path_factory, transport):
    run = short_run(tmp_path_factory, transport)
    count = run.capture.packets(message="MovementAuthority")[0].number
    for theirs, ours in zip(rdpcap(str(run.capture.path), count=count), run.capture.stream(), strict=False):
        assert Raw not in theirs
        for message in ours.messages:
            assert theirs[getattr(layers, type(message).__name__)].to_record() == message
    assert theirs[MovementAuthority].protection.offset_cm == ours["MovementAuthority"].protection.offset_cm


def test_bytes_behind_an_ale_packet_are_rebuilt_once():
    wire = bytes(ALE() / MASL() / SAI() / GAL() / PositionReport()) + b"more"
    assert bytes(ALE(wire)) == wire


def test_a_fuzzed_message_builds():
    assert len(bytes(fuzz(AtoControl()))) == len(bytes(AtoControl()))


@given(st.randoms(use_true_random=True), st.binary(max_size=3))
def test_damaged_payloads_are_read_without_an_error_or_an_invented_byte(random, noise):
    for _, wire in random.sample(list(every_message(random)), 4):
        at = random.randrange(28, len(wire))
        payload = wire[28:at] + noise + random.choice([b"", wire[at + len(noise) :]])
        packet = UDP(wire[20:24] + (8 + len(payload)).to_bytes(2) + bytes(2) + payload)
        assert packet.show(dump=True)
        assert len(bytes(packet.payload)) == len(payload)
