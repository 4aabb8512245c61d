"""Timeouts, repeats and refusals of process data and message data, with no socket."""

import itertools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railbed.net.errors import MalformedPacket
from railbed.net.trdp import md
from railbed.net.trdp.md import MdFrame, MdStream, decode_md, encode_md
from railbed.net.trdp.md_session import MOST_SESSIONS, Ended, Listener, MessageData, Route
from railbed.net.trdp.pd import PdFrame, decode_pd, encode_pd
from railbed.net.trdp.pd_session import ProcessData, Publisher, Received, SafetyChanged, Subscriber, TimedOut
from railbed.net.trdp.sdt import SafeChannel, secure

A, B, C, GROUP = "10.0.0.1", "10.0.0.2", "10.0.0.3", "239.1.1.1"
FROM_A = Route(A, 50000, inbound=True)


def pd(sequence, data=b"data", com_id=1000, **fields):
    return encode_pd(PdFrame(sequence, com_id, data, **fields))


def taken(device):
    return [(event.source, event.frame.sequence) for event in device.events if isinstance(event, Received)]


def test_each_source_of_a_redundant_pair_is_counted_apart_and_others_are_not_heard():
    device = ProcessData()
    subscriber = device.subscribe(Subscriber(1000, sources=(A, B)), 0.0)
    for source, sequence in [(A, 500), (B, 7), (A, 500), (B, 6), (C, 900), (A, 503), (A, 0), (A, 1)]:
        device.receive(pd(sequence), source, 0.0)
    assert taken(device) == [(A, 500), (B, 7), (A, 503), (A, 0), (A, 1)]
    assert (subscriber.missed, device.dropped) == (2, {"repeated": 2, "unsubscribed": 1})


@pytest.mark.parametrize(("keep", "left"), [(False, bytes(4)), (True, b"data")])
def test_an_outage_is_told_once_and_lets_a_restarted_publisher_in(keep, left):
    device = ProcessData()
    subscriber = device.subscribe(Subscriber(1000, 1.0, keep=keep), 0.0)
    device.receive(pd(5000), A, 0.5)
    device.receive(pd(1), A, 1.4)
    assert device.deadline_s == 1.5
    for now_s in (1.49, 1.5, 9.0):
        device.tick(now_s)
    assert (device.events[1:], subscriber.data, device.deadline_s) == (
        [TimedOut(subscriber, left)],
        left,
        math.inf,
    )
    device.receive(pd(2, b"anew"), A, 9.0)
    assert (subscriber.data, subscriber.timed_out, device.deadline_s) == (b"anew", False, 10.0)


@pytest.mark.parametrize(
    ("own", "carried", "passes"),
    [((1, 2), (1, 2), 1), ((1, 2), (0, 0), 1), ((1, 2), (0, 2), 1), ((1, 2), (1, 3), 0), ((0, 0), (1, 0), 0)],
)
def test_topography_counters(own, carried, passes):
    fields = dict(zip(("etb_topo_count", "op_train_topo_count"), carried, strict=True))
    process, messages = ProcessData(own), MessageData(bytes, own)
    process.subscribe(Subscriber(None), 0.0)
    messages.listeners.append(Listener())
    process.receive(pd(0, **fields), A, 0.0)
    messages.receive(encode_md(MdFrame(0, 1, b"", **fields)), FROM_A, 0.0)
    for device in (process, messages):
        assert (len(device.events), device.dropped["topography"]) == (passes, 1 - passes)


@pytest.mark.parametrize(
    ("fields", "sent_to"),
    [
        ({"com_id": 7, "reply_com_id": 1000}, [A]),
        ({"com_id": 7, "reply_com_id": 1000, "reply_address": 0xEF010101}, [GROUP]),
        ({"reply_address": 0x0A000003}, [C]),
        ({}, []),
        ({"reply_com_id": 1001}, []),
    ],
    ids=["requester", "group", "its own comId", "no reply wanted", "not published"],
)
def test_where_a_pull_reply_goes(fields, sent_to):
    device = ProcessData()
    device.publish(Publisher(1000, b"data", B, 0.0), 0.0)
    device.receive(pd(0, b"", type=b"Pr", **fields), A, 0.0)
    assert [datagram.address for datagram in device.outgoing] == sent_to


