"""A call at a platform with no driver: reopening, reclosing, clearing, and doors that are out of
use (FAO 7.6).
"""

from dataclasses import dataclass

from railbed.nodes.core import masks
from railbed.nodes.core.fao_config import Driverless
from railbed.nodes.core.functions import Emit, Function
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.monitor import Notice
from railbed.nodes.messages.fao.signalling import PlatformRequest
from railbed.nodes.messages.fao.site import PlatformState
from railbed.nodes.messages.fao.vobc_ats import WashStep, Work
from railbed.nodes.messages.maglev import MaglevOrders
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.ground.platform_reports import PlatformReports
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.marks import Marks
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.roles import Takes, TellsInterlocking, Works
from railbed.nodes.onboard.state import Automation, DoorTerms, PairTerms, Running
from railbed.nodes.onboard.station.call import NO_CALL, Phase, StationCall
from railbed.nodes.onboard.station.calling import Alighting
from railbed.nodes.onboard.station.departure import Departure
from railbed.nodes.onboard.station.duty import Duty
from railbed.nodes.onboard.vehicle.ato_link import AtoReports
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface
from railbed.nodes.track.data import UP, Platform
from railbed.nodes.track.graph import Track
from railbed.nodes.track.site import Site
from railbed.nodes.train.stock import Stock

# The station is announced, and the platform told of the train's doors, from this far before the mark.
APPROACH_M = 300.0


@dataclass
class PlatformWork(Function, Works, TellsInterlocking):
    stock: Stock
    site: Site
    driverless: Driverless
    track: Track
    running: Running
    automation: Automation
    door_terms: DoorTerms
    pair_terms: PairTerms
    vehicle: TrainInterface
    here: Localisation
    marks: Marks
    stand: Standstill
    ats: AtsOrders
    call: StationCall
    departure: Departure
    ato_reports: AtoReports
    alighting: Alighting
    platform_reports: PlatformReports
    duty: Duty
    emit: Emit

    def __post_init__(self) -> None:
        # That which the train stands at or comes to next.
        self.platform: Platform | None = None
        self.cleared_at = 0
        self._doors = self.driverless.doors(self.stock.cars)
        self._buttons = (False, False, False)

    @property
    def state(self) -> PlatformState | None:
        return self.platform_reports.state(self.platform)

    @property
    def clearing(self) -> bool:
        """A pair is cleared as one, so not before the other unit is in and the doors have been opened."""
        platform = self.stand.platform
        ordered = platform is not None and self.ats.orders.clear_at == platform.id != self.cleared_at
        return ordered and not self.pair_terms.waiting

    @property
    def notice(self) -> Notice:
        if self.clearing:
            return Notice.LEAVE_THE_TRAIN
        platform = self.platform
        stop = self.departure.next_stop
        arriving = platform and stop and stop.platform == platform.id and self.here.speed_mps > 0
        return (
            Notice.ARRIVING if arriving and self.duty.condition in (Work.NONE, Work.SERVICE) else Notice.NONE
        )

    @property
    def withheld_doors(self) -> int:
        state = self.state
        return state.doors_isolated >> self._offset() & masks.first(self._doors) if state else 0

    def to_interlocking(self) -> PlatformRequest:
        offset, step = self._offset(), self.duty.wash
        isolated = (
            self.ato_reports.port.value.doors_isolated & masks.first(self._doors)
            if self.ato_reports.port.value
            else 0
        )
        return PlatformRequest(
            self.platform.id if self.platform else 0,
            masks.first(self._doors) << offset,
            isolated << offset,
            self.call.phase == Phase.CLOSING,
            self.duty.condition == Work.WASH and step != WashStep.FINISHED,
            step == WashStep.FRONT_END,
            step == WashStep.REAR_END,
        )

    def open_doors(self) -> bool:
        if self.stand.platform and self.automation.unattended:
            self.call.reopen(self.stand.platform)
        return self.stand.platform is not None and self.automation.unattended

    def close_doors(self) -> bool:
        allowed = (
            self.stand.platform is not None and self.automation.unattended and not self.door_terms.keep_open
        )
        if allowed:
            self.call.reclose()
        return allowed

    def confirm_cleared(self) -> bool:
        clearing = self.clearing
        if clearing:
            self.cleared_at = self.ats.orders.clear_at
            self.emit("cleared", station=self.track.platforms[self.cleared_at].station)
        return clearing

    def work(self) -> None:
        self.platform = self._find_platform()
        if not self.platform or self.platform.id != self.cleared_at:
            self.cleared_at = 0
        self._heed_buttons()
        call, orders, terms, here = self.call, self.ats.orders, self.door_terms, self.stand.platform
        burning, kept_open = here is not None and orders.fire_at == here.id, terms.keep_open
        terms.keep_open = here is not None and not burning and (self.clearing or self.alighting.wanted)
        terms.close_now = burning or (orders.depart_now and here is not None)
        empty = self.duty.condition in (Work.OUT_OF_SERVICE, Work.STANDBY) or bool(self.cleared_at)
        terms.ignore_hold = terms.close_now or empty
        if terms.keep_open and not kept_open and call.doors_shut:
            self.open_doors()
        elif (
            here and call.phase is NO_CALL and call.served == here.id and not self.vehicle.lines.doors_closed
        ):
            # The call was broken off with the doors open, as by a moment with no position.
            self.close_doors()

    def _heed_buttons(self) -> None:
        state, before = self.state, self._buttons
        self._buttons = (
            (state.reopen_button, state.reclose_button, state.cleared_button)
            if state
            else (False, False, False)
        )
        if self._buttons != before:
            acts = (self.open_doors, self.close_doors, self.confirm_cleared)
            for pressed, was, act in zip(self._buttons, before, acts, strict=True):
                if pressed and not was:
                    act()

    def _find_platform(self) -> Platform | None:
        here = self.here
        if self.stand.platform or not here.located:
            return self.stand.platform
        stop = self.departure.next_stop if self.running.authority else None
        if stop and stop.platform and here.mark_m(stop) - here.front_m < APPROACH_M:
            return self.track.platforms[stop.platform]
        return self.track.platform_on.get(here.front.segment.id)

    def _offset(self) -> int:
        """Doors are numbered from the up end, and a short train that runs down stops at the other."""
        behind = self.site.platform_doors // 2 if self.marks.rear else 0
        platform, stop = self.platform, self.track.stops.get(self.stand.stands_at) or self.departure.next_stop
        if platform and stop and stop.platform == platform.id:
            came_up = stop.direction == UP
        else:
            came_up = platform is None or (platform.segment, UP) in self.track.stop_on
        return behind if came_up else self.site.platform_doors - self._doors - behind


@dataclass
class HoldWithDoorsOpen(Function, Takes):
    """The dispatcher's hold opens the doors again."""

    takes = (MaglevOrders,)

    call: StationCall
    platform_work: PlatformWork

    def __post_init__(self) -> None:
        self._ordered = False

    def take(self, port: Port, message: Message) -> None:
        assert isinstance(message, MaglevOrders)
        if message.open_doors and not self._ordered and self.call.doors_shut:
            self.platform_work.open_doors()
        self._ordered = message.open_doors
