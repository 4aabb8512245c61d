"""Refuses a train or a line that the messages cannot carry. Each limit comes from their declarations."""

from collections import Counter

from railbed.net.codec.declaration import range_of
from railbed.nodes.messages import gal
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.signalling import SectionGuards
from railbed.nodes.messages.fao.site import DepotDoorState, PlatformState, SiteStatus, WasherState
from railbed.nodes.messages.vobc_zc import PositionReport
from railbed.nodes.messages.wayside import CommandAnswer, InterlockingStatus, status_table_sizes
from railbed.nodes.track.data import TrackData
from railbed.nodes.track.graph import Track
from railbed.nodes.track.site import Site
from railbed.nodes.train.stock import Stock
from railbed.topologies.errors import InputError
from railbed.topologies.input.schema import Line

# An answer to a dispatcher's command shares the interlocking's packet to the ATS.
_ANSWER = CommandAnswer(0, True)
# Each way, a station has a platform, its section, a signal and a route, of a byte each.
_LEAST_STATION_BYTES = 8


def check_length(stock: Stock) -> None:
    lengths_cm = range_of(PositionReport, "length_cm")
    if round(stock.length_m * 100) not in lengths_cm:
        raise InputError(
            f"stock.length_m: {stock.name} is {stock.length_m:g} m long, and a position report carries "
            f"{lengths_cm[0] / 100:g} to {lengths_cm[-1] / 100:g} m. Give a length in that range."
        )


def check_station_count(line: Line) -> None:
    """Before the line is laid out, which for thousands of stations takes minutes."""
    if len(line.stations) * _LEAST_STATION_BYTES > gal.MOST_BYTES:
        raise InputError(
            f"{line.source}: {len(line.stations):,} stations are more than one interlocking can report in a "
            "packet. Run part of the line."
        )


def check_status(line: Line, track: TrackData, *beside: Message) -> None:
    """An interlocking reports the whole line in one packet, with these messages `beside` it."""
    status = InterlockingStatus(*map(bytes, status_table_sizes(track)))
    if gal.HEADER_BYTES + len(gal.encode_messages((status, *(beside or [_ANSWER])))) > gal.MOST_BYTES:
        raise InputError(
            f"{line.source}: {len(line.stations)} stations and {len(track.sections)} sections are more than "
            "one interlocking can report in a packet. Run part of the line, or raise signalling.section_m."
        )


def check_driverless_status(line: Line, track: TrackData, site: Site, *to_ats: Message) -> None:
    area_of = Track.of(track).area_of
    platforms = max(Counter(area_of[platform.segment] for platform in track.platforms).values())
    site_status = SiteStatus(
        staff_switches=bytes(len(site.staff_areas)),
        platforms=(PlatformState(1),) * min(platforms, range_of(SiteStatus, "platforms")[-1]),
        depot_doors=(DepotDoorState(),) * len(site.roads),
        washer=WasherState(),
        wash_requested=False,
    )
    check_status(line, track, site_status, _ANSWER, *to_ats)
    check_status(line, track, SectionGuards(bytes(len(track.sections))))
