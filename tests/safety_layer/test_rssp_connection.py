"""Set-up, redundancy, recovery and clocks."""

import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rssp_pair import Pair

from railbed.safety_layer import Established, Released, ResetTransport, ale

timings = pytest.mark.parametrize("timing", ["tts", "ec"])
transports = pytest.mark.parametrize("transport", ["udp", "tcp"])


def radio(pair, loss=0.005):
    pair.delay_s = lambda sender, network: pair.rng.uniform(0.01, 0.15)
    pair.loss = loss
    return pair


def undisturbed(pair):
    return pair.a.events == pair.b.events == [Established()]


@timings
@transports
@pytest.mark.parametrize(("a_s", "b_s"), [(0.2, 0.2), (0.2, 1.0), (1.0, 0.5)])
def test_a_healthy_link_rejects_nothing(timing, transport, a_s, b_s):
    for seed in range(8):
        pair = Pair(
            seed, {"period_s": a_s}, {"period_s": b_s}, timing=timing, transport=transport, refresh_s=5
        )
        radio(pair, loss=0.05).run(20)
        assert undisturbed(pair)
        assert pair.b.got == sorted(set(pair.b.got))
        assert len(pair.b.got) > 14 / a_s
        assert pair.b.connection.counts["copies"] > 10


@transports
@pytest.mark.parametrize("mac", ["euroradio", "aes-cmac"])
def test_every_size_of_message_arrives(transport, mac):
    pair = Pair(transport=transport, mac=mac, timing="ec").run_until_up(1)
    sender, receiver = pair.a.connection, pair.b.connection
    for size in (1, 255, 256, 1000):
        assert sender.send(b"x" * size, pair.a.clock(pair.now_s))
        assert receiver.receive(*sender.outgoing.pop(), pair.b.clock(pair.now_s)) == [b"x" * size]
    for size in (0, 1001):
        with pytest.raises(ValueError, match="1 to 1000"):
            sender.send(b"x" * size, 0)


@timings
@pytest.mark.parametrize(("delay_s", "max_age_s", "within_s"), [(0.05, 2, 15), (2.5, 8, 60)])
def test_setup_survives_loss_and_delay(timing, delay_s, max_age_s, within_s):
    for seed in range(20):
        pair = Pair(seed, timing=timing, networks=1, max_age_s=max_age_s)
        pair.loss, pair.delay_s = 0.2, lambda sender, network: delay_s
        assert pair.run_until_up(within_s).flows(15)


@timings
@pytest.mark.parametrize("lost", range(9))
def test_any_setup_packet_may_be_lost(timing, lost):
    pair = Pair(timing=timing, networks=1)
    numbers = itertools.count()
    pair.tap = lambda sender, network, packet: [] if next(numbers) == lost else [packet]
    pair.a.talking = False
    pair.run_until_up(1.5).a.talking = True
    assert pair.flows()
    assert undisturbed(pair)


@timings
@transports
def test_twenty_cuts_give_twenty_new_sessions(timing, transport):
    pair = radio(Pair(timing=timing, transport=transport)).run(3)
    for number in range(1, 21):
        pair.cut = {0, 1}
        assert pair.run(5.4).up
        pair.run(1.2 + number * 0.77)
        assert pair.a.releases == pair.b.releases == ["timeout"] * number
        assert not pair.a.connection.send(b"x", pair.a.clock(pair.now_s))
        pair.cut = set()
        assert pair.run_until_up(2).flows(1)
    assert max(pair.a.ages_s + pair.b.ages_s) < 2
    assert (ResetTransport(1) in pair.a.events) == (transport == "tcp")


@timings
def test_a_cut_shorter_than_the_timeout_keeps_the_session(timing):
    pair = Pair(timing=timing).run(2.1)
    pair.cut = {0, 1}
    pair.run(5).cut = set()
    assert pair.flows()
    assert undisturbed(pair)
    assert pair.b.connection.counts["missed"] == 25


@timings
@transports
@pytest.mark.parametrize("victim", ["a", "b"])
def test_either_end_may_restart_at_any_moment(timing, transport, victim):
    for at_s in [0.02 * step + 0.01 for step in range(10)] + [3]:
        pair = Pair(timing=timing, transport=transport).run(at_s)
        pair.restart(getattr(pair, victim))
        assert pair.run(2.2).flows(0.6)


@timings
@transports
def test_networks_come_and_go_unnoticed(timing, transport):
    pair = radio(Pair(timing=timing, transport=transport), loss=0)
    pair.cut = {0}
    for cut in ({1}, {0}, {1}):
        pair.run(10)
        if pair.tcp and cut == {0}:
            pair.cut = set()
            pair.close(pair.a, 1)
        pair.cut = set()
        pair.run(1).cut = cut
    assert pair.flows()
    assert undisturbed(pair)
    assert pair.b.got == list(range(len(pair.b.got)))


