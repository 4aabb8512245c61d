"""Where a test runner meets `launch` and `run`. It imports nothing, so the runner loads it at no cost."""

from typing import Any, Protocol


class Harness(Protocol):
    def adjust(self, given: Any) -> Any:
        """The `Settings` to use in place of those given."""

    def adopt(self, line: Any, *, temporary: bool) -> None:
        """Note a `Line` that is about to start. A temporary folder is then the harness's to delete."""


# Not a context variable, as a test may launch from a thread of its own.
current: Harness | None = None
