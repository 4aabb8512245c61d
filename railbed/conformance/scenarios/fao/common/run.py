"""What was seen on a driverless line's links.

What never happened is NaN, which passes no check.
"""

import math
from collections.abc import Callable, Mapping
from itertools import pairwise
from operator import attrgetter
from typing import Any

import railbed
from railbed.conformance.bench import Bench, Sample
from railbed.conformance.outside import NotSeen, WaitedInVain
from railbed.conformance.scenarios.common.motion import Motion
from railbed.conformance.scenarios.common.places import chainage_m
from railbed.conformance.scenarios.common.series import Heard, first_s, in_turn, last, least, most
from railbed.conformance.scenarios.common.waits import poll, waiting_for
from railbed.conformance.scenarios.common.wires import BATTERY_V, force
from railbed.conformance.scenarios.fao.common.centre import Ground
from railbed.conformance.scenarios.fao.common.layout import Row
from railbed.nodes.messages.cab import BRAKE_CAUSES
from railbed.nodes.messages.wayside import RouteState

# From a change in the plant until a script sees it on a link that is served once a second.
SETTLE_S = 3.0

# By message: its sender and its receiver, where {} is the train.
_ENDS = {
    **dict.fromkeys(("DriverlessStatus", "TrainStatus"), ("{}.atp", "ats")),
    **dict.fromkeys(("WakeStatus", "VehicleStatus", "MediaStatus"), ("{}.wake", "ats")),
    **dict.fromkeys(("DriverlessOutputs", "AtpOutputs"), ("{}.atp", "{}.vehicle")),
    **dict.fromkeys(("DriverlessInputs", "VehicleInputs"), ("{}.vehicle", "{}.atp")),
    **dict.fromkeys(("AtoOrders", "AtoControl", "AtoLines", "TmsTime"), ("{}.ato", "*")),
    **dict.fromkeys(("TcmsReport", "TcmsState"), ("{}.vehicle", "*")),
    **dict.fromkeys(("MovementAuthority", "TrainPermit"), ("zc1", "{}.atp")),
    **dict.fromkeys(("TrainReport", "PositionReport"), ("{}.atp", "zc1")),
    **dict.fromkeys(("PlatformRequest", "PlatformControl"), ("{}.atp", "ci1")),
    **dict.fromkeys(("TrainOrders", "TrainCommand", "AtsCommand"), ("ats", "{}.atp")),
    **dict.fromkeys(("SiteControls", "FieldControls"), ("ci1", "trackside")),
    **dict.fromkeys(("SiteIndications", "FieldIndications"), ("trackside", "ci1")),
    **dict.fromkeys(("SiteStatus", "InterlockingStatus"), ("ci1", "ats")),
    "PlatformReport": ("ci1", "{}.atp"),
    "ProtectionZones": ("zc1", "ats"),
    "RemoteCommand": ("ats", "{}.wake"),
    "WakeLines": ("{}.wake", "{}.vehicle"),
    "VehicleReport": ("{}.vehicle", "{}.wake"),
}
Test = Callable[[Any], object]


def says(field: str, *codes: str) -> Test:
    """That a field of a message has one of these codes, by name."""
    return lambda message: attrgetter(field)(message).name in codes


def _reader(read: str | Test) -> Test:
    """A string names a field, as in `volts.doors_closed`."""
    return attrgetter(read) if isinstance(read, str) else read


def names(record: Any) -> set[str]:
    """The bits of a record that are set."""
    return {name for name in record.__struct_fields__ if getattr(record, name) is True}


def numbers(mask: int) -> list[int]:
    """The doors, cars or bogies of a mask."""
    return [bit + 1 for bit in range(mask.bit_length()) if mask >> bit & 1]


