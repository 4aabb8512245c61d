"""Track with more than one way over it: a single line with a loop, and a line that forks."""

from collections import Counter
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, most
from railbed.conformance.scenarios.fao.common.lines import driverless, runs_on
from railbed.conformance.scenarios.fao.common.run import Run

_SINGLE_LINE = """format = 1
tracks = [{ name = "Main", from_m = 0, to_m = 1300 }, { name = "Loop", from_m = 470, to_m = 830 }]
points = [
  { name = "P1", toe = "Main", normal = "Main", reverse = "Loop", at_m = 470, facing = "up" },
  { name = "P2", toe = "Main", normal = "Main", reverse = "Loop", at_m = 830, facing = "down" },
]
platforms = [
  { station = "S1", track = "Main", from_m = 70, to_m = 140 },
  { station = "S2", track = "Main", from_m = 615, to_m = 685 },
  { station = "S2", track = "Loop", from_m = 615, to_m = 685 },
  { station = "S3", track = "Main", from_m = 1160, to_m = 1230 },
]
"""
_SHORTER_AND_WEAKER = {
    "trains.T2.cars": 2, "trains.T2.length_m": 40, "trains.T2.mass_t": 100,
    "trains.T2.max_speed_kmh": 45,
}  # fmt: skip
_THREE_SERVICES = """
[[line.branch]]
from = "S2"
stations = [{ name = "S4", at_m = 1250 }]
""" + "".join(f'[[service]]\nfrom = "S1"\nto = "{end}"\n' for end in ("S3", "S4", "S2"))


@asynccontextmanager
async def _single_line(bench: Bench, settings: Mapping[str, object], trains: int = 1) -> AsyncIterator[Run]:
    with TemporaryDirectory() as folder:
        plan = Path(folder, "plan.toml")
        plan.write_text(_SINGLE_LINE, encoding="utf-8")
        settings = {"line.file": str(plan), **settings}
        async with driverless(bench, settings=settings, by_hand=False, trains=trains) as run:
            yield run


@scenario("FAO 5.3.1")
@runs_on(_single_line, _SHORTER_AND_WEAKER, trains=2)
async def different_trains_on_a_single_line(run: Run, bench: Bench) -> None:
    """A train of three cars and a slower one of two work one track both ways, and cross in its loop."""
    line, clause = run.line, bench["5.3.1"]

    def calls(train: str) -> set[str]:
        return {f"{stop['station']} {stop['direction']}" for stop in line.events("stopped", train=train)}

    every_call = {"S2 up", "S3 up", "S2 down", "S1 down"}
    while run.now < 600 and not every_call <= calls("T1") & calls("T2"):
        await line.sleep(10)
    for train in ("T1", "T2"):
        clause.equal(f"{train}'s calls on the single line", sorted(calls(train)), sorted(every_call))
        worst_m = most(abs(stop["error_m"]) for stop in line.events("stopped", train=train))
        clause.at_most(f"{train} stops off its marks, either way, by", worst_m, 0.3, "m")
        left_s = first(line.events("departed", train=train), f"{train}'s departure")["t"]
        clause.equal(f"{train}'s modes", run.modes(left_s, train=train), ["FAM"])
        clause.equal(f"{train}'s emergency brakes", run.brakes(run.ready_s, train=train), [])


@scenario("FAO 7.8.3.2")
async def another_platform(bench: Bench) -> None:
    """A train runs to its plan through a station with a loop: as usual, and with its platform blocked."""
    platforms, planned = list[int](), []
    for is_blocked in (False, True):
        async with _single_line(
            bench, {"centre.regulation": "timetable", "centre.service_begins": 30}
        ) as run:
            line = run.line
            await line.sleep(6)
            if is_blocked:
                segment = line.layout["segments"][platforms[0] - 1]
                line.dispatcher.block(line.layout["sections"][segment["section"] - 1]["name"])
            await line.until("stopped", station="S2", within=150)
            await line.sleep(3)
            platforms.append(segment_id := run.last("TrainStatus").envelope.max_front.segment)
            here = first(
                (one for one in line.layout["platforms"] if one["segment"] == segment_id), "its platform"
            )
            arrivals = run.ground.last("TrafficReport", "ats", "iscs").arrivals
            told = first((one for one in arrivals if one.platform == here["id"]), "its call")
            planned.append((told.trip, told.planned_arrival_s, told.planned_departure_s))
            brakes = run.brakes(run.ready_s)
    clause = bench["7.8.3.2"]
    clause.true("with its platform blocked, the train calls at the other", platforms[0] != platforms[1])
    clause.true("its trip and its planned times are the same", planned[0] == planned[1] and all(planned[0]))
    clause.equal("its emergency brakes on the other way", brakes, [])


@scenario("FAO 7.8.4.3")
@runs_on(
    driverless,
    (0, 300, 1200),
    {"centre.regulation": "timetable", "signalling.sidings": "560"},
    trains=4,
    tables=_THREE_SERVICES,
)
async def shares_by_headway(run: Run, bench: Bench) -> None:
    """An operator gives a main line, a branch and a short route their shares of a headway."""
    line, clause = run.line, bench["7.8.4.3"]
    line.operate("regulate", mode="headway", headway=140, shares="1:2:1")
    await run.confirm("regulate")
    line.dispatcher.hand_back()
    left = [await line.until("departed", station="S1", direction="up", within=300) for _ in range(4)]
    await line.until("stopped", train=left[-1]["train"], direction="down", within=300)
    turned = (
        first(
            (s for s in line.events("stopped", train=one["train"], direction="down") if s["t"] > one["t"]),
            "a call",
        )
        for one in left
    )
    ends = Counter(stop["station"] for stop in turned)
    clause.equal(
        "of four trains at shares of 1:2:1, those to each end",
        [ends["S3"], ends["S4"], ends["S2"]],
        [1, 2, 1],
    )
    worst_s = most(abs(after["t"] - before["t"] - 140) for before, after in pairwise(left[1:]))
    clause.at_most("they leave the first station off their headway by", worst_s, 5, "s")
