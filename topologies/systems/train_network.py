"""What a topology sets on the TRDP links of its trains, whichever system wired them."""

from msgspec.structs import replace

from railbed.net.hosts.deployment import NodePlan
from railbed.net.trdp.pd import LOCAL
from railbed.nodes.core.ports.trdp import TrdpLink
from railbed.topologies.input.schema import Topology


def with_topography(node: NodePlan, topology: Topology) -> NodePlan:
    if not node.setup.train:
        return node
    onboard = topology.train(node.setup.train).onboard
    topography = (onboard.etb_topo_count, onboard.op_train_topo_count)
    if topography == LOCAL:
        return node
    links = {
        port: replace(link, topography=topography) if isinstance(link, TrdpLink) else link
        for port, link in node.setup.links.items()
    }
    return replace(node, setup=replace(node.setup, links=links))
