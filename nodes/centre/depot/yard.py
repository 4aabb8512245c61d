"""The depot's plans: which train takes which service, and its job at each moment (GB/T 46097 7.4.6, 7.4.7,
7.4.9, 7.8.1).

    NONE           its service, wash or shunt is due, and there is power   ->  WAKE
    WAKE           it is ready, and its time has come                      ->  LEAVE, WASH or SHUNT
    LEAVE          it is on the line                                       ->  NONE
    NONE           it comes back                                           ->  WASH if due, else STABLE
    WASH           it has been washed                                      ->  STABLE
    STABLE         it stands in its road                                   ->  CLEAN
    SHUNT          it stands in its road                                   ->  SLEEP
    CLEAN          the time is up                                          ->  REST
    SLEEP, REST    it sleeps, or is wanted again                           ->  NONE

Trains leave from the outermost road first, and come back to the innermost that is free (7.8.1.3). A road is
promised before a train sets out for it, so no train waits in the throat or the neck for one.
"""

from collections.abc import Callable
from typing import Literal

from msgspec import Struct

from railbed.nodes.centre.config import Ground
from railbed.nodes.centre.depot.berths import SharedRoads
from railbed.nodes.core.orders.supervision import ChangeRoster, DepotOrder, PlanWash, Shunt
from railbed.nodes.messages.fao.ground import DayPlan, Job, StabledTrain, TrainJob, Whereabouts, Working

_MOVES = (Job.LEAVE, Job.STABLE, Job.SHUNT, Job.WASH)
_IN_A_ROAD = (Whereabouts.ASLEEP, Whereabouts.WAKING, Whereabouts.READY)


class Roster(Struct, omit_defaults=True):
    """One train's lines in the depot's plans. Times are from 1970, and stops stand for their tracks."""

    status: Literal["available", "spare", "unavailable"] = "available"
    service: int = 0
    leaves_s: float | None = None
    way_out: int = 0
    road: int = 0
    wash_s: float | None = None
    wash: Literal["planned", "washing", "done"] | None = None
    shunt_to: int = 0
    job: Job = Job.NONE
    goal: int = 0
    matched: int = 0
    until_s: float = 0.0
    # Where it was last known to stand.
    stands: int = 0

    def obey(self, order: DepotOrder) -> None:
        match order:
            case ChangeRoster():
                for name in ("status", "service", "leaves_s", "way_out", "road"):
                    if (value := getattr(order, name)) is not None:
                        setattr(self, name, value)
            case PlanWash():
                self.wash_s, self.wash = (order.at_s, "planned") if order.on else (None, None)
            case Shunt():
                self.shunt_to = order.road


