"""A small zone controller for a metro line of one zone, written against the public API alone.

    railbed run demo --replace zc1=scripts/examples/equipment/my_zone_controller.py:MyZoneController

It is safe, and simple: an authority follows the open routes up to the first occupied section. So it has no
moving block, no handover and no depot, it takes no speed restriction, and it keeps no clock or record.
`railbed conformance` finds each of these out.
"""

import math
from dataclasses import dataclass, field

import railbed
from railbed import messages as m

# The codes in the interlocking's and the zone controller's tables.
OCCUPIED, BLOCKED, LOCKED = 1, 8, {1: 2, -1: 4}
OPEN, IN_USE, OVERLAP_LOCKED = 2, 3, 4
DOORS_LOCKED, DOORS_BYPASSED, BUTTON_NORMAL, TURNBACK_BUTTON = 1, 2, 4, 8
APPROACHING, STANDING, TRAIN_REPORTED = 1, 2, 1

REACH_M, OVERLAP_M = 800.0, 40.0
# How long a report may have been on its way, and how fast a train can have gained speed since.
REPORT_AGE_S, GAIN_MPS2 = 1.0, 1.2
NO_AUTHORITY, STOP_AT_ONCE = m.SpecialControl(False, 3), m.SpecialControl(True, 1)


@dataclass
class Train:
    answer: m.Registration | None = None
    report: m.PositionReport | None = None
    heard_s: float = -math.inf
    # The segments of its last authority. No other train can have got into them.
    path: list[int] = field(default_factory=list)


