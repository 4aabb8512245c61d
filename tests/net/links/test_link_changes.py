"""What the start and the end of a fault do to the packets that are on their way."""

import pytest
from link_rig import PERIOD_S, rig

from railbed.net.hosts.orders import Impair
from railbed.net.links.profiles import IDEAL, Profile
from railbed.net.links.rules import Rule

SLOW = Profile(rate_bps=1000)
HOLDING = {
    "throttle": ("throttle", {"profile": SLOW}),
    "rate": ("profile", {"profile": SLOW, "fields": ("rate_bps",)}),
    "capacity trace": (
        "profile",
        {"profile": Profile(capacity_trace=(9000,)), "fields": ("capacity_trace",)},
    ),
    "long way": ("profile", {"profile": Profile(delay_s=30.0), "fields": ("delay_s",)}),
    "delay": ("delay", {"by_s": 30.0}),
    "jitter": ("jitter", {"by_s": 30.0, "how": "exponential"}),
}
on_both = pytest.mark.parametrize("transport", ["udp", "tcp"])


def in_order_and_whole(got):
    return [event["number"] for event in got] == list(range(1, len(got) + 1))


def between(got, from_s, to_s):
    return [event for event in got if from_s < event["t"] < to_s]


@on_both
@pytest.mark.parametrize("by_hand", [False, True])
@pytest.mark.parametrize("holding", HOLDING)
async def test_what_a_fault_held_arrives_in_order_as_it_ends(transport, holding, by_hand):
    kind, figures = HOLDING[holding]
    async with rig(transport, Profile(delay_s=0.02)) as link:
        link.impair(kind, start_s=1.0, end_s=100.0 if by_hand else 5.0, **figures)
        await link.run_to(5.0)
        if by_hand:
            link.host.order(Impair(Rule(number=1, kind=kind, channels=(("a", "peer"),), end_s=5.0)))
        await link.run_to(7.0)
    got = link.seen("got")
    assert in_order_and_whole(got)
    assert len(between(got, 1.1, 5.0)) < 10
    assert len(between(got, 4.999, 5.021)) > 65
    assert [event["delay_s"] for event in between(got, 5.03, 7)] == pytest.approx([0.02] * 39, abs=1e-6)


@pytest.mark.parametrize("next_limit", ["the link's", "another throttle's"])
async def test_a_queue_drains_at_the_rate_now_in_force(next_limit):
    # 50 packets a second, with their headers.
    limit = Profile(rate_bps=50 * 128 * 8)
    async with rig("udp", limit if next_limit == "the link's" else IDEAL) as link:
        link.impair("throttle", end_s=5.0, profile=SLOW)
        if next_limit != "the link's":
            link.impair("throttle", start_s=5.0, profile=limit)
        await link.run_to(10.0)
    got = link.seen("got")
    assert in_order_and_whole(got)
    assert len(between(got, 5.01, 7.01)) == 100
    assert got[-1]["delay_s"] == pytest.approx(0.02)


async def test_a_slow_links_own_queue_follows_a_quicker_profile_and_is_empty_afterwards():
    async with rig("udp", Profile(rate_bps=10 * 128 * 8)) as link:
        await link.run_to(20.0)
        link.impair("profile", start_s=20.0, end_s=22.0, fields=("rate_bps",))
        await link.run_to(23.0)
    got = link.seen("got")
    assert in_order_and_whole(got)
    assert max(event["delay_s"] for event in between(got, 20.01, 22.2)) < 0.2


@on_both
@pytest.mark.parametrize("holding", ["throttle", "rate", "delay"])
async def test_nothing_that_waited_leaves_during_a_cut(transport, holding):
    kind, figures = HOLDING[holding]
    async with rig(transport) as link:
        link.impair(kind, start_s=1.0, end_s=4.0, **figures)
        link.impair("cut", start_s=3.0, end_s=5.0)
        await link.run_to(20.0)
    got = link.seen("got")
    assert not between(got, 3.0, 5.0)
    assert in_order_and_whole(got) == (transport == "tcp")
    assert got[-1]["t"] > 20.0 - 2 * PERIOD_S
    assert got[-1]["delay_s"] < 1e-6


async def test_tcp_recovers_at_once_from_a_throttle_that_overflowed():
    async with rig("tcp") as link:
        link.impair("throttle", start_s=1.0, end_s=21.0, profile=Profile(rate_bps=1000, queue_bytes=1000))
        await link.run_to(23.0)
    got = link.seen("got")
    assert in_order_and_whole(got)
    assert got[-1]["t"] > 22.9
    assert got[-1]["delay_s"] < 1e-6


@on_both
@pytest.mark.parametrize("kind", ["cut", "loss", "drop", "duplicate", "reorder"])
async def test_a_fault_that_holds_no_queue_leaves_nothing_behind(transport, kind):
    async with rig(transport) as link:
        link.impair(kind, start_s=1.0, end_s=2.0, by_s=30.0 * (kind == "reorder"))
        await link.run_to(5.0)
    # TCP needs its next timeout.
    after = between(link.seen("got"), 3.0 if transport == "tcp" else 2.0, 5.0)
    assert len(after) >= 39
    assert max(event["delay_s"] for event in after) < 1e-6


@pytest.mark.parametrize(("count", "arrival_s"), [(None, 1.0 + PERIOD_S), (1, 4.0)])
async def test_a_delay_with_a_count_is_served_in_full(count, arrival_s):
    async with rig() as link:
        link.impair("delay", start_s=1.0, end_s=1.0 + PERIOD_S, by_s=3.0, count=count)
        await link.run_to(5.0)
    assert link.seen("got", since_s=1.0)[0]["t"] == pytest.approx(arrival_s, abs=PERIOD_S)


async def test_a_message_that_was_held_back_goes_when_its_fault_ends():
    async with rig() as link:
        link.impair("reorder", start_s=1.0, end_s=1.0 + PERIOD_S, by_s=30.0)
        await link.run_to(2.0)
    assert in_order_and_whole(link.seen("got"))
    assert link.seen("got", since_s=1.0)[0]["t"] == 1.0 + PERIOD_S
