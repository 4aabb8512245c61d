"""Encoders and decoders, derived from the declarations of `declaration.py`.

Each is written out as Python source and compiled once, as dataclasses does for __init__: walking the
fields for every packet would cost more than the nodes that read them.
"""

import inspect
import struct
from collections.abc import Callable
from enum import Enum
from functools import cache, cached_property, lru_cache
from math import isfinite
from typing import Any, Generic, Protocol, TypeVar

from railbed.net.codec.declaration import (
    Bits,
    Blob,
    Coded,
    Field,
    LengthOfRest,
    Real,
    Record,
    Repeat,
    Reserved,
    Text,
    Uint,
    fields_of,
    fixed_size,
)
from railbed.net.errors import MalformedPacket

R = TypeVar("R", bound=Record)
_Decoded = TypeVar("_Decoded", covariant=True)

_UNSIGNED = {1: "B", 2: "H", 4: "I", 8: "Q"}
# Lists, and long rows of levels, are the same in message after message. So many of each kind are remembered.
_REMEMBERED = 512
_LONG_ROW = 8


class _Decode(Protocol[_Decoded]):
    def __call__(self, data: bytes, at: int = 0, /) -> _Decoded: ...


class Codec(Generic[R]):
    def __init__(self, record: type[R]) -> None:
        self.record = record
        self.encode: Callable[[R], bytes] = _Encoder().compile(record)
        self._decoder = _Decoder(record)
        # The record that fills the data exactly, from its start or from an offset.
        self.decode: _Decode[R] = self._decoder.whole()

    @cached_property
    def decode_from(self) -> Callable[[bytes, int], tuple[R, int]]:
        """From an offset; returns the record and the offset behind it."""
        decode_from: Callable[[bytes, int], tuple[R, int]] = self._decoder.part()
        return decode_from


class _Codecs(dict[type[Record], Codec[Any]]):
    def __missing__(self, record: type[Record]) -> Codec[Any]:
        return self.setdefault(record, Codec(record))


class _CodecOf(Protocol):
    def __call__(self, record: type[R], /) -> Codec[R]: ...


# A dictionary's own look-up, as this is called for every message.
codec_of: _CodecOf = _Codecs().__getitem__


def _is_member(code: int, meaning: object) -> bool:
    return isinstance(meaning, Enum) and not isinstance(meaning, int) and meaning.value == code


def is_long_row(record: type[Record]) -> bool:
    fields = fields_of(record)
    return len(fields) >= _LONG_ROW and all(isinstance(f.form, Uint) and not f.trailer for f in fields)


def has_fixed_size(record: type[Record]) -> bool:
    return not any(
        isinstance(field.form, Blob | Repeat)
        or isinstance(field.trailer, LengthOfRest)
        or (field.record and not has_fixed_size(field.record))
        for field in fields_of(record)
    )


@cache
def row_codec(record: type[Record]) -> tuple[Callable[[Any], bytes], Callable[[bytes], Any]]:
    codec = codec_of(record)
    return lru_cache(_REMEMBERED)(codec.encode), lru_cache(_REMEMBERED)(codec.decode)


@cache
def list_decoder(record: type[Record]) -> Callable[[bytes], tuple[Record, ...]]:
    decode_one, size = codec_of(record).decode, fixed_size(record)

    @lru_cache(_REMEMBERED)
    def decode(data: bytes) -> tuple[Record, ...]:
        return tuple([decode_one(data[at : at + size]) for at in range(0, len(data), size)])

    return decode


class _Source:
    """Collects lines of code, and the run of fixed-size fields that one struct call will cover."""

    def __init__(self) -> None:
        self.names: dict[str, Any] = {
            "MalformedPacket": MalformedPacket,
            "struct": struct,
            "isfinite": isfinite,
        }
        self.lines: list[str] = []
        self.format = ""
        self.values: list[str] = []
        self.free_bits = 0

    def constant(self, value: Any) -> str:
        name = f"c{len(self.names)}"
        self.names[name] = value
        return name

    def take_bits(self, form: Bits) -> int:
        """The shift of a bit field in the byte that is being filled."""
        shift = (self.free_bits or 8) - form.spare_before - form.width
        self.free_bits = shift - form.spare
        if self.free_bits < 0:
            raise TypeError("a bit field runs over the end of its byte")
        return shift

    def function(self, record: type[Record], head: str, body: list[str]) -> Any:
        source = "\n    ".join([f"def function({head}):", *body])
        exec(compile(source, f"<codec of {record.__name__}>", "exec"), self.names)
        return self.names["function"]


