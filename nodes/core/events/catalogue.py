"""Every built-in event, by its name."""

from railbed.nodes.core.events import centre, driverless, high_speed, network, onboard, referee, wayside
from railbed.nodes.core.events.declaration import Declaration, Event

# In the manual's order, under its headings.
GROUPS = {
    "The referee": referee.EVENTS,
    "Faults, links and computers": network.EVENTS,
    "On the train": onboard.EVENTS,
    "On a driverless or maglev train": driverless.EVENTS,
    "On the wayside": wayside.EVENTS,
    "At the control centre": centre.EVENTS,
    "On a high-speed line": high_speed.EVENTS,
}
EVENTS = {one.name: one for group in GROUPS.values() for one in group}
HOST_EVENTS = frozenset(name for name, one in EVENTS.items() if one.by_host)

# It has no sentence, so it is told by its fields.
_USERS_OWN = Declaration("", "", en="", zh="")


def declaration_of(event: Event) -> Declaration:
    """Also of an event that a user's node has made up."""
    return EVENTS.get(event["event"], _USERS_OWN)


def written_by(*roles: str) -> frozenset[str]:
    """The events that only nodes of these roles write."""
    return frozenset(name for name, one in EVENTS.items() if one.writers and set(one.writers) <= set(roles))
