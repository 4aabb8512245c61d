"""The parts of a zone controller and of an interlocking on a table top, with no node and no link.

The up track of the line, with its signals and the places where its sections meet:

    U4 [S1] SU2 -- U5 -- U6 -- U7 [S2] SU3 -- U8 -- U9 -- U10 [S3] SU4 -- U11
            25      301    577         725     1001  1277          1425

A train is 118 m long and may roll back 5 m. The depot's throat is U17, its roads are U18 to U20, and its wash
road is U21.
"""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

from msgspec.structs import replace

from lines import line_file
from railbed.nodes.core.functions import Assembly
from railbed.nodes.messages.common import CBTC, Envelope
from railbed.nodes.messages.fao.signalling import Movement, TrainReport
from railbed.nodes.messages.fao.site import DepotDoorState, Hazard, WasherState
from railbed.nodes.messages.fao.wires import SWITCH_NORMAL, SiteIndications
from railbed.nodes.messages.vobc_zc import PositionReport
from railbed.nodes.messages.wayside import LOCKED, OCCUPIED, InterlockingStatus, RouteState
from railbed.nodes.messages.wires import DOORS_LOCKED, STOP_BUTTON_NORMAL
from railbed.nodes.track.data import UP, Lie
from railbed.nodes.track.graph import Track, position_on
from railbed.nodes.wayside.authority import AuthorityFinder
from railbed.nodes.wayside.locks import Locks
from railbed.nodes.wayside.search import ClosesTrack, HoldsBack, ShapesSearch
from railbed.nodes.wayside.tracking import KnowsWhoHides, NarrowsWays, Tracking
from railbed.nodes.wayside.zone_roles import Advances, TakesMessages
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build

LENGTH_M, ROLLBACK_M = 118, 5
_BLANK_REPORT = PositionReport(**dict.fromkeys(PositionReport.__struct_fields__, 0))


@cache
def zone_config():
    with TemporaryDirectory() as folder:
        settings = {"system": "fao", "signalling.depot": "equipped"}
        topology = load(line_file(Path(folder), (0, 700, 1400)), trains=3, settings=settings)
        nodes = build(topology, real_clock=False).plan.nodes
    return next(node.setup.config for node in nodes if node.name == "zc1")


class _Bench:
    def __init__(self, stored, track=None):
        self.config = replace(zone_config(), track=track) if track else zone_config()
        self.data, self.track, self.site = self.config.track, Track.of(self.config.track), self.config.site
        self.events, self.stored = [], {} if stored is None else stored
        self.sessions = {
            name: SimpleNamespace(up=True, session=1, fresh_s=0.0, timeout_s=6.0, peer_leaving=False)
            for name in self.config.trains
        }

    def assemble(self, kinds, **parts):
        offered = {
            "config": self.config,
            "track": self.track,
            "depot": self.site.depot,
            "sessions": self.sessions,
            "emit": lambda event, **fields: self.events.append((event, fields)),
            "remember": self.stored.__setitem__,
            "recall": self.stored.get,
        }
        self.functions = Assembly(kinds, offered | parts)
        self.one = self.functions.one

    def id_of(self, table, name):
        return next(row.id for row in getattr(self.data, table) if row.name == name)

    def sections(self, *names):
        return {self.id_of("sections", name) for name in names}

    def routes(self, *names):
        return {self.id_of("routes", name) for name in names}


