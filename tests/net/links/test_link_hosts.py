"""The model and the node faults on each transport and host. Exact times are for the virtual clock."""

import statistics
from itertools import pairwise
from pathlib import Path

import pytest
from link_rig import PERIOD_S, TRANSPORTS, Counter, rig

from railbed.net.hosts.orders import SetClock, Switch
from railbed.net.links.profiles import IDEAL, Profile

OWN_PROCESS = {"clock": "real"}
each_host = pytest.mark.parametrize(
    "host",
    [{"clock": "virtual"}, OWN_PROCESS, {"clock": "real", "processes": 1}],
    ids=["virtual", "real", "packed"],
)
each_transport = pytest.mark.parametrize("transport", TRANSPORTS)


def numbers(got):
    return [event["number"] for event in got]


def process_state(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]
    except (FileNotFoundError, ProcessLookupError):
        return "gone"


@each_transport
async def test_a_delay_is_the_same_one_way_whether_set_before_or_after_the_start(transport):
    async with rig(transport, Profile(delay_s=0.3)) as before, rig(transport) as after:
        await after.run_to(1.0)
        after.impair("delay", "ab", by_s=0.3, start_s=1.0)
        for made in (before, after):
            await made.run_to(3.0)
            for node in "ab":
                assert {round(e["delay_s"], 6) for e in made.seen("got", node, since_s=1.5)} == {0.3}


@each_transport
async def test_the_model_changes_in_one_direction_while_running_and_changes_back(transport):
    async with rig(transport, Profile(delay_s=0.01)) as made:
        made.impair("profile", start_s=1.0, end_s=2.0, profile=Profile(rate_bps=1e5), fields=("rate_bps",))
        await made.run_to(3.0)
    slow_s = 0.01 + (140 if transport == "tcp" else 128) * 8 / 1e5
    for event in made.seen("got"):
        assert event["delay_s"] == pytest.approx(slow_s if 1 <= event["t"] - event["delay_s"] < 2 else 0.01)
    assert {round(event["delay_s"], 6) for event in made.seen("got", "a")} == {0.01}


@each_transport
@pytest.mark.parametrize("clock", ["virtual", "real"])
async def test_jitter_keeps_the_order_and_nothing_is_early(transport, clock):
    async with rig(transport, Profile(delay_s=0.2, jitter_s=0.1), clock) as made:
        made.impair("jitter", by_s=0.2, how="exponential")
        await made.until(lambda: len(made.seen("got")) >= 30)
    got = made.seen("got")
    assert numbers(got) == list(range(1, len(got) + 1))
    assert min(event["delay_s"] for event in got) >= 0.1
    assert statistics.stdev(event["delay_s"] for event in got) > 0.02


@each_transport
@pytest.mark.parametrize("clock", ["virtual", "real"])
async def test_tampering_shows_on_every_transport(transport, clock):
    async with rig(transport, IDEAL, clock) as made:
        await made.until(lambda: made.seen("got"))
        for kind, figures in (("drop", {}), ("duplicate", {}), ("reorder", {"by_s": 60.0})):
            first = len(made.seen("got"))
            made.impair(kind, count=1, **figures)
            await made.until(lambda: len(made.seen("fault_hit", "a")) == made.rules)
            last = len(made.seen("got")) + 4
            await made.until(lambda last=last: len(made.seen("got")) >= last)
            odd_steps = [b - a for a, b in pairwise(numbers(made.seen("got")[first - 1 :])) if b - a != 1]
            assert odd_steps == {"drop": [2], "duplicate": [0], "reorder": [2, -1, 2]}[kind]


async def test_on_tcp_loss_is_a_delay_and_split_messages_all_arrive():
    async with rig("tcp", Profile(delay_s=0.01, loss=0.02, mtu_bytes=68)) as made:
        await made.run_to(30.0)
    got = made.seen("got")
    assert numbers(got) == list(range(1, len(got) + 1))
    assert len(got) > 550
    assert max(event["delay_s"] for event in got) > 0.2


async def test_on_tcp_a_lost_segment_is_repaired_once_the_next_is_acknowledged():
    async with rig("tcp", Profile(delay_s=0.01)) as made:
        made.impair("cut", start_s=1.0, count=1)
        await made.run_to(2.0)
    assert max(event["delay_s"] for event in made.seen("got")) == pytest.approx(PERIOD_S + 3 * 0.01)


async def test_on_tcp_a_cut_is_tried_at_doubling_intervals_and_what_waited_goes_in_few_segments():
    async with rig("tcp", Profile(delay_s=0.01)) as made:
        made.impair("cut", start_s=1.0, end_s=4.0)
        await made.run_to(6.0)
        counters = made.host.counters().link("a~b")
    got = made.seen("got")
    assert numbers(got) == list(range(1, len(got) + 1))
    # A probe, and then timeouts of 1, 2, 4 and 8 times 220 ms.
    assert max(event["delay_s"] for event in got) == pytest.approx(16 * 0.22 + 0.01)
    assert counters.dropped["cut"] < 15
    assert counters.delivered < len(got) + len(made.seen("got", "a")) - 50


