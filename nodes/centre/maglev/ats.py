"""The ATS of a maglev line: a driverless line's, which also couples trains and follows wind and demand."""

import math
from functools import partial
from itertools import count, takewhile
from typing import Any

import msgspec
from msgspec.structs import replace

from railbed.nodes.centre.alarms.maintenance import SERVER
from railbed.nodes.centre.command_queue import Commands
from railbed.nodes.centre.coupling.pairs import Pair, Pairs, Place, place_of
from railbed.nodes.centre.fao.ats import FaoAts
from railbed.nodes.centre.maglev.traffic import PairDepotDesk, PairRouteDesk, PairTraffic
from railbed.nodes.centre.places import train_number
from railbed.nodes.centre.trains.fleet import Unit
from railbed.nodes.centre.trains.operator import Operator
from railbed.nodes.core.maglev_config import AtsConfig
from railbed.nodes.core.orders.operator import CreepTo, PairOrder, Regulate, Remote, ResetAxleCounter, Sweep
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.ground import Job
from railbed.nodes.messages.fao.monitor import RemoteAction
from railbed.nodes.messages.fao.vobc_ats import Coupling, DrivingMode, Formation
from railbed.nodes.messages.maglev import (
    Health,
    MaglevOrders,
    MaglevStatus,
    Pairing,
    PairState,
    Readings,
    ResetAnswer,
    ResetCounter,
    StcOrders,
    Step,
    health,
)
from railbed.nodes.track.data import DOWN

_ALARMS = ("stopped_short", "overran", "perception_failed", "sensors_a_failed", "sensors_b_failed")
_OWN_ALARMS = {*_ALARMS, "pair_fault", "sleep_refused"}
_STAYING = (Job.NONE, Job.CLEAN, Job.REST, Job.SLEEP)
# Apart from the numbers of the other commands that an STC is given.
_RESET_NUMBERS = 1 << 19


class _Kept(msgspec.Struct):
    pairs: list[Pair]
    sweeper: int = 0
    creeps_to: dict[int, int] = {}
    # Orders to sleep, which wait for a pair to part.
    deferred: list[Remote] = []
    # The trains that the plan was last fitted to. 0 under the day's timetable.
    surge_trains: int = 0


def _creeps(unit: Unit) -> bool:
    """It is in CAM, or has asked to be."""
    status = unit.driverless
    return status is not None and (status.mode == DrivingMode.CAM or status.requests.cam)


class _Planner(Operator):
    def regulate_now(self, order: Regulate) -> None:
        """For a plan that the dispatcher has already agreed to."""
        duties = self._by_headway(order) if order.mode == "headway" else ()
        self._regulate(replace(order, duties=msgspec.to_builtins(duties)))


