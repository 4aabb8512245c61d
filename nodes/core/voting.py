"""A safety computer of several channels (CZJS/T 0028 6.1.3).

Each channel is a whole copy of the node. All get the same bytes at the same time and the same random
numbers, so healthy ones do exactly the same. What they would send is held back and compared:

    2oo3     what two agree on goes out, and a third that differs is shut down
    2x2oo2   two pairs, of which the first that is alive drives the outputs. A pair that disagrees within
             itself shuts down, and the other, which has computed all along, takes over in the same cycle

With no two channels left to agree the computer de-energises its wires at once (6.5.1 c) and falls silent.
"""

from collections.abc import Callable
from functools import partial
from random import Random
from typing import Any

from railbed.net.hosts.attachment import Attachment, Channel
from railbed.nodes.core.config import Redundancy
from railbed.nodes.core.orders.computer import ChannelsHealthy, Upset
from railbed.nodes.core.orders.order import read_order
from railbed.nodes.core.ports.wire import DE_ENERGISED

# (what to call, with which arguments)
_Output = tuple[Callable[..., object], tuple[Any, ...]]
_GROUPS = {"2oo3": ((0, 1, 2),), "2x2oo2": ((0, 1), (2, 3))}


def channel_count(redundancy: Redundancy) -> int:
    return sum(map(len, _GROUPS.get(redundancy, ((0,),))))


def voting_channels(
    host: Attachment, redundancy: Redundancy, train: str | None, wires: list[str]
) -> list[Attachment]:
    """What to attach each copy of a node to."""
    return list(_Voter(host, redundancy, train, wires).lanes)


class _Voter:
    def __init__(self, host: Attachment, redundancy: Redundancy, train: str | None, wires: list[str]) -> None:
        self.host = host
        self._wires = wires
        self.secrets: list[bytes] = []
        seed = host.random.random()
        self.lanes = [_Lane(self, Random(seed)) for _ in range(channel_count(redundancy))]
        self._groups = [list(group) for group in _GROUPS[redundancy]]
        # The lanes of those groups.
        self._alive = self._lanes_in_groups()
        self._about = {"train": train} if train else {}
        self._cycles = 0
        for name, channel in host.channels.items():
            channel.on_bytes = partial(self._tell_channel, name, "on_bytes")
            channel.on_connection = partial(self._tell_channel, name, "on_connection")
        host.on_instruction = self._on_instruction

    def add_cycle(self, number: int, period_s: float) -> None:
        if number == self._cycles:
            self._cycles += 1
            self.host.every(period_s, lambda now_s: self.step(lambda lane: lane.cycles[number](now_s), now_s))

    def step(self, action: Callable[["_Lane"], None], now_s: float) -> None:
        alive = self._alive
        for lane in alive:
            try:
                action(lane)
            except Exception:
                # Only a channel that was upset on purpose may go astray. In any other it is a bug.
                if not lane.upset:
                    raise
                # An output that no other channel can match.
                lane.outputs.append((id, (lane,)))
        agreed = alive[0].outputs if alive else []
        for lane in alive:
            if lane.outputs != agreed:
                agreed = self._vote()
                break
        for lane in alive:
            lane.outputs, lane.secrets_used = [], 0
        self.secrets.clear()
        for function, arguments in agreed:
            function(*arguments)
        if len(alive) != len(self._alive):
            health = [any(number in group for group in self._groups) for number in range(len(self.lanes))]
            self.step(lambda lane: lane.on_instruction(ChannelsHealthy(health).plain(), now_s), now_s)

    def _lanes_in_groups(self) -> list["_Lane"]:
        return [self.lanes[number] for group in self._groups for number in group]

    def _vote(self) -> list[_Output]:
        """For lanes that disagree."""
        agreed: list[_Output] | None = None
        was_driving = self._groups[0] if self._groups else None
        for group in self._groups.copy():
            outputs = [self.lanes[number].outputs for number in group]
            majority = next((one for one in outputs if outputs.count(one) >= 2), None)
            for number, one in list(zip(group, outputs, strict=True)):
                if majority is None or one != majority:
                    group.remove(number)
                    self._emit("channel_shut_down", channel=number + 1, outvoted=majority is not None)
            if not group:
                self._groups.remove(group)
            elif agreed is None:
                agreed = majority
        self._alive = self._lanes_in_groups()
        if was_driving is not None and not was_driving:
            if self._groups:
                self._emit("takeover", channels=[number + 1 for number in self._groups[0]])
            else:
                self._emit("computer_failed")
                for name in self._wires:
                    self.host.channels[name].send(DE_ENERGISED)
        return agreed or []

    def _emit(self, event: str, **fields: object) -> None:
        self.host.emit(event, {**self._about, **fields})

    def _tell_channel(self, name: str, callback: str, content: object, now_s: float) -> None:
        self.step(lambda lane: getattr(lane.channels[name], callback)(content, now_s), now_s)

    def _on_instruction(self, order: dict[str, Any], now_s: float) -> None:
        if isinstance(upset := read_order(order), Upset):
            struck = self.lanes[upset.channel - 1]
            struck.upset = True
            self.step(lambda lane: lane.on_instruction(order, now_s) if lane is struck else None, now_s)
        else:
            self.step(lambda lane: lane.on_instruction(order, now_s), now_s)


