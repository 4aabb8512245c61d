"""What the referee takes from the wire: sound packets once each, no others, and on every kind of host."""

import itertools
from dataclasses import replace

import pytest

import railbed
from lines import line_file
from railbed.nodes.messages.vobc_zc import MovementAuthority
from railbed.nodes.onboard.atp import Atp
from railbed.nodes.wayside.zone_controller import ZoneController
from railbed.topologies.systems.cbtc.descriptor import CBTC
from railbed.topologies.systems.registry import SYSTEMS


@pytest.fixture
def tapped(monkeypatch):
    """The authorities that the referee sees go to T1, and reach it."""
    seen = {"sent": [], "heard": []}

    def listen(scene):
        def into(name):
            return lambda t, packet: packet.find(MovementAuthority) and seen[name].append((t, packet))

        [way] = scene.tap.ways("zc1", "T1.atp")
        way.on_sent((MovementAuthority,), into("sent"))
        way.on_heard((MovementAuthority,), into("heard"))

    monkeypatch.setitem(SYSTEMS, "cbtc", replace(CBTC, rules=(*CBTC.rules, listen)))
    return seen


@pytest.mark.parametrize("transport", ["udp", "tcp"])
@pytest.mark.parametrize(
    "threat",
    [
        "loss rate=40%",
        "corrupt rate=40%",
        "corrupt byte=70",
        "masquerade",
        "duplicate",
        "replay by=1s",
        "reorder rate=40%",
        "insert",
        "delay by=2.5s",
    ],
)
def test_the_referee_hears_what_the_train_accepts_and_blames_no_one(tmp_path, tapped, threat, transport):
    accepted = []

    class Telling(Atp):
        def receive(self, port, message):
            if isinstance(message, MovementAuthority):
                accepted.append((self.host.engine.now_s, message))
            super().receive(port, message)

    kind, _, options = threat.partition(" ")
    railbed.run(
        line_file(tmp_path),
        duration=13,
        faults=[f"{kind} T1.radio peer=zc1 dir=down {options} at=7s for=3s"],
        settings={"safety.transport": transport},
        replace={"T1.atp": Telling},
        clock="virtual",
        capture=False,
        report=False,
    )
    heard = [(t, packet.find(MovementAuthority), packet.certain) for t, packet in tapped["heard"]]
    assert len(accepted) > 10
    assert {(t, message) for t, message, certain in heard if certain} <= set(accepted)
    assert set(accepted) <= {(t, message) for t, message, _ in heard}
    sent_s = [t for t, _ in tapped["sent"] if t < 10]
    # Once a cycle, whatever the two networks and the fault then made of it.
    assert min(after - before for before, after in itertools.pairwise(sent_s)) > 0.19


def test_a_computer_can_tell_the_referee_nothing(tmp_path):
    class Talkative(ZoneController):
        def cycle(self):
            self.host.observe("all is well")

    with pytest.raises(railbed.NodeCrashed, match="no part of the plant"):
        railbed.run(
            line_file(tmp_path), duration=1, replace={"zc1": Talkative}, clock="virtual", report=False
        )
