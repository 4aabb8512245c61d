import pytest
from centre_bench import Bench, blank

from railbed.nodes.centre.station.held_trains import HeldTrainNotice
from railbed.nodes.messages.fao.ground import Arrival, Notice, PlaceOrders


@pytest.mark.parametrize(
    ("platform", "standing", "notice"),
    [(1, True, Notice.DELAY), (1, False, Notice.NONE), (2, True, Notice.NONE)],
)
def test_only_a_train_that_stands_held_at_the_stations_own_platform_is_announced(platform, standing, notice):
    bench = Bench("maglev", HeldTrainNotice, node="station1", platforms=[1])
    arrival = blank(Arrival, platform=platform, standing=standing, held=True)
    bench.ring.heard[PlaceOrders] = blank(PlaceOrders, arrivals=(arrival,))
    assert bench[HeldTrainNotice].broadcast() == notice
