"""Watching a driverless line's ground: its screens, the frames on its ring, and its orders to the trains.

What never happened is NaN or None, and so fails its check without ending the scenario.
"""

import math
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from contextlib import asynccontextmanager
from typing import Any

import railbed
from railbed.conformance.bench import Bench
from railbed.conformance.scenarios.fao._screens import Screens, relieve_dispatcher

# A change goes to the centre, to the ATS, to a train and back within this.
ROUND_S = 6.0
# The ring's frames are refreshed more often than this.
_RECENT_S = 6.0


class Ground(Screens):
    def __init__(self, line: railbed.Line) -> None:
        super().__init__(line)
        self.layout = line.layout

    def platform(self, station: str, direction: int = 1) -> int:
        rows = self.layout["platforms"]
        return int(
            next(row["id"] for row in rows if (row["station"], row["direction"]) == (station, direction))
        )

    def stop_name(self, stop: int) -> str | None:
        return str(self.layout["stops"][stop - 1]["station"]) if stop else None

    async def event_s(self, event: str, within: float, /, **fields: Any) -> float:
        try:
            return float((await self.line.until(event, within=within, **fields))["t"])
        except railbed.EventTimeout:
            return math.nan

    async def fault(self, spec: str) -> tuple[railbed.Fault, float]:
        fault = self.line.fault(spec)
        return fault, float((await self.line.until("fault_started", kind=spec.split()[0], within=3))["t"])

    def sent(
        self, message: str, src: str, dst: str | None = None, since: float = 0.0
    ) -> list[tuple[float, Any]]:
        """With the times of sending."""
        packets = self.line.capture.stream(message=message, src=src, dst=dst, since=since)
        return [(packet.t - packet.delay_s, packet[message]) for packet in packets]

    def sent_s(
        self, message: str, src: str, dst: str | None, since: float, test: Callable[[Any], object]
    ) -> float:
        return min(
            (t for t, one in self.sent(message, src, dst, since) if t >= since and test(one)),
            default=math.nan,
        )

    def last(self, message: str, src: str, dst: str | None = None) -> Any:
        return self.sent(message, src, dst, max(0.0, self.line.now - _RECENT_S))[-1][1]

    def reports(self, place: int, since: float = 0.0) -> list[tuple[float, Any]]:
        """A place's own reports, as they reached the supervision."""
        found = self.sent("PlaceReport", "*", "iscs", since)
        return [(t, report) for t, report in found if report.ring.source == place]

    def plant(self, place: int) -> Any:
        """What a place last said its equipment is doing."""
        return self.reports(place, max(0.0, self.line.now - _RECENT_S))[-1][1].plant

    def tunnel(self, station: str, direction: int = 1) -> Any:
        """The equipment at a platform and in the tunnel beyond it."""
        platform = self.platform(station, direction)
        return next(one for one in self.plant(int(station[1:])).platforms if one.platform == platform)

    def troubles(self, message: str, src: str, dst: str) -> list[str]:
        return sorted({one.trouble.name for one in self.last(message, src, dst).incidents})

    def held(self) -> list[str]:
        """The platforms whose signals the ATS is having the interlocking keep at stop."""
        signals = [
            self.layout["signals"][one.number - 1] for one in self.last("RouteRequests", "ats").held_signals
        ]
        return sorted(
            f"{row['station']} {'up' if row['direction'] > 0 else 'down'}"
            for row in self.layout["platforms"]
            if any(
                (signal["segment"], signal["direction"]) == (row["segment"], row["direction"])
                for signal in signals
            )
        )

    def vehicle(self, train: str = "T1") -> Any:
        return self.last("VehicleStatus", f"{train}.wake", "ats")

    def media(self, train: str = "T1") -> Any:
        return self.last("MediaStatus", f"{train}.wake", "ats")

    def status(self, train: str = "T1") -> Any:
        return self.last("DriverlessStatus", f"{train}.atp", "ats")

    def times(self, event: str, train: str, since: float = 0.0, **fields: object) -> list[float]:
        return [
            float(one["t"]) for one in self.line.events(event, train=train, **fields) if one["t"] >= since
        ]

    async def by_hand(self) -> None:
        await relieve_dispatcher(self.line)

    async def act(self, action: str, target: str = "line", after_s: float = ROUND_S, **args: object) -> float:
        """Do something, give it time to take effect, and say when it was done."""
        done_s = self.line.now
        self.line.operate(action, target, **args)
        await self.line.sleep(after_s)
        return done_s


@asynccontextmanager
async def ground(
    bench: Bench,
    stations: Sequence[float] = (0, 400),
    *,
    trains: int = 1,
    depot: bool = False,
    limits: Sequence[tuple[float, float]] = ((0, 70),),
    settings: Mapping[str, object] | None = None,
) -> AsyncIterator[Ground]:
    """A driverless line with short trains, whose moves take little time."""
    usual: dict[str, object] = {"system": "fao", "stock.length_m": 60, "stock.cars": 3}
    if depot:
        usual |= {"signalling.depot": "equipped", "driverless.start": "depot", "driverless.cleaning": 10}
    async with bench.launch(
        stations, limits=limits, trains=trains, settings=usual | dict(settings or {})
    ) as line:
        yield Ground(line)
