import pytest
from plant_bench import Train, message, opens_loop

from railbed.nodes.core.orders.crew import Board, Leave, Maintenance, Rescue, Uncouple
from railbed.nodes.messages.fao.wires import WHOLE_LINE, Coupler
from railbed.nodes.messages.wires import Rails
from railbed.nodes.plant.fittings.roles import FREE
from railbed.nodes.plant.lookout import look


def put_unit_ahead(train, gap_m=1.0, **fields):
    body = train.body
    low_m = body.high_m + gap_m if train.motion.heading > 0 else body.low_m - gap_m - 60
    train.surround(neighbour=(message(Coupler, train=2, low_m=low_m, high_m=low_m + 60, **fields),))


def rescuing(**fields):
    train = Train()
    train.coupler.obey(Rescue(), 0.0)
    put_unit_ahead(train, partner=1, **fields)
    train.coupler.prepare(0.0)
    return train


@pytest.mark.parametrize(
    ("wanted", "gap_m", "kmh", "locks"),
    [
        (True, 1, 3, True),
        (False, 1, 3, False),
        (True, 2, 3, False),
        (True, 1, 6, False),
        (True, 1, -3, False),
    ],
)
def test_couplers_lock_only_when_asked_and_met_slowly(wanted, gap_m, kmh, locks):
    train = Train()
    train.set_relays(couple=wanted)
    put_unit_ahead(train, gap_m)
    for velocity_mps in (kmh / 3.6 * train.motion.heading, 0.0):
        train.dynamics.velocity_mps = velocity_mps
        train.coupler.prepare(0.0)
    assert train.coupler.engaged(0.0) is locks


def test_a_formation_takes_time_to_prove_and_parts_only_at_rest():
    train = rescuing()
    assert (train.coupler.proved(2.0), train.coupler.proved(3.0)) == (False, True)
    for velocity_mps, events in ((1.0, ["coupled"]), (0.0, ["coupled", "uncoupled"])):
        train.dynamics.velocity_mps = velocity_mps
        train.coupler.obey(Uncouple(), 4.0)
        assert train.events == events


def test_a_dead_partner_halves_the_rates():
    restraint = rescuing(dead=True).coupler.restraint()
    assert (restraint.traction, restraint.service_brake, restraint.emergency_brake) == (0.5, 1.0, 0.5)


def test_a_partners_trip_brakes_the_unit_that_hauls_and_is_not_sent_back():
    train = rescuing(brakes=True)
    train.permits.emergency = opens_loop(train.coupler)
    train.coupler.report(0.0)
    assert (train.permits.emergency, train.cables.surroundings.sent[-1].own[0].brakes) == (True, False)


def test_a_rescue_waits_for_the_formation_to_be_proved():
    train = rescuing()
    rails = Rails(bytes(len(train.config.track.points)), bytes(len(train.config.track.signals)), (), ())
    assert train.errand.way(rails, 1.0) is None
    assert train.errand.way(rails, 3.0).front_m == pytest.approx(train.motion.front_m + 61)


@pytest.mark.parametrize(("speed_mps", "cut_out"), [(0.0, True), (5.0, False)])
def test_the_driver_cuts_the_atp_out_for_a_rescue_only_at_a_stand(speed_mps, cut_out):
    train = rescuing()
    train.dynamics.velocity_mps = speed_mps
    train.driver.act(0.0, train.motion.heading, None, None, True)
    assert (train.cab.own.atp_bypass, train.cab.own.master < 0) == (cut_out, True)


def test_closed_track_is_an_obstacle_to_a_driver():
    train = Train()
    view = look(train.track, train.body.facing(train.motion.heading), train.motion.front_m, None)
    assert train.briefing.amend(view).obstacle_m > train.motion.front_m
    train.surround(closed=(WHOLE_LINE,))
    assert train.briefing.amend(view).obstacle_m == train.motion.front_m


def test_the_key_is_out_with_no_driver_aboard():
    train = Train()
    train.crew.obey(Board("IL-RM"), 0.0)
    assert (train.crew.restraint(), train.cab.own.preselect) == (FREE, "IL-RM")
    train.crew.obey(Leave(), 0.0)
    assert (train.crew.restraint().controls, train.cab.own.preselect) == ({"key": "out"}, "CBTC-AM")
    assert train.events == ["driver_boarded", "driver_left"]


@pytest.mark.parametrize(
    ("asleep", "maintained", "sent"), [(False, False, True), (True, False, False), (False, True, False)]
)
def test_a_driver_is_sent_only_to_a_train_that_is_stranded(asleep, maintained, sent):
    train, seen = Train(asleep=asleep), []
    train.crew.obey(Maintenance(maintained), 0.0)
    for later_s in (-1, 1):
        train.crew.prepare(train.driverless.staff_delay_s + later_s)
        seen.append(train.crew.driver_aboard)
    assert seen == [False, sent]
