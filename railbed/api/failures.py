"""The ways in which a run fails a test. They are assertion errors, so pytest shows them as failures."""

from typing import Any


class ViolationError(AssertionError):
    """The referee saw something that must never happen. `violations` holds each, as in summary.json."""

    def __init__(self, message: str, violations: list[dict[str, Any]] | None = None) -> None:
        super().__init__(message)
        self.violations = violations or []


class Inconclusive(AssertionError):
    """The referee saw no violation, but the run does not show what it was asked to. `reasons` says why."""

    def __init__(self, message: str, reasons: list[str] | None = None) -> None:
        super().__init__(message)
        self.reasons = reasons or []


class EventTimeout(AssertionError):
    """An event that a script waited for did not come in time."""


class UnexpectedEvent(AssertionError):
    """An event that a script ruled out has come. `event` holds it, as in events.jsonl."""

    def __init__(self, message: str, event: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.event = event or {}
