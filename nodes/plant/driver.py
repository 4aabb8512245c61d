"""The scripted driver, who knows what the cab display and the window show, and the route.

In AM the driver answers the display's prompts. In CM the driver follows its speeds, and in RM or with the
ATP cut out drives on sight and by the signals. When the train has stood too long for want of an authority
the driver goes on in RM, and when the ATP has failed cuts it out (CZJS/T 0028 7.18.3 and 7.18.5).
"""

import math
from typing import Protocol

from railbed.nodes.core.config import DOOR_WINDOW_M
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.cab import NO_PROMPT, CabDisplay, Prompt
from railbed.nodes.messages.common import AM, CBTC, CM, INTERMITTENT, RM
from railbed.nodes.messages.wires import Rails
from railbed.nodes.plant.body import Body
from railbed.nodes.plant.cab import Cab
from railbed.nodes.plant.config import VehicleConfig
from railbed.nodes.plant.dynamics import Dynamics
from railbed.nodes.plant.lookout import SIGHT_M, View, look
from railbed.nodes.track.data import UP, Aspect, Platform, Stop
from railbed.nodes.track.graph import Track
from railbed.nodes.train.braking import Restriction
from railbed.nodes.train.controller import ARRIVED_M, Controller, Way
from railbed.nodes.train.driving import DRIVER_MARGIN_MPS

# With the ATP cut out. The train can stop from this within the driver's sight.
_CUT_OUT_KMH = 50.0
# The driver's margins leave a train about 4 km/h below RM's limit, given this much more.
_RM_ALLOWANCE_MPS = 0.7
# The display is read a little late, and its distances are rounded off in the driver's head.
_JUDGEMENT_M = 4.0
# From arriving until the ATP has had its say about the doors.
_SETTLING_S = 4.0
# Beside a train that is this near, waiting for an authority is better than creeping up in RM.
_NO_POINT_M = 100.0
_WALK_S = 20.0
_HOLDING_BRAKE = -0.6
_CONFIRM_RM = Prompt.CONFIRM_RM


class Briefing(Protocol):
    def amend(self, view: View) -> View:
        """With what the driver has been told."""


class Errand(Protocol):
    """A job that is driven on sight, with the ATP cut out."""

    @property
    def wanted(self) -> bool: ...

    def way(self, rails: Rails, now_s: float) -> Way | None:
        """None to halt."""


