"""The desks of a driverless line's ground in the console: a command for each operation, and its prompts."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from railbed.nodes.core.events.centre import PROMPTS
from railbed.nodes.core.events.declaration import Event
from railbed.nodes.core.words import Words
from railbed.topologies.run.system import System
from railbed.topologies.systems.fao.ground_names import Names
from railbed.topologies.systems.fao.operations import OPERATIONS, Operation
from railbed.web.console.seen import Seen
from railbed.web.console.systems import common
from railbed.web.console.systems.fao_centre_words import (
    ACTIONS,
    DESKS,
    FIELDS,
    KINDS,
    SCREENS,
    TERMS,
)
from railbed.web.console.tables import Command, Field, Panel, Question, Things

# The second step of these is the person's to give, so the scripted dispatcher leaves the desk.
_TWO_STEPS = ("release_brake", "rain_and_snow", "close_doors", "release_vehicle_brake")
# Keywords that mean nothing for a kind of target.
_NOT_FOR = {"train": ("desk", "view", "dir"), "station": ("car",), "depot": ("car", "view", "dir")}


def _operate(action: str, line: Any, target: str = "line", **args: object) -> None:
    line.operate(action, target, **args)


def _command(
    action: str, operation: Operation, on: str, words: Words, names: Mapping[str, Words], twice: bool
) -> Command:
    fields = tuple(
        Field(name, names[name], arg.type, arg.default, optional=not arg.required and arg.default is None)
        for name, arg in operation.args.items()
        if len(operation.on) == 1 or name not in _NOT_FOR.get(on, ())
    )
    return Command(
        f"{action}_{on}",
        words,
        on,
        partial(_operate, action),
        fields,
        takes_desk=twice,
        group=DESKS[operation.desk],
    )


def commands(
    operations: Mapping[str, Operation],
    actions: Mapping[str, Words],
    fields: Mapping[str, Words],
    two_steps: tuple[str, ...],
) -> list[Command]:
    return [
        _command(action, operation, on, actions[action], {**FIELDS, **fields}, action in two_steps)
        for action, operation in operations.items()
        if operation.desk != "any"
        for on in operation.on
    ]


def _prompt(*states: str) -> Any:
    def key(event: Event) -> object:
        if event["event"] == "prompt" and event.get("state") in states:
            return event["node"], event.get("kind"), event.get("subject")
        return None

    return key


def _text(seen: Seen, event: Event) -> Words:
    en, zh = seen.subject(str(event["subject"]))
    question = PROMPTS.words(event["kind"])
    return Words(f"{en}: {question.en}", f"{zh}：{question.zh}")


def _desk_places(seen: Seen) -> dict[str, str]:
    places = Names(seen.system, "console").places
    return {places.node(place): name for place, name in places.names.items()}


def _answer(action: str, seen: Seen, event: Event) -> None:
    """A station's prompt is the centre's too, unless it is cut off, so both desks are answered."""
    own = [name for node, name in _desk_places(seen).items() if node == event["node"]]
    for target in (*own, "line"):
        seen.line.operate(action, target, kind=event["kind"], subject=event["subject"])


def _names(kind: str, system: System) -> list[str]:
    """As one word, which a fault's target must be."""
    return [name.replace(" ", "_") for name in Names(system, "console").of_kind(kind)]


def extend(panel: Panel) -> Panel:
    question = Question(
        "prompt",
        _prompt("open"),
        _prompt("confirmed", "rejected", "withdrawn"),
        _text,
        partial(_answer, "confirm"),
        partial(_answer, "reject"),
    )
    return panel.plus(
        things={kind: Things(words, partial(_names, kind)) for kind, words in KINDS.items()},
        commands=commands(OPERATIONS, ACTIONS, {}, _TWO_STEPS),
        questions=[question],
        faults=[
            *common.faults("station", "station_fire | Fire in the station | 车站火灾"),
            *common.faults("station", "station_equipment | PA, PIS or CCTV fails | 广播、乘客信息或视频故障"),
            *common.faults("platform", "tunnel_fire | Fire in the tunnel ahead | 前方区间火灾"),
            *common.faults("platform", "flood | Water in the tunnel ahead | 前方区间水患"),
            *common.faults("power_section", "power_loss | Loss of traction power | 牵引失电"),
        ],
        screens=SCREENS,
        desk_places=_desk_places,
        terms={**TERMS, **panel.terms},
    )
