"""A bench on which one onboard function is built alone, among stand-ins that a test sets as it likes.

At first the train stands at 500 m on a plain level track, located, in AM and with nothing wrong.
"""

import math
from types import SimpleNamespace as Stub

from msgspec.structs import replace

from railbed.nodes.core.config import Onboard
from railbed.nodes.core.fao_config import Driverless
from railbed.nodes.core.functions import Assembly
from railbed.nodes.core.maglev_config import Maglev
from railbed.nodes.messages.common import AM, CBTC
from railbed.nodes.messages.fao.signalling import Guard, Movement, TrainPermit
from railbed.nodes.messages.fao.vobc_ats import DrivingMode, TrainOrders
from railbed.nodes.messages.wires import Guidance
from railbed.nodes.onboard.authority import Authority
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.state import Automation, Clock, DoorTerms, PairTerms, Readiness, Running
from railbed.nodes.onboard.station.call import NO_CALL
from railbed.nodes.onboard.vehicle.aboard import NO_INPUTS
from railbed.nodes.track.data import UP, Platform, Section, Segment, Stop, TrackData
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Path, Step
from railbed.nodes.train.stock import Stock
from railbed.nodes.train.train_lines import Inputs

PLATFORM = Platform(id=7, station="Mill", segment=1, direction=UP, low_m=380.0, high_m=505.0, on_left=True)
STOP = Stop(id=3, station="Mill", segment=1, direction=UP, mark_m=500.0, platform=PLATFORM.id)
SEGMENT = Segment(id=1, name="1", low_m=0.0, high_m=3000.0, section=1)
PATH = Path([Step.over(SEGMENT, UP)])
AUTHORITY = Authority(PATH, 2000.0, 2000.0, (), None, message=Stub(turnback_button=False))
GUIDANCE = Guidance(UP, 500.0, 1.0, 0.0, 2000.0, 900.0, (), 90, 0, True, True, *[False] * 6)
SOUND_LINES = Inputs(
    complete=True,
    doors_locked=True,
    doors_closed=True,
    cab_a_active=True,
    brake_applied=True,
    atp_not_bypassed=True,
    direction_forward=True,
    forward_and_neutral=True,
)


def track_of(*segments, **tables):
    """Level, and all one section."""
    empty = dict.fromkeys(("points", "signals", "routes", "balises", "platforms", "stops", "boundaries"), ())
    return Track(
        TrackData(
            version=0, zones=1, segments=segments, sections=(Section(id=1, name="1", area=1, zone=1),),
            speed_limits=((0.0, 120.0),), gradients=((0.0, 0.0),), **empty | tables,
        )
    )  # fmt: skip


class Placed(Localisation):
    """It is wherever a test puts it."""

    def __init__(self, track):
        self.track, self.located, self.heading, self.uncertainty_m, self.loss = track, True, UP, 1.0, None
        self.odometer, self.reckoning = Stub(failed=False), Stub(heard_s=math.inf)
        self._take_path(PATH)


class Port:
    """A wire or a safety link that is up."""

    def __init__(self, *_):
        self.up, self.value, self.sent = True, None, []
        self.fresh_s, self.timeout_s = 0.0, 6.0

    def drive(self, message):
        self.sent.append(message)


class Bench:
    def __init__(self):
        self.events, self.kept, self.orders_taken, self.pressed = [], {}, {}, set()
        self.remember, self.recall = self.kept.__setitem__, self.kept.get
        self.on_order = self.orders_taken.__setitem__
        self.emit = lambda event, **fields: self.events.append((event, fields))
        self.wire = self.circuit = self.safe = Port

        self.stock, self.onboard, self.driverless, self.maglev = Stock(), Onboard(), Driverless(), Maglev()
        self.config = Stub(
            asleep=False, coast_on_open_door=False, dwell_s=30.0, change_ends_s=10.0, atp_cycle_s=0.2
        )
        self.site = Stub(roads=(), depot=None, platform_doors=24)
        self.track = track_of(SEGMENT, platforms=(PLATFORM,), stops=(STOP,))
        self.marks = Stub(stops=self.track.stops, stop_on=self.track.stop_on, rear=False)

        self.clock, self.readiness = Clock(now_s=100.0), Readiness()
        self.running = Running(AM, CBTC, AUTHORITY, healthy=True)
        self.automation = Automation(unattended=True, mode=DrivingMode.FAM)
        self.door_terms, self.pair_terms = DoorTerms(), PairTerms()

        self.vehicle = Stub(port=Port(), lines=SOUND_LINES, faults=set(), unsafe=False, preselect="CBTC-AM")
        self.vehicle.press = self.pressed.add
        self.vehicle.pressed = self.vehicle.held = self.pressed.__contains__
        self.ato, self.ato_reports = Stub(port=Port(), able=True), Stub(port=Port(), needs_creep=False)
        self.aboard = Stub(port=Port(), inputs=NO_INPUTS)
        self.here = Placed(self.track)
        self.stand = Stub(stop=None, platform=None, on_mark=False, stands_at=0, arrived_s=100.0)
        self.area = Stub(in_depot=False, in_road=False)
        self.move(500.0, 0.0)

        self.brake = Stub(cause=None)
        self.zones = Stub(controlling=Stub(port=Port(), brake_ordered=False, timed_out=lambda now_s: False))
        self.ats = Stub(port=Port(), command=None, orders=TrainOrders(), heard_orders=True, to_depot=False)
        self.ats.skipped_platform, self.ats.dwell_s, self.ats.holds = 0, 30.0, lambda platform: False
        self.permits = Stub(permit=TrainPermit(Guard.NONE, Movement.NONE, 0.0, 0.0, False))
        self.intermittent = Stub(authority=None, tripped=False)
        self.supervision = Stub(platform_cause=None, out_of_room=False, end_m=2000.0)
        self.call = Stub(phase=NO_CALL, served=0)
        self.turnback = Stub(changing_ends=False, key=0)
        self.departure = Stub(may_move=True, next_stop=STOP)
        self.creep = Stub(active=False, asked=False, home=False)
        self.consist = Stub(follows=False)
        self.alighting = Stub(wanted=False)

    def build(self, kind, **parts):
        """The function, which is given no more than it names."""
        vars(self).update(parts)
        return Assembly([kind], vars(self)).one(kind)

    def move(self, front_m, speed_mps):
        here, odometer = self.here, self.here.odometer
        here.front_m = odometer.distance_m = front_m
        here.max_front_m, here.min_rear_m = front_m + 1, front_m - self.stock.length_m - 1
        here.speed_mps, odometer.safe_speed_mps = speed_mps, abs(speed_mps)
        self.stand.zero_speed = not speed_mps

    def berth(self):
        vars(self.stand).update(stop=STOP, platform=PLATFORM, on_mark=True, stands_at=STOP.id)

    def wait(self, span_s):
        self.clock.now_s += span_s

    def lines(self, **states):
        self.vehicle.lines = self.vehicle.lines._replace(**states)

    def inputs(self, **states):
        self.aboard.inputs = replace(self.aboard.inputs, **states)

    def order(self, **orders):
        self.ats.orders = replace(self.ats.orders, **orders)

    def permit(self, **fields):
        self.permits.permit = replace(self.permits.permit, **fields)

    def said(self, event):
        return [fields for name, fields in self.events if name == event]
