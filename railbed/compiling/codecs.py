"""Writes the source of the compiled copy's encoders and decoders, from the declarations of the messages.

They handle what is usual and legal. At anything else they give up, and `binary.py` has the last word.
"""

import importlib
import inspect
import pkgutil

from railbed.net.codec.binary import has_fixed_size, is_long_row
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
from railbed.nodes import messages
from railbed.nodes.messages.common import Message

_HEAD = """\
from copy import copy
from typing import Any, Final, TypeVar
from librt.strings import BytesWriter
from railbed.net import codec
from railbed.net.codec.declaration import Record, fields_of
from {package}.compiling.wire_values import Reader, Table, put_length, put_real, put_text, put_uint, shifted

R = TypeVar("R", bound=Record)
_CODECS: Final[dict[Any, Any]] = {{}}

def codec_of(record: type[R]) -> codec.Codec[R]:
    return _CODECS.get(record) or codec.codec_of(record)

def _offer(record: Any, encode: Any, decode: Any) -> None:
    _CODECS[record] = faster = copy(codec.codec_of(record))
    faster.encode, faster.decode = encode, decode
"""
_MESSAGE = """
def encode_{n}(m: Any) -> bytes:
    try:
        w = BytesWriter()
        write_{n}(w, m)
        return w.getvalue()
    except Exception:
        pass
    return codec.codec_of(record_{n}).encode(m)

def decode_{n}(data: bytes, at: int = 0) -> Any:
    try:
        r = Reader(data, at)
        m = read_{n}(r)
        if r.at == len(data):
            return m
    except Exception:
        pass
    return codec.codec_of(record_{n}).decode(data, at)

_offer(record_{n}, encode_{n}, decode_{n})
"""


def covered_messages() -> list[type[Message]]:
    """Those of CBTC."""
    names = [found.name for found in pkgutil.iter_modules(messages.__path__)]
    modules = [importlib.import_module(f"{messages.__name__}.{name}") for name in names if "fao" not in name]
    return [
        kind
        for module in modules
        for kind in vars(module).values()
        if isinstance(kind, type) and issubclass(kind, Message) and kind.__module__ == module.__name__
        if hasattr(kind, "code")
    ]


def source(package: str) -> str:
    text = _Source()
    for message in covered_messages():
        number = text.number_of(message)
        text.parts.append(_MESSAGE.format(n=number))
    return "\n".join([_HEAD.format(package=package), *text.parts])


class _Source:
    def __init__(self) -> None:
        self.parts: list[str] = []
        self._numbers: dict[type[Record], int] = {}

    def number_of(self, record: type[Record]) -> int:
        """Its functions are written if they are not there yet."""
        if record not in self._numbers:
            number = self._numbers[record] = len(self._numbers)
            self.parts.append(f"from {record.__module__} import {record.__name__} as given_{number}")
            self.parts.append(f"record_{number}: Final[Any] = given_{number}")
            functions = _Functions(self, record, number)
            self.parts.append(functions.text())
        return self._numbers[record]


