"""scapy layers, derived from the declarations of `declaration.py`.

A field holds the number that is on the wire, so that an illegal one can be read and be crafted.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping
from enum import Enum
from functools import cache
from typing import Any, ClassVar, Self

from scapy import fields
from scapy.packet import Packet

from railbed.net.codec.binary import codec_of
from railbed.net.codec.declaration import (
    Bits,
    Blob,
    Coded,
    Field,
    LengthOfRest,
    Real,
    Record,
    Repeat,
    Text,
    Uint,
)
from railbed.net.codec.placement import meaning_text, placed_fields
from railbed.net.codec.scapy_base import Characters, Layer, Octets, put

_UNSIGNED: dict[int, Any] = {
    1: fields.ByteField,
    2: fields.ShortField,
    4: fields.IntField,
    8: fields.LongField,
}
_FORMATS = {1: "B", 2: "H", 4: "I", 8: "Q"}
_REST = "length_of_rest"
_NO_DEFAULT = inspect.Parameter.empty


class RecordLayer(Layer):
    record: ClassVar[type[Record]]

    @classmethod
    def from_record(cls, record: Record) -> Self:
        """The layer of a decoded message, with its counts and lengths left to be computed."""
        layer = cls(codec_of(cls.record).encode(record))
        _forget_computed(layer)
        return layer

    def to_record(self) -> Any:
        """The message as a node would read it. Raises MalformedPacket where a node would refuse it."""
        return codec_of(self.record).decode(bytes(self.without_payload()))

    def without_payload(self) -> Self:
        alone = self.copy()
        alone.remove_payload()
        return alone

    def extract_padding(self, s: bytes) -> tuple[bytes, bytes]:
        # What follows belongs to the record that holds this one.
        return b"", s

    def post_build(self, pkt: bytes, pay: bytes) -> bytes:
        if _REST in self.fieldtype and self.unset(_REST):
            before: Any = b""
            for field in self.fields_desc:
                before = field.addfield(self, before, self.getfieldval(field.name))
                if field.name == _REST:
                    pkt = put(pkt, len(before) - field.sz, (len(pkt) - len(before)).to_bytes(field.sz))
                    break
        return pkt + pay


class _Code(fields.XByteEnumField):
    """Takes a code, or what a code stands for: True, None, a member of an enumeration or its name."""

    __slots__ = ("codes",)

    def __init__(self, name: str, default: int, meanings: Mapping[int, Any]) -> None:
        self.codes = {meaning_text(meaning): code for code, meaning in meanings.items()}
        super().__init__(name, default, {code: text for text, code in self.codes.items()})

    def any2i(self, pkt: Packet | None, x: Any) -> Any:
        if x is None or isinstance(x, bool | Enum | str):
            if meaning_text(x) not in self.codes:
                raise ValueError(
                    f"{self.name} has no code for {x!r}. Give a number, or: {', '.join(self.codes)}"
                )
            return self.codes[meaning_text(x)]
        return x


class _ValueAndMethod(int):
    """A field that bears the name of one of scapy's methods, which scapy must still be able to call."""

    method: Callable[..., Any]

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.method(*arguments, **keywords)


class _Shadowing(RecordLayer):
    """For records with a field such as `direction` or `command`, which scapy's attributes would hide."""

    shadowed: ClassVar[frozenset[str]] = frozenset()

    def __getattribute__(self, name: str) -> Any:
        if name not in type(self).shadowed:
            return super().__getattribute__(name)
        value = self.getfieldval(name)
        if not callable(getattr(Packet, name)):
            return value
        if not isinstance(value, int):
            return super().__getattribute__(name)
        both = _ValueAndMethod(value)
        both.method = super().__getattribute__(name)
        return both

    def __setattr__(self, name: str, value: Any) -> None:
        # None is scapy clearing its own attribute.
        if name in type(self).shadowed and value is not None:
            self.setfieldval(name, value)
        else:
            super().__setattr__(name, value)


@cache
def layer_of(record: type[Record]) -> type[RecordLayer]:
    description = list(scapy_fields(record))
    shadowed = frozenset(field.name for field in description if hasattr(Packet, field.name))
    body = {"record": record, "fields_desc": description, "__doc__": record.__doc__, "__module__": __name__}
    base = _Shadowing if shadowed else RecordLayer
    layer: type[RecordLayer] = type(base)(record.__name__, (base,), body | {"shadowed": shadowed})  # type: ignore[misc]
    return layer


