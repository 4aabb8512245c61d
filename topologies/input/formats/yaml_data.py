"""YAML 1.2 as plain data, within limits.

PyYAML's own constructors follow YAML 1.1, in which `1e3` is text and `no` is false, keep the last of two
equal keys, and bound neither nesting nor what aliases stand for. So the data is built here from its events.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from railbed.topologies.errors import InputError
from railbed.topologies.input.formats.files import check_size
from railbed.topologies.input.hints import shown

MOST_DEPTH = 50
# With each alias counted as all that it stands for.
MOST_VALUES = 2_000_000

_CONSTANTS = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_TEXT_TAG = "tag:yaml.org,2002:str"
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "seq", "map")}


def parse_yaml(text: str, source: str) -> object:
    check_size(text, source, ",\n", MOST_VALUES)
    events = yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    try:
        return _Builder(events, source).document()
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None)
        raise InputError(
            f"{source}{f', line {mark.line + 1}' if mark else ''}: not valid YAML: "
            f"{problem or 'it holds a control character'}. Check the brackets, and indent with spaces."
        ) from None


class _Builder:
    def __init__(self, events: Iterator[Any], source: str) -> None:
        self._events, self._source = events, source
        self._count = 0
        # The value of each, and how many values that holds.
        self._anchors: dict[str, tuple[object, int]] = {}

    def document(self) -> object:
        found = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._value(next(self._events), 0)
                if found is not None and value is not None:
                    raise self._error(event, "a second document begins here. Keep one in a file.")
                found = found if value is None else value
        return found

    def _value(self, event: Any, depth: int) -> object:
        before = self._count
        self._count += 1
        value: object
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"the alias {shown(event.anchor)} has no anchor before it. Add one.")
            value, size = self._anchors[event.anchor]
            self._count += size
        elif event.tag and event.tag not in _PLAIN_TAGS:
            raise self._error(event, f"the tag {shown(event.tag)} is not plain data. Remove it.")
        elif isinstance(event, yaml.ScalarEvent):
            is_text = event.tag == _TEXT_TAG or (event.style and not event.tag)
            value = event.value if is_text else _scalar(event.value)
        elif depth >= MOST_DEPTH:
            raise self._error(
                event, f"the file nests deeper than {MOST_DEPTH} levels. Check that it is the one."
            )
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, depth + 1) for item in self._until(yaml.SequenceEndEvent)]
        else:
            value = self._mapping(depth + 1)
        if self._count > MOST_VALUES:
            raise self._error(
                event,
                f"with its aliases written out, the file holds more than {MOST_VALUES:,} values. "
                "Check that it is the one you mean.",
            )
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = (value, self._count - before)
        return value

    def _mapping(self, depth: int) -> dict[str, object]:
        table: dict[str, object] = {}
        for event in self._until(yaml.MappingEndEvent):
            key = self._value(event, depth)
            if isinstance(key, list | dict):
                raise self._error(event, f"a key is {shown(key)}. Write a word.")
            if str(key) in table:
                raise self._error(event, f"the key {shown(key)} is given twice. Keep one.")
            table[str(key)] = self._value(next(self._events), depth)
        merged = table.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise InputError(f'{self._source}: "<<" merges {shown(other)}. Give it a table.')
            for key, value in other.items():
                table.setdefault(key, value)
        return table

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self._events), end):
            yield event

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self._source}, line {event.start_mark.line + 1}: {cause}")


def _scalar(text: str) -> object:
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else _CONSTANTS.get(text, text)
