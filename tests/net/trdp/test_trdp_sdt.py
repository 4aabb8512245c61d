"""The SDTv2 sink, and the trailer in captures, scapy and Wireshark."""

import json
import os
import subprocess

import pytest
from scapy.layers.inet import IP, UDP
from scapy.utils import rdpcap, wrpcap

import railbed
from command import railbed_here
from railbed.captures import dissector
from railbed.layers import SDT, AtoControl, TrdpPd
from railbed.net.trdp.pd import PdFrame, encode_pd
from railbed.net.trdp.sdt import SafeChannel, Sink, is_from, sc32, secure, source_id
from support import reference, tool

SID, PARTNER = 0x1234, 0x5678
VECTOR_SID = 2924309911
VECTOR_SPEC = "1400:smi=1234,consist=01020304-0506-0708-090a-0b0c0d0e0f10,topo=0x11223344"


def vital(ssc, sid=SID, version=1):
    return secure(b"data", sid, version, ssc)


def corrupt(ssc):
    return b"D" + vital(ssc)[1:]


def judged(*datasets, **figures):
    """A letter for each cycle: Fresh, stale or Lost; and the last reason."""
    sink = Sink(SafeChannel((SID, PARTNER), **figures))
    found = [sink.judge(vital(each) if isinstance(each, int) else each) for each in datasets]
    return "".join({"fresh": "F", "stale": "s", "lost": "L"}[state] for state, _ in found), found[-1].reason


