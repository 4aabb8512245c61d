"""What forming and parting at rest have in common, in the depot and at a platform."""

from railbed.conformance.scenarios._series import least, most
from railbed.conformance.scenarios.fao._run import Checks
from railbed.conformance.scenarios.maglev._run import (
    Run,
)

PAIR = ("T1", "T2")


def check_forming(run: Run, check: Checks, clause: str, letters: str) -> None:
    """`letters` are those of the clause's items."""
    order, checks, prepared, confirmed = tuple(letters)
    ordered_s = most(run.ordered_s(train, "FORM") for train in PAIR)
    heard_s = most(run.seen("DriverlessStatus", train)[0].t for train in PAIR)
    check[clause].at_most(
        f"{order}) from their first reports until both have the order", ordered_s - heard_s, 5, "s"
    )
    states = [[e["state"] for e in run.line.events("formation", train=train)][:2] for train in PAIR]
    check[clause].equal(
        f"{checks}) each checks itself, and then seeks", states, [["checking", "seeking"]] * 2
    )
    heard_s = run.seen("UnitReport", "T1")[0].t
    check[clause].between(
        f"{prepared}) from the leader's first message until the follower is prepared",
        run.said_s("T2", "PREPARED") - heard_s,
        0,
        1.5,
        "s",
    )
    ready_s = most(run.told_ats_s(train, "READY") for train in PAIR)
    for train in PAIR:
        check[clause].between(
            f"{confirmed}) from both being ready until {train} has the confirmation",
            run.ordered_s(train, "RUN") - ready_s, 0, 3, "s",
        )  # fmt: skip
    check[clause].equal(
        f"{confirmed}) one train at the ATS", "run" in run.ground.history("ats", "pair/T1+T2", "step"), True
    )


def check_parting(run: Run, check: Checks, clause: str, letters: str) -> None:
    ready, confirmed = tuple(letters)
    ordered_s, ready_s = run.ordered_s("T1", "PART"), [run.told_ats_s(one, "READY_TO_PART") for one in PAIR]
    check[clause].between(
        f"{ready}) from parting until both are ready", most(ready_s) - run.said_s("T1", "PARTING"), 0, 4, "s"
    )
    ended_s = least(run.ordered_s(train, "NONE", ordered_s) for train in PAIR)
    check[clause].between(
        f"{confirmed}) from then until the confirmation", ended_s - most(ready_s), 0, 3, "s"
    )
    now = [(run.last("MaglevStatus", t).state.name, run.last("DriverlessStatus", t).mode.name) for t in PAIR]
    check[clause].equal(f"{confirmed}) afterwards", now, [("SINGLE", "FAM")] * 2)
