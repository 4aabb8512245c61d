"""Wayside nodes, and ATPs in their dealings with the wayside, with one deliberate fault each."""

from msgspec.structs import replace

from railbed.nodes.messages import wayside
from railbed.nodes.messages.vobc_ats import AtsTime
from railbed.nodes.messages.wayside import ClockTime
from railbed.nodes.onboard.atp import Atp
from railbed.nodes.wayside.interlocking import Interlocking
from railbed.nodes.wayside.zone_controller import ZoneController


class ZcIgnoringSilentTrains(ZoneController):
    """It drops a train that falls silent, and suspects nothing of the section that it stood in."""

    def start(self):
        super().start()
        lose = self.tracking.lose

        def forget(train, now_s):
            lose(train, now_s)
            self.tracking.suspects.clear()

        self.tracking.lose = forget


class ZcThatDoesNotSweep(ZoneController):
    """It takes a reporting train to be alone in its section."""

    def start(self):
        super().start()
        hidden_before = self.finder._hidden_before
        self.finder._hidden_before = lambda search, path, until_m: (
            path[-1].segment.section != search.where.path.last.segment.section
            and hidden_before(search, path, until_m)
        )


class ZcConfirmingItself(ZoneController):
    """After power-up it asks no one about its stored restrictions."""

    def start(self):
        super().start()
        self.book.confirmed = True


class ZcTrustingAnOldInterlockingStatus(ZoneController):
    """What the interlocking last said never grows old."""

    def cycle(self):
        self._status_s = self.now_s
        super().cycle()


class ZcSettingItsClockOnce(ZoneController):
    """It takes the time from the ATS at power-up only."""

    def receive(self, port, message):
        if not (isinstance(message, ClockTime) and self.clock.time_s(self.now_s)):
            super().receive(port, message)


class InterlockingIgnoringOverlapPoints(Interlocking):
    """It reports an overlap as locked once it has taken it, whether or not the points are detected."""

    def start(self):
        super().start()
        overlaps = self.overlaps._overlaps
        self.overlaps.locked = lambda signal: signal in overlaps and overlaps[signal].taken


class InterlockingHidingBlocks(Interlocking):
    """It leaves a blocked section out of what it tells the zone controller."""

    def _make_status(self, field):
        status = super()._make_status(field)
        return replace(status, sections=bytes(bits & ~wayside.BLOCKED for bits in status.sections))


class AtpKeepingItsLongestAuthority(Atp):
    """It passes over any authority that is shorter than the one it holds."""

    def receive(self, port, message):
        dialogue = self.zones.by_port.get(port)
        held = dialogue and dialogue.authority
        super().receive(port, message)
        if held and dialogue.authority and dialogue.authority.protection_m < held.protection_m:
            dialogue.authority = held


class AtpRecordingForADay(Atp):
    """Its data record keeps 24 hours."""

    def receive(self, port, message):
        super().receive(port, message)
        if isinstance(message, AtsTime):
            oldest_s = self.clock.time_s - 24 * 3600
            self.record._entries = [entry for entry in self.record._entries if entry[0] >= oldest_s]


class AtpBrakingForAHoldUnannounced(Atp):
    """It applies the emergency brake on hearing of a hold ahead, and writes no event of it."""

    def danger(self):
        command = self.ats.command
        held = command and command.hold and self.here.speed_mps > 5
        return super().danger() or ("zc_order" if held else None)

    def emit(self, event, /, **fields):
        if event != "emergency_brake":
            super().emit(event, **fields)


class InterlockingMovingOccupiedPoints(Interlocking):
    """Points that no route holds are thrown whatever stands on them."""

    def start(self):
        super().start()
        self.locks._may_move = lambda points: not self.locks.points_frozen


class InterlockingBlindToDirection(Interlocking):
    """Two routes conflict only where they need their points to lie differently."""

    def start(self):
        super().start()
        self.locks.can_take = lambda passages, alone: True


class InterlockingSkippingItsFirstSection(Interlocking):
    """It never reports the first section of its table as occupied."""

    def start(self):
        super().start()
        self._own_sections = b"\0" + self._own_sections[1:]


class InterlockingWithoutApproachLocking(Interlocking):
    """A cancelled route is free after a second, whatever is coming."""

    def start(self):
        super().start()
        self.routes._approach_release_s = 1.0


class InterlockingCallingOnAnyone(Interlocking):
    """It calls a train on into a section that is blocked."""

    def _run_logic(self, field):
        self.locks.blocked = type("Ignored", (set,), {"isdisjoint": lambda self, other: True})(
            self.locks.blocked
        )
        super()._run_logic(field)


class ZcLeavingNoRoomForRollback(ZoneController):
    """An authority ends at the reported tail of the train ahead."""

    def start(self):
        self.config = replace(self.config, worst_rollback_m=0.0)
        super().start()
