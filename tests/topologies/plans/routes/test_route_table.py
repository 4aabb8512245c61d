"""Route tables of small plans: derived from the track, and given."""

import pytest
from msgspec.structs import replace

from railbed.nodes.track.data import Lie
from railbed.topologies.plans.compiler.compilation import compile_plan
from railbed.topologies.plans.format import records as rows
from railbed.topologies.plans.routes.table import route_table


def signal(name, track, at_m, direction="up", **more):
    return rows.SignalRow(name=name, track=track, at_m=at_m, direction=direction, **more)


def cut(track, *places_m):
    return tuple(rows.DetectorRow(track=track, at_m=at_m) for at_m in places_m)


def named(**middles):
    return tuple(
        rows.SectionRow(name=name, track=track, at_m=at_m) for name, (track, at_m) in middles.items()
    )


#   ---A>--P1--------C>------E>---   north
#            \
#   ---B>-----P2-----D>------F>---   south
CROSSOVER = rows.Plan(
    tracks=(
        rows.TrackRow(name="north", from_m=0, to_m=2000),
        rows.TrackRow(name="south", from_m=0, to_m=2000),
        rows.TrackRow(name="over", from_m=520, to_m=580),
    ),
    points=(
        rows.PointsRow(name="P1", toe="north", normal="north", reverse="over", at_m=520, facing="up"),
        rows.PointsRow(name="P2", toe="south", normal="south", reverse="over", at_m=580, facing="down"),
    ),
    detectors=(*cut("north", 500, 600, 1000, 1500), *cut("south", 500, 600, 1000, 1500), *cut("over", 550)),
    sections=named(N1=("north", 510), N2=("north", 700), S1=("south", 510), S2=("south", 700)),
    signals=tuple(
        signal(name, track, at_m)
        for names, at_m in (("AB", 500), ("CD", 1000), ("EF", 1500))
        for name, track in zip(names, ("north", "south"), strict=True)
    ),
)


def table_of(plan=CROSSOVER, **changes):
    return route_table(compile_plan(replace(plan, **changes)), 65)


def by_name(records):
    return {one.name: one for one in records}


def route(name, **more):
    entry, _, goal = name.partition("-")
    return rows.RouteRow(name=name, place=f"row {name}", entry=entry, exit=goal, **more)


def test_routes_run_from_each_signal_to_each_next_one():
    table = table_of()
    assert [row.name for row in table.rows if row.exit] == ["A-C", "A-D", "B-D", "C-E", "D-F"]
    assert by_name(table.rows)["A-D"].sections == ("N1", "S1", "S2")
    assert all(row.generated for row in table.rows)
    assert table.mistakes == table.problems == ()


def test_each_end_of_a_crossover_protects_the_others_flank():
    found = by_name(table_of().rows)
    assert found["A-C"].points == (("P1", "normal"), ("P2", "normal"))
    assert found["B-D"].points == (("P2", "normal"), ("P1", "normal"))
    assert dict(found["A-D"].points) == {"P1": "reverse", "P2": "reverse"}


def test_a_signal_on_the_flank_needs_no_points_behind_it():
    found = by_name(table_of(signals=(*CROSSOVER.signals, signal("G", "over", 550))).rows)
    assert found["B-D"].points == (("P2", "normal"),)


def test_parallel_routes_do_not_conflict():
    found = by_name(table_of().rows)
    assert {name: found[name].conflicts for name in ("A-C", "A-D", "B-D", "C-E")} == {
        "A-C": ("A-D",),
        "A-D": ("A-C", "B-D"),
        "B-D": ("A-D",),
        "C-E": (),
    }


def test_a_route_must_be_clear_as_far_as_it_is_contested():
    found = by_name(table_of().rows)
    assert [found[name].must_be_clear for name in ("A-C", "A-D", "C-E")] == [("N1",), ("N1", "S1"), ()]
    two_way = by_name(table_of(signals=(*CROSSOVER.signals, signal("W", "north", 1500, "down"))).rows)
    assert two_way["A-C"].must_be_clear == ("N1", "N2")
    assert two_way["C-E"].must_be_clear == two_way["C-E"].sections


def test_occupation_calls_a_route_only_where_there_is_no_other():
    found = by_name(table_of().rows)
    assert len(found["B-D"].called_by) == 1
    assert found["A-C"].called_by == ()


def test_a_row_runs_past_a_block_signal_and_the_interlocking_sets_it_in_two():
    signals = tuple(replace(one, kind="block") if one.name == "C" else one for one in CROSSOVER.signals)
    table = table_of(signals=signals)
    assert [row.exit for row in table.rows if row.entry in "AC"] == ["E", "D"]
    names = [one.name for one in table.track.signals]
    set_by = {one.name: (names[one.signal - 1], names[one.exit_signal - 1]) for one in table.track.routes}
    assert (set_by["A-E"], set_by["C-E"]) == (("A", "C"), ("C", "E"))


