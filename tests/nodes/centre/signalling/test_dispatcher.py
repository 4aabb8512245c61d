"""A dispatcher's orders: how they combine, and what becomes of them when the ATS restarts."""

import pytest

import railbed
from lines import line_file

pytestmark = pytest.mark.railbed_pinned


def launch(folder, settings=None, trains=1, capture=False):
    path = line_file(folder, (0, 500, 1000))
    return railbed.launch(path, clock="virtual", trains=trains, settings=settings, capture=capture)


async def restart_ats(line):
    # An order that is given as the ATS dies is lost.
    await line.sleep(1)
    line.node("ats").restart()
    await line.until("fault_ended", kind="restart", within=3)
    await line.sleep(10)


async def test_a_cancelled_route_stays_cancelled_when_the_ats_restarts(tmp_path):
    async with launch(tmp_path) as line:
        await line.until("route", route="SU3-SU4", state="open", within=10)
        line.dispatcher.route("SU3-SU4", "release")
        await line.until("route", route="SU3-SU4", state="free", within=5)
        await restart_ats(line)
        assert line.events("route", route="SU3-SU4")[-1]["state"] == "free"
        line.dispatcher.route("SU3-SU4", "automatic")
        await line.until("route", route="SU3-SU4", state="open", within=5)


async def test_a_route_that_waits_to_be_set_is_still_wanted_when_the_ats_restarts(tmp_path):
    async with launch(tmp_path) as line:
        await line.sleep(5)
        with line.link("ats~ci1").cut():
            line.dispatcher.route("SU4-D1", "set")
            await restart_ats(line)
        await line.until("route", route="SU4-D1", state="open", within=20)


async def test_the_scripted_dispatcher_stays_away_when_the_ats_restarts(tmp_path):
    async with launch(tmp_path) as line:
        await line.sleep(5)
        line.dispatcher.take_over()
        await restart_ats(line)
        line.dispatcher.restrict(700, 800, kmh=30)
        await line.until("restriction", state="awaiting_confirmation", within=5)
        await line.never("restriction", state="active", within=5)


async def test_a_restriction_reaches_a_zone_that_was_down_although_the_ats_restarts(tmp_path):
    async with launch(tmp_path, {"signalling.zones": 2}) as line:
        await line.sleep(5)
        with line.node("zc2").kill():
            await line.sleep(1)
            line.dispatcher.restrict(800, 900, kmh=30)
            await line.until("restriction", node="zc1", state="active", within=5)
            await restart_ats(line)
        await line.until("restriction", node="zc2", state="active", within=20)


async def test_a_restriction_whose_second_step_is_late_in_one_zone_is_asked_for_again(tmp_path):
    async with launch(tmp_path, {"signalling.zones": 2}) as line:
        await line.sleep(5)
        line.dispatcher.take_over()
        line.dispatcher.restrict(800, 900, kmh=30)
        await line.until("restriction", zone="zc2", state="awaiting_confirmation", within=5)
        with line.link("zc2~ats").cut():
            line.dispatcher.hand_back()
            await line.until("restriction", node="zc1", state="active", within=5)
            await line.sleep(31)
        await line.until("restriction", node="zc2", state="active", within=15)


async def test_a_restriction_whose_lifting_was_refused_can_be_lifted_again(tmp_path):
    async with launch(tmp_path) as line:
        number = line.dispatcher.restrict(700, 800, kmh=30)
        await line.until("restriction", state="active", within=10)
        line.dispatcher.take_over()
        line.dispatcher.lift(number)
        await line.sleep(35)
        line.dispatcher.hand_back()
        await line.until("restriction", state="refused", within=5)
        line.dispatcher.lift(number)
        await line.until("restriction", state="cancelled", within=5)


@pytest.mark.parametrize(
    ("orders", "skips"),
    [
        ([("T2", True), (None, True)], True),
        ([(None, True), ("T2", True)], True),
        ([(None, True), ("T2", False)], True),
        ([(None, True), ("T1", False)], False),
        ([("T1", True), (None, False)], False),
    ],
)
async def test_skips_for_one_train_and_for_all_combine(tmp_path, orders, skips):
    async with launch(tmp_path, trains=2, capture=True) as line:
        for train, on in orders:
            line.dispatcher.skip("S2", "up", train=train, on=on)
        await line.until("departed", train="T1", within=20)
        packet = await line.capture.wait_packet(message="AtsCommand", dst="T1.atp", within=5)
        assert bool(packet["AtsCommand"].skip) == skips
