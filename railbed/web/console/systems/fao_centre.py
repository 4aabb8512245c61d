"""The desks of a driverless line's ground in the console: their screens and their prompts."""

from functools import partial
from typing import Any

from railbed.nodes.core.events.centre import PROMPTS
from railbed.nodes.core.events.declaration import Event
from railbed.nodes.core.words import Words
from railbed.topologies.run.system import System
from railbed.topologies.systems.fao.ground_names import Names
from railbed.web.console.seen import Seen
from railbed.web.console.systems.fao_centre_words import (
    KINDS,
    SCREENS,
    TERMS,
)
from railbed.web.console.tables import Panel, Question, Things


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
        questions=[question],
        screens=SCREENS,
        desk_places=_desk_places,
        terms={**TERMS, **panel.terms},
    )
