"""A small interlocking for a metro line of one area, written against the public API alone.

    railbed run demo --replace ci1=scripts/examples/equipment/my_interlocking.py:MyInterlocking

It is simple: a route is locked whole, and released whole once its points show clear again, even if the train
has only been lost there. It locks no overlap over points, and refuses every command of the dispatcher: to
cancel a route, call a train on, throw points or block a section. `railbed conformance` and
`railbed plan test` find these out.
"""

import railbed
from railbed import messages as m

# The codes in the tables of the field, the zone controller and the interlocking.
OCCUPIED, LOCKED, OVERLAP_LOCKED, APPROACHING = 1, {1: 2, -1: 4}, 4, 1
FREE, SETTING, OPEN, IN_USE = range(4)
STOP, PROCEED, DARK, ROUTE_SHIFT, OVERLAP_AHEAD = 0, 1, 2, 2, 16
OPEN_DOORS, CLOSE_DOORS = 1, 2
DOORS_SAFE, BUTTON_NORMAL, PANEL_CLOSES_DOORS = 1 | 2, 4, 128

NO_DOORS = m.DoorsStatus(0, None, None)


class MyInterlocking(railbed.Node):
    def start(self):
        self.track = track = self.config["track"]
        self.routes = track["routes"]
        self.states, self.held = bytearray(len(self.routes)), set()
        self.doors = bytearray(len(track["platforms"]))
        self.points_sections = {points["section"] for points in track["points"]}
        # What each train last asked of a platform.
        self.asked = {name: None for name in self.ports if name.startswith("T")}
        self.field = None

    def receive(self, port, message):
        if isinstance(message, m.RouteRequests) and self.field:
            self.held = {signal.number for signal in message.held_signals}
            for request in message.routes:
                if 1 <= request.number <= len(self.routes) and self.may_lock(self.routes[request.number - 1]):
                    self.states[request.number - 1] = SETTING
        elif isinstance(message, m.InterlockingCommand):
            port.send(m.CommandAnswer(message.number, accepted=False))
        elif isinstance(message, m.PlatformControl):
            self.asked[port.name] = message
            self.work_doors(message)
        elif isinstance(message, m.TrainHeartbeat | m.TrainLeaves):
            self.asked[port.name] = None

    def cycle(self):
        field = self.ports["trackside"].latest(m.FieldIndications)
        self.field = field if field and field.sections_clear else None
        called, aspects = bytearray(len(self.track["points"])), bytearray(len(self.track["signals"]))
        # With the field unknown there is nothing true to say, and silence is what stops the trains.
        if self.field:
            for route in self.locked_routes():
                self.states[route["id"] - 1] = self.next_state(route)
                for points, lie in route["points"]:
                    called[points - 1] = lie
                aspects[route["signal"] - 1] = self.aspect(route)
            for index, bits in enumerate(field.platforms):
                if bits & PANEL_CLOSES_DOORS:
                    self.doors[index] = CLOSE_DOORS
            for peer in ("zc1", "ats"):
                self.ports[peer].send(self.status(aspects))
        self.ports["trackside"].send(m.FieldControls(bytes(called), bytes(aspects), bytes(self.doors)))
        for train, control in self.asked.items():
            answer = self.platform_status(control, aspects) if control and self.field else None
            self.ports[train].send(answer or m.InterlockingHeartbeat())

    def locked_routes(self):
        return [route for route in self.routes if self.states[route["id"] - 1] != FREE]

    def clear(self, sections):
        return all(self.field.sections_clear[section - 1] for section in sections)

    def may_lock(self, route):
        own = set(route["must_be_clear"] or route["sections"])
        for other in self.locked_routes():
            opposite = any(dict(other["points"]).get(points, lie) != lie for points, lie in route["points"])
            if opposite or not own.isdisjoint(other["must_be_clear"] or other["sections"]):
                return False
        to_move = [points for points, lie in route["points"] if self.field.points[points - 1] != lie]
        under_points = [self.track["points"][points - 1]["section"] for points in to_move]
        return self.clear([*route["must_be_clear"], *under_points])

    def next_state(self, route):
        state, guarded = self.states[route["id"] - 1], route["must_be_clear"]
        if state == IN_USE:
            return FREE if self.clear(self.points_sections.intersection(route["sections"])) else IN_USE
        if guarded and state == OPEN and not self.clear(guarded[:1]):
            return IN_USE
        lies_right = all(self.field.points[points - 1] == lie for points, lie in route["points"])
        return OPEN if lies_right and self.clear(guarded) and route["signal"] not in self.held else SETTING

    def overlap(self, signal):
        """The section beyond a signal, if plain line follows it and is locked."""
        for route in self.locked_routes():
            if route["signal"] == signal and not route["points"]:
                return route["sections"][:1]
        return []

    def aspect(self, route):
        zone = self.ports["zc1"].latest(m.ZoneStatus)
        if self.states[route["id"] - 1] != OPEN:
            return STOP
        if zone and zone.signals[route["signal"] - 1] & APPROACHING:
            return DARK
        # A train that has no authority by radio needs the whole route, and safe platforms at its ends.
        ends = (self.track["signals"][route["signal"] - 1]["segment"], route["segments"][-1])
        platforms = [
            self.field.platforms[p["id"] - 1] for p in self.track["platforms"] if p["segment"] in ends
        ]
        overlap = self.overlap(route["exit_signal"])
        safe = all(bits & BUTTON_NORMAL and bits & DOORS_SAFE for bits in platforms)
        if not safe or not self.clear([*route["sections"], *overlap]):
            return STOP
        number = 1 + [other for other in self.routes if other["signal"] == route["signal"]].index(route)
        return PROCEED | number << ROUTE_SHIFT | OVERLAP_AHEAD * bool(overlap)

    def status(self, aspects):
        sections = bytearray(OCCUPIED * (not clear) for clear in self.field.sections_clear)
        for route in self.routes:
            # Plain line beyond points is only ever used one way, and stays locked for the trains still on it.
            beyond = route["sections"][len(route["must_be_clear"]) :] if route["must_be_clear"] else []
            for section in route["sections"] if self.states[route["id"] - 1] != FREE else beyond:
                sections[section - 1] |= LOCKED[route["direction"]]
        signals = [aspect & 3 | OVERLAP_LOCKED * bool(self.overlap(n)) for n, aspect in enumerate(aspects, 1)]
        field = self.field
        return m.InterlockingStatus(
            bytes(sections), field.points, bytes(signals), bytes(self.states), field.platforms
        )

    def work_doors(self, control):
        for platform in self.track["platforms"]:
            named = (platform["id"], platform["segment"]) == (control.first.platform, control.segment)
            if named and self.field and control.first.open is not None:
                section = self.track["segments"][platform["segment"] - 1]["section"]
                if not control.first.open:
                    self.doors[platform["id"] - 1] = CLOSE_DOORS
                elif control.door_code and not self.clear([section]):
                    self.doors[platform["id"] - 1] = OPEN_DOORS

    def platform_status(self, control, aspects):
        doors, number = NO_DOORS, control.first.platform
        if 1 <= number <= len(self.doors):
            commanded = self.doors[number - 1] == OPEN_DOORS if self.doors[number - 1] else None
            doors = m.DoorsStatus(number, not self.field.platforms[number - 1] & DOORS_SAFE, commanded)
        proceed = aspects[control.signal - 1] & 3 == PROCEED if 1 <= control.signal <= len(aspects) else None
        return m.PlatformStatus(
            control.segment,
            control.door_code,
            int(doors != NO_DOORS),
            doors,
            NO_DOORS,
            control.signal,
            proceed,
        )
