"""Everything that is wrong with a topology's plan, each thing with its place."""

from collections.abc import Iterator
from typing import NamedTuple

from railbed.nodes.track.data import Signal
from railbed.nodes.track.graph import Track
from railbed.topologies.input.hints import shown
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.checks import balises
from railbed.topologies.plans.checks.distances import Distances
from railbed.topologies.plans.checks.movements import Movements
from railbed.topologies.plans.compiler.mistakes import Mistakes, PlanError
from railbed.topologies.plans.completion.steps import Completed
from railbed.topologies.plans.feasibility import stocks_of
from railbed.topologies.plans.format.records import Mistake, Problem, RouteRow
from railbed.topologies.systems.registry import SYSTEMS


class Report(NamedTuple):
    problems: list[Problem]
    routes: tuple[RouteRow, ...]


def check_plan(topology: Topology) -> Report:
    try:
        completed: Completed = SYSTEMS[topology.system].plan(topology)
    except PlanError as error:
        own = topology.line.plan.problems if topology.line.plan else ()
        return Report([*map(_as_problem, error.mistakes), *own], ())
    table = completed.table
    problems = [*map(_as_problem, table.mistakes), *completed.plan.problems]
    # Track that was left out for a mistake would make the rest look unworkable.
    if not table.mistakes:
        problems += _Working(topology, completed).problems()
    return Report(list(dict.fromkeys(problems)), table.rows)


def _as_problem(mistake: Mistake) -> Problem:
    return Problem("mistake", mistake.place, mistake.text)


class _Working:
    """Whether the topology's trains can be worked on a plan that has no mistake."""

    def __init__(self, topology: Topology, completed: Completed) -> None:
        self._topology, self._compiled = topology, completed.compiled
        self._track = Track.of(completed.track)
        self._movements = Movements(self._track)
        self._place_of = Mistakes(completed.plan).place_of
        self._signal_rows = {row.name: row for row in completed.plan.signals}
        # Its drivers go by the cab signal, and its balises follow rules of their own.
        self._is_high_speed = "high_speed" in SYSTEMS[topology.system].traits

    def problems(self) -> Iterator[Problem]:
        yield from self._signals_inside_sections()
        yield from self._platforms()
        yield from self._braking()
        if not self._is_high_speed:
            yield from self._balises()

    def _at_signal(self, signal: Signal) -> str:
        return self._place_of(self._signal_rows[signal.name])

    def _at(self, segment: int, at_m: float) -> str:
        return f"{self._place_of(None)}, track {shown(self._compiled.track_name(segment))} at {at_m:.12g} m"

    def _signals_inside_sections(self) -> Iterator[Problem]:
        track = self._track
        for route in track.data.routes:
            signal = track.data.signals[route.signal - 1]
            if (section := track.segments[signal.segment].section) in route.sections:
                yield Problem(
                    "signal_inside_section",
                    self._at_signal(signal),
                    f"a train that waits at it occupies {shown(track.data.sections[section - 1].name)}, "
                    "which its route runs over, so it cannot clear. Put a detector at the signal.",
                )

    def _platforms(self) -> Iterator[Problem]:
        for platform in self._movements.unreachable():
            yield Problem(
                "unreachable_platform",
                self._place_of(self._compiled.platform_rows[platform.id - 1]),
                f"no train can come to this platform of {shown(platform.station)} from another station. "
                "Check the joints, signals and routes that lead to it.",
            )

    def _braking(self) -> Iterator[Problem]:
        topology, data = self._topology, self._track.data
        restricted_mps = max(topology.train(name).onboard.rm_kmh for name in topology.train_names) / 3.6
        for stock in stocks_of(topology):
            distances, train = Distances(self._track, stock, topology.timing.atp_cycle_s), shown(stock.name)
            top_mps = restricted_mps if self._is_high_speed else stock.max_speed_kmh / 3.6
            for signal in data.signals:
                if short := distances.overlap(signal, restricted_mps):
                    yield Problem(
                        "short_overlap",
                        self._at_signal(signal),
                        f"its overlap ends {short.has_m:.0f} m beyond the waiting place, and {train} needs "
                        f"{short.needs_m:.0f} m to stop from {3.6 * restricted_mps:g} km/h. Lengthen it.",
                    )
                if short := distances.sighting(signal, self._signal_rows[signal.name].sighting_m, top_mps):
                    yield Problem(
                        "short_sighting",
                        self._at_signal(signal),
                        f"it is seen from {short.has_m:.0f} m, and {train} needs {short.needs_m:.0f} m "
                        "to stop at it. Move it, or lower the limit before it.",
                    )
            for stop in data.stops:
                if short := distances.beyond_mark(stop):
                    yield Problem(
                        "short_overlap",
                        self._at(stop.segment, stop.mark_m),
                        f"there are {short.has_m:.0f} m beyond the mark of {shown(stop.station)}, and "
                        f"{train} needs {short.needs_m:.0f} m. Move the mark back, or lengthen the overlap.",
                    )

    def _balises(self) -> Iterator[Problem]:
        for segment, at_m in balises.gaps(self._movements):
            yield Problem(
                "too_few_balises",
                self._at(segment, at_m),
                f"after the balise here a train runs over {balises.LONGEST_GAP_M:,.0f} m without another, "
                "and may lose its position. Add some.",
            )
        for stop in self._track.data.stops:
            if stop.platform and balises.is_unguided(self._track, stop):
                yield Problem(
                    "too_few_balises",
                    self._at(stop.segment, stop.mark_m),
                    f"a train reads no balise in the last {balises.TO_MARK_M:g} m to the mark of "
                    f"{shown(stop.station)}, and may miss it. Add one.",
                )
