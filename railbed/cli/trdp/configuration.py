"""`railbed trdp show` and `run`: the commands around a device's XML configuration."""

import json
from collections.abc import Iterator
from dataclasses import asdict, replace
from ipaddress import AddressValueError, IPv4Address
from pathlib import Path
from typing import Any

import click

from railbed.cli.trdp import values
from railbed.cli.trdp.bench import Bench, on_bench, sdt_option, warn
from railbed.cli.trdp.process_data import beat_option, beating, fill, follower_option, roles
from railbed.net.trdp.config import BusInterface, DeviceConfig, Party, Telegram
from railbed.net.trdp.datasets import Dataset, Element
from railbed.net.trdp.md_session import Arrived, Listener
from railbed.net.trdp.pd_session import Publisher, Subscriber
from railbed.text import printable, table_lines
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.trdp_xml import read_device
from railbed.topologies.input.units import format_duration

# Quicker than any real cycle: a file that asks for less has most likely taken microseconds for milliseconds.
_SHORTEST_CYCLE_S = 0.001


@click.command()
@click.argument("file")
@click.option("--json", "as_json", is_flag=True, help="Print all that was read, as JSON.")
def show(file: str, as_json: bool) -> None:
    """Check a device's XML configuration, and list its telegrams and datasets."""
    device = read_device(Path(file))
    for note in device.notes:
        warn(note)
    if as_json:
        click.echo(json.dumps(_plain(device), indent=1, ensure_ascii=False))
    else:
        for line in _lines(device):
            click.echo(printable(line))


def _plain(device: DeviceConfig) -> dict[str, Any]:
    """Datasets refer to one another by id, as in the file."""
    interfaces = [
        asdict(replace(interface, telegrams=()))
        | {
            "telegrams": [
                asdict(replace(each, dataset=None)) | {"dataset": each.dataset and each.dataset.id}
                for each in interface.telegrams
            ]
        }
        for interface in device.interfaces
    ]
    datasets = [
        {
            "id": dataset.id,
            "name": dataset.name,
            "least_bytes": dataset.least_bytes,
            "elements": [
                {"name": each.name, "type": getattr(each.type, "id", each.type), "count": each.count}
                for each in dataset.elements
            ],
        }
        for dataset in device.datasets
    ]
    return {"host_name": device.host_name, "interfaces": interfaces, "datasets": datasets}


def _lines(device: DeviceConfig) -> Iterator[str]:
    yield f"device {device.host_name}"
    for interface in device.interfaces:
        yield f"interface {interface.name}, {interface.address or 'no address'}, port {interface.pd_port}"
        rows = [(str(one.com_id), one.name, one.role, ", ".join(_terms(one))) for one in interface.telegrams]
        yield from table_lines(rows, right={0}, indent=2)
    for dataset in device.datasets:
        varies = any(not element.count for element in dataset.elements)
        yield f"dataset {dataset.id} {dataset.name}, {dataset.least_bytes} bytes{' or more' * varies}"
        yield from table_lines([(each.name, _type_text(each)) for each in dataset.elements], indent=2)


def _type_text(element: Element) -> str:
    kind = element.type.name if isinstance(element.type, Dataset) else element.type
    return kind if element.count == 1 else f"{kind}[{element.count or ''}]"


def _terms(telegram: Telegram) -> Iterator[str]:
    if pd := telegram.pd:
        yield f"every {format_duration(pd.cycle_s)}" if pd.cycle_s else "pulled"
        if telegram.role != "source" and pd.timeout_s:
            yield f"timeout {format_duration(pd.timeout_s)}"
        if pd.redundancy_group:
            yield f"redundancy group {pd.redundancy_group}"
    if telegram.md:
        yield f"message data over {'TCP' if telegram.md.tcp else 'UDP'}"
    if telegram.dataset:
        yield f"dataset {telegram.dataset.id}"
    for word, parties in (("from", telegram.sources), ("to", telegram.destinations)):
        for party in parties:
            yield f"{word} {' or '.join(party.uris)}{f' (SMI {party.sdt.smi})' if party.sdt else ''}"


class _Hosts:
    """Turns a file's URIs into addresses. A file alone never leads off this machine."""

    def __init__(self, flags: tuple[str, ...]) -> None:
        self._given = {}
        for flag in flags:
            name, equals, text = flag.rpartition("=")
            if not (name and equals):
                raise InputError(f"--host {shown(flag)}: write NAME=ADDRESS, such as dev1.car1=127.0.0.2.")
            self._given[name.lower()] = values.address(text, "--host")
        self.found: list[str] = []

    def of(self, *parties: Party) -> tuple[str, ...]:
        return tuple(self.address(uri) for party in parties for uri in party.uris)

    def address(self, uri: str) -> str:
        host = uri.rpartition("@")[2]
        try:
            found = self._given.get(host.lower()) or str(IPv4Address(host))
        except AddressValueError:
            raise InputError(
                f"the file names the host {shown(host)}, and names are not looked up. "
                "Give its address with --host NAME=ADDRESS."
            ) from None
        if found != "0.0.0.0":
            self.found.append(values.address(found, shown(uri)))
        return found


