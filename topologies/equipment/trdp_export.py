"""A node's side of the train network, as the XML that configures a TRDP stack to take its place."""

import re
from collections.abc import Mapping
from ipaddress import IPv4Address
from math import gcd
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from railbed.net.trdp.config import BusInterface, Cyclic, DeviceConfig, Party, Role, Telegram
from railbed.net.trdp.datasets import Dataset, dataset_of
from railbed.nodes.messages import catalogue, tcms
from railbed.topologies.errors import InputError

_RECORDS = {record.code: record for record in catalogue.DATASETS}
# A dataset with no heartbeat is sent once a second.
_SLOW_CYCLE_S = 1.0


def device_of(sheet: Mapping[str, Any]) -> DeviceConfig:
    """From the node's interface sheet. Each of its TRDP channels becomes a bus interface."""
    ports = [port for port in sheet["ports"].values() if port["kind"] == "trdp"]
    if not ports:
        raise InputError(f"{sheet['node']} has no TRDP link. Name an ATO whose train has one.")
    com_ids = sorted({code for port in ports for way in ("sends", "receives") for code in port[way].values()})
    datasets = {com_id: dataset_of(_RECORDS[com_id], com_id) for com_id in com_ids}
    interfaces = []
    for port in ports:
        for channel in port["channels"]:
            (heard_at, number), (sent_to, theirs) = channel["device"], channel["railbed"]
            if number != theirs:
                raise InputError(
                    f"{sheet['node']} hears {channel['name']} on port {number} and sends it to "
                    f"port {theirs}, "
                    "but a TRDP configuration has one port for both. Give both ends the same."
                )
            # In a group, frames come from the address at which Railbed meets the device.
            heard_from = sheet["via"] if IPv4Address(sent_to).is_multicast else sent_to
            telegrams = [
                _telegram(datasets[each], "source", port, sent_to) for each in port["sends"].values()
            ]
            telegrams += [
                _telegram(datasets[each], "sink", port, heard_at, heard_from)
                for each in port["receives"].values()
            ]
            interfaces.append(
                BusInterface(
                    name=channel["name"], address=sheet["address"], pd_port=number, telegrams=tuple(telegrams)
                )
            )
    return DeviceConfig(host_name=sheet["node"], interfaces=tuple(interfaces), datasets=(*datasets.values(),))


def _telegram(dataset: Dataset, role: Role, port: Mapping[str, Any], target: str, *source: str) -> Telegram:
    assert isinstance(dataset.id, int)
    beats = issubclass(_RECORDS[dataset.id], tcms.Dataset)
    cycle_s = port["cycle_s"] if beats else _SLOW_CYCLE_S
    return Telegram(
        com_id=dataset.id,
        name=dataset.name,
        role=role,
        dataset=dataset,
        pd=Cyclic(cycle_s=cycle_s, timeout_s=max(port["timeout_s"], 3 * cycle_s)),
        sources=(Party(source),) if source else (),
        # TCNOpen's own programs publish to every destination, except to a group that a sink joins.
        destinations=(Party((target,)),) if role == "source" or IPv4Address(target).is_multicast else (),
    )


def xml_of(device: DeviceConfig) -> str:
    """Its process data, in the order and with the names that TCNOpen's schema allows."""
    root = Element("device", {"host-name": _name(device.host_name, 15)})
    interfaces = _add(root, "bus-interface-list")
    for number, interface in enumerate(device.interfaces, 1):
        tag = _add(
            interfaces, "bus-interface", network_id=number, name=_name(interface.name, 15),
            host_ip=interface.address,
        )  # fmt: skip
        cycles_s = [telegram.pd.cycle_s for telegram in interface.telegrams if telegram.pd]
        # The stack sends only in its own cycle, so that must divide ours.
        _add(tag, "trdp-process", cycle_time=gcd(10_000, *map(_us, cycles_s)), traffic_shaping="off")
        # Without marshalling the stack sends a structure as it is in memory, with its gaps and byte order.
        _add(tag, "pd-com-parameter", port=interface.pd_port, qos=5, ttl=64, marshall="on")
        _add(tag, "md-com-parameter", udp_port=interface.md_udp_port, tcp_port=interface.md_tcp_port)
        for telegram in interface.telegrams:
            _add_telegram(tag, telegram)
    _add(_add(root, "com-parameter-list"), "com-parameter", id=1, qos=5, ttl=64)
    datasets = _add(root, "data-set-list")
    for dataset in device.datasets:
        tag = _add(datasets, "data-set", id=dataset.id, name=_name(dataset.name, 30))
        for element in dataset.elements:
            kind = element.type if isinstance(element.type, str) else element.type.id
            size = None if element.count == 1 else element.count
            _add(tag, "element", name=element.name, type=kind, array_size=size)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _add_telegram(interface: Element, telegram: Telegram) -> None:
    assert telegram.pd
    assert telegram.dataset
    tag = _add(
        interface, "telegram", name=_name(telegram.name, 30), com_id=telegram.com_id,
        data_set_id=telegram.dataset.id, com_parameter_id=1, type=telegram.role, create="on",
    )  # fmt: skip
    _add(
        tag, "pd-parameter", cycle=_us(telegram.pd.cycle_s), timeout=_us(telegram.pd.timeout_s), marshall="on"
    )
    for number, party in enumerate(telegram.sources, 1):
        _add(tag, "source", id=number, uri1=party.uris[0])
    for number, party in enumerate(telegram.destinations, 1):
        _add(tag, "destination", id=number, uri=party.uris[0])


def _add(parent: Element, tag: str, /, **attributes: object) -> Element:
    given = {key.replace("_", "-"): str(value) for key, value in attributes.items() if value is not None}
    return SubElement(parent, tag, given)


def _name(text: str, longest: int) -> str:
    return re.sub(r"\W|^(?=\d)", "_", text, flags=re.ASCII)[:longest]


def _us(duration_s: float) -> int:
    return round(duration_s * 1e6)
