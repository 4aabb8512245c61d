"""The interlocking of a driverless line: it also guards staff, and works the depot's doors and washer."""

from railbed.nodes.core.fao_config import InterlockingConfig
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.signalling import Guard, PlatformReport, PlatformRequest, SectionGuards
from railbed.nodes.messages.fao.site import PlatformState, SiteStatus, WasherState
from railbed.nodes.messages.fao.wires import (
    SWITCH_BYPASSED,
    SWITCH_NORMAL,
    DoorsWanted,
    SiteControls,
    SiteIndications,
)
from railbed.nodes.messages.records import RecordRequest
from railbed.nodes.messages.wayside import ClockTime
from railbed.nodes.track.data import Route
from railbed.nodes.wayside.fao.depot import DepotWorking
from railbed.nodes.wayside.fao.door_record import DoorRecord
from railbed.nodes.wayside.interlocking import Interlocking
from railbed.nodes.wayside.routes import RouteTable

PROTECTED, BYPASSED = 1, 2
_MOST_PLATFORMS = 12


class GuardedRoutes(RouteTable):
    # Sections that no route may be set into, and routes that must wait for a door or the washer.
    protected: frozenset[int] = frozenset()
    waiting: frozenset[int] = frozenset()

    def request(self, route: Route, *, on_sight: bool = False) -> bool:
        return not self._touches(route) and super().request(route, on_sight=on_sight)

    def call_on(self, route: Route) -> bool:
        return not self._touches(route) and route.id not in self.waiting and super().call_on(route)

    def _may_open(self, route: Route) -> bool:
        return route.id not in self.waiting and not self._touches(route) and super()._may_open(route)

    def _touches(self, route: Route) -> bool:
        """It leads into a protected area, or out of one."""
        return not self.protected.isdisjoint((*route.sections, self._signal_sections[route.signal]))


class FaoInterlocking(Interlocking):
    config_type = InterlockingConfig  # type: ignore[assignment]
    config: InterlockingConfig
    routes_type, depot_type = GuardedRoutes, DepotWorking
    routes: GuardedRoutes

    def start(self) -> None:
        super().start()
        config, site = self.config, self.config.site
        self.routes = self.routes_type(self.track, config.area, self.locks, config.approach_release_s)
        self.site = self.circuit("trackside", SiteIndications)
        self.depot = (
            self.depot_type(self.track, site.depot, self.routes) if site.depot and config.area == 1 else None
        )
        self._requests: dict[str, PlatformRequest] = {}
        self._switches = bytes(len(site.staff_areas))
        self._guards = SectionGuards(bytes(len(config.track.sections)))
        self._site_status: tuple[Message, ...] = ()
        self.zone_controller.piggybacked = lambda: (self._guards,)
        own = [one for one in config.track.platforms if self._own_platforms[one.id - 1]]
        self.door_record = DoorRecord(self, own)
        self.ats.piggybacked = lambda: self._site_status
        for train in self.trains:
            train.piggybacked = lambda name=train.name: self._report(name)

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, PlatformRequest):
            self._stale |= message != self._requests.get(port.name)
            self._requests[port.name] = message
        elif isinstance(message, SiteIndications):
            self._stale = True
        elif isinstance(message, ClockTime | RecordRequest):
            self.door_record.receive(message)
        else:
            super().receive(port, message)

    def cycle(self) -> None:
        for train in self.trains:
            if not train.up and train.name in self._requests:
                del self._requests[train.name]
                self._stale = True
        tells_ats = self.ats.due()
        super().cycle()
        # The status of a long line leaves no room for a page. Sent in another cycle, that would put it off.
        if tells_ats and (page := self.door_record.answer()):
            self.ats.send(page)
        self.door_record.save()

    def _indications(self) -> SiteIndications | None:
        seen, site = self.site.value, self.config.site
        fits = seen and (len(seen.staff_switches), len(seen.depot_doors)) == (
            len(site.staff_areas),
            len(site.roads),
        )
        return seen if fits else None

    def _settle(self) -> None:
        seen, locks, areas = self._indications(), self.locks, self.config.site.staff_areas
        switches = bytes(
            0 if bits & SWITCH_NORMAL else BYPASSED if bits & SWITCH_BYPASSED else PROTECTED
            for bits in (seen.staff_switches if seen else bytes(len(areas)))
        )
        guards = dict.fromkeys(
            (
                n
                for area, switch in zip(areas, switches, strict=True)
                if switch == PROTECTED
                for n in area.sections
            ),
            Guard.STAFF_PROTECTION,
        )
        if seen:
            self._announce(switches)
        self.routes.protected = frozenset(guards)
        depot, requests = self.depot, self._requests.values()
        if depot:
            guards = depot.supervise(seen, requests) | guards
        own = {section: guard for section, guard in guards.items() if self._own_sections[section - 1]}
        self._guards = SectionGuards(bytes(own.get(n, 0) for n in range(1, len(self._own_sections) + 1)))
        # Which doors are to open must be there before the command to open them.
        self._drive_site(switches)
        by_hand, locks.blocked = locks.blocked, locks.blocked | own.keys()
        super()._settle()
        locks.blocked = by_hand
        if depot:
            depot.command(locks.counted_clear, requests)
            self._drive_site(switches)
        self._site_status = (self._status_of(seen, switches),) if seen else ()
        if self._status and seen:
            self.door_record.note(self._door_commands, self._status.platforms, seen, self._doors_wanted())

    def _announce(self, switches: bytes) -> None:
        for area, was, now in zip(self.config.site.staff_areas, self._switches, switches, strict=True):
            if (was == PROTECTED) != (now == PROTECTED) and self._own_sections[area.sections[0] - 1]:
                self.emit("staff_protection", area=area.name, active=now == PROTECTED)
        self._switches = switches

    def _doors_wanted(self) -> dict[int, DoorsWanted]:
        wanted: dict[int, DoorsWanted] = {}
        for train, request in self._requests.items():
            control, platform = self._platform_controls.get(train), request.platform
            stands_there = control is not None and control.first.platform == platform
            if platform in self.track.platforms and (stands_there or platform not in wanted):
                doors = request.doors & ~request.isolated_doors
                wanted[platform] = DoorsWanted(platform, doors, request.isolated_doors, request.closing)
        return wanted

    def _drive_site(self, switches: bytes) -> None:
        wanted, depot = self._doors_wanted(), self.depot
        self.site.drive(
            SiteControls(
                tuple(wanted.values()),
                bytes(depot.doors) if depot else b"",
                bytes(switch == PROTECTED for switch in switches),
                *(depot.washer_lines if depot else (False, False, False, False)),
            )
        )

    def _status_of(self, seen: SiteIndications, switches: bytes) -> SiteStatus:
        own = [state for state in seen.platforms if self._own_platforms[state.platform - 1 :][:1] == [True]]
        depot = self.depot
        return SiteStatus(
            switches,
            tuple(own[:_MOST_PLATFORMS]),
            seen.depot_doors if depot else (),
            seen.washer if depot else WasherState(),
            depot is not None and depot.washer_lines[0],
        )

    def _report(self, train: str) -> tuple[Message, ...]:
        seen, request = self.site.value, self._requests.get(train)
        if not seen or not request or not (request.platform or request.wash):
            return ()
        states = (state for state in seen.platforms if state.platform == request.platform)
        return (PlatformReport(next(states, PlatformState(request.platform)), seen.washer),)
