"""A TCP sender's estimate of the round trip, and the timeouts that follow from it (RFC 6298, RFC 8985)."""

from railbed.net.links.profiles import Profile

# Linux's TCP_RTO_MIN, which it takes as the least margin over the round trip, and TCP_RTO_MAX.
_LEAST_MARGIN_S = 0.2
_LONGEST_TIMEOUT_S = 120.0
_MOST_DOUBLINGS = 15


class RoundTrip:
    def __init__(self, first_s: float) -> None:
        self._smoothed_s, self._deviation_s = first_s, first_s / 2
        self._margin_s = max(_LEAST_MARGIN_S, 4 * self._deviation_s)

    def add(self, sample_s: float) -> None:
        error_s = sample_s - self._smoothed_s
        self._smoothed_s += error_s / 8
        self._deviation_s += (abs(error_s) - self._deviation_s) / 4
        # Linux lets the margin rise at once, and fall slowly.
        wanted_s = max(_LEAST_MARGIN_S, 4 * self._deviation_s)
        self._margin_s = max(wanted_s, self._margin_s - (self._margin_s - wanted_s) / 4)

    def timeout_s(self, retries: int) -> float:
        return _doubled(self._smoothed_s + self._margin_s, retries)

    def probe_s(self) -> float:
        """Until a lost last segment is first sent again."""
        return min(self.timeout_s(0), 2 * self._smoothed_s + _LEAST_MARGIN_S)


def usual_delay_s(profile: Profile) -> float:
    """That of an acknowledgement, which is not really sent."""
    if trace := profile.delay_trace:
        return trace.delays_s[0]
    return profile.delay_s + profile.jitter_s * (profile.distribution not in ("uniform", "normal"))


def retransmission_timeout_s(profile: Profile, retries: int) -> float:
    """For a sender that keeps no estimate."""
    return _doubled(_LEAST_MARGIN_S + 2 * (profile.delay_s + profile.jitter_s), retries)


def _doubled(first_s: float, retries: int) -> float:
    return min(first_s * 2.0 ** min(retries, _MOST_DOUBLINGS), _LONGEST_TIMEOUT_S)
