"""What lies along any line: its points, its train detection, and the faults on its objects."""

from collections import Counter
from collections.abc import Iterable

from railbed.nodes.core.orders.trackside import Condition, SetCondition
from railbed.nodes.messages.wires import Body, DeadBalise
from railbed.nodes.plant.point_machines import PointMachines
from railbed.nodes.track.data import Lie, TrackData
from railbed.nodes.track.graph import Track


def sections_under(track: Track, body: Body) -> list[int]:
    """One for each part of it that is on the map, from end B."""
    return [track.segments[part.segment].section for part in body.parts if part.segment in track.segments]


class Field:
    def __init__(self, track: TrackData, throw_s: float) -> None:
        self.points = PointMachines(len(track.points), throw_s)
        # By (condition, id): how many faults have brought it about. They may overlap.
        self.faults: Counter[tuple[Condition, int]] = Counter()
        # Nothing is moving and nothing has changed, so a cycle has no work.
        self.settled = False
        # The last cycle began or ended with work to do.
        self.active = True
        self._sections = len(track.sections)

    def stir(self) -> None:
        self.settled = False

    def set_condition(self, order: SetCondition) -> None:
        self.faults[order.condition, order.id] += 1 if order.on else -1
        self.faults, self.settled = +self.faults, False

    def having(self, condition: Condition) -> list[int]:
        return [number for kind, number in self.faults if kind == condition]

    def throw_points(self, wanted: Iterable[int], now_s: float) -> None:
        self.points.throw(wanted, self.having("points_stuck"), now_s)

    def dead_balises(self) -> tuple[DeadBalise, ...]:
        return tuple(map(DeadBalise, self.having("balise")[:255]))

    def sections_clear(self, occupied: Iterable[int]) -> bytes:
        clear = bytearray(b"\1" * self._sections)
        for section in (*occupied, *self.having("counter")):
            if section <= self._sections:
                clear[section - 1] = 0
        return bytes(clear)

    def points_detected(self) -> bytes:
        detected = self.points.lies.copy()
        for number in self.having("points_undetected"):
            detected[number - 1] = Lie.UNDETECTED
        return bytes(detected)
