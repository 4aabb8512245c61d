"""Metro nodes with one deliberate fault each, one for each rule of the referee."""

from itertools import cycle

from msgspec.structs import replace

from faulty_nodes import ZcBlindToSignals
from railbed.nodes.messages.common import INTERLOCKING, RM
from railbed.nodes.messages.vobc_zc import MovementAuthority
from railbed.nodes.messages.wires import OVERLAP_AHEAD, ROUTE_MASK, ROUTE_SHIFT, AtpOutputs
from railbed.nodes.onboard.atp import Atp
from railbed.nodes.onboard.station.berthing import Berthing
from railbed.nodes.onboard.station.consist import Consist
from railbed.nodes.track.data import Lie
from railbed.nodes.wayside.interlocking import Interlocking
from railbed.nodes.wayside.zone_controller import ZoneController
from railbed.nodes.wayside.zone_functions.blind_runs import BlindRuns


class ZcBlindToSilentTrains(ZoneController):
    def start(self):
        super().start()
        self.finder._hidden_before = lambda *arguments: False


class ZcThatEntersAnOccupiedBlock(ZoneController):
    """It takes a train that it cannot hear to be at the far end of its section."""

    def start(self):
        super().start()
        finder = self.finder

        def just_inside(search, path, least):
            return finder._end(search, path, least, path[-1].segment.low_m + 50)

        finder._short_of_hidden = just_inside


class ZcBlindToPoints(ZoneController):
    """It takes all points to lie reverse, and all track to be locked for it."""

    def receive(self, port, message):
        if port is self.interlocking:
            self.finder._may_pass = lambda *arguments: True
            sections = bytes(bits & 1 | 2 for bits in message.sections)
            message = replace(message, points=bytes([Lie.REVERSE]) * len(message.points), sections=sections)
        super().receive(port, message)


class ZcBlindToSignalsThatSaysLittle(ZcBlindToSignals):
    """Every other packet to a train only keeps the session alive."""

    def start(self):
        super().start()
        for contact in self._contacts.values():
            contact.port.send = self._halved(contact.port.send)

    @staticmethod
    def _halved(send):
        turns = cycle((True, False))
        return lambda *messages: send(*messages if next(turns) else ())


class ZcWhosePermitsHaveNoEnd(ZoneController):
    class Endless(BlindRuns):
        def run(self, name, report, status):
            run = super().run(name, report, status)
            return run and (run[0], run[0] + 900)

    variants = {BlindRuns: Endless}


class ZcThatLetsABlindTrainOut(ZoneController):
    def start(self):
        super().start()
        self.functions.one(BlindRuns)._is_held = lambda *arguments: False


class ZcThatDropsRestrictions(ZoneController):
    def control(self, contact):
        message = super().control(contact)
        return replace(message, restrictions=()) if isinstance(message, MovementAuthority) else message


class AtpThatIgnoresRestrictions(Atp):
    def receive(self, port, message):
        if isinstance(message, MovementAuthority):
            message = replace(message, restrictions=())
        super().receive(port, message)


class AtpThatKeepsItsLongestAuthority(Atp):
    longest = None

    def receive(self, port, message):
        if isinstance(message, MovementAuthority):
            segments = self.zones.track.segments
            ends = [message, self.longest or message]
            message = self.longest = max(ends, key=lambda one: one.protection.chainage_m(segments))
        super().receive(port, message)


class AtpThatNeverTimesOut(Atp):
    def start(self):
        super().start()
        for dialogue in self.zones.dialogues.values():
            dialogue.timed_out = lambda now_s: False


class AtpThatShowsRm(AtpThatNeverTimesOut):
    """And lets the ATO drive on."""

    def start(self):
        super().start()
        drive = self.vehicle.port.drive

        def lie(outputs):
            display = replace(outputs.display, level=INTERLOCKING, mode=RM)
            drive(AtpOutputs(outputs.volts, display) if self.here.front_m > 120 else outputs)

        self.vehicle.port.drive = lie


class _WithSettings:
    """It supervises by other figures than the line's."""

    def change(self, config):
        raise NotImplementedError

    def start(self):
        self.config = self.change(self.config)
        super().start()


class AtpWithFastRm(_WithSettings, Atp):
    def change(self, config):
        return replace(config, onboard=replace(config.onboard, rm_kmh=60.0))


class AtpWithFastRrm(_WithSettings, Atp):
    change = AtpWithFastRm.change


class AtpWithFastCam(_WithSettings, Atp):
    def change(self, config):
        return replace(config, driverless=replace(config.driverless, creep_kmh=60.0))


class AtpThatLetsAJogRunAway(Atp):
    def start(self):
        super().start()
        self.functions.one(Berthing).danger = lambda: None


class AtpThatOpensNoDoors(Atp):
    def start(self):
        super().start()
        self.call.begin = lambda platform, arrived_s: setattr(self.call, "served", platform.id)


class AtpThatCouplesAtSpeed(Atp):
    def start(self):
        super().start()
        consist = self.functions.one(Consist)
        consist.danger, consist.advice = lambda: None, tuple


class AtpBlindToRollback(Atp):
    def start(self):
        super().start()
        self.rollback.danger = lambda: None


class CiBlindToOccupancy(Interlocking):
    def _block_clear(self, route, field):
        return True


class CiBlindToPoints(Interlocking):
    def start(self):
        super().start()
        self.locks.lie_right = lambda points: True


class CiThatLocksEveryRoute(Interlocking):
    def start(self):
        super().start()
        self.locks.can_take = self.locks.can_set = lambda *arguments, **keywords: True


class CiThatFreesARouteAtItsSignal(Interlocking):
    def start(self):
        super().start()
        self.routes._release_behind_train = self.routes._free


class CiThatFreesARouteUnderItsTrain(Interlocking):
    """It gives up every lock once the train's head has left the first section."""

    def start(self):
        super().start()
        routes = self.routes

        def release(locking):
            if not self.locks.all_clear(locking.route.sections[-1:]):
                routes._free(locking)

        routes._release_behind_train = release


class CiThatThrowsLockedPoints(Interlocking):
    def _execute(self, command):
        self.locks.points_called = lambda: bytes(
            Lie.NORMAL * (points.id == command.target) for points in self.config.track.points
        )
        return True


class CiThatNamesAnOverlapItHasNot(Interlocking):
    """Its balises promise the overlap ahead, which it neither locks nor looks at."""

    def start(self):
        super().start()
        self._blocks = {route.id: ([n - 1 for n in route.sections], []) for route in self.config.track.routes}

    def _aspects(self, field):
        aspects = super()._aspects(field)
        return bytes(one | OVERLAP_AHEAD if one >> ROUTE_SHIFT & ROUTE_MASK else one for one in aspects)
