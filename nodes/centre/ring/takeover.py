"""The ATS's part in a pair of centres (GB/T 46097 6.2.3.1, 6.2.3.3). `standby.py` says which is in control.

One that stands by follows the other's time, and keeps its sessions up with empty packets.
"""

from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.ring.desk import Desk
from railbed.nodes.centre.roles import Plans, Reports, RunsInStandby
from railbed.nodes.centre.signalling.interlockings import Interlockings
from railbed.nodes.centre.signalling.zones import Zones
from railbed.nodes.centre.state import AtsState
from railbed.nodes.centre.trains.fleet import Fleet
from railbed.nodes.core.functions import Function


class Takeover(Function, Plans, RunsInStandby):
    """The functions that plan after it work from this cycle's time, and begin at once on a takeover."""

    def __init__(
        self, desk: Desk[AtsState], clock: Clock, fleet: Fleet, interlockings: Interlockings, zones: Zones
    ) -> None:
        self._desk, self._clock = desk, clock
        self._ports = [
            *(port for unit in fleet.units.values() for port in (unit.service.port, unit.monitor)),
            *(one.port for one in interlockings.by_name.values()),
            *(one.port for one in zones.by_name.values()),
        ]

    def plan(self, now_s: float) -> None:
        desk, clock, was_in_control = self._desk, self._clock, self._desk.pair.active
        if desk.begin_cycle():
            if not was_in_control:
                clock.keep(now_s)
            clock.tick(now_s, desk.time_s)
            desk.clock.set(clock.time_s, now_s)
            return
        for port in self._ports:
            port.send()
        if desk.time_s:
            clock.follow(desk.time_s, now_s)


class Mirror(Function, Reports):
    """Closes the cycle's prompts, and hands the standby all that is stored. It follows all that prompts."""

    def __init__(self, desk: Desk[AtsState]) -> None:
        self._desk = desk

    def report(self, now_s: float) -> None:
        self._desk.end_cycle()
