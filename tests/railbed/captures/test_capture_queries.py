"""Queries on a run's capture, while it runs and afterwards."""

import gc
import tracemalloc
from random import Random

import pytest
from capture_kit import A, B, key_file, pcap, read, saved, short_run, udp

import railbed
from railbed.captures import packet as packet_module
from railbed.captures.summary import summarise
from railbed.net.trdp.pd import PdFrame, encode_pd
from railbed.nodes.messages.vobc_zc import MovementAuthority
from railbed.safety_layer import ale, masl, sai


@pytest.fixture(params=["udp", "tcp"])
def run(request, tmp_path_factory):
    return short_run(tmp_path_factory, request.param)


def numbers(packets):
    return [packet.number for packet in packets]


def test_a_runs_packets_decode_verify_and_have_names(run):
    packets = run.capture.packets()
    assert {packet.error for packet in packets} == {None}
    assert {packet.mac for packet in packets if "SAI" in packet} == {"good"}
    assert {name for packet in packets for name in (packet.src, packet.dst)} <= set(run.summary["nodes"])
    authority = run.capture.packets(message=MovementAuthority, link="T1.radio.a", dropped=False)[0]
    assert (authority.src, authority.dst, authority.protocol) == ("zc1", "T1.atp", "rssp2")
    assert authority[MovementAuthority] is authority["MovementAuthority"] in authority.messages
    assert authority.delay_s > 0
    assert {packet.dst for packet in run.capture.packets(message="AtoControl")} == {"T1.vehicle"}
    with pytest.raises(KeyError, match="no PositionReport in <Packet"):
        authority["PositionReport"]


