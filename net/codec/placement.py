"""What the scapy layers, the dissector and the docs all need to know of a declaration beyond its fields."""

from enum import Enum
from typing import NamedTuple

from railbed.net.codec.declaration import Bits, Field, Record, fields_of


class Placed(NamedTuple):
    field: Field
    # For a bit field: the number of its lowest bit, and whether the next field begins another byte.
    shift: int = 0
    ends_byte: bool = True


def placed_fields(record: type[Record]) -> list[Placed]:
    fields, placed, free_bits = fields_of(record), [], 0
    for field, following in zip(fields, (*fields[1:], None), strict=False):
        if not isinstance(field.form, Bits):
            placed.append(Placed(field))
            continue
        shift = (free_bits or 8) - field.form.spare_before - field.form.width
        shared = following is not None and isinstance(following.form, Bits) and not field.trailer
        free_bits = shift - field.form.spare if shared else 0
        placed.append(Placed(field, shift, not free_bits))
    return placed


def meaning_text(meaning: object) -> str:
    """What a code stands for, as a word."""
    if isinstance(meaning, Enum):
        return meaning.name
    if meaning is None or isinstance(meaning, bool):
        return str(meaning).lower()
    return f"{meaning:+}" if isinstance(meaning, int) else str(meaning)
