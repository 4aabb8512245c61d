"""A seeded storm of network, node and plant faults, as the texts that `--fault` takes.

Each fault is one that a railway must survive: none weakens a brake unseen, or makes a vital wire lie. All end
within the storm, so that service can be expected to come back.
"""

from collections.abc import Callable
from random import Random

from railbed.topologies.run.system import System
from railbed.topologies.systems.registry import SYSTEMS

_SHORTEST_S, _LONGEST_S = 2.0, 150.0
_THREATS = ("duplicate", "reorder", "corrupt", "replay", "masquerade")
WAYS = ("up", "down", "both", "both")


def storm(system: System, seed: int | str, *, count: int, from_s: float, to_s: float) -> list[str]:
    random, faults = Random(f"{seed}/storm"), []
    draws: Draws = SYSTEMS[system.topology.system].storm_draws(system, random)
    for _ in range(count):
        family = random.choice(draws.families())
        # Evenly on a logarithmic scale, so that the short outages near a timeout are drawn as often as long
        # ones.
        for_s = min(_SHORTEST_S * (_LONGEST_S / _SHORTEST_S) ** random.random(), to_s - from_s)
        # Chance chose it, so nobody is misled if it finds nothing to hit.
        when = "at={:.1f}s for={:.1f}s must_hit=false"
        faults.append(f"{family()} {when.format(random.uniform(from_s, to_s - for_s), for_s)}")
    return faults


def as_target(name: str) -> str:
    return name.replace(" ", "_")


class Draws:
    """The faults of a CBTC line. Each other system's folder has a subclass."""

    longest_delay_s = 7.0

    def __init__(self, system: System, random: Random) -> None:
        self.system, self.random = system, random
        self.track = system.layout.track
        self.trains = [name for name in system.trains if system.topology.train(name).equipped]
        self.safe_links = [name for name, link in system.links.items() if link.kind in ("radio", "cable")]
        self.links = [name for name, link in system.links.items() if link.kind != "physical"]
        self._nodes = [node.name for node in system.plan.nodes if not node.is_plant]

    def families(self) -> list[Callable[[], str]]:
        return [self.network, self.node, self.plant]

    def network(self) -> str:
        choice = self.random.choice
        safe, way = choice(self.safe_links), choice(WAYS)
        return choice(
            (
                *self.cuts(safe, way),
                f"loss {safe} rate={self.random.randint(10, 90)}% dir={way}",
                f"delay {safe} by={self.random.uniform(0.2, self.longest_delay_s):.1f}s dir={way}",
                f"{choice(_THREATS)} {safe} rate=30%",
            )
        )

    def cuts(self, safe: str, way: str) -> list[str]:
        choice = self.random.choice
        doubled = f"{safe}.{choice('ab')}"
        return [
            f"cut {choice(self.links)} dir={way}",
            f"cut {choice(self.trains)}.radio dir={way}",
            f"cut {doubled if doubled in self.system.plan.links else safe}",
        ]

    def node(self) -> str:
        choice = self.random.choice
        node, offset = choice(self._nodes), f"{choice(('', '-'))}{self.random.uniform(0.5, 300):.1f}s"
        return choice((f"kill {node}", f"kill {node}", f"freeze {node}", f"clock {node} offset={offset}"))

    def plant(self) -> str:
        choice = self.random.choice
        train, station = choice(self.trains), as_target(choice(self.track.platforms).station)
        line = choice(
            ("complete", "doors_locked", "direction_forward", "no_emergency_brake", "traction_allowed")
        )
        return choice(
            (
                *self.track_and_wheels(train),
                f"counter {choice(self.track.sections).name}",
                f"platform_doors {station}",
                f"stop_button {station}",
                f"wire {train} line={line} volts={choice((0, 50))} contact={choice(('1', 'both'))}",
            )
        )

    def track_and_wheels(self, train: str) -> list[str]:
        """What every system's plant has."""
        choice, track = self.random.choice, self.track
        return [
            f"counter {choice(track.sections).name}",
            # A ring may have none.
            *(
                [f"points {choice(track.points).name} mode={choice(('undetected', 'stuck'))}"]
                if track.points
                else []
            ),
            f"balise {choice(track.balises).id}",
            f"sensor {train} unit={choice(('1', '2', 'radar'))} mode={choice(('open', 'stuck'))}",
            f"slide {train} by={self.random.randint(5, 30)}% axles={choice(('1', '2', 'both'))}",
        ]
