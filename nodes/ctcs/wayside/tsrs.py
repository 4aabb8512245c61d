"""The temporary speed restriction server, which is also the ATO's counterpart on the ground (HSR 10.3)."""

import math

from msgspec.structs import astuple

from railbed.nodes.core.node import Node
from railbed.nodes.core.ports.port import Port
from railbed.nodes.ctcs.config import CTC, MONITORING, RBC, RESTRICTION_TERMINAL, GroundConfig, tcc
from railbed.nodes.ctcs.wayside.links import StateLink
from railbed.nodes.ctcs.wayside.tsrs_doors import DoorDesk
from railbed.nodes.ctcs.wayside.tsrs_session import REPORT_PERIOD_S, AtoSession
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.ctcs import ground, radio
from railbed.nodes.messages.ctcs.common import TemporaryRestriction
from railbed.nodes.messages.ctcs.ground import RegisteredTrain, RegisteredTrains, RestrictionList, TsrsHealth
from railbed.nodes.track.graph import Track

# A train that has just crossed a boundary is about to hang up by itself.
_OVERLAP_M = 1000.0
_PAGE_TRAINS = 50


class Tsrs(Node[GroundConfig]):
    config_type = GroundConfig

    def start(self) -> None:
        config, line = self.config, self.config.line
        own = [station.number for station in line.stations if station.tsrs == config.number]
        self.ctc = self.safe(CTC, ground.TSRS_CTC)
        self.terminal = StateLink(self.safe(RESTRICTION_TERMINAL, ground.TSRS_TSR))
        self.rbc = StateLink(self.safe(RBC, ground.TSRS_RBC)) if config.ctcs.level == 3 else None
        self.tccs = {number: StateLink(self.safe(tcc(number), ground.TSRS_TCC)) for number in own}
        self.monitoring = self.wire(MONITORING, TsrsHealth)
        self.units = {unit: self.safe(unit, radio.ATO_TSRS) for unit in config.units}
        self.sessions: dict[str, AtoSession] = {}
        self.doors = DoorDesk(config.track, line, own, self.emit)
        edges_m = (-math.inf, *line.tsrs_boundaries_m, math.inf)
        self._area_m = (edges_m[config.number - 1] - _OVERLAP_M, edges_m[config.number] + _OVERLAP_M)
        self._restrictions = RestrictionList(
            tuple(TemporaryRestriction(*r) for r in self.recall("restrictions") or ())
        )
        self._clock_offset_s: float | None = None
        self._listed: list[RegisteredTrain] = []

    def receive(self, port: Port, message: Message) -> None:
        if port.name in self.units:
            self._from_train(port.name, message)
        elif isinstance(message, ground.DoorsReport):
            self.doors.reports[int(port.name[3:])] = message
        elif isinstance(message, ground.CtcTime):
            self._clock_offset_s = message.time_s - self.now_s
        elif isinstance(message, RestrictionList) and message != self._restrictions:
            self._restrictions = message
            self.remember("restrictions", [astuple(one) for one in message.restrictions])
        elif isinstance(message, ground.CtcPlan | ground.CtcText):
            for session in self.sessions.values():
                if session.engine_id == message.engine_id and isinstance(message, ground.CtcPlan):
                    session.take_plan(message)
                elif session.engine_id == message.engine_id and isinstance(message, ground.CtcText):
                    session.outbox.append(radio.GroundText(message.text))

    def cycle(self) -> None:
        now_s = self.now_s
        for unit, port in self.units.items():
            if port.up or unit in self.sessions:
                self._review_session(unit)
        for number, link in self.tccs.items():
            if not link.is_fresh(now_s):
                self.doors.reports.pop(number, None)
        self.doors.cycle(now_s)
        for session in self.sessions.values():
            session.cycle(now_s, self._restrictions.restrictions)
        self._tell_tccs()
        self.terminal.show()
        if self.rbc:
            self.rbc.show(self._restrictions)
        listed = [entry for session in self.sessions.values() if (entry := session.entry())]
        if listed != self._listed or self.ctc.due():
            self._listed = listed
            pages = [listed[at : at + _PAGE_TRAINS] for at in range(0, len(listed), _PAGE_TRAINS)] or [[]]
            for number, page in enumerate(pages):
                self.ctc.send(RegisteredTrains(number, len(pages), tuple(page)))
        health = TsrsHealth(
            len(listed), len(self.doors.reports), len(self._restrictions.restrictions), self.ctc.up
        )
        self.monitoring.drive(health)

    def _review_session(self, unit: str) -> AtoSession | None:
        port, session = self.units[unit], self.sessions.get(unit)
        if session and (not port.up or session.number != port.session):
            self._deregister(unit, "link_lost")
        if port.up and unit not in self.sessions and not port.peer_leaving:
            self.sessions[unit] = AtoSession(port, Track.of(self.config.track), self.config.line)
        return self.sessions.get(unit)

    def _deregister(self, unit: str, cause: str) -> None:
        if self.sessions.pop(unit).data:
            self.emit("deregistered", train=unit.partition(".")[0], unit=unit, cause=cause)

    def _from_train(self, unit: str, message: Message) -> None:
        if not (session := self._review_session(unit)):
            return
        if isinstance(message, radio.OpenSession):
            session.outbox.append(radio.ReportParameters(REPORT_PERIOD_S))
        elif isinstance(message, radio.TrainDataReport):
            if not session.data:
                self.emit("registered", train=unit.partition(".")[0], unit=unit, number=message.train_number)
            session.data = message
            session.outbox.append(radio.TrainDataAck())
        elif isinstance(message, radio.AtoPosition):
            session.position = message
            chainage_m = session.chainage_m
            if chainage_m is not None and not self._area_m[0] <= chainage_m <= self._area_m[1]:
                session.order_closed()
        elif isinstance(message, radio.PlanFeedback):
            session.confirmed_edition = message.edition
        elif isinstance(message, radio.PlatformDoorCommand):
            offset_s = self._clock_offset_s
            age_s = math.inf if offset_s is None else self.now_s + offset_s - message.time_s
            self.doors.command(session, message, age_s, self.now_s)
            self._tell_tccs()
        elif isinstance(message, radio.EndOfMission):
            session.mission_over = True
            session.order_closed()
        elif isinstance(message, radio.CloseSession):
            session.port.peer_leaving = True
            self._deregister(unit, "closed")

    def _tell_tccs(self) -> None:
        for number, link in self.tccs.items():
            link.show(self.doors.orders(number), self._restrictions)
