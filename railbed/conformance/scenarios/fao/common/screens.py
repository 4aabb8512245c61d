"""The screens of a driverless line's ground, as they went over the cables to the workstations.

An item that is not shown is None, and the time of what never happened is NaN.
"""

import json
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import railbed
from railbed.conformance.scenarios.common.series import first_s, in_turn
from railbed.conformance.scenarios.common.waits import waiting_for

_ANYTHING: Any = object()


class Change(NamedTuple):
    t: float
    value: Any


class Screens:
    """`key` picks one entry of an item that is a table, such as `mode` of `train/T1`."""

    def __init__(self, line: railbed.Line) -> None:
        self.line = line
        # By node and item.
        self._changes: dict[str, dict[str, list[Change]]] = defaultdict(lambda: defaultdict(list))
        self._read_to_s, self._read_to_number = 0.0, 0

    def screen(self, node: str) -> dict[str, Any]:
        """All that a node shows now, by item."""
        items = self._catch_up()[node].items()
        return {item: changes[-1].value for item, changes in items if changes[-1].value is not None}

    def changes(self, node: str, item: str, key: str | None = None, since: float = 0.0) -> list[Change]:
        return [
            Change(t, value.get(key) if key and isinstance(value, dict) else value)
            for t, value in self._catch_up()[node].get(item, ())
            if t >= since
        ]

    def shown(self, node: str, item: str, key: str | None = None) -> Any:
        changes = self.changes(node, item, key)
        return changes[-1].value if changes else None

    def listed(self, node: str, item: str, key: str | None = None) -> list[str]:
        """For an item that is a list, such as a train's alarms. If it is not shown, it lists nothing."""
        return list(self.shown(node, item, key) or ())

    def history(self, node: str, item: str, key: str | None = None, since: float = 0.0) -> list[Any]:
        """The values that an item has had, in order."""
        return in_turn(change.value for change in self.changes(node, item, key, since))

    def shown_s(
        self, node: str, item: str, value: Any = _ANYTHING, since: float = 0.0, key: str | None = None
    ) -> float:
        """When an item was first shown, or first had a value."""
        return first_s(
            t
            for t, found in self.changes(node, item, key, since)
            if (found is not None if value is _ANYTHING else found == value)
        )

    async def shows(self, node: str, item: str, value: Any, key: str | None = None, within: float = 6) -> Any:
        """Wait until an item has a value, or the time is up, and give the value that it then has."""
        await self._until(lambda: self.shown(node, item, key) == value, within)
        return self.shown(node, item, key)

    async def prompted(self, node: str, kind: str, subject: str, within: float = 6) -> bool:
        """Whether that question is open, or opens in time."""
        return bool(await self.shows(node, f"prompt/{kind}/{subject}", "open", within=within))

    def prompts(self, kind: str) -> list[str]:
        """The subjects of the questions of a kind that are open, at any desk."""
        start = f"prompt/{kind}/"
        return [
            item.removeprefix(start)
            for items in self._catch_up().values()
            for item, changes in items.items()
            if item.startswith(start) and changes[-1].value
        ]

    async def asked(self, kind: str, within: float = 30) -> bool:
        """Whether a question of a kind is open at any desk, or opens in time."""
        await self._until(lambda: bool(self.prompts(kind)), within)
        return bool(self.prompts(kind))

    async def _until(self, holds: Callable[[], bool], within: float) -> None:
        deadline_s = self.line.now + within
        while not holds() and self.line.now < deadline_s:
            try:
                await self.line.capture.wait_packet(
                    message="ScreenUpdate",
                    where=lambda packet: packet.number > self._read_to_number,
                    within=deadline_s - self.line.now,
                )
            except railbed.EventTimeout:
                return

    def _catch_up(self) -> dict[str, dict[str, list[Change]]]:
        for packet in self.line.capture.stream(message="ScreenUpdate", since=self._read_to_s):
            if packet.number <= self._read_to_number:
                continue
            self._read_to_s, self._read_to_number = packet.t, packet.number
            update, items = packet["ScreenUpdate"], self._changes[packet.src]
            if update.clear:
                for changes in items.values():
                    if changes[-1].value is not None:
                        changes.append(Change(packet.t, None))
            for item in update.items:
                items[item.name.decode()].append(Change(packet.t, json.loads(item.value)))
        return self._changes


async def relieve_dispatcher(line: railbed.Line) -> None:
    """Send the scripted staff away, once they have confirmed the start of every zone controller."""
    zones = {"zc", "stc"}
    for zone in (node for node in line.summary["nodes"] if node.rstrip("0123456789") in zones):
        with waiting_for(f"{zone} to have its speed restrictions confirmed"):
            await line.capture.wait_packet(
                message="Restrictions",
                src=zone,
                since=0,
                where=lambda p: p["Restrictions"].confirmed,
                within=20,
            )
    line.dispatcher.take_over()
