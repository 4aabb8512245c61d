"""No train passes a signal that is closed to it, unless it closed too late for that train to stop."""

import math
from collections.abc import Container

from railbed.nodes.core.truth import TracksideTruth, VehicleTruth
from railbed.nodes.track.data import Aspect
from railbed.topologies.referee.delays import radio_timeout_s, to_authority_s
from railbed.topologies.referee.excuses import Excuse
from railbed.topologies.referee.metro.permissions import RADIO, Permissions
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.steps import front_m

# An authority that ends this near to a signal ends at it.
AT_SIGNAL_M = 0.05


class SignalPassing:
    """For trains that are told of signals in the cab, over a link with a timeout."""

    def __init__(self, scene: Scene, longest_news_s: float) -> None:
        self._scene = scene
        self._aspects = b""
        # By index: when each signal last changed, and from what.
        self._changes = [(-math.inf, int(Aspect.STOP))] * len(scene.track.signals)
        # By train, and the index of the signal that has closed before it: where that is, and the excuse.
        self._excuses: dict[str, dict[int, tuple[float, Excuse]]] = {train: {} for train in scene.stocks}
        self._longest_news_s = longest_news_s
        scene.watch(TracksideTruth, self._trackside)
        scene.watch(VehicleTruth, self._vehicle)

    def answers_for_signals(self, truth: VehicleTruth) -> bool:
        return True

    def signalled_in_cab(self, train: str) -> bool:
        """Then it may pass a dark signal, and learns of one that closes only by its links."""
        raise NotImplementedError

    def has_heard(self, train: str, signal_m: float) -> bool:
        """Whether a train that is signalled in the cab is known to have the news already."""
        raise NotImplementedError

    def _open_to(self, train: str, aspect: int) -> bool:
        return self.signalled_in_cab(train) if aspect == Aspect.DARK else aspect != Aspect.STOP

    def _trackside(self, t: float, truth: TracksideTruth) -> None:
        before, self._aspects = self._aspects or truth.signals, truth.signals
        changed = [n for n, (old, new) in enumerate(zip(before, truth.signals, strict=True)) if old != new]
        for n in changed:
            self._changes[n] = (t, before[n])
        for train in self._scene.trains if changed else ():
            was_open = (n for n in changed if self._open_to(train, before[n]))
            if closed := {n for n in was_open if not self._open_to(train, truth.signals[n])}:
                self.excuse(t, train, closed)

    def excuse(self, t: float, train: str, indexes: Container[int]) -> None:
        """For those of these signals that lie ahead of it."""
        ways, truth, brake = self._scene.ways, self._scene.trains[train], self._scene.brakes[train]
        head, news_s = ways.head(truth), self._longest_news_s if self.signalled_in_cab(train) else 0.0
        # Round a ring the head's own comes again, and the nearer counts.
        for step in (*ways.beyond(head, front_m(truth) + brake.reach_m(news_s)), head):
            if (signal := ways.signals.get(step.way)) and signal.id - 1 in indexes:
                self._excuses[train][signal.id - 1] = step.run_m(signal.at_m), Excuse(brake, t + news_s)

    def _vehicle(self, t: float, now: VehicleTruth) -> None:
        excuses, before = self._excuses[now.train], self._scene.before
        if now.segments != before.segments and self.answers_for_signals(now):
            self._check_passed(t, before, now)
        for index, (signal_m, excuse) in list(excuses.items()) if excuses else ():
            if self.has_heard(now.train, signal_m):
                excuse.hear(t)
            if not excuse.covers(now):
                del excuses[index]

    def _check_passed(self, t: float, before: VehicleTruth, now: VehicleTruth) -> None:
        way = 1 if now.low_m > before.low_m else -1
        from_m, to_m = (before.high_m, now.high_m) if way > 0 else (-before.low_m, -now.low_m)
        ways = self._scene.ways
        for step in {one.way: one for one in ways.under(before, way) + ways.under(now, way)}.values():
            signal = ways.signals.get(step.way)
            if signal and from_m <= (at_m := step.run_m(signal.at_m)) < to_m:
                # The train itself puts the signal back, so what counts is the aspect as the head went by.
                passed_s = before.t + (now.t - before.t) * (at_m - from_m) / (to_m - from_m)
                changed_s, aspect = self._changes[signal.id - 1]
                if changed_s <= passed_s and self._aspects:
                    aspect = self._aspects[signal.id - 1]
                excused = self._excuses[now.train].pop(signal.id - 1, None)
                if not excused and not self._open_to(now.train, aspect):
                    self._scene.report(t, "passed_red_signal", now.train, {"signal": signal.name})


class MetroSignalPassing(SignalPassing):
    def __init__(self, scene: Scene, permissions: Permissions) -> None:
        super().__init__(scene, to_authority_s(scene.tap) + radio_timeout_s(scene.tap))
        self._permissions, self._driver_of = permissions.trains, permissions.driver_of
        self._by_radio: set[str] = set()

    def answers_for_signals(self, truth: VehicleTruth) -> bool:
        """Of two coupled units, only the one in front meets them."""
        cab = self._permissions[truth.train].cab
        partner = self._scene.trains.get(cab.coupled_to) if cab else None
        seen = partner and self._scene.ways.other_train(truth, partner)
        return not seen or (seen[1] - front_m(truth)) * truth.velocity_mps * truth.heading < 0

    def signalled_in_cab(self, train: str) -> bool:
        return self._driver_of(train).basis is RADIO

    def has_heard(self, train: str, signal_m: float) -> bool:
        held = self._driver_of(train).held
        return not held or held.obstacle_m <= signal_m + AT_SIGNAL_M

    def _vehicle(self, t: float, now: VehicleTruth) -> None:
        if self._driver_of(now.train).basis is RADIO:
            self._by_radio.add(now.train)
        elif now.train in self._by_radio:
            # With its authority gone, every dark signal has closed to it.
            self._by_radio.remove(now.train)
            self.excuse(t, now.train, {n for n, aspect in enumerate(self._aspects) if aspect == Aspect.DARK})
        super()._vehicle(t, now)