class Run:
    ends: Mapping[str, tuple[str, str]] = _ENDS

    def __init__(self, bench: Bench, line: "railbed.Line") -> None:
        self.line, self.ground = line, Ground(line)
        self.layout, self.act = self.ground.layout, self.ground.act
        # On a maglev line, these two are one node.
        self._joined = dict.fromkeys(("zc1", "ci1"), "stc1") if "stc1" in line.summary["nodes"] else {}
        self._bench = bench
        self._seen: dict[tuple[str, str], tuple[list[Heard], Any]] = {}
        self._motions: dict[str, tuple[float, Motion]] = {}

    @property
    def now(self) -> float:
        return self.line.now

    @property
    def ready_s(self) -> float:
        """When T1 had started up, and first took up FAM."""
        return self.when("DriverlessOutputs", says("mode", "FAM"))

    def seen(self, kind: str, train: str = "T1", since: float = 0.0, until: float = math.inf) -> list[Heard]:
        found, read_to = self._seen.get((kind, train), ([], 0.0))
        for packet in self.line.capture.stream(since=read_to, **self._filters(kind, train)):
            read_to = packet
            # Of two frames in one instant, the first only refreshes the old state.
            if found and found[-1].t == packet.t:
                found.pop()
            found.append(Heard(packet.t, packet[kind]))
        self._seen[kind, train] = (found, read_to)
        return [one for one in found if since <= one.t <= until]

    def last(self, kind: str, train: str = "T1") -> Any:
        return self.at(math.inf, kind, train)

    def at(self, t: float, kind: str, train: str = "T1") -> Any:
        if math.isnan(t):
            raise NotSeen(f"never saw the moment at which to read {self._named(kind, train)}")
        if not (seen := self.seen(kind, train, until=t)):
            raise NotSeen(f"never saw {self._named(kind, train)} by {min(t, self.now):.1f} s")
        return seen[-1].message

    def when(self, kind: str, test: str | Test, since: float = 0.0, train: str = "T1") -> float:
        return first_s(one.t for one in self.seen(kind, train, since) if _reader(test)(one.message))

    def states(
        self, kind: str, read: str | Test, since: float = 0.0, until: float = math.inf, train: str = "T1"
    ) -> list[Any]:
        """What a field, or a function of the message, went through. A code is given by its name."""
        values = (_reader(read)(one.message) for one in self.seen(kind, train, since, until))
        return in_turn(getattr(value, "name", value) for value in values)

    def switched(
        self, kind: str, read: str | Test, since: float = 0.0, until: float = math.inf, train: str = "T1"
    ) -> list[str]:
        """As `states`, for what is either on or off."""
        return in_turn("on" if value else "off" for value in self.states(kind, read, since, until, train))

    def ever(
        self, kind: str, read: str | Test, since: float = 0.0, until: float = math.inf, train: str = "T1"
    ) -> bool:
        """Of a message that was never sent nothing can be said, so that breaks the scenario off."""
        if not (values := self.switched(kind, read, since, until, train)):
            raise NotSeen(f"never saw {self._named(kind, train)} in the time that it was to be watched")
        return "on" in values

    async def wait(
        self, kind: str, test: str | Test, within: float, train: str = "T1", *, what: str
    ) -> float:
        """`what` completes "waited 30 s for"."""
        with waiting_for(what):
            packet = await self.line.capture.wait_packet(
                where=lambda packet: _reader(test)(packet[kind]), within=within, **self._filters(kind, train)
            )
        return packet.t

    async def settled(
        self, kind: str = "DriverlessStatus", train: str = "T1", after_s: float = SETTLE_S
    ) -> Any:
        await self.line.sleep(after_s)
        return self.last(kind, train)

    async def confirm(self, kind: str, within: float = 30) -> float:
        """As the dispatcher, once a desk asks."""
        if not await self.ground.asked(kind, within):
            raise WaitedInVain(within, f"a desk to show the prompt '{kind.replace('_', ' ')}'")
        self.line.operate("confirm", kind=kind)
        return self.now

    async def order(self, action: str, target: str = "line", **args: object) -> float:
        """Both steps of an order that the dispatcher must confirm."""
        self.line.operate(action, target, **args)
        return await self.confirm(action)

    async def mode(self, name: str, within: float, train: str = "T1") -> float:
        """Until the cab shows this driving mode."""
        return await self.wait(
            "DriverlessOutputs", says("mode", name), within, train, what=f"the cab of {train} to show {name}"
        )

    async def route_becomes(self, route: Row, state: RouteState, within: float) -> float:
        what = f"the route {route['name']} to be {state.name.lower()}"
        return await self.wait(
            "InterlockingStatus", lambda status: status.routes[route["id"] - 1] == state, within, what=what
        )

    async def braked(self, within: float, train: str = "T1") -> float:
        """Until the ATP's emergency brake line is down."""
        return await self.wait(
            "AtpOutputs",
            lambda frame: not frame.volts.no_emergency_brake,
            within,
            train,
            what=f"the ATP of {train} to brake",
        )

    async def stick_traction(self, loop_ma: int, within: float) -> float:
        """The ATO's hard wires call for power, until the ATP brakes."""
        line = self.line
        with (
            force(line, "ato_traction", BATTERY_V),
            force(line, "ato_brake", 0),
            line.fault(f"loop T1 ma={loop_ma}"),
        ):
            return await self.braked(within)

    async def moving(self, kmh: float, within: float = 40, train: str = "T1") -> float:
        """Until the train is truly faster than this."""
        what = f"{train} to pass {kmh:g} km/h" if kmh else f"{train} to move"
        return await poll(
            self.line, what, lambda: abs(self.line.train(train).speed_mps) * 3.6 > kmh, within, 0.2
        )

    async def running(self, for_s: float, train: str = "T1") -> None:
        """Until the train has been under way from a platform for this long."""
        await self.line.until("departed", train=train, within=60)
        await self.line.sleep(for_s)

    async def stop(self, within: float = 90, train: str = "T1") -> dict[str, Any]:
        return await self.line.until("stopped", train=train, within=within)

    async def stand(self, within: float = 40, train: str = "T1") -> float:
        """Until the ATP has zero speed."""
        return await self.wait("AtpOutputs", "volts.atp_zero_speed", within, train, what=f"{train} to stand")

    def _motion(self, train: str) -> Motion:
        if self._motions.get(train, (-1.0,))[0] != self.now:
            self._motions[train] = (self.now, Motion(self._bench, self.line, train))
        return self._motions[train][1]

    def samples(self, train: str = "T1", since: float = 0.0, until: float = math.inf) -> list[Sample]:
        return self._motion(train).within(since, until)

    def truth(self, t: float, train: str = "T1") -> Sample:
        return self._motion(train).truth(t)

    def moved_m(self, since: float, until: float = math.inf, train: str = "T1") -> float:
        middles_m = [(s.head_m + s.tail_m) / 2 for s in self.samples(train, since, until)]
        return most(middles_m) - least(middles_m)

    def kmh(self, t: float, train: str = "T1") -> float:
        return self.truth(t, train).speed_mps * 3.6

    def starts(self, since: float) -> int:
        """How often T1 has moved off."""
        return sum(not a.speed_mps and bool(b.speed_mps) for a, b in pairwise(self.samples(since=since)))

    def top_kmh(self, since: float, until: float = math.inf, train: str = "T1") -> float:
        return self._motion(train).top_kmh_during(since, until)

    def stood_s(self, since: float, train: str = "T1") -> float:
        return self._motion(train).stood_s(since)

    def moved_s(self, since: float, train: str = "T1") -> float:
        return self._motion(train).moved_s(since)

    def braked_s(self, since: float, train: str = "T1") -> float:
        return self.when("AtpOutputs", lambda frame: not frame.volts.no_emergency_brake, since, train)

    def reaction_s(self, since: float, train: str = "T1") -> float:
        """How long the ATP's brake line took to drop."""
        return self.braked_s(since, train) - since

    def released_s(self, since: float, train: str = "T1") -> float:
        return self.when("AtpOutputs", "volts.no_emergency_brake", since, train)

    def brakes(self, since: float, until: float = math.inf, train: str = "T1") -> list[str]:
        """The cause that the cab showed, for each time that the ATP's brake line was down."""
        codes = self.states(
            "AtpOutputs",
            lambda f: 0 if f.volts.no_emergency_brake else f.display.brake_cause,
            since,
            until,
            train,
        )
        return [BRAKE_CAUSES[code - 1] for code in codes if code]

    def reasons(self, since: float, until: float = math.inf, train: str = "T1") -> list[str]:
        """The same as the ATS was told it."""
        return [
            BRAKE_CAUSES[code - 1]
            for code in self.states("DriverlessStatus", "brake_reason", since, until, train)
            if code
        ]

    def modes(self, since: float = 0.0, until: float = math.inf, train: str = "T1") -> list[str]:
        return self.states("DriverlessOutputs", "mode", since, until, train)

    def cab_mode(self, train: str = "T1") -> str:
        return str(self.last("DriverlessOutputs", train).mode.name)

    def route_state(self, route: Row) -> RouteState:
        return RouteState(self.last("InterlockingStatus").routes[route["id"] - 1])

    def authority_end_m(self, train: str = "T1") -> float:
        return self.chainage_m(self.last("MovementAuthority", train).protection)

    def chainage_m(self, position: Any) -> float:
        return chainage_m(self.layout, position)

    def platform(self, station: str, direction: int = 1) -> dict[str, Any]:
        return self.layout.platform(station, direction)

    def platform_doors(self, station: str, field: str = "doors_open", since: float = 0.0) -> list[Any]:
        """What a field of an up platform's indications went through."""
        number = self.platform(station)["id"]
        return self.states(
            "SiteIndications",
            lambda seen: next((getattr(p, field) for p in seen.platforms if p.platform == number), 0),
            since,
        )

    def platform_now(self, station: str, field: str = "doors_open") -> Any:
        return last(
            self.platform_doors(station, field), f"the indications of the platform doors at {station}"
        )

    def _named(self, kind: str, train: str) -> str:
        return f"the message {kind} from {self._filters(kind, train)['src']}"

    def _filters(self, kind: str, train: str) -> dict[str, Any]:
        src, dst = (self._joined.get(end, end).format(train) for end in self.ends[kind])
        return {"message": kind, "src": src, "dst": dst, "dropped": False}
