"""Faults as users give them: in a file, in a flag and from Python."""

import time

import pytest

import railbed
from command import events_of, railbed_process, short_line
from railbed import InputError
from railbed.topologies.faults.catalogue import KINDS

each_clock = pytest.mark.parametrize("clock", ["virtual", "real"])


@pytest.fixture
def launch(tmp_path):
    def launch_line(more="", clock="virtual", settings=None, **keywords):
        settings = {"radio.profile": "ideal", **(settings or {})}
        return railbed.launch(short_line(tmp_path, more), clock=clock, speed=8, settings=settings, **keywords)

    return launch_line


def comments(line, **filters):
    return [packet.comment for packet in line.capture.packets(**filters) if packet.comment]


def times(line, event):
    return [found["t"] for found in line.events(event)]


def from_the_interlocking(packet):
    return packet.sender == "ci1"


# By kind: the target, its keys, and what then shows in the capture.
SPELLINGS = {
    "cut": ("T1.radio", {}, "dropped: cut"),
    "partition": ("zc1", {"others": "T1"}, "dropped: partition"),
    "loss": ("T*.radio", {"rate": "50%", "burst": 3}, "dropped: loss"),
    "delay": ("T1.trdp", {"by": "300ms"}, "delayed 300.0 ms"),
    "jitter": ("T1.radio", {"by": "50ms", "distribution": "pareto"}, "delayed"),
    "throttle": ("T1.radio", {"rate": "1kbit/s", "queue_bytes": 100}, "dropped: queue"),
    "profile": ("T1.radio", {"name": "5g", "mtu_bytes": 68}, "dropped: mtu"),
    "drop": ("zc1~ci1", {"rate": "50%"}, "dropped: drop"),
    "duplicate": ("T1.trdp", {}, "duplicated"),
    "replay": ("T1.radio", {"by": "1s"}, "replayed after 1 s"),
    "reorder": ("T1.trdp", {}, "reordered"),
    "corrupt": ("T1.radio", {"byte": 20}, "of byte 20 flipped"),
    "insert": ("T1.trdp", {"source": "noise"}, "inserted: noise"),
    "masquerade": ("T1.radio", {}, "forged"),
    "kill": ("zc1", {}, ""),
    "restart": ("ats", {}, ""),
    "freeze": ("T1.ato", {}, ""),
    "clock": ("T1.atp", {"offset": "-3s", "drift": "200ppm"}, ""),
}


@pytest.fixture(scope="module")
def faultless_capture(tmp_path_factory):
    path = short_line(tmp_path_factory.mktemp("faultless"))
    result = railbed.run(path, clock="virtual", duration=4, settings={"radio.profile": "ideal"})
    return (result.folder / "capture.pcapng").read_bytes()


@pytest.mark.parametrize("kind", [name for name, kind in KINDS.items() if kind.family != "plant"])
async def test_file_flag_and_python_give_the_same_capture(launch, faultless_capture, kind):
    target, keys, comment = SPELLINGS[kind]
    table = {"kind": kind, "target": target, "at": "2s", "for": "1s", **keys}
    in_file = "[[fault]]\n" + "".join(f"{key} = {value!r}\n" for key, value in table.items())
    flag = " ".join([kind, target, *(f"{key}={value}" for key, value in list(table.items())[2:])])
    captures = []
    for way in ("file", "flag", "python"):
        async with launch(in_file * (way == "file"), faults=[flag] * (way == "flag")) as line:
            if way == "python":
                handle = line.link(target) if hasattr(railbed.Link, kind) else line.node(target)
                getattr(handle, kind)(at=2, duration=1, **keys)
            await line.sleep(4)
        captures.append((line.folder / "capture.pcapng").read_bytes())
        if way == "python":
            assert (times(line, "fault_started"), times(line, "fault_ended")) == ([2], [3])
            assert comment in "\n".join(comments(line))
    assert captures[0] == captures[1] == captures[2] != faultless_capture


