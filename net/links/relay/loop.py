"""What the two relays share: one ordered queue, the sockets, and a link model for each client."""

import contextlib
import heapq
import os
import selectors
import socket
import time
from collections.abc import Callable, Sequence
from itertools import count
from operator import call
from random import Random
from typing import Any, NamedTuple

from railbed.net.hosts.real import linux
from railbed.net.links.counters import LinkCounters
from railbed.net.links.courier import Courier
from railbed.net.links.model import Passage, Queues
from railbed.net.links.profiles import Profile
from railbed.net.links.rules import Armed, Rule
from railbed.net.links.tampering import Emission

DIRECTIONS = ("up", "down")
# Waking takes a tenth of a millisecond or more, so the last stretch before a packet is due is polled.
_POLLED_S = 0.0002


class Address(NamedTuple):
    family: socket.AddressFamily
    # As the socket module takes it.
    raw: tuple[Any, ...]


class Model(NamedTuple):
    profile: Profile
    seed: int
    # Each with the direction that it is for: "up" from the clients, "down" or "both".
    rules: Sequence[tuple[str, Rule]] = ()


class Loop:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.selector = selectors.DefaultSelector()
        self.counters = {direction: LinkCounters() for direction in DIRECTIONS}
        self.clients = 0
        # Those that are open but may not be watched now, to be closed at the end with the rest.
        self.sockets: set[socket.socket] = set()
        self.queue: list[tuple[float, int, Callable[[Any], None], Any]] = []
        self.sequence = count()
        self.epoch_monotonic_s = time.monotonic()
        # The clients are on one link, so they share its rate.
        self._queues: dict[str, Queues] = {direction: {} for direction in DIRECTIONS}
        self._running = True
        self._waker, self._woken = socket.socketpair()
        self.selector.register(self._woken, selectors.EVENT_READ, lambda events: None)

    def now_s(self) -> float:
        return time.monotonic() - self.epoch_monotonic_s

    def call_at(self, t: float, action: Callable[[Any], None], argument: Any = None) -> None:
        heapq.heappush(self.queue, (t, next(self.sequence), action, argument))

    def admit_client(self, *, stream: bool) -> tuple[Passage, Passage]:
        """The way up and the way down for one more client."""
        self.clients += 1
        up, down = (self._passage(direction, stream) for direction in DIRECTIONS)
        return up, down

    def courier_for(self, passage: Passage, emit: Callable[[Emission], None] | None = None) -> Courier:
        return Courier(passage, self.now_s, lambda t, action: self.call_at(t, call, action), emit)

    def stop(self) -> None:
        """Safe in a signal handler, and from another thread."""
        self._running = False
        with contextlib.suppress(OSError):
            self._waker.send(b"x")

    def run(self) -> None:
        queue, selector, armed_s = self.queue, self.selector, -1.0
        if (timer := linux.open_timer()) is not None:
            selector.register(timer, selectors.EVENT_READ, lambda events: None)
        try:
            while self._running:
                now_s = self.now_s()
                while queue and queue[0][0] <= now_s:
                    _, _, action, argument = heapq.heappop(queue)
                    action(argument)
                wake_s = queue[0][0] - _POLLED_S if queue else now_s + 3600.0
                timeout_s: float | None = max(0.0, wake_s - self.now_s())
                if timeout_s and timer is not None:
                    timeout_s = None
                    if wake_s != armed_s:
                        linux.set_timer(timer, self.epoch_monotonic_s + (armed_s := wake_s))
                for key, events in selector.select(timeout_s):
                    key.data(events)
        finally:
            self._waker.close()
            for sock in [*self.sockets, *(key.fileobj for key in selector.get_map().values())]:
                if isinstance(sock, socket.socket):
                    sock.close()
            if timer is not None:
                os.close(timer)
            selector.close()

    def _passage(self, direction: str, stream: bool) -> Passage:
        profile, seed, rules = self.model
        name = f"{seed}/{self.clients}/{direction}"
        counters, queues = self.counters[direction], self._queues[direction]
        passage = Passage(profile, Random(name), counters, stream=stream, queues=queues)
        for way, rule in rules:
            if way in ("both", direction):
                passage.impair(Armed(rule, Random(f"{name}/{rule.identity}")))
        return passage
