"""Refuses a wait for an event that the line cannot have.

Such a slip would make `until` wait in vain and, worse, make `never` pass or a fault never start.
"""

import numbers
from collections.abc import Iterable, Mapping

from railbed.nodes.core.events.catalogue import EVENTS
from railbed.nodes.core.events.declaration import LAUNCHER, REFEREE, Declaration, role_of
from railbed.nodes.core.events.values import Choice, Flag, Named, Values
from railbed.topologies.errors import InputError
from railbed.topologies.events.cast import Cast, traits_of
from railbed.topologies.input.hints import did_you_mean, nearest, shown, unknown

# A word of a user's own node that is this like a built-in one is taken for a slip.
_SLIP_LIKENESS = 0.85
_ON_A_TRAIN = ("atp", "ato", "vehicle", "wake", "perception", "recorder", "dms")
_TYPES: Mapping[type, tuple[type | tuple[type, ...], str]] = {
    bool: (bool, "true or false"),
    int: (numbers.Real, "a number"),
    float: (numbers.Real, "a number"),
    str: (str, "text"),
    list: (list, "a list"),
    dict: (dict, "a table"),
    object: (object, "anything"),
}


def check_event(
    cast: Cast, name: str | None, fields: Mapping[str, object], place: str, *, typed: bool = False
) -> None:
    """With no name, some event must fit the fields. `typed` values are text, as `is_typed_as` compares it."""
    _Check(cast, place, typed).run(name, dict(fields))


