"""What a zone controller believes about where trains are."""

import pytest

from railbed.nodes.messages.wayside import LOCKED
from railbed.nodes.track.data import DOWN
from railbed.nodes.wayside.tracking import UNKNOWN
from wayside_bench import LENGTH_M, Zone


@pytest.fixture
def zone():
    zone = Zone()
    zone.report("T1", 500)
    return zone


def test_a_silent_train_makes_its_section_suspect_until_it_reports_again(zone):
    zone.silence("T1")
    assert zone.suspects == {"U6": {"T1"}}
    assert not zone.tracking.is_empty(*zone.sections("U6"))
    zone.report("T1", 510)
    assert zone.suspects == {}


def test_suspicion_spreads_only_the_way_that_trains_run(zone):
    zone.occupied = zone.sections("U5", "U7")
    zone.cycle()
    zone.report("T1", 450)
    zone.silence("T1")
    assert set(zone.suspects) == {"U6", "U7"}
    zone.section_bits[zone.id_of("sections", "U5") - 1] = LOCKED[DOWN]
    zone.cycle()
    assert set(zone.suspects) == {"U5", "U6", "U7"}


def test_after_the_interlockings_silence_any_absent_train_may_be_in_any_occupied_section(zone):
    zone.tracking.forget_axles()
    zone.cycle()
    assert zone.suspects == {"U6": {"T2", "T3"}}


def test_a_train_that_is_not_whole_is_known_only_by_its_axles(zone):
    zone.report("T1", 505, complete=False)
    assert zone.suspects == {"U6": {"T1"}}


@pytest.mark.parametrize("nonsense", [{"direction": None}, {"length_cm": LENGTH_M * 100 + 50}])
def test_a_report_that_makes_no_sense_is_passed_over(zone, nonsense):
    zone.report("T1", 520, **nonsense)
    assert zone.tracking.trains["T1"].where.max_front_m == 500


def test_a_report_older_than_the_last_is_passed_over(zone):
    zone.now_s -= 1
    zone.report("T1", 480)
    assert zone.tracking.trains["T1"].where.max_front_m == 500


def test_an_occupancy_that_nothing_accounts_for_is_a_failed_counter_after_5_s(zone):
    zone.occupied = zone.sections("U9")
    zone.cycle()
    zone.cycle(4.9)
    assert not zone.tracking.failed_counters
    zone.cycle(0.1)
    assert zone.tracking.failed_counters == zone.sections("U9")


def test_an_occupancy_beside_a_suspect_outside_is_an_unknown_train_and_no_failed_counter(zone):
    zone.tracking.suspect_outside = zone.sections("U8")
    zone.occupied = zone.sections("U9")
    zone.cycle()
    zone.cycle(10)
    assert (zone.suspects, zone.tracking.failed_counters) == ({"U9": {UNKNOWN}}, set())
