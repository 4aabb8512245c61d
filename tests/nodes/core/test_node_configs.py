"""Only the real clock rebuilds a node's config from plain data, so no virtual run shows a wrong type."""

import pytest

from railbed.topologies.input.loader import builtins, load
from railbed.topologies.run.assembly import build

# No built-in has the nodes of a maglev line's depot.
LINES = [*((name, {}) for name in builtins()), ("maglev", {"signalling.depot": "equipped"})]


@pytest.mark.parametrize(("topology", "settings"), LINES)
def test_each_node_declares_the_type_of_config_that_it_is_given(topology, settings):
    system = build(load(topology, trains=2, settings=settings), real_clock=False)
    wrong = [
        node.name
        for node in system.plan.nodes
        if getattr(system.kinds[node.name], "config_type", None) is not type(node.setup.config)
    ]
    assert wrong == []
