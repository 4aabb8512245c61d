"""A station or depot: its ATS screen, its fire, environment and power supervision, and its PA, PIS and CCTV.

Cut off from the centre it keeps its last orders, blanks its train times, and deals with its own fires.
"""

from typing import Any

from msgspec import Struct, field
from msgspec.structs import replace

from railbed.nodes.centre.config import GroundConfig
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.ring.desk import Desk, time_text
from railbed.nodes.centre.roles import Plans, Reports
from railbed.nodes.centre.screens.wayside_view import doors_shown, platforms_shown, switches_shown
from railbed.nodes.centre.station.door_watch import DoorWatch
from railbed.nodes.centre.station.media import as_it_works, cameras_of
from railbed.nodes.centre.station.premises import ALL_WELL, incidents_of
from railbed.nodes.centre.station.roles import Broadcasts
from railbed.nodes.centre.supervision.by_hand import ByHand, failed_units, plant_shown
from railbed.nodes.centre.supervision.linkage import LINKAGES, Demands, foremost, strongest
from railbed.nodes.core.node import Node
from railbed.nodes.core.orders.dispatcher import Present
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.supervision import Intercom, MediaOrder
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.door_network import DoorNetworkReport, DoorRowState
from railbed.nodes.messages.fao.ground import (
    NO_HEADER,
    TO_SUPERVISION,
    Arrival,
    Detectors,
    Incident,
    IsolatedDoors,
    Notice,
    PlaceEquipment,
    PlaceOrders,
    PlacePlant,
    PlaceReport,
    PlatformPlant,
    Trouble,
    WaysideReport,
)
from railbed.nodes.messages.fao.site import FedSection, Feed

CYCLE_S = 0.5
_FLAGS = ("entering", "standing", "last_train", "held", "skips", "clears")


class StationState(Struct):
    by_hand: ByHand = field(default_factory=ByHand)
    calling: bool = False
    confirmed: list[str] = []
    ordered: PlacePlant | None = None


