"""The depot's ATS: it answers the centre's plan of the day with a job for each train, and shows its plans."""

from typing import Any

from msgspec import Struct

from railbed.nodes.centre.depot.berths import SharedRoads
from railbed.nodes.centre.depot.yard import Roster, Yard
from railbed.nodes.centre.memory import Memory
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.ring.desk import Desk, time_text
from railbed.nodes.centre.ring.switch import Ring
from railbed.nodes.centre.roles import Plans, Reports
from railbed.nodes.centre.screens.screen import Screen
from railbed.nodes.centre.station.roles import Broadcasts
from railbed.nodes.core.functions import Function, OnOrder, Recall, Remember
from railbed.nodes.core.orders.supervision import DepotOrder
from railbed.nodes.messages.fao.ground import (
    NO_HEADER,
    TO_ATS,
    DayPlan,
    DepotPlan,
    Notice,
    WaysideReport,
    Whereabouts,
    Working,
)

# How long a train that has not been heard since the start may keep the others from being matched.
_ROLL_CALL_S = 8.0


class _Kept(Struct):
    rosters: dict[int, Roster]


class DepotAts(Function, Plans, Broadcasts):
    def __init__(
        self,
        places: Places,
        desk: Desk[Any],
        remember: Remember,
        recall: Recall,
        on_order: OnOrder,
        shared_roads: SharedRoads | None = None,
    ) -> None:
        self._memory = Memory("depot", _Kept({train: Roster() for train in places.trains}), remember, recall)
        self.rosters = self._memory.kept.rosters
        self.yard = Yard(places.ground, self.rosters, shared_roads)
        self._desk = desk
        self._first_plan_s: float | None = None
        on_order(DepotOrder, self._obey)

    def _obey(self, order: DepotOrder) -> None:
        self.rosters[order.train].obey(order)
        self._memory.save()

    def broadcast(self) -> Notice:
        return Notice.TRAIN_MOVING if self.yard.moving else Notice.NONE

    def plan(self, now_s: float) -> None:
        ring, time_s = self._desk.ring, self._desk.time_s
        if (plan := ring.fresh(DayPlan)) and time_s:
            self._first_plan_s = self._first_plan_s or now_s
            heard = all(train.state != Whereabouts.UNKNOWN for train in plan.trains)
            if heard or now_s - self._first_plan_s > _ROLL_CALL_S:
                self.yard.update(plan, time_s)
                self._memory.save()
        ring.publish(DepotPlan(NO_HEADER, self.yard.jobs()), TO_ATS)


class DepotDisplay(Function, Reports):
    def __init__(self, places: Places, depot_ats: DepotAts, ring: Ring, screen: Screen) -> None:
        self._rosters, self._yard, self._ring, self._screen = depot_ats.rosters, depot_ats.yard, ring, screen
        site = places.ground.site
        self._tracks = {road.stop: road.name for road in site.roads}
        ways_out = site.depot.ways_out if site.depot else ()
        self._tracks |= {stop: f"way out {number}" for number, stop in enumerate(ways_out, 1)}

    def report(self, now_s: float) -> None:
        ring = self._ring
        if plan := ring.fresh(DayPlan):
            self._show_plans(plan)
        if wayside := ring.fresh(WaysideReport):
            washer = wayside.washer
            state = "emergency_stop" if washer.emergency_stop else "ready" if washer.ready else "not_ready"
            self._screen.show("washer", {"state": state, "requested": wayside.wash_requested})
            # GB/T 46097 7.4.7.3.
            kept_waiting = wayside.wash_requested and not washer.ready
            self._screen.show("washer_alarm", {"wash": state} if kept_waiting else {})

    def _show_plans(self, plan: DayPlan) -> None:
        """GB/T 46097 9.5.3 and 9.5.4."""
        screen = self._screen
        workings = {working.service: working for working in plan.workings}
        screen.show(
            "service",
            {
                str(one.service): {
                    "trip": one.first_trip,
                    "begins": time_text(one.begins_s),
                    "ends": time_text(one.ends_s),
                }
                for one in plan.workings
                if not one.over
            },
        )
        rows = {f"T{n}": self._row(one, workings.get(one.matched)) for n, one in self._rosters.items()}
        screen.show("roster", rows)
        washes = {number: roster for number, roster in self._rosters.items() if roster.wash}
        screen.show(
            "wash",
            {f"T{n}": {"at": time_text(one.wash_s or 0), "state": one.wash} for n, one in washes.items()},
        )

    def _row(self, roster: Roster, working: Working | None) -> dict[str, object]:
        row: dict[str, object] = {
            "status": roster.status,
            "job": roster.job.name.lower(),
            "stands": self._tracks.get(roster.stands),
            "way_out": self._tracks.get(roster.way_out),
            "road": self._tracks.get(roster.road),
        }
        if working:
            row |= {
                "service": working.service,
                "leaves": time_text(self._yard.leaves_s(roster, working)),
                "first_trip": working.first_trip,
                "last_trip": working.last_trip,
                "returns": time_text(working.ends_s),
            }
        return row
