"""From the stream of events, the chain around each incident: what went before it, and what came of it.

A chain is evidence in the order of time. It holds the faults that could reach the train and suit the cause
that the node gave, and proves no more than that they were in force.
"""

from collections import Counter, deque
from dataclasses import dataclass, field
from typing import Any

from railbed.nodes.core.events.alarms import TOLD_OTHERWISE
from railbed.nodes.core.events.catalogue import declaration_of
from railbed.nodes.core.events.causes import ONBOARD_CAUSES, UNANNOUNCED
from railbed.nodes.core.events.declaration import MOVES_OFF, Event, Trace
from railbed.web.report.faults import FAULT_EVENTS, Fault, Faults
from railbed.web.report.folder import Outline
from railbed.web.report.wording import worded

# Within a train, no timeout is longer than two seconds.
_ONBOARD_LOOK_BACK_S = 5.0
_AUTOMATIC_MODES = ("AM", "FAM")
_PROTECTED_MODES = (*_AUTOMATIC_MODES, "CM", "FS")
# A session's own timer runs out a little before or after that of the data that it carries.
_SAME_TIMEOUT_S = 2.0
# A mode that changes this soon after an incident is its doing, and no recovery from it.
_SAME_MOMENT_S = 0.5
_MOST_FAULTS, _MOST_STEPS, _MOST_REMEMBERED = 4, 24, 1000
_MOST_UNTRACED = 3000
_GROUND = ""
# The fields that are lists in a step.
_LISTED = ("peer", "reason")


@dataclass(eq=False)
class Incident:
    event: Event
    kind: Trace
    # The node whose conversations the sequence chart shows.
    subject: str
    faults: list[Fault] = field(default_factory=list)
    steps: list[Event] = field(default_factory=list)
    # Each one, where `steps` has them folded.
    rejections: list[Event] = field(default_factory=list)
    chart: dict[str, Any] | None = None
    recovered_s: float | None = None
    _folded: dict[str, Event] = field(default_factory=dict)

    @property
    def train(self) -> str:
        return str(self.event.get("train", _GROUND))

    @property
    def onboard(self) -> bool:
        return self.event.get("cause") in (*ONBOARD_CAUSES, UNANNOUNCED)

    @property
    def look_back_s(self) -> float:
        return _ONBOARD_LOOK_BACK_S if self.onboard else self.kind.look_back_s

    @property
    def by_radio(self) -> bool:
        """Whether the node says that the ground fell silent."""
        cause = str(self.event.get("cause"))
        return "radio" in cause or "timeout" in cause

    def add(self, role: str, event: Event) -> None:
        """Repeats, and the same news of several peers or for several reasons, make one step."""
        if event["event"] == "rejected":
            self.rejections.append(event)
        key = str([event.get(name) for name in ("event", "node", "alarm", "to", "fault", "link", "kind")])
        if step := self._folded.get(key):
            step["count"], step["until"] = step.get("count", 1) + 1, event["t"]
        elif len(self.steps) < _MOST_STEPS or role in ("brake", "violation", "stop", "recovery"):
            step = self._folded[key] = {**event, "role": role} | {
                name: [] for name in _LISTED if name in event
            }
            self.steps.append(step)
        else:
            return
        for name in _LISTED:
            if name in event and event[name] not in step.setdefault(name, []):
                step[name].append(event[name])

    def as_data(self) -> dict[str, Any]:
        # The age of the last message is found later than the brake of the same moment, and comes before it.
        steps = sorted(
            self.steps, key=lambda step: (step["t"], step["role"] != "fault", step["event"] != "silence")
        )
        return {
            "event": worded(self.event),
            "steps": [worded(step) for step in steps],
            "chart": self.chart,
            "recovered_s": self.recovered_s,
        }


