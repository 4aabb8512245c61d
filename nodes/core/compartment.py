"""A host as one of the nodes that share a computer sees it."""

from collections.abc import Callable
from typing import Any

from railbed.net.hosts.attachment import Attachment
from railbed.nodes.core.functions import Recall, Remember


class Compartment:
    """It has the channels whose names begin with a prefix, and its own corner of the storage. It has no timer
    for its cycle: the computer calls `run_cycle`.
    """

    on_instruction: Callable[[dict[str, Any], float], None]
    run_cycle: Callable[[float], None]

    def __init__(self, host: Attachment, prefix: str, remember: Remember, recall: Recall) -> None:
        self.name, self.random, self.secret_bytes = host.name, host.random, host.secret_bytes
        self.emit, self.after, self.observe = host.emit, host.after, host.observe
        self.channels = {
            name.removeprefix(prefix): one for name, one in host.channels.items() if name.startswith(prefix)
        }
        self.stored: bytes | None = recall(prefix)
        self._prefix, self._remember = prefix, remember

    def store(self, data: bytes) -> None:
        self.stored = data
        self._remember(self._prefix, data)

    def every(self, period_s: float, action: Callable[[float], None]) -> None:
        self.run_cycle = action
