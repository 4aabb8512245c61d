"""What the ways of forming and of parting have in common. T1 leads, and T2 follows."""

from railbed.conformance.bench import Clause
from railbed.conformance.scenarios.common.series import first, least, most
from railbed.conformance.scenarios.maglev.common.run import PAIR, Run

UNITS = {"T1": "the leader", "T2": "the follower"}


def check_planned_order(run: Run, clause: Clause) -> None:
    heard_s = most(first(run.seen("DriverlessStatus", one), f"{one} report to the ATS").t for one in PAIR)
    ordered_s = most(run.ordered_s(train, "FORM") for train in PAIR)
    clause.at_most(
        "From the trains' first reports until both have the plan's order to form", ordered_s - heard_s, 5, "s"
    )


def check_prepared(run: Run, clause: Clause) -> None:
    heard_s = first(run.seen("UnitReport", "T1"), "a message from the leader to the follower").t
    prepared_s = run.said_s("T2", "PREPARED")
    clause.within_s(
        "From the leader's first message until the follower tells it that it is prepared",
        prepared_s - heard_s,
        1.5,
    )
    clause.within_s(
        "From the follower's word that it is prepared until the leader is too",
        run.said_s("T1", "PREPARED") - prepared_s,
        1.5,
    )


def check_confirmed(run: Run, clause: Clause) -> None:
    ready_s = most(run.told_ats_s(train, "READY") for train in PAIR)
    for train, unit in UNITS.items():
        confirmed_s = run.ordered_s(train, "RUN")
        clause.within_s(
            f"From both units reporting ready until {unit} has the confirmation", confirmed_s - ready_s, 3
        )
        clause.within_s(
            f"From then until {unit} reports that it is coupled",
            run.told_ats_s(train, "COUPLED") - confirmed_s,
            2,
        )
    clause.true(
        "The dispatcher's screen shows the two as one train",
        "run" in run.ground.history("ats", "pair/T1+T2", "step"),
    )


def check_parting_at_rest(run: Run, clause: Clause) -> None:
    parting_s = run.said_s("T1", "PARTING")
    clause.at_least(
        "The follower begins to part after the leader, which knows the place, by",
        run.said_s("T2", "PARTING") - parting_s,
        0,
        "s",
    )
    ready_s = most(run.told_ats_s(train, "READY_TO_PART") for train in PAIR)
    clause.within_s("From the start of parting until both report ready to part", ready_s - parting_s, 4)
    check_parted(run, clause)


def check_parted(run: Run, clause: Clause) -> None:
    ready_s = most(run.told_ats_s(train, "READY_TO_PART") for train in PAIR)
    ended_s = least(run.ordered_s(train, "NONE", run.ordered_s(train, "PART")) for train in PAIR)
    clause.within_s("From both being ready to part until the ATS confirms it", ended_s - ready_s, 3)
    for train, unit in UNITS.items():
        check_single(run, clause, train, f"After the parting, {unit}")


def check_single(run: Run, clause: Clause, train: str, who: str) -> None:
    clause.true(
        f"{who} reports itself a single train", run.last("MaglevStatus", train).state.name == "SINGLE"
    )
    clause.equal(f"{who} runs in the mode", run.last("DriverlessStatus", train).mode.name, "FAM")
