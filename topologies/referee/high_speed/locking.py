"""The rules for signals, routes and points, fed with what high-speed interlockings say of their locks."""

from functools import partial

from railbed.nodes.messages.ctcs.ground import StationStatus
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.track.data import Route
from railbed.topologies.referee.delays import to_signal_s
from railbed.topologies.referee.high_speed.permissions import Permissions
from railbed.topologies.referee.points import PointsRules
from railbed.topologies.referee.routes import RouteConflicts, SignalRules
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.tap import Packet, Way


class LockingRules:
    def __init__(self, scene: Scene, permissions: Permissions) -> None:
        self._track = track = scene.track
        self._conflicts = RouteConflicts(scene)
        self._points = PointsRules(scene, permissions.trains)
        SignalRules(scene, self._conflicts, to_signal_s(scene.tap))
        # By interlocking: its last states of routes, the session that they were said in, and the points held.
        self._said: dict[str, tuple[bytes, int, set[int]]] = {}
        for way in scene.tap.ways("ci*", "tcc*"):
            routes = [one for one in track.routes if f"ci{track.signals[one.signal - 1].area}" == way.sender]
            way.on_sent((StationStatus,), partial(self._sent, way, routes))

    def _sent(self, way: Way, routes: list[Route], t: float, packet: Packet) -> None:
        status = packet.find(StationStatus)
        before, session, held_before = self._said.get(way.sender, (b"", 0, set()))
        if (
            not status
            or len(status.routes) != len(routes)
            or (status.routes, way.session) == (before, session)
        ):
            return
        states, held = bytearray(len(self._track.routes)), set[int]()
        for route, state in zip(routes, status.routes, strict=True):
            states[route.id - 1] = state
            if state != RouteState.FREE:
                held.update(number for number, _ in route.points)
        self._said[way.sender] = status.routes, way.session, held
        self._conflicts.states(t, way.sender, bytes(states))
        # One that has restarted shows no locks, and may be holding its points by a timer.
        for number in sorted(held_before - held) if way.session == session else ():
            self._points.released(t, self._track.points[number - 1])
