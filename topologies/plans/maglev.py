"""The layout of a maglev line: a driverless one whose platforms, turnback tracks and roads hold two units."""

from dataclasses import dataclass

from msgspec.structs import replace

from railbed.nodes.core.config import ANTENNA_M
from railbed.nodes.core.fao_config import MOST_DOORS
from railbed.nodes.core.maglev_config import STANDING_GAP_M
from railbed.nodes.messages.maglev import ResetAnswer
from railbed.nodes.track.data import DOWN, UP
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import unknown
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.capacity import check_driverless_status
from railbed.topologies.plans.fao import FaoLayout, _FaoGenerator, lay_out_fao
from railbed.topologies.plans.feasibility import check_room
from railbed.topologies.plans.layout import Berth, _Side

# As before any mark.
_BALISES_M = (25.0, 6.0, 0.0)


@dataclass(frozen=True)
class MaglevLayout(FaoLayout):
    # From the mark of a platform or a road to that of a follower.
    rear_berth_m: float


def _unit_m(topology: Topology) -> float:
    return max(topology.train(name).stock.length_m for name in topology.train_names)


def lay_out_maglev(topology: Topology) -> MaglevLayout:
    rear_berth_m = _unit_m(topology) + STANDING_GAP_M
    pair = replace(topology.stock, length_m=_unit_m(topology) + rear_berth_m)
    check_room(replace(topology, stock=pair, special_trains={}))
    _check(topology)
    layout = lay_out_fao(topology, _MaglevGenerator)
    if (doors := layout.site.platform_doors) > MOST_DOORS // 2:
        raise InputError(
            f"driverless.doors_per_car: a unit has {doors} doors a side, and a platform has room "
            "for two units "
            f"of {MOST_DOORS // 2}. Give it fewer doors or fewer cars."
        )
    check_driverless_status(topology.line, layout.track, layout.site, ResetAnswer(0, True))
    site = replace(layout.site, platform_doors=2 * doors)
    return MaglevLayout(layout.track, layout.circuit, layout.berths, layout.starts, site, rear_berth_m)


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


class _MaglevGenerator(_FaoGenerator):
    def _berth_m(self) -> float:
        self._rear_m = _unit_m(self._topology) + STANDING_GAP_M
        return _unit_m(self._topology) + self._rear_m

    def _side(self, direction: int) -> _Side:
        side, track = super()._side(direction), self._track
        for stop in (track.stops[number - 1] for number in side.stops):
            if stop.platform == side.turnback_platform:
                continue
            platform = track.platforms[stop.platform - 1]
            track.platforms[stop.platform - 1] = replace(platform, rear_berth_m=self._rear_m)
            self._rear_balises(side.line, direction, stop.mark_m)
        return side

    def _depot(self, up: _Side, down: _Side) -> None:
        super()._depot(up, down)
        if not self.depot:
            return
        topology, track = self._topology, self._track
        lengths_m = {name: topology.train(name).stock.length_m for name in topology.train_names}
        for road in self.depot.stabling:
            mark_m = track.stops[road.stop - 1].mark_m
            self._rear_balises([road.segment], DOWN, mark_m)
            for length_m in sorted(set(lengths_m.values())):
                track.balise([road.segment], UP, mark_m + self._rear_m + length_m - ANTENNA_M)
        stabled = [name for name in topology.train_names if topology.train(name).from_depot]
        for index, name in enumerate(stabled if topology.maglev.trains_a_road == 2 else ()):
            road, outer = self.depot.stabling[index // 2], index % 2 == 0 and index + 1 < len(stabled)
            head_m = track.stops[road.stop - 1].mark_m + self._rear_m * outer + lengths_m[name]
            self._depot_berths[index] = Berth(road.segment, head_m, UP, False)

    def _rear_balises(self, among: list[int], direction: int, mark_m: float) -> None:
        track = self._track
        for before_m in _BALISES_M:
            at_m = mark_m * direction - self._rear_m - ANTENNA_M - before_m
            if not any(
                one.segment in among and abs(one.at_m * direction - at_m) < 0.01 for one in track.balises
            ):
                track.balise(among, direction, at_m)
