"""An operator's actions at the centre's ATS and at remote train monitoring. Their names were checked where
they were given.

An order that has a `prompt` waits under it for its second confirmation (GB/T 46097 9.1).
"""

import msgspec
from msgspec.structs import replace

from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.screens.screen import Prompts
from railbed.nodes.centre.state import AtsState
from railbed.nodes.centre.timetable.day_plan import Duty
from railbed.nodes.centre.timetable.replanning import Replanning
from railbed.nodes.centre.timetable.workings import Workings
from railbed.nodes.centre.traffic.journeys import Journeys
from railbed.nodes.centre.trains.fleet import Fleet, Unit
from railbed.nodes.core.functions import Function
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
from railbed.nodes.core.orders.order import Order
from railbed.nodes.messages.fao.monitor import RemoteAction
from railbed.nodes.track.graph import Track


class Operator(Function):
    def __init__(
        self,
        track: Track,
        clock: Clock,
        fleet: Fleet,
        journeys: Journeys,
        workings: Workings,
        replanning: Replanning,
        state: AtsState,
        prompts: Prompts,
    ) -> None:
        self._track, self._clock, self._units, self._journeys = track, clock, fleet.units.values(), journeys
        self._workings, self._replanning, self._state, self._prompts = workings, replanning, state, prompts

    def obey(self, order: Operation, now_s: float) -> None:
        if not order.prompt:
            self.execute(order, now_s)
            return
        kind, subject = order.prompt
        if isinstance(order, Regulate):
            duties = self._replanning.by_headway(order.headway_s, order.count, order.turn_at, order.shares)
            order = replace(order, duties=msgspec.to_builtins(duties))
        self._prompts.forget(kind, subject)
        self._state.proposed[f"{kind}/{subject}"] = order.plain()
        self._prompts.ask(kind, subject)

    def execute(self, order: Order, now_s: float) -> None:
        state = self._state
        match order:
            case RainAndSnow():
                state.rain_and_snow = order.on
            case SaveEnergy():
                state.save_energy = order.on
            case Tune():
                state.least_dwell_s = order.least_dwell_s or state.least_dwell_s
                state.lowest_level = order.lowest_level or state.lowest_level
            case Regulate():
                self._replanning.regulate(order.mode, msgspec.convert(order.duties, tuple[Duty, ...]))
            case Depart():
                for unit in self._units:
                    unit.depart_now |= unit.service.standing_at in order.platforms
            case Operation():
                for unit in self._units:
                    in_zone = self._track.zone_of.get(unit.service.segment) == (order.zone or -1)
                    # A braking train may have run on into the next zone.
                    in_zone |= unit.state.braked_in == (order.zone or -1)
                    if unit.name in order.trains or in_zone:
                        self._to_train(unit, order, now_s)

    def _to_train(self, unit: Unit, order: Operation, now_s: float) -> None:
        train = unit.state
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
                stop = self._journeys.heading_for(unit)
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
        train = unit.state
        train.withdrawn, train.emptied, train.parked_at = order.destination == "depot", False, 0
        if order.service:
            self._workings.join(train, order.service, self._journeys.heading_for(unit), self._clock.plan_s)
            return
        trip, unplanned = self._workings.trip(train.service), order.service == 0
        if order.trip is not None:
            train.number = order.trip
        else:
            train.number = 0 if unplanned else trip.number if trip else train.number
        train.destination = "" if train.withdrawn or unplanned else order.destination or train.destination
        self._workings.release(train, self._clock.plan_s)