@pytest.mark.parametrize("loss", [0.05, 0.2])
async def test_on_tcp_heavy_loss_of_segments_and_acknowledgements_never_wedges_a_connection(loss):
    async with rig("tcp", Profile(delay_s=0.02, jitter_s=0.02, loss=loss)) as made:
        await made.run_to(60.0)
        made.impair("profile", "ab", start_s=60.0, fields=("loss",))
        await made.run_to(100.0)
    for node in "ab":
        got = made.seen("got", node)
        assert numbers(got) == list(range(1, len(got) + 1))
        assert (got[-1]["t"] > 99.8, got[-1]["delay_s"] < 0.05) == (True, True)


async def test_a_packet_that_nothing_overtakes_goes_after_its_longest_wait():
    async with rig() as made:
        made.impair("reorder", by_s=PERIOD_S / 2)
        await made.run_to(1.0)
    assert {round(event["delay_s"], 6) for event in made.seen("got")} == {PERIOD_S / 2}


@each_host
@each_transport
async def test_a_killed_node_comes_back_with_its_storage_and_its_faults(transport, host):
    async with rig(transport, **host) as made:
        made.host.instruct("b", {"keep": "this", "list": (1, 2)})
        made.impair("delay", "b", by_s=0.25)
        await made.until(lambda: made.seen("told") and made.seen("got", "a"))
        pid = made.host.pids["b"]
        made.host.order(Switch("b", "kill"))
        if host == OWN_PROCESS:
            await made.until(lambda: process_state(pid) == "gone")
        # The peer sends to a closed port meanwhile, and the run's time goes on.
        await made.run_to(made.host.now_s + 1.0)
        started_s = made.host.now_s
        made.host.order(Switch("b", "start"))
        await made.until(lambda: made.seen("got", since_s=started_s) and made.seen("got", "a", started_s))
        assert (made.host.pids["b"] != pid) == (host == OWN_PROCESS)
    first, second = made.seen("started")
    assert made.seen("told")[0]["list"] == [1, 2]
    assert (first["stored"], second["stored"]) == ("", "this")
    assert first["nonce"] != second["nonce"]
    again = made.seen("got", "a", started_s)[0]
    assert again["delay_s"] >= 0.25 - 1e-6
    assert again["number"] == 1


async def test_an_answer_does_not_overtake_what_came_during_a_freeze(monkeypatch):
    hear = Counter.on_bytes

    def answer(node, data, now_s):
        hear(node, data, now_s)
        if node.host.name == "a":
            node.cycle(now_s)

    monkeypatch.setattr(Counter, "on_bytes", answer)
    async with rig() as made:
        await made.run_to(1.0)
        made.host.order(Switch("b", "freeze"))
        await made.run_to(2.0)
        made.host.order(Switch("b", "thaw"))
        await made.run_to(3.0)
    got = numbers(made.seen("got"))
    assert got == list(range(1, len(got) + 1))
    assert len(got) > 90


@each_host
@pytest.mark.parametrize("transport", ["udp", "tcp"])
async def test_a_frozen_node_finds_what_came_meanwhile(transport, host):
    async with rig(transport, **host) as made:
        await made.until(lambda: made.seen("got"))
        made.host.order(Switch("b", "freeze"))
        if host == OWN_PROCESS:
            await made.until(lambda: process_state(made.host.pids["b"]) == "T")
        await made.run_to(made.host.now_s + 3.0)
        thawed_s = made.host.now_s
        made.host.order(Switch("b", "thaw"))
        await made.until(lambda: made.seen("got", since_s=thawed_s + 0.5))
        # The run must end in order with a stopped process in it.
        made.host.order(Switch("b", "freeze"))
        await made.run_to(made.host.now_s + 0.2)
    got = made.seen("got")
    assert numbers(got) == list(range(1, len(got) + 1))
    assert max(event["delay_s"] for event in got) > 1.0
    assert [event["t"] for event in made.events] == sorted(event["t"] for event in made.events)
    if host["clock"] == "virtual":
        assert made.host.counters().late_cycles == 0
    else:
        assert process_state(made.host.pids["b"]) == "gone"


async def test_time_goes_on_with_every_process_dead_or_frozen_and_quick_switches_are_all_made():
    async with rig(clock="real") as made:
        made.host.order(Switch("a", "freeze"))
        for action in ("freeze", "thaw", "freeze", "kill", "start", "kill", "start", "kill"):
            made.host.order(Switch("b", action))
        await made.until(lambda: len(made.seen("started")) == 3)
        await made.until(lambda: process_state(made.host.pids["b"]) == "gone")
        await made.until(lambda: process_state(made.host.pids["a"]) == "T")
        t = made.host.now_s + 0.5
        await made.run_to(t)
        assert made.host.observed_s >= t


async def test_a_clock_sets_both_the_time_and_the_pace_of_cycles():
    async with rig() as made:
        made.host.order(SetClock("a", 100.0, 1.25))
        made.host.instruct("a", {"keep": ""}, at_s=4.0)
        await made.run_to(10.0)
    assert [(event["t"], event["now_s"]) for event in made.seen("told", "a")] == [(4.0, 105.0)]
    assert len(made.seen("got")) == pytest.approx(1.25 * 10 / PERIOD_S, abs=1)
