"""Waiting for an event or for its absence, and telling what happened instead."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from railbed.api.failures import EventTimeout, UnexpectedEvent
from railbed.api.faults import require_running
from railbed.api.wording import clock_text, event_text
from railbed.nodes.core.events.declaration import Event
from railbed.topologies.errors import InputError
from railbed.topologies.events.check import check_event
from railbed.topologies.input.hints import shown
from railbed.topologies.run.launcher import Launcher

Predicate = Callable[[Event], object]

_EVENTS_SHOWN, _NEAR_MISSES_SHOWN = 12, 3


def matches(event: Mapping[str, Any], name: str | None, fields: Mapping[str, object]) -> bool:
    return name in (None, event["event"]) and all(event.get(key) == value for key, value in fields.items())


@dataclass(frozen=True)
class Sought:
    name: str
    fields: Mapping[str, object]
    where: Predicate | None

    def __str__(self) -> str:
        words = [f'"{self.name}"', *(f"{key}={value!r}" for key, value in self.fields.items())]
        if self.where:
            words.append(f"where={getattr(self.where, '__name__', '...')}")
        return " ".join(words)


async def until(launcher: Launcher, sought: Sought, within_s: float) -> Event:
    __tracebackhide__ = True
    from_s = launcher.host.now_s
    if found := await _first(launcher, sought, from_s + within_s, "until"):
        return found
    lines = [f"no {sought} within {within_s:g} s of {clock_text(from_s)}."]
    lines += _story(launcher, sought, from_s, "The last events in that time:") or [
        "Nothing else happened either."
    ]
    if near := [event for _, event in launcher.recent if event["event"] == sought.name]:
        lines.append("The last events of that name, which did not match or came at another time:")
        lines += [f"{clock_text(event['t']):>9}  {event}" for event in near[-_NEAR_MISSES_SHOWN:]]
    raise EventTimeout("\n".join(lines))


async def never(launcher: Launcher, sought: Sought, within_s: float) -> None:
    __tracebackhide__ = True
    from_s = launcher.host.now_s
    if found := await _first(launcher, sought, from_s + within_s, "never"):
        lines = [
            f"{sought} was not to happen within {within_s:g} s of {clock_text(from_s)}, "
            f"and did at {clock_text(found['t'])}: {found}",
            *_story(launcher, sought, 0.0, "What led up to it:", found["t"]),
        ]
        raise UnexpectedEvent("\n".join(lines), found)


async def _first(launcher: Launcher, sought: Sought, deadline_s: float, call: str) -> Event | None:
    __tracebackhide__ = True
    require_running(launcher)
    _check(launcher, sought, f"{call}({shown(sought.name)})")
    raised: list[Exception] = []

    def test(event: Event) -> bool:
        if not matches(event, sought.name, sought.fields):
            return False
        try:
            return sought.where is None or bool(sought.where(dict(event)))
        except Exception as error:
            # Raised from here, the script's slip would pass for a crash of the node that gave the event.
            raised.append(error)
            return True

    found = await launcher.wait(deadline_s, test)
    if raised:
        raised[0].add_note(f"`where` was given {found}")
        raise raised[0]
    return found and dict(found)


def _check(launcher: Launcher, sought: Sought, place: str) -> None:
    if not isinstance(sought.name, str):
        raise InputError(f'{place}: name an event, such as "stopped". A predicate goes in `where=`.')
    if sought.where is not None and not callable(sought.where):
        raise InputError(f"{place}: `where` is {shown(sought.where)}. Give a function that takes an event.")
    check_event(launcher.cast, sought.name, sought.fields, place)


def _story(
    launcher: Launcher, sought: Sought, from_s: float, heading: str, to_s: float = math.inf
) -> list[str]:
    """The last events of that time, without those of other trains."""
    train = sought.fields.get("train")
    events = [
        event
        for _, event in launcher.recent
        if from_s <= event["t"] <= to_s and (train is None or event.get("train") in (None, train))
    ]
    return [heading, *map(event_text, events[-_EVENTS_SHOWN:])] if events else []
