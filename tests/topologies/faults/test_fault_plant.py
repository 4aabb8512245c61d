"""Wrong faults of the plant, and wrong orders to a driver or the dispatcher."""

from datetime import datetime

import pytest

import railbed
from command import short_line
from railbed import InputError


@pytest.fixture
async def line(tmp_path):
    settings = {"trains.T2.equipped": False, "onboard.redundancy": "2oo3"}
    async with railbed.launch(short_line(tmp_path), clock="virtual", trains=2, settings=settings) as running:
        yield running


WRONG_FAULTS = {
    "counter U99": 'unknown section "U99"',
    "points P9": "Choose from: P1, P2",
    "points P1 mode=stuk": 'Did you mean "stuck"',
    "platform_doors Wets": 'Did you mean "West"',
    "stop_button West dir=left": 'unknown direction "left"',
    "balise 0": "a whole number from 1 to",
    "balise SX1": 'unknown signal "SX1"',
    "sensor T3": 'unknown train "T3"',
    "sensor T1 unit=3": "Choose from: 1, 2, radar",
    "slide T1 by=15": "no unit",
    "wheel T1": '"error" is missing',
    "wheel T1 error=-30%": "from -20% to 20%",
    "service_brake T1 by=5%": 'unknown key "by"',
    "upset zc1": "Set onboard.redundancy for an ATP, or signalling.redundancy",
    "upset T1.atp channel=4": "has 3 channels",
    "upset T1.apt": 'Did you mean "T1.atp"',
}


async def test_a_wrong_fault_names_its_place_and_cause(line):
    for spec, words in WRONG_FAULTS.items():
        with pytest.raises(InputError) as failure:
            line.fault(spec)
        assert str(failure.value).startswith(f'fault("{spec}")')
        assert words in str(failure.value)


async def test_a_python_number_is_a_wheels_error_as_a_fraction(line):
    assert line.fault("wheel T1", error=-0.1)._active.fault.options == {"error": -0.1}
    with pytest.raises(InputError, match="out of range"):
        line.fault("wheel T1", error=10)


async def test_a_wrong_order_to_the_staff_names_its_place_and_cause(line):
    driver, dispatcher = line.driver("T1"), line.dispatcher
    wrong = [
        (lambda: line.driver("T3"), 'driver(): unknown train "T3"'),
        (lambda: driver.set(mastr=1), 'driver.set: unknown control "mastr". Did you mean "master"'),
        (lambda: driver.set(master=2), "driver.set, master: 2 is out of range"),
        (lambda: driver.press("horn"), 'driver.press: unknown button "horn"'),
        (lambda: driver.hand_back("ky"), 'driver.hand_back: unknown control "ky". Did you mean "key"'),
        (lambda: dispatcher.restrict(100, 100, 30), "restrict: 100 to 100 m is no stretch"),
        (lambda: dispatcher.restrict("9000", "9100", 30), "restrict: 9000 to 9100 m is no stretch"),
        (lambda: dispatcher.restrict(0, 100, 5), "restrict, kmh: 5 is out of range"),
        (lambda: dispatcher.lift(7), "lift: there is no restriction 7"),
        (lambda: dispatcher.hold("Wets"), 'hold: unknown station "Wets". Did you mean "West"'),
        (lambda: dispatcher.skip("East"), 'skip: "East" is a terminus'),
        (lambda: dispatcher.dwell("West", 0), "dwell, duration: 0 is out of range"),
        (lambda: dispatcher.run_level("T2", 80), "run_level: T2 has no radio"),
        (lambda: dispatcher.withdraw("T1"), "withdraw: there is no depot. Set signalling.depot"),
        (lambda: dispatcher.route("SU1", "set"), 'route: unknown route "SU1"'),
        (lambda: dispatcher.throw("P1", "left"), 'throw: unknown lie "left"'),
        (lambda: dispatcher.block("U99"), 'block: unknown section "U99"'),
        (lambda: dispatcher.set_time(datetime(1999, 1, 1)), "set_time: 1999-01-01 00:00:00 does not fit"),
        (lambda: dispatcher.read_record("T2"), 'read_record: unknown source "T2"'),
    ]
    for order, opening in wrong:
        with pytest.raises(InputError) as failure:
            order()
        assert str(failure.value).startswith(opening)
