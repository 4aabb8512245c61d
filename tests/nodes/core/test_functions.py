"""How a node's functions are put together."""

from abc import ABC, abstractmethod

import pytest

from railbed.nodes.core.functions import Assembly, Function


class Brakes(ABC):
    @abstractmethod
    def cause(self): ...


class SpeedSensor(Function):
    def __init__(self, wheel_m):
        self.wheel_m = wheel_m


class Overspeed(Function, Brakes):
    def __init__(self, speed_sensor, wind=None):
        self.speed_sensor, self.wind = speed_sensor, wind

    def cause(self):
        return "overspeed"


class Gauge(Function):
    known_as = "wind"


def test_a_function_gets_what_it_names_and_no_more():
    functions = Assembly([SpeedSensor, Overspeed], {"wheel_m": 0.84, "unasked": 1})
    assert vars(functions.one(Overspeed)) == {"speed_sensor": functions.one(SpeedSensor), "wind": None}
    assert functions.one(SpeedSensor).wheel_m == 0.84


def test_an_optional_part_is_given_where_the_system_has_it():
    functions = Assembly([Gauge, SpeedSensor, Overspeed], {"wheel_m": 0.84})
    assert functions.one(Overspeed).wind is functions.one(Gauge)


def test_a_function_cannot_need_one_that_comes_after_it():
    with pytest.raises(LookupError, match="Overspeed needs 'speed_sensor'"):
        Assembly([Overspeed, SpeedSensor], {"wheel_m": 0.84})


def test_a_role_is_played_only_by_those_that_declare_it():
    functions = Assembly([SpeedSensor, Overspeed], {"wheel_m": 0.84})
    assert [one.cause() for one in functions.all(Brakes)] == ["overspeed"]
    with pytest.raises(LookupError, match="needs one Gauge, and its system lists 0"):
        functions.one(Gauge)


def test_a_variant_is_known_by_the_name_of_what_it_replaces():
    class Worn(SpeedSensor):
        pass

    functions = Assembly([SpeedSensor, Overspeed], {"wheel_m": 0.84}, {SpeedSensor: Worn})
    assert type(functions.one(Overspeed).speed_sensor) is Worn
