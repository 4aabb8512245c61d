"""Ways onto the line that only a plan of one's own has. The plans are in the folder beside this file."""

from pathlib import Path

import railbed
from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first
from railbed.conformance.scenarios.common.train_log import Log, shown


def _plan(name: str) -> dict[str, object]:
    return {"line.file": str(Path(__file__).parent / "plans" / f"{name}.toml")}


def _run_m(log: Log, t: float) -> float:
    return abs(log.truth(t).head_m - log.truth(0).head_m)


@scenario("ATP 7.1.6")
async def onto_the_running_line(bench: Bench) -> None:
    """A train comes in from a link line, whose chainage counts the other way, and another leaves a stabling
    track. Each has reported its position before it reaches the points of the running line.
    """
    clause = bench["7.1.6"]
    for what, plan, to_points_m in (
        ("link line", "link_line", 280),
        ("stabling track", "stabling_track", 110),
    ):
        async with bench.launch(settings=_plan(plan)) as line:
            stop = await line.until("stopped", train="T1", station="S2", within=150)
            log = Log(bench, line)
        reported_s = first(log.reports, "a position report").sent_s
        clause.at_least(
            f"a train from a {what} reports its position before the points by",
            to_points_m - _run_m(log, reported_s),
            30,
            "m",
        )
        clause.equal(
            f"from the {what}, the running line's segments that it reports first",
            log.segments("Main/")[:1],
            [_toe(line)],
        )
        clause.at_most(f"from the {what}, its error at the next stop", abs(stop["error_m"]), 0.3, "m")


def _toe(line: "railbed.Line") -> str:
    (points,) = line.layout["points"]
    return str(line.layout["segments"][points["toe"] - 1]["name"])


@scenario("ATP 7.10.2")
async def from_track_with_no_cbtc(bench: Bench) -> None:
    """A train runs in RM off a stretch of the line that has no zone controller, and another from a depot road
    onto a test track. Each takes up CBTC, and stops at the next mark under ATO.
    """
    clause = bench["7.10.2"]
    for what, plan, to_edge_m, station in (
        ("off an unequipped stretch", "unequipped_stretch", 201, "S2"),
        ("onto a test track", "test_track", 30, "S1"),
    ):
        async with bench.launch(settings=_plan(plan)) as line:
            cbtc_s = await shown(line, 120, level="CBTC")
            stop = await line.until("stopped", train="T1", station=station, within=90)
            log = Log(bench, line)
        modes = log.modes(0, stop["t"])
        clause.equal(
            f"{what}: the first and the last mode", [modes[0], modes[-1]], ["INTERLOCKING RM", "CBTC AM"]
        )
        clause.between(
            f"{what}: CBTC is taken up past the edge by", _run_m(log, cbtc_s) - to_edge_m, 0, 400, "m"
        )
        clause.at_most(f"{what}: the error at the next stop", abs(stop["error_m"]), 0.3, "m")
