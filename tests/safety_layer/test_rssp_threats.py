"""The seven threats of EN 50159, on both transports and timings, away from and across counter wrap."""

import pytest
from rssp_pair import Pair, with_crc_repaired

from railbed.safety_layer import Established, ale, masl


@pytest.fixture(
    params=[
        (transport, timing, wrap)
        for transport in ("udp", "tcp")
        for timing in ("tts", "ec")
        for wrap in ("plain", "wrap")
    ],
    ids="-".join,
)
def link(request):
    transport, timing, wrap = request.param

    def make(**changes):
        if wrap == "wrap":
            # Held messages are numbered from 7 (TTS) or 5 (EC), so the second is the first after the wrap.
            changes |= {"first_sequence": 65528 if timing == "tts" else 65530, "first_cycle": 2**32 - 5}
        pair = Pair(**{"transport": transport, "timing": timing, "networks": 1, **changes})
        if wrap == "wrap":
            pair.a.offset_s = 2**32 / 100 - 1.01
        return pair.run(0.9)

    return make


def test_the_wrap_variants_do_wrap(link, request):
    pair = link()
    numbers = [int.from_bytes(packet[12:14]) for packet in pair.hold(pair.a, 2)]
    assert (numbers == [65535, 0]) == request.node.callspec.id.endswith("wrap")


def test_repetition(link):
    pair = link()
    [packet] = pair.hold(pair.a, 1)
    assert pair.inject(pair.b, packet)
    assert not pair.inject(pair.b, packet)
    pair.run(20).a.talking = False
    pair.run(0.1)
    for _ in range(5):
        assert not pair.run(1).inject(pair.b, packet)
    assert pair.b.rejected == {"repeated": 6}
    pair.run(1.3).a.talking = True
    assert pair.b.releases == ["timeout"]
    assert pair.run(2).flows()
    before = pair.b.connection.rejected.total()
    assert not pair.inject(pair.b, packet)
    assert pair.b.connection.rejected.total() == before + 1


def test_deletion(link):
    pair = link(gap_limit=4)
    for lost in (1, 3):
        assert pair.inject(pair.b, pair.hold(pair.a, lost + 1)[-1])
    assert (pair.b.connection.counts["gaps"], pair.b.connection.counts["missed"]) == (2, 4)
    assert not pair.inject(pair.b, pair.hold(pair.a, 5)[-1])
    assert pair.b.releases == ["gap"]
    assert pair.run(2).flows()


def test_insertion(link):
    pair, stranger = link(), link(seed=2)
    assert not pair.inject(pair.b, stranger.hold(stranger.a, 2)[-1])
    assert not pair.inject(pair.b, pair.hold(pair.b, 1)[0])
    assert pair.b.rejected == {"bad_mac": 1, "wrong_direction": 1}
    assert pair.flows()
    assert not pair.b.releases


def test_resequencing(link):
    pair = link()
    older, newer = pair.hold(pair.a, 2)
    assert pair.inject(pair.b, newer)
    assert not pair.inject(pair.b, older)
    assert pair.b.rejected == {"resequenced": 1}
    assert pair.flows()


def flips(packet):
    return [(int.from_bytes(packet) ^ 1 << bit).to_bytes(len(packet)) for bit in range(8 * len(packet))]


def test_corruption_behind_a_good_crc(link):
    pair = link()
    [packet] = pair.hold(pair.a, 1)
    damaged = [packet[:10] + body for body in flips(packet[10:])]
    damaged += [packet[:size] for size in range(10, len(packet))] + [packet + b"\0", packet + bytes(8)]
    for bad in damaged:
        assert not pair.inject(pair.b, with_crc_repaired(bad))
    assert pair.b.connection.rejected.total() == len(damaged)
    assert pair.inject(pair.b, packet)


def test_corruption_of_the_header(link):
    pair = link(networks=2)
    for bit in range(80):
        [packet] = pair.hold(pair.a, 1)
        assert not pair.inject(pair.b, flips(packet[:10])[bit] + packet[10:])
        assert pair.inject(pair.b, packet, network=1)
        pair.run(0.2)
    assert pair.b.rejected == {"bad_crc": 80}
    assert not pair.b.releases


