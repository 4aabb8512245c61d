"""What an operator of a driverless line does at the integrated supervision, in a station and in the depot."""

from typing import Annotated, Literal

from msgspec.structs import replace

from railbed.nodes.core.orders.order import Order, Orders
from railbed.nodes.core.orders.supervision import (
    Broadcast,
    ChangeRoster,
    EndCall,
    Intercom,
    MediaOrder,
    PickUpCall,
    PlanWash,
    Publish,
    ShowCar,
    ShowPlace,
    Shunt,
    SwitchPower,
    Ventilate,
)
from railbed.nodes.core.orders.trackside import (
    DepotDoorMode,
    MoveDepotDoor,
    PressPlatformButton,
    SetCondition,
)
from railbed.nodes.core.words import Words
from railbed.nodes.messages.fao.ground import Notice
from railbed.nodes.messages.fao.monitor import FRONT_CAMERA, TEXT_BYTES
from railbed.nodes.track.site import Depot
from railbed.topologies.input.declarations import Param, Thing
from railbed.topologies.input.values import Choice, Integer, Text
from railbed.topologies.systems.fao.act import DEPOT, TIME, Act, At, Dir, On, Service, action

SUPERVISION = Words("Supervision and communications", "综合监控与通信")
STATION = Words("Station", "车站")

# What a station's display has room for.
_MOST_TEXT_BYTES = 200

_Desk = Annotated[Literal["centre", "local"], Param("Desk", "操作位置", only_on=("station", "depot"))]
_Notice = Annotated[
    str, Param("Notice", "预录制内容", Choice("notice", [one.name.lower() for one in Notice]))
]
_Point = Annotated[int | None, Param("Call point", "呼叫点", Integer(1, 32))]
_ROAD = Param("Road", "入库线", Thing("stabling_road"))


def _to_desk(act: Act, desk: str, order: MediaOrder) -> Orders:
    """PA, PIS, CCTV, intercom and fans are worked at the centre's desk, or at the place's own."""
    if act.kind != "train":
        place = act.names.place_number(act.target)
        return [(act.names.places.node(place) if desk == "local" else "iscs", replace(order, place=place))]
    if desk == "local":
        raise act.fails('a train has no desk of its own. Leave "desk" out.')
    return [("iscs", replace(order, train=act.train))]


def _car(act: Act, car: int | None) -> int | None:
    if (car or 0) > (cars := act.names.system.topology.train(act.target).stock.cars):
        raise act.fails(
            f"{act.target} has {cars} cars, with a camera and a call point in each. Name one of them."
        )
    return car


def _depot(act: Act) -> Depot:
    act.names.find(["depot"], "depot")
    assert act.names.ground.site.depot
    return act.names.ground.site.depot


def _stop_in(act: Act, road: str) -> int:
    return _depot(act).stabling[act.names.number("stabling_road", road) - 1].stop


@action("Answer a call", "应答乘客呼叫", SUPERVISION, "train")
def answer_call(act: Act, point: _Point = None) -> Orders:
    """Talk to a passenger who calls."""
    return [("iscs", PickUpCall(act.train, _car(act, point)))]


@action("Reset a call", "复位乘客呼叫", SUPERVISION, "train")
def reset_call(act: Act, point: _Point = None) -> Orders:
    """End a passenger's call."""
    return [("iscs", EndCall(act.train, _car(act, point)))]


@action("Broadcast", "广播", SUPERVISION, "train", "station", "depot")
def broadcast(act: Act, notice: _Notice, desk: _Desk = "centre") -> Orders:
    """Play an announcement."""
    return _to_desk(act, desk, Broadcast(Notice[notice.upper()]))


@action("Passenger information", "发布乘客信息", SUPERVISION, "train", "station")
def publish(
    act: Act,
    notice: _Notice = "none",
    text: Annotated[str | None, Param("Text", "文字", Text(may_be_empty=True))] = None,
    desk: _Desk = "centre",
) -> Orders:
    """Put a notice or a text on the displays."""
    text, on_train = text or "", act.kind == "train"
    most, letters = (TEXT_BYTES, "ASCII characters") if on_train else (_MOST_TEXT_BYTES, "bytes of UTF-8")
    if len(text.encode()) > most or (on_train and not text.isascii()):
        raise act.fails(f"the display of {act.target} holds {most} {letters}. Shorten the text.")
    return _to_desk(act, desk, Publish(Notice[notice.upper()], text))


