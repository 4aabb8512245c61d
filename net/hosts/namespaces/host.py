"""The launcher's side of a run in namespaces: the real host, with one more process for the wire."""

from collections.abc import Mapping
from typing import Any

import trio

from railbed.net.errors import HostError
from railbed.net.hosts.attachment import Observer
from railbed.net.hosts.deployment import NodePlan, Plan
from railbed.net.hosts.devices import Device
from railbed.net.hosts.namespaces import kernel
from railbed.net.hosts.real.control import ControlSocket, Fabric, Failed, MakeNamespaces, Setup
from railbed.net.hosts.real.host import RealHost


class NamespaceHost(RealHost):
    _fork_server_module = "railbed.net.hosts.namespaces.server"
    _fabric: Fabric

    def __init__(self, plan: Plan, observer: Observer, devices: Mapping[str, Device], **options: Any) -> None:
        """`devices` are the commands, by the nodes whose places they take."""
        super().__init__(plan, observer, **options)
        self._devices = dict(devices)
        # A command is in its node's namespace itself, and needs no gateway.
        self._nodes = tuple(node for node in plan.nodes if node.name not in devices)

    async def _start_workers(self) -> None:
        self._start_fork_server()
        self._fabric = fabric = await self._make_namespaces()
        assert self._fork_server
        server = f"/proc/{self._fork_server.pid}"
        user = [f"--user={server}/ns/user", "--preserve-credentials"] if fabric.own_user else []
        for command in self.commands:
            network = f"--net={server}/fd/{fabric.namespaces[command.node].handle}"
            command.wrapper = (kernel.tool("nsenter", "util-linux"), *user, network, "--")
        self._workers.append(self._fork(list(self._plan.nodes), is_wire=True))
        self._fork_workers()

    def _setup_for(self, nodes: list[NodePlan]) -> Setup:
        setup = super()._setup_for(nodes)
        setup.fabric, setup.devices = self._fabric, self._devices
        return setup

    async def _make_namespaces(self) -> Fabric:
        addresses = self.addresses
        wanted = {name: (own, *addresses.pools.get(name, ())) for name, own in addresses.nodes.items()}
        wanted |= {name: device.addresses(addresses.block)[:1] for name, device in self._devices.items()}
        server = ControlSocket[Fabric | Failed](self._fork_socket, Fabric | Failed)
        server.send(MakeNamespaces(wanted, self._speed))
        while not server.closed_by_peer:
            wait = trio.lowlevel.wait_writable if server.unsent else trio.lowlevel.wait_readable
            await wait(server.socket)
            server.flush()
            for answer in server.receive():
                if isinstance(answer, Failed):
                    raise HostError(answer.report)
                server.socket.setblocking(True)
                return answer
        raise HostError("the process that makes the namespaces ended without a word.")
