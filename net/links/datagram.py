"""UDP and multicast through a link model."""

from collections.abc import Callable
from functools import partial
from heapq import heappush

from railbed.net.capture.writer import Flow
from railbed.net.hosts.deployment import ChannelPlan
from railbed.net.hosts.engine import ChannelEnd, Slot, delay_comment
from railbed.net.links.tampering import joined


class DatagramEnd(ChannelEnd):
    def __init__(self, slot: Slot, plan: ChannelPlan, transmit: Callable[[bytes], None]) -> None:
        super().__init__(slot, plan)
        self.transmit = transmit
        self._flow = self.flow(plan.port, plan.port)
        self.on_stranger: Callable[[bytes], tuple[str | None, bytes] | None] = lambda data: None
        # Set by the host, for a multicast end.
        self.transmit_to: Callable[[str, bytes], None] = lambda address, data: None

    def send(self, data: bytes, note: str | None = None) -> None:
        """`note` is given for what has been through the tampering rules."""
        passage, engine = self.passage, self.engine
        if self.sent_tap and note is None:
            self.show(self.sent_tap, data)
        if self.listeners and note is None:
            self.overhear(data)
        if passage.transparent:
            counters = passage.counters
            counters.sent += 1
            counters.sent_bytes += len(data)
            if self._flow:
                engine.observer.packet(engine.now_s, self._flow.udp(engine.now_s, data, note or ""))
            self.transmit(data)
            return
        if passage.meddles and note is None:
            self.send_tampered(data)
            return
        now_s = engine.now_s
        if passage.may_hold and self.courier.must_take():
            self.courier.take(data, partial(self._on_fate, data, note or "", now_s))
            return
        fate = passage.carry(data, now_s)
        if isinstance(fate, str):
            self.record(data, joined(f"dropped: {fate}", note or ""))
        elif self._flow:
            comment = delay_comment(fate - now_s)
            packet = (data, joined(comment, note) if note else comment)
            heappush(engine.queue, (fate, next(engine.sequence), self.slot, self._arrive, packet))
        else:
            heappush(engine.queue, (fate, next(engine.sequence), self.slot, self.transmit, data))

    def send_to(self, address: str | None, data: bytes) -> None:
        """It shares the link's cuts, loss and delay, but no fault tampers with it."""
        engine = self.engine
        target, sent_s = address or engine.addresses.nodes[self.plan.peer], engine.now_s
        flow = self.flow(self.plan.port, self.plan.port, target)

        def show(comment: str) -> None:
            if flow:
                engine.observer.packet(engine.now_s, flow.udp(engine.now_s, data, comment))

        def on_fate(fate: float | str) -> None:
            if isinstance(fate, str):
                show(f"dropped: {fate}")
            else:
                show(delay_comment(fate - sent_s))
                self.transmit_to(target, data)

        self.courier.send(data, on_fate)

    def serve_stranger(self, data: bytes, source: tuple[str, int], target: tuple[str, int]) -> bool:
        """Whether the node has an answer for a device that is no part of the run."""
        if not (answer := self.on_stranger(data)):
            return False
        engine = self.engine
        if engine.capture:
            flow = Flow(engine.interfaces[self.plan.link], source, target, self.plan.tos)
            engine.observer.packet(engine.now_s, flow.udp(engine.now_s, data, ""))
        self.send_to(answer[0] or source[0], answer[1])
        return True

    def launch(self, data: bytes, note: str) -> None:
        self.send(data, note)

    def inject(self, data: bytes) -> None:
        self._arrive((data, "injected"))

    def record(self, data: bytes, comment: str) -> None:
        if self._flow:
            now_s = self.engine.now_s
            self.engine.observer.packet(now_s, self._flow.udp(now_s, data, comment))

    def open(self) -> None:
        """There is no connection to open."""

    def close(self) -> None:
        """There is no connection to close."""

    def _on_fate(self, data: bytes, note: str, sent_s: float, fate: float | str) -> None:
        if isinstance(fate, str):
            self.record(data, joined(f"dropped: {fate}", note))
        else:
            self._arrive((data, joined(delay_comment(fate - sent_s), note)))

    def _arrive(self, packet: tuple[bytes, str]) -> None:
        data, comment = packet
        if self._flow:
            now_s = self.engine.now_s
            self.engine.observer.packet(now_s, self._flow.udp(now_s, data, comment))
        self.transmit(data)
