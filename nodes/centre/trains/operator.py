"""An operator's actions at the centre's ATS and at remote train monitoring. Their names were checked where
they were given.

An order that has a `prompt` waits under it for its second confirmation (GB/T 46097 9.1).
"""

import msgspec
from msgspec.structs import replace

from railbed.nodes.centre.screens.screen import Prompts
from railbed.nodes.centre.timetable.day_plan import Duty
from railbed.nodes.centre.traffic.journeys import Traffic
from railbed.nodes.centre.traffic.predictions import Predictions
from railbed.nodes.centre.trains.fleet import Unit
from railbed.nodes.core.orders.operator import (
    AuthoriseFam,
    Brake,
    Clear,
    CommandTrain,
    Depart,
    Form,
    Operation,
    RainAndSnow,
    Regulate,
    Remote,
    Renumber,
    SaveEnergy,
    SendToDepot,
    SendToRescue,
    SetWork,
    Tune,
    TurnShort,
)
from railbed.nodes.core.orders.order import Order, read_order
from railbed.nodes.messages.fao.monitor import RemoteAction


class Operator:
    def __init__(self, traffic: Traffic, predictions: Predictions, prompts: Prompts) -> None:
        self._traffic, self._predictions, self._prompts = traffic, predictions, prompts

    def obey(self, order: Operation, now_s: float) -> None:
        if not order.prompt:
            self._execute(order, now_s)
            return
        kind, subject = order.prompt
        if isinstance(order, Regulate):
            order = replace(order, duties=msgspec.to_builtins(self._by_headway(order)))
        self._prompts.forget(kind, subject)
        self._traffic.state.proposed[f"{kind}/{subject}"] = order.plain()
        self._prompts.ask(kind, subject)

    def follow_up(self, now_s: float) -> None:
        proposed = self._traffic.state.proposed
        for key in list(proposed):
            kind, _, subject = key.partition("/")
            if (
                (answer := self._prompts.ask(kind, subject)) is not None
                and (order := proposed.pop(key))
                and answer
            ):
                self._execute(read_order(order), now_s)

    def _execute(self, order: Order, now_s: float) -> None:
        traffic, state = self._traffic, self._traffic.state
        match order:
            case RainAndSnow():
                state.rain_and_snow = order.on
            case SaveEnergy():
                state.save_energy = order.on
            case Tune():
                state.least_dwell_s = order.least_dwell_s or state.least_dwell_s
                state.lowest_level = order.lowest_level or state.lowest_level
            case Regulate():
                self._regulate(order)
            case Depart():
                for unit in traffic.units.values():
                    unit.depart_now |= unit.service.standing_at in order.platforms
            case Operation():
                for unit in traffic.units.values():
                    in_zone = traffic.places.track.zone_of.get(unit.service.segment) == (order.zone or -1)
                    # A braking train may have run on into the next zone.
                    in_zone |= traffic.of(unit).braked_in == (order.zone or -1)
                    if unit.name in order.trains or in_zone:
                        self._to_train(unit, order, now_s)

    def _to_train(self, unit: Unit, order: Operation, now_s: float) -> None:
        traffic, train = self._traffic, self._traffic.of(unit)
        match order:
            case CommandTrain():
                unit.command(order.action, now_s)
            case Remote():
                for action, argument in order.actions:
                    unit.remote(action, now_s, argument)
                    if action == RemoteAction.WAKE:
                        train.kept, train.wakings = "awake", 0
                    elif action == RemoteAction.SLEEP:
                        train.kept = "asleep"
            case Brake():
                train.braked, train.braked_in = order.on, (order.zone or 0) * order.on
            case AuthoriseFam():
                train.authorised = order.on
            case SetWork():
                train.work = order.work
            case Clear():
                stop = traffic.heading_for(unit)
                train.clear_at = stop.platform if stop and order.on else 0
            case TurnShort():
                train.turns_at = order.stop * order.on
                train.emptied &= bool(train.turns_at or train.withdrawn or train.parked_at)
            case SendToDepot():
                train.withdrawn, train.parked_at, train.destination = True, 0, ""
            case Renumber():
                self._number(unit, order)
            case Form():
                train.formation, train.formation_from_s = order.roles[unit.name], order.at_s
            case SendToRescue():
                train.rescues = order.failed

    def _number(self, unit: Unit, order: Renumber) -> None:
        """A train whose number or destination is changed by hand no longer works its plan (7.8.2.3)."""
        traffic, train = self._traffic, self._traffic.of(unit)
        train.withdrawn, train.emptied, train.parked_at = order.destination == "depot", False, 0
        if order.service:
            traffic.workings.join(train, order.service, traffic.heading_for(unit), traffic.time_s)
            return
        trip, unplanned = traffic.workings.trip(train.service), order.service == 0
        if order.trip is not None:
            train.number = order.trip
        else:
            train.number = 0 if unplanned else trip.number if trip else train.number
        train.destination = "" if train.withdrawn or unplanned else order.destination or train.destination
        traffic.workings.release(train, traffic.time_s)

    def _running(self) -> list[Unit]:
        traffic = self._traffic
        return [
            unit
            for unit in traffic.units.values()
            if unit.service.leg is not None
            and not (unit.asleep or unit.trailing or traffic.of(unit).withdrawn)
        ]

    def _by_headway(self, order: Regulate) -> tuple[Duty, ...]:
        traffic, running = self._traffic, []
        for unit in self._running():
            if (first := next(self._predictions.calls(unit, planned=False), None)) is not None:
                running.append((unit, first[0], first[2]))
        turn_at = traffic.places.junctions.get(order.turn_at)
        return traffic.workings.by_headway(running, order.headway_s, order.count, traffic.time_s, turn_at)

    def _regulate(self, order: Regulate) -> None:
        traffic, state, workings = self._traffic, self._traffic.state, self._traffic.workings
        state.regulation = order.mode
        if order.mode == "headway":
            workings.replan(msgspec.convert(order.duties, tuple[Duty, ...]))
            for duty in workings.duties.values():
                if duty.train:
                    train = traffic.of(traffic.units[duty.train])
                    train.service, train.number, train.destination, train.parked_at = duty.service, 0, "", 0
                    train.emptied &= bool(train.turns_at)
        elif order.mode == "timetable" and state.duties is not None:
            workings.replan(None)
            free = dict(workings.duties)
            for unit in self._running():
                own = [service for service, duty in free.items() if duty.train in (unit.name, "")] or list(
                    free
                )
                if own:
                    workings.join(
                        traffic.of(unit), free.pop(own[0]).service, traffic.heading_for(unit), traffic.time_s
                    )
                traffic.of(unit).withdrawn = not traffic.of(unit).service and bool(
                    traffic.config.ground.site.depot
                )
            for service in free:
                workings.catch_up(service, 0, traffic.time_s)