def test_each_filter_gives_what_picking_by_hand_gives(run):
    everything = run.capture.packets()
    middle = everything[len(everything) // 2]
    cases = [
        ({"link": "T1.radio"}, lambda p: p.link in ("T1.radio.a", "T1.radio.b")),
        ({"link": ["T*.radio.b", "T1.trdp"]}, lambda p: p.link in ("T1.radio.b", "T1.trdp")),
        ({"link": "ci1~zc1"}, lambda p: p.link.startswith("zc1~ci1")),
        ({"node": "T1"}, lambda p: p.src.startswith("T1.") or p.dst.startswith("T1.")),
        ({"src": "zc1", "dst": "T1.atp"}, lambda p: (p.src, p.dst) == ("zc1", "T1.atp")),
        ({"dst": "T1.vehicle", "protocol": "trdp-pd"}, lambda p: p.dst == "T1.vehicle" and "TRDP" in p),
        ({"since": "9 s", "until": 11}, lambda p: 9 <= p.t <= 11),
        ({"since": middle}, lambda p: p.number > middle.number),
        ({"dropped": True}, lambda p: p.comment.startswith("dropped")),
        ({"message": "PositionReport", "fields": {"level": "CBTC"}},
         lambda p: "PositionReport" in p and p["PositionReport"].level.value == 1),
        ({"where": lambda p: p.number % 7 == 0}, lambda p: p.number % 7 == 0),
    ]  # fmt: skip
    for filters, by_hand in cases:
        wanted = [packet.as_dict() for packet in everything if by_hand(packet)]
        assert wanted, filters
        # One capture has been read before and can skip ahead; the other has not.
        for capture in (run.capture, railbed.read_capture(run.folder)):
            assert [packet.as_dict() for packet in capture.packets(**filters)] == wanted, filters


def test_filters_by_link_node_and_time_decode_nothing(run, monkeypatch):
    monkeypatch.setattr(packet_module, "decode", None)
    assert railbed.read_capture(run.folder).packets(link="T1.radio", node="zc1", since=3, dropped=False)


def test_the_summary_agrees_with_the_runs_own_counters(tmp_path_factory):
    run = short_run(tmp_path_factory)
    ours, theirs = summarise(run.capture.stream())["links"]["T1.radio.a"], run.summary["links"]["T1.radio.a"]
    assert ours["dropped"] == theirs["dropped"]
    # What was under way when the run ended was sent and never captured.
    assert 0 <= theirs["sent"] - ours["packets"] <= 6
    assert ours["delay_ms"]["p50"] == pytest.approx(theirs["delay_ms"]["p50"], rel=0.05)
    assert 2 <= ours["longest_gap"]["s"] < 4.1
    assert 0 < ours["missing"] <= sum(ours["dropped"].values())


def test_frames_that_a_small_mtu_spreads_over_segments_are_found_by_any_query():
    settings = {"safety.transport": "tcp", "radio.mtu_bytes": 68, "radio.loss": "2%"}
    run = railbed.run("metro", clock="virtual", trains=1, duration=15, settings=settings)
    filters = {"src": "T1.atp", "link": "T1.radio.b"}
    everything = [packet.as_dict() for packet in run.capture.packets(**filters)]
    assert {packet["error"] for packet in everything} == {None}
    assert {packet["mac"] for packet in everything if packet["messages"]} == {"good"}
    for since in range(15):
        found = [packet.as_dict() for packet in run.capture.packets(since=since, until=since + 1, **filters)]
        assert found == [packet for packet in everything if since <= packet["t"] <= since + 1]


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_only_what_a_fault_corrupted_is_bad(transport):
    faults = ["corrupt T1.radio.a rate=20% at=3s", "duplicate T1.radio.b rate=20%"]
    settings = {"safety.transport": transport}
    run = railbed.run("metro", clock="virtual", trains=1, duration=10, faults=faults, settings=settings)
    packets = run.capture.packets(link="T1.radio", dropped=False)
    bad = [packet for packet in packets if packet.error or packet.mac not in (None, "good")]
    assert any(packet.mac == "bad" for packet in bad)
    assert bad == [packet for packet in packets if "corrupted" in packet.comment]


def test_missing_numbers_are_counted_and_late_or_repeated_ones_are_not(tmp_path):
    order = [7, 8, 11, 10, 10, 12, 8, 15, 0, 1]
    packets = read(tmp_path, pcap([udp(encode_pd(PdFrame(n, 1000, b""))) for n in order]))
    assert summarise(packets)["links"][f"{A}~{B}"]["missing"] == len([9, 13, 14])


@pytest.mark.parametrize(("algorithm", "size"), [("euroradio", 24), ("aes-cmac", 24), ("aes-cmac", 16)])
def test_macs_of_either_algorithm_over_several_sessions(tmp_path, algorithm, size):
    random, frames = Random(1), []
    kmac = random.randbytes(size)

    def send(kind, body, *, back=False):
        frames.append(
            udp(ale.build(0x1A, 0, True, kind, body), 5000, src=B if back else A, dst=A if back else B)
        )

    for session in range(3):
        au1, au2 = (masl.Hello(1, n, masl.FEATURES[algorithm], random.randbytes(8)) for n in (1, 2))
        mac = masl.session_mac(kmac, au1, au2)
        if session:
            send(ale.CR, ale.build_request(1, 2, 3, masl.build_au1(au1)))
            send(ale.CC, ale.build_confirm(2, masl.build_au2(mac, au1, au2)), back=True)
        pdu = masl.build_dt(mac, 2, True, sai.build(sai.TTS_DATA, 1, 0, 0, 0, b"data"))
        send(ale.DT, pdu)
        send(ale.DT, pdu.replace(b"data", b"date"))
    packets = read(tmp_path, pcap(frames), keys=key_file(tmp_path, "33" * 24, kmac.hex()))
    assert [packet.mac for packet in packets] == ["no handshake"] * 2 + [None, "good", "good", "bad"] * 2


@pytest.mark.parametrize(
    ("filters", "words"),
    [
        ({"message": "MovementAutority"}, 'Did you mean "MovementAuthority"'),
        ({"link": "T1.radoi"}, 'unknown link "T1.radoi"'),
        ({"src": "zc9"}, 'unknown node "zc9"'),
        ({"message": "PositionReport", "fields": {"speed": 0}}, 'Did you mean "speed_cmps"'),
        ({"protocol": "rssp"}, 'Did you mean "rssp2"'),
        ({"sinse": 3}, 'Did you mean "since"'),
        ({"since": [3]}, "is not a time"),
    ],
)
def test_a_filter_that_could_never_match_is_an_error(tmp_path_factory, filters, words):
    with pytest.raises(railbed.InputError, match=words):
        short_run(tmp_path_factory).capture.packets(**filters)


def test_memory_does_not_grow_with_the_file(tmp_path):
    def peak(count):
        path = saved(tmp_path, pcap([udp(encode_pd(PdFrame(1, 1000, bytes(200))))] * count))
        tracemalloc.start()
        try:
            assert summarise(railbed.read_capture(path).stream())["packets"] == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(10_000) < 1.2 * peak(2_000)


def test_the_capture_keeps_a_temporary_run_folder():
    capture = railbed.run("metro", clock="virtual", trains=1, duration=1).capture
    gc.collect()
    assert capture.packets(message="AtoControl")


@pytest.mark.parametrize("clock", ["virtual", "real"])
async def test_waiting_for_packets(clock):
    pace = {"speed": 2, "processes": 1} if clock == "real" else {}
    async with railbed.launch("metro", clock=clock, trains=1, **pace) as line:
        first = await line.capture.wait_packet(message="MovementAuthority", dropped=False, within=30)
        assert first.mac == "good"
        if clock == "virtual":
            assert line.now == pytest.approx(first.t, abs=1e-6)
        second = await line.capture.wait_packet(message="MovementAuthority", dropped=False, within=10)
        assert second.number > first.number
        assert numbers(line.capture.packets(message="MovementAuthority", dropped=False))[0] == first.number
        earlier = await line.capture.wait_packet(
            message="MovementAuthority", dropped=False, since=0, within=0
        )
        assert earlier.number == first.number
        with line.link("T1.radio").cut():
            lost = await line.capture.wait_packet(
                message="PositionReport", where=lambda p: "cut" in p.comment, within=10
            )
            assert lost.dropped
            await line.sleep(1)
            with pytest.raises(railbed.EventTimeout) as failure:
                await line.capture.wait_packet(message="PositionReport", dropped=False, within="1 s")
    assert "no packet with message='PositionReport' dropped=False within 1 s" in str(failure.value)
    assert "[dropped: cut]" in str(failure.value)
    assert lost.number in numbers(line.capture.packets(dropped=True))
    with pytest.raises(RuntimeError, match="the run is over"):
        await line.capture.wait_packet()


async def test_a_wait_tells_of_mistakes_and_of_the_values_that_came_instead():
    async with railbed.launch("metro", clock="virtual", trains=1) as line:
        with pytest.raises(ZeroDivisionError):
            await line.capture.wait_packet(where=lambda packet: 1 / 0, within=5)
        with pytest.raises(railbed.InputError, match="unknown link"):
            await line.capture.wait_packet(link="T2.radio")
        with pytest.raises(railbed.EventTimeout, match=r"The last of them had speed_cmps=\d+\."):
            await line.capture.wait_packet(message="PositionReport", fields={"speed_cmps": 14999}, within=8)
    async with railbed.launch("metro", clock="virtual", trains=1, capture=False) as line:
        with pytest.raises(railbed.InputError, match="capture=False"):
            line.capture.packets()