def scapy_fields(record: type[Record]) -> Iterator[Any]:
    """Each with its declared default, or else the lowest legal value."""
    parameters, free_bits = inspect.signature(record).parameters, 8
    for field, shift, ends_byte in placed_fields(record):
        name, default = _name_of(field), parameters[field.name].default
        if isinstance(field.form, Bits):
            if unused := free_bits - shift - field.form.width:
                yield fields.BitField(f"spare_before_{field.name}", 0, unused)
            yield fields.BitField(name, int(default) if isinstance(default, int) else 0, field.form.width)
            free_bits = 8 if ends_byte else shift
            if ends_byte and shift:
                yield fields.BitField(f"spare_after_{field.name}", 0, shift)
        else:
            yield from _whole_bytes(field, name, default)
        if isinstance(field.trailer, LengthOfRest):
            yield _UNSIGNED[field.trailer.size](_REST, None)
        elif field.trailer:
            yield Octets(f"reserved_after_{field.name}", bytes(field.trailer.size), field.trailer.size)


def _name_of(field: Field) -> str:
    """The declared name, with an underscore behind it where scapy cannot share that name."""
    if not hasattr(RecordLayer, field.name) and field.name not in ("record", "shadowed"):
        return field.name
    harmless = field.name == "direction" or callable(getattr(Packet, field.name, None))
    return field.name if harmless and isinstance(field.form, Uint | Coded | Bits) else f"{field.name}_"


def _whole_bytes(field: Field, name: str, default: Any) -> Iterator[Any]:
    count = f"{field.name}_count"
    match field.form:
        case Uint(size=size, low=low, absent=absent):
            if default is None or default is _NO_DEFAULT:
                default = low if absent is None else absent
            yield _unsigned(size, absent)(name, default)
        case Real(size=size):
            kind: Any = fields.IEEEFloatField if size == 4 else fields.IEEEDoubleField
            yield kind(name, 0.0 if default is _NO_DEFAULT else default)
        case Coded(values=values):
            declared = (code for code, meaning in values.items() if meaning == default)
            # "No" and "none" ask for nothing, where the first code would often be "apply the brake".
            quiet = (code for code, meaning in values.items() if meaning is None or meaning is False)
            yield _Code(name, next(iter([*declared, *quiet, *values])), values)
        case Text(size=size):
            yield Characters(name, default.encode() if isinstance(default, str) else b"", size, spaces=True)
        case Blob(count_size=size):
            yield fields.FieldLenField(count, None, length_of=name, fmt=_FORMATS[size])
            yield Octets(
                name, default if isinstance(default, bytes) else b"", lambda pkt: pkt.getfieldval(count)
            )
        case Repeat(count_size=size, count_codes=codes):
            assert field.record
            counts = {code: n for n, code in enumerate(codes)}
            yield fields.FieldLenField(
                count,
                None,
                count_of=name,
                fmt=_FORMATS[size],
                adjust=lambda pkt, n: codes[n] if n < len(codes) else n,
            )
            yield fields.PacketListField(
                name,
                [],
                layer_of(field.record),
                count_from=lambda pkt: (
                    counts.get(pkt.getfieldval(count), 0) if codes else pkt.getfieldval(count)
                ),
                max_count=256**size,
            )
        case _:
            assert field.record
            layer = layer_of(field.record)
            yield fields.PacketField(
                name, layer.from_record(default) if isinstance(default, Record) else layer(), layer
            )


def _unsigned(size: int, absent: int | None) -> Any:
    if absent is None:
        return _UNSIGNED[size]

    def any2i(self: Any, pkt: Packet | None, x: Any) -> Any:
        return absent if x is None else x

    return type("OptionalField", (_UNSIGNED[size],), {"any2i": any2i})


def _forget_computed(layer: Packet) -> None:
    for field in layer.fields_desc:
        if field.name == _REST or isinstance(field, fields.FieldLenField):
            layer.delfieldval(field.name)
        elif field.holds_packets:
            inner = layer.getfieldval(field.name)
            for each in inner if isinstance(inner, list) else [inner]:
                _forget_computed(each)
