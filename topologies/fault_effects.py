"""What each kind of fault asks of the host. Making an effect checks the fault against the system."""

from typing import TYPE_CHECKING, Any

from msgspec.structs import replace

from railbed.net.host import Host
from railbed.net.link import Cut
from railbed.topologies.hints import unknown
from railbed.topologies.plant_faults import PLANT_FAULTS, Instructions
from railbed.topologies.schema import Fault, Passing

if TYPE_CHECKING:
    from railbed.topologies.system import System


class Effect:
    # Whether the host keeps the times given to `expect` by itself, however late the launcher is.
    punctual = False

    def __init__(self) -> None:
        # For the fault's events.
        self.about: dict[str, Any] = {}

    def expect(self, host: Host, start_s: float, end_s: float) -> None:
        """The fault's times have become known, or have changed."""

    def begin(self, host: Host) -> None:
        """Its start has come."""

    def finish(self, host: Host) -> None:
        """Its end has come."""


class _LinkEffect(Effect):
    punctual = True

    def __init__(self, system: "System", fault: Fault, number: int) -> None:
        links, direction = system.find_links(fault.target, fault.direction, fault.place)
        self._cut = Cut(number=number, links=links, direction=direction, start_s=0.0)
        self.about = {"dir": fault.direction}

    def expect(self, host: Host, start_s: float, end_s: float) -> None:
        host.impair(replace(self._cut, start_s=start_s, end_s=end_s))


class _PlantEffect(Effect):
    def __init__(self, instructions: list[Instructions]) -> None:
        super().__init__()
        self._instructions = instructions

    def begin(self, host: Host) -> None:
        for node, order, _ in self._instructions:
            host.instruct(node, order)

    def finish(self, host: Host) -> None:
        for node, _, order in self._instructions:
            if order is not None:
                host.instruct(node, order)


def effect_of(system: "System", fault: Fault, number: int = 0) -> Effect:
    if isinstance(fault.trigger, Passing) and fault.trigger.train not in system.trains:
        raise unknown(f"{fault.place}, passing", "train", fault.trigger.train, system.trains)
    if fault.kind in PLANT_FAULTS:
        return _PlantEffect(PLANT_FAULTS[fault.kind].instructions(system, fault))
    return _LinkEffect(system, fault, number)
