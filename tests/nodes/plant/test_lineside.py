import pytest
from plant_bench import Line, message

import railbed
from railbed.nodes.core.orders import trackside as orders
from railbed.nodes.core.orders.trackside import SetCondition
from railbed.nodes.messages import wires
from railbed.nodes.messages.fao.door_network import DoorNetworkAnswer, TrainDoorsIsolated
from railbed.nodes.messages.fao.site import FedSection, Feed, PlatformState
from railbed.nodes.messages.fao.wires import (
    SWITCH_BYPASSED,
    WHOLE_LINE,
    Coupler,
    Couplers,
    DoorsWanted,
    SiteControls,
    VerbalOrders,
)
from railbed.nodes.messages.maglev import AXLE_MISSED, WheelSensors
from railbed.nodes.messages.wires import FieldIndications, Wheels
from railbed.nodes.track.data import Lie

OPEN, CLOSE = bytes([wires.OPEN_DOORS]), bytes([wires.CLOSE_DOORS])


def controls(*platforms, **fields):
    return message(SiteControls, platforms=platforms, depot_doors=b"", **fields)


def test_overlapping_faults_end_with_the_last():
    field, fault, seen = Line().field, SetCondition("counter", 2), []
    for order in (fault, fault, fault.mended(), fault.mended()):
        field.set_condition(order)
        seen.append(field.sections_clear([1])[:3])
    assert seen == [b"\0\0\1"] * 3 + [b"\0\1\1"]


def test_stuck_points_stay_and_others_are_undetected_on_their_way():
    field = Line().field
    field.set_condition(SetCondition("points_stuck", 1))
    for now_s, second in ((0.0, Lie.UNDETECTED), (60.0, Lie.REVERSE)):
        field.throw_points([Lie.REVERSE] * 2, now_s)
        assert field.points_detected()[:2] == bytes([Lie.NORMAL, second])


def test_a_train_stirs_the_field_only_with_news_and_sees_others_only_if_it_looks():
    line = Line()
    for train, low_m in (("T1", 0), ("T2", 200)):
        line.trains.feel(
            train, Wheels(wires.Body((wires.UnderWheels(1, 1, low_m, low_m + 100),)), 0, 0, train == "T1")
        )
    line.field.settled = True
    line.trains.feel("T2", Wheels(ahead := wires.Body((wires.UnderWheels(1, 1, 210, 310),)), 0, 0, False))
    line.trains.show_each_other()
    assert line.field.settled
    assert (line.ports["T1", Wheels].sent[-1].trains_nearby, line.ports["T2", Wheels].sent) == ((ahead,), [])


def test_unlocked_platform_doors_are_a_hazard_unless_bypassed():
    line = Line()
    for condition, unsecured in (("doors_unlocked", 1), ("doors_bypassed", 0)):
        line.field.set_condition(SetCondition(condition, 1))
        assert line.platforms.hazards()[1][0] == unsecured
        assert not line.platforms.relays([])[0] & wires.DOORS_LOCKED


def test_an_isolated_platform_door_stays_shut():
    platforms = Line().platforms
    platforms.obey(orders.PlatformDoorFault(1, 2, "isolated"), 0.0)
    for now_s in (0.0, 10.0):
        platforms.work_doors(OPEN * len(platforms.doors), now_s)
    assert platforms.doors[0].open == platforms.doors[0].all & ~0b10


@pytest.mark.parametrize(("whole_length", "isolated"), [(True, 0b100), (False, 0b001)])
def test_the_supervisions_isolated_doors_count_only_for_a_train_of_full_length(whole_length, isolated):
    line = Line()
    controllers, doors = line.door_controllers, line.platforms.doors[0]
    facing = doors.all if whole_length else 0b1111
    controllers.hear("ci1", controls(DoorsWanted(1, facing & ~1, 1, False)), 0.0)
    for name in (name for name in line.links if name.endswith("~doors")):
        controllers.hear(name, DoorNetworkAnswer(0, (TrainDoorsIsolated(1, 0b100),)), 0.0)
    assert controllers.changed
    controllers.withhold_doors(0.0)
    assert (doors.withheld, controllers.changed) == (doors.all & ~facing | isolated, False)