@timings
@pytest.mark.parametrize("at_s", [0.01, 0.03, 0.05, 0.07, 0.09, 0.11, 0.13, 0.17])
def test_a_late_tcp_connection_finishes_a_setup_that_stalled_on_the_other(timing, at_s):
    pair = Pair(timing=timing, transport="tcp")
    pair.cut = {1}
    pair.run(at_s).cut = {0}
    assert pair.flows(2)
    assert undisturbed(pair)


@timings
@transports
def test_an_orderly_release_reaches_the_peer_and_a_new_session_follows(timing, transport):
    pair = Pair(timing=timing, transport=transport).run(2)
    pair.b.connection.release(pair.b.clock(pair.now_s))
    pair.flush(pair.b)
    assert pair.run(2).flows(1)
    assert (pair.a.releases, pair.b.releases) == (["peer"], ["local"])


def test_a_stream_may_be_split_and_merged_at_every_offset():
    pair = Pair(transport="tcp", networks=1).run(1)
    pair.a.talking = False
    pair.run(0.1)
    for offset in range(3 * 38 + 1):
        stream = b"".join(pair.hold(pair.a, 3))
        assert len(stream) == 3 * 38
        assert len(pair.inject(pair.b, stream[:offset]) + pair.inject(pair.b, stream[offset:])) == 3
    for byte in b"".join(pair.hold(pair.a, 2)):
        pair.inject(pair.b, bytes([byte]))
    assert pair.b.got == list(range(len(pair.a.sent_s)))
    assert undisturbed(pair)


@timings
def test_eighteen_hours_of_drift_reject_nothing(timing):
    # A long period keeps this quick; 100 ppm each way still adds up to 13 s, over the age limit.
    pair = Pair(
        timing=timing, drift=100e-6, period_s=5.0, timeout_s=20, max_age_s=10, networks=1, refresh_s=60
    )
    assert undisturbed(radio(pair, loss=0).run(18 * 3600))
    assert len(pair.a.got) > 12_900


@timings
@pytest.mark.parametrize("period_s", [0.2, 1.0])
def test_drift_is_followed_at_short_periods(timing, period_s):
    pair = Pair(timing=timing, drift=2000e-6, period_s=period_s, refresh_s=1.5)
    assert undisturbed(radio(pair).run(700))


@timings
@pytest.mark.parametrize("step_s", [-3600, -0.9, 4, 3600])
def test_a_clock_step_costs_at_most_one_timeout(timing, step_s):
    pair = Pair(timing=timing).run(2)
    pair.a.offset_s += step_s
    assert pair.run(8).flows(1)


def test_the_deadline_alone_drives_the_timers():
    connection = Pair(networks=1).a.connection
    connection.tick(0.0)
    assert connection.deadline_s == 0.5
    connection.tick(0.5)
    assert [packet[7] for _, packet in connection.outgoing] == [ale.CR, ale.CR]

    pair = Pair().run(2)
    responder = pair.b.connection
    deadline_s = responder.deadline_s
    responder.tick(deadline_s - 0.001)
    assert responder.established
    responder.tick(deadline_s)
    assert responder.events == [Released("timeout")]
    assert responder.deadline_s == math.inf


ACTIONS = st.one_of(
    st.tuples(st.just("run"), st.floats(0, 3)),
    st.tuples(st.just("cut"), st.sets(st.integers(0, 1))),
    st.tuples(st.just("restart"), st.none()),
    st.tuples(st.just("replay"), st.integers(0, 999)),
    st.tuples(st.just("junk"), st.binary(max_size=60)),
    st.tuples(st.just("forge"), st.tuples(st.integers(1, 4), st.binary(max_size=40))),
)


@timings
@transports
@given(st.lists(st.tuples(st.booleans(), ACTIONS), max_size=12))
def test_whatever_happens_data_is_fresh_and_in_order_and_the_link_recovers(timing, transport, script):
    pair = Pair(timing=timing, transport=transport).run(0.1)
    for first, (action, value) in script:
        end = pair.a if first else pair.b
        history = pair.a.packets + pair.b.packets
        match action:
            case "run":
                pair.run(value)
            case "cut":
                pair.cut = value
            case "restart":
                pair.restart(end)
            case "replay":
                pair.inject(end, history[value % len(history)][1])
            case "junk":
                pair.inject(end, value)
            case "forge":
                pair.inject(end, ale.build(26, 0, True, *value))
    pair.cut = set()
    assert pair.run(8).flows(1) or pair.run(10).flows(1)
    for end in (pair.a, pair.b):
        assert end.got == sorted(set(end.got))
        assert max(end.ages_s) <= 2.2
