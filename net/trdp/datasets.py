"""Datasets as a device configuration declares them: big-endian, with no gaps for alignment."""

import math
import re
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from uuid import UUID

from railbed.net.codec import declaration
from railbed.net.errors import MalformedPacket
from railbed.net.trdp.sdt import TRAILER_BYTES

# By name: the type's number, and its form for `struct`. The longer times are seconds and a fraction.
TYPES = {
    "BITSET8": (1, "B"), "BOOL8": (1, "B"), "ANTIVALENT8": (1, "B"), "CHAR8": (2, "B"), "UTF16": (3, "H"),
    "INT8": (4, "b"), "INT16": (5, "h"), "INT32": (6, "i"), "INT64": (7, "q"),
    "UINT8": (8, "B"), "UINT16": (9, "H"), "UINT32": (10, "I"), "UINT64": (11, "Q"),
    "REAL32": (12, "f"), "REAL64": (13, "d"),
    "TIMEDATE32": (14, "I"), "TIMEDATE48": (15, "IH"), "TIMEDATE64": (16, "II"), "UUID": (18, "16s"),
}  # fmt: skip
# UUID is Wireshark's addition, and so is a little-endian form of it and of each type that has a byte order.
_ORDERED = ("UTF16", "INT16", "INT32", "INT64", "UINT16", "UINT32", "UINT64", "REAL32", "REAL64", "UUID")
_FORMS = {name: struct.Struct("!" + form) for name, (_, form) in TYPES.items()} | {
    f"{name}_LE": struct.Struct("<" + TYPES[name][1]) for name in _ORDERED
}
TYPE_NAMES = frozenset(_FORMS)
TEXTS = {"CHAR8": "utf-8", "UTF16": "utf-16-be", "UTF16_LE": "utf-16-le"}
UUIDS = ("UUID", "UUID_LE")
_TICKS_PER_S = {"TIMEDATE48": 1 << 16, "TIMEDATE64": 10**6}
# Nested lists of datasets that may be empty could make a short frame stand for billions of values.
_MOST_VALUES = 200_000


@dataclass(frozen=True)
class Element:
    name: str
    type: "str | Dataset"
    # With 0 the integer before it gives the number of items. Where there is none, they fill the frame.
    count: int = 1

    @property
    def item_bytes(self) -> int:
        return _FORMS[self.type].size if isinstance(self.type, str) else self.type.least_bytes

    @property
    def can_count(self) -> bool:
        return self.count == 1 and isinstance(self.type, str) and "INT" in self.type


