"""Our interlockings pass the acceptance test, and faulty ones fail the right rows and no others."""

import faulty_interlockings as faulty
import pytest
import trio
from sample_plans import BARE_RING, saved

from railbed.acceptance.runner import AcceptanceTest
from railbed.acceptance.wiring import Railway
from railbed.nodes.ctcs.wayside.interlocking import CtcsInterlocking
from railbed.topologies.errors import InputError
from railbed.topologies.input.loader import load
from scrambled import scrambled
from support import ROOT, reference

# Most of the test's time is spent in waiting for it.
QUICK = {"timing.approach_release": "20 s"}


def results_of(topology, *routes, line=None, replace=None, settings=QUICK):
    railway = Railway(load(topology, line=line and str(line), settings=settings), replace or {})
    return trio.run(AcceptanceTest(railway, routes).run)


def not_passed(results):
    assert results
    return {(one.route, one.what, one.result) for one in results if not one.passed}


@pytest.fixture
def loop(tmp_path):
    return saved(tmp_path, faulty.PASSING_LOOP)


def test_a_row_has_a_check_for_each_of_its_entries(loop):
    results = results_of("demo", "A-F", line=loop)
    assert not_passed(results) == set()
    assert [one.what for one in results] == [
        "sets and locks, and A clears",
        "is cancelled, and A goes to stop",
        "section 1DG occupied keeps A at stop",
        "section IIG occupied keeps A at stop",
        "points 1 undetected keep A at stop",
        "stays locked when cancelled before a train",
        "releases in order behind a train",
        "stays locked when a train is lost on it",
        "does not move points 1 under a train",
        "points 1 cannot be thrown while it is set",
        "points 1 cannot be thrown under a train",
        "conflicting route A-E is refused",
        "conflicting route B-D is refused",
        "conflicting route C-WG is refused",
        "conflicting route D-WG is refused",
    ]


@pytest.mark.long
@pytest.mark.parametrize("name", sorted(path.stem for path in (ROOT / "topologies/builtin").glob("*.toml")))
def test_our_interlocking_passes_on_every_built_in(name):
    assert not_passed(results_of(name)) == set()


@pytest.mark.long
def test_it_passes_on_the_small_infra_of_osrd():
    assert not_passed(results_of("demo", line=reference("data/osrd-railjson/small_infra.json"))) == set()


def test_it_passes_where_segments_count_either_way():
    with scrambled(3):
        assert not_passed(results_of("demo")) == set()


def test_a_single_line_is_not_given_to_trains_from_both_ends(tmp_path):
    """No section is shared. Two interlockings must agree."""
    plan = """
        format = 1
        tracks = [{ name = "Main", from_m = 0, to_m = 3000 }]
        zones = [{ from_m = 0, zone = 1 }, { from_m = 1500, zone = 2 }]
        signals = [
          { name = "A", track = "Main", at_m = 300, direction = "up" },
          { name = "B", track = "Main", at_m = 1000, direction = "up" },
          { name = "Y", track = "Main", at_m = 2000, direction = "down" },
          { name = "Z", track = "Main", at_m = 2700, direction = "down" },
        ]
        detectors = [
          { track = "Main", at_m = 300 }, { track = "Main", at_m = 1000 }, { track = "Main", at_m = 1500 },
          { track = "Main", at_m = 2000 }, { track = "Main", at_m = 2700 },
        ]
    """
    results = results_of("demo", line=saved(tmp_path, plan))
    assert not_passed(results) == set()
    assert ("A-B", "conflicting route Z-Y is refused") in {(one.route, one.what) for one in results}


@pytest.mark.parametrize("name", ["metro", "driverless", "maglev"])
def test_the_topologys_trains_need_not_fit_the_plan(tmp_path, name):
    platforms = """
        platforms = [
          { station = "West", track = "Main", from_m = 80, to_m = 210 },
          { station = "Middle", track = "Main", from_m = 1130, to_m = 1260 },
          { station = "East", track = "Main", from_m = 2190, to_m = 2320 },
        ]
    """
    line = saved(tmp_path, faulty.PASSING_LOOP + platforms)
    assert not_passed(results_of(name, "W-A", line=line, settings={**QUICK, "fleet.trains": 9})) == set()


