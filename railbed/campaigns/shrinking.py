"""Finds the fewest faults that still fail."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import TypeVar

T = TypeVar("T")

# Beyond this many tries, a set is only known to have no fault that it could do without.
_MOST_SUBSETS = 64


def shrink(faults: Sequence[T], fails: Callable[[list[T]], bool]) -> list[T]:
    """Delta debugging, and then every smaller subset of what it leaves, where those are few."""
    known: dict[tuple[int, ...], bool] = {}

    def still_fails(kept: Sequence[int]) -> bool:
        if tuple(kept) not in known:
            known[tuple(kept)] = fails([faults[n] for n in kept])
        return known[tuple(kept)]

    if still_fails(()):
        return []
    kept, size = list(range(len(faults))), max(1, len(faults) // 2)
    while True:
        without = (kept[:at] + kept[at + size :] for at in range(0, len(kept), size))
        if (smaller := next(filter(still_fails, without), None)) is not None:
            kept, size = smaller, min(size, max(1, len(smaller) // 2))
        elif size > 1:
            size //= 2
        else:
            break
    if 2 ** len(kept) <= _MOST_SUBSETS:
        subsets = (subset for count in range(1, len(kept)) for subset in combinations(kept, count))
        kept = list(next(filter(still_fails, subsets), kept))
    # Halving can lose a single fault that fails alone, when others in its half hide it.
    if len(kept) > 1:
        kept = list(next(filter(still_fails, ((n,) for n in range(len(faults)))), kept))
    return [faults[n] for n in kept]
