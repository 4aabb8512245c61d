"""How a message is declared: a record whose annotations give each field's place on the wire.

    class Report(Record):
        speed_cmps: Annotated[int, Uint(2, high=15000)]
        complete: Annotated[bool, Coded({0x55: True, 0xAA: False}), Reserved(2)]

Everything is big-endian and has no alignment. The codec is derived from this, in `codec.py`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, get_args, get_origin, get_type_hints

from msgspec import Struct


class Record(Struct, frozen=True, gc=False):
    pass


@dataclass(frozen=True)
class Uint:
    """A value outside low..high voids the packet. The code `absent` stands for None."""

    size: int
    low: int = 0
    high: int | None = None
    absent: int | None = None


@dataclass(frozen=True)
class Real:
    """An IEEE 754 number of 4 or 8 bytes, which must be finite."""

    size: int = 8


@dataclass(frozen=True, eq=False)
class Coded:
    """One byte with a fixed set of codes. Any other code voids the packet."""

    values: Mapping[int, Any]


@dataclass(frozen=True)
class Bits:
    """Part of a byte, from the highest bit down, followed by `spare` unused bits. One bit is a bool."""

    width: int = 1
    spare: int = 0
    spare_before: int = 0


@dataclass(frozen=True)
class Text:
    """ASCII, padded with spaces at the left."""

    size: int


@dataclass(frozen=True)
class Blob:
    """A count of `count_size` bytes, then that many bytes."""

    count_size: int = 2


@dataclass(frozen=True)
class Repeat:
    """A count of `count_size` bytes, then that many records. A count may be sent as `count_codes[count]`."""

    count_size: int
    most: int
    count_codes: tuple[int, ...] = ()


@dataclass(frozen=True)
class Reserved:
    """Bytes after the field, sent as zero and not checked."""

    size: int


@dataclass(frozen=True)
class LengthOfRest:
    """After the field comes the number of bytes left in the record."""

    size: int


Form = Uint | Real | Coded | Bits | Text | Blob | Repeat

U8 = Annotated[int, Uint(1)]
U16 = Annotated[int, Uint(2)]
U32 = Annotated[int, Uint(4)]
F32 = Annotated[float, Real(4)]
F64 = Annotated[float, Real(8)]


@dataclass(frozen=True)
class Field:
    name: str
    # None for a record inside a record.
    form: Form | None
    # The record that is nested or repeated.
    record: type[Record] | None
    trailer: Reserved | LengthOfRest | None


@cache
def fields_of(record: type[Record]) -> tuple[Field, ...]:
    hints = get_type_hints(record, include_extras=True)
    return tuple(_field(record, name, hints[name]) for name in record.__struct_fields__)


def range_of(record: type[Record], name: str) -> range:
    """The values of a whole number, or the lengths of a list, that a receiver accepts."""
    match next(field.form for field in fields_of(record) if field.name == name):
        case Uint(size=size, low=low, high=high):
            return range(low, 256**size if high is None else high + 1)
        case Repeat(most=most):
            return range(most + 1)
    raise TypeError(f"{record.__name__}.{name} is neither a whole number nor a list")


def fixed_size(record: type[Record]) -> int:
    """The bytes that a record takes when its lists and blobs are empty."""
    bits = 0
    for field in fields_of(record):
        match field.form:
            case Bits(width=width, spare=spare, spare_before=spare_before):
                bits += spare_before + width + spare
                if not field.trailer:
                    continue
                size = 0
            case Uint(size=size) | Real(size=size) | Text(size=size):
                pass
            case Blob(count_size=size) | Repeat(count_size=size):
                pass
            case Coded():
                size = 1
            case None:
                assert field.record
                size = fixed_size(field.record)
        bits += -bits % 8 + 8 * (size + (field.trailer.size if field.trailer else 0))
    return -(-bits // 8)


def _field(owner: type[Record], name: str, hint: Any) -> Field:
    base, *marks = get_args(hint) if get_origin(hint) is Annotated else (hint,)
    form = next((mark for mark in marks if isinstance(mark, Form)), None)
    trailer = next((mark for mark in marks if isinstance(mark, Reserved | LengthOfRest)), None)
    record = get_args(base)[0] if isinstance(form, Repeat) else None if form else base
    if record is not None and not (isinstance(record, type) and issubclass(record, Record)):
        raise TypeError(f"{owner.__name__}.{name} does not say how it looks on the wire")
    return Field(name, form, record, trailer)
