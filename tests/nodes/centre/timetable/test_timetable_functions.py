from centre_bench import Bench

from railbed.nodes.centre.timetable.day_plan import PlannedCall
from railbed.nodes.centre.timetable.demand import Demand
from railbed.nodes.centre.timetable.regulation import Regulation
from railbed.nodes.centre.timetable.replanning import Replanning
from railbed.nodes.centre.timetable.running_times import RunningTimes
from railbed.nodes.centre.timetable.workings import Workings
from railbed.nodes.messages.maglev import Readings, StationDemand

ON_THE_LINE = ("driverless.start=line",)


def test_a_late_train_runs_at_full_speed_and_an_early_one_no_slower_than_the_lowest_level():
    bench = Bench("driverless", Regulation)
    stop, regulation = bench.stop(1), bench[Regulation]
    leg = bench.places.network.leg(bench.stop(0), stop)
    late, early = PlannedCall(stop.id, 0.0, 30.0), PlannedCall(stop.id, 9000.0, 9030.0)
    assert [regulation.level(leg, call, 0.0) for call in (late, early, None)] == [100, 80, 100]
    assert bench[RunningTimes].leg_s(leg, 80) > bench[RunningTimes].leg_s(leg)


def test_manual_regulation_leaves_routes_to_the_dispatcher():
    bench = Bench("driverless", Regulation)
    assert bench[Regulation].route_calls().automatic
    bench.state.regulation = "manual"
    assert not bench[Regulation].route_calls().automatic


def test_a_service_is_worked_by_one_train_only():
    bench = Bench("driverless", Workings, settings=ON_THE_LINE)
    first, second = bench.unit("T1").state, bench.unit("T2").state
    service = first.service
    bench[Workings].join(second, service, bench.stop(1), 0.0)
    assert (first.service, second.service) == (0, service)


def test_a_plan_by_headway_takes_in_the_trains_on_the_line_and_can_be_left_again():
    bench = Bench("driverless", Replanning, settings=ON_THE_LINE)
    for index, train in enumerate(("T1", "T2"), 1):
        bench.place(train, bench.stop(index), short_m=30)
    duties = bench[Replanning].by_headway(200.0, 2)
    first_s, second_s = sorted(duty.lap[0].calls[0].departure_s for duty in duties)
    assert second_s - first_s >= 200.0 - 1e-6
    bench[Replanning].regulate("headway", duties)
    assert {bench.unit(duty.train).state.service: duty for duty in duties} == bench[Workings].duties
    bench[Replanning].regulate("timetable")
    assert tuple(bench[Workings].duties.values()) == bench.config.duties


def test_more_trains_are_planned_only_on_the_dispatchers_word():
    bench = Bench("maglev", Demand, settings=["fleet.headway=3600s"])
    bench.ports["gauges"].value = Readings(0.0, (StationDemand(50_000),))
    bench.cycle()
    assert (bench.asked, bench.state.regulation) == ({"surge/2 trains"}, "")
    bench.confirm()
    assert bench.state.regulation == "headway"
    bench.ports["gauges"].value = Readings(0.0, ())
    bench.confirm()
    assert bench.state.regulation == "timetable"
