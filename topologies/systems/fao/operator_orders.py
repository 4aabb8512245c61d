"""From an operator's checked action to the orders that nodes are given."""

from collections.abc import Callable
from typing import Any, NamedTuple

from railbed.nodes.centre.fao.desk import SUPERVISION_PROMPTS
from railbed.nodes.centre.fao.junctions import Junction
from railbed.nodes.centre.fao.places import train_number
from railbed.nodes.messages.fao.monitor import FRONT_CAMERA, TEXT_BYTES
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
Orders = list[tuple[str, dict[str, Any]]]
Sender = Callable[[Act], Orders]


def to_ats(act: Act, order: dict[str, Any], *, twice: bool = False) -> Orders:
    if act.kind == "zone":
        order["zone"] = act.names.number("zone", act.target)
    order.setdefault("trains", {"train": [act.target], "line": act.names.ground.trains}.get(act.kind, ()))
    if twice:
        order |= {"confirm": act.action, "subject": act.target}
    return [("ats", {"do": "operate", "order": order})]


def as_given(*, twice: bool = False, **fixed: Any) -> Sender:
    return lambda act: to_ats(act, {"do": act.action, **act.args, **fixed}, twice=twice)


def command(action: str, *, twice: bool = False) -> Sender:
    return lambda act: to_ats(act, {"do": "command", "action": action}, twice=twice)


def remote(actions: str | dict[str, str], by: str = "what", *, twice: bool = False) -> Sender:
    def send(act: Act) -> Orders:
        action = actions if isinstance(actions, str) else actions[act.args[by]]
        steps = [(action, int(act.args.get("on", 0)))]
        steps += [("TEMPERATURE", act.args["temperature"])] if "temperature" in act.args else []
        return to_ats(act, {"do": "remote", "actions": steps}, twice=twice)

    return send


def regulate(act: Act) -> Orders:
    figures = {"headway", "trains"} & set(act.args)
    if act.args["mode"] == "headway" and len(figures) != 1:
        raise act.fails('mode "headway" needs either headway or trains. Give one of them.')
    if act.args["mode"] != "headway" and (stray := set(act.args) - {"mode"}):
        raise act.fails(f'{min(stray)} belongs to mode "headway". Leave it out.')
    if act.args.get("trains", 0) > len(act.names.ground.trains):
        raise act.fails(f"the fleet has {len(act.names.ground.trains)} trains. Ask for no more.")
    order = {"do": "regulate", "mode": act.args["mode"], "headway": act.args.get("headway")}
    turn = _junction(act).stop if "via" in act.args else None
    if turn and turn.direction != UP:
        raise act.fails(
            f"trains go down into {turn.station}, and a plan by headway runs from the first station. "
            "Name a junction that they go up into, or write a timetable."
        )
    return to_ats(
        act, order | {"count": act.args.get("trains"), "turn_at": turn.id if turn else 0}, twice=bool(figures)
    )


def depart(act: Act) -> Orders:
    return to_ats(act, {"do": "depart", "platforms": act.names.platforms(act.target, act.args["dir"])})


def number(act: Act) -> Orders:
    if not act.args or (act.args.get("service") and len(act.args) > 1):
        raise act.fails("give a service to work, service=0 for none, or else a trip, a destination or both.")
    _check_service(act)
    return as_given()(act)


def turn_short(act: Act) -> Orders:
    return to_ats(act, {"do": "turn_short", "stop": _junction(act).stop.id, "on": act.args["on"]})


def couple(act: Act) -> Orders:
    roles = (
        {act.target: "APPROACH", _other_train(act, "to"): "RECEIVE"}
        if act.action == "couple"
        else {act.target: "UNCOUPLE"}
    )
    return to_ats(act, {"do": "formation", "as": roles, "trains": list(roles), "at_s": act.args["at"]})


def rescue(act: Act) -> Orders:
    failed = train_number(act.target) * act.args["on"]
    return to_ats(act, {"do": "rescue", "failed": failed, "trains": [_other_train(act, "by")]})


def cancel_zone(act: Act) -> Orders:
    return [("ats", {"do": "cancel_zone", "train": train_number(act.target)})]


def answer(act: Act) -> Orders:
    order = {"do": "answer", "yes": act.action == "confirm"} | {
        k: act.args.get(k) for k in ("kind", "subject")
    }
    if act.kind != "line":
        return [(act.names.places.node(act.names.place_number(act.target)), order)]
    if kind := act.args.get("kind"):
        return [("iscs" if kind in SUPERVISION_PROMPTS else "ats", order)]
    return [("ats", order), ("iscs", order)]


def power(act: Act) -> Orders:
    return [
        ("iscs", {"do": "power", "section": act.names.number(act.kind, act.target) - 1, "on": act.args["on"]})
    ]


def supervise(act: Act) -> Orders:
    """PA, PIS, CCTV, intercom and fans: at the centre's desk, or at the place's own."""
    names, args = act.names, dict(act.args)
    order = {"do": act.action, **args}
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
        camera = {"car": args.get("car", FRONT_CAMERA)} if act.action == "camera" else {}
        return [("iscs", order | camera | {"train": train_number(act.target)})]
    if "car" in args:
        raise act.fails(f'{act.target} is no train. Leave "car" out.')
    place = names.place_number(act.target)
    if "dir" in args:
        order["platforms"] = [0] if act.kind == "depot" else names.platforms(act.target, args["dir"])
        order["view"] = "yard" if act.kind == "depot" else args.get("view")
    return [(names.places.node(place) if args["desk"] == "local" else "iscs", order | {"place": place})]


def plan_depot(act: Act) -> Orders:
    names, args = act.names, dict(act.args)
    names.find(["depot"], "depot")
    _check_service(act)
    depot, order = names.ground.site.depot, {"do": act.action, "train": train_number(act.target)}
    assert depot
    if "road" in args:
        args["road"] = depot.stabling[names.number("stabling_road", args["road"]) - 1].stop
    if "way_out" in args:
        args["way_out"] = depot.ways_out[args["way_out"] - 1]
    for name in {"at", "leaves"} & set(args):
        args[f"{name}_s"] = names.config.start_time_s + args.pop(name)
    return [("depot", order | args)]


def staff_switch(act: Act) -> Orders:
    order = {"do": "staff_bypass" if act.action == "staff_bypass" else "staff_switch", "on": act.args["on"]}
    return [("trackside", order | {"id": act.names.number(act.kind, act.target)})]


def button(act: Act) -> Orders:
    which = act.args["which"]
    order = {"do": "button", "button": which}
    stop = {"do": "stop_button", "on": which == "stop"}
    platforms = act.names.platforms(act.target, act.args["dir"])
    return [("trackside", {**(stop if which.startswith("stop") else order), "id": id_}) for id_ in platforms]


def depot_door(act: Act) -> Orders:
    args, orders = act.args, list[dict[str, Any]]()
    if not args:
        raise act.fails("nothing is to change. Give mode, open or bypass.")
    if "mode" in args:
        orders.append({"do": "depot_door_mode", "local": args["mode"] == "local"})
    if "open" in args:
        orders.append({"do": "depot_door_by_hand", "open": args["open"]})
    if "bypass" in args:
        orders.append({"do": "depot_door_bypass", "on": args["bypass"]})
    return [("trackside", order | {"id": act.names.number(act.kind, act.target)}) for order in orders]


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
