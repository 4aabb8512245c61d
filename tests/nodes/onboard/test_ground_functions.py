"""What the train makes of balises, zone controllers, interlockings and its own lines, each built alone."""

from types import SimpleNamespace as Stub
from unittest.mock import Mock

import pytest
from onboard_bench import AUTHORITY, SOUND_LINES, Bench, track_of

from railbed.nodes.core.config import Onboard
from railbed.nodes.messages.cab import CabEntries
from railbed.nodes.messages.vobc_ci import PlatformStatus, TrainLeaves
from railbed.nodes.messages.vobc_zc import NO_REASON, NOT_SWEPT, Registration, RegistrationResponse
from railbed.nodes.messages.wires import ROUTE_SHIFT, BaliseReading, InputVolts, VehicleInputs
from railbed.nodes.onboard.authority import everywhere
from railbed.nodes.onboard.ground.interlockings import Interlockings
from railbed.nodes.onboard.ground.intermittent import Intermittent
from railbed.nodes.onboard.ground.zones import Zones
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface
from railbed.nodes.track.data import UP, Aspect, Balise, Segment
from railbed.nodes.track.path import Path
from railbed.nodes.train.train_lines import INPUT_CONTACTS, SAFETY_INPUTS, volts


@pytest.fixture
def bench():
    return Bench()


@pytest.fixture
def intermittent(bench):
    """Balise 5 repeats signal 1, whose one route ends at 900 m."""
    track = track_of(
        Segment(id=1, name="1", low_m=0.0, high_m=550.0, section=1, above=2),
        Segment(id=2, name="2", low_m=5000.0, high_m=5350.0, section=1, below=1),
        balises=(Balise(id=5, segment=1, at_m=495.0, signal=1),),
        signals=(Stub(id=1, direction=UP, segment=1),),
        routes=(Stub(signal=1, segments=(2,), exit_signal=0, to_depot=False),),
    )
    bench.here.path = Path([track.step(1, UP)])
    intermittent = bench.build(Intermittent, track=track, onboard=Onboard(itc_validity_s=60.0))
    read(intermittent, 1.0, Aspect.PROCEED)
    return intermittent


def read(intermittent, at_s, aspect):
    reading = BaliseReading(5, at_s, aspect | 1 << ROUTE_SHIFT, True, False)
    intermittent.take(None, VehicleInputs(at_s, None, None, reading, None, 0.0, None))


def test_a_balise_gives_an_authority_for_a_time_but_not_one_read_before_the_start(bench, intermittent):
    assert intermittent.authority is None
    read(intermittent, 2.0, Aspect.PROCEED)
    intermittent.update()
    assert intermittent.authority.obstacle_m == 900.0
    bench.wait(61)
    intermittent.update()
    assert intermittent.authority is None


def test_a_balise_at_stop_ends_the_authority(intermittent):
    read(intermittent, 2.0, Aspect.PROCEED)
    read(intermittent, 3.0, Aspect.STOP)
    assert (intermittent.authority, intermittent.tripped) == (None, True)


def test_an_authority_by_radio_takes_the_trains_own_limits_and_lapses_in_silence(bench):
    port = Mock(up=True, session=1, fresh_s=100.0, timeout_s=6.0)
    bench.track.data = Stub(zones=1)
    zones = bench.build(Zones, safe=lambda *_: port)
    zones.take(port, RegistrationResponse(Registration.REGISTERED, NO_REASON))
    zones.take(port, NOT_SWEPT)
    assert zones.authority(()) is None
    zones.controlling.authority = AUTHORITY
    assert zones.authority([Stub(limits=lambda: (everywhere(5.0),))]).restrictions == (everywhere(5.0),)
    bench.wait(6.1)
    assert zones.authority(()) is None


def test_a_train_takes_leave_of_an_interlocking_and_believes_none_for_long(bench):
    ports, signal = {}, Stub(id=4)
    bench.track.data = Stub(zones=2)
    links = bench.build(Interlockings, safe=lambda name, _: ports.setdefault(name, Mock(fresh_s=100.0)))
    links.serve(1)
    assert links.serve(2) is ports["ci2"]
    ports["ci1"].send.assert_called_once_with(TrainLeaves())
    status = Mock(PlatformStatus, signal=4, signal_proceed=True)
    links.take(ports["ci1"], status)
    assert links.signal_open(signal) is None
    links.take(ports["ci2"], status)
    assert links.signal_open(signal)
    bench.wait(3)
    assert links.signal_open(signal) is None


def test_two_relays_that_disagree_for_too_long_read_as_open_and_are_unsafe(bench):
    vehicle, lines = bench.build(TrainInterface), SOUND_LINES._replace(master_zero=True, doors_auto_auto=True)
    both = dict(zip(INPUT_CONTACTS, volts((*lines, *lines[: len(SAFETY_INPUTS)])), strict=True))
    seen = []
    for at_s, switched_s, second_v in ((1.0, 1.0, 110), (2.04, 2.0, 0), (2.06, 2.0, 0)):
        levels = InputVolts(**both | {"complete_2": second_v})
        vehicle.take(None, VehicleInputs(at_s, None, None, None, levels, switched_s, CabEntries(1, 0, 0)))
        seen.append((vehicle.lines.complete, vehicle.unsafe))
    assert seen == [(True, False), (True, False), (False, True)]
