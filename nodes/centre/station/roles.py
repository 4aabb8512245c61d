"""What a function of a station or depot can be to its node, besides the ATS's `Plans` and `Reports`."""

from abc import ABC, abstractmethod

from railbed.nodes.messages.fao.ground import Notice


class Broadcasts(ABC):
    @abstractmethod
    def broadcast(self) -> Notice:
        """Something to announce of its own accord. The foremost of all notices is heard."""
