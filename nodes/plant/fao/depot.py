"""The depot's machines: the door of each road, and the washer."""

from railbed.nodes.messages import wires
from railbed.nodes.messages.fao.site import DepotDoorState, WasherState
from railbed.nodes.messages.fao.wires import SiteControls
from railbed.nodes.plant.doors import Doors

# Illustrative.
_DOOR_TRAVEL_S, _WARM_UP_S = 6.0, 3.0


class DepotDoor:
    def __init__(self) -> None:
        self.leaf = Doors(_DOOR_TRAVEL_S)
        self.local = False

    def step(self, command: int, from_s: float, to_s: float, *, stuck: bool) -> None:
        if not self.local and command in (wires.OPEN_DOORS, wires.CLOSE_DOORS):
            self.leaf.command(command == wires.OPEN_DOORS, to_s)
        if not stuck:
            self.leaf.step(from_s, to_s)

    def state(self, *, stuck: bool, undetected: bool, bypassed: bool) -> DepotDoorState:
        leaf = self.leaf
        return DepotDoorState(
            open_and_locked=leaf.opening == 1.0 and not leaf.moving and not undetected,
            closed=not leaf.opening and not undetected,
            fault=stuck or undetected,
            bypassed=bypassed,
            local=self.local,
        )


class Washer:
    """It agrees to a wash once it has warmed up, and holds a train while it works on either end."""

    def __init__(self, end_wash_s: float) -> None:
        self.state = WasherState()
        self._end_wash_s = end_wash_s
        self._asked_s = 0.0
        self._at: tuple[bool, bool] = (False, False)
        self._worked_s = 0.0

    def step(self, controls: SiteControls, span_s: float, *, failed: bool, emergency_stop: bool) -> None:
        ready = not (failed or emergency_stop)
        self._asked_s = self._asked_s + span_s if controls.wash_request and ready else 0.0
        at = (controls.at_front_wash, controls.at_rear_wash)
        self._worked_s = self._worked_s + span_s * ready if at == self._at else 0.0
        self._at = at
        agreed = self._asked_s >= _WARM_UP_S
        self.state = WasherState(
            ready=ready,
            wash_agreed=agreed,
            may_move=agreed and (not any(at) or self._worked_s >= self._end_wash_s),
            # A washer that has failed has its brushes parked, and can still be passed.
            may_pass=controls.pass_request and not controls.wash_request and not emergency_stop,
            emergency_stop=emergency_stop,
        )
