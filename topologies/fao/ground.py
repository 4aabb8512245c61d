"""The control centre of a driverless line."""

from railbed.nodes import config
from railbed.nodes.centre.ats import Ats
from railbed.nodes.fao.extended import Extended
from railbed.nodes.messages.fao import TRAIN_MONITOR
from railbed.topologies.cbtc import _ATS_IDS, _RBC_TYPE, START_TIME
from railbed.topologies.fao.layout import FaoLayout
from railbed.topologies.schema import Topology
from railbed.topologies.wiring import Member, Wiring


class PlainAts(Extended, Ats):
    def start(self) -> None:
        super().start()
        self._monitors = [self.safe(f"{train}.wake", TRAIN_MONITOR) for train in self.config.trains]

    def cycle(self) -> None:
        super().cycle()
        for port in self._monitors:
            port.send()


def wire_ground(wiring: Wiring, topology: Topology, layout: FaoLayout, trackside: Member) -> Member:
    """Returns the ATS, which the trains, zone controllers and interlockings are then wired to."""
    settings = config.AtsConfig(
        track=layout.track,
        trains=tuple(name for name in topology.train_names if topology.train(name).equipped),
        circuit=layout.circuit,
        headway_s=topology.fleet.headway_s,
        dwell_s=topology.fleet.dwell_s,
        start_time_s=START_TIME.timestamp(),
    )
    identity = (_ATS_IDS + 1, _RBC_TYPE)
    return wiring.add(Member("ats", PlainAts, settings, topology.timing.ats_cycle_s, identity=identity))


def wire_standby(wiring: Wiring, topology: Topology) -> None:
    """Called once everything else is wired."""
