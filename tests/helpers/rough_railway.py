"""The ATS's route setting against trains that jump a segment at a time, so that hours take a moment.

Its interlocking opens a route whose track is clear and free of other routes, and knows no direction locking.
"""

from collections import defaultdict

from centre_bench import Bench, blank

from railbed.nodes.centre.roles import RouteCalls
from railbed.nodes.centre.routing.route_setting import RouteSetting
from railbed.nodes.centre.signalling.interlockings import Interlockings
from railbed.nodes.messages.common import Envelope, Position, Standing
from railbed.nodes.messages.vobc_ats import TrainStatus
from railbed.nodes.messages.wayside import OCCUPIED, RouteState


class RoughRailway:
    def __init__(self, path, trains, **flags):
        self.bench = bench = Bench(path, RouteSetting, trains=trains, **flags)
        self.track, layout = bench.track, bench.layout
        self.steps = {
            f"T{n}": self.track.step(b.segment, b.direction) for n, b in enumerate(layout.starts, 1)
        }
        # By train: its stops, and the segments that are left of the route that it is in.
        self.calls, self._rest = defaultdict(list), defaultdict(list)
        self.failed, self._halts = set(), layout.network.halts
        self._open, self._in_use, self._arrived = set(), {}, set(self.steps)

    def run(self, cycles):
        for _ in range(cycles):
            for train in self.steps:
                self._report(train)
            self._indicate()
            self.bench.cycle(10.0)
            self._set_routes(self.bench[RouteSetting].route_calls())
            for train in self.steps:
                if train not in self.failed:
                    self._move(train)
        return self.calls

    def _report(self, train):
        step = self.steps[train]
        stop, segment = self._halts.get((step.segment.id, step.direction)), step.segment
        stop = stop if train in self._arrived or train in self.failed or (stop and stop.turns_back) else None
        at_m = stop.mark_m if stop else step.chainage_m(max(step.enters_m, step.leaves_m - 20))
        front = Position(segment.id, round((at_m - segment.low_m) * 100))
        status = blank(
            TrainStatus,
            located=True,
            direction=step.direction,
            envelope=Envelope(front, front, front, front),
            speed_cmps=100 * (train in self._arrived and not stop and train not in self.failed),
            standing=Standing.ON_MARK if stop else None,
        )
        self.bench.hear(train, status)

    def _indicate(self):
        routes = dict.fromkeys(self._open, RouteState.OPEN) | dict.fromkeys(
            self._in_use.values(), RouteState.IN_USE
        )
        self.bench.indicate(sections=dict.fromkeys(self._occupied(), OCCUPIED), routes=routes)

    def _occupied(self):
        return {step.segment.section for step in self.steps.values()}

    def _set_routes(self, calls: RouteCalls):
        routes = self.track.data.routes
        self._open -= calls.withheld
        self._open -= {one for one in self._open - calls.useful if routes[one - 1].must_be_clear}
        for desk in self.bench[Interlockings].all:
            for wanted in desk.messages(calls, set())[0].routes:
                route = routes[wanted.number - 1]
                locked = {s for one in self._open for s in routes[one - 1].must_be_clear}
                locked |= {self.track.segments[s].section for rest in self._rest.values() for s in rest}
                if (locked | self._occupied()).isdisjoint(route.must_be_clear):
                    self._open.add(route.id)

    def _move(self, train):
        step, rest = self.steps[train], self._rest[train]
        heading = step.segment.id, step.direction
        self._arrived.discard(train)
        if (stop := self._halts.get(heading)) and stop.turns_back:
            self.steps[train], self._rest[train] = self.track.step(heading[0], -heading[1]), []
            self._in_use.pop(train, None)
            return
        if signal := self.track.signal_leaving.get(heading):
            self._in_use.pop(train, None)
            route = next((one for one in self.track.routes_from[signal.id] if one.id in self._open), None)
            if not route:
                return
            rest[:] = route.segments
            if route.must_be_clear:
                self._open.remove(route.id)
                self._in_use[train] = route.id
        following = next(one for one in self.track.ahead(step) if not rest or one.segment.id == rest[0])
        if any(one.segment is following.segment for one in self.steps.values()):
            return
        del rest[:1]
        self.steps[train] = self.track.step(following.segment.id, following.direction)
        self._arrived.add(train)
        if (stop := self._halts.get((following.segment.id, following.direction))) and stop.platform:
            self.calls[train].append(stop)
