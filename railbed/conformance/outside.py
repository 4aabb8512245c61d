"""A line as a scenario may see it: from outside its computers, which a vendor's device would not open."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Unpack

import railbed
from railbed.api.line import Duration
from railbed.api.live_capture import LiveCapture
from railbed.api.waits import Predicate
from railbed.captures.packet import Packet
from railbed.captures.query import Filters
from railbed.nodes.core.events.catalogue import HOST_EVENTS, written_by
from railbed.nodes.core.events.declaration import LAUNCHER, REFEREE

_PLANT = ("vehicle", "trackside", "premises", "workstations", "gauges")
_OUTSIDE_EVENTS = written_by(REFEREE, LAUNCHER, *_PLANT) | HOST_EVENTS
# What each event's train does. These complete "waited 30 s for T1".
_DEEDS = {
    "departed": "to depart",
    "stopped": "to stop at a platform",
    "started": "to move off",
    "halted": "to come to a stand",
    "turned_back": "to change ends",
    "coupled": "to couple",
    "uncoupled": "to uncouple",
    "horn": "to sound its horn",
}
_FAULT_STEPS = {"fault_started": "begin", "fault_hit": "strike a packet", "fault_ended": "end"}


class LookedInside(Exception):
    """The scenario asked for what only a computer's own word could tell."""


class NotSeen(AssertionError):
    """Something that the scenario needed never happened."""


class WaitedInVain(railbed.EventTimeout):
    """A timeout in the words of a clause's evidence. Its cause tells what happened instead."""

    def __init__(self, waited_s: float, what: str) -> None:
        super().__init__(f"waited {waited_s:.0f} s for {what}")
        self.waited_s = waited_s


class _Capture(LiveCapture):
    def stream(self, **filters: Unpack[Filters]) -> Iterator[Packet]:
        _require_seen("at which to read the packets", filters.get("since"), filters.get("until"))
        return super().stream(**filters)

    async def wait_packet(self, *, within: float | str | None = None, **filters: Unpack[Filters]) -> Packet:
        from_s = self._launcher.host.now_s
        try:
            return await super().wait_packet(within=within, **filters)
        except railbed.EventTimeout as timeout:
            raise WaitedInVain(self._launcher.host.now_s - from_s, _packet_in_words(filters)) from timeout


class OutsideLine(railbed.Line):
    def __init__(self, line: railbed.Line) -> None:
        super().__init__(line._launcher)

    @cached_property
    def capture(self) -> LiveCapture:
        return _Capture(self._launcher, owner=self)

    async def sleep(self, duration: Duration) -> None:
        _require_seen("from which to time its next step", duration)
        await super().sleep(duration)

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
        from_s = self.now
        try:
            return await super().until(event, within=within, where=where, **fields)
        except railbed.EventTimeout as timeout:
            raise WaitedInVain(self.now - from_s, _event_in_words(event, fields)) from timeout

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


def _require_seen(purpose: str, *times: object) -> None:
    """The time of what never happened is NaN. It is the node's doing, and no wrong input."""
    if any(isinstance(t, float) and math.isnan(t) for t in times):
        raise NotSeen(f"never saw the moment {purpose}")


def _event_in_words(event: str, fields: Mapping[str, object]) -> str:
    if event in _FAULT_STEPS:
        return f"the scenario's fault to {_FAULT_STEPS[event]}"
    if event == "platform_doors":
        what = f"the platform doors to {fields.get('to', 'move')}"
    elif event in _DEEDS:
        what = f"{fields.get('train', 'a train')} {_DEEDS[event]}"
    else:
        what = f'the event "{event}"'
    place = ", ".join(str(fields[key]) for key in ("station", "direction") if key in fields)
    return f"{what} ({place})" if place else what


def _packet_in_words(filters: Mapping[str, object]) -> str:
    ends = (f" {word} {filters[key]}" for key, word in (("src", "from"), ("dst", "to")) if filters.get(key))
    return f"the message {filters.get('message', 'that it needed')}{''.join(ends)}"


def _check(event: str | None) -> None:
    if event is not None and event not in _OUTSIDE_EVENTS:
        raise LookedInside(f'the scenario asks for the event "{event}", which only a computer writes')
