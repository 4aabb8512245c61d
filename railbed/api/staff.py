"""The part of the Python API that stands in for people: a train's driver, and the dispatcher.

Both are scripted by default. A call here is what the person does with their hands: it takes effect through
the cab's controls or the ATS, and over the links from there, like any other action.
"""

from collections.abc import Mapping
from datetime import UTC, datetime
from itertools import count
from typing import Literal

from msgspec.structs import replace

from railbed.api.faults import require_running
from railbed.nodes.core.config import DOOR_MODES, PRESELECTIONS, interlocking
from railbed.nodes.core.orders.cab import AskDailyTest, HandBack, Press, SetControls, TakeOver
from railbed.nodes.core.orders.dispatcher import (
    Abandon,
    Confirm,
    Dwell,
    Hold,
    InterlockingAction,
    Present,
    ReadRecord,
    Restrict,
    RouteAction,
    RunLevel,
    SetTime,
    Skip,
    Withdraw,
    WorkInterlocking,
)
from railbed.nodes.core.orders.order import Order
from railbed.nodes.messages.wayside import MOST_RESTRICTIONS
from railbed.nodes.plant.cab import BUTTONS, PRESS_S
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.values import Choice, Duration, Integer, Number, Switch, ValueType
from railbed.topologies.plans.places import DIRECTIONS, find_named, find_platforms
from railbed.topologies.run.launcher import Launcher
from railbed.topologies.systems.fao.operations import dispatcher_nodes

Side = Literal["up", "down", "both"]

_CONTROLS: dict[str, ValueType] = {
    "key": Choice("cab", ("a", "b", "out")),
    "direction": Choice("handle position", ("forward", "zero", "reverse")),
    "master": Number(-1, 1),
    "preselect": Choice("preselection", PRESELECTIONS),
    "door_mode": Choice("door mode", DOOR_MODES),
    "door_bypass": Switch(),
    "atp_bypass": Switch(),
    "emergency_brake": Switch(),
    "driver_id": Integer(0, 0xFFFF),
    **dict.fromkeys(BUTTONS, Switch()),
}
_CTC_ONLY = "that is a command of a high-speed line's CTC, and an ATS has none like it."


class Driver:
    """The controls of one train's cab. Left and right are as seen from cab A, which is at the up end."""

    _controls: Mapping[str, ValueType] = _CONTROLS
    _buttons: tuple[str, ...] = BUTTONS
    _press_s = PRESS_S

    def __init__(self, launcher: Launcher, train: str) -> None:
        if train not in launcher.system.trains:
            raise unknown("driver()", "train", train, launcher.system.trains)
        self._launcher = launcher
        self._train = train

    def set(self, **controls: object) -> None:
        """Put controls in a position and keep them there. The scripted driver goes on working the others."""
        checked = {}
        for name, value in controls.items():
            if name not in self._controls:
                raise unknown("driver.set", "control", name, self._controls)
            checked[name] = self._controls[name].read(value, f"driver.set, {name}", argument=True)
        self._do(SetControls(checked))

    def press(self, button: str, duration: float | str | None = None) -> None:
        duration = self._press_s if duration is None else duration
        button = Choice("button", self._buttons).read(button, "driver.press")
        self._do(Press(button, Duration(0.01, 3600).read(duration, "driver.press", argument=True)))

    def take_over(self) -> None:
        """Send the scripted driver away, with the master handle at zero."""
        self._do(TakeOver())

    def hand_back(self, *controls: str) -> None:
        """Give these controls back to the scripted driver; with none named, give back everything."""
        for name in controls:
            if name not in self._controls:
                raise unknown("driver.hand_back", "control", name, self._controls)
        self._do(HandBack(controls))

    def daily_test(self) -> None:
        """Ask for it on the cab display. The ATP answers with a `daily_test` event."""
        self._do(AskDailyTest())

    def dmi(self, *keys: str) -> None:
        """On a high-speed train: press function keys, "F1" to "F8", and make entries, in this order."""
        raise InputError("driver.dmi: only a high-speed train has function keys.")

    def _do(self, order: Order) -> None:
        require_running(self._launcher)
        self._launcher.instruct(f"{self._train}.vehicle", order)


