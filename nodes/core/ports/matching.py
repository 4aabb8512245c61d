"""Picks the packets that a fault is for, by the messages in them. It runs in the sender's process."""

import pkgutil
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from railbed.net.codec.binary import codec_of
from railbed.net.errors import MalformedPacket
from railbed.net.hosts.deployment import ChannelPlan
from railbed.net.links.rules import Matcher
from railbed.net.trdp.pd import decode_pd
from railbed.nodes.messages import gal
from railbed.nodes.messages.catalogue import DATASETS, INTERFACES, WIRE_MESSAGES
from railbed.nodes.messages.common import Message
from railbed.safety_layer import ale, masl, sai
from railbed.safety_layer.errors import ProtocolError

_INTERFACES = {interface.code: interface for interface in INTERFACES}
_DATASETS: dict[int, type[Message]] = {dataset.code: dataset for dataset in DATASETS}
_WIRE_MESSAGES: dict[int, type[Message]] = {message.code: message for message in WIRE_MESSAGES}

MESSAGE_NAMES = sorted(
    {kind.__name__ for interface in INTERFACES for kind in interface.messages}
    | {kind.__name__ for kind in (*_DATASETS.values(), *_WIRE_MESSAGES.values())}
)


@dataclass(frozen=True)
class Sending:
    """A packet on its way into a link, as a fault's `where` function sees it."""

    t: float
    link: str
    sender: str
    receiver: str
    # The UDP or TCP payload.
    data: bytes
    # By name. Empty for a handshake, and for anything else that holds no message.
    messages: Mapping[str, Any]


def matcher(setup: Mapping[str, Any], sender: str, channel: ChannelPlan) -> Matcher:
    names, where = setup["names"], setup["where"]
    is_wire = f"{sender}/{channel.name}" in setup["wire"]
    predicate: Callable[[Sending], object] | None
    predicate = pkgutil.resolve_name(where) if isinstance(where, str) else where

    def matches(data: bytes, now_s: float) -> bool:
        messages = {
            type(message).__name__: message
            for packet in (_packets(data) if channel.transport.startswith("tcp") else (data,))
            for message in _messages(packet, channel, is_wire)
        }
        if names and not any(name in messages for name in names):
            return False
        sending = Sending(now_s, channel.link, sender, channel.peer, data, messages)
        return predicate is None or bool(predicate(sending))

    return matches


def _packets(segment: bytes) -> Iterator[bytes]:
    """The kernel's TCP joins packets that have had to wait. Each begins with the length of its rest."""
    while segment:
        size = 2 + int.from_bytes(segment[:2])
        yield segment[:size]
        segment = segment[size:]


def _messages(data: bytes, channel: ChannelPlan, is_wire: bool) -> list[Message]:
    try:
        if channel.transport == "multicast":
            frame = decode_pd(data)
            return [codec_of(_DATASETS[frame.com_id]).decode(frame.data)]
        if is_wire:
            return [codec_of(_WIRE_MESSAGES[int.from_bytes(data[:2])]).decode(data, 2)]
        packet = sai.user_data(sai.parse(masl.parse_dt(ale.parse(data).body)[1]))
        interface = _INTERFACES[gal.decode_header(packet).interface]
        return gal.decode_messages(packet[gal.HEADER_BYTES :], interface)
    except (MalformedPacket, ProtocolError, KeyError):
        return []
