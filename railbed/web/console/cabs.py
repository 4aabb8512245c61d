"""A train's cab: its display for anyone to watch, and its desk for a person in the driver's place."""

from collections.abc import Callable
from typing import Any

from railbed.topologies.errors import InputError
from railbed.topologies.input.values import Choice, Switch, read_table
from railbed.web.console.seen import Seen
from railbed.web.console.tables import Panel
from railbed.web.console.things import Register


class Cabs:
    def __init__(self, seen: Seen, panel: Panel, register: Register, log: Callable[[str], None]) -> None:
        # By the trains that a person drives: where each control stands.
        self.taken: dict[str, dict[str, Any]] = {}
        self._seen = seen
        self._panel = panel
        self._register = register
        self._log = log
        self._controls = {control.name: control for control in panel.controls}

    def catalogue(self) -> list[dict[str, Any]]:
        return [
            {"name": c.name, "words": c.words, "kind": c.kind, "choices": c.choices, "key": c.key}
            for c in self._controls.values()
        ]

    def state(self, name: object) -> dict[str, Any]:
        seen, train = self._seen, str(self._register.find("train", name, "cab"))
        return {
            "train": train,
            "display": self._panel.cab(seen, train),
            "lamps": [lamp.read(seen, train) for lamp in self._panel.lamps],
            "person": train in self.taken,
            "controls": self.taken.get(train) or self._positions(train),
            "lit": [c.name for c in self._controls.values() if c.lit and c.lit(seen, train)],
        }

    def take(self, order: object) -> None:
        keys = read_table(order, "driver", ("train", "person"), required=("train", "person"))
        train = str(self._register.find("train", keys["train"], "driver"))
        person = Switch().read(keys["person"], "driver, person")
        if person == (train in self.taken):
            return
        if person:
            self._panel.board(self._seen, train, True)
            self._seen.line.driver(train).take_over()
            self.taken[train] = self._positions(train)
        else:
            self._seen.line.driver(train).hand_back()
            self._panel.board(self._seen, train, False)
            del self.taken[train]
        self._log(f"{train}: {'a person takes over' if person else 'handed back'}")

    def work(self, order: object) -> None:
        keys = read_table(order, "control", ("train", "control", "value"), required=("train", "control"))
        train, value = str(self._register.find("train", keys["train"], "control")), keys.get("value")
        control = self._controls[Choice("control", self._controls).read(keys["control"], "control")]
        if train not in self.taken:
            raise InputError(
                f"control: the scripted driver is driving {train}. Take the driver's place first."
            )
        if control.choices:
            value = Choice("position", control.choices).read(value, f"control, {control.name}")
        control.act(self._seen, train, value)
        if control.initial:
            self.taken[train][control.name] = value
        self._log(f"{train}: {control.name}{'' if value is None else f'={value}'}")

    def _positions(self, train: str) -> dict[str, Any]:
        return {c.name: c.initial(self._seen, train) for c in self._controls.values() if c.initial}
