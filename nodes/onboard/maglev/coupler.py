"""Mechanical coupling and uncoupling, which a maglev line does in its turnback tracks (MAG 10.19, 10.20).

A coupled train changes ends there like any other, each unit for itself, and waits until both have.
"""

from typing import TYPE_CHECKING

from railbed.nodes.messages.fao.vobc_ats import Coupling, Formation
from railbed.nodes.messages.maglev import PairState
from railbed.nodes.onboard.fao.consist import Consist
from railbed.nodes.onboard.fao.dialogues import FaoTurnback
from railbed.nodes.track.data import Stop

if TYPE_CHECKING:
    from railbed.nodes.onboard.maglev.atp import MaglevAtp

_BUSY = (Coupling.READY, Coupling.APPROACHING, Coupling.TESTING, Coupling.FAILED)
# A unit that is still to meet its partner may have to turn back on the way.
_ALONE = (PairState.SINGLE, PairState.CHECKING, PairState.SEEKING)


class MaglevConsist(Consist):
    _atp: "MaglevAtp"
    # It came into this turnback track behind another unit, and so stands short of the mark.
    came_coupled = False

    @property
    def at_coupling_place(self) -> bool:
        atp = self._atp
        return (
            atp.stop is not None
            and atp.stop.turns_back
            and not atp.in_depot
            and (atp.on_mark or self.follows)
        )

    @property
    def stays(self) -> bool:
        atp, other = self._atp, self._atp.partner.live
        if self.state in (Coupling.READY, Coupling.TESTING, Coupling.FAILED) or self.uncouples:
            return True
        return self.state == Coupling.LEADING and other is not None and other.direction != atp.here.direction

    @property
    def uncouples(self) -> bool:
        atp = self._atp
        return (
            atp.orders.formation == Formation.UNCOUPLE and bool(atp.inputs.partner) and self.at_coupling_place
        )

    def update(self) -> None:
        super().update()
        self.came_coupled = self._atp.stop is not None and (self.came_coupled or self.follows)


class MaglevTurnback(FaoTurnback):
    atp: "MaglevAtp"

    def place(self, stop: Stop | None) -> Stop | None:
        atp = self.atp
        return atp.stop if atp.consist.came_coupled and atp.stop and atp.stop.turns_back else stop

    def may_change_ends(self) -> bool:
        atp, consist = self.atp, self.atp.consist
        waits = consist.state in _BUSY or consist.uncouples or atp.formation.state not in _ALONE
        waits = waits or (atp.orders.formation == Formation.RECEIVE and not atp.inputs.partner)
        if atp.inputs.partner and not atp.partner.live:
            return False
        return atp.berthing.settled and not (waits or atp.duty.washing or atp.inputs.maintenance)
