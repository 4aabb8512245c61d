"""Takes the operator's orders, and releases those that wait for a second confirmation once it is given."""

from railbed.nodes.centre.coupling.parting_to_sleep import PartingToSleep
from railbed.nodes.centre.roles import Now, Plans
from railbed.nodes.centre.screens.screen import Prompts
from railbed.nodes.centre.state import AtsState
from railbed.nodes.centre.trains.operator import Operator
from railbed.nodes.core.functions import Function, OnOrder
from railbed.nodes.core.orders.dispatcher import Withdraw
from railbed.nodes.core.orders.operator import Operation, SendToDepot
from railbed.nodes.core.orders.order import read_order


class OperatorDesk(Function, Plans):
    def __init__(
        self,
        operator: Operator,
        state: AtsState,
        prompts: Prompts,
        on_order: OnOrder,
        now: Now,
        parting_to_sleep: PartingToSleep | None = None,
    ) -> None:
        self._operator, self._state, self._prompts, self._now = operator, state, prompts, now
        self._parting = parting_to_sleep
        on_order(Operation, self._obey)
        on_order(Withdraw, lambda order: self._obey(SendToDepot(trains=(order.train,))))

    def plan(self, now_s: float) -> None:
        for key in list(self._state.proposed):
            kind, _, subject = key.partition("/")
            if (answer := self._prompts.ask(kind, subject)) is not None:
                order = self._state.proposed.pop(key)
                if answer:
                    self._operator.execute(read_order(order), now_s)

    def _obey(self, order: Operation) -> None:
        if not (self._parting and self._parting.defers(order)):
            self._operator.obey(order, self._now())
