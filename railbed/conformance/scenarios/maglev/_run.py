"""A small maglev line, and what was seen on its links."""

import math
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from contextlib import AbstractContextManager, asynccontextmanager
from typing import Any

import railbed
from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import Body, scenario
from railbed.conformance.scenarios._series import first_s, in_turn, least
from railbed.conformance.scenarios.fao import _run
from railbed.conformance.scenarios.fao._centre import Ground

# With no timetable, and with switches that take no more of a scenario's time than they must.
PLAIN = {**_run.PLAIN, "system": "maglev", "timing.points_throw": 3}
IN_THE_DEPOT = {**_run.IN_THE_DEPOT, "driverless.cleaning": 10}
ALL_DOORS = 0x3F

_ENDS = {
    **_run.Run.ends,
    "UnitReport": ("{}.atp", "T*.atp"),
    "MaglevOrders": ("ats", "{}.atp"),
    "MaglevStatus": ("{}.atp", "ats"),
    "FollowingClaim": ("{}.atp", "stc*"),
    "PartnerPermit": ("stc*", "{}.atp"),
    "MaglevOutputs": ("{}.atp", "{}.vehicle"),
    "TailSensors": ("{}.vehicle", "{}.atp"),
    "PerceptionReport": ("{}.perception", "{}.ato"),
    "PerceptionLines": ("{}.perception", "{}.vehicle"),
    "AxleCounts": ("axles1", "stc1"),
    "InterlockingStatus": ("stc*", "ats"),
    "StcOrders": ("ats", "stc1"),
}


def mag(numbers: str, *, timing: bool = False, speed: float = 5.0) -> Callable[[Body], Body]:
    return scenario(*(f"MAG {number}" for number in numbers.split()), timing=timing, speed=speed)


def checking(bench: Bench) -> AbstractContextManager[_run.Checks]:
    return _run.checking(bench, "MAG")


def placed(*heads_m: float, direction: str = "up") -> dict[str, object]:
    """Settings that put T1, T2, ... at these places."""
    return {
        f"trains.T{number}.{key}": value
        for number, head_m in enumerate(heads_m, 1)
        for key, value in (("start_m", head_m), ("direction", direction))
    }


class Run(_run.Run):
    ends = _ENDS

    def __init__(self, bench: Bench, line: "railbed.Line") -> None:
        super().__init__(bench, line)
        self.ground = Ground(line)

    def event_s(self, event: str, since: float = 0.0, /, **fields: object) -> float:
        return first_s(float(one["t"]) for one in self.line.events(event, **fields) if one["t"] >= since)

    def said_s(self, train: str, state: str) -> float:
        """When a unit first told the other that it is in this state."""
        return self.when("UnitReport", lambda report: report.state.name == state, train=train)

    def told_ats_s(self, train: str, state: str) -> float:
        return self.when("MaglevStatus", lambda status: status.state.name == state, train=train)

    def ordered_s(self, train: str, step: str, since: float = 0.0) -> float:
        return self.when("MaglevOrders", lambda orders: orders.pair.step.name == step, since, train)

    def gap_m(self, t: float) -> float:
        ahead, behind = self.truth(t, "T1"), self.truth(t, "T2")
        return (ahead.tail_m - behind.head_m) * math.copysign(1, behind.head_m - behind.tail_m)

    def least_gap_m(self, since: float = 0.0) -> float:
        return least(self.gap_m(sample.t) for sample in self.samples("T2", since))

    def curve_ends_m(self, since: float, until: float = math.inf) -> list[float]:
        """How far ahead the follower's cab showed a stop, with the leader's tail as 0."""
        return [
            one.message.display.target_m - self.gap_m(one.t)
            for one in self.seen("AtpOutputs", "T2", since, until)
            if not one.message.display.target_kmh
        ]

    def alarms(self, source: str, since: float = 0.0) -> list[str]:
        """Those that the ATS raised."""
        raised = self.line.events("ats_alarm", source=source, active=True)
        return in_turn(event["alarm"] for event in raised if event["t"] >= since)

    def macs(self, since: float | None = None, **filters: Any) -> set[str | None]:
        since = max(0.0, self.now - 5) if since is None else since
        packets = self.line.capture.stream(dropped=False, since=since, **filters)
        return {packet.mac for packet in packets if packet.messages}


@asynccontextmanager
async def maglev(
    bench: Bench,
    stations: Sequence[float] = (0, 250),
    settings: Mapping[str, object] | None = None,
    *,
    by_hand: bool = False,
    **more: Any,
) -> AsyncIterator[Run]:
    """With `by_hand`, the script takes the scripted dispatcher's place once the line has started up."""
    more.setdefault("limits", ((0, 125),))
    async with bench.launch(stations, settings={**PLAIN, **(settings or {})}, **more) as line:
        if by_hand:
            await _run.relieve_dispatcher(line)
        yield Run(bench, line)
