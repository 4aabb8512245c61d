"""The driving modes of MAG table 1. They are those of driverless operation, but for these:

- every way into FAM, and out of it to a driver, is through CM;
- there is no RRM: a train that has lost its position waits for a driver;
- CAM never ends by itself, and a creeping train stays braked at its platform (10.12);
- the centre can end FAM at any time (10.3.1).
"""

from typing import TYPE_CHECKING

from railbed.nodes.messages.fao.vobc_ats import DrivingMode
from railbed.nodes.onboard.fao.modes import Modes

if TYPE_CHECKING:
    from railbed.nodes.onboard.maglev.atp import MaglevAtp

_RM, _CM, _AM, _FAM, _CAM = (DrivingMode[name] for name in ("RM", "CM", "AM", "FAM", "CAM"))
TABLE_1 = {_RM: (_CM,), _CM: (_RM, _AM, _FAM), _AM: (_RM, _CM), _FAM: (_CM, _CAM), _CAM: (_RM, _CM)}


class MaglevModes(Modes):
    _atp: "MaglevAtp"

    @property
    def asks_rrm(self) -> bool:
        return False

    @property
    def crept_home(self) -> bool:
        atp, goal = self._atp, self._atp.maglev_orders.creep_to
        return self.creeping and atp.platform is not None and goal in (0, atp.stands_at)

    def prepare(self) -> None:
        creeping = self.creeping
        super().prepare()
        self.creeping |= creeping and self.unattended

    def enter(self, mode: DrivingMode) -> None:
        atp = self._atp
        if mode == _FAM and not atp.orders.fam_authorised and (atp.zero_speed or self.mode != _FAM):
            mode = _CM
        if mode != self.mode and DrivingMode.EUM not in (mode, self.mode) and mode not in TABLE_1[self.mode]:
            mode = _FAM if self.mode == _CM else _CM
        super().enter(mode)
