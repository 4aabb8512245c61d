"""What Railbed makes up for a plan that gives little but its track."""

import time

import pytest
from msgspec.structs import replace
from sample_plans import BARE_RING, DOUBLE_TRACK, SHUTTLE, long_line, saved

from railbed import InputError
from railbed.nodes.core.config import ANTENNA_M
from railbed.nodes.track.data import DOWN, UP
from railbed.nodes.track.graph import Track
from railbed.topologies.input.loader import load
from railbed.topologies.plans.format.export import export
from railbed.topologies.run.assembly import build
from railbed.topologies.systems.registry import SYSTEMS

TRAIN_M = 118


def completed(path, topology="metro", **flags):
    loaded = load(topology, line=path, **flags)
    return SYSTEMS[loaded.system].plan(loaded).checked()


def own_plan(topology, **flags):
    loaded = load(topology, **flags)
    return SYSTEMS[loaded.system].plan(loaded)


def test_trains_turn_back_only_where_they_can_leave_again(tmp_path):
    done = completed(saved(tmp_path, DOUBLE_TRACK))
    turning = [(one.station, one.track, one.direction) for one in done.plan.stops if one.turns_back]
    assert turning == [("West", "Up", "down"), ("East", "Down", "up")]
    assert [(one.station, one.direction) for one in done.track.stops if one.before_turnback] == [
        ("East", UP), ("West", DOWN),
    ]  # fmt: skip
    track = Track.of(done.track)
    for stop in (one for one in done.track.stops if one.turns_back):
        signal = track.signal_leaving[stop.segment, -stop.direction]
        assert signal.wait_m == stop.mark_m - stop.direction * TRAIN_M


@pytest.mark.parametrize("text", [BARE_RING, SHUTTLE, DOUBLE_TRACK])
def test_each_mark_has_its_balises_and_each_signal_its_own_at_the_edge_of_a_section(text, tmp_path):
    track = Track.of(completed(saved(tmp_path, text)).track)
    for stop in track.data.stops:
        before_m = {
            (stop.mark_m - one.at_m) * stop.direction - ANTENNA_M for one in track.balises_on[stop.segment]
        }
        assert {0, 6, 25, 100} <= before_m
    assert sorted(one.signal for one in track.data.balises if one.signal) == [
        one.id for one in track.data.signals
    ]
    for signal in track.data.signals:
        step = track.step(signal.segment, signal.direction)
        assert all(one.segment.section != step.segment.section for one in track.ahead(step))


def test_a_bare_ring_is_worked_one_way_between_two_stations(tmp_path):
    done = completed(saved(tmp_path, BARE_RING))
    # Its two tracks count against each other.
    assert [(one.track, one.direction) for one in done.plan.stops] == [("North", "up"), ("South", "down")]
    assert [(one.signal, one.exit_signal) for one in done.track.routes] == [(1, 2), (2, 1)]


def test_zones_end_between_stations_on_both_tracks(tmp_path):
    track = completed(saved(tmp_path, DOUBLE_TRACK), settings=["signalling.zones=3"]).track
    assert sorted((one.at_m, one.from_zone, one.to_zone) for one in track.boundaries) == [
        (810, 1, 2), (810, 2, 1), (2150, 2, 3), (2150, 3, 2),
    ]  # fmt: skip


@pytest.mark.parametrize("text", [BARE_RING, SHUTTLE, DOUBLE_TRACK, long_line(7)])
def test_what_is_made_up_is_marked_and_is_then_enough(text, tmp_path):
    done = completed(saved(tmp_path, text))
    assert not any(row.generated for row in done.plan.tracks)
    assert all(row.generated for row in (*done.plan.balises, *done.plan.sections, *done.plan.routes))
    export(done.plan, tmp_path / "again")
    assert completed(tmp_path / "again").track == done.track


def test_the_user_is_told_what_was_made_up_and_what_is_set_aside(tmp_path):
    topology = load("driverless", line=saved(tmp_path, DOUBLE_TRACK), settings=["signalling.sidings=900"])
    notes = "\n".join(build(topology, real_clock=False).topology.notes)
    for text in ("signals (8)", "has no depot", "in place of signalling.sidings", "80 km/h assumed"):
        assert text in notes


def test_a_mark_keeps_to_its_platform_and_the_user_hears_if_it_is_too_near_the_buffer(tmp_path):
    path = saved(tmp_path, SHUTTLE.replace("to_m = 1400", "to_m = 1335"))
    system = build(load("metro", line=path, trains=1), real_clock=False)
    assert max(stop.mark_m for stop in system.layout.track.stops) == 1200 + 1 + TRAIN_M
    assert any("a mark at East is 16 m from the buffer stop" in note for note in system.topology.notes)


def test_a_depot_is_found_by_its_roles_and_gets_its_marks_and_routes(tmp_path):
    own = own_plan("driverless")
    passengers = tuple(
        row for row in own.plan.stops if row.station in {one.name for one in own.plan.stations}
    )
    bare = replace(
        own.plan, stops=tuple(row for row in passengers if not row.turns_back), balises=(), routes=()
    )
    export(bare, tmp_path / "plan.toml")
    depot = build(load("driverless", line=tmp_path / "plan.toml"), real_clock=False).layout.site.depot
    usual = build(load("driverless"), real_clock=False).layout.site.depot
    assert [(one.segment, one.signal, one.door_m) for one in depot.roads] == [
        (one.segment, one.signal, one.door_m) for one in usual.roads
    ]
    assert (depot.throat, depot.washer_m, len(depot.ways_out)) == (usual.throat, usual.washer_m, 2)


def test_a_depot_that_lacks_a_part_says_which(tmp_path):
    plan = own_plan("driverless").plan
    tracks = tuple(replace(row, role="line") if row.role == "wash" else row for row in plan.tracks)
    export(replace(plan, tracks=tracks), tmp_path / "plan.toml")
    with pytest.raises(InputError, match='needs one track of role "wash"'):
        build(load("driverless", line=tmp_path / "plan.toml"), real_clock=False)


def test_a_high_speed_plan_needs_only_tracks_signals_and_platforms(tmp_path):
    own = own_plan("highspeed")
    export(replace(own.plan, stops=(), balises=(), routes=()), tmp_path / "plan.toml")
    line = build(load("highspeed", line=tmp_path / "plan.toml"), real_clock=False).layout.line
    usual = build(load("highspeed"), real_clock=False).layout.line
    assert (line.blocks, line.stations, line.balises) == (usual.blocks, usual.stations, usual.balises)


def test_a_high_speed_line_refuses_a_plan_of_another_shape(tmp_path):
    with pytest.raises(InputError, match="on a high-speed line one chainage runs on through all tracks"):
        completed(saved(tmp_path, BARE_RING.replace("900", "9000").replace("700", "7000")), "highspeed")


@pytest.mark.long
def test_the_time_to_load_grows_with_the_plan_and_no_faster(tmp_path):
    def cpu_s(stations):
        path, began_s = saved(tmp_path, long_line(stations)), time.process_time()
        assert len(completed(path).track.signals) == 2 * stations + 2
        return time.process_time() - began_s

    cpu_s(5)
    small_s = cpu_s(250)
    assert small_s < 5
    assert cpu_s(2500) < 20 * small_s