@action("Camera", "调看视频", SUPERVISION, "train", "station", "depot")
def camera(
    act: Act,
    view: Annotated[Literal["platform", "tunnel"], Param("View", "区域", only_on=("station",))] = "platform",
    dir: Dir = "both",
    car: Annotated[int | None, Param("Car", "车厢", Integer(1, 50), only_on=("train",))] = None,
    on: On = True,
    desk: _Desk = "centre",
) -> Orders:
    """Show a camera. On a train that is the front one, if no car is named."""
    if act.kind == "train":
        return _to_desk(act, desk, ShowCar(_car(act, car) or FRONT_CAMERA, on))
    if car:
        raise act.fails(f'{act.target} is no train. Leave "car" out.')
    shown = ShowPlace("yard", [0], on) if act.kind == "depot" else ShowPlace(view, act.platforms(dir), on)
    return _to_desk(act, desk, shown)


@action("Intercom", "通话对讲", SUPERVISION, "station", "depot")
def intercom(act: Act, on: On = True, desk: _Desk = "centre") -> Orders:
    """Call a place from the centre, or the centre from the place."""
    return _to_desk(act, desk, Intercom(on))


@action("Tunnel ventilation", "阻塞通风", SUPERVISION, "station")
def ventilate(act: Act, dir: Dir = "both", on: On = True, desk: _Desk = "centre") -> Orders:
    """Run the fans of the tunnel beyond a platform."""
    return _to_desk(act, desk, Ventilate(act.platforms(dir), on))


@action("Breaker", "分合闸", SUPERVISION, "power_section")
def power(act: Act, on: On = True) -> Orders:
    """Close or open a breaker."""
    return [("iscs", SwitchPower(act.number - 1, on))]


@action("Platform button", "站台按钮", STATION, "station")
def button(
    act: Act,
    which: Annotated[Literal["reopen", "reclose", "cleared", "stop", "stop_reset"], Param("Button", "按钮")],
    dir: Dir = "both",
) -> Orders:
    """Press a platform's button."""
    platforms = act.platforms(dir)
    if which == "stop" or which == "stop_reset":
        return [("trackside", SetCondition("stop_button", one, on=which == "stop")) for one in platforms]
    return [("trackside", PressPlatformButton(one, which)) for one in platforms]


@action("Staff protection switch", "人员防护开关", STATION, "staff_area")
def staff_switch(act: Act, on: On = True) -> Orders:
    """Turn a staff protection switch."""
    return [("trackside", SetCondition("staff_switch", act.number, on=on))]


@action("Its bypass", "人员防护旁路开关", STATION, "staff_area")
def staff_bypass(act: Act, on: On = True) -> Orders:
    """Turn its bypass."""
    return [("trackside", SetCondition("staff_bypass", act.number, on=on))]


@action("Dispatching plan", "派班计划", DEPOT, "train")
def roster(
    act: Act,
    status: Annotated[Literal["available", "spare", "unavailable"] | None, Param("Status", "属性")] = None,
    service: Service = None,
    leaves: Annotated[
        float | None, Param("Leaves, from the run's start", "上线时间（自运行开始）", TIME)
    ] = None,
    way_out: Annotated[int | None, Param("Way out", "上线轨", Integer(1, 2))] = None,
    road: Annotated[str | None, _ROAD] = None,
) -> Orders:
    """Change a train's line of the dispatching plan."""
    depot = _depot(act)
    act.check_service(service)
    leaves_s = None if leaves is None else act.names.config.start_time_s + leaves
    way_out = way_out and depot.ways_out[way_out - 1]
    stop = _stop_in(act, road) if road else None
    return [("depot", ChangeRoster(act.train, status, service, leaves_s, way_out, stop))]


@action("Washing plan", "洗车计划", DEPOT, "train")
def wash(act: Act, at: At = 0.0, on: On = True) -> Orders:
    """Plan a wash."""
    _depot(act)
    return [("depot", PlanWash(act.train, act.names.config.start_time_s + at, on))]


@action("Shunt", "转线", DEPOT, "train")
def shunt(act: Act, road: Annotated[str, _ROAD]) -> Orders:
    """Move a stabled train to another road."""
    return [("depot", Shunt(act.train, _stop_in(act, road)))]


@action("Depot door", "车库门", DEPOT, "road")
def depot_door(
    act: Act,
    mode: Annotated[Literal["remote", "local"] | None, Param("Mode", "模式")] = None,
    open: Annotated[bool | None, Param("Open", "打开")] = None,
    bypass: Annotated[bool | None, Param("Bypass", "旁路")] = None,
) -> Orders:
    """Work a road's door."""
    orders: list[Order] = []
    if mode:
        orders.append(DepotDoorMode(act.number, mode == "local"))
    if open is not None:
        orders.append(MoveDepotDoor(act.number, open))
    if bypass is not None:
        orders.append(SetCondition("depot_door_bypass", act.number, on=bypass))
    if not orders:
        raise act.fails("nothing is to change. Give mode, open or bypass.")
    return [("trackside", order) for order in orders]
