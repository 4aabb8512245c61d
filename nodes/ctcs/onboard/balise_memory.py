"""What an ATP keeps of the telegrams that it has read, in any mode (HSR 7.10 and 7.11)."""

from typing import Any

from railbed.nodes.core.node import Node
from railbed.nodes.ctcs.sections import in_direction
from railbed.nodes.messages.ctcs.train import BaliseKnowledge, StationTrack, Stretch, Telegram
from railbed.nodes.train.braking import Restriction

_OTHER_SIDE = {"left": "right", "right": "left"}


class BaliseMemory:
    def __init__(self, node: Node[Any], faces: int) -> None:
        self.track: StationTrack | None = None
        self.restrictions: list[Restriction] = []
        self.fitted_for_ato = False
        # Only what is needed to call the TSRS outlives the power (HSR 9.2.2).
        kept: tuple[int, int] = node.recall("tsrs") or (0, 0)
        self.tsrs, self.tsrs_address = kept
        self._node, self._faces = node, faces
        self._lrbg = self._station = self._calls = 0
        self._tunnels: tuple[Stretch, ...] = ()
        self.knowledge = self._known()

    def read(self, telegram: Telegram, balise_m: float) -> None:
        own_way = telegram.direction == self._faces
        self._lrbg, self._station = telegram.balise, telegram.station
        self.fitted_for_ato = telegram.fitted_for_ato
        if not telegram.stop:
            # Every group on a station's track has a stop packet, so the train has left it.
            self.track = None
        elif own_way or not self.track:
            stop = telegram.stop[0]
            side = stop.side if own_way else _OTHER_SIDE.get(stop.side, stop.side)
            self.track = StationTrack(
                stop.track, side, stop.platform_doors, own_way, balise_m + stop.to_mark_m if own_way else 0.0
            )
        for call in telegram.call:
            self.call(call.tsrs, call.address)
        self._tunnels = tuple(tunnel for tunnel in self._tunnels if tunnel.to_m > balise_m)
        if own_way:
            for packet in telegram.tunnel:
                from_m = balise_m + packet.distance_m
                behind = tuple(tunnel for tunnel in self._tunnels if tunnel.to_m < from_m)
                self._tunnels = (*behind[-1:], Stretch(from_m, from_m + packet.length_m))
            for temporary in telegram.temporary:
                self.restrictions = in_direction(temporary.restrictions, self._faces)
        self.knowledge = self._known()

    def call(self, tsrs: int, address: int) -> None:
        if (tsrs, address) != (self.tsrs, self.tsrs_address):
            self._node.remember("tsrs", (tsrs, address))
        self.tsrs, self.tsrs_address, self._calls = tsrs, address, (self._calls + 1) % 256
        self.knowledge = self._known()

    def _known(self) -> BaliseKnowledge:
        return BaliseKnowledge(
            lrbg=self._lrbg,
            station=self._station,
            track=(self.track,) if self.track else (),
            tunnels=self._tunnels,
            calls=self._calls,
            tsrs=self.tsrs,
            tsrs_address=self.tsrs_address,
        )
