"""The way out: what a connection has for its owner, and the numbering of one session's packets."""

from collections import Counter, defaultdict

from . import ale, masl
from .events import Event, Rejected
from .settings import Settings


class Outbox:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        #: (network, bytes) to send. The owner empties this and `events` after each call.
        self.outgoing: list[tuple[int, bytes]] = []
        self.events: list[Event] = []
        self.rejected: Counter[str] = Counter()
        #: What is normal and makes no event: `copies`, `gaps`, `missed`, `early`, `ignored`, `failed_setups`.
        self.counts: defaultdict[str, int] = defaultdict(int)
        self.networks_up = list(range(settings.networks)) if settings.transport == "udp" else []

    def reject(self, reason: str) -> None:
        self.rejected[reason] += 1
        self.events.append(Rejected(reason))

    def put(self, networks: list[int], sequence: int, kind: int, body: bytes) -> None:
        ale.build_each(self.outgoing, networks, self.settings.application_type, sequence, kind, body)


class Sender:
    """The ALE packets of one session, from its CR or CC to its DI."""

    def __init__(self, outbox: Outbox) -> None:
        self.outbox = outbox
        self._sequence = 0
        self._setup: list[tuple[int, int, bytes]] = []

    def send(self, kind: int, body: bytes) -> None:
        outbox, sequence = self.outbox, self._sequence
        self._sequence = sequence + 1 & 0xFFFF
        ale.build_each(
            outbox.outgoing, outbox.networks_up, outbox.settings.application_type, sequence, kind, body
        )

    def send_step(self, kind: int, body: bytes) -> None:
        """Send a set-up packet, and remember it."""
        self._setup.append((self._sequence, kind, body))
        self.send(kind, body)

    def repeat_step(self) -> None:
        if self._setup:
            self.outbox.put(self.outbox.networks_up, *self._setup[-1])

    def catch_up(self, network: int) -> None:
        """Give a late TCP connection the set-up so far, in case the one that carried it is dead."""
        for step in self._setup:
            self.outbox.put([network], *step)

    def forget_setup(self) -> None:
        self._setup.clear()

    def disconnect(self, cause: masl.Cause) -> None:
        self.send(ale.DI, masl.build_di(self.outbox.settings.initiator, cause))