@dataclass(frozen=True, eq=False)
class Dataset:
    # A number, or a name as in Wireshark's files.
    id: int | str
    name: str
    elements: tuple[Element, ...]

    @cached_property
    def least_bytes(self) -> int:
        return sum(element.count * element.item_bytes for element in self.elements)

    @cached_property
    def ends_in_trailer(self) -> bool:
        """Whether it declares the SDTv2 trailer, as one element of 16 bytes or as its five fields."""
        last = self.elements[-1]
        if last.count * last.item_bytes == TRAILER_BYTES and re.search("sdt|trail", last.name.lower()):
            return True
        sizes = [element.count * element.item_bytes for element in self.elements]
        return sizes[-5:] == [4, 2, 2, 4, 4] and bool(re.search("safe|crc|code", last.name.lower()))

    def decode(self, data: bytes, *, padded: bool = False) -> dict[str, Any]:
        """`padded` allows the zeros that SDTv2 puts before its trailer."""
        reader = _Reader(data)
        values = reader.dataset(self)
        if len(data) - reader.at > (3 if padded else 0):
            raise MalformedPacket(f"{self.name} takes {reader.at} bytes, and the frame has {len(data)}")
        return values

    def encode(self, values: Mapping[str, Any]) -> bytes:
        """What is not given is zero, or counts the list behind it. A ValueError names a wrong value."""
        return b"".join(_write(self, values, "", iter(range(_MOST_VALUES))))


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self.at, self._left = data, 0, _MOST_VALUES

    def dataset(self, dataset: Dataset) -> dict[str, Any]:
        values: dict[str, Any] = {}
        stated: int | None = None
        for element in dataset.elements:
            room = len(self._data) - self.at
            count = element.count or (room // max(1, element.item_bytes) if stated is None else stated)
            self._left -= max(1, count)
            if count < 0 or count * element.item_bytes > room or self._left < 0:
                raise MalformedPacket(f"{dataset.name}.{element.name} does not fit in the frame")
            value = values[element.name] = self._element(element, count)
            stated = value if element.can_count else None
        return values

    def _element(self, element: Element, count: int) -> Any:
        kind = element.type
        if isinstance(kind, Dataset):
            items: list[Any] = [self.dataset(kind) for _ in range(count)]
        else:
            raw = self._data[self.at : self.at + count * element.item_bytes]
            self.at += len(raw)
            if kind in TEXTS:
                return raw.decode(TEXTS[kind], "replace").partition("\0")[0]
            items = [_unpacked(kind, parts) for parts in _FORMS[kind].iter_unpack(raw)]
        return items[0] if element.count == 1 else items


def _write(dataset: Dataset, values: Any, path: str, allowance: Iterator[int]) -> Iterator[bytes]:
    names = [element.name for element in dataset.elements]
    if not isinstance(values, Mapping):
        raise ValueError(f"{path[:-1]} is a dataset. Give its elements: {', '.join(names)}")
    if unknown := sorted(values.keys() - set(names)):
        raise ValueError(f"{dataset.name} has no element {unknown[0]!r}. It has: {', '.join(names)}")
    for element, following in zip(dataset.elements, (*dataset.elements[1:], None), strict=True):
        where = path + element.name
        items = _items(element, values.get(element.name), where)
        if not items and element.can_count and following and not following.count:
            items = [len(_items(following, values.get(following.name), path + following.name))]
        for index in range(element.count or len(items)):
            if next(allowance, None) is None:
                raise ValueError(f"{dataset.name} holds more than {_MOST_VALUES:,} values")
            if isinstance(element.type, Dataset):
                yield from _write(
                    element.type, items[index] if index < len(items) else {}, f"{where}.", allowance
                )
            else:
                yield _packed(element.type, items[index] if index < len(items) else 0, where)


def _items(element: Element, value: Any, where: str) -> list[Any]:
    if isinstance(value, str) and isinstance(element.type, str) and element.type in TEXTS:
        raw = value.encode(TEXTS[element.type], "replace")
        value = [unit for (unit,) in _FORMS[element.type].iter_unpack(raw)]
    items = [] if value is None else value if isinstance(value, list) else [value]
    if len(items) > element.count > 0:
        raise ValueError(f"{where} has room for {element.count}, not for {len(items)}")
    return items


def _unpacked(kind: str, parts: tuple[Any, ...]) -> Any:
    if kind in UUIDS:
        return str(UUID(bytes=parts[0]) if kind == "UUID" else UUID(bytes_le=parts[0]))
    ticks = _TICKS_PER_S.get(kind)
    return parts[0] + parts[1] / ticks if ticks else parts[0]


def _packed(kind: str, value: Any, where: str) -> bytes:
    try:
        if kind in UUIDS:
            found = UUID(int=0) if value == 0 else UUID(str(value))
            return found.bytes if kind == "UUID" else found.bytes_le
        if ticks := _TICKS_PER_S.get(kind):
            return _FORMS[kind].pack(*divmod(round(math.fsum([value]) * ticks), ticks))
        return _FORMS[kind].pack(value)
    except (struct.error, OverflowError, TypeError, ValueError):
        raise ValueError(f"{where} is a {kind}, which cannot hold {value!r:.40}") from None


def dataset_of(record: type[declaration.Record], number: int) -> Dataset:
    """One of our own. TRDP has no type under a byte, so bit fields that share one become one element."""
    elements: list[Element] = []
    _flatten(record, "", elements)
    return Dataset(number, record.__name__, tuple(elements))


def _flatten(record: type[declaration.Record], prefix: str, elements: list[Element]) -> None:
    bits = 0
    for field in declaration.fields_of(record):
        name, shared, bits = prefix + field.name, bits % 8, 0
        match field.form:
            case declaration.Bits(width=width, spare=spare, spare_before=spare_before):
                bits = shared + spare_before + width + spare
                elements.append(Element(f"{elements.pop().name}_{name}" if shared else name, "UINT8"))
            case declaration.Uint(size=size):
                whole = f"UINT{8 * size}"
                elements.append(Element(name, whole) if whole in TYPES else Element(name, "UINT8", size))
            case declaration.Real(size=size):
                elements.append(Element(name, f"REAL{8 * size}"))
            case declaration.Coded():
                elements.append(Element(name, "UINT8"))
            case declaration.Text(size=size):
                elements.append(Element(name, "CHAR8", size))
            case None if field.record:
                _flatten(field.record, f"{name}_", elements)
            case _:
                raise TypeError(f"{record.__name__}.{field.name} has no fixed size, as process data must")
        if field.trailer:
            bits = 0
            elements.append(Element(f"reserved_after_{name}", "UINT8", field.trailer.size))
