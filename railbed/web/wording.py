"""An event's sentence for the console and the report, which also give a fault's kind in Chinese."""

from railbed.nodes.core.events.declaration import Event
from railbed.nodes.core.events.wording import sentence
from railbed.nodes.core.words import Words
from railbed.topologies.faults.catalogue import KINDS


def page_sentence(event: Event, **known: Words) -> Words:
    if event["event"] in ("fault_started", "fault_ended") and (kind := KINDS.get(str(event.get("kind")))):
        # The English is the kind as a user types it.
        known["kind"] = Words(kind.name, kind.words.zh)
    return sentence(event, **known)
