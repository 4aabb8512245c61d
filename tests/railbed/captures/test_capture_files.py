"""File formats, link layers and reassembly, on captures made here and by others."""

import socket
import struct
import subprocess
import warnings
from contextlib import suppress
from random import Random

import pytest
from capture_kit import (
    block,
    every_message,
    ip,
    key_file,
    pcap,
    pcapng,
    peer_packets,
    read,
    saved,
    tcp,
    udp,
    udp_body,
    vectors,
)
from hypothesis import given, settings
from hypothesis import strategies as st

import railbed
from command import wait_for
from railbed.captures import wording
from railbed.captures.chart import arrows, chart_lines
from railbed.captures.packet import label, listed
from railbed.captures.summary import summarise, summary_lines
from railbed.net.capture.reader import CaptureReader
from railbed.net.errors import MalformedPacket
from railbed.net.trdp.md import MdFrame, decode_md, encode_md
from railbed.net.trdp.pd import PdFrame, encode_pd
from railbed.safety_layer import ale
from support import missing, reference, tool

PD = encode_pd(PdFrame(5, 1000, b"hello"))
IPV4 = b"\x08\x00"
FILES = {
    "pcap": pcap,
    "pcap big-endian": lambda frames: pcap(frames, order=">"),
    "pcap ns": lambda frames: pcap(frames, nanoseconds=True),
    "pcap ns big-endian": lambda frames: pcap(frames, order=">", nanoseconds=True),
    "pcapng": pcapng,
    "pcapng ns big-endian": lambda frames: pcapng(frames, ">", 9),
    "pcapng binary fractions": lambda frames: pcapng(frames, "<", 0x80 | 20),
}
LINKS = {
    "Ethernet": (1, bytes(12) + IPV4),
    "VLAN": (1, bytes(12) + b"\x81\x00\x00\x05" + IPV4),
    "two VLAN tags": (1, bytes(12) + b"\x88\xa8\x00\x05\x81\x00\x00\x06" + IPV4),
    "BSD loopback": (0, b"\x02\0\0\0"),
    "OpenBSD loopback": (108, b"\0\0\0\x02"),
    "raw IPv4": (228, b""),
    "cooked": (113, bytes(14) + IPV4),
    "cooked v2": (276, IPV4 + bytes(18)),
}


@pytest.mark.parametrize("kind", FILES)
def test_every_file_format_gives_the_same_packets(tmp_path, kind):
    data = FILES[kind]([udp(PD)] * 3)
    found = [(p.number, p.t, p.src, p.dst, p["TRDP"].data) for p in read(tmp_path, data)]
    assert found == [(n + 1, n + 0.25, "10.0.0.1", "10.0.0.2", b"hello") for n in range(3)]
    trickle = CaptureReader()
    assert [f for at in range(len(data)) for f in trickle.feed(data[at : at + 1])] == CaptureReader().feed(
        data
    )


def test_sections_of_both_byte_orders_and_the_older_packet_blocks(tmp_path):
    frame = udp(PD)
    data = pcapng([frame], "<", name=b"one") + pcapng([frame], ">", name=b"two", comments=["a note"])
    data += block(">", 3, struct.pack(">I", len(frame)) + frame)
    data += block(">", 2, struct.pack(">HHIIII", 0, 0, 0, 2_000_000, len(frame), len(frame)) + frame)
    assert [(p.link, p.t, p.comment, p.payload) for p in read(tmp_path, data)] == [
        ("one", 0.25, "", PD), ("two", 0.25, "a note", PD), ("two", 0.25, "", PD), ("two", 2.0, "", PD),
    ]  # fmt: skip


@pytest.mark.parametrize("link", LINKS)
def test_every_link_layer(tmp_path, link):
    link_type, header = LINKS[link]
    (packet,) = read(tmp_path, pcap([header + udp(PD) + b"link trailer"], link_type))
    assert (packet.protocol, packet.payload) == ("trdp-pd", PD)


