"""An operator's actions at the centre's ATS and at remote train monitoring. Their names were checked where
they were given.

An order that carries `confirm` waits, under that prompt, for its second confirmation (GB/T 46097 9.1).
"""

from typing import Any

import msgspec

from railbed.nodes.centre.fao.day_plan import Duty
from railbed.nodes.centre.fao.predictions import Predictions
from railbed.nodes.centre.fao.screen import Prompts
from railbed.nodes.centre.fao.traffic import Traffic
from railbed.nodes.centre.fao.unit import Unit
from railbed.nodes.messages.fao.monitor import RemoteAction
from railbed.nodes.messages.fao.vobc_ats import Formation, TrainAction, Work


class Operator:
    def __init__(self, traffic: Traffic, predictions: Predictions, prompts: Prompts) -> None:
        self._traffic, self._predictions, self._prompts = traffic, predictions, prompts

    def obey(self, order: dict[str, Any], now_s: float) -> None:
        if "confirm" not in order:
            self._execute(order, now_s)
            return
        kind, subject = order.pop("confirm"), order["subject"]
        if kind == "regulate":
            order["duties"] = msgspec.to_builtins(self._by_headway(order))
        self._prompts.forget(kind, subject)
        self._traffic.state.proposed[f"{kind}/{subject}"] = order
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
                self._execute(order, now_s)

    def _execute(self, order: dict[str, Any], now_s: float) -> None:
        traffic, state = self._traffic, self._traffic.state
        match order["do"]:
            case "rain_and_snow":
                state.rain_and_snow = order["on"]
            case "save_energy":
                state.save_energy = order["on"]
            case "tune":
                state.least_dwell_s = order.get("least_dwell", state.least_dwell_s)
                state.lowest_level = order.get("lowest_level", state.lowest_level)
            case "regulate":
                self._regulate(order)
            case "depart":
                for unit in traffic.units.values():
                    unit.depart_now |= unit.service.standing_at in order["platforms"]
            case _:
                for unit in traffic.units.values():
                    in_zone = traffic.places.track.zone_of.get(unit.service.segment) == order.get("zone", -1)
                    # A braking train may have run on into the next zone.
                    in_zone |= traffic.of(unit).braked_in == order.get("zone", -1)
                    if unit.name in order.get("trains", ()) or in_zone:
                        self._to_train(unit, order, now_s)

    def _to_train(self, unit: Unit, order: dict[str, Any], now_s: float) -> None:
        traffic, train = self._traffic, self._traffic.of(unit)
        match order["do"]:
            case "command":
                unit.command(TrainAction[order["action"]], now_s)
            case "remote":
                for action, argument in order["actions"]:
                    unit.remote(RemoteAction[action], now_s, argument)
                    if action == "WAKE":
                        train.kept, train.wakings = "awake", 0
                    elif action == "SLEEP":
                        train.kept = "asleep"
            case "brake":
                train.braked, train.braked_in = order["on"], order.get("zone", 0) * order["on"]
            case "authorise_fam":
                train.authorised = order["on"]
            case "work":
                train.work = Work.__members__.get(order["condition"].upper())
            case "clear":
                stop = traffic.heading_for(unit)
                train.clear_at = stop.platform if stop and order["on"] else 0
            case "turn_short":
                train.turns_at = order["stop"] * order["on"]
                train.emptied &= bool(train.turns_at or train.withdrawn or train.parked_at)
            case "withdraw":
                train.withdrawn, train.parked_at, train.destination = True, 0, ""
            case "number":
                self._number(unit, order)
            case "formation":
                train.formation, train.formation_from_s = Formation[order["as"][unit.name]], order["at_s"]
            case "rescue":
                train.rescues = order["failed"]

    def _number(self, unit: Unit, order: dict[str, Any]) -> None:
        """A train whose number or destination is changed by hand no longer works its plan (7.8.2.3)."""
        traffic, train = self._traffic, self._traffic.of(unit)
        train.withdrawn, train.emptied, train.parked_at = order.get("destination") == "depot", False, 0
        if order.get("service"):
            traffic.workings.join(train, order["service"], traffic.heading_for(unit), traffic.time_s)
            return
        trip = traffic.workings.trip(train.service)
        train.number = order.get("trip", 0 if "service" in order else trip.number if trip else train.number)
        train.destination = (
            "" if train.withdrawn or "service" in order else order.get("destination", train.destination)
        )
        traffic.workings.release(train, traffic.time_s)

    def _running(self) -> list[Unit]:
        traffic = self._traffic
        return [
            unit
            for unit in traffic.units.values()
            if unit.service.leg is not None
            and not (unit.asleep or unit.trailing or traffic.of(unit).withdrawn)
        ]

    def _by_headway(self, order: dict[str, Any]) -> tuple[Duty, ...]:
        traffic, running = self._traffic, []
        for unit in self._running():
            if (first := next(self._predictions.calls(unit, planned=False), None)) is not None:
                running.append((unit, first[0], first[2]))
        turn_at = traffic.places.junctions.get(order["turn_at"])
        return traffic.workings.by_headway(running, order["headway"], order["count"], traffic.time_s, turn_at)

    def _regulate(self, order: dict[str, Any]) -> None:
        traffic, state, workings = self._traffic, self._traffic.state, self._traffic.workings
        state.regulation = order["mode"]
        if order["mode"] == "headway":
            workings.replan(msgspec.convert(order["duties"], tuple[Duty, ...]))
            for duty in workings.duties.values():
                if duty.train:
                    train = traffic.of(traffic.units[duty.train])
                    train.service, train.number, train.destination, train.parked_at = duty.service, 0, "", 0
                    train.emptied &= bool(train.turns_at)
        elif order["mode"] == "timetable" and state.duties is not None:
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
