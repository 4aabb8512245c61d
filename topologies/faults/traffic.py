"""What each end of a link sends, so that a fault which could match nothing is refused."""

from typing import NamedTuple

from railbed.net.codec.binary import has_fixed_size
from railbed.net.codec.declaration import fixed_size
from railbed.net.hosts.deployment import ChannelPlan
from railbed.nodes.core.events.declaration import role_of
from railbed.nodes.core.own.names import BY_NAME
from railbed.nodes.messages import gal
from railbed.nodes.messages.bus import BUS_MESSAGES
from railbed.topologies.equipment.introspection import Introspection
from railbed.topologies.equipment.routes import port_of

# At most this much of headers, padding and checks goes round the messages of a packet.
_FRAMING_BYTES = {"safety": 64, "trdp": 64, "wire": 2, "datagrams": 2, "bus": 2}
_MOST_BYTES = 65_507

# A safety link's interface lists the messages of both ways. These are sent only by nodes of these roles.
_SENT_BY = {
    "atp": """
        PositionReport RegistrationRequest TrainReport FollowingClaim PlatformControl TrainHeartbeat
        TrainLeaves PlatformRequest AtoStatus TrainStatus Alarms DailyCheck TrainTime DriverlessStatus
        MaglevStatus AtpPosition
    """,
    "ato": """
        OpenSession TrainDataReport AtoPosition PlanFeedback PlatformDoorCommand EndOfMission CloseSession
    """,
    "wake": "WakeStatus VehicleStatus MediaStatus",
    "perception": "PerceptionReport",
    "atp wake zc ci stc": "RecordPage",
    "zc stc": """
        MovementAuthority RegistrationResponse DeregistrationOrder SpecialControl TrainPermit PartnerPermit
        ZoneStatus RestrictionAnswer Restrictions ZoneAlarms ProtectionZones
    """,
    "ci stc": """
        PlatformStatus InterlockingHeartbeat TrainMayLeave PlatformReport InterlockingStatus CommandAnswer
        SiteStatus ResetAnswer StationStatus
    """,
    "axles": "AxleCounts",
    "ats ctc": """
        AtsTime AtsCommand RecordRequest TrainOrders TrainCommand MaglevOrders RouteRequests
        InterlockingCommand StcOrders RestrictionCommand PowerUpConfirmation CancelZone RemoteCommand
        MediaOrders CtcTime CtcPlan CtcText
    """,
    "ats stc": "ResetCounter",
    "rbc": "RbcAuthority UseLevel2",
    "tcc": "DoorsReport",
    "tsrs": """
        ReportParameters TrainDataAck RunningPlan SectionData RestrictionsAhead PlatformDoorState GroundText
        CloseSessionOrder DoorOrders RegisteredTrains
    """,
}
_SENDERS = {name: roles.split() for roles, names in _SENT_BY.items() for name in names.split()}


class Sent(NamedTuple):
    # By the names that a fault's `message` takes. None where they cannot be known.
    messages: frozenset[str] | None
    # Of one packet. 0 for the end of a wire that only listens.
    most_bytes: int


_ANYTHING = Sent(None, _MOST_BYTES)


class Traffic:
    """Whatever takes a node's place sends what the built-in one would."""

    def __init__(self, introspection: Introspection | None) -> None:
        self._introspection = introspection

    def sent_by(self, node: str, channel: ChannelPlan) -> Sent:
        if not self._introspection:
            return _ANYTHING
        port = self._introspection.ports(node)[port_of(channel, self._introspection.nodes[node])]
        kind, names = port.kind, port.sends
        if kind == "safety":
            role = role_of(node)
            names = tuple(name for name in names if role in _SENDERS.get(name, (role,)))
            return Sent(frozenset(names), gal.MOST_BYTES + _FRAMING_BYTES[kind])
        messages = BUS_MESSAGES if kind == "bus" else tuple(BY_NAME[name] for name in names)
        sizes = [
            fixed_size(one) + _FRAMING_BYTES[kind] if has_fixed_size(one) else _MOST_BYTES for one in messages
        ]
        dying = ["DeEnergised"] if kind == "wire" and messages else []
        return Sent(frozenset((*(one.__name__ for one in messages), *dying)), max(sizes, default=0))
