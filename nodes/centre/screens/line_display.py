"""What is in force on the line, and what is wrong with it, on the ATS's screen (GB/T 46097 7.9.1, 9.1.3)."""

from railbed.nodes.centre.alarms.board import AlarmBoard
from railbed.nodes.centre.alarms.incidents import Incidents
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.ring.switch import Ring
from railbed.nodes.centre.roles import Reports
from railbed.nodes.centre.screens.screen import Screen
from railbed.nodes.centre.screens.wayside_view import platforms_shown, switches_shown
from railbed.nodes.centre.signalling.protection_zones import ProtectedZones
from railbed.nodes.centre.signalling.wayside import Wayside
from railbed.nodes.centre.state import AtsState
from railbed.nodes.centre.timetable.regulation import Regulation
from railbed.nodes.centre.traffic.standing_orders import StandingOrders
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.ground import SupervisionReport
from railbed.nodes.track.chainage import own_m


class OrdersDisplay(Function, Reports):
    def __init__(
        self,
        places: Places,
        standing_orders: StandingOrders,
        regulation: Regulation,
        protected_zones: ProtectedZones,
        state: AtsState,
        held: set[int],
        screen: Screen,
    ) -> None:
        self._name, self._by_hand, self._regulation = places.platform_name, standing_orders, regulation
        self._protected, self._state, self._held, self._screen = protected_zones, state, held, screen

    def report(self, now_s: float) -> None:
        state, screen, name = self._state, self._screen, self._name
        screen.show("hold", {name(platform): True for platform in sorted(self._held)})
        skipped = {platform for one in state.protections.values() for platform in one.skips}
        skipped |= {platform for platform, trains in self._by_hand.skipped.items() if trains}
        screen.show("skip", {name(platform): True for platform in sorted(skipped)})
        screen.show(
            "line",
            {
                "regulation": self._regulation.mode,
                "rain_and_snow": state.rain_and_snow,
                "save_energy": state.save_energy,
            },
        )
        screen.show(
            "protection_zone",
            {
                f"T{zone.train}": {
                    "hazard": zone.hazard.name.lower(),
                    "from_m": round(own_m(zone.low_m)),
                    "to_m": round(own_m(zone.high_m)),
                }
                for zone in self._protected.all
            },
        )


class AlarmDisplay(Function, Reports):
    def __init__(
        self,
        places: Places,
        incidents: Incidents,
        wayside: Wayside,
        alarms: AlarmBoard,
        ring: Ring,
        screen: Screen,
    ) -> None:
        self._places, self._incidents, self._wayside = places, incidents, wayside
        self._alarms, self._ring, self._screen = alarms.by_source, ring, screen

    def report(self, now_s: float) -> None:
        places, screen, wayside = self._places, self._screen, self._wayside.report
        screen.show("alarm", places.alarms(self._incidents.all))
        screen.show("platform", platforms_shown(places, wayside, places.after))
        screen.show("staff_switch", switches_shown(places, wayside))
        screen.show(
            "equipment", {source: sorted(alarms) for source, alarms in self._alarms.items() if alarms}
        )
        supervision = self._ring.last(SupervisionReport)
        live = zip(places.ground.power, supervision.power if supervision else b"", strict=False)
        screen.show("power", {section.name: "live" if state else "dead" for section, state in live})
