"""Sleeping trains in the depot."""

import pytest

from railbed.nodes.track.data import DOWN, Lie
from railbed.nodes.wayside.zone_functions.depot import DepotThroat, OneTrainARoad, TwoTrainsARoad
from wayside_bench import Zone


def in_road(zone, name):
    zone.report(name, -710, segment=zone.site.roads[0].segment)


def asleep(*kinds):
    zone = Zone(*kinds)
    in_road(zone, "T1")
    zone.silence("T1")
    assert zone.suspects == {"U18": {"T1"}}
    return zone


@pytest.mark.parametrize(
    ("lie", "may_come_out"), [(Lie.NORMAL, True), (Lie.UNDETECTED, True), (Lie.REVERSE, False)]
)
def test_nothing_comes_out_of_a_road_that_the_points_do_not_lead_to(lie, may_come_out):
    zone = asleep(DepotThroat)
    zone.points[9 - 1] = lie
    zone.cycle()
    throat = next(one.id for one in zone.data.segments if one.section == zone.site.depot.throat)
    assert zone.tracking.suspect_beyond(zone.track.step(throat, DOWN)) == may_come_out


def test_a_train_that_reports_from_a_road_for_one_is_alone_there():
    zone = asleep(OneTrainARoad)
    in_road(zone, "T2")
    assert zone.suspects == {}


def test_in_a_road_for_two_only_those_that_went_in_may_hide_even_after_a_restart():
    restarted = Zone(TwoTrainsARoad, stored=asleep(TwoTrainsARoad).stored)
    restarted.tracking.forget_axles()
    in_road(restarted, "T2")
    assert restarted.suspects == {"U18": {"T1"}}
