"""The centre's integrated supervision (power, environment, fire, passenger service and linkage), with its
PA, PIS and CCTV control. It stands between the ATS and the stations (GB/T 46097 10.3.3, 10.8).
"""

from collections import defaultdict
from typing import Any

from msgspec import Struct, field
from msgspec.structs import replace

from railbed.nodes.centre.config import GroundConfig
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.ring.desk import Desk
from railbed.nodes.centre.screens.wayside_view import doors_shown, platforms_shown
from railbed.nodes.centre.supervision.by_hand import ByHand, failed_units, plant_shown
from railbed.nodes.centre.supervision.calls import Calls
from railbed.nodes.centre.supervision.linkage import LINKAGES, Demands, foremost
from railbed.nodes.centre.supervision.power import Power, PowerState
from railbed.nodes.centre.supervision.power_warnings import WarnsOfPowerUp
from railbed.nodes.core.node import Node
from railbed.nodes.core.orders.dispatcher import Present
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.supervision import EndCall, MediaOrder, PickUpCall, SwitchPower
from railbed.nodes.messages.fao.ground import (
    FRONT_CAMERA,
    NO_HEADER,
    TO_ATS,
    Incident,
    IsolatedDoors,
    Notice,
    PlaceEquipment,
    PlaceOrders,
    PlacePlant,
    PlaceReport,
    PlatformPlant,
    SupervisionReport,
    TrafficReport,
    TrainMedia,
    Trouble,
    WaysideReport,
)

CYCLE_S = 0.5
_NO_TRAFFIC = TrafficReport(NO_HEADER, 0, b"", (), (), ())


class _Kept(Struct):
    power: PowerState = field(default_factory=PowerState)
    calls: Calls = field(default_factory=Calls)
    places: dict[int, ByHand] = {}
    trains: dict[int, ByHand] = {}
    confirmed: list[str] = []