class _Lane:
    """One channel's view of the host: inputs as they are, and outputs held for the vote."""

    def __init__(self, voter: _Voter, random: Random) -> None:
        self.name = voter.host.name
        self.random = random
        self.on_instruction: Callable[[dict[str, Any], float], None] = lambda order, now_s: None
        self.channels = {name: _LaneChannel(self, channel) for name, channel in voter.host.channels.items()}
        self.stored = voter.host.stored
        self.outputs: list[_Output] = []
        self.cycles: list[Callable[[float], None]] = []
        self.secrets_used = 0
        self.upset = False
        self._voter = voter
        self._timers: dict[int, Callable[[float], None]] = {}
        self._timer_count = 0

    def every(self, period_s: float, action: Callable[[float], None]) -> None:
        self._voter.add_cycle(len(self.cycles), period_s)
        self.cycles.append(action)

    def after(self, delay_s: float, action: Callable[[float], None]) -> None:
        self._timer_count += 1
        self._timers[self._timer_count] = action
        self.outputs.append((_start_timer, (self._voter, delay_s, self._timer_count)))

    def secret_bytes(self, count: int) -> bytes:
        secrets = self._voter.secrets
        if self.secrets_used == len(secrets):
            secrets.append(self._voter.host.secret_bytes(count))
        self.secrets_used += 1
        return secrets[self.secrets_used - 1]

    def store(self, data: bytes) -> None:
        self.stored = data
        self.outputs.append((self._voter.host.store, (data,)))

    def emit(self, event: str, fields: dict[str, Any]) -> None:
        self.outputs.append((self._voter.host.emit, (event, fields)))

    def observe(self, record: Any) -> None:
        self._voter.host.observe(record)

    def fire(self, timer: int, now_s: float) -> None:
        self._timers.pop(timer)(now_s)


def _start_timer(voter: _Voter, delay_s: float, timer: int) -> None:
    voter.host.after(delay_s, lambda now_s: voter.step(lambda lane: lane.fire(timer, now_s), now_s))


class _LaneChannel:
    def __init__(self, lane: _Lane, real: Channel) -> None:
        self.on_bytes: Callable[[bytes, float], None] = lambda data, now_s: None
        self.on_connection: Callable[[bool, float], None] = lambda up, now_s: None
        self._lane = lane
        self._real = real

    def send(self, *arguments: Any) -> None:
        self._lane.outputs.append((self._real.send, arguments))

    def open(self) -> None:
        self._lane.outputs.append((self._real.open, ()))

    def close(self) -> None:
        self._lane.outputs.append((self._real.close, ()))

    def use_address(self, lease: int) -> str:
        # The answer is needed at once. The lease that is agreed on is then taken again, and so holds.
        self._lane.outputs.append((self._real.use_address, (lease,)))
        return self._real.use_address(lease)
