"""When a train counts as back in service after faults: at a precise station stop, driven as it usually is."""

from railbed.topologies.input.schema import Topology
from railbed.topologies.systems.registry import SYSTEMS


def is_back_in_service(topology: Topology, name: str, error_m: float, level: str, mode: str) -> bool:
    """Of a stop that was made in this level and mode."""
    usual = SYSTEMS[topology.system].usual_stop(topology, name)
    return usual.level in (None, level) and usual.mode in (None, mode) and abs(error_m) <= usual.window_m
