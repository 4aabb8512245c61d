"""`railbed inspect`, and the page of messages."""

import json
import runpy
import shutil

import pytest
from capture_kit import key_file, pcapng, saved, short_run, udp, vectors

from command import python
from support import ROOT, reference


@pytest.fixture
def run(tmp_path_factory):
    return short_run(tmp_path_factory)


def objects(result):
    assert (result.status, result.err) == (0, "")
    return [json.loads(line) for line in result.out.splitlines()]


def test_json_has_one_object_a_packet_with_its_fields(cli, run):
    packets = objects(cli("inspect", run.folder, "--json"))
    assert [packet["number"] for packet in packets] == list(range(1, len(run.capture.packets()) + 1))
    ours = run.capture.packets(message="MovementAuthority")[0]
    shown = packets[ours.number - 1]
    assert [shown[key] for key in ("t", "src", "dst", "protocol", "mac")] == [
        ours.t,
        "zc1",
        "T1.atp",
        "rssp2",
        "good",
    ]
    assert [header["name"] for header in shown["headers"]] == ["ALE", "MASL", "SAI", "GAL"]
    assert shown["messages"][0]["fields"]["protection"]["offset_cm"] == ours.messages[0].protection.offset_cm
    assert objects(cli("inspect", run.capture.path, "--json", "--packet", ours.number)) == [shown]


def test_the_listing_is_filtered(cli, run):
    flags = "--link T1.radio.a --node zc1 --message PositionReport --since 6 --until 8s --dropped --limit 3"
    heading, *rows = cli("inspect", run.folder, *flags.split()).out.splitlines()
    assert heading.split()[:3] == ["no.", "time", "link"]
    assert len(rows) == 3
    for row in rows:
        assert 6 <= float(row.split()[1]) <= 8
        assert row.split()[2:8] == ["T1.radio.a", "T1.atp", ">", "zc1", "rssp2", "PositionReport"]
        assert "[dropped: " in row
    nothing = cli("inspect", run.folder, "--bad")
    assert (nothing.status, nothing.out, nothing.err) == (0, "", "No packets.\n")


def test_one_packet_in_full_and_the_summary(cli, run):
    packet = run.capture.packets(message="PositionReport")[0]
    rows = [row.split() for row in cli("inspect", run.folder, "--packet", packet.number).out.splitlines()]
    assert ["MAC", "good"] in rows
    assert ["length_cm", str(packet["PositionReport"].length_cm)] in rows
    assert ["0000", *packet.payload[:16].hex(" ").split()] in [row[:17] for row in rows]
    (figures,) = objects(cli("inspect", run.folder, "--summary", "--json"))
    assert list(figures["macs"]) == ["good"]
    rows = [row.split() for row in cli("inspect", run.folder, "--summary").out.splitlines()]
    link = figures["links"]["T1.radio.b"]
    assert ["T1.radio.b", str(link["packets"]), str(sum(link["dropped"].values()))] in [
        row[:3] for row in rows
    ]


def test_the_chart_folds_repeats_and_shows_losses(cli, run):
    flags = ["inspect", run.folder, "--chart", "--link", "T1.radio", "--node", "zc1"]
    heading, *rows = cli(*flags).out.splitlines()
    assert heading.split() == ["time", "T1.atp", "zc1"]
    drawn = [" ".join(row.replace("-", "").split()[1:]) for row in rows]
    assert [row for row in drawn if "dropped" not in row][:2] == ["| AU1 >|", "|< AU2 |"]
    assert "|x MovementAuthority | [dropped on T1.radio.a: cut]" in drawn
    assert drawn.count("|< MovementAuthority |") <= 2
    assert len(cli(*flags, "--repeats").out.splitlines()) == 1 + len(
        run.capture.packets(link="T1.radio", node="zc1")
    )


def test_every_capture_of_the_reference_material_is_read_in_every_view(cli):
    paths = sorted(reference("protocols").glob("*/*.pcap"))
    assert len(paths) >= 12
    for path in paths:
        for view in ([], ["--summary"], ["--chart"], ["--packet", 1], ["--json"]):
            result = cli("inspect", path, *view)
            assert (result.status, result.err) == (0, "")
            assert result.out
            assert "MALFORMED" not in result.out


