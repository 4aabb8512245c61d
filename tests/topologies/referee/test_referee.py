"""The referee must see what a faulty node lets happen, and what happens between two samples."""

import pytest
from msgspec.structs import replace

import railbed
from faulty_nodes import BlindAtp, RunawayAto, ZcBlindToSignals, ZcBlindToTrains
from lines import line_file, samples
from railbed.nodes.core.truth import TracksideTruth, VehicleTruth
from railbed.nodes.track.data import Lie
from railbed.topologies.input.loader import load
from railbed.topologies.referee.safety import SafetyReferee
from railbed.topologies.referee.scene import Scene
from railbed.topologies.run.assembly import build

QUICK = {"clock": "virtual", "capture": False}


def kinds(result):
    return {violation["kind"] for violation in result.summary["violations"]}


def test_a_zone_controller_blind_to_trains_causes_a_collision(tmp_path):
    with pytest.raises(railbed.ViolationError, match="collision") as caught:
        railbed.run(
            line_file(tmp_path, (0, 2000)),
            trains=2,
            duration=160,
            faults=["cut T1.radio at=40s"],
            settings={"fleet.headway": 30, "fleet.dwell": 10, "onboard.driver_patience": 600},
            replace={"zc1": ZcBlindToTrains},
            out=tmp_path / "run",
            **QUICK,
        )
    collision = next(violation for violation in caught.value.violations if violation["kind"] == "collision")
    assert (collision["train"], collision["with"]) == ("T2", "T1")


def test_a_blind_atp_lets_a_runaway_overspeed_and_pass_its_authority(tmp_path):
    replace = {"T1.atp": BlindAtp, "T1.ato": RunawayAto}
    result = railbed.run(line_file(tmp_path), duration=90, replace=replace, check=False, **QUICK)
    assert result.verdict == "fail"
    assert {"overspeed", "passed_end_of_authority", "passed_red_signal", "hit_buffer"} <= kinds(result)


@pytest.mark.parametrize("permille", [0, -30, 30])
def test_the_real_atp_holds_the_same_runaway_within_every_limit(tmp_path, permille):
    line = line_file(tmp_path, (0, 1200), limits=((0, 70), (600, 30), (700, 70)), gradients=((0, permille),))
    result = railbed.run(line, duration=330, replace={"T1.ato": RunawayAto}, **QUICK)
    assert {event["cause"] for event in result.events("emergency_brake")} >= {"overspeed", "end_of_authority"}
    assert max(row["head_m"] for row in samples(result)) > 1200


def test_a_zone_controller_blind_to_signals_is_caught_at_the_signal(tmp_path):
    result = railbed.run(
        line_file(tmp_path),
        duration=120,
        replace={"zc1": ZcBlindToSignals, "T1.ato": RunawayAto},
        faults=["cut ci1~ats at=10s"],
        check=False,
        **QUICK,
    )
    assert "passed_red_signal" in kinds(result)


def test_a_train_that_never_moves_is_a_stall(tmp_path):
    class IdleAto(RunawayAto):
        def effort(self, guidance, vehicle):
            return None

    settings = {"run.stall": 60, "fleet.headway": 30, "fleet.dwell": 10}
    result = railbed.run(
        line_file(tmp_path),
        duration=110,
        replace={"T1.ato": IdleAto},
        settings=settings,
        check=False,
        **QUICK,
    )
    assert kinds(result) == {"stall"}


class Bench:
    """The referee alone, shown truth that is made up."""

    def __init__(self, tmp_path):
        line = line_file(tmp_path, (0, 3000), limits=((0, 400),))
        system = build(load(line, trains=2), real_clock=False)
        self.track, self.seen = system.layout.track, []
        scene = Scene(self.track, system.plan, system.configs, lambda t, kind, *_: self.seen.append(kind))
        scene.stocks = {name: replace(stock, max_speed_kmh=400) for name, stock in scene.stocks.items()}
        self.scene = scene
        SafetyReferee(scene)
        self.field(0)

    def field(self, t, lie=Lie.NORMAL, doors=()):
        track = self.track
        opened = bytes(stop.id in doors for stop in track.platforms)
        self.scene.show(
            t, TracksideTruth(bytes([lie]) * len(track.points), b"\1" * len(track.signals), opened)
        )

    def train(
        self, t, name, low_m, high_m, velocity_mps=0.0, *, track="U", left=False, right=False, via="normal"
    ):
        under = [
            s
            for s in self.track.segments
            if s.name.startswith(track)
            and s.high_m > low_m
            and s.low_m < high_m
            and not s.name.endswith(".reverse")
        ]
        segments = tuple(s.id for s in sorted(under, key=lambda s: s.low_m))
        heading = -1 if velocity_mps < 0 else 1
        truth = VehicleTruth(t, name, low_m, high_m, segments, heading, velocity_mps, 0.0, left, right, False)
        self.scene.show(t, truth)


@pytest.mark.parametrize(("track", "expected"), [("U", ["collision"]), ("D", [])])
def test_two_short_trains_at_350_kmh_cannot_slip_through_each_other_between_samples(
    tmp_path, track, expected
):
    bench = Bench(tmp_path)
    for step in range(4):
        t = step * 0.25
        bench.train(t, "T1", 1000 + 97 * t, 1010 + 97 * t, 97.0)
        bench.train(t, "T2", 1070 - 97 * t, 1080 - 97 * t, -97.0, track=track)
    assert bench.seen == expected


def test_points_that_move_under_a_train(tmp_path):
    bench = Bench(tmp_path)
    bench.train(0, "T1", 3000, 3080)
    bench.field(1, Lie.UNDETECTED)
    assert bench.seen == ["points_moved_under_train"]


def test_points_that_are_trailed(tmp_path):
    bench = Bench(tmp_path)
    bench.field(0, Lie.REVERSE)
    bench.train(0, "T1", 3040, 3060, -5.0)
    bench.train(2, "T1", 3030, 3050, -5.0)
    assert bench.seen == ["points_trailed"]


@pytest.mark.parametrize(
    ("head_m", "speed_mps", "side", "expected"),
    [
        (3000.2, 0.0, "left", []),
        (3000.2, 0.0, "right", ["doors_open_off_platform"]),
        (2997.0, 0.0, "left", ["doors_open_off_platform"]),
        (3000.0, 0.1, "left", ["doors_open_in_motion"]),
    ],
)
def test_doors(tmp_path, head_m, speed_mps, side, expected):
    bench = Bench(tmp_path)
    bench.train(0, "T1", head_m - 118, head_m, speed_mps, **{side: True})
    assert bench.seen == expected


def test_platform_doors_that_open_on_an_empty_track(tmp_path):
    bench = Bench(tmp_path)
    bench.field(1, doors=(1,))
    assert bench.seen == ["platform_doors_open_without_train"]
