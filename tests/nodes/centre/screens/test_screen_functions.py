from centre_bench import Bench

from railbed.nodes.centre.alarms.incidents import Incidents
from railbed.nodes.centre.screens.displays import TrainDisplay
from railbed.nodes.centre.screens.line_display import AlarmDisplay, OrdersDisplay
from railbed.nodes.centre.screens.signalling_display import SignallingDisplay
from railbed.nodes.centre.state import Protection
from railbed.nodes.core.orders.dispatcher import Skip
from railbed.nodes.messages.fao.vobc_ats import TrainAlarms
from railbed.nodes.messages.wayside import OCCUPIED


def test_a_train_is_shown_once_it_is_heard():
    bench = Bench("driverless", TrainDisplay)
    bench.place("T1", bench.stop(1))
    bench.driverless("T1", alarms=TrainAlarms(obstacle=True))
    bench.cycle()
    assert list(bench.screen["train"]) == ["T1"]
    assert bench.screen["annunciator"] == {"T1": ["obstacle"]}


def test_the_track_is_unknown_until_it_is_indicated_and_is_drawn_again_after_a_takeover():
    bench = Bench("driverless", SignallingDisplay)
    section = bench.track.data.sections[0]
    bench.cycle()
    assert bench.screen["section"][section.name] == "unknown"
    bench.indicate(sections={section.id: OCCUPIED})
    bench.cycle()
    bench.screen.clear()
    bench[SignallingDisplay].restore()
    bench.cycle()
    assert bench.screen["section"][section.name] == "occupied"


def test_skips_are_shown_whoever_ordered_them():
    bench = Bench("driverless", OrdersDisplay)
    platforms = [bench.stop(index).platform for index in (1, 2)]
    bench.order(Skip(platforms[0], None, True))
    bench.state.protections["fire"] = Protection(skips=platforms[1:])
    bench.cycle()
    assert set(bench.screen["skip"]) == set(map(bench.places.platform_name, platforms))


def test_an_incident_is_shown_as_an_alarm():
    bench = Bench("driverless", Incidents, AlarmDisplay)
    bench.driverless("T1", alarms=TrainAlarms(derailment=True))
    bench.cycle()
    assert bench.screen["alarm"] == {"derailment/T1": "alarm"}
