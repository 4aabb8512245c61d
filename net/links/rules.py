"""A fault on a link is a rule: what is done, to which packets, between which times."""

from collections.abc import Callable
from math import inf
from random import Random
from typing import Any

from msgspec import Struct

from railbed.net.links.bottleneck import Bottleneck
from railbed.net.links.profiles import IDEAL, Profile

# These act on whole messages above the transport, as someone in the middle of a TCP stream would.
# The other kinds (cut, loss, delay, jitter, throttle, profile) act below it, where TCP repairs them.
TAMPERING = ("drop", "duplicate", "replay", "reorder", "corrupt", "insert", "masquerade")

Matcher = Callable[[bytes, float], bool]


class Rule(Struct, frozen=True, kw_only=True):
    # A rule replaces the one with the same number, which is how it is ended.
    number: int
    kind: str
    # Seeds its draws. It says what the fault is, and nothing of its place among the others.
    identity: str = ""
    # The sending ends that it is on, as (node, channel).
    channels: tuple[tuple[str, str], ...] = ()
    start_s: float = 0.0
    end_s: float = inf

    # "module:function", called with `matcher_setup`, the sender's name and its ChannelPlan for a Matcher.
    matcher: str = ""
    matcher_setup: Any = None
    # The share of matching packets that it hits, in bursts of this mean length, and how many at most.
    share: float = 1.0
    burst: float = 1.0
    count: int | None = None

    by_s: float = 0.0
    ramp_s: float = 0.0
    # The variety of the kind: a cut's reason, a distribution, a way to corrupt, and so on.
    how: str = ""
    byte: int | None = None
    # For throttle, the limit. For profile, the new figures, of which only the named fields count.
    profile: Profile = IDEAL
    fields: tuple[str, ...] = ()


class Armed:
    """A rule on one sending end. With draws of its own, it changes no packet that it spares."""

    def __init__(
        self,
        rule: Rule,
        random: Random,
        matches: Matcher | None = None,
        on_hit: Callable[[int | None], None] | None = None,
    ) -> None:
        """`on_hit` is given what is left of the rule's count, if it has one."""
        self.rule = rule
        self.random = random
        self.bottleneck: Bottleneck | None = None
        self._matches = matches
        self._on_hit = on_hit
        self._left = rule.count
        self._in_burst = False
        self.has_begun = False
        self._picking = random
        self._seed = ""
        self._streams: dict[str, Random] = {}

    def begin(self, twins: int) -> None:
        """`twins` rules of its identity are in force, and would otherwise pick the very same packets."""
        self.has_begun, self._seed = True, f"{self.random.random()}/{twins}"
        self._picking, self.random = self.stream("picking"), self.stream("details")

    def stream(self, purpose: str) -> Random:
        if purpose not in self._streams:
            self._streams[purpose] = Random(f"{self._seed}/{purpose}")
        return self._streams[purpose]

    def has_let_go(self, now_s: float) -> bool:
        """Of what it held. A rule with a count ends by being used, which must not undo its work."""
        return self.rule.end_s <= now_s and self.rule.count is None

    def picks(self, data: bytes, now_s: float) -> bool:
        """To be asked of every packet, so that what other rules do to one does not shift its draws."""
        rule = self.rule
        if self._left == 0 or (self._matches and not self._matches(data, now_s)):
            return False
        if rule.share < 1.0:
            chance = rule.share
            if rule.burst > 1.0:
                # Gilbert's two states, set so that the share and the mean burst come out as asked.
                chance = 1 - 1 / rule.burst if self._in_burst else chance / (1 - chance) / rule.burst
            self._in_burst = self._picking.random() < chance
            return self._in_burst
        return True

    def hit(self) -> None:
        if self._left is not None:
            self._left -= 1
        if self._on_hit:
            self._on_hit(self._left)
