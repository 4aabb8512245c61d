"""UDP and multicast through a link model."""

from collections.abc import Callable
from heapq import heappush

from railbed.net.engine import ChannelEnd, Slot, delay_comment
from railbed.net.plan import ChannelPlan
from railbed.net.tampering import joined


class DatagramEnd(ChannelEnd):
    def __init__(self, slot: Slot, plan: ChannelPlan, transmit: Callable[[bytes], None]) -> None:
        super().__init__(slot, plan)
        self._transmit = transmit
        self._flow = self.flow(plan.port, plan.port)

    def send(self, data: bytes, note: str | None = None) -> None:
        """`note` is given for what has been through the tampering rules."""
        passage, engine = self.passage, self.engine
        if self.listeners and note is None:
            self.overhear(data)
        if passage.transparent:
            counters = passage.counters
            counters.sent += 1
            counters.sent_bytes += len(data)
            if self._flow:
                engine.witness.packet(engine.now_s, self._flow.udp(engine.now_s, data, note or ""))
            self._transmit(data)
            return
        if passage.meddles and note is None:
            self.send_tampered(data)
            return
        now_s = engine.now_s
        fate = passage.carry(data, now_s)
        if isinstance(fate, str):
            self.record(data, joined(f"dropped: {fate}", note or ""))
        elif self._flow:
            comment = delay_comment(fate - now_s)
            packet = (data, joined(comment, note) if note else comment)
            heappush(engine.queue, (fate, next(engine.sequence), self.slot, self._arrive, packet))
        else:
            heappush(engine.queue, (fate, next(engine.sequence), self.slot, self._transmit, data))

    def launch(self, data: bytes, note: str) -> None:
        self.send(data, note)

    def inject(self, data: bytes) -> None:
        self._arrive((data, "injected"))

    def record(self, data: bytes, comment: str) -> None:
        if self._flow:
            now_s = self.engine.now_s
            self.engine.witness.packet(now_s, self._flow.udp(now_s, data, comment))

    def open(self) -> None:
        """There is no connection to open."""

    def close(self) -> None:
        """There is no connection to close."""

    def _arrive(self, packet: tuple[bytes, str]) -> None:
        data, comment = packet
        if self._flow:
            now_s = self.engine.now_s
            self.engine.witness.packet(now_s, self._flow.udp(now_s, data, comment))
        self._transmit(data)