def test_a_mark_close_to_a_signal_gets_an_overlap_with_its_points():
    table = table_of(stops=(rows.StopRow(station="X", track="north", at_m=475, direction="up"),))
    found = by_name(table.track.signals)
    assert (found["A"].overlap_end_m, found["A"].overlap_points) == (540, ((1, Lie.NORMAL),))
    assert not found["B"].overlap
    assert by_name(table.signal_rows)["A"].overlap_m == 40


def test_a_given_overlap_follows_its_points_and_ends_with_the_track():
    signals = (
        signal("A", "north", 500, overlap_m=50, overlap_points=(("P1", "reverse"),)),
        signal("E", "north", 1500, overlap_m=900),
    )
    track = table_of(signals=signals).track
    assert track.segments[track.signals[0].overlap[-1] - 1].name.startswith("over")
    assert track.signals[1].overlap_end_m == 2000


def test_a_derived_table_reads_back_as_it_was():
    derived = table_of()
    again = table_of(routes=derived.rows, signals=derived.signal_rows)
    assert again.track == derived.track
    assert again.mistakes == again.problems == ()


def test_no_route_runs_against_the_traffic_of_another_track():
    against = tuple(signal(f"W{at_m}", "south", at_m, "down") for at_m in (600, 1000, 1500))
    table = table_of(signals=(signal("A", "north", 500), signal("C", "north", 1000), *against))
    assert [row.name for row in table.rows if row.entry == "A"] == ["A-C"]


def test_a_ring_has_a_route_over_its_join():
    ring = rows.Plan(
        tracks=(rows.TrackRow(name="ring", length_m=3000),),
        joints=(rows.JointRow(track="ring", track_end="end", next="ring", next_end="start"),),
        detectors=cut("ring", 1000, 2000),
        signals=(signal("A", "ring", 1000), signal("B", "ring", 2000)),
    )
    assert [row.name for row in table_of(ring).rows] == ["A-B", "B-A"]


def test_crossovers_in_a_row_do_not_multiply_the_routes():
    tracks, points = [rows.TrackRow(name=name, from_m=0, to_m=9000) for name in "ab"], []
    for n in range(40):
        (one, other), at_m = "ab" if n % 2 else "ba", 200 + 200 * n
        tracks.append(rows.TrackRow(name=f"x{n}", from_m=at_m, to_m=at_m + 50))
        points += [
            rows.PointsRow(name=f"{n}a", toe=one, normal=one, reverse=f"x{n}", at_m=at_m, facing="up"),
            rows.PointsRow(
                name=f"{n}b", toe=other, normal=other, reverse=f"x{n}", at_m=at_m + 50, facing="down"
            ),
        ]
    plan = rows.Plan(tracks=tuple(tracks), points=tuple(points), signals=(signal("A", "a", 100),))
    table = table_of(plan)
    assert len(table.rows) == 8
    assert {lie for _, lie in table.rows[0].points} == {"normal"}


@pytest.mark.parametrize(
    ("given", "kind", "words"),
    [
        (route("A-C", points=(("P1", "normal"),)), "missing_flank_protection", '"P2"'),
        (route("A-C", points=(("P1", "reverse"), ("P2", "normal"))), "wrong_points", '"P1" reverse'),
        (route("A-C", sections=("N1",)), "missing_section", '"N2"'),
        (route("A-C", sections=("N1", "N2", "S2")), "wrong_section", '"S2"'),
        (route("A-C", conflicts=("A-X",)), "unknown_name", '"A-X"'),
        (route("A-C", conflicts=("A-C",)), "needless_conflict", "itself"),
        (route("A-C", conflicts=("B-D",)), "needless_conflict", "share no track"),
    ],
)
def test_a_row_that_disagrees_with_the_track_is_a_problem(given, kind, words):
    table = table_of(routes=(given, route("B-D")))
    (problem,) = table.problems
    assert (problem.kind, problem.place) == (kind, 'row A-C ("A-C")')
    assert words in problem.text
    assert (1, Lie.NORMAL) in table.track.routes[0].points


def test_a_table_that_lists_some_conflicts_must_list_them_all():
    assert not table_of(routes=(route("A-D"), route("B-D"))).problems
    (problem,) = table_of(routes=(route("A-D", conflicts=("B-D",)), route("B-D"))).problems
    assert problem.text == '"B-D" does not list "A-D" as a conflict, but both use the section "S1". Add it.'


def test_every_row_without_a_way_is_a_mistake_and_the_others_stay():
    table = table_of(
        routes=(route("Z-C"), route("B-C"), route("A-C", points=(("P9", "normal"),)), route("B-D"))
    )
    assert [one.text.partition(".")[0] for one in table.mistakes] == [
        'there is no signal or buffer stop "Z"',
        'no track leads from "B" to "C" in that direction',
        'there is no set of points "P9"',
    ]
    assert [row.name for row in table.rows] == ["A-C", "B-D"]
