"""What an STC tells the maintenance monitor of its trackside: a lost link, or undetected points."""

from railbed.nodes.core.ports.wire import WirePort
from railbed.nodes.messages.wires import NOT_ANSWERING, FieldIndications
from railbed.nodes.track.graph import Track
from railbed.nodes.wayside.interlocking_functions.axle_counting import AxleCounting
from railbed.nodes.wayside.interlocking_roles import InterlockingFunction
from railbed.nodes.wayside.locks import Locks


class FieldAlarms(InterlockingFunction):
    def __init__(
        self,
        track: Track,
        area: int,
        field: WirePort[FieldIndications],
        locks: Locks,
        axle_counting: AxleCounting,
    ) -> None:
        self._data, self._area = track.data, area
        self._field, self._locks, self._counting = field, locks, axle_counting
        self._last_lies: dict[int, int] = {}

    def alarms(self) -> list[tuple[str, str]]:
        """(alarm, subject)."""
        field, data = self._field.value, self._data
        alarms = [("axle_counter_lost", "")] if self._counting.lost else []
        if not field or field == NOT_ANSWERING:
            return [*alarms, ("trackside_lost", "")]
        for points, lie, called_to in zip(
            data.points, field.points, self._locks.points_called(), strict=False
        ):
            own = data.sections[points.section - 1].area == self._area
            if lie:
                self._last_lies[points.id] = lie
            elif own and called_to in (0, self._last_lies.get(points.id)):
                # A switch that is called to where it last lay is not on its way anywhere.
                alarms.append(("points_undetected", points.name))
        return alarms
