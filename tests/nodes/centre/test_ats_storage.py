"""The ATS's clock and records, and what it keeps over a restart."""

import pytest
from centre_bench import Bench

from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.maglev_state import MaglevMemory
from railbed.nodes.centre.records import InterlockingRecords, Records
from railbed.nodes.centre.signalling.dispatcher import Dispatcher
from railbed.nodes.centre.signalling.interlockings import Interlockings
from railbed.nodes.centre.signalling.zones import Zones
from railbed.nodes.centre.stored_orders import StoredOrders
from railbed.nodes.core.orders.dispatcher import Present, ReadRecord, Restrict, SetTime, WorkInterlocking
from railbed.nodes.messages.records import RecordEntry, RecordPage, RecordRequest
from railbed.nodes.messages.wayside import ClockTime, SpeedRestriction


def test_a_clock_that_was_set_stays_so_over_a_restart():
    bench = Bench("demo", Clock)
    bench.order(SetTime(5000.0))
    clock = Bench("demo", Clock, storage=bench.storage)[Clock]
    clock.tick(7.0, heard_s=99.0)
    assert clock.time_s == 5007.0


@pytest.mark.parametrize(("heard_s", "plan_s"), [(0.0, 0.0), (30.0, 30.0)])
def test_a_new_clock_takes_a_time_that_it_has_heard_or_else_the_start_of_the_run(heard_s, plan_s):
    clock = Bench("demo", Clock)[Clock]
    clock.tick(1234.0, heard_s and clock.start_time_s + heard_s)
    assert clock.plan_s == plan_s


def test_a_standby_stores_the_time_only_once_it_is_its_own():
    bench = Bench("driverless", Clock)
    bench[Clock].follow(100.0, 10.0)
    assert not bench.storage
    bench[Clock].keep(20.0)
    assert bench.storage == {"clock_offset_s": 90.0}


def test_a_record_is_read_page_by_page_and_a_page_out_of_turn_is_ignored():
    bench = Bench("demo", Records)
    assert bench[Records].to_train("T1", 0.0) == ()
    bench.order(ReadRecord("T1"))
    bench.hear("T1", RecordPage(1, 2, (RecordEntry(0.0, "early"),)))
    bench.hear("T1", RecordPage(0, 2, (RecordEntry(1.0, "first"),)))
    assert bench[Records].to_train("T1", 0.0) == (RecordRequest(1),)
    bench.hear("T1", RecordPage(1, 2, (RecordEntry(-1e30, "second"),)))
    (record,) = bench.logged("record")
    assert record["entries"] == [["1970-01-01T00:00:01.000", "first"], ["1970-01-01T00:00:00.000", "second"]]
    assert bench[Records].to_train("T1", 0.0) == ()


def test_an_interlocking_with_a_record_is_told_the_time():
    bench = Bench("driverless", InterlockingRecords)
    bench.desk.time_s = 77.0
    bench.order(ReadRecord("ci1"))
    assert bench[InterlockingRecords].to_interlocking("ci1", 0.0) == (ClockTime(77.0), RecordRequest(0))


def test_orders_that_are_under_way_outlive_a_restart():
    bench = Bench("demo", StoredOrders)
    route = bench[Interlockings].of_area(1).routes[0]
    bench.order(Present(False))
    bench.order(WorkInterlocking("ci1", "SET_ROUTE", route.id, route.name))
    bench.order(Restrict(7, 100.0, 200.0, None, 30))
    bench[StoredOrders].save()
    again = Bench("demo", StoredOrders, storage=bench.storage)
    assert not again[Dispatcher].present
    assert again[Interlockings].of_area(1).asked_for == {route.id}
    assert again[Zones].by_name["zc1"].pending == [(False, SpeedRestriction(7, 100.0, 200.0, None, 30))]


def test_a_standby_takes_over_the_state_in_the_record_that_its_functions_hold():
    main = Bench("maglev", MaglevMemory)
    standby = Bench("maglev", MaglevMemory, storage=main.storage)[MaglevMemory]
    held = standby.kept
    main[MaglevMemory].kept.sweeper = 2
    main[MaglevMemory].save()
    standby.restore()
    assert held.sweeper == 2
