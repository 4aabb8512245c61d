"""UDP and multicast through a link model."""

from collections.abc import Callable
from heapq import heappush

from railbed.net.engine import ChannelEnd, Slot, delay_comment
from railbed.net.plan import ChannelPlan


class DatagramEnd(ChannelEnd):
    def __init__(self, slot: Slot, plan: ChannelPlan, transmit: Callable[[bytes], None]) -> None:
        super().__init__(slot, plan)
        self._transmit = transmit
        self._flow = self.flow(plan.port, plan.port)

    def send(self, data: bytes) -> None:
        passage, engine = self.passage, self.engine
        if passage.transparent:
            counters = passage.counters
            counters.sent += 1
            counters.sent_bytes += len(data)
            if self._flow:
                engine.witness.packet(engine.now_s, self._flow.udp(engine.now_s, data, ""))
            self._transmit(data)
            return
        now_s = engine.now_s
        fate = passage.carry(len(data), now_s)
        if isinstance(fate, str):
            if self._flow:
                engine.witness.packet(now_s, self._flow.udp(now_s, data, f"dropped: {fate}"))
        elif self._flow:
            heappush(
                engine.queue, (fate, next(engine.sequence), self.slot, self._arrive, (data, fate - now_s))
            )
        else:
            heappush(engine.queue, (fate, next(engine.sequence), self.slot, self._transmit, data))

    def open(self) -> None:
        """There is no connection to open."""

    def close(self) -> None:
        """There is no connection to close."""

    def _arrive(self, packet: tuple[bytes, float]) -> None:
        assert self._flow
        (data, delay_s), now_s = packet, self.engine.now_s
        self.engine.witness.packet(now_s, self._flow.udp(now_s, data, delay_comment(delay_s)))
        self._transmit(data)
