"""Writes and reads single values for the compiled codecs. Any exception means: leave it to the Python."""

from math import isinf, isnan
from typing import Any

from librt.strings import (
    BytesWriter,
    read_f32_be,
    read_f64_be,
    read_u16_be,
    read_u32_be,
    write_f32_be,
    write_f64_be,
    write_u16_be,
    write_u32_be,
)
from mypy_extensions import i64, u8, u16, u32

_ILLEGAL = object()
_MOST_SINGLE = 3.4028234663852886e38


def put_uint(writer: BytesWriter, size: i64, value: int) -> None:
    if not 0 <= value < 1 << 32 or i64(value) >> 8 * size:
        raise ValueError
    if size == 1:
        writer.append(u8(value))
    elif size == 2:
        write_u16_be(writer, u16(value))
    elif size == 4:
        write_u32_be(writer, u32(value))
    else:
        raise ValueError


def put_real(writer: BytesWriter, size: i64, value: float) -> None:
    if size == 8:
        write_f64_be(writer, value)
    elif abs(value) <= _MOST_SINGLE:
        write_f32_be(writer, value)
    else:
        raise ValueError


def shifted(value: int, shift: i64) -> u8:
    if not 0 <= value < 256 >> shift:
        raise ValueError
    return u8(i64(value) << shift)


def put_length(writer: BytesWriter, start: i64, size: i64) -> None:
    """Of all from `start` on, into the bytes that were left for it before that."""
    length = len(writer) - start
    for back in range(size):
        writer[start - 1 - back] = u8(length & 0xFF)
        length >>= 8
    if length:
        raise ValueError


def put_text(writer: BytesWriter, size: int, value: str) -> None:
    if len(value) > size:
        raise ValueError
    writer.write(b" " * (size - len(value)) + value.encode("ascii"))


class Reader:
    def __init__(self, data: bytes, at: i64) -> None:
        self.data = data
        self.at: i64 = at

    def skip(self, size: i64) -> i64:
        """Returns where it was."""
        at = self.at
        if at < 0 or at + size > len(self.data):
            raise ValueError
        self.at = at + size
        return at

    def take(self, size: i64) -> bytes:
        at = self.skip(size)
        return self.data[int(at) : int(at + size)]

    def uint(self, size: i64) -> i64:
        at = self.skip(size)
        if size == 1:
            return i64(self.data[at])
        if size == 2:
            return i64(read_u16_be(self.data, at))
        if size == 4:
            return i64(read_u32_be(self.data, at))
        raise ValueError

    def real(self, size: i64) -> float:
        at = self.skip(size)
        value = read_f64_be(self.data, at) if size == 8 else read_f32_be(self.data, at)
        if isinf(value) or isnan(value):
            raise ValueError
        return value

    def text(self, size: i64) -> str:
        return self.take(size).decode("ascii").lstrip(" ")


class Table:
    """The codes of a `Coded` field."""

    def __init__(self, form: Any) -> None:
        codes = {meaning: code for code, meaning in form.values.items()}
        self._meanings: tuple[object, ...] = tuple(codes)
        self._codes = bytes(codes.values())
        self._by_code: tuple[object, ...] = tuple(form.values.get(code, _ILLEGAL) for code in range(256))

    def put(self, writer: BytesWriter, value: object) -> None:
        for place, meaning in enumerate(self._meanings):
            if meaning is value:
                writer.append(self._codes[place])
                return
        raise ValueError

    def meaning(self, reader: Reader) -> object:
        meaning = self._by_code[reader.uint(1)]
        if meaning is _ILLEGAL:
            raise ValueError
        return meaning
