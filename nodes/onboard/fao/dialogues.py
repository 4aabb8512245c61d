"""CBTC's dialogues and change of ends, as an unattended train holds them."""

import math
from typing import TYPE_CHECKING

from msgspec.structs import replace

from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.monitor import WakeState
from railbed.nodes.messages.vobc_ats import AtsCommand
from railbed.nodes.messages.vobc_zc import PositionReport
from railbed.nodes.onboard.ats_dialogue import AtsDialogue
from railbed.nodes.onboard.authority import Authority
from railbed.nodes.onboard.door_control import _LEAVING_CYCLES, DoorControl
from railbed.nodes.onboard.turnback import Turnback
from railbed.nodes.onboard.zones import Zones
from railbed.nodes.track.data import Platform, Signal, Stop
from railbed.nodes.train.braking import Restriction

if TYPE_CHECKING:
    from railbed.nodes.onboard.fao.atp import FaoAtp

_LATE_BRAKE_MPS2, _LATE_MARGIN_M = 0.6, 25.0
# The ATS hears of a change of ends a moment late, and until then asks for the old direction.
_REVERSE_AFTER_S = 6.0


class FaoZones(Zones):
    atp: "FaoAtp"
    _limited: tuple[Authority, tuple[Restriction, ...], Authority] | None = None

    def authority(self, now_s: float) -> Authority | None:
        authority = super().authority(now_s)
        if not authority or not (limits := self.atp.departure.limits()):
            return authority
        if not self._limited or self._limited[0] is not authority or self._limited[1] != limits:
            self._limited = (
                authority,
                limits,
                replace(authority, restrictions=authority.restrictions + limits),
            )
        return self._limited[2]

    def send(self, report: PositionReport | None, now_s: float) -> None:
        if self.atp.wake_state == WakeState.GOING_TO_SLEEP:
            for dialogue in self.dialogues.values():
                dialogue.send(report, False, False, now_s)
            return
        if not self._wanted and self.atp.modes.blind:
            # It has started up with no position, and cannot tell whose zone it is in.
            self._wanted = set(self.dialogues)
        super().send(report, now_s)


class FaoDoorControl(DoorControl):
    atp: "FaoAtp"

    def send(
        self,
        area: int,
        direction: int,
        segment: int,
        platform: Platform | None,
        signal: Signal | None,
        *,
        release_overlap: bool,
    ) -> None:
        if self.atp.wake_state == WakeState.GOING_TO_SLEEP:
            area = 0
            if self._port:
                self._leaving[self._port], self._port = _LEAVING_CYCLES, None
        super().send(area, direction, segment, platform, signal, release_overlap=release_overlap)


class FaoAtsDialogue(AtsDialogue):
    _atp: "FaoAtp"
    _stops_after_all = 0
    # When it gave its command, the ATS had heard of the train as it was at this time.
    answered_s = -math.inf

    def receive(self, message: Message) -> None:
        if isinstance(message, AtsCommand):
            if self._atp.inputs.maintenance:
                return
            self.answered_s = self.port.fresh_s
        super().receive(message)

    def holds(self, platform: int) -> bool:
        """Nothing keeps a train in a burning station (FAO 7.7.12.5)."""
        orders = self._atp.orders
        return super().holds(platform) and not (
            platform and (orders.fire_at == platform or orders.depart_now)
        )

    def choose_skip(self) -> None:
        atp, command = self._atp, self.command
        ordered = command.skipped_platform if command and command.skip else 0
        if atp.orders.fire_at and not (atp.platform and atp.call.served == atp.orders.fire_at):
            self.skipped_platform = atp.orders.fire_at
        elif (
            atp.emergencies.keep_doors_open
            and ordered
            and (self._stops_after_all == ordered or self._can_stop_at(ordered))
        ):
            # People must be let out at the first platform that the train can still stop at.
            self.skipped_platform, self._stops_after_all = 0, ordered
        else:
            self.skipped_platform, self._stops_after_all = ordered, 0

    def _can_stop_at(self, platform: int) -> bool:
        here, track = self._atp.here, self._atp.track
        stop = next(
            (s for s in track.data.stops if (s.platform, s.direction) == (platform, here.direction)), None
        )
        speed_mps = here.odometer.safe_speed_mps
        needs_m = _LATE_MARGIN_M + speed_mps * speed_mps / (2 * _LATE_BRAKE_MPS2)
        return stop is not None and stop.mark_m * here.direction - here.front_m > needs_m


class FaoTurnback(Turnback):
    """With no driver there is no button: the train changes ends at such a stop, or where the ATS
    says (7.4.5).
    """

    atp: "FaoAtp"
    _agreed_s = 0.0

    def place(self, stop: Stop | None) -> Stop | None:
        """The stop that the train counts as having reached."""
        return stop

    def may_change_ends(self) -> bool:
        atp = self.atp
        return atp.berthing.settled and not (atp.duty.washing or atp.inputs.partner or atp.inputs.maintenance)

    def update(
        self,
        now_s: float,
        direction: int,
        stop: Stop | None,
        *,
        offer_unattended: bool,
        pressed: bool,
        cab_manned: bool,
        wayside: bool,
    ) -> bool:
        atp = self.atp
        if atp.modes.unattended:
            command, stop = atp.ats.command, self.place(stop)
            goal = atp.track.stops.get(command.next_stop) if command else None
            behind = goal is not None and goal.direction != direction and goal.id != atp.stands_at
            if not (behind and atp.zero_speed and command and command.direction == -direction):
                self._agreed_s = now_s
            # However long it has stood, an order counts only from an ATS that knows which way we face.
            if now_s - self._agreed_s > _REVERSE_AFTER_S and atp.ats.answered_s > self._agreed_s:
                stop = Stop(id=0, station="", segment=0, direction=direction, mark_m=0.0, turns_back=True)
            pressed = self.may_change_ends()
            offer_unattended = cab_manned = False
        return super().update(
            now_s,
            direction,
            stop,
            offer_unattended=offer_unattended,
            pressed=pressed,
            cab_manned=cab_manned,
            wayside=wayside,
        )
