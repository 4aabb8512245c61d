import pytest
from centre_bench import Bench, blank

from railbed.nodes.centre.roles import RouteCalls
from railbed.nodes.centre.routing.route_setting import RouteSetting
from railbed.nodes.centre.signalling.counter_reset import CounterReset
from railbed.nodes.centre.signalling.dispatcher import Dispatcher
from railbed.nodes.centre.signalling.interlockings import Interlockings
from railbed.nodes.centre.signalling.protection_zones import ProtectedZones, WordToDrivers, ZoneCancellation
from railbed.nodes.centre.signalling.short_workings import ShortWorkings
from railbed.nodes.centre.signalling.wayside import Wayside
from railbed.nodes.centre.signalling.zones import Zones
from railbed.nodes.centre.traffic.tracking import Tracking
from railbed.nodes.core.orders import operator
from railbed.nodes.core.orders.dispatcher import Confirm, Present, Restrict
from railbed.nodes.core.orders.operator import ResetAxleCounter
from railbed.nodes.messages.fao.ground import BUTTON_PRESSED
from railbed.nodes.messages.fao.site import CancelZone, Hazard, ProtectionZone, ProtectionZones
from railbed.nodes.messages.fao.vobc_ats import TrainAlarms
from railbed.nodes.messages.fao.wires import WHOLE_LINE, VerbalOrders
from railbed.nodes.messages.maglev import ResetAnswer
from railbed.nodes.messages.wayside import (
    OCCUPIED,
    Action,
    InterlockingStatus,
    RestrictionAnswer,
    RestrictionCommand,
    Restrictions,
    RouteState,
    SpeedRestriction,
)

NOTHING = RouteCalls()


def requested(desk, calls=NOTHING):
    return {one.number for one in desk.messages(calls, set())[0].routes}


def cancelled(desk, calls=NOTHING):
    return [one.target for one in desk.messages(calls, set())[1:] if one.action == Action.CANCEL_ROUTE]


def in_the_depot(bench):
    """A route that no axle counter calls, and its interlocking."""
    route = next(one for one in bench.track.data.routes if one.must_be_clear and not one.called_by)
    return route, bench[Interlockings].of_route(route)


def test_the_most_restrictive_call_for_routes_wins():
    bench = Bench("driverless", Interlockings)
    bench.indicate()
    route, desk = in_the_depot(bench)
    only = frozenset([route.id])
    called = RouteCalls(called=only)
    assert route.id in requested(desk, called) - requested(desk)
    for other in (RouteCalls(barred=only), RouteCalls(withheld=only), RouteCalls(automatic=False)):
        assert route.id not in requested(desk, called.combined(other))


def test_a_withheld_route_is_cancelled_and_a_barred_one_is_left():
    bench = Bench("demo", Interlockings)
    desk = bench[Interlockings].of_area(1)
    route = desk.routes[0].id
    bench.indicate(routes={route: RouteState.OPEN})
    assert cancelled(desk, RouteCalls(barred=frozenset([route]))) == []
    assert cancelled(desk, RouteCalls(withheld=frozenset([route]))) == [route]


def test_no_route_is_asked_of_an_interlocking_whose_status_does_not_fit_the_track():
    bench = Bench("demo", Interlockings)
    bench.hear("ci1", blank(InterlockingStatus))
    assert requested(bench[Interlockings].of_area(1)) == set()


@pytest.mark.parametrize(("present", "useful", "cancels"), [(1, 0, True), (1, 1, False), (0, 0, False)])
def test_the_dispatcher_cancels_a_route_that_no_train_is_going_to_take(present, useful, cancels):
    bench = Bench("driverless", Dispatcher)
    route, desk = in_the_depot(bench)
    bench.indicate(routes={route.id: RouteState.OPEN})
    bench.order(Present(bool(present)))
    for now_s in (0.0, 21.0):
        assert cancelled(desk) == []
        bench[Dispatcher].dispatch(RouteCalls(useful=frozenset([route.id] * useful)), now_s)
    assert cancelled(desk) == [route.id] * cancels


