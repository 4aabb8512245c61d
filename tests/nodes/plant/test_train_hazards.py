"""What can happen in a train or in front of it, and how it is detected, shown and reported."""

import pytest
from plant_bench import Train, cycles, message, opens_loop, wake_lines

from railbed.nodes.core.orders import vehicle as orders
from railbed.nodes.core.orders.crew import AnswerCall, Attend, Maintenance
from railbed.nodes.core.truth import CabTruth, IncidentTruth, TrainResting
from railbed.nodes.messages.fao.monitor import Notice, RemoteAction, VehicleAlarms
from railbed.nodes.messages.fao.wires import TcmsRecordRequest
from railbed.nodes.messages.maglev import MaglevOutputs, PerceptionLines, Thing, Vision
from railbed.nodes.messages.tcms import TmsTime
from railbed.nodes.plant.fittings.hazards import DETECTION_M
from railbed.nodes.plant.fittings.roles import FREE, Response


@pytest.mark.parametrize(
    ("line", "small", "range_m"),
    [("driverless", False, DETECTION_M), ("driverless", True, 0), ("maglev", False, 0)],
)
def test_an_obstacle_opens_the_loop_from_within_range_until_it_is_gone(line, small, range_m):
    train, order, seen = Train(line), orders.ObstacleAhead(range_m + 1, small), []
    train.obstacle.obey(order, 0.0)
    for metres in (0, 2, -2):
        train.advance(metres)
        train.obstacle_detector.prepare(0.0)
        seen.append(opens_loop(train.obstacle_detector))
    train.obstacle.obey(order.mended(), 0.0)
    assert [*seen, opens_loop(train.obstacle_detector)] == [False, True, True, False]


def test_a_sleeping_train_sees_no_obstacle():
    train = Train(asleep=True)
    train.obstacle.obey(orders.ObstacleAhead(10), 0.0)
    train.obstacle_detector.prepare(0.0)
    assert not train.obstacle_detector.detected


def test_the_perception_unit_brakes_at_once_and_has_time_to_start():
    relays = Train("maglev").obstacle_detector
    assert (relays.unit_alive(4.0), relays.unit_alive(6.0)) == (True, False)
    relays.port.value = lines = PerceptionLines(emergency_brake=True, obstacle=False)
    assert relays.hear(lines, 6.0) is Response.RESTRAIN_AT_ONCE
    assert (opens_loop(relays), relays.detected, relays.unit_alive(6.0)) == (True, False, True)


def test_only_the_camera_tells_a_person_and_a_blind_sensor_sees_nothing():
    train = Train("maglev")
    eyes, lidar, camera = (
        train.lidar_and_camera,
        train.obstacle_detector.port,
        train.ports["perception", Vision],
    )
    train.obstacle.obey(orders.ObstacleAhead(0.5, is_person=True), 0.0)
    eyes.report(0.0)
    assert [port.sent[-1].objects[0].thing for port in (camera, lidar)] == [Thing.PERSON, Thing.OBSTACLE]
    eyes.obey(orders.PerceptionFailure("lidar"), 0.0)
    for now_s in (0.2, 0.4):
        eyes.report(now_s)
    assert (lidar.sent[-1].objects, camera.sent[-1].lidar_works) == ((), False)


@pytest.mark.parametrize("end", "ab")
def test_a_dead_end_loses_its_own_speed_sensors(end):
    train = Train("maglev")
    train.second_head.obey(orders.SensorHeadFailure(end), 0.0)
    train.second_head.tell_atp(0.0)
    end_a, end_b = train.sensors.odometry(0.0), train.ports["atp", MaglevOutputs].sent[-1].end_b
    assert (end_a.radar_connected, end_b.radar_connected) == (end != "a", end != "b")


def test_the_horn_sounds_once_for_each_pulse():
    train = Train("maglev")
    for on in (True, True, False, True):
        train.horn.hear(message(MaglevOutputs, horn=on), 0.0)
    assert train.events == ["horn", "horn"]


def test_the_fam_relay_takes_the_desk_unless_the_atp_is_cut_out():
    train = Train()
    train.set_relays(fam_relay=True, jog_back=True)
    assert train.mode_relays.restraint().controls["direction"] == "reverse"
    assert not train.mode_relays.selects_wires()
    train.cab.own.atp_bypass = True
    assert train.mode_relays.restraint() == FREE


