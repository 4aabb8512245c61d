"""Trains that turn up, turn round or mismeasure where the signalling does not expect it."""

import pytest

import railbed
from lines import line_file

pytestmark = pytest.mark.railbed_pinned


async def test_a_train_that_wakes_ahead_of_a_moving_one_was_never_run_at(tmp_path):
    settings = {"trains.T2.start_m": 1500}
    async with railbed.launch(
        line_file(tmp_path, (0, 2200)), clock="virtual", trains=2, settings=settings, capture=False
    ) as line:
        with line.node("T2.atp").kill():
            while line.train("T1").head_m < 450:
                await line.sleep(1)
                assert line.now < 90
            assert line.train("T1").speed_mps > 10
        await line.until("registered", train="T2", within=30)
        await line.until("stopped", train="T2", within=200)
        assert not line.events("emergency_brake", train="T1")


@pytest.mark.parametrize("astride", ["boundary", "signal"])
async def test_a_train_that_changes_ends_astride_a_place_departs(tmp_path, astride):
    settings = {"signalling.zones": 2, "onboard.driver_patience": 10}
    async with railbed.launch(
        line_file(tmp_path, (0, 900)), clock="virtual", settings=settings, capture=False
    ) as line:
        signals = [s for s in line.layout["signals"] if s["direction"] == 1 and s["at_m"] > 0]
        at_m = next(s["at_m"] for s in signals if (s["area"] == 2) == (astride == "boundary"))
        driver = line.driver("T1")
        await line.until("departed", within=30)
        while (train := line.train("T1")).head_m + train.speed_mps**2 / 2.5 < at_m + 30:
            await line.sleep(0.2)
        driver.take_over()
        driver.set(emergency_brake=True)
        await line.until("halted", within=30)
        train = line.train("T1")
        assert train.tail_m < at_m < train.head_m

        driver.set(emergency_brake=False, key="b")
        await line.until("turned_back", within=10)
        # The track is signalled one way only, so there is no authority, and the way back is in RM.
        await line.never("started", within=10)
        driver.press("confirm")
        await line.sleep(2)
        driver.set(master=0.5)
        await line.until("started", within=10)
        await line.sleep(3)
        assert line.train("T1").head_m < train.tail_m - 1

        driver.set(master=-1)
        await line.until("halted", within=10)
        driver.set(key="a")
        await line.until("turned_back", within=10)
        driver.hand_back()
        stop = await line.until("stopped", station="S2", within=240)
    assert abs(stop["error_m"]) <= 0.3
    assert line.events("mode")[-1]["to"] == "AM"


async def test_a_radar_that_sticks_on_the_move_is_left_out_until_it_is_mended(tmp_path):
    async with railbed.launch(line_file(tmp_path, (0, 600)), clock="virtual", capture=False) as line:
        await line.until("departed", within=30)
        await line.sleep(12)
        with line.fault("sensor T1 unit=radar mode=stuck"):
            await line.until("alarm", alarm="radar", within=3)
            # The fault that ends first does not mend the other.
            line.fault("sensor T1 unit=radar mode=stuck for=2s")
            await line.never("alarm_cleared", alarm="radar", within=15)
        await line.until("alarm_cleared", alarm="radar", within=3)
        stop = await line.until("stopped", within=60)
    assert abs(stop["error_m"]) <= 0.3
    assert not line.events("emergency_brake")
