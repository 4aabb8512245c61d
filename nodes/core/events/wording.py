"""An event as a sentence, in both languages."""

import re
from collections.abc import Mapping
from contextlib import suppress

from railbed.nodes.core.events.catalogue import declaration_of
from railbed.nodes.core.events.declaration import Event
from railbed.nodes.core.events.values import Choice, Flag, Values
from railbed.nodes.core.words import Words

_OPTIONAL_PART = re.compile(r"\[(.*?)\]")


def sentence(event: Event, **known: Words) -> Words:
    """`known` has the words of fields that the caller can word better, such as the kind of a fault."""
    declaration = declaration_of(event)
    templates = Words(declaration.en, declaration.zh)
    if declaration.variant and declaration.variant[0](event):
        templates = declaration.variant[1]
    both = {
        name: known.get(name) or _words(value, declaration.fields.get(name))
        for name, value in event.items()
        if value not in (None, "", [])
    }
    en, zh = ({name: words[language] for name, words in both.items()} for language in (0, 1))
    # A user's node may give an event of a known name other fields.
    with suppress(KeyError, ValueError, TypeError):
        if templates.en:
            return Words(_fill(templates.en, en), _fill(templates.zh, zh))
    return Words(_by_fields(en), _by_fields(zh))


def _words(value: object, values: Values | None) -> tuple[object, object]:
    if isinstance(value, list):
        each = [_words(one, values) for one in value]
        return ", ".join(str(en) for en, _ in each), "、".join(str(zh) for _, zh in each)
    if isinstance(values, Choice):
        return values.words(value)
    if isinstance(values, Flag):
        return values.yes if value else values.no
    return value, value


def _fill(template: str, values: Mapping[str, object]) -> str:
    def if_known(part: re.Match[str]) -> str:
        return part[1] if all(name in values for name in re.findall(r"\{(\w+)", part[1])) else ""

    return _OPTIONAL_PART.sub(if_known, template).format_map(values)


def _by_fields(values: Mapping[str, object]) -> str:
    details = (f"{name} {value}" for name, value in values.items() if name not in ("t", "node", "event"))
    return f"{values.get('node')}: {values.get('event')} {', '.join(details)}".rstrip()
