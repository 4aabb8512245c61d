"""Finds the doubts that the machine's lateness and a railway at a standstill cast on a run."""

from collections.abc import Mapping

from railbed.net.links.counters import HostCounters
from railbed.nodes.core.events.declaration import LAUNCHER, role_of
from railbed.nodes.core.node import NodeSetup
from railbed.nodes.core.ports.links import BusLink, SafeLink, TrdpLink, WireLink
from railbed.topologies.plans.waiting import first_movement_due_s
from railbed.topologies.referee.journeys import Journey
from railbed.topologies.run.doubt import Doubt
from railbed.topologies.run.system import System

# For a node whose links have no timeout: the shortest that the railway's own links usually have.
_USUAL_SLACK_S = 1.5
# For a command that came late to show in the train's speed, and for the brake to follow.
_AFTERMATH_S = 2.0
# Less than this is a train that settled on its brakes.
_LEAST_JOURNEY_M = 0.01


def of_lateness(
    system: System,
    counters: HostCounters,
    launcher_held: tuple[float, float],
    journeys: Mapping[str, Journey],
) -> list[Doubt]:
    """A late cycle alone changes nothing, as every node is told the true time.

    What does is a silence that reaches a timeout, a train that runs on unsteered into its ATP's curve, or
    control loops that run at a fraction of their rate.
    """
    slacks_s = {node.name: _slack_s(node.setup) for node in system.plan.nodes}
    slacks_s[LAUNCHER] = min(slacks_s.values())
    holds = {**counters.longest_holds, LAUNCHER: launcher_held}
    node = max(holds, key=lambda name: holds[name][0] / slacks_s[name])
    held_s, at_s = holds[node]
    if held_s >= slacks_s[node]:
        figures = {"held_s": round(held_s, 2), "at_s": round(at_s, 1), "slack_s": round(slacks_s[node], 2)}
        return [Doubt("held_up", {"node": node, **figures})]
    for node, held_s, at_s in counters.long_holds:
        journey = journeys.get(node.partition(".")[0])
        if journey and any(0 <= t - at_s <= held_s + _AFTERMATH_S for t in journey.brakes_s):
            return [
                Doubt("braked_when_held", {"node": node, "held_s": round(held_s, 2), "at_s": round(at_s, 1)})
            ]
    if 2 * counters.late_cycles > counters.cycles:
        return [Doubt("cycles_missed", {"late": counters.late_cycles, "total": counters.cycles})]
    return []


def of_standstill(system: System, distance_m: float, duration_s: float) -> list[Doubt]:
    if not system.trains or distance_m >= _LEAST_JOURNEY_M:
        return []
    due_s = first_movement_due_s(system.topology)
    if duration_s <= due_s:
        return []
    return [Doubt("no_movement", {"duration_s": round(duration_s), "due_s": round(due_s)})]


def never_registered(system: System, registered: set[str], journeys: Mapping[str, Journey]) -> list[str]:
    """A note for each train that ran with no zone controller, where those tell whom they take on."""
    topology = system.topology
    own_zone = not {"zc", "stc"}.isdisjoint(map(role_of, system.own))
    if "metro" not in system.descriptor.traits or own_zone or not topology.run.computer_events:
        return []
    return [
        f"{name} never registered with a zone controller, and ran {journey.distance_m:,.0f} m without one"
        for name, journey in journeys.items()
        if name not in registered and topology.train(name).equipped and journey.distance_m >= 1.0
    ]


def _slack_s(setup: NodeSetup) -> float:
    """By how much a node's packets may be late before a peer gives up on one of its links."""
    slacks_s = []
    for link in setup.links.values():
        if isinstance(link, SafeLink):
            slacks_s += [link.timeout_s - link.safety.period_s, link.safety.max_age_s]
        elif isinstance(link, WireLink):
            slacks_s.append(link.timeout_s - link.refresh_s)
        elif isinstance(link, TrdpLink | BusLink):
            slacks_s.append(link.timeout_s - link.cycle_s)
    return max(min(slacks_s, default=_USUAL_SLACK_S), setup.cycle_s)
