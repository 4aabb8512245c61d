"""Traction power: the morning's power-up, and the breakers (GB/T 46097 7.10.1).

    WAITING   the warning is due before the first wake-up   ->  WARNING   the depot is warned and watched
    WARNING   it has lasted its time                        ->  ASKING    the prompt to power up
    ASKING    confirmed                                     ->  CLOSING   one section in each cycle
    ASKING    rejected                                      ->  DONE      the operator works the breakers
    CLOSING   every section has been closed                 ->  DONE

A section in which a staff protection switch is on stays dead until that is off.
"""

from enum import Enum

from msgspec import Struct

from railbed.nodes.centre.config import Ground
from railbed.nodes.centre.screens.screen import Prompts


class Stage(Enum):
    WAITING = "waiting"
    WARNING = "warning"
    ASKING = "asking"
    CLOSING = "closing"
    DONE = "done"


class PowerState(Struct):
    stage: Stage = Stage.WAITING
    warned_s: float = 0.0
    # By section, where it differs from how the run began.
    closed: dict[int, bool] = {}


class Power:
    def __init__(self, ground: Ground, state: PowerState) -> None:
        self._ground, self._state = ground, state
        if ground.settings.power == "on":
            state.stage = Stage.DONE

    @property
    def warning(self) -> bool:
        return self._state.stage in (Stage.WARNING, Stage.ASKING)

    def closed(self, index: int) -> bool:
        return self._state.closed.get(index, self._ground.settings.power == "on")

    def switch(self, index: int, on: bool) -> None:
        self._state.closed[index] = on

    def update(self, time_s: float, first_wake_s: float, staff_switches: bytes, prompts: Prompts) -> None:
        state, ground, settings = self._state, self._ground, self._ground.settings
        if state.stage == Stage.WAITING:
            if (
                time_s
                and first_wake_s
                and time_s >= first_wake_s - settings.power_lead_s - settings.power_warning_s
            ):
                state.stage, state.warned_s = Stage.WARNING, time_s
        elif state.stage == Stage.WARNING:
            if abs(time_s - state.warned_s) >= settings.power_warning_s:
                state.stage = Stage.ASKING
        elif state.stage == Stage.CLOSING:
            manned = {
                section
                for switch, on in zip(ground.site.staff_areas, staff_switches, strict=False)
                if on == 1
                for section in switch.sections
            }
            # The depot comes first, where the trains are waiting for it.
            waiting = [index for index in reversed(range(len(ground.power))) if index not in state.closed]
            free = [index for index in waiting if manned.isdisjoint(ground.power[index].sections)]
            state.closed.update(dict.fromkeys(free[:1], True))
            state.stage = Stage.CLOSING if waiting else Stage.DONE
        if state.stage == Stage.ASKING and (answer := prompts.ask("power_up", "line")) is not None:
            state.stage = Stage.CLOSING if answer else Stage.DONE
