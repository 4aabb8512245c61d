"""The track under the front unit of a coupled train is not swept by the unit behind it."""

import pytest

import railbed

LINE = """
format = 1
system = "fao"
line.stations = [{ name = "West", at_m = 0 }, { name = "Park", at_m = 300 }, { name = "East", at_m = 900 }]
fleet.trains = 2
centre.regulation = "none"
stock = { cars = 3, length_m = 60, mass_t = 150 }
trains.T1.start_m = 300
trains.T2.start_m = 130
"""


@pytest.mark.railbed_pinned
async def test_an_uncoupled_unit_does_not_run_into_the_silent_one_before_it(tmp_path):
    (tmp_path / "line.toml").write_text(LINE)
    given = {"clock": "virtual", "capture": False, "report": False, "faults": ["gap Park for=6s"]}
    async with railbed.launch(tmp_path / "line.toml", **given) as line:
        line.operate("couple", "T2", to="T1")
        await line.until("departed", train="T1", within=90)
        await line.sleep(10)
        line.node("T1.atp").kill()
        await line.sleep(20)
        line.crew("T2").uncouple()
        await line.until("uncoupled", train="T2", within=5)
        stood_m = line.train("T2").head_m
        await line.sleep(12)
        assert line.train("T2").head_m == stood_m


@pytest.mark.railbed_pinned
async def test_the_room_given_for_coupling_is_taken_back_when_the_other_unit_falls_silent(tmp_path):
    (tmp_path / "line.toml").write_text(LINE)
    given = {"clock": "virtual", "capture": False, "report": False, "faults": ["gap Park for=6s"]}
    async with railbed.launch(tmp_path / "line.toml", **given) as line:
        line.operate("couple", "T2", to="T1")
        while line.train("T1").tail_m - line.train("T2").head_m > 12:
            await line.sleep(0.2)
        line.link("T1.radio").cut()
        await line.sleep(30)
        assert line.train("T1").tail_m - line.train("T2").head_m > 1
