"""Reading a device's XML configuration, its datasets, and exporting a node's."""

import json
import re
import shlex
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import railbed
from command import railbed_here
from railbed.cli.trdp.values import assignments
from railbed.net.capture.writer import Flow, file_header
from railbed.net.codec.binary import codec_of
from railbed.net.codec.declaration import fixed_size
from railbed.net.errors import HostError, MalformedPacket
from railbed.net.trdp.config import Called, Cyclic, Party, SdtParameters
from railbed.net.trdp.datasets import Dataset, Element, dataset_of
from railbed.net.trdp.pd import PdFrame, encode_pd
from railbed.net.trdp.sdt import secure, source_id
from railbed.nodes.messages.catalogue import DATASETS
from railbed.nodes.messages.tcms import AtoControl
from railbed.topologies.errors import InputError
from railbed.topologies.input.trdp_xml import read_device

DOOR = Path(__file__).with_name("door.xml")
TEXT = DOOR.read_text(encoding="utf-8")


def read(folder, content):
    (path := folder / "device.xml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_device(path)


def plain(device):
    """Datasets compare by identity, and their text shows all of them."""
    return repr(device)


def test_telegrams_take_what_they_do_not_say_from_their_interface():
    device = read_device(DOOR)
    state, order, log = device.telegrams
    assert (device.host_name, device.interfaces[0].address, device.notes) == ("door1", "10.0.0.5", ())
    assert state.pd == Cyclic(cycle_s=0.02, timeout_s=30.0, keep=True, redundancy_group=2)
    sdt = SdtParameters(smi=1234, version=1, tx_period_s=0.02, rx_period_s=0.02, n_rxsafe=200)
    assert (state.role, state.priority, state.destinations) == ("source", 6, (Party(("vcu.car1",), sdt),))
    assert (order.role, order.md, order.sources) == ("sink", None, (Party(("vcu.car1", "spare@vcu.car2")),))
    assert (log.pd, log.md) == (None, Called(tcp=True, reply_timeout_s=2.0, retries=4))
    assert (log.priority, log.ttl) == (1, 8)


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        TEXT.replace("UTF-8", "ISO-8859-1").encode(),
        TEXT.replace("\n", "\r\n"),
        "\n\n" + TEXT,
        TEXT.replace("made up", "---- made -- up"),
        TEXT.replace(
            "<device ", '<device xmlns="urn:x" xmlns:xsi="urn:y" xsi:noNamespaceSchemaLocation="a.xsd" '
        ),
        TEXT.replace('com-id="1001"', "COM-ID=' 1001 '").replace('"UINT8"', '"uint8"'),
    ],
    ids=["bom", "utf-16", "latin-1", "stale declaration", "crlf", "blank", "dashes", "namespaces", "case"],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, content):
    assert plain(read(tmp_path, content)) == plain(read_device(DOOR))


