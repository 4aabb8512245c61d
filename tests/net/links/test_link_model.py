"""The pure model, measured."""

import statistics
from itertools import groupby, pairwise
from random import Random

import pytest
from msgspec.structs import replace

from railbed.net.links.counters import LinkCounters
from railbed.net.links.coverage import Coverage, Terminal
from railbed.net.links.model import Passage
from railbed.net.links.profiles import IDEAL, PROFILES, Profile
from railbed.net.links.rules import Armed, Rule


def passage(profile=IDEAL, *rules, **options):
    made = Passage(profile, Random(1), LinkCounters(), **options)
    for rule in rules:
        made.impair(Armed(rule, Random(2)))
    return made


def fates(made, count=20_000, size=100, gap_s=100.0):
    """Each packet's delay, or the reason for its loss."""
    data, found = bytes(size), []
    for number in range(count):
        fate = made.carry(data, number * gap_s)
        found.append(fate if isinstance(fate, str) else fate - number * gap_s)
    return found


def delays(found):
    return [fate for fate in found if not isinstance(fate, str)]


def within(found, limit_s):
    return sum(delay_s < limit_s for delay_s in delays(found)) / len(found)


def bursts(found):
    return [len(list(run)) for lost, run in groupby(found, lambda fate: fate == "loss") if lost]


@pytest.mark.parametrize(
    ("distribution", "mean_s", "median_s", "p95_s"),
    [
        ("uniform", 1.0, 1.0, 1.09),
        ("normal", 1.0, 1.0, 1.1645),
        ("exponential", 1.1, 1.0693, 1.2996),
        ("lognormal", 1.1, 1.0607, 1.3142),
        ("pareto", 1.1, 1.0479, 1.3472),
    ],
)
def test_each_distribution_has_its_shape(distribution, mean_s, median_s, p95_s):
    found = fates(passage(Profile(delay_s=1.0, jitter_s=0.1, distribution=distribution)))
    assert statistics.fmean(found) == pytest.approx(mean_s, abs=0.005)
    assert statistics.median(found) == pytest.approx(median_s, abs=0.003)
    assert statistics.quantiles(found, n=20)[-1] == pytest.approx(p95_s, abs=0.015)


@pytest.mark.parametrize(("size", "limit_s"), [(128, 1.5), (1024, 7.0)])
@pytest.mark.parametrize("stream", [False, True])
def test_gprs_is_just_inside_hsr_10_8_4(size, limit_s, stream):
    found = fates(passage(PROFILES["gprs"], stream=stream), size=size)
    assert within(found, limit_s) >= 0.95 > within(found, 0.85 * limit_s)


@pytest.mark.parametrize(("name", "least_bps", "most_bps"), [("gprs", 3000, 4000), ("lte-m", 512_000, 1e6)])
def test_a_saturated_profile_carries_the_standards_rate(name, least_bps, most_bps):
    gap_s = 128 * 8 / most_bps / 2
    found = fates(passage(PROFILES[name], stream=True), size=128, gap_s=gap_s)
    last_s = max(number * gap_s + fate for number, fate in enumerate(found) if not isinstance(fate, str))
    assert least_bps <= len(delays(found)) * 128 * 8 / last_s <= most_bps


@pytest.mark.parametrize("background_bps", [0, 5e6])
def test_lte_m_meets_fao_8_3_5_and_8_4_2_whatever_else_it_carries(background_bps):
    found = fates(passage(replace(PROFILES["lte-m"], background_bps=background_bps)), gap_s=0.2)
    assert 0.98 <= within(found, 0.150) < 0.995
    assert 0.002 < found.count("loss") / len(found) < 0.01


def test_5g_and_wifi_have_their_documented_figures():
    five_g, wifi = (fates(passage(PROFILES[name]), count=50_000) for name in ("5g", "wifi"))
    assert 0.008 <= statistics.median(delays(five_g)) <= 0.0095
    assert within(five_g, 0.030) > 0.99
    assert statistics.median(delays(wifi)) == pytest.approx(0.005, abs=0.0005)
    assert wifi.count("loss") / len(wifi) == pytest.approx(0.01, abs=0.003)
    assert max(bursts(wifi)) >= 8


def test_independent_loss_comes_singly_and_gilbert_elliott_loss_in_bursts():
    single = fates(passage(Profile(loss=0.05)))
    bursty = fates(passage(Profile(burst_start=0.0105, burst_end=0.2)), count=60_000)
    by_fault = fates(passage(IDEAL, Rule(number=1, kind="loss", share=0.05, burst=5.0)), count=60_000)
    for found, burst in ((single, 1 / 0.95), (bursty, 5), (by_fault, 5)):
        assert found.count("loss") / len(found) == pytest.approx(0.05, abs=0.007)
        assert statistics.fmean(bursts(found)) == pytest.approx(burst, rel=0.1)


