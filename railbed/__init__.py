"""Railbed: an emulator of railway train control on real sockets.

The names in `__all__`, `__version__`, `railbed.messages` and `railbed.layers` are the public API.
Everything else may change in any release.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING

# net/, nodes/, safety_layer/ and topologies/ are symbolic links to the folders beside this one. In a checkout
# without links, as Git on Windows makes by default, they are looked for there.
if not os.path.isdir(os.path.join(__path__[0], "net")):
    __path__.append(os.path.dirname(__path__[0]))

# Before anything that it may stand in for is imported.
import_module("railbed.topologies.run.compiled").install()

if TYPE_CHECKING:
    from railbed.api.crew import Crew
    from railbed.api.dispatcher import Dispatcher
    from railbed.api.driver import Driver
    from railbed.api.failures import EventTimeout, Inconclusive, UnexpectedEvent, ViolationError
    from railbed.api.faults import Fault, Link, NodeHandle
    from railbed.api.line import Line, Result, TrainState, launch, run
    from railbed.api.live_capture import LiveCapture
    from railbed.captures.capture import Capture, CaptureWarning, read_capture
    from railbed.captures.packet import Packet
    from railbed.net.errors import HostError, NodeCrashed
    from railbed.nodes.core.own.api import Node, Port
    from railbed.topologies.errors import InputError
    from railbed.topologies.run.network import Network

    __version__: str

__all__ = [
    "Capture",
    "CaptureWarning",
    "Crew",
    "Dispatcher",
    "Driver",
    "EventTimeout",
    "Fault",
    "HostError",
    "Inconclusive",
    "InputError",
    "Line",
    "Link",
    "LiveCapture",
    "Network",
    "Node",
    "NodeCrashed",
    "NodeHandle",
    "Packet",
    "Port",
    "Result",
    "TrainState",
    "UnexpectedEvent",
    "ViolationError",
    "launch",
    "read_capture",
    "run",
]

_HOMES = {
    **dict.fromkeys(("Capture", "CaptureWarning", "read_capture"), "railbed.captures.capture"),
    **dict.fromkeys(("Node", "Port"), "railbed.nodes.core.own.api"),
    "Network": "railbed.topologies.run.network",
    "Packet": "railbed.captures.packet",
    **dict.fromkeys(("Fault", "Link", "NodeHandle"), "railbed.api.faults"),
    "Dispatcher": "railbed.api.dispatcher",
    "Driver": "railbed.api.driver",
    "Crew": "railbed.api.crew",
    "LiveCapture": "railbed.api.live_capture",
    "EventTimeout": "railbed.api.failures",
    "Inconclusive": "railbed.api.failures",
    "UnexpectedEvent": "railbed.api.failures",
    "ViolationError": "railbed.api.failures",
    "HostError": "railbed.net.errors",
    "NodeCrashed": "railbed.net.errors",
    "InputError": "railbed.topologies.errors",
}

if not TYPE_CHECKING:
    # Loaded on first use, because every node's process imports this package and needs none of it.
    def __getattr__(name):
        if name == "messages":
            return import_module("railbed.messages")
        if name == "__version__":
            return import_module("importlib.metadata").version("railbed")
        if name not in __all__:
            raise AttributeError(f"module 'railbed' has no attribute {name!r}")
        return getattr(import_module(_HOMES.get(name, "railbed.api.line")), name)

    def __dir__():
        return [*__all__, "__version__"]
