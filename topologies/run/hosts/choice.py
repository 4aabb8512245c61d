"""Checks where a run's nodes are to be, and makes the real host that puts them there."""

import dataclasses
import sys
from fnmatch import fnmatchcase
from typing import Any, Literal, get_args

from msgspec.structs import replace

from railbed.net.errors import HostError
from railbed.net.hosts.attachment import Observer
from railbed.net.hosts.real.host import RealHost
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import did_you_mean, nearest, shown, unknown
from railbed.topologies.input.keys import rights_note
from railbed.topologies.run.hosts.spec import Hosts, read_secret
from railbed.topologies.run.system import System

NetworkKind = Literal["loopback", "namespaces"]
NETWORKS: tuple[str, ...] = get_args(NetworkKind)


def check_network(network: object, *, real_clock: bool) -> None:
    if network not in NETWORKS:
        raise unknown("network", "network", network, NETWORKS)
    if network == "namespaces" and not real_clock:
        raise InputError(
            "--network namespaces: the kernel's TCP keeps real time, which the virtual clock cannot wait "
            "for. Run with --clock real."
        )


def settled(system: System, network: NetworkKind) -> System:
    """The system as it is to be run, with notes on what its place changes."""
    check_network(network, real_clock=system.real_clock)
    topology, notes = system.topology, []
    if network == "namespaces":
        _check_for_namespaces(system)
        speed = topology.run.speed
        if speed != 1 and any(one.transport == "tcp-client" for n in system.plan.nodes for one in n.channels):
            notes.append(
                f"the kernel repeats a lost SYN after 1 s of wall time, which is {speed:g} s of this run: "
                "give --speed 1 where the handshake's timing matters"
            )
    elif (hosts := topology.hosts) and system.real_clock:
        read_secret(hosts.secret, f"{hosts.place}.secret")
        notes += rights_note(hosts.secret)
    elif hosts:
        notes.append("the virtual clock runs every node in this process, so [hosts] is not used")
    topology = replace(topology, notes=(*topology.notes, *notes))
    return dataclasses.replace(system, topology=topology, in_namespaces=network == "namespaces")


def placement(system: System) -> dict[str, str]:
    """The host of each node that is not at the launcher. A train's name stands for its nodes."""
    hosts, host_of = system.topology.hosts, dict[str, str]()
    for host, patterns in hosts.nodes.items() if hosts else ():
        assert hosts
        for pattern in patterns:
            place = f"{hosts.place}.nodes.{host}"
            for name in _matching(system, pattern, place):
                if host_of.setdefault(name, host) != host:
                    raise InputError(f"{place}: {name} is on host {host_of[name]} too. Keep it on one.")
                if name in system.own and system.own[name].device:
                    raise InputError(
                        f"{place}: {name} is a command or a device, and a host runs no program "
                        "for a launcher. "
                        'Leave it out here; to have it there, start it yourself and make it "external".'
                    )
    return host_of


def real_host(system: System, observer: Observer, **options: Any) -> RealHost:
    # Each is imported only by a run that needs it.
    if system.in_namespaces:
        from railbed.net.hosts.namespaces.host import NamespaceHost

        commands = {name: own.device for name, own in system.own.items() if own.device}
        return NamespaceHost(system.plan, observer, commands, **options)
    if hosts := system.topology.hosts:
        from railbed.net.hosts.distributed.host import DistributedHost, Distribution

        secret = read_secret(hosts.secret, f"{hosts.place}.secret")
        distribution = Distribution(hosts.listen, secret, hosts.join_within_s, placement(system))
        return DistributedHost(system.plan, observer, distribution, **options)
    return RealHost(system.plan, observer, **options)


def invitation(hosts: Hosts) -> str:
    address, port = hosts.listen
    lines = (f"  railbed node {address}:{port} --host {name} --secret FILE" for name in hosts.nodes)
    return "\n".join([f"waiting up to {hosts.join_within_s:g} s for the other hosts, each to run:", *lines])


def _matching(system: System, pattern: str, place: str) -> list[str]:
    names = [
        node.name
        for node in system.plan.nodes
        if fnmatchcase(node.name, pattern) or fnmatchcase(node.setup.train or "", pattern)
    ]
    if not names:
        hint = did_you_mean(nearest(pattern, system.kinds))
        raise InputError(
            f'{place}: no node is called {shown(pattern)}.{hint} "railbed show" lists the nodes.'
        )
    return names


def _check_for_namespaces(system: System) -> None:
    if sys.platform != "linux":
        raise HostError("network namespaces need Linux. Run with --clock virtual, which needs no socket.")
    if hosts := system.topology.hosts:
        raise InputError(
            f"--network namespaces: nothing leaves a namespace, and {hosts.place} places nodes on other "
            "hosts. Leave one of the two out."
        )
    for name, own in system.own.items():
        if own.device and not own.device.command:
            raise InputError(
                f"--network namespaces: nothing leaves a namespace, and {name} is an external "
                "device. Give it "
                'a "command", which is then run in its namespace, or leave --network out.'
            )
