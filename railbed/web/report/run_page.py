"""report.html: one pass over each file of a run folder, in memory that does not grow with the run."""

import heapq
from collections import Counter
from collections.abc import Sequence
from operator import itemgetter
from pathlib import Path
from typing import Any

import msgspec

from railbed.net.capture.reader import NotACapture
from railbed.nodes.core.events.catalogue import declaration_of
from railbed.nodes.core.events.causes import UNANNOUNCED
from railbed.nodes.core.events.declaration import REFEREE, Event
from railbed.topologies.errors import InputError
from railbed.topologies.run import file_names
from railbed.topologies.run.rotation import open_capture, parts
from railbed.web.report.chains import Chains, Incident
from railbed.web.report.excerpts import Excerpts
from railbed.web.report.folder import Folder
from railbed.web.report.links import links_data
from railbed.web.report.page import write_page
from railbed.web.report.sequence import add_sequence
from railbed.web.report.stops import Stops
from railbed.web.report.traces import Traces
from railbed.web.report.wording import declared_words, worded

# Of each kind. One takes about 4 kB of the page.
MOST_INCIDENTS = 250
_MOST_MARKS = 2000
_SCRIPTS = ("plot", "trains", "diagram", "speed", "stops", "links", "incidents", "run")


def write_report(path: Path, *, most_incidents: int = MOST_INCIDENTS, to: Path | None = None) -> Path:
    data = report_data(path, most_incidents)
    target = to or path / file_names.REPORT
    write_page(
        target, f"{data['run']['verdict'].upper()}: {data['run']['topology']} · Railbed", _SCRIPTS, data
    )
    return target


def report_data(path: Path, most_incidents: int = MOST_INCIDENTS) -> dict[str, Any]:
    folder = Folder(path)
    summary, outline = folder.summary, folder.outline
    traces, chains, stops = Traces(folder), Chains(outline, most_incidents), Stops()
    counts: Counter[str] = Counter()
    marks: list[Event] = []
    # An unfinished run's summary is still that of its start.
    duration_s = max(summary.duration_s, traces.end_s)
    felt = (
        {**brake, "node": f"{brake['train']}.vehicle", "event": "emergency_brake", "cause": UNANNOUNCED}
        for brake in traces.brakes
    )
    for event in heapq.merge(folder.events(), felt, key=itemgetter("t")):
        name = event["event"]
        counts[name] += 1
        duration_s = max(duration_s, event["t"])
        chains.add(event)
        if name in ("stopped", "missed_stop") and event["node"] == REFEREE:
            stops.add(event)
        is_marked = declaration_of(event).marked
        if is_marked and is_marked(event) and "train" in event and len(marks) < _MOST_MARKS:
            marks.append(event)
    capture = _add_sequences(folder, chains.incidents)
    links = links_data(folder, duration_s)
    return {
        "run": {
            "topology": summary.topology or outline.topology or path.resolve().name,
            "description": outline.description,
            "system": outline.system,
            "verdict": "fail" if chains.counts["violation"] else summary.verdict,
            **{key: getattr(summary, key) for key in ("ended", "line", "clock", "speed", "cycles", "doubts")},
            "notes": [note for note in summary.notes if note not in summary.reasons],
            "hits": sum(fault["hits"] for fault in summary.faults) if summary.faults else None,
            # A browser's numbers hold only 53 bits.
            "seed": None if summary.seed is None else str(summary.seed),
            "duration_s": duration_s,
            "nodes": len(summary.nodes),
            "distance_m": round(traces.distance_m),
            "missed_stops": counts["missed_stop"],
            "rejected": counts["rejected"],
            "capture": capture,
            "missing": folder.missing,
            "unreadable": dict(folder.unreadable),
        },
        "line": {
            key: value for key, value in msgspec.structs.asdict(outline).items() if isinstance(value, list)
        },
        "traces": traces.as_data(),
        "faults": chains.faults.as_data(),
        "fault_count": chains.faults.count,
        "marks": [worded(event) for event in marks + chains.untraced],
        "words": declared_words(),
        "counts": dict(chains.counts),
        "brake_causes": chains.brake_causes.most_common(),
        "incidents": [incident.as_data() for incident in chains.incidents],
        "stops": stops.as_data(),
        "links": links,
    }


def _add_sequences(folder: Folder, incidents: Sequence[Incident]) -> bool:
    """Returns whether the run has a capture."""
    path = folder.path / file_names.CAPTURE
    if not incidents or not path.exists():
        return path.exists()
    try:
        with open_capture(parts(folder.path, file_names.CAPTURE)) as file:
            excerpts = Excerpts(path, file)
            for incident in incidents:
                add_sequence(incident, excerpts, folder.outline)
    except (OSError, NotACapture, InputError):
        # The chains stand without it.
        folder.unreadable[file_names.CAPTURE] += 1
        return False
    return True