class MaglevAts(FaoAts):
    config_type = AtsConfig  # type: ignore[assignment]
    config: AtsConfig
    desk_type = PairRouteDesk
    traffic: PairTraffic
    operator: _Planner

    def start(self) -> None:
        super().start()
        self.depot = PairDepotDesk(self.traffic, self.desk.prompts, self.route_desks)
        self.operator = _Planner(self.traffic, self.predictions, self.desk.prompts)
        self.pairs = Pairs(self.traffic, self.desk.prompts, self.emit, self.config.maglev.forming_wait_s)
        self.gauges, self.maintenance = self.wire("gauges", Readings), self.wire(SERVER, Health)
        numbers = count(self.first_command_number() + _RESET_NUMBERS)
        self._resets = {name: Commands(name, numbers, self.emit) for name in self.interlockings}
        for name, desk in self.interlockings.items():
            assert isinstance(desk, PairRouteDesk)
            desk.allow_for(self.config.points_throw_s)
            desk.port.piggybacked = partial(self._stc_piggybacked, name)
        self._close_doors = b""
        self._swept_down = False
        self._sleepless: set[str] = set()
        self._load()

    def make_services(self, ports: dict[str, SafePort]) -> PairTraffic:
        self.traffic = PairTraffic(self.config, ports)
        self.traffic.leaders, self.traffic.mechanical = {}, {}
        return self.traffic

    def emit(self, event: str, /, **fields: Any) -> None:
        if event == "command" and fields["command"] == "sleep":
            # MAG 10.15.3.
            (self._sleepless.discard if fields["accepted"] else self._sleepless.add)(fields["target"])
        super().emit(event, **fields)

    def obey(self, order: Order) -> None:
        kept = self._kept
        if not self.desk.pair.active:
            return
        if isinstance(order, PairOrder):
            self.pairs.obey(order)
        elif isinstance(order, ResetAxleCounter):
            section = self.config.track.sections[order.section - 1]
            resets = list(self._resets.values())[section.area - 1]
            resets.give("reset_counter", lambda number: ResetCounter(number, section.id), self.now_s)
        elif isinstance(order, Sweep):
            kept.sweeper, self._swept_down = order.train * order.on, False
        elif isinstance(order, CreepTo):
            self._creep_to(self.traffic.units[f"T{order.train}"], order.station)
        elif isinstance(order, Remote) and (pair := self._to_part_first(order)):
            pair.part = Place("depot" if self.traffic.units[f"T{pair.leader}"].service.leg is None else "")
            kept.deferred.append(order)
        else:
            super().obey(order)
        self._save()

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, MaglevStatus):
            self.pairs.status[train_number(port.name)] = message
        elif isinstance(message, ResetAnswer):
            self._resets[port.name].answered(message.number, message.accepted)
        elif not isinstance(message, Readings | Health):
            super().receive(port, message)

    def cycle(self) -> None:
        if self.desk.pair.active:
            self._couple()
            self._follow_gauges()
            self._follow_trains()
            self._close_doors = self._doors_to_close()
            self._save()
        super().cycle()
        alarms = [
            (source, *alarm.partition(":")[::2])
            for source, alarms in self._alarms.items()
            for alarm in alarms
        ]
        self.maintenance.drive(
            health([(a, b, c) for a, b, c in alarms if a in self.traffic.units or a == "ats"])
        )

    def _load(self) -> None:
        planned = [
            Pair(
                train_number(one.leader),
                train_number(one.follower),
                place_of(one.form_at, one.form_after, one.direction),
                place_of(one.part_at, one.part_after, one.direction)
                if one.part_at or one.part_after
                else None,
            )
            for one in self.config.maglev.pairs
        ]
        self._packed = self.recall("maglev")
        self._kept = msgspec.msgpack.decode(self._packed, type=_Kept) if self._packed else _Kept(planned)
        self.pairs.all, self.traffic.creeps_to = self._kept.pairs, self._kept.creeps_to

    def _save(self) -> None:
        if (packed := msgspec.msgpack.encode(self._kept)) != self._packed:
            self._packed = packed
            self.remember("maglev", packed)

    def _take_control(self) -> None:
        super()._take_control()
        self._load()

    def _creep_to(self, unit: Unit, station: str) -> None:
        """MAG 10.12.2. Only for a station that lies ahead of the train's next turnback."""
        ahead = takewhile(
            lambda stop: stop.direction == unit.service.direction, self.traffic.stops_ahead(unit)
        )
        goal = next((stop.id for stop in ahead if stop.platform and stop.station == station), 0) * _creeps(
            unit
        )
        if goal:
            self._kept.creeps_to[unit.number] = goal
        self.emit("command", command="creep_to", target=unit.name, accepted=bool(goal))

    def _to_part_first(self, order: Remote) -> Pair | None:
        """MAG 10.15.6."""
        if not any(action == RemoteAction.SLEEP for action, _ in order.actions):
            return None
        return next(filter(None, (self.pairs.of(train_number(name)) for name in order.trains)), None)

    def _may_sleep(self, order: Remote) -> bool:
        """Its pair has parted, and in a road it has changed ends."""
        units = (self.traffic.units[name] for name in order.trains)
        roads = {road.stop for road in self.config.ground.site.roads}
        turning = any(
            u.stands_at in roads and u.driverless and not u.driverless.in_sleep_window for u in units
        )
        return not (turning or self._to_part_first(order))

    def _couple(self) -> None:
        traffic, kept = self.traffic, self._kept
        self.pairs.update(self.now_s)
        for order in [one for one in kept.deferred if self._may_sleep(one)]:
            kept.deferred.remove(order)
            super().obey(order)
        leaders = {
            f"T{p.follower}": f"T{p.leader}" for p in self.pairs.all if p.step in (Step.RUN, Step.PART)
        }
        units, mechanical = traffic.units.values(), {}
        receiving = [unit for unit in units if traffic.of(unit).formation == Formation.RECEIVE]
        for unit in units:
            partner = unit.driverless.partner if unit.driverless else 0
            if unit.trailing and f"T{partner}" in traffic.units:
                leaders[unit.name] = f"T{partner}"
            if partner and partner not in mechanical:
                # The session stays as it was opened, whichever unit comes to be in front.
                known = [
                    p for p in traffic.mechanical.values() if {p.leader, p.follower} == {partner, unit.number}
                ]
                pairing = known[0] if known else Pairing(Step.MECHANICAL, partner, unit.number)
                mechanical[pairing.follower] = pairing
            elif traffic.of(unit).formation == Formation.APPROACH and receiving:
                ahead = min(receiving, key=lambda one: abs(one.service.front_m - unit.service.front_m))
                mechanical[unit.number] = Pairing(Step.MECHANICAL, ahead.number, unit.number)
        traffic.leaders, traffic.mechanical = leaders, mechanical
        goals = (next(traffic.stops_ahead(unit), None) for unit in receiving)
        awaited = frozenset(stop.segment for stop in goals if stop and stop.turns_back)
        for desk in self.route_desks:
            assert isinstance(desk, PairRouteDesk)
            desk.awaited = awaited
        for follower, leader in leaders.items():
            traffic.of(traffic.units[follower]).withdrawn = traffic.of(traffic.units[leader]).withdrawn
        coupled = {
            f"{leaders[unit.name]}+{unit.name}": {"step": "mechanical"}
            for unit in units
            if unit.name in leaders and unit.driverless and unit.driverless.coupling == Coupling.TRAILING
        }
        self.desk.screen.show("pair", self.pairs.shown() | coupled)

    def _follow_gauges(self) -> None:
        """Wind sets the special mode by itself, and only a person ends it (MAG 8.10). A demand that the plan
        cannot carry brings a proposal for more trains, and its end one to go back (8.1.2, 8.9.1).
        """
        readings, traffic, kept, settings = self.gauges.value, self.traffic, self._kept, self.config.maglev
        if not readings:
            return
        traffic.state.rain_and_snow |= readings.wind_mps >= settings.high_wind_mps
        demand = max((one.per_hour for one in readings.demand), default=0)
        round_trip_s = traffic.workings.round_trip.duration_s
        # Both in trains that go round without a pause.
        needed = demand * round_trip_s / (3600 * settings.places_a_car * self.config.stock.cars)
        planned = min(len(self.config.duties), round_trip_s / self.config.headway_s)
        wanted = min(len(traffic.units), math.ceil(needed))
        wanted *= min(needed, wanted) > planned
        subject = f"{wanted} trains" if wanted else "timetable"
        if wanted != kept.surge_trains and self.desk.prompts.ask("surge", subject):
            kept.surge_trains = wanted
            self.operator.regulate_now(Regulate("headway" if wanted else "timetable", count=wanted))
            self.emit("plan_adjusted", trains=wanted or math.ceil(planned), demand_per_hour=demand)
        self.desk.screen.show("gauges", {"wind_mps": round(readings.wind_mps), "demand_per_hour": demand})

    def _follow_trains(self) -> None:
        traffic, kept, shown = self.traffic, self._kept, {}
        for unit in traffic.units.values():
            if unit.asleep:
                self.pairs.status.pop(unit.number, None)
            if unit.asleep or (unit.status and unit.status.speed_cmps):
                self._sleepless.discard(unit.name)
            status = self.pairs.status.get(unit.number)
            alarms = {name for name in _ALARMS if status and getattr(status, name)}
            alarms |= {"sleep_refused"} if unit.name in self._sleepless else set()
            alarms |= {"pair_fault"} if status and status.state == PairState.FAULT else set()
            self._show_alarms(unit.name, self._alarms.get(unit.name, set()) - _OWN_ALARMS, alarms)
            if status and status.jogging:
                shown[unit.name] = True
            if unit.driverless and not _creeps(unit):
                kept.creeps_to.pop(unit.number, None)
            if unit.number == kept.sweeper and unit.service.leg is not None:
                # It has proved both tracks once it faces up again.
                if self._swept_down and unit.service.direction != DOWN:
                    kept.sweeper = 0
                self._swept_down = unit.service.direction == DOWN
        traffic.sweeper = kept.sweeper
        self.desk.screen.show("jogging", shown)

    def _show_alarms(self, source: str, alarms: set[str], own: set[str] | None = None) -> None:
        """A train's alarms come in two messages, each of which leaves the other's alone."""
        own = self._alarms.get(source, set()) & _OWN_ALARMS if own is None else own
        super()._show_alarms(source, alarms | own)

    def _doors_to_close(self) -> bytes:
        """MAG 10.14.4."""
        traffic, site, close = self.traffic, self.route_desks[0].site, []
        for road, door in zip(self.config.ground.site.roads, site.depot_doors if site else (), strict=False):
            inside = [unit for unit in traffic.units.values() if unit.service.segment == road.segment]
            at_rest = all(
                unit.stands_at == road.stop
                and (unit.number not in traffic.jobs or traffic.jobs[unit.number].job in _STAYING)
                for unit in inside
            )
            wanted = any(
                way.stop == road.stop
                for number, way in traffic.ways.items()
                if traffic.units[f"T{number}"] not in inside
            )
            asked = door.open_and_locked and at_rest and not wanted
            close.append(bool(asked and self.desk.prompts.ask("close_depot_door", road.name)))
        return bytes(close)

    def _piggybacked(self, unit: Unit) -> tuple[Message, ...]:
        if not self.desk.pair.active:
            return ()
        pairing = next((p for p in self.pairs.pairings() if unit.number in (p.leader, p.follower)), Pairing())
        held = self.config.maglev.hold_opens_doors and unit.service.standing_at in self._held_by_hand
        kept = self._kept
        orders = MaglevOrders(pairing, unit.number == kept.sweeper, held, kept.creeps_to.get(unit.number, 0))
        return (*super()._piggybacked(unit), orders)

    def _stc_piggybacked(self, name: str) -> tuple[Message, ...]:
        if not self.desk.pair.active:
            return ()
        return StcOrders(self.pairs.pairings(), self._close_doors), *self._resets[name].due(self.now_s)
