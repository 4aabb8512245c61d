"""Orders that come too late for a train, and what follows a diversion."""

import pytest

import railbed
from lines import line_file


def launch(folder, system="cbtc", trains=1):
    more = '[signalling]\ncrossovers = [{ name = "Mill", at_m = 400 }]'
    path = line_file(folder, (0, 1100), more=more)
    path.write_text(path.read_text().replace('"cbtc"', f'"{system}"'))
    return railbed.launch(
        path, clock="virtual", trains=trains, settings={"fleet.headway": 45, "fleet.dwell": 8}, capture=False
    )


async def come_to(line, head_m):
    await line.until("departed", train="T1", within=30)
    while line.train("T1").head_m < head_m:
        await line.sleep(0.2)


@pytest.mark.parametrize("system", ["cbtc", pytest.param("fao", marks=pytest.mark.long)])
async def test_a_late_diversion_is_for_the_next_train_which_then_leaves_by_itself(tmp_path, system):
    async with launch(tmp_path, system, trains=2) as line:
        await come_to(line, 300)
        line.dispatcher.divert("Mill.in")
        await line.until("stopped", train="T2", station="S1", direction="down", within=400)
        assert line.events("stopped", train="T1", station="S2")
        assert not line.events("stopped", train="T2", station="S2")
        assert not line.events("emergency_brake")


@pytest.mark.parametrize(("action", "brakes"), [("cancel", 0), ("release", 1)])
async def test_only_a_release_puts_a_signal_back_before_a_train_that_cannot_stop(tmp_path, action, brakes):
    async with launch(tmp_path) as line:
        await come_to(line, 290)
        line.dispatcher.route("SU3-SU4", action)
        await line.until("route", route="SU3-SU4", state="cancelling" if brakes else "free", within=30)
        await line.sleep(3)
        assert len(line.events("emergency_brake")) == brakes


async def test_a_diversion_that_is_taken_back_too_late_is_carried_through(tmp_path):
    async with launch(tmp_path) as line:
        line.dispatcher.divert("Mill.in")
        await come_to(line, 340)
        line.dispatcher.divert("Mill.in", on=False)
        await line.until("turned_back", within=90)
        await line.until("started", within=30)
        assert not line.events("emergency_brake")


async def test_a_diversion_outlives_a_restart_of_the_ats(tmp_path):
    async with launch(tmp_path) as line:
        line.dispatcher.divert("Mill.in")
        await line.sleep(2)
        line.fault("restart ats")
        await line.until("turned_back", within=120)
        await line.until("started", within=30)
        assert not line.events("stopped", station="S2")
