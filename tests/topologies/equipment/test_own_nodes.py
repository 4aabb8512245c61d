"""Python classes in the place of built-in nodes, in every system."""

import ast
import json

import pytest
from equipment_kit import EXAMPLES, MY_ATO, Listener

import railbed
from command import events_of, short_line
from railbed import messages
from railbed.conformance.results import by_clause
from railbed.nodes.core.own.names import BY_NAME
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build

QUICK = {"clock": "virtual", "trains": 1, "capture": False}
ON_THE_LINE = {"driverless.asleep": "none", "trains.T1.start_m": 0}
HILLY = """
format = 1

[line]
stations = [{ name = "Top", at_m = 0 }, { name = "Dip", at_m = 600 }, { name = "Rise", at_m = 1000 }]
speed_limits = [{ from_m = 0, kmh = 70 }, { from_m = 300, kmh = 40 }, { from_m = 400, kmh = 70 }]
gradients = [{ from_m = 0, permille = -20 }, { from_m = 650, permille = 20 }]

[fleet]
dwell = "10 s"
"""


def test_the_example_ato_stops_within_a_metre_downhill_and_uphill(tmp_path):
    (tmp_path / "hilly.toml").write_text(HILLY)
    result = railbed.run(tmp_path / "hilly.toml", duration=165, replace={"T1.ato": MY_ATO}, **QUICK)
    stops = {stop["station"]: stop["error_m"] for stop in result.summary["stops"]}
    assert list(stops) == ["Dip", "Rise"]
    assert max(map(abs, stops.values())) < 1
    assert not result.events("emergency_brake")
    assert [mode["to"] for mode in result.events("mode")][-1] == "AM"


async def test_the_example_ato_drives_a_driverless_train():
    async with railbed.launch(
        "driverless", settings=ON_THE_LINE, replace={"T1.ato": MY_ATO}, **QUICK
    ) as line:
        await line.until("departed", train="T1", within=60)
        await line.never("emergency_brake", within=5)
        assert line.train("T1").speed_mps > 2


