"""Centralised traffic control: it describes the trains, sets their routes, and sends their plans
(HSR 10.4).
"""

import math

import msgspec

from railbed.nodes.centre.alarms.points_watch import PointsWatch
from railbed.nodes.core.config import interlocking
from railbed.nodes.core.node import Node
from railbed.nodes.core.orders.dispatcher import (
    ChangeCall,
    ChangeDwell,
    Hold,
    PlanChange,
    Present,
    Retime,
    SendText,
    WorkInterlocking,
)
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.ports.port import Port
from railbed.nodes.ctcs.centre.describer import Described, Describer
from railbed.nodes.ctcs.centre.desk import CommandQueue
from railbed.nodes.ctcs.centre.dispatcher import Dispatcher
from railbed.nodes.ctcs.centre.route_setting import RouteSetter
from railbed.nodes.ctcs.centre.services import FIRST_DEPARTURE_S, Planner, Service, StandingOrders
from railbed.nodes.ctcs.config import CtcConfig, tcc, tsrs
from railbed.nodes.ctcs.screen import Screen
from railbed.nodes.ctcs.station_tables import Picture
from railbed.nodes.ctcs.wayside.links import StateLink
from railbed.nodes.ctcs.wayside.monitoring import doors_text
from railbed.nodes.messages.common import Message, Standing
from railbed.nodes.messages.ctcs import ground
from railbed.nodes.messages.ctcs.common import CtcsMode
from railbed.nodes.messages.ctcs.ground import Calling, CtcPlan, PlannedCall, RegisteredTrain
from railbed.nodes.messages.wayside import Action, CommandAnswer, ObjectNumber, RouteRequests
from railbed.nodes.track.data import Lie, Route
from railbed.nodes.track.graph import Track
from railbed.nodes.train.driving import planned_brake_mps2

# A train that cannot say that it has stopped is taken to have, this long after passing the home signal.
_SURELY_STOPPED_S = 100.0
_PLANS_A_PACKET = 15
# From a cancellation until the train has heard of it and its brake has come on.
_CANCEL_DELAY_S = 15.0


