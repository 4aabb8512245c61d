"""The scripted high-speed driver, who knows the DMI, the start lamp, the window and the route.

The driver starts the equipment up, drives until the ATO can, works the doors, and changes ends at a terminus.
"""

import math
from ipaddress import IPv4Address

from railbed.nodes.ctcs.code_sequence import is_permissive
from railbed.nodes.ctcs.codes import Code
from railbed.nodes.ctcs.config import ATP_WINDOW_M, EmuConfig, train_number, tsrs_address
from railbed.nodes.ctcs.line_data import PROTECTION_M, Station
from railbed.nodes.ctcs.pilot import Pilot
from railbed.nodes.ctcs.plant.cab import BATTERY_MPS, PRESS_S, EmuCab
from railbed.nodes.ctcs.sections import neutral_sections, tsrs_at
from railbed.nodes.messages.ctcs.common import CtcsMode, TsrsLink
from railbed.nodes.messages.ctcs.dmi import AtoIcon, Dmi, Notice, Screen
from railbed.nodes.plant.body import Body
from railbed.nodes.plant.dynamics import Dynamics
from railbed.nodes.track.data import UP, Stop
from railbed.nodes.track.graph import Track
from railbed.nodes.train.braking import Restriction
from railbed.nodes.train.controller import Way

_KEY_S, _REACTION_S = 0.8, 1.5
# The driver keeps as far under the ATP's curve as the ATO's usual strategy does.
_STRATEGY, _JUDGEMENT_M = 1, 6.0
# From arriving until the ATO has had its chance to open the doors, and how long they stay open at least.
_SETTLING_S, _LEAST_OPEN_S = 3.0, 12.0
# Before the departure, for the doors to close and the signal to open.
_CLOSING_S = 12
# For the session with the TSRS, by which a departure time may come.
_CONNECTING_S = 25.0
# After this long at a stand in a neutral section, or this near to one, the driver turns to the batteries.
_STRANDED_S, _RUN_UP_M = 20.0, 150.0
# From letting go: the vehicle reports a press for 3 s, and the ATP heeds only the start of a report.
_START_AGAIN_S = 3.6
_HOLDING_BRAKE = -0.6
_SUPERVISED = (CtcsMode.FS, CtcsMode.AM)