@pytest.mark.parametrize(
    ("name", "allowed"),
    [
        *(
            (f"my_{name}.py", {"railbed", "railbed.messages"})
            for name in ("ato", "interlocking", "zone_controller")
        ),
        ("ato_program.py", set()),
    ],
)
def test_the_examples_import_nothing_private(name, allowed):
    imported = set()
    for node in ast.walk(ast.parse((EXAMPLES / name).read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            imported |= {f"{getattr(node, 'module', '')}.{one.name}".lstrip(".") for one in node.names}
    assert {one for one in imported if one.startswith("railbed")} == allowed


def test_the_public_api_is_what_the_manual_promises():
    def members(kind):
        return {name for name in (*vars(kind), *getattr(kind, "__annotations__", ())) if name[0] != "_"}

    assert members(railbed.Node) == {
        *("start", "receive", "cycle", "emit"),
        *("name", "ports", "config", "now_s", "cycle_s", "random"),
    }
    assert members(railbed.Port) == {"name", "peer", "up", "send", "latest", "connect", "disconnect"}
    assert members(railbed.Network) == {"node", "link"}


@pytest.mark.parametrize("topology", ["demo", "driverless", "highspeed"])
def test_all_that_the_built_in_nodes_send_is_on_their_ports_lists(topology):
    system = build(load(topology, trains=1), real_clock=False)
    introspection = system.built_in
    sends, receives = {}, {}
    for node in system.plan.nodes:
        for name, port in introspection.ports(node.name).items():
            peer = node.setup.links[name].peer
            sends.setdefault((node.name, peer), set()).update(BY_NAME[one] for one in port.sends)
            receives.setdefault((peer, node.name), set()).update(BY_NAME[one] for one in port.receives)
    assert sends == receives
    result = railbed.run(topology, clock="virtual", trains=1, duration=5)
    seen = {
        (p.src, p.dst, type(one))
        for p in result.capture.packets()
        for one in p.messages
        if (p.src, p.dst) in sends
    }
    assert len(seen) > 20
    assert {(src, dst, kind) for src, dst, kind in seen if kind not in sends[src, dst]} == set()


@pytest.mark.parametrize(
    ("topology", "node", "expected"),
    [
        ("demo", "zc1", {"ci1", "ats"}),
        ("driverless", "T1.atp", {"vehicle", "ato", "wake"}),
        ("driverless", "ats", {"zc1", "iscs"}),
        ("maglev", "stc1", {"zc/ats", "ci/ats"}),
        ("highspeed", "T1.ato", {"atp", "network"}),
        ("highspeed", "tsrs1", {"tcc1"}),
    ],
)
def test_a_node_of_any_system_hears_its_peers_and_keeps_its_sessions_up(topology, node, expected):
    settings = {"driverless": ON_THE_LINE, "maglev": {"maglev.pairs": []}}.get(topology, {})
    result = railbed.run(topology, duration=9, settings=settings, replace={node: Listener}, **QUICK)
    assert {event["port"] for event in result.events("got", node=node)} >= expected
    assert not result.events("rejected")
    assert not result.events("link_down", node=node)


async def test_a_silent_wire_has_no_latest_message_and_a_killed_node_starts_afresh(tmp_path):
    class Watcher(railbed.Node):
        def __init__(self):
            self.guided = False
            self.emit("booted", cars=self.config["stock"].pop("cars"))

        def cycle(self):
            if self.guided != (guided := self.ports["atp"].latest(messages.Guidance) is not None):
                self.guided = guided
                self.emit("guided", now=guided, up=self.ports["atp"].up)

    async with railbed.launch(short_line(tmp_path), replace={"T1.ato": Watcher}, **QUICK) as line:
        await line.until("guided", now=True, within=1)
        with line.link("T1.atp~T1.ato").cut():
            cut_s = line.now
            lost = await line.until("guided", now=False, up=False, within=2.3)
        assert lost["t"] - cut_s > 1.4
        await line.until("guided", now=True, within=1)
        line.node("T1.ato").restart(duration=1)
        await line.until("booted", train="T1", cars=6, within=1.1)


async def test_a_driverless_train_switches_an_own_computer_on_when_it_wakes():
    settings = {"driverless.asleep": "all"}
    async with railbed.launch("driverless", settings=settings, replace={"T1.ato": Listener}, **QUICK) as line:
        await line.never("booted", within=4)
        line.operate("wake", "T1")
        await line.until("booted", node="T1.ato", within=30)


@pytest.mark.parametrize(
    ("slip", "told"),
    [
        (lambda node: node.ports["apt"], "no port is called 'apt': this node has network, atp, vehicle"),
        (lambda node: node.ports["atp"].send(b"go"), 'port "atp" sends AtoRequests, not bytes'),
        (lambda node: node.ports["atp"].latest(messages.TcmsState), "receives Guidance, not TcmsState"),
        (lambda node: node.emit("stopped"), '"stopped" is for Railbed itself'),
        (lambda node: node.emit("mine", t=3), 'has the field "t" already'),
        (lambda node: node.emit("mine", port=node.ports["atp"]), "unsupported"),
    ],
)
def test_a_slip_in_a_node_is_named(tmp_path, slip, told):
    careless = type("Careless", (railbed.Node,), {"cycle": slip})
    with pytest.raises(railbed.NodeCrashed, match=told):
        railbed.run(short_line(tmp_path), duration=1, replace={"T1.ato": careless}, report=False, **QUICK)


TALKER = """
import railbed

class Talker(railbed.Node):
    def start(self):
        self.emit("settings", gain=self.config["gain"], limits=self.config["track"]["speed_limits"])
"""


@pytest.mark.parametrize(("clock", "header"), [("virtual", 'node."T*.ato"'), ("real", "node.T1.ato")])
def test_a_topology_names_a_class_beside_it_and_a_copy_still_finds_it(cli, tmp_path, clock, header):
    (tmp_path / "lab").mkdir()
    (tmp_path / f"lab/talker_{clock}.py").write_text(TALKER)
    short_line(tmp_path / "lab", f'[{header}]\nclass = "talker_{clock}:Talker"\nconfig = {{ gain = 0.5 }}\n')
    assert cli("new", "copy", "--from", "lab/short.toml").status == 0
    assert json.loads(cli("show", "copy.toml", "--json").out)["nodes"]["T1.ato"]["class"] == "Talker"
    ran = cli("run", "copy.toml", "--clock", clock, "--for", "0.3s", "--out", "out")
    assert ran.status == 0, ran.err
    (told,) = (event for event in events_of(tmp_path / "out") if event["event"] == "settings")
    assert (told["train"], told["gain"], told["limits"]) == ("T1", 0.5, [[0, 50]])


def test_conformance_tells_the_example_atos_passes_from_its_failures(cli):
    clauses = ("--clause", "VEH 5.3.7", "--clause", "VEH 5.4")
    ran = cli("conformance", *clauses, "--jobs", 1, "--json", "--replace", f"T*.ato={MY_ATO}")
    passed, failed = json.loads(ran.out)["clauses"]
    assert (ran.status, passed["result"], failed["result"]) == (1, "pass", "fail")
    assert "FAILED longest time with no clock message" in failed["evidence"]


def test_a_clause_that_cannot_test_the_node_neither_passes_nor_fails():
    from railbed.conformance import reports, runner

    outcome = runner.run_job(runner.Job("train_management", replace={"tsrs1": Listener}))
    results = by_clause([outcome], ["VEH 5.4"])
    (row,) = json.loads(reports.as_json(results))["clauses"]
    assert (row["result"], row["evidence"]) == ("not-applicable", "the scenario's line has no tsrs1")
    assert b"<skipped" in reports.as_junit(results, [outcome])


def test_a_clause_that_needs_a_fault_inside_the_node_is_not_applicable():
    from railbed.conformance import runner

    class Idle(railbed.Node):
        pass

    async def upset(bench):
        settings = {"onboard.redundancy": "2oo3"}
        with bench.clause("ATP 6.1.3"):
            async with bench.launch(settings=settings) as line:
                line.fault("upset T1.atp")

    scenario = runner.Scenario("upset", "", ("ATP 6.1.3",), upset, False, 1.0)
    outcome = runner._attempt(runner.Job("upset", replace={"T1.atp": Idle}), scenario)
    assert (outcome.checks, "inside your own equipment" in outcome.untested) == ({"ATP 6.1.3": []}, True)
