"""Every kind of fault: those that any line can have, and those that the systems' descriptors bring."""

from railbed.topologies.faults import network, plant
from railbed.topologies.faults.kind import Kind
from railbed.topologies.input.declarations import declared_in
from railbed.topologies.systems.registry import SYSTEMS

KINDS = declared_in(
    (network.__name__, plant.__name__, *(module for one in SYSTEMS.values() for module in one.faults)), Kind
)