def test_ipv6_other_traffic_and_unknown_links(tmp_path):
    body = udp_body(PD, 17224)
    six = struct.pack("!IHBB", 6 << 28, len(body), 17, 1) + (1).to_bytes(16) + (2).to_bytes(16) + body
    frames = [b"\x86\xdd" + six, b"\x08\x06" + bytes(28), IPV4 + udp(b"?", 53), IPV4 + ip(1, bytes(8))]
    packets = read(tmp_path, pcap([bytes(12) + frame for frame in frames], 1))
    assert [(p.protocol, p.dst) for p in packets] == [
        ("trdp-pd", "::2"), ("other", ""), ("udp", "10.0.0.2"), ("other", "10.0.0.2"),
    ]  # fmt: skip
    with pytest.warns(railbed.CaptureWarning, match="link type 147 is not supported"):
        assert read(tmp_path, pcap([udp(PD)], 147))[0].protocol == "other"


def test_ip_fragments_in_any_order(tmp_path):
    frame = MdFrame(1, 2000, Random(1).randbytes(4000))
    body = udp_body(encode_md(frame), 17225)
    pieces = [ip(17, body[at : at + 1480], fragment=at // 8 | 0x2000 * (at < 2960)) for at in (2960, 0, 1480)]
    packets = read(tmp_path, pcap(pieces))
    assert [packet.headers for packet in packets] == [[], [], [("TRDP", frame)]]


def sequences(packets):
    assert not any(packet.error for packet in packets)
    return [header.sequence for packet in packets for name, header in packet.headers if name == "ALE"]


def numbered(count):
    return [ale.build(0x1A, n, True, ale.DI, b"\x10\0\0") for n in range(count)]


@pytest.mark.parametrize("port", [17401, 5000])
def test_tcp_cut_at_every_offset_and_across_the_wrap_gives_each_frame_once(tmp_path, port):
    stream, first = b"".join(numbered(4)), 2**32 - 20
    for size in range(1, len(stream) + 1):
        segments = [tcp(first + 1 + at, stream[at : at + size], port) for at in range(0, len(stream), size)]
        assert sequences(read(tmp_path, pcap([tcp(first, b"", port, 0x02), *segments]))) == [0, 1, 2, 3]


def test_tcp_retransmitted_overlapping_and_reordered(tmp_path):
    stream = b"".join(numbered(12))
    for seed in range(60):
        random = Random(seed)
        size = random.choice([5, 13, 20, 26])
        spans = [(at, at + size) for at in range(0, len(stream), size)]
        spans += random.choices(spans, k=4)
        if seed % 2:
            spans += [(at + 3, end + 9) for at, end in random.choices(spans, k=3)]
        random.shuffle(spans)
        segments = [tcp(1 + at, stream[at:end]) for at, end in spans]
        found = sequences(read(tmp_path, pcap([tcp(0, b"", flags=0x02), *segments])))
        assert sorted(found) == list(range(12)), seed


def test_tcp_that_was_captured_from_the_middle_or_with_a_hole(tmp_path):
    stream = b"".join(numbered(200))
    late = read(tmp_path, pcap([tcp(at, stream[at : at + 20]) for at in range(5, 105, 20)]))
    assert late[0].error
    assert sequences(late[1:])[-5:] == [3, 4, 5, 6, 7]
    whole_frames = [tcp(at, stream[at : at + 13]) for at in range(0, 65, 13) if at != 13]
    assert sequences(read(tmp_path, pcap(whole_frames))) == [0, 2, 3, 4]
    unaligned = read(tmp_path, pcap([tcp(at, stream[at : at + 20]) for at in range(0, 2600, 20) if at != 20]))
    assert [h.sequence for p in unaligned for name, h in p.headers if name == "ALE"] == [0, *range(4, 200)]


def test_a_retransmission_is_marked_and_a_port_may_be_used_again(tmp_path):
    (frame,) = numbered(1)
    connection = [tcp(0, b"", flags=0x02), tcp(1, frame), tcp(1, frame)]
    packets = read(tmp_path, pcap(connection * 2))
    assert [label(packet) for packet in packets] == ["no data", "DI 0/0", "retransmission"] * 2


def test_every_frame_that_tcnopen_sent_reads_as_its_vector_says():
    captures = {}
    for vector in vectors("trdp")["frames"]:
        if vector["pcap"] not in captures:
            captures[vector["pcap"]] = railbed.read_capture(
                reference(f"protocols/trdp/{vector['pcap']}")
            ).packets()
        packet, fields = captures[vector["pcap"]][vector["frame"] - 1], vector["fields"]
        frame = packet["TRDP"]
        assert f"{packet.src}:{packet.route.src_port}" == vector["src"]
        assert packet.t == pytest.approx(vector["t"], abs=0.001)
        assert (frame.sequence, frame.type.decode(), frame.com_id, frame.data.hex()) == (
            fields["sequenceCounter"], fields["msgType"], fields["comId"], fields["data"],
        )  # fmt: skip
        if packet.protocol == "trdp-md":
            assert frame[7:] == (
                fields["replyStatus"], bytes.fromhex(fields["sessionId"]), fields["replyTimeout"],
                fields["sourceUri"], fields["destinationUri"],
            )  # fmt: skip
            assert encode_md(frame).hex() == vector["hex"]
    assert len(captures) == 9


def test_a_damaged_md_frame_is_refused():
    wire = encode_md(MdFrame(1, 2, b"data"))
    flipped = [wire[:at] + bytes([wire[at] ^ 1]) + wire[at + 1 :] for at in range(116)]
    for wrong in [
        *flipped,
        *(wire[:size] for size in range(len(wire))),
        encode_md(MdFrame(1, 2, b"", b"Pd")),
    ]:
        with pytest.raises(MalformedPacket):
            decode_md(wrong)
    with pytest.raises(ValueError, match="at most 65388"):
        encode_md(MdFrame(1, 2, bytes(65389)))


def test_the_capture_from_macos():
    packets = railbed.read_capture(reference("protocols/trdp/tcnopen-2019-macos-first100.pcap")).packets()
    assert [(packet["TRDP"].version, packet.error) for packet in packets] == [(0x0101, None)] * 100


@pytest.mark.parametrize("timing", ["tts", "ec"])
def test_the_csharp_peers_macs_are_good_but_for_its_long_frames(tmp_path, timing):
    path, kmac = reference(f"protocols/rssp2/rssp2_{timing}.pcap"), vectors("rssp2")["kmac"]
    packets = railbed.read_capture(path, keys=key_file(tmp_path, "11" * 24, "22" * 16, kmac)).packets(
        protocol="rssp2"
    )
    assert sorted(packet.payload for packet in packets) == sorted(peer_packets(timing))
    assert not any(packet.error for packet in packets)
    signed = [packet for packet in packets if packet["MASL"].mac]
    assert [p.mac for p in signed] == ["bad" if len(p.payload) > 256 else "good" for p in signed]
    assert [packet.mac for packet in signed].count("bad") == 2
    assert {p.mac for p in railbed.read_capture(path).packets()} == {None}
    assert {p.mac for p in railbed.read_capture(path, keys=key_file(tmp_path, "11" * 24)).packets()} == {
        None,
        "no key",
    }


@pytest.mark.parametrize(
    ("interface", "link_type"), [("lo", "EN10MB"), ("any", "LINUX_SLL"), ("any", "LINUX_SLL2")]
)
def test_what_tcpdump_saw_of_the_kernels_tcp(tmp_path, interface, link_type):
    session, path = vectors("rssp2")["sessions"]["tts"][:10], tmp_path / "tcpdump.pcap"
    keys = key_file(tmp_path, vectors("rssp2")["kmac"])

    def decoded():
        with warnings.catch_warnings():
            # tcpdump may be half way through a packet.
            warnings.simplefilter("ignore", railbed.CaptureWarning)
            packets = path.stat().st_size and railbed.read_capture(path, keys=keys).packets(
                where=lambda p: p.headers
            )
        return packets if packets and len(packets) == len(session) else None

    with socket.create_server(("127.0.0.1", 0)) as server, open(path, "wb") as file:
        only_ours = f"host 127.0.0.1 and tcp port {server.getsockname()[1]}"
        command = [
            tool("tcpdump"),
            "-npU",
            "--immediate-mode",
            "-s400",
            "-i",
            interface,
            "-y",
            link_type,
            "-w-",
            only_ours,
        ]
        with subprocess.Popen(command, stdout=file, stderr=subprocess.PIPE, text=True) as tcpdump:
            try:
                if not any("listening on" in line for line in tcpdump.stderr):
                    missing("tcpdump may not capture here")
                with socket.create_connection(server.getsockname()) as near, server.accept()[0] as far:
                    for sender, text in session:
                        writer, reader = (near, far) if sender == "initiator" else (far, near)
                        for half in (bytes.fromhex(text[:10]), bytes.fromhex(text[10:])):
                            writer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                            writer.sendall(half)
                            assert reader.recv(len(half), socket.MSG_WAITALL) == half
                    packets = wait_for(decoded, "tcpdump to write the session")
            finally:
                tcpdump.terminate()
    assert [packet.mac for packet in packets] == [None] + ["good"] * 9
    assert 0 < packets[0].t < packets[-1].t < 60


def test_wiresharks_own_conversion_reads_the_same(tmp_path):
    source, converted = reference("protocols/trdp/md_tcp.pcap"), tmp_path / "converted.pcapng"
    subprocess.run(
        [tool("tshark"), "-r", source, "-F", "pcapng", "-w", converted], check=True, capture_output=True
    )
    ours, theirs = (
        [p.as_dict() for p in railbed.read_capture(path).stream()] for path in (source, converted)
    )
    assert ours == theirs


@pytest.mark.parametrize("write", [pcap, pcapng])
def test_a_file_cut_anywhere_gives_what_it_holds_and_a_warning(tmp_path, write):
    ends = [len(write([udp(PD)] * count)) for count in range(3)]
    data = write([udp(PD)] * 2)
    for size in set(range(ends[0], len(data))) - set(ends):
        with pytest.warns(railbed.CaptureWarning, match="cut off"):
            assert len(read(tmp_path, data[:size])) == (size > ends[1])
    with pytest.warns(railbed.CaptureWarning, match="damaged after packet 2"):
        assert len(read(tmp_path, data + b"\xff" * 40)) == 2


def test_every_declared_message_is_decoded(tmp_path):
    messages, frames = zip(*every_message(Random(2)), strict=True)
    assert [packet.messages for packet in read(tmp_path, pcap(frames))] == [[message] for message in messages]


def show_in_every_way(folder, data, keys=None):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", railbed.CaptureWarning)
        packets = railbed.read_capture(saved(folder, data), keys=keys).packets()
    lines = [*summary_lines(summarise(packets)), *chart_lines(list(arrows(packets)))]
    for packet in packets:
        lines += [listed(packet), *wording.in_full(packet)]
    assert all(line.isprintable() for line in lines)


DAMAGE = st.lists(
    st.tuples(st.integers(0, 10**6), st.binary(min_size=1, max_size=4)), min_size=1, max_size=25
)


def damaged(data, damage, start=0):
    data = bytearray(data)
    for place, noise in damage:
        at = start + place * 7919 % (len(data) - start)
        data[at : at + len(noise)] = noise
    return bytes(data)


@settings(max_examples=150)
@given(DAMAGE, st.sampled_from([pcap, pcapng]))
def test_a_damaged_file_raises_nothing_but_input_error(tmp_path_factory, damage, write):
    frames = [udp(PD), tcp(1, numbered(1)[0]), udp(encode_md(MdFrame(1, 2, b"x")), 17225)]
    with suppress(railbed.InputError):
        show_in_every_way(tmp_path_factory.getbasetemp(), damaged(write(frames), damage))


@given(DAMAGE, st.randoms(use_true_random=True), st.binary(max_size=60))
def test_damaged_packets_raise_nothing(tmp_path_factory, damage, random, noise):
    folder = tmp_path_factory.getbasetemp()
    frames = random.sample([frame for _, frame in every_message(random)], 8)
    frames += [udp(packet, 17401) for packet in peer_packets("tts")[:10]]
    frames += [tcp(random.randrange(99), packet) for packet in peer_packets("ec")[:5]]
    frames = [
        damaged(f, random.sample(damage, 1), random.choice([0, 28, 28])) if random.random() < 0.7 else f
        for f in frames
    ]
    frames += [noise, *(udp(noise, port) for port in (17224, 17225, 17300, 17401, 9))]
    show_in_every_way(folder, pcap(frames), key_file(folder, vectors("rssp2")["kmac"]))
