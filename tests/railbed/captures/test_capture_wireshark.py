"""The Lua dissector, run by tshark."""

import os
import subprocess
from collections import defaultdict
from random import Random

import pytest
from capture_kit import every_message, pcap, peer_packets, safe_frame, saved, short_run, tcp, udp, vectors

import railbed
from railbed.captures import dissector
from railbed.captures.names import MESSAGES
from railbed.net.codec import declaration
from railbed.net.trdp.md import MdFrame, encode_md
from railbed.net.trdp.pd import PdFrame, encode_pd
from railbed.nodes.messages.tcms import AtoControl
from railbed.nodes.messages.vobc_zc import VOBC_ZC, PositionReport
from support import reference, tool

CHECKSUMS = [word for name in ("ip", "udp", "tcp") for word in ("-o", f"{name}.check_checksum:TRUE")]
TROUBLE = ["_ws.malformed", "_ws.lua.error", "railbed.malformed", "railbed.illegal", "railbed.bad_checksum"]


def tshark(folder, capture, fields, *more):
    """For each packet, the values of those fields that it has."""
    script = dissector.install(folder)
    command = [
        tool("tshark"),
        "-n",
        "-X",
        f"lua_script:{script}",
        "-r",
        capture,
        *CHECKSUMS,
        *more,
        "-Tfields",
    ]
    command += [word for field in fields for word in ("-e", field)]
    # Another home, so that a dissector which the developer has installed is not loaded as well.
    done = subprocess.run(
        command, env=os.environ | {"HOME": str(folder)}, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    assert "Lua" not in done.stderr
    return [
        {field: cell.split(",") for field, cell in zip(fields, row.split("\t"), strict=True) if cell}
        for row in done.stdout.splitlines()
    ]


def leaves(kind, prefix):
    for field in declaration.fields_of(kind):
        path = f"{prefix}.{field.name}"
        yield from leaves(field.record, path) if field.record else [(path, field.form)]


FORMS = {path: form for name, kind in MESSAGES.items() for path, form in leaves(kind, f"railbed.{name}")}


def gather(record, prefix, values):
    for field in declaration.fields_of(type(record)):
        path, value = f"{prefix}.{field.name}", getattr(record, field.name)
        if field.record:
            for inner in value if field.form else [value]:
                gather(inner, path, values)
        elif value not in (b"", ""):
            values[path].append(pytest.approx(value, rel=1e-5) if isinstance(value, float) else value)


def ours(messages):
    values = defaultdict(list)
    for message in messages:
        gather(message, f"railbed.{type(message).__name__}", values)
    return values


def value_of(form, text):
    match form:
        case declaration.Coded(values=values):
            return values[int(text, 0)]
        case declaration.Uint(absent=absent):
            return None if int(text) == absent else int(text)
        case declaration.Real():
            return float(text)
        case declaration.Text():
            return text.lstrip()
        case declaration.Blob():
            return bytes.fromhex(text.replace(":", ""))
    return int(text)


def theirs(row):
    values = {path: [value_of(FORMS[path], text) for text in row[path]] for path in row if path in FORMS}
    return {path: found for path, found in values.items() if found != [""]}


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_tshark_decodes_a_run_to_the_same_fields(tmp_path, tmp_path_factory, transport):
    run = short_run(tmp_path_factory, transport)
    sums = [f"{name}.checksum.status" for name in ("ip", "udp", "tcp")]
    # Our capture shows a segment when it is lost and again when it gets through, and both are to be read.
    rows = tshark(
        tmp_path, run.capture.path, [*FORMS, *TROUBLE, *sums], "-o", "tcp.analyze_sequence_numbers:FALSE"
    )
    seen = set()
    for row, packet in zip(rows, run.capture.stream(), strict=True):
        assert not set(row) & set(TROUBLE), packet
        assert row["ip.checksum.status"] == row[f"{packet.route.transport}.checksum.status"] == ["1"], packet
        assert theirs(row) == ours(packet.messages), packet
        seen |= {(type(message).__name__, packet.route.transport) for message in packet.messages}
    assert {("MovementAuthority", transport), ("PositionReport", transport), ("AtoControl", "udp")} <= seen


def test_with_its_usual_settings_tshark_passes_over_only_what_tcp_sent_again(tmp_path, tmp_path_factory):
    run = short_run(tmp_path_factory, "tcp")
    rows = tshark(tmp_path, run.capture.path, [*FORMS, *TROUBLE])
    lost = {(packet.route, packet.payload) for packet in run.capture.stream(dropped=True)}
    for row, packet in zip(rows, run.capture.stream(), strict=True):
        assert not set(row) & set(TROUBLE), packet
        assert theirs(row) == ours(packet.messages) or (packet.route, packet.payload) in lost, packet


def test_tshark_decodes_every_declared_message(tmp_path):
    messages, frames = zip(*every_message(Random(1)), *every_message(Random(2)), strict=True)
    rows = tshark(tmp_path, saved(tmp_path, pcap(frames)), [*FORMS, *TROUBLE])
    for row, message in zip(rows, messages, strict=True):
        assert not set(row) & set(TROUBLE), message
        assert theirs(row) == ours([message])


def test_tshark_reads_other_stacks_frames_on_any_port_and_across_segments(tmp_path):
    frames = vectors("trdp")["frames"]
    packets = [udp(bytes.fromhex(frame["hex"]), 5001) for frame in frames]
    session = peer_packets("tts") + peer_packets("ec")
    streams = {
        17401: b"".join(session),
        17225: b"".join(bytes.fromhex(f["hex"]) for f in frames if "sourceUri" in f["fields"]),
    }
    for port, stream in streams.items():
        packets += [tcp(at, stream[at : at + 47], port) for at in range(0, len(stream), 47)]
    path = saved(tmp_path, pcap(packets))
    names = {
        "trdp.com_id": ("TRDP", "com_id"),
        "ale.sequence": ("ALE", "sequence"),
        "sai.sent_ticks": ("SAI", "sent_ticks"),
        "sai.cycle": ("SAI", "cycle"),
    }
    # These segments have no check sum, and tshark would not join what it takes for damaged.
    rows = tshark(
        tmp_path, path, [*(f"railbed.{name}" for name in names), *TROUBLE], "-o", "tcp.check_checksum:FALSE"
    )
    assert [(number, row) for number, row in enumerate(rows, 1) if set(row) & set(TROUBLE)] == []
    headers = [header for packet in railbed.read_capture(path).stream() for header in packet.headers]
    assert sum(name == "ALE" for name, _ in headers) == len(session)
    for field, (layer, attribute) in names.items():
        wanted = [getattr(header, attribute) for name, header in headers if name == layer]
        found = [int(text) for row in rows for text in row.get(f"railbed.{field}", ())]
        assert found == [value for value in wanted if value is not None]
    rows = tshark(tmp_path, reference("protocols/rssp2/rssp2_ec.pcap"), ["railbed.masl.kind"])
    assert sum(map(bool, rows)) == len(peer_packets("ec"))


def test_damage_is_marked_and_never_breaks_the_script(tmp_path):
    report = (85).to_bytes(2) + PositionReport.code.to_bytes(2) + bytes(83)
    good = safe_frame(VOBC_ZC.code, report)
    frames = [udp(good, 17401), udp(good[:-20], 17401), udp(good[:8] + b"\0\0" + good[10:], 17401)]
    random = Random(5)
    for _, frame in every_message(random):
        port, payload = int.from_bytes(frame[22:24]), frame[28:]
        for at in random.choices(range(len(payload)), k=8):
            wrong = payload[:at] + random.randbytes(1) + payload[at + 1 :]
            frames += [udp(payload[:at], port), udp(wrong, port)]
    for packet in peer_packets("tts")[:9]:
        frames += [udp(packet[:size], 17401) for size in range(len(packet))]
    rows = tshark(tmp_path, saved(tmp_path, pcap(frames)), TROUBLE)
    assert list(rows[0]) == ["railbed.illegal"]
    assert "railbed.malformed" in rows[1]
    assert "railbed.bad_checksum" in rows[2]
    assert [frame.hex() for frame, row in zip(frames, rows, strict=True) if "_ws.lua.error" in row] == []


# For a Wireshark that has no TRDP dissector. Lua can register only names in lower case, so the look-up is
# given the two names of Wireshark's packet-trdp.c, and no other.
THEIRS = """
local get, theirs = Dissector.get, {}
for name, filter in pairs({ ["TRDP"] = "their_udp", ["TRDP.tcp"] = "their_tcp" }) do
  local stand_in = Proto(filter, "Stand-in for " .. name)
  function stand_in.dissector(tvb, pinfo, tree) tree:add(stand_in, tvb()) end
  theirs[name] = get(filter)
end
rawset(Dissector, "get", function(name) return theirs[name] or get(name) end)
"""


def foreign_and_own(folder):
    frames = [
        udp(encode_pd(PdFrame(0, 999, b"data"))),
        tcp(1, encode_md(MdFrame(type=b"Mn", sequence=0, com_id=999, data=b"data")), 17225),
        udp(encode_pd(PdFrame(0, AtoControl.code, bytes(declaration.fixed_size(AtoControl))))),
    ]
    return saved(folder, pcap(frames))


def test_other_peoples_datasets_go_to_the_names_of_wiresharks_trdp_dissector(tmp_path):
    (tmp_path / "theirs.lua").write_text(THEIRS)
    fields = ["their_udp", "their_tcp", "railbed.AtoControl.command"]
    rows = tshark(tmp_path, foreign_and_own(tmp_path), fields, "-X", f"lua_script:{tmp_path / 'theirs.lua'}")
    assert [list(row) for row in rows] == [[field] for field in fields]


@pytest.mark.long
def test_other_peoples_datasets_go_to_wiresharks_own_trdp_dissector(tmp_path):
    if b"\ttrdp\n" not in subprocess.run([tool("tshark"), "-G", "protocols"], capture_output=True).stdout:
        pytest.skip("this Wireshark has no TRDP dissector")
    rows = tshark(tmp_path, foreign_and_own(tmp_path), ["trdp", "railbed.AtoControl.command"])
    assert [list(row) for row in rows] == [["trdp"], ["trdp"], ["railbed.AtoControl.command"]]


def test_the_command_prints_installs_and_overwrites_only_its_own_file(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    path = tmp_path / ".local/lib/wireshark/plugins/railbed.lua"
    for _ in range(2):
        assert str(path) in cli("wireshark", "--install").out
        assert path.read_text() == cli("wireshark").out
    path.write_text("-- mine")
    refused = cli("wireshark", "--to", path.parent)
    assert (refused.status, path.read_text()) == (2, "-- mine")
    assert "not a file that Railbed made" in refused.err
