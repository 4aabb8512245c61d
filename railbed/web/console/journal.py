"""What the run's events leave on the dispatcher's screen: the event list, the alarms and the questions."""

from collections import deque
from dataclasses import dataclass
from itertools import count, islice
from string import Formatter
from typing import Any

from railbed.nodes.core.words import Words
from railbed.topologies.run.recorder import Event
from railbed.web.console.seen import Seen
from railbed.web.console.tables import Panel, Question

_KEPT_EVENTS = 400
_KEPT_ALARMS = 300
# These hold names from the user's file, or numbers, and are never looked up as words.
_NAMES = (
    "train",
    "station",
    "node",
    "peer",
    "link",
    "target",
    "route",
    "signal",
    "section",
    "zone",
    "source",
)
_TONES = {
    "violation": "bad",
    "emergency_brake": "bad",
    "position_lost": "bad",
    "computer_failed": "bad",
    "link_down": "warn",
    "fault_started": "warn",
    "fault_ended": "warn",
}


@dataclass
class Alarm:
    id: int
    t: float
    level: int
    source: str
    text: Words
    active: bool = True
    acknowledged: bool = False


class Journal:
    def __init__(self, seen: Seen, panel: Panel) -> None:
        self._seen = seen
        self._panel = panel
        self._ids = count(1)
        # Apart, so that a flood of routine pushes nothing else out.
        self._notable: deque[tuple[int, Event]] = deque(maxlen=_KEPT_EVENTS)
        self._all: deque[tuple[int, Event]] = deque(maxlen=_KEPT_EVENTS)
        self._alarms: dict[int, Alarm] = {}
        self._active: dict[tuple[str, str, str], Alarm] = {}
        self._questions: dict[tuple[str, str], tuple[int, Question, Event]] = {}
        self._fault_words = {fault.kind: fault.words for fault in self._panel.faults}
        seen.launcher.listeners.append(self._on_event)

    def events(self, after: int, *, routine: bool, most: int = 100) -> list[dict[str, Any]]:
        """The newest, oldest first."""
        newest = islice(reversed(self._all if routine else self._notable), most)
        return [
            {
                "id": n,
                "t": event["t"],
                "tone": _TONES.get(event["event"], "plain"),
                "text": self.sentence(event),
                "event": event,
            }
            for n, event in reversed([entry for entry in newest if entry[0] > after])
        ]

    def alarms(self) -> list[Alarm]:
        """Those that are active or not yet acknowledged: the unacknowledged first, then the gravest."""
        return sorted(self._alarms.values(), key=lambda a: (a.acknowledged, not a.active, a.level, -a.id))

    def acknowledge(self, alarm_id: int | None) -> None:
        """One alarm, or with None all of them."""
        for alarm in list(self._alarms.values()):
            if alarm_id in (None, alarm.id):
                alarm.acknowledged = True
                if not alarm.active:
                    del self._alarms[alarm.id]

    def questions(self) -> list[tuple[int, Question, Event]]:
        return list(self._questions.values())

    def sentence(self, event: Event) -> Words:
        fields = {name: value for name, value in event.items() if name not in ("t", "event")}
        both = {name: self._words(event, name, value) for name, value in fields.items()}
        texts = []
        for language, template in enumerate(self._panel.sentences.get(event["event"], ("", ""))):
            values = {name: words[language] for name, words in both.items()}
            try:
                blanks = {name: "" for _, name, spec, _ in Formatter().parse(template) if name and not spec}
                text = template.format_map(blanks | values).strip()
            except (KeyError, ValueError, TypeError):
                # A user's own node may give an event of a known name other fields.
                text = ""
            details = ", ".join(f"{name} {value}" for name, value in values.items() if name != "node")
            texts.append(
                text or f"{event['node']}: {self._seen.term(event['event'])[language]} {details}".strip()
            )
        return Words(*texts)

    def _words(self, event: Event, name: str, value: object) -> tuple[object, object]:
        if name == "kind" and event["event"].startswith("fault_") and value in self._fault_words:
            words = self._fault_words[value]
            return words.en[0].lower() + words.en[1:], words.zh
        if name == "subject":
            return self._seen.subject(str(value))
        if name in _NAMES or not isinstance(value, str | bool):
            return value, value
        return self._seen.term(value, name)

    def _on_event(self, event: Event) -> None:
        name, panel, number = event["event"], self._panel, next(self._ids)
        if name not in panel.unlisted:
            self._all.append((number, event))
            if name not in panel.routine:
                self._notable.append((number, event))
        if name in panel.alarm_events:
            self._on_alarm(number, event)
        elif name == "violation":
            self._raise(Alarm(number, event["t"], 1, event["node"], self.sentence(event), active=False))
        for derive in panel.alarms_from:
            if alarm := derive(event):
                self._on_alarm(number, event | alarm)
        for question in panel.questions:
            if (key := question.settled(event)) is not None:
                self._questions.pop((question.name, repr(key)), None)
            if (key := question.asked(event)) is not None:
                self._questions[question.name, repr(key)] = number, question, event

    def _on_alarm(self, number: int, event: Event) -> None:
        source, name = str(event.get("source", event["node"])), str(event.get("alarm"))
        key = source, name, subject = source, name, str(event.get("subject") or "")
        if not event.get("active", True):
            if alarm := self._active.pop(key, None):
                alarm.active = False
                if alarm.acknowledged:
                    self._alarms.pop(alarm.id, None)
        elif key not in self._active:
            words, level = (
                self._seen.term(name, "alarm"),
                event.get("level", self._panel.alarm_levels.get(name, 3)),
            )
            about = self._seen.subject(subject)
            text = Words(f"{words.en}: {about.en}", f"{words.zh}：{about.zh}") if subject else words
            self._active[key] = Alarm(number, event["t"], level if level in (1, 2) else 3, source, text)
            self._raise(self._active[key])

    def _raise(self, alarm: Alarm) -> None:
        self._alarms[alarm.id] = alarm
        if len(self._alarms) > _KEPT_ALARMS and (
            over := [a.id for a in self._alarms.values() if not a.active]
        ):
            del self._alarms[over[0]]
