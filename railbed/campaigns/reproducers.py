"""The files that repeat a failed run."""

import math
from typing import Any

import tomli_w

from railbed.campaigns.jobs import Job
from railbed.campaigns.outcome import NO_RECOVERY, Outcome

Table = dict[str, Any]


def topology_name(outcome: Outcome) -> str:
    return f"failure-{outcome.number}.toml"


def failing_name(outcome: Outcome) -> str:
    """`railbed run` does not wait for service to come back, so only a campaign can fail in that way."""
    if outcome.failure == NO_RECOVERY:
        return f"failure-{outcome.number}.campaign.toml"
    return topology_name(outcome)


def command(outcome: Outcome, path: str) -> str:
    if outcome.failure == NO_RECOVERY:
        return f"railbed campaign {path} --no-shrink"
    return f"railbed run {path} --clock virtual"


def topology_text(document: Table, faults: list[Table]) -> str:
    tables = "".join(f"\n[[fault]]\n{tomli_w.dumps(table)}" for table in faults)
    return tomli_w.dumps({key: value for key, value in document.items() if key != "fault"}) + tables


def reproducers(job: Job, faults: list[Table], outcome: Outcome, duration_s: float) -> dict[str, str]:
    """By name. `duration_s` is that of the job's topology, after which the wait for service begins."""
    detail = "".join(filter(str.isprintable, outcome.detail))
    head = f"# Run {job.number} of a campaign: {outcome.failure}, {detail}\n"
    head += f"# Repeat it with: {command(outcome, failing_name(outcome))}\n"
    name, run = topology_name(outcome), {"duration": f"{math.ceil(outcome.duration_s) + 5} s"}
    topology = topology_text(job.document | {"run": job.document["run"] | run}, faults)
    if outcome.failure != NO_RECOVERY:
        return {name: head + topology}
    head += f"# Watch it with: railbed run {name} --clock virtual\n"
    campaign = {
        "format": 1,
        "topology": name,
        "recovery": f"{job.recovery_s} s",
        "seeds": {"from": job.seed, "to": job.seed},
        "settings": {"run.duration": f"{duration_s} s"},
    }
    return {name: head + topology, failing_name(outcome): head + tomli_w.dumps(campaign)}
