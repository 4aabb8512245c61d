"""Two real connections joined by an in-memory network, with a tap for faults."""

import heapq
import itertools
import random

from railbed.safety_layer import Connection, Released, ResetTransport, Settings, ale

KEY = bytes(range(1, 25))


def settings(initiator, **changes):
    ids = {"own_id": 7, "peer_id": 9} if initiator else {"own_id": 9, "peer_id": 7}
    return Settings(
        **{"initiator": initiator, "kmac": KEY, "period_s": 0.2, "timeout_s": 6.0, **ids, **changes}
    )


def with_crc_repaired(packet):
    kind, sequence = packet[7], int.from_bytes(packet[4:6])
    return ale.build(packet[3], sequence, bool(packet[6]), kind, packet[10:])


class End:
    def __init__(self, config, rng, offset_s=0.0, drift=0.0):
        self.connection = Connection(config, rng.randbytes)
        self.offset_s, self.drift = offset_s, drift
        self.events, self.sent_s, self.packets = [], [], []
        self.got, self.ages_s = [], []
        self.talking = True

    def clock(self, true_s):
        return self.offset_s + true_s * (1 + self.drift)

    @property
    def releases(self):
        return [event.reason for event in self.events if isinstance(event, Released)]

    @property
    def rejected(self):
        return dict(self.connection.rejected)


class Pair:
    """`a` initiates. Each end sends a numbered message every period, and `got` lists those delivered."""

    def __init__(self, seed=1, a=None, b=None, drift=0.0, **both):
        self.rng = random.Random(seed)
        self.a = End(settings(True, **{**both, **(a or {})}), self.rng, 250_000.123, drift)
        self.b = End(settings(False, **{**both, **(b or {})}), self.rng, -3.5, -drift)
        config = self.a.connection.settings
        self.tcp = config.transport == "tcp"
        self.now_s = 0.0
        self.delay_s = lambda sender, network: 0.02
        #: (sender, network, packet) to the packets that travel instead.
        self.tap = lambda sender, network, packet: [packet]
        self.loss = 0.0
        self.cut = set()
        self._queue, self._order, self._last_due_s = [], itertools.count(), {}
        self._stalled = []
        self._streams = [None] * config.networks
        self._at(0.0, self._cycle, self.a)
        self._at(0.07, self._cycle, self.b)

    @property
    def up(self):
        return self.a.connection.established and self.b.connection.established

    def other(self, end):
        return self.b if end is self.a else self.a

    def run(self, for_s):
        until_s = self.now_s + for_s
        while self._queue[0][0] <= until_s:
            self.now_s, _, action, arguments = heapq.heappop(self._queue)
            action(*arguments)
        self.now_s = until_s
        return self

    def run_until_up(self, within_s):
        for _ in range(round(within_s * 10)):
            if self.run(0.1).up:
                return self
        raise AssertionError(f"no session within {within_s} s: {self.a.events[-4:]}, {self.b.events[-4:]}")

    def flows(self, within_s=3.0):
        before = len(self.a.got), len(self.b.got)
        self.run(within_s)
        return self.up and len(self.a.got) > before[0] and len(self.b.got) > before[1]

    def inject(self, end, packet, network=0):
        accepted = end.connection.receive(network, packet, end.clock(self.now_s))
        for data in accepted:
            number = int.from_bytes(data)
            end.got.append(number)
            end.ages_s.append(self.now_s - self.other(end).sent_s[number])
        self.flush(end)
        return accepted

    def hold(self, end, count):
        """Have `end` send messages that go nowhere, and return network 0's packets."""
        for _ in range(count):
            assert self._speak(end)
        packets = [packet for network, packet in end.connection.outgoing if network == 0]
        end.connection.outgoing.clear()
        return packets

    def restart(self, end):
        end.connection = Connection(end.connection.settings, self.rng.randbytes)
        for network, stream in enumerate(self._streams):
            if stream is not None:
                self.close(end, network)

    def close(self, end, network):
        stream, self._streams[network] = self._streams[network], None
        end.connection.transport_down(network, end.clock(self.now_s))
        if stream is not None and network not in self.cut:
            self._travel(end, network, self._closed, self.other(end), network)

    def flush(self, end):
        outgoing, events = end.connection.outgoing[:], end.connection.events[:]
        end.connection.outgoing.clear()
        end.connection.events.clear()
        for network, original in outgoing:
            end.packets.append((network, original))
            for packet in self.tap(end, network, original):
                if self.tcp or (network not in self.cut and self.rng.random() >= self.loss):
                    self._travel(end, network, self._arrive, end, network, packet, self._streams[network])
        end.events += events
        for event in events:
            if isinstance(event, ResetTransport):
                self.close(end, event.network)

    def _at(self, due_s, action, *arguments):
        heapq.heappush(self._queue, (due_s, next(self._order), action, arguments))

    def _travel(self, sender, network, action, *arguments):
        lane = (sender is self.a, network, self._streams[network])
        due_s = max(self.now_s + self.delay_s(sender, network), self._last_due_s.get(lane, 0))
        self._last_due_s[lane] = due_s
        self._at(due_s, action, *arguments)

    def _arrive(self, sender, network, packet, stream):
        if self.tcp and self._streams[network] not in (stream, None):
            return
        if self.tcp and network in self.cut:
            self._stalled.append((sender, network, packet, stream))
        else:
            self._unstall()
            self.inject(self.other(sender), packet, network)

    def _unstall(self):
        stalled, self._stalled = self._stalled, []
        for sender, network, packet, stream in stalled:
            if network in self.cut:
                self._stalled.append((sender, network, packet, stream))
            elif self._streams[network] == stream:
                self.inject(self.other(sender), packet, network)

    def _closed(self, end, network):
        if self._streams[network] is None:
            end.connection.transport_down(network, end.clock(self.now_s))
            self.flush(end)

    def _speak(self, end):
        sent = end.connection.send(len(end.sent_s).to_bytes(4), end.clock(self.now_s))
        if sent:
            end.sent_s.append(self.now_s)
        return sent

    def _cycle(self, end):
        for network, stream in enumerate(self._streams):
            if self.tcp and end is self.a and stream is None and network not in self.cut:
                self._streams[network] = next(self._order)
                for side in (self.b, self.a):
                    side.connection.transport_up(network, side.clock(self.now_s))
                    self.flush(side)
        end.connection.tick(end.clock(self.now_s))
        if end.talking:
            self._speak(end)
        self.flush(end)
        self._at(self.now_s + end.connection.settings.period_s / (1 + end.drift), self._cycle, end)
