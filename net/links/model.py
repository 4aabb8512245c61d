"""The link model: a packet and the time in, its fate out. It has no socket and no clock."""

from bisect import bisect_right
from collections.abc import Callable, MutableMapping
from math import inf
from random import Random

from msgspec.structs import replace

from railbed.net.links.bottleneck import Bottleneck, bottleneck_of
from railbed.net.links.counters import LinkCounters
from railbed.net.links.profiles import DISTRIBUTIONS, IDEAL, Profile
from railbed.net.links.rules import TAMPERING, Armed, Rule
from railbed.net.links.tampering import Emission, Tamperer

_UDP_HEADER_BYTES, _TCP_HEADER_BYTES = 28, 40
_USUAL_MTU_BYTES = 1500
# How long a profile's reordering waits for a packet to overtake.
_REORDER_S = 0.25
_NOT_BELOW = (*TAMPERING, "profile")
# A throttle acts as a packet reaches it, which may be long after the packet was sent.
_NOT_AT_ENTRY = (*TAMPERING, "throttle")
_DROPPING, _DELAYING = ("cut", "loss"), ("delay", "jitter")
_HOLDING = (*_DELAYING, "throttle", "profile", "reorder")
# With no fault in force, a shorter wait is settled when the packet is sent, and no later fault changes it.
_LONG_WAIT_S = 1.0
_LOSS_FIELDS = ("loss", "burst_start", "burst_end", "burst_loss")
_JITTER_FIELDS = ("jitter_s", "distribution")
_QUEUE_FIELDS = ("rate_bps", "capacity_trace", "queue_bytes", "background_bps", "priority")

Queues = MutableMapping[tuple[int, ...], Bottleneck]


class Lot:
    """What chance and the rules have decided for a packet that enters the link."""

    def __init__(self, is_lost: bool, spread: float) -> None:
        self.is_lost = is_lost
        # The draw for the profile's jitter.
        self.spread = spread
        # What each fault adds to its delay, and what is added for good.
        self.holds: list[tuple[Armed, float]] = []
        self.added_s = 0.0

    def hold_s(self, now_s: float) -> float:
        return sum([by_s for armed, by_s in self.holds if not armed.has_let_go(now_s)], 0.0)


