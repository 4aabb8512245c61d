"""Times, counts and events as the terminal and the API's failures word them."""

from railbed.nodes.core.events.declaration import REFEREE, Event
from railbed.nodes.core.events.wording import sentence


def clock_text(t: float) -> str:
    minutes, tenths = divmod(round(t * 10), 600)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{tenths / 10:04.1f}" if hours else f"{minutes}:{tenths / 10:04.1f}"


def count_text(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def event_text(event: Event) -> str:
    """With its time in front."""
    return f"{clock_text(event['t']):>9}  {sentence(event).en}"


def violation_text(violation: Event) -> str:
    """For one as the summary lists it."""
    return event_text({"node": REFEREE, "event": "violation", **violation})