def test_a_depot_door_obeys_the_hand_in_local_mode_and_else_the_interlocking():
    line = Line()
    doors, by_hand = line.depot_doors, orders.MoveDepotDoor(1, True)
    doors.obey(by_hand, 0.0)
    assert doors.step(b"", 0.0, 10.0)[0].closed
    doors.obey(orders.DepotDoorMode(1, True), 10.0)
    doors.obey(by_hand, 10.0)
    assert doors.step(CLOSE, 10.0, 20.0)[0].open_and_locked
    assert [one.closed for one in line.truths if one.name == line.site.roads[0].name] == [True, False]


def test_a_stuck_depot_door_does_not_open():
    line = Line()
    line.field.set_condition(SetCondition("depot_door_stuck", 1))
    line.depot_doors.step(OPEN * 2, 0.0, 0.1)
    stuck, sound, *_ = line.depot_doors.step(OPEN * 2, 0.1, 10.0)
    assert (stuck.closed, stuck.fault, sound.open_and_locked) == (True, True, True)


def test_the_washer_warms_up_and_holds_a_train_for_each_end():
    line = Line()
    asked, at_front = controls(wash_request=True), controls(wash_request=True, at_front_wash=True)
    steps = ((asked, 2.0), (asked, 2.0), (at_front, 1.0), (at_front, line.driverless.end_wash_s))
    assert [line.washer.step(*step).may_move for step in steps] == [False, True, False, True]


@pytest.mark.parametrize(
    ("condition", "passable"), [("washer_failed", True), ("washer_emergency_stop", False)]
)
def test_a_failed_washer_can_be_passed_but_not_one_that_was_stopped(condition, passable):
    line = Line()
    line.field.set_condition(SetCondition(condition, 1))
    state = line.washer.step(controls(pass_request=True), 1.0)
    assert (state.ready, state.may_pass) == (False, passable)


def test_a_staff_switch_closes_its_track_until_it_is_bypassed():
    line = Line()
    for condition, contacts in (("staff_switch", 0), ("staff_bypass", SWITCH_BYPASSED)):
        line.field.set_condition(SetCondition(condition, 1))
        assert (line.staff_switches.read()[0], len(line.staff_switches.staff_at)) == (contacts, not contacts)
    assert [truth.closed for truth in line.truths] == [True, False]


def test_with_no_dispatcher_the_whole_line_is_closed_to_drivers():
    line = Line()
    for word, closed in ((None, (WHOLE_LINE,)), (VerbalOrders(()), ())):
        line.ports["ats", VerbalOrders].value = word
        line.train_surroundings.work(0.0)
        assert line.ports["T1", Couplers].sent[-1].closed == closed


def test_a_train_feels_a_dead_line_and_a_coupler_that_is_near():
    line, dead = Line(), Feed((FedSection(2),), False)
    around, sent = line.train_surroundings, line.ports["T1", Couplers].sent
    around.hear("station", dead, 0.0)
    around.hear("T1", Couplers((message(Coupler, train=1, segment=1, direction=1, low_m=0, high_m=60),)), 0.0)
    for low_m, felt in ((100, 1), (600, 0)):
        around.hear(
            "T2", Couplers((message(Coupler, train=2, segment=1, direction=1, low_m=low_m, high_m=700),)), 0.0
        )
        assert (sent[-1].dead[:3], len(sent[-1].neighbour)) == (b"\0\1\0", felt)


@pytest.mark.parametrize("line", ["driverless", "maglev"])
def test_an_unequipped_train_is_sent_no_frame_that_it_cannot_read(line):
    settings = {"trains.T3.equipped": False, "signalling.depot": "none", "driverless.start": "line"}
    run = railbed.run(line, clock="virtual", trains=3, duration=2, settings=settings)
    assert run.events("rejected") == []


def test_the_site_is_worked_only_while_something_goes_on():
    line = Line()
    machines, sent = line.site_machines, line.site_circuits.ports[0].sent
    line.field.active = False
    machines.obey(orders.PressPlatformButton(1, "reopen"), 0.0)
    for now_s in (1.0, 2.0, 3.0, 4.0):
        machines.work(now_s)
    assert [one.platforms for one in sent] == [(PlatformState(1, reopen_button=True),), ()]


def test_axle_counters_get_the_sections_and_a_missed_axle_for_a_second():
    line = Line("maglev")
    line.axle_sensors.obey(orders.Miscount(2), 0.0)
    for now_s, missed in ((0.9, AXLE_MISSED), (1.1, 0)):
        line.axle_sensors.work(now_s)
        assert line.axle_sensors.indicate(FieldIndications(b"\0\1", b"", b"")).sections_clear == b""
        assert line.ports["axles1", WheelSensors].sent[-1] == WheelSensors(b"\0\1", bytes([0, missed]))
