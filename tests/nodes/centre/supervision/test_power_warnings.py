from centre_bench import Bench

from railbed.nodes.centre.supervision.linkage import Demands
from railbed.nodes.centre.supervision.power_warnings import DepotWarning, LineWarning
from railbed.nodes.messages.fao.ground import Notice


def warned(kind):
    bench = Bench("maglev", kind, node="iscs")
    demands = Demands(bench.places, ())
    demands.announce(1, Notice.STATION_FIRE)
    bench[kind].warn(demands)
    return bench.places, demands


def test_the_depot_is_warned_and_watched():
    places, demands = warned(DepotWarning)
    assert demands.place_notices == {1: Notice.STATION_FIRE, places.depot: Notice.POWER_UP}
    assert demands.yard_camera


def test_the_whole_line_is_warned_but_no_fire_alarm_is_drowned():
    places, demands = warned(LineWarning)
    assert demands.place_notices == dict.fromkeys(places.names, Notice.POWER_UP) | {1: Notice.STATION_FIRE}
    assert demands.platform_cameras == demands.tunnel_cameras == set(places.after)
