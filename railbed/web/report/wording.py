"""What the report takes from the declarations of events and faults: their sentences and their words."""

from railbed.nodes.core.events.catalogue import EVENTS
from railbed.nodes.core.events.causes import UNANNOUNCED
from railbed.nodes.core.events.declaration import Event
from railbed.nodes.core.events.network import REJECTIONS
from railbed.nodes.core.events.values import Choice
from railbed.nodes.core.words import Words
from railbed.topologies.faults.catalogue import KINDS
from railbed.web.wording import page_sentence

_SAFETY_LOOP = Words("safety loop open, with no report from the ATP", "安全环路断开，ATP 未报告")


def worded(event: Event) -> Event:
    """With its sentence as `words`."""
    known = {"cause": _SAFETY_LOOP} if event.get("cause") == UNANNOUNCED else {}
    if event["event"] in ("fault_started", "fault_ended") and (keys := event.get("keys") or _keys_of(event)):
        event = {**event, "keys": keys}
    return {**event, "words": page_sentence(event, **known)}


def declared_words() -> dict[str, dict[str, Words]]:
    """Tables like those of words.toml, for what the page shows outside a sentence."""
    incidents, causes = {}, {UNANNOUNCED: _SAFETY_LOOP}
    for name, one in EVENTS.items():
        if one.incident:
            incidents[name] = one.incident.title
            if isinstance(why := one.fields.get("kind") or one.fields.get("cause"), Choice):
                causes |= why.glossary()
    return {
        "faults": {name: kind.words for name, kind in KINDS.items()},
        "incidents": incidents,
        "causes": causes,
        "rejections": REJECTIONS.glossary(),
    }


def _keys_of(fault: Event) -> str:
    """A run of an earlier release has a fault's filters and figures only as values, without their units."""
    given = dict(fault.get("options") or {})
    if fault.get("dir", "both") != "both":
        given["dir"] = fault["dir"]
    return " ".join(f"{key}={value}" for key, value in given.items())
