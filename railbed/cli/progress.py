"""What a run shows on stderr while it lasts: events as they come, and in a terminal a live view."""

import time

import trio
from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from railbed.api.wording import clock_text, count_text, event_text
from railbed.cli.incidents import Incidents
from railbed.nodes.core.events.catalogue import declaration_of
from railbed.nodes.core.events.causes import BRAKE_CAUSES
from railbed.nodes.core.events.declaration import Event
from railbed.topologies.referee.journeys import Journey
from railbed.topologies.run.launcher import Launcher

_REFRESH_S = 0.25
# Where stderr is a file or a pipe, a line this often shows that the run is alive.
_PLAIN_LINE_S = 15.0
# With more trains than this, routine events would scroll the others away.
_MOST_TRAINS_FOR_ROUTINE = 3
_STYLES = {"warning": "yellow", "error": "red", "critical": "bold red"}


class Progress:
    def __init__(self, launcher: Launcher) -> None:
        self.incidents = Incidents()
        self._launcher = launcher
        self._console = Console(stderr=True, highlight=False, markup=False, emoji=False)
        self._to_print: list[Event] = []
        launcher.listeners.append(self._note)

    async def show(self) -> None:
        launcher, console = self._launcher, self._console
        topology, options = launcher.system.topology, launcher.options
        for note in topology.notes:
            console.print(f"note: {note}", style="dim", soft_wrap=True)
        how = "on the virtual clock"
        if options.clock == "real":
            processes = len(set(launcher.host.pids.values()))
            how = f"in {processes} process{'es' * (processes != 1)} at {topology.run.speed:g} times real time"
        console.print(
            f"{topology.name}: {count_text(topology.fleet.trains, 'train')} on {len(topology.line.stations)} "
            f"stations, {len(launcher.system.plan.nodes)} nodes {how}, seed {topology.run.seed}",
            soft_wrap=True,
        )
        try:
            await (self._show_live() if console.is_terminal else self._show_plain())
        finally:
            self._print_events()

    async def _show_live(self) -> None:
        with Live(console=self._console, auto_refresh=False, transient=True) as live:
            while True:
                self._print_events()
                live.update(self._view(), refresh=True)
                await trio.sleep(_REFRESH_S)

    async def _show_plain(self) -> None:
        line_due = time.monotonic() + _PLAIN_LINE_S
        while True:
            await trio.sleep(_REFRESH_S)
            self._print_events()
            if time.monotonic() >= line_due:
                line_due += _PLAIN_LINE_S
                self._console.print(self._headline(), soft_wrap=True)

    def _note(self, event: Event) -> None:
        few_trains = len(self._launcher.system.trains) <= _MOST_TRAINS_FOR_ROUTINE
        if self.incidents.note(event) or (few_trains and declaration_of(event).progress):
            self._to_print.append(event)

    def _print_events(self) -> None:
        events, self._to_print = self._to_print, []
        for event in events:
            style = _STYLES.get(declaration_of(event).severity)
            self._console.print(event_text(event), style=style, soft_wrap=True)

    def _headline(self) -> str:
        launcher = self._launcher
        now_s, end_s, events = (
            launcher.host.observed_s,
            launcher.options.end_s,
            launcher.recorder.tally.events,
        )
        parts = [
            f"{clock_text(now_s)} of {clock_text(end_s)} ({now_s / end_s:.0%})",
            count_text(self._launcher.recorder.tally.stops, "stop"),
            count_text(events["emergency_brake"], "emergency brake"),
            count_text(events["violation"], "violation"),
        ]
        if on_sight := len(self.incidents.on_sight):
            parts.append(f"{count_text(on_sight, 'train')} driven by sight")
        if late := launcher.host.counters().late_cycles:
            parts.append(count_text(late, "late cycle"))
        return ", ".join(parts)

    def _view(self) -> Group:
        launcher, (width, height) = self._launcher, self._console.size
        journeys = launcher.recorder.journeys.journeys
        trains = [train for train in launcher.system.trains if train in journeys]
        most_rows = max(3, height - 5)
        table = Table.grid(padding=(0, 2))
        for justify in ("left", "left", "right", "left"):
            table.add_column(justify=justify, no_wrap=True)
        for train in trains[:most_rows]:
            journey = journeys[train]
            speed = f"{abs(journey.truth.velocity_mps) * 3.6:3.0f} km/h"
            table.add_row(
                train, self._strip(journey, max(16, min(70, width - 52))), speed, self._doing(journey)
            )
        more = [Text(f"and {len(trains) - most_rows} more")] if len(trains) > most_rows else []
        return Group(Text(""), Text(self._headline(), style="bold"), table, *more)

    def _strip(self, journey: Journey, width: int) -> Text:
        """The line as a row of characters, with its stations and this train."""
        system, truth = self._launcher.system, journey.truth
        segments, length_m = system.layout.track.segments, system.topology.stock.length_m
        low_m, high_m = min(s.low_m for s in segments), max(s.high_m for s in segments)

        def column(chainage_m: float) -> int:
            return round((chainage_m - low_m) / (high_m - low_m) * (width - 1))

        cells = ["-"] * width
        for station in system.topology.line.stations:
            cells[column(station.at_m - length_m / 2)] = "o"
        here = column((truth.low_m + truth.high_m) / 2)
        head = (">" if truth.heading > 0 else "<", "bold reverse")
        return Text.assemble(("".join(cells[:here]), "dim"), head, ("".join(cells[here + 1 :]), "dim"))

    def _doing(self, journey: Journey) -> Text:
        truth = journey.truth
        if cause := self._launcher.recorder.tally.braking.get(truth.train):
            return Text(f"EMERGENCY BRAKE: {BRAKE_CAUSES.words(cause).en}", style="bold red")
        doing = "running" if truth.velocity_mps else "waiting"
        if journey.platform:
            doors = ", doors open" if truth.left_doors_open or truth.right_doors_open else ""
            doing = f"at {journey.platform.station}{doors}"
        if mode := self.incidents.on_sight.get(truth.train):
            return Text(f"in {mode}, {doing}", style="magenta")
        return Text(doing)
