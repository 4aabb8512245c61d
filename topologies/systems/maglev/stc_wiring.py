"""Wiring in which a zone controller and its interlocking become one node, the STC.

The two are wired as on any line, and joined at the end. Their peers go on calling them `zc1` and `ci1`,
which are then two sessions with one address.
"""

import re

from msgspec.structs import replace

from railbed.nodes.core.maglev_config import StcConfig
from railbed.nodes.wayside.maglev.stc import INTERLOCKING, ZONE, Stc
from railbed.topologies.systems.wiring import SAFETY_PORTS, SECOND_SAFETY_PORTS, Member, Wired, Wiring

_FUNCTION = re.compile(r"\b(?:zc|ci)(\d+)")
_SECOND_PORT = dict(zip(SAFETY_PORTS, SECOND_SAFETY_PORTS, strict=True))


def _joined(name: str) -> str:
    return _FUNCTION.sub(r"stc\1", name)


def use_second_ports(member: Member, name: str) -> None:
    """For the second of two sessions between the same two nodes."""
    member.channels = [
        replace(one, port=_SECOND_PORT.get(one.port, one.port))
        if one.name.rpartition(".")[0] == name
        else one
        for one in member.channels
    ]


class StcWiring(Wiring):
    def _keys_of(self, a: str, b: str) -> dict[str, bytes | None]:
        """Two nodes share one key, however many sessions they hold."""
        ends = _joined(a), _joined(b)
        if ends[0] == ends[1]:
            return {a: None, b: None}
        known = next((key.kmac for key in self._keys if {key.a, key.b} == set(ends)), None)
        keys = dict.fromkeys(ends, known) if known else super()._keys_of(*ends)
        return {a: keys[ends[0]], b: keys[ends[1]]}

    def members_of(self, kind: type) -> list[Member]:
        return [member for member in self._members if member.kind is kind]

    def join_stcs(self) -> Wired:
        members: dict[str, Member] = {}
        for member in self._members:
            self._rename_links(member)
            name = _joined(member.name)
            members[name] = self._stc(name, members[name], member) if name in members else member
        self._members = list(members.values())
        inner = {name for name in self._links if len(set(_joined(name).split("~"))) == 1 and "~" in name}
        parts = {part for name in inner for part in self._links[name].parts}
        self._profiles = {_joined(name): one for name, one in self._profiles.items() if name not in parts}
        self._links = {
            _joined(name): link._replace(parts=tuple(map(_joined, link.parts)))
            for name, link in self._links.items()
            if name not in inner
        }
        return self.finish()

    def _rename_links(self, member: Member) -> None:
        own = _joined(member.name)
        for port, link in member.links.items():
            if member.name.startswith("ci") or link.peer.startswith("ci"):
                use_second_ports(member, port)
        member.links = {
            port: replace(link, name=_joined(link.name), peer=_joined(link.peer))
            for port, link in member.links.items()
            if _joined(link.peer) != own
        }
        member.channels = [
            replace(one, link=_joined(one.link), peer=_joined(one.peer))
            for one in member.channels
            if _joined(one.peer) != own
        ]

    def _stc(self, name: str, zone: Member, interlocking: Member) -> Member:
        config = StcConfig(zone=zone.config, interlocking=interlocking.config)
        stc = Member(name, Stc, config, zone.cycle_s, redundancy=zone.redundancy)
        for prefix, part in ((ZONE, zone), (INTERLOCKING, interlocking)):
            # The maintenance monitor hears from the computer as a whole.
            stc.links |= {port if port == "mms" else prefix + port: link for port, link in part.links.items()}
            stc.channels += [
                one if one.name == "mms" else replace(one, name=prefix + one.name) for one in part.channels
            ]
        return stc
