"""Topologies of users' own nodes and links, with no railway."""

import pytest
from equipment_kit import Echo, Pinger, pair

import railbed

LINKS = [{}, {"transport": "tcp"}, {"safe": True}, {"safe": True, "transport": "tcp"}]


@pytest.mark.parametrize("link", LINKS, ids=str)
def test_a_round_trip_takes_twice_the_links_delay(link):
    result = railbed.run(pair(delay="40 ms", **link), clock="virtual", duration=3)
    pongs = result.events("pong", node="ping")
    assert len(pongs) > 15
    assert [pong["number"] for pong in pongs] == list(range(len(pongs)))
    assert [pong["round_trip_s"] for pong in pongs] == pytest.approx([0.08] * len(pongs), abs=1e-4)
    assert result.verdict == "pass"


async def test_the_same_nodes_run_on_real_sockets():
    async with railbed.launch(pair(delay="40 ms", safe=True, transport="tcp"), clock="real") as line:
        pong = await line.until("pong", within=60)
        assert line.node("ping").pid != line.node("echo").pid
    assert pong["round_trip_s"] > 0.079


def test_faults_the_capture_and_the_report_work_with_no_railway(tmp_path):
    faults = ["cut ping~echo at=1s for=1s dir=down"]
    result = railbed.run(pair(), clock="virtual", duration=3, faults=faults, out=tmp_path / "out")
    assert {int(pong["t"]) for pong in result.events("pong")} == {0, 2}
    assert result.summary["links"]["ping~echo"]["dropped"] == {"cut": 10}
    assert len(result.capture.packets(src="echo", dst="ping")) == 30
    assert (tmp_path / "out/report.html").exists()


def test_a_networks_links_are_logged_as_time_passes():
    result = railbed.run(pair(delay="10 ms"), clock="virtual", duration=12, capture=False)
    rows = (result.folder / "links.csv").read_text().splitlines()[1:]
    assert [row.partition(",")[0] for row in rows] == ["5.000", "10.000", "12.000"]


async def test_a_safe_link_refuses_what_was_tampered_with_and_ends_in_silence():
    async with railbed.launch(pair(safe=True, timeout="2 s"), clock="virtual") as line:
        await line.until("pong", within=2)
        line.fault("masquerade ping~echo dir=up count=1")
        await line.until("rejected", node="echo", within=1)
        with line.link("ping~echo").cut():
            await line.until("link_down", node="ping", reason="timeout", within=2.2)
        await line.until("link_up", node="ping", within=10)


@pytest.mark.parametrize("link", LINKS[1:], ids=str)
async def test_a_node_ends_its_session_and_calls_again(link):
    class Moody(Pinger):
        cycles = 0

        def cycle(self):
            self.cycles += 1
            {20: self.ports["echo"].disconnect, 60: self.ports["echo"].connect}.get(
                self.cycles, super().cycle
            )()

    async with railbed.launch(pair(**link), clock="virtual", replace={"ping": Moody}) as line:
        await line.until("link_closed", node="ping", within=2.1)
        await line.until("link_down", node="echo", within=1.5)
        again = await line.until("pong", within=8)
    assert again["t"] > 5.9


@pytest.mark.parametrize(
    ("slip", "told"),
    [
        (lambda network: network.node("ping", Echo), "a node of this name already"),
        (lambda network: network.node("a*", Echo), "cannot be a name"),
        (lambda network: network.node("new", dict), "not a node class"),
        (lambda network: network.node("new", Echo, cycle=0), "cycle: 0 is out of range"),
        (lambda network: network.node("new", Echo, config={"x": object()}), "what JSON can hold"),
        (lambda network: network.link("ping", "eco"), 'Did you mean "echo"'),
        (lambda network: network.link("echo", "ping"), "that have none yet"),
        (lambda network: (network.node("new", Echo), network.link("new", "ping", los="1%")), 'mean "loss"'),
    ],
)
def test_a_slip_in_a_network_is_named(slip, told):
    network = pair()
    with pytest.raises(railbed.InputError, match=told):  # noqa: PT012
        slip(network)
        railbed.run(network, clock="virtual", duration=1)


@pytest.mark.parametrize(
    ("given", "told"),
    [({"trains": 2}, "a Network has none"), ({"faults": ["cut T1.radio"]}, "from: ping~echo")],
)
def test_what_needs_a_railway_is_refused(given, told):
    with pytest.raises(railbed.InputError, match=told):
        railbed.run(pair(), clock="virtual", duration=1, **given)
