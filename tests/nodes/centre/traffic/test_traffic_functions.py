import pytest
from centre_bench import Bench, blank

from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.depot.moves import Moves
from railbed.nodes.centre.routing.routing import Routing
from railbed.nodes.centre.signalling.wayfinder import Way
from railbed.nodes.centre.traffic.commands import Commanding
from railbed.nodes.centre.traffic.gauges import GaugeReadings
from railbed.nodes.centre.traffic.journeys import Journeys
from railbed.nodes.centre.traffic.planned_commands import PlannedCommanding
from railbed.nodes.centre.traffic.predictions import Predictions
from railbed.nodes.centre.traffic.services import Services
from railbed.nodes.centre.traffic.skips import PlannedSkips
from railbed.nodes.centre.traffic.standing_orders import StandingOrders, Withdrawal
from railbed.nodes.centre.traffic.tracking import Tracking
from railbed.nodes.centre.traffic.weather import HighWind, SlipperyRails
from railbed.nodes.core.orders.dispatcher import Dwell, Hold, Skip, Withdraw
from railbed.nodes.messages.fao.vobc_ats import TrainAlarms
from railbed.nodes.messages.maglev import Readings
from railbed.nodes.messages.vobc_ats import TrainStatus


def test_a_train_makes_for_its_stop_and_once_there_for_the_next():
    bench = Bench("demo", Services)
    stop, ahead = bench.stop(1), bench[Routing].stops_ahead
    assert ahead(bench.place("T1", stop, short_m=30))[0] == stop
    assert ahead(bench.place("T1", stop))[0] == bench.stop(2)
    # Having jogged back, it does not call there again.
    assert ahead(bench.place("T1", stop, short_m=1))[0] == bench.stop(2)


def test_a_train_that_is_not_located_has_no_stops_and_gets_no_command():
    bench = Bench("demo", Commanding)
    bench.hear("T1", blank(TrainStatus, located=False))
    assert bench[Routing].stops_ahead(bench[Services].by_train["T1"]) == ()
    assert bench[Commanding].command("T1", 0.0) is None


@pytest.mark.parametrize(("speed_mps", "too_late"), [(0.0, False), (10.0, True)])
def test_it_is_too_late_to_put_a_signal_back_before_a_moving_train(speed_mps, too_late):
    bench = Bench("demo", Services)
    stop = bench.stop(1)
    bench.place("T1", stop, short_m=30, speed_mps=speed_mps)
    assert bench[Services].too_late(bench.track.signal_leaving[stop.segment, stop.direction]) == too_late


def test_a_train_is_held_until_a_headway_after_the_one_before():
    bench = Bench("demo", Commanding)
    stop = next(one for one in map(bench.stop, range(3)) if bench[Routing].is_regulated(one.platform))
    bench.place("T1", stop)
    assert not bench[Commanding].command("T1", 0.0).hold
    bench.place("T1", stop, speed_mps=1.0)
    bench.place("T2", stop)
    assert bench[Commanding].command("T2", 1.0).hold
    assert not bench[Commanding].command("T2", bench.config.headway_s).hold


def test_a_skip_is_for_the_train_named_and_a_dwell_is_kept_within_the_message():
    bench = Bench("demo", Commanding)
    stop = bench.stop(1)
    bench.order(Skip(stop.platform, "T1", True))
    bench.order(Dwell(stop.platform, 1e9))
    for train in ("T1", "T2"):
        bench.place(train, stop, short_m=30)
    first, second = (bench[Commanding].command(train, 0.0) for train in ("T1", "T2"))
    assert (first.skipped_platform, first.next_stop) == (stop.platform, bench.stop(2).id)
    assert (second.skipped_platform, second.next_stop, second.dwell_s) == (0, stop.id, 0xFFFE)


def test_only_the_last_standing_order_on_a_subject_is_kept_over_a_restart():
    bench = Bench("demo", Withdrawal)
    for order in (Hold(1, True), Hold(2, True), Hold(1, False), Withdraw("T2")):
        bench.order(order)
    assert len(bench.storage["standing_orders"]) == 3
    again = Bench("demo", StandingOrders, storage=bench.storage)
    assert again[StandingOrders].holds() == {2}
    assert again[Services].by_train["T2"].withdrawn


