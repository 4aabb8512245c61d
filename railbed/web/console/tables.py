"""The rows of which a system's console is made. The page draws whatever they declare."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, NamedTuple

from railbed.nodes.core.events.declaration import Alarm, Event
from railbed.nodes.core.words import Words
from railbed.topologies.run.system import System
from railbed.web.console.looks import Look, Mark, Reading, Signalling
from railbed.web.console.seen import Seen


class PlatformName(NamedTuple):
    """In the order in which the dispatcher's commands take them."""

    station: str
    direction: Literal["up", "down"]

    def __str__(self) -> str:
        return f"{self.station}/{self.direction}"


class Things(NamedTuple):
    """A kind of thing that can be selected, beside those that every line has (things.py)."""

    words: Words
    names: Callable[[System], Sequence[str]]


class Question(NamedTuple):
    """Something that a node asks of the dispatcher, and that stays on the screen until it is settled."""

    name: str
    # Each takes any event, and gives what tells one such question from another, or None.
    asked: Callable[[Event], object]
    settled: Callable[[Event], object]
    # These take the event that asked.
    text: Callable[[Seen, Event], Words]
    confirm: Callable[[Seen, Event], object]
    reject: Callable[[Seen, Event], object] | None = None


class State(NamedTuple):
    """A row of what is known about a thing. `read` takes the thing's name, and gives None for no row."""

    on: str
    words: Words
    read: Callable[[Seen, Any], Look | None]
    # Also written beside a train or a platform on the line view, so keep its looks short.
    tag: bool = False


class Lamp(NamedTuple):
    """A cell of the cab display. `read` takes the train's name, and gives None for a dark cell."""

    name: str
    words: Words
    read: Callable[[Seen, str], Look | None]


class Control(NamedTuple):
    """Something on the driver's desk."""

    name: str
    words: Words
    # A "screen" control is worked on the cab display itself.
    kind: Literal["button", "switch", "choice", "lever", "number", "screen"]
    # Called as act(seen, train, value). A button's value is None.
    act: Callable[[Seen, str, Any], object]
    # Where it stands when a person takes the driver's place.
    initial: Callable[[Seen, str], object] | None = None
    choices: tuple[str, ...] = ()
    # Its key on the keyboard.
    key: str = ""
    # Whether a button's lamp is lit.
    lit: Callable[[Seen, str], bool] | None = None


@dataclass(frozen=True, kw_only=True)
class Panel:
    """One system's console."""

    # The node at the top of the network view.
    centre: str
    signalling: Callable[[Seen], Signalling]
    reading: Callable[[Seen, str], Reading | None]
    # The module of static/ that draws the cab display, and what it is given. None is a dark screen.
    display: str
    cab: Callable[[Seen, str], dict[str, Any] | None]
    # With trains that keep to the left, those towards rising chainage are drawn on the upper track.
    keeps_left: bool = False
    marks: Callable[[Seen], Sequence[Mark]] = lambda seen: ()
    # What a person must do on sitting down in a cab (True) and on leaving it, besides relieving the driver.
    board: Callable[[Seen, str, bool], object] = lambda seen, train, sitting: None
    things: Mapping[str, Things] = field(default_factory=dict)
    questions: tuple[Question, ...] = ()
    states: tuple[State, ...] = ()
    lamps: tuple[Lamp, ...] = ()
    controls: tuple[Control, ...] = ()
    # For events that raise an alarm on this system only. Each takes any event.
    alarms_from: tuple[Callable[[Event], Alarm | None], ...] = ()
    # By a glob of node names: the desks whose `shown` events (`item`, `value`) make up a screen.
    screens: Mapping[str, Words] = field(default_factory=dict)
    # By node: the station at which its desk stands.
    desk_places: Callable[[Seen], Mapping[str, str]] = lambda seen: {}
    # Any word that comes as data, beside those that events declare: a choice, a state, a screen's item.
    terms: Mapping[str, Words] = field(default_factory=dict)

    def plus(self, **more: Any) -> "Panel":
        """Rows and words are added to those that are there. Anything else is replaced."""
        for name in {each.name for each in fields(self)} & set(more):
            if isinstance(own := getattr(self, name), tuple):
                more[name] = (*own, *more[name])
            elif isinstance(own, Mapping):
                more[name] = {**own, **more[name]}
        return replace(self, **more)
