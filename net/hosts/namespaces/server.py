"""The fork server of a run in namespaces. It makes them first, so that every worker inherits them."""

import os
import select
import socket
import sys

from railbed.net.errors import HostError
from railbed.net.hosts.namespaces import kernel
from railbed.net.hosts.real import forkserver
from railbed.net.hosts.real.control import ControlSocket, Fabric, Failed, MakeNamespaces


def main() -> None:
    with socket.socket(fileno=os.dup(int(sys.argv[1]))) as sock:
        launcher, wanted = ControlSocket[MakeNamespaces](sock, MakeNamespaces), None
        while not wanted and not launcher.closed_by_peer:
            select.select([sock], [], [])
            wanted = next(launcher.receive(), None)
        if not wanted:
            return
        sock.setblocking(True)
        try:
            fabric = _make(wanted)
        except HostError as error:
            launcher.send(Failed(None, str(error)))
            return
        launcher.send(fabric)
    try:
        forkserver.main()
    finally:
        for namespace in fabric.namespaces.values():
            kernel.wind_up(namespace)


def _make(wanted: MakeNamespaces) -> Fabric:
    # Before any node's module is imported: a process with threads cannot have a user namespace.
    own_user = kernel.gain_rights()
    nowhere = os.open("/proc/self/ns/net", os.O_RDONLY)
    namespaces = {name: kernel.make(addresses, wanted.speed) for name, addresses in wanted.addresses.items()}
    kernel.enter(nowhere)
    reader, writer = socket.socketpair(type=socket.SOCK_SEQPACKET)
    return Fabric(namespaces, reader.detach(), writer.detach(), own_user)
