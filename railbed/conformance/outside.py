"""A line as a scenario may see it: from outside its computers, which a vendor's device would not open."""

from collections.abc import Iterator
from typing import Any

import railbed
from railbed._api import Duration
from railbed._waits import Predicate
from railbed.topologies.events.declaration import LAUNCHER, REFEREE
from railbed.topologies.events.table import HOST_EVENTS, written_by

_PLANT = ("vehicle", "trackside", "premises", "workstations", "gauges")
_OUTSIDE_EVENTS = written_by(REFEREE, LAUNCHER, *_PLANT) | HOST_EVENTS


class LookedInside(Exception):
    """The scenario asked for what only a computer's own word could tell."""


class OutsideLine(railbed.Line):
    def __init__(self, line: railbed.Line) -> None:
        super().__init__(line._launcher)

    async def until(
        self,
        event: str,
        /,
        *,
        within: Duration | None = None,
        where: Predicate | None = None,
        **fields: object,
    ) -> dict[str, Any]:
        _check(event)
        return await super().until(event, within=within, where=where, **fields)

    async def never(
        self, event: str, /, *, within: Duration, where: Predicate | None = None, **fields: object
    ) -> None:
        _check(event)
        await super().never(event, within=within, where=where, **fields)

    def events(self, event: str | None = None, /, **fields: object) -> list[dict[str, Any]]:
        _check(event)
        return super().events(event, **fields)

    def _read_events(self) -> Iterator[dict[str, Any]]:
        return (one for one in super()._read_events() if one["event"] in _OUTSIDE_EVENTS)


def _check(event: str | None) -> None:
    if event is not None and event not in _OUTSIDE_EVENTS:
        raise LookedInside(f'the scenario asks for the event "{event}", which only a computer writes')