async def test_a_fault_starts_after_an_event(launch):
    async with launch(faults=["cut T1.radio.a on=departed,train=T1 after=1.5s for=1s"]) as line:
        departed = await line.until("departed")
        await line.until("fault_ended", within=3)
    assert times(line, "fault_started") == [pytest.approx(departed["t"] + 1.5)]


@each_clock
async def test_a_fault_starts_as_a_train_passes(launch, clock):
    async with launch(clock=clock, processes=2) as line:
        line.link("T1.radio.b").cut(passing="T1@20m")
        await line.until("fault_started", within=200)
        assert 20 <= line.train("T1").head_m < (22 if clock == "virtual" else 500)


def test_a_fault_whose_trigger_never_came_is_noted(cli, tmp_path):
    result = cli(
        "run", short_line(tmp_path), "--clock", "virtual", "--for", "1s", "--fault", "kill ats on=stopped"
    )
    assert '--fault "kill ats on=stopped" never started: it was due after stopped' in " ".join(
        result.out.split()
    )


async def test_a_fault_that_is_ended_before_its_start_never_starts(launch):
    async with launch() as line:
        line.link("T1.radio").cut(at=2).end()
        line.node("zc1").kill(on="link_up").end()
        await line.sleep(4)
    assert not line.events("fault_started")
    assert not comments(line)


@each_clock
@pytest.mark.parametrize("transport", ["udp", "tcp"])
async def test_the_next_three_authorities_are_dropped_on_both_networks(launch, clock, transport):
    async with launch(clock=clock, processes=2, settings={"safety.transport": transport}) as line:
        await line.until("departed", within=200)
        line.link("T1.radio").drop(message="MovementAuthority", count=3)
        await line.until("fault_ended", within=60)
        await line.sleep(1)
    dropped = line.capture.packets(dropped=True)
    assert sorted(packet.link for packet in dropped) == ["T1.radio.a"] * 3 + ["T1.radio.b"] * 3
    assert len(line.capture.packets(dropped=True, message="MovementAuthority")) == 6


async def test_messages_are_matched_on_trdp_and_wires(launch):
    async with launch() as line:
        line.link("T1.trdp").drop(message="ato_control", count=2)
        line.link("T1.atp~T1.vehicle").drop(where=lambda packet: "AtpOutputs" in packet.messages, count=1)
        await line.sleep(2)
    names = [type(packet.messages[0]).__name__ for packet in line.capture.packets(dropped=True)]
    assert sorted(names) == ["AtoControl", "AtoControl", "AtpOutputs"]
    assert len(line.events("fault_ended")) == 2


@each_clock
async def test_a_predicate_picks_packets(launch, clock):
    async with launch(clock=clock, processes=2) as line:
        line.link("T1.radio").drop(where=from_the_interlocking, count=2)
        await line.until("fault_ended", within=200)
        if clock == "real":
            with pytest.raises(InputError, match="top level of a module"):
                line.link("T1.radio").drop(where=lambda packet: True)
    assert [packet.src for packet in line.capture.packets(dropped=True)] == ["ci1"] * 4


async def test_direction_and_peer_narrow_a_fault(launch):
    async with launch(faults=["cut T1.radio dir=down peer=ats", "partition ci1 others=zc1 dir=up"]) as line:
        await line.sleep(3)
    ways = {(packet.src, packet.dst) for packet in line.capture.packets(dropped=True)}
    assert ways == {("ats", "T1.atp"), ("ci1", "zc1")}


@each_clock
async def test_a_killed_zone_controller_stops_the_train_until_it_is_back(launch, clock):
    async with launch(clock=clock) as line:
        await line.until("departed", within=200)
        before = line.node("zc1").pid
        with line.node("zc1").kill():
            await line.until("emergency_brake", train="T1", within=7 if clock == "virtual" else 60)
        await line.until("link_up", node="zc1", peer="T1.atp", within=200)
        assert (line.node("zc1").pid != before) == (clock == "real")
        await line.until("brake_released", train="T1", within=200)