def is_typed_as(value: object, text: str) -> bool:
    """Whether a field's value is what a flag spells: in any case, and with underscores for spaces."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return _number(text) == value
    return str(value).lower().replace(" ", "_") == text.lower().replace(" ", "_")


class _Check:
    def __init__(self, cast: Cast, place: str, typed: bool) -> None:
        self._cast, self._place, self._typed = cast, place, typed
        self._traits = traits_of(cast.system)
        self._events = {name: one for name, one in EVENTS.items() if one.is_on(self._traits)}

    def run(self, name: str | None, fields: dict[str, object]) -> None:
        cast, place = self._cast, self._place
        if "event" in fields:
            named = str(fields.pop("event"))
            name = name or named
        if "t" in fields:
            self._value("t", fields.pop("t"), float)
        if "train" in fields:
            fields["train"] = self._value("train", fields["train"], Named.TRAIN)
        node = fields.pop("node", None)
        if node is not None and Named.NODE in cast.names:
            node = self._word("node", node, (*cast.names[Named.NODE], REFEREE, LAUNCHER))
        if node in cast.own:
            return
        # Unless the event is named as another's, it may be one that a node of the user's has made up.
        own = cast.own if node is None else ()
        if name is None:
            self._any_event(node, fields, own)
        elif name in self._events:
            self._event(name, node, fields, own)
        elif not own and name in EVENTS:
            raise InputError(
                f"{place}: a line whose system is {shown(cast.system)} has no event {shown(name)}."
            )
        elif guess := nearest(str(name), self._events, likeness=_SLIP_LIKENESS if own else 0.6):
            if not own or not str(name).startswith(f"{guess}_"):
                raise InputError(
                    f"{place}: no node emits an event {shown(name)}.{did_you_mean(guess)}{_escape(own)}"
                )
        elif not own:
            raise unknown(place, "event", name, sorted(self._events))

    def _any_event(self, node: object, fields: dict[str, object], own: tuple[str, ...]) -> None:
        known = sorted({field for one in self._events.values() for field in _fields_of(one)})
        for field in fields:
            if field not in known:
                if not own or nearest(field, known, likeness=0.8):
                    raise self._no_field("no event has a", field, known, own)
                return
        refusal = None
        for name, declaration in self._events.items():
            if fields.keys() <= _fields_of(declaration).keys():
                try:
                    self._event(name, node, fields, own)
                except InputError as error:
                    refusal = refusal or error
                else:
                    return
        if fields and not own:
            raise refusal or InputError(f"{self._place}: no one event has all of {', '.join(fields)}.")

    def _event(self, name: str, node: object, fields: dict[str, object], own: tuple[str, ...]) -> None:
        declaration = self._events[name]
        declared = _fields_of(declaration)
        for field in fields:
            if field not in declared:
                is_built_in = any(field in _fields_of(one) for one in EVENTS.values())
                if not own or is_built_in or nearest(field, declared, likeness=0.8):
                    raise self._no_field(f"{shown(name)} has no", field, list(declared), own)
                return
        # In a built-in node's place, the user's may have causes and states of its own.
        lenient = any(role_of(one) in declaration.writers for one in own)
        chosen = {key: self._value(key, value, declared[key], lenient) for key, value in fields.items()}
        if Named.NODE in self._cast.names:
            self._writer(name, declaration, node, chosen, own)

    def _writer(
        self,
        name: str,
        declaration: Declaration,
        node: object,
        fields: dict[str, object],
        own: tuple[str, ...],
    ) -> None:
        cast, place, roles = self._cast, self._place, declaration.writers
        nodes = cast.names[Named.NODE]
        writers = [one for one in (*nodes, REFEREE, LAUNCHER) if role_of(one) in roles] if roles else nodes
        if (link := fields.get("link")) in cast.ends and not roles:
            writers = [one for one in writers if one in cast.ends[str(link)]]
            if fields.get("peer") in nodes and fields["peer"] not in writers:
                raise InputError(
                    f"{place}: {fields['peer']} is not on {link}, which joins {_listed(writers)}."
                )
        if train := fields.get("train") if roles else None:
            writers = [
                one for one in writers if role_of(one) not in _ON_A_TRAIN or one.startswith(f"{train}.")
            ]
        if node is not None and node not in writers:
            source = f"It comes from {_listed(writers)}" if writers else "No node of this line does"
            raise InputError(f"{place}: {node} writes no such {shown(name)}. {source}.")
        writers = [one for one in writers if node in (None, one)]
        if not own and all(one in cast.silent and not declaration.by_host for one in writers):
            why = f"{_listed(writers)} would, but {'writes' if len(writers) == 1 else 'write'} no events"
            raise InputError(
                f"{place}: no node of this line writes {shown(name)}{f': {why}' * bool(writers)}. "
                "Wait for an event of the referee, or for a packet."
            )

    def _value(self, field: str, value: object, values: Values, lenient: bool = False) -> object:
        """The value as the event would have it. None asks for an event without the field."""
        if value is None:
            return None
        if isinstance(values, Named):
            known = self._cast.names.get(values)
            return value if known is None else self._word(field, value, known)
        if isinstance(values, Choice) and not values.is_open:
            known = values.on(self._traits)
            is_own = lenient and not nearest(str(value), known, likeness=_SLIP_LIKENESS)
            return value if is_own else self._word(field, value, known)
        if not isinstance(values, type):
            values = bool if isinstance(values, Flag) else str
        kind, wanted = _TYPES[values]
        if not (_fits_typed(str(value), values) if self._typed else isinstance(value, kind)):
            raise InputError(f"{self._place}: {field} is {wanted}, and can never be {shown(value)}.")
        return value

    def _word(self, field: str, value: object, known: tuple[str, ...]) -> str:
        for word in known:
            if is_typed_as(word, str(value)) if self._typed else word == value:
                return word
        if not known:
            raise InputError(f"{self._place}: on this line the event has no {field}. Leave it out.")
        raise unknown(self._place, field, value, list(dict.fromkeys(known)))

    def _no_field(self, subject: str, field: str, known: list[str], own: tuple[str, ...]) -> InputError:
        twin = {"reason": "cause", "cause": "reason"}.get(field)
        hint = did_you_mean(twin if twin in known else nearest(field, known))
        return InputError(
            f"{self._place}: {subject} field {shown(field)}.{hint} "
            f"Choose from: {', '.join(['node', *known])}.{_escape(own)}"
        )


def _fields_of(declaration: Declaration) -> Mapping[str, Values]:
    is_aboard = any(role in _ON_A_TRAIN for role in declaration.writers)
    return {"train": Named.TRAIN, **declaration.fields} if is_aboard else declaration.fields


def _fits_typed(text: str, kind: type) -> bool:
    if kind is bool:
        return text.lower() in ("true", "false")
    return _number(text) is not None if kind in (int, float) else True


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def _escape(own: tuple[str, ...]) -> str:
    return f' If a node of your own emits it, name that, as in node="{own[0]}".' if own else ""


def _listed(nodes: Iterable[str]) -> str:
    names = list(nodes)
    return ", ".join(names[:6]) + ", ..." * (len(names) > 6)
