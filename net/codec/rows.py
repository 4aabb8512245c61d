"""A record's layout as the rows of a table, for the docs and for a device's interface sheet."""

from collections.abc import Callable
from typing import NamedTuple

from railbed.net.codec import declaration
from railbed.net.codec.placement import meaning_text, placed_fields

Naming = Callable[[type[declaration.Record]], str]


class Row(NamedTuple):
    # "+n" counts from the end of the last list or run of bytes.
    offset: str
    bytes: str
    # Empty for bytes that are no field.
    field: str
    content: str


def rows_of(record: type[declaration.Record], name_of: Naming) -> list[Row]:
    rows, at, sign = [], 0, ""
    for field, shift, ends_byte in placed_fields(record):
        size, varies, words = _describe(field, shift, name_of)
        rows.append(Row(f"{sign}{at}", f"{size}{' + n' * varies}", field.name, words))
        at, sign = (0, "+") if varies else (at + size * ends_byte, sign)
        if trailer := field.trailer:
            words = (
                "reserved" if isinstance(trailer, declaration.Reserved) else "the number of bytes that follow"
            )
            rows.append(Row(f"{sign}{at}", str(trailer.size), "", words))
            at += trailer.size
    return rows


def _describe(field: declaration.Field, shift: int, name_of: Naming) -> tuple[int, bool, str]:
    """The bytes that are always there, whether more may follow, and the content in words."""
    inner = name_of(field.record) if field.record else ""
    match field.form:
        case declaration.Uint(size=size, low=low, high=high, absent=absent):
            words = "number" if not low and high is None else f"{low} to {high or 256**size - 1}"
            return size, False, words if absent is None else f"{words}; `{absent:X}` for none"
        case declaration.Real(size=size):
            return size, False, "IEEE 754, finite"
        case declaration.Coded(values=values):
            return 1, False, ", ".join(f"`{code:02X}` {meaning_text(each)}" for code, each in values.items())
        case declaration.Bits(width=width):
            return 1, False, f"bit {shift}" if width == 1 else f"bits {shift + width - 1} to {shift}"
        case declaration.Text(size=size):
            return size, False, "ASCII, padded with spaces at the left"
        case declaration.Blob(count_size=size):
            return size, True, "a count, then that many bytes"
        case declaration.Repeat(count_size=size, count_codes=(absent, present)):
            return size, True, f"{absent:02X}, or {present:02X} and one {inner}"
        case declaration.Repeat(count_size=size, most=most):
            return size, True, f"a count of at most {most}, then that many {inner}"
    assert field.record
    varies = any(_describe(one, 0, name_of)[1] for one in declaration.fields_of(field.record))
    return declaration.fixed_size(field.record), varies, inner
