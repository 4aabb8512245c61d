"""Collects what is wrong with a plan, so that the user hears of it all at once."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import TypeVar

from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import did_you_mean, nearest, shown
from railbed.topologies.plans.format.records import Mistake, NamedRow, NumberedRow, Plan, Row

_MOST_SHOWN = 40

Thing = TypeVar("Thing")
Named = TypeVar("Named", bound=NamedRow)
Numbered = TypeVar("Numbered", bound=NumberedRow)


class PlanError(InputError):
    def __init__(self, mistakes: Sequence[Mistake]) -> None:
        lines = [str(mistake) for mistake in mistakes[:_MOST_SHOWN]]
        if len(mistakes) > _MOST_SHOWN:
            lines.append(f'and {len(mistakes) - _MOST_SHOWN:,} more, which "railbed plan check" lists')
        if len(mistakes) > 1:
            lines.insert(0, f"the plan has {len(mistakes):,} mistakes:")
        super().__init__("\n  ".join(lines))
        self.mistakes = tuple(mistakes)


class Mistakes:
    def __init__(self, plan: Plan) -> None:
        self._source = plan.source or "the plan"
        self.found = list(plan.mistakes)
        # The names of the rows of the first so many.
        self._faulty, self._indexed = set[str](), 0

    def add(self, row: Row | None, text: str) -> None:
        self.found.append(Mistake(self.place_of(row), text, getattr(row, "name", "")))

    def place_of(self, row: Row | None) -> str:
        if row is None:
            return self._source
        name = getattr(row, "name", "")
        if row.place:
            return f"{row.place} ({shown(name)})" if name else row.place
        kind = "generated " * row.generated + type(row).__name__.removesuffix("Row").lower()
        return f"{self._source}, {kind} {shown(name)}" if name else f"{self._source}, a {kind}"

    def look_up(self, row: Row, what: str, name: str, known: Mapping[str, Thing]) -> Thing | None:
        if name not in known and not self._is_faulty(name):
            # A guess takes time in proportion to the plan, so only those that are shown get one.
            guess = nearest(name, known) if len(self.found) < _MOST_SHOWN else None
            self.add(row, f"there is no {what} {shown(name)}.{did_you_mean(guess)}")
        return known.get(name)

    def _is_faulty(self, name: str) -> bool:
        self._faulty.update(mistake.name for mistake in self.found[self._indexed :] if mistake.name)
        self._indexed = len(self.found)
        return name in self._faulty

    def by_name(self, rows: Iterable[Named]) -> dict[str, Named]:
        """In the order of their ids. Of two with one name, the first."""
        named: dict[str, Named] = {}
        for row in rows:
            if (first := named.setdefault(row.name, row)) is not row:
                self.add(row, f"{self.place_of(first)} has this name too. Give each its own.")
        return {row.name: row for row in self.in_order(named.values())}

    def in_order(self, rows: Iterable[Numbered]) -> list[Numbered]:
        return list(self.by_id(rows).values())

    def by_id(self, rows: Iterable[Numbered]) -> dict[int, Numbered]:
        """In rising order. Those without an id take the lowest that are free."""
        given: dict[int, Numbered] = {}
        others = []
        for row in rows:
            if row.id is None:
                others.append(row)
            elif (first := given.setdefault(row.id, row)) is not row:
                self.add(row, f"{self.place_of(first)} has the id {row.id} too. Give each its own.")
                others.append(row)
        numbered = given | dict(zip(free_ids(given), others, strict=False))
        return {number: numbered[number] for number in sorted(numbered)}


def free_ids(taken: Container[int]) -> Iterator[int]:
    return (number for number in count(1) if number not in taken)