def chain_of(count, size):
    sets = "".join(
        f'<data-set id="{1000 + n}"><element type="{999 + n if n else 8}" array-size="{size}"/></data-set>'
        for n in range(count)
    )
    return f"<device><data-set-list>{sets}</data-set-list></device>"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('<!DOCTYPE d [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><device>&b;</device>', "line 1: the DOCTYPE"),
        ('<!DOCTYPE d SYSTEM "other.dtd"><device/>', "DOCTYPE"),
        ("<device>" + "<a>" * 5000, "nests too deeply"),
        (TEXT[:700], "not valid XML"),
        ("<!--" * 50_000, "not valid XML"),
        ("", "empty"),
        (b"\x89PNG\0\0\1", "binary"),
        ("<railml/>", '"railml", where a TRDP configuration has <device>'),
        ("<device/>", "no <bus-interface>"),
        (
            TEXT.replace('com-id="1002"', 'comid="1002"'),
            'line 16: <telegram> has no com-id. Is "comid" meant',
        ),
        (TEXT.replace('com-id="1002"', 'com-id="0x3EA"'), "line 16: com-id=.*decimal"),
        (TEXT.replace('com-id="1002"', 'com-id="4294967296"'), "from 0 to 4294967295"),
        (TEXT.replace('cycle="20000"', 'cycle="20ms"'), "line 11: cycle=.*no unit"),
        (TEXT.replace("10.0.0.5", "10.0.0"), "line 6: host-ip"),
        (TEXT.replace('"sink"', '"sinc"'), 'Did you mean "sink"'),
        (TEXT.replace('"INT16"', '"INT_16"'), 'line 39: .*Did you mean "INT16"'),
        (TEXT.replace('"INT16"', '"1001"'), "contains itself"),
        (
            TEXT.replace('<data-set id="1002"', '<data-set id="1001"'),
            "line 31: .* at line 25 has the id 1001",
        ),
        (TEXT.replace('array-size="4"', 'array-size="1500"'), "process data holds 1,432"),
        (TEXT.replace('tx-period="20"', 'tx-period="0"'), "line 13: tx-period"),
        (chain_of(3, 60_000), "no telegram holds"),
        (chain_of(2000, 1), "nest more than 16"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 60 else "",
)
def test_a_bad_file_is_refused_with_its_place_and_cause(tmp_path, content, words):
    with pytest.raises(InputError, match=rf"device\.xml.*{words}"):
        read(tmp_path, content)


def test_what_is_passed_over_is_told(tmp_path):
    text = TEXT.replace("redundant=", "redundand=").replace('data-set-id="1003"', 'data-set-id="7"')
    notes = read(
        tmp_path,
        text.replace("</device>", "<mapped-device-list/><service-list><service/></service-list></device>"),
    ).notes
    assert [re.sub(r".*xml, ", "", note) for note in notes] == [
        'line 42: the element "service-list" of <device> is passed over.',
        'line 11: the attribute "redundand" of <pd-parameter> is passed over. Did you mean "redundant"?',
        "line 16: there is no dataset 7, so the data stays bytes.",
    ]


@pytest.mark.parametrize(
    ("source", "destination", "role"),
    [
        ("10.0.0.9", "239.1.1.1", "sink"),
        ("10.0.0.9", "10.0.0.5", "sink"),
        ("", "grpAll.aCar", "sink"),
        ("10.0.0.9", "10.0.0.9", "source-sink"),
        ("doors@DOOR1", "239.1.1.1", "source"),
    ],
)
def test_the_role_of_a_telegram_with_no_type(tmp_path, source, destination, role):
    parties = f'<source uri1="{source}"/><destination uri="{destination}"/>'
    assert read(tmp_path, re.sub("<source .*", parties, TEXT)).telegrams[1].role == role


def test_datasets_are_big_endian_with_no_gaps():
    state, _, log = (telegram.dataset for telegram in read_device(DOOR).telegrams)
    values = {"life": 7, "leaf": {"open": [1, 0], "gap_mm": -2}, "température": 1.5, "label": "ab"}
    assert state.encode(values) == bytes.fromhex("07 0100 fffe 3fc00000 61620000")
    assert state.decode(state.encode(values)) == values
    values = {"at": 3.5, "leaves": [{"open": [0, 1], "gap_mm": 9}] * 2, "words": "门"}
    assert log.encode(values) == bytes.fromhex("000000038000 0002 00010009 00010009 95e8")
    assert log.decode(log.encode(values)) == values | {"count": 2}
    for wrong, words in [
        ({"life": 256}, "life is a UINT8"),
        ({"label": "abcde"}, "room for 4"),
        ({"leaf": 1}, "leaf is a dataset"),
    ]:
        with pytest.raises(ValueError, match=words):
            state.encode(wrong)
    with pytest.raises(MalformedPacket, match=r"log\.leaves does not fit"):
        log.decode(bytes.fromhex("000000038000 ffff"))


