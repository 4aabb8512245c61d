"""Where a test runner meets `launch` and `run`. It imports nothing, so the runner loads it at no cost."""

from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from railbed.api.line import Line, Settings


class Harness(Protocol):
    def adjust(self, given: "Settings") -> "Settings":
        """The keywords to use in place of those given."""

    def adopt(self, line: "Line", *, temporary: bool) -> None:
        """Take note of a line that is about to start. A temporary folder is then the harness's to delete."""


# Not a context variable, as a test may launch from a thread of its own.
current: Harness | None = None
