"""The part of the Python API that stands in for the people who go to a driverless train."""

from functools import partial
from typing import Annotated, Literal

from railbed.api.commands import Button, Command, Staff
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
from railbed.topologies.input.declarations import Param, Thing
from railbed.topologies.input.hints import unknown
from railbed.topologies.run.launcher import Launcher
from railbed.topologies.systems.fao.faults import Car, driverless_trains
from railbed.topologies.systems.traits import require

_PRESELECTIONS = {"AM": "CBTC-AM", "CM": "CBTC-CM", "RM": "IL-RM"}

_by_hand = partial(Command, "train")


class Crew(Staff):
    """What is done by hand on one train. A driver who has boarded is `line.driver`'s to command."""

    def __init__(self, launcher: Launcher, train: str) -> None:
        super().__init__(launcher)
        self._train = self._known(train, "crew()")

    @Command()
    def board(self, mode: Annotated[Literal["AM", "CM", "RM"], Param("Mode", "模式")] = "CM") -> None:
        """A driver puts the key in, and preselects this mode. The train leaves FAM at its next stand."""
        self._do(Board(_PRESELECTIONS[mode]))

    @_by_hand(Button("crew_attend", "An attendant boards", "乘务员登车"))
    def attend(self) -> None:
        """An attendant rides along and answers passengers' calls, which makes FAM GoA3."""
        self._do(Attend())

    @_by_hand(Button("crew_leave", "Staff get off", "人员下车"))
    def leave(self) -> None:
        """Everyone gets off, with the key. Do it at a stand: a moving train with no active cab brakes."""
        self._do(Leave())

    @_by_hand(Button("crew_wake", "Wake button", "本地唤醒"))
    def wake(self) -> None:
        """Press the cab's wake button."""
        self._do(PressWakeButton("wake"))

    @_by_hand(Button("crew_sleep", "Sleep button", "本地休眠"))
    def sleep(self) -> None:
        """Press the cab's sleep button."""
        self._do(PressWakeButton("sleep"))

    @_by_hand(Button("crew_maintenance", "Maintenance switch", "检修开关"))
    def maintenance(self, *, on: Annotated[bool, Param("On", "激活")] = True) -> None:
        """Turn the cab's maintenance switch."""
        self._do(Maintenance(on))

    @_by_hand(Button("crew_release_brake", "Reset the brake valve", "复位紧急制动阀"))
    def release_brake(self) -> None:
        """Reset an emergency valve that has stuck open."""
        self._do(ResetBrakeValve())

    @_by_hand(Button("crew_answer_call", "Answer a call", "接听乘客对讲"))
    def answer_call(self, car: Car) -> None:
        """Talk to a passenger who calls."""
        self._known(self._train, "answer_call", car=car)
        self._do(AnswerCall(car))

    @_by_hand(Button("crew_reset_call", "Reset a call", "复位乘客对讲"))
    def reset_call(self, car: Car) -> None:
        """End a passenger's call."""
        self._known(self._train, "reset_call", car=car)
        self._do(ResetCall(car))

    @_by_hand(Button("crew_rescue", "Rescue a train", "人工救援"))
    def rescue(self, failed: Annotated[str, Param("Failed train", "故障列车", Thing("train"))]) -> None:
        """A driver runs this train up to the one ahead in EUM, couples, and pushes it to the next platform.
        Signals are obeyed, so one at stop needs the dispatcher's call-on.
        """
        if self._known(failed, "rescue") == self._train:
            raise InputError(f"rescue: {failed} cannot rescue itself. Name the train ahead of it.")
        self._do(Rescue())
        self._launcher.instruct(f"{failed}.vehicle", BeRescued())

    @_by_hand(Button("crew_uncouple", "Uncouple", "人工解编"))
    def uncouple(self) -> None:
        """Pull the coupler's release. It does nothing while the train moves."""
        self._do(Uncouple())

    def _known(self, train: str, place: str, **numbers: int) -> str:
        if train not in self._system.trains:
            raise unknown(place, "train", train, self._system.trains)
        require(self._system, "driverless", place)
        return driverless_trains(self._system, train, place, **numbers)[0]

    def _do(self, order: Order) -> None:
        require_running(self._launcher)
        self._launcher.instruct(f"{self._train}.vehicle", order)
