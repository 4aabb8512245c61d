"""The referee is shown the wire by every kind of host, with no capture, and also for others' equipment."""

from collections import defaultdict
from functools import partial

import pytest
from msgspec.structs import replace
from namespace_kit import ECHO, PATIENCE_S, Pinger, require_namespaces
from test_several_hosts import free_endpoint, joining, launched_with, spread_line

import railbed
from command import short_line
from railbed.topologies.referee.tap import Tap
from support import ROOT

QUIET = {"capture": False, "report": False}


async def leaves(line):
    """It would have moved without authority, had the referee not heard one reach it."""
    await line.until("departed", train="T1", within=PATIENCE_S)
    await line.sleep(2)


def test_a_sound_zone_controller_on_the_public_api_passes():
    own = {"zc1": f"{ROOT}/scripts/examples/equipment/my_zone_controller.py:MyZoneController"}
    result = railbed.run("demo", trains=1, duration=20, replace=own, clock="virtual", **QUIET)
    assert result.verdict == "pass"
    assert result.events("departed")


@pytest.mark.long
@pytest.mark.parametrize("transport", ["udp", "tcp"])
@pytest.mark.parametrize("network", ["loopback", "namespaces"])
async def test_on_the_real_clock(tmp_path, network, transport):
    if network == "namespaces":
        require_namespaces()
    options = {"network": network, "settings": {"safety.transport": transport}, "speed": 3, "processes": 2}
    async with railbed.launch(short_line(tmp_path), **options, **QUIET) as line:
        await leaves(line)


@pytest.mark.long
async def test_from_another_host(tmp_path):
    endpoint = free_endpoint()
    path = spread_line(tmp_path, "{}:{}".format(*endpoint), 'rack = "zc1"')
    async with launched_with(path, partial(joining, endpoint, []), speed=3, capture=False) as line:
        await leaves(line)


@pytest.mark.long
@pytest.mark.parametrize(("transport", "turned"), [("udp", False), ("tcp", False), ("tcp", True)])
@pytest.mark.parametrize("network", ["loopback", "namespaces"])
async def test_what_a_command_sends_and_is_sent_is_tapped_once(monkeypatch, network, transport, turned):
    if network == "namespaces":
        require_namespaces()
    taps = {
        ("ping", "sent_tap"): 1,
        ("echo", "heard_tap"): 2,
        ("echo", "sent_tap"): 3,
        ("ping", "heard_tap"): 4,
    }
    seen = defaultdict(bytes)

    def tap_everything(tap):
        def tapped(node):
            numbers = {field: number for (name, field), number in taps.items() if name == node.name}
            return replace(node, channels=tuple(replace(end, **numbers) for end in node.channels))

        return replace(tap._plan, nodes=tuple(map(tapped, tap._plan.nodes)))

    def take(tap, t, number, data):
        seen[number] += data

    monkeypatch.setattr(Tap, "tapped_plan", tap_everything)
    monkeypatch.setattr(Tap, "take", take)
    # TCP then sends segments again, and each is still to be seen once.
    loss = "10%" if transport == "tcp" else "0%"
    pair = railbed.Network("pair")
    pair.node("ping", Pinger, cycle="50 ms")
    pair.node("echo", {"command": ECHO})
    pair.link(*("ping", "echo")[:: -1 if turned else 1], transport=transport, delay="5 ms", loss=loss)
    async with railbed.launch(pair, network=network, **QUIET) as line:
        await line.until("pong", number=12, within=PATIENCE_S)
    wanted = b"".join(number.to_bytes(4) for number in range(8, 13))
    assert all(wanted in seen[number] for number in taps.values()), dict(seen)
