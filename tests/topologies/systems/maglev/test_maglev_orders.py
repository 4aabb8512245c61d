"""Orders that come at an awkward moment, or cannot be met, must not close the line."""

import pytest

import railbed

pytestmark = pytest.mark.railbed_pinned


@pytest.fixture
def launch(tmp_path):
    def launching(stations_m, heads_m, settings=()):
        stations = ", ".join(f'{{ name = "S{n}", at_m = {at_m} }}' for n, at_m in enumerate(stations_m, 1))
        (tmp_path / "line.toml").write_text(f'format = 1\nsystem = "maglev"\nline.stations = [{stations}]')
        given = {"centre.regulation": "none", "timing.points_throw": 3, "fleet.dwell": 8, **dict(settings)}
        given |= {f"trains.T{n}.start_m": head_m for n, head_m in enumerate(heads_m, 1)}
        return railbed.launch(
            tmp_path / "line.toml", trains=len(heads_m), clock="virtual", settings=given, capture=False,
            report=False,
        )  # fmt: skip

    return launching


async def test_a_forming_is_given_up_when_another_train_is_between_the_two(launch):
    async with launch((0, 400, 700), (400, 240, 0)) as line:
        line.operate("join", "T3", to="T1", at="S2")
        ended = await line.until("pair", state="cancelled", within=30)
        await line.until("departed", train="T1", station="S2", within=20)
    assert ended["cause"] == "train_between"


async def test_a_forming_is_given_up_when_the_leader_skips_the_place(launch):
    async with launch((0, 400, 700), (260, 100)) as line:
        line.operate("join", "T2", to="T1", at="S2")
        line.dispatcher.skip("S2")
        ended = await line.until("pair", state="cancelled", within=40)
    assert ended["cause"] == "place_passed"


async def test_a_leader_waits_only_so_long_for_its_follower(launch):
    async with launch((0, 400, 700), (380, 100), {"maglev.forming_wait": 10}) as line:
        line.operate("brake", "T2")
        line.operate("join", "T2", to="T1", at="S2")
        stopped = await line.until("stopped", train="T1", within=30)
        ended = await line.until("pair", state="cancelled", within=20)
        await line.until("departed", train="T1", within=20)
    assert (ended["cause"], ended["t"] - stopped["t"]) == ("waited_too_long", pytest.approx(13, abs=3))


async def test_a_follower_turns_back_on_the_way_to_its_leader(launch):
    async with launch((0, 300, 600), (280, 0), {"trains.T2.direction": "down"}) as line:
        line.operate("join", "T2", to="T1", at="S2")
        await line.until("departed", train="T2", station="S1", direction="up", within=160)
        assert line.events("formation", train="T2")[-1]["state"] in ("seeking", "prepared")


async def test_a_pair_is_not_ordered_while_its_leader_makes_for_the_turnback(launch):
    async with launch((0, 300), (300, 150)) as line:
        await line.until("departed", train="T1", within=30)
        await line.sleep(3)
        line.operate("join", "T2", to="T1")
        await line.until("pair", state="ordered", within=60)
        assert line.train("T1").head_m < line.train("T1").tail_m


async def test_a_pair_parts_after_a_station_with_both_units_under_way(launch):
    plan = [{"leader": "T1", "follower": "T2", "form_at": "S2", "part_after": "S2"}]
    async with launch((0, 300, 1000, 1300), (280, 130), {"maglev.pairs": plan}) as line:
        await line.until("pair", state="parting", within=90)
        assert line.train("T2").speed_mps > 8


async def test_a_pair_parts_before_its_leader_is_turned_short(launch):
    async with launch((0, 550, 1200), (330, 180), {"signalling.crossovers": [{"at_m": 670}]}) as line:
        line.operate("turn_short", "T1", via="X1")
        line.operate("join", "T2", to="T1")
        parted = await line.until("pair", state="parted", within=60)
        await line.until("departed", train="T1", within=30)
    assert parted["place"] == "S2"
    (cleared,) = line.events("cleared")
    assert cleared["train"] == "T1"
    assert cleared["t"] > line.events("stopped", train="T2")[0]["t"]


async def test_a_follower_that_leaves_the_rear_berth_for_the_signal_makes_no_second_call(launch):
    settings = {"signalling.crossover_kmh": 60}
    async with launch((0, 600), (330, 180), settings) as line:
        line.operate("join", "T2", to="T1")
        await line.until("pair", state="formed", within=20)
        line.operate("couple", "T2", to="T1")
        await line.until("departed", train="T2", within=90)
        halt = await line.until("halted", train="T2", within=30)
    assert halt["at_m"] == pytest.approx(602.5, abs=2.6)
    assert len(line.events("stopped", train="T2")) == 1
