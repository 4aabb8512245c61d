"""The centre's ATS of a driverless line, with remote train monitoring, on top of the CBTC ATS.

This file joins the functions to the links. Each function has a file of its own beside it.
"""

from functools import partial
from itertools import count
from typing import Any

from railbed.nodes.centre.alarms import incidents as found
from railbed.nodes.centre.alarms.protection import Protections
from railbed.nodes.centre.ats import Ats
from railbed.nodes.centre.config import FaoAtsConfig
from railbed.nodes.centre.depot.routing import DepotDesk
from railbed.nodes.centre.ring.desk import Desk
from railbed.nodes.centre.ring.reports import isolated_doors, occupancy, train_place, wayside_report
from railbed.nodes.centre.screens.displays import Displays
from railbed.nodes.centre.screens.wayside_view import platforms_shown, switches_shown
from railbed.nodes.centre.signalling.protection_zones import ProtectionDesk
from railbed.nodes.centre.signalling.route_choice import RouteDesk, RouteWatcher, routes_by_way
from railbed.nodes.centre.signalling.short_workings import ShortWorkings
from railbed.nodes.centre.state import AtsState
from railbed.nodes.centre.traffic.journeys import Traffic
from railbed.nodes.centre.traffic.predictions import Predictions
from railbed.nodes.centre.traffic.tracking import Tracking
from railbed.nodes.centre.trains.fleet import Unit
from railbed.nodes.centre.trains.monitoring import Monitor, media_orders
from railbed.nodes.centre.trains.operator import Operator
from railbed.nodes.core.orders.dispatcher import Hold, Withdraw
from railbed.nodes.core.orders.operator import CancelZone, Operation, SendToDepot
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.ground import (
    EVERYONE,
    NO_HEADER,
    TO_SUPERVISION,
    DayPlan,
    DepotPlan,
    Incident,
    Job,
    SupervisionReport,
    TrafficReport,
    Trouble,
    WaysideReport,
)
from railbed.nodes.messages.fao.monitor import TRAIN_MONITOR
from railbed.nodes.messages.fao.site import ProtectionZones
from railbed.nodes.messages.fao.wires import VerbalOrders
from railbed.nodes.messages.records import RecordPage
from railbed.nodes.messages.vobc_ats import TrainStatus
from railbed.nodes.messages.wayside import ClockTime

_OWN_EVENTS = ("link_up", "link_down", "link_closed", "rejected", "control", "shown")
# After a start, the trains' links are up by then, and what no one reports is not there.
_INFORMED_S = 10.0
# A round trip to a zone controller, and a cycle of each end to spare.
_ZONES_STALE_S = 4.0


