"""The kinds of train control. Each is a way to lay a line out and a choice of nodes to wire onto it."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from railbed.topologies.cbtc import lay_out_cbtc, wire_cbtc
from railbed.topologies.ctcs.wiring import lay_out_ctcs, wire_ctcs
from railbed.topologies.fao.layout import lay_out_fao
from railbed.topologies.fao.line import wire_fao
from railbed.topologies.layout import Layout
from railbed.topologies.schema import Topology
from railbed.topologies.wiring import Wired


class Wire(Protocol):
    def __call__(self, topology: Topology, layout: Layout, *, seeded_keys: bool) -> Wired: ...


class TrainControl(NamedTuple):
    # Raises InputError for a railway that cannot work.
    lay_out: Callable[[Topology], Layout]
    wire: Wire


# By the value of `system` in a topology file.
SYSTEMS = {
    "cbtc": TrainControl(lay_out_cbtc, wire_cbtc),
    "fao": TrainControl(lay_out_fao, wire_fao),
    "ctcs-ato": TrainControl(lay_out_ctcs, wire_ctcs),
}