class Yard:
    def __init__(
        self, ground: Ground, rosters: dict[int, Roster], shared_roads: SharedRoads | None = None
    ) -> None:
        assert ground.site.depot
        self._ground, self._depot, self._rosters = ground, ground.site.depot, rosters
        self._shared = shared_roads
        self._roads = [road.stop for road in self._depot.stabling]

    @property
    def moving(self) -> bool:
        return any(roster.job in _MOVES for roster in self._rosters.values())

    def jobs(self) -> tuple[TrainJob, ...]:
        return tuple(
            TrainJob(train=number, job=one.job, stop=one.goal, service=one.matched)
            for number, one in self._rosters.items()
            if one.job != Job.NONE
        )

    def leaves_s(self, roster: Roster, working: Working) -> float:
        return working.begins_s - self._ground.exit_s if roster.leaves_s is None else roster.leaves_s

    def update(self, plan: DayPlan, time_s: float) -> None:
        if self._shared:
            self._shared.note(plan.trains)
        trains = {train.train: train for train in plan.trains if train.train in self._rosters}
        for number, train in trains.items():
            if train.state != Whereabouts.UNKNOWN and (train.stop or train.state != Whereabouts.WAKING):
                self._rosters[number].stands = train.stop
        workings = self.match(plan, trains)
        for number, train in trains.items():
            if train.state != Whereabouts.UNKNOWN:
                self._step(self._rosters[number], train, workings.get(number), time_s, plan.powered)

    def match(self, plan: DayPlan, trains: dict[int, StabledTrain]) -> dict[int, Working]:
        """By train. A match may change until the train has been woken for it."""
        rosters = self._rosters
        waiting = sorted(
            (one for one in plan.workings if not one.over and not one.train), key=lambda w: w.begins_s
        )
        out = {one.train: one for one in plan.workings if one.train in trains}
        free = [
            number
            for number, train in trains.items()
            if number not in out and self._fit(rosters[number], train)
        ]
        free.sort(
            key=lambda number: (rosters[number].status == "spare", self._roads.index(rosters[number].stands))
        )
        matched: dict[int, Working] = {}
        claims: tuple[Callable[[int, Working], bool], ...] = (
            lambda number, one: (
                rosters[number].matched == one.service and rosters[number].job in (Job.WAKE, Job.LEAVE)
            ),
            lambda number, one: rosters[number].service == one.service,
            lambda number, one: number == one.wanted,
            lambda number, one: True,
        )
        for suits in claims:
            for working in waiting.copy():
                if number := next((number for number in free if suits(number, working)), 0):
                    matched[number] = working
                    free.remove(number)
                    waiting.remove(working)
        matched |= out
        for number, roster in rosters.items():
            roster.matched = matched[number].service if number in matched else 0
        return matched

    def _fit(self, roster: Roster, train: StabledTrain) -> bool:
        sent_to_sleep = train.by_hand and train.state == Whereabouts.ASLEEP
        return (
            roster.status != "unavailable"
            and train.state in _IN_A_ROAD
            and not sent_to_sleep
            and roster.stands in self._roads
            and roster.job not in (Job.STABLE, Job.SHUNT, Job.WASH)
            and not (self._shared and self._shared.is_shut_in(train.train, roster.stands))
        )

    def _step(
        self, roster: Roster, train: StabledTrain, working: Working | None, time_s: float, powered: bool
    ) -> None:
        state, job = train.state, roster.job
        if self._shared and job == Job.STABLE and train.stop in self._roads:
            # A follower has gone where its leader went, whichever road it was promised.
            roster.goal = train.stop
        wash_due = roster.wash == "planned" and time_s >= (roster.wash_s or 0.0)
        arrived = state in _IN_A_ROAD and train.stop == roster.goal
        if job == Job.WASH:
            if (train.washed or roster.wash != "washing") and (road := self._free_road(roster)):
                roster.job, roster.goal = Job.STABLE, road
                roster.wash = "done" if train.washed else roster.wash
        elif job in (Job.STABLE, Job.SHUNT):
            if arrived:
                roster.job, roster.goal = Job.CLEAN if job == Job.STABLE else Job.SLEEP, 0
                roster.until_s = time_s + self._ground.cleaning_s
        elif state == Whereabouts.RETURNING or (
            train.stop == self._depot.wash.stop and state == Whereabouts.READY
        ):
            if not (wash_due and self._wash(roster)) and (road := self._free_road(roster)):
                roster.job, roster.goal = Job.STABLE, road
        elif state in (Whereabouts.IN_SERVICE, Whereabouts.UNFIT):
            roster.job, roster.goal = Job.NONE, 0
            if state == Whereabouts.IN_SERVICE:
                roster.service, roster.leaves_s = 0, None
        elif state != Whereabouts.MOVING:
            leaves_s = self.leaves_s(roster, working) if working else None
            self._in_its_road(roster, train, leaves_s, wash_due, time_s, powered)

    def _in_its_road(
        self,
        roster: Roster,
        train: StabledTrain,
        leaves_s: float | None,
        wash_due: bool,
        time_s: float,
        powered: bool,
    ) -> None:
        wanted = leaves_s is not None and time_s >= leaves_s - self._ground.settings.wake_lead_s
        if roster.shunt_to == roster.stands:
            roster.shunt_to = 0
        if powered and (wanted or wash_due or roster.shunt_to):
            roster.job, roster.goal = Job.WAKE, 0
            if train.state != Whereabouts.READY:
                return
            if wanted and leaves_s is not None:
                if time_s >= leaves_s:
                    roster.job, roster.goal = Job.LEAVE, roster.way_out
            elif wash_due:
                self._wash(roster)
            elif roster.shunt_to not in self._taken(roster):
                roster.job, roster.goal, roster.shunt_to = Job.SHUNT, roster.shunt_to, 0
        elif train.state == Whereabouts.ASLEEP:
            roster.job, roster.goal = Job.NONE, 0
        elif roster.job in (Job.WAKE, Job.LEAVE):
            roster.job, roster.goal = Job.SLEEP, 0
        elif roster.job == Job.CLEAN and time_s >= roster.until_s:
            roster.job = Job.REST

    def _wash(self, roster: Roster) -> bool:
        if self._depot.wash.stop in self._taken(roster):
            return False
        roster.job, roster.goal, roster.wash = Job.WASH, self._depot.wash.stop, "washing"
        return True

    def _taken(self, roster: Roster) -> set[int]:
        others = [other for other in self._rosters.values() if other is not roster]
        return {other.stands for other in others} | {other.goal for other in others}

    def _free_road(self, roster: Roster) -> int:
        taken = self._taken(roster)
        promised = {other.road for other in self._rosters.values() if other is not roster}
        roads = sorted(
            self._roads, key=lambda road: (road != roster.road, road in promised, -self._roads.index(road))
        )
        return next((road for road in roads if road not in taken), 0)
