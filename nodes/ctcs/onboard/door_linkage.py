"""The ATO's part in the doors: it opens the train's once, and has the platform's follow (HSR 9.7 and 9.8)."""

import math

from railbed.nodes.core.functions import Emit
from railbed.nodes.ctcs.config import ATO_WINDOW_M
from railbed.nodes.ctcs.onboard.tsrs_session import TsrsSession
from railbed.nodes.messages import tcms
from railbed.nodes.messages.common import Standing
from railbed.nodes.messages.ctcs.radio import Linkage, PlatformDoorCommand, PlatformDoorState
from railbed.nodes.messages.ctcs.train import AtpToAto, DoorButtons, DoorPulses
from railbed.nodes.messages.tcms import ON, TcmsState

# HSR table F.6 asks for 2 s or more.
PULSE_S = 2.4
# For the command to get there, the doors to travel, and the answer to come back.
_LINKAGE_S = 12.0
_NO_PULSE = DoorPulses(False, False)


class DoorLinkage:
    def __init__(self, session: TsrsSession, emit: Emit) -> None:
        self.pulses = _NO_PULSE
        self.failures = 0
        self._session, self._emit = session, emit
        self._has_opened = False
        self._pulse_ends_s = self._answer_by_s = math.inf
        self._number = 0
        # What the platform doors were last asked for at this stop.
        self._asked_open: bool | None = None

    def receive(self, state: PlatformDoorState) -> None:
        if (
            state.number == self._number
            and self._answer_by_s < math.inf
            and state.linkage != Linkage.UNDER_WAY
        ):
            self._answer_by_s = math.inf
            if state.linkage != Linkage.DONE:
                self._fail(state.linkage.name.lower())

    def cycle(
        self, now_s: float, atp: AtpToAto | None, vehicle: TcmsState | None, buttons: DoorButtons
    ) -> None:
        if now_s >= self._answer_by_s:
            self._answer_by_s = math.inf
            self._fail("no_answer")
        if now_s >= self._pulse_ends_s or not (atp and atp.ato_valid):
            self.pulses, self._pulse_ends_s = _NO_PULSE, math.inf
        if not atp or atp.standing == Standing.MOVING:
            self._has_opened, self._asked_open = False, None
        if not (atp and vehicle and atp.balises.track and atp.standing == Standing.ON_MARK):
            return
        track, opens = atp.balises.track[0], False
        # Once the driver has had a hand in this stop, AM or a plan that comes later must not open doors as
        # the train leaves.
        self._has_opened |= (
            not atp.ato_valid or vehicle.doors_locked != ON or vehicle.start_button == tcms.ACTIVE
        )
        if not self._has_opened and self._may_open(atp, vehicle):
            self._has_opened = opens = True
            self.pulses = DoorPulses(atp.left_doors_permitted, atp.right_doors_permitted)
            self._pulse_ends_s = now_s + PULSE_S
        # In other modes the platform staff work their doors (HSR 9.4.2.9).
        if not track.platform_doors or not (atp.ato_valid or atp.changed_ends):
            return
        left, right = track.side in ("left", "both"), track.side in ("right", "both")
        if (left and buttons.close_left) or (right and buttons.close_right):
            self._ask(False, now_s, atp)
        elif opens or (
            vehicle.doors_locked != ON and ((left and buttons.open_left) or (right and buttons.open_right))
        ):
            self._ask(True, now_s, atp)

    @staticmethod
    def _may_open(atp: AtpToAto, vehicle: TcmsState) -> bool:
        """HSR 9.7.3. Whether the plan allows it is in the ATP's permit."""
        track = atp.balises.track[0]
        return (
            atp.ato_valid
            and atp.left_doors_permitted != atp.right_doors_permitted
            and abs(atp.front_m - track.mark_m) <= ATO_WINDOW_M
            and (vehicle.atp_door_permit, vehicle.manual_door_permit) == (tcms.ACTIVE, tcms.INACTIVE)
        )

    def _ask(self, to_open: bool, now_s: float, atp: AtpToAto) -> None:
        if to_open == self._asked_open:
            return
        self._asked_open, self._number = to_open, self._number % 255 + 1
        command = PlatformDoorCommand(
            self._number, atp.time_s, atp.balises.station, atp.balises.track[0].track, atp.standing, to_open
        )
        if self._session.send(command):
            self._answer_by_s = now_s + _LINKAGE_S
            self._emit("door_command", to="open" if to_open else "close")
        else:
            self._fail("no_session")

    def _fail(self, cause: str) -> None:
        self.failures = self.failures % 255 + 1
        self._emit("linkage_failed", cause=cause)
