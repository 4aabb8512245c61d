"""The date and time as the ATS gives it, and the data record that is stamped with it (CZJS/T 0028
4.16, 6.3.3).
"""

from typing import Any

from railbed.nodes.core.node import Node
from railbed.nodes.messages.records import PAGE_ENTRIES, TEXT_BYTES, RecordEntry, RecordPage

# CZJS/T 0028 table A.1 asks for 168 hours, and GB/T 46097 8.4.5 and 8.4.7 for 720.
RETENTION_S = 750 * 3600.0
# A bound on the storage.
_MOST_ENTRIES = 20_000
# The ATS gives trains the time in whole seconds, so a smaller difference is not an error.
_TOLERANCE_S = 1.0
_SAVE_INTERVAL_S = 1.0


class WallClock:
    """Seconds from 1970."""

    def __init__(self) -> None:
        self._offset_s: float | None = None

    def set(self, time_s: float, now_s: float) -> None:
        if self._offset_s is None or abs(time_s - now_s - self._offset_s) > _TOLERANCE_S:
            self._offset_s = time_s - now_s

    def time_s(self, now_s: float) -> float:
        """0 until it has been set."""
        return 0.0 if self._offset_s is None else now_s + self._offset_s


class DataRecord:
    """It outlives a restart."""

    def __init__(self, node: Node[Any], clock: WallClock) -> None:
        self._node = node
        self._clock = clock
        self._entries: list[tuple[float, str]] = [(t, text) for t, text in node.recall("record") or ()]
        # With the node's own time, until the date is known.
        self._undated: list[tuple[float, str]] = []
        self._save_due_s = 0.0

    def add(self, event: str, fields: dict[str, Any]) -> None:
        # A flood of bad packets must not push the rest out.
        if event != "rejected":
            text = " ".join([event, *(str(value) for value in fields.values())])
            self._undated.append((self._node.now_s, text.encode("ascii", "replace").decode()[:TEXT_BYTES]))
            del self._undated[:-_MOST_ENTRIES]

    def save(self) -> None:
        now_s = self._node.now_s
        if self._undated and now_s >= self._save_due_s and (time_s := self._clock.time_s(now_s)):
            self._save_due_s = now_s + _SAVE_INTERVAL_S
            dated = [(time_s - now_s + t, text) for t, text in self._undated]
            self._undated.clear()
            kept = [entry for entry in self._entries if time_s - entry[0] <= RETENTION_S]
            self._entries = (kept + dated)[-_MOST_ENTRIES:]
            self._node.remember("record", self._entries)

    def page(self, first: int) -> RecordPage:
        entries = self._entries[first : first + PAGE_ENTRIES]
        return RecordPage(first, len(self._entries), tuple(RecordEntry(*entry) for entry in entries))
