"""The layout and the input checks of a driverless line."""

import re

import pytest

import railbed
from railbed.nodes.track.graph import Track
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build


def system(topology="driverless", **keys):
    return build(load(topology, **keys), real_clock=False)


@pytest.mark.parametrize("trains", [1, 2, 5, 12, 30])
@pytest.mark.parametrize("turnback", ["behind", "before"])
def test_every_depot_route_follows_its_own_points(trains, turnback):
    layout = system(trains=trains, settings={"signalling.turnback": turnback}).layout
    track, roads = Track.of(layout.track), layout.site.roads
    assert len(roads) == trains + 1
    assert [berth.segment for berth in layout.starts] == [road.segment for road in roads[:-1]]
    for route in layout.track.routes:
        start = layout.track.signals[route.signal - 1].segment
        path = track.find(track.step(start, route.direction), route.segments[-1], dict(route.points))
        assert path.segments[1:] == route.segments, route.name


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"settings": {"signalling.depot": "none"}}, "driverless.start: there is no depot"),
        ({"settings": {"onboard.ato_interface": "mvb"}}, 'Choose "trdp" or "wires"'),
        ({"trains": 61}, "room for 60 trains"),
        ({"faults": ["fire T1 car=7"]}, "car: T1 has only 6"),
        ({"faults": ["train_door T1 door=25"]}, "door: T1 has only 24"),
        ({"faults": ["platform_door Foundry door=25"]}, "a platform has only 24"),
        ({"faults": ["equipment T1 unit=lights both=true"]}, 'one "lights" unit'),
        ({"faults": ["staff_switch depot.thraot"]}, "depot.throat"),
        ({"faults": ["depot_door road_9"]}, "road_9"),
        ({"topology": "demo", "faults": ["obstacle T1"]}, "needs a driverless line"),
    ],
)
def test_bad_input_is_named(keys, message):
    with pytest.raises(railbed.InputError, match=re.escape(message)):
        system(**keys)


async def test_a_crew_checks_what_it_is_told():
    async with railbed.launch("driverless", clock="virtual", trains=1, capture=False) as line:
        for act, message in (
            (lambda: line.crew("T2"), "T2"),
            (lambda: line.crew("T1").board("FAM"), "AM, CM"),
            (lambda: line.crew("T1").rescue("T1"), "cannot rescue itself"),
            (lambda: line.crew("T1").reset_call(7), "T1 has only 6"),
        ):
            with pytest.raises(railbed.InputError, match=message):
                act()


async def test_the_door_record_of_a_line_whose_status_fills_a_packet_can_be_read(tmp_path):
    stations = ", ".join(f'{{ name = "S{n}", at_m = {600 * n} }}' for n in range(40))
    path = tmp_path / "long.toml"
    path.write_text(f'format = 1\nsystem = "fao"\n[line]\nstations = [{stations}]\n')
    faults = [f"platform_doors S{n} mode=unlocked at=3s" for n in range(1, 5)]
    async with railbed.launch(path, clock="virtual", trains=1, faults=faults, report=False) as line:
        await line.sleep(5)
        line.dispatcher.read_record("ci1")
        record = await line.until("record", source="ci1", within=10)
    assert sum("got locked" in text for _, text in record["entries"]) == 8
    assert not line.events("rejected")
