"""Small captures made by hand, messages filled at random, and short runs that the tests share."""

import json
import struct
from functools import cache
from ipaddress import IPv4Address

import railbed
from railbed.net.codec import declaration
from railbed.net.codec.binary import codec_of
from railbed.net.trdp.pd import PdFrame, encode_pd
from railbed.nodes.messages import gal
from railbed.nodes.messages.catalogue import DATASETS, INTERFACES, WIRE_MESSAGES
from railbed.nodes.messages.gal_header import GalHeader
from railbed.safety_layer import ale, sai
from support import reference

A, B = "10.0.0.1", "10.0.0.2"


def ip(protocol, body, *, src=A, dst=B, fragment=0):
    addresses = IPv4Address(src).packed + IPv4Address(dst).packed
    return struct.pack("!BBHHHBBH", 0x45, 0, 20 + len(body), 7, fragment, 64, protocol, 0) + addresses + body


def udp_body(data, port):
    return struct.pack("!HHHH", 40000, port, 8 + len(data), 0) + data


def udp(data, port=17224, **more):
    return ip(17, udp_body(data, port), **more)


def tcp(sequence, data, port=17401, flags=0x18, **more):
    return ip(
        6, struct.pack("!HHIIBBHI", 40000, port, sequence % 2**32, 1, 0x50, flags, 65535, 0) + data, **more
    )


def pcap(frames, link_type=101, order="<", nanoseconds=False):
    """Frame n, from 0, is stamped n + 0.25 s."""
    magic, quarter = (0xA1B23C4D, 250_000_000) if nanoseconds else (0xA1B2C3D4, 250_000)
    records = (struct.pack(order + "IIII", n, quarter, len(f), len(f)) + f for n, f in enumerate(frames))
    return struct.pack(order + "IHHiIII", magic, 2, 4, 0, 0, 65535, link_type) + b"".join(records)


def block(order, kind, body):
    body += bytes(-len(body) % 4)
    total = struct.pack(order + "I", 12 + len(body))
    return struct.pack(order + "I", kind) + total + body + total


def option(order, code, value):
    return struct.pack(order + "HH", code, len(value)) + value + bytes(-len(value) % 4)


def pcapng(frames, order="<", resolution=6, comments=(), name=b"eth0"):
    ticks_per_s = 2 ** (resolution & 0x7F) if resolution & 0x80 else 10**resolution
    options = option(order, 2, name) + option(order, 9, bytes([resolution])) + bytes(4)
    data = block(order, 0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1))
    data += block(order, 1, struct.pack(order + "HHI", 101, 0, 0) + options) + block(order, 0xBAD, b"other")
    for n, frame in enumerate(frames):
        ticks = n * ticks_per_s + ticks_per_s // 4
        head = struct.pack(order + "IIIII", 0, ticks >> 32, ticks % 2**32, len(frame), len(frame))
        comment = option(order, 1, comments[n].encode()) if n < len(comments) else b""
        data += block(order, 6, head + frame + bytes(-len(frame) % 4) + comment)
    return data


def saved(folder, data):
    (path := folder / "made.pcap").write_bytes(data)
    return path


def read(folder, data, **more):
    return railbed.read_capture(saved(folder, data), **more).packets()


@cache
def vectors(protocol):
    return json.loads(reference(f"protocols/{protocol}/vectors.json").read_bytes())


def peer_packets(timing):
    return [bytes.fromhex(text) for _, text in vectors("rssp2")["sessions"][timing]]


def key_file(folder, *kmacs):
    path = folder / "some-keys.json"
    path.write_text(json.dumps({"links": [{"a": "x", "b": "y", "kmac": kmac} for kmac in kmacs]}))
    return path


def random_record(kind, random):
    return kind(**{field.name: _random_value(field, random) for field in declaration.fields_of(kind)})


def _random_value(field, random):
    match field.form:
        case declaration.Uint(size=size, low=low, high=high, absent=absent):
            number = random.randint(low, 256**size - 1 if high is None else high)
            return None if absent is not None and (number == absent or random.random() < 0.3) else number
        case declaration.Real():
            return random.randint(-999, 999) / 8
        case declaration.Coded(values=values):
            return random.choice(list(values.values()))
        case declaration.Bits(width=width):
            return random.random() < 0.5 if width == 1 else random.randrange(2**width)
        case declaration.Text(size=size):
            return "".join(random.choices("AZ09", k=random.randint(1, size)))
        case declaration.Blob():
            return random.randbytes(random.randint(0, 5))
        case declaration.Repeat(most=most):
            return tuple(random_record(field.record, random) for _ in range(random.randint(0, min(most, 2))))
    return random_record(field.record, random)


def safe_frame(interface_code, body):
    header = GalHeader(interface_code, 1, 2, 3, 4, 200, None, None, gal.PROTOCOL_VERSION, len(body))
    frame = sai.build(sai.TTS_DATA, 5, 6, 7, 8, codec_of(GalHeader).encode(header) + body)
    return ale.build(0x1A, 9, True, ale.DT, b"\x0a" + frame + bytes(8))


def every_message(random):
    """Each declared message, filled at random, and an IP packet that carries it as a node would."""
    for interface in INTERFACES:
        for kind in interface.messages:
            message = random_record(kind, random)
            yield message, udp(safe_frame(interface.code, gal.encode_messages([message])), 17401)
    for kind in (*DATASETS, *WIRE_MESSAGES):
        message = random_record(kind, random)
        data = codec_of(kind).encode(message)
        if kind in DATASETS:
            yield message, udp(encode_pd(PdFrame(1, kind.code, data)))
        else:
            yield message, udp(kind.code.to_bytes(2) + data, 17300)


_RUNS = {}


def short_run(tmp_path_factory, transport="udp"):
    """Twelve seconds of one train, whose radio is cut from 6 s to 8 s. TCP has EC, so that both are seen."""
    if transport not in _RUNS:
        _RUNS[transport] = railbed.run(
            "metro",
            clock="virtual",
            trains=1,
            duration=12,
            seed=3,
            faults=["cut T1.radio at=6s for=2s"] if transport == "udp" else ["cut T1.radio.a at=6s for=2s"],
            settings={"safety.transport": transport, "safety.timing": "tts" if transport == "udp" else "ec"},
            out=tmp_path_factory.mktemp("capture") / "run",
        )
    return _RUNS[transport]
