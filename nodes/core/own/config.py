"""What a user's node is to be run with. Plain data that can be sent."""

from typing import Any, Literal

from msgspec import Struct

PortKind = Literal["wire", "trdp", "bus", "safety", "datagrams", "stream"]


class PortPlan(Struct, frozen=True, kw_only=True):
    kind: PortKind
    # By their names in `railbed.messages`. A port with neither carries bytes.
    receives: tuple[str, ...] = ()
    sends: tuple[str, ...] = ()
    # The code in the GAL header of a safety link.
    interface: int = 0
    # It is this end that opens the connection of a stream.
    calls: bool = False


class OwnConfig(Struct, frozen=True, kw_only=True):
    # The class itself, or "module:Class" for another process.
    node_class: Any
    ports: dict[str, PortPlan]
    # As JSON, so that a node gets the same types on both clocks, and a fresh copy in each life.
    config_json: bytes
    # Events that others would take for the referee's or the launcher's word.
    reserved_events: tuple[str, ...]
