"""What the operator of a maglev line can do beside all that one of a driverless line can."""

from collections.abc import Mapping

from railbed.nodes.centre.places import train_number
from railbed.nodes.centre.ring.desk import PROMPTS
from railbed.nodes.core.orders.operator import CreepTo, Join, Part, RainAndSnow, ResetAxleCounter, Sweep
from railbed.nodes.core.orders.supervision import ChangeRoster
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
    args, train = act.args, train_number(act.target)
    if "at" in args and "after" in args:
        raise act.fails('"at" is at rest and "after" is on the move. Give one of them.')
    if args.get("to") == act.target:
        raise act.fails(f"{act.target} cannot follow itself. Name the train ahead of it.")
    place = {"at": args.get("at", ""), "after": args.get("after", ""), "direction": args["dir"]}
    return [
        (
            "ats",
            Join(train_number(args["to"]), train=train, **place)
            if "to" in args
            else Part(train=train, **place),
        )
    ]


def _creep_to(act: Act) -> Orders:
    return [("ats", CreepTo(train_number(act.target), act.args["station"]))]


def _sweep(act: Act) -> Orders:
    train, on = train_number(act.target), act.args["on"]
    first = [("depot", ChangeRoster(train, service=int(on)))] if act.names.places.depot else []
    return [("ats", Sweep(train, on)), *first]


def _reset_counter(act: Act) -> Orders:
    section = find_named(act.names.ground.track.sections, act.args["section"], "section", act.names.place)
    return [("ats", ResetAxleCounter(section.id))]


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
        as_given(RainAndSnow, twice=True),
        {"on": Arg(Switch(), True)},
    ),
    "sweep": Operation(
        "depot", "Have a train leave first, and prove the line", _TRAIN, _sweep, {"on": Arg(Switch(), True)}
    ),
    "creep_to": Operation(
        "ats",
        "Name the station that a train in CAM goes on to",
        _TRAIN,
        _creep_to,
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
