"""The sleep and wake unit (FAO 7.4.1 and 7.4.2). It lives on the battery, and is also the train's data unit.

ASLEEP          a command, or the cab's button          ->  POWERING_UP
POWERING_UP     the computers have had time to boot     ->  SELF_TEST
SELF_TEST       ATP or ATO failed                       ->  WAKE_FAILED
SELF_TEST       otherwise                               ->  STATIC_TEST, or AWAKE if woken in the cab
STATIC_TEST     nothing has failed so far               ->  DYNAMIC_TEST
any test        the last is over                        ->  AWAKE, or WAKE_FAILED if any failed
WAKE_FAILED     a command, or the button                ->  SELF_TEST
AWAKE, FAILED   a command where it may sleep            ->  GOING_TO_SLEEP  ->  ASLEEP
AWAKE, FAILED   the cab's button, at a stand            ->  ASLEEP
"""

import math
from typing import Any

from railbed.nodes.core.fao_config import WakeUnitConfig
from railbed.nodes.core.node import Node
from railbed.nodes.core.orders.computer import ChannelsHealthy, Upset
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.monitor import (
    TRAIN_MONITOR,
    MediaOrders,
    RemoteAction,
    RemoteCommand,
    WakeState,
    WakeStatus,
    WakeTest,
)
from railbed.nodes.messages.fao.wires import (
    ComputerHealth,
    Supply,
    TcmsRecordPage,
    TcmsRecordRequest,
    VehicleReport,
    Verdict,
    WakeLines,
)
from railbed.nodes.messages.records import RecordRequest

TESTS = {
    WakeState.SELF_TEST: (
        WakeTest.ATP,
        WakeTest.ATO,
        WakeTest.VEHICLE,
        WakeTest.COMMUNICATIONS,
        WakeTest.POSITION,
    ),
    WakeState.STATIC_TEST: (
        WakeTest.HIGH_VOLTAGE,
        WakeTest.COMPRESSOR,
        WakeTest.LIGHTS,
        WakeTest.AIR_CONDITIONING,
        WakeTest.BRAKES,
        WakeTest.DOORS,
        WakeTest.LOUDSPEAKERS,
    ),
    WakeState.DYNAMIC_TEST: (WakeTest.TRACTION,),
}
_RESTARTS = {RemoteAction.RESTART_ATP: "atp", RemoteAction.RESTART_ATO: "ato"}
# Illustrative. No test takes as long as the limit for one.
_BOOT_S, _TEST_LIMIT_S, _POSITION_LIMIT_S, _RESTART_S = 2.0, 45.0, 5.0, 2.0
# From the order to sleep: the ATP leaves its zone controller and the pantograph drops, and then all goes off.
_HIGH_VOLTAGE_OFF_S, _LOW_VOLTAGE_OFF_S = 1.0, 3.0
_NO_MEDIA = MediaOrders()


