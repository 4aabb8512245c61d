"""A port that is opened at only one end is an error when the run starts."""

import pytest
from one_ended import DeafAto, InquisitiveAto

import railbed
from railbed.nodes.core.ports.links import WireLink
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build

CLOCKS = ["virtual", pytest.param("real", marks=pytest.mark.long)]
METRO_VARIANTS = [
    {"centre.standby": True, "signalling.zones": 2, "onboard.ato_interface": "wires"},
    {"trains.T3.equipped": False, "signalling.depot": "none", "driverless.start": "line"},
    {"centre.standby": False, "signalling.depot": "manual", "driverless.start": "line"},
]
HIGH_SPEED_VARIANTS = [
    {"ctcs.level": 3, "ctcs.tsrs": 2, "ctcs.vehicle_networks": 2},
    {"ctcs.level": 2, "ctcs.ground": "none", "trains.T1.equipped": False},
    {"ctcs.ground": "balises", "onboard.ato_interface": "mvb"},
]


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_link_that_one_end_leaves_shut_is_named_with_its_node(clock):
    message = (
        r'link T1\.ato~T1\.vehicle from T1\.vehicle ends at the port "vehicle" of T1\.ato, which DeafAto'
    )
    with pytest.raises(railbed.NodeCrashed, match=message):
        railbed.run("demo", clock=clock, duration=1, replace={"T1.ato": DeafAto})


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_port_with_no_link_is_named_with_those_that_there_are(clock):
    with pytest.raises(railbed.NodeCrashed, match=r'T1\.ato opens the port "galley", .*: atp, vehicle\.'):
        railbed.run("demo", clock=clock, duration=1, replace={"T1.ato": InquisitiveAto})


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        *((name, settings) for name in ("metro", "driverless", "maglev") for settings in METRO_VARIANTS),
        *(("highspeed", settings) for settings in HIGH_SPEED_VARIANTS),
    ],
)
def test_built_in_nodes_open_all_their_links_also_those_that_begin_asleep(name, settings):
    system = build(load(name, trains=3, settings=settings), real_clock=False)
    circuits = {}
    for node in system.plan.nodes:
        opened = system.built_in.started(node.name).opened
        assert opened.keys() == node.setup.links.keys()
        for port, link in node.setup.links.items():
            if isinstance(link, WireLink):
                circuits.setdefault(link.name, []).append(len(opened[port]))
    # A cable can hold several circuits, each of which needs a function at either end.
    assert {link: ends for link, ends in circuits.items() if ends[0] != ends[1]} == {}


def test_each_half_of_an_stc_has_its_own_interface_to_the_standby_centre():
    system = build(load("maglev", settings={"centre.standby": True}), real_clock=False)
    ports = system.built_in.ports("stc1")
    assert ports["ci/standby.ats"] == ports["ci/ats"] != ports["zc/ats"] == ports["zc/standby.ats"]