class _Encoder(_Source):
    def compile(self, record: type[Record]) -> Any:
        self._parts: list[str] = []
        self._length: tuple[int, int] | None = None
        self._record(record, "m")
        self._flush()
        parts = self._parts
        if self._length:
            index, size = self._length
            self.lines.append(f"rest = {' + '.join(parts[index:])}")
            parts = [*parts[:index], f"len(rest).to_bytes({size})", "rest"]
        return self.function(record, "m", [*self.lines, f"return {' + '.join(parts) or repr(b'')}"])

    def _record(self, record: type[Record], owner: str) -> None:
        for field in fields_of(record):
            if not isinstance(field.form, Bits):
                self.free_bits = 0
            self._field(field, f"{owner}.{field.name}")
            if field.trailer or not isinstance(field.form, Bits):
                self.free_bits = 0
            if isinstance(field.trailer, Reserved):
                self.format += f"{field.trailer.size}x"
            elif isinstance(field.trailer, LengthOfRest):
                self._flush()
                self._length = (len(self._parts), field.trailer.size)

    def _field(self, field: Field, value: str) -> None:
        match field.form:
            case Uint(size=size, absent=absent):
                self._fixed(
                    _UNSIGNED[size], value if absent is None else f"{absent} if {value} is None else {value}"
                )
            case Real(size=size):
                self._fixed("f" if size == 4 else "d", value)
            case Coded(values=values) if all(_is_member(code, meaning) for code, meaning in values.items()):
                # Hashing a member of an Enum is a call of Python.
                self._fixed("B", f"{self.constant({code: code for code in values})}[{value}._value_]")
            case Coded(values=values):
                codes_of = self.constant({meaning: code for code, meaning in values.items()})
                self._fixed("B", f"{codes_of}[{value}]")
            case Text(size=size):
                self._fixed(f"{size}s", f"{value}.encode('ascii').rjust({size})")
            case Bits() as bits:
                first, shift = not self.free_bits, self.take_bits(bits)
                placed = f"{value} << {shift}" if shift else value
                if first:
                    self._fixed("B", placed)
                else:
                    self.values[-1] += f" | {placed}"
            case Blob(count_size=size):
                self._counted(size, f"len({value})", value)
            case Repeat(count_size=size, count_codes=codes):
                assert field.record
                encode = self.constant(codec_of(field.record).encode)
                count = f"{codes}[len({value})]" if codes else f"len({value})"
                self._counted(size, count, f"(b''.join(map({encode}, {value})) if {value} else b'')")
            case None if field.record and is_long_row(field.record):
                encode = self.constant(row_codec(field.record)[0])
                self._fixed(f"{fixed_size(field.record)}s", f"{encode}({value})")
            case None:
                assert field.record
                self._record(field.record, value)

    def _fixed(self, code: str, value: str) -> None:
        self.format += code
        self.values.append(value)

    def _counted(self, count_size: int, count: str, content: str) -> None:
        self._fixed(_UNSIGNED[count_size], count)
        self._flush()
        self._parts.append(content)

    def _flush(self) -> None:
        if self.format:
            self._parts.append(
                f"{self.constant(struct.Struct('!' + self.format).pack)}({', '.join(self.values)})"
            )
        self.format, self.values = "", []