def test_a_restriction_takes_its_second_step_only_when_confirmed():
    bench = Bench("demo", Zones)
    zone, restriction = bench[Zones].by_name["zc1"], SpeedRestriction(7, 100.0, 200.0, None, 30)
    bench.order(Restrict(7, 100.0, 200.0, None, 30))
    assert zone.messages() == []
    bench.hear("zc1", Restrictions(True, ()))
    assert zone.messages() == [RestrictionCommand(1, False, restriction)]
    bench.hear("zc1", RestrictionAnswer(1, False, restriction, True))
    assert zone.messages() == []
    bench.order(Confirm())
    assert zone.messages() == [RestrictionCommand(2, False, restriction)]


def test_a_protection_zone_is_not_offered_for_cancelling_while_its_hazard_lasts():
    bench = Bench("driverless", ZoneCancellation)
    bench.hear("zc1", ProtectionZones((ProtectionZone(4, Hazard.OBSTACLE, 1, 100.0, 300.0),)))
    bench.driverless("T1", alarms=TrainAlarms(obstacle=True))
    bench.confirm()
    assert bench[ProtectedZones].to_zone("zc1", bench.now_s) == ()
    bench.driverless("T1")
    bench.confirm()
    assert bench[ProtectedZones].to_zone("zc1", bench.now_s) == (CancelZone(1, zone=4),)


def test_an_order_cancels_only_the_zones_of_its_train():
    bench = Bench("driverless", ProtectedZones)
    bench.hear("zc1", ProtectionZones((ProtectionZone(4, Hazard.OBSTACLE, 1, 100.0, 300.0),)))
    bench.order(operator.CancelZone(2))
    assert bench[ProtectedZones].to_zone("zc1", 0.0) == ()
    bench.order(operator.CancelZone(1))
    assert bench[ProtectedZones].to_zone("zc1", 0.0) == (CancelZone(1, zone=4),)


def test_drivers_are_kept_off_the_whole_line_until_the_zones_are_known():
    bench = Bench("driverless", WordToDrivers)
    bench.cycle(100.0)
    for name in bench[Zones].by_name:
        bench.hear(name, ProtectionZones(()))
    bench.cycle()
    assert bench.ports["trackside"].sent == [VerbalOrders((WHOLE_LINE,)), VerbalOrders(())]


def test_a_counter_reset_is_repeated_until_it_is_answered():
    bench = Bench("maglev", CounterReset)
    section = bench.track.data.sections[0]
    name = f"ci{section.area}"
    bench.order(ResetAxleCounter(section.id))
    (reset,) = bench[CounterReset].to_interlocking(name, 1.0)
    bench.hear(name, ResetAnswer(reset.number + 1, True))
    assert bench[CounterReset].to_interlocking(name, 2.0) == (reset,)
    bench.hear(name, ResetAnswer(reset.number, False))
    assert bench[CounterReset].to_interlocking(name, 3.0) == ()
    assert [one["accepted"] for one in bench.logged("command")] == [False]


def test_the_platforms_of_a_silent_interlocking_are_not_known():
    bench = Bench("driverless", Wayside)
    bench.cycle()
    assert not any(bench[Wayside].report.platforms)
    bench.indicate(platforms={1: 0})
    bench.cycle()
    assert [bool(bits & BUTTON_PRESSED) for bits in bench[Wayside].report.platforms[:2]] == [True, False]


def test_a_train_is_let_over_a_crossover_only_when_it_is_empty_and_the_way_is_clear():
    crossover = f"signalling.crossovers={Bench('driverless').stop(1).mark_m + 120}"
    bench = Bench("driverless", ShortWorkings, RouteSetting, Tracking, settings=[crossover])
    junction, train = next(iter(bench.places.junctions.values())), bench.unit("T1").state
    bench.place("T1", junction.last_call)
    route_in = next(route for route in bench.track.data.routes if route.name == "X1.in")
    train.turns_at, called = junction.stop.id, []
    for train.emptied, fouled in ((False, 0), (True, OCCUPIED), (True, 0)):
        along = {route.id: RouteState.OPEN for route in bench.track.data.routes if not route.must_be_clear}
        bench.indicate(sections={route_in.must_be_clear[-1]: fouled}, routes=along)
        bench[ShortWorkings].plan(0.0)
        bench[RouteSetting].plan(0.0)
        assert bench[RouteSetting].route_calls().withheld
        called.append(bench[RouteSetting].route_calls().called)
    assert called == [set(), set(), {route_in.id}]
