"""Virtual coupling beyond its clauses. scripts/coupling_trials.py runs the same trials over many seeds."""

import runpy

import pytest
from faulty_maglev import FollowerThatIgnoresTheAge

import railbed
from support import ROOT, reference

TRIALS = runpy.run_path(str(ROOT / "scripts/coupling_trials.py"))
CUT_AT_80_KMH = 6


@pytest.fixture
def pair(tmp_path):
    (tmp_path / "pair.toml").write_text(TRIALS["LINE"])
    return tmp_path / "pair.toml"


@pytest.mark.railbed_pinned
@pytest.mark.parametrize(("seed", "kind"), [(CUT_AT_80_KMH, "cut"), (2, "trace")])
async def test_the_follower_stops_clear_when_the_link_fails_as_its_leader_brakes(pair, seed, kind):
    trace = reference("data/5g-delay/south_n8_v10_04.txt") if kind == "trace" else None
    gap_m, speed_kmh, violations = await TRIALS["trial"](pair, seed, kind, trace)
    assert speed_kmh > 78
    assert gap_m > 8
    assert violations == []


@pytest.mark.railbed_pinned
async def test_a_follower_that_ignores_the_age_of_a_message_collides(pair):
    faulty = {"T2.atp": FollowerThatIgnoresTheAge}
    _, _, violations = await TRIALS["trial"](pair, CUT_AT_80_KMH, "cut", replace=faulty)
    assert "collision" in violations


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"maglev.pairs": '[{leader="T1", follower="T9", form_at="Expo"}]'}, "no equipped train T9"),
        ({"maglev.pairs": '[{leader="T1", follower="T2", form_at="Exp"}]'}, 'Did you mean "Expo"'),
        ({"maglev.pairs": '[{leader="T1", follower="T2"}]'}, "give either form_at"),
        ({"maglev.pairs": '[{leader="T1", follower="T1", form_at="Expo"}]'}, "cannot follow itself"),
        ({"maglev.pairs": '[{leader="T1", follower="T2", form_at="depot"}]'}, 'depot = "equipped"'),
        ({"maglev.pairs": "T1+T2"}, "Write rows of"),
        ({"system": "fao"}, "this table is for a maglev line"),
        ({"stock.cars": 9}, "18 doors a side"),
        ({"timing.ci_cycle": 0.1}, "an STC does both in one cycle"),
    ],
)
def test_bad_settings_are_refused_with_their_cause(settings, message):
    with pytest.raises(railbed.InputError, match=message):
        railbed.run("maglev", clock="virtual", duration=1, settings=settings)


def test_a_maglev_fault_needs_a_maglev_line():
    with pytest.raises(railbed.InputError, match="needs a maglev line"):
        railbed.run("driverless", clock="virtual", duration=1, faults=["wind line"])


async def gap_at_80_kmh_m(topology, settings, *, coupled):
    async with railbed.launch(topology, clock="virtual", settings=settings, capture=False) as line:
        if coupled:
            line.operate("join", "T2", to="T1")
        await line.sleep(110)
        ahead, behind = line.train("T1"), line.train("T2")
    assert (ahead.speed_mps * 3.6, behind.speed_mps * 3.6) == pytest.approx((80, 80), abs=1.5)
    return ahead.tail_m - behind.head_m


@pytest.mark.railbed_pinned
async def test_a_pair_runs_at_under_half_the_gap_of_the_moving_block(pair):
    pair.write_text(TRIALS["LINE"].replace("at_m = 2200", "at_m = 4000"))
    coupled_m = await gap_at_80_kmh_m(pair, {"trains.T1.start_m": 400}, coupled=True)
    # With this top speed, the leader's ATO holds 80 km/h.
    alone = {"trains.T1.start_m": 580, "trains.T1.max_speed_kmh": 84.5}
    assert coupled_m < 0.45 * await gap_at_80_kmh_m(pair, alone, coupled=False)


@pytest.mark.railbed_pinned
@pytest.mark.parametrize(
    ("node", "parts", "running"),
    [
        ("T1.atp", True, []),
        ("T2.atp", True, ["T1"]),
        ("stc1", True, ["T1", "T2"]),
        ("ats", False, ["T1", "T2"]),
    ],
)
async def test_a_restart_under_a_moving_pair(pair, node, parts, running):
    """A train whose ATP restarts on the move goes on only if it brakes over a balise."""
    async with railbed.launch(pair, clock="virtual", capture=False) as line:
        line.operate("join", "T2", to="T1")
        await line.until("pair", state="formed", within=20)
        await line.sleep(4)
        line.node(node).restart()
        await line.sleep(45)
        assert [name for name in running if line.train(name).speed_mps > 1] == running
    assert bool(line.events("pair", state="fault")) == parts


@pytest.mark.railbed_pinned
async def test_the_track_under_a_silent_leader_is_not_taken_for_swept(pair):
    """Once the pair has parted, only the STC keeps the follower from a leader that no one hears."""
    async with railbed.launch(pair, clock="virtual", capture=False) as line:
        line.operate("join", "T2", to="T1")
        await line.until("pair", state="formed", within=20)
        await line.sleep(10)
        line.node("T1.atp").kill()
        await line.until("formation", train="T2", state="single", within=15)
        await line.sleep(22)
        assert line.train("T1").tail_m - line.train("T2").head_m > 8


@pytest.mark.railbed_pinned
@pytest.mark.parametrize("boundaries_m", [[], [620]])
async def test_nor_when_the_follower_runs_past_the_leaders_last_report(pair, boundaries_m):
    """With the better brake it is so near that it passes that place before the STC gives the leader up."""
    poor = {f"trains.T1.{brake}_brake_mps2": 0.8 for brake in ("emergency", "guaranteed", "service")}
    good = {f"trains.T2.{brake}_brake_mps2": 1.6 for brake in ("emergency", "guaranteed")}
    settings = poor | good | ({"signalling.boundaries_m": boundaries_m} if boundaries_m else {})
    async with railbed.launch(pair, clock="virtual", settings=settings, capture=False) as line:
        line.operate("join", "T2", to="T1")
        await line.sleep(31 if boundaries_m else 50)
        line.link("T1.radio").cut()
        await line.sleep(45)
        assert line.train("T1").tail_m - line.train("T2").head_m > 8


@pytest.mark.long
@pytest.mark.railbed_pinned
async def test_a_train_outside_a_platform_does_not_follow_the_leader_through_its_silent_follower(pair):
    stations = '{ name = "Park", at_m = 650 }, { name = "East", at_m = 1300 }'
    pair.write_text(TRIALS["LINE"].replace('{ name = "East", at_m = 2200 }', stations))
    starts = {"trains.T1.start_m": 480, "trains.T2.start_m": 330, "trains.T3.start_m": 180}
    settings = {"fleet.trains": 3, "fleet.dwell": 10, **starts}
    async with railbed.launch(pair, clock="virtual", settings=settings, capture=False) as line:
        line.operate("join", "T2", to="T1")
        await line.until("departed", train="T2", station="Park", within=120)
        # Long enough for its tail to be last reported from well inside the platform.
        await line.sleep(5)
        line.link("T2.radio").cut()
        await line.sleep(20)
        first, silent, last = map(line.train, ("T1", "T2", "T3"))
    assert first.tail_m > 700
    assert silent.tail_m - last.head_m > 8
