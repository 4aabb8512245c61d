"""The part of the Python API that stands in for the dispatcher.

The dispatcher is scripted by default. A call here takes effect through the ATS or the CTC, and over the links
from there, like any other action.
"""

from datetime import UTC, datetime
from itertools import count
from typing import Annotated, Literal

from msgspec.structs import replace

from railbed.api.commands import Button, Command, Staff
from railbed.api.faults import require_running
from railbed.nodes.core.config import interlocking
from railbed.nodes.core.orders.dispatcher import (
    Abandon,
    ChangeCall,
    Confirm,
    Dwell,
    Hold,
    InterlockingAction,
    Present,
    ReadRecord,
    Restrict,
    Retime,
    RouteAction,
    RunLevel,
    SendText,
    SetTime,
    Skip,
    Withdraw,
    WorkInterlocking,
)
from railbed.nodes.core.orders.order import Order
from railbed.nodes.messages.wayside import MOST_RESTRICTIONS
from railbed.nodes.track.chainage import line_m
from railbed.nodes.track.data import DOWN, UP, Platform, Segment
from railbed.topologies.errors import InputError
from railbed.topologies.input.declarations import Param, Thing
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.values import Choice, Duration, Integer, Number, SignedDuration
from railbed.topologies.plans.places import DIRECTIONS, find_named, find_platforms
from railbed.topologies.run.launcher import Launcher
from railbed.topologies.systems.operation import with_standby
from railbed.topologies.systems.traits import has

Side = Literal["up", "down", "both"]

_CHAINAGE = Number(-1e7, 1e7)
From = Annotated[float, Param("From (m)", "起点（m）", _CHAINAGE)]
To = Annotated[float, Param("To (m)", "终点（m）", _CHAINAGE)]
Direction = Annotated[Side, Param("Direction", "线别")]
OwnLine = Annotated[str | None, Param("On the branch or line", "支线或线路")]
OneTrain = Annotated[str | None, Param("Only this train", "指定列车", Thing("train"))]
DwellTime = Annotated[float | str, Param("Dwell", "停站时间", Duration(1, 3600), usual="30 s")]
_OFF = {"on": False}
_MOST_TEXT_BYTES = 120


