"""Reads a TRDP device configuration in TCNOpen's XML. Its times are microseconds, and SDT's milliseconds.

Wireshark's files are in a looser form of it, with names for the ids of datasets.
"""

import re
from collections.abc import Callable
from ipaddress import AddressValueError, IPv4Address
from itertools import islice
from pathlib import Path
from typing import TypeVar, cast

from railbed.net.trdp.config import (
    BusInterface,
    Called,
    Cyclic,
    DeviceConfig,
    Party,
    Role,
    SdtParameters,
    Telegram,
)
from railbed.net.trdp.datasets import TYPE_NAMES, TYPES, Dataset, Element
from railbed.net.trdp.md import MD_PORT, MOST_MD_BYTES
from railbed.net.trdp.pd import MOST_PD_BYTES, PD_PORT
from railbed.topologies.errors import InputError
from railbed.topologies.input.formats.xml_tree import Tag, read_xml
from railbed.topologies.input.hints import did_you_mean, nearest, shown

_Id = TypeVar("_Id")
_TYPES_BY_NUMBER = {str(number): name for name, (number, _) in reversed(TYPES.items())}
_DEEPEST_DATASET = 16
_MOST_NOTES = 30
# A multicast address, or the name of a group in a TCN URI.
_GROUP = re.compile(r"2(2[4-9]|3[0-9])\.|grp")
# What only tunes a stack's own memory, threads and callbacks.
_LOCAL = ("marshall", "callback")


def read_device(path: Path) -> DeviceConfig:
    root = read_xml(path)
    if root.name != "device":
        raise InputError(
            f"{root.place}: the file holds {shown(root.name)}, where a TRDP configuration has <device>. "
            "Check that it is the one you mean."
        )
    return _Reader(root).device


