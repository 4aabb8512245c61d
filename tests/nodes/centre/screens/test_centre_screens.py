"""What the ground's screens are sent, and the network to the platform doors."""

import pytest

import railbed
from railbed.conformance.scenarios.fao.common.screens import Screens

pytestmark = pytest.mark.long

ON_THE_LINE = {"driverless.start": "line", "centre.power": "on"}


async def test_the_frames_to_the_workstations_give_the_same_screens_as_the_log():
    settings = {**ON_THE_LINE, "centre.standby": True}
    async with railbed.launch("driverless", trains=1, clock="virtual", settings=settings) as line:
        screens = Screens(line)
        for fault in ("fire T1", "restart ats", "kill iscs"):
            line.fault(fault)
            await line.sleep(5)
            for node in ("ats", "iscs", "standby.ats", "standby.iscs", "station1", "station4", "depot"):
                assert screens.screen(node) == line.screen(node), (fault, node)
        assert screens.shown("standby.iscs", "alarm/train_fire/T1")
        assert any(item.startswith("doors/") for item in screens.screen("standby.iscs"))


async def test_a_screen_that_does_not_change_costs_no_packets():
    async with railbed.launch("driverless", trains=1, clock="virtual", settings=ON_THE_LINE) as line:
        line.dispatcher.hold(line.layout["platforms"][0]["station"])
        await line.sleep(25)
        assert line.capture.packets(message="ScreenUpdate", src="ats")
        assert not line.capture.packets(message="ScreenUpdate", src="ats", since=15)


async def test_a_door_controller_repeats_a_report_only_until_it_is_answered():
    async with railbed.launch("driverless", trains=1, clock="virtual", settings=ON_THE_LINE) as line:

        async def reports_in_12_s():
            since = line.now
            await line.sleep(12)
            return len(line.capture.packets(message="DoorNetworkReport", dst="station3", since=since))

        await line.sleep(2)
        assert await reports_in_12_s() <= 3
        line.fault("cut station3~doors")
        assert await reports_in_12_s() >= 12


async def test_station_equipment_needs_a_unit_that_a_station_has():
    async with railbed.launch("driverless", trains=1, clock="virtual") as line:
        with pytest.raises(railbed.InputError, match="loudspeakers"):
            line.fault("station_equipment depot unit=compressor")