class Passage:
    """One direction of one link, as one sender uses it.

    A message goes through `prepare` if `meddles` is set, and each packet then through `carry`. While
    `may_hold` is set its time of arrival may not be known yet, and a `Courier` is asked first.
    """

    def __init__(
        self,
        profile: Profile,
        random: Random,
        counters: LinkCounters,
        *,
        stream: bool = False,
        queues: Queues | None = None,
    ) -> None:
        """Passages that are given the same `queues` wait behind each other at a rate limit."""
        self.counters = counters
        self.tamperer = Tamperer(counters)
        self.rules: dict[int, Armed] = {}
        # True while packets pass untouched, which lets senders skip the model.
        self.transparent = self.meddles = self.may_hold = False
        # Kept by the courier.
        self.has_waiting = False
        # When the rules are next to be reviewed, and how often they have been.
        self.review_s, self.revision = inf, 0
        # The time at which a packet sent now arrives, or the reason why it does not.
        self.carry: Callable[[bytes, float], float | str] = self._carry
        self._base = profile
        self._random, self._draw = random, random.random
        self._stream = stream
        self.header_bytes = _TCP_HEADER_BYTES if stream else _UDP_HEADER_BYTES
        self._queues: Queues = {} if queues is None else queues
        self.last_due_s = 0.0
        self._in_burst = False
        self._has_tampered = self._draining = False
        self._adopt([])
        self.review(0.0)

    @property
    def segment_bytes(self) -> int:
        return (self.profile.mtu_bytes or _USUAL_MTU_BYTES) - _TCP_HEADER_BYTES

    def impair(self, armed: Armed) -> None:
        """Add a rule. One that is here already keeps its state and takes the new times."""
        rule = armed.rule
        self.rules.setdefault(rule.number, armed).rule = rule
        self.transparent, self.meddles, self.review_s = False, True, -inf
        self.may_hold |= rule.kind in _HOLDING
        self.carry = self._carry

    def prepare(self, data: bytes, now_s: float) -> list[Emission]:
        if now_s >= self.review_s:
            self.review(now_s)
        return self.tamperer.apply(self._above, data, now_s)

    def holds(self, now_s: float) -> bool:
        """Whether a packet sent now would wait for something that a change of the faults can end."""
        queue = self.bottleneck
        return self._is_holding or (queue is not None and queue.wait_s(now_s) > _LONG_WAIT_S)

    def draw_lot(self, data: bytes, now_s: float) -> Lot | str:
        """Count a packet in, and give the reason if it is lost at once."""
        counters, profile = self.counters, self.profile
        counters.sent += 1
        counters.sent_bytes += len(data)
        # Drawn for every packet, so that a fault changes the fate of no packet outside it.
        chance, spread = self._draw(), self._draw()
        if self._losses is not self._random:
            chance = self._losses.random()
        if self._jitters is not self._random:
            spread = self._jitters.random()
        if profile.burst_start:
            stays = 1.0 - profile.burst_end if self._in_burst else profile.burst_start
            self._in_burst = self._losses.random() < stays
        in_burst = self._in_burst and profile.burst_start > 0.0
        lot = Lot(chance < (profile.burst_loss if in_burst else profile.loss), spread)
        reason = "mtu" if len(data) > self._most_bytes else ""
        if self._repaired:
            # TCP's checksum makes a loss of corruption, and its receiver a wait of reordering.
            if self._corruptions.random() < profile.corruption:
                reason = "checksum"
            lot.added_s = _REORDER_S * (self._reorderings.random() < profile.reordering)
        if self._below:
            reason = self._apply_rules(data, now_s, lot, reason)
        return counters.drop(reason) if reason else lot

    def cut_reason(self) -> str:
        """Why a packet that has waited is lost as it leaves. A cut with a filter acts only at the entry."""
        return _dropped_by(self._cuts)

    def air_s(self, size: int, spread: float, sent_s: float) -> float:
        """The profile's own delay."""
        profile = self.profile
        if trace := profile.delay_trace:
            into_s = max(0.0, sent_s - self._since_s) % trace.period_s
            return trace.delays_s[bisect_right(trace.times_s, into_s) - 1]
        jitter_s, shape = profile.jitter_s + profile.jitter_per_byte_s * size, self._spread
        return profile.delay_s + jitter_s * shape(spread) if jitter_s else profile.delay_s

    def _carry(self, data: bytes, now_s: float) -> float | str:
        if now_s >= self.review_s:
            self.review(now_s)
        lot = self.draw_lot(data, now_s)
        if isinstance(lot, str):
            return lot
        counters, queue, size = self.counters, self.bottleneck, len(data)
        due_s = queue.admit(size + self.header_bytes, now_s, self.draw_for_queue) if queue else now_s
        if due_s is None:
            return counters.drop("queue")
        if lot.is_lost:
            return counters.drop("loss")
        due_s += max(0.0, lot.added_s + lot.hold_s(now_s) + self.air_s(size, lot.spread, now_s))
        # Jitter alone never reorders: a packet waits behind the one before it, as in a radio's queue.
        if due_s < self.last_due_s:
            due_s = self.last_due_s
        self.last_due_s = due_s
        counters.delay(due_s - now_s)
        return due_s

    def _plain_carrier(self) -> Callable[[bytes, float], float | str]:
        """What `_carry` comes to with no rule, burst or trace: the case of nearly every packet by radio."""
        counters, draw, shape, queue = self.counters, self._draw, self._spread, self.bottleneck
        loss, delay_s, jitter_s = self.profile.loss, self.profile.delay_s, self.profile.jitter_s
        most_bytes, header_bytes = self._most_bytes, self.header_bytes

        def carry(data: bytes, now_s: float) -> float | str:
            size = len(data)
            counters.sent += 1
            counters.sent_bytes += size
            chance = draw()
            spread = draw()
            if size > most_bytes:
                return counters.drop("mtu")
            due_s = queue.admit(size + header_bytes, now_s, draw) if queue else now_s
            if due_s is None:
                return counters.drop("queue")
            if chance < loss:
                return counters.drop("loss")
            added_s = delay_s + jitter_s * shape(spread)
            if added_s > 0.0:
                due_s += added_s
            if due_s < self.last_due_s:
                due_s = self.last_due_s
            self.last_due_s = due_s
            counters.delay(due_s - now_s)
            return due_s

        return carry

    def _apply_rules(self, data: bytes, now_s: float, lot: Lot, reason: str) -> str:
        """Add their delays to the lot, and return the reason for the packet's loss, which may be known."""
        picking = [armed for armed in self._below if armed.picks(data, now_s)]
        reason = _dropped_by([armed for armed in picking if armed.rule.kind in _DROPPING]) or reason
        for armed in picking:
            rule, by_s = armed.rule, 0.0
            if rule.kind == "delay":
                by_s = rule.by_s * (min(1.0, (now_s - rule.start_s) / rule.ramp_s) if rule.ramp_s else 1.0)
            elif rule.kind == "jitter":
                by_s = rule.by_s * DISTRIBUTIONS[rule.how](armed.random.random())
            elif rule.kind == "place" and self.profile.delay_map:
                lot.added_s += rule.by_s
            if by_s > 0.0:
                lot.holds.append((armed, by_s))
            else:
                lot.added_s += by_s
            if not reason:
                armed.hit()
        return reason

    def review(self, now_s: float) -> None:
        """Work out which rules hold, so that packets need not until the next one starts or ends."""
        self.revision += 1
        self.rules = {number: armed for number, armed in self.rules.items() if armed.rule.end_s > now_s}
        rules = self.rules.values()
        active = [armed for armed in rules if armed.rule.start_s <= now_s]
        for armed in active:
            if not armed.has_begun:
                armed.begin(sum(a.has_begun and a.rule.identity == armed.rule.identity for a in active))
        # Of two profiles that begin together, the one that was given last has the last word.
        changes = sorted((a for a in active if a.rule.kind == "profile"), key=lambda a: a.rule.start_s)
        if changes != self._changes:
            self._adopt(changes)
        # The order in which the other faults were given is to make no difference.
        active.sort(key=lambda armed: (armed.rule.kind, armed.rule.identity))
        self._above = self._standing + [armed for armed in active if armed.rule.kind in TAMPERING]
        self._below = [armed for armed in active if armed.rule.kind not in _NOT_AT_ENTRY]
        self._cuts = [
            a for a in active if a.rule.kind == "cut" and a.rule.count is None and not a.rule.matcher
        ]
        self.throttles = [armed for armed in active if armed.rule.kind == "throttle"]
        for armed in self.throttles:
            armed.bottleneck = self._queue((armed.rule.number,), armed.rule.profile, armed.rule.start_s)
        profile = self.profile
        self._is_holding = bool(changes or self.throttles or profile.delay_s > _LONG_WAIT_S) or any(
            armed.rule.kind in _DELAYING and armed.rule.count is None for armed in active
        )
        is_slow = (
            bool(profile.capacity_trace) or 0 < profile.rate_bps * _LONG_WAIT_S < 8 * profile.queue_bytes
        )
        self.may_hold = (
            self._is_holding or self.has_waiting or is_slow or any(a.rule.kind in _HOLDING for a in rules)
        )
        self.review_s = min(
            (a.rule.end_s if a.rule.start_s <= now_s else a.rule.start_s for a in rules), default=inf
        )
        if self.has_waiting and not rules:
            # To find that the last has gone, and the quick way is open again.
            self.review_s = now_s + _LONG_WAIT_S
        # A packet may be held back still, and waits for the next to pass.
        self._has_tampered |= bool(self._above)
        self.meddles = self._has_tampered or any(a.rule.kind in _NOT_BELOW for a in rules)
        if rules or self.meddles or self.has_waiting or profile != IDEAL:
            self._draining = True
        elif self._draining:
            # Packets in flight must be through before the next may skip the model. A real host is
            # late in sending them, hence the second.
            self._draining, self.review_s = False, max(now_s, self.last_due_s) + 1.0
        else:
            self.transparent = True
        varies = profile.burst_start or profile.delay_trace or profile.jitter_per_byte_s
        plain = not (rules or self._repaired or varies)
        self.carry = self._plain_carrier() if plain and self.review_s == inf else self._carry

    def _adopt(self, changes: list[Armed]) -> None:
        profile = self._base
        for rule in (armed.rule for armed in changes):
            profile = replace(profile, **{name: getattr(rule.profile, name) for name in rule.fields})
        self.profile, self._changes = profile, changes
        self._since_s = self._changed_s(("delay_trace",))
        self._spread = DISTRIBUTIONS[profile.distribution]
        key = tuple(armed.rule.number for armed in self._changers(_QUEUE_FIELDS))
        self.bottleneck = self._queue(key, profile, self._changed_s(_QUEUE_FIELDS))
        self.draw_for_queue = self._stream_for(_QUEUE_FIELDS).random
        self._losses, self._jitters = self._stream_for(_LOSS_FIELDS), self._stream_for(_JITTER_FIELDS)
        self._corruptions = self._stream_for(("corruption",))
        self._reorderings = self._stream_for(("reordering",))
        limited = profile.mtu_bytes and not self._stream
        self._most_bytes = profile.mtu_bytes - _UDP_HEADER_BYTES if limited else inf
        self._repaired = self._stream and bool(profile.corruption or profile.reordering)
        standing = (
            Armed(Rule(number=-1, kind="corrupt", share=profile.corruption), self._corruptions),
            Armed(
                Rule(number=-1, kind="duplicate", share=profile.duplication),
                self._stream_for(("duplication",)),
            ),
            Armed(
                Rule(number=-1, kind="reorder", share=profile.reordering, by_s=_REORDER_S), self._reorderings
            ),
        )
        self._standing = [armed for armed in standing if armed.rule.share and not self._stream]

    def _changers(self, fields: tuple[str, ...]) -> list[Armed]:
        """The `profile` faults in force that set any of these figures."""
        return [armed for armed in self._changes if any(name in armed.rule.fields for name in fields)]

    def _changed_s(self, fields: tuple[str, ...]) -> float:
        changers = self._changers(fields)
        return changers[-1].rule.start_s if changers else 0.0

    def _stream_for(self, fields: tuple[str, ...]) -> Random:
        """A figure that a fault has set is drawn for by that fault."""
        changers = self._changers(fields)
        return changers[-1].stream(fields[0]) if changers else self._random

    def _queue(self, key: tuple[int, ...], profile: Profile, since_s: float) -> Bottleneck | None:
        queue = self._queues.get(key) or bottleneck_of(profile, since_s)
        if queue:
            self._queues[key] = queue
        return queue


def _dropped_by(dropping: list[Armed]) -> str:
    """Each of these rules has a hit, and the first gives the reason."""
    for armed in dropping:
        armed.hit()
    return dropping[0].rule.how or dropping[0].rule.kind if dropping else ""
