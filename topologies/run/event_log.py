"""A run's events as a structlog log: into events.jsonl, and through the user's own processors.

The referee, the verdict and the waits are given each event itself, and the user's processors a copy. Of what
those return only the new fields are kept, so they can neither drop an event from the run nor change it.
"""

import copy
from collections.abc import Sequence
from typing import Any

import structlog
from structlog.typing import Processor, WrappedLogger

from railbed.nodes.core.events.catalogue import declaration_of
from railbed.nodes.core.events.declaration import Event
from railbed.topologies.errors import InputError


class EventLog:
    def __init__(self, file: WrappedLogger, processors: Sequence[Processor]) -> None:
        # These two are made directly, so that the program's `structlog.configure` has no say in them.
        self._file = structlog.BoundLogger(file, [structlog.processors.JSONRenderer(ensure_ascii=False)], {})
        self._processed = structlog.BoundLogger(structlog.ReturnLogger(), [*processors, _as_result], {})
        # Unconfigured, structlog would print every event.
        self._programs = structlog.get_logger("railbed") if structlog.is_configured() else None
        self._is_shared = bool(processors) or self._programs is not None
        self._failure: Exception | None = None

    def write(self, event: Event) -> None:
        added: Event = {}
        if self._is_shared:
            try:
                added = self._offer(event)
            except Exception as error:
                # Raised here, it would pass for a crash of the node that emits, or be caught by that.
                self._failure, self._is_shared = error, False
        _bound(self._file, event | added).msg()

    def raise_failure(self) -> None:
        """Raises, once, what the user's code has raised."""
        failure, self._failure = self._failure, None
        if failure:
            raise failure

    def _offer(self, event: Event) -> Event:
        """Passes a copy through the user's processors and on to their log. Returns the fields they add."""
        declaration = declaration_of(event)
        theirs = getattr(_bound(self._processed, copy.deepcopy(event)), declaration.severity)()
        if theirs is None:
            # One of them has raised DropEvent.
            return {}
        if self._programs is not None:
            name = theirs.pop("event", event["event"])
            getattr(_bound(self._programs, theirs), declaration.severity)(name)
        # An event also says something by the fields that it lacks.
        taken = {*event, *declaration.fields, "train"}
        return {key: value for key, value in theirs.items() if key not in taken}


def _bound(logger: Any, fields: Event) -> Any:
    """As `logger.bind(**fields)`, but a user's node may also call a field "self"."""
    bound = logger.bind()
    structlog.get_context(bound).update(fields)
    return bound


def _as_result(logger: object, level: str, event: object) -> tuple[tuple[object], dict[str, Any]]:
    if not isinstance(event, dict):
        raise InputError(
            f"processors: the last one returned {type(event).__name__}. Each must return the event's dict. "
            "Leave renderers out, as Railbed renders the events itself."
        )
    return (event,), {}
