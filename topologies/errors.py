"""The error for input that the user can mend."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file, flag or argument is wrong. The message names the place, the cause and the remedy."""


class CellError(ValueError):
    """One cell of a table is wrong: the cause and the remedy. Whoever catches it knows the place."""


class BeyondReach(InputError):
    """A fault that would have to be made inside the user's own equipment."""


@contextmanager
def within(place: str) -> Iterator[None]:
    """Puts the place before the message of an `InputError` that is raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