class EmuDriver:
    def __init__(
        self, config: EmuConfig, body: Body, dynamics: Dynamics, cab: EmuCab, cycle_s: float
    ) -> None:
        self._config, self._track = config, Track.of(config.track)
        self._body, self._dynamics, self._cab = body, dynamics, cab
        self._pilot = Pilot(
            config.stock, self._track, atp_cycle_s=config.atp_cycle_s, cycle_s=cycle_s, delay_s=0.0
        )
        self._heading, self._trip = config.direction, 0
        self._neutral = neutral_sections(self._track, config.direction)
        self._now_s = self._hands_free_s = self._buttons_free_s = self._in_am_s = 0.0
        self._nothing_asked_s = self._had_power_s = self._start_again_s = 0.0
        self._walks_until_s = math.inf
        # The stop that is being worked, and the segment of the last one that was.
        self._stop: Stop | None = None
        self._served_segment = self._front_segment()
        self._arrived_s = 0.0
        self._opened_s: float | None = None
        self._has_changed_ends = False
        # Shunting from a station's throat to its mark, with a journey to go on with.
        self._draws_up = False
        self._offered_tsrs = self._front_segment() in self._track.platform_on
        self._chose_strategy = config.ctcs.strategy == 1

    def act(
        self,
        now_s: float,
        heading: int,
        dmi: Dmi | None,
        *,
        lamp: bool,
        doors_open: bool,
        platform_open: bool,
        power: bool,
    ) -> None:
        self._now_s, own = now_s, self._cab.own
        if heading != self._heading:
            self._take_other_cab(heading)
        if not self._cab.driver_present:
            return
        if now_s >= self._walks_until_s:
            own.key, self._walks_until_s = "b" if heading == UP else "a", math.inf
        speed_mps = self._dynamics.velocity_mps * heading
        if not dmi or dmi.screen == Screen.DARK:
            own.master = _HOLDING_BRAKE if speed_mps else 0.0
            return
        if dmi.mode == CtcsMode.AM:
            self._in_am_s = now_s
        if not dmi.must_acknowledge:
            self._nothing_asked_s = now_s
        if now_s >= self._hands_free_s and (keys := self._keys(dmi, speed_mps)):
            self._cab.keys += keys
            self._hands_free_s = now_s + _KEY_S
        # Platform doors that are bypassed hold no signal, so it is the driver who waits for them (HSR
        # 9.4.2.8).
        waits = not speed_mps and (self._works_stop(dmi, doors_open) or platform_open)
        if speed_mps:
            self._stop = None
        self._mind_the_power(speed_mps)
        if self._cab.controls().start:
            self._start_again_s = now_s + _START_AGAIN_S
        if lamp and not waits and now_s >= self._start_again_s:
            self._press("start")
        if dmi.mode == CtcsMode.AM or now_s - self._in_am_s < _REACTION_S:
            own.master = 0.0
            self._pilot.take_over(self._dynamics.accel_mps2 * heading)
            return
        effort = self._pilot.halt(speed_mps) if waits else self._drive(dmi, speed_mps, power)
        own.master = (_HOLDING_BRAKE if speed_mps else 0.0) if effort is None else effort

    def _mind_the_power(self, speed_mps: float) -> None:
        """A train that has stopped with no run-up to a neutral section gets through on its batteries."""
        own, powerless = self._cab.own, self._is_powerless(speed_mps)
        if speed_mps or not powerless:
            self._had_power_s = self._now_s
        if self._now_s - self._had_power_s > _STRANDED_S:
            own.battery = True
        elif own.battery and not powerless and own.master <= 0:
            own.battery = False

    def _is_powerless(self, speed_mps: float) -> bool:
        front_m, length_m = self._front_m(), self._config.stock.length_m
        ahead_m = front_m + _RUN_UP_M + 6 * speed_mps
        return any(from_m < ahead_m and front_m - length_m - 50.0 < to_m for from_m, to_m in self._neutral)

    def _take_other_cab(self, heading: int) -> None:
        self._heading, self._trip, self._cab.own.key = heading, self._trip + 1, "a" if heading == UP else "b"
        self._neutral = neutral_sections(self._track, heading)
        self._stop = self._track.stop_on.get((self._front_segment(), heading))
        self._arrived_s, self._has_changed_ends = self._now_s, True
        self._opened_s, self._chose_strategy = self._now_s, self._config.ctcs.strategy == 1

    def _keys(self, dmi: Dmi, speed_mps: float) -> list[int | str]:
        config, screen = self._config, dmi.screen
        if screen == Screen.ENTER_DRIVER_ID:
            return [str(config.driver_id)]
        if screen == Screen.ENTER_TRAIN_NUMBER:
            return [train_number(config.train_numbers, self._trip)]
        if screen == Screen.CONFIRM_PRESELECTION:
            return [6 if config.ctcs.preselect_ato else 8]
        if screen in (Screen.CONFIRM_CHANGE_OF_ENDS, Screen.CONFIRM_ON_MARK):
            return [6]
        if screen != Screen.MAIN:
            # Someone else is at the keys.
            return []
        if dmi.must_acknowledge:
            return [8] if self._now_s - self._nothing_asked_s >= _REACTION_S else []
        if dmi.mode == CtcsMode.SB:
            return [6 if dmi.train_number else 1]
        if not speed_mps and self._changes_shunting(dmi):
            return [2, 1, 6]
        if not self._chose_strategy:
            self._chose_strategy = True
            return [5, 2, config.ctcs.strategy, 6]
        if not self._offered_tsrs and config.has_ato and config.ctcs.ground == "full" and not speed_mps:
            # On the open line no balise will name it for a long way (HSR 9.4.1.1).
            self._offered_tsrs, number = True, tsrs_at(config.line, self._front_m() * self._heading)
            return [5, 3, f"{number} {IPv4Address(tsrs_address(number))}"]
        return []

    def _changes_shunting(self, dmi: Dmi) -> bool:
        """Where no code will permit until the train has arrived, it is drawn up to the mark as a shunt."""
        if dmi.mode == CtcsMode.SH and self._draws_up and self._to_mark_m() <= ATP_WINDOW_M:
            self._draws_up = False
            return True
        if dmi.mode != CtcsMode.PS or dmi.code != Code.HU or self._to_mark_m() <= ATP_WINDOW_M:
            return False
        at_terminus = bool(self._to_terminus_m())
        self._draws_up = not at_terminus and self._front_segment() not in self._track.platform_on
        return at_terminus or self._draws_up

    def _works_stop(self, dmi: Dmi, doors_open: bool) -> bool:
        """At a stand. False once the train may go."""
        segment = self._front_segment()
        if not self._stop:
            stop = self._track.stop_on.get((segment, self._heading))
            if not stop or not stop.platform or (segment == self._served_segment and not doors_open):
                return dmi.mode == CtcsMode.SB or bool(dmi.countdown_s) or self._now_s < self._hands_free_s
            if stop.mark_m * stop.direction - self._front_m() > ATP_WINDOW_M and not doors_open:
                return dmi.mode == CtcsMode.SB or self._now_s < self._hands_free_s
            self._stop, self._arrived_s, self._opened_s = stop, self._now_s, None
            self._has_changed_ends = False
        stop, now_s = self._stop, self._now_s
        stood_s = now_s - self._arrived_s
        if doors_open and self._opened_s is None:
            self._opened_s = now_s
        if stood_s < _SETTLING_S or dmi.mode == CtcsMode.SB:
            return True
        no_passengers = any(
            line.notice == Notice.NO_PASSENGERS and line.time_s > dmi.time_s - stood_s - 2
            for line in dmi.texts
        )
        on_mark = abs(stop.mark_m * stop.direction - self._front_m()) < ATP_WINDOW_M
        if self._opened_s is None and on_mark and not no_passengers and stood_s < 3 * _SETTLING_S:
            self._press(f"open_{self._platform_side(stop)}", "release")
            return True
        open_s = now_s - self._opened_s if self._opened_s is not None else stood_s
        if stop.turns_back:
            if open_s >= _LEAST_OPEN_S and self._walks_until_s == math.inf:
                self._cab.own.key, self._walks_until_s = "out", now_s + self._config.change_ends_s
            return True
        connecting = self._has_changed_ends and dmi.radio != TsrsLink.UNREGISTERED and stood_s < _CONNECTING_S
        if dmi.countdown_s is None:
            due = stood_s >= self._config.dwell_s - _CLOSING_S and not connecting
        else:
            due = dmi.countdown_s <= _CLOSING_S
        if doors_open:
            if due and open_s >= _LEAST_OPEN_S and dmi.screen == Screen.MAIN:
                self._press("close_left", "close_right")
            return True
        self._served_segment = segment
        return not due or bool(dmi.countdown_s)

    def _drive(self, dmi: Dmi, speed_mps: float, power: bool) -> float | None:
        pilot, front_m = self._pilot, self._front_m()
        restrictions = [Restriction(one.from_m, one.to_m, one.limit_mps) for one in dmi.restrictions]
        if dmi.mode in _SUPERVISED:
            end_m = dmi.end_of_authority_m
            stop_m = pilot.waiting_place_m(self._heading, front_m, speed_mps, end_m, self._neutral)
            if (mark_m := self._mark_m(end_m)) is not None:
                stop_m = mark_m
        elif (dmi.mode == CtcsMode.PS and is_permissive(dmi.code)) or (
            dmi.mode == CtcsMode.SH and self._to_end_of_move_m()
        ):
            end_m, stop_m = math.inf, front_m + (self._to_end_of_move_m() or math.inf)
            restrictions.append(
                Restriction(-math.inf, math.inf, min(dmi.permitted_kmh, self._config.line.turnout_kmh) / 3.6)
            )
        else:
            return pilot.halt(speed_mps)
        way = Way(
            self._track.profile(self._body.facing(self._heading)),
            front_m,
            speed_mps,
            0.0,
            0.0,
            _JUDGEMENT_M + 0.3 * speed_mps,
            end_m,
            stop_m,
            restrictions,
        )
        # The start lamp lights only with the handle at zero. At a crawl the train might stop before it does.
        hands_off = dmi.ato == AtoIcon.READY and not 0 < speed_mps < 3
        if self._cab.own.battery:
            return pilot.steer(way, _STRATEGY, (BATTERY_MPS - 1.0) * self._is_powerless(speed_mps))
        coasts = hands_off or not power or pilot.nears_neutral_section(way, self._neutral)
        return pilot.steer(way, _STRATEGY, 0.0 if coasts else math.inf)

    def _mark_m(self, end_m: float) -> float | None:
        """Of the platform that the train is at or is held at."""
        front_m, segment = self._front_m(), self._front_segment()
        for station in self._config.line.stations:
            mark_m = station.mark_m(self._heading)
            here = segment in self._track.platform_on and abs(mark_m - front_m) < 1000.0
            if here and segment != self._served_segment and front_m < mark_m + 5:
                return mark_m
            if mark_m < end_m < mark_m + 1.5 * PROTECTION_M:
                return mark_m
        return None

    def _to_end_of_move_m(self) -> float:
        return self._to_mark_m() if self._draws_up else self._to_terminus_m()

    def _to_mark_m(self) -> float:
        return max(map(self._short_of_mark_m, self._config.line.stations))

    def _to_terminus_m(self) -> float:
        return self._short_of_mark_m(self._config.line.stations[-1 if self._heading == UP else 0])

    def _short_of_mark_m(self, station: Station) -> float:
        """0 for a train that is not inside the station."""
        front_m = self._front_m()
        inside = front_m > station.span_m(self._heading)[0]
        return max(0.0, station.mark_m(self._heading) - front_m) if inside else 0.0

    def _platform_side(self, stop: Stop) -> str:
        return "left" if self._track.platforms[stop.platform].on_left == (self._heading == UP) else "right"

    def _press(self, *buttons: str) -> None:
        if self._now_s >= self._buttons_free_s:
            self._buttons_free_s = self._now_s + 2 * PRESS_S
            for button in buttons:
                self._cab.press(button, self._now_s + PRESS_S)

    def _front_segment(self) -> int:
        return self._body.front_segment(self._heading)

    def _front_m(self) -> float:
        return self._body.front_m(self._heading)