class _Functions:
    """The two of one record."""

    def __init__(self, source: _Source, record: type[Record], number: int) -> None:
        self._source, self._record, self._number = source, record, number
        self._writes: list[str] = []
        self._reads: list[str] = []
        self._free_bits, length = 0, None
        for place, field in enumerate(fields_of(record)):
            if not isinstance(field.form, Bits):
                self._free_bits = 0
            self._field(field, place, f"m.{field.name}", f"v{place}")
            if field.trailer:
                self._free_bits = 0
                self._writes.append(f"w.write({bytes(field.trailer.size)!r})")
            if isinstance(field.trailer, Reserved):
                self._reads.append(f"r.skip({field.trailer.size})")
            elif isinstance(field.trailer, LengthOfRest):
                length = field.trailer
                self._writes.append("start = len(w)")
                self._reads.append(f"end = r.uint({length.size}); end += r.at")
        if length:
            self._writes.append(f"put_length(w, start, {length.size})")
            self._reads.append("if r.at != end: raise ValueError")

    def text(self) -> str:
        n, parameters = self._number, inspect.signature(self._record).parameters.values()
        places = {field.name: place for place, field in enumerate(fields_of(self._record))}
        arguments = [
            f"{one.name}=" * (one.kind == one.KEYWORD_ONLY) + f"v{places[one.name]}" for one in parameters
        ]
        writes = [f"def write_{n}(w: BytesWriter, m: Any) -> None:", *self._writes, "return"]
        reads = [
            f"def read_{n}(r: Reader) -> Any:",
            *self._reads,
            f"return record_{n}({', '.join(arguments)})",
        ]
        return "\n".join("\n    ".join(lines) for lines in (writes, reads))

    def _constant(self, place: int, value: str, kind: str = "Any") -> str:
        name = f"constant_{len(self._source.parts)}"
        self._source.parts.append(
            f"{name}: Final[{kind}] = {value.format(f'fields_of(record_{self._number})[{place}]')}"
        )
        return name

    def _field(self, field: Field, place: int, value: str, variable: str) -> None:
        write, read = self._writes.append, self._reads.append
        match field.form:
            case Uint(size=size, low=low, high=high, absent=absent):
                given = value if absent is None else f"{absent} if {value} is None else {value}"
                write(f"put_uint(w, {size}, {given})")
                read(f"n = r.uint({size})")
                if low or high is not None:
                    outside = f"n < {low}" if high is None else f"not {low} <= n <= {high}"
                    read(f"if {outside}{'' if absent is None else f' and n != {absent}'}: raise ValueError")
                read(f"{variable}: object = " + ("n" if absent is None else f"None if n == {absent} else n"))
            case Real(size=size):
                write(f"put_real(w, {size}, {value})")
                read(f"{variable} = r.real({size})")
            case Coded():
                table = self._constant(place, "Table({}.form)", "Table")
                write(f"{table}.put(w, {value})")
                read(f"{variable} = {table}.meaning(r)")
            case Text(size=size):
                write(f"put_text(w, {size}, {value})")
                read(f"{variable} = r.text({size})")
            case Bits(width=width) as bits:
                if not self._free_bits:
                    write("w.append(0)")
                    read("byte = r.uint(1)")
                shift = (self._free_bits or 8) - bits.spare_before - width
                self._free_bits = shift - bits.spare
                self._writes[-1] = f"{self._writes[-1].removesuffix(')')} | shifted({value}, {shift}))"
                read(f"{variable} = byte >> {shift} & {(1 << width) - 1}" + " != 0" * (width == 1))
            case Blob(count_size=size):
                write(f"put_uint(w, {size}, len({value})); w.write({value})")
                read(f"{variable} = r.take(r.uint({size}))")
            case Repeat() as repeat:
                assert field.record
                self._list(repeat, field.record, place, value, variable)
            case None if field.record and is_long_row(field.record):
                encode, decode = (self._constant(place, f"codec.row_codec({{}}.record)[{n}]") for n in (0, 1))
                write(f"w.write({encode}({value}))")
                read(f"{variable} = {decode}(r.take({fixed_size(field.record)}))")
            case None:
                assert field.record
                inner = self._source.number_of(field.record)
                write(f"write_{inner}(w, {value})")
                read(f"{variable} = read_{inner}(r)")

    def _list(self, repeat: Repeat, record: type[Record], place: int, value: str, variable: str) -> None:
        inner, items, codes = self._source.number_of(record), f"items_{place}", repeat.count_codes
        count = f"{list(codes)}[len({items})]" if codes else f"len({items})"
        self._writes += [
            f"{items}: tuple[Any, ...] = {value}",
            f"put_uint(w, {repeat.count_size}, {count})",
            f"for item in {items}: write_{inner}(w, item)",
        ]
        self._reads.append(f"n = r.uint({repeat.count_size})")
        self._reads += [f"n = {list(codes)}.index(n)"] if codes else []
        self._reads.append(f"if n > {repeat.most}: raise ValueError")
        if has_fixed_size(record):
            # These remember the lists that they have made, which then compare equal at a glance.
            decode = self._constant(place, "codec.list_decoder({}.record)")
            self._reads.append(f"{variable} = {decode}(r.take(n * {fixed_size(record)})) if n else ()")
        else:
            self._reads.append(f"{variable} = tuple([read_{inner}(r) for _ in range(n)])")
