"""The content of outline.json: what a reader of the run folder needs to know of the line itself."""

from typing import Any

import msgspec

from railbed.topologies.events.cast import cast_of
from railbed.topologies.plans.drawing.services import service_outlines
from railbed.topologies.run.system import System


def outline(system: System) -> dict[str, Any]:
    topology, line = system.topology, system.topology.line
    ends = system.plan.ends()
    return {
        "topology": topology.name,
        "description": topology.description,
        "system": topology.system,
        "trains": system.trains,
        "stations": [(station.name, station.at_m) for station in line.stations],
        "platforms": [
            (each.station, each.direction, each.low_m, each.high_m) for each in system.layout.track.platforms
        ],
        "speed_limits": [(row.from_m, row.kmh) for row in line.speed_limits],
        "gradients": [(row.from_m, row.permille) for row in line.gradients],
        "tunnels": [(row.from_m, row.to_m) for row in line.tunnels],
        "neutral_sections": [(row.from_m, row.to_m) for row in line.neutral_sections],
        "services": service_outlines(system.layout, line.name),
        "train_length_m": topology.stock.length_m,
        "cast": msgspec.to_builtins(cast_of(system)),
        "links": {
            name: {"kind": link.kind, "parts": link.parts, "nodes": ends.get(link.parts[0], [])}
            for name, link in system.links.items()
        },
    }