def test_the_cam_relay_selects_the_wires_and_shows():
    train = Train()
    train.set_relays(cam_relay=True)
    assert train.mode_relays.selects_wires()
    assert train.mode_relays.shown(message(CabTruth)).creeping


def test_a_handle_opens_nothing_without_the_atp():
    train = Train()
    saloon = train.saloon
    train.set_relays(release_doors=True, release_end_door=True)
    assert (saloon.releases_doors(), saloon.end_door_unlocked) == (False, False)
    saloon.obey(orders.DoorHandle(2), 0.0)
    saloon.obey(orders.EndDoor(), 0.0)
    assert (saloon.releases_doors(), saloon.end_door_unlocked, saloon.calls) == (True, True, 0b10)
    train.set_relays()
    assert (saloon.releases_doors(), saloon.end_door_unlocked) == (False, False)


@pytest.mark.parametrize("false_alarm", [False, True])
def test_only_a_false_fire_alarm_can_be_reset(false_alarm):
    saloon = Train().saloon
    saloon.obey(orders.Fire(1, false_alarm), 0.0)
    assert (saloon.execute(RemoteAction.RESET_FIRE, 0), not saloon.fire) == (false_alarm, false_alarm)


def test_a_dispatchers_word_goes_before_the_trains_own():
    train = Train()
    train.derailment.obey(orders.Derailment(), 0.0)
    train.media.hear(wake_lines(broadcast=Notice.FIRE), 0.0)
    status = train.media.status()
    assert (status.broadcast, status.display) == (Notice.FIRE, Notice.DERAILMENT)
    assert opens_loop(train.derailment)


def test_an_attendant_takes_the_first_call_or_the_one_they_choose():
    train = Train()
    for car in (2, 3):
        train.saloon.obey(orders.PassengerCall(car), 0.0)
    assert (train.media.status().talking, train.media.status().cameras) == (0, 0b110)
    train.crew.obey(Attend(), 0.0)
    assert train.media.status().talking == 2
    for car in (3, 1):
        train.media.obey(AnswerCall(car), 0.0)
    assert train.media.status().talking == 3


def test_maintenance_hides_alarms_from_the_centre_but_not_from_the_atp():
    train = Train()
    train.derailment.obey(orders.Derailment(), 0.0)
    assert train.diagnostics.status().alarms != VehicleAlarms()
    train.crew.obey(Maintenance(True), 0.0)
    assert train.diagnostics.status().alarms == VehicleAlarms()
    train.atp_contacts.tell_atp(0.0)
    assert train.cables.relays.sent[-1].derailment


def test_the_tcms_reports_every_third_cycle_and_at_once_after_an_order():
    train, counts = Train(), []
    for number, now_s in enumerate(cycles(1.15)):
        if number == 4:
            assert not train.status_reports.obey(orders.Derailment(), now_s)
        train.status_reports.report(now_s)
        counts.append(len(train.cables.wake.sent))
    assert (counts, len(train.network.sent)) == ([1, 1, 1, 2, 3, 3], 3)


def test_a_sleeping_train_reports_no_status():
    train = Train(asleep=True)
    train.status_reports.report(0.0)
    assert (train.cables.wake.sent[-1].status, train.network.sent) == ((), [])


def test_the_record_has_each_alarm_once():
    train = Train()
    train.tcms_record.hear(message(TmsTime, time_s=1000), 0.0)
    train.cables.readout.value = TcmsRecordRequest(0)
    train.derailment.obey(orders.Derailment(), 0.0)
    for now_s in (2.0, 4.0):
        train.now_s = now_s
        train.tcms_record.note(train.diagnostics.status())
    texts = [entry.text for entry in train.cables.readout.sent[-1].page.entries]
    assert texts == ["alarm derailment", "work none"]


def test_the_referee_is_told_of_each_change_once():
    train = Train()
    train.derailment.obey(orders.Derailment(), 0.0)
    for now_s in (0.0, 0.2):
        train.incidents.report(now_s)
    assert train.truths == [TrainResting("T1", False), IncidentTruth("T1", ("derailment",))]
