"""What the conformance scenarios leave out: following trains, stranding, restarts, timetables and
the command.
"""

import pytest
from high_speed_lines import QUICK, line_file

import railbed
from command import railbed_process
from railbed.nodes.ctcs.onboard.atp import CtcsAtp

pytestmark = [pytest.mark.railbed_pinned, pytest.mark.long]
NEAR = {"trains.T1.start_m": 1720, "ctcs.level": 2}
NEUTRAL = "neutral_sections = [{ from_m = 3000, to_m = 3400 }]\n"


def launch(path, settings=None, **keywords):
    return railbed.launch(path, clock="virtual", capture=False, settings=QUICK | (settings or {}), **keywords)


class AtpThatLeavesTheBreakerClosed(CtcsAtp):
    def _neutral_sections_ahead(self):
        return (), False


@pytest.mark.parametrize("level", [2, 3])
async def test_a_follower_waits_a_block_behind_and_goes_on(tmp_path, level):
    settings = {"ctcs.level": level, "ctcs.block_m": 700, "trains.T2.start_m": 3100}
    async with launch(line_file(tmp_path, (1000, 5300)), settings, trains=2) as line:
        line.driver("T2").take_over()
        halted = await line.until("halted", train="T1", within=200)
        assert 300 < line.train("T2").tail_m - halted["at_m"] < 1000
        line.driver("T2").hand_back()
        await line.until("started", train="T1", within=120)
    assert not line.events("emergency_brake") + line.events("service_brake")


async def test_the_referee_sees_traction_in_a_neutral_section(tmp_path):
    path = line_file(tmp_path, (1000, 7000), more=NEUTRAL)
    with pytest.raises(railbed.ViolationError, match="traction in a neutral section"):
        async with launch(path, {"ctcs.level": 2}, replace={"T1.atp": AtpThatLeavesTheBreakerClosed}) as line:
            await line.until("violation", within=200)


@pytest.mark.parametrize("dead_m", [(2600, 3300), (2850, 3300)], ids=["in it", "50 m before it"])
async def test_an_authority_that_ends_at_a_neutral_section_does_not_strand_the_train(tmp_path, dead_m):
    more = "neutral_sections = [{{ from_m = {}, to_m = {} }}]\n".format(*dead_m)
    # Blocks of 750 m, of which the one from 2,800 m shows occupied.
    async with launch(
        line_file(tmp_path, (1000, 5551), more=more), {"ctcs.block_m": 750, "ctcs.level": 2}
    ) as line:
        block = next(
            s["name"]
            for s in line.layout["segments"]
            if s["name"][0] == "U" and s["low_m"] < 2900 < s["high_m"]
        )
        with line.fault(f"counter {block}"):
            halted = await line.until("halted", within=200)
        assert halted["at_m"] < dead_m[0] - 200
        await line.until("stopped", within=300)
    assert [event["to"] for event in line.events("mode", node="T1.atp")] == ["PS", "FS", "AM"]


async def test_a_train_that_is_stopped_in_a_neutral_section_gets_out_on_its_batteries(tmp_path):
    async with launch(line_file(tmp_path, (1000, 5000), more=NEUTRAL), {"ctcs.level": 2}) as line:
        line.fault("cut T1.atp~T1.vehicle passing=T1@2780m for=4s")
        assert 3000 < (await line.until("halted", within=200))["at_m"] < 3600
        await line.until("stopped", within=400)


async def test_the_ground_nodes_restart_under_a_running_train(tmp_path):
    nodes = ("csm", "gprs", "tsr", "ctc", "tsrs1", "rbc1", "tcc2", "ci2")
    faults = [f"kill {node} at={35 + 4 * n}s for=8s" for n, node in enumerate(nodes)]
    async with launch(line_file(tmp_path, (1000, 3500)), faults=faults) as line:
        await line.until("platform_doors", station="S2", to="open", by="linkage", within=330)


