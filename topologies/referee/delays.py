"""How long the ground equipment may rightly take to act on what has happened on the track.

Each is the sum, along the way that the news takes, of a link's timeout and two cycles of its sender.
"""

from railbed.topologies.referee.tap import Tap, Way


def to_signal_s(tap: Tap) -> float:
    """Until a signal shows it."""
    counted_s = slowest_s(tap.ways("trackside", "axles*")) + slowest_s(tap.ways("axles*", "stc*"))
    return max(counted_s, slowest_s(tap.ways("trackside", "ci*"))) + _cycles_s(
        tap.ways("[cs][it]*", "trackside")
    )


def to_authority_s(tap: Tap) -> float:
    """Until a zone controller's authorities show it, also where it happened in the zone beyond."""
    beyond_s = slowest_s(tap.ways("zc*", "zc*") + tap.ways("stc*", "stc*"))
    return to_signal_s(tap) + slowest_s(tap.ways("ci*", "zc*")) + beyond_s + _cycles_s(radio_ways(tap))


def radio_ways(tap: Tap) -> list[Way]:
    """From each zone controller to each train."""
    return tap.ways(receiver="*.atp", port="zc*")


def radio_timeout_s(tap: Tap) -> float:
    return max([way.timeout_s for way in radio_ways(tap)], default=0.0)


def slowest_s(ways: list[Way]) -> float:
    return max([way.timeout_s for way in ways], default=0.0) + _cycles_s(ways)


def _cycles_s(ways: list[Way]) -> float:
    return 2 * max([way.period_s for way in ways], default=0.0)
