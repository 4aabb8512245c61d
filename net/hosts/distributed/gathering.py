"""Listens for the hosts of a run until all have joined, and then no more."""

import errno
import socket
import ssl
from collections.abc import Collection
from typing import Any, NamedTuple

import msgspec
import trio

from railbed.net.errors import HostError
from railbed.net.hosts.devices import Endpoint
from railbed.net.hosts.distributed.messages import Hello, Refusal, ToLauncher, own_version
from railbed.net.hosts.distributed.secure import context_for, secured
from railbed.net.hosts.machine import require_loopback
from railbed.net.hosts.real.control import ControlSocket

# A caller has this long to show the secret and its name. None holds up another meanwhile.
_GREETING_S = 10.0
_MOST_CALLERS = 64


class Joined(NamedTuple):
    address: str
    control: ControlSocket[Any]


class Gathering:
    def __init__(self, names: Collection[str], secret: bytes) -> None:
        # Whoever gathers closes these, however it ends.
        self.joined: dict[str, Joined] = {}
        self._names = names
        self._context = context_for(secret, launcher=True)
        self._last_refusal = ""
        self._room = trio.Semaphore(_MOST_CALLERS)

    async def gather(self, listen: Endpoint, within_s: float) -> None:
        with _listener(listen) as listener, trio.move_on_after(within_s) as self._waiting:
            async with trio.open_nursery() as nursery:
                while True:
                    await self._room.acquire()
                    await trio.lowlevel.wait_readable(listener)
                    try:
                        sock, (address, _) = listener.accept()
                    except OSError:
                        self._room.release()
                    else:
                        nursery.start_soon(self._greet, sock, address)
        if absent := [name for name in self._names if name not in self.joined]:
            raise HostError(
                f"host {' and host '.join(absent)} did not join within {within_s:g} s.{self._last_refusal} "
                f'Run "railbed node {listen[0]}:{listen[1]} --host {absent[0]} --secret FILE" there, or '
                "lengthen hosts.join_within."
            )

    async def _greet(self, sock: socket.socket, address: str) -> None:
        secure: ssl.SSLSocket | None = None
        refusal = "it did not show the secret"
        try:
            with trio.move_on_after(_GREETING_S):
                secure = await secured(sock, self._context)
                control, hello = ControlSocket[Any](secure, ToLauncher), None
                while not (hello := next(control.receive(), None)) and not control.closed_by_peer:
                    await trio.lowlevel.wait_readable(secure)
                if refusal := self._objection(hello):
                    control.send(Refusal(refusal))
                else:
                    self.joined[hello.host], secure = Joined(address, control), None  # type: ignore[union-attr]
        except (OSError, msgspec.MsgspecError):
            pass
        finally:
            self._room.release()
            if secure:
                secure.close()
        if refusal:
            self._last_refusal = f" A caller from {address} was turned away: {refusal}."
        elif len(self.joined) == len(self._names):
            self._waiting.cancel()

    def _objection(self, hello: object) -> str:
        if not isinstance(hello, Hello):
            return "it did not say which host it is"
        if hello.version != own_version():
            return f"the host has Railbed {hello.version}, and the launcher {own_version()}"
        if hello.host not in self._names:
            return f'the run has no host "{hello.host}", only {", ".join(self._names)}'
        if earlier := self.joined.get(hello.host):
            # It may have been ended and started again while the run waits for another.
            list(earlier.control.receive())
            if not earlier.control.closed_by_peer:
                return f"host {hello.host} has joined already, from {earlier.address}"
            earlier.control.socket.close()
        return ""


def _listener(listen: Endpoint) -> socket.socket:
    require_loopback(listen[0])
    try:
        listener = socket.create_server(listen)
    except OSError as error:
        taken = error.errno == errno.EADDRINUSE
        raise HostError(
            f"cannot listen for hosts at {listen[0]}:{listen[1]}: "
            + ("another program does. Choose another port" if taken else "give an address of this machine")
            + " in hosts.listen."
        ) from None
    listener.setblocking(False)
    return listener
