"""A train that has lost some of its brakes runs at the speed that the rest allow, or stops (FAO 7.2.4.2)."""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.onboard.authority import MARGINS_MPS, everywhere
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.roles import Advises, Brakes, Limits, Rank
from railbed.nodes.onboard.vehicle.aboard import Aboard
from railbed.nodes.train.braking import Restriction


@dataclass
class WeakBrakes(Function, Limits, Advises, Brakes):
    rank = Rank.ORDERED

    here: Localisation
    aboard: Aboard

    def __post_init__(self) -> None:
        self._enforced_kmh = 0

    def limits(self) -> tuple[Restriction, ...]:
        """Only once the ATO has come down to it."""
        asked_kmh = self.aboard.inputs.speed_limit_kmh
        if not asked_kmh or self.here.odometer.safe_speed_mps < asked_kmh / 3.6 - MARGINS_MPS:
            self._enforced_kmh = asked_kmh
        return (everywhere(self._enforced_kmh / 3.6),) if self._enforced_kmh else ()

    def advice(self) -> tuple[Restriction, ...]:
        asked_kmh = self.aboard.inputs.speed_limit_kmh
        return (everywhere(asked_kmh / 3.6),) if asked_kmh else ()

    def danger(self) -> str | None:
        return "brake_fault" if self.aboard.inputs.brake_fault else None
