"""Fuzz the parsers with atheris: pip install -e ".[fuzz]", then python scripts/fuzz.py [TARGET]...

Each target takes bytes and may raise only what its parser promises. An input that breaks the promise is
saved under runs/fuzz/. Unlike the other scripts this one reaches inside the package, where the parsers are.
"""

import argparse
import gc
import json
import os
import re
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from random import Random
from types import FunctionType

from msgspec.structs import replace

import railbed
from railbed.captures import wording
from railbed.captures.capture import Capture
from railbed.captures.packet import listed
from railbed.captures.summary import summarise
from railbed.net.codec.binary import codec_of
from railbed.net.codec.declaration import fixed_size
from railbed.net.errors import MalformedPacket
from railbed.net.trdp import pd
from railbed.nodes.messages import gal
from railbed.nodes.messages.catalogue import DATASETS, INTERFACES, WIRE_MESSAGES
from railbed.safety_layer import Connection, Settings, ale, masl
from railbed.topologies.input.keys import read_keys
from railbed.topologies.input.loader import builtin_text, load
from railbed.topologies.input.traces import read_capacity_trace, read_delay_trace
from railbed.topologies.plans.checks.report import check_plan
from railbed.topologies.plans.format.toml_plan import toml_text
from railbed.topologies.systems.registry import SYSTEMS

RECORDS = [*DATASETS, *WIRE_MESSAGES, *(kind for interface in INTERFACES for kind in interface.messages)]
CODECS = [codec_of(kind) for kind in RECORDS]
SEPARATOR = b"\xfe\xed"
FEED = {
    "stops": "stop_id,stop_name\na,Quayside\nb,Market Cross\nc,Beacon Hill",
    "trips": "route_id,service_id,trip_id,block_id\nr,s,1,x\nr,t,2,x",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "1,6:00:00,6:00:00,a,1\n1,,,b,2\n1,6:05:00,6:05:00,c,3\n2,7:00:00,7:00:00,c,1\n2,7:05:00,7:05:00,a,2",
    "calendar_dates": "service_id,date,exception_type\ns,20260105,1\nt,20260106,1",
    "frequencies": "trip_id,start_time,end_time,headway_secs\n1,6:00:00,6:20:00,600",
}
PLANS = Path(__file__).resolve().parents[1] / "tests/topologies/input/infrastructure"
PLAN_TOPOLOGIES = ("demo", "driverless", "maglev", "highspeed")
PLAN_TABLES = {
    "tracks": "name,from (m),to,line\nA,0,K1+500,\nB,700,1100,b",
    "points": "name;toe;normal;reverse;at;facing\nP;A;A;B;700,5;up",
    "platforms": "station,track,from,to\nW,A,70,200\nE,A,1300,1430",
    "signals": "信号机,股道,里程,方向\nS,A,220,上行\nT,A,1280,下行",
    "routes": 'route,from,to,points,conflicts\nR,S,,"P normal",none\nQ,T,,[P],R',
}
PLAN = """format=1
tracks=[{name="A",from_m=0,to_m=900},{name="B",length_m=800},{name="C",length_m=400},{name="D",length_m=300}]
slips=[{name="X",a1="A",a2="C",b1="B",b2="D",double=true}]
platforms=[{station="W",track="A",from_m=70,to_m=200},{station="E",track="B",from_m=600,to_m=730}]
"""
PLAN_PARTS = (
    'joints=[{track="B",next="A"}]\ncrossings=[{name="K",track="A",at_m=500,other="B",other_at_m=9}]',
    'detectors=[{track="A",at_m=300}]\nsections=[{name="G",track="A",at_m=9,zone=1}]\nzones=[{zone=2,from_m=300}]',
    'signals=[{name="S",track="A",at_m=290,direction="up"}]\nroutes=[{name="R",entry="S"}]',
    'stops=[{station="W",track="A",at_m=199,direction="up"}]\nberths=[{track="A",at_m=199,direction="up"}]',
    'points=[{name="P",toe="A",normal="A",reverse="D",reverse_end="end",at_m=400,facing="up"}]',
    'gradients=[{from_m=0,to_m=9,permille=3}]\ncurves=[{from_m=0,to_m=9,radius_m=300}]\nbalises=[{track="A",at_m=1}]',
)
SCRATCH = tempfile.TemporaryDirectory(prefix="railbed-fuzz-")