class WakeUnit(Node[WakeUnitConfig]):
    config_type = WakeUnitConfig

    def start(self) -> None:
        config = self.config
        self.vehicle = self.wire("vehicle", VehicleReport)
        self.tcms_record = self.circuit("vehicle", TcmsRecordPage)
        self.computers = {name: self.wire(name, ComputerHealth) for name in ("atp", "ato")}
        self.centre = self.safe("ats", TRAIN_MONITOR)
        first = WakeState.ASLEEP if config.asleep else WakeState.AWAKE
        kept: list[Any] = self.recall("state") or [first.value, 0, config.stop, False, 0, False]
        state, failed, stop, local, *answer = kept
        self.stop: int = stop
        self.local: bool = local
        self.state, self.failed, self.test = WakeState(state), WakeTest(failed), WakeTest.NONE
        if self.state in TESTS:
            # Its own restart has broken the tests off, so they begin again.
            self.state, self.failed = WakeState.POWERING_UP, WakeTest.NONE
        self._answer: tuple[int, bool] = (answer[0], answer[1])
        self._since_s: float | None = None
        self._to_do: list[WakeTest] = []
        self._for_vehicle: tuple[RemoteCommand, ...] = ()
        self._media = _NO_MEDIA
        self._off_until_s = dict.fromkeys(self.computers, -math.inf)
        self._buttons = (False, False)
        self._redundant = True
        self._record_asked = False
        self._told: tuple[Message, ...] = ()

    def emit(self, event: str, /, **fields: Any) -> None:
        # A computer that it has switched off is not lost.
        if event == "link_down" and fields["reason"] == "de_energised" and self.state == WakeState.ASLEEP:
            event, fields = "link_closed", {"link": fields["link"], "peer": fields["peer"]}
        super().emit(event, **fields)

    def obey(self, order: Order) -> None:
        if isinstance(order, ChannelsHealthy):
            self._redundant = all(order.healthy)
        elif isinstance(order, Upset):
            # A flipped bit in the number of the last command.
            self._answer = (self._answer[0] ^ 1 << 30, self._answer[1])
        else:
            super().obey(order)

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, MediaOrders):
            self._media = message
        elif isinstance(message, RecordRequest):
            self.tcms_record.drive(TcmsRecordRequest(message.first))
            self._record_asked = True
        elif isinstance(message, RemoteCommand) and message.number != self._answer[0]:
            accepted = self._execute(message)
            if accepted is None:
                self._for_vehicle = (message,)
            else:
                self._answered(message, accepted)
        elif isinstance(message, VehicleReport):
            if self._for_vehicle and message.answered == self._for_vehicle[0].number:
                self._answered(self._for_vehicle[0], message.accepted)
            self._watch_buttons(message)

    def cycle(self) -> None:
        if self._since_s is None:
            self._since_s = self.now_s
        state, in_state_s = self.state, self.now_s - self._since_s
        if (atp := self.computers["atp"].value) and atp.located:
            self.stop = atp.stop
        if state == WakeState.POWERING_UP and in_state_s >= _BOOT_S:
            self._enter(WakeState.SELF_TEST)
        elif state in TESTS:
            self._run_tests(in_state_s)
        elif state == WakeState.GOING_TO_SLEEP and in_state_s >= _LOW_VOLTAGE_OFF_S:
            self._enter(WakeState.ASLEEP)
        if not self.centre.up:
            self._media = _NO_MEDIA
        self._drive_wires()
        self._tell_centre()

    def may_sleep(self) -> bool:
        """FAO 7.4.2.3. A train whose ATP did not come up is still where it last slept."""
        vehicle, atp = self.vehicle.value, self.computers["atp"].value
        if not vehicle or vehicle.maintenance or not vehicle.standing:
            return False
        return self.state == WakeState.WAKE_FAILED or (
            self.state == WakeState.AWAKE and bool(atp and atp.in_sleep_window)
        )

    def may_wake(self) -> bool:
        """FAO 7.4.8.3."""
        return self.vehicle.value is not None and not self.vehicle.value.maintenance

    def _execute(self, command: RemoteCommand) -> bool | None:
        """None for one that is the vehicle's."""
        action, vehicle = command.action, self.vehicle.value
        if action == RemoteAction.WAKE:
            return self.may_wake() and self._wake(local=False)
        if action == RemoteAction.SLEEP:
            if accepted := self.may_sleep():
                self.local = False
                self._enter(WakeState.GOING_TO_SLEEP)
            return accepted or self.state in (WakeState.ASLEEP, WakeState.GOING_TO_SLEEP)
        if self.state == WakeState.ASLEEP or not vehicle or vehicle.maintenance:
            return False
        if action in _RESTARTS:
            if vehicle.standing:
                self._off_until_s[_RESTARTS[action]] = self.now_s + _RESTART_S
            return vehicle.standing
        return None

    def _answered(self, command: RemoteCommand, accepted: bool) -> None:
        self._answer, self._for_vehicle = (command.number, accepted), ()
        self.emit("remote_command", command=command.action.name.lower(), accepted=accepted)
        self._save()

    def _watch_buttons(self, report: VehicleReport) -> None:
        before, self._buttons = self._buttons, (report.wake_button, report.sleep_button)
        if report.wake_button and not before[0]:
            self._wake(local=True)
        elif report.sleep_button and not before[1] and report.standing and self.state != WakeState.ASLEEP:
            if (atp := self.computers["atp"].value) and atp.in_a_pair:
                return
            self.local = True
            self._enter(WakeState.ASLEEP)

    def _wake(self, *, local: bool) -> bool:
        if self.state in (WakeState.ASLEEP, WakeState.WAKE_FAILED):
            self.local, self.failed = local, WakeTest.NONE
            self._enter(WakeState.POWERING_UP)
        return self.state != WakeState.GOING_TO_SLEEP

    def _run_tests(self, in_test_s: float) -> None:
        verdict = self._verdict()
        if verdict == Verdict.PENDING and in_test_s < (
            _POSITION_LIMIT_S if self.test == WakeTest.POSITION else _TEST_LIMIT_S
        ):
            return
        passed = verdict == Verdict.PASSED
        self.emit("wake_test", test=self.test.name.lower(), passed=passed)
        if not passed and self.failed == WakeTest.NONE:
            self.failed = self.test
        if self._to_do and (passed or self.test not in (WakeTest.ATP, WakeTest.ATO)):
            self.test, self._since_s = self._to_do.pop(0), self.now_s
        else:
            self._enter(self.after_tests())

    def after_tests(self) -> WakeState:
        """FAO 7.4.1.5 to 7.4.1.7."""
        sound = self.failed == WakeTest.NONE
        if (
            self.state == WakeState.SELF_TEST
            and not self.local
            and self.failed not in (WakeTest.ATP, WakeTest.ATO)
        ):
            return WakeState.STATIC_TEST
        if self.state == WakeState.STATIC_TEST and sound and self.config.dynamic_test:
            return WakeState.DYNAMIC_TEST
        return WakeState.AWAKE if sound else WakeState.WAKE_FAILED

    def _verdict(self) -> Verdict:
        test, vehicle = self.test, self.vehicle.value
        if test in (WakeTest.ATP, WakeTest.ATO):
            health = self.computers[test.name.lower()].value
            return health.self_test if health else Verdict.PENDING
        if test == WakeTest.POSITION:
            atp = self.computers["atp"].value
            # Whoever wakes a train in its cab can drive it to a balise.
            return Verdict.PASSED if self.local or (atp and atp.located) else Verdict.PENDING
        return vehicle.verdict if vehicle and vehicle.tested == test else Verdict.PENDING

    def _enter(self, state: WakeState) -> None:
        atp = self.computers["atp"].value
        # Doors are opened only in a road: at a platform people may be waiting (FAO 7.4.1.4).
        self._to_do = [t for t in TESTS.get(state, ()) if t != WakeTest.DOORS or (atp and atp.in_road)]
        self.state, self._since_s = state, self.now_s
        self.test = self._to_do.pop(0) if self._to_do else WakeTest.NONE
        failure = {"failed": self.failed.name.lower()} if state == WakeState.WAKE_FAILED else {}
        self.emit("wake_state", state=state.name.lower(), local=self.local, **failure)
        self._save()

    def _save(self) -> None:
        self.remember("state", (self.state.value, self.failed.value, self.stop, self.local, *self._answer))

    def _drive_wires(self) -> None:
        state, on = self.state, self.state != WakeState.ASLEEP
        dropping = (
            state == WakeState.GOING_TO_SLEEP and self.now_s - (self._since_s or 0.0) >= _HIGH_VOLTAGE_OFF_S
        )
        raised = state in (
            WakeState.STATIC_TEST,
            WakeState.DYNAMIC_TEST,
            WakeState.AWAKE,
            WakeState.GOING_TO_SLEEP,
        )
        self.vehicle.drive(WakeLines(self.test, self._for_vehicle, self._media, on, raised and not dropping))
        for name, wire in self.computers.items():
            wire.drive(Supply(state, self.test, on and self.now_s >= self._off_until_s[name]))

    def _tell_centre(self) -> None:
        vehicle = self.vehicle.value
        status = WakeStatus(
            state=self.state,
            test=self.test,
            failed=self.failed,
            stop=self.stop,
            answered=self._answer[0],
            accepted=self._answer[1],
            maintenance=vehicle is not None and vehicle.maintenance,
            local=self.local,
            low_voltage=bool(vehicle and vehicle.status),
            redundant=self._redundant,
        )
        messages = (status, *vehicle.status, *vehicle.media) if vehicle else (status,)
        if self.centre.due() or (self.centre.up and messages != self._told):
            read = self.tcms_record.value if self._record_asked else None
            self._told, self._record_asked = messages, False
            self.centre.send(*messages, *((read.page,) if read else ()))