class Dispatcher(Staff):
    """The commands of the ATS. A direction is that of the trains which leave a platform."""

    # Whether the centre itself asks for the second step of a restriction.
    is_asked_again = True

    def __init__(self, launcher: Launcher) -> None:
        super().__init__(launcher)
        self._track = launcher.system.layout.track
        self._restrictions: dict[int, Restrict] = {}
        self._lifted: set[int] = set()
        self._numbers = count(1)

    @Command()
    def take_over(self) -> None:
        """Send the scripted dispatcher away: nothing is then confirmed or cancelled but by this script."""
        self._do(Present(False))

    @Command()
    def hand_back(self) -> None:
        """Call the scripted dispatcher back."""
        self._do(Present(True))

    @Command(
        "line",
        Button("restrict", "Set a speed restriction", "设置临时限速"),
        also_on=("section",),
        two_steps=True,
    )
    def restrict(
        self,
        from_m: From,
        to_m: To,
        # Under 10 km/h, the ATP's margins leave a train no speed to run at.
        kmh: Annotated[int, Param("Limit (km/h)", "限速（km/h）", Integer(10, 255), usual=25)],
        direction: Direction = "both",
        line: OwnLine = None,
    ) -> int:
        """Give the first step of a temporary speed restriction, and return its number. `line` names a
        branch, or a track with a chainage of its own.
        """
        return self._restrict(from_m, to_m, kmh, direction, line)

    @Command(
        "restriction", Button("lift", "Lift the restriction", "取消临时限速", target=int), two_steps=True
    )
    def lift(self, restriction: int) -> None:
        """Give the first step of cancelling a restriction. It can be given again, should that be refused."""
        self._do(replace(self._restriction(restriction, "lift"), cancel=True))
        self._lifted.add(restriction)

    @Command()
    def confirm(self) -> None:
        """Give the second step of one restriction, within 30 s of the first. It also confirms those of a
        zone controller that has started.
        """
        self._do(Confirm())

    @Command()
    def abandon(self, restriction: int) -> None:
        """Decline the second step of setting or lifting a restriction, which leaves things as they were."""
        self._do(Abandon(self._restriction(restriction, "abandon").number))
        self._lifted ^= {restriction}

    @Command(
        "platform", Button("hold", "Hold", "扣车"), Button("release", "Cancel the hold", "取消扣车", _OFF)
    )
    def hold(self, station: str, direction: Side = "both", *, on: bool = True) -> None:
        """Keep trains at a platform, with its signal at stop, until `on=False`."""
        for platform in find_platforms(self._track, station, direction, "hold"):
            self._do(Hold(platform.id, bool(on)))

    @Command("platform", Button("skip", "Skip", "跳停"), Button("call", "Cancel the skip", "取消跳停", _OFF))
    def skip(
        self, station: str, direction: Side = "both", *, train: OneTrain = None, on: bool = True
    ) -> None:
        """Have one train, or all, run through a platform, until `on=False`. For each train the latest order
        counts.
        """
        for platform in self._between(station, direction, "skip"):
            self._do(Skip(platform.id, train and self._reporting(train, "skip"), bool(on)))

    @Command("platform", Button("dwell", "Set the dwell", "设置停站时间"))
    def dwell(self, station: str, duration: DwellTime, direction: Side = "both") -> None:
        """Change the length of the planned stop."""
        for platform in find_platforms(self._track, station, direction, "dwell"):
            self._do(Dwell(platform.id, float(duration)))

    @Command("train", Button("run_level", "Set the run level", "设置运行等级"), needs="metro")
    def run_level(
        self,
        train: str,
        percent: Annotated[int, Param("Share of top speed (%)", "速度比例（%）", Integer(30, 100), usual=80)],
    ) -> None:
        """Have a train's ATO run at this share of the speed that it could."""
        self._do(RunLevel(self._reporting(train, "run_level"), percent))

    @Command("train", Button("withdraw", "Send to the depot", "下线回段", confirm=True), needs="metro")
    def withdraw(self, train: str) -> None:
        """Send a train to the depot when it next comes to that end of the line."""
        if self._system.topology.signalling.depot == "none":
            raise InputError('withdraw: there is no depot. Set signalling.depot = "manual".')
        self._do(Withdraw(self._reporting(train, "withdraw")))

    @Command("train", Button("read_record", "Read the data record", "读取记录数据"))
    def read_record(self, source: str) -> None:
        """Fetch the data record of a train's ATP or of a zone controller, as a `record` event. On a
        driverless line `T1.wake` gives the TCMS's, and `ci1` that of the platform doors' interface. On a
        high-speed line the sources are `T1.recorder` and the DMS.
        """
        topology = self._system.topology
        trains = [name for name in topology.train_names if topology.train(name).equipped]
        zones = range(1, self._track.zones + 1)
        known = [*trains, *(f"zc{zone}" for zone in zones)]
        if has(self._system, "driverless"):
            keepers = [*(f"{train}.wake" for train in trains), *map(interlocking, zones)]
            known += [node for node in keepers if node in self._system.kinds]
        self._do(ReadRecord(Choice("source", known).read(source, "read_record")))

    @Command(
        "route",
        Button("route_set", "Set the route", "排列进路", {"action": "set"}),
        Button("route_cancel", "Cancel the route", "取消进路", {"action": "cancel"}, confirm=True),
        Button("route_release", "Release the route at once", "人工解锁", {"action": "release"}, confirm=True),
        Button("route_call_on", "Call on", "办理引导", {"action": "call_on"}, confirm=True),
        Button("route_automatic", "Automatic working", "交自动控制", {"action": "automatic"}),
        also_on=("signal",),
    )
    def route(self, name: str, action: Literal["set", "cancel", "release", "call_on", "automatic"]) -> None:
        """`"set"`, `"cancel"` and `"release"` take the signal out of automatic working until `"automatic"`.
        A train that is too near to stop keeps a route that is cancelled; `"release"` puts the signal back at
        once, and may brake it. `"call_on"` lets a waiting train pass the signal in RM.
        """
        actions: dict[str, RouteAction] = {
            "set": "SET_ROUTE",
            "cancel": "CANCEL_ROUTE",
            "release": "RELEASE_ROUTE",
            "call_on": "CALL_ON",
            "automatic": "AUTOMATIC",
        }
        self._work_route(name, actions[Choice("action", actions).read(action, "route")], "route")

    @Command(
        "route",
        Button("divert", "Divert the next train", "办理变更进路", confirm=True),
        Button("undivert", "End the diversion", "恢复正常进路", _OFF, confirm=True),
        needs="metro",
        also_on=("signal",),
    )
    def divert(self, route: str, *, on: bool = True) -> None:
        """Set a route into or out of a crossover or siding, such as `"X1.in"`, for the next train that can
        still stop for its signal. The routes across it are cancelled, and set again once that train is clear
        of them. `on=False` takes the order back, unless the train is already too near.
        """
        self._work_route(route, "DIVERT" if on else "END_DIVERSION", "divert")

    @Command(
        "points",
        Button("throw_normal", "Throw normal", "定操", {"lie": "normal"}),
        Button("throw_reverse", "Throw reverse", "反操", {"lie": "reverse"}),
        needs="metro",
    )
    def throw(self, points: str, lie: Literal["normal", "reverse"]) -> None:
        """Move points `"normal"` or `"reverse"`."""
        found = find_named(self._track.points, points, "points", "throw")
        normal = Choice("lie", ("normal", "reverse")).read(lie, "throw") == "normal"
        area = self._track.sections[found.section - 1].area
        self._command(area, "THROW_NORMAL" if normal else "THROW_REVERSE", found.id, points)

    @Command(
        "section",
        Button("block", "Block", "区段封锁"),
        Button("unblock", "Unblock", "区段解封", _OFF, confirm=True),
        needs="metro",
    )
    def block(self, section: str, *, on: bool = True) -> None:
        """Close a section to traffic, until `on=False`."""
        found = find_named(self._track.sections, section, "section", "block")
        self._command(found.area, "BLOCK_SECTION" if on else "UNBLOCK_SECTION", found.id, section)

    @Command(needs="metro")
    def set_time(self, time: datetime) -> None:
        """Set the ATS's clock, which the others follow. The line has no time zone: the digits count."""
        if not isinstance(time, datetime) or not 2000 <= time.year <= 2099:
            raise InputError(f"set_time: {shown(time)} does not fit. Give a datetime from 2000 to 2099.")
        self._do(SetTime(time.replace(tzinfo=UTC).timestamp()))

    @Command(
        "station",
        Button("technical_stop", "Stop without passengers", "停车不办客"),
        Button("passenger_stop", "Stop with passengers", "停车办客", _OFF),
        needs="high_speed",
    )
    def technical_stop(self, station: str, *, train: OneTrain = None, on: bool = True) -> None:
        """Have one train, or all, stop there with no passengers, until `on=False`."""
        change = self._plan_change(
            self._between(station, "both", "technical_stop"), "both", train, "technical_stop"
        )
        self._do(ChangeCall(*change, "WITHOUT_PASSENGERS" if on else "WITH_PASSENGERS"))

    @Command("train", Button("retime", "Change the plan", "调整运行计划"), needs="high_speed")
    def retime(
        self,
        train: str,
        station: Annotated[str, Param("At", "车站", Thing("station"))],
        by: Annotated[float | str, Param("Later by", "推迟", SignedDuration(), usual="60 s")],
    ) -> None:
        """Move a train's planned times at a station, and all that follow. `"-30 s"` is earlier."""
        if train not in self._system.trains:
            raise unknown("retime", "train", train, self._system.trains)
        platforms = find_platforms(self._track, station, "both", "retime")
        self._do(Retime(*self._plan_change(platforms, "both", train, "retime"), float(by)))

    @Command("train", Button("text", "Send a text", "发送文本"), needs="high_speed")
    def text(self, train: str, words: Annotated[str, Param("Text", "文本")]) -> None:
        """Send a text to the train's DMI."""
        if len(words.encode()) > _MOST_TEXT_BYTES:
            raise InputError(f"text: {shown(words)} is over {_MOST_TEXT_BYTES} bytes in UTF-8. Shorten it.")
        self._do(SendText(self._reporting(train, "text"), words))

    def _restrict(self, from_m: float, to_m: float, kmh: int, direction: Side, line: str | None) -> int:
        low_m, high_m = sorted((from_m, to_m))
        by_line: dict[str | None, list[Segment]] = {}
        for one in self._track.segments:
            by_line.setdefault(
                self._track.alignment(one.alignment).name if one.alignment else None, []
            ).append(one)
        if not (segments := by_line.get(line)):
            raise unknown("restrict", "line", line or "", list(filter(None, by_line)))
        first_m, last_m = min(one.low_m for one in segments), max(one.high_m for one in segments)
        if low_m == high_m or high_m < first_m or low_m > last_m:
            raise InputError(
                f"restrict: {low_m:g} to {high_m:g} m is no stretch of the line, which runs from "
                f"{first_m:g} to {last_m:g} m. Give two different places that overlap it."
            )
        if len(self._restrictions) - len(self._lifted) == MOST_RESTRICTIONS:
            raise InputError(
                f"restrict: an authority can carry {MOST_RESTRICTIONS} restrictions. Lift one first."
            )
        low_m, high_m = line_m(segments[0], low_m), line_m(segments[0], high_m)
        order = Restrict(next(self._numbers), low_m, high_m, DIRECTIONS.get(direction), kmh)
        self._do(order)
        self._restrictions[order.number] = order
        return order.number

    def _restriction(self, number: int, place: str) -> Restrict:
        if number not in self._restrictions:
            raise InputError(
                f"{place}: there is no restriction {shown(number)}. Give a number that `restrict` returned."
            )
        return self._restrictions[number]

    def _between(self, station: str, direction: Side, place: str) -> list[Platform]:
        """The platforms of a station that is no terminus."""
        platforms, stations = (
            find_platforms(self._track, station, direction, place),
            self._system.topology.line.stations,
        )
        if platforms[0].station in (stations[0].name, stations[-1].name):
            raise InputError(
                f"{place}: {shown(station)} is a terminus, where every train stops. Name a station between."
            )
        return platforms

    def _plan_change(
        self, platforms: list[Platform], direction: Side, train: str | None, place: str
    ) -> tuple[int, tuple[int, ...], str | None]:
        """The fields that every `PlanChange` begins with."""
        if train and train not in self._system.trains:
            raise unknown(place, "train", train, self._system.trains)
        names = [one.name for one in self._system.topology.line.stations]
        directions = (UP, DOWN) if direction == "both" else (platforms[0].direction,)
        return 1 + names.index(platforms[0].station), directions, train

    def _reporting(self, train: str, place: str) -> str:
        topology = self._system.topology
        if train not in topology.train_names:
            raise unknown(place, "train", train, topology.train_names)
        if not topology.train(train).equipped:
            raise InputError(f"{place}: {train} has no radio, so the ATS cannot give it orders.")
        return train

    def _work_route(self, name: str, action: InterlockingAction, place: str) -> None:
        route = find_named(self._track.routes, name, "route", place)
        self._command(self._track.signals[route.signal - 1].area, action, route.id, name)

    def _command(self, area: int, action: InterlockingAction, target: int, name: str) -> None:
        self._do(WorkInterlocking(interlocking(area), action, target, name))

    def _addressees(self, order: Order) -> list[str]:
        if not isinstance(order, Present):
            return with_standby(self._system, "ats")
        # Whether the scripted staff are there concerns every desk of the ground.
        return [
            name for name, config in self._system.configs.items() if name == "ats" or hasattr(config, "seat")
        ]

    def _do(self, order: Order) -> None:
        require_running(self._launcher)
        for node in self._addressees(order):
            self._launcher.instruct(node, order)
