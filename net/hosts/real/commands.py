"""The programs that take nodes' places: each is started, watched and stopped by its own supervisor."""

import contextlib
import os
import socket
import subprocess
import sys
from collections.abc import Mapping
from ipaddress import IPv4Address
from pathlib import Path

import trio

from railbed.net.errors import HostError, NodeCrashed
from railbed.net.hosts.devices import Device, Endpoint, located
from railbed.net.hosts.orders import Order, Switch
from railbed.net.hosts.real import supervisor

_POLL_S = 0.01
_LAST_OUTPUT_BYTES = 2000
_ORDERS = {"kill": supervisor.KILL, "freeze": supervisor.FREEZE, "thaw": supervisor.THAW}


class Command:
    def __init__(
        self, node: str, device: Device, block: int, variables: Mapping[str, str], log: Path
    ) -> None:
        self.node = node
        self.pid: int | None = None
        # In namespaces: the program that enters the node's, and then becomes the command.
        self.wrapper: tuple[str, ...] = ()
        self._device, self._variables, self._log = device, variables, log
        addresses = device.addresses(block)
        # One that is on another machine cannot be seen to listen.
        self._on_loopback = IPv4Address(addresses[0]).is_loopback
        # Where it listens, or for a TCP client what it connects to.
        self._ends = {located(route, addresses)[route.transport == "tcp-client"] for route in device.routes}
        self._via = addresses[1]
        self._supervisor: subprocess.Popen[bytes] | None = None
        self._said = b""
        # It was told to end, so that is no crash. Orders for its successor wait until it has.
        self._ending = False
        self._backlog: list[str] = []

    def start(self) -> None:
        self._line, theirs = socket.socketpair()
        self._line.setblocking(False)
        self._said, self._ending = b"", False
        try:
            with theirs, open(self._log, "ab") as log:
                self._supervisor = subprocess.Popen(
                    [
                        sys.executable,
                        "-I",
                        "-S",
                        supervisor.__file__,
                        str(theirs.fileno()),
                        *self.wrapper,
                        *self._device.command,
                    ],
                    pass_fds=[theirs.fileno()],
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    cwd=self._device.folder,
                    env={**os.environ, **self._variables},
                    # Ctrl-C then reaches only the launcher, which ends the run in order.
                    start_new_session=True,
                )
        except OSError as error:
            self._line.close()
            raise HostError(f"cannot start the command of {self.node}: {error.strerror}.") from None

    async def wait_until_listening(self) -> None:
        """So that the time which a program takes to start is not the railway's."""
        limit_s = self._device.answer_within_s
        seen = limit_s and self._ends and (self._on_loopback or self.wrapper)
        with trio.move_on_after(limit_s or float("inf")):
            while not self.pid or (seen and not _is_listening(self._ends, self._via, self._tables())):
                await trio.sleep(_POLL_S)
                self.supervise()
            return
        address, port = min(self._ends, default=("", 0))
        raise HostError(
            f"the command of {self.node} opened none of its ports (such as {address}:{port}) within "
            f'{limit_s:g} s. "railbed show" lists them; answer_within sets the wait.{self._last_output()}'
        )

    def switch(self, action: str) -> None:
        if self._ending:
            self._backlog.append(action)
            return
        self._ending = action == "kill"
        with contextlib.suppress(OSError):
            self._line.send(_ORDERS[action])

    def supervise(self) -> None:
        """Raises NodeCrashed if the command has ended by itself."""
        if self._supervisor:
            gone, ended = self._supervisor.poll() is not None, "was ended from outside the run"
            with contextlib.suppress(OSError):
                self._said += self._line.recv(4096)
            for word, _, rest in (line.partition(" ") for line in self._said.decode().split("\n")[:-1]):
                self.pid, ended = (int(rest), ended) if word == "pid" else (self.pid, rest)
            if not gone:
                return
            self._line.close()
            self._supervisor = None
            if not self._ending:
                raise NodeCrashed(self.node, f"{self._last_output()}\nits command {ended}".lstrip())
        if self._backlog:
            # The first is the order to start.
            later, self._backlog = self._backlog[1:], []
            self.start()
            for action in later:
                self.switch(action)

    async def stop(self) -> None:
        if self._supervisor:
            self._line.close()
            await trio.to_thread.run_sync(self._supervisor.wait)
            self._supervisor = None

    def _tables(self) -> str:
        return f"/proc/{self.pid}/net" if self.wrapper else "/proc/net"

    def _last_output(self) -> str:
        with contextlib.suppress(OSError), open(self._log, "rb") as log:
            log.seek(max(0, log.seek(0, os.SEEK_END) - _LAST_OUTPUT_BYTES))
            if text := log.read().decode(errors="replace").strip():
                return f"\nThe end of its output:\n{text}"
        return ""


class Commands(list[Command]):
    async def start(self) -> None:
        for command in self:
            command.start()
        for command in self:
            await command.wait_until_listening()

    def order(self, order: Order) -> None:
        for command in self:
            if isinstance(order, Switch) and order.node == command.node:
                command.switch(order.action)

    def supervise(self) -> dict[str, int]:
        """Returns the process of each."""
        for command in self:
            command.supervise()
        return {command.node: command.pid for command in self if command.pid}

    async def stop(self) -> None:
        async with trio.open_nursery() as nursery:
            for command in self:
                nursery.start_soon(command.stop)


def _is_listening(ends: set[Endpoint], via: str, tables: str) -> bool:
    """By the kernel's tables, as trying to bind a port might take it from the program."""
    local: set[str] = set()
    remote: set[str] = set()
    for address, port in ends:
        own = f"{int.from_bytes(socket.inet_aton(address), sys.byteorder):08X}"
        mapped = f"{0:016X}{int.from_bytes(bytes((0, 0, 255, 255)), sys.byteorder):08X}{own}"
        if address == via:
            remote |= {f"{host}:{port:04X}" for host in (own, mapped)}
        else:
            local |= {f"{host}:{port:04X}" for host in (own, mapped, "0" * 8, "0" * 32)}
    for table in ("udp", "tcp", "udp6", "tcp6"):
        with contextlib.suppress(OSError), open(f"{tables}/{table}", encoding="ascii") as file:
            # 06 is TIME_WAIT, which an earlier run may have left.
            if any((row[1] in local or row[2] in remote) and row[3] != "06" for row in map(str.split, file)):
                return True
    return False