@pytest.mark.parametrize(("delay_s", "accepted"), [(1.7, True), (2.05, False)])
def test_delay_step(link, delay_s, accepted):
    pair = link()
    pair.delay_s = lambda sender, network: delay_s if sender is pair.a else 0.02
    pair.run(20)
    assert (max(pair.b.ages_s) > 1) == accepted
    assert ("stale" not in pair.b.rejected) == accepted
    pair.delay_s = lambda sender, network: 0.02
    assert pair.run(10).flows()


def test_delay_ramp_is_not_taken_for_drift(link):
    pair = link(refresh_s=5)
    pair.delay_s = lambda sender, network: 0.02 + (pair.now_s / 100 if sender is pair.a else 0)
    pair.run(350)
    assert 1.7 < max(pair.b.ages_s) <= 2.2
    assert pair.b.rejected["stale"]


@pytest.mark.parametrize(
    ("changes", "at_a", "at_b"),
    [
        ({"a": {"kmac": bytes(range(100, 124))}}, "bad_mac", "peer_bad_mac"),
        ({"b": {"kmac": None}}, "peer_no_key", "no_key"),
        ({"a": {"kmac": None}}, "no_key", None),
        ({"a": {"mac": "aes-cmac"}}, "wrong_algorithm", "wrong_algorithm"),
        ({"a": {"own_id": 8}}, None, "wrong_peer"),
    ],
)
def test_masquerade_without_the_key(link, changes, at_a, at_b):
    pair = link(**changes).run(20)
    assert Established() not in pair.a.events + pair.b.events
    if pair.tcp and at_b == "wrong_peer":
        at_a = "setup_timeout"
    assert (list(pair.a.rejected), list(pair.b.rejected)) == ([at_a] * bool(at_a), [at_b] * bool(at_b))


def test_masquerade_with_a_recorded_session(link):
    recording, pair = link(seed=2), link(a={"kmac": None})
    for _, packet in recording.a.packets:
        assert not pair.inject(pair.b, packet)
    assert not pair.b.connection.established
    assert pair.b.rejected["bad_mac"] == 1


@pytest.mark.parametrize("buffer", [bytearray, memoryview])
def test_a_programs_own_buffer_is_taken_and_not_handed_back(link, buffer):
    pair = link()
    sender = pair.a.connection
    assert sender.send(buffer(b"hello"), pair.a.clock(pair.now_s))
    network, packet = sender.outgoing[0]
    accepted = pair.b.connection.receive(network, buffer(packet), pair.b.clock(pair.now_s))
    assert [(type(data), data) for data in accepted] == [(bytes, b"hello")]


def test_forged_control_packets_leave_a_running_session_alone(link):
    recording, pair = link(seed=2), link()
    for _, packet in recording.a.packets[:2] + pair.a.packets[:2]:
        pair.inject(pair.b, packet)
    for end in (pair.a, pair.b):
        pair.inject(end, ale.build(26, 9, True, ale.DI, masl.build_di(end is pair.b, masl.NORMAL)))
    [packet] = pair.hold(pair.a, 1)
    assert pair.inject(pair.b, ale.build(26, 30_000, True, ale.DT, packet[10:]))
    assert pair.run(10).flows()
    assert pair.a.releases == pair.b.releases == []


def test_stale_frames_in_a_row_can_release():
    pair = Pair(stale_limit=2).run(1)
    pair.delay_s = lambda sender, network: 3 if sender is pair.a else 0.02
    assert pair.run(3.5).b.releases == ["stale"]
    assert pair.b.rejected["stale"] == 2


def test_ends_that_disagree_on_timing_say_so():
    pair = Pair(a={"timing": "ec"}).run(3)
    assert Established() not in pair.a.events + pair.b.events
    assert pair.b.rejected["wrong_timing"]
