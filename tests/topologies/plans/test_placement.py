import pytest

import railbed
from lines import line_file
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build

STATIONS = (0, 900, 1500)
QUICK = {"fleet.dwell": 5, "fleet.headway": 10}


def launch(folder, more, settings=QUICK, **options):
    path = line_file(folder, STATIONS, more=more)
    return railbed.launch(path, clock="virtual", settings=settings, capture=False, **options)


@pytest.mark.parametrize("kind", ["crossovers", "sidings"])
async def test_a_train_turns_back_at_a_junction_and_the_next_runs_through(tmp_path, kind):
    async with launch(
        tmp_path, f'[signalling]\n{kind} = [{{ name = "Mill", at_m = 250 }}]', trains=2
    ) as line:
        line.dispatcher.divert("Mill.in")
        await line.until("changed_ends", train="T1", within=200)
        assert 250 + 80 < line.train("T1").head_m < 250 + 80 + 30
        line.dispatcher.divert("Mill.in", on=False)
        if kind == "sidings":
            line.dispatcher.divert("Mill.out")
        await line.until("stopped", train="T1", station="S1", within=120)
        if not line.events("stopped", train="T2", station="S2"):
            await line.until("stopped", train="T2", station="S2", within=120)
        assert not line.events("stopped", train="T1", station="S2")
        assert not [e for e in line.events("emergency_brake") if e["cause"] != "power_up"]


async def test_junctions_cost_a_train_that_runs_through_no_time(tmp_path):
    arrivals_s = []
    for more in ("", '[signalling]\nsidings = [{ at_m = 650, direction = "down" }]'):
        async with launch(tmp_path, more) as line:
            arrivals_s.append((await line.until("stopped", station="S2", within=120))["t"])
    assert arrivals_s[1] == pytest.approx(arrivals_s[0], abs=0.5)


async def test_boundaries_cells_and_holes_are_where_they_were_put(tmp_path):
    more = "[signalling]\nboundaries_m = [300]\n[radio]\ncell_edges_m = [100, 500]\n"
    async with launch(tmp_path, more + "holes = [{ from_m = 600, to_m = 620 }]") as line:
        assert {boundary["at_m"] for boundary in line.layout["boundaries"]} == {300}
        for event, link, at_m in (
            ("handover", "a", 100),
            ("handover", "b", 300),
            ("handover", "a", 500),
            ("coverage_lost", "a", 600),
        ):
            await line.until(event, link=f"T1.radio.{link}", within=60)
            assert line.train("T1").head_m - 59 == pytest.approx(at_m, abs=10)
        await line.until("stopped", station="S2", within=60)


async def test_a_depot_beyond_the_last_station(tmp_path):
    more = '[signalling]\ndepot = "equipped"\ndepot_at = "last"\n[trains.T1]\nfrom_depot = true'
    async with launch(tmp_path, more) as line:
        assert line.train("T1").head_m > 1800
        await line.until("stopped", train="T1", station="S3", within=240)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            ["crossovers=50"],
            r'crossovers, row 1: at 50 m, .*"X1" is too near the station "S1".*from 95 to 399 m',
        ),
        (["sidings=9000"], "beyond the end of the line"),
        (["crossovers=100", "sidings=200"], 'the siding "Y1" is too near the crossover "X1"'),
        (["crossovers=250", "zones=3"], "too near the boundary of zones 1 and 2"),
        (["boundaries_m=880"], 'item 1: at 880 m, .* too near the station "S2"'),
        (["boundaries_m=200,500"], "zone 2 would have no station"),
        (["boundaries_m=500,200"], "item 2: 200 m follows 500 m"),
        (["boundaries_m=300", "zones=3"], "these make 2 zones"),
        (["depot_at=last"], "there is no depot"),
        (["sidings=300:sideways"], 'unknown direction "sideways"'),
    ],
)
def test_what_has_no_room_is_refused(tmp_path, settings, message):
    path = line_file(tmp_path, STATIONS)
    with pytest.raises(railbed.InputError, match=message):
        build(load(path, settings=[f"signalling.{each}" for each in settings]), real_clock=False)
