"""What a line does with a user's keys."""

import json

import pytest

import railbed
from command import short_line
from railbed.safety_layer import ale, masl
from railbed.topologies.input.keys import read_keys
from wiretap import packets_of

LINK = "T1.atp~zc1"


@pytest.fixture
def topology(cli, tmp_path):
    """In a folder of its own, as the key file is found from the topology and not from where one stands."""
    (tmp_path / "line").mkdir()
    path = short_line(tmp_path / "line", '[safety]\nkeys = "k.json"')
    assert cli("keys", "make", "line/k.json", path).status == 0
    return path


@pytest.mark.parametrize("transport", ["udp", "tcp"])
@pytest.mark.parametrize(
    ("change", "reasons"),
    [
        (["rotate", "--at", "zc1"], {("T1.atp", "bad_mac"), ("zc1", "peer_bad_mac")}),
        (["delete", "--at", "zc1"], {("T1.atp", "peer_no_key"), ("zc1", "no_key")}),
        (["delete", "--at", "T1.atp"], {("T1.atp", "no_key")}),
        (["delete"], {("T1.atp", "no_key")}),
    ],
    ids=["differ", "none at the zone", "none on the train", "none at all"],
)
def test_a_wrong_or_missing_key_gives_no_session_and_says_why(cli, topology, transport, change, reasons):
    cli("keys", change[0], "line/k.json", LINK, *change[1:])
    result = railbed.run(topology, clock="virtual", duration=20, settings={"safety.transport": transport})
    assert {(event["node"], event["reason"]) for event in result.events("rejected")} == reasons
    assert not result.events("link_up", node="T1.atp", peer="zc1")
    assert not result.events("link_up", node="zc1", peer="T1.atp")
    assert result.events("link_up", node="T1.atp", peer="ci1")
    assert not result.events("departed")


def test_the_closing_summary_tells_of_a_wrong_key_once(cli, topology):
    cli("keys", "rotate", "line/k.json", LINK, "--at", "zc1")
    result = cli("run", topology, "--clock", "virtual", "--for", "10s")
    assert result.out.count("zc1 has no session with T1.atp: the peer refuses its MAC (another key") == 1


@pytest.mark.parametrize("clock", ["virtual", "real"])
def test_a_users_keys_are_used_and_appear_nowhere(cli, topology, tmp_path, clock):
    run = cli("run", topology, "--clock", clock, "--speed", 4, "--for", "6s", "--out", "out")
    shown = cli("show", topology, "--json")
    assert (run.status, shown.status) == (0, 0)
    assert json.loads((tmp_path / "out/keys.json").read_bytes())["links"] == []
    written = b"".join(path.read_bytes() for path in (tmp_path / "out").iterdir())
    written += (run.out + run.err + shown.out).encode()
    for key in read_keys(tmp_path / "line/k.json").held.values():
        assert key not in written
        assert key.hex().encode() not in written.lower()
    capture = railbed.read_capture(tmp_path / "out", keys=tmp_path / "line/k.json")
    verdicts = {packet.mac for packet in capture.packets(link="zc1~ci1*")}
    assert verdicts - {None} == {"good"}


def test_a_run_never_clears_away_the_key_file_that_it_uses(cli, tmp_path):
    flags = ["run", "demo", "--clock", "virtual", "--for", "1s", "--out", "out"]
    cli(*flags)
    before = (tmp_path / "out/keys.json").read_bytes()
    assert "which this run reads" in cli(*flags, "--set", "safety.keys=out/keys.json").err
    assert (tmp_path / "out/keys.json").read_bytes() == before


def test_a_copy_of_a_topology_finds_the_same_keys(cli, topology, tmp_path):
    cli("new", "copy", "--from", topology)
    shown = json.loads(cli("show", "copy.toml", "--json").out)
    assert shown["safety"]["keys"] == str(tmp_path / "line/k.json")


@pytest.mark.parametrize(("mac", "feature"), [("euroradio", 0x01), ("aes-cmac", 0x81)])
async def test_the_mac_is_a_setting(tmp_path, mac, feature):
    async with railbed.launch(short_line(tmp_path), clock="virtual", settings={"safety.mac": mac}) as line:
        await line.until("departed", train="T1", within=60)
    assert not line.events("rejected")
    ours = line.summary["nodes"]["T1.atp"]["address"]
    first = next(
        p for p in packets_of(line.folder / "capture.pcapng") if p.source[0] == ours and p.target[1] == 17401
    )
    assert masl.parse_au1(ale.parse_request(ale.parse(first.payload).body).au1).feature == feature
