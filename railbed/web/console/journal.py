"""What the run's events leave on the dispatcher's screen: the event list, the alarms and the questions."""

from collections import deque
from dataclasses import dataclass
from itertools import count, islice
from typing import Any

from railbed.nodes.core.events.alarms import ALARMS
from railbed.nodes.core.events.catalogue import declaration_of
from railbed.nodes.core.events.declaration import Alarm, Event
from railbed.nodes.core.words import Words
from railbed.web.console.seen import Seen
from railbed.web.console.tables import Panel, Question
from railbed.web.wording import page_sentence

_KEPT_EVENTS = 400
_KEPT_ALARMS = 300
_TONES = {"warning": "warn", "error": "bad", "critical": "bad"}


@dataclass
class ListedAlarm:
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
        self._alarms: dict[int, ListedAlarm] = {}
        self._active: dict[tuple[str, str, str], ListedAlarm] = {}
        self._questions: dict[tuple[str, str], tuple[int, Question, Event]] = {}
        seen.launcher.listeners.append(self._on_event)

    def events(self, after: int, *, routine: bool, most: int = 100) -> list[dict[str, Any]]:
        """The newest, oldest first."""
        newest = islice(reversed(self._all if routine else self._notable), most)
        return [
            {
                "id": n,
                "t": event["t"],
                "tone": _TONES.get(declaration_of(event).severity, "plain"),
                "text": self.sentence(event),
                "event": event,
            }
            for n, event in reversed([entry for entry in newest if entry[0] > after])
        ]

    def alarms(self) -> list[ListedAlarm]:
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
        return page_sentence(event, subject=self._seen.subject(str(event.get("subject"))))

    def _on_event(self, event: Event) -> None:
        declaration, panel, number = declaration_of(event), self._panel, next(self._ids)
        if declaration.severity != "debug":
            self._all.append((number, event))
            if not declaration.routine:
                self._notable.append((number, event))
        if declaration.severity == "critical":
            self._raise(ListedAlarm(number, event["t"], 1, event["node"], self.sentence(event), active=False))
        for derive in (declaration.alarm, *panel.alarms_from):
            if derive and (alarm := derive(event)):
                self._on_alarm(number, event["t"], alarm)
        for question in panel.questions:
            if (key := question.settled(event)) is not None:
                self._questions.pop((question.name, repr(key)), None)
            if (key := question.asked(event)) is not None:
                self._questions[question.name, repr(key)] = number, question, event

    def _on_alarm(self, number: int, t: float, alarm: Alarm) -> None:
        source, name = str(alarm.source or self._panel.centre), str(alarm.name)
        key = source, name, subject = source, name, str(alarm.subject or "")
        if not alarm.active:
            if listed := self._active.pop(key, None):
                listed.active = False
                if listed.acknowledged:
                    self._alarms.pop(listed.id, None)
        elif key not in self._active:
            words, about = self._seen.term(name, "alarm"), self._seen.subject(subject)
            text = Words(f"{words.en}: {about.en}", f"{words.zh}：{about.zh}") if subject else words
            self._active[key] = ListedAlarm(number, t, ALARMS.level(name), source, text)
            self._raise(self._active[key])

    def _raise(self, alarm: ListedAlarm) -> None:
        self._alarms[alarm.id] = alarm
        if len(self._alarms) > _KEPT_ALARMS and (
            over := [a.id for a in self._alarms.values() if not a.active]
        ):
            del self._alarms[over[0]]
