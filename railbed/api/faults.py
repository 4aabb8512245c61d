"""The part of the Python API that breaks things: links, nodes and the faults put on them.

Each method is the fault of that name, and takes its keys as keywords. A number for a duration means
seconds, and one for a percentage a fraction. Text with a unit does for either.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Self, SupportsBytes, TypedDict, Unpack

from msgspec.structs import replace

from railbed.net.hosts.orders import Inject
from railbed.nodes.core.ports.matching import Sending
from railbed.topologies.errors import InputError
from railbed.topologies.faults.links import check_reach, find_ends
from railbed.topologies.faults.nodes import find_nodes
from railbed.topologies.faults.spec import fault_table, read_fault
from railbed.topologies.faults.triggers import ActiveFault
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.run.launcher import Launcher

Quantity = float | str

# `for` and `dir` are no names for Python keywords.
_KEYS = {"duration": "for", "direction": "dir"}
# What fits in one IP packet, with its headers.
_MOST_INJECTED_BYTES = 65_000


class When(TypedDict, total=False):
    duration: Quantity | None
    at: Quantity
    on: str
    passing: str
    after: Quantity
    must_hit: bool


class Way(When, total=False):
    # Up is from the train, or from the first node in the link's name.
    direction: Literal["up", "down", "both"]


class Which(Way, total=False):
    peer: str
    message: str | Sequence[str]
    where: Callable[[Sending], object]
    count: int


class Fault:
    """A fault that is armed or has begun. It lasts until `end`, or to the end of its `with` block."""

    def __init__(self, launcher: Launcher, active: ActiveFault) -> None:
        self._launcher = launcher
        self._active = active

    def end(self) -> None:
        if self._launcher.running:
            self._active.end()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.end()


class _Target:
    def __init__(self, launcher: Launcher, name: str) -> None:
        self.name = name
        self._launcher = launcher

    def _start(self, kind: str, keys: Mapping[str, object], **more: object) -> Fault:
        place = f"{kind} {shown(self.name)}"
        return _start(self._launcher, {"kind": kind, "target": self.name}, {**keys, **more}, place)


class Link(_Target):
    """One link, or all that a glob matches."""

    def __init__(self, launcher: Launcher, name: str) -> None:
        super().__init__(launcher, name)
        launcher.system.find_links(name, "both", f'link("{name}")')

    def cut(self, **keys: Unpack[Which]) -> Fault:
        """Let nothing through. TCP stalls, and delivers it all afterwards."""
        return self._start("cut", keys)

    def loss(self, rate: Quantity, *, burst: float | None = None, **keys: Unpack[Which]) -> Fault:
        """Lose a share of the packets, singly or in bursts of this mean length. TCP sends them again."""
        return self._start("loss", keys, rate=rate, burst=burst)

    def delay(self, by: Quantity, *, ramp: Quantity | None = None, **keys: Unpack[Which]) -> Fault:
        """Add one-way delay: at once, or rising evenly over the time `ramp`."""
        return self._start("delay", keys, by=by, ramp=ramp)

    def jitter(self, by: Quantity, *, distribution: str | None = None, **keys: Unpack[Which]) -> Fault:
        """Vary the delay, and keep the order."""
        return self._start("jitter", keys, by=by, distribution=distribution)

    def throttle(self, rate: Quantity, **keys: Any) -> Fault:
        """Limit the rate. `queue_bytes`, `background` and `priority` are as in [radio]."""
        return self._start("throttle", keys, rate=rate)

    def profile(self, name: str | None = None, **keys: Any) -> Fault:
        """Change the link model: to a named profile, or by any figures of [radio], or both."""
        return self._start("profile", keys, name=name)

    def drop(self, rate: Quantity | None = None, **keys: Unpack[Which]) -> Fault:
        """Delete messages for good, also from a TCP stream."""
        return self._start("drop", keys, rate=rate)

    def duplicate(self, rate: Quantity | None = None, **keys: Unpack[Which]) -> Fault:
        return self._start("duplicate", keys, rate=rate)

    def replay(
        self, by: Quantity | None = None, *, rate: Quantity | None = None, **keys: Unpack[Which]
    ) -> Fault:
        """Record packets while the fault lasts, and send each again this much later."""
        return self._start("replay", keys, by=by, rate=rate)

    def reorder(
        self, rate: Quantity | None = None, *, by: Quantity | None = None, **keys: Unpack[Which]
    ) -> Fault:
        """Hold a packet back until the next has passed, or for `by` at most."""
        return self._start("reorder", keys, rate=rate, by=by)

    def corrupt(
        self,
        rate: Quantity | None = None,
        *,
        how: Literal["flip", "truncate", "extend"] | None = None,
        byte: int | None = None,
        **keys: Unpack[Which],
    ) -> Fault:
        return self._start("corrupt", keys, rate=rate, how=how, byte=byte)

    def insert(
        self,
        source: Literal["foreign", "reflected", "noise"] | None = None,
        *,
        rate: Quantity | None = None,
        **keys: Unpack[Which],
    ) -> Fault:
        """Follow each packet with one of another link, one of the receiver's own, or random bytes."""
        return self._start("insert", keys, source=source, rate=rate)

    def masquerade(
        self,
        forgery: Literal["ahead", "instead"] | None = None,
        *,
        rate: Quantity | None = None,
        **keys: Unpack[Which],
    ) -> Fault:
        """Send what someone without the key can make, ahead of each true packet or instead of it."""
        return self._start("masquerade", keys, forgery=forgery, rate=rate)

    def inject(
        self, packet: bytes | SupportsBytes, *, direction: Literal["up", "down"], peer: str | None = None
    ) -> None:
        """Send bytes or a scapy packet now, from the true sender's socket and past every fault."""
        launcher, place = self._launcher, f"link({shown(self.name)}).inject"
        require_running(launcher)
        if direction not in ("up", "down"):
            raise unknown(place, "direction", direction, ("up", "down"))
        data = _payload(packet, place)
        ends = find_ends(launcher.system, self.name, direction, peer, place)
        check_reach(launcher.system, ends, place)
        pairs = sorted({(node, channel.peer) for node, channel in ends})
        if len(pairs) > 1:
            ways = ", ".join(f"{sender} to {receiver}" for sender, receiver in pairs[:6])
            raise InputError(f'{place}: it could go {ways}. Choose one with peer="...".')
        if (state := launcher.faults.nodes.state(pairs[0][0])) != "running":
            raise InputError(
                f"{place}: the packet leaves by the socket of {pairs[0][0]}, which is {state}. "
                "To silence that node, cut its link instead."
            )
        for node, channel in ends:
            launcher.host.order(Inject(node, channel.name, data))