class Supervision(Node[GroundConfig]):
    config_type = GroundConfig

    def start(self) -> None:
        self.places = Places(self.config.ground)
        self.desk = Desk(self, self.config.ground, self.config.seat, _Kept(), lambda: self._equipment.clear())
        self._warnings = self.assemble(places=self.places).all(WarnsOfPowerUp)
        self._cycles = 0
        self._equipment: dict[str, PlaceEquipment] = {}

    def obey(self, order: Order) -> None:
        kept = self.desk.kept
        if self.desk.obey(order):
            return
        match order:
            case SwitchPower():
                Power(self.config.ground, kept.power).switch(order.section, order.on)
            case PickUpCall():
                kept.calls.pick(order.train, order.point)
            case EndCall():
                kept.calls.reset(order.train, order.point)
            case MediaOrder() if order.train:
                kept.trains.setdefault(order.train, ByHand()).obey(order)
            case MediaOrder():
                kept.places.setdefault(order.place, ByHand()).obey(order)
            case _ if not isinstance(order, Present):
                super().obey(order)
        self.desk.save()

    def cycle(self) -> None:
        desk, ring, places = self.desk, self.desk.ring, self.places
        self._cycles += 1
        # The first cycle only asks the others for their states, lest a restart switch anything off.
        if not desk.begin_cycle() or self._cycles == 1:
            return
        # An alarm does not end because its source has fallen silent, so the last reports stand.
        reports = {place: report for place in places.names if (report := ring.last(PlaceReport, place))}
        traffic, wayside = ring.last(TrafficReport) or _NO_TRAFFIC, ring.last(WaysideReport)
        own = self.judge([one for report in reports.values() for one in report.incidents])
        incidents = own + self.judge(list(traffic.incidents))
        keys = {places.key(one) for one in incidents}
        desk.kept.confirmed = [key for key in desk.kept.confirmed if key in keys]
        desk.kept.calls.update(incidents, desk.prompts)
        power = Power(self.config.ground, desk.kept.power)
        if wayside:
            power.update(desk.time_s, traffic.first_wake_s, wayside.staff_switches, desk.prompts)
        demands = self.link(incidents, traffic, power)
        for place in places.names:
            ring.publish(self._orders(place, reports.get(place), demands, power, own, traffic), place)
        if isolated := ring.fresh(IsolatedDoors):
            self._forward(isolated)
        live = bytearray(len(self.config.ground.power))
        for place, report in reports.items():
            for index, state in zip(places.power_at[place], report.plant.power, strict=False):
                live[index] = state
        ring.publish(SupervisionReport(NO_HEADER, bytes(live), tuple(own), self._media(demands)), TO_ATS)
        self._show(reports, incidents, traffic, wayside)
        self._show_equipment(traffic)
        desk.end_cycle()

    def judge(self, incidents: list[Incident]) -> list[Incident]:
        """With the word of the person at the desk. A fire on a train is confirmed at the ATS."""
        places, confirmed, judged = self.places, self.desk.kept.confirmed, []
        for one in filter(places.knows, incidents):
            if LINKAGES[one.trouble].confirm and not one.confirmed and one.trouble != Trouble.TRAIN_FIRE:
                key = places.key(one)
                if key not in confirmed and self.desk.prompts.ask(
                    one.trouble.name.lower(), places.subject(one)
                ):
                    confirmed.append(key)
                judged.append(replace(one, confirmed=key in confirmed))
            else:
                judged.append(one)
        return judged

    def link(self, incidents: list[Incident], traffic: TrafficReport, power: Power) -> Demands:
        demands = Demands(self.places, traffic.trains)
        for incident in incidents:
            demands.add(incident)
        for warning in self._warnings if power.warning else ():
            warning.warn(demands)
        return demands

    def _orders(
        self,
        place: int,
        report: PlaceReport | None,
        demands: Demands,
        power: Power,
        incidents: list[Incident],
        traffic: TrafficReport,
    ) -> PlaceOrders:
        places, desk = self.places, self.desk
        platforms = places.platforms_at[place]
        known = desk.ring.fresh(TrafficReport) is not None
        arrivals = tuple(one for one in traffic.arrivals if known and one.platform in platforms)
        notice = demands.place_notices[place]
        plant = PlacePlant(
            bytes(map(power.closed, places.power_at[place])),
            tuple(
                PlatformPlant(
                    p, demands.tunnel_fans[p], p in demands.platform_cameras, p in demands.tunnel_cameras
                )
                for p in platforms
            ),
            demands.station_fans[place],
            foremost(notice, Notice.ARRIVING) if any(one.entering for one in arrivals) else notice,
            notice,
            yard_camera=demands.yard_camera and place == places.depot,
            intercom=bool(report and report.calling and desk.prompts.ask("intercom", places.names[place])),
        )
        if by_hand := desk.kept.places.get(place):
            plant = by_hand.added_to(plant)
        confirmed = tuple(one for one in incidents if one.confirmed and one.place == place)
        return PlaceOrders(NO_HEADER, plant, confirmed, arrivals)

    def _forward(self, isolated: IsolatedDoors) -> None:
        for place, platforms in self.places.platforms_at.items():
            if platforms:
                own = tuple(one for one in isolated.platforms if one.platform in platforms)
                self.desk.ring.publish(IsolatedDoors(NO_HEADER, own), place)

    def _show_equipment(self, traffic: TrafficReport) -> None:
        """What a silent place last said of its doors is not shown, as they may have moved since."""
        places, ring, screen = self.places, self.desk.ring, self.desk.screen
        heard = {
            name: one for place, name in places.names.items() if (one := ring.fresh(PlaceEquipment, place))
        }
        if heard != self._equipment:
            self._equipment = heard
            screen.show("doors", doors_shown(places, (row for one in heard.values() for row in one.doors)))
        failed = {name: failed_units(one) for name, one in heard.items()}
        failed |= {f"T{train.train}": failed_units(train) for train in traffic.trains}
        screen.show("failed", {name: units for name, units in failed.items() if units})

    def _media(self, demands: Demands) -> tuple[TrainMedia, ...]:
        kept, media, nothing = self.desk.kept, [], ByHand()
        for train in self.places.trains:
            by_hand, notice = kept.trains.get(train, nothing), demands.train_notices[train]
            one = TrainMedia(
                train=train,
                broadcast=foremost(notice, by_hand.broadcast),
                notice=foremost(notice, by_hand.notice),
                text=by_hand.text,
                camera=by_hand.car_camera or demands.train_cameras.get(train, 0),
                talk_to=kept.calls.talk_to(train),
                reset_call=kept.calls.to_reset(train),
            )
            if one != TrainMedia(train=train):
                media.append(one)
        return tuple(media)

    def _show(
        self,
        reports: dict[int, PlaceReport],
        incidents: list[Incident],
        traffic: TrafficReport,
        wayside: WaysideReport | None,
    ) -> None:
        places, ring = self.places, self.desk.ring
        groups: dict[str, dict[str, Any]] = defaultdict(dict)
        for place, report in reports.items():
            for group, values in plant_shown(places, place, report.plant).items():
                groups[group].update(values)
            tunnels = [one for one in report.tunnels if one.water_mm and one.platform in places.after]
            groups["water_mm"].update({places.tunnel_name(one.platform): one.water_mm for one in tunnels})
        for train in traffic.trains:
            name = f"T{train.train}"
            views = [f"{name} front" if car == FRONT_CAMERA else f"{name} car {car}" for car in train.cameras]
            groups["video"].update(dict.fromkeys(views, "no_signal" if train.offline else "live"))
            for group, notice in (("broadcast", train.broadcast), ("notice", train.notice)):
                groups[group].update({name: notice.name.lower()} if notice.value else {})
            groups["text"].update({name: train.text} if train.text else {})
        groups["alarm"] = places.alarms(incidents)
        groups["call"] = self.desk.kept.calls.shown(
            {train.train: train.talking_to for train in traffic.trains}
        )
        groups["platform"] = platforms_shown(places, wayside, places.after)
        if self._cycles > 4:
            silent = [name for place, name in places.names.items() if not ring.fresh(PlaceReport, place)]
            silent += self.desk.silent_partner
            groups["no_contact"] = dict.fromkeys(silent + ["ats"] * (not ring.fresh(TrafficReport)), True)
            groups["network"] = {"ring": "closed" if ring.closed else "open"}
        for group, values in groups.items():
            self.desk.screen.show(group, values)
