"""The pieces that messages about wrong input share."""

import difflib
from collections.abc import Collection, Iterable, Mapping

from railbed.topologies.errors import InputError

_LONGEST_SHOWN = 80


def shown(value: object) -> str:
    """A value much as the user wrote it, short and safe to print on one line."""
    if isinstance(value, bool):
        return str(value).lower()
    if value is None:
        return "null"
    if isinstance(value, Mapping):
        return "a table"
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    if isinstance(value, int) and value.bit_length() > 200:
        return "a huge number"
    text = str(value)
    if len(text) > _LONGEST_SHOWN:
        text = text[:_LONGEST_SHOWN] + "..."
    text = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
    return f'"{text}"' if isinstance(value, str) else text


def nearest(word: str, known: Iterable[str], *, likeness: float = 0.6) -> str | None:
    """The known word that `word` is most likely a slip for."""
    by_lower = {name.lower(): name for name in known}
    word = word.strip().lower()
    if close := difflib.get_close_matches(word, by_lower, n=1, cutoff=likeness):
        return by_lower[close[0]]
    # A unit left off or added ("at" for "at_m") makes short words too unlike for difflib.
    for lower, name in by_lower.items():
        if lower.startswith(word + "_") or word.startswith(lower + "_"):
            return name
    return None


def did_you_mean(guess: str | None) -> str:
    """With a space in front, or nothing at all."""
    return f' Did you mean "{guess}"?' if guess else ""


def unknown(place: str, what: str, word: object, known: Collection[str]) -> InputError:
    """The error for a word that is none of the known ones."""
    guess = nearest(word, known) if isinstance(word, str) else None
    hint = did_you_mean(guess)
    return InputError(f"{place}: unknown {what} {shown(word)}.{hint} Choose from: {', '.join(known)}.")
