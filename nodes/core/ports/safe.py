"""A safety link: GAL packets inside RSSP-II, on one network or two."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from railbed.net.errors import MalformedPacket
from railbed.nodes.core.ports.links import SafeLink
from railbed.nodes.core.ports.networks import NETWORK_NAMES, NetworkWatch
from railbed.nodes.core.ports.port import Owner, Port
from railbed.nodes.messages.common import Interface, Message
from railbed.nodes.messages.gal import GalDialogue, Refused
from railbed.safety_layer import Connection, Established, Rejected, Released

_REDIAL_S = 1.0
# The interface of a link that carries plain bytes, and no GAL packets.
UNFRAMED = Interface("", 0, ())


class _Unframed:
    """In the place of the GAL dialogue: the user data of RSSP-II is the message."""

    def restart(self) -> None:
        pass

    def pack(self, messages: tuple[Any, ...], now_s: float) -> bytes:
        return bytes(messages[0])

    def unpack(self, data: bytes, now_s: float) -> tuple[list[Any], float]:
        return [bytes(data)], now_s


class SafePort(Port):
    def __init__(self, owner: Owner, name: str, link: SafeLink, interface: Interface) -> None:
        super().__init__(owner, name, link)
        safety = link.safety
        self.peer_id = safety.peer_id
        self.timeout_s = link.timeout_s
        # Counts the sessions, so that an owner can tell when to register again.
        self.session = 0
        # The last packet delivered was made no earlier than this, on the owner's clock.
        self.fresh_s = -math.inf
        # Set by the owner once the peer has said that it is leaving, so that the end of the session is no
        # fault.
        self.peer_leaving = False
        # Gives messages that are added to every packet, for a system that says more than CBTC does.
        self.piggybacked: Callable[[], tuple[Message, ...]] | None = None
        self.networks = NetworkWatch(owner.emit, self.about, link.timeout_s, safety.period_s)
        self._wanted = True
        self._period_s = safety.period_s
        self._sent_s = self._dialled_s = -math.inf
        self._dials = safety.transport == "tcp" and safety.initiator
        self._connection = Connection(safety, owner.host.secret_bytes)
        # Every beginning and end of a session is an event, at which this is taken afresh.
        self._shortcut = self._connection.shortcut
        self._dialogue: GalDialogue | _Unframed = _Unframed()
        if interface is not UNFRAMED:
            self._dialogue = GalDialogue(
                interface, safety.own_id, safety.peer_id, link.data_version, owner.cycle_s, link.timeout_s
            )
        self._channels = [
            owner.host.channels[f"{name}.{letter}"] for letter in NETWORK_NAMES[: safety.networks]
        ]
        for network, channel in enumerate(self._channels):
            channel.on_bytes = self._receiver(network)
            channel.on_connection = partial(self._on_connection, network)

    def due(self, interval_s: float | None = None) -> bool:
        """Whether to send in this cycle, on a link that is served less often than the owner cycles."""
        owner = self.owner
        # Half a cycle early, so that jitter in the owner's cycle does not make it skip a whole one.
        return self.up and owner.now_s - self._sent_s >= (interval_s or self._period_s) - owner.cycle_s / 2

    def send(self, *messages: Message) -> None:
        """Send one packet, which may be empty. Nothing is kept while the link is down."""
        if self.up:
            if self.piggybacked:
                messages += self.piggybacked()
            owner, connection, channels = self.owner, self._connection, self._channels
            self._sent_s = now_s = owner.now_s
            connection.send(self._dialogue.pack(messages, now_s), now_s - owner.set_back_s)
            for network, data in connection.outgoing:
                channels[network].send(data)
            connection.outgoing.clear()

    def want(self, wanted: bool) -> None:
        """For the end that opens the link: keep a session up, or end it and call no more."""
        if wanted:
            self._wanted = True
        elif self._wanted:
            self._wanted = False
            clock_s = self.owner.now_s - self.owner.set_back_s
            self._connection.release(clock_s)
            self._flush(clock_s)
            for network, channel in enumerate(self._channels if self._dials else ()):
                # A connection that is still being made, or has carried no session yet.
                channel.close()
                self._connection.transport_down(network, clock_s)

    def use_address(self, lease: int) -> str:
        """For the next connection of a terminal that is lent its address."""
        return self._channels[0].use_address(lease)

    def supervise(self, now_s: float) -> None:
        if not self._wanted:
            return
        clock_s = now_s - self.owner.set_back_s
        if self._connection.tick(clock_s):
            self._flush(clock_s)
        if self._dials and now_s - self._dialled_s >= _REDIAL_S:
            self._dialled_s = now_s
            for channel in self._channels:
                channel.open()

    def _receiver(self, network: int) -> Callable[[bytes, float], None]:
        """A closure, as a call through `partial` would start the interpreter afresh for every packet."""
        owner, connection = self.owner, self._connection
        watch = self.networks if len(self._channels) > 1 else None

        def on_bytes(data: bytes, clock_s: float) -> None:
            if watch is not None:
                watch.heard(network)
            shortcut = self._shortcut
            packet = shortcut(network, data, clock_s)
            if packet:
                self._deliver(packet, owner.tell_time(clock_s))
            # Unless it was already on its way when we left.
            elif packet is None and self._wanted:
                packets = connection.receive(network, data, clock_s)
                self._flush(clock_s)
                for packet in packets:
                    self._deliver(packet, owner.tell_time(clock_s))

        return on_bytes

    def _on_connection(self, network: int, up: bool, clock_s: float) -> None:
        (self._connection.transport_up if up else self._connection.transport_down)(network, clock_s)
        self._flush(clock_s)

    def _deliver(self, packet: bytes, now_s: float) -> None:
        try:
            content = self._dialogue.unpack(packet, now_s)
        except MalformedPacket:
            self.reject("illegal_content")
        except Refused as refusal:
            self.reject(str(refusal))
        else:
            if content:
                messages, self.fresh_s = content
                for message in messages:
                    self.owner.receive(self, message)

    def _flush(self, clock_s: float) -> None:
        connection = self._connection
        while connection.outgoing or connection.events:
            for network, data in connection.outgoing:
                self._channels[network].send(data)
            connection.outgoing.clear()
            events = connection.events.copy()
            connection.events.clear()
            if events:
                self._shortcut = connection.shortcut
            for event in events:
                if isinstance(event, Established):
                    self.session += 1
                    self.peer_leaving = False
                    self._dialogue.restart()
                    self.came_up()
                elif isinstance(event, Rejected):
                    self.reject(event.reason)
                elif isinstance(event, Released):
                    if self.up and (self.peer_leaving or not self._wanted):
                        self.up = False
                        self.owner.emit("link_closed", **self.about)
                    elif self.up:
                        self.went_down(event.reason)
                else:
                    self._channels[event.network].close()
                    connection.transport_down(event.network, clock_s)


# How a function is given `Node.safe`.
OpenSafe = Callable[[str, Interface], SafePort]
