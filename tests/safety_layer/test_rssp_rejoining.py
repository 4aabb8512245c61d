"""A TCP connection that rejoins its session, and handshakes that fail."""

import pytest
from rssp_pair import Pair

import railbed
from command import railbed_here, short_line
from railbed.captures.summary import summarise
from railbed.safety_layer import Established, Rejected, ale, masl
from railbed.topologies.input.loader import load
from railbed.topologies.referee.tap import Tap
from railbed.topologies.run.assembly import build


def sent(end, network):
    return [packet for on, packet in end.packets if on == network]


def with_a_stranger(pair):
    """Network 1 is now someone else's connection to the responder. Gives the session's CR and CC."""
    opening = sent(pair.a, 1)[0], sent(pair.b, 1)[0]
    pair.cut = {1}
    pair.close(pair.a, 1)
    pair.b.connection.transport_up(1, pair.b.clock(pair.now_s))
    pair.b.packets.clear()
    return opening


@pytest.mark.parametrize("timing", ["tts", "ec"])
@pytest.mark.parametrize("closer", ["a", "b"])
def test_each_network_in_turn_is_lost_and_rejoins_with_the_sessions_cr_and_cc(timing, closer):
    pair = Pair(transport="tcp", timing=timing).run(2.1)
    openings = [[sent(end, network)[0] for end in (pair.a, pair.b)] for network in (0, 1)]
    for network in (0, 1, 0, 1):
        pair.close(getattr(pair, closer), network)
        pair.run(0.03)
        pair.a.packets.clear()
        pair.b.packets.clear()
        pair.run(0.97)
        for end, opening in zip((pair.a, pair.b), openings[network], strict=True):
            first, *rest = sent(end, network)
            assert first == opening
            assert {packet[7] for packet in rest} == {ale.DT}
    for end in (pair.a, pair.b):
        assert end.events == [Established()]
        assert end.got == list(range(len(end.got)))
        assert len(end.got) > 25


def test_a_connection_that_begins_with_data_joins_and_a_late_cr_is_still_answered():
    pair = Pair(transport="tcp").run(2)
    request, confirm = with_a_stranger(pair)
    [packet] = pair.hold(pair.a, 1)
    pair.inject(pair.b, packet[:-1] + bytes([packet[-1] ^ 1]), 1)
    assert not sent(pair.run(0.4).b, 1)
    pair.inject(pair.b, packet, 1)
    assert {packet[7] for packet in sent(pair.run(0.4).b, 1)} == {ale.DT}
    pair.inject(pair.b, request, 1)
    assert sent(pair.b, 1)[-1] == confirm


def test_a_replayed_cr_draws_one_cc_and_keeps_no_dead_session_alive():
    pair = Pair(transport="tcp").run(2)
    request, confirm = with_a_stranger(pair)
    pair.cut = {0, 1}
    for _ in range(11):
        pair.inject(pair.b, request, 1)
        pair.run(0.5)
    assert sent(pair.b, 1).count(confirm) == 1
    assert pair.run(0.8).b.releases == ["timeout"]


@pytest.mark.parametrize("changes", [{}, {"mac": "aes-cmac"}, {"kmac": bytes(range(100, 124))}])
def test_a_strangers_handshake_and_di_draw_nothing_on_the_sessions_connection(changes):
    pair, other = Pair(transport="tcp").run(2), Pair(seed=2, transport="tcp", **changes).run(1)
    with_a_stranger(pair)
    for packet in (*sent(other.a, 1), ale.build(26, 9, False, ale.DI, masl.build_di(True, masl.NORMAL))):
        assert not pair.inject(pair.b, packet, 1)
    assert not sent(pair.b, 0)
    assert pair.flows()
    assert {packet[7] for packet in sent(pair.b, 1)} <= {ale.CC, ale.DI}
    assert (pair.a.events, pair.b.releases) == ([Established()], [])


@pytest.mark.parametrize("closer", ["a", "b"])
@pytest.mark.parametrize("at_s", [0.03, 0.07, 0.11])
def test_a_peer_that_closes_during_the_setup_is_told_of(closer, at_s):
    pair = Pair(transport="tcp", networks=1).run(at_s)
    end = getattr(pair, closer)
    pair.tap = lambda *_: []
    pair.close(end, 0)
    assert Rejected("setup_refused") in pair.run(0.05).other(end).events


@pytest.mark.parametrize(
    ("transport", "answers", "rejected"),
    [("tcp", 0, {"setup_timeout": 1}), ("udp", 1, {"setup_timeout": 1}), ("udp", 0, {})],
)
def test_a_peer_that_falls_silent_is_told_of_if_it_was_ever_there(transport, answers, rejected):
    pair = Pair(transport=transport, networks=1)
    pair.tap = lambda sender, _, packet: [packet] * (sender is pair.a or len(sender.packets) <= answers)
    assert pair.run(16).a.rejected == rejected


def test_the_referee_takes_a_repeated_cr_for_no_new_session(tmp_path):
    topology = load(short_line(tmp_path), settings={"safety.transport": "tcp"})
    [way] = Tap(build(topology, real_clock=False).plan).ways("T1.atp", "zc1")
    sessions = []
    for seed in (1, 1, 2, 1):
        way.sent(0.0, sent(Pair(seed, transport="tcp").run(0.1).a, 0)[0])
        sessions.append(way.session)
    assert sessions == [1, 1, 2, 2]


def test_nodes_regain_redundancy_in_the_dialect_that_the_topology_names(tmp_path):
    settings = {"transport": "tcp", "typed_ale_ids": False, "application_type": "0x1B", "cyclic": False}
    # A damaged header resets its connection, and afterwards that network is the only one.
    faults = ["corrupt T1.radio.b byte=8 at=5s for=0.5s", "cut T1.radio.a at=10s"]
    run = railbed.run(
        short_line(tmp_path), clock="virtual", duration=20, faults=faults,
        settings={f"safety.{key}": value for key, value in settings.items()},
    )  # fmt: skip
    assert not run.events("link_down", link="T1.radio")
    packets = run.capture.packets(link="T1.radio.b", src="T1.atp", dst="zc1", protocol="rssp2")
    first, *_, again = (each for each in packets if each.payload[7] == ale.CR)
    assert (again.payload, again.t > 5) == (first.payload, True)
    request = ale.parse(first.payload)
    assert request.application_type == 0x1B
    assert max(ale.parse_request(request.body)[:2]) < 1 << 24
    offset_start = next(each.payload for each in packets if each.payload[10:12] == b"\x0a\x01")
    assert offset_start[-12:-8] == bytes(4)
    later = run.capture.packets(link="T1.radio.b", since=again.t)
    assert {each.mac for each in later if each.messages} == {"good"}
    assert summarise(later)["links"]["T1.radio.b"]["missing"] == 0


def test_the_sheet_has_the_dialect(capsys):
    flags = ["--set", "safety.typed_ale_ids=false", "--set", "safety.application_type=0x1c"]
    assert railbed_here("show", "demo", "--sheet", "zc1", *flags) == 0
    assert "application type 0x1c; ids in CR and CC with 0 for their type byte" in capsys.readouterr().out
