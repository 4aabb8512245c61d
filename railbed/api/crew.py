"""The part of the Python API that stands in for the people who go to a driverless train."""

from typing import Any, Literal

from railbed.api.faults import require_running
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
        self._do(
            "board",
            role="driver",
            preselect=_PRESELECTIONS[Choice("mode", _PRESELECTIONS).read(mode, "board")],
        )

    def attend(self) -> None:
        """An attendant rides along and answers passengers' calls, which makes FAM GoA3."""
        self._do("board", role="attendant")

    def leave(self) -> None:
        """Everyone gets off, with the key. Do it at a stand: a moving train with no active cab brakes."""
        self._do("leave")

    def wake(self) -> None:
        self._do("button", button="wake")

    def sleep(self) -> None:
        self._do("button", button="sleep")

    def maintenance(self, *, on: bool = True) -> None:
        self._do("maintenance", on=Switch().read(on, "maintenance, on", argument=True))

    def release_brake(self) -> None:
        """Reset an emergency valve that has stuck open."""
        self._do("release_brake")

    def answer_call(self, car: int) -> None:
        self._do("answer_call", car=self._car(car, "answer_call"))

    def reset_call(self, car: int) -> None:
        self._do("reset_call", car=self._car(car, "reset_call"))

    def rescue(self, failed: str) -> None:
        """A driver runs this train up to the one ahead in EUM, couples, and pushes it to the next
        platform.
        """
        if self._known(failed, "rescue") == self._train:
            raise InputError(f"rescue: {failed} cannot rescue itself. Name the train ahead of it.")
        self._do("rescue")
        self._launcher.instruct(f"{failed}.vehicle", {"do": "be_rescued"})

    def uncouple(self) -> None:
        """Pull the coupler's release. It does nothing while the train moves."""
        self._do("uncouple")

    def _known(self, train: str, place: str) -> str:
        system = self._launcher.system
        if train not in system.trains:
            raise unknown(place, "train", train, system.trains)
        return driverless_trains(system, train, place)[0]

    def _car(self, car: int, place: str) -> int:
        car = Integer(1, 32).read(car, f"{place}, car", argument=True)
        check_number(self._launcher.system, self._train, "car", car, place)
        return car

    def _do(self, action: str, **details: Any) -> None:
        require_running(self._launcher)
        self._launcher.instruct(f"{self._train}.vehicle", {"do": action, **details})
