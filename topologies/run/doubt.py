"""Why a run with no violation may still not show what it was asked to. Any one makes it inconclusive."""

from typing import Any, NamedTuple

_REMEDY = "Lower --speed, or use --clock virtual"
# The report has the same in both its languages.
_SENTENCES = {
    "held_up": "the machine did not keep up: it held {node} up for {held_s:g} s at {at_s:g} s, and "
    "{slack_s:g} s can time a link out. " + _REMEDY,
    "braked_when_held": "the machine did not keep up: it held {node} up for {held_s:g} s at {at_s:g} s, "
    "and that train's emergency brake followed. " + _REMEDY,
    "cycles_missed": "the machine did not keep up: cycles were late more often than not "
    "({late} of {total}). " + _REMEDY,
    "never_started": "{fault} never started: it was due {due}",
    "never_hit": "{fault} hit nothing",
    "no_movement": "no train moved in {duration_s:g} s, though one was due to by {due_s:g} s",
    "still_waiting": "{train} had waited {standing_s:g} s for other trains on two-way track, and still stood "
    "at the end. Run for longer, to see whether it gets its turn",
    "order_ignored": '{node} is your own, and was not given the order "{order}"',
    "never_heard": "nothing was heard from {node}",
}


class Doubt(NamedTuple):
    kind: str
    values: dict[str, Any]

    def __str__(self) -> str:
        return _SENTENCES[self.kind].format_map(self.values)