class NodeHandle(_Target):
    """One node, or all that a glob matches."""

    def __init__(self, launcher: Launcher, name: str) -> None:
        super().__init__(launcher, name)
        find_nodes(launcher.system, name, f'node("{name}")')

    @property
    def pid(self) -> int:
        """The process that runs the node, or last ran it."""
        pids = self._launcher.host.pids
        if self.name not in pids:
            raise unknown("pid", "node", self.name, pids)
        return pids[self.name]

    def kill(self, **keys: Unpack[When]) -> Fault:
        """SIGKILL. When the fault ends the node starts again, with nothing but what it had stored."""
        return self._start("kill", keys)

    def restart(self, **keys: Unpack[When]) -> Fault:
        """Kill the node if it lives, and start it again after `duration`, which is 2 s unless given."""
        return self._start("restart", keys)

    def freeze(self, **keys: Unpack[When]) -> Fault:
        """SIGSTOP, and SIGCONT when the fault ends."""
        return self._start("freeze", keys)

    def clock(
        self, *, offset: Quantity | None = None, drift: Quantity | None = None, **keys: Unpack[When]
    ) -> Fault:
        """Step the node's clock, or have it gain or lose. It is set right when the fault ends."""
        return self._start("clock", keys, offset=offset, drift=drift)

    def partition(self, others: str | None = None, **keys: Unpack[Way]) -> Fault:
        """Cut every network between these nodes and the others. Up is outwards."""
        return self._start("partition", keys, others=others)


def start_fault(launcher: Launcher, spec: str, options: Mapping[str, object]) -> Fault:
    place = f"fault({shown(spec)})"
    return _start(launcher, fault_table(spec, place), options, place)


def require_running(launcher: Launcher) -> None:
    if not launcher.running:
        raise RuntimeError("the run is over: do this inside the `async with railbed.launch(...)` block")


def _start(
    launcher: Launcher, table: Mapping[str, object], options: Mapping[str, object], place: str
) -> Fault:
    given = {_KEYS.get(key, key): value for key, value in options.items() if value is not None}
    fault = read_fault({**table, **given}, place, argument=True)
    require_running(launcher)
    if not fault.trigger:
        # Its time is part of what seeds a fault, or the same call would lose the same packets each time.
        fault = replace(fault, at_s=max(fault.at_s, launcher.host.now_s))
    return Fault(launcher, launcher.faults.add(fault))


def _payload(packet: Any, place: str) -> bytes:
    if hasattr(packet, "getlayer"):
        # Building an IP or Ethernet header would have scapy look up routes and ask the network for
        # addresses. The link supplies the headers, so those layers are never built.
        transport = next((layer for name in ("UDP", "TCP") if (layer := packet.getlayer(name))), None)
        packet = packet if transport is None else transport.payload
        if any(packet.getlayer(name) for name in ("Ether", "Dot3", "ARP", "IP", "IPv6")):
            raise InputError(f"{place}: the link adds the headers. Give only what goes inside UDP or TCP.")
    if not isinstance(packet, bytes | bytearray | memoryview | SupportsBytes):
        raise InputError(f"{place}: {shown(packet)} is not a packet. Give bytes or a scapy packet.")
    data = bytes(packet)
    if len(data) > _MOST_INJECTED_BYTES:
        raise InputError(f"{place}: {len(data):,} bytes is too long. Give {_MOST_INJECTED_BYTES:,} at most.")
    return data
