"""From a fault on a link to the rule that the link model follows, and the ends that it is on."""

import pkgutil
from collections.abc import Iterator, Mapping, Set
from fnmatch import fnmatchcase
from typing import Any

from msgspec.structs import asdict, replace

from railbed.net.hosts.deployment import ChannelPlan
from railbed.net.hosts.host import Host
from railbed.net.hosts.orders import Impair
from railbed.net.links.counters import HostCounters
from railbed.net.links.profiles import IDEAL, PROFILES
from railbed.net.links.rules import TAMPERING, Rule
from railbed.nodes.core.ports.links import BusLink, SignallingLink, WireLink
from railbed.nodes.core.ports.matching import matcher
from railbed.topologies.errors import BeyondReach, InputError
from railbed.topologies.faults.aim import End, check_filter
from railbed.topologies.faults.catalogue import KINDS
from railbed.topologies.faults.effect import Effect
from railbed.topologies.faults.hindrances import of_nodes
from railbed.topologies.faults.nodes import find_nodes
from railbed.topologies.faults.wording import fault_text, start_text
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.link_figures import FIGURES, profile_changes
from railbed.topologies.input.schema import Direction, Fault
from railbed.topologies.referee.stalls import Hindrance
from railbed.topologies.run.system import System

# Short of these, a link that does time out is up again within seconds.
_HARMFUL_SHARE, _HARMFUL_BURST, _HARMFUL_DELAY_S, _AMPLE_RATE_BPS = 0.2, 100, 0.2, 500e3


class LinkEffect(Effect):
    punctual = True

    def __init__(self, system: System, fault: Fault, number: int) -> None:
        super().__init__(number)
        self.about = {"dir": fault.direction}
        if fault.kind == "partition":
            ends = list(_across_partition(system, fault))
        else:
            ends = find_ends(system, fault.target, fault.direction, fault.options.get("peer"), fault.place)
            every_end = find_ends(system, fault.target, "both", None, fault.place)
            check_filter(system, fault, ends, every_end)
            # One multicast serves all its receivers, whichever of the sender's channels it leaves by.
            groups = {_way_of(system, *end) for end in ends if end[1].transport == "multicast"}
            ends = [end for end in every_end if end in ends or _way_of(system, *end) in groups]
        self._rule = rule = replace(
            rule_of(fault, number),
            channels=tuple((node, channel.name) for node, channel in ends),
            **_matching(system, fault),
        )
        _check_ends(system, fault, rule, ends)
        self._system, self._ends = system, ends
        believed = _parts(system, "trdp", "bus", "wire", "ring")
        self.blocks = frozenset(c.link for _, c in ends if _could_block(rule, believed=c.link in believed))
        self._ways = {(node, c.link, c.peer): _way_of(system, node, c) for node, c in ends}
        # What is left of its count. Which ways a message passes shows only when it does.
        self._left = {} if rule.matcher else dict.fromkeys(self._ways.values(), rule.count)

    def expect(self, host: Host, start_s: float, end_s: float) -> None:
        host.order(Impair(replace(self._rule, start_s=start_s, end_s=end_s)))

    def hits(self, counters: HostCounters) -> int:
        return counters.rule_hits.get(self.number, 0)

    def hindrance(self, blocked: Set[str]) -> Hindrance | None:
        # One network of two is enough for a link.
        down = {
            part for link in self._system.links.values() if blocked >= set(link.parts) for part in link.parts
        }
        pairs = {(node, c.peer) for node, c in self._ends if c.link in down and c.link in self.blocks}
        return of_nodes(self._system, pairs) if pairs else None

    def is_spent(self, hit: Mapping[str, Any]) -> bool:
        self._left[self._ways[hit["node"], hit["link"], hit["peer"]]] = hit["left"]
        links = {link for _, link, _ in self._ways.values()}
        return not any(self._left.values()) and links == {link for _, link, _ in self._left}


def _could_block(rule: Rule, *, believed: bool) -> bool:
    """Whether it could keep a link down for minutes. A link with no safety code believes what comes."""
    if rule.kind == "profile" or not rule.share:
        # Another link model is another normal.
        return False
    if rule.kind in ("delay", "jitter"):
        return rule.by_s >= _HARMFUL_DELAY_S
    if rule.kind == "throttle":
        return rule.profile.rate_bps - rule.profile.background_bps < _AMPLE_RATE_BPS
    if believed and rule.kind in ("corrupt", "insert", "replay"):
        return True
    if rule.kind in ("duplicate", "replay", "insert") or (
        rule.kind == "masquerade" and rule.how != "instead"
    ):
        # The genuine packet still arrives.
        return False
    return rule.share >= _HARMFUL_SHARE or rule.burst >= _HARMFUL_BURST


def rule_of(fault: Fault, number: int) -> Rule:
    """Without its ends and its times."""
    kind, options = fault.kind, fault.options
    # Without its length, which is not known of a fault that is ended by hand until it is.
    identity = f"{fault_text(fault)} {start_text(fault)} from {fault.at_s:.6f}"
    if kind in ("profile", "throttle"):
        changes = asdict(PROFILES[options["name"]]) if "name" in options else {}
        changes |= profile_changes({k: v for k, v in options.items() if k in FIGURES}, f"{fault.place}, ")
        if not changes:
            raise InputError(f"{fault.place}: nothing is to change. Give a name, or a figure such as delay.")
        profile = replace(IDEAL, **changes)
        return Rule(number=number, kind=kind, identity=identity, profile=profile, fields=tuple(changes))
    options = {key: one.default for key, one in KINDS[kind].keys.items() if one.default is not None} | options
    share, burst = options.get("rate", 1.0), options.get("burst", 1.0)
    if burst > 1 and burst / (burst + 1) < share < 1:
        raise InputError(
            f"{fault.place}: bursts of {burst:g} packets cannot lose more than {burst / (burst + 1):.0%}. "
            "Lengthen the burst or lower the rate."
        )
    hows = (options[key] for key in ("how", "distribution", "source", "forgery") if key in options)
    return Rule(
        number=number,
        kind="cut" if kind == "partition" else kind,
        identity=identity,
        share=share,
        burst=burst,
        count=options.get("count"),
        by_s=options.get("by", 0.0),
        ramp_s=options.get("ramp", 0.0),
        how=next(hows, "partition" if kind == "partition" else ""),
        byte=options.get("byte"),
    )


