"""A person in the dispatcher's place. Every command goes to the control centre's node, and on from there."""

import secrets
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from railbed.topologies.errors import InputError
from railbed.topologies.input.declarations import Param, Thing
from railbed.topologies.input.hints import shown
from railbed.topologies.input.values import Choice, Switch, read_table
from railbed.web.console.commands import Offer, offers
from railbed.web.console.forms import described
from railbed.web.console.journal import Journal
from railbed.web.console.seen import Seen
from railbed.web.console.things import Register

# By the wall clock, as it is a person who is asked.
CONFIRM_WITHIN_S = 30.0


class Desk:
    def __init__(self, seen: Seen, register: Register, journal: Journal, log: Callable[[str], None]) -> None:
        self.taken = False
        self._seen = seen
        self._register = register
        self._journal = journal
        self._log = log
        self._commands = {offer.name: offer for offer in offers(seen.line, seen.system)}
        self._tickets: dict[str, tuple[float, Callable[[], dict[str, Any]]]] = {}

    def catalogue(self) -> list[dict[str, Any]]:
        """Without what would have to name a kind of thing of which this line has none."""
        return [
            {"name": c.name, "words": c.words, "on": c.on, "also_on": c.also_on, "group": c.group,
             "confirm": c.confirm, "fields": self._form(c)}
            for c in self._commands.values()
            if all(self._can_fill(param) for param in c.params.values() if param.required)
        ]  # fmt: skip

    def _form(self, command: Offer) -> list[dict[str, Any]]:
        # A form can leave empty only what has no default.
        return [
            described(name, param, _opening(param), optional=not param.required and param.default is None)
            for name, param in command.params.items()
            if self._can_fill(param)
        ]

    def _can_fill(self, param: Param) -> bool:
        return not isinstance(param.type, Thing) or bool(self._register.names[param.type.kind])

    def questions(self) -> list[dict[str, Any]]:
        """The scripted dispatcher answers them while there, in less time than they could be read."""
        asked = self._journal.questions() if self.taken else []
        # Several zones ask the same, and one answer goes to them all.
        by_text = {question.text(self._seen, event): (n, question) for n, question, event in asked}
        return [{"id": n, "text": text, "can_reject": bool(q.reject)} for text, (n, q) in by_text.items()]

    def take(self, order: object) -> None:
        keys = read_table(order, "dispatcher", ("person",), required=("person",))
        self._take(Switch().read(keys["person"], "dispatcher, person"))

    def give(self, order: object) -> dict[str, Any]:
        keys = read_table(order, "command", ("command", "target", "fields"), required=("command",))
        command = self._commands[Choice("command", self._commands).read(keys["command"], "command")]
        target = (
            []
            if command.on == "line"
            else [self._register.find(command.on, keys.get("target"), command.name)]
        )
        send = partial(self._send, command, target, self._read_fields(command, keys.get("fields", {})))
        if not command.confirm:
            return send()
        now = time.monotonic()
        self._tickets = {ticket: entry for ticket, entry in self._tickets.items() if entry[0] > now}
        self._tickets[ticket := secrets.token_hex(8)] = now + CONFIRM_WITHIN_S, send
        return {"sent": False, "ticket": ticket, "within_s": CONFIRM_WITHIN_S}

    def confirm(self, order: object) -> dict[str, Any]:
        ticket = read_table(order, "confirm", ("ticket",), required=("ticket",))["ticket"]
        lapses, send = self._tickets.pop(str(ticket), (0.0, None))
        if send is None or lapses <= time.monotonic():
            raise InputError(
                f"confirm: {shown(ticket)} is used, or older than {CONFIRM_WITHIN_S:g} s. Give "
                "the command again."
            )
        return send()

    def answer(self, order: object) -> None:
        keys = read_table(order, "answer", ("id", "confirm"), required=("id", "confirm"))
        agreed = Switch().read(keys["confirm"], "answer, confirm")
        for number, question, event in self._journal.questions():
            if number == keys["id"]:
                if (act := question.confirm if agreed else question.reject) is None:
                    raise InputError("answer: this question can only be confirmed, or left.")
                act(self._seen, event)
                self._log(f"dispatcher {'confirms' if agreed else 'rejects'} {question.name}")
                return
        raise InputError(f"answer: question {shown(keys['id'])} is not open. It may have been settled since.")

    def _take(self, person: bool) -> None:
        if person != self.taken:
            dispatcher = self._seen.line.dispatcher
            (dispatcher.take_over if person else dispatcher.hand_back)()
            self.taken = person

    def _read_fields(self, command: Offer, given: object) -> dict[str, Any]:
        needed = [name for name, param in command.params.items() if param.required and param.usual is None]
        keys = read_table(given, command.name, command.params, required=needed)
        values = {}
        for name, param in command.params.items():
            value, place = keys.get(name, _opening(param)), f"{command.name}, {name}"
            if not param.required and value in (None, ""):
                continue
            if isinstance(param.type, Thing):
                values[name] = self._register.find(param.type.kind, value, place)
            else:
                values[name] = param.type.read(value, place, argument=True)
        return values

    def _send(self, command: Offer, target: list[Any], values: dict[str, Any]) -> dict[str, Any]:
        result = command.act(*target, **values)
        # After the command, so that one which is refused here changes nothing. Its question is cycles away.
        if command.takes_desk:
            self._take(True)
        words = [command.name, *map(str, target), *(f"{name}={value}" for name, value in values.items())]
        self._log(f"dispatcher: {' '.join(words)}")
        return {"sent": True, "result": result if isinstance(result, int | str) else None}


def _opening(param: Param) -> object:
    return param.default if param.usual is None else param.usual