class _Reader:
    def __init__(self, root: Tag) -> None:
        self._notes: list[str] = []
        root.ignore("type", "leader-name", "device-configuration", "debug")
        host_name = root.text("host-name", "")
        declared = [tag for each in root.each("data-set-list") for tag in each.each("data-set")]
        self._declared = _by_id(declared, _dataset_id)
        # A dataset is also known by its name, and by its id in any case. An id wins.
        self._named = {tag.text("name", "").upper(): key for key, tag in self._declared.items()}
        self._named |= {key.upper(): key for key in self._declared if isinstance(key, str)}
        # With each dataset, how many levels it has.
        self._datasets: dict[int | str, tuple[Dataset, int]] = {}
        datasets = tuple(self._dataset(key, ()) for key in self._declared)
        self._sending = _by_id(
            root.one_or_empty("com-parameter-list").each("com-parameter"), lambda tag: tag.number("id")
        )
        for tag in self._sending.values():
            tag.ignore("qos", "ttl", "retries")
        interfaces = tuple(
            self._interface(tag, number, host_name)
            for number, tag in enumerate(root.one_or_empty("bus-interface-list").each("bus-interface"), 1)
        )
        if len({interface.name for interface in interfaces}) < len(interfaces):
            raise InputError(f"{root.place}: two bus interfaces have the same name. Change one.")
        if not (interfaces or datasets):
            raise InputError(f"{root.place}: the device has no <bus-interface> and no <data-set>. Add one.")
        notes = list(islice(root.unread(), _MOST_NOTES + 1)) + self._notes
        notes[_MOST_NOTES:] = ["Further notes are left out."] if len(notes) > _MOST_NOTES else []
        self.device = DeviceConfig(
            host_name=host_name, interfaces=interfaces, datasets=datasets, notes=tuple(notes)
        )

    def _dataset(self, key: int | str, within: tuple[int | str, ...]) -> Dataset:
        tag = self._declared[key]
        if key in within:
            raise InputError(f"{tag.place}: dataset {key} contains itself. Change the element's type.")
        if len(within) + self._datasets.get(key, (None, 1))[1] > _DEEPEST_DATASET:
            raise InputError(f"{tag.place}: datasets nest more than {_DEEPEST_DATASET} deep. Flatten them.")
        if key in self._datasets:
            return self._datasets[key][0]
        elements: dict[str, Element] = {}
        for index, each in enumerate(tag.each("element"), 1):
            each.ignore("unit", "scale", "offset", "bits", "bit")
            name = each.text("name", f"element{index}")
            while name in elements:
                name += f"_{index}"
            kind = self._type(each, (*within, key))
            elements[name] = Element(name, kind, each.number("array-size", 1, high=MOST_MD_BYTES))
        if not elements:
            raise InputError(f"{tag.place}: dataset {key} has no <element>. Add one, or remove it.")
        name = tag.text("name", key if isinstance(key, str) else f"dataset{key}")
        dataset = Dataset(key, name, tuple(elements.values()))
        if dataset.least_bytes > MOST_MD_BYTES:
            raise InputError(
                f"{tag.place}: dataset {key} takes {dataset.least_bytes:,} bytes, and no telegram holds "
                f"more than {MOST_MD_BYTES:,}. Check its array sizes."
            )
        inner = [
            self._datasets[each.type.id][1] for each in dataset.elements if isinstance(each.type, Dataset)
        ]
        self._datasets[key] = dataset, 1 + max(inner, default=0)
        return dataset

    def _type(self, tag: Tag, within: tuple[int | str, ...]) -> str | Dataset:
        written = tag.text("type")
        word = written.upper().lstrip("0")
        name, key = _TYPES_BY_NUMBER.get(word, word), self._referred_to(tag, "type")
        # To TCNOpen, UUID and its number are free for a dataset.
        if name in TYPE_NAMES and not (name == "UUID" and key in self._declared):
            return name
        if key not in self._declared:
            raise InputError(
                f"{tag.place}: the type {shown(written)} is neither TRDP's nor a dataset of this file."
                f"{did_you_mean(nearest(word[:40], TYPES))} TRDP has: {', '.join(TYPES)}."
            )
        return self._dataset(key, within)

    def _referred_to(self, tag: Tag, attribute: str) -> int | str:
        """The id of a dataset, or what is written if there is none."""
        written = _number_or_name(tag, attribute)
        if written in self._declared or isinstance(written, int):
            return written
        return self._named.get(written.upper(), written)

    def _interface(self, tag: Tag, number: int, host_name: str) -> BusInterface:
        tag.ignore("network-id", "leader-ip", "trdp-process")
        pd, md = tag.one_or_empty("pd-com-parameter"), tag.one_or_empty("md-com-parameter")
        pd.ignore(*_LOCAL, "timeout-value", "validity-behavior", "qos", "ttl")
        md.ignore(*_LOCAL, "connect-timeout", "num-sessions", "reply-timeout", "confirm-timeout")
        md.ignore("protocol", "retries", "qos", "ttl")
        address = tag.text("host-ip", "0.0.0.0")
        try:
            IPv4Address(address)
        except AddressValueError:
            raise InputError(
                f"{tag.place}: host-ip={shown(address)} is no IPv4 address. Write one such as 10.0.0.1."
            ) from None
        own = {address, host_name.lower()}
        return BusInterface(
            name=tag.text("name", f"interface{number}"),
            address=None if address == "0.0.0.0" else address,
            pd_port=pd.number("port", PD_PORT, 1, 65535),
            md_udp_port=md.number("udp-port", MD_PORT, 1, 65535),
            md_tcp_port=md.number("tcp-port", MD_PORT, 1, 65535),
            telegrams=tuple(self._telegram(each, pd, md, own) for each in tag.each("telegram")),
        )

    def _telegram(self, tag: Tag, pd: Tag, md: Tag, own: set[str]) -> Telegram:
        tag.ignore("create")
        com_id, dataset = tag.number("com-id"), None
        if key := tag.text("data-set-id", "") and self._referred_to(tag, "data-set-id"):
            if key in self._datasets:
                dataset = self._datasets[key][0]
            else:
                self._notes.append(f"{tag.place}: there is no dataset {key}, so the data stays bytes.")
        cyclic, called = tag.one("pd-parameter"), tag.one("md-parameter")
        if cyclic and dataset and dataset.least_bytes > MOST_PD_BYTES:
            raise InputError(
                f"{tag.place}: dataset {key} takes {dataset.least_bytes:,} bytes, and process data holds "
                f"{MOST_PD_BYTES:,}. Shorten it, or send it as message data."
            )
        sending = self._sending.get(chosen := tag.number("com-parameter-id", 0))
        if chosen and not sending:
            self._notes.append(f"{tag.place}: there is no com-parameter {chosen}, so the defaults hold.")
        usual = pd if cyclic else md
        sending = sending or usual
        timing = _cyclic(cyclic, pd) if cyclic else None
        period_s = (timing and timing.cycle_s) or SdtParameters.tx_period_s
        sources = tuple(self._party(each, period_s, "uri1", "uri2") for each in tag.each("source"))
        destinations = tuple(self._party(each, period_s, "uri") for each in tag.each("destination"))
        role = cast(Role, tag.choice("type", "", "source", "sink", "source-sink"))
        return Telegram(
            com_id=com_id,
            name=tag.text("name", ""),
            role=role or _role(sources, destinations, own),
            dataset=dataset,
            pd=timing,
            # As in TCNOpen, a telegram needs no parameters of its own to be message data.
            md=_called(called or tag.one_or_empty("md-parameter"), md, sending)
            if called or not cyclic
            else None,
            sources=sources,
            destinations=destinations,
            priority=sending.number("qos", usual.number("qos", 5 if cyclic else 3, high=7), high=7),
            ttl=sending.number("ttl", usual.number("ttl", 64, high=255), high=255),
        )

    def _party(self, tag: Tag, period_s: float, first: str, second: str | None = None) -> Party:
        """`period_s` is for an SDT channel that gives none."""
        tag.ignore("id", "name")
        safe = tag.one("sdt-parameter")
        # An empty URI, like the address 0.0.0.0, stands for any. So does none, where only SDT is described.
        uris = (
            tag.text(first, "0.0.0.0" if first in tag.attributes or (safe and not tag.attributes) else None),
            *filter(None, [second and tag.text(second, "")]),
        )
        if not safe:
            return Party(uris)
        # The schema says that 256 is version 1.0, while TCNOpen's library and examples use 1.
        version = safe.number("udv", low=1, high=0xFFFF)
        tx_period_ms = safe.number("tx-period", min(max(1, round(period_s * 1000)), 0xFFFF), 1, 0xFFFF)
        sdt = SdtParameters(
            smi=safe.number("smi1"),
            smi2=safe.number("smi2", 0),
            version=version >> 8 or version,
            tx_period_s=tx_period_ms / 1000,
            rx_period_s=safe.number("rx-period", tx_period_ms, 1, 0xFFFF) / 1000,
            n_rxsafe=safe.number("n-rxsafe", SdtParameters.n_rxsafe, 1, 255),
            n_guard=safe.number("n-guard", SdtParameters.n_guard, 1, 0xFFFF),
            cm_thr=safe.number("cm-thr", SdtParameters.cm_thr, 1),
            lmi_max=safe.number("lmi-max", SdtParameters.lmi_max, 1, 0xFFFF),
        )
        if sdt.n_rxsafe * sdt.rx_period_s < sdt.tx_period_s:
            self._notes.append(f"{safe.place}: a sink gives up after n-rxsafe, before the next data is due.")
        return Party(uris, sdt)