def find_ends(system: System, target: str, direction: Direction, peer: str | None, place: str) -> list[End]:
    """The ends that send on a link in a direction, and with `peer` only those to or from that node."""
    links, direction = system.find_links(target, direction, place)
    ends = []
    for node, channel in _ends(system):
        if channel.link in links:
            if direction in ("both", channel.direction):
                ends.append((node, channel))
        # Up is from the train that was named, and so the other way here.
        elif _other_name(system, node, channel) in links and direction != channel.direction:
            ends.append((node, channel))
    if peer is None:
        return ends
    chosen = [(node, c) for node, c in ends if fnmatchcase(node, peer) or fnmatchcase(c.peer, peer)]
    if not chosen:
        raise unknown(place, "peer", peer, sorted({name for node, c in ends for name in (node, c.peer)}))
    return chosen


def check_reach(system: System, ends: list[End], place: str) -> None:
    """For what changes the content of a stream, which only its sender can."""
    for node, channel in ends if system.in_namespaces else ():
        if channel.transport.startswith("tcp") and node in system.own and system.own[node].device:
            raise BeyondReach(
                f"{place}: in namespaces {node} has its own TCP connection to {channel.peer}, and what it "
                "writes there cannot be changed. Choose the other direction, or leave --network out."
            )


def _ends(system: System) -> Iterator[End]:
    return ((node.name, channel) for node in system.plan.nodes for channel in node.channels)


def _way_of(system: System, node: str, channel: ChannelPlan) -> tuple[str, str, str | int]:
    """Sender, link and receiver or group. Of the channels that have the same, one is in use at a time."""
    to = channel.send_group if channel.transport == "multicast" else channel.peer
    return node, min(channel.link, _other_name(system, node, channel)), to


def _other_name(system: System, node: str, channel: ChannelPlan) -> str:
    """A link between two trains is named after the one that opens it, and is as much the other's."""
    opener, _, rest = channel.link.partition(".")
    trains = {name.partition(".")[0] for name in (node, channel.peer)}
    if opener not in trains or len(trains) == 1 or not all(train in system.trains for train in trains):
        return channel.link
    (other,) = trains - {opener}
    return f"{other}.{rest}"


def _parts(system: System, *kinds: str) -> set[str]:
    return {part for link in system.links.values() if link.kind in kinds for part in link.parts}


def _across_partition(system: System, fault: Fault) -> Iterator[End]:
    inside = {node.name for node in find_nodes(system, fault.target, fault.place)}
    others = {
        node.name for node in find_nodes(system, fault.options.get("others", "*"), fault.place)
    } - inside
    # A train line is no network, and parting a network leaves it whole.
    wires = _parts(system, "wire", "bus", "physical")
    for node, channel in _ends(system):
        outward = node in inside and channel.peer in others and fault.direction != "down"
        inward = node in others and channel.peer in inside and fault.direction != "up"
        if channel.link not in wires and (outward or inward):
            yield node, channel


def _check_ends(system: System, fault: Fault, rule: Rule, ends: list[End]) -> None:
    if not ends:
        raise InputError(
            f"{fault.place}: no network joins {shown(fault.target)} to the other side. "
            'Name nodes that have a link across it: "railbed show" lists the links.'
        )
    if rule.kind in TAMPERING:
        check_reach(system, ends, fault.place)
    if rule.kind == "masquerade" and _parts(system, "trdp", "bus", "wire", "ring") >= {
        c.link for _, c in ends
    }:
        raise InputError(
            f"{fault.place}: {shown(fault.target)} has no MAC to forge, and believes any sender. "
            "Name a safety link, or inject a packet of your own from Python."
        )
    if rule.kind == "insert" and rule.how == "foreign":
        senders = [(node, channel.port) for node, channel in _ends(system)]
        if not any(senders.count((node, channel.port)) > 1 for node, channel in ends):
            raise InputError(
                f"{fault.place}: the senders on {shown(fault.target)} have no other link of its kind to "
                "take packets from. Write source=reflected or source=noise."
            )


def _matching(system: System, fault: Fault) -> dict[str, Any]:
    names, where = fault.options.get("message", ()), fault.options.get("where")
    if not names and where is None:
        return {}
    if callable(where) and system.real_clock:
        name = f"{getattr(where, '__module__', '')}:{getattr(where, '__qualname__', '')}"
        if name.startswith("__main__:") or not _is_named(where, name):
            raise InputError(
                f"{fault.place}, where: on the real clock the sender's process imports the function. Define "
                "it at the top level of a module other than the script that is run, or use the virtual clock."
            )
        where = name
    # These frame their messages alike.
    wires = [
        f"{node.name}/{port}"
        for node in system.plan.nodes
        for port, link in node.setup.links.items()
        if isinstance(link, WireLink | BusLink | SignallingLink)
    ]
    setup = {"names": names, "where": where, "wire": wires}
    return {"matcher": f"{matcher.__module__}:{matcher.__name__}", "matcher_setup": setup}


def _is_named(function: object, name: str) -> bool:
    try:
        return pkgutil.resolve_name(name) is function
    except (ValueError, ImportError, AttributeError):
        return False