def as_file(name: str, data: bytes) -> Path:
    path = Path(SCRATCH.name, name)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(data)
    return path


def fuzz_trdp(data: bytes) -> None:
    # No fuzzer guesses a checksum, so each input is also tried with a right one.
    for packet in (data, data[:36] + zlib.crc32(data[:36]).to_bytes(4, "little") + data[40:]):
        pd.Subscription(1401, 16, 2.0).take(packet, 0.0)
        with suppress(MalformedPacket):
            frame = pd.decode_pd(packet)
            assert pd.encode_pd(frame)[:40] == packet[:40]


def fuzz_codec(data: bytes) -> None:
    codec = CODECS[int.from_bytes(data[:1]) % len(CODECS)]
    try:
        message = codec.decode(data[1:])
    except MalformedPacket:
        return
    assert codec.decode(codec.encode(message)) == message


def fuzz_gal(data: bytes) -> None:
    interface = INTERFACES[int.from_bytes(data[:1]) % len(INTERFACES)]
    dialogue = gal.GalDialogue(interface, 2, 1, 0, 0.2, 6.0)
    for step, packet in enumerate(data[1:].split(SEPARATOR)):
        dialogue.pack((), step)
        with suppress(MalformedPacket, gal.Refused):
            dialogue.unpack(packet[:29] + len(packet[31:]).to_bytes(2) + packet[31:], step)


def fuzz_safety_layer(data: bytes) -> None:
    """The first byte chooses the set-up, how far its handshake has got, and the end that is fed."""
    choice = int.from_bytes(data[:1])
    settings = Settings(
        own_id=1, peer_id=2, initiator=True, kmac=bytes(range(24)), period_s=0.2, timeout_s=6.0, networks=1,
        transport="tcp" if choice & 1 else "udp", timing="ec" if choice & 2 else "tts",
    )  # fmt: skip
    ends = [
        Connection(each, Random(1).randbytes)
        for each in (settings, replace(settings, own_id=2, peer_id=1, initiator=False))
    ]
    for end in ends:
        if choice & 1:
            end.transport_up(0, 0.0)
        end.tick(0.0)
    for turn in range(choice >> 4):
        for _, packet in ends[turn & 1].outgoing:
            ends[~turn & 1].receive(0, packet, 0.0)
        ends[turn & 1].outgoing.clear()
    end, now_s = ends[choice >> 2 & 1], 0.0
    for piece in filter(None, data[1:].split(SEPARATOR)):
        how, packet = piece[0], piece[1:1000]
        now_s += (how >> 4) ** 2 / 20
        if how & 2 and (session := end._session):
            # As from a peer that has the key and a fault, which reaches the code behind the MAC.
            packet = masl.build_dt(
                session.handshake.mac, end.settings.own_id, not end.settings.initiator, packet
            )
            packet = ale.build(0x1A, 0, True, ale.DT, packet)
        elif how & 1:
            packet = ale.build(0x1A, 0, True, (how >> 2 & 3) + 1, packet)
        end.receive(0, packet, now_s)
        end.tick(now_s)
        end.send(b"alive", now_s)


def fuzz_topology(data: bytes) -> None:
    # The fuzzer must not be able to name the machine's files.
    if not re.search(rb"\b(file|keys|\w*trace)\b|\\[uUx]", data):
        with suppress(railbed.InputError):
            load(as_file("topology.toml", data))


def fuzz_line(data: bytes) -> None:
    with suppress(railbed.InputError):
        load("demo", **{"line" if b"stops" in data else "stock": as_file("imported.json", data)})


def fuzz_table(data: bytes) -> None:
    """The parts are the stations and the gradients of a line."""
    for name, part in zip(("stations", "gradients"), [*data.split(SEPARATOR), b"from,slope"], strict=False):
        folder = as_file(f"line/{name}.csv", part).parent
    with suppress(railbed.InputError):
        load("demo", line=folder)