def test_lists_of_empty_datasets_cannot_make_a_short_frame_endless():
    inner = Dataset(1, "inner", (Element("rest", "UINT8", 0),))
    for number in range(2, 5):
        inner = Dataset(number, "outer", (Element("many", inner, 60_000),))
    with pytest.raises(MalformedPacket):
        inner.decode(b"")


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.binary(max_size=40))
def test_any_bytes_are_a_dataset_or_malformed(data):
    log = Dataset(1, "log", (Element("n", "INT8"), Element("a", "UINT16", 0), Element("b", "UINT8", 0)))
    fits = bool(data) and data[0] < 128 and 2 * data[0] < len(data)
    if fits:
        assert log.encode(log.decode(data)) == data
    else:
        with pytest.raises(MalformedPacket):
            log.decode(data)


def test_our_own_datasets_keep_their_sizes_and_places():
    assert [dataset_of(each, 1).least_bytes for each in DATASETS] == [fixed_size(each) for each in DATASETS]
    data = codec_of(AtoControl).encode(AtoControl(9, 0xAA, 0x55, 300, 400, 0, 3, 0, constant_speed_kmh=80))
    values = dataset_of(AtoControl, 1401).decode(data)
    assert [values[name] for name in ("brake", "open_left_open_right", "constant_speed_kmh")] == [
        400,
        0xC0,
        80,
    ]


def test_a_capture_is_read_with_the_files_datasets_and_channels(tmp_path, capsys):
    state = read_device(DOOR).datasets[0].encode({"life": 7, "label": "ab"})
    datasets = [(1001, secure(state, source_id(1234), 1, 0)), (1002, b"\1\0\0\5"), (1002, b"\1")]
    flow = Flow(0, ("10.0.0.5", 5), ("10.0.0.9", 17224), 0)
    blocks = [flow.udp(0.0, encode_pd(PdFrame(0, *each)), "") for each in datasets]
    (path := tmp_path / "bench.pcapng").write_bytes(file_header(["eth0"]) + b"".join(blocks))
    vital, order, short = railbed.read_capture(path, trdp_config=DOOR).packets()
    assert (vital["SDT"].check, vital["Dataset"].values["label"], vital.error) == ("good", "ab", None)
    assert (order["Dataset"].values, short.error) == (
        {"open": [1, 0], "gap_mm": 5},
        "leaf.open does not fit in the frame",
    )
    assert railbed_here("inspect", path, "--trdp-config", DOOR, "--packet", 1) == 0
    assert re.search(r"Pd comId 1001 state\n.*life +7\n", capsys.readouterr().out, re.DOTALL)


def test_show_lists_a_file(capsys):
    assert railbed_here("trdp", "show", DOOR) == 0
    assert "every 20 ms, redundancy group 2, dataset 1001, to vcu.car1 (SMI 1234)" in capsys.readouterr().out
    assert railbed_here("trdp", "show", DOOR, "--json") == 0
    assert json.loads(capsys.readouterr().out)["datasets"][0]["elements"][1]["type"] == 1003


def test_an_export_reads_back_and_has_the_names_that_the_schema_allows(tmp_path, capsys):
    flags = ["--trains", 1, "--set", "timing.trdp_cycle=32ms", "--address", "127.0.0.9"]
    assert railbed_here("trdp", "export", "metro", "T1.ato", *flags) == 0
    text, hint = capsys.readouterr()
    assert "--replace T1.ato=external:127.0.0.9" in hint
    device = read(tmp_path, text)
    assert (device.notes, device.interfaces[0].address) == ((), "127.0.0.9")
    assert [(t.com_id, t.role, t.pd.cycle_s) for t in device.telegrams] == [
        (1401, "source", 0.032), (1402, "source", 0.032), (1404, "source", 1.0), (1403, "sink", 0.032),
    ]  # fmt: skip
    assert plain(device.datasets[0]) == plain(dataset_of(AtoControl, 1401))
    root = ElementTree.fromstring(text)
    assert {tag.get("marshall") for tag in root.iter("pd-parameter")} == {"on"}
    assert [len(each.destinations) for each in device.telegrams] == [1, 1, 1, 0]
    for tag in root.iter():
        if tag.tag != "element" and (name := tag.get("host-name") or tag.get("name")):
            assert re.fullmatch(r"[A-Za-z_]\w{0,14}", name)


