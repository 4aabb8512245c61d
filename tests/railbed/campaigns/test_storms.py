"""Storms of the study in scripts/campaigns: one on each system, and those that once found something."""

import tomllib
from functools import cache
from pathlib import Path

import pytest
from msgspec.structs import replace

from railbed.campaigns import worker
from railbed.campaigns.campaign_file import read_campaign, with_seeds
from railbed.campaigns.jobs import Jobs
from railbed.topologies.faults.recovery import is_back_in_service
from railbed.topologies.faults.storm import storm
from railbed.topologies.input.documents import apply_settings, flag_table
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build
from support import ROOT

pytestmark = pytest.mark.railbed_pinned
FOUND = tomllib.loads(Path(__file__).with_name("found_in_storms.toml").read_text())["storm"]
SYSTEMS = ["demo", "driverless", "maglev", "highspeed", "junction", "ring"]


@cache
def study(seed):
    """With a seed that may lie beyond the file's."""
    return Jobs(with_seeds(read_campaign(ROOT / "scripts/campaigns/storms.campaign.toml"), f"{seed}..{seed}"))


def job_of(case, seed):
    return next(job for job in study(seed) if (job.case, job.seed) == (case, seed))


def assert_weathered(job):
    outcome = worker.carry_out(job, study(job.seed).files)
    assert not outcome.failure, outcome.reproducers
    assert outcome.recovery_s > 0


@pytest.mark.parametrize(
    "case",
    [
        "cbtc, mixed modes",
        pytest.param("driverless, from the depot", marks=pytest.mark.long),
        pytest.param("maglev, a pair from the depot", marks=pytest.mark.long),
        pytest.param("highspeed, CTCS-2", marks=pytest.mark.long),
    ],
)
def test_a_storm_breaks_no_rule_and_service_comes_back(case):
    assert_weathered(job_of(case, 1))


@pytest.mark.long
@pytest.mark.parametrize("kept", FOUND, ids=lambda kept: kept["found"])
def test_what_a_storm_found_stays_mended(kept):
    job = job_of(kept["case"], kept["seed"])
    apply_settings(job.document, kept.get("settings", ()))
    document = job.document | {"fault": [flag_table(f"{fault} must_hit=false") for fault in kept["faults"]]}
    assert_weathered(replace(job, document=document, storm=None))


@pytest.mark.parametrize("name", SYSTEMS)
def test_all_that_a_storm_draws_is_a_fault_of_its_line(name):
    given = {"trains": 1, "settings": {"maglev.pairs": []} if name == "maglev" else {}}
    faults = storm(build(load(name, **given), real_clock=False), 1, count=300, from_s=10, to_s=100)
    assert len(build(load(name, faults=faults, **given), real_clock=False).topology.faults) >= 300
    kinds = {fault.split()[0] for fault in faults}
    assert ("derailment" in kinds, "wind" in kinds) == (name in ("driverless", "maglev"), name == "maglev")


@pytest.mark.parametrize(
    ("name", "error_m", "level", "mode", "is_back"),
    [
        ("demo", 0.1, "CBTC", "AM", True),
        ("demo", 0.4, "CBTC", "AM", False),
        ("demo", 0.1, "INTERMITTENT", "AM", False),
        ("driverless", 0.1, "CBTC", "AM", False),
        ("driverless", -0.1, "CBTC", "FAM", True),
        ("highspeed", 0.4, "", "AM", True),
        ("highspeed", 0.4, "", "FS", False),
    ],
)
def test_service_is_back_only_with_a_precise_stop_as_usual(name, error_m, level, mode, is_back):
    assert is_back_in_service(load(name), "T1", error_m, level, mode) == is_back