def test_a_pull_moves_neither_counter_of_a_cyclic_channel_and_a_follower_ignores_it():
    device = ProcessData()
    device.publish(Publisher(1000, b"data", B, 0.1, redundancy_group=3, sdt=SafeChannel((1,))), 0.0)
    request = pd(0, b"", type=b"Pr", reply_com_id=1000)
    device.tick(0.0)
    device.receive(request, A, 0.05)
    device.tick(0.1)
    device.follow(3)
    device.receive(request, A, 0.15)
    device.tick(0.2)
    frames = [decode_pd(datagram.packet) for datagram in device.outgoing]
    assert [(f.type, f.sequence, f.data[-5]) for f in frames] == [(b"Pd", 0, 0), (b"Pp", 0, 0), (b"Pd", 1, 1)]


@pytest.mark.parametrize(("tx_period_s", "sscs"), [(0.3, [0, 0, 0, 1, 1, 1, 2]), (0.05, range(0, 14, 2))])
def test_the_ssc_keeps_its_own_period_whatever_the_cycle(tx_period_s, sscs):
    device = ProcessData()
    device.publish(Publisher(1000, b"", B, 0.1, sdt=SafeChannel((1,), tx_period_s=tx_period_s)), 0.0)
    for _ in range(7):
        device.tick(device.deadline_s)
    assert [datagram.packet[-5] for datagram in device.outgoing] == list(sscs)


def test_missed_cycles_are_not_made_up():
    device = ProcessData()
    device.publish(Publisher(1000, b"", B, 0.25), 0.0)
    device.tick(10.1)
    assert (len(device.outgoing), device.deadline_s) == (1, 10.25)


