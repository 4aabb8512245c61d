"""The plant does the same on a scrambled track, where no two segments share a chainage."""

import pytest
from msgspec.structs import replace
from plant_bench import Line, message

from lines import line_file, samples
from railbed import run
from railbed.net.links.coverage import Coverage, Terminal
from railbed.nodes.messages.fao.wires import Coupler, Couplers
from railbed.nodes.plant.lineside.surroundings import TrainSurroundings
from railbed.nodes.track.data import UP
from railbed.nodes.track.graph import Track
from scrambled import Scrambler, scrambled

HILLS = {
    "limits": ((0, 70), (300, 30), (420, 70)),
    "gradients": ((0, 0), (200, 25), (380, -20), (520, 0)),
    "more": "curves = [{ from_m = 100, to_m = 500, radius_m = 300 }]\n"
    "tunnels = [{ from_m = 50, to_m = 650 }]",
}


def by_sight(path, **more):
    settings = {"trains.T1.equipped": False, "trains.T2.equipped": False, "fleet.dwell": 15}
    return run(path, clock="virtual", capture=False, trains=2, duration=150, settings=settings, **more)


@pytest.mark.long
def test_trains_that_are_driven_by_sight_run_the_same(tmp_path):
    path = line_file(tmp_path, (0, 700), **HILLS)
    plain = by_sight(path)
    assert plain.events("stopped")
    for seed in (1, 2):
        with scrambled(seed):
            mixed = by_sight(path)
        for train in ("T1", "T2"):
            expected = [row["speed_mps"] for row in samples(plain, train)]
            assert [row["speed_mps"] for row in samples(mixed, train)] == pytest.approx(expected, abs=0.05)
        errors_m = [stop["error_m"] for stop in plain.events("stopped")]
        assert [stop["error_m"] for stop in mixed.events("stopped")] == pytest.approx(errors_m, abs=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_a_unit_feels_its_neighbour_in_its_own_measure(seed):
    line = Line()
    plain = line.config.track
    first = plain.segments[plain.platforms[0].segment - 1]
    scrambler = Scrambler(plain, seed)
    track = Track(scrambler.track())
    around = TrainSurroundings(line.config, track, line.links, line.wire, line.circuit, line.staff_switches)
    # Each stands 5 m from the joint between them, has cab A facing up, and runs at 2 m/s as the line went up.
    units = []
    for train, segment, low_m in ((1, first.id, first.high_m - 65), (2, first.above, first.high_m + 5)):
        low_m, high_m = sorted(scrambler.at_m(segment, at_m) for at_m in (low_m, low_m + 60))
        place = {"segment": segment, "direction": UP, "low_m": low_m, "high_m": high_m}
        units.append(
            message(Coupler, train=train, velocity_mps=2.0 * scrambler.direction(segment, UP), **place)
        )
        around.hear(f"T{train}", Couplers((units[-1],)), 0.0)
    [seen], own = line.ports["T1", Couplers].sent[-1].neighbour, units[0]
    assert seen.velocity_mps == own.velocity_mps
    assert seen.low_m - own.low_m == pytest.approx(35 * own.velocity_mps)


@pytest.mark.parametrize("seed", range(4))
def test_a_neutral_section_is_one_over_any_joints(seed):
    plain = replace(Line().config.track, neutral_sections=((-50.0, 400.0),))
    scrambler, first = Scrambler(plain, seed), plain.platforms[0].segment
    track = Track(scrambler.track())
    path = track.find(track.step(first, scrambler.direction(first, UP)), plain.platforms[1].segment)
    from_m = path.first.offset_m(scrambler.at_m(first, -50.0))
    assert track.neutral_sections(path) == [pytest.approx((from_m, from_m + 450))]


def test_a_radio_hands_over_once_where_the_chainage_jumps():
    terminal = Terminal(Coverage(cell_m=500.0))
    terminal.move(0.0, 3890.0, 20.0, 0.25)
    changes = terminal.jump(1.0, 10.0) + terminal.move(1.0, 10.0, 20.0, 0.25)
    assert [(change.what, change.cell) for change in changes] == [("handover", 0)]
