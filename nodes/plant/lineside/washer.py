"""The depot's washer. It agrees to a wash once it has warmed up, and holds a train to wash each end."""

from railbed.nodes.core.fao_config import Driverless
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.site import WasherState
from railbed.nodes.messages.fao.wires import SiteControls
from railbed.nodes.plant.field import Field
from railbed.nodes.track.site import Site

# Illustrative.
_WARM_UP_S = 3.0


class Washer(Function):
    def __init__(self, site: Site, driverless: Driverless, field: Field) -> None:
        self._built, self._end_wash_s, self._field = site.depot is not None, driverless.end_wash_s, field
        self._asked_s = self._worked_s = 0.0
        self._at = (False, False)

    def step(self, controls: SiteControls, span_s: float) -> WasherState:
        if not self._built:
            return WasherState()
        emergency_stop = ("washer_emergency_stop", 1) in self._field.faults
        ready = not (emergency_stop or ("washer_failed", 1) in self._field.faults)
        self._asked_s = self._asked_s + span_s if controls.wash_request and ready else 0.0
        at = (controls.at_front_wash, controls.at_rear_wash)
        self._worked_s = self._worked_s + span_s * ready if at == self._at else 0.0
        self._at = at
        agreed = self._asked_s >= _WARM_UP_S
        return WasherState(
            ready=ready,
            wash_agreed=agreed,
            may_move=agreed and (not any(at) or self._worked_s >= self._end_wash_s),
            # A washer that has failed has its brushes parked, and can still be passed.
            may_pass=controls.pass_request and not controls.wash_request and not emergency_stop,
            emergency_stop=emergency_stop,
        )
