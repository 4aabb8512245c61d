"""A TSRS's part in the platform doors: from an ATO's command to a TCC's relays, and the answer (HSR 9.8)."""

import math
from dataclasses import dataclass

from railbed.nodes.core.functions import Emit
from railbed.nodes.ctcs.line_data import LineData
from railbed.nodes.ctcs.station_tables import StationTables
from railbed.nodes.ctcs.wayside.tsrs_session import AtoSession
from railbed.nodes.messages.common import Standing
from railbed.nodes.messages.ctcs import ground
from railbed.nodes.messages.ctcs.ground import DoorOrders, DoorsReport, TrackDoorOrder
from railbed.nodes.messages.ctcs.radio import Linkage, PlatformDoorCommand, PlatformDoorState
from railbed.nodes.track.data import TrackData

# HSR 9.8.5. A command that has taken longer is not carried out: the doors are by then the staff's.
LATEST_S = 2.0
_TRAVEL_S = 9.0


@dataclass
class _Order:
    session: AtoSession
    command: PlatformDoorCommand
    given_s: float
    done: bool = False


class DoorDesk:
    def __init__(self, track: TrackData, line: LineData, stations: list[int], emit: Emit) -> None:
        self.reports: dict[int, DoorsReport] = {}
        self._emit = emit
        # By (station, track): the platform's place in its TCC's tables.
        self._places = {
            (block.area, block.track): StationTables(track, block.area).platforms.index(block.platform)
            for block in line.blocks
            if block.platform and block.area in stations and line.has_platform_doors
        }
        self._orders: dict[tuple[int, int], _Order] = {}

    def command(self, session: AtoSession, command: PlatformDoorCommand, age_s: float, now_s: float) -> None:
        key = (command.station, command.track)
        if age_s > LATEST_S:
            linkage = Linkage.LATE
        elif key in self._places and command.station in self.reports and command.standing == Standing.ON_MARK:
            self._orders[key], linkage = _Order(session, command, now_s), Linkage.UNDER_WAY
        else:
            linkage = Linkage.REFUSED
        self._answer(session, command, linkage)
        if age_s < math.inf:
            self._emit("door_command_received", delay_s=round(age_s, 3), linkage=linkage.name.lower())

    def orders(self, station: int) -> DoorOrders:
        return DoorOrders(
            tuple(
                TrackDoorOrder(track, order.session.data.formation, order.command.to_open)
                for (number, track), order in self._orders.items()
                if number == station and order.session.data
            )
        )

    def cycle(self, now_s: float) -> None:
        for key, order in list(self._orders.items()):
            session, command = order.session, order.command
            doors, driven = self._relays(key)
            carried_out = driven & (ground.OPEN_RELAY if command.to_open else ground.CLOSE_RELAY)
            bits = doors & (ground.DOORS_LOCKED | ground.DOORS_BYPASSED | ground.DOORS_ALARM)
            if not order.done and carried_out and bits == ground.DOORS_LOCKED * (not command.to_open):
                order.done = True
                self._answer(session, command, Linkage.DONE)
            elif not order.done and (
                now_s - order.given_s > _TRAVEL_S or command.station not in self.reports
            ):
                self._answer(session, command, Linkage.REFUSED)
                del self._orders[key]
                continue
            has_left = session.position is None or session.position.standing == Standing.MOVING
            gone = not session.port.up or session.number != session.port.session
            # An order is not given again to a TCC that comes back: no train has asked for it (HSR 9.8.7).
            if (
                has_left
                or gone
                or command.station not in self.reports
                or (order.done and not command.to_open)
            ):
                del self._orders[key]

    def _relays(self, key: tuple[int, int]) -> tuple[int, int]:
        report, place = self.reports.get(key[0]), self._places.get(key)
        if not report or place is None or place >= min(len(report.doors), len(report.driven)):
            return 0, 0
        return report.doors[place], report.driven[place]

    def _answer(self, session: AtoSession, command: PlatformDoorCommand, linkage: Linkage) -> None:
        locked = bool(self._relays((command.station, command.track))[0] & ground.DOORS_LOCKED)
        session.outbox.append(PlatformDoorState(command.number, linkage, locked))