async def test_faults_overlap_on_a_node_and_a_restart_cures_it(launch):
    faults = ["freeze T1.ato at=1s for=3s", "kill T1.ato at=2s for=1s", "kill T1.ato at=6s"]
    async with launch(faults=faults) as line:
        line.node("T1.ato").restart(at=8)
        await line.sleep(12)
    assert {int(packet.t) for packet in line.capture.packets(src="T1.ato")} == {0, 4, 5, 10, 11}
    assert times(line, "fault_ended") == [3, 4, 8, 10]


async def test_a_drifting_clock_is_noticed_and_one_set_back_stops_no_timer(launch):
    async with launch() as line:
        await line.sleep(2)
        with line.node("T1.atp").clock(drift="10%"):
            await line.until("rejected", link="T1.radio", within=10)
        await line.sleep(5)
        line.node("T1.atp").clock(offset=-3600)
        await line.until("link_up", node="T1.atp", peer="zc1", within=5)
        await line.sleep(3)
        settled_s = line.now
        await line.sleep(8)
    assert max(times(line, "link_down")) < settled_s


async def test_a_fault_is_changed_at_once_while_the_peer_does_not_read(launch):
    async with launch(clock="real", settings={"safety.transport": "tcp"}) as line:
        await line.until("link_up", node="T1.atp", peer="zc1", within=200)
        radio = line.link("T1.radio")
        with line.node("T1.atp").freeze():
            await line.sleep(0.5)
            started = time.monotonic()
            # More than the stopped process's socket can hold.
            for _ in range(400):
                radio.delay(by=0.1, direction="up", must_hit=False).end()
            assert time.monotonic() - started < 20
            await line.until("link_down", node="zc1", peer="T1.atp", within=60)
        await line.until("link_up", node="zc1", peer="T1.atp", within=200)


@each_clock
@pytest.mark.parametrize("transport", ["udp", "tcp"])
async def test_an_injected_packet_crosses_a_cut(launch, clock, transport):
    from scapy.layers.inet import IP, UDP
    from scapy.packet import Raw

    async with launch(clock=clock, processes=2, settings={"safety.transport": transport}) as line:
        await line.until("link_up", node="T1.atp", peer="zc1", within=200)
        with line.link("T1.trdp").cut():
            line.link("T1.trdp").inject(b"junk", direction="up")
            await line.until("rejected", node="T1.vehicle", reason="malformed", within=60)
        packet = IP(dst="127.0.0.1") / UDP() / Raw(b"not an ALE packet")
        line.link("T1.radio.a").inject(packet, direction="down", peer="zc1")
        await line.until("rejected", node="T1.atp", peer="zc1", reason="bad_crc", within=60)
        with pytest.raises(InputError, match="adds the headers"):
            line.link("T1.trdp").inject(IP(dst="127.0.0.1"), direction="up")
    injected = line.capture.packets(where=lambda packet: "injected" in packet.comment)
    assert [packet.payload for packet in injected] == [b"junk", b"not an ALE packet"]


async def test_injecting_needs_bytes_and_one_living_sender(launch):
    async with launch() as line:
        radio = line.link("T1.radio")
        with pytest.raises(InputError, match="Choose one with peer"):
            radio.inject(b"x", direction="down")
        with pytest.raises(InputError, match="not a packet"):
            radio.inject(5, direction="down", peer="zc1")
        with line.node("zc1").kill(), pytest.raises(InputError, match="zc1, which is dead"):
            radio.inject(b"x", direction="down", peer="zc1")


