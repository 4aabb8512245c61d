"""A record that outlives a restart, and that a standby takes over."""

from typing import Generic, TypeVar

import msgspec
from msgspec import Struct
from msgspec.structs import asdict

from railbed.nodes.core.functions import Recall, Remember

Kept = TypeVar("Kept", bound=Struct)


class Memory(Generic[Kept]):
    """`kept` stays the same object when it is loaded again, so that others can hold on to it."""

    def __init__(self, key: str, initial: Kept, remember: Remember, recall: Recall) -> None:
        self.kept = initial
        self._key, self._remember, self._recall = key, remember, recall
        self._initial = msgspec.msgpack.encode(initial)
        self._packed: bytes | None = None
        self.load()

    def load(self) -> None:
        self._packed = self._recall(self._key)
        stored = msgspec.msgpack.decode(self._packed or self._initial, type=type(self.kept))
        for name, value in asdict(stored).items():
            setattr(self.kept, name, value)

    def save(self) -> None:
        if (packed := msgspec.msgpack.encode(self.kept)) != self._packed:
            self._packed = packed
            self._remember(self._key, packed)
