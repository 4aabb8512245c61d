"""The PD codec against frames of the TCNOpen stack."""

import json
import struct
from contextlib import suppress
from ipaddress import IPv4Address
from zlib import crc32

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railbed.net.errors import MalformedPacket
from railbed.net.trdp.pd import PdFrame, Publication, decode_pd, encode_pd
from support import reference
from wiretap import packets_of

FRAME = encode_pd(PdFrame(7, 1401, b"hello"))


def with_fcs(packet, order="<"):
    return packet[:36] + struct.pack(f"{order}I", crc32(packet[:36])) + packet[40:]


def changed(offset, content):
    return with_fcs(FRAME[:offset] + content + FRAME[offset + len(content) :])


def test_every_vector_is_built_from_its_fields_and_read_back():
    vectors = json.loads(reference("protocols/trdp/vectors.json").read_bytes())["frames"]
    vectors = [vector for vector in vectors if vector["fields"]["msgType"].startswith("P")]
    assert len(vectors) == 47
    for vector in vectors:
        fields = vector["fields"]
        frame = PdFrame(
            sequence=fields["sequenceCounter"],
            com_id=fields["comId"],
            data=bytes.fromhex(fields["data"]),
            type=fields["msgType"].encode(),
            version=fields["protocolVersion"],
            etb_topo_count=fields["etbTopoCnt"],
            op_train_topo_count=fields["opTrnTopoCnt"],
            reserved=fields["reserved"],
            reply_com_id=fields["replyComId"],
            reply_address=int(IPv4Address(fields["replyIpAddress"])),
        )
        assert encode_pd(frame).hex() == vector["hex"]
        assert decode_pd(bytes.fromhex(vector["hex"])) == frame


def test_every_captured_frame_is_rebuilt():
    frames = [
        packet.payload
        for path in sorted(reference("protocols/trdp").glob("*.pcap"))
        for packet in packets_of(path)
        if packet.target[1] == 17224
    ]
    assert len(frames) == 47 + 100
    assert [encode_pd(decode_pd(frame)) for frame in frames] == frames


def test_a_publication_sends_what_tcnopen_sent():
    sent = [packet.payload for packet in packets_of(reference("protocols/trdp/pd_multicast.pcap"))]
    publication = Publication(decode_pd(sent[0]).com_id, decode_pd(sent[0]).data)
    for frame in sent:
        publication.data = decode_pd(frame).data
        assert publication.next_frame() == frame


@pytest.mark.parametrize(
    "packet",
    [FRAME[:45], FRAME + b"more", changed(4, b"\x01\xff"), changed(24, b"\1\2\3\4")],
    ids=["no padding", "trailing bytes", "minor version", "reserved field"],
)
def test_what_tcnopen_tolerates_passes(packet):
    assert decode_pd(packet).data == b"hello"


REFUSED = {
    "cut header": FRAME[:39],
    "cut data": FRAME[:44],
    "big-endian FCS": with_fcs(FRAME, ">"),
    "damaged header": b"\1" + FRAME[1:],
    "version 2": changed(4, b"\2\0"),
    "version 0": changed(4, b"\0\1"),
    "message data": changed(6, b"Mr"),
    "too long": changed(20, (1433).to_bytes(4)) + bytes(1433),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_wrong_frame_is_refused(name):
    with pytest.raises(MalformedPacket):
        decode_pd(REFUSED[name])


def test_the_largest_frame_fills_an_ethernet_packet():
    assert len(encode_pd(PdFrame(0, 1, bytes(1432)))) == 1472
    with pytest.raises(ValueError, match="at most 1432"):
        encode_pd(PdFrame(0, 1, bytes(1433)))


@given(st.integers(0, 39), st.binary(max_size=8), st.integers(0, 60))
def test_damage_behind_a_good_fcs_is_refused_or_read_faithfully(offset, content, size):
    packet = changed(offset, content)[:size]
    with suppress(MalformedPacket):
        frame = decode_pd(packet)
        assert packet.startswith(encode_pd(frame)[: 40 + len(frame.data)])
