"""A station's train control centre (TCC): track circuit codes, active balises and platform door relays."""

from railbed.nodes.core.config import interlocking
from railbed.nodes.core.node import Node
from railbed.nodes.core.ports.port import Port
from railbed.nodes.ctcs.code_sequence import in_rear_of
from railbed.nodes.ctcs.codes import CARRIER_BIT, Code
from railbed.nodes.ctcs.config import CTC, MONITORING, GroundConfig, tcc, tsrs
from railbed.nodes.ctcs.line_data import Block
from railbed.nodes.ctcs.station_tables import Picture
from railbed.nodes.ctcs.wayside.interlocking import doors_are_safe
from railbed.nodes.ctcs.wayside.links import StateLink
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.ctcs import ground
from railbed.nodes.messages.ctcs.common import TemporaryRestriction
from railbed.nodes.messages.ctcs.ground import (
    DoorOrders,
    DoorsReport,
    EntryCode,
    PlatformRelays,
    RestrictionList,
    StationStatus,
    TccOutputs,
    TrackDoorOrder,
)
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.track.data import DOWN, UP, Aspect


class Tcc(Node[GroundConfig]):
    config_type = GroundConfig

    def start(self) -> None:
        config, line = self.config, self.config.line
        number = config.number
        self.field = self.wire("trackside", PlatformRelays)
        self.monitoring = self.wire(MONITORING, DoorsReport)
        self.interlocking = StateLink(self.safe(interlocking(number), ground.CBI_TCC))
        self.ctc = StateLink(self.safe(CTC, ground.TCC_CTC))
        self.tsrs = StateLink(self.safe(tsrs(line.stations[number - 1].tsrs), ground.TSRS_TCC))
        # By the direction in which each lies.
        self.neighbours = {
            way: StateLink(self.safe(tcc(number + way), ground.TCC_TCC))
            for way in (UP, DOWN)
            if 1 <= number + way <= len(line.stations)
        }
        self.picture = Picture(config.track, [number])
        self._tables = self.picture.tables[number]
        # From the far end backwards, as each code follows from the one ahead.
        self._blocks = sorted(
            (block for block in line.blocks if block.area == number), key=lambda b: -b.index
        )
        self._home_signals = {
            block.direction: block.signal
            for block in line.blocks
            if block.signal in self._tables.signals and not block.track
        }
        self._codes_ahead: dict[int, Code] = {}
        self._entry_codes = dict.fromkeys(self._home_signals, Code.HU)
        self._orders: tuple[TrackDoorOrder, ...] = ()
        self._restrictions = tuple(TemporaryRestriction(*row) for row in self.recall("restrictions") or ())
        self._report = DoorsReport(b"", b"")
        self._stale = True

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, StationStatus):
            self._stale |= self.picture.take(self.config.number, message)
        elif isinstance(message, EntryCode):
            way = int(port.name[3:]) - self.config.number
            self._stale |= self._codes_ahead.get(way) != message.track_code
            self._codes_ahead[way] = message.track_code
        elif isinstance(message, RestrictionList) and message.restrictions != self._restrictions:
            self._restrictions, self._stale = message.restrictions, True
            self.remember(
                "restrictions",
                [tuple(getattr(r, n) for n in r.__struct_fields__) for r in message.restrictions],
            )
        elif isinstance(message, DoorOrders) and message.orders != self._orders:
            # At once: the command has 2 s to get from the train to the doors (HSR 9.8.5).
            self._orders = message.orders
            self._drive()
        elif isinstance(message, PlatformRelays):
            self._stale = True

    def cycle(self) -> None:
        now_s = self.now_s
        if not self.interlocking.is_fresh(now_s):
            self._stale |= self.picture.take(self.config.number, None)
        for way, link in self.neighbours.items():
            if way in self._codes_ahead and not link.is_fresh(now_s):
                del self._codes_ahead[way]
                self._stale = True
        if self._orders and not self.tsrs.is_fresh(now_s):
            # HSR 9.9.5.5.
            self._orders, self._stale = (), True
        if self._stale or (any(self._report.doors) and not self.field.up):
            self._drive()
        for link in (self.interlocking, self.ctc, self.tsrs):
            link.show(self._report)
        self.monitoring.drive(self._report)
        for way, link in self.neighbours.items():
            link.show(EntryCode(self._entry_codes[-way]))

    def block_code(self, block: Block, codes: dict[int, Code], unsafe_platforms: set[int]) -> Code:
        """`codes` has those of the blocks ahead."""
        if block.platform in unsafe_platforms:
            return Code.H
        if block.next:
            ahead = self.config.line.blocks[block.next - 1]
            return in_rear_of(codes[ahead.id]) if self.picture.all_clear(ahead.sections) else Code.HU
        if block.signal in self._tables.signals:
            return self._code_before(block.signal, codes)
        return self._codes_ahead.get(block.direction, Code.HU) if block.signal else Code.HU

    def _code_before(self, signal: int, codes: dict[int, Code]) -> Code:
        line = self.config.line
        if self.picture.aspects[signal] == Aspect.CALL_ON:
            return Code.HB
        route = self.picture.open_route(signal)
        if not route or (ahead := codes[line.route_blocks[route.id - 1]]) == Code.H:
            return Code.HU
        return Code.UU if line.route_diverges[route.id - 1] else in_rear_of(ahead)

    def _drive(self) -> None:
        self._stale = False
        config, tables, picture = self.config, self._tables, self.picture
        platforms = tables.platforms if config.line.has_platform_doors else []
        relays = self.field.value.doors if self.field.value else b""
        doors = relays if len(relays) == len(platforms) else bytes(len(platforms))
        unsafe = {
            platform for platform, bits in zip(platforms, doors, strict=True) if not doors_are_safe(bits)
        }
        codes: dict[int, Code] = {}
        sent = {UP: bytearray(len(tables.sections)), DOWN: bytearray(len(tables.sections))}
        for block in self._blocks:
            codes[block.id] = self.block_code(block, codes, unsafe)
            self._feed(sent, block, block.sections, codes)
        for number in tables.routes:
            if picture.routes[number] != RouteState.FREE:
                block = config.line.blocks[config.line.route_blocks[number - 1] - 1]
                self._feed(sent, block, config.track.routes[number - 1].sections, codes)
        self._entry_codes = {
            way: self._code_before(signal, codes) for way, signal in self._home_signals.items()
        }
        self._report = DoorsReport(doors, bytes(map(self._door_relays, platforms)))
        self.field.drive(
            TccOutputs(bytes(sent[UP]), bytes(sent[DOWN]), self._report.driven, self._restrictions)
        )

    def _feed(
        self, sent: dict[int, bytearray], block: Block, sections: tuple[int, ...], codes: dict[int, Code]
    ) -> None:
        for section in sections:
            sent[block.direction][self._tables.place_of[section]] = codes[block.id] | CARRIER_BIT * (
                block.index % 2
            )

    def _door_relays(self, platform: int) -> int:
        """Only for an order, and to open only for a track with a train on it (HSR 9.8.3 and 9.8.7)."""
        block = next(block for block in self._blocks if block.platform == platform)
        for order in self._orders:
            if order.track == block.track and 1 <= order.formation <= 4:
                occupied = self.config.number in self.picture.known and not self.picture.all_clear(
                    block.sections
                )
                relay = (ground.OPEN_RELAY * occupied) if order.to_open else ground.CLOSE_RELAY
                return relay | 1 << ground.FORMATION_SHIFT + order.formation
        return 0
