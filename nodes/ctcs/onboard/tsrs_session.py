"""The ATO's session with a TSRS.

IDLE         a mission starts, or a balise or the driver asks for a call  ->  ACTIVATING
ACTIVATING   the network gives an address                                 ->  CONNECTING
CONNECTING   TCP and the safety layer are up                              ->  OPENING
OPENING      the report parameters come (HSR 9.4.1.2)                     ->  REGISTERING
REGISTERING  the train data is confirmed                                  ->  OPEN
REGISTERING  it is not, after three repeats (10.2.12)                     ->  IDLE
OPEN         the mission ends (9.2.1)                                     ->  ENDING
any          the TSRS orders it closed                                    ->  IDLE
any          a balise names another TSRS (9.9.1.5)                        ->  ACTIVATING
any          the link is lost: for 5 min (9.9.5.3)                        ->  ACTIVATING
any          a first call gets no answer (9.4.1.1 b)                      ->  IDLE
"""

import math
from collections.abc import Callable, Mapping
from enum import IntEnum

from railbed.nodes.core.functions import Emit
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.ctcs.config import FORMATIONS, tsrs_address
from railbed.nodes.ctcs.onboard.modem import Modem
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.ctcs import radio
from railbed.nodes.messages.ctcs.common import CtcsMode, TsrsLink
from railbed.nodes.messages.ctcs.train import AtpToAto

CALL_S = 30.0
TRAIN_DATA_REPEATS = 3
_REPEAT_S, _ENDING_S = 4.0, 10.0
_ON_A_MISSION = (CtcsMode.PS, CtcsMode.FS, CtcsMode.AM)


class State(IntEnum):
    IDLE = 0
    ACTIVATING = 1
    CONNECTING = 2
    OPENING = 3
    REGISTERING = 4
    OPEN = 5
    ENDING = 6