@pytest.mark.parametrize("present", [True, False])
async def test_the_dispatcher_finds_a_train_that_left_while_its_interlocking_was_dead(tmp_path, present):
    settings = {"ctcs.level": 2, "ctcs.block_m": 700}
    async with launch(line_file(tmp_path, (1000, 4400)), settings, trains=1) as line:
        if not present:
            line.dispatcher.take_over()
        await line.until("route", route="1-S2-out", state="open", within=30)
        while line.train("T1").head_m < 1090:
            await line.sleep(0.2)
        line.fault("kill ci1 for=20s")
        if present:
            await line.until("command", action="describe", target="T1", within=150)
            await line.until("stopped", station="S2", within=200)
        else:
            await line.never("command", within=150)


async def test_the_dispatcher_does_not_take_a_failed_track_for_the_train(tmp_path):
    settings = {"ctcs.level": 2, "ctcs.block_m": 700}
    async with launch(line_file(tmp_path, (1000, 4000, 6000)), settings, trains=1) as line:
        while line.train("T1").head_m < 3440:
            await line.sleep(0.2)
        line.fault("counter 2-2G for=120s")
        line.fault("kill ci2 for=30s")
        await line.until("command", action="describe", within=150)
        await line.until("departed", station="S2", within=200)
    assert len(line.events("command", action="describe")) == 1


async def test_the_dispatcher_leaves_a_route_open_for_the_train_that_follows(tmp_path):
    starts = {"trains.T1.start_m": 7000, "trains.T2.start_m": 2500}
    settings = {"ctcs.block_m": 2000, "ctcs.non_stop_every": 1, "ctcs.level": 2, **starts}
    async with launch(line_file(tmp_path, (1000, 12000, 20000), kmh=200), settings, trains=2) as line:
        while line.train("T1").head_m < 11420:
            await line.sleep(0.2)
        line.fault("cut ci2~trackside for=85s")
        await line.until("command", action="describe", target="T1", within=130)
        await line.never("emergency_brake", train="T2", within=60)


async def test_a_train_goes_up_to_ctcs_3_where_its_code_reaches_further_than_the_rbc(tmp_path):
    settings = {"ctcs.block_m": 5000, "trains.T1.start_m": 3000}
    async with launch(line_file(tmp_path, (1000, 62500)), settings, trains=1) as line:
        await line.until("level", to="CTCS-3", within=90)


async def test_a_train_does_not_go_up_to_ctcs_3_on_an_authority_that_is_shorter_than_its_code(tmp_path):
    settings = {"ctcs.block_m": 1000, "trains.T1.start_m": 2000}
    async with launch(line_file(tmp_path, (1000, 12000)), settings, trains=1) as line:
        with line.fault("cut ci1~rbc1"), line.fault("cut ci2~rbc1"):
            await line.never("level", to="CTCS-3", within=75)
            assert line.train("T1").speed_mps > 15
        await line.until("level", to="CTCS-3", within=20)


async def test_a_train_whose_atp_restarts_inside_a_terminus_is_drawn_up_and_leaves(tmp_path):
    faults = ["kill T1.atp passing=T1@1850m for=3s"]
    async with launch(
        line_file(tmp_path, (1000, 2300)), NEAR | {"ctcs.turnaround": 30}, faults=faults
    ) as line:
        assert abs((await line.until("stopped", within=200))["error_m"]) < 1
        await line.until("mode", node="T1.atp2", to="AM", within=150)


async def test_a_train_whose_atp_restarts_short_of_the_mark_makes_its_call_and_leaves(tmp_path):
    faults = ["kill T1.atp passing=T1@2030m for=3s"]
    async with launch(line_file(tmp_path, (1000, 2300, 3600)), NEAR, faults=faults) as line:
        assert (await line.until("halted", within=100))["at_m"] < 2280
        await line.until("platform_doors", to="open", within=200)
        await line.until("departed", station="S2", within=60)


async def test_the_driver_waits_for_bypassed_platform_doors(tmp_path):
    settings, faults = NEAR | {"fleet.dwell": 5}, ["platform_doors S2 mode=bypassed"]
    async with launch(line_file(tmp_path, (1000, 2300, 3600)), settings, faults=faults) as line:
        closed = await line.until("platform_doors", to="close", by="staff", within=130)
        assert (await line.until("departed", within=15))["t"] > closed["t"] + 4


