"""SUMO on a line like `metro`, in moving block with a step of 0.2 s. It models no network and no ATP."""

import cmath
import importlib.util
import math
import tempfile
import tomllib
from importlib.resources import files
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

from benchmarks.figures import child_cpu_s

DURATION_S, DWELL_S, TRAIN_M = 4 * 3600, 30, 120
# The two tracks are joined into a ring, as SUMO's trains turn back only on two-way track.
_END_M = 300


def is_installed() -> bool:
    return importlib.util.find_spec("sumo") is not None


def train_seconds_per_cpu_second(trains: int) -> float:
    programs = Path(importlib.util.find_spec("sumo").origin).parent / "bin"
    with tempfile.TemporaryDirectory() as name:
        nodes, edges, net, routes, trips = (Path(name, f"{part}.xml") for part in "nedrt")
        ring = _write_ring(nodes, edges)
        _write_trains(routes, ring, trains)
        offline = ("--xml-validation", "never")
        child_cpu_s([programs / "netconvert", "-n", nodes, "-e", edges, "-o", net, *offline])
        cpu_s, _ = child_cpu_s(
            [
                *(programs / "sumo", "-n", net, "-r", routes, "--end", DURATION_S, "--step-length", 0.2),
                *("--railsignal-moving-block", "--no-step-log", "--time-to-teleport", -1, *offline),
                *("--tripinfo-output", trips, "--tripinfo-output.write-unfinished"),
            ]
        )
        journeys = ElementTree.parse(trips).findall("tripinfo")
    # A line that has locked up costs little to simulate.
    slowest_mps = min(float(one.get("routeLength")) / float(one.get("duration")) for one in journeys)
    if len(journeys) != trains or slowest_mps < 5:
        raise RuntimeError(f"SUMO ran {len(journeys)} trains, the slowest at {slowest_mps:.1f} m/s")
    return sum(float(one.get("duration")) for one in journeys) / cpu_s


def _write_ring(nodes: Path, edges: Path) -> list[tuple[str, bool]]:
    """The edges in running order, and whether each ends at a platform."""
    line = tomllib.loads((files("railbed.topologies") / "builtin/metro.toml").read_text())["line"]
    marks_m = [station["at_m"] for station in line["stations"]]
    places_m = [*marks_m, marks_m[-1] + _END_M, *marks_m[::-1], marks_m[0] - _END_M]
    node_rows, edge_rows, ring = [], [], []
    for n, (from_m, to_m) in enumerate(pairwise([*places_m, places_m[0]])):
        # Drawn as a circle, as no train may take a sharp corner. Each edge has its own true length.
        spot = cmath.rect(5000, math.tau * n / len(places_m))
        node_rows.append(f'<node id="n{n}" x="{spot.real}" y="{spot.imag}" type="rail_signal"/>')
        kmh = [limit["kmh"] for limit in line["speed_limits"] if limit["from_m"] <= max(0, from_m, to_m)][-1]
        edge_rows.append(
            f'<edge id="e{n}" from="n{n}" to="n{(n + 1) % len(places_m)}" length="{abs(to_m - from_m)}" '
            f'speed="{kmh / 3.6}" allow="rail"/>'
        )
        ring.append((f"e{n}", to_m in marks_m))
    nodes.write_text(f"<nodes>{''.join(node_rows)}</nodes>")
    edges.write_text(f"<edges>{''.join(edge_rows)}</edges>")
    return ring


def _write_trains(routes: Path, ring: list[tuple[str, bool]], trains: int) -> None:
    stops = "".join(
        f'<stop edge="{edge}" endPos="-5" duration="{DWELL_S}"/>' for edge, calls in ring if calls
    )
    rows = [
        f'<vType id="metro" vClass="rail" carFollowModel="Rail" trainType="RB425" length="{TRAIN_M}"/>',
        f'<route id="ring" edges="{" ".join(edge for edge, _ in ring)}" repeat="20">{stops}</route>',
        *(f'<vehicle id="T{n}" type="metro" route="ring" depart="{110 * n}"/>' for n in range(trains)),
    ]
    routes.write_text(f"<routes>{''.join(rows)}</routes>")