def test_a_plan_too_small_for_any_train_is_tested(tmp_path):
    plan = """
        format = 1
        tracks = [
          { name = "a", length_m = 150 }, { name = "b", length_m = 60 }, { name = "c", length_m = 60 },
        ]
        points = [{ name = "1", toe = "a", normal = "b", reverse = "c" }]
        signals = [{ name = "S", track = "a", at_m = 120, direction = "up" }]
    """
    results = results_of("demo", line=saved(tmp_path, plan))
    assert not_passed(results) == set()
    assert len({one.route for one in results}) == 2
    with pytest.raises(InputError, match="a CBTC topology, such as metro, needs none"):
        results_of("driverless", line=tmp_path / "plan.toml")


def test_it_passes_on_a_ring_with_nothing_but_track(tmp_path):
    assert not_passed(results_of("demo", line=saved(tmp_path, BARE_RING))) == set()


THROUGH_1, THROUGH_2 = ("A-E", "A-F", "C-WG", "D-WG"), ("B-C", "B-D", "E-EG", "F-EG")
FAULTS = {
    faulty.BlindToTheLoop: {("A-F", "section IIG occupied keeps A at stop")},
    faulty.KeepsASignalClear: {("B-D", "points 2 undetected keep B at stop")},
    faulty.ClearsBeforeThePointsAreOver: {
        ("A-F", "sets and locks, and A clears"),
        ("A-F", "points 1 undetected keep A at stop"),
    },
    faulty.ThrowsUnderATrain: {(route, "points 2 cannot be thrown under a train") for route in THROUGH_2},
    faulty.ForgetsToLockPoints: {(route, "points 1 cannot be thrown while it is set") for route in THROUGH_1},
    faulty.MissesAConflict: {("A-E", "conflicting route B-C is refused")},
    faulty.NoApproachLocking: {
        (route, "stays locked when cancelled before a train") for route in ("B-C", "B-D")
    },
    faulty.ShortApproachLocking: {("W-A", "stays locked when cancelled before a train")},
    faulty.ReleasesAheadOfTheTrain: {("E-EG", "releases in order behind a train")},
    faulty.ReleasesALostTrain: {("C-WG", "stays locked when a train is lost on it")},
}


@pytest.mark.parametrize("kind", FAULTS, ids=lambda kind: kind.__name__)
def test_a_fault_fails_its_rows_and_no_others(loop, kind):
    found = not_passed(results_of("demo", line=loop, replace={"ci1": kind}))
    assert found == {(route, what, "fail") for route, what in FAULTS[kind]}


def test_slowness_is_not_taken_for_a_refusal(loop):
    results = results_of("demo", "A-F", line=loop, replace={"ci1": faulty.SlowAndBlindToTheLoop})
    assert not_passed(results) == {("A-F", "section IIG occupied keeps A at stop", "fail")}


def test_a_route_that_never_sets_shows_nothing_by_being_refused(loop):
    results = results_of("demo", "X-B", "E-EG", line=loop, replace={"ci1": faulty.NeverSetsARoute})
    own = {(one.route, one.what, "inconclusive") for one in results[1:] if one.route == "X-B"}
    sets = ("X-B", "sets and locks, and X clears")
    assert not_passed(results) - own == {
        (*sets, "fail"),
        ("E-EG", "conflicting route X-B is refused", "inconclusive"),
    }
    assert not any(one.passed for one in results if one.route == "X-B")


@pytest.mark.parametrize("kind", [faulty.Deaf, faulty.Mute])
def test_an_interlocking_that_grants_no_route_passes_no_check_of_one(loop, kind):
    results = results_of("demo", "A-F", line=loop, replace={"ci1": kind})
    assert {one.what for one in results if one.passed} <= {"points 1 cannot be thrown under a train"}


class ReleasesAtOnce(CtcsInterlocking):
    def start(self):
        super().start()
        self.routes._release_behind_train = self.routes._free


def test_a_high_speed_interlocking_can_fail():
    results = results_of("highspeed", "1-S1-out", replace={"ci*": ReleasesAtOnce})
    assert {one.kind for one in results if not one.passed} == {"release"}


def test_the_example_is_found_to_lack_what_it_says_it_lacks():
    example = f"{ROOT}/scripts/examples/equipment/my_interlocking.py:MyInterlocking"
    results = results_of("demo", "SU4-D1", replace={"ci1": example})
    assert {one.what for one in results if one.result == "fail"} == {
        "is cancelled, and SU4 goes to stop",
        "releases in order behind a train",
        "stays locked when a train is lost on it",
    }
    assert all(one.passed for one in results if one.kind in ("occupied", "undetected", "conflict"))
