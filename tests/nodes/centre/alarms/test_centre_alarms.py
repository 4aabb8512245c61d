"""What the centre of a driverless line is alarmed by, and what it can reset."""

import pytest

import railbed

pytestmark = pytest.mark.long


def launch(**settings):
    return railbed.launch("driverless", trains=1, clock="virtual", settings=settings, capture=False)


@pytest.mark.parametrize(("options", "is_reset"), [("", False), ("false_alarm=true", True)])
async def test_only_a_false_alarm_of_fire_can_be_reset(options, is_reset):
    async with launch(**{"driverless.start": "line"}) as line:
        line.dispatcher.take_over()
        line.fault(f"fire T1 car=4 {options}")
        await line.until("prompt", kind="train_fire", state="open", within=15)
        line.operate("reset", "T1", what="fire")
        await line.sleep(6)
        assert ("alarm/train_fire/T1" not in line.screen("ats")) == is_reset


@pytest.mark.parametrize("node", ["iscs", pytest.param("standby.ats", marks=pytest.mark.long)])
async def test_the_loss_of_a_node_of_the_centre_is_an_alarm(node):
    async with launch(**{"centre.standby": node != "iscs"}) as line:
        await line.sleep(12)
        assert not line.events("ats_alarm")
        line.fault(f"kill {node}")
        await line.until("ats_alarm", alarm="no_contact", subject=node, active=True, within=15)


async def test_waking_and_going_to_sleep_raise_no_alarm():
    async with launch() as line:
        await line.until("wake_state", state="awake", within=60)
        line.operate("sleep", "T1")
        await line.until("wake_state", state="asleep", within=60)
        assert not line.events("ats_alarm")
