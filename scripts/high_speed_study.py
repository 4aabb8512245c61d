"""Measures the high-speed ATO on the virtual clock, and says whether each figure is within its limit.

high_speed_study.py line FOLDER   one train from end to end, to the plan and by strategy 2
high_speed_study.py doors         the time from a door command to the platform doors, over GPRS
high_speed_study.py capacity      60 trains on one TSRS
"""

import argparse
import csv
import json
import math
import sys
import tempfile
from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import trio

import railbed

INTERVENTIONS = ("emergency_brake", "service_brake")


def judge(what: str, measured: float, limit: float, unit: str = "") -> bool:
    print(f"{what:52} {measured:10.5g} {unit:5} limit {limit:g}  {'ok' if measured <= limit else 'MISSED'}")
    return measured <= limit


def jerks_mps3(run: railbed.Result) -> Iterator[tuple[float, float]]:
    """(jerk, time) between each two samples of the ground truth."""
    with open(run.folder / "trains.csv", newline="", encoding="utf-8") as file:
        before = None
        for row in csv.DictReader(file):
            now = float(row["t"]), float(row["accel_mps2"])
            if before:
                yield abs(now[1] - before[1]) / (now[0] - before[0]), now[0]
            before = now


async def to_the_far_end(line: str, folder: Path, settings: dict[str, Any]) -> railbed.Result:
    async with railbed.launch(
        "highspeed", line=line, trains=1, clock="virtual", capture=False, settings=settings, out=folder
    ) as run:
        last = (await run.until("planned", within=5))["calls"][-1]["station"]
        await run.until("stopped", station=last, within="48 h")
    return run


def study_line(line: str, folder: Path) -> list[bool]:
    planned = trio.run(to_the_far_end, line, folder / "plan", {})
    due_s = {call["station"]: call["arrival_s"] for call in planned.events("planned")[0]["calls"]}
    stops = planned.events("stopped")
    for stop in stops:
        late_s = stop["t"] - due_s[stop["station"]]
        print(f"  {stop['station']:14} {stop['t']:8.0f} s  {late_s:+6.1f} s  {stop['error_m']:+.3f} m")
    jerk_mps3, jerk_s = max(jerks_mps3(planned))
    results = [
        judge("worst stop", max(abs(stop["error_m"]) for stop in stops), 0.5, "m"),
        judge("stations missed", len(due_s) - 1 - len(stops), 0),
        judge("worst arrival", max(abs(stop["t"] - due_s[stop["station"]]) for stop in stops), 15, "s"),
        judge(f"greatest jerk, at {jerk_s:.0f} s", jerk_mps3, 0.75, "m/s³"),
        judge("interventions of the ATP", sum(len(planned.events(name)) for name in INTERVENTIONS), 0),
        judge("violations, with traction in neutral sections", len(planned.summary["violations"]), 0),
    ]
    fast = trio.run(to_the_far_end, line, folder / "fast", {"ctcs.ground": "balises", "ctcs.strategy": 2})
    kwh, fast_kwh = (run.summary["trains"]["T1"]["traction_kwh"] for run in (planned, fast))
    print(f"  strategy 2 took {fast.events('stopped')[-1]['t']:.0f} s")
    return [*results, judge("energy at the wheels, against strategy 2", kwh, fast_kwh, "kWh")]


def door_delays_s(run: railbed.Result) -> list[float]:
    """From each command on a train until its platform's doors move, by the linkage or by the staff."""
    platforms = json.loads((run.folder / "outline.json").read_bytes())["platforms"]
    stands_at, waiting, delays_s = {}, {}, []
    for event in run.events():
        if event["event"] == "stopped":
            # A terminus lists its platforms by the way in which trains leave.
            ways = {way for station, way, _, _ in platforms if station == event["station"]}
            way = 1 if event["direction"] == "up" else -1
            stands_at[event["train"]] = (event["station"], way if way in ways else -way)
        elif event["event"] == "door_command" and event["train"] in stands_at:
            waiting[*stands_at[event["train"]], event["to"]] = event["t"]
        elif event["event"] == "platform_doors":
            key = (*platforms[event["platform"] - 1][:2], event["to"])
            if key in waiting:
                delays_s.append(event["t"] - waiting.pop(key))
    unanswered = [math.inf for t in waiting.values() if t < run.summary["duration_s"] - 2.0]
    return sorted(delays_s + unanswered)


def study_doors(folder: Path, duration: str) -> list[bool]:
    stations = ", ".join(f'{{ name = "S{n}", at_m = {1400 * n} }}' for n in range(12))
    topology = folder / "doors.toml"
    topology.write_text(
        f'format = 1\nsystem = "ctcs-ato"\n[line]\nstations = [{stations}]\n', encoding="utf-8"
    )
    settings = {"fleet.dwell": 30, "fleet.headway": 60, "ctcs.turnaround": 100, "ctcs.level": 2}
    run = railbed.run(
        topology,
        clock="virtual",
        trains=12,
        duration=duration,
        capture=False,
        settings=settings,
        out=folder / "doors",
    )
    delays_s = door_delays_s(run)
    late = len(delays_s) - bisect_right(delays_s, 2.0)
    shares = "  ".join(
        f"{share:.0%}: {delays_s[round(share * (len(delays_s) - 1))]:.2f} s"
        for share in (0, 0.5, 0.95, 0.99, 1)
    )
    print(f"  {len(delays_s)} commands, {late} later than 2 s.  {shares}")
    return [
        judge("95% of commands", delays_s[round(0.95 * (len(delays_s) - 1))], 2.0, "s"),
        judge(
            "late ones with no message on the DMI", late - len(run.events("linkage_failed", cause="late")), 0
        ),
    ]


def study_capacity(folder: Path, duration: str) -> list[bool]:
    run = railbed.run(
        "highspeed",
        clock="virtual",
        trains=60,
        duration=duration,
        capture=False,
        settings={"ctcs.tsrs": 1},
        out=folder / "capacity",
    )
    lost = [event for event in run.events("plan_invalid") if event["cause"] != "end_of_mission"]
    most = max(event["trains"] for event in run.events("monitored", source="tsrs1"))
    print(f"  most registered at once: {most}")
    return [
        judge(
            "trains that never had a valid plan",
            60 - len({event["train"] for event in run.events("plan_valid")}),
            0,
        ),
        judge("plans that became invalid", len(lost), 0),
        judge("interventions of the ATP", sum(len(run.events(name)) for name in INTERVENTIONS), 0),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("study", choices=("line", "doors", "capacity"))
    parser.add_argument("line", nargs="?", help="a line file, or a folder of tables")
    parser.add_argument("--for", dest="duration", default="15 min", help="for the doors and the capacity")
    parser.add_argument("--out", type=Path, help="keep the run folders here")
    arguments = parser.parse_args()
    if arguments.study == "line" and not arguments.line:
        parser.error("name the line's file or folder")
    with tempfile.TemporaryDirectory() as temporary:
        folder = arguments.out or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        if arguments.study == "line":
            results = study_line(arguments.line, folder)
        else:
            results = (study_doors if arguments.study == "doors" else study_capacity)(
                folder, arguments.duration
            )
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
