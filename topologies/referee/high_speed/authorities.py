"""What a high-speed line may never give a train, by a track code or by the RBC.

An authority may not reach past a signal at stop, over points that do not lie for it, into a block that holds
another train, or into a platform whose doors are not secured. A calling-on signal answers for what lies
beyond it. The ground has the time that its links need to take an authority back.
"""

import math
from functools import partial

from railbed.nodes.core.truth import VehicleTruth
from railbed.nodes.messages.ctcs.radio import RbcAuthority
from railbed.nodes.track.data import Aspect
from railbed.topologies.referee.breaches import Details
from railbed.topologies.referee.delays import slowest_s
from railbed.topologies.referee.high_speed.blocks import NOWHERE, Blocks
from railbed.topologies.referee.high_speed.permissions import Permissions, radio_ways
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.signals import AT_SIGNAL_M
from railbed.topologies.referee.steps import front_m, front_segment
from railbed.topologies.referee.tap import Packet, Tap

# A code is there all the time, and is looked at this often.
_LOOK_S = 1.0


def ground_notice_s(tap: Tap, stations: int) -> float:
    """How long the ground may rightly take to cut back an authority that leads into this many stations.

    The news comes from the field by wire, and a code goes back to it by wire. Between, it passes from an
    interlocking to its TCC or the other way, and then to the RBC, or from TCC to TCC past each station.
    """
    wire_s = slowest_s(tap.ways("trackside", "ci1") + tap.ways("ci1", "trackside"))
    return 2 * wire_s + (1 + stations) * slowest_s(tap.ways("ci1", "tcc1"))


class AuthorityRules:
    def __init__(self, scene: Scene, blocks: Blocks, permissions: Permissions) -> None:
        self._scene, self._blocks, self._permissions = scene, blocks, permissions.trains
        track = scene.track
        self._notices_s = [ground_notice_s(scene.tap, max(1, n)) for n in range(len(track.platforms) + 1)]
        self._area_of = {segment.id: track.sections[segment.section - 1].area for segment in track.segments}
        self._platform_on = {platform.segment: platform for platform in track.platforms}
        self._look_s = dict.fromkeys(scene.stocks, 0.0)
        # By train and "code" or "radio": the nearest danger, and from when it counts. Infinite once reported.
        self._due_s: dict[tuple[str, str], tuple[Details, float]] = {}
        for way, train, faces in radio_ways(scene):
            way.on_sent((RbcAuthority,), partial(self._sent, way.sender, train, faces))
        scene.watch(VehicleTruth, self._vehicle)

    def _sent(self, rbc: str, train: str, faces: int, t: float, packet: Packet) -> None:
        given, truth = packet.find(RbcAuthority), self._scene.trains.get(train)
        if given and truth and truth.heading == faces:
            end_m = self._blocks.radio_end_m(given, truth)
            if end_m is not None:
                # It cannot end short of the train's own block, where the code must do the rest.
                self._judge(t, truth, "radio", rbc, self._blocks.own_end_m(truth), end_m)

    def _vehicle(self, t: float, now: VehicleTruth) -> None:
        if t >= self._look_s[now.train]:
            self._look_s[now.train], permission = t + _LOOK_S, self._permissions[now.train]
            is_own = permission.code is not None and permission.code.heading == now.heading
            tcc = f"tcc{self._area_of[front_segment(now)]}"
            self._judge(t, now, "code", tcc, front_m(now), permission.code_end_m if is_own else NOWHERE)

    def _judge(
        self, t: float, truth: VehicleTruth, medium: str, by: str, from_m: float, end_m: float
    ) -> None:
        key = (truth.train, medium)
        known, due_s = self._due_s.pop(key, (None, 0.0))
        if found := self._nearest_danger(truth, from_m, end_m) if end_m > from_m else None:
            danger, segment = found
            if danger != known:
                due_s = (
                    t + self._notices_s[abs(self._area_of[segment] - self._area_of[front_segment(truth)]) + 1]
                )
            elif t >= due_s:
                details = {"by": by, "end_m": self._scene.ways.chainage_m(truth, end_m), **danger}
                self._scene.report(t, "unsafe_authority", truth.train, details)
                due_s = math.inf
            self._due_s[key] = danger, due_s

    def _nearest_danger(self, truth: VehicleTruth, from_m: float, end_m: float) -> tuple[Details, int] | None:
        """With the segment that it is on or follows."""
        ways, field, own_end_m = self._scene.ways, self._scene.trackside, self._blocks.own_end_m(truth)
        if not field:
            return None
        steps = ways.ahead(truth, end_m - AT_SIGNAL_M)
        for step in steps:
            segment = step.segment.id
            # Fixed blocks cannot part two trains that are in one.
            for other in ways.trains_before(truth, (step,), end_m) if end_m > own_end_m else ():
                return {"cause": "occupied_block", "with": other}, segment
            platform = self._platform_on.get(segment)
            if (
                platform
                and step.end_m > from_m
                and any(field.platform_doors_unsecured[platform.id - 1 : platform.id])
            ):
                return {"cause": "platform_doors", "station": platform.station}, segment
            signal = ways.signals.get(step.way)
            if signal and step.end_m < end_m - AT_SIGNAL_M:
                if field.signals[signal.id - 1] == Aspect.CALL_ON:
                    return None
                if field.signals[signal.id - 1] != Aspect.PROCEED:
                    return {"cause": "signal", "signal": signal.name}, segment
        last = steps[-1]
        for step in ways.exits[last.way] if last.end_m < end_m - AT_SIGNAL_M else ():
            if step.points:
                return {"cause": "points", "points": step.points.name}, last.segment.id
        return None
