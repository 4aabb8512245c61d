"""The dispatcher's commands to a driverless train. Each is carried out once, also across a restart.

A train in maintenance refuses them all (FAO 7.4.8.5), and any train one for a function that it lacks.
"""

from dataclasses import dataclass

from railbed.nodes.core.functions import Emit, Function, Recall, Remember
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.vobc_ats import TrainAction, TrainCommand
from railbed.nodes.onboard.modes.creep import Creep
from railbed.nodes.onboard.modes.remote_run import RemoteRun
from railbed.nodes.onboard.protection.emergencies import Emergencies
from railbed.nodes.onboard.roles import Takes
from railbed.nodes.onboard.state import Readiness
from railbed.nodes.onboard.station.berthing import Berthing
from railbed.nodes.onboard.station.platform_work import PlatformWork


@dataclass
class RemoteCommands(Function, Takes):
    takes = (TrainCommand,)

    readiness: Readiness
    creep: Creep
    emergencies: Emergencies
    berthing: Berthing
    platform_work: PlatformWork
    emit: Emit
    remember: Remember
    recall: Recall
    remote_run: RemoteRun | None = None

    def __post_init__(self) -> None:
        self.answered: int = self.recall("answered") or 0
        self.accepted = False

    def take(self, port: Port, message: Message) -> None:
        assert isinstance(message, TrainCommand)
        if message.number == self.answered:
            return
        act = {
            TrainAction.CONFIRM_CAM: self.creep.confirm,
            TrainAction.CONFIRM_RRM: self.remote_run.confirm if self.remote_run else None,
            TrainAction.CONFIRM_OVERRUN: self.berthing.give_up,
            TrainAction.OPEN_DOORS: self.platform_work.open_doors,
            TrainAction.CLOSE_DOORS: self.platform_work.close_doors,
            TrainAction.CONFIRM_CLEARED: self.platform_work.confirm_cleared,
            TrainAction.AUTHORISE_EVACUATION: self.emergencies.authorise,
        }[message.action]
        self.answered = message.number
        self.accepted = act is not None and not self.readiness.maintenance and act()
        self.remember("answered", message.number)
        self.emit("remote_command", command=message.action.name.lower(), accepted=self.accepted)