class MyZoneController(railbed.Node):
    def start(self):
        self.track = self.config["track"]
        self.segments = {segment["id"]: segment for segment in self.track["segments"]}
        self.signals = {(one["segment"], one["direction"]): one for one in self.track["signals"]}
        self.trains = {name: Train() for name in self.ports if name.startswith("T")}
        self.confirmed = False

    def receive(self, port, message):
        if isinstance(message, m.RegistrationRequest):
            answer = m.Registration.REGISTERED if message.register else m.Registration.DEREGISTERED
            self.trains[port.name] = Train(answer)
        elif isinstance(message, m.PositionReport) and (train := self.trains[port.name]).answer:
            train.report, train.heard_s = message, self.now_s
        elif isinstance(message, m.PowerUpConfirmation):
            self.confirmed = True
        elif isinstance(message, m.RestrictionCommand):
            port.send(m.RestrictionAnswer(message.step, message.cancel, message.restriction, accepted=False))

    def cycle(self):
        self.status = self.ports["ci1"].latest(m.InterlockingStatus)
        self.signal_flags = bytearray(len(self.track["signals"]))
        reported = bytearray(len(self.track["sections"]))
        for name, train in self.trains.items():
            if not self.ports[name].up:
                self.trains[name] = Train()
            elif train.report:
                self.ports[name].send(self.control(train))
                for end in (train.report.envelope.max_front, train.report.envelope.min_rear):
                    if end.segment in self.segments:
                        reported[self.segments[end.segment]["section"] - 1] = TRAIN_REPORTED
            elif train.answer:
                self.ports[name].send(m.RegistrationResponse(train.answer, 0xFF))
        turnbacks = bytes(len(self.track["platforms"]))
        self.ports["ci1"].send(m.ZoneStatus(bytes(self.signal_flags), bytes(reported), turnbacks))
        self.ports["ats"].send(m.Restrictions(self.confirmed, ()))

    def control(self, train):
        before, train.path = train.path, []
        if not self.status:
            return STOP_AT_ONCE
        way, envelope = train.report.direction, train.report.envelope
        path = self.confirmed and way and self.under(envelope, way)
        if not path:
            return NO_AUTHORITY
        # Another train could hide ahead in its own section, unless too little of that is left.
        room_m = self.leaves_m(path[-1], way) - self.along_m(envelope.min_front, way)
        if path[-1] not in before and room_m >= self.config["shortest_train_m"]:
            return NO_AUTHORITY
        end_m, signal = self.extend(path, train, before)
        train.path = path.copy()
        return self.authority(path, train.report, end_m, signal)

    def under(self, envelope, way):
        """The segments from the tail to the front, over the points as they lie."""
        path = [envelope.min_rear.segment]
        while path[-1] in self.segments and path[-1] != envelope.max_front.segment and len(path) < 10:
            path.append(self.after(path[-1], way))
        return path if path[-1] == envelope.max_front.segment and path[-1] in self.segments else None

    def extend(self, path, train, before):
        """Adds the segments that the train may run on. Gives its end, and the signal there if it is one."""
        way, report = train.report.direction, train.report
        front_m, age_s = (
            self.along_m(report.envelope.max_front, way),
            self.now_s - train.heard_s + REPORT_AGE_S,
        )
        could_reach_m = front_m + age_s * (report.speed_cmps / 100 + GAIN_MPS2 * age_s)
        while True:
            here, following = path[-1], self.after(path[-1], way)
            end_m = self.leaves_m(here, way)
            # The axle counters see a train go on before its reports say so.
            by_itself = following in before and could_reach_m >= end_m
            if signal := self.signals.get((here, way)):
                self.signal_flags[signal["id"] - 1] |= APPROACHING * (report.level is m.Level.CBTC)
                states = {self.status.routes[r["id"] - 1] for r in self.routes_over(following, way)}
                if OPEN not in states and not (IN_USE in states and by_itself):
                    return end_m, signal
            if following is None or end_m - front_m > REACH_M:
                return end_m - 1, None
            section = self.segments[following]["section"]
            if section != self.segments[here]["section"]:
                bits = self.status.sections[section - 1]
                if bits & (LOCKED[way] | BLOCKED) != LOCKED[way] or (bits & OCCUPIED and not by_itself):
                    return end_m - self.config["worst_rollback_m"], None
            path.append(following)

    def authority(self, path, report, end_m, signal):
        way, protection_m, stands = report.direction, end_m, report.overlap_release_allowed
        obstacle, beyond = self.position(path, end_m, way), self.after(path[-1], way)
        if signal and stands and path[-1] == report.envelope.max_front.segment:
            self.signal_flags[signal["id"] - 1] |= STANDING
        elif signal and beyond and self.overlap_free(signal, beyond):
            path.append(beyond)
            protection_m = min(end_m + OVERLAP_M, self.leaves_m(beyond, way))
        platforms = {
            one["id"]: self.status.platforms[one["id"] - 1]
            for one in self.track["platforms"]
            if one["segment"] in path
        }
        ahead = path[path.index(report.envelope.max_front.segment) :]
        first_signal = next(filter(None, (self.signals.get((segment, way)) for segment in ahead)), None)
        return m.MovementAuthority(
            next_zc=0,
            direction=way,
            guarantee_requested=False,
            guarantee_number=0,
            start=report.envelope.min_rear,
            protection=self.position(path, protection_m, way),
            obstacle=obstacle,
            overlap_valid=protection_m > end_m if signal else None,
            points=tuple(
                m.PointsLie(points["id"], m.Lie(lie))
                for points, lie in zip(self.track["points"], self.status.points, strict=True)
                if lie and any(self.segments[segment]["section"] == points["section"] for segment in path)
            ),
            platform_doors=tuple(m.PlatformDoors(n, doors_state(bits)) for n, bits in platforms.items()),
            stop_buttons=tuple(m.StopButton(n, not bits & BUTTON_NORMAL) for n, bits in platforms.items()),
            turnback_button=any(bits & TURNBACK_BUTTON for bits in platforms.values()),
            restrictions=(),
            zc_delay_ms=0,
            emergency_brake=False,
            destination=m.Destination.THROUGH,
            signal=first_signal["id"] if first_signal else 0,
            signal_proceed=first_signal is not signal if first_signal else None,
        )

    def overlap_free(self, signal, beyond):
        occupied = self.status.sections[self.segments[beyond]["section"] - 1] & OCCUPIED
        return self.status.signals[signal["id"] - 1] & OVERLAP_LOCKED and not occupied

    def routes_over(self, segment, way):
        return [one for one in self.track["routes"] if one["direction"] == way and segment in one["segments"]]

    def after(self, segment, way):
        """The next segment on a route. At points, they must all be detected as that route needs them."""
        for route in self.track["routes"]:
            through = [self.track["signals"][route["signal"] - 1]["segment"], *route["segments"]]
            if route["direction"] == way and segment in through[:-1]:
                following = through[through.index(segment) + 1]
                sections = {self.segments[one]["section"] for one in (segment, following)}
                at_points = any(points["section"] in sections for points in self.track["points"])
                if not at_points or all(self.status.points[n - 1] == lie for n, lie in route["points"]):
                    return following
        return None

    def leaves_m(self, segment, way):
        """Places count along the train's way, so that ahead is always greater."""
        return self.segments[segment]["high_m" if way > 0 else "low_m"] * way

    def along_m(self, position, way):
        return (self.segments[position.segment]["low_m"] + position.offset_cm / 100) * way

    def position(self, path, along_m, way):
        segment = next(one for one in path if self.leaves_m(one, way) >= along_m)
        return m.Position(segment, max(0, round((along_m * way - self.segments[segment]["low_m"]) * 100)))


def doors_state(bits):
    if bits & DOORS_BYPASSED:
        return m.DoorsState.BYPASSED
    return m.DoorsState.LOCKED if bits & DOORS_LOCKED else m.DoorsState.NOT_LOCKED
