"""Nodes that disagree with their wiring, in a module that another process can import."""

from railbed.nodes.core.node import Node
from railbed.nodes.messages.wires import DeEnergised


class DeafAto(Node):
    config_type = object

    def start(self):
        self.train_network()
        self.wire("atp", DeEnergised)


class InquisitiveAto(DeafAto):
    def start(self):
        self.wire("galley", DeEnergised)
