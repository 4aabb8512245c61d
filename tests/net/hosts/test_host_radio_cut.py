"""One scenario, written once, with the same verdict on both hosts and both transports."""

import pytest
import trio

import railbed
from command import short_line


@pytest.mark.parametrize("clock", ["virtual", "real"])
async def test_a_radio_cut_of_20_s_stops_the_train_and_it_goes_on_afterwards(tmp_path, clock):
    # On the real clock a run mostly waits, so the two wait together.
    async with trio.open_nursery() as nursery:
        for transport in ("udp", "tcp"):
            if clock == "real":
                nursery.start_soon(cut_and_go_on, short_line(tmp_path), clock, transport)
            else:
                await cut_and_go_on(short_line(tmp_path), clock, transport)


async def cut_and_go_on(path, clock, transport):
    settings = {"safety.transport": transport}
    async with railbed.launch(path, trains=2, clock=clock, speed=3, settings=settings) as line:
        await line.until("departed", train="T1", within=60)
        await line.sleep(2)
        line.link("T1.radio").cut(duration=20)
        cut = await line.until("fault_started", within=5)
        brake = await line.until("emergency_brake", train="T1", within=10)
        assert line.train("T1").speed_mps > 1
        await line.until("fault_ended", within=20)
        stand = line.train("T1")
        assert stand.speed_mps == 0
        assert line.train("T2").head_m < stand.tail_m
        await line.until("brake_released", train="T1", within=30)
        while line.train("T1").head_m < stand.head_m + 1:
            assert line.now < cut["t"] + 80, "the train did not go on"
            await line.sleep(0.5)
    assert brake["cause"] == "radio_timeout"
    assert 5 <= brake["t"] - cut["t"] <= 7
    assert line.events("emergency_brake") == [brake]
    assert line.verdict == "pass"
