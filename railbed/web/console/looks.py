"""What the console shows of the railway, as plain data."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from railbed.nodes.core.words import Words
from railbed.nodes.track.chainage import covered
from railbed.nodes.track.data import TrackData
from railbed.nodes.track.graph import Track

# A tone is a colour, and never all that tells two looks apart: they differ in their words too.
Tone = Literal["plain", "good", "warn", "bad", "off"]
Driving = Literal["automatic", "supervised", "restricted", "off"]


class Look(NamedTuple):
    words: Words
    tone: Tone = "plain"
    # A name from static/icons.js, for the cab display.
    icon: str = ""


def look(en: str, zh: str, tone: Tone = "plain", icon: str = "") -> Look:
    return Look(Words(en, zh), tone, icon)


class Reading(NamedTuple):
    """What a train's own equipment holds."""

    mode: str
    level: str = ""
    # Where its authority ends, in the measure of its `VehicleTruth`.
    authority_m: float | None = None
    number: str = ""
    # Driven by the ATO, by a driver under supervision, with no authority to protect it, or switched off.
    driving: Driving = "restricted"


class Restriction(NamedTuple):
    number: int
    low_m: float
    high_m: float
    # None for both tracks.
    direction: int | None
    kmh: float


class Stretch(NamedTuple):
    """A length of the line that is marked across all its tracks."""

    # Segments, each with two of its own chainages, which may lie beyond its ends.
    spans: list[tuple[int, float, float]]
    look: Look


def stretch_over(track: TrackData, low_m: float, high_m: float, look: Look) -> Stretch:
    """Between two line chainages, and on into a branch or round a ring's join."""
    return Stretch([(n, *span) for n, span in covered(Track.of(track), low_m, high_m).items()], look)


class Mark(NamedTuple):
    """Something that stands at one place beside a segment."""

    segment: int
    at_m: float
    # "block_marker", which faces trains in its direction, or "gate", which goes across the track.
    shape: Literal["block_marker", "gate"]
    direction: int = 0
    words: Words | None = None


@dataclass
class Signalling:
    """What the control centre has been told, by id. What is left out is shown as having no indication."""

    # "clear", "occupied", "failed", "locked_up" or "locked_down".
    sections: dict[int, str] = field(default_factory=dict)
    blocked: list[int] = field(default_factory=list)
    # "normal", "reverse" or "undetected".
    points: dict[int, str] = field(default_factory=dict)
    # "stop", "proceed", "caution", "dark" or "call_on".
    signals: dict[int, str] = field(default_factory=dict)
    # Any word of the panel's `terms`; "free" for a route that is not set.
    routes: dict[int, str] = field(default_factory=dict)
    # The platform doors: "closed", "open" or "bypassed".
    platforms: dict[int, str] = field(default_factory=dict)
    restrictions: list[Restriction] = field(default_factory=list)
    stretches: list[Stretch] = field(default_factory=list)
    # By section: a word to write beside it.
    notes: dict[int, Look] = field(default_factory=dict)
