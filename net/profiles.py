"""What a link does to packets when no fault is on it."""

from typing import Literal

from msgspec import Struct


class Profile(Struct, frozen=True, kw_only=True):
    """All figures are one-way, and hold for each direction of each network on its own."""

    delay_s: float = 0.0
    jitter_s: float = 0.0
    # "uniform" moves the delay by up to the jitter either way; "exponential" adds a tail with that mean.
    distribution: Literal["uniform", "exponential"] = "uniform"
    loss: float = 0.0


IDEAL = Profile()

PROFILES: dict[str, Profile] = {
    "ideal": IDEAL,
    # GB/T 46097 8.3.5 and 8.4.2 ask one network for 98% of packets within 150 ms and under 1% loss.
    # The shape within those limits is illustrative: 99.4% arrive within 150 ms.
    "lte-m": Profile(delay_s=0.020, jitter_s=0.025, distribution="exponential", loss=0.005),
}
