"""Interlockings with one fault each, and the plan that they are faulty on."""

from dataclasses import replace

from railbed.nodes.messages.wayside import Action, RouteRequests, RouteState
from railbed.nodes.wayside.interlocking import Interlocking

# -WG--W>--L1--A>--1DG--<C--IG--E>--2DG--<B--L2--<X--EG-
#                     \-<D--IIG--F>-/
PASSING_LOOP = """
format = 1
tracks = [{ name = "Main", from_m = 0, to_m = 2400 }, { name = "Loop", from_m = 1000, to_m = 1400 }]
points = [
  { name = "1", toe = "Main", normal = "Main", reverse = "Loop", at_m = 1000, facing = "up" },
  { name = "2", toe = "Main", normal = "Main", reverse = "Loop", at_m = 1400, facing = "down" },
]
signals = [
  { name = "W", track = "Main", at_m = 250, direction = "up" },
  { name = "A", track = "Main", at_m = 950, direction = "up" },
  { name = "E", track = "Main", at_m = 1340, direction = "up" },
  { name = "F", track = "Loop", at_m = 1340, direction = "up" },
  { name = "X", track = "Main", at_m = 2150, direction = "down" },
  { name = "B", track = "Main", at_m = 1450, direction = "down" },
  { name = "C", track = "Main", at_m = 1060, direction = "down" },
  { name = "D", track = "Loop", at_m = 1060, direction = "down" },
]
sections = [
  { name = "WG", track = "Main", from_m = 0, to_m = 250 },
  { name = "L1", track = "Main", from_m = 250, to_m = 950 },
  { name = "1DG", track = "Main", from_m = 950, to_m = 1060 },
  { name = "1DG", track = "Loop", from_m = 1000, to_m = 1060 },
  { name = "IG", track = "Main", from_m = 1060, to_m = 1340 },
  { name = "IIG", track = "Loop", from_m = 1060, to_m = 1340 },
  { name = "2DG", track = "Main", from_m = 1340, to_m = 1450 },
  { name = "2DG", track = "Loop", from_m = 1340, to_m = 1400 },
  { name = "L2", track = "Main", from_m = 1450, to_m = 2150 },
  { name = "EG", track = "Main", from_m = 2150, to_m = 2400 },
]
"""


class _Faulty(Interlocking):
    def id_of(self, table, name):
        return next(one.id for one in getattr(self.config.track, table) if one.name == name)

    def for_route(self, name, method, faulty):
        """`faulty` takes the place of a method of the route table, for one route."""
        sound = getattr(self.routes, method)

        def either(first, *more, **named):
            route = getattr(first, "route", first)
            return faulty(sound, first, *more) if route.name == name else sound(first, *more, **named)

        setattr(self.routes, method, either)


class BlindToTheLoop(_Faulty):
    """A-F does not look at IIG."""

    def start(self):
        super().start()
        self.for_route("A-F", "_must_be_clear", lambda sound, route: route.must_be_clear[:1])
        self._blocks[self.id_of("routes", "A-F")][0].remove(self.id_of("sections", "IIG") - 1)
        claims, number = self.routes._claims, self.id_of("routes", "A-F")
        claims[number] = replace(claims[number], single_line=())


class SlowAndBlindToTheLoop(BlindToTheLoop):
    """Its signals clear 8 s late, so at first it seems to refuse."""

    def start(self):
        super().start()
        self._clear_since_s = {}

    def _aspects(self, field):
        aspects, self._stale = super()._aspects(field), True
        since_s = {n: self._clear_since_s.get(n, self.now_s) for n, aspect in enumerate(aspects) if aspect}
        self._clear_since_s = since_s
        return bytes(aspect and aspect * (self.now_s > since_s[n] + 8) for n, aspect in enumerate(aspects))


class KeepsASignalClear(_Faulty):
    """Once B-D has opened, it no longer looks at its points."""

    def start(self):
        super().start()

        def may_open(sound, locking, sections):
            is_open = locking.state == RouteState.OPEN
            return self.locks.all_clear(sections) if is_open else sound(locking, sections)

        self.for_route("B-D", "_may_open", may_open)


class ClearsBeforeThePointsAreOver(_Faulty):
    def start(self):
        super().start()
        self.for_route("A-F", "_may_open", lambda sound, locking, sections: self.locks.all_clear(sections))


class ThrowsUnderATrain(_Faulty):
    def start(self):
        super().start()
        sound, points = self.locks._may_move, self.id_of("points", "2")
        self.locks._may_move = lambda number: number == points or sound(number)


class ForgetsToLockPoints(_Faulty):
    """Points 1 are thrown on command, whoever holds them."""

    def _execute(self, command):
        is_throw = command.action in (Action.THROW_NORMAL, Action.THROW_REVERSE)
        if is_throw and command.target == self.id_of("points", "1"):
            self.locks._points.pop(command.target, None)
        return super()._execute(command)


class MissesAConflict(_Faulty):
    """It sets B-C against A-E."""

    def start(self):
        super().start()

        def request(sound, route):
            routes = self.routes
            is_against = routes.states[self.id_of("routes", "A-E") - 1] and not routes.states[route.id - 1]
            if is_against and all(self.locks.clear):
                routes._lock(routes._claims[route.id], RouteState.SETTING)
                return True
            return sound(route)

        self.for_route("B-C", "request", request)


class NoApproachLocking(_Faulty):
    """For signal B it looks at the wrong section."""

    def start(self):
        super().start()
        self.routes.approaches[self.id_of("signals", "B")] = (self.id_of("sections", "WG"),)


class ShortApproachLocking(_Faulty):
    def start(self):
        super().start()
        self.for_route("W-A", "cancel", lambda sound, route, now_s: sound(route, now_s - 10))


class ReleasesAheadOfTheTrain(_Faulty):
    """E-EG lets go of L2 as soon as a train has passed the signal."""

    def start(self):
        super().start()

        def release(sound, locking):
            self.locks.give_up_sections(("route", locking.route.id), [self.id_of("sections", "L2")])
            sound(locking)

        self.for_route("E-EG", "_release_behind_train", release)


class ReleasesALostTrain(_Faulty):
    """C-WG takes any clear section to have been passed."""

    def start(self):
        super().start()

        def release(sound, locking):
            locking.entered.update(locking.route.sections)
            sound(locking)

        self.for_route("C-WG", "_release_behind_train", release)


class NeverSetsARoute(_Faulty):
    def start(self):
        super().start()
        self.for_route("X-B", "request", lambda sound, route: False)


class Deaf(Interlocking):
    """It refuses everything, which is safe."""

    def receive(self, port, message):
        if not isinstance(message, RouteRequests):
            super().receive(port, message)


class Mute(Interlocking):
    def cycle(self):
        pass
