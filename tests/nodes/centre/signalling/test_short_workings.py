"""Trains that turn back at a crossover or in a siding, by a timetable and on an order."""

import pytest

import railbed

pytestmark = pytest.mark.long

LINE = """
format = 1
system = "fao"
[line]
stations = [{ name = "A", at_m = 0 }, { name = "B", at_m = 300 }, { name = "C", at_m = 900 }]
[stock]
length_m = 60
[fleet]
dwell = "10 s"
"""


@pytest.fixture
def launch(tmp_path):
    (tmp_path / "line.toml").write_text(LINE)

    def launch(settings, **more):
        return railbed.launch(
            tmp_path / "line.toml", clock="virtual", capture=False, settings=settings, **more
        )

    return launch


def calls(line, train):
    return [f"{one['station']} {one['direction']}" for one in line.events("stopped", train=train)]


async def test_a_timetables_short_trip_is_cleared_and_waits_in_the_siding_for_its_next(launch, tmp_path):
    table = tmp_path / "day.csv"
    table.write_text(
        "trip,train,station,arrival,departure\n"
        "1,T1,A,,07:00:10\n1,T1,B,07:00:55,\n2,T1,B,,07:03:10\n2,T1,A,07:03:55,\n"
    )
    settings = {"timetable.file": str(table), "timetable.start": "07:00:00", "signalling.sidings": "420"}
    async with launch(settings) as line:
        await line.until("turned_back", within=180)
        line.fault("restart ats")
        came = await line.until("stopped", direction="down", within=150)
        left = await line.until("departed", within=60)
    assert calls(line, "T1")[-2:] == ["B up", "B down"]
    assert [one["station"] for one in line.events("cleared")] == ["B"]
    assert came["t"] == pytest.approx(178, abs=10)
    assert left["t"] == pytest.approx(190, abs=3)
    assert not line.events("emergency_brake")


async def test_a_train_that_cannot_stop_in_time_is_let_over_the_crossover_first(launch):
    settings = {
        "signalling.crossovers": "420", "centre.regulation": "none", "trains.T1.start_m": 300,
        "trains.T2.start_m": 840, "trains.T2.direction": "down",
    }  # fmt: skip
    async with launch(settings, trains=2) as line:
        line.operate("turn_short", "T1", via="X1")
        await line.until("restrictions_confirmed", within=10)
        line.dispatcher.take_over()
        await line.until("departed", train="T2", within=30)
        await line.sleep(11)
        line.operate("confirm", kind="cleared")
        await line.until("turned_back", train="T1", within=120)
    assert calls(line, "T2")[0] == "B down"
    assert "C up" not in calls(line, "T1")
    assert not line.events("emergency_brake")


async def test_a_train_going_down_turns_once_in_a_siding_on_an_order(launch):
    settings = {
        "signalling.sidings": "740:down", "centre.regulation": "none", "trains.T1.start_m": 840,
        "trains.T1.direction": "down",
    }  # fmt: skip
    async with launch(settings) as line:
        line.operate("turn_short", "T1", via="Y1")
        await line.until("stopped", direction="up", within=150)
    assert calls(line, "T1") == ["C up"]
    assert not line.events("emergency_brake")