def fuzz_railjson(data: bytes) -> None:
    with suppress(railbed.InputError):
        check_plan(load("demo", line=as_file("infra.json", data)))


def fuzz_railml(data: bytes) -> None:
    with suppress(railbed.InputError):
        check_plan(load("demo", line=as_file("plan.railml", data)))


def fuzz_plan(data: bytes) -> None:
    """The first byte chooses the system."""
    with suppress(railbed.InputError):
        topology = load(PLAN_TOPOLOGIES[int.from_bytes(data[:1]) % 4], line=as_file("plan.toml", data[1:]))
        SYSTEMS[topology.system].lay_out(topology)


def fuzz_plan_tables(data: bytes) -> None:
    for name, part in zip(PLAN_TABLES, [*data.split(SEPARATOR), *[b"-"] * 4], strict=False):
        folder = as_file(f"plan/{name}.csv", part).parent
    with suppress(railbed.InputError):
        SYSTEMS["cbtc"].lay_out(load("demo", line=folder))


def fuzz_timetable(data: bytes) -> None:
    with suppress(railbed.InputError):
        load("demo", timetable=as_file("timetable.csv", data))


def fuzz_gtfs(data: bytes) -> None:
    parts = data.split(SEPARATOR)
    for name, part in zip(FEED, parts + [b""] * len(FEED), strict=False):
        folder = as_file(f"feed/{name}.txt", part).parent
    with suppress(railbed.InputError):
        load("demo", timetable=folder)


def fuzz_trace(data: bytes) -> None:
    for read in (read_delay_trace, read_capacity_trace):
        with suppress(railbed.InputError):
            read(as_file("trace.csv", data), "")


def fuzz_keys(data: bytes) -> None:
    with suppress(railbed.InputError):
        read_keys(as_file("user-keys.json", data))


def fuzz_capture(data: bytes) -> None:
    with suppress(railbed.InputError):
        capture = Capture(as_file("any.pcapng", data), sample_run("udp").folder, warn=lambda text: None)
        packets = capture.packets()
        for packet in packets:
            listed(packet), list(wording.in_full(packet)), packet.as_dict()
        summarise(iter(packets))


TARGETS: dict[str, Callable[[bytes], None]] = {
    name.removeprefix("fuzz_"): value for name, value in list(globals().items()) if name.startswith("fuzz_")
}


@cache
def sample_run(transport: str) -> railbed.Result:
    return railbed.run(
        "demo", clock="virtual", trains=1, duration=2, settings={"safety.transport": transport}
    )


