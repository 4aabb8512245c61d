"""The interface sheet: all that a program or a device must know to take a node's place. It holds no key."""

from typing import TYPE_CHECKING, Any

from msgspec.structs import asdict

from railbed.net.codec.declaration import Record
from railbed.net.codec.rows import rows_of
from railbed.net.hosts.devices import Route, located
from railbed.nodes.core.own.config import PortPlan
from railbed.nodes.core.own.names import BY_NAME, NAME_OF, with_inner_records
from railbed.nodes.core.ports.links import SafeLink
from railbed.nodes.messages.bus import BUS_MESSAGES
from railbed.nodes.messages.gal import PROTOCOL_VERSION
from railbed.nodes.messages.gal_header import GalHeader
from railbed.topologies.equipment.routes import port_of

if TYPE_CHECKING:
    from railbed.topologies.run.system import System

FORMAT = 1
# What a command is told in its environment, and so what stands for its addresses until it is run.
ADDRESS, VIA = "RAILBED_ADDRESS", "RAILBED_VIA"

_FIGURES = ("timeout_s", "refresh_s", "cycle_s", "is_master")
_SAFETY = (
    "own_id own_type peer_id peer_type initiator transport networks timing mac period_s timeout_s max_age_s "
    "retry_s application_type typed_ale_ids cyclic"
)


def sheet_of(
    system: "System", name: str, block: int | None = None, run_keys: str | None = None
) -> dict[str, Any]:
    """The block of addresses and the run's own key file are known only in a run."""
    own, node = system.own[name], next(node for node in system.plan.nodes if node.name == name)
    device = own.device
    assert device
    addresses = device.addresses(block or 0) if block or device.address else (f"${ADDRESS}", f"${VIA}")
    routes, ports, records = {route.channel: route for route in device.routes}, {}, list[type[Record]]()
    for port, plan in own.ports.items():
        channels = [routes[one.name] for one in node.channels if port_of(one, node) == port]
        ports[port] = _port(plan, node.setup.links[port]) | {
            "channels": [_channel(route, addresses) for route in channels]
        }
        framing = (GalHeader,) if plan.interface else BUS_MESSAGES if plan.kind == "bus" else ()
        records += [*framing, *(BY_NAME[message] for message in (*plan.receives, *plan.sends))]
    has_keys = any(plan.kind == "safety" for plan in own.ports.values())
    return {
        "format": FORMAT,
        "node": name,
        "topology": system.topology.name,
        "system": system.topology.system,
        "command": list(device.command) or None,
        "address": addresses[0],
        "via": addresses[1],
        "cycle_s": node.setup.cycle_s,
        "speed": system.topology.run.speed,
        "keys": (own.equipment.keys or system.topology.safety.keys or run_keys) if has_keys else None,
        "ports": ports,
        "layouts": {
            _name(record): [
                row._replace(content=row.content.replace("`", ""))._asdict() for row in rows_of(record, _name)
            ]
            for record in with_inner_records(records)
        },
        "config": own.config,
    }


def _port(plan: PortPlan, link: Any) -> dict[str, Any]:
    described = {"kind": plan.kind, "peer": link.peer, "link": link.name}
    described |= {key: value for key, value in asdict(link).items() if key in _FIGURES and value != 0.0}
    if plan.kind == "bus":
        described["is_master"] = link.is_master
    if isinstance(link, SafeLink):
        described["safety"] = {key: getattr(link.safety, key) for key in _SAFETY.split()}
    if plan.interface:
        described["gal"] = {
            "interface": plan.interface,
            "data_version": link.data_version,
            "protocol_version": PROTOCOL_VERSION,
        }
    for way, names in (("receives", plan.receives), ("sends", plan.sends)):
        described[way] = {name: BY_NAME[name].code for name in names}
    return described


def _channel(route: Route, addresses: tuple[str, str]) -> dict[str, Any]:
    device, railbed = located(route, addresses)
    return {
        "name": route.channel,
        "transport": route.transport,
        "device": None if route.transport == "tcp-client" else list(device),
        "railbed": None if route.transport == "tcp-server" else list(railbed),
    }


def _name(record: type[Record]) -> str:
    return NAME_OF.get(record, record.__name__)