async def test_am_that_is_entered_to_leave_a_platform_opens_no_doors(tmp_path):
    async with launch(line_file(tmp_path, (1000, 2300, 3600)), NEAR) as line:
        line.driver("T1").set(start=False)
        await line.until("platform_doors", to="close", within=150)
        line.driver("T1").hand_back("start")
        await line.until("mode", to="AM", within=30)
        await line.until("departed", within=10)
        await line.sleep(3)
    assert not line.events("door_command") + line.events("emergency_brake")


async def test_a_formation_that_is_learnt_after_the_registration_reaches_the_platform(tmp_path):
    async with launch(line_file(tmp_path, (1000, 2300)), NEAR | {"trains.T1.start_m": 1520}) as line:
        with line.link("T1.trdp").cut():
            await line.until("tsrs_connected", within=30)
        assert (await line.until("platform_doors", to="open", within=150))["by"] == "linkage"


async def test_a_skip_and_a_dwell_hold_for_later_trips_and_through_a_restart(tmp_path):
    settings = NEAR | {"trains.T1.start_m": 4320}
    async with launch(line_file(tmp_path, (1000, 2300, 3600, 4900)), settings) as line:
        line.dispatcher.skip("S3")
        line.dispatcher.dwell("S2", 77, "down")
        line.dispatcher.dwell("S2", 11, "up")
        await line.sleep(1)
        line.node("ctc").restart()
        _, third, second, _ = (await line.until("planned", number="G1", within=100))["calls"]
    assert (third["calling"], second["departure_s"] - second["arrival_s"]) == ("passes", 77)


async def test_a_late_report_does_not_brake_a_train_that_runs_through_a_station(tmp_path):
    settings = {"ctcs.non_stop_every": 1, "ctcs.supplement": 0, "trains.T1.start_m": 1600}
    faults = ["delay T1.radio by=12s dir=up passing=T1@2950m"]
    async with launch(line_file(tmp_path, (1000, 3500, 6000)), settings, faults=faults) as line:
        await line.until("route", route="2-S2-out", state="free", within=200)
    assert line.events("level", to="CTCS-3")
    assert not line.events("emergency_brake") + line.events("service_brake")


async def test_a_timetable_gives_the_train_its_number_and_its_times(tmp_path):
    path = line_file(tmp_path, (1000, 4500, 9000))
    (tmp_path / "trips.csv").write_text("trip,station,arrival,departure\nG77,S1,,6:00:00\nG77,S3,6:05:30,\n")
    async with launch(path, {"timetable.file": str(tmp_path / "trips.csv"), "ctcs.level": 2}) as line:
        assert 30 <= (await line.until("departed", within=60))["t"] < 36
        assert (await line.until("registered", within=100))["number"] == "G77"
        stopped = await line.until("stopped", within=400)
    # The run begins 30 s before the first trip.
    assert (stopped["station"], stopped["t"]) == ("S3", pytest.approx(360, abs=5))


async def test_the_metros_commands_are_refused_by_name(tmp_path):
    async with launch(line_file(tmp_path, (1000, 2300))) as line:
        for call in (lambda: line.dispatcher.run_level("T1", 80), lambda: line.dispatcher.block("U1")):
            with pytest.raises(railbed.InputError, match="needs a metro line"):
                call()
        with pytest.raises(railbed.InputError, match="neither a key nor an entry"):
            line.driver("T1").dmi("司机")


def test_the_command_tells_of_a_lost_plan(tmp_path):
    path = line_file(tmp_path, (1000, 9000))
    flags = ("--clock", "virtual", "--for", "160s", "--no-capture", "--fault", "cut T1.gprs at=55s for=70s")
    result = railbed_process("run", path, *flags, "--out", tmp_path / "run", cwd=tmp_path)
    assert result.returncode == 0
    assert 0 < result.stdout.index("has no valid running plan") < result.stdout.index("has a valid running")
