"""The circuit by which each interlocking works what a driverless line has beside its points and signals."""

from railbed.nodes.core.config import interlocking
from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.wire import OpenWire, WirePort
from railbed.nodes.messages.fao.wires import SiteControls
from railbed.nodes.plant.config import TracksideConfig


class SiteCircuits(Function):
    def __init__(self, config: TracksideConfig, circuit: OpenWire) -> None:
        self.ports: list[WirePort[SiteControls]] = [
            circuit(interlocking(area), SiteControls) for area in range(1, config.track.zones + 1)
        ]