class Chains:
    def __init__(self, outline: Outline, most: int) -> None:
        """Follows the first `most` incidents of each kind, and counts all."""
        self.faults = Faults(outline)
        self.incidents: list[Incident] = []
        self.untraced: list[Event] = []
        self.counts: Counter[str] = Counter()
        self.brake_causes: Counter[str] = Counter()
        self._most = most
        self._nodes = {node for link in outline.links.values() for node in link.nodes}
        # By train: the events that may stand before an incident, each with its role there.
        self._recent: dict[str, deque[tuple[str, Event]]] = {}
        self._open: dict[str, list[Incident]] = {}
        # By train: the emergency brake that a node has told of, while it is on.
        self._announced: dict[str, Event] = {}

    def add(self, event: Event) -> None:
        name, train = event["event"], str(event.get("train", _GROUND))
        if name in FAULT_EVENTS:
            self._fault_changed(event)
            return
        if name == "emergency_brake":
            if event.get("cause") != UNANNOUNCED:
                self._announced[train] = event
            elif train in self._announced:
                return
            self.brake_causes[str(event.get("cause"))] += 1
        elif name in ("brake_released", *MOVES_OFF):
            self._announced.pop(train, None)
        if incidents := self._open.get(train):
            self._open[train] = [incident for incident in incidents if self._follow(incident, event)]
        declaration = declaration_of(event)
        if (kind := declaration.incident) and kind.when(event):
            self.counts[name] += 1
            if self.counts[name] <= self._most:
                self._begin(event, kind, train)
            elif len(self.untraced) < _MOST_UNTRACED:
                self.untraced.append(event)
        if (role := declaration.before) and not _is_echo(event):
            self._recent.setdefault(train, deque(maxlen=_MOST_REMEMBERED)).append((role, event))

    def _fault_changed(self, event: Event) -> None:
        if ended := self.faults.add(event):
            for incidents in self._open.values():
                for incident in incidents:
                    if ended in incident.faults:
                        incident.add("recovery", event)

    def _begin(self, event: Event, kind: Trace, train: str) -> None:
        stand_ins = (f"{train}.atp", f"{train}.vehicle", "trackside")
        subject = next((node for node in (event["node"], *stand_ins) if node in self._nodes), event["node"])
        incident = Incident(event, kind, subject)
        # A stall began when the train last moved.
        since_s = event["t"] - incident.look_back_s - event.get("standing_s", 0)
        trains = {train, str(event.get("with", train))}
        faults = [fault for fault in self.faults.since(since_s) if _suits(fault, incident, trains)]
        # Where there are many, those that name the train say more than those on the ground.
        incident.faults = sorted(faults, key=lambda fault: bool(fault.trains))[-_MOST_FAULTS:]
        for fault in incident.faults:
            incident.add("fault", fault.started)
            if fault.ended:
                incident.add("fault", fault.ended)
        for source in sorted(trains if incident.onboard else {*trains, _GROUND}):
            for role, earlier in self._recent.get(source, ()):
                if earlier["t"] >= since_s and _is_evidence(earlier, incident):
                    incident.add(role, earlier)
            # However long ago the train ahead braked, that is why it stands there.
            if (
                (brake := self._announced.get(source))
                and brake["t"] < since_s
                and _is_evidence(brake, incident)
            ):
                incident.add("brake", brake)
        incident.steps.append({**event, "role": incident.kind.role, "main": True})
        self.incidents.append(incident)
        self._open.setdefault(train, []).append(incident)

    @staticmethod
    def _follow(incident: Incident, event: Event) -> bool:
        """Returns whether the chain goes on."""
        name, after_s = event["event"], event["t"] - incident.event["t"]
        if after_s > incident.kind.lasts_s or name == incident.event["event"] != "violation":
            return False
        if name == "link_down":
            if after_s <= _SAME_TIMEOUT_S and not _is_echo(event):
                incident.add("timeout", event)
        elif name == "link_up":
            lost = (step for step in incident.steps if step["event"] == "link_down")
            if any((step["node"], step.get("link")) == (event["node"], event.get("link")) for step in lost):
                incident.add("recovery", event)
        elif role := declaration_of(event).after:
            # A train without a plan runs on, and its station stops are no part of that story.
            about_a_plan = incident.event["event"] == "plan_invalid"
            # Nor does a plan that comes release a brake.
            apart = ("stopped", "halted", *MOVES_OFF) if about_a_plan else ("plan_valid",)
            if name not in apart:
                forced = name == "mode" and after_s <= _SAME_MOMENT_S
                incident.add("effect" if forced else role, event)
        if name in incident.kind.closed_by:
            incident.recovered_s = event["t"]
        return incident.recovered_s is None


def _suits(fault: Fault, incident: Incident, trains: set[str]) -> bool:
    own = not fault.trains.isdisjoint(trains)
    if incident.onboard:
        return own and fault.family != "network"
    if incident.by_radio and fault.family not in ("network", "node"):
        return False
    return own or not fault.trains


def _is_echo(event: Event) -> bool:
    """Both ends tell of trouble on a train's link, and the train's own word will do."""
    about_a_link = event["event"] in ("link_down", "rejected") and "train" in event
    return about_a_link and not event["node"].startswith(f"{event['train']}.")


def _is_evidence(event: Event, incident: Incident) -> bool:
    match event["event"]:
        case "alarm":
            return event.get("alarm") not in TOLD_OTHERWISE
        case "mode":
            return event.get("from") in _AUTOMATIC_MODES or event.get("to") not in _PROTECTED_MODES
        case "handover":
            return incident.by_radio
        case "counter_failed" | "restriction":
            return not incident.by_radio
        case "emergency_brake":
            return bool(incident.event["event"] == "violation")
    return True
