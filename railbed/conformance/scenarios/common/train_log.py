"""What T1 really did, beside what its ATP said. What never happened is NaN, which passes no check."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import railbed
from railbed.conformance.bench import Bench
from railbed.conformance.scenarios.common.motion import Motion
from railbed.conformance.scenarios.common.places import chainage_m
from railbed.conformance.scenarios.common.series import drops, first, first_s, in_turn, least, most
from railbed.conformance.scenarios.common.waits import waiting_for
from railbed.nodes.messages.cab import BRAKE_CAUSES, CabDisplay
from railbed.nodes.messages.vobc_ats import ALARMS

TRAIN_LINES = "T1.atp~T1.vehicle"


class Output(NamedTuple):
    t: float
    volts: Any
    display: CabDisplay


class Said(NamedTuple):
    sent_s: float
    arrived_s: float
    message: Any


def named(line: "railbed.Line", table: str, name: str) -> dict[str, Any]:
    """The first row of a table of the layout whose name ends so."""
    rows: list[dict[str, Any]] = line.layout[table]
    return first((row for row in rows if row["name"].endswith(name)), f"{name} in the layout")


def raised(message: Any) -> set[str]:
    """The alarms that a train tells the ATS of."""
    return {name for name, alarm in zip(ALARMS, message.alarms, strict=False) if alarm.fault}


async def shown(line: "railbed.Line", within: float, **fields: object) -> float:
    """Wait until T1's cab display has these values, with a code given by its name. Returns the time."""

    def has_them(packet: Any) -> bool:
        values = {name: getattr(packet["AtpOutputs"].display, name) for name in fields}
        return {name: getattr(value, "name", value) for name, value in values.items()} == fields

    values = " and ".join(f"{name.replace('_', ' ')} as {value}" for name, value in fields.items())
    with waiting_for(f"the cab display to show {values}"):
        packet = await line.capture.wait_packet(
            message="AtpOutputs", src="T1.atp", where=has_them, within=within
        )
    return packet.t


class Log(Motion):
    """The run so far."""

    def __init__(self, bench: Bench, line: "railbed.Line") -> None:
        super().__init__(bench, line)
        self.end_s = self.samples[-1].t
        self._line = line

    @cached_property
    def outputs(self) -> list[Output]:
        packets = self._line.capture.stream(message="AtpOutputs", src="T1.atp", until=self.end_s)
        # Of two frames in one instant, the first only refreshes the old state.
        frames = {packet.t: packet["AtpOutputs"] for packet in packets}
        return [Output(t, frame.volts, frame.display) for t, frame in frames.items()]

    @cached_property
    def inputs(self) -> list[Said]:
        return self.said("VehicleInputs", TRAIN_LINES, "T1.vehicle")

    @cached_property
    def reports(self) -> list[Said]:
        return self.said("PositionReport", "T1.radio.a", "T1.atp")

    @cached_property
    def authorities(self) -> list[Said]:
        return self.said("MovementAuthority", "T1.radio", "zc*")

    def said(self, message: str, link: str, src: str) -> list[Said]:
        packets = self._line.capture.stream(
            message=message, link=link, src=src, dropped=False, until=self.end_s
        )
        return [Said(p.t - (p.delay_s or 0.0), p.t, p[message]) for p in packets]

    def during(self, from_s: float, to_s: float = math.inf) -> list[Output]:
        return [output for output in self.outputs if from_s <= output.t <= to_s]

    def when(self, test: Callable[[Output], object], since_s: float = 0.0) -> float:
        return first_s(output.t for output in self.during(since_s) if test(output))

    def when_input(self, test: Callable[[Any], object], since_s: float = 0.0) -> float:
        """Of the train lines that the vehicle drives."""
        return least(i.arrived_s for i in self.inputs if i.arrived_s >= since_s and test(i.message.volts))

    def braked_s(self, since_s: float) -> float:
        return self.when(lambda output: not output.volts.no_emergency_brake, since_s)

    def released_s(self, since_s: float) -> float:
        return self.when(lambda output: output.volts.no_emergency_brake, since_s)

    def brakings(self, from_s: float = 0.0, to_s: float = math.inf) -> float:
        """How often the emergency brake line dropped."""
        return drops(output.volts.no_emergency_brake for output in self.during(from_s, to_s))

    def speed_error_kmh(self, from_s: float = 0.0, to_s: float = math.inf) -> float:
        """A frame that only refreshes the wires repeats an old figure, and does not count."""
        fresh = [first(same, "a frame") for _, same in groupby(self.outputs, lambda output: output.display)]
        return most(abs(one.display.speed_kmh - self.kmh(one.t)) for one in fresh if from_s <= one.t <= to_s)

    def modes(self, from_s: float = 0.0, to_s: float = math.inf) -> list[str]:
        """As "CBTC AM"."""
        return in_turn(f"{o.display.level.name} {o.display.mode.name}" for o in self.during(from_s, to_s))

    def states(self, field: str, from_s: float = 0.0, to_s: float = math.inf) -> list[object]:
        """What one field of the display went through."""
        values = (getattr(output.display, field) for output in self.during(from_s, to_s))
        return in_turn(getattr(value, "name", value) for value in values)

    def causes(self, from_s: float, to_s: float = math.inf) -> list[str]:
        """Why the display said that the emergency brake was on."""
        codes = in_turn(output.display.brake_cause for output in self.during(from_s, to_s))
        return in_turn(BRAKE_CAUSES[code - 1].replace("_", " ") for code in codes if code)

    def lamp(self, field: str, from_s: float = 0.0, to_s: float = math.inf) -> list[str]:
        """What one lamp of the display went through."""
        return ["on" if lit else "off" for lit in self.states(field, from_s, to_s)]

    @cached_property
    def _alarms(self) -> list[Said]:
        return self.said("Alarms", "T1.radio", "T1.atp")

    def alarmed_s(self, alarm: str, since_s: float = 0.0) -> float:
        """When the ATS was first told."""
        return least(t for t, _, sent in self._alarms if t >= since_s and alarm in raised(sent))

    @cached_property
    def _layout(self) -> dict[str, Any]:
        return self._line.layout

    def chainage_m(self, position: Any) -> float:
        return chainage_m(self._layout, position)

    def segments(self, prefix: str) -> list[str]:
        """Those whose names begin so, as the train reported its front on them."""
        names = {segment["id"]: segment["name"] for segment in self._layout["segments"]}
        run = in_turn(names[said.message.envelope.max_front.segment] for said in self.reports)
        return [name for name in run if name.startswith(prefix)]

    def front_bounds_m(self, report: Any) -> float:
        """How wide they are."""
        return abs(self.chainage_m(report.envelope.max_front) - self.chainage_m(report.envelope.min_front))

    def outside_envelope_m(self, from_s: float = 0.0, to_s: float = math.inf) -> float:
        """The furthest that an end of the train was outside its reported bounds. Negative: always inside."""
        beyond_m = []
        for sent_s, _, report in self.reports:
            if from_s <= sent_s <= to_s:
                truth, ends = self.truth(sent_s), report.envelope
                for true_m, bounds in (
                    (truth.head_m, (ends.min_front, ends.max_front)),
                    (truth.tail_m, (ends.min_rear, ends.max_rear)),
                ):
                    low_m, high_m = sorted(map(self.chainage_m, bounds))
                    beyond_m.append(max(low_m - true_m, true_m - high_m))
        return most(beyond_m)
