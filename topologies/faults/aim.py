"""Refuses a fault that can never hit, which would pass for a railway that withstood it."""

from collections.abc import Sequence

from railbed.net.hosts.deployment import ChannelPlan
from railbed.topologies.errors import InputError
from railbed.topologies.events.cast import cast_of
from railbed.topologies.events.check import check_event
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.schema import Fault, OnEvent, Passing
from railbed.topologies.run.system import System

# A node's name, and one of its channels.
End = tuple[str, ChannelPlan]


def check_trigger(system: System, fault: Fault) -> None:
    trigger = fault.trigger
    if isinstance(trigger, OnEvent):
        place = f"{fault.place}, on"
        cast = cast_of(system)
        check_event(cast, trigger.event, trigger.fields, place, typed=True)
        if not cast.own and (lack := _lack_for(system, trigger.event)):
            raise InputError(f"{place}: there can be no {shown(trigger.event)} on a line with no {lack}.")
    elif isinstance(trigger, Passing):
        place, segments = f"{fault.place}, passing", system.layout.track.segments
        if trigger.train not in system.trains:
            raise unknown(place, "train", trigger.train, system.trains)
        low_m, high_m = min(one.low_m for one in segments), max(one.high_m for one in segments)
        if not low_m <= trigger.chainage_m <= high_m:
            raise InputError(
                f"{place}: {trigger.chainage_m:g} m is off the line, whose track runs from {low_m:g} m to "
                f"{high_m:g} m. Give a chainage between them."
            )


def check_filter(system: System, fault: Fault, ends: Sequence[End], every_end: Sequence[End]) -> None:
    """`ends` are those that the fault is on, and `every_end` all of its target's."""
    names, byte = fault.options.get("message", ()), fault.options.get("byte")
    if not fault.must_hit or not (names or byte or len(ends) < len(every_end)):
        return
    sent = [system.traffic.sent_by(*end) for end in ends]
    if not any(one.most_bytes for one in sent):
        raise InputError(
            f"{fault.place}: nothing is sent that way on {shown(fault.target)}, as {ends[0][0]} only "
            "listens. Choose the other direction."
        )
    for name in names:
        if not any(one.messages is None or name in one.messages for one in sent):
            carried = sorted({message for one in sent for message in one.messages or ()})
            raise InputError(
                f"{fault.place}, message: {_whereabouts(system, fault, name, every_end, carried)}"
            )
    most_bytes = max(
        one.most_bytes for one in sent if not names or one.messages is None or one.messages & {*names}
    )
    if byte is not None and byte >= most_bytes:
        raise InputError(
            f"{fault.place}, byte: no packet there is longer than {most_bytes:,} bytes, and the "
            "first is byte 0. Give a lower one, or leave it out."
        )


def _whereabouts(
    system: System, fault: Fault, name: str, every_end: Sequence[End], carried: list[str]
) -> str:
    for node, channel in every_end:
        if name in (system.traffic.sent_by(node, channel).messages or ()):
            # The plan counts its directions from the first node of the link's own name.
            is_turned = system.find_links(fault.target, "up", fault.place)[1] != "up"
            way = "up" if (channel.direction == "up") != is_turned else "down"
            return f"{name} goes {way}, from {node} to {channel.peer}. Change dir or peer, or leave them out."
    return f"{name} does not travel on {shown(fault.target)}. Choose from: {', '.join(carried) or 'none'}."


def _lack_for(system: System, event: str) -> str | None:
    """What the line would need for the event to happen."""
    radio = system.topology.radio
    if event == "handover" and not (radio.cell_m or radio.cell_edges_m):
        return "cells. Set radio.cell_m"
    if event in ("coverage_lost", "coverage_found") and not radio.holes:
        return "holes in its coverage. Set radio.holes"
    if event in ("channel_shut_down", "takeover", "computer_failed") and all(
        node.setup.redundancy == "single" for node in system.plan.nodes
    ):
        return "redundant computer. Set onboard.redundancy or signalling.redundancy"
    return None