@pytest.mark.parametrize(
    ("datasets", "states", "reason"),
    [
        ([None, 7, 8, 9], "LLFF", None),
        ([2**32 - 2, 2**32 - 1, 0, 1], "LFFF", None),
        ([1, 2, 2, 4, 5], "LFsFF", None),
        ([1, 2, 2, 2, 2, 2, 2], "LFssLLL", "duplicate"),
        ([1, 2, None, None, None, 6, 7], "LFssLLF", None),
        ([1, 2, 6, 7, 8], "LFssL", "out_of_sequence"),
        ([5, 6, 4], "LFs", "out_of_sequence"),
        ([1, 2, vital(3, version=2)], "LFs", "version"),
        ([1, 2, b"short"], "LFs", "size"),
        ([vital(1, 99), vital(2, 99), vital(3, 99)], "LLL", "safety_code"),
        ([1, 2, corrupt(3), corrupt(3), 5], "LFssF", None),
        ([1, 2, corrupt(3), 4, corrupt(5), 6], "LFsFLL", "channel_monitor"),
        ([1, 2, 2, 3, 3, 4, 4, 5], "LFsFsFss", "latency"),
        ([1, 2, vital(70, PARTNER), vital(71, PARTNER)], "LFsF", None),
        ([1, 2, vital(70, PARTNER), vital(71, PARTNER), 5, 6], "LFsFLL", "redundancy"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_sink(datasets, states, reason):
    assert judged(*datasets) == (states, reason)


def test_the_monitors_let_go_after_their_cycles():
    assert judged(1, 2, corrupt(3), 4, corrupt(5), *range(6, 11), cm_thr=3)[0] == "LFsFLLLLFF"
    assert judged(1, 2, corrupt(3), 4, 5, 6, corrupt(7), 8, cm_thr=3)[0] == "LFsFFFsF"
    assert judged(1, 2, vital(9, PARTNER), *range(4, 9), n_guard=3)[0] == "LFsLLLFF"


@pytest.mark.parametrize("pace", [0.5, 1, 2.5])
def test_a_sink_of_another_period_stays_safe(pace):
    states, _ = judged(*(int(cycle * pace) for cycle in range(200)), rx_period_s=0.1 * pace, n_rxsafe=4)
    assert "L" not in states[2:]


def test_every_flipped_bit_is_found_and_a_zero_code_may_be_all_ones():
    good = int.from_bytes(vital(5))
    assert not any(is_from((good ^ 1 << bit).to_bytes(20), SID) for bit in range(160))
    head = b"data" + bytes(6) + b"\1\0"
    # A CRC of data followed by its own CRC is 0.
    covered = head + sc32(head, SID).to_bytes(4)
    assert [is_from(covered + code * 4, SID) for code in (b"\0", b"\xff", b"\1")] == [True, True, False]


def test_inspect_decodes_tcnopens_trailers_and_checks_them_when_it_knows_the_channel(capsys):
    path = reference("protocols/trdp/pd_sdtv2.pcap")
    for spec, check in [
        ((), "unchecked"),
        (VECTOR_SPEC, "good"),
        ("1400:smi=1235", "bad"),
        ("7:smi=1", "unchecked"),
    ]:
        trailers = [packet["SDT"] for packet in railbed.read_capture(path, sdt=spec).packets()]
        assert [(t.ssc, t.version, t.implied_sid, t.check) for t in trailers] == [
            (ssc, 1, VECTOR_SID, check) for ssc in range(5)
        ]
    assert railbed_here("inspect", path, "--sdt", VECTOR_SPEC + ",version=2", "--bad", "--limit", 1) == 0
    assert (
        "Pd comId 1400  seq 0  SSC 0 bad  64 bytes  [MALFORMED: SDTv2: wrong user" in capsys.readouterr().out
    )
    assert railbed_here("inspect", path, "--sdt", f"sid={VECTOR_SID}", "--packet", 2, "--json") == 0
    assert json.loads(capsys.readouterr().out)["headers"][1]["fields"]["check"] == "good"
    assert not any("SDT" in p for p in railbed.read_capture(path.with_name("pd_unicast.pcap")).packets())


def test_scapy_reads_verifies_and_crafts_tcnopens_trailers():
    for ssc, packet in enumerate(rdpcap(str(reference("protocols/trdp/pd_sdtv2.pcap")))):
        trailer = packet[SDT]
        assert (trailer.ssc, trailer.implied_sid(), trailer.load) == (ssc, VECTOR_SID, bytes(range(1, 9)))
        assert (trailer.verify(VECTOR_SID), trailer.verify(VECTOR_SID + 1)) == (True, False)
        crafted = TrdpPd(sequence=ssc, com_id=1400) / SDT(ssc=ssc) / bytes(range(1, 9))
        crafted[SDT].sign(SDT.sid_of(1234, bytes(range(1, 17)), 0x11223344))
        assert bytes(crafted) == bytes(packet[TrdpPd])


def test_the_three_decoders_agree(tmp_path):
    consist = bytes([1, 2, 0]) + bytes(range(13))
    sid, whole = source_id(5, consist, 2**32 - 1), source_id(6, consist, whole=True)
    specs = [f"1401:smi=4,smi2=5,consist={consist.hex()},topo=4294967295", f"9:smi=6,uuid={consist.hex()}"]
    specs.append(VECTOR_SPEC)
    control = bytes(AtoControl(traction=8000))
    datasets = [
        (1401, secure(control, sid, 1, 3)),
        (1401, secure(control, sid + 1, 1, 4)),
        (9, secure(b"abc", whole, 1, 2**32 - 1)),
        (9, secure(b"abc", whole, 2, 0)),
        (8, secure(b"", 77, 1, 5)),
    ]
    frames = [encode_pd(PdFrame(0, *each)) for each in datasets]
    frames.append(bytes(rdpcap(str(reference("protocols/trdp/pd_sdtv2.pcap")))[2][TrdpPd]))
    path = tmp_path / "vital.pcap"
    wrpcap(str(path), [IP(src="10.0.0.1", dst="10.0.0.2") / UDP(sport=5, dport=17224) / f for f in frames])
    expected = [
        (3, sid, "good"), (4, sid + 1, "bad"), (2**32 - 1, whole, "good"), (0, whole, "bad"),
        (5, 77, "unchecked"), (2, VECTOR_SID, "good"),
    ]  # fmt: skip
    packets = railbed.read_capture(path, sdt=specs).packets()
    assert [(p["SDT"].ssc, p["SDT"].implied_sid, p["SDT"].check) for p in packets] == expected
    layers = rdpcap(str(path))
    assert [(p[SDT].ssc, p[SDT].implied_sid()) for p in layers] == [row[:2] for row in expected]
    fields = ["sdt.ssc", "sdt.implied_sid", "sdt.check", "AtoControl.traction", "bad_checksum", "malformed"]
    command = [
        tool("tshark"),
        "-n",
        "-X",
        f"lua_script:{dissector.install(tmp_path)}",
        "-r",
        path,
        "-Tfields",
    ]
    command += ["-o", "railbed.sdt:" + " ".join(specs), *(f"-erailbed.{field}" for field in fields)]
    done = subprocess.run(
        command, env=os.environ | {"HOME": str(tmp_path)}, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    rows = [row.split("\t") for row in done.stdout.splitlines()]
    assert [(int(row[0]), int(row[1], 16), row[2]) for row in rows] == expected
    assert [(bool(row[4]), bool(row[5])) for row in rows] == [(n == 1, False) for n in range(6)]
    assert (packets[0]["AtoControl"].traction, layers[0][AtoControl].traction, rows[0][3]) == (
        8000,
        8000,
        "8000",
    )
