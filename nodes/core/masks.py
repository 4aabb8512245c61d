"""Sets of doors, cars or bogies as bits: number 1 is bit 0."""

from collections.abc import Iterable


def mask(numbers: Iterable[int]) -> int:
    return sum(1 << number - 1 for number in set(numbers))


def first(count: int) -> int:
    return (1 << count) - 1


def switched(bits: int, number: int, on: bool) -> int:
    return bits | 1 << number - 1 if on else bits & ~(1 << number - 1)
