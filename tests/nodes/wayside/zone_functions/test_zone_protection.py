"""Protection zones, and the guards that hold a train where it is."""

import pytest

from railbed.nodes.messages.fao.signalling import Guard, SectionGuards
from railbed.nodes.messages.fao.site import CancelZone, Hazard, ProtectionZone, ProtectionZones
from railbed.nodes.messages.wayside import OVERLAP_LOCKED
from railbed.nodes.wayside.zone_functions.guards import Guards
from railbed.nodes.wayside.zone_functions.protection import Protection
from wayside_bench import LENGTH_M, Zone


def spans(zone):
    return {span for spans in zone.one(Protection).closed_m().values() for span in spans}


@pytest.fixture
def zone():
    zone = Zone(Protection, Guards)
    zone.report("T1", 200)
    zone.report("T2", 700)
    return zone


def cancelled(zone, number):
    zone.hear("ats", CancelZone(number, 1001))
    return zone.one(Protection).for_ground().accepted


def guard(zone, name):
    return zone.one(Guards).of_train(zone.tracking.trains[name].where)


def test_a_hazard_sets_one_zone_which_holds_its_train_and_keeps_others_out(zone):
    zone.says("T2", Hazard.OBSTACLE)
    zone.says("T2", Hazard.OBSTACLE)
    assert spans(zone) == {(700 - LENGTH_M - 50, 700 + 220)}
    assert zone.end_m("T1") == 700 - LENGTH_M - 50
    assert (guard(zone, "T1"), guard(zone, "T2")) == (Guard.NONE, Guard.PROTECTION_ZONE)


def test_a_train_that_has_lost_its_position_is_protected_where_it_was_last_seen(zone):
    zone.says("T2")
    zone.silence("T2")
    zone.says("T2", Hazard.DERAILMENT)
    assert spans(zone) == {(700 - LENGTH_M - 50, 750)}


def test_a_zone_outlives_a_restart(zone):
    zone.says("T2", Hazard.EVACUATION)
    assert Zone(Protection, stored=zone.stored).one(Protection).covers("T2", Hazard.EVACUATION)


@pytest.mark.parametrize("how", ["over", "silent"])
def test_a_zone_cannot_be_cancelled_while_its_train_reports_the_hazard(zone, how):
    zone.says("T2", Hazard.OBSTACLE)
    assert not cancelled(zone, 1)
    if how == "over":
        zone.says("T2")
    else:
        zone.sessions["T2"].up = False
    assert zone.one(Protection).closed_m()
    assert cancelled(zone, 2)
    assert not zone.one(Protection).closed_m()


def test_a_neighbours_zone_in_an_overlap_shortens_the_overlap_alone():
    zone = Zone(Protection)
    zone.report("T1", 500)
    zone.open -= zone.routes("SU3-SU4")
    zone.signals[zone.id_of("signals", "SU3") - 1] = OVERLAP_LOCKED
    zone.hear("zc2", ProtectionZones((ProtectionZone(2001, Hazard.OBSTACLE, 3, 740.0, 900.0),)))
    reach = zone.reach("T1")
    assert (reach.signal.name, reach.obstacle_m, reach.protection_m) == ("SU3", 725, 740)
    assert zone.one(Protection).for_ground().zones == ()


def test_a_train_in_a_guarded_section_is_told_why(zone):
    table = bytes(Guard.STAFF_PROTECTION * (one.name == "U7") for one in zone.data.sections)
    zone.hear("ci1", SectionGuards(table))
    assert (guard(zone, "T1"), guard(zone, "T2")) == (Guard.NONE, Guard.STAFF_PROTECTION)
