import pytest

import railbed
from lines import line_file, rollback_m, samples

QUICK = {"clock": "virtual", "capture": False}


@pytest.mark.parametrize(
    ("transport", "timing"), [("udp", "tts"), ("udp", "ec"), ("tcp", "tts"), ("tcp", "ec")]
)
async def test_a_cut_radio_stops_the_train_and_it_goes_on_afterwards(tmp_path, transport, timing):
    settings = {"safety.transport": transport, "safety.timing": timing}
    async with railbed.launch(line_file(tmp_path, (0, 1200)), settings=settings, **QUICK) as line:
        await line.until("departed", train="T1", within=20)
        await line.sleep(20)
        cut_s = line.now
        line.link("T1.radio").cut(duration=20)
        brake = await line.until("emergency_brake", train="T1", within=7)
        await line.until("halted", train="T1", within=25)
        stop = await line.until("stopped", train="T1", within=120)
    assert 5 <= brake["t"] - cut_s <= 7
    assert brake["cause"] == "radio_timeout"
    assert abs(stop["error_m"]) < 0.3


@pytest.mark.parametrize("direction", ["up", "down"])
async def test_a_cut_in_one_direction_brakes_as_soon(tmp_path, direction):
    async with railbed.launch(line_file(tmp_path), **QUICK) as line:
        await line.sleep(20)
        with line.link("T1.radio").cut(direction=direction):
            brake = await line.until("emergency_brake", cause="radio_timeout", within=7)
        await line.until("brake_released", within=40)
    assert 25 <= brake["t"] <= 27


def test_the_follower_closes_up_and_stays_behind_a_silent_train(tmp_path):
    result = railbed.run(
        line_file(tmp_path, (0, 2000)),
        trains=2,
        duration=330,
        faults=["cut T1.radio at=50s for=110s"],
        settings={"fleet.headway": 30, "fleet.dwell": 10, "onboard.driver_patience": 600},
        **QUICK,
    )
    leader, follower = samples(result, "T1"), samples(result, "T2")
    gaps_m = [
        ahead["tail_m"] - behind["head_m"]
        for ahead, behind in zip(leader, follower, strict=False)
        if ahead["t"] < 160
    ]
    # It comes up to one clear section behind (CZJS/T 0028 7.7.6), and waits there.
    assert 200 < gaps_m[-1] < 800
    assert next(row for row in follower if row["t"] > 155)["speed_mps"] == 0
    assert next(row for row in follower if row["t"] > 155)["head_m"] > 300
    assert [event["train"] for event in result.events("emergency_brake")] == ["T1"]
    assert [event["train"] for event in result.events("stopped", station="S2", direction="up")] == [
        "T1",
        "T2",
    ]


@pytest.mark.parametrize("transport", ["udp", "tcp"])
@pytest.mark.parametrize("network", ["a", "b"])
def test_cutting_one_network_changes_nothing(tmp_path, transport, network):
    plain, cut = (
        railbed.run(
            line_file(tmp_path),
            duration=100,
            faults=faults,
            settings={"safety.transport": transport},
            **QUICK,
        )
        for faults in ([], [f"cut T1.radio.{network} at=20s for=60s"])
    )
    assert cut.summary["links"][f"T1.radio.{network}"]["dropped"]["cut"] > 0
    assert cut.events("link_down") == cut.events("emergency_brake") == []
    assert cut.summary["stops"][0]["t"] == pytest.approx(plain.summary["stops"][0]["t"], abs=1)


@pytest.mark.parametrize("permille", [30, -30])
async def test_a_train_stopped_just_short_on_a_hill_draws_up_to_the_mark(tmp_path, permille):
    # Timed from an undisturbed run, so that the emergency brake ends the approach a few metres short.
    line_path = line_file(tmp_path, (0, 600), gradients=((0, permille),))
    async with railbed.launch(line_path, **QUICK) as line:
        arrives_s = (await line.until("stopped", within=120))["t"]
    async with railbed.launch(line_path, **QUICK) as line:
        await line.sleep(arrives_s - 15.5)
        with line.link("T1.radio").cut():
            halt = await line.until("halted", within=30)
        stop = await line.until("stopped", within=60)
    assert 1 < 600 - halt["at_m"] < 15
    assert abs(stop["error_m"]) < 0.3
    assert rollback_m(samples(line)) < 0.05


@pytest.mark.parametrize(
    "link", ["T1.trdp", "T1.atp~T1.vehicle", "T1.atp~T1.ato", "zc1~ci1", "ci1~trackside"]
)
async def test_every_other_vital_link_fails_safe_and_recovers(tmp_path, link):
    async with railbed.launch(line_file(tmp_path, (0, 1200)), **QUICK) as line:
        await line.sleep(25)
        with line.link(link).cut():
            await line.until("emergency_brake", train="T1", within=8)
            await line.until("halted", train="T1", within=25)
        await line.until("turned_back", train="T1", within=300)
