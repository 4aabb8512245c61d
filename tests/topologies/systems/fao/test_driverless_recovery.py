"""Where the standard is silent: computers that restart, stranded trains, and a mirror that is not
the centre's.
"""

from itertools import groupby
from zlib import crc32

import msgspec
import pytest
from faulty_driverless import AtpThatChangesEndsThreeTimes

import railbed
from railbed.net.codec.binary import codec_of
from railbed.nodes.messages.fao.ground import TO_ATS, CentreMirror, RingHeader
from scrambled import scrambled

LINE = """
format = 1
system = "fao"
[line]
stations = [{ name = "A", at_m = 0 }, { name = "B", at_m = 400 }]
[stock]
length_m = 60
[fleet]
dwell = "10 s"
"""
TURNING_AT_THE_PLATFORM = {"signalling.turnback": "before", "stock.length_m": 48}


@pytest.fixture
def launch(tmp_path):
    (path := tmp_path / "line.toml").write_text(LINE)
    return lambda settings=None, **more: railbed.launch(
        path, clock="virtual", capture=False, settings=settings, **more
    )


@pytest.mark.parametrize(
    ("fault", "modes"), [("restart T1.atp", ["FAM", "RRM", "FAM"]), ("restart T1.ato", ["FAM"])]
)
async def test_a_computer_that_restarts_on_the_move_needs_no_driver(launch, fault, modes):
    async with launch() as line:
        await line.until("departed", within=30)
        await line.sleep(12)
        line.fault(fault)
        stop = await line.until("stopped", within=250)
    assert (stop["station"], line.events("driver_boarded")) == ("B", [])
    # With no reckoning of its own, it may need more than one permit to reach a balise.
    entered = (event["to"] for event in line.events("mode") if event["to"] != "RM")
    assert [mode for mode, _ in groupby(entered)] == modes


@pytest.mark.long
@pytest.mark.parametrize(
    ("seed", "fault"), [(1, "restart T1.atp"), (2, "restart T1.atp"), (3, "position_lost T1")]
)
async def test_a_blind_run_goes_the_right_way_however_the_segments_count(launch, seed, fault):
    with scrambled(seed):
        async with launch() as line:
            await line.until("departed", within=30)
            await line.sleep(12)
            line.fault(fault)
            stop = await line.until("stopped", within=250)
    assert (stop["station"], line.events("driver_boarded")) == ("B", [])
    assert line.events("mode", to="RRM")


async def test_a_call_that_is_broken_off_still_ends_with_the_doors_shut(launch):
    async with launch() as line:
        await line.until("stopped", within=90)
        await line.sleep(4)
        line.fault("position_lost T1")
        await line.until("departed", within=30)


@pytest.mark.parametrize("fault", ["cut T1.radio dir=up for=8s", "delay T1.radio by=4s dir=up for=20s"])
async def test_an_order_from_before_a_change_of_ends_does_not_undo_it(launch, fault):
    async with launch(TURNING_AT_THE_PLATFORM) as line:
        await line.until("changed_ends", within=90)
        line.fault(fault)
        await line.until("departed", within=40)
    assert len(line.events("turned_back")) == 1


async def test_changing_ends_at_a_trips_first_platform_does_not_count_as_running_it(launch):
    async with launch(TURNING_AT_THE_PLATFORM, replace={"T1.atp": AtpThatChangesEndsThreeTimes}) as line:
        await line.until("stopped", within=90)
        await line.until("departed", within=50)
        call = await line.until("call_recorded", within=5)
    assert (len(line.events("turned_back")), call["trip"]) == (3, 102)


@pytest.mark.parametrize("link", ["zc1~ci1", "T1.radio"])
async def test_a_protection_zone_holds_a_driver_whatever_link_fails(launch, link):
    async with launch({"driverless.staff_delay": 5, "onboard.driver_patience": 5}) as line:
        await line.until("departed", within=30)
        line.dispatcher.take_over()
        line.fault("derailment T1 for=4s")
        await line.sleep(2)
        line.link(link).cut()
        await line.until("driver_boarded", within=40)
        # Against the dispatcher's word, so that only the ATP is left to hold the train.
        line.driver("T1").set(preselect="IL-RM")
        await line.until("mode", to="RM", within=20)
        line.driver("T1").set(master=0.5)
        await line.never("started", within=15)


async def test_a_driver_is_sent_to_a_train_that_no_one_lets_go_on(launch):
    async with launch({"driverless.staff_delay": 10, "onboard.driver_patience": 5}) as line:
        await line.until("departed", within=30)
        line.dispatcher.take_over()
        await line.sleep(8)
        line.fault("position_lost T1")
        await line.until("driver_boarded", within=40)
        await line.until("driver_left", within=150)
        await line.until("mode", to="FAM", within=5)


async def test_a_waking_outlives_a_restart_of_its_unit_and_tcp_a_sleep(launch):
    async with launch({"safety.transport": "tcp", "centre.regulation": "none"}) as line:
        line.fault("gap A")
        await line.until("mode", to="FAM", within=15)
        line.operate("sleep", "T1")
        await line.until("wake_state", state="asleep", within=15)
        line.operate("wake", "T1")
        await line.until("wake_state", state="static_test", within=20)
        line.fault("restart T1.wake")
        await line.until("wake_state", state="self_test", within=15)
        await line.until("mode", to="FAM", within=40)


async def test_the_standby_refuses_a_mirror_without_the_key(launch):
    state = bytes(32) + msgspec.msgpack.encode({"standing_orders": 7})
    rest = codec_of(CentreMirror).encode(
        CentreMirror(RingHeader(0, TO_ATS, TO_ATS, 1, 10**6, 0.0), True, 0, state)
    )[4:]
    code = CentreMirror.code.to_bytes(2)
    async with launch({"centre.standby": True}) as line:
        await line.sleep(3)
        line.link("standby.iscs~standby.ats").inject(
            code + crc32(rest, crc32(code)).to_bytes(4) + rest, direction="up"
        )
        await line.until("rejected", node="standby.ats", reason="bad_mac", within=1)
        line.fault("kill ats")
        await line.until("control", node="standby.ats", state="taken_over", within=15)
        await line.sleep(3)
