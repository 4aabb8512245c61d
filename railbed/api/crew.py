"""The part of the Python API that stands in for the people who go to a driverless train."""

from typing import Literal

from railbed.api.faults import require_running
from railbed.nodes.core.orders.crew import (
    AnswerCall,
    Attend,
    BeRescued,
    Board,
    Leave,
    Maintenance,
    PressWakeButton,
    Rescue,
    ResetBrakeValve,
    ResetCall,
    Uncouple,
)
from railbed.nodes.core.orders.order import Order
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import unknown
from railbed.topologies.input.values import Choice, Integer, Switch
from railbed.topologies.run.launcher import Launcher
from railbed.topologies.systems.fao.faults import check_number, driverless_trains

_PRESELECTIONS = {"AM": "CBTC-AM", "CM": "CBTC-CM", "RM": "IL-RM"}


class Crew:
    """What is done by hand on one train. A driver who has boarded is `line.driver`'s to command."""

    def __init__(self, launcher: Launcher, train: str) -> None:
        self._launcher = launcher
        self._train = self._known(train, "crew()")

    def board(self, mode: Literal["AM", "CM", "RM"] = "CM") -> None:
        """A driver puts the key in, and preselects this mode. The train leaves FAM at its next stand."""
        self._do(Board(_PRESELECTIONS[Choice("mode", _PRESELECTIONS).read(mode, "board")]))

    def attend(self) -> None:
        """An attendant rides along and answers passengers' calls, which makes FAM GoA3."""
        self._do(Attend())

    def leave(self) -> None:
        """Everyone gets off, with the key. Do it at a stand: a moving train with no active cab brakes."""
        self._do(Leave())

    def wake(self) -> None:
        self._do(PressWakeButton("wake"))

    def sleep(self) -> None:
        self._do(PressWakeButton("sleep"))

    def maintenance(self, *, on: bool = True) -> None:
        self._do(Maintenance(Switch().read(on, "maintenance, on", argument=True)))

    def release_brake(self) -> None:
        """Reset an emergency valve that has stuck open."""
        self._do(ResetBrakeValve())

    def answer_call(self, car: int) -> None:
        self._do(AnswerCall(self._car(car, "answer_call")))

    def reset_call(self, car: int) -> None:
        self._do(ResetCall(self._car(car, "reset_call")))

    def rescue(self, failed: str) -> None:
        """A driver runs this train up to the one ahead in EUM, couples, and pushes it to the next
        platform.
        """
        if self._known(failed, "rescue") == self._train:
            raise InputError(f"rescue: {failed} cannot rescue itself. Name the train ahead of it.")
        self._do(Rescue())
        self._launcher.instruct(f"{failed}.vehicle", BeRescued())

    def uncouple(self) -> None:
        """Pull the coupler's release. It does nothing while the train moves."""
        self._do(Uncouple())

    def _known(self, train: str, place: str) -> str:
        system = self._launcher.system
        if train not in system.trains:
            raise unknown(place, "train", train, system.trains)
        return driverless_trains(system, train, place)[0]

    def _car(self, car: int, place: str) -> int:
        car = Integer(1, 32).read(car, f"{place}, car", argument=True)
        check_number(self._launcher.system, self._train, "car", car, place)
        return car

    def _do(self, order: Order) -> None:
        require_running(self._launcher)
        self._launcher.instruct(f"{self._train}.vehicle", order)
