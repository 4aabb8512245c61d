"""The kinds of train control. Each is a way to lay a line out and a choice of nodes to wire onto it."""

import pkgutil
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.layout import Layout
from railbed.topologies.systems.cbtc.wiring import lay_out_cbtc, wire_cbtc
from railbed.topologies.systems.wiring import Wired


class Wire(Protocol):
    def __call__(self, topology: Topology, layout: Layout, *, seeded_keys: bool) -> Wired: ...


class TrainControl(NamedTuple):
    # Raises InputError for a railway that cannot work.
    lay_out: Callable[[Topology], Layout]
    wire: Wire
    # Given the system and a generator, the `storm.Draws` of its faults.
    storm_draws: Callable[..., Any]


def _later(name: str) -> Callable[..., Any]:
    """A function that is imported when it is called, so that a run does not load other systems' nodes."""
    return lambda *given, **named: pkgutil.resolve_name(f"railbed.topologies.{name}")(*given, **named)


# By the value of `system` in a topology file.
SYSTEMS = {
    "cbtc": TrainControl(lay_out_cbtc, wire_cbtc, _later("faults.storm:Draws")),
    "fao": TrainControl(
        _later("plans.fao:lay_out_fao"),
        _later("systems.fao.wiring:wire_fao"),
        _later("systems.fao.storm:DriverlessDraws"),
    ),
    "maglev": TrainControl(
        _later("plans.maglev:lay_out_maglev"),
        _later("systems.maglev.wiring:wire_maglev"),
        _later("systems.maglev.storm:MaglevDraws"),
    ),
    "ctcs-ato": TrainControl(
        _later("systems.ctcs.wiring:lay_out_ctcs"),
        _later("systems.ctcs.wiring:wire_ctcs"),
        _later("systems.ctcs.storm:HighSpeedDraws"),
    ),
}
