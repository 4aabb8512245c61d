"""From an operator's checked action to the orders that nodes are given."""

from collections.abc import Callable
from typing import Any, NamedTuple

from msgspec.structs import replace

from railbed.nodes.centre.places import train_number
from railbed.nodes.centre.ring.desk import SUPERVISION_PROMPTS
from railbed.nodes.centre.traffic.junctions import Junction
from railbed.nodes.core.orders.operator import (
    Answer,
    CancelZone,
    CommandTrain,
    Depart,
    Form,
    Operation,
    Regulate,
    Remote,
    Renumber,
    SendToRescue,
    SetWork,
    Tune,
    TurnShort,
)
from railbed.nodes.core.orders.order import Order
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
    Condition,
    DepotDoorMode,
    MoveDepotDoor,
    PressPlatformButton,
    SetCondition,
)
from railbed.nodes.messages.fao.ground import Notice
from railbed.nodes.messages.fao.monitor import FRONT_CAMERA, TEXT_BYTES, RemoteAction
from railbed.nodes.messages.fao.vobc_ats import Formation, TrainAction, Work
from railbed.nodes.track.data import UP
from railbed.topologies.errors import InputError
from railbed.topologies.systems.fao.ground_names import Names

# What a station's display has room for.
_MOST_TEXT_BYTES = 200


class Act(NamedTuple):
    names: Names
    action: str
    # Of the target.
    kind: str
    target: str
    args: dict[str, Any]

    def fails(self, cause: str) -> InputError:
        return InputError(f"{self.names.place}: {cause}")


# A node, and what it is told.
Orders = list[tuple[str, Order]]
Sender = Callable[[Act], Orders]


def to_ats(act: Act, order: Operation, *, twice: bool = False) -> Orders:
    trains = order.trains or {"train": (act.target,), "line": tuple(act.names.ground.trains)}.get(
        act.kind, ()
    )
    zone = act.names.number("zone", act.target) if act.kind == "zone" else None
    return [
        ("ats", replace(order, trains=trains, zone=zone, prompt=(act.action, act.target) if twice else None))
    ]


def as_given(kind: Callable[..., Operation], *, twice: bool = False, **fixed: Any) -> Sender:
    return lambda act: to_ats(act, kind(**act.args, **fixed), twice=twice)


def tune(act: Act) -> Orders:
    return to_ats(act, Tune(act.args.get("least_dwell"), act.args.get("lowest_level")))


def work(act: Act) -> Orders:
    return to_ats(act, SetWork(Work.__members__.get(act.args["condition"].upper())))


def command(action: str, *, twice: bool = False) -> Sender:
    return lambda act: to_ats(act, CommandTrain(TrainAction[action]), twice=twice)


def remote(actions: str | dict[str, str], by: str = "what", *, twice: bool = False) -> Sender:
    def send(act: Act) -> Orders:
        action = actions if isinstance(actions, str) else actions[act.args[by]]
        steps = [(RemoteAction[action], int(act.args.get("on", 0)))]
        steps += [(RemoteAction.TEMPERATURE, act.args["temperature"])] if "temperature" in act.args else []
        return to_ats(act, Remote(steps), twice=twice)

    return send


def regulate(act: Act) -> Orders:
    figures = {"headway", "trains"} & set(act.args)
    if act.args["mode"] == "headway" and len(figures) != 1:
        raise act.fails('mode "headway" needs either headway or trains. Give one of them.')
    if act.args["mode"] != "headway" and (stray := set(act.args) - {"mode"}):
        raise act.fails(f'{min(stray)} belongs to mode "headway". Leave it out.')
    if act.args.get("trains", 0) > len(act.names.ground.trains):
        raise act.fails(f"the fleet has {len(act.names.ground.trains)} trains. Ask for no more.")
    turn = _junction(act).stop if "via" in act.args else None
    if turn and turn.direction != UP:
        raise act.fails(
            f"trains go down into {turn.station}, and a plan by headway runs from the first station. "
            "Name a junction that they go up into, or write a timetable."
        )
    return to_ats(
        act,
        Regulate(act.args["mode"], act.args.get("headway"), act.args.get("trains"), turn.id if turn else 0),
        twice=bool(figures),
    )


def depart(act: Act) -> Orders:
    return to_ats(act, Depart(act.names.platforms(act.target, act.args["dir"])))


def number(act: Act) -> Orders:
    if not act.args or (act.args.get("service") and len(act.args) > 1):
        raise act.fails("give a service to work, service=0 for none, or else a trip, a destination or both.")
    _check_service(act)
    return as_given(Renumber)(act)


def turn_short(act: Act) -> Orders:
    return to_ats(act, TurnShort(_junction(act).stop.id, act.args["on"]))


def couple(act: Act) -> Orders:
    roles = (
        {act.target: Formation.APPROACH, _other_train(act, "to"): Formation.RECEIVE}
        if act.action == "couple"
        else {act.target: Formation.UNCOUPLE}
    )
    return to_ats(act, Form(roles, act.args["at"], trains=tuple(roles)))


def rescue(act: Act) -> Orders:
    failed = train_number(act.target) * act.args["on"]
    return to_ats(act, SendToRescue(failed, trains=(_other_train(act, "by"),)))


