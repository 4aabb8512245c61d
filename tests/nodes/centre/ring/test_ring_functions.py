import pytest
from centre_bench import Bench

from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.ring.reports import TrafficReports
from railbed.nodes.centre.ring.takeover import Takeover
from railbed.nodes.core.data_record import WallClock
from railbed.nodes.messages.fao.ground import IsolatedDoors, TrafficReport


def test_a_standby_follows_the_time_and_sends_only_empty_packets():
    bench = Bench("driverless", Takeover)
    bench.desk.pair.active, bench.desk.time_s = False, bench.config.start_time_s + 50
    bench.desk.begin_cycle = lambda: False
    bench.cycle()
    assert all(port.sent == [()] for port in bench.ports.values())
    assert bench[Clock].plan_time_s(bench.now_s) == 50
    assert not bench.storage


def test_on_a_takeover_the_time_goes_on():
    bench = Bench("driverless", Takeover)
    bench[Clock].follow(bench.config.start_time_s + 50, 0.0)
    bench.desk.pair.active, bench.desk.clock = False, WallClock()
    bench.desk.begin_cycle = lambda: True
    bench.cycle()
    assert bench.desk.clock.time_s(bench.now_s) == bench.config.start_time_s + 51
    assert "clock_offset_s" in bench.storage
    assert not any(port.sent for port in bench.ports.values())


@pytest.mark.parametrize(("way", "forwarded"), [("signalling", False), ("supervision", True)])
def test_the_supervision_is_told_of_the_trains_that_are_heard(way, forwarded):
    bench = Bench("driverless", TrafficReports, settings=[f"centre.door_isolation={way}"])
    stop = bench.stop(1)
    bench.place("T2", stop)
    bench.cycle()
    (train,) = bench.ring.published[TrafficReport].trains
    assert (train.train, train.front_m) == (2, round(stop.mark_m))
    assert (IsolatedDoors in bench.ring.published) == forwarded