class TsrsSession:
    def __init__(
        self,
        ports: Mapping[int, SafePort],
        modem: Modem,
        locate: Callable[[AtpToAto, bool], radio.AtoPosition],
        redial_s: float,
        emit: Emit,
    ) -> None:
        self.state = State.IDLE
        self.on_mission = False
        # All that has gone to the TSRS (True) or come from it since the owner last cleared this.
        self.traffic: list[tuple[bool, Message]] = []
        self._ports, self._modem, self._locate, self._emit = ports, modem, locate, emit
        self._redial_s = redial_s
        self._called = (0, 0)
        self._port: SafePort | None = None
        self._outbox: list[Message] = []
        self._calls: int | None = None
        self._now_s = self._give_up_s = self._attempt_ends_s = self._repeat_s = self._report_s = -math.inf
        self._period_s = _REPEAT_S
        self._data_sent = 0
        self._reported: tuple[object, ...] = ()
        self._data: radio.TrainDataReport | None = None
        self._formation = 0
        self._first_report = self._alarmed = False
        for port in ports.values():
            port.want(False)

    @property
    def link(self) -> TsrsLink:
        if self.state >= State.OPEN:
            return TsrsLink.CONNECTED
        if not self._modem.registered:
            return TsrsLink.UNREGISTERED
        return TsrsLink.CONNECTING if self.state else TsrsLink.DISCONNECTED

    def send(self, message: Message) -> bool:
        """With this cycle's packet. False if there is no session."""
        if self.state == State.OPEN:
            self._outbox.append(message)
        return self.state == State.OPEN

    def receive(self, message: Message) -> None:
        self.traffic.append((False, message))
        if isinstance(message, radio.ReportParameters) and self.state == State.OPENING:
            self._period_s = max(1, message.period_s)
            self._register()
        elif isinstance(message, radio.TrainDataAck) and self.state == State.REGISTERING:
            self.state, self._report_s = State.OPEN, -math.inf
            self._emit("tsrs_connected", tsrs=self._called[0])
            self._alarm(False)
        elif isinstance(message, radio.CloseSessionOrder):
            self._hang_up("end_of_mission" if self.state == State.ENDING else "ordered")

    def cycle(self, now_s: float, atp: AtpToAto | None, formation: int) -> None:
        self._now_s = now_s
        # The last valid one stands in while the vehicle is silent, or sends a code that is not.
        if formation in FORMATIONS.values():
            self._formation = formation
        if atp:
            self._follow_mission(atp)
        port, state = self._port, self.state
        if state >= State.OPENING and port and not port.up:
            self._hang_up("link_lost")
            if state != State.ENDING:
                self._dial(self._called, self._redial_s)
        elif State.ACTIVATING <= state <= State.OPENING and now_s >= min(
            self._give_up_s, self._attempt_ends_s
        ):
            if now_s >= self._give_up_s:
                self._hang_up("no_answer")
            else:
                self._attempt()
        elif state == State.ACTIVATING and self._modem.lease is not None:
            self.state = State.CONNECTING
            if port:
                self._emit("gprs_activated", address=port.use_address(self._modem.lease))
                port.want(True)
        elif state == State.CONNECTING and port and port.up:
            # The first packet of a session only starts the count by which the next is dated.
            port.send()
            self.state, self._repeat_s = State.OPENING, now_s + 1.5
        elif state == State.ENDING and now_s >= self._give_up_s:
            self._hang_up("end_of_mission")
        elif state >= State.OPENING and atp:
            self._converse(atp)

    def flush(self) -> None:
        port = self._port
        if port and self.state >= State.OPENING and (self._outbox or port.due(self._period_s + 1.0)):
            port.send(*self._outbox)
            self.traffic += [(True, message) for message in self._outbox]
        self._outbox.clear()

    def _follow_mission(self, atp: AtpToAto) -> None:
        wanted = atp.preselected and atp.mode in _ON_A_MISSION
        starts, self.on_mission = wanted and not self.on_mission, wanted
        asked, self._calls = atp.balises.calls != self._calls, atp.balises.calls
        named = (atp.balises.tsrs, atp.balises.tsrs_address)
        self._first_report |= starts
        if not wanted:
            self._alarm(False)
            if self.state == State.OPEN:
                self._outbox.append(radio.EndOfMission())
                self.state, self._give_up_s = State.ENDING, self._now_s + _ENDING_S
            elif State.IDLE < self.state < State.OPEN:
                self._hang_up("end_of_mission")
        elif (
            (starts or asked)
            and named[0]
            and (named != self._called or self.state in (State.IDLE, State.ENDING))
        ):
            hands_over = self.state == State.OPEN
            if self.state:
                self._hang_up("handover" if hands_over else "new_call")
            self._dial(named, self._redial_s if hands_over else CALL_S)
        elif self.state == State.OPEN and self._train_data(atp) != self._data:
            self._register()

    def _converse(self, atp: AtpToAto) -> None:
        now_s = self._now_s
        if self.state == State.OPEN:
            news = (atp.mode, atp.standing, atp.located, atp.balises.station)
            if now_s >= self._report_s or news != self._reported:
                self._report_s, self._reported = now_s + self._period_s, news
                self._outbox.insert(0, self._locate(atp, self._first_report))
                self._first_report = False
        elif now_s >= self._repeat_s:
            self._repeat_s = now_s + _REPEAT_S
            if self.state == State.OPENING:
                self._outbox.append(radio.OpenSession(atp.train.engine_id))
            elif self.state == State.REGISTERING and self._data_sent > TRAIN_DATA_REPEATS:
                self._hang_up("train_data_unconfirmed")
            elif self.state == State.REGISTERING:
                self._data_sent, self._data = self._data_sent + 1, self._train_data(atp)
                self._outbox.append(self._data)

    def _train_data(self, atp: AtpToAto) -> radio.TrainDataReport:
        return radio.TrainDataReport(atp.train.train_number, round(atp.train.length_m), self._formation)

    def _register(self) -> None:
        self.state, self._data_sent, self._repeat_s = State.REGISTERING, 0, -math.inf

    def _dial(self, called: tuple[int, int], for_s: float) -> None:
        self._called, self._give_up_s = called, self._now_s + for_s
        self._attempt()

    def _attempt(self) -> None:
        if self._port:
            self._port.want(False)
        number, address = self._called
        # At any other address no one answers.
        self._port = self._ports.get(number) if address == tsrs_address(number) else None
        self.state, self._attempt_ends_s = State.ACTIVATING, self._now_s + CALL_S
        self._modem.activate()

    def _hang_up(self, cause: str) -> None:
        if port := self._port:
            if port.up:
                port.send(radio.CloseSession())
                self.traffic.append((True, radio.CloseSession()))
            port.want(False)
        self._outbox.clear()
        self._modem.deactivate()
        self.state, self._port = State.IDLE, None
        self._emit("tsrs_disconnected", tsrs=self._called[0], cause=cause)
        if cause in ("link_lost", "no_answer") and self.on_mission and self._ports:
            self._alarm(True)

    def _alarm(self, active: bool) -> None:
        if active != self._alarmed:
            self._alarmed = active
            self._emit("alarm" if active else "alarm_cleared", alarm="gprs")