def cancel_zone(act: Act) -> Orders:
    return [("ats", CancelZone(train_number(act.target)))]


def answer(act: Act) -> Orders:
    order = Answer(act.action == "confirm", act.args.get("kind"), act.args.get("subject"))
    if act.kind != "line":
        return [(act.names.places.node(act.names.place_number(act.target)), order)]
    if kind := act.args.get("kind"):
        return [("iscs" if kind in SUPERVISION_PROMPTS else "ats", order)]
    return [("ats", order), ("iscs", order)]


def power(act: Act) -> Orders:
    return [("iscs", SwitchPower(act.names.number(act.kind, act.target) - 1, act.args["on"]))]


def supervise(act: Act) -> Orders:
    """PA, PIS, CCTV, intercom and fans: at the centre's desk, or at the place's own."""
    names, args = act.names, dict(act.args)
    most_bytes, text = TEXT_BYTES if act.kind == "train" else _MOST_TEXT_BYTES, args.get("text", "")
    if len(text.encode()) > most_bytes or (act.kind == "train" and not text.isascii()):
        letters = "ASCII characters" if act.kind == "train" else "bytes of UTF-8"
        raise act.fails(f"the display of {act.target} holds {most_bytes} {letters}. Shorten the text.")
    if act.kind == "train":
        if args.get("desk") == "local":
            raise act.fails('a train has no desk of its own. Leave "desk" out.')
        cars = names.system.topology.train(act.target).stock.cars
        if max(args.get("car", 0), args.get("point", 0)) > cars:
            raise act.fails(
                f"{act.target} has {cars} cars, with a camera and a call point in each. Name one of them."
            )
        train = train_number(act.target)
        if act.action in ("answer_call", "reset_call"):
            return [
                ("iscs", (PickUpCall if act.action == "answer_call" else EndCall)(train, args.get("point")))
            ]
        return [("iscs", replace(_media(act), train=train))]
    if "car" in args:
        raise act.fails(f'{act.target} is no train. Leave "car" out.')
    place = names.place_number(act.target)
    return [
        (names.places.node(place) if args["desk"] == "local" else "iscs", replace(_media(act), place=place))
    ]


def _media(act: Act) -> MediaOrder:
    args = act.args
    match act.action, act.kind:
        case "broadcast", _:
            return Broadcast(Notice[args["notice"].upper()])
        case "publish", _:
            return Publish(Notice[args["notice"].upper()], args.get("text", ""))
        case "intercom", _:
            return Intercom(args["on"])
        case "camera", "train":
            return ShowCar(args.get("car", FRONT_CAMERA), args["on"])
        case "camera", "depot":
            return ShowPlace("yard", [0], args["on"])
        case "camera", _:
            return ShowPlace(args["view"], act.names.platforms(act.target, args["dir"]), args["on"])
    return Ventilate(act.names.platforms(act.target, args["dir"]), args["on"])


def plan_depot(act: Act) -> Orders:
    names, args = act.names, dict(act.args)
    names.find(["depot"], "depot")
    _check_service(act)
    depot = names.ground.site.depot
    assert depot
    if "road" in args:
        args["road"] = depot.stabling[names.number("stabling_road", args["road"]) - 1].stop
    if "way_out" in args:
        args["way_out"] = depot.ways_out[args["way_out"] - 1]
    for name in {"at", "leaves"} & set(args):
        args[f"{name}_s"] = names.config.start_time_s + args.pop(name)
    kind: Any = {"roster": ChangeRoster, "wash": PlanWash, "shunt": Shunt}[act.action]
    return [("depot", kind(train_number(act.target), **args))]


def staff_switch(act: Act) -> Orders:
    condition: Condition = "staff_bypass" if act.action == "staff_bypass" else "staff_switch"
    return [("trackside", SetCondition(condition, act.names.number(act.kind, act.target), on=act.args["on"]))]


def button(act: Act) -> Orders:
    which, platforms = act.args["which"], act.names.platforms(act.target, act.args["dir"])
    if which.startswith("stop"):
        return [("trackside", SetCondition("stop_button", one, on=which == "stop")) for one in platforms]
    return [("trackside", PressPlatformButton(one, which)) for one in platforms]


def depot_door(act: Act) -> Orders:
    args, orders, road = act.args, list[Order](), act.names.number(act.kind, act.target)
    if not args:
        raise act.fails("nothing is to change. Give mode, open or bypass.")
    if "mode" in args:
        orders.append(DepotDoorMode(road, args["mode"] == "local"))
    if "open" in args:
        orders.append(MoveDepotDoor(road, args["open"]))
    if "bypass" in args:
        orders.append(SetCondition("depot_door_bypass", road, on=args["bypass"]))
    return [("trackside", order) for order in orders]


def _junction(act: Act) -> Junction:
    return next(one for one in act.names.places.junctions.values() if one.stop.station == act.args["via"])


def _other_train(act: Act, name: str) -> str:
    if act.args[name] == act.target:
        raise act.fails(f'"{name}" is {act.target} itself. Name the other train.')
    return str(act.args[name])


def _check_service(act: Act) -> None:
    services = [duty.service for duty in act.names.config.duties]
    if act.args.get("service") and act.args["service"] not in services:
        raise act.fails(
            f"the plan has no service {act.args['service']}. It has {', '.join(map(str, services))}."
        )
