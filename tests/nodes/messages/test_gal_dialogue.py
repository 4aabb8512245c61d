"""What one end of a GAL dialogue accepts from the other."""

import zlib

import pytest
from msgspec.structs import replace

from railbed.net.codec.binary import codec_of
from railbed.net.errors import MalformedPacket
from railbed.nodes.messages.gal import (
    COMPRESSED,
    MESSAGE_HEAD,
    MOST_EXPANDED_BYTES,
    GalDialogue,
    Refused,
    decode_header,
    decode_messages,
    packet_body,
)
from railbed.nodes.messages.gal_header import GalHeader
from railbed.nodes.messages.vobc_zc import VOBC_ZC, RegistrationRequest

REQUEST = RegistrationRequest(True, 0xFF)
REQUEST_HEX = "0008 0206 0000 55ff0000"


def end(own_id, peer_id):
    return GalDialogue(VOBC_ZC, own_id, peer_id, data_version=77, period_s=0.2, timeout_s=6.0)


def acquainted():
    """The train has heard the packet that the zone controller sent at 100 s of its own clock."""
    train, zone = end(1, 2), end(2, 1)
    train.unpack(zone.pack((), 100.0), 0.0)
    return train, zone


def changed(packet, **fields):
    return codec_of(GalHeader).encode(replace(decode_header(packet), **fields)) + packet[31:]


def test_the_first_packet_is_as_the_standard_lays_it_out_and_delivers_nothing():
    packet = end(1, 2).pack((REQUEST,), 0.0)
    header = "0102 00000001 00000002 0000004d 00000001 00c8 ffffffff ffffffff 14 000a"
    assert packet == bytes.fromhex(header + REQUEST_HEX)
    assert end(2, 1).unpack(packet, 0.0) is None


def test_an_echo_dates_the_messages_on_the_receivers_clock():
    train, zone = acquainted()
    zone.pack((), 101.0)
    assert zone.unpack(train.pack((REQUEST,), 0.5), 101.1) == ([REQUEST], pytest.approx(100.0))


def test_counts_follow_the_clock_over_missed_cycles():
    train = end(1, 2)
    assert [decode_header(train.pack((), t)).count for t in (5.0, 5.2, 7.0)] == [1, 2, 11]


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"source": 3}, "wrong_address"),
        ({"destination": 3}, "wrong_address"),
        ({"interface": 0x0204}, "wrong_address"),
        ({"data_version": 78}, "wrong_version"),
        ({"protocol_version": 21}, "wrong_version"),
        ({"peer_count": 2}, "wrong_count"),
    ],
)
def test_a_refused_packet_leaves_the_dialogue_as_it_was(fields, reason):
    train, zone = acquainted()
    packet = train.pack((REQUEST,), 0.0)
    with pytest.raises(Refused, match=reason):
        zone.unpack(changed(packet, count=1000, **fields), 100.1)
    assert zone.unpack(packet, 100.1)[0] == [REQUEST]


def test_repeated_and_overtaken_packets_are_refused_until_a_new_session():
    train, zone = acquainted()
    first, second = train.pack((REQUEST,), 0.0), train.pack((REQUEST,), 0.2)
    zone.unpack(second, 100.3)
    for packet in (first, second):
        with pytest.raises(Refused, match="repeated"):
            zone.unpack(packet, 100.3)
    zone.restart()
    assert zone.unpack(first, 100.3)[0] == [REQUEST]


def test_a_packet_as_old_as_the_timeout_is_refused():
    train, zone = acquainted()
    assert zone.unpack(train.pack((REQUEST,), 0.0), 105.9)[0] == [REQUEST]
    with pytest.raises(Refused, match="stale"):
        zone.unpack(train.pack((REQUEST,), 0.2), 106.0)


@pytest.mark.parametrize("fields", [{"count": 0}, {"count": 2**31}, {"length": 9}, {"peer_count": 0}])
def test_an_illegal_header_is_malformed(fields):
    train, zone = acquainted()
    with pytest.raises(MalformedPacket):
        zone.unpack(changed(train.pack((REQUEST,), 0.0), **fields), 100.1)


@pytest.mark.parametrize(
    "second", ["0008 0206 0000 56ff0000", "0009 0206 0000 55ff0000", "0003 0206 0000", "0008 02"]
)
def test_one_illegal_message_voids_the_whole_packet(second):
    with pytest.raises(MalformedPacket):
        decode_messages(bytes.fromhex(REQUEST_HEX + second), VOBC_ZC)


def test_a_vendors_message_is_passed_over():
    assert decode_messages(bytes.fromhex("0006 020a 0000 beef" + REQUEST_HEX), VOBC_ZC) == [REQUEST]


def test_only_messages_that_would_overfill_a_packet_are_compressed():
    assert packet_body([REQUEST] * 96) == bytes.fromhex(REQUEST_HEX) * 96
    body = packet_body([REQUEST] * 97)
    assert len(body) < 100
    assert decode_messages(body, VOBC_ZC) == [REQUEST] * 97


@pytest.mark.parametrize(
    "stream",
    [
        b"no stream",
        zlib.compress(bytes.fromhex(REQUEST_HEX))[:-1],
        zlib.compress(bytes(MOST_EXPANDED_BYTES + 1)),
    ],
)
def test_compressed_messages_that_are_damaged_or_too_long_void_the_packet(stream):
    with pytest.raises(MalformedPacket, match="compressed"):
        decode_messages(MESSAGE_HEAD.pack(len(stream) + 4, COMPRESSED) + stream, VOBC_ZC)
