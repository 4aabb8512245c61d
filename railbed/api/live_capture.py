"""The capture of a running line, on which a script can wait."""

from collections import deque
from collections.abc import Iterator
from typing import Unpack

import trio

from railbed.api.failures import EventTimeout
from railbed.api.wording import clock_text
from railbed.captures.capture import Capture
from railbed.captures.packet import Packet, listed
from railbed.captures.query import Filters, Query, seconds
from railbed.topologies.errors import InputError
from railbed.topologies.run.launcher import Launcher

_PACKETS_SHOWN = 12
_TICK_S = 1e-6


class LiveCapture(Capture):
    def __init__(self, launcher: Launcher, owner: object) -> None:
        if not launcher.options.capture:
            raise InputError("capture: this run has none. Launch it without capture=False.")
        super().__init__(launcher.options.folder)
        self._launcher = launcher
        # A temporary run folder is deleted with its owner.
        self._owner = owner
        self._last_found = 0
        self._renumbered = False

    async def wait_packet(self, *, within: float | str | None = None, **filters: Unpack[Filters]) -> Packet:
        """The first packet from now on, or from `since`, that passes the filters.

        Raises EventTimeout after `within`, which defaults to the topology's `run.duration`.
        """
        __tracebackhide__ = True
        launcher = self._launcher
        if not launcher.running:
            raise RuntimeError("the run is over: use `packets`, or wait inside the `async with` block")
        now_s = launcher.host.now_s
        within_s = launcher.system.topology.run.duration_s if within is None else seconds(within, "within")
        if within_s < 0:
            raise InputError(f"within: {within_s} is negative. Give the seconds to wait from now.")
        self._forget_deleted()
        query = Query(filters)
        query.check_links(launcher.system.plan.links)
        if filters.get("since") is None:
            # Several packets share an instant, and the one that the last wait gave is not news.
            query.since_s, query.after = Query({"since": now_s}).since_s, self._last_found
            if self._renumbered:
                query.since_s, query.after = query.since_s + _TICK_S, 0
        query.until_s = min(query.until_s, Query({"until": now_s + within_s}).until_s)
        packet = await self._first(query, now_s + within_s)
        if packet is None:
            raise EventTimeout(self._timeout_text(query, now_s, within_s))
        self._last_found, self._renumbered = packet.number, False
        return packet

    async def _first(self, query: Query, deadline_s: float) -> Packet | None:
        launcher = self._launcher
        reader, scan = self._begin(query)
        for packet in self._read(query, reader, scan):
            await trio.lowlevel.checkpoint()
            return packet
        outcome: list[Packet | Exception] = []

        def listen(block: bytes) -> None:
            if outcome:
                return
            try:
                outcome.extend(scan.packets(reader.feed(block)))
            except Exception as error:
                # From the script's `where`. Raised here, it would pass for a crash of the sending node.
                outcome.append(error)
            if outcome:
                waiting.cancel()
                launcher.host.interrupt()

        with trio.CancelScope() as waiting:
            launcher.recorder.packet_listeners.append(listen)
            try:
                await launcher.wait(deadline_s)
            finally:
                launcher.recorder.packet_listeners.remove(listen)
        for found in outcome:
            if isinstance(found, Exception):
                raise found
            return found
        return None

    def _forget_deleted(self) -> bool:
        changed = super()._forget_deleted()
        self._renumbered |= changed and self._last_found > 0
        return changed

    def _chunks(self, start: int) -> Iterator[bytes]:
        if self._launcher.running:
            self._launcher.folder.flush()
        return super()._chunks(start)

    def _timeout_text(self, query: Query, from_s: float, within_s: float) -> str:
        wanted = f" with {query}" if str(query) else ""
        lines = [f"no packet{wanted} within {within_s:g} s of {clock_text(from_s)}."]
        given = query.filters
        anywhere: Filters = {"since": query.since_s, "until": query.until_s}
        there = anywhere | {
            "link": given.get("link"),
            "node": given.get("node"),
            "src": given.get("src"),
            "dst": given.get("dst"),
        }
        # The nearest misses tell the most.
        choices: list[tuple[str, Filters]] = [("there", there), ("anywhere", anywhere)]
        if message := given.get("message"):
            choices.insert(0, ("with that message", there | {"message": message}))
        for where, filters in choices:
            if instead := deque(self.stream(**filters), maxlen=_PACKETS_SHOWN):
                lines += [f"The last packets {where} in that time:", *map(listed, instead)]
                values = [
                    (name, getattr(m, name, ...))
                    for m in instead[-1].messages
                    for name in given.get("fields") or ()
                ]
                if found := [f"{name}={value!r}" for name, value in values if value is not ...]:
                    lines.append(f"The last of them had {' '.join(found)}.")
                return "\n".join(lines)
        return f"{lines[0]}\nNo other packet was sent either."
