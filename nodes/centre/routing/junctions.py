"""The crossovers and sidings along the line, at which a train can turn back short of the terminus."""

from typing import NamedTuple

from railbed.nodes.centre.routing.network import Network
from railbed.nodes.track.data import Stop


class Junction(NamedTuple):
    # Where the train changes ends.
    stop: Stop
    # The last platform before it, and the first on the way back.
    last_call: Stop
    first_call: Stop


def find_junctions(network: Network) -> dict[int, Junction]:
    """By the id of their stops."""
    found: dict[int, Junction] = {}
    for call in network.halts.values():
        legs = () if call.turns_back else network.legs_from(call)
        if any(leg.stop.platform for leg in legs):
            for stop in (leg.stop for leg in legs if not leg.stop.platform):
                back = [leg for leg in network.legs_from(stop) if leg.stop.platform]
                if back:
                    found.setdefault(
                        stop.id, Junction(stop, call, min(back, key=lambda leg: leg.cost_m).stop)
                    )
    return dict(sorted(found.items()))
