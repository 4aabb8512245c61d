"""The line's equipment for driverless trains: single platform doors, gap detectors, buttons, staff switches,
the depot's machines and the contact line. It also carries the touch of one coupler to another.
"""

from railbed.nodes.core.config import interlocking
from railbed.nodes.core.fao_config import TracksideConfig
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.trackside import (
    DepotDoorMode,
    MoveDepotDoor,
    PlatformDoorFault,
    PressPlatformButton,
)
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.standby import STANDBY
from railbed.nodes.core.truth import TrackClosed
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.door_network import DoorNetworkAnswer, DoorRowState
from railbed.nodes.messages.fao.site import Feed, PlatformState
from railbed.nodes.messages.fao.wires import (
    MOST_STRETCHES,
    SWITCH_BYPASSED,
    SWITCH_NORMAL,
    WHOLE_LINE,
    Coupler,
    Couplers,
    DoorsWanted,
    OffLimits,
    SiteControls,
    SiteIndications,
    Surroundings,
    VerbalOrders,
)
from railbed.nodes.plant.fao.depot import DepotDoor, Washer
from railbed.nodes.plant.fao.door_controller import DoorController
from railbed.nodes.plant.fao.doors import DoorRow
from railbed.nodes.plant.trackside import Trackside
from railbed.nodes.track.data import UP
from railbed.nodes.track.graph import Track

# Longer than the period of any link that carries it.
_PRESS_S = 2.0
_NEIGHBOUR_M = 500.0
_NO_CONTROLS = SiteControls((), b"", b"", False, False, False, False)