def test_bad_macs_stand_out(cli, run, tmp_path):
    keys = key_file(tmp_path, vectors("rssp2")["kmac"])
    rows = cli(
        "inspect", reference("protocols/rssp2/rssp2_ec.pcap"), "--keys", keys, "--bad"
    ).out.splitlines()
    assert ["[BAD MAC]" in row for row in rows[1:]] == [True, True]
    wrong = json.loads((run.folder / "keys.json").read_bytes())
    for row in wrong["links"]:
        row["kmac"] = "5a" * 24 if {row["a"], row["b"]} == {"T1.atp", "zc1"} else row["kmac"]
    keys.write_text(json.dumps(wrong))
    bad = objects(cli("inspect", run.folder, "--keys", keys, "--bad", "--json"))
    assert {(packet["src"], packet["dst"]) for packet in bad} == {("T1.atp", "zc1"), ("zc1", "T1.atp")}


def test_a_capture_away_from_its_folder_gets_names_with_the_keys(cli, run, tmp_path):
    shutil.copy(run.capture.path, "copy.pcapng")
    flags = ["inspect", "copy.pcapng", "--json", "--message", "PositionReport", "--limit", 1]
    (bare,), (named,) = objects(cli(*flags)), objects(cli(*flags, "--keys", run.folder))
    assert (bare["src"], bare["mac"]) == (named["src_address"], None)
    assert (named["src"], named["mac"]) == ("T1.atp", "good")


def test_a_cut_off_file_gives_its_packets_and_a_warning(cli, run, tmp_path):
    result = cli("inspect", saved(tmp_path, run.capture.path.read_bytes()[:20_001]), "--json")
    count = len(result.out.splitlines())
    assert result.status == 0
    assert count > 50
    assert f"warning: {tmp_path / 'made.pcap'}: the file is cut off after packet {count}" in result.err


def test_text_from_the_file_cannot_steer_the_terminal(cli, tmp_path):
    path = saved(tmp_path, pcapng([udp(b"x", 9)], comments=["dropped: \x1b[2J"], name=b"\x1b[31m"))
    for view in ([], ["--summary"], ["--chart"], ["--packet", 1]):
        out = cli("inspect", path, *view).out
        assert "\x1b" not in out
        assert "\\x1b" in out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("junk", "junk: this is not a pcap or pcapng file"),
        ("empty", "it is empty"),
        ("absent", "absent: cannot read it"),
        (".", "holds no capture.pcapng"),
        ("RUN --keys junk", "junk, line 1: not valid JSON"),
        ("RUN --keys short.json", 'row 1: "kmac" is not'),
        ("RUN --keys absent", "absent: there is no such file"),
        ("RUN --since soon", "--since"),
        ("RUN --node T7", 'unknown node "T7"'),
        ("RUN --link nowhere", 'unknown link "nowhere"'),
        ("RUN --packet 9999999", "no such packet"),
        ("RUN --chart --summary", "Give one of them"),
    ],
)
def test_bad_input_has_status_2(cli, run, tmp_path, arguments, words):
    (tmp_path / "junk").write_text("This is no capture.")
    (tmp_path / "empty").touch()
    (tmp_path / "short.json").write_text('{"links": [{"a": "x", "b": "y", "kmac": "00"}]}')
    result = cli("inspect", *(run.folder if word == "RUN" else word for word in arguments.split()))
    assert (result.status, result.out) == (2, "")
    assert words in result.err


def test_inspect_does_not_import_scapy(run, tmp_path):
    result = python("-X", "importtime", "-m", "railbed", "inspect", run.folder, "--summary", cwd=tmp_path)
    assert result.returncode == 0
    assert "railbed.captures.scan" in result.stderr
    assert "scapy" not in result.stderr


def test_the_page_of_messages_is_in_step_with_the_declarations(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    page = runpy.run_path(str(ROOT / "scripts/message_docs.py"))["page"]()
    assert "| 4 | 2 | | the number of bytes that follow |" in page
    assert page == (ROOT / "docs/reference/messages.md").read_text(encoding="utf-8"), (
        "run scripts/message_docs.py"
    )
