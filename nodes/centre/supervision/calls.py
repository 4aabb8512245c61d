"""Passengers' emergency calls at the passenger service desk (GB/T 46097 7.7.8).

RINGING   confirmed, or picked by the operator   ->  TALKING     one at a time, in the order they came
any       reset by the operator                  ->  RESETTING   until the train no longer reports it
"""

from collections.abc import Iterable

from msgspec import Struct

from railbed.nodes.centre.screens.screen import Prompts
from railbed.nodes.messages.fao.ground import Incident, Trouble

# (train, call point)
Call = tuple[int, int]


class Calls(Struct):
    queue: list[Call] = []
    talking: Call | None = None
    resetting: list[Call] = []

    def update(self, incidents: Iterable[Incident], prompts: Prompts) -> None:
        active = [
            (one.train, min(one.part, 255)) for one in incidents if one.trouble == Trouble.PASSENGER_CALL
        ]
        self.queue = [call for call in dict.fromkeys([*self.queue, *active]) if call in active]
        self.resetting = [call for call in self.resetting if call in active]
        if self.talking not in active or self.talking in self.resetting:
            self.talking = None
        for call in () if self.talking else self.queue:
            answer = False if call in self.resetting else prompts.ask("passenger_call", _name(call))
            if answer is not False:
                self.talking = call if answer else None
                break

    def pick(self, train: int, point: int | None) -> None:
        self.talking = next(iter(self._of(train, point)), self.talking)

    def reset(self, train: int, point: int | None) -> None:
        self.resetting += [call for call in self._of(train, point) if call not in self.resetting]

    def talk_to(self, train: int) -> int:
        return self.talking[1] if self.talking and self.talking[0] == train else 0

    def to_reset(self, train: int) -> int:
        return next((point for number, point in self.resetting if number == train), 0)

    def shown(self, talking_to: dict[int, int]) -> dict[str, str]:
        """A call is shown as answered once its train says so."""
        return {
            _name(call): "talking" if talking_to.get(call[0]) == call[1] else "ringing" for call in self.queue
        }

    def _of(self, train: int, point: int | None) -> list[Call]:
        return [call for call in self.queue if call[0] == train and point in (None, call[1])]


def _name(call: Call) -> str:
    return f"T{call[0]} point {call[1]}"
