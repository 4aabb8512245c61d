"""The ATS's own alarms: a peer that it cannot hear, and a link that has lost one of its two networks."""

from railbed.nodes.centre.alarms.board import AlarmBoard
from railbed.nodes.centre.ring.desk import Desk
from railbed.nodes.centre.roles import Reports
from railbed.nodes.centre.signalling.interlockings import Interlockings
from railbed.nodes.centre.signalling.zones import Zones
from railbed.nodes.centre.state import AtsState
from railbed.nodes.centre.traffic.services import Services
from railbed.nodes.centre.trains.fleet import Fleet
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.ground import SupervisionReport


class ContactAlarms(Function, Reports):
    def __init__(
        self,
        services: Services,
        zones: Zones,
        interlockings: Interlockings,
        alarms: AlarmBoard,
        fleet: Fleet | None = None,
        desk: Desk[AtsState] | None = None,
    ) -> None:
        self._ports = [
            *(one.port for one in services.by_train.values()),
            *(one.port for one in zones.by_name.values()),
            *(one.port for one in interlockings.by_name.values()),
        ]
        self._board, self._fleet, self._desk = alarms, fleet, desk

    def report(self, now_s: float) -> None:
        if not self._board.is_watching(now_s):
            return
        silent = {port.name for port in self._ports if not port.up}
        if self._fleet:
            silent -= {unit.name for unit in self._fleet.units.values() if not unit.awake}
        if desk := self._desk:
            silent.update(desk.silent_partner, () if desk.ring.fresh(SupervisionReport) else ("iscs",))
        alarms = {f"no_contact:{name}" for name in silent}
        watches = (port.networks for port in self._ports if port.up)
        alarms |= {f"network_lost:{one.link}.{one.lost}" for one in watches if one.lost}
        self._board.show(self, "ats", alarms, now_s)
