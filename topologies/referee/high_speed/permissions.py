"""In what mode each high-speed train is, and how far it may go.

    IS   the isolation switch is turned. Only the signals hold it
    SH   the display shows SH, and did so first after the driver's keys for it. The same, at 40 km/h
    SB   the display is dark, or shows SB or SL. It may not move
    PS   no balise has been read since the cab was opened, or the display shows PS. As FS, at 45 km/h
    FS   otherwise: as far as the track code or the RBC allows, whichever is the further

So what an ATP displays can only add to its duties, and whether it is in CTCS-2 or CTCS-3 is not asked. The
code H overrides the RBC (HSR 10.5 c).
"""

import math
from functools import partial

from railbed.nodes.core.truth import EmuCabTruth, TrackCodeTruth, VehicleTruth
from railbed.nodes.ctcs.codes import Code
from railbed.nodes.messages.ctcs.common import CtcsMode
from railbed.nodes.messages.ctcs.radio import RbcAuthority, UseLevel2
from railbed.topologies.referee.excuses import Brake, Excuse
from railbed.topologies.referee.high_speed.blocks import NOWHERE, Blocks
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.steps import front_m
from railbed.topologies.referee.tap import Packet, Way

SB, PS, FS, SH, IS = CtcsMode.SB, CtcsMode.PS, CtcsMode.FS, CtcsMode.SH, CtcsMode.IS

# An ATP may run on through a gap in the code that is this short, as at a joint.
_CODE_GAP_S = 2.0


def radio_ways(scene: Scene) -> list[tuple[Way, str, int]]:
    """From the RBC to each cab, with the cab's train and the direction that it faces."""
    return [
        (way, way.receiver.partition(".")[0], scene.configs[way.receiver].faces)
        for way in scene.tap.ways("rbc*", "*.atp*")
    ]


class Permission:
    """One train's. Places are run coordinates."""

    def __init__(self, brake: Brake) -> None:
        self.mode = SB
        self.code: TrackCodeTruth | None = None
        self.code_end_m = NOWHERE
        # (until when, end). There are several while it is unknown which packets the ATP accepted.
        self.by_radio: list[tuple[float, float]] = []
        self.end_m = NOWHERE
        # Ends that were cut back, while the train may still be unable to stop within less.
        self.withdrawn: list[tuple[float, Excuse]] = []
        self._brake = brake

    @property
    def is_supervised(self) -> bool:
        return self.mode is not IS and self.mode is not SH

    def reach_m(self, *, with_withdrawn: bool) -> float:
        if not self.is_supervised:
            # The code tells which signals are open to it.
            return self.code_end_m
        return max([self.end_m, *[end_m for end_m, _ in self.withdrawn if with_withdrawn]])

    def follow(self, t: float, truth: VehicleTruth) -> None:
        before_m, self.end_m = self.end_m, self._end_now_m(t, truth)
        if self.end_m < before_m:
            in_a_gap = self.code is not None and self.code.code == Code.NONE
            self.withdrawn.append((before_m, Excuse(self._brake, t + _CODE_GAP_S * in_a_gap)))
        if self.withdrawn:
            spare_m = self.end_m - front_m(truth)
            self.withdrawn = [
                (end_m, excuse)
                for end_m, excuse in self.withdrawn
                if excuse.covers(truth) and excuse.left_m > spare_m
            ]

    def change_ends(self) -> None:
        self.end_m, self.by_radio, self.withdrawn = NOWHERE, [], []

    def _end_now_m(self, t: float, truth: VehicleTruth) -> float:
        code = self.code
        if not self.is_supervised:
            return math.inf
        if self.mode is SB or not code or code.heading != truth.heading or code.code == Code.H:
            return NOWHERE
        end_m = self.code_end_m
        for until_s, radio_end_m in self.by_radio:
            if t <= until_s and radio_end_m > end_m:
                end_m = radio_end_m
        return end_m


class Permissions:
    def __init__(self, scene: Scene, blocks: Blocks) -> None:
        self.trains = {train: Permission(brake) for train, brake in scene.brakes.items()}
        self._scene, self._blocks = scene, blocks
        for way, train, faces in radio_ways(scene):
            way.on_heard((RbcAuthority, UseLevel2), partial(self._hear, train, faces, way.timeout_s))
        scene.watch(EmuCabTruth, self._cab)
        scene.watch(TrackCodeTruth, self._code)
        scene.watch(VehicleTruth, self._vehicle)

    def _cab(self, t: float, cab: EmuCabTruth) -> None:
        permission = self.trains[cab.train]
        if cab.isolated:
            permission.mode = IS
        elif cab.mode_shown == SH.name and (cab.shunting_keyed or permission.mode is SH):
            permission.mode = SH
        elif cab.mode_shown in ("", SB.name, CtcsMode.SL.name):
            permission.mode = SB
        else:
            permission.mode = PS if cab.mode_shown == PS.name or not cab.balise else FS

    def _code(self, t: float, read: TrackCodeTruth) -> None:
        permission = self.trains[read.train]
        permission.code, permission.code_end_m = read, self._blocks.code_end_m(read)

    def _hear(self, train: str, faces: int, timeout_s: float, t: float, packet: Packet) -> None:
        permission, truth = self.trains[train], self._scene.trains.get(train)
        if not truth or truth.heading != faces:
            return
        given = packet.find(RbcAuthority)
        if given and (end_m := self._blocks.radio_end_m(given, truth)) is not None:
            kept = [] if packet.certain else [one for one in permission.by_radio if one[0] >= t]
            permission.by_radio = [*kept, (t + timeout_s, end_m)]
        elif packet.certain and packet.find(UseLevel2):
            permission.by_radio = []

    def _vehicle(self, t: float, now: VehicleTruth) -> None:
        permission = self.trains[now.train]
        if now.heading != self._scene.before.heading:
            permission.change_ends()
        permission.follow(t, now)