class Dispatcher:
    """The commands of the ATS. A direction is that of the trains which leave a platform."""

    # Under the first, the ATP's margins leave a train no speed to run at.
    _restriction_kmh = (10, 255)

    def __init__(self, launcher: Launcher) -> None:
        self._launcher = launcher
        self._track = launcher.system.layout.track
        self._restrictions: dict[int, Restrict] = {}
        self._lifted: set[int] = set()
        self._numbers = count(1)

    def take_over(self) -> None:
        """Send the scripted dispatcher away: nothing is then confirmed or cancelled but by this script."""
        self._do(Present(False))

    def hand_back(self) -> None:
        self._do(Present(True))

    def confirm(self) -> None:
        """Give the second step of a restriction, and confirm those of a zone controller that has started."""
        self._do(Confirm())

    def restrict(self, from_m: float, to_m: float, kmh: int, direction: Side = "both") -> int:
        """Give the first step of a temporary speed restriction, and return its number."""
        ends_m = sorted(Number(-1e7, 1e7).read(end, "restrict", argument=True) for end in (from_m, to_m))
        limit_kmh = Integer(*self._restriction_kmh).read(kmh, "restrict, kmh", argument=True)
        side = Choice("direction", (*DIRECTIONS, "both")).read(direction, "restrict")
        first_m, last_m = (
            min(s.low_m for s in self._track.segments),
            max(s.high_m for s in self._track.segments),
        )
        if ends_m[0] == ends_m[1] or ends_m[1] < first_m or ends_m[0] > last_m:
            raise InputError(
                f"restrict: {ends_m[0]:g} to {ends_m[1]:g} m is no stretch of the line, which runs from "
                f"{first_m:g} to {last_m:g} m. Give two different places that overlap it."
            )
        if len(self._restrictions) - len(self._lifted) == MOST_RESTRICTIONS:
            raise InputError(
                f"restrict: an authority can carry {MOST_RESTRICTIONS} restrictions. Lift one first."
            )
        number = next(self._numbers)
        order = Restrict(number, ends_m[0], ends_m[1], DIRECTIONS.get(side), limit_kmh)
        self._do(order)
        self._restrictions[number] = order
        return number

    def lift(self, restriction: int) -> None:
        """Give the first step of cancelling a restriction. It can be given again, should that be refused."""
        if restriction not in self._restrictions:
            raise InputError(
                f"lift: there is no restriction {shown(restriction)}. Give a number that `restrict` returned."
            )
        self._do(replace(self._restrictions[restriction], cancel=True))
        self._lifted.add(restriction)

    def abandon(self, restriction: int) -> None:
        """Decline the second step of setting or lifting a restriction, which leaves things as they were."""
        if restriction not in self._restrictions:
            raise InputError(
                f"abandon: there is no restriction {shown(restriction)}. Give one that `restrict` returned."
            )
        self._do(Abandon(restriction))
        self._lifted ^= {restriction}

    def hold(self, station: str, direction: Side = "both", *, on: bool = True) -> None:
        """Keep trains at a platform, with its signal at stop, until `on=False`."""
        for platform in find_platforms(self._track, station, direction, "hold"):
            self._do(Hold(platform.id, bool(on)))

    def skip(
        self, station: str, direction: Side = "both", *, train: str | None = None, on: bool = True
    ) -> None:
        """Have one train, or all, run through a platform, until `on=False`."""
        platforms = find_platforms(self._track, station, direction, "skip")
        stations = self._launcher.system.topology.line.stations
        if platforms[0].station in (stations[0].name, stations[-1].name):
            raise InputError(
                f"skip: {shown(station)} is a terminus, where every train stops. Name a station between."
            )
        for platform in platforms:
            self._do(Skip(platform.id, train and self._reporting(train, "skip"), bool(on)))

    def dwell(self, station: str, duration: float | str, direction: Side = "both") -> None:
        dwell_s = Duration(1, 3600).read(duration, "dwell", argument=True)
        for platform in find_platforms(self._track, station, direction, "dwell"):
            self._do(Dwell(platform.id, dwell_s))

    def run_level(self, train: str, percent: int) -> None:
        """Have a train's ATO run at this share of the speed that it could."""
        percent = Integer(30, 100).read(percent, "run_level, percent", argument=True)
        self._do(RunLevel(self._reporting(train, "run_level"), percent))

    def withdraw(self, train: str) -> None:
        """Send a train to the depot when it next comes to that end of the line."""
        if self._launcher.system.topology.signalling.depot == "none":
            raise InputError('withdraw: there is no depot. Set signalling.depot = "manual".')
        self._do(Withdraw(self._reporting(train, "withdraw")))

    def route(self, name: str, action: Literal["set", "cancel", "release", "call_on", "automatic"]) -> None:
        """Setting or cancelling takes the route's signal out of automatic working, until "automatic".

        A train that is too near to stop keeps a route that is cancelled. "release" puts the signal back at
        once, as in an emergency.
        """
        route = find_named(self._track.routes, name, "route", "route")
        actions: dict[str, RouteAction] = {
            "set": "SET_ROUTE",
            "cancel": "CANCEL_ROUTE",
            "release": "RELEASE_ROUTE",
            "call_on": "CALL_ON",
            "automatic": "AUTOMATIC",
        }
        chosen = actions[Choice("action", actions).read(action, "route")]
        self._command(self._track.signals[route.signal - 1].area, chosen, route.id, name)

    def divert(self, route: str, *, on: bool = True) -> None:
        """Set a route into or out of a crossover or siding, such as "X1.in", for the next train.

        That is the first that can still stop for its signal. The routes along the tracks are cancelled, and
        set again once the train is clear of them. `on=False` takes the order back.
        """
        found = find_named(self._track.routes, route, "route", "divert")
        action: InterlockingAction = "DIVERT" if on else "END_DIVERSION"
        self._command(self._track.signals[found.signal - 1].area, action, found.id, route)

    def throw(self, points: str, lie: Literal["normal", "reverse"]) -> None:
        found = find_named(self._track.points, points, "points", "throw")
        normal = Choice("lie", ("normal", "reverse")).read(lie, "throw") == "normal"
        action: InterlockingAction = "THROW_NORMAL" if normal else "THROW_REVERSE"
        self._command(self._track.sections[found.section - 1].area, action, found.id, points)

    def block(self, section: str, *, on: bool = True) -> None:
        """Close a section to traffic, until `on=False`."""
        found = find_named(self._track.sections, section, "section", "block")
        self._command(found.area, "BLOCK_SECTION" if on else "UNBLOCK_SECTION", found.id, section)

    def set_time(self, time: datetime) -> None:
        """Set the ATS's clock, which the others follow. The line has no time zone: the digits count."""
        if not isinstance(time, datetime) or not 2000 <= time.year <= 2099:
            raise InputError(f"set_time: {shown(time)} does not fit. Give a datetime from 2000 to 2099.")
        self._do(SetTime(time.replace(tzinfo=UTC).timestamp()))

    def read_record(self, source: str) -> None:
        """Fetch the data record of a train's ATP or of a zone controller. It comes as a `record` event.

        On a driverless line "T1.wake" gives the TCMS's, and "ci1" that of the platform doors' interface.
        """
        topology = self._launcher.system.topology
        known = [name for name in topology.train_names if topology.train(name).equipped]
        zones = range(1, self._track.zones + 1)
        if topology.system == "fao":
            known += [*(f"{train}.wake" for train in known), *(f"ci{zone}" for zone in zones)]
        known += [f"zc{zone}" for zone in zones]
        self._do(ReadRecord(Choice("source", known).read(source, "read_record")))

    def technical_stop(self, station: str, *, train: str | None = None, on: bool = True) -> None:
        """On a high-speed line: have one train, or all, stop there with no passengers, until `on=False`."""
        raise InputError(f"technical_stop: {_CTC_ONLY}")

    def retime(self, train: str, station: str, by: float | str) -> None:
        """On a high-speed line: move a train's planned times at a station, and all that follow."""
        raise InputError(f"retime: {_CTC_ONLY}")

    def text(self, train: str, words: str) -> None:
        """On a high-speed line: send a text to the train's DMI."""
        raise InputError(f"text: {_CTC_ONLY}")

    def _reporting(self, train: str, place: str) -> str:
        topology = self._launcher.system.topology
        if train not in topology.train_names:
            raise unknown(place, "train", train, topology.train_names)
        if not topology.train(train).equipped:
            raise InputError(f"{place}: {train} has no radio, so the ATS cannot give it orders.")
        return train

    def _command(self, area: int, action: InterlockingAction, target: int, name: str) -> None:
        self._do(WorkInterlocking(interlocking(area), action, target, name))

    def _do(self, order: Order) -> None:
        require_running(self._launcher)
        for node in dispatcher_nodes(self._launcher.system, order):
            self._launcher.instruct(node, order)
