"""The operators' actions: what is refused, and who is told."""

import re

import pytest

import railbed
from railbed.nodes.core.events.centre import DRIVERLESS_PROMPTS
from railbed.nodes.core.orders.supervision import SwitchPower
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build
from railbed.topologies.systems.operation import orders_for
from support import ROOT

pytestmark = pytest.mark.long

PAGE = ROOT / "docs/reference/systems/control-centre.md"


@pytest.fixture(scope="module")
def system():
    return build(load("driverless", trains=2, settings={"centre.standby": True}), real_clock=False)


def test_the_page_lists_every_prompt():
    text = PAGE.read_text(encoding="utf-8")
    assert [kind for kind in DRIVERLESS_PROMPTS if f"`{kind}`" not in text] == []


@pytest.mark.parametrize(
    ("action", "target", "args", "says"),
    [
        ("waek", "T1", {}, 'Did you mean "wake"'),
        ("wake", "line", {}, "the target is missing. Name a train"),
        ("wake", "T3", {}, '"T3"'),
        ("wake", "T1", {"on": True}, "takes no keywords"),
        ("lights", "T1", {"on": "perhaps"}, "true or false"),
        ("restart", "T1", {}, '"unit" is missing'),
        ("couple", "T1", {"to": "T1"}, "T1 itself"),
        ("regulate", "line", {"mode": "headway"}, "either headway or trains"),
        ("regulate", "line", {"mode": "manual", "headway": 90}, 'belongs to mode "headway"'),
        ("regulate", "line", {"mode": "headway", "trains": 9}, "the fleet has 2"),
        ("number", "T1", {"service": 7}, "no service 7. It has 1, 2"),
        ("number", "T1", {"service": 1, "trip": 5}, "or else a trip"),
        ("publish", "T1", {"text": "列车"}, "32 ASCII characters"),
        ("camera", "T1", {"car": 9}, "has 6 cars"),
        ("shunt", "T1", {"road": "wash"}, "stabling road"),
        ("confirm", "line", {"kind": "fier"}, "kind of prompt"),
        ("depot_door", "road_1", {}, "nothing is to change"),
        ("regulate", "line", {"mode": "headway", "trains": 2, "via": "X1"}, "no junction"),
        ("turn_short", "T1", {"via": "X1"}, "no junction. Set signalling.crossovers or sidings"),
    ],
)
def test_an_action_that_does_not_fit_is_refused_with_its_cause(system, action, target, args, says):
    with pytest.raises(railbed.InputError, match=re.escape(says)):
        orders_for(system, action, target, args)


def test_a_centre_and_its_standby_get_the_same_order(system):
    sent = orders_for(system, "power", "Canal_Street", {"on": False})
    assert sent == [(node, SwitchPower(1, False)) for node in ("iscs", "standby.iscs")]


def test_a_cbtc_line_has_no_such_actions_or_incidents():
    with pytest.raises(railbed.InputError, match="needs a driverless line"):
        orders_for(build(load("demo"), real_clock=False), "wake", "T1", {})
    with pytest.raises(railbed.InputError, match="needs a driverless line"):
        build(load("demo", faults=["station_fire West"]), real_clock=False)