class _Decoder(_Source):
    def __init__(self, record: type[Record]) -> None:
        super().__init__()
        self._checks: list[str] = []
        # Codes and reals are not checked one by one until one of them is known to be illegal.
        self._diagnosis: list[str] = []
        self._reals: list[str] = []
        self._variables = 0
        self._stated_end = ""
        self._whole = record
        self._built = self._record(record)
        self._flush()
        if self._stated_end:
            self.lines.append(
                _refuse(f"at != {self._stated_end}", f"{record.__name__} states a wrong length")
            )
        if self._reals:
            self.lines.append(f"if not isfinite({' + '.join(self._reals)}):")
            self.lines += [f"    {line}" for line in self._diagnosis]

    def part(self) -> Any:
        return self._compile("data, at", [f"return {self._built}, at"])

    def whole(self) -> Any:
        too_long = f"f'{self._whole.__name__} has {{len(data) - at}} bytes too many'"
        ending = [f"if at != len(data): raise MalformedPacket({too_long})", f"return {self._built}"]
        return self._compile("data, at=0", ending)

    def _compile(self, head: str, ending: list[str]) -> Any:
        body = [
            "try:",
            *(f"    {line}" for line in [*self.lines, *ending]),
            "except struct.error:",
            f"    raise MalformedPacket('{self._whole.__name__} is cut short') from None",
            "except KeyError:",
            *(f"    {line}" for line in [*self._diagnosis, "raise"]),
        ]
        return self.function(self._whole, head, body)

    def _record(self, record: type[Record]) -> str:
        arguments, parameters = [], inspect.signature(record).parameters
        for field in fields_of(record):
            if not isinstance(field.form, Bits):
                self.free_bits = 0
            value = self._field(field, f"{record.__name__}.{field.name}")
            if field.trailer or not isinstance(field.form, Bits):
                self.free_bits = 0
            by_name = parameters[field.name].kind == inspect.Parameter.KEYWORD_ONLY
            arguments.append(f"{field.name}={value}" if by_name else value)
            if isinstance(field.trailer, Reserved):
                self.format += f"{field.trailer.size}x"
            elif isinstance(field.trailer, LengthOfRest):
                self._stated_end = self._fixed(_UNSIGNED[field.trailer.size])
                self._flush()
                self.lines.append(f"{self._stated_end} += at")
        return f"{self.constant(record)}({', '.join(arguments)})"

    def _field(self, field: Field, label: str) -> str:
        illegal = f"{label} has an illegal value"
        match field.form:
            case Uint(size=size, low=low, high=high, absent=absent):
                value = self._fixed(_UNSIGNED[size])
                if low or high is not None:
                    outside = f"not {low} <= {value} <= {256**size if high is None else high}"
                    self._checks.append(_refuse(f"{outside} and {value} != {absent}", illegal))
                return value if absent is None else f"None if {value} == {absent} else {value}"
            case Real(size=size):
                value = self._fixed("f" if size == 4 else "d")
                self._reals.append(value)
                self._diagnosis.append(_refuse(f"not isfinite({value})", illegal))
                return value
            case Coded(values=values):
                value, table = self._fixed("B"), self.constant(dict(values))
                self._diagnosis.append(_refuse(f"{value} not in {table}", illegal))
                return f"{table}[{value}]"
            case Text(size=size):
                value = self._fixed(f"{size}s")
                self._checks.append(_refuse(f"not {value}.isascii()", illegal))
                return f"{value}.decode().lstrip(' ')"
            case Bits(width=width) as bits:
                byte = self.values[-1] if self.free_bits else self._fixed("B")
                shift = self.take_bits(bits)
                return (
                    f"{byte} & {1 << shift} != 0" if width == 1 else f"{byte} >> {shift} & {(1 << width) - 1}"
                )
            case Blob(count_size=size):
                value = self._fixed(_UNSIGNED[size])
                self._flush()
                self.lines.append(_refuse(f"at + {value} > len(data)", f"{label} is cut short"))
                self.lines.append(f"{value}, at = data[at:at + {value}], at + {value}")
                return value
            case Repeat(count_size=size, most=most, count_codes=codes):
                assert field.record
                value = self._fixed(_UNSIGNED[size])
                if codes:
                    self._checks += [
                        _refuse(f"{value} not in {codes}", illegal),
                        f"{value} = {codes}.index({value})",
                    ]
                self._checks.append(_refuse(f"{value} > {most}", f"{label} has more than {most} items"))
                self._flush()
                self.lines.append(f"{value}s = ()")
                self._list(field.record, value)
                return f"{value}s"
            case None if field.record and is_long_row(field.record):
                value = self._fixed(f"{fixed_size(field.record)}s")
                return f"{self.constant(row_codec(field.record)[1])}({value})"
            case None:
                assert field.record
                return self._record(field.record)

    def _list(self, record: type[Record], count: str) -> None:
        if not has_fixed_size(record):
            decode = self.constant(codec_of(record).decode_from)
            self.lines.append(f"for _ in range({count}): item, at = {decode}(data, at); {count}s += (item,)")
            return
        self.lines += [
            f"if {count}:",
            f"    end = at + {count} * {fixed_size(record)}",
            "    " + _refuse("end > len(data)", f"{record.__name__} is cut short"),
            f"    {count}s, at = {self.constant(list_decoder(record))}(data[at:end]), end",
        ]

    def _fixed(self, code: str) -> str:
        self._variables += 1
        self.format += code
        self.values.append(f"v{self._variables}")
        return self.values[-1]

    def _flush(self) -> None:
        if self.format:
            layout = struct.Struct("!" + self.format)
            self.lines.append(f"[{', '.join(self.values)}] = {self.constant(layout.unpack_from)}(data, at)")
            self.lines += [f"at += {layout.size}", *self._checks]
        self.format, self.values, self._checks = "", [], []


def _refuse(condition: str, reason: str) -> str:
    return f"if {condition}: raise MalformedPacket({reason!r})"
