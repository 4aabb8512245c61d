"""The temporary restrictions that each zone controller has been ordered to give, and has accepted."""

from functools import partial

from railbed.nodes.core.truth import VehicleTruth
from railbed.nodes.messages.wayside import RestrictionAnswer, RestrictionCommand, SpeedRestriction
from railbed.topologies.referee.limits import Stretch
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.tap import Packet

_SECOND_STEP = 2
# Positions are sent in centimetres.
_ROUNDING_M = 0.02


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
        ordered: dict[int, SpeedRestriction], given: list[Stretch], truth: VehicleTruth, end_m: float
    ) -> list[int]:
        """The numbers of those that an authority does not hold in full, from the train's tail to its end."""
        way, numbers = truth.heading, []
        low_m, high_m = (truth.low_m, end_m) if way > 0 else (-end_m, truth.high_m)
        for number, one in ordered.items():
            from_m, to_m = max(one.low_m, low_m), min(one.high_m, high_m)
            for given_low_m, given_high_m, kmh in sorted(given):
                if kmh <= one.limit_kmh and given_low_m <= from_m + _ROUNDING_M:
                    from_m = max(from_m, given_high_m)
            if one.direction in (None, way) and from_m + _ROUNDING_M < to_m:
                numbers.append(number)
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
