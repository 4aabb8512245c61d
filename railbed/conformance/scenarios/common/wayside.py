"""Reading the wayside's messages against the line's map, and against what the trains really did."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import railbed
from railbed.conformance.bench import Sample
from railbed.conformance.scenarios.common.places import chainage_m, find
from railbed.conformance.scenarios.common.series import Heard, at, drops, first_s, in_turn, least, steps
from railbed.conformance.scenarios.common.waits import begin_fault, poll, waiting_for

TRAIN_M = 118.0
# A zone controller may end an authority this much before what it must not reach.
MARGIN_M = 10.0
_POLL_S = 0.25


class Given(NamedTuple):
    """An authority, at the time it was sent. Places are chainage."""

    t: float
    # What may not be passed, and the end of the track that is kept safe behind that.
    obstacle_m: float
    end_m: float
    message: Any


class Way(NamedTuple):
    """One track of a line that is the same from both ends. Places are given as on the up track."""

    sign: int
    last_station_m: float

    @property
    def direction(self) -> str:
        return "up" if self.sign > 0 else "down"

    @property
    def name(self) -> str:
        return f"running {self.direction}"

    @property
    def track(self) -> str:
        """The letter that the names of its sections begin with."""
        return self.direction[0].upper()

    def at(self, up_m: float) -> float:
        """The two platforms of a station lie side by side, so their marks are a train's length apart."""
        return up_m if self.sign > 0 else self.last_station_m - TRAIN_M - up_m

    def start(self, train: str, head_m: float) -> dict[str, object]:
        return {f"trains.{train}.start_m": self.at(head_m), f"trains.{train}.direction": self.direction}


def ways(last_station_m: float) -> tuple[Way, Way]:
    """For a line whose first station is at 0 m."""
    return Way(1, last_station_m), Way(-1, last_station_m)


class Watch:
    def __init__(self, line: railbed.Line) -> None:
        self.line = line
        self.layout = line.layout

    def named(self, table: str, name: str) -> dict[str, Any]:
        return find(self.layout, table, name=name)

    def signal_m(self, name: str) -> float:
        return float(self.named("signals", name)["at_m"])

    def index(self, table: str, name: str) -> int:
        """Its place in the tables of the interlocking's and the zone controller's messages."""
        return int(self.named(table, name)["id"]) - 1

    def chainage_m(self, position: Any) -> float:
        return chainage_m(self.layout, position)

    def heard(
        self, message: str, src: str, dst: str, since: float = 0.0, until: float | None = None
    ) -> list[Heard]:
        """In the order and at the times of sending, once each however many networks carried it."""
        packets = self.line.capture.stream(message=message, src=src, dst=dst, since=since, until=until)
        found: list[Heard] = []
        for sent_s, _, one in sorted((p.t - p.delay_s, p.number, p[message]) for p in packets):
            if sent_s >= since and not (found and sent_s - found[-1].t < 0.02 and one == found[-1].message):
                found.append(Heard(sent_s, one))
        return found

    def authorities(
        self, train: str, since: float = 0.0, until: float | None = None, zone: str = "zc1"
    ) -> list[Given]:
        return [
            Given(t, self.chainage_m(message.obstacle), self.chainage_m(message.protection), message)
            for t, message in self.heard("MovementAuthority", zone, f"{train}.atp", since, until)
        ]

    def outputs(self, train: str, since: float = 0.0, until: float | None = None) -> list[Heard]:
        """The ATP's train lines and cab display."""
        return self.heard("AtpOutputs", f"{train}.atp", f"{train}.vehicle", since, until)

    def braked_s(self, train: str, since: float) -> float:
        """When the emergency brake line next dropped."""
        return first_s(t for t, one in self.outputs(train, since) if not one.volts.no_emergency_brake)

    def brakings(self, train: str) -> float:
        """How often the emergency brake line dropped, once it had come up."""
        return drops(one.volts.no_emergency_brake for _, one in self.outputs(train))

    async def sees(
        self, what: str, message: str, test: Callable[[Any], object], within: float, **ends: Any
    ) -> float:
        """Wait for a message that passes the test. `what` completes "waited 30 s for"."""
        with waiting_for(what):
            packet = await self.line.capture.wait_packet(
                message=message, where=lambda packet: test(packet[message]), within=within, **ends
            )
        return packet.t

    async def under_cbtc(self, train: str, within: float = 15) -> float:
        """Wait until the train has an authority by radio and its brake is off, and say when that was."""
        what = f"{train} to run at the CBTC level"
        since_s = await self.sees(what, "AtpOutputs", _under_cbtc, within, src=f"{train}.atp")
        # The wires' last state may have been repeated at that very instant.
        await self.line.sleep(_POLL_S)
        return since_s

    async def passes(self, train: str, head_m: float, within: float = 90) -> None:
        """Wait until the head of an up train is at a chainage."""
        what = f"{train} to reach {head_m:g} m"
        await poll(self.line, what, lambda: self.line.train(train).head_m >= head_m, within, _POLL_S)

    async def fault(self, spec: str, **options: object) -> float:
        """Start a fault, and say when it began."""
        _, began_s = await begin_fault(self.line, spec, **options)
        return began_s


def unmanned(line: railbed.Line, *trains: str) -> Watch:
    """Send the drivers away, so that the trains stay where they are."""
    for train in trains:
        line.driver(train).take_over()
    return Watch(line)


async def standing(line: railbed.Line, *trains: str) -> Watch:
    """As `unmanned`, and wait for the first to have CBTC."""
    watch = unmanned(line, *trains)
    await watch.under_cbtc(trains[0])
    return watch


def _under_cbtc(outputs: Any) -> bool:
    display = outputs.display
    return bool(display.level.name == "CBTC" and display.authority_m and outputs.volts.no_emergency_brake)


def directions(messages: Iterable[Any]) -> list[str]:
    """Those that some reports or authorities gave, in turn."""
    return in_turn({1: "up", -1: "down"}.get(message.direction, "unknown") for message in messages)


def longest_gap_s(sent: Iterable[Heard | Given]) -> float:
    return max(steps(one.t for one in sent), default=math.inf)


def least_room_m(authorities: Iterable[Given], leader: Sequence[Sample]) -> float:
    """From the end of an authority to the true tail of the train ahead, on the up track."""
    return least(at(leader, given.t).tail_m - given.end_m for given in authorities)


def least_gap_m(follower: Iterable[Sample], leader: Sequence[Sample]) -> float:
    return least(at(leader, sample.t).tail_m - sample.head_m for sample in follower)
