"""An interlocking's dealings with a neighbour, over the routes and the single lines that they share.

- A route that reaches into the neighbour's area, or onto a single line that does, opens only while the
  neighbour consents. The neighbour first locks its part, and releases it section by section as it is told.
- A route that is refused before it has opened is released. Where two are set against each other at once, that
  of the lower-numbered interlocking wins.
- While the link is down, no such route is set, their signals are at stop, and all that is locked stays so.
"""

import math
from dataclasses import replace

from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.ci_ci import Consent, Consents, RouteConsent, SetRoute, SetRoutes
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.wayside import ObjectNumber
from railbed.nodes.track.graph import Track
from railbed.nodes.track.sections import Sections
from railbed.nodes.wayside.claims import Claim
from railbed.nodes.wayside.locks import ONE_WAY, Locks
from railbed.nodes.wayside.routes import RouteTable

# Each start of the interlocking numbers its settings of routes afresh, from a multiple of this.
_NUMBERS_A_START = 2**24

# By (the area that sets them, another that must consent).
SharedClaims = dict[tuple[int, int], list[Claim]]


def shared_claims(track: Track) -> SharedClaims:
    shared: SharedClaims = {}
    if track.data.zones > 1:
        sections = Sections(track)
        for route in track.data.routes:
            claim, owner = Claim.of(route, track, sections), track.data.signals[route.signal - 1].area
            for other in sorted(claim.areas(track) - {owner}):
                shared.setdefault((owner, other), []).append(claim)
    return shared


def neighbouring_areas(shared: SharedClaims) -> list[tuple[int, int]]:
    """The lower number of each pair is first."""
    return sorted({(min(pair), max(pair)) for pair in shared})


class NeighbouringInterlocking:
    def __init__(
        self,
        port: SafePort,
        areas: tuple[int, int],
        track: Track,
        shared: SharedClaims,
        routes: RouteTable,
        locks: Locks,
        starts: int,
    ) -> None:
        """`areas` are ours and the neighbour's. `starts` counts ours."""
        self.port = port
        area, self._other = areas
        self._gives_way = area > self._other
        self._routes, self._locks, self._first_number = routes, locks, starts * _NUMBERS_A_START
        self._ours = {claim.route.id for claim in shared.get(areas, ())}
        self._theirs = {one.route.id: one.within(area, track) for one in shared.get((self._other, area), ())}
        # By route of theirs: the number of the setting for which our part is locked.
        self._held: dict[int, int] = {}
        self._asked = SetRoutes(())
        self._answered: Consents | None = None
        self._answered_s = -math.inf
        self._messages: tuple[Message, ...] = ()
        for claim in self._theirs.values():
            locks.take(ONE_WAY, claim.one_way)
        for route in self._ours:
            routes.needs.setdefault(route, set()).add(self._other)
        routes.obstructed[self._other] = self._ours

    def receive(self, message: Message) -> bool:
        """True if it is news, as is `supervise`."""
        before = (self._asked, self._answered)
        if isinstance(message, SetRoutes):
            self._asked = message
        elif isinstance(message, Consents):
            self._answered, self._answered_s = message, self.port.fresh_s
        return before != (self._asked, self._answered)

    def supervise(self, now_s: float) -> bool:
        lapsed = self._answered is not None and now_s - self._answered_s > self.port.timeout_s
        if lapsed:
            self._answered = None
        return lapsed

    def apply_consents(self) -> None:
        """Before each run of the logic."""
        answered, routes = self._answered, self._routes
        routes.obstructed[self._other] = (
            {one.number for one in answered.obstructed} if answered else self._ours
        )
        consents = {(one.route, one.number): one.consent for one in answered.routes} if answered else {}
        for setting in self._settings():
            consent = consents.get((setting.route, setting.number))
            routes.set_consent(setting.route, self._other, given=consent is Consent.GIVEN)
            if consent is Consent.REFUSED:
                routes.withdraw(setting.route)

    def answer(self, *, field_known: bool) -> None:
        """After each run of the logic."""
        self._messages = ()
        if field_known:
            self._messages = (self._consents(),)
            # After a restart the neighbour keeps what it has locked, for trains on routes that we forgot.
            if not self._locks.points_frozen:
                self._messages += (SetRoutes(self._settings()),)

    def send(self) -> None:
        self.port.send(*self._messages)

    def _settings(self) -> tuple[SetRoute, ...]:
        return tuple(
            SetRoute(
                route,
                (self._first_number + one.number) % 2**32,
                one.was_open or one.on_sight,
                one.route.sections.index(one.sections[0]),
            )
            for route, one in self._routes.lockings.items()
            if route in self._ours
        )

    def _consents(self) -> Consents:
        locks, asked = (
            self._locks,
            {one.route: one for one in self._asked.routes if one.route in self._theirs},
        )
        for route, number in list(self._held.items()):
            if route not in asked or asked[route].number != number:
                self._theirs[route].give_up(locks)
                del self._held[route]
        locks.give_up_drained()
        answers = tuple(RouteConsent(one.route, one.number, self._consent(one)) for one in asked.values())
        obstructed = (
            route
            for route, claim in self._theirs.items()
            if route not in self._held and (locks.points_frozen or not claim.can_take(locks, on_sight=False))
        )
        return Consents(answers, tuple(map(ObjectNumber, obstructed)))

    def _consent(self, setting: SetRoute) -> Consent:
        locks, claim = self._locks, self._theirs[setting.route]
        passed = claim.route.sections[: setting.released]
        if setting.route not in self._held:
            if locks.points_frozen and not setting.despite_trains:
                return Consent.NOT_YET
            # After a restart of either, what its train has passed may already be another route's.
            rest = replace(claim, own=tuple(p for p in claim.own if p.section not in passed))
            if not rest.can_take(locks, on_sight=setting.despite_trains):
                waiting = any(self._other in one.awaits for one in self._routes.lockings.values())
                return Consent.NOT_YET if self._gives_way and waiting else Consent.REFUSED
            claim.take(locks)
            self._held[setting.route] = setting.number
        locks.give_up_sections(
            ("route", setting.route), [p.section for p in claim.own if p.section in passed]
        )
        is_ready = locks.lie_right(claim.points) and locks.blocked.isdisjoint(claim.route.sections)
        return Consent.GIVEN if is_ready else Consent.NOT_YET
