"""Driving for bad weather, which an unattended train takes up and leaves only at a stand (FAO 7.10.4)."""

from dataclasses import dataclass

from railbed.nodes.core.functions import Emit, Function, Recall, Remember
from railbed.nodes.core.maglev_config import Maglev
from railbed.nodes.onboard.authority import everywhere
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.roles import Limits, Works
from railbed.nodes.onboard.state import Automation
from railbed.nodes.train.braking import Restriction


@dataclass
class BadWeather(Function, Works):
    """Rain and snow, for which the ATO drives gently."""

    known_as = "weather"

    automation: Automation
    stand: Standstill
    ats: AtsOrders
    emit: Emit
    remember: Remember
    recall: Recall

    def __post_init__(self) -> None:
        self.bad = bool(self.recall("rain_and_snow"))

    def work(self) -> None:
        ordered = self.ats.orders.rain_and_snow
        if (
            ordered != self.bad
            and self.ats.heard_orders
            and self.stand.zero_speed
            and self.automation.unattended
        ):
            self.bad = ordered
            self.remember("rain_and_snow", ordered)
            self.announce()

    def announce(self) -> None:
        self.emit("rain_and_snow", active=self.bad)


@dataclass
class HighWind(BadWeather, Limits):
    """The ATP enforces a speed besides."""

    maglev: Maglev

    def announce(self) -> None:
        self.emit("high_wind", active=self.bad)

    def limits(self) -> tuple[Restriction, ...]:
        return (everywhere(self.maglev.high_wind_kmh / 3.6),) if self.bad else ()
