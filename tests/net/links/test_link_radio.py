"""A line on radios of every kind, and on one that depends on where the train is."""

import csv

import pytest

import railbed
from command import short_line


@pytest.fixture
def run(tmp_path):
    def run_line(more="", duration=45, **settings):
        return railbed.run(short_line(tmp_path, more), clock="virtual", duration=duration, **settings)

    return run_line


def middle_m(result, t):
    with open(result.folder / "trains.csv") as file:
        row = min(csv.DictReader(file), key=lambda row: abs(float(row["t"]) - t))
    return (float(row["head_m"]) + float(row["tail_m"])) / 2


def drops_s(result, link, reason):
    return [
        packet.t for packet in result.capture.packets(link=link) if packet.comment == f"dropped: {reason}"
    ]


@pytest.mark.parametrize(
    "settings",
    [
        {"radio.profile": "5g"},
        {"radio.profile": "wifi", "radio.networks": 1},
        {"radio.profile": "gprs", "radio.rate": "24kbit/s"},
        {"radio.delay": "1.8s"},
        {"radio.delay": "1.8s", "safety.timing": "ec", "safety.transport": "tcp"},
        {"radio.mtu_bytes": 68, "safety.transport": "tcp"},
        {"radio.duplication": "5%", "radio.reordering": "5%", "radio.corruption": "5%"},
    ],
    ids=lambda settings: ",".join(map(str, settings.values())),
)
def test_a_line_runs_on_what_its_timeouts_allow(run, settings):
    summary = run(duration=70, settings=settings, capture=False).summary
    assert summary["trains"]["T1"]["distance_m"] > 100
    assert not summary["emergency_brakes"]
    assert "link_down" not in summary["events"]
    assert not summary["notes"]


def test_max_age_refuses_what_the_timeout_would_allow(run):
    summary = run(settings={"radio.delay": "1s", "safety.max_age": "1s"}, check=False).summary
    assert summary["rejected"]["stale"]
    assert summary["trains"]["T1"]["distance_m"] == 0


@pytest.mark.parametrize(
    ("settings", "note"), [({"radio.profile": "gprs"}, "4 kbit/s"), ({"radio.delay": "3s"}, "round trip")]
)
def test_a_radio_that_cannot_carry_the_line_is_noted(run, settings, note):
    assert note in run(duration=1, settings=settings).summary["notes"][0]


def test_the_networks_hand_over_at_their_own_edges_and_the_train_runs_on(run):
    result = run('[radio]\ncell_m = 200\nhandover = "1 s"', duration=55)
    for link, edges_m in (("T1.radio.a", [100, 300]), ("T1.radio.b", [0, 200])):
        times_s = [event["t"] for event in result.events("handover", link=link)]
        assert [middle_m(result, t) for t in times_s[:2]] == pytest.approx(edges_m, abs=2)
        dropped_s = drops_s(result, link, "handover")
        assert len(dropped_s) > 20
        assert all(any(0 <= t - start_s < 1 for start_s in times_s) for t in dropped_s)
    assert not result.events("link_down")


def test_a_hole_is_silent_from_edge_to_edge_and_until_the_radio_has_attached(run):
    result = run('[radio]\nholes = [{ from_m = 100, to_m = 125 }]\nattach = "2 s"')
    (lost,), (found,) = (
        result.events(name, link="T1.radio.a") for name in ("coverage_lost", "coverage_found")
    )
    assert [middle_m(result, event["t"]) for event in (lost, found)] == pytest.approx([100, 125], abs=2)
    silent_s = drops_s(result, "T1.radio.a", "no_coverage")
    assert (min(silent_s), max(silent_s)) == pytest.approx((lost["t"], found["t"]), abs=0.2)
    assert max(drops_s(result, "T1.radio.a", "attach")) == pytest.approx(found["t"] + 2, abs=0.2)
    assert min(event["t"] for event in result.events("link_up", link="T1.radio")) > 2
    assert not result.events("emergency_brake")


async def test_a_long_hole_loses_the_link_on_the_real_clock(tmp_path):
    settings = {"radio.holes": "0..480", "radio.cell_m": 80}
    async with railbed.launch(short_line(tmp_path), speed=8, processes=2, settings=settings) as line:
        await line.until("handover", train="T1", within=200)
        await line.until("coverage_lost", train="T1", within=200)
        await line.until("link_down", link="T1.radio", within=60)
    assert line.summary["links"]["T1.radio"]["dropped"]["no_coverage"]
