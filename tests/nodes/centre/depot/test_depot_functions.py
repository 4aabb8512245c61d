import pytest
from centre_bench import Bench, blank

from railbed.nodes.centre.depot.berths import SharedRoads
from railbed.nodes.centre.depot.depot_ats import DepotAts, DepotDisplay
from railbed.nodes.centre.depot.doors import DepotDoors
from railbed.nodes.centre.depot.jobs import DayPlanReport, DepotJobs
from railbed.nodes.centre.depot.moves import Moves
from railbed.nodes.centre.depot.routing import DepotGoals, DepotRouting
from railbed.nodes.centre.routing.routing import Routing
from railbed.nodes.centre.signalling.wayfinder import Way
from railbed.nodes.centre.signalling.wayside import Wayside
from railbed.nodes.core.orders.supervision import ChangeRoster
from railbed.nodes.messages.fao.ground import (
    DayPlan,
    DepotPlan,
    Job,
    Notice,
    StabledTrain,
    SupervisionReport,
    TrainJob,
    Whereabouts,
    Working,
)
from railbed.nodes.messages.fao.monitor import WakeState, WakeStatus
from railbed.nodes.messages.fao.site import DepotDoorState, SiteStatus
from railbed.nodes.track.data import UP

WITH_A_DEPOT = ("signalling.depot=equipped",)


def given(bench, *jobs):
    bench.ring.heard[DepotPlan] = blank(DepotPlan, jobs=jobs)
    bench.cycle()


@pytest.mark.parametrize(
    ("kept", "maintenance", "woken"), [(None, False, True), ("asleep", False, False), (None, True, False)]
)
def test_the_depot_does_not_wake_a_train_that_a_person_has_put_out_of_use(kept, maintenance, woken):
    bench = Bench("driverless", DepotJobs)
    bench.hear("T1.wake", blank(WakeStatus, state=WakeState.ASLEEP, maintenance=maintenance))
    bench.unit("T1").state.kept = kept
    given(bench, TrainJob(train=1, job=Job.WAKE))
    assert bench.unit("T1").to_vehicle.busy == woken


def test_a_job_for_a_train_or_a_stop_that_the_line_does_not_have_is_dropped():
    bench = Bench("driverless", DepotJobs)
    given(bench, TrainJob(train=9, job=Job.WAKE), TrainJob(train=1, job=Job.SHUNT, stop=9999))
    assert (bench[Moves].depot_heard, bench[Moves].jobs) == (True, {})


def test_the_depot_is_told_of_power_only_when_every_section_has_it():
    bench = Bench("driverless", DepotJobs, DayPlanReport, settings=["centre.power=off"])
    for power, powered in ((b"\1\0", False), (b"\1\1", True)):
        bench.ring.heard[SupervisionReport] = blank(SupervisionReport, power=power)
        bench.cycle()
        assert bench.ring.published[DayPlan].powered == powered
        assert bool(bench[DepotJobs].first_wake_s()) != powered


def test_a_train_is_sent_out_on_its_service_but_not_where_staff_are_at_work():
    bench = Bench("driverless", Wayside, DepotJobs, DepotRouting)
    road = bench.track.stops[bench.places.ground.site.depot.stabling[0].stop]
    bench.place("T1", road).direction = UP
    bench.indicate()
    unit, service = bench.driverless("T1", stop=road.id), bench.config.duties[0].service
    given(bench, TrainJob(train=1, job=Job.LEAVE, service=service))
    assert (unit.state.service, bench[DepotGoals].goal(unit)) == (service, bench[Routing].first_stop().id)
    assert len(bench[DepotRouting].route_calls().called) == 1
    bench.hear("ci1", blank(SiteStatus, staff_switches=b"\1" * len(bench.places.ground.site.staff_areas)))
    bench.cycle()
    assert not bench[DepotRouting].route_calls().called


def test_a_door_is_not_closed_on_a_train_that_is_coming():
    bench = Bench("maglev", DepotDoors, settings=WITH_A_DEPOT)
    bench.hear("ci1", blank(SiteStatus, depot_doors=(DepotDoorState(open_and_locked=True),)))
    bench[Moves].ways[1] = Way(bench.places.ground.site.roads[0].stop)
    bench.confirm()
    assert bench[DepotDoors].to_close == b"\0"
    bench[Moves].ways.clear()
    bench.confirm()
    assert bench[DepotDoors].to_close == b"\1"


def day_plan(bench, roads):
    """One service is due, and the trains are ready in these roads."""
    trains = tuple(
        blank(StabledTrain, train=number, state=Whereabouts.READY, stop=road)
        for number, road in roads.items()
    )
    working = blank(Working, service=1, wanted=2, begins_s=1000)
    bench.ring.heard[DayPlan] = blank(DayPlan, workings=(working,), trains=trains, powered=True)
    bench.desk.time_s = 1000.0
    bench.cycle()
    return [(job.train, job.job) for job in bench.ring.published[DepotPlan].jobs]


def test_the_depot_sends_out_the_train_that_is_wanted_unless_it_is_unavailable():
    bench = Bench("driverless", DepotAts, DepotDisplay, node="depot")
    roads = {number: road.stop for number, road in enumerate(bench.places.ground.site.depot.stabling[:2], 1)}
    assert day_plan(bench, roads) == [(2, Job.LEAVE)]
    assert bench[DepotAts].broadcast() == Notice.TRAIN_MOVING
    assert bench.screen["roster"]["T2"]["job"] == "leave"
    bench.order(ChangeRoster(train=2, status="unavailable"))
    restarted = Bench("driverless", DepotAts, node="depot", storage=bench.storage)
    assert day_plan(restarted, roads) == [(1, Job.LEAVE), (2, Job.SLEEP)]


def test_the_inner_of_two_trains_in_a_road_does_not_leave_first():
    bench = Bench("maglev", SharedRoads, DepotAts, node="depot", settings=WITH_A_DEPOT)
    road = bench.places.ground.site.depot.stabling[0].stop
    assert day_plan(bench, {1: road, 2: road}) == [(1, Job.LEAVE)]