def seeds(target: str) -> Iterator[bytes]:
    """Inputs that are nearly right, from which mutation gets much further than from nothing."""
    if target == "trdp":
        yield pd.encode_pd(pd.PdFrame(1, 1401, bytes(16)))
    elif target == "codec":
        for number, kind in enumerate(RECORDS):
            yield from (bytes([number]) + filler * fixed_size(kind) for filler in (b"\0", b"\1", b"\x55"))
    elif target == "gal":
        for number, interface in enumerate(INTERFACES):
            head = gal.GalDialogue(interface, 1, 2, 0, 0.2, 6.0).pack((), 0.0)
            for kind in interface.messages:
                size = fixed_size(kind)
                yield bytes([number]) + head + gal.MESSAGE_HEAD.pack(size + 4, kind.code) + b"\x55" * size
    elif target == "safety_layer":
        for choice in (turns << 4 | low for turns in (0, 1, 2, 4, 5, 6, 12) for low in range(8)):
            frames = [bytes([0x12, kind, 0, 3]) + bytes(20) for kind in (0x03, 0x86)]
            yield bytes([choice]) + SEPARATOR.join(frames)
    elif target == "topology":
        yield builtin_text("demo").encode()
    elif target == "line":
        limits = {"units": {"position": "m", "velocity": "km/h"}, "values": [[0, 80], [900, 60]]}
        yield json.dumps({"stops": {"unit": "m", "values": [0, 1300]}, "speed limits": limits}).encode()
        figures = {"mass": ("kg", 3e5), "max speed": ("km/h", 80), "max traction force": ("kN", 340)}
        yield json.dumps({key: {"unit": unit, "value": n} for key, (unit, n) in figures.items()}).encode()
    elif target == "table":
        for stations in (
            b"name,km,unit\nA,0,km\nB,K1+300,",
            b"name;spacing (m)\nA;\nB;900,5\nC;800\nSum;700",
        ):
            yield stations + SEPARATOR + b"from (m),to,slope,up/down\n0,500,1 in 80,up\n500,3000,2,down"
    elif target in ("railjson", "railml"):
        yield (PLANS / f"loop.{target}").read_bytes()
    elif target == "plan":
        yield from (bytes([n % 3]) + (PLAN + part).encode() for n, part in enumerate(PLAN_PARTS))
        short = load("highspeed", trains=1)
        short = replace(short, line=replace(short.line, stations=short.line.stations[:2]))
        yield (
            b"\3" + toml_text(replace(SYSTEMS[short.system].plan(short).plan, balises=(), routes=())).encode()
        )
    elif target == "plan_tables":
        yield SEPARATOR.join(text.encode() for text in PLAN_TABLES.values())
    elif target == "timetable":
        yield b"trip,station,time,stop_sequence\n1,Quayside,6:00,1\n1,Market Cross,,2\n1,Beacon Hill,6:05,3"
        yield b"from,a,a\nQuayside,6:00,6:20\nMarket Cross,6:02/6:03,|\nBeacon Hill,6:05,6:15"
    elif target == "gtfs":
        yield SEPARATOR.join(text.encode() for text in FEED.values())
    elif target == "trace":
        yield from (b"t (s);rtt;unit\n0,5;2;ms\n1;3;us", b"km,delay\n0,1\n1,2", b"# a\n0 1\n1 2", b"1\n2")
        yield b"time,owd_us\n2026-01-05 06:00:00,1\n2026-01-05 06:00:01.5,2"
    elif target == "keys":
        yield (sample_run("udp").folder / "keys.json").read_bytes()
    else:
        for transport in ("udp", "tcp"):
            yield from capture_pieces((sample_run(transport).folder / "capture.pcapng").read_bytes())


def capture_pieces(data: bytes) -> Iterator[bytes]:
    """Files of a few packets each, as a small input is mutated where it matters more often."""
    head, packets, at = b"", [], 0
    while at < len(data):
        block = data[at : at + int.from_bytes(data[at + 4 : at + 8], "little")]
        if block[0] == 6:
            packets.append(block)
        else:
            head += block
        at += len(block)
    for start in range(0, len(packets), 8):
        yield head + b"".join(packets[start : start + 8])


def fuzz(target: str, seconds: int) -> None:
    import atheris

    corpus = Path("runs", "fuzz", target)
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds(target)):
        (corpus / f"seed-{number}").write_bytes(seed)
    # One function at a time, as the codecs are compiled at run time and an import hook would miss them.
    for function in [item for item in gc.get_objects() if type(item) is FunctionType]:
        if (function.__module__ or "").startswith(
            ("railbed.", "tomllib")
        ) or "<codec" in function.__code__.co_filename:
            atheris.instrument_func(function)
    flags = [f"-max_total_time={seconds}", "-timeout=10", "-verbosity=0", "-print_final_stats=1"]
    atheris.Setup([sys.argv[0], *flags, f"-artifact_prefix={corpus}-", str(corpus)], TARGETS[target])
    atheris.Fuzz()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"{', '.join(TARGETS)} (default: all)")
    parser.add_argument("--seconds", type=int, default=15, help="for each target (default 15)")
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if unknown := set(given.targets) - set(TARGETS):
        parser.error(f"no target is called {unknown.pop()}. Choose from: {', '.join(TARGETS)}")
    if given.child:
        fuzz(given.targets[0], given.seconds)
    failed = []
    for target in given.targets or TARGETS:
        print(f"== {target}", flush=True)
        # libFuzzer ends its process and cleans nothing up, so each target gets one, and a folder to litter.
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, __file__, target, f"--seconds={given.seconds}", "--child"]
            if subprocess.run(command, env={**os.environ, "TMPDIR": folder}).returncode:
                failed.append(target)
    print(f"failed: {', '.join(failed)}" if failed else "nothing found")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
