"""The error for input that the user can mend."""


class InputError(ValueError):
    """A file, flag or argument is wrong. The message names the place, the cause and the remedy."""
