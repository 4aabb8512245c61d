"""Dead reckoning, as both kinds of ATP use it."""

import pytest

from railbed.nodes.messages.wires import Odometry
from railbed.nodes.train.odometer import Odometer
from railbed.nodes.train.reckoning import Reckoning


def run(reckoning, at_s, read_s=0.0):
    """At 10 m/s."""
    sample = Odometry(10 * at_s, 10 * at_s, 10.0, 10.0, 10.0, True, True, True)
    return reckoning.take(sample, at_s, read_s, at_s)


@pytest.fixture
def reckoning():
    reckoning = Reckoning(Odometer())
    run(reckoning, 1.0)
    return reckoning


def test_a_balise_is_placed_by_the_run_since_it_was_read_and_only_once(reckoning):
    assert run(reckoning, 1.2, read_s=1.05) == pytest.approx(1.5)
    assert run(reckoning, 1.4, read_s=1.05) is None


def test_a_reading_that_is_too_old_or_from_before_the_start_is_not_placed(reckoning):
    assert run(reckoning, 2.0, read_s=1.3) is None
    assert run(Reckoning(Odometer()), 1.0, read_s=0.9) is None


def test_the_bound_grows_with_the_run_and_a_fix_takes_it_back(reckoning):
    reckoning.fix(1000.0)
    run(reckoning, 11.0)
    # 2% of 100 m, the balise's own error, and a tenth of a second's run.
    assert reckoning.estimate(11.1) == pytest.approx((1101.0, 2.0 + 0.15 + 1.0))
    assert not reckoning.contradicts(1102.3)
    assert reckoning.contradicts(1102.6)
    reckoning.fix(1102.0)
    assert reckoning.estimate(11.0) == pytest.approx((1102.0, 1.15))


def test_with_no_fix_nothing_is_contradicted(reckoning):
    reckoning.fix(1000.0)
    reckoning.lose()
    assert not reckoning.contradicts(5000.0)
