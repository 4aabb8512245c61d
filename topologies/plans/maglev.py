"""The layout of a maglev line: a driverless one whose platforms, turnback tracks and roads hold two units."""

import dataclasses
from dataclasses import dataclass

from msgspec.structs import replace

from railbed.nodes.core.fao_config import MOST_DOORS
from railbed.nodes.core.maglev_config import STANDING_GAP_M
from railbed.nodes.messages.maglev import ResetAnswer
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import unknown
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.capacity import check_driverless_status
from railbed.topologies.plans.completion.needs import longest_train_m
from railbed.topologies.plans.completion.steps import Completed
from railbed.topologies.plans.fao import FaoLayout, driverless_plan, lay_out_fao
from railbed.topologies.plans.feasibility import check_room


@dataclass(frozen=True)
class MaglevLayout(FaoLayout):
    # From the mark of a platform or a road to that of a follower.
    rear_berth_m: float


def maglev_plan(topology: Topology) -> Completed:
    return driverless_plan(topology, _rear_berth_m(topology))


def _rear_berth_m(topology: Topology) -> float:
    return longest_train_m(topology) + STANDING_GAP_M


def lay_out_maglev(topology: Topology) -> MaglevLayout:
    rear_berth_m = _rear_berth_m(topology)
    pair = replace(topology.stock, length_m=longest_train_m(topology) + rear_berth_m)
    check_room(replace(topology, stock=pair, special_trains={}))
    _check(topology)
    layout = lay_out_fao(topology, rear_berth_m, topology.maglev.trains_a_road)
    if (doors := layout.site.platform_doors) > MOST_DOORS // 2:
        raise InputError(
            f"driverless.doors_per_car: a unit has {doors} doors a side, and a platform has room "
            "for two units "
            f"of {MOST_DOORS // 2}. Give it fewer doors or fewer cars."
        )
    check_driverless_status(topology.line, layout.track, layout.site, ResetAnswer(0, True))
    site = replace(layout.site, platform_doors=2 * doors)
    return MaglevLayout(**vars(dataclasses.replace(layout, site=site)), rear_berth_m=rear_berth_m)


def _check(topology: Topology) -> None:
    trains = [name for name in topology.train_names if topology.train(name).equipped]
    stations = [station.name for station in topology.line.stations]
    depot = ["depot"] * (topology.signalling.depot == "equipped")
    for count, pair in enumerate(topology.maglev.pairs, 1):
        place = f"maglev.pairs, row {count}"
        for key in ("form_at", "form_after", "part_at", "part_after"):
            known = stations + depot * key.endswith("_at")
            if (name := getattr(pair, key)) == "depot" and name not in known:
                raise InputError(
                    f"{place}, {key}: a pair forms or parts in the depot only at rest (form_at, part_at), "
                    'and with signalling.depot = "equipped". Set that, or name a station.'
                )
            if name and name not in known:
                raise unknown(f"{place}, {key}", "place", name, known)
        if pair.leader == pair.follower:
            raise InputError(f"{place}: {pair.leader} cannot follow itself. Name two trains.")
        for name in (pair.leader, pair.follower):
            if name not in trains:
                raise InputError(
                    f"{place}: the fleet has no equipped train {name}. Raise fleet.trains (--trains), or "
                    "set maglev.pairs = []."
                )
