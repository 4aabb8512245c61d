"""The plan, nodes and links of a CBTC line."""

from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.feasibility import check_layout, check_line
from railbed.topologies.plans.layout import Layout, generate
from railbed.topologies.systems.metro import Metro
from railbed.topologies.systems.wiring import Wiring


def lay_out(topology: Topology) -> Layout:
    check_line(topology)
    layout = generate(topology)
    check_layout(topology, layout)
    return layout


def wire(topology: Topology, layout: Layout, wiring: Wiring) -> None:
    line = Metro(topology, layout, wiring)
    line.add_ats()
    line.add_trackside()
    line.join_ground()
    for name in topology.train_names:
        line.add_train(name)