def _number_or_name(tag: Tag, attribute: str) -> int | str:
    written = tag.text(attribute)
    return written if written[0].isalpha() or written[0] == "_" else tag.number(attribute)


def _dataset_id(tag: Tag) -> int | str:
    return _number_or_name(tag, "name" if "name" in tag.attributes and "id" not in tag.attributes else "id")


def _by_id(tags: list[Tag], id_of: Callable[[Tag], _Id]) -> dict[_Id, Tag]:
    found: dict[_Id, Tag] = {}
    for tag in tags:
        if (first := found.setdefault(number := id_of(tag), tag)) is not tag:
            line = first.place.rpartition(", ")[2]
            raise InputError(f"{tag.place}: the <{tag.name}> at {line} has the id {number} too. Change one.")
    return found


def _cyclic(tag: Tag, usual: Tag) -> Cyclic:
    tag.ignore(*_LOCAL, "offset-address")
    behaviour = usual.choice("validity-behavior", "zero", "zero", "keep")
    return Cyclic(
        cycle_s=tag.number("cycle") / 1e6,
        timeout_s=tag.number("timeout", usual.number("timeout-value", 100_000)) / 1e6,
        keep=tag.choice("validity-behavior", behaviour, "zero", "keep") == "keep",
        redundancy_group=tag.number("redundant", 0),
    )


def _called(tag: Tag, usual: Tag, sending: Tag) -> Called:
    tag.ignore(*_LOCAL)
    return Called(
        tcp=tag.choice("protocol", usual.choice("protocol", "udp", "udp", "tcp"), "udp", "tcp") == "tcp",
        reply_timeout_s=tag.number("reply-timeout", usual.number("reply-timeout", 5_000_000)) / 1e6,
        confirm_timeout_s=tag.number("confirm-timeout", usual.number("confirm-timeout", 1_000_000)) / 1e6,
        retries=sending.number("retries", usual.number("retries", Called.retries, high=255), high=255),
    )


def _role(sources: tuple[Party, ...], destinations: tuple[Party, ...], own: set[str]) -> Role:
    """For a telegram with no type. A sink may name a destination too: the group that it joins."""
    from_hosts, to_hosts = (
        {uri.rpartition("@")[2].lower() for party in parties for uri in party.uris}
        for parties in (sources, destinations)
    )
    if from_hosts & own or (to_hosts and not from_hosts):
        return "source"
    to_others = any(not _GROUP.match(host) for host in to_hosts - own)
    return "source-sink" if to_others else "sink"