class Driver(Function):
    def __init__(
        self,
        config: VehicleConfig,
        body: Body,
        dynamics: Dynamics,
        cab: Cab,
        cycle_s: float,
        briefing: Briefing | None = None,
        errand: Errand | None = None,
    ) -> None:
        # Whether the driver needs to see other trains.
        self.looking_out = False
        # The platform whose turnback button is pressed, and the one whose doors are closed from their panel.
        self.turnback_button = self.doors_panel = 0
        self._config = config
        self._track = Track.of(config.track)
        self._body, self._dynamics, self._cab = body, dynamics, cab
        self._briefing, self._errand = briefing, errand
        self._controller = Controller(
            config.stock, atp_cycle_s=config.atp_cycle_s, cycle_s=cycle_s, delay_s=0.0,
            margin_mps=DRIVER_MARGIN_MPS,
        )  # fmt: skip
        self._heading = config.direction
        self._front_m, self._front_segment = body.front_m(self._heading), body.front_segment(self._heading)
        self._now_s = self._looked_out_s = 0.0
        # Since when the train has stood with no authority, and since when its ATP has been out of order.
        self._waiting_s = self._broken_s = 0.0
        self._cut_out_at_m: float | None = None
        self._may_run_in_rm = self._called_on = False
        self._display: CabDisplay | None = None
        self._displayed_at_m = 0.0
        self._stop: Stop | None = None
        self._arrived_s = 0.0
        self._view: View | None = None
        self._seen_from: object = None
        self._served_segment = config.segment if self._on_a_mark() else 0

    def act(
        self, now_s: float, heading: int, display: CabDisplay | None, rails: Rails | None, may_pull: bool
    ) -> None:
        """`may_pull` is the lamp that shows that traction is available."""
        cab, errand, self._now_s = self._cab, self._errand, now_s
        self._front_m, self._front_segment = self._body.front_m(heading), self._body.front_segment(heading)
        # The ATP is cut out only at a stand.
        if errand and errand.wanted and (cab.own.atp_bypass or not self._dynamics.velocity_mps):
            self._run_errand(errand, heading, rails, may_pull)
            return
        self.doors_panel = 0
        if heading != self._heading:
            self._heading, self._stop, self._served_segment = heading, None, self._front_segment
            cab.own.key = "a" if heading == UP else "b"
        if display is not self._display:
            self._display, self._displayed_at_m = display, self._front_m
        if not cab.driver_present:
            self.looking_out = False
            return
        speed_mps = self._dynamics.velocity_mps * heading
        self._mind_the_atp(display, speed_mps)
        if cab.controls().atp_bypass:
            display = None
        elif display is None:
            cab.own.master = _HOLDING_BRAKE
            return
        automatic = display is not None and display.mode == AM
        relaxed = automatic and display is not None and display.level == CBTC and speed_mps != 0
        if relaxed and display and display.prompt == NO_PROMPT:
            self.looking_out, cab.own.master, self._stop, self._may_run_in_rm = False, 0.0, None, False
            self._waiting_s = now_s
            return
        self._keep_looking(display)
        view = self._look(rails)
        if display:
            self._answer(display, view, speed_mps)
        if (
            display
            and (automatic or display.prompt == Prompt.START_ATO)
            and not self._signal_overrun(display, view)
        ):
            cab.own.master = 0.0
            self._controller.take_over(self._dynamics.accel_mps2 * heading)
            if self._on_a_mark():
                self._served_segment = self._front_segment
        else:
            effort = self._drive(display, view, speed_mps, may_pull)
            cab.own.master = _HOLDING_BRAKE if effort is None else effort

    def _run_errand(self, errand: Errand, heading: int, rails: Rails | None, may_pull: bool) -> None:
        own, self._heading, effort = self._cab.own, heading, None
        own.atp_bypass, own.key = True, "a" if heading == UP else "b"
        self._keep_looking(None)
        if rails and self._now_s - self._looked_out_s > 1.0 and may_pull:
            way, speed_mps = errand.way(rails, self._now_s), self._dynamics.velocity_mps * heading
            effort = self._controller.effort(way) if way else self._controller.halt(speed_mps)
        own.master = _HOLDING_BRAKE if effort is None else effort

    def _look(self, rails: Rails | None) -> View:
        """From a standing train the view changes only with what is out there."""
        seen_from = (self._front_m, self._heading, rails)
        if not self._view or seen_from != self._seen_from:
            self._view = look(self._track, self._body.facing(self._heading), self._front_m, rails)
            self._seen_from = seen_from
        return self._briefing.amend(self._view) if self._briefing else self._view

    def _mind_the_atp(self, display: CabDisplay | None, speed_mps: float) -> None:
        own = self._cab.own
        # A train that has lost its integrity goes nowhere until it is mended (CZJS/T 0028 7.9.2).
        healthy = display is not None and (display.atp_healthy or not (display.complete or own.atp_bypass))
        if healthy or speed_mps:
            self._broken_s = self._now_s
        if not speed_mps and self._config.equipped:
            # Cut out, an ATP reads no train line and may look well, so it is only tried again further on.
            if healthy and self._front_m != self._cut_out_at_m:
                own.atp_bypass = False
            elif (
                not own.atp_bypass
                and self._now_s - self._broken_s > 2 * self._config.onboard.driver_patience_s
            ):
                own.atp_bypass, self._cut_out_at_m = True, self._front_m
        has_authority = display is not None and display.mode in (AM, CM) and display.prompt is not _CONFIRM_RM
        if has_authority or speed_mps:
            self._waiting_s = self._now_s
        if has_authority:
            self._may_run_in_rm = False

    def _keep_looking(self, display: CabDisplay | None) -> None:
        wanted = not display or display.level != CBTC or display.prompt is _CONFIRM_RM
        if not (wanted and self.looking_out):
            self._looked_out_s = self._now_s
        self.looking_out = wanted

    def _answer(self, display: CabDisplay, view: View, speed_mps: float) -> None:
        cab, now_s, prompt = self._cab, self._now_s, display.prompt
        aspect = view.signals[0].aspect if view.signals else None
        # Only RM can pass a calling-on signal. The usual preselection comes back once it is passed.
        if not speed_mps and aspect == Aspect.CALL_ON:
            self._called_on, cab.own.preselect = True, "IL-RM"
        elif self._called_on and aspect != Aspect.CALL_ON:
            self._called_on, cab.own.preselect = False, self._config.onboard.preselect
        waited = now_s - self._waiting_s > self._config.onboard.driver_patience_s
        intended = (
            not cab.controls().preselect.startswith("CBTC")
            or display.transfer_area
            or self._in_manual_depot()
        )
        # A turnback mark is worth drawing up to, however near the buffer behind it is.
        worthwhile = waited and (
            view.obstacle_m - self._front_m > _NO_POINT_M
            or any(stop.turns_back and mark_m < view.obstacle_m for stop, mark_m in view.stops)
        )
        if intended or worthwhile:
            self._may_run_in_rm = True
        self.turnback_button = 0
        if prompt is NO_PROMPT:
            return
        platform = self._track.platform_on.get(self._front_segment)
        if prompt == Prompt.CONFIRM_RM:
            if (
                (waited and self._may_run_in_rm)
                or display.transfer_area
                or cab.controls().preselect == "IL-RM"
            ):
                cab.press("confirm", now_s)
        elif prompt == Prompt.CONFIRM_SIGNAL and aspect == Aspect.PROCEED:
            cab.press("confirm", now_s)
        elif (
            prompt == Prompt.START_ATO
            and now_s >= self._config.leaves_depot_s
            and not self._signal_overrun(display, view)
        ):
            cab.press("start", now_s)
        elif prompt == Prompt.TURN_BACK:
            cab.press("turnback", now_s)
            self.turnback_button = platform.id if platform else 0
        elif prompt in (Prompt.OPEN_DOORS, Prompt.CLOSE_DOORS) and platform:
            self._press_doors(platform, to_open=prompt == Prompt.OPEN_DOORS)

    def _signal_overrun(self, display: CabDisplay, view: View) -> bool:
        """Whether an intermittent authority runs past a signal that has since gone back to stop."""
        authority_m = self._displayed_at_m + display.authority_m
        return display.level == INTERMITTENT and any(
            aspect != Aspect.PROCEED and at_m < authority_m - 10 for aspect, at_m, _ in view.signals
        )

    def _drive(
        self, display: CabDisplay | None, view: View, speed_mps: float, may_pull: bool
    ) -> float | None:
        front_m, on_sight = self._front_m, not display or display.mode == RM
        stop_m = self._next_mark_m(view, display, speed_mps)
        seen = self._now_s - self._looked_out_s > 1.0
        waits = (
            self._calling(display)
            or (on_sight and not seen and not speed_mps)
            or (display is not None and display.mode == RM and not self._may_run_in_rm)
            or self._now_s < self._config.leaves_depot_s
        )
        held = not may_pull and not speed_mps
        abandoned = held and not waits and not (display and (display.located or display.doors_locked))
        if abandoned and (platform := self._track.platform_on.get(self._front_segment)):
            # The ATP failed or lost its position in the middle of a call, and left all the doors open.
            self._press_doors(platform, to_open=False)
            self.doors_panel = platform.id
        if waits or held:
            return self._controller.halt(speed_mps)
        end_m, restrictions = math.inf, view.restrictions.copy()
        if not display or display.level != CBTC:
            end_m = min(view.obstacle_m, front_m + SIGHT_M if on_sight else math.inf)
            for aspect, at_m, wait_m in view.signals:
                unconfirmed = display and display.level == INTERMITTENT and self._ends_at(display, at_m)
                passable = aspect == Aspect.PROCEED or (aspect == Aspect.CALL_ON and on_sight)
                if not passable or (unconfirmed and speed_mps > 0 and front_m < wait_m - ARRIVED_M):
                    stop_m = min(stop_m, wait_m if front_m < wait_m + 1 else at_m - 3)
                    break
        if not display:
            restrictions.append(Restriction(-math.inf, math.inf, _CUT_OUT_KMH / 3.6))
        elif on_sight:
            restrictions.append(
                Restriction(-math.inf, math.inf, self._config.onboard.rm_kmh / 3.6 + _RM_ALLOWANCE_MPS)
            )
        else:
            end_m = min(end_m, self._displayed_at_m + display.authority_m)
            restrictions.append(Restriction(-math.inf, math.inf, display.ceiling_kmh / 3.6))
            if display.target_kmh:
                restrictions.append(
                    Restriction(self._displayed_at_m + display.target_m, math.inf, display.target_kmh / 3.6)
                )
        uncertainty_m = _JUDGEMENT_M + 0.6 * speed_mps
        way = Way(
            self._track.profile(view.path),
            front_m,
            speed_mps,
            0.0,
            0.0,
            uncertainty_m,
            end_m,
            stop_m,
            restrictions,
        )
        return self._controller.effort(way)

    def _ends_at(self, display: CabDisplay, at_m: float) -> bool:
        return abs(self._displayed_at_m + display.authority_m - at_m) < 10

    def _next_mark_m(self, view: View, display: CabDisplay | None, speed_mps: float) -> float:
        for stop, mark_m in view.stops:
            to_go_m = mark_m - self._front_m
            passed = stop.platform and not stop.turns_back and to_go_m < -2 * DOOR_WINDOW_M
            skipped = display is not None and display.skip and stop.platform and display.next_stop != stop.id
            if stop.segment == self._served_segment and stop.platform and not stop.turns_back:
                continue
            if not passed and not skipped:
                if not speed_mps and to_go_m <= ARRIVED_M and self._stop is not stop:
                    self._stop, self._arrived_s = stop, self._now_s
                return mark_m
        return math.inf

    def _calling(self, display: CabDisplay | None) -> bool:
        """Work a stop that the train has arrived at. Where the ATP knows of it, the ATP times it."""
        stop, stood_s = self._stop, self._now_s - self._arrived_s
        if not stop:
            return False
        supervised = display is not None and (display.on_mark or stood_s < _SETTLING_S)
        dwell_s = _SETTLING_S if supervised or not stop.platform else self._config.dwell_s
        platform = self._track.platforms.get(stop.platform)
        if platform and not display and self._on_a_mark():
            travel_s = self._config.stock.door_travel_s
            dwell_s = max(dwell_s, 2 * travel_s + 4)
            if stood_s < 1.0 or stood_s > max(travel_s + 2, dwell_s - travel_s - 2):
                self._press_doors(platform, to_open=stood_s < 1.0)
        if stop.turns_back:
            if (not display or display.mode == RM) and stood_s > max(dwell_s, _WALK_S):
                self._cab.own.key = "b" if self._heading == UP else "a"
            return True
        if platform and stood_s > dwell_s:
            self._stop, self._served_segment = None, stop.segment
        return True

    def _press_doors(self, platform: Platform, *, to_open: bool) -> None:
        # The buttons are named as seen from cab A.
        step = self._body.path.step_on.get(platform.segment)
        if step:
            side = "left" if platform.on_left == (step.direction == UP) else "right"
            self._cab.press(f"{'open' if to_open else 'close'}_{side}", self._now_s)

    def _in_manual_depot(self) -> bool:
        return not self._track.zone_of[self._front_segment]

    def _on_a_mark(self) -> bool:
        step = self._body.facing(self._heading).last
        stop = self._track.stop_on.get((step.segment.id, step.direction))
        return stop is not None and abs(step.offset_m(stop.mark_m) - self._front_m) <= DOOR_WINDOW_M