def test_a_burst_may_lose_only_some():
    found = fates(passage(Profile(burst_start=0.1, burst_end=0.1, burst_loss=0.4)))
    assert found.count("loss") / len(found) == pytest.approx(0.2, abs=0.02)


def test_a_full_queue_drops_from_the_tail():
    found = fates(passage(Profile(rate_bps=8000, queue_bytes=250)), count=5, size=72, gap_s=0.0)
    assert found == [pytest.approx(0.1), pytest.approx(0.2), pytest.approx(0.3), "queue", "queue"]


def test_passages_with_the_same_queues_share_the_rate():
    queues, profile = {}, Profile(rate_bps=8000)
    first, second = passage(profile, queues=queues), passage(profile, queues=queues)
    assert [way.carry(bytes(72), 0.0) for way in (first, second)] == pytest.approx([0.1, 0.2])


def test_priority_keeps_control_ahead_of_an_overload():
    loaded = Profile(rate_bps=1e6, background_bps=2e6, queue_bytes=50_000)
    ahead = fates(passage(loaded), count=2000, gap_s=0.2)
    behind = fates(passage(replace(loaded, priority=False)), count=2000, gap_s=0.2)
    assert 0.005 < max(ahead) <= (1500 + 128) * 8 / 1e6
    assert statistics.median(delays(behind)) == pytest.approx(0.4, abs=0.01)
    assert behind.count("queue") / len(behind) == pytest.approx(0.5, abs=0.05)


def test_the_mtu_drops_a_datagram_and_sizes_a_segment():
    made = passage(Profile(mtu_bytes=128))
    assert [made.carry(bytes(size), 0.0) for size in (100, 101)] == [0.0, "mtu"]
    assert passage(Profile(mtu_bytes=128), stream=True).segment_bytes == 88


def test_a_profile_duplicates_reorders_and_corrupts_its_shares():
    made = passage(Profile(duplication=0.1, reordering=0.05, corruption=0.02))
    sent = []
    for number in range(10_000):
        for emission in made.prepare(number.to_bytes(4) * 2, number):
            if not emission.after_s:
                emission.gone = True
                sent.append(emission.data)
    whole = [int.from_bytes(data[:4]) for data in sent if data[:4] == data[4:]]
    assert len(sent) == pytest.approx(11_000, abs=100)
    assert len(sent) - len(whole) == pytest.approx(200, abs=50)
    assert sum(a > b for a, b in pairwise(whole)) == pytest.approx(470, abs=70)


def test_tcp_makes_a_loss_of_corruption():
    made = passage(Profile(corruption=0.1), stream=True)
    assert not made.meddles
    assert fates(made).count("checksum") == pytest.approx(2000, abs=150)


def test_a_fault_changes_the_fate_of_no_packet_outside_it():
    rule = Rule(number=1, kind="loss", share=0.5, start_s=1000.0, end_s=5000.0)
    plain, faulty = (fates(passage(PROFILES["wifi"], *rules), count=500) for rules in ((), (rule,)))
    assert plain[10:50] != faulty[10:50]
    assert plain[:10] + plain[50:] == faulty[:10] + faulty[50:]


def test_a_ramp_rises_evenly_and_stays():
    rule = Rule(number=1, kind="delay", by_s=2.0, ramp_s=4.0, start_s=1.0)
    assert fates(passage(IDEAL, rule), count=7, gap_s=1.0) == [0, 0, 0.5, 1, 1.5, 2, 2]


def test_an_ideal_link_is_skipped_again_once_a_fault_has_drained():
    made = passage(IDEAL, Rule(number=1, kind="delay", by_s=3.0, end_s=1.0))
    fates(made, count=7, gap_s=0.5)
    assert not made.transparent
    made.carry(b"", 5.0)
    assert made.transparent


def test_a_terminal_foresees_each_edge_once_in_both_directions():
    terminal = Terminal(Coverage(cell_m=100.0, holes_m=((180.0, 220.0), (210.0, 230.0))))
    out = [c for t in range(26) for c in terminal.move(t, 5 + 10.0 * t, 10.0, 1.0)]
    back = [c for t in range(25) for c in terminal.move(t, 255 - 10.0 * t, -10.0, 1.0)]
    assert out == [(9.5, "handover", 1), (17.5, "coverage_lost", 1), (22.5, "coverage_found", 2)]
    assert back == [(2.5, "coverage_lost", 2), (7.5, "coverage_found", 1), (15.5, "handover", 0)]
