"""Between two interlockings that share a route or a single line. These messages are Railbed's own.

The interlocking at a route's signal sets it. The other locks the part that lies in its area, and consents.
"""

from enum import Enum
from typing import Annotated, ClassVar

from railbed.net.codec.declaration import U16, U32, Record, Repeat
from railbed.nodes.messages.common import Flag, Interface, Message, coded
from railbed.nodes.messages.wayside import ObjectNumber

MOST_SHARED_ROUTES = 250


class Consent(Enum):
    GIVEN = 0x55
    # Ask on: points are moving, a section is blocked, or a route of the answerer's is about to give way.
    NOT_YET = 0xCC
    REFUSED = 0xAA


class SetRoute(Record, frozen=True):
    route: U16
    # Another for each time that the route is set.
    number: U32
    # It is locked whatever trains are in it: it is for a call-on, or its signal has already been open.
    despite_trains: Flag
    # How many of its sections, from the first, have been released behind a train.
    released: U16


class SetRoutes(Message, frozen=True):
    """All of the sender's routes that are set and need the receiver's consent. The receiver keeps its part of
    each locked until it gets this message without that route, however long the link is down.
    """

    code: ClassVar[int] = 0x0310
    routes: Annotated[tuple[SetRoute, ...], Repeat(1, MOST_SHARED_ROUTES)]


class RouteConsent(Record, frozen=True):
    route: U16
    number: U32
    consent: Annotated[Consent, coded(Consent)]


class Consents(Message, frozen=True):
    """The answer to the last SetRoutes, and the receiver's other routes that would be refused now."""

    code: ClassVar[int] = 0x0311
    routes: Annotated[tuple[RouteConsent, ...], Repeat(1, MOST_SHARED_ROUTES)]
    obstructed: Annotated[tuple[ObjectNumber, ...], Repeat(1, MOST_SHARED_ROUTES)]


CI_CI = Interface("CI-CI", 0x0F04, (SetRoutes, Consents))
