"""The terms in which an event is declared.

A declaration holds all that Railbed knows of an event. Waits and triggers are checked against it, and the
terminal, the console, the report, the log and the manual take their words and their choices from it.
"""

import re
from collections.abc import Callable, Container, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, NamedTuple

from railbed.nodes.core.events.values import Needs, Values
from railbed.nodes.core.words import Words

# One event of a run, as events.jsonl has it.
Event = dict[str, Any]
Test = Callable[[Event], bool]

# The `node` of the events that no node emits.
REFEREE, LAUNCHER = "referee", "launcher"
ANY_NODE = ""

# The levels of a log. An event of `debug` only gives the state of something, and no screen lists it.
Severity = Literal["debug", "info", "warning", "error", "critical"]
# An event's part in the report's chain of causes and effects.
Role = Literal["symptom", "timeout", "brake", "violation", "stop", "recovery"]


def always(event: Event) -> bool:
    return True


def has(name: str, values: Container[object]) -> Test:
    return lambda event: event.get(name) in values


class News(NamedTuple):
    """When the terminal tells of an event."""

    when: Test = always
    # It is told once for each value of these fields, and again only after an event has ended it.
    once_per: tuple[str, ...] = ()
    # The event that this one ends. It is told only if that one was.
    ends: str = ""


class Alarm(NamedTuple):
    """What an event raises or clears on the dispatcher's screen."""

    name: object
    subject: object
    active: bool
    # None for the control centre itself.
    source: object = None


class Trace(NamedTuple):
    """How the report follows an event that is an incident."""

    title: Words
    role: Role
    # How far back its causes can lie, which is more than the longest timeout that leads to it.
    look_back_s: float
    # What ends its chain: one of these events of the train, or this much time.
    closed_by: tuple[str, ...]
    lasts_s: float
    # A part of the name of the message that keeps it away.
    lifeline: str = "Authority"
    # Longer than the slowest cycle of that conversation, and than the opening of its session.
    pace_s: float = 2.5
    when: Test = always


MOVES_OFF = ("started", "departed")


@dataclass(frozen=True)
class Declaration:
    name: str
    # The roles of the nodes that write it, with spaces between.
    by: str
    # Beside `t`, `node` and `event`, and the `train` of a node that is on one. Some may be absent or null.
    fields: Mapping[str, Values] = field(default_factory=dict)
    _: KW_ONLY
    # Its sentence, as for `str.format`. A part in square brackets is left out if a field in it is empty.
    en: str
    zh: str
    # Another sentence, for the events that pass the test.
    variant: tuple[Test, Words] | None = None
    needs: Needs = "railway"
    not_on: Needs | None = None
    # It is written about a node by its host, so a device has it too.
    by_host: bool = False
    severity: Severity = "info"
    # A run has many, so the console lists them only on request.
    routine: bool = False
    alarm: Callable[[Event], Alarm | None] | None = None
    news: News | None = None
    # The terminal shows it as a sign of life, where a line has few trains.
    progress: bool = False
    incident: Trace | None = None
    # Its part in the chain of an incident that it comes before, and in that of one that it comes after.
    before: Role | None = None
    after: Role | None = None
    # Which of them get a mark on the report's time-distance graph.
    marked: Test | None = None

    @property
    def writers(self) -> list[str]:
        return self.by.split()

    def is_on(self, traits: Container[str]) -> bool:
        return self.needs in traits and self.not_on not in traits


def role_of(node: str) -> str:
    """What a node is, without which one: `atp` for `T1.atp2`, and `zc` for `zc1`."""
    return re.sub(r"\d+$", "", node.rpartition(".")[2])
