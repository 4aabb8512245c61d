"""What the compiled copy calls in the place of Python's own functions, which mypyc reaches the long way.

The heap is for entries that begin with a due time and a unique number, and the bisection for lists of floats.
"""

from collections.abc import Iterator
from math import floor
from typing import Any, TypeVar, cast

Entry = TypeVar("Entry")


def heappush(heap: list[Entry], entry: Entry) -> None:
    heap.append(entry)
    _rise(cast(list[Any], heap), len(heap) - 1, cast(Any, entry))


def heappop(heap: list[Entry]) -> Entry:
    last = heap.pop()
    if not heap:
        return last
    first, entries = heap[0], cast(list[Any], heap)
    # The last entry is nearly always due late, so the gap goes to the bottom before it is compared at all.
    gap, child, size = 0, 1, len(entries)
    while child < size:
        if child + 1 < size and _sooner(entries[child + 1], entries[child]):
            child += 1
        entries[gap] = entries[child]
        gap, child = child, 2 * child + 1
    _rise(entries, gap, cast(Any, last))
    return first


def _rise(heap: list[Any], gap: int, entry: tuple[Any, ...]) -> None:
    while gap:
        parent = gap - 1 >> 1
        if not _sooner(entry, heap[parent]):
            break
        heap[gap] = heap[parent]
        gap = parent
    heap[gap] = entry


def _sooner(one: tuple[Any, ...], other: tuple[Any, ...]) -> bool:
    one_s: float = one[0]
    other_s: float = other[0]
    return one_s < other_s if one_s != other_s else bool(one[1] < other[1])


def bisect_left(values: list[float], value: float, low: int = 0) -> int:
    high = len(values)
    while low < high:
        middle = low + high >> 1
        if values[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


def bisect_right(values: list[float], value: float, low: int = 0) -> int:
    high = len(values)
    while low < high:
        middle = low + high >> 1
        if value < values[middle]:
            high = middle
        else:
            low = middle + 1
    return low


def next_of(entries: Iterator[Entry]) -> Entry:
    for entry in entries:
        return entry
    raise StopIteration


def rounded(value: float) -> int:
    """A half goes to the even side."""
    whole = floor(value)
    middle = whole + 0.5
    return whole + 1 if value > middle or (value == middle and value != whole and whole & 1) else whole
