"""All that a set of rules may know: the plan, the plant's truth, and the packets on links."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from railbed.net.hosts.deployment import Plan
from railbed.nodes.core.truth import TracksideTruth, VehicleTruth
from railbed.nodes.track.data import TrackData
from railbed.nodes.train.stock import Stock
from railbed.topologies.referee.excuses import Brake
from railbed.topologies.referee.tap import Tap
from railbed.topologies.referee.ways import Ways

# (time, kind, train or None, details)
Report = Callable[[float, str, str | None, dict[str, Any]], None]
Record = TypeVar("Record")

# Illustrative: for the driver of a train that has no ATP.
_DRIVER_REACTION_S = 2.5


class Scene:
    # While a train's sample is being shown: its last one, or the same if there was none.
    before: VehicleTruth

    def __init__(self, track: TrackData, plan: Plan, configs: Mapping[str, Any], report: Report) -> None:
        self.track, self.report = track, report
        # By node: its engineering data.
        self.configs = configs
        self.tap = Tap(plan)
        self.stocks: dict[str, Stock] = {
            name.partition(".")[0]: config.stock
            for name, config in configs.items()
            if name.endswith(".vehicle")
        }
        self.ways = Ways(track)
        self.brakes = {
            train: Brake(stock, self.ways, self._reaction_s(train)) for train, stock in self.stocks.items()
        }
        # The latest truth. Watchers find the record that they are being shown here already.
        self.trains = self.ways.trains
        # On a metro: the trains that run on a zone controller's word, or are hauled by one that does.
        self.under_cbtc: set[str] = set()
        self.trackside: TracksideTruth | None = None
        self._watchers: dict[type, list[Callable[[float, Any], None]]] = {}

    def watch(self, kind: type[Record], watcher: Callable[[float, Record], None]) -> None:
        self._watchers.setdefault(kind, []).append(watcher)

    def show(self, t: float, record: object) -> None:
        if isinstance(record, VehicleTruth):
            before = self.trains.get(record.train)
            self.trains[record.train], self.before = record, before or record
            if not before or record.segments != before.segments:
                self.ways.move(t, record, before.segments if before else ())
        elif isinstance(record, TracksideTruth):
            self.trackside = record
            self.ways.throw(t, record)
        for watcher in self._watchers.get(type(record), ()):
            watcher(t, record)

    def _reaction_s(self, train: str) -> float:
        """A cycle of the ATP to take the news in and one to act. Should the ATP or its wire fail just then,
        the vehicle brakes by itself when that wire times out.
        """
        wires = self.tap.ways(f"{train}.atp", f"{train}.vehicle", "atp")
        return 2 * wires[0].period_s + wires[0].timeout_s if wires else _DRIVER_REACTION_S