class FaoTrackside(Trackside):
    config_type = TracksideConfig  # type: ignore[assignment]
    config: TracksideConfig

    def start(self) -> None:
        super().start()
        config, site = self.config, self.config.site
        self._track = Track.of(config.track)
        self._rows = [DoorRow(site.platform_doors, config.door_travel_s) for _ in config.track.platforms]
        self._doors = list(self._rows)
        self.site = [
            self.circuit(interlocking(area), SiteControls) for area in range(1, config.track.zones + 1)
        ]
        self.trains = {train: self.circuit(train, Couplers) for train in config.trains}
        desks = [name for name in self.setup.links if name.removeprefix(STANDBY) == "ats"]
        self._dispatchers = [self.wire(name, VerbalOrders) for name in desks]
        self._off_limits: tuple[OffLimits, ...] = ()
        self._staff_at: dict[str, OffLimits] = {}
        # The stations' links come in the order of their chainage.
        networks = [name for name in self.setup.links if name.endswith("~doors")]
        stations: dict[str, list[int]] = {}
        for platform in sorted(config.track.platforms, key=lambda one: one.low_m):
            stations.setdefault(platform.station, []).append(platform.id)
        self._controllers = {
            name: DoorController(self.signalling(name, (DoorNetworkAnswer,)), sorted(platforms))
            for name, platforms in zip(networks, stations.values(), strict=True)
        }
        self._wanted: dict[int, DoorsWanted] = {}
        for name in sorted(self.setup.links.keys() - {*networks, *(port.name for port in self._ports)}):
            self.wire(name, Feed)
        self._depot_doors = [DepotDoor() for _ in site.roads]
        self._washer = Washer(config.driverless.end_wash_s)
        # By (platform, button): when it is let go.
        self._pressed: dict[tuple[int, str], float] = {}
        self._closing: set[int] = set()
        self._dead_feeds: dict[tuple[float, float], Feed] = {}
        self._couplers: dict[str, Coupler] = {}
        self._closed: dict[str, bool] = {}
        self._site_s = 0.0
        self._busy = self._surroundings_changed = True

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, SiteControls):
            self._take_controls(message)
        elif isinstance(message, DoorNetworkAnswer):
            controller = self._controllers[port.name]
            before = controller.forwarded
            controller.receive(message, self.now_s)
            self._busy |= controller.forwarded != before
        elif isinstance(message, Feed):
            self._dead_feeds.pop((message.low_m, message.high_m), None)
            if not message.live:
                self._dead_feeds[message.low_m, message.high_m] = message
            self._surroundings_changed = True
        elif isinstance(message, Couplers):
            self._couplers.pop(port.name, None)
            self._couplers.update((port.name, own) for own in message.own)
            # At once, as a unit that is hauled moves by this.
            self._tell_trains()
        else:
            super().receive(port, message)

    def obey(self, order: Order) -> None:
        self._busy, self._settled = True, False
        match order:
            case PressPlatformButton():
                self._pressed[order.platform, order.button] = self.now_s + _PRESS_S
            case DepotDoorMode():
                self._depot_doors[order.road - 1].local = order.local
            case MoveDepotDoor():
                if (door := self._depot_doors[order.road - 1]).local:
                    door.leaf.command(order.open, self.now_s)
            case PlatformDoorFault(platform):
                self._faults[f"door_{order.door}_{order.mode}", platform] += 1 if order.on else -1
                self._faults = +self._faults
                row = self._rows[platform - 1]
                row.isolated, row.blocked = (
                    self._door_faults(kind, platform) for kind in ("isolated", "obstructed")
                )
            case _:
                super().obey(order)

    def cycle(self) -> None:
        off_limits = self._closed_to_drivers()
        if self._surroundings_changed or off_limits != self._off_limits:
            self._surroundings_changed, self._off_limits = False, off_limits
            self._tell_trains()
        for controller in self._controllers.values():
            if self.now_s >= controller.due_s:
                self._busy |= bool(controller.forwarded)
                controller.repeat(self.now_s)
        if self._busy:
            self._work_site()
        self._site_s, was_settled = self.now_s, self._settled
        super().cycle()
        self._busy |= not (was_settled and self._settled)

    def _closed_to_drivers(self) -> tuple[OffLimits, ...]:
        """Where staff are at work, and what the dispatcher says.

        With no dispatcher, nobody drives on sight.
        """
        words = [port.value for port in self._dispatchers if port.value]
        closed = (*self._staff_at.values(), *(stretch for word in words for stretch in word.closed))
        return closed if words and len(closed) <= MOST_STRETCHES else (WHOLE_LINE,)

    def _door_faults(self, kind: str, platform: int) -> int:
        doors = range(self.config.site.platform_doors)
        return sum(1 << n for n in doors if (f"door_{n + 1}_{kind}", platform) in self._faults)

    def _take_controls(self, controls: SiteControls) -> None:
        self._busy, self._settled = True, False
        for wanted in controls.platforms:
            if not 1 <= wanted.platform <= len(self._rows):
                continue
            row = self._rows[wanted.platform - 1]
            self._wanted[wanted.platform] = wanted
            if wanted.closing and wanted.platform not in self._closing:
                row.close_again(self.now_s)
            (self._closing.add if wanted.closing else self._closing.discard)(wanted.platform)

    def _work_door_controllers(self) -> dict[int, int]:
        """By platform: the doors that stay shut because the train's are isolated."""
        withheld, asked = (
            {},
            {one.platform for port in self.site if port.value for one in port.value.platforms},
        )
        for controller in self._controllers.values():
            for platform in self._wanted.keys() & controller.platforms:
                row, wanted = self._rows[platform - 1], self._wanted[platform]
                facing, isolated = wanted.doors | wanted.withheld, wanted.withheld
                # Only the signalling knows where along the platform a shorter train stands.
                if facing == row.all:
                    isolated = controller.forwarded.get(platform, isolated)
                row.withheld = row.all & ~facing | isolated
                withheld[platform] = isolated * (platform in asked)
            controller.report(tuple(map(self._row_state, controller.platforms)), self.now_s)
        return withheld

    def _row_state(self, platform: int) -> DoorRowState:
        row = self._rows[platform - 1]
        return DoorRowState(
            platform=platform,
            open=row.open,
            isolated=row.isolated,
            obstructed=row.obstructed,
            locked=not row.opening and ("doors_unlocked", platform) not in self._faults,
            gap_obstructed=("gap", platform) in self._faults,
        )

    def _work_site(self) -> None:
        site, faults, now_s = self.config.site, self._faults, self.now_s
        # The depot belongs to the first interlocking.
        controls = self.site[0].value or _NO_CONTROLS
        doors = []
        for number, (door, road) in enumerate(zip(self._depot_doors, site.roads, strict=True), 1):
            stuck, bypassed = ("depot_door_stuck", number) in faults, ("depot_door_bypass", number) in faults
            command = controls.depot_doors[number - 1] if number <= len(controls.depot_doors) else 0
            door.step(command, self._site_s, now_s, stuck=stuck)
            doors.append(
                door.state(
                    stuck=stuck, undetected=("depot_door_undetected", number) in faults, bypassed=bypassed
                )
            )
            mouth = self._track.exits[road.segment, UP][0].segment.id
            self._show_closed(
                road.name, "depot_door", (mouth,), road.door_m, road.door_m, door.leaf.opening < 1.0
            )
        if site.depot:
            self._washer.step(
                controls,
                now_s - self._site_s,
                failed=("washer_failed", 1) in faults,
                emergency_stop=("washer_emergency_stop", 1) in faults,
            )
        switches = []
        for area in site.staff_areas:
            on, bypassed = ("staff_switch", area.id) in faults, ("staff_bypass", area.id) in faults
            switches.append(SWITCH_NORMAL * (not on) | SWITCH_BYPASSED * bypassed)
            if self._closed.get(area.name, False) != (on and not bypassed):
                within = [s for s in self.config.track.segments if s.section in area.sections]
                self._show_closed(
                    area.name, "staff", tuple(s.id for s in within), -1e9, 1e9, on and not bypassed
                )
                if not self._staff_at.pop(area.name, None):
                    self._staff_at[area.name] = OffLimits(
                        min(s.low_m for s in within), max(s.high_m for s in within)
                    )
        self._pressed = {button: ends_s for button, ends_s in self._pressed.items() if now_s < ends_s}
        indications = SiteIndications(
            bytes(switches),
            self._platform_states(self._work_door_controllers()),
            tuple(doors),
            self._washer.state,
        )
        for port in self.site:
            port.drive(indications)
        moving = any(door.leaf.moving for door in self._depot_doors)
        self._busy = bool(self._pressed) or moving or controls.wash_request

    def _platform_states(self, withheld: dict[int, int]) -> tuple[PlatformState, ...]:
        states = (
            PlatformState(
                number,
                row.open,
                row.isolated,
                row.obstructed,
                withheld.get(number, 0),
                ("gap", number) in self._faults,
                *((number, button) in self._pressed for button in ("reopen", "reclose", "cleared")),
            )
            for number, row in enumerate(self._rows, 1)
        )
        return tuple(state for state in states if state != PlatformState(state.platform))

    def _show_closed(
        self, name: str, cause: str, segments: tuple[int, ...], low_m: float, high_m: float, closed: bool
    ) -> None:
        if self._closed.get(name, False) != closed:
            self._closed[name] = closed
            self.host.observe(TrackClosed(name, cause, segments, low_m, high_m, closed))

    def _tell_trains(self) -> None:
        dead = tuple(self._dead_feeds.values())[:64]
        for train, port in self.trains.items():
            own = self._couplers.get(train)
            others = [
                one for one in self._couplers.values() if own and one is not own and self._near(own, one)
            ]
            others.sort(
                key=lambda one: (own is None or one.train != own.partner, own and abs(one.low_m - own.low_m))
            )
            port.drive(Surroundings(dead, tuple(others[:1]), self._off_limits))

    def _near(self, one: Coupler, other: Coupler) -> bool:
        if one.partner == other.train:
            return True
        lower, upper = sorted((one, other), key=lambda unit: unit.low_m)
        return (
            upper.low_m - lower.high_m < _NEIGHBOUR_M
            and self._track.path(lower.segment, upper.segment, UP) is not None
        )
