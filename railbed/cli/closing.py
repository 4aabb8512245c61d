"""The summary that a run ends with: the verdict first, then what happened."""

from collections.abc import Mapping

from railbed.api.wording import clock_text, count_text, event_text, violation_text
from railbed.cli.incidents import Incidents
from railbed.net.links.counters import LinkCounters
from railbed.topologies.faults.wording import fault_text
from railbed.topologies.run.launcher import Launcher
from railbed.topologies.run.summary import emergency_brakes

_MOST_VIOLATIONS, _MOST_FAULTS = 10, 6


def closing_summary(launcher: Launcher, incidents: Incidents, wall_s: float) -> str:
    topology, recorder, options = launcher.system.topology, launcher.recorder, launcher.options
    tally, violations = recorder.tally, recorder.violations
    reasons = list(map(str, launcher.doubts()))
    verdict = f"{'INCONCLUSIVE' if reasons else 'PASS'}: no violation"
    if violations:
        verdict = f"FAIL: {count_text(len(violations), 'violation')}"
    ran = f"{clock_text(launcher.host.observed_s)} of {topology.name}"
    if launcher.ending == "interrupted":
        ran = f"the first {ran}, which was interrupted"
    lines = [
        "",
        f"{verdict} in {ran} ({options.clock} clock, seed {topology.run.seed}, {wall_s:.0f} s of wall time)",
    ]
    lines += [violation_text(v) for v in violations[:_MOST_VIOLATIONS]]
    if len(violations) > _MOST_VIOLATIONS:
        lines.append(f"           and {len(violations) - _MOST_VIOLATIONS} more in summary.json")
    lines += [f"  {'and' if violations else 'but'} {reason}" for reason in reasons]

    journeys = recorder.journeys.journeys.values()
    distance_km = sum(journey.distance_m for journey in journeys) / 1000
    stops = count_text(tally.stops, "station stop")
    if tally.stops:
        stops += f", the worst {tally.worst_stop_m:.2f} m from its mark"
    if missed := tally.events["missed_stop"]:
        stops += f"; {missed} missed"
    rows = {
        "service": f"{count_text(topology.fleet.trains, 'train')} ran {distance_km:,.1f} km, with "
        f"{count_text(tally.events['turned_back'], 'turnback')}",
        "stops": stops,
        "emergency brakes": _by_reason(emergency_brakes(launcher.system, recorder)),
        **({"driven by sight": _by_sight(incidents)} if incidents.fell_to else {}),
        "radio": _radio(launcher),
        "rejected packets": _by_reason(tally.rejected),
    }
    if faults := launcher.faults.added:
        counters = launcher.host.counters()
        hits = [f"{fault_text(a.fault)}: {a.effect.hits(counters):,}" for a in faults[:_MOST_FAULTS]]
        rows["hits of faults"] = "; ".join(hits) + "; ..." * (len(faults) > _MOST_FAULTS)
    if options.clock == "real":
        rows["cycles"] = _cycles(launcher)
    rows["run folder"] = str(options.folder)
    if incidents.count:
        lines += ["", "What happened:", *map(event_text, incidents.first)]
        if untold := incidents.count - len(incidents.first):
            lines.append(f"           and {untold:,} more in events.jsonl")
    lines += [f"note: {note}" for note in launcher.closing_notes() if note not in reasons]
    return "\n".join([*lines, "", *(f"{label:<17} {text}" for label, text in rows.items())])


def _by_reason(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {reason}" for reason, count in counts.items()) or "none"


def _by_sight(incidents: Incidents) -> str:
    return ", ".join(
        f"{train} in {mode} {'to the end' if train in incidents.on_sight else 'for a time'}"
        for train, mode in incidents.fell_to.items()
    )


def _radio(launcher: Launcher) -> str:
    counters, radio = launcher.host.counters(), LinkCounters()
    for link in launcher.system.links.values():
        if link.kind == "radio":
            for part in link.parts:
                radio.add(counters.link(part))
    median_ms, tail_ms = (1000 * radio.delay_percentile_s(percent) for percent in (50, 98))
    return (
        f"{radio.sent:,} packets on {launcher.system.topology.radio.profile}, delay {median_ms:.0f} ms "
        f"(98% within {tail_ms:.0f} ms); dropped: {_by_reason(radio.dropped)}"
    )


def _cycles(launcher: Launcher) -> str:
    counters = launcher.host.counters()
    text = f"{counters.cycles:,}, of which {counters.late_cycles:,} late"
    if counters.late_cycles and counters.longest_holds:
        text += f", by {max(counters.longest_holds.values())[0]:.2f} s at most"
    return text