def test_a_subscriber_tells_when_its_channel_is_safe_and_when_the_source_hangs():
    device, changes = ProcessData(), []
    device.subscribe(Subscriber(1000, 5.0, sdt=SafeChannel((9,))), 0.0)
    for step in range(30):
        if step % 2 == 0:
            device.receive(pd(step, secure(b"data", 9, 1, min(step // 2, 5))), A, step * 0.05)
        device.tick(step * 0.05 + 0.001)
        changes += [(step, *event.judgement) for event in device.events if isinstance(event, SafetyChanged)]
        device.events.clear()
    assert changes == [(3, "fresh", None), (17, "lost", "duplicate")]


def new_device(*listeners):
    device = MessageData((number.to_bytes(16) for number in itertools.count(1)).__next__)
    device.listeners += listeners
    return device


def sent(device):
    frames = [decode_md(packet) for _, packet in device.outgoing]
    device.outgoing.clear()
    return frames


def endings(device):
    return [event.status for event in device.events if isinstance(event, Ended)]


def message(kind, session=1, sequence=0, **fields):
    return encode_md(MdFrame(sequence, 2001, b"", kind, session_id=session.to_bytes(16), **fields))


@pytest.mark.parametrize(
    ("route", "tries"),
    [(Route(B), 3), (Route(B, tcp=True), 1), (Route(GROUP), 1)],
    ids=["udp", "tcp", "group"],
)
def test_only_a_udp_request_to_one_device_is_repeated(route, tries):
    caller, times_s = new_device(), []
    caller.request(2001, b"", route, 0.0, timeout_s=0.5)
    while caller.deadline_s < math.inf:
        times_s.append(caller.deadline_s)
        caller.tick(caller.deadline_s)
    assert [frame.sequence for frame in sent(caller)] == list(range(tries))
    assert (times_s, endings(caller)) == ([0.5, 1.0, 1.5][:tries], [md.NO_REPLY])


def test_a_request_with_no_timeout_waits_until_its_connection_ends():
    caller, route = new_device(), Route(B, tcp=True)
    caller.request(2001, b"", route, 0.0, timeout_s=0.0)
    caller.request(2001, b"", Route(C, tcp=True), 0.0, timeout_s=0.0)
    assert (caller.deadline_s, caller.uses(route)) == (math.inf, True)
    caller.unreachable(route, md.ABORTED)
    assert (endings(caller), caller.uses(route)) == ([md.ABORTED], False)


@pytest.mark.parametrize(("repliers", "early", "late"), [(2, [0], [0]), (3, [], [-7]), (0, [], [0])])
def test_a_group_is_waited_for_and_no_replier_counts_twice(repliers, early, late):
    caller = new_device()
    caller.request(2001, b"", Route(GROUP), 0.0, repliers=repliers)
    for source in (B, B, C):
        caller.receive(message(b"Mp"), Route(source), 0.1)
    assert endings(caller) == early
    caller.tick(5.0)
    assert (endings(caller), caller.dropped) == (late, {"repeated": 1})


def test_a_reply_to_another_session_is_dropped_and_an_error_ends_ours():
    caller = new_device()
    caller.request(2001, b"", Route(B), 0.0)
    caller.receive(message(b"Mp", session=2), Route(B), 0.1)
    caller.receive(message(b"Me", reply_status=-3), Route(B, 33912), 0.1)
    assert (endings(caller), caller.dropped) == ([md.NO_REPLIER], {"no_session": 1})


def test_a_repeated_request_gets_its_query_again_and_reaches_the_application_once():
    replier = new_device(Listener(2001))
    replier.receive(message(b"Mr", reply_timeout_us=300_000), FROM_A, 0.0)
    replier.receive(message(b"Mc"), FROM_A, 0.0)
    assert replier.reply((1).to_bytes(16), b"sure?", 0.1, confirm_timeout_s=1.0)
    assert not replier.reply((1).to_bytes(16), b"twice", 0.1)
    for sequence in (0, 1):
        replier.receive(message(b"Mr", sequence=sequence), FROM_A, 0.5)
    assert [(f.type, f.sequence, f.data) for f in sent(replier)] == [(b"Mq", n, b"sure?") for n in (0, 1)]
    assert (len(replier.events), replier.deadline_s) == (1, 1.5)
    replier.tick(1.5)
    assert endings(replier) == [md.NO_CONFIRM]


def test_a_reply_that_comes_too_late_is_not_sent():
    replier = new_device(Listener())
    replier.receive(message(b"Mr", reply_timeout_us=300_000), FROM_A, 0.0)
    assert not replier.reply((1).to_bytes(16), b"", 0.3)
    assert sent(replier) == []


def test_only_a_unicast_request_that_nothing_listens_for_gets_an_error():
    replier = new_device(Listener(2001, "TCMS"), Listener(None, sources=(C,)))
    replier.receive(message(b"Mr", 1, destination_uri="tcms"), FROM_A, 0.0)
    replier.receive(message(b"Mr", 2, destination_uri="doors"), FROM_A, 0.0)
    replier.receive(message(b"Mr", 3), FROM_A, 0.0, multicast=True)
    replier.receive(message(b"Mn", 0), FROM_A, 0.0)
    assert [(f.type, f.reply_status, f.session_id[-1]) for f in sent(replier)] == [(b"Me", -3, 2)]
    assert len(replier.events) == 1


def test_open_requests_are_limited():
    replier = new_device(Listener())
    for session in range(MOST_SESSIONS + 1):
        replier.receive(message(b"Mr", session), FROM_A, 0.0)
    assert (len(replier.events), [f.reply_status for f in sent(replier)]) == (MOST_SESSIONS, [md.NO_MEMORY])


def test_a_stream_gives_each_frame_once_wherever_it_is_cut():
    frames = [encode_md(MdFrame(0, 1, bytes(size))) for size in (5, 0, 8)]
    whole = b"".join(frames)
    for cut in range(len(whole)):
        stream = MdStream()
        assert [*stream.feed(whole[:cut]), *stream.feed(whole[cut:])] == frames
    with pytest.raises(MalformedPacket):
        list(MdStream().feed(whole[1:]))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from(md.MD_TYPES), st.integers(0, 2), st.integers(-9, 1), st.binary())))
def test_no_order_of_frames_raises_and_a_call_ends_exactly_once(frames):
    device = new_device(Listener())
    device.request(2001, b"", Route(B), 0.0, retries=0)
    for kind, session, status, rubbish in frames:
        device.receive(rubbish, FROM_A, 0.0)
        device.receive(message(kind, session, reply_status=status), FROM_A, 0.0)
    device.tick(5.0)
    assert len(endings(device)) == 1
