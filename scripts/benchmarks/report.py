"""The size, time and memory of the report of thirty trains over two hours, without running them that long.

Five trains run for ten minutes, with every radio cut every two minutes. That folder is then repeated twelve
times in time, and six times in trains. The added trains have motion, stops and links, but no packets and no
brakes: the first five alone have more brakes than a report traces.
"""

import json
import re
import struct
import tempfile
from collections.abc import Iterator
from pathlib import Path

import railbed
from benchmarks.figures import Figure, railbed_usage

TRAINS, SPAN_S, FLEETS = 5, 600, 6
MOST_MB = 10


def renamed(text: str, fleet: int) -> str:
    return re.sub(r"\bT(\d+)\b", lambda name: f"T{int(name[1]) + TRAINS * fleet}", text)


def table_rows(path: Path, spans: int) -> Iterator[str]:
    heading, *rows = path.read_text().splitlines()
    yield heading
    copies = []
    for row in rows:
        t, rest = row.split(",", 1)
        unbraked = rest[:-1] + "0" if path.name == "trains.csv" else rest
        copies += [(float(t), rest), *((float(t), renamed(unbraked, n)) for n in range(1, FLEETS))]
    for span in range(spans):
        yield from (f"{t + span * SPAN_S:.3f},{rest}" for t, rest in copies)


def event_rows(path: Path, spans: int) -> Iterator[str]:
    lines = path.read_text().splitlines()
    for span in range(spans):
        for line in lines:
            for fleet in range(FLEETS if '"stopped"' in line else 1):
                event = json.loads(renamed(line, fleet))
                yield json.dumps(event | {"t": event["t"] + span * SPAN_S})


def repeat_capture(source: Path, target: Path, spans: int) -> None:
    data, at, packets = bytearray(source.read_bytes()), 0, []
    while at < len(data):
        kind, size = struct.unpack_from("<II", data, at)
        packets += [at] * (kind == 6)
        at += size
    with open(target, "wb") as file:
        for span in range(spans):
            file.write(memoryview(data)[packets[0] if span else 0 :])
            for at in packets:
                high, low = struct.unpack_from("<II", data, at + 12)
                struct.pack_into("<II", data, at + 12, *divmod((high << 32 | low) + SPAN_S * 10**6, 1 << 32))


def repeat(source: Path, target: Path, spans: int) -> None:
    target.mkdir()
    for name in ("summary.json", "outline.json"):
        text = (source / name).read_text()
        whole, *others = (json.loads(renamed(text, fleet)) for fleet in range(FLEETS))
        for other in others:
            whole["links"] |= other["links"]
        whole["duration_s"] = spans * SPAN_S
        (target / name).write_text(json.dumps(whole))
    for name, rows in (("trains.csv", table_rows), ("links.csv", table_rows), ("events.jsonl", event_rows)):
        with open(target / name, "w") as file:
            file.writelines(f"{row}\n" for row in rows(source / name, spans))
    repeat_capture(source / "capture.pcapng", target / "capture.pcapng", spans)


def measure() -> Iterator[Figure]:
    cuts = [f"cut T*.radio at={at}s for=10s" for at in range(50, SPAN_S, 120)]
    with tempfile.TemporaryDirectory() as home:
        run, long = Path(home, "run"), Path(home, "long")
        railbed.run("metro", clock="virtual", trains=TRAINS, duration=SPAN_S, faults=cuts, out=run)
        repeat(run, long, spans=12)
        usage = railbed_usage("report", long)
        size_mb = (long / "report.html").stat().st_size / 1e6
    yield Figure(f"the report of {TRAINS * FLEETS} trains over two hours, MB", size_mb, most=MOST_MB)
    yield Figure("making it, CPU s", usage.cpu_s)
    yield Figure("making it, MB of memory", usage.peak_mb)
