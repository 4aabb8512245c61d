"""Builds functions of the control centre alone: with those that they need, and with no node or run."""

import inspect
import pkgutil
from enum import Enum
from functools import cache
from itertools import count
from types import SimpleNamespace
from typing import get_origin, get_type_hints

import msgspec

from railbed.nodes.centre.config import AtsConfig
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.roles import Listens, Plans, Reports
from railbed.nodes.centre.routing.network import Network
from railbed.nodes.centre.screens.screen import Prompts
from railbed.nodes.centre.state import AtsState
from railbed.nodes.centre.traffic.services import Services
from railbed.nodes.centre.trains.fleet import Fleet
from railbed.nodes.core.functions import Assembly, Function, name_of
from railbed.nodes.messages.common import Envelope, Position, Standing
from railbed.nodes.messages.fao.vobc_ats import DriverlessStatus
from railbed.nodes.messages.vobc_ats import TrainStatus
from railbed.nodes.messages.wayside import InterlockingStatus, status_table_sizes
from railbed.nodes.messages.wires import STOP_BUTTON_NORMAL
from railbed.nodes.track.data import UP
from railbed.nodes.track.graph import Track
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build


def blank(struct, /, **given):
    """A message in which every other field is zero, empty, or the first of its choices."""
    hints = get_type_hints(struct)
    needed = (one.name for one in msgspec.structs.fields(struct) if one.required and one.name not in given)
    return struct(**{name: _zero(hints[name]) for name in needed}, **given)


def _zero(hint):
    kind = get_origin(hint) or hint
    if kind in (int, float, bool, bytes, str, tuple):
        return kind()
    if issubclass(kind, msgspec.Struct):
        return blank(kind)
    return next(iter(kind)) if issubclass(kind, Enum) else None


class Port:
    """A safety link that is up, or a wire. It keeps what is sent."""

    def __init__(self, name):
        self.name, self.up, self.fresh_s, self.value, self.sent = name, True, 0.0, None, []
        self.networks = SimpleNamespace(link=name, lost=None)

    def send(self, *messages):
        self.sent.append(messages)

    def drive(self, message):
        self.sent.append(message)


class Ring:
    def __init__(self):
        self.heard, self.published = {}, {}

    def last(self, kind):
        return self.heard.get(kind)

    fresh = last

    def publish(self, frame, destination):
        self.published[type(frame)] = frame


class Screen(dict):
    def show(self, group, values):
        self[group] = dict(values)


@cache
def _built(topology, settings, trains, line):
    return build(load(topology, trains=trains, settings=settings, line=line), real_clock=False)


def _needed(listed, wanted):
    """Those wanted, and for each parameter of theirs the last function of that name before them."""
    chosen, names = [], set()
    for kind in reversed(listed):
        if kind in wanted or name_of(kind) in names:
            names.discard(name_of(kind))
            names.update(inspect.signature(kind).parameters)
            chosen.append(kind)
    return chosen[::-1]


