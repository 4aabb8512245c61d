"""A fault does what it says, and is shown as it is, whatever other faults there are."""

import pytest

import railbed
from railbed.api.wording import event_text
from railbed.topologies.faults.links import find_ends
from railbed.topologies.faults.spec import parse_fault
from railbed.topologies.faults.wording import fault_text
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build

LINK = "zc1~ci1.a"


async def fates(*faults):
    async with railbed.launch("demo", trains=1, clock="virtual") as line:
        for fault in faults:
            line.fault(fault)
        await line.sleep(12)
    return [(packet.t, packet.comment) for packet in line.capture.packets(link=LINK, src="zc1", since=4)]


@pytest.mark.parametrize(
    "keys",
    ["loss {} rate=20%", "jitter {} by=50ms", "duplicate {} rate=40%", "profile {} loss=20% jitter=20ms"],
)
async def test_the_draws_of_a_fault_depend_on_no_other(keys):
    fault = f"{keys.format(LINK)} at=4s"
    alone = await fates(fault)
    assert len({comment for _, comment in alone}) > 1
    assert alone == await fates(f"loss {LINK} rate=9% at=1h", f"delay {LINK} by=0s for=2s", f"{fault} for=1h")


async def test_the_order_of_faults_on_one_link_makes_no_difference():
    faults = [f"loss {LINK} rate=10%", f"loss {LINK} rate=15%", f"jitter {LINK} by=20ms"]
    assert await fates(*faults) == await fates(*reversed(faults))


async def test_a_fault_that_is_given_twice_draws_twice():
    once, twice = [await fates(*[f"duplicate {LINK} rate=50%"] * times) for times in (1, 2)]
    assert len({t for t, comment in once if comment}) < len({t for t, comment in twice if comment})


def test_a_link_between_two_trains_is_found_by_either_name():
    system = build(load("maglev"), real_clock=False)

    def ends(target, direction, peer):
        return {(node, c.link, c.name) for node, c in find_ends(system, target, direction, peer, "")}

    from_leader = ends("T1.t2t.a", "up", "T2.atp")
    assert {end[:2] for end in from_leader} == {("T1.atp", "T1.t2t.a"), ("T1.atp", "T2.t2t.a")}
    assert from_leader == ends("T2.t2t.a", "down", "T1.atp")
    assert not ends("T1.t2t", "both", None) & ends("T2.t2t", "both", "T3.atp")


@pytest.mark.long
async def test_a_follower_brakes_when_its_leaders_link_is_cut():
    settings = {"maglev.pairs": [], "trains.T1.start_m": 330, "trains.T2.start_m": 180}
    async with railbed.launch("maglev", trains=2, clock="virtual", settings=settings) as line:
        line.operate("join", "T2", to="T1")
        await line.until("pair", state="formed", within=30)
        line.link("T1.t2t").duplicate(count=1)
        await line.until("fault_ended", kind="duplicate", within=5)
        await line.sleep(10)
        line.link("T1.t2t").cut()
        await line.until("emergency_brake", train="T2", cause="leader_silent", within=4)


@pytest.mark.parametrize("peer", ["T1.ato", "T1.ato2"])
async def test_a_multicast_is_hit_whichever_receiver_is_named(peer):
    async with railbed.launch("highspeed", trains=1, clock="virtual") as line:
        line.fault(f"drop T1.trdp.a peer={peer} dir=down count=2")
        await line.until("fault_ended", within=5)
    assert line.summary["faults"][0]["hits"] == 2


@pytest.mark.parametrize(
    "spec",
    [
        "cut T1.radio",
        "drop T1.radio peer=zc2 message=MovementAuthority,PositionReport count=3 rate=12.5% dir=up",
        "throttle T1.radio rate=1.5kbit/s background=2Mbit/s priority=equal",
        "clock zc1 offset=-3s drift=0.02%",
        "wheel T1 error=-5%",
    ],
)
def test_a_fault_is_worded_as_its_flag(spec):
    assert fault_text(parse_fault(spec)) == spec


async def test_progress_shows_a_fault_with_its_filters():
    async with railbed.launch("demo", trains=1, clock="virtual") as line:
        line.fault("cut T1.radio dir=up peer=zc1 at=1s for=1s")
        await line.sleep(3)
    for name, words in (("fault_started", "begins"), ("fault_ended", "ends")):
        assert event_text(line.events(name)[0]).endswith(f"fault {words}: cut T1.radio peer=zc1 dir=up")
