"""Reading the data record of a train or a wayside computer, a page at a time."""

from datetime import UTC, datetime

from railbed.nodes.centre.ring.desk import Desk
from railbed.nodes.centre.roles import Listens, TellsInterlockings, TellsTrains, TellsZones
from railbed.nodes.centre.state import AtsState
from railbed.nodes.core.functions import Emit, Function, OnOrder
from railbed.nodes.core.orders.dispatcher import ReadRecord
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.records import RecordEntry, RecordPage, RecordRequest
from railbed.nodes.messages.wayside import ClockTime


class Records(Function, Listens, TellsTrains, TellsZones):
    hears = (RecordPage,)

    def __init__(self, emit: Emit, on_order: OnOrder) -> None:
        self._emit = emit
        # By source, for those that are being read.
        self._entries: dict[str, list[RecordEntry]] = {}
        on_order(ReadRecord, self._begin)

    def _begin(self, order: ReadRecord) -> None:
        self._entries[order.source] = []

    def request(self, source: str) -> tuple[Message, ...]:
        return (RecordRequest(len(self._entries[source])),) if source in self._entries else ()

    def to_train(self, train: str, now_s: float) -> tuple[Message, ...]:
        return self.request(train)

    def to_zone(self, zone: str, now_s: float) -> tuple[Message, ...]:
        return self.request(zone)

    def receive(self, source: str, message: Message, now_s: float) -> None:
        assert isinstance(message, RecordPage)
        entries = self._entries.get(source)
        if entries is None or message.first != len(entries):
            return
        entries += message.entries
        if len(entries) >= message.total or not message.entries:
            del self._entries[source]
            rows = [[_iso(entry.time_s), entry.text] for entry in entries]
            self._emit("record", source=source, entries=rows)


class InterlockingRecords(Function, TellsInterlockings):
    """For interlockings that keep a record of their own, and need the time to stamp it with."""

    def __init__(self, records: Records, desk: Desk[AtsState]) -> None:
        self._records, self._desk = records, desk

    def to_interlocking(self, interlocking: str, now_s: float) -> tuple[Message, ...]:
        return ClockTime(self._desk.time_s), *self._records.request(interlocking)


def _iso(time_s: float) -> str:
    # A peer's number may be anything, and must not end the ATS.
    time = datetime.fromtimestamp(min(max(time_s, 0.0), 8e9), UTC)
    return time.replace(tzinfo=None).isoformat(timespec="milliseconds")
