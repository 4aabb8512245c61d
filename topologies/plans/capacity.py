"""Refuses a train or a line that the messages cannot carry. Each limit comes from their declarations."""

from collections import Counter
from collections.abc import Iterable
from functools import partial
from random import Random

from railbed.net.codec.declaration import range_of
from railbed.nodes.messages import gal
from railbed.nodes.messages.ci_ci import MOST_SHARED_ROUTES
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.signalling import Guard, SectionGuards
from railbed.nodes.messages.fao.site import DepotDoorState, PlatformState, SiteStatus, WasherState
from railbed.nodes.messages.vobc_zc import PositionReport
from railbed.nodes.messages.wayside import CommandAnswer, InterlockingStatus, RouteState
from railbed.nodes.messages.zc_zc import MOST_BOUNDARY_ROWS
from railbed.nodes.track.data import Lie, TrackData
from railbed.nodes.track.graph import Track
from railbed.nodes.track.site import Site
from railbed.nodes.train.stock import Stock
from railbed.nodes.wayside.consent import shared_claims
from railbed.topologies.errors import InputError
from railbed.topologies.input.schema import Line, Topology

# An answer to a dispatcher's command shares the interlocking's packet to the ATS.
_ANSWER = CommandAnswer(0, True)
# Each way, a station has a platform, its section, a signal and a route, of half a byte each at best.
_LEAST_STATION_BYTES = 4
# How many values the byte of each can have.
_SECTION_STATES, _SIGNAL_STATES, _PLATFORM_STATES, _SWITCH_STATES = 18, 8, 32, 3
# The other rows are for the trains that are being handed over.
_MOST_BOUNDARIES = MOST_BOUNDARY_ROWS - 8


def check_length(stock: Stock) -> None:
    lengths_cm = range_of(PositionReport, "length_cm")
    if round(stock.length_m * 100) not in lengths_cm:
        raise InputError(
            f"stock.length_m: {stock.name} is {stock.length_m:g} m long, and a position report carries "
            f"{lengths_cm[0] / 100:g} to {lengths_cm[-1] / 100:g} m. Give a length in that range."
        )


def check_station_count(topology: Topology) -> None:
    """Before the line is laid out, which for thousands of stations takes minutes."""
    line, signalling = topology.line, topology.signalling
    zones = max(signalling.zones, len(signalling.boundaries_m) + 1)
    if not line.plan and len(line.stations) * _LEAST_STATION_BYTES > zones * gal.MOST_BYTES:
        raise InputError(
            f"{line.source}: {len(line.stations):,} stations are more than the interlockings can report in a "
            f"packet each. Raise signalling.zones from {zones}, or run part of the line."
        )


def check_status(line: Line, track: TrackData) -> None:
    for area in range(1, track.zones + 1):
        _check_packet(line, track, area, _ANSWER)


def check_driverless_status(line: Line, track: TrackData, site: Site, *to_ats: Message) -> None:
    area_of, doors = Track.of(track).area_of, partial(Random(0).getrandbits, site.platform_doors)
    platforms = Counter(area_of[platform.segment] for platform in track.platforms)
    for area in range(1, track.zones + 1):
        listed = range(1, 1 + min(platforms[area], range_of(SiteStatus, "platforms")[-1]))
        site_status = SiteStatus(
            staff_switches=_any_states((True for _ in site.staff_areas), _SWITCH_STATES),
            platforms=tuple(PlatformState(number, doors(), doors(), doors(), doors()) for number in listed),
            depot_doors=(DepotDoorState(),) * len(site.roads),
            washer=WasherState(),
            wash_requested=False,
        )
        guards = SectionGuards(_any_states((one.area == area for one in track.sections), len(Guard)))
        _check_packet(line, track, area, site_status, _ANSWER, *to_ats)
        _check_packet(line, track, area, guards)


def check_neighbours(line: Line, track: TrackData) -> None:
    for (zone, other), count in Counter((one.from_zone, one.to_zone) for one in track.boundaries).items():
        if count > _MOST_BOUNDARIES:
            raise InputError(
                f"{line.source}: {count} tracks lead from zone {zone} into zone {other}, and a handover "
                f"carries {_MOST_BOUNDARIES}. Part the zones where there are fewer tracks."
            )
    for (area, other), claims in shared_claims(Track.of(track)).items():
        if len(claims) > MOST_SHARED_ROUTES:
            raise InputError(
                f"{line.source}: {len(claims)} routes of interlocking {area} reach into the area of "
                f"{other}, and their link carries {MOST_SHARED_ROUTES}. Part the two on plain line."
            )


def _check_packet(line: Line, track: TrackData, area: int, *beside: Message) -> None:
    """An interlocking's tables are for the whole line, but what is not its own is compressed to nothing."""
    area_of = Track.of(track).area_of
    status = InterlockingStatus(
        _any_states((one.area == area for one in track.sections), _SECTION_STATES),
        _any_states((area_of[one.toe] == area for one in track.points), len(Lie)),
        _any_states((one.area == area for one in track.signals), _SIGNAL_STATES),
        _any_states((track.signals[one.signal - 1].area == area for one in track.routes), len(RouteState)),
        _any_states((area_of[one.segment] == area for one in track.platforms), _PLATFORM_STATES),
    )
    if gal.HEADER_BYTES + len(gal.packet_body((status, *beside))) > gal.MOST_BYTES:
        raise InputError(
            f"{line.source}: the {sum(one.area == area for one in track.sections):,} sections of zone "
            f"{area}, with their signals and routes, are more than one interlocking can report in a packet. "
            "Divide the line into more zones (signalling.zones), or raise signalling.section_m."
        )


def _any_states(is_own: Iterable[bool], states: int) -> bytes:
    """A table at its hardest to compress: each of the interlocking's own entries is drawn at random."""
    random = Random(states)
    return bytes(random.randrange(states) if own else 0 for own in is_own)