class Station(Node[GroundConfig]):
    config_type = GroundConfig

    def start(self) -> None:
        self.places, self.place = Places(self.config.ground), self.config.seat.address
        self.desk = Desk(self, self.config.ground, self.config.seat, StationState())
        self._inputs: object = None
        self._report = PlaceReport(NO_HEADER, PlacePlant(b"", ()), (), (), False)
        self._cycles = 0
        self._detectors = self.wire("premises", Detectors)
        # What they last said: an alarm does not end because its wire is cut.
        self._seen: Detectors | None = None
        # A wire carries one state, so the breakers of a place take turns on it.
        self._feed, self._fed = self.wire("trackside", Feed), 0
        has_doors = self.place != self.places.depot
        self._doors = DoorWatch(self.signalling("doors", (DoorNetworkReport,))) if has_doors else None
        self._acknowledged = 0
        self._equipment: PlaceEquipment | None = None
        own = self.places.platforms_at[self.place]
        functions = self.assemble(places=self.places, platforms=own, **self.desk.parts())
        self._planners, self._reporters = functions.all(Plans), functions.all(Reports)
        self._broadcasters = functions.all(Broadcasts)

    def receive(self, port: Port, message: Message) -> None:
        if self._doors and isinstance(message, DoorNetworkReport):
            self._doors.receive(message, self.now_s)

    def obey(self, order: Order) -> None:
        kept, self._inputs = self.desk.kept, None
        if self.desk.obey(order):
            return
        if isinstance(order, Intercom):
            kept.calling = order.on
        elif isinstance(order, MediaOrder):
            kept.by_hand.obey(order)
        elif not isinstance(order, Present):
            super().obey(order)
        self.desk.save()

    def cycle(self) -> None:
        for planner in self._planners:
            planner.plan(self.now_s)
        self._supervise()
        for reporter in self._reporters:
            reporter.report(self.now_s)

    def _supervise(self) -> None:
        desk = self.desk
        desk.begin_cycle()
        self._seen = seen = self._detectors.value or self._seen
        self._cycles += 1
        # Until its detectors have had time to speak, a restarted node must not say that all is well.
        if not seen and self._cycles <= 2:
            return
        seen = seen or ALL_WELL
        orders = desk.ring.fresh(PlaceOrders)
        wayside = desk.ring.fresh(WaysideReport)
        rows = self._doors.rows(self.now_s) if self._doors else ()
        inputs = seen, orders, wayside, rows, self.own_broadcast()
        # A prompt stands only while it is asked for in each cycle.
        if inputs != self._inputs or self._report.incidents:
            self._inputs, self._report = inputs, self._work(seen, orders, wayside)
            self._equipment = self._watch_equipment(seen, rows)
            desk.end_cycle()
        assert self._equipment
        desk.ring.publish(self._report, TO_SUPERVISION)
        desk.ring.publish(self._equipment, TO_SUPERVISION)
        if self._doors:
            isolated = desk.ring.fresh(IsolatedDoors)
            own = self.places.platforms_at[self.place]
            self._doors.forward(
                tuple(one for one in isolated.platforms if one.platform in own) if isolated else ()
            )
        self._energise(self._report.plant.power)

    def _work(
        self, seen: Detectors, orders: PlaceOrders | None, wayside: WaysideReport | None
    ) -> PlaceReport:
        desk, kept, places = self.desk, self.desk.kept, self.places
        if orders and len(orders.plant.power) == len(places.power_at[self.place]):
            if orders.plant != kept.ordered or not self._acknowledged:
                self._acknowledged = orders.ring.sequence
            kept.ordered = orders.plant
        # While the centre is there, the scripted staff leave an alarm to it.
        desk.prompts.scripted &= orders is None
        incidents = self._judge(incidents_of(seen, places, self.place), orders)
        plant = as_it_works(kept.by_hand.added_to(self.run_plant(incidents)), seen)
        self._show(plant, incidents, orders, wayside)
        return PlaceReport(NO_HEADER, plant, tuple(incidents), seen.tunnels, kept.calling)

    def _watch_equipment(self, seen: Detectors, rows: tuple[DoorRowState, ...]) -> PlaceEquipment:
        places, screen = self.places, self.desk.screen
        equipment = PlaceEquipment(
            NO_HEADER,
            acknowledged=self._acknowledged,
            cameras=cameras_of(places.platforms_at[self.place], working=not seen.cameras_failed),
            doors=rows,
            loudspeakers_failed=seen.loudspeakers_failed,
            displays_failed=seen.displays_failed,
        )
        screen.show("failed", {places.names[self.place]: failed_units(equipment) or None})
        screen.show("doors", doors_shown(places, rows))
        return equipment

    def own_broadcast(self) -> Notice:
        notice = Notice.NONE
        for one in self._broadcasters:
            notice = foremost(notice, one.broadcast())
        return notice

    def run_plant(self, incidents: list[Incident]) -> PlacePlant:
        """The centre's orders, and what the place's own incidents ask of its own equipment."""
        places, place, kept = self.places, self.place, self.desk.kept
        sections = places.power_at[place]
        ordered = kept.ordered or PlacePlant(
            bytes([places.ground.settings.power == "on"] * len(sections)), ()
        )
        demands = Demands(places, ())
        for incident in incidents:
            if incident.confirmed:
                demands.add(incident)
        given = {one.platform: one for one in ordered.platforms}
        platforms = [
            given.get(platform) or PlatformPlant(platform) for platform in places.platforms_at[place]
        ]
        failed = {one.part for one in incidents if one.trouble == Trouble.POWER_LOSS}
        return replace(
            ordered,
            power=bytes(bool(on) and n not in failed for n, on in zip(sections, ordered.power, strict=True)),
            platforms=tuple(
                replace(one, tunnel_fans=strongest(one.tunnel_fans, demands.tunnel_fans[one.platform]))
                for one in platforms
            ),
            fans=strongest(ordered.fans, demands.station_fans[place]),
            broadcast=foremost(ordered.broadcast, demands.place_notices[place], self.own_broadcast()),
            notice=foremost(ordered.notice, demands.place_notices[place]),
        )

    def _energise(self, live: bytes) -> None:
        self._fed = (self._fed + 1) % len(live)
        section = self.config.ground.power[self.places.power_at[self.place][self._fed]]
        self._feed.drive(Feed(tuple(map(FedSection, section.sections)), bool(live[self._fed])))

    def _judge(self, incidents: list[Incident], orders: PlaceOrders | None) -> list[Incident]:
        """An alarm may be confirmed here or at the centre, and stays so for as long as it lasts."""
        places, kept = self.places, self.desk.kept
        known = {*kept.confirmed, *map(places.key, filter(places.knows, orders.confirmed if orders else ()))}
        kept.confirmed = [
            key
            for one in incidents
            if LINKAGES[one.trouble].confirm
            and (
                (key := places.key(one)) in known
                or self.desk.prompts.ask(one.trouble.name.lower(), places.subject(one))
            )
        ]
        return [replace(one, confirmed=places.key(one) in kept.confirmed) for one in incidents]

    def _show(
        self,
        plant: PlacePlant,
        incidents: list[Incident],
        orders: PlaceOrders | None,
        wayside: WaysideReport | None,
    ) -> None:
        places, screen, own = self.places, self.desk.screen, self.places.platforms_at[self.place]
        for group, values in plant_shown(places, self.place, plant).items():
            screen.show(group, values)
        screen.show("alarm", places.alarms(incidents))
        screen.show("platform", platforms_shown(places, wayside, own))
        screen.show("staff_switch", switches_shown(places, wayside, self.place))
        arrivals = [one for one in (orders.arrivals if orders else ()) if one.platform in own]
        screen.show("next_train", {places.platform_name(one.platform): self._board(one) for one in arrivals})

    def _board(self, arrival: Arrival) -> dict[str, Any]:
        stop = self.places.track.stops.get(arrival.destination)
        return {
            "train": f"T{arrival.train}",
            "trip": arrival.trip,
            "destination": stop.station if stop else None,
            "arrives": time_text(arrival.arrival_s),
            "departs": time_text(arrival.departure_s),
            "remarks": [flag for flag in _FLAGS if getattr(arrival, flag)],
        }
