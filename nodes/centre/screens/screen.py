"""What an operator's screen shows, and the dialogues on it (GB/T 46097 chapter 9)."""

from collections.abc import Mapping
from typing import Any

import msgspec

from railbed.nodes.centre.screens.workstations import WORKSTATIONS
from railbed.nodes.core.functions import Emit
from railbed.nodes.core.node import Node
from railbed.nodes.messages.screens import ScreenItem, ScreenUpdate

_ITEMS_A_FRAME = 24
# A "no" to a train's request or to lifting a hold means "not yet", and must not strand the train for good.
_ASK_AGAIN_S = 60.0


class Screen:
    """Each change goes to the workstation, and is logged as a `shown` event for consoles and scripts."""

    def __init__(self, node: Node[Any]) -> None:
        self._emit, self._cable = node.emit, node.signalling(WORKSTATIONS, ())
        self._groups: dict[str, dict[str, Any]] = {}

    def clear(self) -> None:
        self._groups.clear()
        self._cable.send(ScreenUpdate(True, ()))
        self._emit("shown", item="", value=None)

    def show(self, group: str, values: Mapping[str, Any]) -> None:
        """All that there is of a group, by subject. An item is called `group/subject`."""
        before = self._groups.get(group, {})
        if values == before:
            return
        self._groups[group] = dict(values)
        items = []
        for subject in (*before, *(subject for subject in values if subject not in before)):
            if (value := values.get(subject)) != before.get(subject):
                name = f"{group}/{subject}"
                items.append(ScreenItem(name.encode(), msgspec.json.encode(value)))
                self._emit("shown", item=name, value=value)
        for first in range(0, len(items), _ITEMS_A_FRAME):
            self._cable.send(ScreenUpdate(False, tuple(items[first : first + _ITEMS_A_FRAME])))


class Prompts:
    """Questions to the person at a desk.

        (none)      asked in a cycle                      ->  OPEN
        OPEN        the person answers                    ->  CONFIRMED or REJECTED
        REJECTED    it is still asked after a minute      ->  OPEN
        REJECTED    the person confirms it by its kind    ->  CONFIRMED
        any         not asked in a cycle                  ->  (none), and "withdrawn" if it was open

    The scripted person confirms whatever has been open for the reaction time.
    """

    def __init__(self, emit: Emit, screen: Screen, reaction_s: float) -> None:
        self.scripted = True
        self._emit, self._screen, self._reaction_s = emit, screen, reaction_s
        self._opened_s: dict[tuple[str, str], float | None] = {}
        self._answers: dict[tuple[str, str], bool] = {}
        self._rejected_s: dict[tuple[str, str], float] = {}
        self._asked: set[tuple[str, str]] = set()

    def ask(self, kind: str, subject: str) -> bool | None:
        """To be called in each cycle for as long as the question stands. None until it is answered."""
        key = kind, subject
        self._asked.add(key)
        if key not in self._answers and key not in self._opened_s:
            self._opened_s[key] = None
            self._emit("prompt", kind=kind, subject=subject, state="open")
        return self._answers.get(key)

    def answer(self, yes: bool, kind: str | None = None, subject: str | None = None) -> None:
        rejected = [key for key, answer in self._answers.items() if yes and kind and not answer]
        for key in (*self._opened_s, *rejected):
            if kind not in (None, key[0]) or subject not in (None, key[1]):
                continue
            self._answers[key] = yes
            self._close(key, "confirmed" if yes else "rejected")

    def forget(self, kind: str, subject: str) -> None:
        """The same question is then a new one."""
        self._answers.pop((kind, subject), None)

    def end_cycle(self, now_s: float) -> None:
        for key, opened_s in list(self._opened_s.items()):
            if key not in self._asked:
                self._close(key, "withdrawn")
            elif opened_s is None:
                self._opened_s[key] = now_s
            elif self.scripted and now_s - opened_s >= self._reaction_s:
                self.answer(True, *key)
        if self._answers or self._rejected_s:
            self._rejected_s = {
                key: self._rejected_s.get(key, now_s) for key, yes in self._answers.items() if not yes
            }
            self._answers = {
                key: yes
                for key, yes in self._answers.items()
                if key in self._asked and now_s - self._rejected_s.get(key, now_s) < _ASK_AGAIN_S
            }
        self._asked.clear()
        self._screen.show("prompt", {f"{kind}/{subject}": "open" for kind, subject in self._opened_s})

    def _close(self, key: tuple[str, str], state: str) -> None:
        self._opened_s.pop(key, None)
        self._emit("prompt", kind=key[0], subject=key[1], state=state)
