"""How fast a run goes while people watch it. Only the virtual clock can be held back."""

import math
import time
from typing import Any

import trio

from railbed.topologies.errors import InputError
from railbed.topologies.input.values import Duration, Number, Switch, read_table
from railbed.topologies.run.launcher import Launcher

_TICK_WALL_S = 0.05
# A machine that cannot keep the pace falls behind, and does not rush to make it up afterwards.
_MOST_OWED_WALL_S = 0.25
# Flat out, a pause takes effect after at most this much emulated time.
_STRIDE_S = 2.0


class Pace:
    def __init__(self, launcher: Launcher) -> None:
        self._launcher = launcher
        self._virtual = launcher.options.clock == "virtual"
        self._paused = False
        self._speed = launcher.system.topology.run.speed
        self._step_to_s = 0.0
        self._changed = trio.Event()

    def state(self) -> dict[str, Any]:
        return {
            "paused": self._paused,
            "stepping": self._paused and self._launcher.host.now_s < self._step_to_s,
            "speed": "max" if self._speed == math.inf else self._speed,
        }

    def change(self, order: object) -> None:
        keys = read_table(order, "clock", ("paused", "speed", "step"))
        if not self._virtual:
            raise InputError("clock: the real clock waits for nobody. Run with --clock virtual.")
        paused = Switch().read(keys.get("paused", self._paused), "clock, paused")
        speed = self._speed
        if "speed" in keys:
            given = keys["speed"]
            speed = math.inf if given == "max" else Number(0.01, 1000).read(given, "clock, speed")
        if "step" in keys:
            step_s = Duration(0.001, 86400).read(keys["step"], "clock, step", argument=True)
            paused, self._step_to_s = True, round(max(self._step_to_s, self._launcher.host.now_s) + step_s, 6)
        elif "paused" in keys:
            self._step_to_s = 0.0
        self._paused, self._speed = paused, speed
        self._changed.set()

    async def run(self) -> None:
        """Let time pass, to the end of the run."""
        launcher = self._launcher
        if not self._virtual:
            await launcher.wait(math.inf)
            return
        ticked = time.monotonic()
        while (now_s := launcher.host.now_s) < launcher.options.end_s:
            if self._paused and now_s >= self._step_to_s:
                self._changed = trio.Event()
                await self._changed.wait()
                ticked = time.monotonic()
            elif self._paused:
                await launcher.wait(min(self._step_to_s, now_s + _STRIDE_S))
            elif self._speed == math.inf:
                await launcher.wait(round(now_s + _STRIDE_S, 3))
            else:
                await trio.sleep(max(0.0, ticked + _TICK_WALL_S - time.monotonic()))
                before, ticked = ticked, time.monotonic()
                if not self._paused:
                    owed_s = min(ticked - before, _MOST_OWED_WALL_S) * self._speed
                    # In whole milliseconds, so that what is done now can be written down exactly.
                    await launcher.wait(round(now_s + min(max(owed_s, 0.001), 5 * _STRIDE_S), 3))