@pytest.mark.parametrize(("node", "words"), [("zc1", "no TRDP link"), ("T1.at0", "Did you mean")])
def test_only_a_node_with_trdp_is_exported(capsys, node, words):
    assert railbed_here("trdp", "export", "metro", node, "--trains", 1) == 2
    assert words in capsys.readouterr().err


NAMED = """<device host-name="d"><bus-interface-list><bus-interface name="any" host-ip="0.0.0.0">
  <telegram com-id="7" data-set-id="Makeup"><pd-parameter cycle="250000"/>
    <destination uri="grpAll.aVeh"><sdt-parameter smi1="7" udv="1"/></destination></telegram>
  <telegram com-id="8" data-set-id="car">
    <destination><sdt-parameter smi1="8" udv="1"/></destination></telegram>
</bus-interface></bus-interface-list><data-set-list>
  <data-set id="MAKEUP"><element name="count" type="UINT16_LE"/>
    <element name="cars" type="CAR" array-size="0"/>
    <element name="doors" type="BITSET8" bits="left,right"/></data-set>
  <data-set name="CAR"><element name="own" type="UUID"/><element name="next" type="uuid_le"/></data-set>
</data-set-list></device>"""
UUID = "00112233-4455-6677-8899-aabbccddeeff"


def test_wiresharks_form_has_named_ids_uuids_and_sdt_without_periods(tmp_path):
    device = read(tmp_path, NAMED)
    makeup, car = device.telegrams
    assert (makeup.dataset.id, car.dataset.name, device.notes) == ("MAKEUP", "CAR", ())
    assert makeup.destinations[0].sdt == SdtParameters(smi=7, tx_period_s=0.25, rx_period_s=0.25)
    assert car.destinations == (Party(("0.0.0.0",), SdtParameters(smi=8)),)
    values = {"count": 1, "cars": [{"own": UUID, "next": UUID}], "doors": 2}
    data = bytes.fromhex(f"0100 {UUID.replace('-', '')} 33221100 5544 7766 8899aabbccddeeff 02")
    assert (makeup.dataset.encode(values), makeup.dataset.decode(data)) == (data, values)
    assert car.dataset.encode(assignments(car.dataset, [f"own={UUID}"])) == data[2:18] + bytes(16)
    with pytest.raises(ValueError, match="own is a UUID"):
        car.dataset.encode({"own": "car 1"})
    for flags in ([], ["--json"]):
        assert railbed_here("trdp", "show", tmp_path / "device.xml", *flags) == 0


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [('name="CAR"', 'id="MAKEUP"', "has the id MAKEUP too"), ('"uuid_le"', '"MAKEUP"', "contains itself")],
)
def test_named_ids_are_checked_as_numbers_are(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, NAMED.replace(old, new))


@pytest.mark.parametrize(("topology", "keys"), [("metro", False), ("highspeed", True)])
def test_the_hint_of_an_export_is_a_run_that_can_start(tmp_path, monkeypatch, capsys, topology, keys):
    monkeypatch.chdir(tmp_path)
    assert railbed_here("trdp", "export", topology, "T1.ato", "--trains", 1) == 0
    *before, run = (shlex.split(each)[1:] for each in capsys.readouterr().err.partition(": ")[2].split("&&"))
    assert [railbed_here(*each) for each in before] == [0] * keys

    def no_sockets():
        raise HostError("checked, and about to start")

    monkeypatch.setattr("railbed.net.hosts.real.host._reserve_block", no_sockets)
    railbed_here(*run)
    assert "checked, and about to start" in capsys.readouterr().err
    assert run[:4] == ["run", topology, "--trains", "1"]
