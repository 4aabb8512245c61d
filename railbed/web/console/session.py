"""One run's console, without HTTP: what the routes read, and what they do."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any

from railbed.nodes.core.truth import VehicleTruth
from railbed.topologies.errors import InputError
from railbed.topologies.input.values import Choice, Integer, read_table
from railbed.topologies.run.file_names import REPORT
from railbed.topologies.run.launcher import Launcher
from railbed.web.console.cabs import Cabs
from railbed.web.console.desk import Desk
from railbed.web.console.faults import Faults
from railbed.web.console.journal import Journal
from railbed.web.console.network import Network
from railbed.web.console.pace import Pace
from railbed.web.console.replay import Origin, Replay
from railbed.web.console.schematic import Schematic, fixed_stretches
from railbed.web.console.seen import Seen
from railbed.web.console.tables import PlatformName
from railbed.web.console.things import Register, platform_name

# Of the JSON routes.
FORMAT = 1
_VIEWS = ("line", "network", "cab", "screens", "none")
_WHOLE = Integer(0, 2**53)


class Session:
    def __init__(self, launcher: Launcher, origin: Origin) -> None:
        self.ended = False
        self.launcher = launcher
        self.panel = panel = launcher.system.descriptor.panel.load()
        self.seen = seen = Seen(launcher, panel.terms, panel.signalling, panel.reading)
        self.replay = Replay(launcher.system.topology, origin)
        self.register = Register(seen, panel)
        self.journal = Journal(seen, panel)
        self.pace = Pace(launcher)
        self.faults = Faults(seen)
        self.network = Network(seen, panel)
        self.desk = Desk(seen, self.register, self.journal, self._note)
        self.cabs = Cabs(seen, panel, self.register, self._note)
        # When the late cycles are next counted, and their last count.
        self._late = (0.0, 0)

    def setup(self) -> dict[str, Any]:
        """All that stays the same for the whole run."""
        panel, topology, options = self.panel, self.seen.system.topology, self.launcher.options
        return {
            "format": FORMAT,
            "name": topology.name,
            "line": topology.line.name,
            "system": topology.system,
            "clock": options.clock,
            "seed": topology.run.seed,
            "end_s": options.end_s,
            "track": Schematic(
                self.seen.track, topology.line.stations, keeps_left=panel.keeps_left
            ).drawing(),
            "stations": [{"name": each.name, "at_m": each.at_m} for each in topology.line.stations],
            "marks": [mark._asdict() for mark in panel.marks(self.seen)],
            "stretches": fixed_stretches(self.seen.track),
            "network": self.network.drawing(),
            "kinds": self.register.words,
            "things": self.register.names,
            "commands": self.desk.catalogue(),
            "faults": self.faults.catalogue(),
            "display": panel.display,
            "lamps": [{"name": lamp.name, "words": lamp.words} for lamp in panel.lamps],
            "controls": self.cabs.catalogue(),
            "has_screens": bool(panel.screens),
            "terms": dict(panel.terms),
        }

    def state(self, query: Mapping[str, str]) -> dict[str, Any]:
        known = ("view", "after", "routine", "kind", "name", "train", "link", "node", "wires")
        read_table(query, "state", known)
        view = Choice("view", _VIEWS).read(query.get("view", "line"), "state")
        after = _WHOLE.read(query.get("after", 0), "state, after", argument=True)
        state = {
            "t": self.seen.now_s,
            "ended": self.ended,
            "pace": self.pace.state(),
            "violations": len(self.launcher.recorder.violations),
            "late_cycles": self._late_cycles(),
            "reasons": self._reasons(),
            "events": self.journal.events(after, routine="routine" in query),
            "alarms": self.journal.alarms(),
            "questions": self.desk.questions(),
            "person_dispatches": self.desk.taken,
            "faults": self.faults.state(),
        }
        # The page cannot ask again once the run has ended, so its last answer holds every view.
        views = _VIEWS if self.ended and view != "none" else (view,)
        self.network.meter(watched="network" in views)
        if view != "none":
            state["trains"] = self.seen.once("trains", self._trains)
            state["signalling"] = self.seen.signalling
        if "line" in views:
            state["platform_tags"] = self.seen.once("platform_tags", self._platform_tags)
        if "network" in views:
            state["network"] = self.network.state()
            train = str(self.register.find("train", query["train"], "state")) if "train" in query else None
            state["packets"] = self.network.packets(
                query.get("link"), query.get("node"), train, wires="wires" in query
            )
        if "cab" in views:
            state["cab"] = self.cabs.state(query.get("train", self.seen.system.trains[0]))
        if "screens" in views:
            state["screens"] = self._screens()
        if self.ended:
            state["results"] = self._results()
        if "kind" in query:
            state["rows"] = self._rows(
                query["kind"], self.register.find(query["kind"], query.get("name"), "state")
            )
        return state

    def acknowledge(self, order: object) -> None:
        keys = read_table(order, "acknowledge", ("id",))
        self.journal.acknowledge(_WHOLE.read(keys["id"], "acknowledge, id") if "id" in keys else None)

    def replay_text(self) -> str:
        return self.replay.text(self.faults.entries, self.launcher.options.clock)

    def _results(self) -> dict[str, Any]:
        try:
            replay = self.replay_text()
        except InputError:
            replay = None
        return {
            "report": str((self.launcher.options.folder / REPORT).resolve()),
            "replay": replay,
            "cabs": {train: self.cabs.state(train) for train in self.seen.system.trains},
        }

    def _note(self, act: str) -> None:
        self.replay.note(self.launcher.host.now_s, act)

    def _reasons(self) -> list[str]:
        """Why the run is inconclusive. Until its end, a fault may yet hit and a device be heard."""
        return list(map(str, self.launcher.doubts())) if self.ended else []

    def _late_cycles(self) -> int:
        # Adding up every process's counters is not free, so once in five emulated seconds will do.
        if self.launcher.options.clock == "real" and self.seen.now_s >= self._late[0]:
            self._late = self.seen.now_s + 5.0, self.launcher.host.counters().late_cycles
        return self._late[1]

    def _trains(self) -> list[dict[str, Any]]:
        return [self._train(truth) for name in self.seen.system.trains if (truth := self.seen.truth(name))]

    def _train(self, truth: VehicleTruth) -> dict[str, Any]:
        seen, name = self.seen, truth.train
        reading, platform = (
            seen.reading(name),
            self.launcher.recorder.journeys.journeys[name].platform,
        )
        return {
            "name": name,
            "t": truth.t,
            "low_m": round(truth.low_m, 2),
            "high_m": round(truth.high_m, 2),
            "segments": truth.segments,
            "axes": [truth.axis(index) for index in range(len(truth.segments))],
            "head": truth.head,
            "direction": truth.direction,
            "heading": truth.heading,
            "velocity_mps": round(truth.velocity_mps, 2),
            "doors_open": truth.left_doors_open or truth.right_doors_open,
            # A train that is switched off is held by it as a matter of course.
            "emergency_brake": truth.emergency_brake and not (reading and reading.driving == "off"),
            "station": platform.station if platform else None,
            "reading": reading._asdict() if reading else None,
            "tags": [row["look"] for row in self._rows("train", name, only_tags=True)],
        }

    def _platform_tags(self) -> dict[int, list[Any]]:
        rows = {
            p.id: self._rows("platform", platform_name(p), only_tags=True) for p in self.seen.track.platforms
        }
        return {number: [row["look"] for row in its] for number, its in rows.items() if its}

    def _rows(self, kind: str, name: str | PlatformName, *, only_tags: bool = False) -> list[dict[str, Any]]:
        states = (s for s in self.panel.states if s.on == kind and (s.tag or not only_tags))
        return [{"words": s.words, "look": found} for s in states if (found := s.read(self.seen, name))]

    def _screens(self) -> list[dict[str, Any]]:
        seen = self.seen
        places = seen.kept("desk_places", lambda: self.panel.desk_places(seen))
        return [
            {"node": node, "words": words, "place": places.get(node), "items": seen.screens.get(node, {})}
            for pattern, words in self.panel.screens.items()
            for node in seen.system.kinds
            if fnmatchcase(node, pattern)
        ]
