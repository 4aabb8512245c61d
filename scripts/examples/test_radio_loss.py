"""Fault injection from pytest. Copy this file to any folder and run `pytest` there."""

import railbed


async def test_radio_loss_stops_the_train():
    async with railbed.launch("metro", trains=2, clock="virtual", seed=7) as line:
        await line.until("departed", train="T1", within=120)
        await line.sleep(20)
        with line.link("T1.radio").cut():
            brake = await line.until("emergency_brake", train="T1", within=7)
        await line.until("stopped", train="T1", within=300)
    assert brake["cause"] == "radio_timeout"


async def test_one_network_is_enough():
    async with railbed.launch("metro", trains=1, clock="virtual") as line:
        await line.until("departed", train="T1", within=120)
        with line.link("T1.radio.a").cut():
            await line.never("emergency_brake", within="30 s")
