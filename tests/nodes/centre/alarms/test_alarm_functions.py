import pytest
from centre_bench import Bench, blank
from msgspec.structs import replace

from railbed.nodes.centre.alarms.board import AlarmBoard
from railbed.nodes.centre.alarms.contact import ContactAlarms
from railbed.nodes.centre.alarms.incidents import Incidents
from railbed.nodes.centre.alarms.maintenance import MaintenanceFeed
from railbed.nodes.centre.alarms.protection import Protections
from railbed.nodes.centre.alarms.trains import MaglevAlarms, TrainAlarms
from railbed.nodes.centre.alarms.wayside import InterlockingAlarms, StopButtonAlarms, ZoneControllerAlarms
from railbed.nodes.centre.signalling.interlockings import Interlockings
from railbed.nodes.messages.fao import vobc_ats as driverless
from railbed.nodes.messages.fao.ground import Incident, SupervisionReport, Trouble
from railbed.nodes.messages.fao.monitor import RemoteAction, WakeState, WakeStatus
from railbed.nodes.messages.maglev import health
from railbed.nodes.messages.vobc_ats import DailyCheck
from railbed.nodes.messages.wayside import ObjectNumber, ZoneAlarms
from railbed.nodes.messages.wires import DOORS_BYPASSED
from railbed.nodes.track.data import Lie


def watching(line, *functions, **more):
    """Past the start, in which no alarm is raised."""
    bench = Bench(line, AlarmBoard, *functions, **more)
    bench.cycle()
    bench.cycle(11.0)
    return bench


def standing(bench, source):
    return bench[AlarmBoard].by_source.get(source, set())


def test_no_alarm_is_raised_while_the_links_come_up():
    bench = Bench("demo", AlarmBoard, ContactAlarms)
    bench.ports["T1"].up, bench.ports["zc1"].networks.lost = False, "b"
    bench.cycle()
    bench.cycle(9.0)
    assert not bench.logged("ats_alarm")
    bench.cycle(2.0)
    assert standing(bench, "ats") == {"no_contact:T1", "network_lost:zc1.b"}


def test_a_sleeping_train_is_not_missed_and_a_silent_supervision_is():
    bench = watching("driverless", ContactAlarms)
    bench.ports["T1"].up = bench.ports["T2"].up = False
    bench.hear("T1.wake", blank(WakeStatus, state=WakeState.ASLEEP))
    bench.cycle()
    assert standing(bench, "ats") == {"no_contact:T2", "no_contact:iscs"}


def test_one_function_does_not_end_the_alarms_of_another():
    bench = watching("demo", InterlockingAlarms, StopButtonAlarms)
    platform = bench[Interlockings].of_area(1).platforms[0].id
    for bits in (DOORS_BYPASSED, 0, 0):
        bench.indicate(platforms={platform: bits})
        bench.cycle()
    assert [(one["alarm"], one["active"]) for one in bench.logged("ats_alarm")] == [
        ("platform_doors_bypassed", True),
        ("stop_button", True),
        ("platform_doors_bypassed", False),
    ]


@pytest.mark.parametrize(("throw_s", "after_s"), [(0.0, 13.0), (30.0, 35.0)])
def test_points_are_given_time_to_throw(throw_s, after_s):
    bench = watching("demo", InterlockingAlarms, points_throw_s=throw_s)
    points = bench[Interlockings].of_area(1).points[0]
    bench.indicate(points={points.id: Lie.UNDETECTED})
    bench.cycle()
    bench.cycle(after_s - 1)
    assert not standing(bench, "ci1")
    bench.cycle()
    assert standing(bench, "ci1") == {f"points_undetected:{points.name}"}


def test_a_counter_that_the_track_does_not_have_raises_no_alarm():
    bench = watching("demo", ZoneControllerAlarms)
    bench.hear("zc1", ZoneAlarms(False, False, (), tuple(map(ObjectNumber, (0, 1, 60_000)))))
    assert standing(bench, "zc1") == {f"counter_failed:{bench.track.data.sections[0].name}"}


def test_a_daily_check_is_logged_once():
    bench = Bench("demo", TrainAlarms)
    for _ in range(2):
        bench.hear("T1", DailyCheck(1, True, False))
    assert bench.logged("daily_check") == [{"train": "T1", "passed": False}]


def test_a_refusal_to_sleep_stands_until_the_train_moves():
    bench = watching("maglev", MaglevAlarms, MaintenanceFeed)
    bench.unit("T1").remote(RemoteAction.SLEEP, bench.now_s)
    bench.hear("T1.wake", blank(WakeStatus, state=WakeState.AWAKE, answered=1, accepted=False))
    bench.cycle()
    assert bench.ports["mms"].sent[-1] == health([("T1", "sleep_refused", "")])
    for speed_mps in (1.0, 0.0):
        bench.place("T1", bench.stop(1), speed_mps=speed_mps)
        bench.cycle()
        assert not standing(bench, "T1")


def supervised(bench, *incidents):
    bench.ring.heard[SupervisionReport] = blank(SupervisionReport, incidents=incidents)


def test_an_incident_at_a_place_that_the_line_does_not_have_is_dropped():
    bench = Bench("driverless", Incidents)
    supervised(bench, Incident(Trouble.STATION_FIRE, place=99))
    bench.driverless("T1", alarms=driverless.TrainAlarms(obstacle=True))
    bench.cycle()
    assert [(one.trouble, one.train) for one in bench[Incidents].all] == [(Trouble.OBSTACLE, 1)]


def test_a_hold_for_a_fire_needs_its_confirmation_and_ends_only_on_a_persons_word():
    bench = Bench("driverless", Incidents, Protections)
    platform, holds = bench.stop(1).platform, bench[Protections].holds
    fire = Incident(Trouble.TUNNEL_FIRE, platform=platform, in_tunnel=True)
    supervised(bench, fire)
    bench.cycle()
    assert holds() == set()
    supervised(bench, replace(fire, confirmed=True))
    bench.confirm()
    assert holds() == {platform}
    supervised(bench)
    bench.confirm()
    assert holds() == {platform}, "so soon after a start, an incident that no one reports may still be there"
    bench.cycle(10.0)
    assert holds() == {platform}
    bench.confirm()
    assert holds() == set()
