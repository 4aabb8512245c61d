"""The referee's rule for a virtually coupled follower."""

import runpy

import pytest
from msgspec.structs import replace

from railbed.nodes.onboard.atp import Atp
from railbed.nodes.onboard.pair.following import Following
from support import ROOT

TRIALS = runpy.run_path(str(ROOT / "scripts/coupling_trials.py"))


class FollowerThatTrustsItsLeadersBrake(Atp):
    """It takes its leader to brake far more gently than that can."""

    def start(self):
        super().start()
        following = self.functions.one(Following)
        take = following.take_report
        following.take_report = lambda report: take(replace(report, best_brake_mps2=0.6))


@pytest.mark.railbed_pinned
async def test_a_follower_that_runs_too_close_is_seen_before_its_leader_brakes(tmp_path):
    (path := tmp_path / "pair.toml").write_text(TRIALS["LINE"])
    faulty = {"T2.atp": FollowerThatTrustsItsLeadersBrake}
    _, _, violations = await TRIALS["trial"](path, 6, "cut", replace=faulty)
    assert violations[0] == "too_close_to_leader"
