"""Late orders, causes and alarms on a high-speed line."""

from types import SimpleNamespace

import pytest
from high_speed_lines import QUICK, line_file

import railbed
from railbed.nodes.ctcs.onboard.supervision import Supervision
from railbed.nodes.track.profile import RunningProfile
from railbed.nodes.train.stock import Stock


def launch(folder, stations=(0, 7000), **options):
    return railbed.launch(
        line_file(folder, stations), clock="virtual", settings=QUICK, capture=False, **options
    )


@pytest.mark.long
async def test_a_train_that_is_too_near_keeps_a_route_that_is_cancelled(tmp_path):
    async with launch(tmp_path) as line:
        await line.until("departed", within=60)
        while line.train("T1").head_m < 5200:
            await line.sleep(1)
        route = line.events("route", node="ci2", state="open")[-1]["route"]
        line.dispatcher.route(route, "cancel")
        await line.until("stopped", station="S2", within=200)
        assert line.events("command", target=route, accepted=False)
        assert not line.events("emergency_brake") + line.events("service_brake")


async def test_the_loss_of_gprs_is_an_alarm_until_the_session_is_back(tmp_path):
    async with launch(tmp_path) as line:
        await line.until("tsrs_connected", within=60)
        with line.fault("cut T1.gprs"):
            await line.until("alarm", alarm="gprs", within=60)
        await line.until("alarm_cleared", alarm="gprs", within=60)


async def test_an_even_number_runs_up(tmp_path):
    async with launch(tmp_path) as line:
        assert (await line.until("departed", within=60))["direction"] == "up"
        assert line.events("planned")[0]["number"] == "G2"


@pytest.mark.parametrize(("end_m", "too_fast_to_stop"), [(4500, False), (1300, True)])
def test_an_overspeed_before_a_near_stop_is_not_the_end_of_authority(end_m, too_fast_to_stop):
    profile = RunningProfile(SimpleNamespace(speed_limits=((0, 80),), gradients=((0, 0),)), 1)
    supervision = Supervision(Stock(), profile, 0.2, lambda *_, **__: None)
    position = SimpleNamespace(front_m=1100, uncertainty_m=5, odometer=SimpleNamespace(safe_speed_mps=25))
    assert not supervision.under_curve(position, end_m, ())
    assert supervision.too_fast_to_stop == too_fast_to_stop
