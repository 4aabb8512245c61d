"""A fault that can never hit is refused on loading, and none that can is."""

import pytest
import trio

import railbed
from command import short_line
from railbed.nodes.core.ports import matching
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build

pytestmark = pytest.mark.railbed_pinned


def built(source, fault, **given):
    return build(load(source, faults=[fault], trains=1), real_clock=False, **given)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("drop T1.radio message=PositionReport dir=down", "PositionReport goes up, from T1.atp to zc1"),
        ("drop T*.radio.b message=MovementAuthority peer=ats", "goes down, from zc1 to T1.atp"),
        ("cut ci1~zc1 message=InterlockingStatus dir=down", "goes up, from ci1 to zc1"),
        ("delay zc1~ci1 by=1s message=ZoneStatus,AtsTime", "AtsTime does not travel on"),
        ("drop T1.radio message=TrainPermit", "TrainPermit does not travel on"),
        ("drop T1.trdp message=TcmsState peer=T1.ato dir=up", "TcmsState goes down"),
        ("cut T1.ato~T1.vehicle dir=down", "T1.vehicle only listens"),
        ("corrupt zc1~ci1 byte=2000", "no packet there is longer than"),
        ("corrupt T1.trdp byte=400", "no packet there is longer than"),
        ("kill zc1 passing=T1@-5km", "off the line"),
        ("kill zc1 on=handover", "no cells"),
        ("kill zc1 on=takeover", "no redundant computer"),
    ],
)
def test_a_fault_that_can_never_hit_is_refused(tmp_path, fault, message):
    with pytest.raises(railbed.InputError, match=message):
        built(short_line(tmp_path), fault)


def test_a_node_of_ones_own_sends_what_the_built_in_one_would(tmp_path):
    own = {"replacements": {"zc1": railbed.Node}}
    built(short_line(tmp_path), "drop T1.radio message=MovementAuthority dir=down", **own)
    with pytest.raises(railbed.InputError, match="goes down"):
        built(short_line(tmp_path), "drop T1.radio message=MovementAuthority dir=up", **own)


def test_a_mobile_network_s_own_signalling_can_be_picked():
    faults = ["drop T1.gprs message=AttachRequest count=1"]
    result = railbed.run("highspeed", trains=1, duration=3, faults=faults, clock="virtual", capture=False)
    assert result.summary["faults"][0]["hits"] >= 1


@pytest.mark.parametrize(
    "name",
    ["demo", *(pytest.param(name, marks=pytest.mark.long) for name in ("driverless", "maglev", "highspeed"))],
)
def test_all_that_really_travels_can_be_aimed_at(name):
    seen = {}

    def note(packet: matching.Sending):
        messages, most_bytes = seen.get((packet.sender, packet.link, packet.receiver), (set(), 0))
        seen[packet.sender, packet.link, packet.receiver] = (
            messages | set(packet.messages),
            max(most_bytes, len(packet.data)),
        )

    async def watch():
        async with railbed.launch(name, trains=2, clock="virtual", capture=False) as line:
            line.link("*").drop(where=note, must_hit=False)
            await line.sleep(20 if name == "demo" else 100)
        return line._launcher.system

    system = trio.run(watch)
    expected = {}
    for node in system.plan.nodes:
        for channel in node.channels:
            expected.setdefault((node.name, channel.link, channel.peer), []).append(
                system.traffic.sent_by(node.name, channel)
            )
    assert len(seen) > 20
    for end, (messages, most_bytes) in seen.items():
        assert most_bytes <= max(sent.most_bytes for sent in expected[end]), end
        if all(sent.messages is not None for sent in expected[end]):
            assert messages <= frozenset().union(*(sent.messages for sent in expected[end])), end