class Ctc(Node[CtcConfig]):
    config_type = CtcConfig

    def start(self) -> None:
        config, line = self.config, self.config.line
        numbers = [station.number for station in line.stations]
        self.interlockings = {
            number: StateLink(self.safe(interlocking(number), ground.CBI_CTC)) for number in numbers
        }
        self.tccs = [StateLink(self.safe(tcc(number), ground.TCC_CTC)) for number in numbers]
        self.servers = {tsrs(n): self.safe(tsrs(n), ground.TSRS_CTC) for n in range(1, config.ctcs.tsrs + 1)}
        self.picture = Picture(config.track, numbers)
        kept = self.recall("orders")
        orders = msgspec.msgpack.decode(kept, type=StandingOrders) if kept else StandingOrders()
        self.planner = Planner(config, orders)
        self._duties = {duty.train: duty for duty in config.duties}
        self.describer = self._describer()
        self.routes = RouteSetter(Track.of(config.track), line, self.picture, self.describer)
        self._commands = {number: CommandQueue(self) for number in numbers}
        self.dispatcher = Dispatcher(
            config.track, line, self.picture, self.describer, self.routes, self._cancel_route
        )
        self.dispatcher.present = not self.recall("dispatcher_away")
        self._set_by_hand: set[int] = set()
        self._watches = {number: PointsWatch() for number in numbers}
        self._undetected: dict[int, list[str]] = {}
        self._held: set[int] = set(self.recall("held") or ())
        # By TSRS and page, and then by engine: whose ATO is registered where.
        self._pages: dict[tuple[str, int], tuple[RegisteredTrain, ...]] = {}
        self._registered: dict[int, tuple[str, RegisteredTrain]] = {}
        # By engine: the last plan, to which TSRS it went, and when the next is due.
        self._sent: dict[int, tuple[CtcPlan, str, float]] = {}
        self._screen = Screen(self)
        self._replan = False
        # Its clock is set as the run begins, and keeps time through a restart.
        self._epoch_s: float | None = self.recall("epoch")
        if self._epoch_s is None:
            self.host.after(0.0, self._set_clock)

    @property
    def time_s(self) -> float:
        """From the start of the run."""
        return self.now_s - (self.now_s if self._epoch_s is None else self._epoch_s)

    @property
    def _braking_m(self) -> float:
        """What any train needs to stop in comfort from the line's top speed."""
        line_kmh = max(kmh for _, kmh in self.config.track.speed_limits)
        distances_m = [0.0]
        for stock in (duty.stock for duty in self.config.duties):
            speed_mps = min(line_kmh, stock.max_speed_kmh) / 3.6
            brake_mps2 = planned_brake_mps2(stock.service_brake_mps2, stock.guaranteed_brake_mps2)
            distances_m.append(speed_mps * (_CANCEL_DELAY_S + speed_mps / (2 * brake_mps2)))
        return max(distances_m)

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, ground.StationStatus):
            if self.picture.take(int(port.name[2:]), message):
                self._follow_trains()
        elif isinstance(message, CommandAnswer):
            self._commands[int(port.name[2:])].answered(message)
        elif isinstance(message, ground.DoorsReport) and message.doors:
            station = self.config.line.stations[int(port.name[3:]) - 1].name
            self._screen.show(
                "platform_doors_shown", port.name, station=station, doors=list(map(doors_text, message.doors))
            )
        elif (
            isinstance(message, ground.RegisteredTrains)
            and self._pages.get((port.name, message.page)) != message.trains
        ):
            self._pages = {
                key: page
                for key, page in self._pages.items()
                if key[0] != port.name or key[1] < message.pages
            }
            self._pages[port.name, message.page] = message.trains
            self._list_trains()

    def obey(self, order: Order) -> None:
        match order:
            case Hold():
                signals = {
                    block.signal for block in self.config.line.blocks if block.platform == order.platform
                }
                self._held = self._held | signals if order.on else self._held - signals
                self.remember("held", sorted(self._held))
            case Present():
                self.dispatcher.present = order.on
                self.remember("dispatcher_away", not order.on)
            case WorkInterlocking():
                self._work_route(order)
            case SendText():
                self._send_text(order.train, order.text)
            case PlanChange():
                self._change_plans(order)
            case _:
                super().obey(order)

    def cycle(self) -> None:
        for number, link in self.interlockings.items():
            if not link.is_fresh(self.now_s):
                self.picture.take(number, None)
        self._watch_points()
        if moved := self.dispatcher.act(self.time_s):
            for train in moved:
                self.emit("command", action="describe", target=train.name, accepted=True)
            self._follow(moved)
            self._follow_trains()
        data = self.config.track
        self._set_by_hand = {route for route in self._set_by_hand if not self.picture.routes[route]}
        wanted = [
            route.id for route in self.routes.wanted(self.time_s, self._has_stopped, self._has_plan)
        ] + sorted(self._set_by_hand)
        for number, link in self.interlockings.items():
            routes = (
                ObjectNumber(one)
                for one in wanted
                if data.signals[data.routes[one - 1].signal - 1].area == number
                # Until a station has been heard again, a train may be described where it no longer is.
                and number in self.picture.known
            )
            held = (
                ObjectNumber(one)
                for one in sorted(self._held)
                if one and data.signals[one - 1].area == number
            )
            link.port.send(RouteRequests(tuple(routes), tuple(held)), *self._commands[number].first)
        for link in self.tccs:
            link.show()
        for name, port in self.servers.items():
            self._screen.show("tsrs_shown", name, tsrs=name, connected=port.up)
            if not port.up and any(key[0] == name for key in self._pages):
                self._pages = {key: page for key, page in self._pages.items() if key[0] != name}
                self._list_trains()
            port.send(ground.CtcTime(self.config.start_time_s + self.time_s))
        self._send_plans()

    def plan_for(self, engine_id: int, number: str, edition: int) -> CtcPlan | None:
        """By the train number that the driver entered."""
        for train in self.describer.trains:
            for service in (train.service, train.arrived_by):
                if service and service.number == number:
                    here = next(
                        (n for n, visit in enumerate(service.visits) if visit.station == train.station), 0
                    )
                    calls = tuple(
                        self._call(train, service, n) for n in range(here, min(here + 3, len(service.visits)))
                    )
                    return CtcPlan(engine_id, edition, service.direction, calls)
        return None

    def _call(self, train: Described, service: Service, index: int) -> PlannedCall:
        visit, start_s = service.visits[index], self.config.start_time_s
        track = self.routes.track_for(train, visit.station, visit.calling == Calling.PASSES).track
        departure_s = 0 if visit.departure_s == math.inf else round(start_s + visit.departure_s)
        return PlannedCall(visit.station, track, visit.calling, round(start_s + visit.arrival_s), departure_s)

    def _send_plans(self) -> None:
        due: dict[str, list[CtcPlan]] = {}
        for engine_id, (server, entry) in self._registered.items():
            last, last_server, due_s = self._sent.get(engine_id, (None, "", -math.inf))
            is_due = self.now_s >= due_s - self.cycle_s / 2 or server != last_server
            if entry.mode == CtcsMode.SB or not (is_due or self._replan):
                continue
            if not (plan := self.plan_for(engine_id, entry.train_number, last.edition if last else 0)):
                continue
            if plan != last:
                plan = msgspec.structs.replace(plan, edition=plan.edition % 255 + 1)
            elif not is_due:
                continue
            self._sent[engine_id] = (plan, server, self.now_s + self.config.ctcs.plan_period_s)
            due.setdefault(server, []).append(plan)
        self._replan = False
        for server, plans in due.items():
            for at in range(0, len(plans), _PLANS_A_PACKET):
                self.servers[server].send(*plans[at : at + _PLANS_A_PACKET])

    def _describer(self) -> Describer:
        config, line = self.config, self.config.line
        if kept := self.recall("describer"):
            trains, uses = msgspec.msgpack.decode(kept, type=tuple[list[Described], dict[int, int]])
            return Describer(config.track, line, trains, uses)
        trains = []
        for duty in config.duties:
            block = line.blocks[duty.block - 1]
            from_m = None if block.track else duty.head_m * block.direction
            service = self.planner.service(duty, 0, block.area, block.direction, FIRST_DEPARTURE_S, from_m)
            section = block.sections[0] if block.track else 0
            trains.append(
                Described(
                    duty.train,
                    block.direction,
                    block.area,
                    section,
                    -block.index,
                    service,
                    entered_s=-math.inf,
                )
            )
            self._announce(trains[-1])
        return Describer(config.track, line, trains, {})

    def _follow_trains(self) -> None:
        self._follow(self.describer.step(self.picture.route_uses, self.time_s))

    def _follow(self, moved: list[Described]) -> None:
        for train in moved:
            service = train.service
            if not train.section:
                train.arrived_by = None
            elif service and train.station == service.visits[-1].station:
                ready_s = (
                    max(service.visits[-1].arrival_s, self.time_s + 45.0) + self.config.ctcs.turnaround_s
                )
                train.arrived_by, train.trip = service, train.trip + 1
                duty = self._duties[train.name]
                train.service = self.planner.service(
                    duty, train.trip, train.station, -service.direction, ready_s, None
                )
                self._announce(train)
        if moved:
            self._keep()

    def _keep(self) -> None:
        self._replan = True
        self.remember("describer", msgspec.msgpack.encode((self.describer.trains, self.describer.uses)))

    def _announce(self, train: Described) -> None:
        if service := train.service:
            names = self.config.line.stations
            calls = [
                {
                    "station": names[visit.station - 1].name,
                    "calling": visit.calling.name.lower(),
                    "arrival_s": visit.arrival_s if n else None,
                    "departure_s": visit.departure_s if visit.departure_s < math.inf else None,
                }
                for n, visit in enumerate(service.visits)
            ]
            self.emit("planned", train=train.name, number=service.number, calls=calls)

    def _entries(self, train: Described) -> list[tuple[str, RegisteredTrain]]:
        """Those of the ATOs that have its train number, each with its TSRS."""
        numbers = [service.number for service in (train.service, train.arrived_by) if service]
        return [
            (server, entry) for server, entry in self._registered.values() if entry.train_number in numbers
        ]

    def _has_plan(self, train: Described) -> bool:
        return any(entry.confirmed_edition for _, entry in self._entries(train))

    def _has_stopped(self, train: Described) -> bool:
        said = [entry.standing for _, entry in self._entries(train)]
        if Standing.ON_MARK in said:
            return True
        return Standing.MOVING not in said and self.time_s - train.entered_s > _SURELY_STOPPED_S

    def _list_trains(self) -> None:
        before = self._registered
        self._registered = {
            entry.engine_id: (server, entry) for (server, _), page in self._pages.items() for entry in page
        }
        self._sent = {
            engine_id: sent for engine_id, sent in self._sent.items() if engine_id in self._registered
        }
        for engine_id, (server, entry) in (before | self._registered).items():
            listed = engine_id in self._registered
            self._replan |= (
                listed and engine_id in before and before[engine_id][1].train_number != entry.train_number
            )
            self._screen.show(
                "train_listed",
                str(engine_id),
                number=entry.train_number,
                tsrs=server,
                listed=listed,
                mode=entry.mode.name,
                standing=entry.standing.name.lower(),
                confirmed_edition=entry.confirmed_edition,
            )

    def _change_plans(self, order: PlanChange) -> None:
        station = order.station
        orders = self.planner.orders
        for direction in order.directions:
            if isinstance(order, ChangeDwell):
                orders.dwells_s[station, direction] = order.dwell_s
            elif isinstance(order, ChangeCall):
                for name in [order.train] if order.train else self._duties:
                    orders.callings[name, station, direction] = Calling[order.calling]
        self.remember("orders", msgspec.msgpack.encode(orders))
        for train in self.describer.trains:
            service = train.service
            if (
                not service
                or order.train not in (None, train.name)
                or service.direction not in order.directions
            ):
                continue
            here = next((n for n, visit in enumerate(service.visits) if visit.station == train.station), 0)
            for n, visit in enumerate(service.visits):
                if visit.station != station or n < here + (
                    not isinstance(order, Retime) and not train.section
                ):
                    continue
                stock = self._duties[train.name].stock
                if isinstance(order, Retime):
                    visit.arrival_s += order.by_s * (n > here)
                    visit.departure_s += order.by_s
                    self.planner.retime(stock, service, n)
                else:
                    if isinstance(order, ChangeCall):
                        visit.calling = Calling[order.calling]
                    self.planner.retime(stock, service, max(0, n - 1))
                self._announce(train)
        self._keep()

    def _work_route(self, order: WorkInterlocking) -> None:
        line, route = self.config.line, self.config.track.routes[order.target - 1]
        queue, action = self._commands[self.config.track.signals[route.signal - 1].area], order.action
        (self.routes.by_hand.discard if action == "AUTOMATIC" else self.routes.by_hand.add)(route.signal)
        self._set_by_hand.discard(route.id)
        block = line.blocks[line.route_blocks[route.id - 1] - 1]
        if action == "SET_ROUTE":
            self._set_by_hand.add(route.id)
        elif action == "CALL_ON" and (not block.track or self.describer.on_track(block.sections[0])):
            # The ATP has no mode for running on sight, so a train is called on only into a track with no
            # other.
            self.emit("command", action="call_on", target=route.name, accepted=False)
        elif action == "CANCEL_ROUTE" and self.routes.too_late(route, self._braking_m, self._has_stopped):
            self.emit("command", action="cancel_route", target=route.name, accepted=False)
        elif action != "AUTOMATIC":
            queue.add(Action.CALL_ON if action == "CALL_ON" else Action.CANCEL_ROUTE, route.id, route.name)

    def _cancel_route(self, route: Route) -> None:
        area = self.config.track.signals[route.signal - 1].area
        self._commands[area].add(Action.CANCEL_ROUTE, route.id, route.name)

    def _send_text(self, name: str, text: str) -> None:
        found = self._entries(next(train for train in self.describer.trains if train.name == name))
        for server, entry in found:
            self.servers[server].send(ground.CtcText(entry.engine_id, text.encode()))
        self.emit("command", action="text", target=name, accepted=bool(found))

    def _watch_points(self) -> None:
        points = self.config.track.points
        for number, status in self.picture.known.items():
            lies = zip(self.picture.tables[number].points, status.points, strict=True)
            undetected = (points[one - 1].name for one, lie in lies if lie == Lie.UNDETECTED)
            overdue = self._watches[number].overdue(undetected, self.now_s)
            for name in sorted({*overdue} ^ {*self._undetected.get(number, ())}):
                self.emit("points_shown", points=name, detected=name not in overdue)
            self._undetected[number] = overdue

    def _set_clock(self, clock_s: float) -> None:
        self._epoch_s = self.tell_time(clock_s)
        self.remember("epoch", self._epoch_s)
