"""The depot: its ATS, and the supervision, PA and CCTV that any place has."""

from railbed.nodes.centre.depot.yard import Roster, Yard
from railbed.nodes.centre.places import train_number
from railbed.nodes.centre.ring.desk import time_text
from railbed.nodes.centre.station.station import Station, StationState
from railbed.nodes.core.orders.supervision import DepotOrder
from railbed.nodes.messages.fao.ground import (
    NO_HEADER,
    TO_ATS,
    DayPlan,
    DepotPlan,
    Notice,
    WaysideReport,
    Whereabouts,
)

# How long a train that has not been heard since the start may keep the others from being matched.
_ROLL_CALL_S = 8.0


class DepotState(StationState):
    rosters: dict[int, Roster] = {}  # noqa: RUF012 (msgspec copies it)


class DepotAts(Station):
    state_type = DepotState

    def start(self) -> None:
        super().start()
        ground, kept = self.config.ground, self.desk.kept
        assert isinstance(kept, DepotState)
        for train in ground.trains:
            kept.rosters.setdefault(train_number(train), Roster())
        self.rosters, self.yard = kept.rosters, Yard(ground, kept.rosters)
        self._first_plan_s: float | None = None
        self.on_order(DepotOrder, lambda order: self.rosters[order.train].obey(order))
        self._tracks = {road.stop: road.name for road in ground.site.roads}
        ways_out = ground.site.depot.ways_out if ground.site.depot else ()
        self._tracks |= {stop: f"way out {number}" for number, stop in enumerate(ways_out, 1)}

    def own_broadcast(self) -> Notice:
        return Notice.TRAIN_MOVING if self.yard.moving else Notice.NONE

    def cycle(self) -> None:
        ring = self.desk.ring
        if (plan := ring.fresh(DayPlan)) and self.desk.time_s:
            self._first_plan_s = self._first_plan_s or self.now_s
            heard = all(train.state != Whereabouts.UNKNOWN for train in plan.trains)
            if heard or self.now_s - self._first_plan_s > _ROLL_CALL_S:
                self.yard.update(plan, self.desk.time_s)
        ring.publish(DepotPlan(NO_HEADER, self.yard.jobs()), TO_ATS)
        super().cycle()
        self.desk.save()
        if plan:
            self._show_plans(plan)
        if wayside := ring.fresh(WaysideReport):
            washer = wayside.washer
            state = "emergency_stop" if washer.emergency_stop else "ready" if washer.ready else "not_ready"
            self.desk.screen.show("washer", {"state": state, "requested": wayside.wash_requested})
            # GB/T 46097 7.4.7.3.
            kept_waiting = wayside.wash_requested and not washer.ready
            self.desk.screen.show("washer_alarm", {"wash": state} if kept_waiting else {})

    def _show_plans(self, plan: DayPlan) -> None:
        """GB/T 46097 9.5.3 and 9.5.4."""
        screen, tracks = self.desk.screen, self._tracks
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
        rows = {}
        for number, roster in self.rosters.items():
            row = {
                "status": roster.status,
                "job": roster.job.name.lower(),
                "stands": tracks.get(roster.stands),
            }
            rows[f"T{number}"] = (
                row
                | {"way_out": tracks.get(roster.way_out), "road": tracks.get(roster.road)}
                | (
                    {
                        "service": working.service,
                        "leaves": time_text(self.yard.leaves_s(roster, working)),
                        "first_trip": working.first_trip,
                        "last_trip": working.last_trip,
                        "returns": time_text(working.ends_s),
                    }
                    if (working := workings.get(roster.matched))
                    else {}
                )
            )
        screen.show("roster", rows)
        washes = {number: roster for number, roster in self.rosters.items() if roster.wash}
        screen.show(
            "wash",
            {f"T{n}": {"at": time_text(one.wash_s or 0), "state": one.wash} for n, one in washes.items()},
        )
