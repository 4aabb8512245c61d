"""`railbed.Network`: a topology of users' own nodes and links, with no railway in it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from msgspec.structs import replace

from railbed.net.links.profiles import PROFILES, Profile
from railbed.nodes.core.events.declaration import LAUNCHER, REFEREE
from railbed.nodes.core.node import Node
from railbed.nodes.core.own.config import PortPlan
from railbed.nodes.track.data import TrackData
from railbed.topologies.equipment.fitting import fit
from railbed.topologies.equipment.spec import Equipment, read_equipment, read_replacement
from railbed.topologies.errors import InputError
from railbed.topologies.faults.effects import effect_of
from railbed.topologies.faults.spec import parse_fault
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.link_figures import FIGURES, PROFILE_NAME, profile_changes
from railbed.topologies.input.schema import Fleet, Line, RunSettings, Safety, Topology
from railbed.topologies.input.settings import fields_of, read_argument
from railbed.topologies.input.values import Choice, Duration, Switch, Text
from railbed.topologies.plans.format.records import Plan
from railbed.topologies.plans.layout import Layout
from railbed.topologies.run.assembly import replacing
from railbed.topologies.run.system import System
from railbed.topologies.systems.registry import NETWORK
from railbed.topologies.systems.wiring import Build, Member, Wiring

# What no glob, link name or file name would take for something else.
_NAME = re.compile(r"\w[\w-]{0,39}")
_CYCLE, _TIMEOUT = Duration(0.001, 60), Duration(0.1, 3600)
_TRANSPORT = Choice("transport", ("udp", "tcp"))
_NO_TRACK = TrackData(
    version=0, zones=0, segments=(), sections=(), points=(), signals=(), routes=(), balises=(), platforms=(),
    stops=(), boundaries=(), speed_limits=(), gradients=(),
)  # fmt: skip


class _Link(NamedTuple):
    a: str
    b: str
    transport: Literal["udp", "tcp"]
    profile: Profile
    # That of its RSSP-II session, if it has one.
    timeout_s: float | None


class Network:
    """Nodes and links to give to `railbed.run` or `railbed.launch` in place of a topology's name."""

    def __init__(self, name: str = "network") -> None:
        self._name = Text().read(name, "Network()")
        self._nodes: dict[str, tuple[Equipment, float]] = {}
        self._links: list[_Link] = []

    def node(
        self,
        name: str,
        kind: type | str | Mapping[str, object],
        /,
        *,
        cycle: float | str = 0.1,
        config: Mapping[str, object] | None = None,
    ) -> None:
        """Add a node: a class derived from `railbed.Node`, or anything else that `replace` takes."""
        place = f"node({shown(name)})"
        if not isinstance(name, str) or not _NAME.fullmatch(name) or name in (REFEREE, LAUNCHER):
            raise InputError(
                f'{place}: this cannot be a name. Write up to 40 letters, digits, "_" and "-", other than '
                f'"{REFEREE}" and "{LAUNCHER}".'
            )
        if name in self._nodes:
            raise InputError(f"{place}: there is a node of this name already. Choose another.")
        equipment = read_replacement(name, kind, place)
        more = read_equipment(name, {"class": Node, "config": config or {}}, place).config
        self._nodes[name] = (
            replace(equipment, config=equipment.config | more),
            _CYCLE.read(cycle, f"{place}, cycle", argument=True),
        )

    def link(
        self,
        a: str,
        b: str,
        /,
        *,
        transport: Literal["udp", "tcp"] = "udp",
        safe: bool = False,
        timeout: float | str = 6.0,
        profile: str = "ideal",
        **figures: object,
    ) -> None:
        """Add the link "a~b". Each node gets a port with the other's name, which carries bytes.

        `a` opens a TCP connection, and the RSSP-II session of a `safe` link, which ends after a silence of
        `timeout`. `figures` change those of the profile, as the keys of [radio] do: `loss="1%"`.
        """
        place = f"link({shown(a)}, {shown(b)})"
        for name in (a, b):
            if not isinstance(name, str) or name not in self._nodes:
                raise unknown(place, "node", name, self._nodes)
        if a == b or any({a, b} == {link.a, link.b} for link in self._links):
            raise InputError(f"{place}: a link joins two nodes that have none yet. Name others.")
        values = {}
        for key, value in figures.items():
            if key not in FIGURES:
                raise unknown(place, "keyword", key, ("transport", "safe", "timeout", "profile", *FIGURES))
            values[key] = FIGURES[key].type.read(value, f"{place}, {key}", argument=True)
        model = PROFILES[PROFILE_NAME.read(profile, f"{place}, profile")]
        _TRANSPORT.read(transport, f"{place}, transport")
        timeout_s = _TIMEOUT.read(timeout, f"{place}, timeout", argument=True)
        self._links.append(
            _Link(
                a,
                b,
                transport,
                replace(model, **profile_changes(values, f"{place}, ")),
                timeout_s if Switch().read(safe, f"{place}, safe") else None,
            )
        )


def build_network(
    network: Network,
    run: Mapping[str, object],
    faults: Sequence[str],
    *,
    real_clock: bool,
    replacements: Mapping[str, Any] | None,
) -> System:
    """`run` has the `seed`, the `duration` and the `speed`, each of which may be None."""
    if not network._nodes:
        raise InputError("the network has no node. Add one with its method node().")
    given = {f"run.{key}": read_argument(f"run.{key}", v, key) for key, v in run.items() if v is not None}
    topology = Topology(
        name=network._name,
        system=NETWORK.name,
        line=Line(name=network._name, source=network._name, stations=(), speed_limits=(), gradients=()),
        fleet=Fleet(trains=0),
        run=RunSettings(**fields_of("run", given)),
        faults=tuple(map(parse_fault, [faults] if isinstance(faults, str) else faults)),
    )
    wiring = Wiring({"own": Build(Node)}, topology.run.seed, Safety(), 0, seeded_keys=not real_clock)
    members = {
        name: wiring.add(Member(name, "own", equipment.config, cycle_s, identity=(number, 1)))
        for number, (name, (equipment, cycle_s)) in enumerate(network._nodes.items(), 1)
    }
    ports: dict[str, dict[str, PortPlan]] = {name: {} for name in members}
    for link in network._links:
        a, b = members[link.a], members[link.b]
        if link.timeout_s:
            safety, name = Safety(transport=link.transport), f"{a.name}~{b.name}"
            wiring.safe(
                a,
                b,
                period_s=0.0,
                timeout_s=link.timeout_s,
                radio=(link.profile, 1),
                name=name,
                safety=safety,
            )
        else:
            wiring.plain(a, b, link.transport, link.profile)
        port = PortPlan(
            kind="safety" if link.timeout_s else "stream" if link.transport == "tcp" else "datagrams"
        )
        ports[a.name][b.name], ports[b.name][a.name] = replace(port, calls=True), port
    equipment: Iterable[Equipment] = (*(one for one, _ in network._nodes.values()), *replacing(replacements))
    wired, own = fit(wiring.finish(), equipment, real_clock=real_clock, ports=ports)
    for name, one in own.items():
        if one.derived:
            raise InputError(f"{one.equipment.place}: {name} needs a railway. Derive it from railbed.Node.")
    layout = Layout(plan=Plan(), track=_NO_TRACK, stations=(), circuits=(), berths=(), starts=())
    system = System(topology, layout, (), wired.plan, wired.kinds, wired.links, wired.keys, real_clock, own)
    for fault in topology.faults:
        effect_of(system, fault)
    return system
