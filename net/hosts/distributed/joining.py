"""The joining side: a real host for its share of the nodes, whose observer is the launcher."""

import contextlib
import errno
import math
import socket
import ssl
import time
from collections import deque
from collections.abc import Callable
from typing import Any, Protocol

import msgspec
import trio

from railbed.net.errors import HostError, NodeCrashed
from railbed.net.hosts.deployment import Addresses, NodePlan
from railbed.net.hosts.devices import Endpoint
from railbed.net.hosts.distributed.clock import ClockEstimate
from railbed.net.hosts.distributed.messages import (
    Hello,
    Ping,
    Pong,
    Progress,
    Refusal,
    Share,
    ToHost,
    own_version,
)
from railbed.net.hosts.distributed.secure import SILENCE_S, context_for, secured
from railbed.net.hosts.machine import require_loopback
from railbed.net.hosts.orders import Order
from railbed.net.hosts.real.control import Align, ControlSocket, Failed, Go, Items, Setup, Stop
from railbed.net.hosts.real.host import RESERVATION_PORT, RealHost

_CALL_AGAIN_S = 0.2
_FIRST_SAMPLES = 32
_PING_S, _REPORT_S, _COUNTERS_S = 0.25, 0.02, 1.0
_LAST_WORDS_S = 5.0


class Policy(Protocol):
    """What this host will load. Each raises if the launcher names anything else."""

    def check_node(self, node: NodePlan) -> None: ...

    def check_order(self, order: Order) -> None: ...


async def join(
    launcher: Endpoint,
    name: str,
    secret: bytes,
    policy: Policy,
    *,
    wait_s: float,
    tell: Callable[[str], None],
) -> None:
    """Take part in one run, to its end."""
    with await _call(launcher, context_for(secret, launcher=False), wait_s) as sock:
        line = ControlSocket[Any](sock, ToHost)
        line.send(Hello(name, own_version()))
        host = None
        try:
            if not (share := await _wait_for_share(line)):
                return
            for node in share.plan.nodes:
                policy.check_node(node)
            host = _JoinedHost(share, line, policy)
            tell(f"joined as {name}, with {', '.join(node.name for node in share.plan.nodes)}")
            await host.serve()
        except NodeCrashed as crash:
            line.send(Failed(crash.node, crash.report))
            raise
        except msgspec.MsgspecError as error:
            raise HostError(f"the launcher is not understood ({error}). Install the same Railbed.") from None
        except Exception as error:
            line.send(Failed(None, str(error)))
            raise
        finally:
            if host:
                await host.stop()
            await _take_leave(line)


async def _call(launcher: Endpoint, context: ssl.SSLContext, wait_s: float) -> ssl.SSLSocket:
    place, cause = f"{launcher[0]}:{launcher[1]}", "no answer"
    with trio.move_on_after(wait_s):
        while True:
            with trio.socket.socket() as calling:
                try:
                    await calling.connect(launcher)
                except OSError as error:
                    cause = "nothing listens there" if error.errno == errno.ECONNREFUSED else str(error)
                else:
                    try:
                        return await secured(socket.socket(fileno=calling.detach()), context)
                    except ssl.SSLCertVerificationError:
                        raise HostError(
                            f"the launcher at {place} has another secret. Copy its file to this host."
                        ) from None
                    except OSError as error:
                        cause = f"what listens there is no launcher ({error})"
            await trio.sleep(_CALL_AGAIN_S)
    raise HostError(
        f"no run could be joined at {place} within {wait_s:g} s: {cause}. Start it, or give --wait."
    )


async def _wait_for_share(line: ControlSocket[Any]) -> Share | None:
    """None if the run ends before it begins."""
    while not (message := next(line.receive(), None)):
        if line.closed_by_peer:
            raise HostError("the launcher hung up before the run began.")
        await trio.lowlevel.wait_readable(line.socket)
    if isinstance(message, Refusal):
        raise HostError(f"the launcher turned this host away: {message.reason}.")
    if not isinstance(message, Share):
        return None
    if (own := line.socket.getsockname()[0]) != message.address:
        raise HostError(
            f"this host is {own}, and the launcher sees it as {message.address}. Join from a network with no "
            "address translation on the way."
        )
    return message