class Bench:
    """`bench[Kind]` is the function of that class. Only those that are wanted plan and report."""

    def __init__(
        self, topology, *wanted, node="ats", settings=(), storage=None, trains=2, line=None, **parts
    ):
        system = _built(topology, tuple(settings), trains, line)
        self.layout, setup = system.layout, next(one.setup for one in system.plan.nodes if one.name == node)
        self.config, self.now_s, self.events, self.ports = setup.config, 0.0, [], {}
        self.storage, self._takers = {} if storage is None else storage, []
        self.held, self.state, self.ring, self.screen = set(), AtsState(), Ring(), Screen()
        self.prompts = Prompts(self._emit, self.screen, reaction_s=0.0)
        self.prompts.scripted = False
        self.desk = SimpleNamespace(
            ring=self.ring, pair=SimpleNamespace(active=True), silent_partner=[], started_s=0.0, time_s=0.0
        )
        ground = self.config.ground
        self.track = Track.of(ground.track if ground else self.config.track)
        offered = {name: one for name, one in msgspec.structs.asdict(self.config).items() if one is not None}
        offered |= {
            "config": self.config,
            "track": self.track,
            "emit": self._emit,
            "remember": self.storage.__setitem__,
            "recall": self.storage.get,
            "on_order": lambda kind, take: self._takers.append((kind, take)),
            "now": lambda: self.now_s,
            "safe": self._port,
            "wire": self._port,
            "first_number": 0,
            "numbers": count(1),
        }
        if isinstance(self.config, AtsConfig):
            offered["network"] = Network.of(self.config.track, self.config.stations, self.config.circuits)
        if ground:
            self.places = offered["places"] = Places(ground)
            offered |= {name: getattr(self, name) for name in ("state", "ring", "screen", "prompts", "desk")}
        listed = list(map(pkgutil.resolve_name, setup.functions))
        # A train's state is made with the plan of the day.
        always = [kind for kind in listed if kind.__name__ in ("Fleet", "Workings")]
        self._functions = Assembly(_needed(listed, {*wanted, *always}), offered | {"held": self.held} | parts)
        self._wanted = [one for one in self._functions.all(Function) if type(one) in wanted]

    def __getitem__(self, kind):
        return self._functions.one(kind)

    def unit(self, train):
        return self[Fleet].units[train]

    def stop(self, index, direction=UP):
        """The stop of a platform, counted along the way that trains run."""
        stops = (self.track.stops[stop] for stop in self.config.circuits[0].stops)
        return [stop for stop in stops if stop.platform and stop.direction == direction][index]

    def hear(self, source, message):
        for function in self._functions.all(Listens):
            if type(message) in function.hears:
                function.receive(source, message, self.now_s)

    def order(self, order):
        (take,) = (take for kind, take in self._takers if isinstance(order, kind))
        take(order)

    def cycle(self, after_s=1.0):
        self.now_s += after_s
        for role, method in ((Plans, "plan"), (Reports, "report")):
            for function in self._wanted:
                if isinstance(function, role):
                    getattr(function, method)(self.now_s)
        self.prompts.end_cycle(self.now_s)

    def confirm(self, yes=True):
        """Answer what is asked, and let that take effect."""
        self.cycle()
        self.prompts.answer(yes)
        self.cycle()

    def place(self, train, stop, short_m=0.0, speed_mps=0.0):
        """Have a train report from the mark of a stop, or from a little before it."""
        at_m = stop.mark_m - short_m * stop.direction
        front = Position(stop.segment, round((at_m - self.track.segments[stop.segment].low_m) * 100))
        status = blank(
            TrainStatus,
            located=True,
            direction=stop.direction,
            envelope=Envelope(front, front, front, front),
            speed_cmps=round(speed_mps * 100),
            standing=Standing.ON_MARK if not (short_m or speed_mps) else None,
        )
        self.hear(train, status)
        return self[Services].by_train[train]

    def driverless(self, train, **fields):
        self.hear(train, blank(DriverlessStatus, **fields))
        return self.unit(train)

    def indicate(self, **tables):
        """Have each interlocking show all as normal but for these bytes, which are given by object id."""
        names = ("sections", "points", "signals", "routes", "platforms")
        usual = {"points": 1, "platforms": STOP_BUTTON_NORMAL}
        status = InterlockingStatus(
            *(
                bytes(tables.get(name, {}).get(number, usual.get(name, 0)) for number in range(1, size + 1))
                for name, size in zip(names, status_table_sizes(self.track.data), strict=True)
            )
        )
        for area in range(1, self.track.data.zones + 1):
            self.hear(f"ci{area}", status)

    def logged(self, event):
        return [fields for name, fields in self.events if name == event]

    @property
    def asked(self):
        return set(self.screen["prompt"])

    def _emit(self, event, /, **fields):
        self.events.append((event, fields))

    def _port(self, name, _):
        return self.ports.setdefault(name, Port(name))
