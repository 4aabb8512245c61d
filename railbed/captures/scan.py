"""One pass over a capture's frames. What a query does not want is left as early as can be."""

import math
from collections.abc import Iterator

from railbed.captures.context import Context
from railbed.captures.decoding import RSSP2, frame_size, recognise
from railbed.captures.packet import Packet, Route, drop_reason
from railbed.captures.query import Query
from railbed.captures.sessions import Peers, Sessions
from railbed.net.capture.ip import IpReader
from railbed.net.capture.reader import Frame
from railbed.net.capture.reassembly import TcpStream, split
from railbed.net.capture.writer import SYN
from railbed.safety_layer import ale

_MOST_FLOWS = 1 << 15
_OPENING = (bytes([ale.CR]), bytes([ale.CC]))
_KIND = slice(7, 8)
# Stamps beyond three years are dates, and not the time since a run began.
_DATES_FROM_S = 1e8


class Survey:
    """What the first pass over each packet learns, wanted or not, so that later passes may skip it."""

    def __init__(self, context: Context) -> None:
        self.sessions = Sessions(context.keys)
        #: The number of the last packet surveyed.
        self.reached = 0
        #: The first TCP segment that is not exactly one frame. No pass may begin behind it.
        self.first_split: float = math.inf


class _Flow:
    __slots__ = ("guessed", "peers", "protocol", "route", "stream", "wanted")

    def __init__(self, route: Route, wanted: bool) -> None:
        self.route = route
        self.wanted = wanted
        self.protocol = route.protocol
        # On any other UDP port: what the last sound frame was, which a damaged one is taken to be too.
        self.guessed: str | None = None
        self.peers: Peers | None = None
        self.stream = TcpStream(frame_size, known=bool(self.protocol)) if route.transport == "tcp" else None


class Scan:
    def __init__(self, query: Query, context: Context, survey: Survey, origin_s: float | None) -> None:
        self._query = query
        self._context = context
        self._survey = survey
        self._origin_s = origin_s
        self._ip = IpReader()
        self._flows: dict[tuple[str, int, bytes, bytes], _Flow] = {}
        self._links: dict[str, bool] = {}

    def packets(self, frames: list[Frame]) -> Iterator[Packet]:
        if not frames:
            return
        if self._origin_s is None:
            self._origin_s = frames[0][1] if frames[0][1] > _DATES_FROM_S else 0.0
        query, flows, links, read, origin_s = (
            self._query,
            self._flows,
            self._links,
            self._ip.read,
            self._origin_s,
        )
        since_s, until_s, after = query.since_s, query.until_s, query.after
        telegrams = self._context.telegrams
        surveying = frames[-1][0] > self._survey.reached
        for number, stamp_s, (link_type, link, _, _), data, comment in frames:
            if not surveying and links.get(link) is False:
                continue
            transport, addresses, ports, payload, sequence, flags = read(link_type, data)
            flow = flows.get(key := (link, transport, addresses, ports)) or self._new_flow(key)
            if surveying and payload[_KIND] in _OPENING and flow.protocol in (RSSP2, None):
                self._notice(flow, number, payload)
            if not flow.wanted:
                if surveying and flow.stream:
                    self._segment(flow, number, sequence, flags, payload, comment)
                continue
            pieces = (
                self._segment(flow, number, sequence, flags, payload, comment) if flow.stream else [payload]
            )
            t = round(stamp_s - origin_s, 6) if origin_s else stamp_s
            if not since_s <= t <= until_s or number <= after:
                continue
            protocol = flow.protocol or self._guess(flow, payload)
            if flow.stream and not payload:
                protocol = "tcp"
            peers = self._peers(flow) if protocol == RSSP2 else None
            packet = Packet(number, t, flow.route, protocol, comment, payload, pieces, peers, telegrams)
            if not query.reads_packets or query.wants(packet):
                yield packet
        self._survey.reached = max(self._survey.reached, frames[-1][0])

    def _new_flow(self, key: tuple[str, int, bytes, bytes]) -> _Flow:
        route = Route.of(*key, self._context.names)
        if len(self._flows) >= _MOST_FLOWS:
            del self._flows[next(iter(self._flows))]
        self._links[route.link] = self._query.wants_link(route.link)
        flow = self._flows[key] = _Flow(route, self._query.wants_route(route))
        return flow

    def _segment(
        self, flow: _Flow, number: int, sequence: int, flags: int, payload: bytes, comment: str
    ) -> list[bytes] | None:
        assert flow.stream
        if drop_reason(comment):
            # The receiver never had it, so it is no part of the stream. The retransmission will be.
            return [each for each in split(payload, frame_size, search=False)[0] if frame_size(each, 0) > 0]
        if flags & SYN:
            flow.stream.open(sequence)
            sequence += 1
        pieces = flow.stream.take(sequence, payload) if payload else []
        if payload and pieces != [payload] and number < self._survey.first_split:
            self._survey.first_split = number
        for piece in pieces or ():
            flow.protocol = flow.protocol or recognise(piece)
            if piece[_KIND] in _OPENING and flow.protocol == RSSP2:
                self._notice(flow, number, piece)
        return pieces

    def _guess(self, flow: _Flow, payload: bytes) -> str:
        transport = flow.route.transport
        if transport == "udp":
            flow.guessed = recognise(payload) or flow.guessed
        return flow.guessed or transport or "other"

    def _notice(self, flow: _Flow, number: int, frame: bytes) -> None:
        if frame_size(frame, 0) > 0 and (peers := self._peers(flow)):
            peers.notice(number, frame)

    def _peers(self, flow: _Flow) -> Peers | None:
        if flow.peers is None and self._context.keys:
            route = flow.route
            flow.peers = self._survey.sessions.between(
                (route.src_address, route.dst_address), (route.src, route.dst)
            )
        return flow.peers
