"""What a function can do for the ATO, in the order in which a cycle comes to it.

It can also play the ATP's `Takes`, `Senses`, `Works` and `Steers`, and be a `Law` of the controller.
"""

from abc import ABC, abstractmethod

from railbed.nodes.messages.tcms import TcmsState
from railbed.nodes.messages.wires import Guidance


class BypassesNetwork(ABC):
    @abstractmethod
    def assumed_vehicle(self) -> TcmsState | None:
        """What stands in for the TCMS's word, while the ATO is to drive by the hard wires alone."""


class Halts(ABC):
    @abstractmethod
    def halts(self) -> bool:
        """True stops the train by the full service brake."""


class Forces(ABC):
    @abstractmethod
    def forced(self, guidance: Guidance) -> float | None:
        """An effort in place of the controller's, if there is one."""
