import pytest
from centre_bench import Bench, blank

from railbed.nodes.centre.state import Protection
from railbed.nodes.centre.trains.creeping import Creeping
from railbed.nodes.centre.trains.fleet import Fleet
from railbed.nodes.centre.trains.maglev_orders import MaglevOrderSender
from railbed.nodes.centre.trains.monitoring import RemoteMonitoring
from railbed.nodes.centre.trains.operator import Operator
from railbed.nodes.centre.trains.operator_desk import OperatorDesk
from railbed.nodes.centre.trains.orders import DriverlessOrders, OrderSender
from railbed.nodes.centre.trains.sweeping import Sweeping
from railbed.nodes.centre.trains.vehicle_link import VehicleLink
from railbed.nodes.core.orders.dispatcher import Hold, Withdraw
from railbed.nodes.core.orders.operator import Brake, CommandTrain, CreepTo, Sweep
from railbed.nodes.messages.fao import monitor
from railbed.nodes.messages.fao.ground import Notice, SupervisionReport, TrainMedia
from railbed.nodes.messages.fao.monitor import RemoteAction, VehicleStatus, WakeState, WakeStatus
from railbed.nodes.messages.fao.vobc_ats import DrivingMode, TrainAction, TrainRequests, Work
from railbed.nodes.track.data import DOWN


def actions(queue, bench):
    return [command.action for command in queue.due(bench.now_s)]


def test_a_trains_reports_outlast_a_silence_and_end_with_sleep():
    bench = Bench("driverless", Fleet)
    unit = bench.driverless("T1")
    bench.ports["T1"].up = False
    assert unit.driverless
    bench.hear("T1.wake", blank(WakeStatus, state=WakeState.ASLEEP))
    assert unit.driverless is None


def test_a_train_gets_no_orders_until_it_is_heard_and_no_command_that_is_stale():
    bench = Bench("driverless", OrderSender)
    bench.unit("T1").command(TrainAction.CLOSE_DOORS, 0.0)
    assert bench[OrderSender].to_train("T1", 1.0) == ()
    bench.driverless("T1")
    assert len(bench[OrderSender].to_train("T1", 2.0)) == 2
    assert len(bench[OrderSender].to_train("T1", 11.0)) == 1
    assert [one["reason"] for one in bench.logged("command")] == ["no_answer"]


def test_a_train_is_warned_of_a_burning_platform():
    bench = Bench("driverless", DriverlessOrders)
    stop = bench.stop(1)
    bench.place("T1", stop, short_m=30)
    assert not bench[DriverlessOrders].orders(bench.unit("T1")).smoke_outside
    bench.state.protections["fire"] = Protection(burning=[stop.platform])
    orders = bench[DriverlessOrders].orders(bench.unit("T1"))
    assert (orders.fire_at, orders.smoke_outside, orders.work) == (stop.platform, True, Work.SERVICE)


@pytest.mark.parametrize("yes", [True, False])
def test_a_trains_request_is_granted_only_by_a_person(yes):
    bench = Bench("driverless", RemoteMonitoring)
    unit = bench.driverless("T1", requests=TrainRequests(cam=True))
    bench.cycle()
    assert (bench.asked, actions(unit.to_atp, bench)) == ({"cam/T1"}, [])
    bench.confirm(yes)
    assert actions(unit.to_atp, bench) == [TrainAction.CONFIRM_CAM] * yes


def test_a_fire_that_a_person_denies_is_reset():
    bench = Bench("driverless", RemoteMonitoring)
    bench.hear("T1.wake", blank(VehicleStatus, cars_on_fire=1))
    bench.confirm(False)
    assert actions(bench.unit("T1").to_vehicle, bench) == [RemoteAction.RESET_FIRE]


@pytest.mark.parametrize("yes", [True, False])
def test_an_order_with_a_prompt_waits_for_its_second_confirmation(yes):
    bench = Bench("driverless", OperatorDesk)
    bench.order(CommandTrain(TrainAction.CLOSE_DOORS, trains=("T1",), prompt=("close_doors", "T1")))
    bench.cycle()
    assert actions(bench.unit("T1").to_atp, bench) == []
    bench.confirm(yes)
    assert actions(bench.unit("T1").to_atp, bench) == [TrainAction.CLOSE_DOORS] * yes
    assert not bench.state.proposed


def test_a_withdrawal_changes_the_trains_plan():
    bench = Bench("driverless", OperatorDesk)
    bench.order(Withdraw("T2"))
    assert [bench.unit(train).state.withdrawn for train in ("T1", "T2")] == [False, True]


def test_a_zones_brake_is_also_taken_off_a_train_that_has_left_the_zone():
    bench = Bench("driverless", Operator)
    service = bench.place("T1", bench.stop(1))
    zone = bench.track.zone_of[service.segment]
    bench[Operator].obey(Brake(True, zone=zone), 0.0)
    assert [bench.unit(train).state.braked for train in ("T1", "T2")] == [True, False]
    service.segment = 0
    bench[Operator].obey(Brake(False, zone=zone), 0.0)
    assert not bench.unit("T1").state.braked


def test_the_supervisions_notice_goes_to_its_train_alone():
    bench = Bench("driverless", VehicleLink)
    media = (TrainMedia(train=1, broadcast=Notice.TUNNEL_FIRE),)
    bench.ring.heard[SupervisionReport] = blank(SupervisionReport, media=media)
    bench.cycle()
    heard = [bench.ports[f"{train}.wake"].sent[0][0].broadcast for train in ("T1", "T2")]
    assert heard == [monitor.Notice.FIRE, monitor.Notice.NONE]


def test_a_sweeping_train_takes_no_passengers_until_it_has_been_both_ways():
    bench = Bench("maglev", Sweeping)
    bench.order(Sweep(1, True))
    work = []
    for stop in (bench.stop(1), bench.stop(1, DOWN), bench.stop(1)):
        bench.place("T1", stop)
        bench.cycle()
        work.append(bench[Sweeping].orders(bench.unit("T1")).work)
    assert work == [Work.OUT_OF_SERVICE, Work.OUT_OF_SERVICE, Work.SERVICE]


def test_only_a_creeping_train_is_sent_on_and_only_to_a_station_ahead():
    bench = Bench("maglev", Creeping)
    behind, here, ahead = map(bench.stop, range(3))
    bench.place("T1", here, short_m=30)
    bench.order(CreepTo(1, ahead.station))
    unit = bench.driverless("T1", mode=DrivingMode.CAM)
    bench.order(CreepTo(1, behind.station))
    assert bench[Creeping].orders(unit).clear_at == here.platform
    bench.order(CreepTo(1, ahead.station))
    assert bench[Creeping].orders(unit).clear_at == 0
    assert [one["accepted"] for one in bench.logged("command")] == [False, False, True]


def test_only_a_hold_by_hand_opens_a_maglev_trains_doors():
    bench = Bench("maglev", MaglevOrderSender)
    stop = bench.stop(1)
    bench.place("T1", stop)
    bench.held.add(stop.platform)
    assert not bench[MaglevOrderSender].to_train("T1", 0.0)[0].open_doors
    bench.order(Hold(stop.platform, True))
    assert bench[MaglevOrderSender].to_train("T1", 0.0)[0].open_doors
