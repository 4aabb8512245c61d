"""An interlocking's logic on a table top."""

from railbed.nodes.messages.wayside import LOCKED, RouteState
from railbed.nodes.track.data import Lie
from railbed.nodes.track.graph import Track
from railbed.nodes.wayside.locks import Locks
from railbed.nodes.wayside.overlaps import Overlaps
from railbed.nodes.wayside.routes import RouteTable

APPROACH_RELEASE_S, OVERLAP_RELEASE_S = 60.0, 45.0


class Panel:
    """The logic, with the field and the zone controller worked by hand, and everything by name."""

    def __init__(self, data, area=1):
        self.data, self.now_s = data, 0.0
        self.locks = Locks(data)
        self.table = RouteTable(Track.of(data), area, self.locks, APPROACH_RELEASE_S)
        self.overlaps = Overlaps(Track.of(data), area, self.table, self.locks, OVERLAP_RELEASE_S)
        self.locks.lies = bytes([Lie.NORMAL] * len(data.points))
        self.locks.clear = self.locks.counted_clear = b"\1" * len(data.sections)
        self.flags = bytearray(len(data.signals))

    def find(self, table, name):
        return next(row for row in getattr(self.data, table) if row.name == name)

    def wait(self, seconds=0.2):
        self.now_s += seconds
        self.table.update(self.now_s, bytes(self.flags))
        self.overlaps.update(self.now_s, bytes(self.flags))

    def occupy(self, *names):
        """These sections, and no others."""
        self.locks.clear = self.locks.counted_clear = bytes(s.name not in names for s in self.data.sections)
        self.wait()

    def detect(self, **lies):
        self.locks.lies = bytes(lies.get(p.name, self.locks.lies[p.id - 1]) for p in self.data.points)
        self.wait()

    def block(self, *names):
        self.locks.blocked = {self.find("sections", name).id for name in names}
        self.wait()

    def request(self, name):
        accepted = self.table.request(self.find("routes", name))
        self.wait()
        return accepted

    def open(self, name):
        assert self.request(name)
        self.detect(**self.called)
        assert self.state(name) == "OPEN"

    def cancel(self, name):
        return self.table.cancel(self.find("routes", name), self.now_s)

    def call_on(self, name):
        return self.table.call_on(self.find("routes", name))

    def state(self, name):
        return RouteState(self.table.states[self.find("routes", name).id - 1]).name

    def can_throw(self, name, lie):
        return self.locks.can_set([(self.find("points", name).id, lie)])

    def locked(self, direction, among):
        bits = self.locks.section_bits()
        return [name for name in among if bits[self.find("sections", name).id - 1] == LOCKED[direction]]

    @property
    def called(self):
        called = zip(self.data.points, self.locks.points_called(), strict=True)
        return {points.name: Lie(lie) for points, lie in called if lie}
