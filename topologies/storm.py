"""A seeded storm of network, node and plant faults, as the texts that `--fault` takes.

Each fault is one that a railway must survive: none makes a brake weaker or a vital wire lie. All end within
the storm, so that service can be expected to come back.
"""

from collections.abc import Callable
from random import Random

from railbed.topologies.system import System

_SHORTEST_S, _LONGEST_S = 2.0, 150.0
_THREATS = ("duplicate", "reorder", "corrupt", "replay", "masquerade")


def storm(system: System, seed: int, *, count: int, from_s: float, to_s: float) -> list[str]:
    random, faults = Random(f"{seed}/storm"), []
    draws = (_HighSpeedDraws if system.topology.system == "ctcs-ato" else _Draws)(system, random)
    for _ in range(count):
        family = random.choice((draws.network, draws.node, draws.plant))
        # Evenly on a logarithmic scale, so that the short outages near a timeout are drawn as often as long
        # ones.
        for_s = min(_SHORTEST_S * (_LONGEST_S / _SHORTEST_S) ** random.random(), to_s - from_s)
        faults.append(f"{family()} at={random.uniform(from_s, to_s - for_s):.1f}s for={for_s:.1f}s")
    return faults


class _Draws:
    def __init__(self, system: System, random: Random) -> None:
        self._random = random
        self._track = system.layout.track
        self._trains = [name for name in system.trains if system.topology.train(name).equipped]
        self._nodes = [node.name for node in system.plan.nodes if not node.is_plant]
        self._safe_links = [name for name, link in system.links.items() if link.kind in ("radio", "cable")]
        self._links = [name for name, link in system.links.items() if link.kind != "physical"]

    def network(self) -> str:
        random = self._random
        safe, way = random.choice(self._safe_links), random.choice(("up", "down", "both", "both"))
        return self._one_of(
            lambda: f"cut {random.choice(self._links)} dir={way}",
            lambda: f"cut {random.choice(self._trains)}.radio dir={way}",
            lambda: f"cut {safe}.{random.choice('ab')}",
            lambda: f"loss {safe} rate={random.randint(10, 90)}% dir={way}",
            lambda: f"delay {safe} by={random.uniform(0.2, 7):.1f}s dir={way}",
            lambda: f"{random.choice(_THREATS)} {safe} rate=30%",
        )

    def node(self) -> str:
        random = self._random
        node = random.choice(self._nodes)
        return self._one_of(
            lambda: f"kill {node}",
            lambda: f"kill {node}",
            lambda: f"freeze {node}",
            lambda: f"clock {node} offset={random.choice(('', '-'))}{random.uniform(0.5, 300):.1f}s",
        )

    def plant(self) -> str:
        random, track = self._random, self._track
        train, station = random.choice(self._trains), random.choice(track.platforms).station.replace(" ", "_")
        unit, contact = random.choice(("1", "2", "radar")), random.choice(("1", "both"))
        line = random.choice(
            ("complete", "doors_locked", "direction_forward", "no_emergency_brake", "traction_allowed")
        )
        return self._one_of(
            lambda: f"counter {random.choice(track.sections).name}",
            lambda: f"counter {random.choice(track.sections).name}",
            lambda: (
                f"points {random.choice(track.points).name} mode={random.choice(('undetected', 'stuck'))}"
            ),
            lambda: f"platform_doors {station}",
            lambda: f"stop_button {station}",
            lambda: f"balise {random.choice(track.balises).id}",
            lambda: f"sensor {train} unit={unit} mode={random.choice(('open', 'stuck'))}",
            lambda: f"slide {train} by={random.randint(5, 30)}% axles={random.choice(('1', '2', 'both'))}",
            lambda: f"wire {train} line={line} volts={random.choice((0, 50))} contact={contact}",
        )

    def _one_of(self, *draws: Callable[[], str]) -> str:
        return self._random.choice(draws)()


class _HighSpeedDraws(_Draws):
    def network(self) -> str:
        random = self._random
        train, safe = random.choice(self._trains), random.choice(self._safe_links)
        way = random.choice(("up", "down", "both", "both"))
        return self._one_of(
            lambda: f"cut {random.choice(self._links)} dir={way}",
            lambda: f"cut {train}.gprs dir={way}",
            lambda: f"loss {safe} rate={random.randint(10, 90)}% dir={way}",
            lambda: f"delay {safe} by={random.uniform(0.2, 12):.1f}s dir={way}",
            lambda: f"{random.choice(_THREATS)} {safe} rate=30%",
        )

    def plant(self) -> str:
        random, track = self._random, self._track
        train, station = random.choice(self._trains), random.choice(track.platforms).station.replace(" ", "_")
        return self._one_of(
            lambda: f"counter {random.choice(track.sections).name}",
            lambda: (
                f"points {random.choice(track.points).name} mode={random.choice(('undetected', 'stuck'))}"
            ),
            lambda: f"platform_doors {station} mode={random.choice(('unlocked', 'bypassed'))}",
            lambda: f"balise {random.choice(track.balises).id}",
            lambda: f"sensor {train} unit={random.choice(('1', '2', 'radar'))}",
            lambda: f"slide {train} by={random.randint(5, 30)}% axles={random.choice(('1', '2', 'both'))}",
            lambda: f"{random.choice(('ato_board', 'ato_refused', 'main_breaker', 'no_traction'))} {train}",
        )