def test_an_empty_train_skips_all_but_the_termini_and_where_it_is_to_be_cleared():
    bench = Bench("driverless", PlannedSkips)
    train, platforms = bench.unit("T1").state, [bench.stop(index).platform for index in (0, 1, 2, -1)]
    assert not any(bench[PlannedSkips].skips("T1", platform) for platform in platforms)
    train.withdrawn, train.emptied, train.clear_at = True, True, platforms[2]
    assert [bench[PlannedSkips].skips("T1", one) for one in platforms] == [False, True, False, False]


def test_a_journey_ends_at_the_terminus_unless_it_has_a_destination():
    bench = Bench("driverless", Journeys)
    unit, journeys = bench.unit("T1"), bench[Journeys]
    assert journeys.ends_at(unit) is None
    bench.place("T1", bench.stop(1), short_m=30)
    assert (journeys.ends_at(unit), journeys.clears_at(unit)) == (bench.stop(-1), 0)
    unit.state.destination = bench.stop(2).station
    assert (journeys.ends_at(unit), journeys.clears_at(unit)) == (bench.stop(2), bench.stop(2).platform)


def test_a_call_is_recorded_as_the_train_leaves():
    bench = Bench("driverless", Tracking)
    bench[Clock].tick(0.0)
    stop = bench.stop(1)
    for bench.now_s, short_m, speed_mps in ((1.0, 30, 5.0), (10.0, 0, 0.0), (35.0, 0, 1.0)):
        assert not bench.logged("call_recorded")
        bench.place("T1", stop, short_m, speed_mps)
    (call,) = bench.logged("call_recorded")
    assert (call["station"], call["dwell_s"]) == (stop.station, 25.0)


def test_each_platform_is_told_of_the_train_that_comes_first():
    bench = Bench("driverless", Predictions)
    bench.place("T1", bench.stop(1), short_m=30)
    bench.place("T2", bench.stop(2), short_m=30)
    bench.held.add(bench.stop(1).platform)
    arrivals = {one.platform: one for one in bench[Predictions].arrivals(set())}
    told = [arrivals[bench.stop(index).platform] for index in (1, 2)]
    assert [(one.train, one.held) for one in told] == [(1, True), (2, False)]


def test_a_train_that_has_finished_is_held_where_it_stands():
    bench = Bench("driverless", PlannedCommanding, Tracking)
    stop = bench.stop(1)
    bench.place("T1", stop)
    assert not bench[PlannedCommanding].command("T1", 0.0).hold
    bench.unit("T1").state.parked_at = stop.id
    assert bench[PlannedCommanding].command("T1", 0.0).held_platform == stop.platform


def test_a_train_in_a_road_is_held_until_it_has_a_way():
    bench = Bench("driverless", PlannedCommanding)
    bench.place("T1", bench.track.stops[min(bench.places.roads)])
    assert bench[PlannedCommanding].command("T1", 0.0).hold
    bench[Moves].ways[1] = Way(bench.stop(0).id)
    command = bench[PlannedCommanding].command("T1", 0.0)
    assert (command.hold, command.next_stop) == (False, bench.stop(0).id)


@pytest.mark.parametrize("yes", [True, False])
def test_a_slide_is_asked_about_even_once_it_is_over(yes):
    bench = Bench("driverless", SlipperyRails)
    bench.driverless("T1", alarms=TrainAlarms(slipping=True))
    bench.cycle()
    bench.driverless("T1")
    bench.confirm(yes)
    assert (bench.state.rain_and_snow, bench.asked) == (yes, set())


def test_wind_sets_the_mode_and_does_not_end_it():
    bench = Bench("maglev", GaugeReadings, HighWind)
    limit_mps, seen = bench.config.maglev.high_wind_mps, []
    for wind_mps in (limit_mps - 1, limit_mps, 0.0):
        bench.ports["gauges"].value = Readings(wind_mps, ())
        bench.cycle()
        seen.append(bench.state.rain_and_snow)
    assert seen == [False, True, True]
    assert bench.screen["gauges"] == {"wind_mps": 0, "demand_per_hour": 0}
