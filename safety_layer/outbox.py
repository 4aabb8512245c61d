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
    """The ALE packets of one session, from its CR or CC to its DI, and the networks that carry them."""

    def __init__(self, outbox: Outbox, networks: list[int]) -> None:
        self.outbox = outbox
        self.networks = networks
        # Those whose present TCP connection has had the CR or CC.
        self._opened = set(networks)
        self._sequence = 0
        self._setup: list[tuple[int, int, bytes]] = []

    def send(self, kind: int, body: bytes) -> None:
        outbox, sequence = self.outbox, self._sequence
        self._sequence = sequence + 1 & 0xFFFF
        ale.build_each(outbox.outgoing, self.networks, outbox.settings.application_type, sequence, kind, body)

    def send_step(self, kind: int, body: bytes) -> None:
        """Send a set-up packet, and remember it."""
        self._setup.append((self._sequence, kind, body))
        self.send(kind, body)

    def repeat_step(self) -> None:
        if self._setup:
            self.outbox.put(self.networks, *self._setup[-1])

    def open(self, network: int) -> None:
        """Begin a later TCP connection with the same CR or CC as the first, once.

        The rest of an unfinished set-up follows, in case the connection that carried it is dead.
        """
        if network not in self._opened:
            self._opened.add(network)
            self.join(network)
            for step in self._setup:
                self.outbox.put([network], *step)

    def join(self, network: int) -> None:
        self.networks = sorted({*self.networks, network})

    def leave(self, network: int) -> None:
        self._opened.discard(network)
        self.networks = [each for each in self.networks if each != network]

    def forget_setup(self) -> None:
        """On TCP the CR or CC is kept, for a connection that rejoins."""
        self._setup = self._setup[:1] if self.outbox.settings.transport == "tcp" else []

    def disconnect(self, cause: masl.Cause) -> None:
        self.send(ale.DI, masl.build_di(self.outbox.settings.initiator, cause))
