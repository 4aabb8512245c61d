"""A rate limit and its bounded queue. Only times are kept: the packets wait with their sender."""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections import deque
from collections.abc import Callable
from math import ceil

from railbed.net.links.profiles import Profile

_FRAME_BYTES = 1500


class Bottleneck(ABC):
    @abstractmethod
    def admit(self, size: int, now_s: float, draw: Callable[[], float]) -> float | None:
        """When the packet's last bit has left, or None if the queue has no room for it."""

    @abstractmethod
    def wait_s(self, now_s: float) -> float:
        """Until all that was admitted has left."""

    @abstractmethod
    def clear(self, now_s: float) -> None:
        """What waited here has gone to another queue."""


def bottleneck_of(profile: Profile, since_s: float) -> Bottleneck | None:
    if profile.capacity_trace:
        return _TracedRate(profile, since_s)
    return _SteadyRate(profile, since_s) if profile.rate_bps else None


class _SteadyRate(Bottleneck):
    """Background traffic is a fluid, so its cost does not grow with its rate."""

    def __init__(self, profile: Profile, since_s: float) -> None:
        self._byte_s = 8.0 / profile.rate_bps
        self._queue_s = profile.queue_bytes * self._byte_s
        self._load = profile.background_bps / profile.rate_bps
        self._priority = profile.priority
        self._free_s = self._updated_s = since_s

    def admit(self, size: int, now_s: float, draw: Callable[[], float]) -> float | None:
        if now_s >= self._free_s and not self._load:
            self._free_s = left_s = now_s + size * self._byte_s
            return left_s
        start_s, load = self._free_s, self._load
        if load and not self._priority:
            start_s = min(start_s + load * max(0.0, now_s - self._updated_s), now_s + self._queue_s)
            self._free_s, self._updated_s = max(start_s, now_s), now_s
            if load > 1.0 and start_s >= now_s + self._queue_s:
                # A full queue takes from each flow the share that it can carry, in place of background.
                return start_s + size * self._byte_s if draw() * load < 1.0 else None
        if start_s <= now_s:
            start_s = now_s
            # Priority does not interrupt a frame that is already on the air.
            if load and draw() < load:
                start_s += draw() * _FRAME_BYTES * self._byte_s
        elif start_s - now_s > self._queue_s:
            return None
        self._free_s = start_s = start_s + size * self._byte_s
        return start_s

    def wait_s(self, now_s: float) -> float:
        return max(0.0, self._free_s - now_s)

    def clear(self, now_s: float) -> None:
        self._free_s = self._updated_s = now_s


class _TracedRate(Bottleneck):
    """As in Mahimahi, a chance to deliver may serve several packets, and is lost if none is waiting."""

    def __init__(self, profile: Profile, since_s: float) -> None:
        self._times_ms = profile.capacity_trace
        self._since_s = since_s
        self._queue_bytes = profile.queue_bytes
        # The chance that served last, counted through every repetition, and what is left of it.
        self._chance, self._left_bytes = -1, 0
        self._waiting: deque[tuple[float, int]] = deque()
        self._waiting_bytes = 0

    def admit(self, size: int, now_s: float, draw: Callable[[], float]) -> float | None:
        waiting, times_ms = self._waiting, self._times_ms
        while waiting and waiting[0][0] <= now_s:
            self._waiting_bytes -= waiting.popleft()[1]
        if self._waiting_bytes > self._queue_bytes:
            return None
        if self._chance < 0 or self._time_s(self._chance) < now_s:
            laps, into_ms = divmod(max(0.0, now_s - self._since_s) * 1000, times_ms[-1])
            self._chance = max(self._chance + 1, int(laps) * len(times_ms) + bisect_left(times_ms, into_ms))
            self._left_bytes = _FRAME_BYTES
        further = max(0, ceil((size - self._left_bytes) / _FRAME_BYTES))
        self._chance += further
        self._left_bytes += further * _FRAME_BYTES - size
        left_s = max(now_s, self._time_s(self._chance))
        waiting.append((left_s, size))
        self._waiting_bytes += size
        return left_s

    def wait_s(self, now_s: float) -> float:
        return max(0.0, self._waiting[-1][0] - now_s) if self._waiting else 0.0

    def clear(self, now_s: float) -> None:
        self._chance, self._waiting_bytes = -1, 0
        self._waiting.clear()

    def _time_s(self, chance: int) -> float:
        laps, index = divmod(chance, len(self._times_ms))
        return self._since_s + (laps * self._times_ms[-1] + self._times_ms[index]) / 1000
