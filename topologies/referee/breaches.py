"""A rule that is broken for a while is reported when that begins, and not with every sample."""

from typing import Any

from railbed.nodes.core.truth import VehicleTruth
from railbed.topologies.referee.scene import Report
from railbed.topologies.referee.steps import head_m

Details = dict[str, Any]


class Breaches:
    def __init__(self, report: Report) -> None:
        self._report = report
        # By train: the kinds that it is breaking now.
        self._open: dict[str, frozenset[str]] = {}

    def note(self, t: float, truth: VehicleTruth, broken: dict[str, Details]) -> None:
        """All that a set of rules has against a train in this sample, by kind."""
        if broken or self._open:
            known = self._open.pop(truth.train, frozenset())
            for kind, details in broken.items():
                if kind not in known:
                    self._report(t, kind, truth.train, {"at_m": round(head_m(truth), 1), **details})
            if broken:
                self._open[truth.train] = frozenset(broken)
