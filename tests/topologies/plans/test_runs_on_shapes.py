"""Trains run on junctions, rings and single track, in every metro system."""

from collections import defaultdict

import pytest

import railbed
from random_plans import double_track, single_track
from scrambled import scrambled
from support import ROOT

pytestmark = pytest.mark.long
LINES = ROOT / "scripts/campaigns/lines"
QUICK = {"fleet.dwell": 5, "fleet.headway": 20}


def calls_of(topology, **flags):
    """By train, the stations at which it stopped, in a run that passes with no emergency brake."""
    result = railbed.run(topology, clock="virtual", capture=False, **flags)
    assert not [one for one in result.events("emergency_brake") if one["cause"] != "power_up"]
    calls = defaultdict(list)
    for stop in result.events("stopped"):
        assert abs(stop["error_m"]) <= 0.3
        calls[stop["train"]].append(stop["station"])
    return calls


@pytest.mark.parametrize("seed", range(4))
def test_a_random_single_line(tmp_path, seed):
    (path := tmp_path / "plan.toml").write_text(single_track(seed))
    (topology := tmp_path / "line.toml").write_text('format = 1\nline.file = "plan.toml"')
    calls = calls_of(topology, trains=2, duration=400, settings=QUICK)
    assert [len(calls[train]) >= 2 for train in ("T1", "T2")] == [True, True], path.read_text()


@pytest.mark.parametrize("seed", range(4))
def test_a_random_ring_or_junction_with_half_its_segments_reversed(tmp_path, seed):
    (path := tmp_path / "line.toml").write_text(double_track(seed))
    with scrambled(seed):
        calls = calls_of(path, trains=2, duration=330, settings=QUICK)
    assert {station for own in calls.values() for station in own} >= {"S2", "S3", "S1" if seed % 2 else "S4"}


@pytest.mark.parametrize(("system", "zones"), [("cbtc", 1), ("fao", 2), ("maglev", 3)])
def test_trains_cross_the_join_of_a_ring_both_ways(system, zones):
    placed = {"trains.T1.start_m": 1400, "trains.T2.start_m": 300, "trains.T2.direction": "down"}
    settings = QUICK | placed | {"system": system, "signalling.zones": zones}
    calls = calls_of(LINES / "circle.toml", trains=2, duration=160, settings=settings)
    assert (calls["T1"][0], calls["T2"][:2]) == ("S1", ["S1", "S3"])


@pytest.mark.parametrize("system", ["cbtc", "fao", "maglev"])
def test_a_train_goes_out_to_a_branch_and_comes_back(tmp_path, system):
    service = '[[service]]\nfrom = "S1"\nto = "S4"'
    (path := tmp_path / "fork.toml").write_text((LINES / "fork.toml").read_text() + service)
    calls = calls_of(path, trains=1, duration=380, settings=QUICK | {"system": system, "signalling.zones": 2})
    assert calls["T1"][:4] == ["S2", "S4", "S4", "S2"]


@pytest.mark.parametrize(("name", "station"), [("junction", "Market"), ("ring", "East")])
async def test_the_built_ins_run_on_the_real_clock(name, station):
    async with railbed.launch(name, clock="real", trains=1, speed=5, capture=False) as line:
        stop = await line.until("stopped", train="T1", within=300)
    assert stop["station"] == station
