"""A dispatcher's commands, by way of the sleep and wake unit. Each is executed once, and none in sleep."""

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.wires import WakeLines
from railbed.nodes.plant.fittings.brakes import Brakes
from railbed.nodes.plant.fittings.equipment import Equipment
from railbed.nodes.plant.fittings.roles import Listener
from railbed.nodes.plant.fittings.saloon import Saloon


class RemoteControl(Function, Listener):
    hears = (WakeLines,)

    def __init__(self, equipment: Equipment, brakes: Brakes, saloon: Saloon) -> None:
        # The number of the last command, and whether it was done.
        self.number, self.done = 0, False
        self._equipment, self._brakes, self._saloon = equipment, brakes, saloon

    def hear(self, message: WakeLines, now_s: float) -> None:
        for command in message.commands:
            if command.number != self.number:
                self.number = command.number
                self.done = self._equipment.low_voltage and (
                    self._equipment.execute(command.action, command.argument, now_s)
                    or self._brakes.execute(command.action)
                    or self._saloon.execute(command.action, command.argument)
                )
