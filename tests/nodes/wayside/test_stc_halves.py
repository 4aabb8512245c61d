"""Two nodes in one computer: what each is given, and what passes between them."""

from random import Random
from types import SimpleNamespace

import msgspec

from railbed.nodes.core.compartment import Compartment
from railbed.nodes.core.ports.inner import InnerLink
from railbed.nodes.wayside.interlocking_roles import InterlockingFunction
from railbed.nodes.wayside.zone_roles import ZoneFunction
from railbed.topologies.systems.maglev import functions
from wayside_bench import zone_config


def test_each_function_of_an_stc_says_which_half_it_is_for():
    """The STC sorts them by this, and would leave out one that did not."""
    for kinds, family in (
        (functions.ZONE_CONTROLLER, ZoneFunction),
        (functions.INTERLOCKING, InterlockingFunction),
    ):
        assert [kind for kind in kinds if not issubclass(kind, family)] == []


def test_a_compartment_has_its_own_channels_and_storage():
    host = SimpleNamespace(name="stc1", random=Random(0), channels={"zc/ats": 1, "ci/ats": 2, "mms": 3})
    host.secret_bytes = host.emit = host.after = host.observe = None
    kept = {}

    def compartment(prefix):
        return Compartment(host, prefix, kept.__setitem__, kept.get)

    compartment("zc/").store(b"zones")
    assert compartment("zc/").channels == {"ats": 1}
    assert (compartment("zc/").stored, compartment("ci/").stored) == (b"zones", None)


def test_an_inner_link_hands_over_at_once_with_the_senders_time():
    heard, link = [], InnerLink()
    near = link.open(SimpleNamespace(now_s=3.0), "ci1")
    link.open(
        SimpleNamespace(receive=lambda port, message: heard.append((port.name, port.fresh_s, message))), "zc1"
    )
    near.piggybacked = lambda: ("added",)
    near.send("status")
    assert heard == [("zc1", 3.0, "status"), ("zc1", 3.0, "added")]


def test_a_config_shows_no_key_for_a_part_that_its_system_lacks():
    assert {"site", "stabled"} & msgspec.to_builtins(zone_config()).keys() == {"site"}
