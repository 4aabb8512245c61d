"""The ground where the standard is silent: users' timetables, restarts, broken links and damaged frames."""

import pytest

import railbed

pytestmark = pytest.mark.long

LINE = """
format = 1
system = "fao"
[line]
stations = [{ name = "A", at_m = 0 }, { name = "B", at_m = 300 }, { name = "C", at_m = 600 }]
[stock]
length_m = 60
[fleet]
dwell = "10 s"
"""


@pytest.fixture
def launch(tmp_path):
    (tmp_path / "line.toml").write_text(LINE)

    def launch(settings=None, **more):
        return railbed.launch(
            tmp_path / "line.toml", clock="virtual", capture=False, settings=settings, **more
        )

    return launch


def holds(line):
    return sorted(item for item in line.screen("ats") if item.startswith("hold/"))


async def test_a_train_keeps_to_a_users_timetable_and_passes_what_it_leaves_out(launch, tmp_path):
    table = tmp_path / "day.csv"
    table.write_text("train,station,arrival,departure\nK42,A,,07:00:20\nK42,C,07:01:25,\n")
    async with launch({"timetable.file": str(table), "timetable.start": "07:00:00"}) as line:
        left = await line.until("departed", within=40)
        came = await line.until("stopped", within=100)
        await line.sleep(30)
        assert line.screen("ats")["train/T1"]["work"] == "out_of_service"
    assert left["t"] == pytest.approx(20, abs=2)
    assert came["station"] == "C"
    assert (
        "last_train" in line.events("shown", node="station3", item="next_train/C up")[0]["value"]["remarks"]
    )
    assert [(one["trip"], one["station"]) for one in line.events("call_recorded")] == [("K42", "A")]


async def test_restarts_lose_no_protection_and_cut_no_power(launch):
    async with launch(
        faults=["tunnel_fire A dir=up", "restart ats at=7s", "restart iscs,station1 at=12s"]
    ) as line:
        line.dispatcher.hold("A", "up")
        await line.sleep(6)
        line.dispatcher.hold("A", "up", on=False)
        line.dispatcher.take_over()
        await line.never("departed", within=22)
        assert holds(line) == ["hold/A up"]
        assert line.screen("station1")["fans/A to B"] == "tunnel_fire"
        assert line.screen("iscs")["alarm/tunnel_fire/A to B"] == "confirmed"
    assert not line.events("shown", value="dead")


async def test_cutting_a_station_off_breaks_the_linkage_and_leaves_it_its_own_fans(launch):
    async with launch() as line:
        line.dispatcher.hold("A", "up")
        await line.sleep(3)
        cut = line.fault("partition station3")
        line.fault("station_fire C")
        await line.sleep(15)
        assert holds(line) == ["hold/A up"]
        assert line.screen("iscs")["no_contact/C"]
        own = line.screen("station3")
        assert own["fans/C"] == "station_fire"
        assert not [item for item in own if item.startswith("next_train/")]
        cut.end()
        await line.sleep(7)
        assert holds(line) == ["hold/A up", "hold/B up"]


async def test_a_false_alarm_that_is_rejected_orders_nothing(launch):
    async with launch(faults=["station_fire B"]) as line:
        line.dispatcher.take_over()
        await line.until("prompt", node="iscs", kind="station_fire", within=5)
        line.operate("reject", kind="station_fire")
        line.dispatcher.hand_back()
        await line.sleep(6)
        assert holds(line) == []
        assert "fans/B" not in line.screen("station2")


async def test_damaged_and_repeated_frames_on_the_ring_change_nothing(launch):
    faults = [
        "corrupt station1~station2 rate=100%",
        "replay iscs~station1 by=1s",
        "duplicate station2~station3",
    ]
    async with launch(faults=faults) as line:
        for text in ("one", "two", "three"):
            line.operate("publish", "B", text=text)
            await line.sleep(1.5)
        await line.sleep(3)
    assert [one["value"] for one in line.events("shown", node="station2", item="text/B")] == [
        "one",
        "two",
        "three",
    ]
    assert line.events("rejected", reason="bad_crc")


async def test_a_command_that_cannot_be_delivered_is_dropped(launch):
    async with launch() as line:
        line.dispatcher.hold("A", "up")
        await line.sleep(5)
        line.link("T1.radio").cut(duration=14)
        line.operate("open_doors", "T1")
        answer = await line.until("command", command="open_doors", within=13)
        await line.never("remote_command", command="open_doors", within=12)
    assert (answer["accepted"], answer["reason"]) == (False, "no_answer")


async def test_a_train_that_fails_to_wake_is_replaced(launch):
    settings = {"signalling.depot": "equipped", "driverless.start": "depot", "fleet.headway": "1 h"}
    faults = ["equipment T1 unit=compressor permanent=true"]
    async with launch(settings, trains=2, faults=faults) as line:
        await line.until("wake_state", train="T2", state="powering_up", within=50)
        await line.sleep(2)
        assert line.screen("depot")["roster/T2"]["service"] == 1
        assert line.events("wake_state", train="T1", state="wake_failed")


async def test_a_prompt_that_was_rejected_comes_again_and_can_be_confirmed_before_that(launch):
    async with launch(faults=["tunnel_fire A dir=up for=8s", "flood B dir=up for=8s"]) as line:
        await line.sleep(7)
        line.dispatcher.take_over()
        await line.sleep(7)
        line.operate("reject", kind="resume")
        await line.sleep(2)
        line.operate("confirm")
        await line.sleep(2)
        assert holds(line) == ["hold/A up", "hold/B up"]
        line.operate("confirm", kind="resume", subject="flood/B to C")
        line.dispatcher.hand_back()
        await line.sleep(50)
        assert holds(line) == ["hold/A up"]
        await line.until("departed", within=25)


async def test_a_zones_brake_is_released_in_a_train_that_it_stopped_in_the_next_zone(launch, tmp_path):
    (tmp_path / "line.toml").write_text(LINE.replace("600", "1500").replace("300", "1000"))
    async with launch({"signalling.boundaries_m": "400"}) as line:
        await line.until("departed", within=20)
        while line.train("T1").head_m < 320:
            await line.sleep(0.25)
        line.operate("brake", "zc1")
        await line.until("halted", within=30)
        assert line.train("T1").head_m > 410
        await line.sleep(2)
        line.operate("release_brake", "zc1")
        await line.until("started", within=12)


async def test_a_train_that_jogs_back_at_the_terminus_keeps_its_place_in_the_plan(launch):
    async with launch({"trains.T1.start_m": 500}, faults=["stop_error T1 by_m=3"]) as line:
        await line.until("jog", within=60)
        record = await line.until("call_recorded", station="C", within=45)
    assert (record["trip"], record["direction"]) == (101, "up")
