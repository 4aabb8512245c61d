"""The temporary restrictions that each zone controller has been ordered to give, and has accepted."""

from collections.abc import Sequence
from functools import partial

from railbed.nodes.messages.wayside import RestrictionAnswer, RestrictionCommand, SpeedRestriction
from railbed.topologies.referee.metro.grants import ROUNDING_M, Grant
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.steps import Step
from railbed.topologies.referee.tap import Packet

_SECOND_STEP = 2
# An order names its alignment by adding this, times the alignment's number, to its chainages.
_ALIGNMENTS_APART_M = 1e8


def _span_on(step: Step, one: SpeedRestriction) -> tuple[float, float] | None:
    """Its near and its far end, unless it is not for trains that take this step."""
    base_m = _ALIGNMENTS_APART_M * step.segment.alignment
    is_for_it = one.direction in (None, step.direction)
    return step.span_m(one.low_m - base_m, one.high_m - base_m) if is_for_it else None


class OrderedRestrictions:
    """One holds from its zone controller's answer to the second step, until a second step changes it."""

    def __init__(self, scene: Scene) -> None:
        # By zone controller and number.
        self._accepted: dict[str, dict[int, SpeedRestriction]] = {}
        self.notice_s = 0.0
        tap = scene.tap
        for way in tap.ways("*ats", "zc*") + tap.ways("*ats", "stc*", "zc/*"):
            accepted = self._accepted.setdefault(way.receiver, {})
            way.on_heard((RestrictionCommand,), partial(self._ordered, accepted))
        for way in tap.ways(receiver="*ats", port="zc*"):
            way.on_sent((RestrictionAnswer,), partial(self._answered, self._accepted[way.sender]))
            self.notice_s = max(self.notice_s, way.period_s)

    def at(self, zone_controller: str) -> dict[int, SpeedRestriction]:
        return self._accepted[zone_controller]

    @staticmethod
    def missing(
        ordered: dict[int, SpeedRestriction], grant: Grant, steps: Sequence[Step], from_m: float
    ) -> list[int]:
        """The numbers of those that an authority does not hold in full, on these steps from a place on."""
        given = sorted(
            (*sorted((low_m * grant.heading, high_m * grant.heading)), kmh)
            for low_m, high_m, kmh in grant.restrictions
        )
        numbers = []
        for number, one in ordered.items():
            for step in steps:
                if not (span_m := _span_on(step, one)):
                    continue
                near_m, far_m = max(span_m[0], step.start_m, from_m), min(span_m[1], step.end_m, grant.end_m)
                for given_near_m, given_far_m, kmh in given:
                    if kmh <= one.limit_kmh and given_near_m <= near_m + ROUNDING_M:
                        near_m = max(near_m, given_far_m)
                if near_m + ROUNDING_M < far_m:
                    numbers.append(number)
                    break
        return numbers

    @staticmethod
    def _ordered(accepted: dict[int, SpeedRestriction], t: float, packet: Packet) -> None:
        command = packet.find(RestrictionCommand)
        if command and command.step == _SECOND_STEP:
            number = command.restriction.number
            if command.cancel or accepted.get(number) != command.restriction:
                accepted.pop(number, None)

    @staticmethod
    def _answered(accepted: dict[int, SpeedRestriction], t: float, packet: Packet) -> None:
        answer = packet.find(RestrictionAnswer)
        if answer and answer.step == _SECOND_STEP and answer.accepted and not answer.cancel:
            accepted[answer.restriction.number] = answer.restriction