async def test_a_restarted_trdp_publisher_is_heard_though_its_frame_0_is_lost(launch):
    async with launch() as line:
        await line.sleep(20)
        line.node("T1.ato").restart(duration=0.1)
        line.link("T1.trdp").drop(direction="up", count=4, after=0.1)
        await line.until("rejected", node="T1.vehicle", reason="repeated", within=1)
        await line.sleep(5)
    assert max(event["t"] for event in line.events("rejected", link="T1.trdp")) == pytest.approx(22, abs=0.2)
    assert len(line.events("link_up", link="T1.trdp", node="T1.vehicle")) > len(
        line.events("link_down", link="T1.trdp", node="T1.vehicle")
    )


@pytest.mark.parametrize("how", ["flip", "truncate", "extend"])
def test_no_damage_on_any_link_crashes_a_node(tmp_path, how):
    faults = [f"corrupt * how={how} rate=30% at=2s", "insert * source=noise rate=10%"]
    # A wire has no safety code, so the railway may well go wrong: only the nodes must last.
    result = railbed.run(short_line(tmp_path), clock="virtual", duration=30, faults=faults, check=False)
    assert result.summary["ended"] == "completed"
    assert result.summary["rejected"]["malformed"]


def test_the_same_seed_gives_the_same_run_under_every_fault(tmp_path):
    flags = []
    for number, (kind, (target, keys, _)) in enumerate(SPELLINGS.items()):
        spec = [kind, target, f"at={number / 2}s for=3s", *(f"{key}={value}" for key, value in keys.items())]
        flags += ["--fault", " ".join(spec)]
    for salt in "12":
        arguments = ("run", short_line(tmp_path), "--clock", "virtual", "--for", "15s", "--out", salt, *flags)
        result = railbed_process(*arguments, "--set", "radio.profile=wifi", cwd=tmp_path, PYTHONHASHSEED=salt)
        assert result.returncode == 0, result.stderr
    assert events_of(tmp_path / "1") == events_of(tmp_path / "2")
    assert (tmp_path / "1/capture.pcapng").read_bytes() == (tmp_path / "2/capture.pcapng").read_bytes()


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("loss T1.radio", '"rate" is missing'),
        ("loss T1.radio rate=5", "no unit"),
        ("loss T1.radio rate=90% burst=2", "cannot lose more than 67%"),
        ("drop T1.radio message=MovementAutority", 'Did you mean "MovementAuthority"'),
        ("drop T1.radio peer=zc9", 'unknown peer "zc9"'),
        ("drop T1.radio where=no_such_module:f", "cannot load"),
        ("cut T1.radio on=departed passing=T1@5m", "Keep one"),
        ("cut T1.radio on=depated", 'Did you mean "departed"'),
        ("cut T1.radio on=departed,train=T7", 'unknown train "T7"'),
        ("cut T1.radio passing=500m", "T1@1200m"),
        ("cut T1.radio passing=T7@5m", 'unknown train "T7"'),
        ("masquerade T1.trdp", "no MAC"),
        ("insert T1.trdp", "source=reflected"),
        ("profile T1.radio", "nothing is to change"),
        ("partition *", "no network joins"),
        ("kill zc", 'Did you mean "zc1"'),
        ("kill zc1 dir=up", 'unknown key "dir"'),
        ("restart T1.vehicle", "physical world"),
        ("freeze trackside", "physical world"),
        ("clock zc1", "offset, drift or both"),
        ("clock zc1 drift=3", "not a drift"),
    ],
)
def test_a_bad_fault_is_explained_before_the_run(cli, tmp_path, spec, message):
    result = cli("run", short_line(tmp_path), "--fault", spec)
    assert result.status == 2
    assert f'--fault "{spec}"' in result.err
    assert message in result.err
    assert not (tmp_path / "runs").exists()


def test_a_topology_file_runs_no_code(cli, tmp_path):
    result = cli("show", short_line(tmp_path, '[[fault]]\nkind="drop"\ntarget="*"\nwhere="builtins:bool"'))
    assert result.status == 2
    assert "runs no code" in result.err
