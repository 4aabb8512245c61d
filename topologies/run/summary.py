"""The content of summary.json."""

from collections.abc import Sequence
from typing import Any

from railbed.net.hosts.host import Host
from railbed.net.links.counters import HostCounters, LinkCounters
from railbed.nodes.core.events.causes import UNANNOUNCED
from railbed.nodes.core.events.declaration import role_of
from railbed.topologies.faults.triggers import ActiveFault
from railbed.topologies.run.doubt import Doubt
from railbed.topologies.run.recorder import Recorder
from railbed.topologies.run.system import System

_PERCENTILES = (50, 95, 98, 99, 100)


def summarise(
    system: System,
    recorder: Recorder,
    host: Host | None,
    clock: str,
    ended: str,
    doubts: Sequence[Doubt] = (),
    faults: Sequence[ActiveFault] = (),
) -> dict[str, Any]:
    """There is no host if making it failed. The summary has all its keys even then."""
    topology, tally = system.topology, recorder.tally
    counters = host.counters() if host else HostCounters()
    links = {}
    for name, link in system.links.items():
        whole = LinkCounters()
        for part in link.parts:
            whole.add(counters.link(part))
        links[name] = link_figures(whole)
        links |= {part: link_figures(counters.link(part)) for part in link.parts}
    # A run that did not get to its end has shown nothing, unless it was the user who ended it.
    failed = recorder.violations or ended not in ("completed", "interrupted")
    return {
        "verdict": "fail" if failed else "inconclusive" if doubts else "pass",
        "ended": ended,
        "reasons": list(map(str, doubts)),
        "doubts": [{"kind": doubt.kind, **doubt.values} for doubt in doubts],
        "topology": topology.name,
        "line": topology.line.name,
        "clock": clock,
        "network": ("namespaces" if system.in_namespaces else "loopback") if clock == "real" else None,
        "speed": topology.run.speed if clock == "real" else None,
        "seed": topology.run.seed,
        "duration_s": round(host.observed_s, 3) if host else 0.0,
        "notes": list(topology.notes),
        "violations": recorder.violations,
        "faults": [
            {"kind": one.fault.kind, "target": one.fault.target, "hits": one.effect.hits(counters)}
            for one in faults
        ],
        "emergency_brakes": emergency_brakes(system, recorder),
        "rejected": dict(tally.rejected),
        "events": dict(tally.events),
        "trains": {
            name: {
                "distance_m": round(journey.distance_m),
                "stops": journey.stops,
                "turnbacks": journey.turnbacks,
                **(
                    {}
                    if journey.traction_kj is None
                    else {"traction_kwh": round(journey.traction_kj / 3600, 1)}
                ),
            }
            for name in system.trains
            if (journey := recorder.journeys.journeys.get(name))
        },
        **(
            _places(system, host)
            if host
            else {"nodes": {}, "hosts": {}, "leased_addresses": {}, "groups": {}}
        ),
        "cycles": {"total": counters.cycles, "late": counters.late_cycles},
        "longest_hold_s": round(max(counters.longest_holds.values(), default=(0.0,))[0], 3),
        "strays": counters.strays,
        "links": links,
    }


def emergency_brakes(system: System, recorder: Recorder) -> dict[str, int]:
    """By cause. Where an ATP need not tell of its brakes, those that only the plant shows are added."""
    told = dict(recorder.tally.emergency_brakes)
    if system.topology.run.computer_events and "atp" not in map(role_of, system.own):
        return told
    untold = sum(journey.brakes for journey in recorder.journeys.journeys.values()) - sum(told.values())
    return told | ({UNANNOUNCED: untold} if untold > 0 else {})


def _places(system: System, host: Host) -> dict[str, Any]:
    return {
        "nodes": {
            name: {"pid": host.pids.get(name), "address": address}
            for name, address in host.addresses.nodes.items()
        },
        "hosts": host.hosts(),
        "leased_addresses": host.addresses.pools,
        "groups": host.addresses.members(system.plan),
    }


def link_figures(counters: LinkCounters) -> dict[str, Any]:
    return {
        "sent": counters.sent,
        "sent_bytes": counters.sent_bytes,
        "delivered": counters.delivered,
        "dropped": dict(counters.dropped),
        "tampered": dict(counters.tampered),
        "delay_ms": {
            "max" if percent == 100 else f"p{percent}": round(1000 * counters.delay_percentile_s(percent), 1)
            for percent in _PERCENTILES
        },
    }