@click.command()
@click.argument("config", metavar="FILE")
@click.option("--interface", metavar="NAME", help="Which bus interface, if the file has several.")
@click.option("--host", "hosts", multiple=True, metavar="NAME=IP", help="For a name or address in the file.")
@click.option("--set", "settings", multiple=True, metavar="COMID:NAME=VALUE", help="An element to send.")
@beat_option
@follower_option
@sdt_option
@on_bench
def run(
    bench: Bench,
    interface: str | None,
    hosts: tuple[str, ...],
    settings: tuple[str, ...],
    beat: str | None,
    follower: bool,
) -> int:
    """Be the device that an XML configuration describes.

    It publishes and subscribes to the process data, answers pull requests, and echoes requests.
    """
    chosen, names = _interface(bench.telegrams.device, interface), _Hosts(hosts)
    publishers = [each for telegram in chosen.telegrams for each in _publishers(bench, telegram, names)]
    _fill_all(bench, publishers, settings)
    subscribers, listeners = [], []
    pd_groups: set[str | None] = {None} if any(telegram.pd for telegram in chosen.telegrams) else set()
    md_groups: set[str | None] = set()
    sinks = [telegram for telegram in chosen.telegrams if telegram.role != "source"]
    for telegram in sinks:
        groups = set(filter(values.is_group, names.of(*telegram.destinations)))
        for party in telegram.sources or (Party(()),):
            sources = () if "0.0.0.0" in (listed := names.of(party)) else listed
            if pd := telegram.pd:
                sdt = party.sdt or next((each.sdt for each in telegram.destinations if each.sdt), None)
                channel = bench.telegrams.channel_of(telegram.com_id, sdt, pd.cycle_s)
                timeout_s = pd.timeout_s if pd.cycle_s else 0.0
                subscribers.append(Subscriber(telegram.com_id, timeout_s, sources, pd.keep, channel))
                pd_groups |= groups
            if telegram.md:
                listeners.append(Listener(telegram.com_id, sources=sources))
                md_groups |= set() if telegram.md.tcp else groups | {None}
    if not (publishers or subscribers or listeners):
        raise InputError(
            f"the interface {shown(chosen.name)} has nothing to publish or to wait for. Check it."
        )
    if not (bench.address and values.is_outside(bench.address)):
        bench.address = bench.address or (chosen.address and names.address(chosen.address))
        if outside := next(filter(values.is_outside, names.found), None):
            raise InputError(
                f"the file names {outside}, which is outside this machine. To go on that network, give your "
                f"address there with --address. To stay on loopback, use --host {outside}=127.0.0.2."
            )
    beat_once = beating(bench, publishers, beat)
    device = bench.open(ports=(chosen.pd_port, chosen.md_udp_port))
    for publisher in publishers:
        publisher.topography = device.pd.topography
        device.pd.publish(publisher, device.now_s)
    for subscriber in subscribers:
        device.pd.subscribe(subscriber, device.now_s)
    device.md.listeners += listeners
    for group in pd_groups:
        device.hear_pd(group)
    for group in md_groups:
        device.hear_md(group)
    if any(telegram.md and telegram.md.tcp for telegram in sinks):
        device.accept_md(chosen.md_tcp_port if device.md_port == chosen.md_udp_port else None)
    roles(bench, sorted({each.redundancy_group for each in publishers} - {0}), leading=not follower)
    doing = f"{len(publishers)} published, {len(subscribers)} subscribed to, {len(listeners)} listened for"
    for event in bench.events(doing, each_step=beat_once):
        if isinstance(event, Arrived) and event.frame.type == b"Mr":
            device.md.reply(event.frame.session_id, event.frame.data, device.now_s)
    unheard = any(subscriber.timeout_s and subscriber.data is None for subscriber in subscribers)
    return int(unheard or bool(device.failures or bench.tally["unsafe"]))


def _interface(device: DeviceConfig, name: str | None) -> BusInterface:
    known = {interface.name: interface for interface in device.interfaces}
    if not known:
        raise InputError("the file has no <bus-interface>, and so nothing to run. Add one.")
    if name is None and len(known) > 1:
        raise InputError(f"the file has several interfaces. Choose with --interface: {', '.join(known)}.")
    if name is not None and name not in known:
        raise unknown("--interface", "interface", name, known)
    return known[name] if name else device.interfaces[0]


def _publishers(bench: Bench, telegram: Telegram, names: _Hosts) -> Iterator[Publisher]:
    if telegram.role == "sink" or not (pd := telegram.pd):
        return
    if 0 < pd.cycle_s < _SHORTEST_CYCLE_S:
        raise InputError(
            f"comId {telegram.com_id} has a cycle under 1 ms. The file's times are microseconds."
        )
    if pd.cycle_s and not telegram.destinations:
        warn(f"comId {telegram.com_id} has no destination, so it is sent only when it is pulled.")
    for party in telegram.destinations or (Party(("0.0.0.0",)),):
        target = names.address(party.uris[0])
        sdt = party.sdt or next((each.sdt for each in telegram.sources if each.sdt), None)
        yield Publisher(
            telegram.com_id,
            b"",
            target,
            0.0 if target == "0.0.0.0" else pd.cycle_s,
            redundancy_group=pd.redundancy_group,
            tos=telegram.priority << 5,
            ttl=telegram.ttl,
            sdt=bench.telegrams.channel_of(telegram.com_id, sdt, pd.cycle_s),
        )


def _fill_all(bench: Bench, publishers: list[Publisher], settings: tuple[str, ...]) -> None:
    by_com_id: dict[str, list[str]] = {str(publisher.com_id): [] for publisher in publishers}
    for flag in settings:
        com_id, _, rest = flag.partition(":")
        if com_id not in by_com_id:
            raise InputError(
                f"--set {shown(flag)}: write COMID:NAME=VALUE, for a comId that is sent: "
                f"{', '.join(by_com_id)}."
            )
        by_com_id[com_id].append(rest)
    for publisher in publishers:
        fill(bench, publisher, None, None, by_com_id[str(publisher.com_id)])
