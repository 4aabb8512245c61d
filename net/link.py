"""The link model: a packet and the time in, its fate out. It has no socket and no clock."""

from bisect import bisect_right
from collections.abc import Callable, MutableMapping
from math import inf
from random import Random

from msgspec.structs import replace

from railbed.net.bottleneck import Bottleneck, bottleneck_of
from railbed.net.counters import LinkCounters
from railbed.net.profiles import DISTRIBUTIONS, IDEAL, Profile
from railbed.net.rules import TAMPERING, Armed, Rule
from railbed.net.tampering import Emission, Tamperer

_UDP_HEADER_BYTES, _TCP_HEADER_BYTES = 28, 40
_USUAL_MTU_BYTES = 1500
# How long a profile's reordering waits for a packet to overtake.
_REORDER_S = 0.25
_NOT_BELOW = (*TAMPERING, "profile")

Queues = MutableMapping[tuple[int, ...], Bottleneck]


class Passage:
    """One direction of one link, as one sender uses it.

    A message goes through `prepare` if `meddles` is set, and each packet then through `carry`.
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
        self.transparent = self.meddles = False
        # The time at which a packet sent now arrives, or the reason why it does not.
        self.carry: Callable[[bytes, float], float | str] = self._carry
        self._base = profile
        self._random, self._draw = random, random.random
        self._stream = stream
        self._header_bytes = _TCP_HEADER_BYTES if stream else _UDP_HEADER_BYTES
        self._queues: Queues = {} if queues is None else queues
        self._last_due_s = 0.0
        self._in_burst = False
        self._has_tampered = self._draining = False
        self._adopt([])
        self._review(0.0)

    @property
    def segment_bytes(self) -> int:
        return (self.profile.mtu_bytes or _USUAL_MTU_BYTES) - _TCP_HEADER_BYTES

    def impair(self, armed: Armed) -> None:
        """Add a rule. One that is here already keeps its state and takes the new times."""
        rule = armed.rule
        self.rules.setdefault(rule.number, armed).rule = rule
        self.transparent, self.meddles, self._review_s = False, True, -inf
        self.carry = self._carry

    def prepare(self, data: bytes, now_s: float) -> list[Emission]:
        if now_s >= self._review_s:
            self._review(now_s)
        return self.tamperer.apply(self._above, data, now_s)

    def _carry(self, data: bytes, now_s: float) -> float | str:
        if now_s >= self._review_s:
            self._review(now_s)
        counters, profile, draw, size = self.counters, self.profile, self._draw, len(data)
        counters.sent += 1
        counters.sent_bytes += size
        # Drawn for every packet, so that a cut changes the fate of no packet outside it.
        chance, spread = draw(), draw()
        due_s: float | None
        if self._troubled:
            outcome = self._trouble(data, now_s)
            if isinstance(outcome, str):
                return counters.drop(outcome)
            due_s, added_s, loss = outcome
        else:
            due_s, added_s, loss = now_s, 0.0, profile.loss
        if size > self._most_bytes:
            return counters.drop("mtu")
        if self._bottleneck and due_s is not None:
            due_s = self._bottleneck.admit(size + self._header_bytes, due_s, draw)
        if due_s is None:
            return counters.drop("queue")
        if chance < loss:
            return counters.drop("loss")
        if profile.delay_trace:
            trace = profile.delay_trace
            added_s += trace.delays_s[
                bisect_right(trace.times_s, (now_s - self._since_s) % trace.period_s) - 1
            ]
        else:
            jitter_s, shape = profile.jitter_s + profile.jitter_per_byte_s * size, self._spread
            added_s += profile.delay_s + jitter_s * shape(spread) if jitter_s else profile.delay_s
        if added_s > 0.0:
            due_s += added_s
        # Jitter alone never reorders: a packet waits behind the one before it, as in a radio's queue.
        if due_s < self._last_due_s:
            due_s = self._last_due_s
        self._last_due_s = due_s
        counters.delay(due_s - now_s)
        return due_s

    def _plain_carrier(self) -> Callable[[bytes, float], float | str]:
        """What `_carry` comes to with no rule, burst or trace: the case of nearly every packet by radio."""
        counters, draw, shape, queue = self.counters, self._draw, self._spread, self._bottleneck
        loss, delay_s, jitter_s = self.profile.loss, self.profile.delay_s, self.profile.jitter_s
        most_bytes, header_bytes = self._most_bytes, self._header_bytes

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
            if due_s < self._last_due_s:
                due_s = self._last_due_s
            self._last_due_s = due_s
            counters.delay(due_s - now_s)
            return due_s

        return carry

    def _trouble(self, data: bytes, now_s: float) -> tuple[float | None, float, float] | str:
        """What `_apply_rules` gives, with bursts and TCP's repairs, and then the chance of loss."""
        profile = self.profile
        loss, added_s = profile.loss, 0.0
        if profile.burst_start:
            stays = 1.0 - profile.burst_end if self._in_burst else profile.burst_start
            self._in_burst = self._draw() < stays
            if self._in_burst:
                loss = profile.burst_loss
        if self._repaired:
            # TCP's checksum makes a loss of corruption, and its receiver a wait of reordering.
            damaged, overtaken = self._draw() < profile.corruption, self._draw() < profile.reordering
            if damaged:
                return "checksum"
            added_s = _REORDER_S * overtaken
        outcome = self._apply_rules(data, now_s)
        return outcome if isinstance(outcome, str) else (outcome[0], added_s + outcome[1], loss)

    def _apply_rules(self, data: bytes, now_s: float) -> tuple[float | None, float] | str:
        """When the packet leaves the throttles and the delay added to it, or the reason for its loss."""
        left_s: float | None = now_s
        added_s = 0.0
        for armed in self._below:
            rule = armed.rule
            if not armed.hits(data, now_s):
                continue
            if rule.kind == "delay":
                added_s += rule.by_s * (
                    min(1.0, (now_s - rule.start_s) / rule.ramp_s) if rule.ramp_s else 1.0
                )
            elif rule.kind == "place":
                added_s += rule.by_s if self.profile.delay_map else 0.0
            elif rule.kind == "jitter":
                added_s += rule.by_s * DISTRIBUTIONS[rule.how](armed.random.random())
            elif armed.bottleneck:
                if left_s is not None:
                    left_s = armed.bottleneck.admit(
                        len(data) + self._header_bytes, left_s, armed.random.random
                    )
            elif rule.kind != "profile":
                return rule.how or rule.kind
        return left_s, added_s

    def _review(self, now_s: float) -> None:
        """Work out which rules hold, so that packets need not until the next one starts or ends."""
        self.rules = {number: armed for number, armed in self.rules.items() if armed.rule.end_s > now_s}
        rules = self.rules.values()
        active = [armed for armed in rules if armed.rule.start_s <= now_s]
        changes = sorted((a.rule for a in active if a.rule.kind == "profile"), key=lambda rule: rule.start_s)
        if tuple(rule.number for rule in changes) != self._changes:
            self._adopt(changes)
        self._above = self._standing + [armed for armed in active if armed.rule.kind in TAMPERING]
        self._below = [armed for armed in active if armed.rule.kind not in TAMPERING]
        self._troubled = bool(self._below or self._repaired or self.profile.burst_start)
        for armed in self._below:
            if armed.rule.kind == "throttle":
                armed.bottleneck = self._queue((armed.rule.number,), armed.rule.profile, armed.rule.start_s)
        self._review_s = min(
            (a.rule.end_s if a.rule.start_s <= now_s else a.rule.start_s for a in rules), default=inf
        )
        # A packet may be held back still, and waits for the next to pass.
        self._has_tampered |= bool(self._above)
        self.meddles = self._has_tampered or any(a.rule.kind in _NOT_BELOW for a in rules)
        if rules or self.meddles or self.profile != IDEAL:
            self._draining = True
        elif self._draining:
            # Packets in flight must be through before the next may skip the model. A real host is
            # late in sending them, hence the second.
            self._draining, self._review_s = False, max(now_s, self._last_due_s) + 1.0
        else:
            self.transparent = True
        profile = self.profile
        plain = not (rules or self._troubled or profile.delay_trace or profile.jitter_per_byte_s)
        self.carry = self._plain_carrier() if plain and self._review_s == inf else self._carry

    def _adopt(self, changes: list[Rule]) -> None:
        profile = self._base
        for rule in changes:
            profile = replace(profile, **{name: getattr(rule.profile, name) for name in rule.fields})
        self.profile = profile
        self._changes = tuple(rule.number for rule in changes)
        self._since_s = changes[-1].start_s if changes else 0.0
        self._spread = DISTRIBUTIONS[profile.distribution]
        self._bottleneck = self._queue(self._changes, profile, self._since_s)
        limited = profile.mtu_bytes and not self._stream
        self._most_bytes = profile.mtu_bytes - _UDP_HEADER_BYTES if limited else inf
        self._repaired = self._stream and bool(profile.corruption or profile.reordering)
        standing = (
            Rule(number=-1, kind="corrupt", share=profile.corruption),
            Rule(number=-1, kind="duplicate", share=profile.duplication),
            Rule(number=-1, kind="reorder", share=profile.reordering, by_s=_REORDER_S),
        )
        self._standing = [Armed(rule, self._random) for rule in standing if rule.share and not self._stream]

    def _queue(self, key: tuple[int, ...], profile: Profile, since_s: float) -> Bottleneck | None:
        queue = self._queues.get(key) or bottleneck_of(profile, since_s)
        if queue:
            self._queues[key] = queue
        return queue
