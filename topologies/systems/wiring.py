"""Joins nodes by links into a plan that a host can run. It knows the kinds of link, and no railway."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from secrets import token_bytes
from typing import Any, Literal, NamedTuple

from msgspec.structs import replace

from railbed.net.hosts.deployment import ChannelPlan, NodePlan, Plan, Transport
from railbed.net.links.profiles import IDEAL, Profile
from railbed.net.trdp.pd import LOCAL, PD_PORT, PD_TOS
from railbed.nodes.core.config import Redundancy
from railbed.nodes.core.functions import Function
from railbed.nodes.core.node import Node, NodeSetup
from railbed.nodes.core.ports.links import BusLink, SafeLink, SignallingLink, TrdpLink, WireLink
from railbed.nodes.core.ports.networks import NETWORK_NAMES
from railbed.safety_layer import Settings
from railbed.safety_layer.sai import TICKS_PER_S
from railbed.topologies.errors import InputError
from railbed.topologies.input.keys import NEW_KEY_BYTES, read_keys
from railbed.topologies.input.schema import Safety

_Direction = Literal["up", "down"]

WIRE_PORT, BUS_PORT, PLAIN_PORT = 17300, 17301, 17500
# One for each network.
SAFETY_PORTS = (17401, 17402)
# For a second session between the same two nodes.
SECOND_SAFETY_PORTS = (17403, 17404)
# RSSP-II's types of id. It has none for a centre, which takes that of an RBC or a zone controller.
GROUND_TYPE, TRAIN_TYPE, INTERLOCKING_TYPE = 1, 2, 6
FIRST_DRIVER_ID = 1000
_WIRE_REFRESH_S, _WIRE_TIMEOUT_S = 0.5, 2.0
# Illustrative: a clock that was never set, with an ordinary crystal.
_MOST_CLOCK_OFFSET_S, _MOST_CLOCK_DRIFT = 10_000.0, 20e-6
_USUAL_MAX_AGE_S = 2.0
_USUAL_PACKET_BYTES = 200


class LinkKey(NamedTuple):
    a: str
    b: str
    kmac: bytes


class LinkInfo(NamedTuple):
    kind: Literal["radio", "cable", "trdp", "bus", "wire", "ring", "physical"]
    # The links of the plan that this name stands for: one for each network.
    parts: tuple[str, ...]


class Build(NamedTuple):
    """What a system makes one kind of node from."""

    kind: type[Node[Any]]
    functions: tuple[type[Function], ...] = ()


@dataclass
class Member:
    name: str
    # Which of its system's builds it is.
    role: str
    config: Any
    cycle_s: float
    train: str | None = None
    # Its RSSP-II id, and the type of that id.
    identity: tuple[int, int] = (0, 0)
    # The plant has no clock of its own: it lives in emulated time itself.
    is_plant: bool = False
    redundancy: Redundancy = "single"
    # What nodes off its train call it, where the train's name is taken by another.
    alias: str | None = None
    leases_addresses: bool = False
    # The node that it runs in, which is itself unless it shares a computer with another member.
    node: str = ""
    # Two sessions between the same two nodes need different ports. Of two ends, the higher ports count.
    safety_ports: tuple[int, ...] = SAFETY_PORTS
    # The counters of its train's make-up, which its TRDP frames carry.
    topography: tuple[int, int] = LOCAL
    contactor: Literal["open", "closed"] | None = None
    links: dict[str, WireLink | TrdpLink | BusLink | SafeLink | SignallingLink] = field(default_factory=dict)
    channels: list[ChannelPlan] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.node = self.node or self.name

    def configure(self, **parts: object) -> None:
        """Give its configuration the optional parts that its system adds."""
        self.config = replace(self.config, **parts)

    def add_udp(self, name: str, link: str, direction: _Direction, far: "Member", port: int) -> None:
        self.channels.append(
            ChannelPlan(name=name, link=link, direction=direction, transport="udp", peer=far.node, port=port)
        )

    def add_multicast(
        self, name: str, link: str, direction: _Direction, far: "Member", groups: Mapping[str, int]
    ) -> None:
        """For TRDP process data. `groups` has the one that each end publishes to, by its name."""
        self.channels.append(
            ChannelPlan(
                name=name, link=link, direction=direction, transport="multicast", peer=far.name,
                port=PD_PORT, send_group=groups[self.name], listen_group=groups[far.name], tos=PD_TOS,
            )
        )  # fmt: skip

    def port_to(self, peer: "Member") -> str:
        """A node calls another on the same train by its role, and one on any other train by the train."""
        if peer.train and peer.train == self.train:
            return peer.name.partition(".")[2]
        return peer.alias or peer.train or peer.name


@dataclass(frozen=True)
class Wired:
    plan: Plan
    kinds: dict[str, type[Node[Any]]]
    links: dict[str, LinkInfo]
    keys: tuple[LinkKey, ...]


class Wiring:
    def __init__(
        self,
        builds: Mapping[str, Build],
        seed: int,
        safety: Safety,
        data_version: int,
        *,
        seeded_keys: bool,
        extension: str = "",
    ) -> None:
        self._builds = builds
        self._seed = seed
        self._extension = extension
        self._safety = safety
        self._data_version = data_version
        self._seeded_keys = seeded_keys
        try:
            self._key_file = read_keys(Path(safety.keys)) if safety.keys else None
        except InputError as error:
            raise InputError(f"safety.keys: {error}") from None
        self.members: list[Member] = []
        self._profiles: dict[str, Profile] = {}
        self._links: dict[str, LinkInfo] = {}
        self._keys: dict[frozenset[str], LinkKey] = {}
        self._groups = 0

    def add(self, member: Member) -> Member:
        self.members.append(member)
        return member

    def member(self, name: str) -> Member:
        return next(member for member in self.members if member.name == name)

    def wire(self, a: Member, b: Member, *, physical: bool = False, ring: bool = False) -> None:
        """A cable of a ring frames its messages as a wire does, but is part of a network."""
        name = f"{a.node}~{b.node}"
        self._declare(name, LinkInfo("physical" if physical else "ring" if ring else "wire", (name,)), IDEAL)
        for near, far, direction in _ends(a, b):
            port = near.port_to(far)
            near.links[port] = WireLink(
                name=name,
                peer=far.node,
                peer_train=far.train,
                timeout_s=_WIRE_TIMEOUT_S,
                refresh_s=_WIRE_REFRESH_S,
            )
            near.add_udp(port, name, direction, far, WIRE_PORT)

    def datagrams(self, a: Member, b: Member, *, part: str = "") -> None:
        """A cable that is not refreshed or supervised. It lies within one room, and no fault reaches it.

        One to a `part` of `b` runs beside their wire, can be cut, and has the link's name at `b`.
        """
        name = f"{a.name}~{part or b.name}"
        self._declare(name, LinkInfo("wire" if part else "physical", (name,)), IDEAL)
        for near, far, direction in _ends(a, b):
            port = (part if near is a else name) if part else far.name
            near.links[port] = SignallingLink(name=name, peer=far.name, timeout_s=0.0)
            near.add_udp(port, name, direction, far, BUS_PORT if part else WIRE_PORT)

    def trdp(self, name: str, a: Member, b: Member, *, cycle_s: float, timeout_s: float) -> None:
        self._declare(name, LinkInfo("trdp", (name,)), IDEAL)
        # A group for each publisher, so that neither is sent its own frames back.
        groups = {a.name: self._groups, b.name: self._groups + 1}
        self._groups += 2
        for near, far, direction in _ends(a, b):
            near.links["network"] = TrdpLink(
                name=name, peer=far.name, timeout_s=timeout_s, cycle_s=cycle_s, topography=b.topography
            )
            near.add_multicast("network", name, direction, far, groups)

    def shared_trdp(
        self,
        name: str,
        units: Mapping[str, Member],
        tcms: Member,
        *,
        networks: int,
        cycle_s: float,
        timeout_s: float,
    ) -> None:
        """`units` go by the TCMS's port to each. On each network all of them join the TCMS's one group."""
        letters = NETWORK_NAMES[:networks]
        self._declare(name, LinkInfo("trdp", tuple(f"{name}.{letter}" for letter in letters)), IDEAL)
        for letter in letters:
            tcms_group, self._groups = self._groups, self._groups + 1 + len(units)
            for number, (tcms_port, unit) in enumerate(units.items(), 1):
                groups = {tcms.name: tcms_group, unit.name: tcms_group + number}
                for near, far, direction in _ends(unit, tcms):
                    port = tcms_port if near is tcms else "network"
                    near.links[port] = TrdpLink(
                        name=name, peer=far.name, timeout_s=timeout_s, cycle_s=cycle_s, networks=networks,
                    )  # fmt: skip
                    near.add_multicast(f"{port}.{letter}", f"{name}.{letter}", direction, far, groups)

    def signalling(self, name: str, terminal: Member, core: Member, profile: Profile) -> None:
        """What a radio's terminal and the core network tell each other, on the radio's first network."""
        self._declare(name, LinkInfo("radio", (f"{name}.a",)), profile)
        for near, far, direction in _ends(terminal, core):
            port = near.port_to(far)
            near.links[port] = SignallingLink(name=name, peer=far.name, peer_train=far.train, timeout_s=0.0)
            near.add_udp(port, f"{name}.a", direction, far, WIRE_PORT)

    def plain(self, a: Member, b: Member, transport: Literal["udp", "tcp"], profile: Profile) -> None:
        """A link that carries bytes, with no framing of ours."""
        name = f"{a.name}~{b.name}"
        self._declare(name, LinkInfo("cable", (name,)), profile)
        for near, far, direction in _ends(a, b):
            near.links[far.name] = SignallingLink(name=name, peer=far.name, timeout_s=0.0)
            near.channels.append(
                ChannelPlan(
                    name=far.name, link=name, direction=direction, transport=_end_of(transport, direction),
                    peer=far.name, port=PLAIN_PORT,
                )
            )  # fmt: skip

    def bus(
        self,
        name: str,
        a: Member,
        master: Member,
        *,
        cycle_s: float,
        timeout_s: float,
        master_port: str = "network",
    ) -> None:
        self._declare(name, LinkInfo("bus", (name,)), IDEAL)
        for near, far, direction in _ends(a, master):
            port = master_port if near is master else "network"
            near.links[port] = BusLink(
                name=name, peer=far.name, timeout_s=timeout_s, cycle_s=cycle_s, is_master=near is master
            )
            near.add_udp(port, name, direction, far, BUS_PORT)

    def safe(
        self,
        a: Member,
        b: Member,
        *,
        period_s: float,
        timeout_s: float,
        radio: tuple[Profile, int] | None = None,
        name: str | None = None,
        safety: Safety | None = None,
        retry_s: float = 0.5,
        ports: tuple[int, ...] = SAFETY_PORTS,
    ) -> None:
        """A safety link that `a` opens: over its train's radio (profile, networks), or over two cables."""
        name = name or (f"{a.train}.radio" if radio else f"{a.node}~{b.node}")
        ports = max(ports, a.safety_ports, b.safety_ports)
        safety = safety or self._safety
        profile, networks = radio or (IDEAL, len(NETWORK_NAMES))
        letters = NETWORK_NAMES[:networks]
        parts = tuple(f"{name}.{letter}" for letter in letters)
        self._declare(name, LinkInfo("radio" if radio else "cable", parts), profile)
        keys = self._keys_of(a.node, b.node)
        wrap_s = safety.wrap_after_s or 0.0
        for near, far, direction in _ends(a, b):
            # A node sends in its own cycles, so its period is a whole number of them.
            own_period_s = near.cycle_s * max(1, round(period_s / near.cycle_s))
            settings = Settings(
                own_id=near.identity[0],
                own_type=near.identity[1],
                peer_id=far.identity[0],
                peer_type=far.identity[1],
                initiator=near is a,
                kmac=keys[near.node],
                mac=safety.mac,
                transport=safety.transport,
                timing=safety.timing,
                networks=networks,
                period_s=own_period_s,
                max_age_s=safety.max_age_s or _max_age_s(profile, timeout_s),
                first_sequence=-round(wrap_s / own_period_s) % 2**16,
                first_cycle=-round(wrap_s / own_period_s) % 2**32,
                timeout_s=timeout_s,
                retry_s=retry_s,
                typed_ale_ids=safety.typed_ale_ids,
                application_type=safety.application_type,
                cyclic=safety.cyclic,
            )
            port = near.port_to(far)
            near.links[port] = SafeLink(
                name=name, peer=far.node, peer_train=far.train, timeout_s=timeout_s,
                safety=settings, data_version=self._data_version,
            )  # fmt: skip
            transport = _end_of(safety.transport, direction)
            near.channels += [
                ChannelPlan(
                    name=f"{port}.{letter}", link=part, direction=direction, transport=transport,
                    peer=far.node, port=number,
                )
                for letter, part, number in zip(letters, parts, ports, strict=False)
            ]  # fmt: skip

    def finish(self) -> Wired:
        plan = Plan(seed=self._seed, nodes=tuple(map(self._node_plan, self.members)), links=self._profiles)
        kinds = {member.name: self._builds[member.role].kind for member in self.members}
        return Wired(plan, kinds, self._links, tuple(self._keys.values()))

    def secret(self, purpose: str) -> bytes:
        """A key made for this run: from the seed on the virtual clock."""
        seeded = Random(f"{self._seed}/key/{purpose}")
        return seeded.randbytes(NEW_KEY_BYTES) if self._seeded_keys else token_bytes(NEW_KEY_BYTES)

    def _keys_of(self, a: str, b: str) -> dict[str, bytes | None]:
        """By holder. Only generated keys are listed for the run folder: a user's stay in their file."""
        if file := self._key_file:
            return {a: file.key_for(a, b, self._safety.mac), b: file.key_for(b, a, self._safety.mac)}
        # Two nodes share one key, however many sessions they hold.
        key = self._keys.setdefault(frozenset((a, b)), LinkKey(a, b, self.secret(f"{a}/{b}")))
        return {a: key.kmac, b: key.kmac}

    def _declare(self, name: str, info: LinkInfo, profile: Profile) -> None:
        self._links[name] = info
        self._profiles.update(dict.fromkeys(info.parts, profile))

    def _node_plan(self, member: Member) -> NodePlan:
        build, clock = self._builds[member.role], Random(f"{self._seed}/clock/{member.name}")
        offset_s = clock.uniform(0.0, _MOST_CLOCK_OFFSET_S)
        if self._safety.wrap_after_s:
            offset_s = 2**32 / TICKS_PER_S - self._safety.wrap_after_s - offset_s % 1.0
        return NodePlan(
            name=member.name,
            factory=import_name(build.kind),
            setup=NodeSetup(
                config=member.config,
                cycle_s=member.cycle_s,
                train=member.train,
                links=member.links,
                redundancy=member.redundancy,
                functions=tuple(map(import_name, build.functions)),
                extension=self._extension,
                contactor=member.contactor,
            ),
            channels=tuple(member.channels),
            place=member.train or member.name,
            clock_offset_s=0.0 if member.is_plant else offset_s,
            clock_drift=0.0 if member.is_plant else clock.uniform(-_MOST_CLOCK_DRIFT, _MOST_CLOCK_DRIFT),
            is_plant=member.is_plant,
            leases_addresses=member.leases_addresses,
        )


def import_name(kind: type) -> str:
    """By which another process finds a class."""
    return f"{kind.__module__}:{kind.__qualname__}"


def _max_age_s(profile: Profile, timeout_s: float) -> float:
    """Age is known only to within a round trip, so a slow radio needs more than the usual limit."""
    round_trip_s = 2 * profile.worst_delay_s(_USUAL_PACKET_BYTES)
    return max(_USUAL_MAX_AGE_S, min(timeout_s, round_trip_s + 1.5))


def _ends(a: Member, b: Member) -> tuple[tuple[Member, Member, _Direction], ...]:
    return (a, b, "up"), (b, a, "down")


def _end_of(transport: Literal["udp", "tcp"], direction: _Direction) -> Transport:
    """The end that sends up is the one that calls."""
    return "udp" if transport == "udp" else "tcp-client" if direction == "up" else "tcp-server"


def turned_round(link: str) -> str:
    """A link between two nodes as named from its other end, with a network's letter still last."""
    first, tilde, second = link.partition("~")
    network = second[-2:] if second.endswith((".a", ".b")) else ""
    return f"{second.removesuffix(network)}~{first}{network}" if tilde else link