class Zone(_Bench):
    """At first the line is empty and locked going up, and the routes from S1 to S3 are open."""

    def __init__(self, *kinds, stored=None, track=None):
        super().__init__(stored, track)
        self.now_s = 0.0
        self.tracking = Tracking(self.track, self.config)
        self.book = SimpleNamespace(confirmed=True, restrictions=())
        self.assemble(kinds, tracking=self.tracking, book=self.book)
        every = self.functions.all
        self.tracking.consult(every(NarrowsWays), every(KnowsWhoHides))
        self.finder = AuthorityFinder(
            self.track, self.tracking, self.config, every(ShapesSearch), every(ClosesTrack), every(HoldsBack)
        )
        self.occupied, self.open = set(), set() if track else self.routes("SU2-SU3", "SU3-SU4")
        self.section_bits = bytearray([LOCKED[UP]] * len(self.data.sections))
        self.signals = bytearray(len(self.data.signals))
        self.points = bytearray([Lie.NORMAL] * len(self.data.points))
        self.platforms = bytearray([DOORS_LOCKED | STOP_BUTTON_NORMAL] * len(self.data.platforms))
        self._under = {}
        self.cycle()

    @property
    def status(self):
        occupied = self.occupied.union(*self._under.values())
        return InterlockingStatus(
            bytes(bits | OCCUPIED * (n in occupied) for n, bits in enumerate(self.section_bits, 1)),
            bytes(self.points),
            bytes(self.signals),
            bytes(RouteState.OPEN * (route.id in self.open) for route in self.data.routes),
            bytes(self.platforms),
        )

    def cycle(self, seconds=0.0):
        self.now_s += seconds
        self.tracking.update(self.status, self.now_s)
        for function in self.functions.all(Advances):
            function.advance(self.now_s)

    def report(self, name, front_m, segment=None, **fields):
        """A train going up, on the running line unless it is wholly on `segment`."""
        on = [self.track.segments[segment]] if segment else self.data.segments[:14]
        front, rear = (
            position_on(next(one for one in on if at_m <= one.high_m), at_m)
            for at_m in (front_m, front_m - LENGTH_M)
        )
        self.report_ends(name, front, rear, **fields)

    def report_ends(self, name, front, rear, **fields):
        sound = {"direction": UP, "length_cm": LENGTH_M * 100, "level": CBTC, "complete": True}
        report = replace(_BLANK_REPORT, envelope=Envelope(front, front, rear, rear), **sound | fields)
        train = self.tracking.trains[name]
        self.tracking.locate(train, report, self.now_s, self.now_s)
        if train.where:
            self._under[name] = {step.segment.section for step in train.where.path.steps}
        self.cycle()

    def silence(self, name):
        self.tracking.lose(self.tracking.trains[name], self.now_s)
        self.cycle()

    def hear(self, sender, message):
        for function in self.functions.all(TakesMessages):
            if isinstance(message, function.takes):
                function.take(sender, message)
        self.cycle()

    def says(self, name, hazard=Hazard.NONE, asks=Movement.NONE, reckoned_m=1e9, partner=0, receiving=False):
        self.hear(name, TrainReport(hazard, asks, UP, reckoned_m, partner, receiving))

    def reach(self, name):
        train = self.tracking.trains[name]
        self.finder.signal_flags = bytearray(len(self.data.signals))
        return self.finder.find(train, train.where, self.status, self.now_s)

    def end_m(self, name):
        reach = self.reach(name)
        return reach and reach.protection_m

    def flags(self, signal):
        return self.finder.signal_flags[self.id_of("signals", signal) - 1]

    @property
    def suspects(self):
        return {self.data.sections[n - 1].name: names for n, names in self.tracking.suspects.items()}


class Site(_Bench):
    """An interlocking's functions. At first all is clear, no route is set and the depot's doors are shut."""

    def __init__(self, *kinds, **parts):
        super().__init__(None)
        self.locks = Locks(self.data)
        self.locks.counted_clear = b"\1" * len(self.data.sections)
        self.states, self.controls, self.driven = bytearray(len(self.data.routes)), {}, []
        seen = SiteIndications(
            bytes([SWITCH_NORMAL] * len(self.site.staff_areas)),
            (),
            (DepotDoorState(closed=True),) * len(self.site.roads),
            WasherState(),
        )
        self.port = SimpleNamespace(value=seen, drive=self.driven.append)
        own = {
            "area": 1,
            "site": self.site,
            "locks": self.locks,
            "route_states": self.states,
            "platform_controls": self.controls,
            "circuit": lambda name, receives: self.port,
        }
        self.assemble(kinds, **own | parts)

    def shows(self, **indications):
        self.port.value = replace(self.port.value, **indications)

    def set(self, route, state):
        self.states[self.id_of("routes", route) - 1] = state

    def occupy(self, *names):
        self.locks.counted_clear = bytes(section.name not in names for section in self.data.sections)
