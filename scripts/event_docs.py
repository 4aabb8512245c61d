"""Writes docs/reference/events.md from the declarations of the events. Run it after changing one."""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# This checkout's events, and not those of a Railbed that is installed.
sys.path.insert(0, str(ROOT))

from railbed.nodes.core.events.catalogue import GROUPS  # noqa: E402
from railbed.nodes.core.events.declaration import Declaration  # noqa: E402
from railbed.nodes.core.events.values import Choice, Flag, Named, Values  # noqa: E402
from railbed.topologies.events.cast import traits_of  # noqa: E402
from railbed.topologies.systems.registry import SYSTEMS  # noqa: E402

PAGE = ROOT / "docs/reference/events.md"
HEAD = """\
# Events

An event is one line of a run's `events.jsonl`. A test can [wait](testing.md#waiting) for it, a
[fault](faults.md) can start on it, and [your own log](../guide/logging.md) can have it. The referee writes
the events about a train's motion, from the ground truth. The others say what a node believes.

Every event has `t` in seconds, `node` and `event`, and `train` if its node is on a train. The other
fields are listed here; some may be absent or null. The Chinese is shown in the console and the report.

| severity | meaning |
|---|---|
| `debug` | the state of a screen or a counter, which the console does not list |
| `info` | the ordinary course of a run |
| `warning`, `error` | something is amiss; a train or a computer is stopped by it |
| `critical` | a violation, which fails the run |

`scripts/event_docs.py` writes this page from the [declarations](../internals/new-event.md).
"""
TYPES = {bool: "true or false", int: "number", float: "number", str: "text", list: "list", dict: "table"}
# A longer list of words gets a table of its own.
MOST_INLINE = 4
# Those tables, each with its heading, by their content.
Lists = dict[tuple[object, ...], tuple[str, Choice]]


def page() -> str:
    lists: Lists = {}
    parts = [HEAD]
    for heading, group in GROUPS.items():
        rows = (_row(one, lists) for one in group)
        parts.append(f"## {heading}\n\n" + _table("event | from | lines | severity | says | fields", *rows))
    parts.append("## The words of fields")
    for title, choice in lists.values():
        rows = (f"`{word}` | {term.words.en} | {_lines(term.needs)}" for word, term in choice.terms.items())
        parts.append(f"### {title}\n\n" + _table("word | meaning | lines", *rows))
    return "\n\n".join(part.strip() for part in parts) + "\n"


def _row(one: Declaration, lists: Lists) -> str:
    def holds(field: str, values: Values) -> str:
        if isinstance(values, Named):
            return "name"
        if not isinstance(values, Choice):
            return TYPES.get(bool if isinstance(values, Flag) else values, "anything")
        if len(values.terms) <= MOST_INLINE:
            return ", ".join(f"`{word}`" for word in values)
        title, _ = lists.setdefault(tuple(values.terms.items()), (f"{field} of {one.name}", values))
        return f"[words](#{title.replace(' ', '-')})" + ", or any text" * values.is_open

    writers = ", ".join(f"`{role}`" for role in one.writers) or "any node"
    lines = _lines(frozenset([one.needs]), one.not_on)
    says = re.sub(r"\{(\w+)[^}]*\}", r"*\1*", re.sub(r"\[(.*?)\]", "", one.en))
    fields = "; ".join(f"`{field}`: {holds(field, values)}" for field, values in one.fields.items())
    return f"`{one.name}` | {writers} | {lines} | {one.severity} | {says} | {fields}"


def _lines(needs: frozenset[str], not_on: str | None = None) -> str:
    names = [name for name in SYSTEMS if needs <= traits_of(name) and not_on not in traits_of(name)]
    return "all" if len(names) == len(SYSTEMS) else ", ".join(names)


def _table(heading: str, *rows: str) -> str:
    rule = "|---" * (heading.count("|") + 1) + "|"
    return "\n".join([f"| {heading} |", rule, *(f"| {row} |" for row in rows)])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
    print(f"Wrote {PAGE}")