async def _take_leave(line: ControlSocket[Any]) -> None:
    """The launcher hangs up first. Closing with its words unread would reset ours on their way."""
    with trio.move_on_after(_LAST_WORDS_S) as leaving, contextlib.suppress(msgspec.MsgspecError):
        leaving.shield = True
        line.flush()
        while line.unsent:
            await trio.lowlevel.wait_writable(line.socket)
            line.flush()
        with contextlib.suppress(OSError):
            socket.socket.shutdown(line.socket, socket.SHUT_WR)
        while deque(line.receive(), 0) or not line.closed_by_peer:
            await trio.lowlevel.wait_readable(line.socket)


class _JoinedHost(RealHost):
    def __init__(self, share: Share, line: ControlSocket[Any], policy: Policy) -> None:
        self._share, self._line, self._policy = share, line, policy
        self._outbox, self._clock = Items(), ClockEstimate()
        super().__init__(
            share.plan,
            self._outbox,
            capture=share.capture,
            speed=share.speed,
            end_s=math.inf,
            processes=share.processes,
            observation_type=Any,
        )
        self._launchers_epoch_s: float | None = None
        self._told_to_stop = False
        self._ping_due = self._report_due = self._counters_due = 0.0

    async def serve(self) -> None:
        await self._prepare()
        while not self._told_to_stop:
            await self.advance(math.inf)
            if time.monotonic() >= self._report_due and len(self._clock) >= _FIRST_SAMPLES:
                self._report(last=False)
        await self.stop()
        if self._clock:
            self._report(last=True)

    def _reserve(self) -> tuple[socket.socket, Addresses]:
        require_loopback()
        sock = socket.socket(type=socket.SOCK_DGRAM)
        # On the launcher's own machine the block is held already.
        with contextlib.suppress(OSError):
            sock.bind((f"127.{self._share.addresses.block}.0.1", RESERVATION_PORT))
        return sock, self._share.addresses

    def _setup_for(self, nodes: list[NodePlan]) -> Setup:
        setup = super()._setup_for(nodes)
        setup.crossings = {node.name: self._share.crossings[node.name] for node in nodes}
        return setup

    def _all_ready(self) -> bool:
        return self._told_to_stop or super()._all_ready()

    async def _pause(self, wall_s: float) -> None:
        line = self._line
        if (now := time.monotonic()) >= self._ping_due:
            self._ping_due = now + _PING_S
            line.send(Ping(now))
        with trio.move_on_after(wall_s):
            while not self._told_to_stop:
                line.flush()
                for message in line.receive():
                    self._obey(message)
                if line.closed_by_peer and not self._told_to_stop:
                    raise HostError(f"the launcher has gone, or has not been reached for {SILENCE_S:g} s.")
                await trio.lowlevel.wait_readable(line.socket)

    def _obey(self, message: Any) -> None:
        if isinstance(message, Pong):
            self._clock.add(message.asked_s, message.launcher_s, time.monotonic())
            if len(self._clock) < _FIRST_SAMPLES:
                self._line.send(Ping(time.monotonic()))
            elif self._launchers_epoch_s is not None:
                self._epoch_monotonic_s = self._launchers_epoch_s - self._clock.best(time.monotonic())[0]
                for worker in self._workers:
                    if not (worker.killed or worker.frozen):
                        worker.control.send(Align(self._epoch_monotonic_s, self._speed))
        elif isinstance(message, Go):
            self._launchers_epoch_s, self._end_s = message.epoch_monotonic_s, message.end_s
            self._hand_out_early_orders()
            self._go(message.epoch_monotonic_s - self._clock.best(time.monotonic())[0])
        elif isinstance(message, Stop):
            self._told_to_stop = True
        elif isinstance(message, Order):
            self._policy.check_order(message)
            self.order(message)

    def _report(self, *, last: bool) -> None:
        now, counters = time.monotonic(), None
        self._report_due = now + _REPORT_S
        if last or now >= self._counters_due:
            self._counters_due, counters = now + _COUNTERS_S, self.counters()
        error_s = self._clock.best(now)[1]
        self._line.send(Progress(self.observed_s, list(self._outbox), self.pids, counters, error_s, last))
        self._outbox.clear()