class FaoAts(Ats):
    config_type = FaoAtsConfig
    config: FaoAtsConfig
    desk_type = RouteDesk
    dispatcher_type = RouteWatcher

    def start(self) -> None:
        config = self.config
        self.desk = desk = Desk(self, config.ground, config.seat, AtsState, self._take_control)
        self._held_by_hand: set[int] = set()
        super().start()
        traffic = self.traffic
        traffic.resume(desk.kept)
        numbers = count(self.first_command_number() + 1)
        for name, service in traffic.by_train.items():
            unit = Unit(name, service, self.safe(f"{name}.wake", TRAIN_MONITOR), numbers, self.emit)
            traffic.units[name], service.port.piggybacked = unit, partial(self._piggybacked, unit)
        self.route_desks = [one for one in self.interlockings.values() if isinstance(one, RouteDesk)]
        for route_desk in self.route_desks:
            route_desk.by_way = routes_by_way(route_desk.routes)
            route_desk.port.piggybacked = partial(self._interlocking_piggybacked, route_desk.port)
        self.protection_zones = ProtectionDesk(self.zones, numbers, self.emit, desk.prompts)
        for name, zone in self.zones.items():
            zone.port.piggybacked = partial(self._zone_piggybacked, name)
        self.tracking, self.predictions = Tracking(traffic, self.emit), Predictions(traffic)
        self.monitor, self.displays = Monitor(desk.prompts), Displays(traffic, desk.screen)
        self.protections = Protections(traffic, desk.prompts, self._restrict)
        self.depot = DepotDesk(traffic, desk.prompts, self.route_desks)
        self.short_workings = ShortWorkings(traffic, self.route_desks)
        self.operator = Operator(traffic, self.predictions, desk.prompts)
        self._voice = self.wire("trackside", VerbalOrders)
        self._slipped = False
        self._first_cycle_s: float | None = None

    def make_services(self, ports: dict[str, SafePort]) -> Traffic:
        self.traffic = Traffic(self.config, ports)
        return self.traffic

    def first_command_number(self) -> int:
        # A peer must not take the standby's first command for a repeat of the main centre's last.
        return (self.recall("lives") or 0) % 2048 << 20 | self.config.seat.is_standby << 31

    def emit(self, event: str, /, **fields: Any) -> None:
        if event in _OWN_EVENTS or self.desk.pair.active:
            super().emit(event, **fields)

    def obey(self, order: Order) -> None:
        if self.desk.obey(order):
            return
        if isinstance(order, CancelZone):
            self.protection_zones.cancel(order.train, self.now_s)
        elif isinstance(order, Withdraw):
            self.operator.obey(SendToDepot(trains=(order.train,)), self.now_s)
        elif isinstance(order, Operation):
            self.operator.obey(order, self.now_s)
        else:
            super().obey(order)
        self.desk.save()

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, RecordPage):
            self._take_page(port.name, message)
            return
        if unit := self.traffic.units.get(port.name.partition(".")[0]):
            unit.receive(message)
        elif isinstance(message, ProtectionZones):
            self.protection_zones.receive(port.name, message)
        super().receive(port, message)
        if unit and isinstance(message, TrainStatus):
            self.tracking.note(unit, self._plan_time_s())

    def cycle(self) -> None:
        desk, traffic = self.desk, self.traffic
        if self._first_cycle_s is None:
            self._first_cycle_s = self.now_s
        self._speak_to_drivers()
        if not desk.begin_cycle():
            self._stand_by()
            return
        if self._clock_offset_s is None:
            self._set_time(desk.time_s or self.config.start_time_s)
        desk.clock.set(self.now_s + (self._clock_offset_s or 0.0), self.now_s)
        traffic.time_s = self._plan_time_s()
        supervision = desk.ring.last(SupervisionReport)
        wayside = wayside_report(self.config.ground, self.route_desks)
        self.operator.follow_up(self.now_s)
        for unit in traffic.units.values():
            unit.to_atp.expire(self.now_s)
            self.tracking.update(unit)
            self.monitor.watch(unit, traffic.of(unit), self._alarms.get(unit.name, set()), self.now_s)
        self._watch_the_weather()
        self.protection_zones.watch(traffic.units.values(), self.now_s)
        own = self.find_incidents(wayside)
        incidents = own + [
            one for one in (supervision.incidents if supervision else ()) if traffic.places.knows(one)
        ]
        informed = supervision is not None and self.now_s - self._first_cycle_s > _INFORMED_S
        traffic.held = self._held_by_hand | self.protections.update(incidents, informed)
        powered = self._powered(supervision)
        self.depot.carry_out(desk.ring.last(DepotPlan), wayside.staff_switches, powered, self.now_s)
        self.short_workings.update()
        for route_desk in self.route_desks:
            route_desk.automatic = traffic.regulation.mode != "manual"
        super().cycle()
        media = {one.train: one for one in supervision.media} if supervision else {}
        for unit in traffic.units.values():
            orders = media_orders(unit, media.get(unit.number), self.now_s)
            unit.monitor.send(orders, *unit.to_vehicle.due(self.now_s), *self._record_request(unit.monitor))
        self._report(wayside, own, powered)
        self._show(wayside, incidents, supervision)
        desk.end_cycle()

    def _speak_to_drivers(self) -> None:
        # Every packet of a zone controller's lists its protection zones.
        all_heard = all(self.now_s - zone.port.fresh_s < _ZONES_STALE_S for zone in self.zones.values())
        orders = self.protection_zones.verbal_orders(self.traffic.units.values(), all_heard=all_heard)
        self._voice.drive(orders if self.desk.pair.active else VerbalOrders(()))

    def find_incidents(self, wayside: WaysideReport) -> list[Incident]:
        traffic, zones = self.traffic, self.protection_zones.all
        states = [state for desk in self.route_desks if desk.site for state in desk.site.platforms]
        incidents = [one for unit in traffic.units.values() for one in found.of_train(traffic, unit, zones)]
        incidents += found.of_platforms(wayside.platforms, states)
        if wayside.washer.emergency_stop:
            washing = [job.train for job in traffic.jobs.values() if job.job == Job.WASH]
            incidents.append(
                Incident(Trouble.WASHER_STOP, traffic.places.depot, train=next(iter(washing), 0))
            )
        return [one for one in incidents if traffic.places.knows(one)]

    def _piggybacked(self, unit: Unit) -> tuple[Message, ...]:
        """A train keeps its last orders, so one that has not been heard yet is given none."""
        if not (self.desk.pair.active and unit.driverless):
            return ()
        return self.traffic.orders(unit), *unit.to_atp.due(self.now_s)

    def _interlocking_piggybacked(self, port: SafePort) -> tuple[Message, ...]:
        return (ClockTime(self.desk.time_s), *self._record_request(port)) if self.desk.pair.active else ()

    def _zone_piggybacked(self, zone: str) -> tuple[Message, ...]:
        return self.protection_zones.due(zone, self.now_s) if self.desk.pair.active else ()

    def _stand_by(self) -> None:
        """Empty packets keep the sessions up, and order nothing."""
        units = self.traffic.units.values()
        ports = [port for unit in units for port in (unit.service.port, unit.monitor)]
        for port in (
            *ports,
            *(one.port for one in self.route_desks),
            *(one.port for one in self.zones.values()),
        ):
            port.send()
        if self.desk.time_s:
            self._clock_offset_s = self.desk.time_s - self.now_s

    def _take_control(self) -> None:
        traffic = self.traffic
        traffic.resume(self.desk.kept)
        self._held_by_hand.clear()
        traffic.skipped.clear()
        self.restore()
        self.displays.redraw()
        if self._clock_offset_s is not None:
            self._set_time(self.now_s + self._clock_offset_s)

    def _standing_order(self, order: Order) -> None:
        if isinstance(order, Hold):
            (self._held_by_hand.add if order.on else self._held_by_hand.discard)(order.platform)
        else:
            super()._standing_order(order)

    def _show_alarms(self, source: str, alarms: set[str]) -> None:
        asleep = {f"no_contact:{unit.name}" for unit in self.traffic.units.values() if not unit.awake}
        # A stop button is an incident here, which has its own alarm.
        buttons = {alarm for alarm in alarms if alarm.startswith("stop_button:")}
        if source == "ats":
            silent = self.desk.silent_partner + ["iscs"] * (not self.desk.ring.fresh(SupervisionReport))
            alarms = alarms | {f"no_contact:{name}" for name in silent}
        super()._show_alarms(source, alarms - asleep - buttons)

    def _plan_time_s(self) -> float:
        if self._clock_offset_s is None:
            return 0.0
        return self.now_s + self._clock_offset_s - self.config.start_time_s

    def _powered(self, supervision: SupervisionReport | None) -> bool:
        """Whether trains may be woken: a first power-up must have reached every section."""
        state = self.traffic.state
        state.powered |= self.config.ground.settings.power == "on" or bool(
            supervision and all(supervision.power)
        )
        return state.powered

    def _watch_the_weather(self) -> None:
        """A slide is over before anyone can answer, so its prompt stays (GB/T 46097 7.10.4.1)."""
        state, units = self.traffic.state, self.traffic.units.values()
        self._slipped |= any(unit.driverless and unit.driverless.alarms.slipping for unit in units)
        self._slipped &= not state.rain_and_snow
        if self._slipped and (answer := self.desk.prompts.ask("slippery", "line")) is not None:
            state.rain_and_snow, self._slipped = answer, False

    def _report(self, wayside: WaysideReport, incidents: list[Incident], powered: bool) -> None:
        traffic, ring = self.traffic, self.desk.ring
        workings = traffic.workings.day(self.config.start_time_s)
        door_faults = {one.platform for one in incidents if one.trouble == Trouble.PLATFORM_DOOR_ISOLATED}
        report = TrafficReport(
            NO_HEADER,
            0 if powered else self.depot.first_wake_s(workings),
            occupancy(self.config.track, self.route_desks),
            tuple(train_place(traffic, unit) for unit in traffic.units.values() if unit.status),
            self.predictions.arrivals(door_faults),
            tuple(incidents),
        )
        ring.publish(wayside, EVERYONE)
        ring.publish(report, TO_SUPERVISION)
        if self.config.ground.settings.door_isolation == "supervision":
            ring.publish(isolated_doors(traffic, report.arrivals), TO_SUPERVISION)
        if traffic.places.depot:
            trains = tuple(map(self.depot.stabled, traffic.units.values()))
            ring.publish(DayPlan(NO_HEADER, workings, trains, powered), traffic.places.depot)

    def _show(
        self, wayside: WaysideReport, incidents: list[Incident], supervision: SupervisionReport | None
    ) -> None:
        places, screen = self.traffic.places, self.desk.screen
        self.displays.trains()
        screen.show("last_call", self.tracking.last_calls)
        self.displays.signalling(self.route_desks)
        self.displays.orders(self.protection_zones.all)
        screen.show("alarm", places.alarms(incidents))
        screen.show("platform", platforms_shown(places, wayside, places.after))
        screen.show("staff_switch", switches_shown(places, wayside))
        screen.show(
            "equipment", {source: sorted(alarms) for source, alarms in self._alarms.items() if alarms}
        )
        live = zip(self.config.ground.power, supervision.power if supervision else b"", strict=False)
        screen.show("power", {section.name: "live" if state else "dead" for section, state in live})
