"""The figures of a link model, declared once for [radio], the `profile` fault and `railbed link`."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from msgspec.structs import replace

from railbed.net.links.profiles import DISTRIBUTIONS, PROFILES, DelayMap, Profile
from railbed.topologies.errors import InputError
from railbed.topologies.faults.values import DataRate
from railbed.topologies.input.schema import Radio, Topology
from railbed.topologies.input.traces import read_capacity_trace, read_delay_trace
from railbed.topologies.input.values import Choice, Duration, FileName, Integer, Percentage, ValueType


class Figure(NamedTuple):
    # Its name in `Profile` and in `Radio`.
    field: str
    type: ValueType
    meaning: str


# The size of a CBTC train's longest usual packet.
_CBTC_PACKET_BYTES = 200

PROFILE_NAME = Choice("radio profile", PROFILES)

FIGURES: Mapping[str, Figure] = {
    "delay": Figure("delay_s", Duration(0, 60), "One-way delay, in place of the profile's"),
    "jitter": Figure("jitter_s", Duration(0, 60), "Variation of the delay, in place of the profile's"),
    "distribution": Figure("distribution", Choice("distribution", DISTRIBUTIONS), "Shape of the jitter"),
    "delay_trace": Figure("delay_trace", FileName(), "Measured delays, in place of delay and jitter"),
    "loss": Figure("loss", Percentage(), "Packets lost each way, in place of the profile's"),
    "burst_start": Figure("burst_start", Percentage(), "Chance for each packet that a burst of loss starts"),
    "burst_end": Figure("burst_end", Percentage(), "Chance for each packet that a burst ends"),
    "burst_loss": Figure("burst_loss", Percentage(), "Packets lost during a burst"),
    "rate": Figure("rate_bps", DataRate(100), "Rate limit each way, headers included"),
    "capacity_trace": Figure("capacity_trace", FileName(), "A Mahimahi trace, in place of the rate"),
    "queue_bytes": Figure("queue_bytes", Integer(0, 2**30), "What may wait for the rate limit"),
    "background": Figure("background_bps", DataRate(0), "Other traffic that is offered to the same rate"),
    "priority": Figure(
        "priority", Choice("priority", ("high", "equal")), "Whether this traffic goes ahead of the background"
    ),
    "duplication": Figure("duplication", Percentage(), "Packets that arrive twice"),
    "reordering": Figure("reordering", Percentage(), "Packets that the next one overtakes"),
    "corruption": Figure("corruption", Percentage(), "Packets with a bit flipped"),
    "mtu_bytes": Figure("mtu_bytes", Integer(68, 65535), "The largest IP packet"),
}


def profile_changes(values: Mapping[str, Any], place: str, *, on_trains: bool = False) -> dict[str, Any]:
    """The fields of `Profile` that checked figures change. `place` is followed by a figure's key.

    Only the radio that is `on_trains` from the start is told where they are.
    """
    changes: dict[str, Any] = {}
    # A figure replaces all that the profile said of that matter, unless the rest is given too.
    if "delay" in values or "jitter" in values:
        changes["delay_trace"] = changes["delay_map"] = None
    if "jitter" in values:
        changes["jitter_per_byte_s"] = 0.0
    if "loss" in values:
        changes["burst_start"] = 0.0
    if "rate" in values:
        changes["capacity_trace"] = ()
    for key, value in values.items():
        if key == "delay_trace":
            continue
        if key == "capacity_trace":
            value = read_capacity_trace(value, place + key)
        elif key == "priority":
            value = value == "high"
        changes[FIGURES[key].field] = value
    if "delay_trace" not in values:
        return changes
    trace = read_delay_trace(values["delay_trace"], f"{place}delay_trace").trace
    if not isinstance(trace, DelayMap):
        return changes | {"delay_trace": trace, "delay_map": None}
    if not on_trains:
        raise InputError(
            f"{place}delay_trace: {values['delay_trace']} gives delays by position, which only the setting "
            "radio.delay_trace of a line can follow. Give delays by time here."
        )
    return changes | {
        "delay_map": trace,
        "delay_s": min(trace.delays_s),
        "jitter_s": 0.0,
        "jitter_per_byte_s": 0.0,
    }


def radio_profile(radio: Radio) -> Profile:
    values = {key: getattr(radio, figure.field) for key, figure in FIGURES.items()}
    given = {key: value for key, value in values.items() if value is not None}
    return replace(PROFILES[radio.profile], **profile_changes(given, "radio.", on_trains=True))


def radio_notes(topology: Topology, train_bps: float) -> list[str]:
    trace = topology.radio.delay_trace
    return [
        *(read_delay_trace(trace, "radio.delay_trace").notes if trace else ()),
        *_warnings(topology, train_bps),
    ]


def _warnings(topology: Topology, train_bps: float) -> list[str]:
    """Why trains will not run on this radio. It is no error, as that may be the experiment."""
    profile, timeout_s = radio_profile(topology.radio), topology.timing.radio_timeout_s
    if 0 < profile.rate_bps < train_bps and not profile.capacity_trace:
        return [
            f"the radio carries {profile.rate_bps / 1000:g} kbit/s and a CBTC train sends about "
            f"{train_bps / 1000:g}: expect lost links, or raise radio.rate"
        ]
    if (round_trip_s := 2 * profile.worst_delay_s(_CBTC_PACKET_BYTES)) + 1.0 >= timeout_s:
        return [
            f"the radio's round trip reaches {round_trip_s:.1f} s, which leaves too little of "
            f"timing.radio_timeout ({timeout_s:g} s): expect lost links, or lengthen the timeout"
        ]
    return []
