"""Text for people, in both of Railbed's languages."""

from typing import NamedTuple


class Words(NamedTuple):
    en: str
    zh: str


def same(text: object) -> Words:
    """A name or a figure, which is not translated."""
    return Words(str(text), str(text))


def glossary(table: str) -> dict[str, Words]:
    """From lines of `key | English | Chinese`."""
    rows = ([cell.strip() for cell in line.split("|")] for line in table.strip().splitlines())
    return {key: Words(en, zh) for key, en, zh in rows}
