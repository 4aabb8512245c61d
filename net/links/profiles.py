"""What a link does to packets when no fault is on it."""

from collections.abc import Callable, Mapping
from math import exp, log
from statistics import NormalDist

from msgspec import Struct

_NORMAL = NormalDist()
_PARETO_SHAPE = 2.5

# From a uniform draw in [0, 1) to a multiple of the jitter. One draw a packet, whatever the shape, keeps
# runs that differ only in the shape comparable. The first two have a mean of 0, and the tails one of 1.
DISTRIBUTIONS: Mapping[str, Callable[[float], float]] = {
    "uniform": lambda u: 2.0 * u - 1.0,
    "normal": lambda u: _NORMAL.inv_cdf(u or 0.5),
    "exponential": lambda u: -log(1.0 - u),
    "lognormal": lambda u: exp(_NORMAL.inv_cdf(u or 0.5) - 0.5),
    "pareto": lambda u: (_PARETO_SHAPE - 1.0) * ((1.0 - u) ** (-1.0 / _PARETO_SHAPE) - 1.0),
}


class DelayTrace(Struct, frozen=True):
    """Each delay holds from its time to the next. Times begin at 0, and the trace repeats."""

    times_s: tuple[float, ...]
    delays_s: tuple[float, ...]
    period_s: float


class DelayMap(Struct, frozen=True):
    """Each delay holds from its chainage to the next. The first and the last hold outwards."""

    places_m: tuple[float, ...]
    delays_s: tuple[float, ...]


class Profile(Struct, frozen=True, kw_only=True):
    """All figures are one-way, and hold for each direction of each network on its own."""

    delay_s: float = 0.0
    jitter_s: float = 0.0
    # Further jitter for each byte: a slow radio cuts a packet into blocks, and repeats some of them.
    jitter_per_byte_s: float = 0.0
    distribution: str = "uniform"
    # Takes the place of the four above.
    delay_trace: DelayTrace | None = None
    # Its least delay is `delay_s`. A link knows no position, so rules of the kind "place" add the rest.
    delay_map: DelayMap | None = None

    # Gilbert-Elliott: the chance of loss outside and inside a burst, and the chances, for each packet,
    # that a burst starts and that it ends.
    loss: float = 0.0
    burst_loss: float = 1.0
    burst_start: float = 0.0
    burst_end: float = 0.25

    # 0 is no limit. IP and UDP or TCP headers count.
    rate_bps: float = 0.0
    # Mahimahi's chances to deliver 1500 bytes, in place of the rate. It repeats after its last time.
    capacity_trace: tuple[int, ...] = ()
    queue_bytes: int = 65536
    # Other traffic that is offered to the same rate, and whether ours goes ahead of it.
    background_bps: float = 0.0
    priority: bool = True

    duplication: float = 0.0
    reordering: float = 0.0
    corruption: float = 0.0
    # The largest IP packet. 0 is no limit.
    mtu_bytes: int = 0

    def worst_delay_s(self, size: int, share: float = 0.99) -> float:
        """The delay within which this share of packets arrive on an idle link."""
        sending_s = 8 * size / self.rate_bps if self.rate_bps and not self.capacity_trace else 0.0
        if trace := self.delay_trace or self.delay_map:
            return sending_s + sorted(trace.delays_s)[int(share * (len(trace.delays_s) - 1))]
        jitter_s = self.jitter_s + self.jitter_per_byte_s * size
        return sending_s + self.delay_s + jitter_s * DISTRIBUTIONS[self.distribution](share)


IDEAL = Profile()

PROFILES: dict[str, Profile] = {
    "ideal": IDEAL,
    # HSR 10.8.4 asks for 3 kbit/s, which this rate leaves after the headers of 128-byte packets, and for
    # 95% of such packets within 1.5 s and of 1,024-byte packets within 7 s. The shape is illustrative,
    # and comes to 1.37 s and 6.4 s.
    "gprs": Profile(
        delay_s=0.3,
        jitter_s=0.095,
        jitter_per_byte_s=0.0012,
        distribution="exponential",
        loss=0.001,
        rate_bps=4000.0,
        queue_bytes=8192,
        mtu_bytes=1500,
    ),
    # GB/T 46097 8.3.5, 8.4.1 and 8.4.2 ask one network for 98% of packets within 150 ms, 512 kbit/s at
    # the highest priority, and under 1% loss. The shape is illustrative: 99.4% arrive within 150 ms.
    "lte-m": Profile(
        delay_s=0.020, jitter_s=0.025, distribution="exponential", loss=0.005, rate_bps=1e6, mtu_bytes=1500
    ),
    # The median is half of the 16 to 19 ms round trip that CICV5G measured from a car in good coverage.
    # The rest is illustrative.
    "5g": Profile(
        delay_s=0.007, jitter_s=0.003, distribution="lognormal", loss=0.0001, rate_bps=50e6, mtu_bytes=1500
    ),
    # Illustrative: quick, with the long tail and the bursts of loss that contention brings.
    "wifi": Profile(
        delay_s=0.002,
        jitter_s=0.006,
        distribution="pareto",
        loss=0.002,
        burst_start=0.002,
        burst_end=0.25,
        rate_bps=6e6,
        mtu_bytes=1500,
    ),
}
