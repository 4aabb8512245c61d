"""The relays by which the ATP takes the place of a driver.

In FAM they set the direction handle, the master controller and the door mode, unless the ATP is cut out. In
CAM the ATO drives by the train lines, as the network has failed.
"""

from msgspec.structs import replace

from railbed.nodes.core.functions import Function
from railbed.nodes.core.truth import CabTruth
from railbed.nodes.messages.fao.wires import DriverlessOutputs
from railbed.nodes.plant.cab import Cab
from railbed.nodes.plant.fittings.cables import Cables
from railbed.nodes.plant.fittings.roles import (
    FREE,
    Listener,
    Response,
    Restrains,
    Restraint,
    SelectsWires,
    ShowsInCab,
)

_FORWARD = Restraint({"direction": "forward", "master": 0.0, "door_mode": "auto/auto"})
_JOGGING_BACK = Restraint(_FORWARD.controls | {"direction": "reverse"})


class ModeRelays(Function, Listener, Restrains, SelectsWires, ShowsInCab):
    hears = (DriverlessOutputs,)

    def __init__(self, cables: Cables, cab: Cab) -> None:
        self._relays, self._cab = cables.relays, cab

    def hear(self, message: DriverlessOutputs, now_s: float) -> Response:
        return Response.RESTRAIN

    def restraint(self) -> Restraint:
        relays = self._relays.value
        if not (relays and relays.fam_relay) or self._cab.own.atp_bypass:
            return FREE
        return _JOGGING_BACK if relays.jog_back else _FORWARD

    def selects_wires(self) -> bool:
        relays = self._relays.value
        return relays is not None and relays.cam_relay

    def shown(self, truth: CabTruth) -> CabTruth:
        return replace(truth, creeping=True) if self.selects_wires() else truth
