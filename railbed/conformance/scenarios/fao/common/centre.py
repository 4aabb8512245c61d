"""Watching a driverless line's ground: its screens, the frames on its ring, and its orders to the trains.

What never happened is NaN or None, and so fails its check without ending the scenario.
"""

import math
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from contextlib import asynccontextmanager
from typing import Any

import railbed
from railbed.conformance.bench import Bench, Clause
from railbed.conformance.scenarios.common.series import first, first_s, last, least
from railbed.conformance.scenarios.common.waits import begin_fault
from railbed.conformance.scenarios.fao.common.layout import Layout
from railbed.conformance.scenarios.fao.common.screens import Screens

# A change goes to the centre, to the ATS, to a train and back within this.
ROUND_S = 6.0
# The scripted staff leave every prompt to the scenario. Unlike relieving them, it is no order to the ATS.
NO_STAFF = {"centre.reaction": 3600}
# Keeps the first train at its platform, with no order to the ATS.
KEPT_AT_S1 = "gap S1 dir=up"
# The ring's frames are refreshed more often than this.
_RECENT_S = 6.0
_DESKS = {"ats": "the centre's ATS", "iscs": "the centre's supervision", "depot": "the depot"}


class Ground(Screens):
    """Station Sn is place n of the ring, and has the node `stationn`."""

    def __init__(self, line: railbed.Line) -> None:
        super().__init__(line)
        self.layout = Layout(line.layout)

    def platform(self, station: str, direction: int = 1) -> int:
        return int(self.layout.platform(station, direction)["id"])

    def stop_name(self, stop: int) -> str | None:
        return str(self.layout["stops"][stop - 1]["station"]) if stop else None

    def pictures(self, node: str = "iscs") -> list[str]:
        items = self.screen(node).items()
        return sorted(item[6:] for item, state in items if item.startswith("video/") and state == "live")

    def check_alarm(self, clause: Clause, alarm: str, *nodes: str) -> None:
        """`alarm` is its kind and subject, as in `flood/S1 to S2`."""
        kind, _, subject = alarm.partition("/")
        for node in nodes:
            desk = _DESKS.get(node, f"station S{node[-1]}")
            shown = self.shown(node, f"alarm/{alarm}")
            clause.true(f"{desk} shows the alarm '{kind.replace('_', ' ')}' for {subject}", shown)

    async def event_s(self, event: str, within: float, /, **fields: Any) -> float:
        try:
            return float((await self.line.until(event, within=within, **fields))["t"])
        except railbed.EventTimeout:
            return math.nan

    async def fault(self, spec: str, after_s: float = 0.0) -> tuple[railbed.Fault, float]:
        """Begin a fault, give it time to take effect, and say when it began."""
        fault, began_s = await begin_fault(self.line, spec)
        if after_s:
            await self.line.sleep(after_s)
        return fault, began_s

    async def running(self, for_s: float) -> None:
        """Until T1 has been under way from a platform for this long."""
        await self.line.until("departed", train="T1", within=30)
        await self.line.sleep(for_s)

    async def end(self, fault: railbed.Fault, after_s: float = ROUND_S) -> None:
        fault.end()
        await self.line.sleep(after_s)

    async def act(self, action: str, target: str = "line", after_s: float = ROUND_S, **args: object) -> float:
        """Do something, give it time to take effect, and say when it was done."""
        done_s = self.line.now
        self.line.operate(action, target, **args)
        await self.line.sleep(after_s)
        return done_s

    async def confirm(self, kind: str, after_s: float = ROUND_S, desk: str = "line") -> float:
        return await self.act("confirm", desk, after_s, kind=kind)

    def sent(
        self, message: str, src: str, dst: str | None = None, since: float = 0.0
    ) -> list[tuple[float, Any]]:
        """With the times of sending."""
        packets = self.line.capture.stream(message=message, src=src, dst=dst, since=max(0.0, since))
        return [(packet.t - packet.delay_s, packet[message]) for packet in packets]

    def sent_s(
        self, message: str, src: str, dst: str | None, since: float, test: Callable[[Any], object]
    ) -> float:
        return least(t for t, one in self.sent(message, src, dst, since) if t >= since and test(one))

    def last(self, message: str, src: str, dst: str | None = None) -> Any:
        recent = self.sent(message, src, dst, self.line.now - _RECENT_S)
        return last(recent, f"{message} from {src} in the last {_RECENT_S:g} s")[1]

    def reports(self, place: int, since: float = 0.0, kind: str = "PlaceReport") -> list[tuple[float, Any]]:
        """A place's own reports, as they reached the supervision."""
        return [
            (t, report) for t, report in self.sent(kind, "*", "iscs", since) if report.ring.source == place
        ]

    def report(self, place: int, kind: str = "PlaceReport") -> Any:
        recent = self.reports(place, self.line.now - _RECENT_S, kind)
        return last(recent, f"{kind} from place {place} of the ring in the last {_RECENT_S:g} s")[1]

    def orders(self, place: int, since: float = 0.0) -> list[tuple[float, Any]]:
        """The supervision's, to a place."""
        frames = self.sent("PlaceOrders", "iscs", "station1", since)
        return [(t, one) for t, one in frames if one.ring.destination == place]

    def plant(self, place: int) -> Any:
        """What a place last said its equipment is doing."""
        return self.report(place).plant

    def announced_s(self, place: int, notice: str) -> float:
        return first_s(t for t, one in self.reports(place) if one.plant.broadcast.name == notice)

    def tunnel(self, station: str, direction: int = 1) -> Any:
        """The equipment at a platform and in the tunnel beyond it."""
        platform, plant = self.platform(station, direction), self.plant(int(station[1:]))
        return first((one for one in plant.platforms if one.platform == platform), f"{station}'s equipment")

    def arrival(self, station: str, direction: int = 1) -> Any:
        """What the ATS last told the supervision of the next train at a platform."""
        platform, told = self.platform(station, direction), self.last("TrafficReport", "ats", "iscs").arrivals
        return first((one for one in told if one.platform == platform), f"a train foretold for {station}")

    def run_time_s(self, time_s: float) -> float:
        """A time of the ATS's clock, from the start of the run."""
        t, report = last(self.sent("WaysideReport", "ats", None, self.line.now - _RECENT_S), "the ATS's time")
        return float(time_s - report.ring.time_s + t)

    def troubles(self, message: str = "SupervisionReport", src: str = "iscs", dst: str = "ats") -> list[str]:
        return sorted({one.trouble.name for one in self.last(message, src, dst).incidents})

    def live(self, node: str) -> list[bool]:
        """Whether each stretch of contact line that a place feeds is live, in the order of their sections."""
        sent = self.sent("Feed", node, "trackside", self.line.now - 2)
        feeds = {one.sections[0].section: one.live for _, one in sent}
        return [feeds[first] for first in sorted(feeds)]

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
        """From the vehicle itself, not from the computers that pass it on."""
        return first(
            self.last("VehicleReport", f"{train}.vehicle").status, f"{train} with its low voltage on"
        )

    def media(self, train: str = "T1") -> Any:
        return first(self.last("VehicleReport", f"{train}.vehicle").media, f"{train} with its low voltage on")

    def status(self, train: str = "T1") -> Any:
        return self.last("DriverlessStatus", f"{train}.atp", "ats")

    def braking(self, train: str = "T1") -> bool:
        return not self.last("AtpOutputs", f"{train}.atp", f"{train}.vehicle").volts.no_emergency_brake

    def braked(self, since: float, train: str = "T1") -> bool:
        """Whether the emergency brake's line has been down at any time."""
        outputs = self.sent("AtpOutputs", f"{train}.atp", f"{train}.vehicle", since)
        return not all(one.volts.no_emergency_brake for _, one in outputs)

    def times(self, event: str, train: str, since: float = 0.0, **fields: object) -> list[float]:
        return [
            float(one["t"]) for one in self.line.events(event, train=train, **fields) if one["t"] >= since
        ]


@asynccontextmanager
async def ground(
    bench: Bench,
    /,
    stations: Sequence[float] = (0, 400),
    settings: Mapping[str, object] | None = None,
    *,
    depot: bool = False,
    **more: Any,
) -> AsyncIterator[Ground]:
    """A driverless line with short trains, whose moves take little time."""
    usual: dict[str, object] = {"system": "fao", "stock.length_m": 60, "stock.cars": 3}
    if depot:
        usual |= {"signalling.depot": "equipped", "driverless.start": "depot", "driverless.cleaning": 10}
    async with bench.launch(stations, settings=usual | dict(settings or {}), **more) as line:
        yield Ground(line)
