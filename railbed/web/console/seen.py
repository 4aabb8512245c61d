"""What the rows of a system's tables can look at."""

import re
from collections import ChainMap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from railbed.api.line import Line
from railbed.nodes.core.events.alarms import ALARMS, TROUBLES
from railbed.nodes.core.events.catalogue import EVENTS
from railbed.nodes.core.events.causes import BRAKE_CAUSES
from railbed.nodes.core.events.declaration import Event
from railbed.nodes.core.events.values import Choice
from railbed.nodes.core.truth import VehicleTruth
from railbed.nodes.core.words import Words, same
from railbed.nodes.messages.common import Message
from railbed.topologies.run.launcher import Launcher
from railbed.web.console.looks import Reading, Signalling
from railbed.web.console.tap import Tap

M = TypeVar("M", bound=Message)
T = TypeVar("T")

# The fields of an event that say what it is about.
_ABOUT = ("train", "station", "platform", "section", "subject", "node")


class Seen:
    def __init__(
        self,
        launcher: Launcher,
        terms: Mapping[str, Words],
        signalling: Callable[["Seen"], Signalling],
        reading: Callable[["Seen", str], Reading | None],
    ) -> None:
        self.launcher = launcher
        self.system = launcher.system
        self.track = launcher.system.layout.track
        self.terms = {**_declared_terms(), **terms}
        self.line = Line(launcher)
        self.tap = Tap(launcher)
        # By node, then by item.
        self.screens: dict[str, dict[str, Any]] = {}
        self._signalling, self._reading = signalling, reading
        self._last: dict[tuple[str, str], tuple[int, Event]] = {}
        self._count = 0
        self._memo: dict[object, Any] = {}
        self._memo_s = -1.0
        self._kept: dict[object, Any] = {}
        launcher.listeners.append(self._on_event)

    @property
    def now_s(self) -> float:
        return self.launcher.host.observed_s

    @property
    def signalling(self) -> Signalling:
        return self.once("signalling", lambda: self._signalling(self))

    def reading(self, train: str) -> Reading | None:
        return self._reading(self, train)

    def term(self, word: object, context: str = "") -> Words:
        """A word that means something else in some context is listed there as CONTEXT:WORD."""
        found = self.terms.get(f"{context}:{word}") or self.terms.get(str(word))
        return found or same(str(word).replace("_", " "))

    def messages(self, kind: type[M], senders: str, receivers: str, *, within_s: float) -> dict[str, M]:
        """By sender: the last such message on the wire, unless it is older than this. Names may be globs."""

        def search() -> dict[str, M]:
            found = self.tap.latest(kind, senders, receivers)
            return {sender: message for sender, (t, message) in found.items() if self.now_s - t <= within_s}

        return self.once((kind, senders, receivers, within_s), search)

    def message(self, kind: type[M], sender: str, receiver: str, *, within_s: float = 2.0) -> M | None:
        return next(iter(self.messages(kind, sender, receiver, within_s=within_s).values()), None)

    def last(self, *events: str, about: object) -> Event | None:
        """The latest of these events that names this train, station, platform, section, subject or node."""
        found = [self._last[key] for event in events if (key := (event, str(about))) in self._last]
        return max(found, key=lambda entry: entry[0])[1] if found else None

    def subject(self, text: str) -> Words:
        """What an alarm or a prompt is about. A station's name is the user's, and stays as it is."""
        names = (station.name for station in self.system.topology.line.stations)
        fitting = (name for name in names if text == name or text.startswith((f"{name}/", f"{name} ")))
        station = max(fitting, key=len, default="")
        rest = re.split("[/ ]", text[len(station) + 1 :]) if station else text.split("/")
        parts = [same(station)] * bool(station) + [self.term(part) for part in rest if part]
        return Words(" · ".join(part.en for part in parts), " · ".join(part.zh for part in parts))

    def truth(self, train: str) -> VehicleTruth | None:
        journey = self.launcher.recorder.journeys.journeys.get(train)
        return journey.truth if journey else None

    def once(self, key: object, work: Callable[[], T]) -> T:
        """Many rows look at one message, which is worked out once for each moment of the run."""
        if self._memo_s != self.now_s:
            self._memo_s, self._memo = self.now_s, {}
        if key not in self._memo:
            self._memo[key] = work()
        result: T = self._memo[key]
        return result

    def kept(self, key: object, work: Callable[[], T]) -> T:
        """As `once`, for what holds for the whole run."""
        if key not in self._kept:
            self._kept[key] = work()
        result: T = self._kept[key]
        return result

    def _on_event(self, event: Event) -> None:
        self._count += 1
        for name in _ABOUT:
            if name in event:
                self._last[event["event"], str(event[name])] = self._count, event
        if event["event"] == "shown":
            screen, item = self.screens.setdefault(event["node"], {}), str(event.get("item", ""))
            if not item:
                screen.clear()
            elif event.get("value") is None:
                screen.pop(item, None)
            else:
                screen[item] = event["value"]


def _declared_terms() -> dict[str, Words]:
    """The screens show many of the words that events hold. Where one has two meanings, the first stands."""
    fields = (values for one in EVENTS.values() for values in one.fields.values())
    choices = [values for values in fields if isinstance(values, Choice)]
    terms = ChainMap(*(choice.glossary() for choice in (BRAKE_CAUSES, TROUBLES, *choices)))
    return {**terms, **{f"alarm:{name}": words for name, words in ALARMS.glossary().items()}}
