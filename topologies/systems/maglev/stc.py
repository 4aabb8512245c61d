"""A zone controller and its interlocking in one node, the STC.

The two are wired as on any line, and joined at the end. Their peers go on calling them `zc1` and `ci1`,
which are then two sessions with one address.
"""

from msgspec.structs import replace

from railbed.nodes.core.maglev_config import StcConfig
from railbed.nodes.wayside.stc import INTERLOCKING, ZONE
from railbed.topologies.errors import InputError
from railbed.topologies.systems.metro import Metro
from railbed.topologies.systems.wiring import SECOND_SAFETY_PORTS, Member


def share_computers(line: Metro) -> None:
    """Before anything is wired to either."""
    if line.topology.timing.zc_cycle_s != line.topology.timing.ci_cycle_s:
        raise InputError(
            "timing.zc_cycle and timing.ci_cycle: an STC does both in one cycle. Give them one value."
        )
    for area, (zone, interlocking) in enumerate(
        zip(line.zone_controllers, line.interlockings, strict=True), 1
    ):
        zone.node = interlocking.node = f"stc{area}"
        interlocking.safety_ports = SECOND_SAFETY_PORTS


def join_stcs(line: Metro) -> None:
    """Once all else is wired."""
    wiring = line.wiring
    for zone, interlocking in zip(line.zone_controllers, line.interlockings, strict=True):
        config = StcConfig(zone=zone.config, interlocking=interlocking.config)
        stc = Member(zone.node, "stc", config, zone.cycle_s, redundancy=zone.redundancy)
        for prefix, part in ((ZONE, zone), (INTERLOCKING, interlocking)):
            # The maintenance monitor hears from the computer as a whole.
            stc.links |= {port if port == "mms" else prefix + port: link for port, link in part.links.items()}
            stc.channels += [
                one if one.name == "mms" else replace(one, name=prefix + one.name) for one in part.channels
            ]
        wiring.members[wiring.members.index(zone)] = stc
        wiring.members.remove(interlocking)
