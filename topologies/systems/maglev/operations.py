"""What the operator of a maglev line can do beside all that one of a driverless line can."""

from collections.abc import Mapping

from railbed.nodes.centre.fao.desk import PROMPTS
from railbed.nodes.centre.fao.places import train_number
from railbed.topologies.input.values import Choice, Switch, Text
from railbed.topologies.plans.places import find_named
from railbed.topologies.systems.fao.operations import OPERATIONS, Arg, Operation
from railbed.topologies.systems.fao.operator_orders import Act, Orders, as_given

MAGLEV_PROMPTS = ("part_pair", "surge", "close_depot_door", "high_wind")
_TRAIN = ("train",)
_PLACE = {
    "at": Arg("destination"),
    "after": Arg("station"),
    "dir": Arg(Choice("direction", ("up", "down", "both")), "both"),
}
_PROMPT = {"kind": Arg(Choice("kind of prompt", (*PROMPTS, *MAGLEV_PROMPTS))), "subject": Arg(Text())}


def _pair(act: Act) -> Orders:
    if "at" in act.args and "after" in act.args:
        raise act.fails('"at" is at rest and "after" is on the move. Give one of them.')
    order = {"do": act.action, **act.args, "train": train_number(act.target)}
    if "to" in order:
        if order["to"] == act.target:
            raise act.fails(f"{act.target} cannot follow itself. Name the train ahead of it.")
        order["to"] = train_number(order["to"])
    return [("ats", order)]


def _to_ats(act: Act) -> Orders:
    return [("ats", {"do": act.action, **act.args, "train": train_number(act.target)})]


def _sweep(act: Act) -> Orders:
    first = {"do": "roster", "train": train_number(act.target), "service": int(act.args["on"])}
    return _to_ats(act) + [("depot", first)] * bool(act.names.places.depot)


def _reset_counter(act: Act) -> Orders:
    section = find_named(act.names.ground.track.sections, act.args["section"], "section", act.names.place)
    return [("ats", {"do": "reset_counter", "section": section.id})]


MAGLEV_OPERATIONS: Mapping[str, Operation] = {
    "join": Operation(
        "ats",
        "Couple a train virtually to the one ahead",
        _TRAIN,
        _pair,
        {"to": Arg("train", required=True), **_PLACE},
    ),
    "part": Operation("ats", "Part a virtual pair, or give up forming it", _TRAIN, _pair, _PLACE),
    "high_wind": Operation(
        "ats",
        "Set or cancel the special mode; confirmed twice",
        ("line",),
        as_given(do="rain_and_snow", twice=True),
        {"on": Arg(Switch(), True)},
    ),
    "sweep": Operation(
        "depot", "Have a train leave first, and prove the line", _TRAIN, _sweep, {"on": Arg(Switch(), True)}
    ),
    "creep_to": Operation(
        "ats",
        "Name the station that a train in CAM goes on to",
        _TRAIN,
        _to_ats,
        {"station": Arg("station", required=True)},
    ),
    "reset_counter": Operation(
        "ats",
        "Reset a section's axle counter",
        ("line",),
        _reset_counter,
        {"section": Arg(Text(), required=True)},
    ),
}
ALL_OPERATIONS = {
    **OPERATIONS,
    **{name: OPERATIONS[name]._replace(args=_PROMPT) for name in ("confirm", "reject")},
    **MAGLEV_OPERATIONS,
}
