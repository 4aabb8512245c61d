"""Keeps what each driverless train last said beside its position, for the functions that follow."""

from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.signalling import TrainReport
from railbed.nodes.wayside.zone_roles import TakesMessages, ZoneFunction


class TrainReports(ZoneFunction, TakesMessages):
    takes = (TrainReport,)

    def __init__(self) -> None:
        self.latest: dict[str, TrainReport] = {}

    def take(self, sender: str, message: Message) -> None:
        assert isinstance(message, TrainReport)
        self.latest[sender] = message
